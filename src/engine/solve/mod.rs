//! Search: the ground theory as clauses for CaDiCaL, with the loops of definitions checked beside them.
//!
//! The clauses are the definitions' completion. Unfounded sets then leave the stable models, and of those a check
//! for totality leaves the ones that are two-valued well-founded models.

mod automorphism;
mod cardinality;
mod cases;
mod cnf;
mod diagram;
mod exclusion;
mod external;
mod lists;
mod loops;
mod propagator;
mod solver;
mod stages;
mod symmetry;
mod unfounded;

use std::rc::Rc;
use std::sync::Arc;

use cnf::Cnf;
use loops::Loops;
use solver::{Solver, Values};

use crate::data::Row;
use crate::ground::{Ground, Lit, Operand};
use crate::plan::{Program, Rel};
use crate::source::Result;

pub(crate) struct Search {
    /// Gates may be added at any time; atoms and clauses may not.
    pub ground: Ground,
    program: Rc<Program>,
    cnf: Cnf,
    loops: Arc<Loops>,
    solver: Option<Solver>,
    model: Values,
    /// For blocking clauses: the distinguishing literals, and sets of which at most one holds.
    distinguishing: Option<Distinguishing>,
}

/// The literals that tell models apart.
struct Distinguishing {
    literals: Vec<i32>,
    /// For each variable, the sets that allow at most one of it and others, by their numbers.
    sets_of: Vec<smallvec::SmallVec<[u32; 4]>>,
    sets: usize,
}

impl Distinguishing {
    /// Rules out every model that agrees with this one. A false literal is left out where a true one excludes it.
    fn blocking_clause(&self, model: &Values) -> Vec<i32> {
        let mut is_taken = vec![false; self.sets];
        let pairs = || self.literals.iter().zip(&self.sets_of);
        pairs()
            .filter(|(lit, _)| model.holds(**lit))
            .flat_map(|(_, sets)| sets)
            .for_each(|&set| is_taken[set as usize] = true);
        let needed =
            pairs().filter(|(lit, sets)| model.holds(**lit) || !sets.iter().any(|&set| is_taken[set as usize]));
        needed.map(|(&lit, _)| if model.holds(lit) { -lit } else { lit }).collect()
    }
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
            stages::encode(&loops, &mut cnf);
        }
        stopwatch.book(cnf.clauses().count());
        Ok(Self {
            ground,
            program: program.clone(),
            cnf,
            loops: loops.into(),
            solver: None,
            model: Values::default(),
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
        self.cnf.add(clause);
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
        let Some(split) = cases::Split::for_existence(self) else { return self.solve(&[]) };
        let cases = split.len();
        let model = match split.only_solver() {
            Some(tied) => self.take_turns(tied)?,
            None => split.first_model()?,
        };
        stopwatch.book(cases);
        Ok(model.map(|model| self.model = model).is_some())
    }

    /// Breaking ties shortens a refutation, but can hide the models that are easy to find. So both searches get turns.
    fn take_turns(&mut self, mut tied: Solver) -> Result<Option<Values>> {
        let mut conflicts = self.program.settings.patience.max(1);
        loop {
            conflicts = conflicts.saturating_add(conflicts.div_ceil(2));
            for solver in std::iter::once(&mut tied).chain(&mut self.solver) {
                if let Some(outcome) = solver.solve(&[], Some(conflicts))? {
                    return Ok(outcome);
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
        let switch = self.cnf.new_variable();
        self.cnf.add(clause.into_iter().chain([-switch]));
        let found = self.run(&[switch], None)?;
        self.cnf.add([-switch]);
        Ok(found == Some(true))
    }

    fn run(&mut self, assumptions: &[i32], conflicts: Option<u32>) -> Result<Option<bool>> {
        let settings = &self.program.settings;
        settings.check()?;
        if self.ground.is_refuted() {
            return Ok(Some(false));
        } else if self.cnf.is_trivial() && assumptions.is_empty() {
            return Ok(Some(true));
        }
        let stopwatch = settings.monitor.start("search", &"");
        let outcome = match &settings.solver {
            Some(command) => Some(external::solve(command, &self.cnf, assumptions, settings)?),
            None => {
                let solver = self.solver.get_or_insert_with(|| Solver::new(&self.cnf, &self.loops, settings, None));
                settings.monitor.announce("searching");
                solver.catch_up(&self.cnf);
                solver.solve(assumptions, conflicts)?
            }
        };
        stopwatch.book(1);
        Ok(outcome.map(|model| model.map(|model| self.model = model).is_some()))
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
        let shortens = self.program.settings.uses(crate::settings::Technique::ShortBlocking);
        let mut sets = 0;
        for set in self.ground.exclusive_sets().filter(|_| shortens) {
            set.iter().filter(|lit| lit.is_positive()).for_each(|lit| sets_of[lit.node()].push(sets as u32));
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
        self.cnf.add(clause);
        self.solve(&[])
    }

    /// Counts the models from the last one on, up to `most`. After an error, `count` has those that were found.
    pub fn count(&mut self, most: u64, count: &mut u64) -> Result<()> {
        *count += 1;
        while *count < most && self.next()? {
            *count += 1;
            if *count == u64::from(self.program.settings.patience) / 4 + 2
                && most == u64::MAX
                && let (Some(split), Some(atoms)) = (cases::Split::for_counting(self), &self.distinguishing)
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
            stages::encode(&self.loops, &mut self.cnf);
        }
        let names = self.ground.names(&self.program).into_iter().enumerate();
        let comment =
            |(node, name): (usize, Option<String>)| Some(format!("c {} {}\n", self.cnf.literal(Lit::of(node)), name?));
        names.filter_map(comment).collect::<String>() + &self.cnf.dimacs(&[])
    }
}
