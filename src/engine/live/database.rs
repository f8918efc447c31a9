//! The rows of every relation, with transactions.
//!
//! A relation is in the main scope, or has a copy in each *case*: see [`super::schema`]. While a change spreads, a
//! relation also knows which of its rows have *flipped*, so that joins can read it as it was before. Every change goes
//! into a log, by which it can be taken back. A row keeps its number until the transaction ends.

use rustc_hash::FxHashSet;

use super::bits::Bits;
use super::dictionary::Dictionary;
use crate::data::{Table, Value};
use crate::engine::ir::Rel;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    Main,
    Case(usize),
}

#[derive(Clone, Default)]
pub(super) struct Rows {
    pub members: Bits,
    pub flipped: Bits,
    /// In a recursion, each member follows from members of lower rank.
    pub ranks: Vec<u32>,
}

/// Where a relation's rows are kept.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub dictionary: usize,
    pub is_per_case: bool,
}

enum Undo {
    Toggle { scope: Scope, rel: Rel, id: u32, rank: Option<u32> },
    NewCase,
    Discarded(Vec<Vec<Rows>>),
}

/// A point in a transaction to go back to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Mark(usize);

impl Mark {
    pub const START: Self = Self(0);
}

pub(super) struct Database {
    places: Vec<Place>,
    dictionaries: Vec<Dictionary>,
    /// For each dictionary, the relations that use it.
    sharers: Vec<Vec<Rel>>,
    main: Vec<Rows>,
    cases: Vec<Vec<Rows>>,
    log: Vec<Undo>,
    /// The relations that may have flipped rows.
    unsettled: Vec<(Scope, Rel)>,
    /// Rows that no relation may hold by the end of the transaction, with their dictionaries.
    suspects: Vec<(usize, u32)>,
    /// Whether a whole case went, so that any row is a suspect.
    needs_sweep: bool,
    /// Off while a scope is first filled, which is taken back as a whole.
    pub is_logging: bool,
}

impl Database {
    pub fn new(places: Vec<Place>, arities: &[usize]) -> Self {
        let mut sharers = vec![Vec::new(); arities.len()];
        for (at, place) in places.iter().enumerate() {
            sharers[place.dictionary].push(Rel(at as u32));
        }
        Self {
            dictionaries: arities.iter().map(|&arity| Dictionary::new(arity)).collect(),
            main: vec![Rows::default(); places.len()],
            places,
            sharers,
            cases: Vec::new(),
            log: Vec::new(),
            unsettled: Vec::new(),
            suspects: Vec::new(),
            needs_sweep: false,
            is_logging: false,
        }
    }

    #[inline]
    pub fn dictionary(&self, rel: Rel) -> &Dictionary {
        &self.dictionaries[self.places[rel.index()].dictionary]
    }

    #[inline]
    pub fn rows(&self, scope: Scope, rel: Rel) -> &Rows {
        match scope {
            Scope::Case(case) if self.places[rel.index()].is_per_case => &self.cases[case][rel.index()],
            _ => &self.main[rel.index()],
        }
    }

    fn rows_mut(&mut self, scope: Scope, rel: Rel) -> &mut Rows {
        match scope {
            Scope::Case(case) if self.places[rel.index()].is_per_case => &mut self.cases[case][rel.index()],
            _ => &mut self.main[rel.index()],
        }
    }

    /// The row's number, if the relation holds it.
    pub fn member(&self, scope: Scope, rel: Rel, row: &[Value]) -> Option<u32> {
        self.dictionary(rel).find(row).filter(|&id| self.rows(scope, rel).members.contains(id))
    }

    pub fn members(&self, scope: Scope, rel: Rel) -> impl Iterator<Item = &[Value]> {
        self.rows(scope, rel).members.iter().map(move |id| self.dictionary(rel).row(id))
    }

    /// Gives the row's number if it is new. In a recursion it gets a rank.
    pub fn insert(&mut self, scope: Scope, rel: Rel, row: &[Value], rank: Option<u32>) -> Option<u32> {
        let id = self.dictionaries[self.places[rel.index()].dictionary].intern(row);
        if self.rows(scope, rel).members.contains(id) {
            return None;
        }
        self.toggle(scope, rel, id);
        if let Some(rank) = rank {
            let ranks = &mut self.rows_mut(scope, rel).ranks;
            ranks.resize(ranks.len().max(id as usize + 1), 0);
            ranks[id as usize] = rank;
        }
        Some(id)
    }

    pub fn toggle(&mut self, scope: Scope, rel: Rel, id: u32) {
        let is_logging = self.is_logging;
        let rows = self.rows_mut(scope, rel);
        rows.members.toggle(id);
        if is_logging {
            let (is_first, rank) = (rows.flipped.is_empty(), rows.ranks.get(id as usize).copied());
            rows.flipped.toggle(id);
            if is_first {
                self.unsettled.push((scope, rel));
            }
            self.log.push(Undo::Toggle { scope, rel, id, rank });
        }
    }

