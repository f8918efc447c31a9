//! Numbers the rows that the copies of one symbol's relation hold, so that a copy is just a set of numbers.
//!
//! An index chains the rows that agree on some columns, in both directions so that a row leaves in constant time. It is
//! built when a join first asks for it, and kept up from then on. The number of a row that was released is used again.

use std::cell::OnceCell;
use std::hash::Hasher;

use hashbrown::HashTable;
use rustc_hash::FxHasher;

use crate::data::Value;

/// An index can have any of the first so many columns for its key.
pub(super) const KEY_COLUMNS: usize = 8;
const END: u32 = u32::MAX;

/// A set of columns, as bits.
pub(super) type Key = usize;

pub(super) struct Dictionary {
    cells: Cells,
    ids: HashTable<u32>,
    free: Vec<u32>,
    /// By their keys.
    indexes: Vec<OnceCell<Box<Index>>>,
}

struct Cells {
    arity: usize,
    values: Vec<Value>,
}

#[derive(Default)]
struct Index {
    firsts: HashTable<u32>,
    /// For each row, the one before it and the one after it.
    links: Vec<[u32; 2]>,
}

#[inline]
fn hash(cells: impl Iterator<Item = Value>) -> u64 {
    let mut hasher = FxHasher::default();
    for cell in cells {
        hasher.write_u32(cell.id());
    }
    hasher.finish()
}

#[inline]
fn key_of(row: &[Value], key: Key) -> impl Iterator<Item = Value> + '_ {
    row.iter().take(KEY_COLUMNS).enumerate().filter(move |(at, _)| key >> at & 1 == 1).map(|(_, &cell)| cell)
}

impl Cells {
    #[inline]
    fn row(&self, id: u32) -> &[Value] {
        &self.values[id as usize * self.arity..][..self.arity]
    }
}

impl Index {
    fn add(&mut self, cells: &Cells, key: Key, id: u32) {
        if self.links.len() <= id as usize {
            self.links.resize(id as usize + 1, [END; 2]);
        }
        let of = |id: u32| key_of(cells.row(id), key);
        match self.firsts.find_mut(hash(of(id)), |&first| of(first).eq(of(id))) {
            Some(first) => {
                self.links[id as usize] = [END, *first];
                self.links[*first as usize][0] = id;
                *first = id;
            }
            None => {
                self.links[id as usize] = [END; 2];
                self.firsts.insert_unique(hash(of(id)), id, |&first| hash(of(first)));
            }
        }
    }

    fn remove(&mut self, cells: &Cells, key: Key, id: u32) {
        let [before, after] = self.links[id as usize];
        if after != END {
            self.links[after as usize][0] = before;
        }
        if before != END {
            self.links[before as usize][1] = after;
        } else if let Ok(mut first) = self.firsts.find_entry(hash(key_of(cells.row(id), key)), |&first| first == id) {
            if after == END {
                first.remove();
            } else {
                *first.get_mut() = after;
            }
        }
    }
}

impl Dictionary {
    pub fn new(arity: usize) -> Self {
        let indexes = (0..1 << arity.min(KEY_COLUMNS)).map(|_| OnceCell::new()).collect();
        Self { cells: Cells { arity, values: Vec::new() }, ids: HashTable::new(), free: Vec::new(), indexes }
    }

    #[inline]
    pub fn row(&self, id: u32) -> &[Value] {
        self.cells.row(id)
    }

    #[inline]
    pub fn find(&self, row: &[Value]) -> Option<u32> {
        self.ids.find(hash(row.iter().copied()), |&id| self.row(id) == row).copied()
    }

    pub fn ids(&self) -> impl Iterator<Item = u32> + '_ {
        self.ids.iter().copied()
    }

    pub fn intern(&mut self, row: &[Value]) -> u32 {
        if let Some(id) = self.find(row) {
            return id;
        }
        let id = self.free.pop().unwrap_or(self.ids.len() as u32);
        match self.cells.values.get_mut(id as usize * row.len()..(id as usize + 1) * row.len()) {
            Some(freed) => freed.copy_from_slice(row),
            None => self.cells.values.extend_from_slice(row),
        }

        let cells = &self.cells;
        self.ids.insert_unique(hash(row.iter().copied()), id, |&id| hash(cells.row(id).iter().copied()));
        for (key, index) in self.indexes.iter_mut().enumerate() {
            if let Some(index) = index.get_mut() {
                index.add(cells, key, id);
            }
        }
        id
    }

    /// To release a row twice does no harm.
    pub fn release(&mut self, id: u32) {
        let Ok(entry) = self.ids.find_entry(hash(self.cells.row(id).iter().copied()), |&other| other == id) else {
            return;
        };
        entry.remove();
        self.free.push(id);
        for (key, index) in self.indexes.iter_mut().enumerate() {
            if let Some(index) = index.get_mut() {
                index.remove(&self.cells, key, id);
            }
        }
    }

    /// The rows that agree with `pattern` on the key's columns.
    #[inline]
    pub fn like(&self, key: Key, pattern: &[Value]) -> impl Iterator<Item = u32> + use<'_> {
        let index = self.indexes[key].get_or_init(|| {
            let mut index = Box::<Index>::default();
            let mut ids: Vec<u32> = self.ids().collect();
            ids.sort_unstable();
            for id in ids {
                index.add(&self.cells, key, id);
            }
            index
        });
        let first =
            index.firsts.find(hash(key_of(pattern, key)), |&id| key_of(self.row(id), key).eq(key_of(pattern, key)));
        std::iter::successors(first.copied(), |&id| Some(index.links[id as usize][1]).filter(|&next| next != END))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn an_index_follows_rows_that_come_and_go() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut dictionary, mut rows) = (Dictionary::new(2), BTreeSet::new());
        for _ in 0..2_000 {
            let row = [0, 1].map(|_| Value::from(random.i64(0..5)));
            match dictionary.find(&row) {
                Some(id) => dictionary.release(id),
                None => assert!(dictionary.intern(&row) < 25),
            }
            if !rows.remove(&row) {
                rows.insert(row);
            }
            let found: BTreeSet<&[Value]> = dictionary.like(0b10, &row).map(|id| dictionary.row(id)).collect();
            assert_eq!(found, rows.iter().filter(|other| other[1] == row[1]).map(|other| &other[..]).collect());
        }
    }
}
