//! A set of rows, stored flat in the order of insertion.
//!
//! While rows arrive in rising order no lookup structure is needed, so one is built only on demand: a bit for each
//! cell of a [`Grid`] where that is small enough, and otherwise a hash table of row numbers.

use std::sync::OnceLock;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use smallvec::SmallVec;

use super::{Grid, Value};

pub(crate) type Row = SmallVec<[Value; 4]>;

/// Up to this many rows, comparing with each is quicker than any lookup structure.
const FEW: usize = 8;
/// A grid may have this many bits for each row.
const BITS_PER_ROW: usize = 512;

#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    arity: usize,
    len: usize,
    cells: Vec<Value>,
    unsorted: bool,
    members: OnceLock<Members>,
}

#[derive(Clone, Debug)]
enum Members {
    Hashed(HashTable<u32>),
    Bits(Grid, Vec<u64>),
}

#[inline]
pub(crate) fn hash_row(row: impl Iterator<Item = Value>) -> u64 {
    let mixed = row
        .fold(0u64, |hash, value| (hash.rotate_left(26) ^ u64::from(value.id())).wrapping_mul(0xf135_7aea_2e62_a9c5));
    mixed ^ (mixed >> 29)
}

#[inline]
fn same(a: &[Value], b: &[Value]) -> bool {
    a.iter().zip(b).all(|(a, b)| a == b)
}

impl Table {
    pub fn new(arity: usize) -> Self {
        Self { arity, ..Self::default() }
    }

    pub fn of<R: AsRef<[Value]>>(arity: usize, rows: impl IntoIterator<Item = R>) -> Self {
        let mut table = Self::new(arity);
        for row in rows {
            table.insert(row.as_ref());
        }
        table
    }