    pub fn set(&mut self, scope: Scope, rel: Rel, row: &[Value], holds: bool) {
        if holds {
            self.insert(scope, rel, row, None);
        } else if let Some(id) = self.member(scope, rel, row) {
            self.toggle(scope, rel, id);
        }
    }

    /// Makes the relation hold just these rows.
    pub fn replace(&mut self, scope: Scope, rel: Rel, table: &Table) {
        let held = self.rows(scope, rel).members.iter();
        for id in held.filter(|&id| !table.contains(self.dictionary(rel).row(id))).collect::<Vec<_>>() {
            self.toggle(scope, rel, id);
        }
        for row in table.rows() {
            self.insert(scope, rel, row, None);
        }
    }

    /// The change has spread: from now on, "before" is the same as "now".
    pub fn settle(&mut self) {
        while let Some((scope, rel)) = self.unsettled.pop() {
            self.rows_mut(scope, rel).flipped.clear();
        }
    }

    /// How many rows the main scope has, and how many of them have flipped.
    pub fn size_and_flips(&self) -> (usize, usize) {
        self.main.iter().fold((0, 0), |(size, flips), rows| (size + rows.members.len(), flips + rows.flipped.len()))
    }

    pub fn cases(&self) -> usize {
        self.cases.len()
    }

    pub fn add_case(&mut self) -> Scope {
        self.cases.push(vec![Rows::default(); self.places.len()]);
        self.log.push(Undo::NewCase);
        Scope::Case(self.cases.len() - 1)
    }

    /// No case may have flipped rows.
    pub fn discard_cases(&mut self) {
        self.needs_sweep |= !self.cases.is_empty();
        self.log.push(Undo::Discarded(std::mem::take(&mut self.cases)));
    }

    pub fn mark(&self) -> Mark {
        Mark(self.log.len())
    }

    pub fn roll_back(&mut self, mark: Mark) {
        self.settle();
        self.is_logging = true;
        for undo in self.log.split_off(mark.0).into_iter().rev() {
            match undo {
                Undo::Toggle { scope, rel, id, rank } => {
                    let rows = self.rows_mut(scope, rel);
                    rows.members.toggle(id);
                    if let Some(rank) = rank {
                        rows.ranks[id as usize] = rank;
                    }
                    if !rows.members.contains(id) {
                        self.suspects.push((self.places[rel.index()].dictionary, id));
                    }
                }
                Undo::NewCase => self.needs_sweep |= self.cases.pop().is_some(),
                Undo::Discarded(cases) => self.cases = cases,
            }
        }
    }

    /// The rows of the main scope that the transaction has changed, with whether each holds now.
    pub fn changes(&self, is_wanted: impl Fn(Rel) -> bool) -> Vec<(Rel, &[Value], bool)> {
        let mut toggled = FxHashSet::default();
        for undo in &self.log {
            if let Undo::Toggle { scope: Scope::Main, rel, id, .. } = *undo
                && is_wanted(rel)
                && !toggled.remove(&(rel, id))
            {
                toggled.insert((rel, id));
            }
        }
        let change =
            |(rel, id): (Rel, u32)| (rel, self.dictionary(rel).row(id), self.main[rel.index()].members.contains(id));
        toggled.into_iter().map(change).collect()
    }

    /// Ends the transaction, and releases the rows that nothing holds any more.
    pub fn commit(&mut self) {
        self.settle();
        let mut suspects = std::mem::take(&mut self.suspects);
        for undo in std::mem::take(&mut self.log) {
            if let Undo::Toggle { rel, id, .. } = undo {
                suspects.push((self.places[rel.index()].dictionary, id));
            }
        }
        for (dictionary, id) in suspects {
            if !self.is_held(dictionary, id) {
                self.dictionaries[dictionary].release(id);
            }
        }

        if std::mem::take(&mut self.needs_sweep) {
            for at in 0..self.dictionaries.len() {
                for id in self.dictionaries[at].ids().filter(|&id| !self.is_held(at, id)).collect::<Vec<_>>() {
                    self.dictionaries[at].release(id);
                }
            }
        }
    }

    fn is_held(&self, dictionary: usize, id: u32) -> bool {
        let holds =
            |scope: &Vec<Rows>| self.sharers[dictionary].iter().any(|rel| scope[rel.index()].members.contains(id));
        holds(&self.main) || self.cases.iter().any(holds)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_roll_back_restores_the_rows_and_a_commit_releases_what_is_gone() {
        let mut database = Database::new(vec![Place { dictionary: 0, is_per_case: false }], &[1]);
        let (rel, [a, b]) = (Rel(0), [1, 2].map(|value| [Value::from(value)]));
        database.insert(Scope::Main, rel, &a, None);
        database.is_logging = true;

        database.replace(Scope::Main, rel, &Table::of(1, [b]));
        assert_eq!(database.changes(|_| true).len(), 2);
        database.roll_back(Mark::START);
        database.commit();
        assert!(database.members(Scope::Main, rel).eq([&a[..]]));
        assert_eq!(database.dictionary(rel).find(&b), None);
    }
}
