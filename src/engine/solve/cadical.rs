//! One CaDiCaL, whose models have passed the checks on loops and on exclusive sets.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use cadical_sys::{CaDiCal, Status, Terminator};

use super::at_most_one::{AtMostOnePropagator, AtMostOneSets};
use super::clausal::Clausal;
use super::clauses::Assignment;
use super::loops::Loops;
use super::propagator::Propagator;
use super::unfounded::UnfoundedPropagator;
use crate::base::settings::{Settings, Technique};
use crate::base::source::Result;
use crate::engine::tuning::CADICAL_TICKS_PER_TICK;

/// What a search with a budget came to.
pub(super) enum Outcome {
    Model(Assignment),
    NoModel,
    /// It ran out of conflicts, or was no longer needed.
    Undecided,
}

/// How long a search may go on.
#[derive(Clone, Copy)]
pub(super) enum Effort {
    Any,
    Conflicts(u32),
    /// As long as so many of our own solver's ticks take.
    Ticks(u64),
}

pub(super) struct Cadical {
    cadical: CaDiCal,
    loops: Arc<Loops>,
    exclusions: Arc<AtMostOneSets>,
    watch: Watch,
    /// How much of the clauses it has been given.
    fed: usize,
    variables: i32,
}

#[derive(Clone)]
struct Watch {
    settings: Settings,
    is_moot: Arc<AtomicBool>,
}

impl Terminator for Watch {
    fn terminated(&mut self) -> bool {
        self.settings.must_stop() || self.is_moot.load(Ordering::Relaxed)
    }
}

impl Cadical {
    /// It gives up once `is_moot` is set.
    pub fn new(clausal: &Clausal, loops: &Arc<Loops>, settings: &Settings, is_moot: Arc<AtomicBool>) -> Self {
        let mut cadical = CaDiCal::new();
        // Trying "false" first gives the small models that people expect.
        cadical.set("phase", 0);
        // With this on, as an environment variable could have it, the solver would take variable numbers that we use.
        cadical.set("factor", 0);

        // Its quick guesses before each search would take half the time of many short ones.
        cadical.set("lucky", 0);

        let watch = Watch { settings: settings.clone(), is_moot };
        cadical.connect_terminator(watch.clone());
        let exclusions = clausal.exclusions.clone();
        let unfounded = (!loops.supports.is_empty() && settings.uses(Technique::SourcePointers))
            .then(|| UnfoundedPropagator::new(&loops.supports));
        let supports = unfounded.iter().flat_map(|_| loops.supports.observed());
        let mut observed: Vec<i32> = supports.chain(exclusions.observed()).collect();
        observed.sort_unstable();
        observed.dedup();
        let at_most_one = AtMostOnePropagator::new(&exclusions);
        let mut solver = Self { cadical, loops: loops.clone(), exclusions, watch, fed: 0, variables: 0 };
        if let Some(&last) = observed.last() {
            // A variable must be observed before any search could eliminate it.
            solver.cadical.connect_external_propagator(Propagator { unfounded, at_most_one });
            solver.declare(last);
            for variable in observed {
                solver.cadical.add_observed_var(variable);
            }
        }
        solver
    }

    pub fn moot_flag(&self) -> Arc<AtomicBool> {
        self.watch.is_moot.clone()
    }

    fn declare(&mut self, variables: i32) {
        if variables > self.variables {
            self.cadical.resize(variables);
            self.variables = variables;
        }
    }

    /// Takes the clauses that were added to `clausal` since the last time.
    pub fn catch_up(&mut self, clausal: &Clausal) {
        self.declare(clausal.clauses.variables);
        for &lit in &clausal.clauses.literals[self.fed..] {
            self.cadical.add(lit);
        }
        self.fed = clausal.clauses.literals.len();
    }

    pub fn add(&mut self, clause: &[i32]) {
        self.declare(clause.iter().map(|lit| lit.abs()).max().unwrap_or(0));
        for &lit in clause.iter().chain(&[0]) {
            self.cadical.add(lit);
        }
    }

    /// It gives up after the effort, or once it is moot. Being stopped is an error, and never "no model".
    pub fn solve(&mut self, assumptions: &[i32], effort: Effort) -> Result<Outcome> {
        loop {
            self.watch.settings.check()?;
            for &lit in assumptions {
                self.cadical.assume(lit);
            }
            match effort {
                Effort::Any => true,
                Effort::Conflicts(conflicts) => self.cadical.limit("conflicts", conflicts.min(i32::MAX as u32) as i32),
                Effort::Ticks(ticks) => self.cadical.limit("ticks", 1 + (ticks as f64 * CADICAL_TICKS_PER_TICK) as i32),
            };
            match self.cadical.solve() {
                Status::SATISFIABLE => {}
                Status::UNSATISFIABLE => return Ok(Outcome::NoModel),
                Status::UNKNOWN => return self.watch.settings.check().map(|()| Outcome::Undecided),
            }
            let model = Assignment(
                (0..=self.variables).map(|variable| variable > 0 && self.cadical.val(variable) > 0).collect(),
            );
            let mut objections = self.exclusions.objections(&model);
            objections.extend(self.loops.objections(&model));
            if objections.is_empty() {
                return Ok(Outcome::Model(model));
            }
            for clause in &objections {
                self.add(clause);
            }
        }
    }

    /// Whether the last search, which found no model, needed this assumption.
    pub fn failed(&mut self, assumption: i32) -> bool {
        self.cadical.failed(assumption)
    }
}
