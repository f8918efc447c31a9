//! Search: the ground theory as clauses for CaDiCaL, with the loops of definitions checked beside them.
//!
//! The clauses are the definitions' completion. Unfounded sets then leave the stable models, and of those a check
//! for totality leaves the ones that are two-valued well-founded models.

mod at_most_one;
mod automorphism;
mod blocking;
mod cardinality;
mod clauses;
mod cubes;
mod decision_diagram;
mod external;
mod ground_loop;
mod level_ranking;
mod lists;
mod loops;
mod propagator;
mod solver;
mod symmetry;
mod tseitin;
mod unfounded;

use std::rc::Rc;
use std::sync::Arc;

use crate::base::source::Result;
use crate::data::Row;
use crate::engine::ground::{Ground, Lit, Operand};
use crate::engine::ir::{Program, Rel};
use blocking::Distinguishing;
use clauses::Assignment;
use loops::Loops;
use solver::{Outcome, Solver};
use tseitin::Cnf;

pub(crate) struct Search {
    /// Gates may be added at any time; atoms and clauses may not.
    pub ground: Ground,
    program: Rc<Program>,
    cnf: Cnf,
    loops: Arc<Loops>,
    solver: Option<Solver>,
    model: Assignment,
    /// For blocking clauses: the distinguishing literals, and sets of which at most one holds.
    distinguishing: Option<Distinguishing>,
}

impl Search {
    pub fn new(ground: Ground, program: &Rc<Program>) -> Result<Self> {
        let settings = &program.settings;
        settings.monitor.announce("encoding");
        let stopwatch = settings.monitor.start("encode", &"");
        let mut cnf = Cnf::new(&ground, settings)?;
        let loops = Loops::new(&ground, program, &mut cnf)?;
        let numbers = program.rels().filter(|&rel| program.is_chosen(rel)).flat_map(|rel| ground.numbers_of(rel));
        cnf.literals_for(&ground.circuit, &Vec::from_iter(numbers.flat_map(|(_, it)| it.literals())), settings)?;
        if settings.solver.is_some() {
            level_ranking::encode(&loops, &mut cnf.clauses);
        }

        stopwatch.book(cnf.clauses.iter().count());
        Ok(Self {
            ground,
            program: program.clone(),
            cnf,
            loops: loops.into(),
            solver: None,
            model: Assignment::default(),
            distinguishing: None,
        })
    }

    fn encode(&mut self, lits: &[Lit]) -> Result<Vec<i32>> {
        self.cnf.literals_for(&self.ground.circuit, lits, &self.program.settings)
    }

    /// Makes these literals' values part of every later model. The atoms' are from the start.
    pub fn watch(&mut self, lits: &[Lit]) -> Result<()> {
        self.encode(lits).map(drop)
    }

    pub fn add_clause(&mut self, lits: &[Lit]) -> Result<()> {
        let clause = self.encode(lits)?;
        self.cnf.clauses.add(clause);
        Ok(())
    }

    /// Finds any model. This must be the first search, with no clause added yet: it may make use of the ground
    /// theory's symmetry.
    pub fn first(&mut self) -> Result<bool> {
        let patience = Some(self.program.settings.patience).filter(|_| self.program.settings.solver.is_none());
        if let Some(found) = self.run(&[], patience)? {
            return Ok(found);
        }
        let monitor = self.program.settings.monitor.clone();
        let stopwatch = monitor.start("search", &"");
        let Some(split) = cubes::Cubes::for_existence(self) else { return self.solve(&[]) };
        let cases = split.len();
        let model = match split.only_solver() {
            Some(tied) => self.take_turns(tied)?,
            None => split.first_model()?,
        };
        stopwatch.book(cases);
        Ok(self.keep(model))
    }

    /// Breaking ties shortens a refutation, but can hide the models that are easy to find. So both searches get turns.
    fn take_turns(&mut self, mut tied: Solver) -> Result<Option<Assignment>> {
        let mut conflicts = self.program.settings.patience.max(1);
        loop {
            conflicts = conflicts.saturating_add(conflicts.div_ceil(2));
            for solver in std::iter::once(&mut tied).chain(&mut self.solver) {
                match solver.solve(&[], Some(conflicts))? {
                    Outcome::Undecided => {}
                    decided => return Ok(decided.model()),
                }
            }
        }
    }

    /// Finds a model in which the assumptions hold.
    pub fn solve(&mut self, assumptions: &[Lit]) -> Result<bool> {
        let assumptions = self.encode(assumptions)?;
        self.run(&assumptions, None).map(|found| found == Some(true))
    }

    /// The same, but gives up after so many conflicts.
    pub fn try_solve(&mut self, assumptions: &[Lit], conflicts: u32) -> Result<Option<bool>> {
        let assumptions = self.encode(assumptions)?;
        self.run(&assumptions, Some(conflicts))
    }

    /// Finds a model in which one of the literals holds.
    pub fn solve_with_one_of(&mut self, some: &[Lit]) -> Result<bool> {
        let clause = self.encode(some)?;
        let switch = self.cnf.clauses.new_variable();
        self.cnf.clauses.add(clause.into_iter().chain([-switch]));
        let found = self.run(&[switch], None)?;
        self.cnf.clauses.add([-switch]);
        Ok(found == Some(true))
    }

