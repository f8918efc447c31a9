//! One CaDiCaL, whose models have passed the checks on loops and on exclusive sets.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use cadical_sys::{CaDiCal, Status, Terminator};

use super::at_most_one::{AtMostOnePropagator, AtMostOneSets};
use super::clauses::Assignment;
use super::loops::Loops;
use super::propagator::Propagator;
use super::tseitin::Cnf;
use super::unfounded::UnfoundedPropagator;
use crate::base::settings::{Settings, Technique};
use crate::base::source::Result;

/// What a search with a budget came to.
pub(super) enum Outcome {
    Model(Assignment),
    NoModel,
    /// It ran out of conflicts, or was no longer needed.
    Undecided,
}

impl Outcome {
    pub fn model(self) -> Option<Assignment> {
        if let Self::Model(model) = self { Some(model) } else { None }
    }
}

pub(super) struct Solver {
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
    is_moot: Option<Arc<AtomicBool>>,
}

impl Terminator for Watch {
    fn terminated(&mut self) -> bool {
        self.settings.must_stop() || self.is_moot.as_ref().is_some_and(|is_moot| is_moot.load(Ordering::Relaxed))
    }
}

impl Solver {
    /// It gives up once `is_moot` is set.
    pub fn new(cnf: &Cnf, loops: &Arc<Loops>, settings: &Settings, is_moot: Option<Arc<AtomicBool>>) -> Self {
        let mut cadical = CaDiCal::new();
        // Trying "false" first gives the small models that people expect.
        cadical.set("phase", 0);
        // With this on, as an environment variable could have it, the solver would take variable numbers that we use.
        cadical.set("factor", 0);

        // Its quick guesses before each search would take half the time of an enumeration.
        cadical.set("lucky", (!cnf.is_enumerated).into());
        if cnf.exclusions.observed().next().is_some() {
            // Those guesses cannot see the exclusive sets, so it is to try other phases early.
            cadical.set("rephaseint", 300);
        }

        let watch = Watch { settings: settings.clone(), is_moot };
        cadical.connect_terminator(watch.clone());
        let exclusions = cnf.exclusions.clone();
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

    fn declare(&mut self, variables: i32) {
        if variables > self.variables {
            self.cadical.resize(variables);
            self.variables = variables;
        }
    }

    /// Takes the clauses that were added to `cnf` since the last time.
    pub fn catch_up(&mut self, cnf: &Cnf) {
        self.declare(cnf.clauses.variables);
        for &lit in &cnf.clauses.literals[self.fed..] {
            self.cadical.add(lit);
        }
        self.fed = cnf.clauses.literals.len();
    }

    pub fn add(&mut self, clause: &[i32]) {
        self.declare(clause.iter().map(|lit| lit.abs()).max().unwrap_or(0));
        for &lit in clause.iter().chain(&[0]) {
            self.cadical.add(lit);
        }
    }

    /// It gives up after so many conflicts, or once it is moot. Being stopped is an error, and never "no model".
    pub fn solve(&mut self, assumptions: &[i32], conflicts: Option<u32>) -> Result<Outcome> {
        loop {
            self.watch.settings.check()?;
            for &lit in assumptions {
                self.cadical.assume(lit);
            }
            if let Some(conflicts) = conflicts {
                self.cadical.limit("conflicts", conflicts.min(i32::MAX as u32) as i32);
            }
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
