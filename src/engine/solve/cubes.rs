//! The first model of a hard search: with ties between interchangeable elements broken, and where it can be, split into
//! cases (cube and conquer), each with a CaDiCaL of its own, over all threads.
//!
//! The cases, and which one's model is taken, do not depend on the number of threads.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::cadical::{Cadical, Effort, Outcome};
use super::clausal::Clausal;
use super::clauses::Clauses;
use super::loops::Loops;
use super::portfolio::Portfolio;
use super::symmetry::{Class, Symmetry};
use crate::base::settings::{Settings, Technique};
use crate::base::source::Result;
use crate::engine::ground::{Ground, Lit};
use crate::engine::ir::{Program, Rel};
use crate::engine::tuning::MOST_CASES;

/// Some literals, and the elements that stay interchangeable where those hold.
type Fixing = (Vec<Lit>, Vec<Class>);

struct Cubes<'s> {
    clausal: &'s Clausal,
    loops: &'s Arc<Loops>,
    settings: &'s Settings,
    /// Each case's own clauses, each ending in zero.
    cases: Vec<Vec<i32>>,
}

pub(super) fn first_model(ground: &Ground, program: &Program, portfolio: &mut Portfolio) -> Result<Outcome> {
    let (settings, loops) = (&program.settings, portfolio.loops.clone());
    settings.monitor.announce("looking for symmetry");
    let symmetry = Symmetry::find(ground, program, &[]);
    let fixings = fixings(ground, program, &symmetry);
    if fixings.is_empty() {
        return portfolio.solve(&[], None);
    }

    let ((clausal, cnf), order) = (portfolio.clausal(false)?, symmetry.order());
    let case = |(units, classes): Fixing| {
        let mut own = Clauses { literals: Vec::new(), variables: clausal.clauses.variables, len: 0 };
        units.iter().for_each(|&unit| own.add([cnf.literal(unit)]));
        symmetry.add_lex_leader(&classes, &order, cnf, &mut own);
        own.literals
    };
    let cubes = Cubes { clausal, loops: &loops, settings, cases: fixings.into_iter().map(case).collect() };
    if cubes.cases.len() > 1 {
        settings.monitor.note_technique(Technique::Cases);
        return cubes.first_model();
    }

    // Breaking ties shortens a refutation, but can hide the models that are easy to find. So the other solver does without.
    let mut tied = cubes.solver(&cubes.cases[0], Arc::default());
    if portfolio.uses_native() { Ok(portfolio.race(tied, &[])?.0) } else { tied.solve(&[], Effort::Any) }
}

/// One case for each kind of row of a relation that has at most one, and one for none. Failing that, one case if any
/// elements are interchangeable.
fn fixings(ground: &Ground, program: &Program, symmetry: &Symmetry<'_>) -> Vec<Fixing> {
    let mut fixings: Vec<Fixing> = Vec::new();
    if let Some(rel) = single_row_relation(ground, program).filter(|_| program.settings.uses(Technique::Cases)) {
        let mut rows: Vec<_> =
            ground.atoms_of(rel).filter(|(row, _)| symmetry.representative(rel, row) == **row).collect();
        rows.sort_unstable();
        fixings.push((ground.atoms_of(rel).map(|(_, atom)| !atom).collect(), symmetry.classes.clone()));
        for (row, atom) in rows.into_iter().take(MOST_CASES) {
            let mut classes = symmetry.classes.clone();
            for class in &mut classes {
                class.elements.retain(|element| !row.contains(element));
            }
            fixings.push((vec![atom], classes));
        }
    }
    if fixings.is_empty() || fixings.len() > MOST_CASES {
        fixings = Vec::from_iter((!symmetry.classes.is_empty()).then(|| (Vec::new(), symmetry.classes.clone())));
    }
    fixings
}

impl Cubes<'_> {
    fn solver(&self, case: &[i32], is_moot: Arc<AtomicBool>) -> Cadical {
        let mut solver = Cadical::new(self.clausal, self.loops, self.settings, is_moot);
        // The case's units go first, so that the clauses they satisfy are never stored.
        for clause in case.split_inclusive(|&lit| lit == 0) {
            solver.add(&clause[..clause.len() - 1]);
        }
        solver.catch_up(self.clausal);
        solver
    }

    /// The model of the first case that has one. It makes the later cases moot.
    fn first_model(&self) -> Result<Outcome> {
        let (next, done, count) = (AtomicUsize::new(0), AtomicUsize::new(0), self.cases.len());
        let is_moot: Vec<Arc<AtomicBool>> = self.cases.iter().map(|_| Arc::default()).collect();
        let models = Mutex::new(vec![None; count]);
        let worker = || loop {
            let at = next.fetch_add(1, Ordering::Relaxed);
            let Some(case) = self.cases.get(at).filter(|_| !is_moot[at].load(Ordering::Relaxed)) else { return Ok(()) };
            self.settings
                .monitor
                .announce(format!("searching: {} of {count} cases done", done.load(Ordering::Relaxed)));
            if let Outcome::Model(model) = self.solver(case, is_moot[at].clone()).solve(&[], Effort::Any)? {
                models.lock().unwrap_or_else(PoisonError::into_inner)[at] = Some(model);
                is_moot[at + 1..].iter().for_each(|later| later.store(true, Ordering::Relaxed));
            }
            done.fetch_add(1, Ordering::Relaxed);
        };

        std::thread::scope(|scope| {
            let others: Vec<_> = (1..self.settings.threads.min(count)).map(|_| scope.spawn(worker)).collect();
            let own = worker();
            let others =
                others.into_iter().map(|other| other.join().unwrap_or_else(|it| std::panic::resume_unwind(it)));
            others.fold(own, Result::and)
        })?;
        let first = models.into_inner().unwrap_or_else(PoisonError::into_inner).into_iter().flatten().next();
        Ok(first.map_or(Outcome::NoModel, Outcome::Model))
    }
}

/// The one open predicate of which the clauses allow at most one row.
fn single_row_relation(ground: &Ground, program: &Program) -> Option<Rel> {
    let sets: Vec<Vec<Lit>> = ground.exclusive_sets().collect();
    let is_single = |rel: &Rel| {
        let atoms: Vec<Lit> = ground.atoms_of(*rel).map(|(_, atom)| atom).collect();
        program[*rel].is_open() && !program[*rel].is_function() && sets.contains(&atoms)
    };
    let mut single = ground.atoms.keys().copied().filter(is_single);
    // With several, as with one for each step of a plan, no one of them settles much.
    single.next().filter(|_| single.next().is_none())
}
