//! Brings a session back from its journal, and keeps that journal short.

use std::path::Path;

use super::Session;
use super::change::{Change, Status};
use super::journal::Journal;
use super::records::{Checkpoint, Record, Records};
use crate::base::source::{Diagnostic, Error, ErrorKind, Result};
use crate::data::{Domain, Table, Value};
use crate::language::logic::{Symbol, Type};
use crate::language::structure::Structure;
use crate::time::Origin;

/// A checkpoint is written after so many records at the least,
const FEWEST_RECORDS: usize = 1_000;
/// and for a large state after one record for so many of its rows. Replaying those then takes about as long as loading.
const ROWS_PER_RECORD: usize = 100;

pub(super) struct Keeper {
    pub journal: Journal,
    /// The types and the timeless tables before the first record.
    first: Structure,
    /// Since the last checkpoint.
    records: usize,
}

/// Ranges are compared by their ends, since they may be far too long to list.
fn elements_outside(domain: &Domain, other: &Domain) -> Vec<Value> {
    let mut found: Vec<Value> = domain.others().filter(|&element| !other.contains(element)).collect();
    for &(low, high) in domain.ranges() {
        let mut next = Some(low);
        for (from, to) in other.clipped(low, high) {
            found.extend(next.into_iter().flat_map(|next| next..from).map(Value::from));
            next = to.checked_add(1);
        }
        found.extend(next.into_iter().flat_map(|next| next..=high).map(Value::from));
    }
    found
}

/// What makes the types and the given tables of one structure those of another.
fn difference(old: &Structure, new: &Structure) -> Change {
    let mut change = Change::default();
    for (from, to, holds) in [(new, old, true), (old, new, false)] {
        for (of, domain) in from.domains.iter().filter(|(of, _)| super::design::can_grow(of, old)) {
            let only = elements_outside(domain, &to.domain(of));
            change.elements.extend(only.into_iter().map(|element| ((of.clone(), element), holds)));
        }
        for (symbol, rows, other) in from.symbols().filter_map(|it| Some((it, from.exact(it)?, to.exact(it)?))) {
            let only = rows.rows().filter(|row| !other.contains(row));
            change.rows.extend(only.map(|row| ((symbol.clone(), row.into()), holds)));
        }
    }
    change
}

fn refused(status: Status) -> Error {
    let reason = if status == Status::Ambiguous { "it leaves several states" } else { "it leaves no model" };
    Diagnostic::error(reason).into()
}

impl Session {
    pub(super) fn recover(&mut self, path: &Path) -> Result<()> {
        let (journal, contents) = Journal::open(path)?;
        let (first, records) = (self.afresh.problem.structure.clone(), contents.records.len());
        self.remarks.extend(contents.remark);
        for (line, record) in contents.records {
            match self.afresh.problem.clone().deep(|| self.replay(Records(&first).read(&record)?)) {
                Err(error) if error.kind() == ErrorKind::Input => {
                    let fault = journal.fault(line, "this record does not fit the files");
                    return Err(Error::new(ErrorKind::Input, [&[fault], error.diagnostics()].concat()));
                }
                outcome => outcome?,
            }
        }
        self.keeper = Some(Keeper { journal, first, records });
        Ok(())
    }

    fn replay(&mut self, record: Record) -> Result<()> {
        let status = match record {
            Record::Change(change) => self.make(&self.reading().checked(change)?)?.status,
            Record::Checkpoint(checkpoint) => self.restore(checkpoint)?,
        };
        if status == Status::Accepted { Ok(()) } else { Err(refused(status)) }
    }

    fn restore(&mut self, Checkpoint { steps, change, state }: Checkpoint) -> Result<Status> {
        let change = super::Reading { is_past_start: false, ..self.reading() }.checked(change)?;
        let mut restored = self.afresh.clone();
        if let Some(tables) = &state {
            let time = restored.problem.system()?.shape.time.clone();
            let mut state = Structure { tables: Default::default(), ..restored.problem.structure.clone() };
            for (symbol, rows) in tables {
                state.give(time.in_state(symbol), rows.clone());
            }
            restored = restored.resumed(&state)?;
        }
        restored = restored.edited(&change)?;
        for (symbol, rows) in state.iter().flatten() {
            require_elements(restored.problem.system()?.time().in_state(symbol), rows, &restored.problem.structure)?;
        }

        if let Err(status) = restored.settle(&self.shown)? {
            return Ok(status);
        }
        self.take_over(restored);
        (self.taken, self.is_edited) = (steps, true);
        Ok(Status::Accepted)
    }

    /// Counts an answered record, and writes a checkpoint if it is time for one.
    pub(super) fn shorten_journal(&mut self) {
        let Some(keeper) = &mut self.keeper else { return };
        keeper.records += 1;
        let rows: usize = keeper.first.tables.values().map(|known| known.certain.len()).sum();
        let rows = self.machine.as_ref().map_or(rows, |machine| machine.live.given_rows());
        if keeper.records < FEWEST_RECORDS.max(rows / ROWS_PER_RECORD) {
            return;
        }
        keeper.records = 0;
        self.synchronise();
        let Some((checkpoint, keeper)) = self.checkpoint().zip(self.keeper.as_mut()) else { return };
        // The old records still say the same, so a failure loses nothing.
        let _ = keeper.journal.replace(&Records(&keeper.first).checkpoint_json(&checkpoint));
    }

    /// `None` where a state does not say all that the records do.
    fn checkpoint(&self) -> Option<Checkpoint> {
        let (first, problem) = (&self.keeper.as_ref()?.first, &self.afresh.problem);
        let mut state = None;
        if let Some(system) = problem.system.as_ref().filter(|_| self.has_moved) {
            let Origin::State { carried, .. } = &system.origin else { return None };
            let is_plain = |fluent: &Symbol| !system.shape.roles.is_undetermined(fluent);
            let has_facts_ahead = system.given().iter().any(|facts| !facts.is_empty());
            if system.looks_back() || has_facts_ahead || !system.time().fluents.keys().all(is_plain) {
                return None;
            }
            let settled = problem.structure.tables.iter().filter(|(symbol, _)| !first.is_known(symbol));
            let exact = carried.iter().chain(settled).filter(|(_, known)| known.is_exact());
            state = Some(exact.map(|(symbol, known)| (symbol.clone(), Table::clone(&known.certain))).collect());
        }
        Some(Checkpoint { steps: self.taken, change: difference(first, &problem.structure), state })
    }
}

fn require_elements(symbol: &Symbol, rows: &Table, structure: &Structure) -> Result<()> {
    let columns: Vec<(&Type, _)> = symbol.columns().iter().zip(structure.columns(symbol)).collect();
    let mut cells = rows.rows().flat_map(|row| row.iter().zip(&columns));
    match cells.find(|(cell, (_, domain))| !domain.contains(**cell)) {
        Some((cell, (of, _))) => {
            Err(Diagnostic::error(format!("`{}` is not an element of `{of}`", cell.literal())).into())
        }
        None => Ok(()),
    }
}
