//! Cube and conquer: splits a hard search into cases, each with a solver of its own, over all threads.
//!
//! The cases, and which one's model is taken, do not depend on the number of threads.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::Search;
use super::blocking::Distinguishing;
use super::clauses::Assignment;
use super::loops::Loops;
use super::solver::Solver;
use super::symmetry::{Class, Symmetry};
use super::tseitin::Cnf;
use crate::base::settings::{Settings, Technique};
use crate::base::source::Result;
use crate::engine::ground::Lit;
use crate::engine::ir::Rel;
use crate::engine::tuning::MOST_CASES;

pub(super) struct Cubes<'s> {
    cnf: &'s Cnf,
    loops: &'s Arc<Loops>,
    settings: &'s Settings,
    /// Each case's own clauses, each ending in zero.
    cases: Vec<Vec<i32>>,
}

impl<'s> Cubes<'s> {
    /// One case for each kind of row of a relation that has at most one, and one for none. In each, the elements that
    /// the row leaves interchangeable get their ties broken. `None` where neither applies.
    pub fn for_existence(search: &'s Search) -> Option<Self> {
        let (ground, program, settings) = (&search.ground, &*search.program, &search.program.settings);
        settings.monitor.announce("looking for symmetry");
        let symmetry = if settings.uses(Technique::Symmetry) {
            Symmetry::find(ground, program)
        } else {
            Symmetry::none(ground, program)
        };

        let mut fixings: Vec<(Vec<Lit>, Vec<Class>)> = Vec::new();
        if let Some(rel) = single_row_relation(search).filter(|_| settings.uses(Technique::Cases)) {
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
            fixings = vec![(Vec::new(), Some(symmetry.classes.clone()).filter(|classes| !classes.is_empty())?)];
        }
        let (order, mut scratch) = (symmetry.order(), search.cnf.clone());
        let case = |(units, classes): (Vec<Lit>, Vec<Class>)| {
            (scratch.clauses.literals, scratch.clauses.variables) = (Vec::new(), search.cnf.clauses.variables);
            for &unit in &units {
                scratch.clauses.add([search.cnf.literal(unit)]);
            }
            symmetry.add_lex_leader(&classes, &order, &mut scratch);
            std::mem::take(&mut scratch.clauses.literals)
        };
        Some(Self { cnf: &search.cnf, loops: &search.loops, settings, cases: fixings.into_iter().map(case).collect() })
    }

    /// Cases that divide the models among them: by which member of one or two exclusive sets holds.
    pub fn for_counting(search: &'s Search) -> Option<Self> {
        let settings = &search.program.settings;
        let mut telling = search
            .distinguishing
            .as_ref()
            .filter(|_| settings.uses(Technique::Cases) && settings.solver.is_none())?
            .literals
            .clone();
        telling.sort_unstable();
        let mut cases = vec![Vec::new()];
        for set in search.ground.exclusive_sets() {
            let members: Vec<i32> = set.iter().map(|&lit| search.cnf.literal(lit)).collect();
            if cases.len() * (members.len() + 1) <= MOST_CASES
                && members.iter().all(|member| telling.binary_search(member).is_ok())
            {
                let none = members.iter().flat_map(|member| [-member, 0]).collect();
                let ways: Vec<Vec<i32>> = members.iter().map(|&member| vec![member, 0]).chain([none]).collect();
                cases = cases.iter().flat_map(|case| ways.iter().map(move |way| [&case[..], way].concat())).collect();
            }
        }
        (cases.len() > 1).then_some(Self { cnf: &search.cnf, loops: &search.loops, settings, cases })
    }

    pub fn len(&self) -> usize {
        self.cases.len()
    }

    fn solver(&self, case: &[i32], is_moot: Option<Arc<AtomicBool>>) -> Solver {
        let mut solver = Solver::new(self.cnf, self.loops, self.settings, is_moot);
        // The case's units go first, so that the clauses they satisfy are never stored.
        for clause in case.split_inclusive(|&lit| lit == 0) {
            solver.add(&clause[..clause.len() - 1]);
        }
        solver.catch_up(self.cnf);
        solver
    }

    /// Where nothing was split, the solver of the whole with its ties broken.
    pub fn only_solver(&self) -> Option<Solver> {
        (self.len() == 1).then(|| self.solver(&self.cases[0], None))
    }

    /// Runs `work` on each case's solver. Where it returns true, the later cases are moot.
    fn each(&self, work: impl Fn(usize, &mut Solver) -> Result<bool> + Sync) -> Result<()> {
        let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let is_moot: Vec<Arc<AtomicBool>> = self.cases.iter().map(|_| Arc::default()).collect();
        let worker = || loop {
            let at = next.fetch_add(1, Ordering::Relaxed);
            let Some(case) = self.cases.get(at).filter(|_| !is_moot[at].load(Ordering::Relaxed)) else { return Ok(()) };
            self.settings.monitor.announce(format!(
                "searching: {} of {} cases done",
                done.load(Ordering::Relaxed),
                self.len()
            ));
            let mut solver = self.solver(case, Some(is_moot[at].clone()));
            if work(at, &mut solver)? {
                for later in &is_moot[at + 1..] {
                    later.store(true, Ordering::Relaxed);
                }
            }
            done.fetch_add(1, Ordering::Relaxed);
        };

        std::thread::scope(|scope| {
            let others: Vec<_> = (1..self.settings.threads.min(self.len())).map(|_| scope.spawn(worker)).collect();
            let own = worker();
            others
                .into_iter()
                .map(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .fold(own, Result::and)
        })
    }

    /// The model of the first case that has one.
    pub fn first_model(&self) -> Result<Option<Assignment>> {
        let models = Mutex::new(vec![None; self.len()]);
        self.each(|at, solver| {
            let model = solver.solve(&[], None)?.model();
            let is_found = model.is_some();
            models.lock().unwrap_or_else(PoisonError::into_inner)[at] = model;
            Ok(is_found)
        })?;
        Ok(models.into_inner().unwrap_or_else(PoisonError::into_inner).into_iter().flatten().next())
    }

    /// Adds the number of models to `count`.
    pub fn count(&self, atoms: &Distinguishing, count: &mut u64) -> Result<()> {
        let total = AtomicU64::new(0);
        let outcome = self.each(|_, solver| {
            while let Some(model) = solver.solve(&[], None)?.model() {
                total.fetch_add(1, Ordering::Relaxed);
                solver.add(&atoms.blocking_clause(&model));
            }
            Ok(false)
        });
        *count += total.into_inner();
        outcome
    }
}

/// The one open predicate of which the clauses allow at most one row.
fn single_row_relation(search: &Search) -> Option<Rel> {
    let (ground, program) = (&search.ground, &search.program);
    let sets: Vec<Vec<Lit>> = ground.exclusive_sets().collect();
    let is_single = |rel: &Rel| {
        let atoms: Vec<Lit> = ground.atoms_of(*rel).map(|(_, atom)| atom).collect();
        program[*rel].is_open() && !program[*rel].is_function() && sets.contains(&atoms)
    };
    let mut single = ground.atoms.keys().copied().filter(is_single);
    // With several, as with one for each step of a plan, no one of them settles much.
    single.next().filter(|_| single.next().is_none())
}
