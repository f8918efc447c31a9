//! CaDiCaL takes one propagator, which passes each call on to ours.

use cadical_sys::ExternalPropagator;

use super::exclusion::Excluder;
use super::unfounded::Founder;

pub(super) struct Propagator {
    pub founder: Option<Founder>,
    pub excluder: Excluder,
}

impl ExternalPropagator for Propagator {
    fn notify_assignment(&mut self, lits: &[i32]) {
        self.founder.iter_mut().for_each(|founder| founder.assign(lits));
        self.excluder.assign(lits);
    }

    fn notify_new_decision_level(&mut self) {
        self.founder.iter_mut().for_each(Founder::decide);
        self.excluder.decide();
    }

    fn notify_backtrack(&mut self, level: usize) {
        self.founder.iter_mut().for_each(|founder| founder.backtrack(level));
        self.excluder.backtrack(level);
    }

    fn cb_propagate(&mut self) -> i32 {
        self.excluder.propagate()
    }

    fn are_reasons_forgettable(&mut self) -> bool {
        true
    }

    fn cb_add_reason_clause_lit(&mut self, implied: i32) -> i32 {
        self.excluder.reason(implied)
    }

    fn cb_check_found_model(&mut self, _model: &[i32]) -> bool {
        !self.founder.as_mut().is_some_and(Founder::objects)
    }

    fn cb_has_external_clause(&mut self, is_forgettable: &mut bool) -> bool {
        *is_forgettable = true;
        self.founder.as_mut().is_some_and(Founder::objects_if_cheap)
    }

    fn cb_add_external_clause_lit(&mut self) -> i32 {
        self.founder.as_mut().map_or(0, Founder::next_literal)
    }
}
