//! When each atom on a loop with negation, aggregates or several definitions was decided. An explanation that only
//! ever goes back in this order cannot argue in a circle.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::data::{Row, Table, Value};
use crate::engine::eval::{Bounds, Indexed};
use crate::engine::ground::Ground;
use crate::engine::ir::Rel;

#[derive(Default)]
pub(crate) struct Timeline {
    clock: Cell<usize>,
    atoms: RefCell<FxHashMap<(Rel, Row), usize>>,
    /// When the relation's upper bound was first listed, which made every row outside it false.
    listed: RefCell<FxHashMap<Rel, usize>>,
    /// A relation's rows among `atoms`, as of when those were so many.
    indexed: RefCell<FxHashMap<Rel, (usize, Rc<Indexed>)>>,
}

impl Timeline {
    pub fn decided_at(&self, rel: Rel, row: &[Value]) -> usize {
        let own = self.atoms.borrow().get(&(rel, Row::from_slice(row))).copied();
        own.or_else(|| self.listed.borrow().get(&rel).copied()).unwrap_or(0)
    }

    /// The rows that fit the pattern and were still open at this time; `None` where they were not listed yet.
    pub fn decided_after(&self, rel: Rel, pattern: &[Option<Value>], time: usize) -> Option<Vec<Row>> {
        let (atoms, mut indexed) = (self.atoms.borrow(), self.indexed.borrow_mut());
        if indexed.get(&rel).is_none_or(|(known, _)| *known != atoms.len()) {
            let mut rows: Vec<&Row> = atoms.keys().filter(|(own, _)| *own == rel).map(|(_, row)| row).collect();
            rows.sort_unstable();
            indexed.insert(rel, (atoms.len(), Indexed::new(Table::of(pattern.len(), rows))));
        }
        let mut later = indexed[&rel].1.rows_like(pattern);
        later.retain(|row| atoms[&(rel, row.clone())] > time);
        self.listed.borrow().get(&rel).is_none_or(|&listed| listed <= time).then_some(later)
    }

    /// The next records come after all so far.
    pub(super) fn advance(&self) {
        self.clock.set(self.clock.get() + 1);
    }

    /// Notes what the new bounds decide that was not noted before.
    pub(super) fn record(&self, rel: Rel, before: Option<&Bounds>, after: &Bounds) {
        let (now, mut atoms) = (self.clock.get(), self.atoms.borrow_mut());
        let mut note = |row: &[Value]| _ = atoms.entry((rel, Row::from_slice(row))).or_insert(now);
        after.lower.table().rows().for_each(&mut note);
        if let Some(possible) = after.listed() {
            self.listed.borrow_mut().entry(rel).or_insert(now);
            if let Some(old) = &before.and_then(Bounds::listed) {
                old.table().rows().filter(|row| !possible.contains(row)).for_each(&mut note);
            }
        }
    }

    /// Notes a propagation's decisions. False atoms in a row count as one, since they may be one unfounded set.
    pub(super) fn record_in_order(&self, ground: &Ground, rels: &[Rel], decided: &crate::engine::ground::Decided) {
        let rows: FxHashMap<usize, (Rel, &Row)> = rels
            .iter()
            .flat_map(|&rel| ground.atoms_of(rel).map(move |(row, atom)| (atom.node(), (rel, row))))
            .collect();
        let mut was_true = true;
        for &node in &decided.order {
            let Some(&(rel, row)) = rows.get(&(node as usize)) else { continue };
            let is_true = decided.values[node as usize] == Some(true);
            if std::mem::replace(&mut was_true, is_true) || is_true {
                self.advance();
            }
            self.atoms.borrow_mut().entry((rel, row.clone())).or_insert(self.clock.get());
        }
    }
}