    fn run(&mut self, assumptions: &[i32], conflicts: Option<u32>) -> Result<Option<bool>> {
        let settings = &self.program.settings;
        settings.check()?;
        if self.ground.is_refuted() {
            return Ok(Some(false));
        } else if self.cnf.clauses.is_trivial() && assumptions.is_empty() {
            return Ok(Some(true));
        }

        let stopwatch = settings.monitor.start("search", &"");
        let outcome = match &settings.solver {
            Some(command) => external::solve(command, &self.cnf.clauses, assumptions, settings)?
                .map_or(Outcome::NoModel, Outcome::Model),
            None => {
                let solver = self.solver.get_or_insert_with(|| Solver::new(&self.cnf, &self.loops, settings, None));
                settings.monitor.announce("searching");
                solver.catch_up(&self.cnf);
                solver.solve(assumptions, conflicts)?
            }
        };

        stopwatch.book(1);
        Ok(match outcome {
            Outcome::Undecided => None,
            decided => Some(self.keep(decided.model())),
        })
    }

    /// Makes it the last model, and says whether there is one.
    fn keep(&mut self, found: Option<Assignment>) -> bool {
        let Some(model) = found else { return false };
        self.model = model;
        true
    }

    /// The value of a watched literal in the last model.
    pub fn holds(&self, lit: Lit) -> bool {
        lit == Lit::TRUE || (lit != Lit::FALSE && self.model.holds(self.cnf.literal(lit)))
    }

    /// The rows that the last model adds to a relation's certain ones, some of them twice.
    pub fn true_rows(&self, rel: Rel) -> impl Iterator<Item = Row> {
        let with_value = |(arguments, number): (&Row, &Operand)| {
            Some(arguments.iter().copied().chain([number.value(&|lit| self.holds(lit))?]).collect())
        };
        let atoms = self.ground.atoms_of(rel).filter(|&(_, atom)| self.holds(atom)).map(|(row, _)| row.clone());
        atoms.chain(self.ground.numbers_of(rel).filter_map(with_value))
    }

    /// Of the last search's assumptions, some that have no model together either.
    pub fn core(&mut self, assumptions: &[Lit]) -> Vec<Lit> {
        match &mut self.solver {
            _ if self.ground.is_refuted() => Vec::new(),
            Some(solver) => assumptions.iter().copied().filter(|&lit| solver.failed(self.cnf.literal(lit))).collect(),
            None => assumptions.to_vec(),
        }
    }

    /// Says which atoms tell models apart, for [`Search::next`] and [`Search::count`].
    pub fn distinguish(&mut self, atoms: &[Lit]) {
        self.cnf.is_enumerated = !atoms.is_empty();
        let mut sets_of = vec![smallvec::SmallVec::new(); self.ground.circuit.len()];
        let shortens = self.program.settings.uses(crate::base::settings::Technique::ShortBlocking);
        let mut sets = 0;
        for set in self.ground.exclusive_sets().filter(|_| shortens) {
            for lit in set.iter().filter(|lit| lit.is_positive()) {
                sets_of[lit.node()].push(sets as u32);
            }
            sets += 1;
        }
        let sets_of = atoms.iter().map(|atom| std::mem::take(&mut sets_of[atom.node()])).collect();
        self.distinguishing = Some(Distinguishing {
            literals: atoms.iter().map(|&atom| self.cnf.literal(atom)).collect(),
            sets_of,
            sets,
        });
    }

    /// Finds a model that differs from all that this has moved on from.
    pub fn next(&mut self) -> Result<bool> {
        let clause = self.distinguishing.as_ref().map_or_else(Vec::new, |atoms| atoms.blocking_clause(&self.model));
        if clause.is_empty() {
            return Ok(false);
        }
        self.cnf.clauses.add(clause);
        self.solve(&[])
    }

    /// Counts the models from the last one on, up to `most`. After an error, `count` has those that were found.
    pub fn count(&mut self, most: Option<u64>, count: &mut u64) -> Result<()> {
        *count += 1;
        while most.is_none_or(|most| *count < most) && self.next()? {
            *count += 1;
            if *count == crate::engine::tuning::models_before_cubes(&self.program.settings)
                && most.is_none()
                && let (Some(split), Some(atoms)) = (cubes::Cubes::for_counting(self), &self.distinguishing)
            {
                // The last model is not blocked yet, so the cases find it again.
                *count -= 1;
                let stopwatch = self.program.settings.monitor.start("search", &"");
                return split.count(atoms, count).map(|()| stopwatch.book(split.len()));
            }
        }
        Ok(())
    }

    /// The theory in DIMACS, exact without any propagator, with the atoms' names in comments.
    pub fn dimacs(mut self) -> String {
        if self.program.settings.solver.is_none() {
            level_ranking::encode(&self.loops, &mut self.cnf.clauses);
        }
        let names = self.ground.names(&self.program).into_iter().enumerate();
        let comment =
            |(node, name): (usize, Option<String>)| Some(format!("c {} {}\n", self.cnf.literal(Lit::of(node)), name?));
        names.filter_map(comment).collect::<String>() + &self.cnf.clauses.dimacs(&[])
    }
}
