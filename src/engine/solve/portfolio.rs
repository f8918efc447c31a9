//! The solvers, and which of them gets a question.
//!
//! Our own takes it first. After `patience` conflicts CaDiCaL joins in, round by round. Where both find a model in the same
//! round, ours counts, so the answer does not depend on the threads. Nor may any later one: a solver that was cut short by
//! the other is dropped, unless there is no model at all.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub(super) use super::cadical::Outcome;
use super::cadical::{Cadical, Effort};
use super::cdcl::{Budget, Guide, Literal, Solver, Status};
use super::clausal::Clausal;
use super::loops::Loops;
use super::native::Native;
use super::rounds::Rounds;
use super::tseitin::Cnf;
use super::{external, level_ranking};
use crate::base::settings::{Settings, Technique};
use crate::base::source::Result;
use crate::base::threads::side_by_side;
use crate::engine::ground::Ground;
use crate::engine::ir::Program;
use crate::engine::tuning::{STEERED_CONFLICTS, TICKS_BETWEEN_CHECKS};

pub(super) struct Portfolio {
    pub cnf: Cnf,
    pub loops: Arc<Loops>,
    pub settings: Settings,
    native: Option<Native>,
    clausal: Option<Clausal>,
    /// How many of the loops the clauses have a ranking for.
    ranked: usize,
    pub cadical: Option<Cadical>,
    /// Literals that the next search is to make true as far as it easily can.
    pub wishes: Vec<i32>,
    /// The assumptions that the last search failed on, sorted.
    pub core: Vec<i32>,
}

/// Decides the wishes first, until that has led to too many conflicts.
struct Wishes {
    literals: Vec<Literal>,
    /// Those before it had values at this count of conflicts.
    next: (usize, u64),
    until: u64,
}

impl Guide for Wishes {
    fn decide(&mut self, solver: &mut Solver) -> Option<Literal> {
        let first = if self.next.1 == solver.conflicts { self.next.0 } else { 0 };
        let mut waiting = (first..self.literals.len()).take_while(|_| solver.conflicts < self.until);
        let at = waiting.find(|&at| solver.is_open(self.literals[at]));
        self.next = (at.unwrap_or(self.literals.len()), solver.conflicts);
        self.literals.get(self.next.0).copied()
    }
}

/// Searches within the budget, and stops early where `must_stop`.
fn search(
    solver: &mut Solver,
    assumptions: &[Literal],
    budget: Budget,
    guide: &mut dyn Guide,
    must_stop: &dyn Fn() -> bool,
) -> Status {
    loop {
        let part = Budget { ticks: budget.ticks.min(solver.ticks + TICKS_BETWEEN_CHECKS), ..budget };
        let status = solver.solve(assumptions, part, guide);
        if status != Status::Undecided
            || solver.ticks >= budget.ticks
            || solver.conflicts >= budget.conflicts
            || must_stop()
        {
            return status;
        }
    }
}

impl Portfolio {
    pub fn new(settings: &Settings) -> Self {
        let (cnf, loops, native, clausal, cadical, wishes, core) = Default::default();
        Self { cnf, loops, settings: settings.clone(), native, clausal, ranked: 0, cadical, wishes, core }
    }

    /// How many constraints there are.
    pub fn size(&self) -> usize {
        self.cnf.clauses.len + self.cnf.sets.len() + self.cnf.thresholds.len()
    }

    pub fn extend(&mut self, ground: &Ground, program: &Program) -> Result<()> {
        let first = self.cnf.nodes();
        self.cnf.extend(ground, &self.settings)?;
        let new = Loops::find(ground, first, program, &mut self.cnf)?;
        if !new.is_empty() {
            self.loops = Loops::of([self.loops.all.clone(), new].concat()).into();
            // Its propagator knows the loops only as they were.
            self.cadical = None;
        }
        Ok(())
    }

    pub fn uses_native(&self) -> bool {
        self.settings.solver.is_none() && self.settings.uses(Technique::Propagators)
    }

    /// Our own solver with all the constraints so far, and those.
    pub fn native(&mut self) -> (&mut Native, &Cnf) {
        let native = self.native.get_or_insert_with(|| Native::new(self.settings.uses(Technique::Integers)));
        native.catch_up(&self.cnf, &self.loops, &self.settings);
        self.settings.monitor.note_technique(Technique::Propagators);
        if native.has_integers() {
            self.settings.monitor.note_technique(Technique::Integers);
        }
        (native, &self.cnf)
    }

    /// All the constraints so far as clauses; with `ranks`, the loops too.
    pub fn clausal(&mut self, ranks: bool) -> Result<(&Clausal, &Cnf)> {
        let stopwatch = self.settings.monitor.start("encode", &"");
        let mut clausal = self.clausal.take().map_or_else(|| Clausal::new(&mut self.cnf, &self.settings), Ok)?;
        clausal.catch_up(&mut self.cnf, &self.settings)?;
        if ranks {
            level_ranking::encode(&self.loops.all[self.ranked..], &mut clausal.clauses);
            (self.ranked, self.cnf.clauses.variables) = (self.loops.all.len(), clausal.clauses.variables);
        }
        stopwatch.book(0);
        Ok((self.clausal.insert(clausal), &self.cnf))
    }

