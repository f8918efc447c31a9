//! The search itself: propagate, learn from a conflict, or decide.

use super::schedule::Style;
use super::{Literal, Reason, Solver};

/// Probing and vivifying get these shares of the work.
const PROBING_SHARE: u64 = 25;
const VIVIFYING_SHARE: u64 = 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engine::solve) enum Status {
    /// The solver holds it until it is next changed.
    Model,
    NoModel,
    /// The budget ran out. The same call goes on from there.
    Undecided,
}

/// The solver's counts at which to stop.
#[derive(Clone, Copy)]
pub(in crate::engine::solve) struct Budget {
    pub ticks: u64,
    pub conflicts: u64,
}

impl Budget {
    pub fn until(ticks: u64) -> Self {
        Self { ticks, conflicts: u64::MAX }
    }
}

/// Knowledge from outside that steers a search.
pub(in crate::engine::solve) trait Guide {
    /// Called when propagation has come to rest. It may [`Solver::imply`] literals; whether there is no conflict.
    fn propagate(&mut self, _solver: &mut Solver) -> bool {
        true
    }

    /// An open literal to decide.
    fn decide(&mut self, _solver: &mut Solver) -> Option<Literal> {
        None
    }
}

pub(in crate::engine::solve) struct Unguided;

impl Guide for Unguided {}

impl Solver {
    pub fn set_style(&mut self, style: Style) {
        self.schedule.style = style;
    }

    /// In the stable mode it tries the model's values first.
    pub fn keep_to(&mut self, model: &[Literal]) {
        self.schedule.keep_to(model);
    }

    /// Makes the open ones of the literals true, as one of the false literals of `reason` must be true otherwise.
    pub fn imply(&mut self, literals: &[Literal], reason: Vec<Literal>) {
        self.stored.push(reason);
        for &literal in literals {
            if self.is_open(literal) {
                self.assign(literal, Reason::Stored(self.stored.len() as u32 - 1));
            }
        }
    }

    /// For a guide to return: these literals are all false, and one of them must be true.
    pub fn refuse(&mut self, clause: &[Literal]) -> bool {
        self.fail(clause)
    }

    /// Looks for a model in which the assumptions hold. Each of them gets a level.
    pub fn solve(&mut self, assumptions: &[Literal], budget: Budget, guide: &mut dyn Guide) -> Status {
        let common =
            assumptions.iter().zip(self.decisions()).take_while(|&(&assumed, decided)| assumed == decided).count();
        if common < assumptions.len() {
            self.backtrack(common);
        }
        self.core.clear();
        loop {
            if self.is_refuted {
                return Status::NoModel;
            } else if !self.propagate() || !self.add_loop_clauses(false) {
                self.learn();
                continue;
            } else if self.propagated < self.trail.len() {
                continue;
            } else if self.ticks >= budget.ticks || self.conflicts >= budget.conflicts {
                return Status::Undecided;
            } else if self.tidy(assumptions.len()) {
                continue;
            }

            if let Some(&assumption) = assumptions.get(self.level()) {
                if self.is_false(assumption) {
                    self.core = self.decisions_behind(&[assumption]);
                    self.core.push(assumption);
                    return Status::NoModel;
                }
                self.decide(assumption);
            } else if !guide.propagate(self) {
                self.learn();
            } else if self.propagated < self.trail.len() || self.ticks >= budget.ticks {
                continue;
            } else if let Some(decision) = guide.decide(self).or_else(|| self.next_decision()) {
                self.decide(decision);
            } else if self.is_model() {
                return Status::Model;
            }
        }
    }

    /// Restarts, reduces or vivifies where that is due; whether it did.
    fn tidy(&mut self, assumptions: usize) -> bool {
        let worked = self.ticks - self.schedule.last_simplification;
        if self.schedule.is_reduction_due() {
            self.reduce();
        } else if self.schedule.is_simplification_due(self.ticks) {
            self.probe(worked / PROBING_SHARE);
            self.vivify(worked / VIVIFYING_SHARE);
            self.schedule.last_simplification = self.ticks;
        } else if self.schedule.is_restart_due(self.ticks) {
            self.backtrack(assumptions);
        } else {
            return false;
        }
        true
    }

    /// Whether the complete assignment is a model. If not, the search has been moved on.
    fn is_model(&mut self) -> bool {
        match self.check_integers() {
            Err(Some(decision)) => self.decide(decision),
            Err(None) => {}
            Ok(()) if self.add_loop_clauses(true) => {
                return self.propagated == self.trail.len() && self.trail.len() == self.assigned.len();
            }
            Ok(()) => self.learn(),
        }
        false
    }

    /// Whether there is no conflict.
    fn add_loop_clauses(&mut self, is_complete: bool) -> bool {
        for mut clause in self.loop_clauses(is_complete) {
            if clause.iter().any(|&literal| self.is_true(literal)) {
                continue;
            }
            clause.retain(|&literal| !self.is_fact(!literal));
            clause.sort_unstable_by_key(|&it| (self.is_false(it), std::cmp::Reverse(self.level_of(it)), it));
            clause.dedup();
            let is_broken = clause.first().is_none_or(|&first| self.is_false(first));
            if let [only] = clause[..] {
                self.add_clause(&[only]);
                break;
            }
            let levels = clause.chunk_by(|&a, &b| self.level_of(a) == self.level_of(b)).count() as u32;
            let reason = (!clause.is_empty()).then(|| self.attach(&clause, levels.max(3)));
            match reason {
                Some(reason) if !is_broken && self.is_false(clause[1]) => self.assign(clause[0], reason),
                _ if is_broken => return self.fail(&clause),
                _ => {}
            }
        }
        true
    }
}
