//! When an atom last changed, read off the states without following any rule.

use super::teller::Teller;
use crate::base::source::Result;
use crate::data::{Row, Value};
use crate::engine::eval::Facts;
use crate::engine::ir::Rel;
use crate::explain::need::Pattern;
use crate::explain::reason::value;
use crate::language::logic::Symbol;
use crate::time::Role;

/// Of the rows that went in one step, so many are told of.
const MOST_GONE: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Since {
    /// It is not a ground atom of a state, or its earlier value is open.
    Unknown,
    Always,
    Step(usize),
}

impl Teller<'_, '_> {
    fn slice(&self, symbol: &Symbol, moment: usize) -> Option<Rel> {
        self.store.program.slice(symbol, self.points[moment])
    }

    fn value_at(&self, symbol: &Symbol, row: &[Value], moment: usize) -> Result<Option<bool>> {
        let Some(rel) = self.slice(symbol, moment) else { return Ok(None) };
        Ok(value(&*self.store.bounds(rel)?, row, &self.store.program, rel))
    }

    /// The symbol, the row and the moment of a ground atom of a state.
    fn state_atom(&self, at: usize) -> Option<(&Symbol, Row, usize)> {
        let row = self.reason(at).key.as_ref()?.1.iter().copied().collect::<Option<Row>>()?;
        self.is_state(at).then_some((self.symbol(at)?, row, self.moment(at)?))
    }

    pub fn since(&self, at: usize) -> Result<Since> {
        let Some((symbol, row, now)) = self.state_atom(at) else { return Ok(Since::Unknown) };
        for moment in (0..now).rev() {
            match self.value_at(symbol, &row, moment)? {
                None => return Ok(Since::Unknown),
                Some(earlier) if earlier != self.reason(at).truth => return Ok(Since::Step(moment + 1)),
                Some(_) => {}
            }
        }
        Ok(Since::Always)
    }

    /// Whether an atom of a state stays as it is up to this moment.
    pub fn lasts_until(&self, at: usize, end: usize) -> Result<bool> {
        let Some((symbol, row, start)) = self.state_atom(at) else { return Ok(false) };
        for moment in start + 1..=end {
            if self.value_at(symbol, &row, moment)? != Some(self.reason(at).truth) {
                return Ok(false);
            }
        }
        Ok(start <= end)
    }

    pub fn has_just_changed(&self, at: usize) -> Result<bool> {
        let Some((symbol, row, now @ 1..)) = self.state_atom(at) else { return Ok(false) };
        Ok(self.value_at(symbol, &row, now - 1)? == Some(!self.reason(at).truth))
    }

    /// The same claim at another moment, at which it must be so too.
    pub fn moved(&mut self, at: usize, moment: usize) -> Result<usize> {
        let rel = self.symbol(at).and_then(|symbol| self.slice(symbol, moment));
        let Some((rel, (_, pattern))) = rel.zip(self.key(at)) else { return Ok(at) };
        self.gathering.refer(at, rel, pattern, self.gathering.reasons[at].truth)
    }

    /// The claims that rows which once fitted a false pattern are false now. They are those that were there just before the
    /// step `loss`, or else those that were there last.
    pub fn gone(&mut self, at: usize, loss: Option<usize>) -> Result<Vec<usize>> {
        let (Some((rel, pattern)), Some(symbol), Some(now)) = (self.key(at), self.symbol(at), self.moment(at)) else {
            return Ok(Vec::new());
        };
        let (present, mut rows) = (self.store.bounds(rel)?, Vec::new());
        for moment in loss.filter(|&step| step <= now).map(|step| step - 1).into_iter().chain((0..now).rev()) {
            let Some(earlier) = self.slice(symbol, moment) else { continue };
            rows = self.store.bounds(earlier)?.lower.rows_like(&pattern);
            rows.retain(|row| !present.allows(row, &self.store.program[rel]));
            if !rows.is_empty() {
                break;
            }
        }
        rows.sort_unstable();
        rows.into_iter().take(MOST_GONE).map(|row| self.gathering.refer(at, rel, ground(&row), false)).collect()
    }

    /// The true rows of a step's inputs.
    pub fn inputs_of(&self, step: usize) -> Result<Vec<(Rel, Row)>> {
        let inputs = self.cast.roles.iter().filter(|it| *it.1 == Role::Input);
        let mut rows = Vec::new();
        for rel in inputs.filter_map(|(input, _)| self.slice(input, step - 1)) {
            let table = self.store.bounds(rel)?.lower.share();
            rows.extend(table.sorted().into_iter().map(|row| (rel, Row::from_slice(row))));
        }
        Ok(rows)
    }
}

pub(super) fn ground(row: &[Value]) -> Pattern {
    row.iter().copied().map(Some).collect()
}