    /// Takes CaDiCaL out, or makes one, with all the constraints so far.
    pub fn take_cadical(&mut self) -> Result<Cadical> {
        let (known, loops, settings) = (self.cadical.take(), self.loops.clone(), self.settings.clone());
        let clausal = self.clausal(false)?.0;
        let mut cadical = known.unwrap_or_else(|| Cadical::new(clausal, &loops, &settings, Arc::default()));
        cadical.catch_up(clausal);
        Ok(cadical)
    }

    /// It gives up after so many conflicts, unless another program does the search.
    pub fn solve(&mut self, assumptions: &[i32], conflicts: Option<u32>) -> Result<Outcome> {
        self.set_core(assumptions.to_vec());
        if let Some(command) = self.settings.solver.clone() {
            let settings = self.settings.clone();
            let model = external::solve(&command, &self.clausal(true)?.0.clauses, assumptions, &settings)?;
            return Ok(model.map_or(Outcome::NoModel, Outcome::Model));
        }
        self.settings.monitor.announce("searching");
        if !self.uses_native() {
            let mut cadical = self.take_cadical()?;
            let outcome = cadical.solve(assumptions, conflicts.map_or(Effort::Any, Effort::Conflicts))?;
            return Ok(self.outcome_of(cadical, assumptions, outcome));
        }

        let has_partner = conflicts.is_none() && self.settings.uses(Technique::Portfolio);
        let alone = conflicts.or(has_partner.then_some(self.settings.patience)).map(u64::from);
        let (wishes, settings) = (std::mem::take(&mut self.wishes), self.settings.clone());
        let (native, cnf) = self.native();
        let (own, so_far) = (native.all_of(cnf, assumptions), native.solver.conflicts);
        let literals = if settings.uses(Technique::Steering) { native.all_of(cnf, &wishes) } else { Vec::new() };
        if !literals.is_empty() {
            settings.monitor.note_technique(Technique::Steering);
        }
        let mut guide = Wishes { literals, next: (0, so_far), until: so_far + STEERED_CONFLICTS };
        let budget = Budget { ticks: u64::MAX, conflicts: alone.map_or(u64::MAX, |alone| so_far + alone) };
        let status = search(&mut native.solver, &own, budget, &mut guide, &|| settings.must_stop());
        if status != Status::Undecided {
            return Ok(self.native_outcome(assumptions, status));
        }
        settings.check()?;
        if !has_partner {
            return Ok(Outcome::Undecided);
        }
        let cadical = self.take_cadical()?;
        let (outcome, cadical) = self.race(cadical, assumptions)?;
        self.cadical = cadical;
        Ok(outcome)
    }

    fn set_core(&mut self, mut core: Vec<i32>) {
        core.sort_unstable();
        self.core = core;
    }

    fn native_outcome(&mut self, assumptions: &[i32], status: Status) -> Outcome {
        let (native, cnf) = self.native();
        if status == Status::Model {
            return Outcome::Model(native.model(cnf));
        }
        let mut core = native.solver.core().to_vec();
        core.sort_unstable();
        let is_needed = |it: &i32| native.known(*it).is_some_and(|own| core.binary_search(&own).is_ok());
        let core = assumptions.iter().copied().filter(is_needed).collect();
        self.set_core(core);
        Outcome::NoModel
    }

    fn outcome_of(&mut self, mut cadical: Cadical, assumptions: &[i32], outcome: Outcome) -> Outcome {
        if let Outcome::NoModel = outcome {
            self.set_core(assumptions.iter().copied().filter(|&it| cadical.failed(it)).collect());
        }
        self.cadical = Some(cadical);
        outcome
    }

    /// Both solvers until one has the answer. CaDiCaL comes back unless it was cut short.
    pub fn race(&mut self, mut cadical: Cadical, assumptions: &[i32]) -> Result<(Outcome, Option<Cadical>)> {
        let (settings, is_moot) = (self.settings.clone(), cadical.moot_flag());
        let (mut rounds, is_refuted) = (Rounds::new(&settings), AtomicBool::new(false));
        settings.monitor.note_technique(Technique::Portfolio);
        let (native, cnf) = self.native();
        let own = native.all_of(cnf, assumptions);
        loop {
            let (ticks, solver) = (rounds.next(), &mut native.solver);
            let ours = || {
                let must_stop = || settings.must_stop() || is_refuted.load(Ordering::Relaxed);
                let budget = Budget::until(solver.ticks + ticks);
                let status = search(solver, &own, budget, &mut super::cdcl::Unguided, &must_stop);
                let is_final = status == Status::Model || solver.is_refuted();
                is_moot.store(is_final, Ordering::Relaxed);
                (status, is_final)
            };
            let theirs = || {
                let outcome = cadical.solve(assumptions, Effort::Ticks(ticks));
                is_refuted.store(assumptions.is_empty() && matches!(outcome, Ok(Outcome::NoModel)), Ordering::Relaxed);
                outcome
            };
            match side_by_side(&settings, ours, theirs) {
                ((Status::Undecided, _), theirs) => match theirs? {
                    Outcome::Undecided => settings.check()?,
                    outcome => return Ok((self.outcome_of(cadical, assumptions, outcome), self.cadical.take())),
                },
                ((status, is_final), _) => {
                    return Ok((self.native_outcome(assumptions, status), Some(cadical).filter(|_| !is_final)));
                }
            }
        }
    }
}
