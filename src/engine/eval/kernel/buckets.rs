//! A table sorted by some of its columns, so that the rows for one key lie side by side.

use hashbrown::HashTable;

use crate::data::{Grid, Table, Value, hash_row};
use crate::engine::ir::Arg;

enum Keys {
    Dense(Grid),
    /// Each bucket's key, one after another.
    Hashed(HashTable<u32>, Vec<Value>),
}

pub(super) struct Buckets {
    keys: Keys,
    /// Where each bucket's rows start, and where the last one's end.
    starts: Vec<u32>,
    /// The rows without their keys.
    cells: Vec<Value>,
    pub width: usize,
}

impl Buckets {
    pub fn new(table: &Table, keyed: &[usize]) -> Self {
        let key = |row: &'_ [Value]| keyed.iter().map(|&column| row[column]).collect::<crate::data::Row>();
        let (keys, buckets, count): (Keys, Vec<u32>, usize) =
            match Grid::around(table.rows(), keyed, false, 4 * table.len() + 64) {
                Some(grid) => {
                    let cell = |row: &[Value]| grid.cell(keyed.iter().map(|&column| row[column])).unwrap_or(0) as u32;
                    (Keys::Dense(grid.clone()), table.rows().map(cell).collect(), grid.cells)
                }
                None => {
                    let (mut places, mut keys) = (HashTable::<u32>::new(), Vec::new());
                    let mut bucket = |row: &[Value]| {
                        let (own, next) = (key(row), places.len() as u32);
                        let known = |&at: &u32| &keys[at as usize * keyed.len()..][..keyed.len()];
                        let hash = |key: &[Value]| hash_row(key.iter().copied());
                        let at = *places
                            .entry(hash(&own), |at| known(at) == &own[..], |at| hash(known(at)))
                            .or_insert(next)
                            .get();
                        keys.extend(own.into_iter().filter(|_| at == next));
                        at
                    };
                    let buckets = table.rows().map(&mut bucket).collect();
                    let count = places.len();
                    (Keys::Hashed(places, keys), buckets, count)
                }
            };

        let mut starts = vec![0u32; count + 2];
        buckets.iter().for_each(|&bucket| starts[bucket as usize + 2] += 1);
        (2..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let others: Vec<usize> = (0..table.arity()).filter(|column| !keyed.contains(column)).collect();
        let mut cells = vec![Value::ZERO; table.len() * others.len()];
        for (row, bucket) in table.rows().zip(buckets) {
            let place = &mut starts[bucket as usize + 1];
            others
                .iter()
                .enumerate()
                .for_each(|(nth, &column)| cells[*place as usize * others.len() + nth] = row[column]);
            *place += 1;
        }
        Self { keys, starts, cells, width: others.len() }
    }

    /// With one column besides the key, puts each bucket in the order of its ids.
    pub fn sorted(mut self) -> Self {
        for ends in self.starts.windows(2) {
            self.cells[ends[0] as usize..ends[1] as usize].sort_unstable_by_key(|value| value.id());
        }
        self
    }

    /// The cells of the rows that have this key.
    #[inline]
    pub fn find(&self, key: &[Arg], env: &[Value]) -> &[Value] {
        let values = || key.iter().map(|arg| arg.value(env));
        let bucket = match &self.keys {
            Keys::Dense(grid) => grid.cell(values()),
            Keys::Hashed(places, keys) => {
                let is_it = |&at: &u32| keys[at as usize * key.len()..][..key.len()].iter().copied().eq(values());
                places.find(hash_row(values()), is_it).map(|&at| at as usize)
            }
        };
        bucket.map_or(&[], |at| {
            &self.cells[self.starts[at] as usize * self.width..self.starts[at + 1] as usize * self.width]
        })
    }
}
