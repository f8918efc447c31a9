//! CaDiCaL takes one propagator, which passes each call on to ours.

use cadical_sys::ExternalPropagator;

use super::at_most_one::AtMostOnePropagator;
use super::unfounded::UnfoundedPropagator;

pub(super) struct Propagator {
    pub unfounded: Option<UnfoundedPropagator>,
    pub at_most_one: AtMostOnePropagator,
}

impl ExternalPropagator for Propagator {
    fn notify_assignment(&mut self, lits: &[i32]) {
        if let Some(unfounded) = &mut self.unfounded {
            unfounded.assign(lits);
        }
        self.at_most_one.assign(lits);
    }

    fn notify_new_decision_level(&mut self) {
        if let Some(unfounded) = &mut self.unfounded {
            unfounded.decide();
        }
        self.at_most_one.decide();
    }

    fn notify_backtrack(&mut self, level: usize) {
        if let Some(unfounded) = &mut self.unfounded {
            unfounded.backtrack(level);
        }
        self.at_most_one.backtrack(level);
    }

    fn cb_propagate(&mut self) -> i32 {
        self.at_most_one.propagate()
    }

    fn are_reasons_forgettable(&mut self) -> bool {
        true
    }

    fn cb_add_reason_clause_lit(&mut self, implied: i32) -> i32 {
        self.at_most_one.reason(implied)
    }

    fn cb_check_found_model(&mut self, _model: &[i32]) -> bool {
        !self.unfounded.as_mut().is_some_and(UnfoundedPropagator::objects)
    }

    fn cb_has_external_clause(&mut self, is_forgettable: &mut bool) -> bool {
        *is_forgettable = true;
        self.unfounded.as_mut().is_some_and(UnfoundedPropagator::objects_if_cheap)
    }

    fn cb_add_external_clause_lit(&mut self) -> i32 {
        self.unfounded.as_mut().map_or(0, UnfoundedPropagator::next_literal)
    }
}
