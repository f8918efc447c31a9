//! A session that follows a simulation, so that the simulation's steps cost what they change.

use super::afresh::Afresh;
use super::change::Change;
use super::design::require_memoryless;
use super::{Session, Status, Update, is_obstacle};
use crate::api::{Simulation, Step};
use crate::base::settings::Technique;
use crate::base::source::{Result, Span};
use crate::language::logic::Symbol;
use crate::time::Extent;

impl Simulation {
    /// A session in the current state, for [`Simulation::advance_with`] and for questions about that state. There is none
    /// where it would not give the simulation's own answers, or would be no quicker.
    pub fn session(&self) -> Result<Option<Session>> {
        let is_plain = require_memoryless(&self.system).is_ok() && self.numbered_assumption().is_none();
        if !is_plain || !self.selected.settings().uses(Technique::Incremental) {
            return Ok(None);
        }
        let afresh = match (self.current().is_ok(), self.taken()) {
            (false, _) if self.system.own_time.is_some() || !self.script().is_empty() => return Ok(None),
            (_, 0) => Afresh::new(self.problem(None)?, false),
            _ => Afresh::at_end_of(self)?,
        };
        Ok(Some(Session::starting_in(afresh, self.whole_state(), self.taken())))
    }

    /// Takes the step here and in the [`Simulation::session`], which must be in the same state, and tells what it
    /// changed. `None` leaves both as they were: [`Simulation::successors`] then says what the step can lead to.
    pub fn advance_with(&mut self, session: &mut Session, step: &Step) -> Result<Option<Update>> {
        if self.history.is_empty() || self.is_end_of_table(self.taken() + 1) || !step.is_settled(&self.system) {
            return Ok(None);
        }
        let inputs = step.inputs.iter();
        let rows =
            inputs.flat_map(|(input, known)| known.certain.rows().map(|row| ((input.clone(), row.into()), true)));
        let change = Change { rows: rows.collect(), is_step: true, ..Change::default() };
        let made =
            session.guarded(|it| if it.prepare(true)?.is_none() { it.make(&change).map(Some) } else { Ok(None) });
        let update = match made {
            Err(error) if is_obstacle(&error) => None,
            made => made?.filter(|update| update.status == Status::Accepted),
        };
        Ok(update.inspect(|update| self.advance_by(step, update.clone())))
    }

    /// The place of an assumption about the last time point, or about a numbered one after the start.
    pub(super) fn numbered_assumption(&self) -> Option<&Span> {
        let mut assumptions = self.system.assumptions.iter();
        assumptions.find(|it| matches!(it.extent, Extent::Last | Extent::Point(1..))).map(|it| &it.span)
    }

    pub(super) fn whole_state(&self) -> Vec<Symbol> {
        self.kept.iter().map(|symbol| self.system.time().in_state(symbol).clone()).collect()
    }
}