    pub fn arity(&self) -> usize {
        self.arity
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub fn row(&self, at: usize) -> &[Value] {
        &self.cells[at * self.arity..][..self.arity]
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[Value]> + Clone {
        (0..self.len).map(|at| self.row(at))
    }

    /// The rows in the order of their values, which is the order of all output.
    pub fn sorted(&self) -> Vec<&[Value]> {
        let mut rows: Vec<&[Value]> = self.rows().collect();
        if rows.len() > FEW && self.arity > 0 && rows[0][0].as_text().is_some() {
            rows.sort_by_cached_key(|&row| (row[0].sort_key(), row));
        } else {
            rows.sort_unstable();
        }
        rows
    }

    pub fn same_rows(&self, other: &Self) -> bool {
        self.len == other.len && self.rows().all(|row| other.contains(row))
    }

    #[inline]
    pub fn contains(&self, row: &[Value]) -> bool {
        if self.len <= FEW {
            return self.rows().any(|known| same(known, row));
        }
        match self.members.get_or_init(|| self.find_members()) {
            Members::Hashed(rows) => {
                rows.find(hash_row(row.iter().copied()), |&at| same(self.row(at as usize), row)).is_some()
            }
            Members::Bits(grid, bits) => {
                grid.cell(row.iter().copied()).is_some_and(|at| bits[at / 64] >> (at % 64) & 1 == 1)
            }
        }
    }

    /// Whether the row is new.
    #[inline]
    pub fn insert(&mut self, row: &[Value]) -> bool {
        debug_assert_eq!(row.len(), self.arity);
        let (cells, arity, next) = (&self.cells, self.arity, self.len as u32);
        let stored = |at: u32| &cells[at as usize * arity..][..arity];
        let mut outgrown = false;
        match self.members.get_mut() {
            Some(Members::Bits(grid, bits)) => match grid.cell(row.iter().copied()) {
                Some(at) if bits[at / 64] >> (at % 64) & 1 == 1 => return false,
                Some(at) => bits[at / 64] |= 1 << (at % 64),
                None => outgrown = true,
            },
            Some(Members::Hashed(rows)) => {
                let hash = |row: &[Value]| hash_row(row.iter().copied());
                match rows.entry(hash(row), |&at| same(stored(at), row), |&at| hash(stored(at))) {
                    Entry::Occupied(_) => return false,
                    Entry::Vacant(entry) => drop(entry.insert(next)),
                }
                // Growing costs as much as starting afresh, which may find that a grid fits by now.
                outgrown = rows.len() == rows.capacity();
            }
            None => {
                let is_rising = |last: &[Value]| last.iter().map(|it| it.id()).lt(row.iter().map(|it| it.id()));
                self.unsorted |= next > 0 && !is_rising(stored(next - 1));
                if self.unsorted && self.len > FEW {
                    self.members.get_or_init(|| self.find_members());
                    return self.insert(row);
                } else if self.unsorted && self.contains(row) {
                    return false;
                }
            }
        }

        self.cells.extend(row.iter().copied());
        self.len += 1;
        self.unsorted |= self.members.get().is_some();
        if outgrown {
            self.members.take();
        }
        true
    }

    /// Takes the row out, if it is there. The last row takes its place.
    pub fn remove(&mut self, row: &[Value]) {
        let mut members = match self.members.take() {
            Some(Members::Hashed(rows)) => rows,
            _ => self.hashed(),
        };
        let hash = |row: &[Value]| hash_row(row.iter().copied());
        if let Ok(entry) = members.find_entry(hash(row), |&at| same(self.row(at as usize), row)) {
            let (at, last) = (entry.remove().0, self.len - 1);
            if let Some(moved) = members.find_mut(hash(self.row(last)), |&it| it as usize == last) {
                *moved = at;
            }
            self.cells.copy_within(last * self.arity.., at as usize * self.arity);
            self.cells.truncate(last * self.arity);
            (self.len, self.unsorted) = (last, true);
        }
        self.members = Members::Hashed(members).into();
    }

    fn find_members(&self) -> Members {
        let columns: Vec<usize> = (0..self.arity).collect();
        if let Some(grid) = Grid::around(self.rows(), &columns, true, BITS_PER_ROW * self.len) {
            let mut bits = vec![0u64; grid.cells.div_ceil(64)];
            for at in self.rows().filter_map(|row| grid.cell(row.iter().copied())) {
                bits[at / 64] |= 1 << (at % 64);
            }
            return Members::Bits(grid, bits);
        }
        Members::Hashed(self.hashed())
    }

    fn hashed(&self) -> HashTable<u32> {
        let hash = |at: &u32| hash_row(self.row(*at as usize).iter().copied());
        let mut rows = HashTable::with_capacity(self.len + self.len / 2);
        for at in 0..self.len as u32 {
            rows.insert_unique(hash(&at), at, hash);
        }
        rows
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// Close values get the grid of bits, and far ones the hash table.
    #[test]
    fn it_is_a_set_however_its_rows_are_spread() {
        for (seed, spread) in [(1, 1), (2, 1_000), (3, 1 << 40)] {
            let mut random = fastrand::Rng::with_seed(seed);
            let (mut table, mut set) = (Table::new(2), BTreeSet::new());
            for _ in 0..2_000 {
                let row = [0, 1].map(|_| Value::from(random.i64(0..30) * spread));
                assert_eq!(table.contains(&row), set.contains(&row));
                if random.u8(..10) == 0 {
                    table.remove(&row);
                    set.remove(&row);
                } else {
                    assert_eq!(table.insert(&row), set.insert(row));
                }
            }
            assert_eq!(table.sorted(), set.iter().map(|row| &row[..]).collect::<Vec<_>>());
        }
    }

    #[test]
    fn without_columns_it_has_at_most_one_row() {
        let mut table = Table::new(0);
        assert_eq!([table.contains(&[]), table.insert(&[]), table.insert(&[])], [false, true, false]);
        assert_eq!(table.rows().count(), 1);
    }
}
