//! Search: the ground theory as constraints for a solver, with the loops of definitions checked beside them.
//!
//! The clauses are the definitions' completion. Unfounded sets then leave the stable models, and of those a check
//! for totality leaves the ones that are two-valued well-founded models.
//!
//! Our own solver goes first. Where a search turns out hard, CaDiCaL joins it on a second thread.

mod at_most_one;
mod automorphism;
mod blocking;
mod cadical;
mod cardinality;
mod cdcl;
mod clausal;
mod clauses;
mod components;
mod counting;
mod cubes;
mod decision_diagram;
mod enumeration;
mod export;
mod external;
mod ground_loop;
mod level_ranking;
mod lists;
mod loops;
mod lp;
mod models;
mod native;
mod optimise;
mod portfolio;
mod propagator;
mod rounds;
mod subsets;
mod symmetry;
mod tseitin;
mod unfounded;

use std::rc::Rc;

pub(crate) use optimise::Optimiser;

use crate::base::source::Result;
use crate::data::Row;
use crate::engine::ground::{Ground, Lit, Operand};
use crate::engine::ir::{Program, Rel};
use clauses::Assignment;
use portfolio::{Outcome, Portfolio};

pub(crate) struct Search {
    /// Gates may be added at any time. After atoms or clauses, [`Search::extend`] must be called.
    pub ground: Ground,
    program: Rc<Program>,
    portfolio: Portfolio,
    model: Assignment,
    listing: models::Listing,
}

impl Search {
    pub fn new(ground: Ground, program: &Rc<Program>) -> Result<Self> {
        let (portfolio, model, listing) =
            (Portfolio::new(&program.settings), Assignment::default(), Default::default());
        let mut search = Self { ground, program: program.clone(), portfolio, model, listing };
        search.extend().map(|()| search)
    }

    /// Takes in the ground theory's new atoms and clauses. No new atom may be on a loop with an old one.
    pub fn extend(&mut self) -> Result<()> {
        let (program, ground) = (&self.program, &self.ground);
        program.settings.monitor.announce("encoding");
        let (stopwatch, before) = (program.settings.monitor.start("encode", &""), self.portfolio.size());
        self.portfolio.extend(ground, program)?;
        let numbers = program.rels().filter(|&rel| program.is_chosen(rel)).flat_map(|rel| ground.numbers_of(rel));
        let literals: Vec<Lit> = numbers.flat_map(|(_, number)| number.literals()).collect();
        self.portfolio.cnf.literals_for(&ground.circuit, &literals, &program.settings)?;
        stopwatch.book(self.portfolio.size() - before);
        Ok(())
    }

    fn encode(&mut self, lits: &[Lit]) -> Result<Vec<i32>> {
        self.portfolio.cnf.literals_for(&self.ground.circuit, lits, &self.program.settings)
    }

    /// Makes these literals' values part of every later model. The atoms' are from the start.
    pub fn watch(&mut self, lits: &[Lit]) -> Result<()> {
        self.encode(lits).map(drop)
    }

    pub fn add_clause(&mut self, lits: &[Lit]) -> Result<()> {
        let clause = self.encode(lits)?;
        self.portfolio.cnf.clauses.add(clause);
        Ok(())
    }

    /// Finds any model. This must be the first search, with no clause added yet: it may make use of the ground
    /// theory's symmetry.
    pub fn first(&mut self) -> Result<bool> {
        let patience = Some(self.program.settings.patience).filter(|_| self.program.settings.solver.is_none());
        if let Some(found) = self.run(&[], patience)? {
            return Ok(found);
        }
        let stopwatch = self.program.settings.monitor.start("search", &"");
        let outcome = cubes::first_model(&self.ground, &self.program, &mut self.portfolio)?;
        stopwatch.book(1);
        Ok(self.keep(outcome) == Some(true))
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

    /// Finds a model in which one of the literals holds, and where that is easy many of them.
    pub fn solve_with_some_of(&mut self, some: &[Lit], assumptions: &[Lit]) -> Result<bool> {
        let (clause, mut assumptions) = (self.encode(some)?, self.encode(assumptions)?);
        let clauses = &mut self.portfolio.cnf.clauses;
        let switch = clauses.new_variable();
        clauses.add(clause.iter().copied().chain([-switch]));
        self.portfolio.wishes = clause;
        assumptions.push(switch);
        let found = self.run(&assumptions, None)?;
        self.portfolio.cnf.clauses.add([-switch]);
        Ok(found == Some(true))
    }

    fn run(&mut self, assumptions: &[i32], conflicts: Option<u32>) -> Result<Option<bool>> {
        self.program.settings.check()?;
        if self.ground.is_refuted() {
            return Ok(Some(false));
        } else if self.portfolio.cnf.clauses.is_trivial() && assumptions.is_empty() {
            return Ok(Some(true));
        }
        let stopwatch = self.program.settings.monitor.start("search", &"");
        let outcome = self.portfolio.solve(assumptions, conflicts)?;
        stopwatch.book(1);
        Ok(self.keep(outcome))
    }

    /// Makes a model the last one, and says whether there is one, if that is known.
    fn keep(&mut self, outcome: Outcome) -> Option<bool> {
        match outcome {
            Outcome::Model(model) => self.model = model,
            Outcome::NoModel => return Some(false),
            Outcome::Undecided => return None,
        }
        Some(true)
    }

    /// The value of a watched literal in the last model.
    pub fn holds(&self, lit: Lit) -> bool {
        lit == Lit::TRUE || (lit != Lit::FALSE && self.model.holds(self.portfolio.cnf.literal(lit)))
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
    pub fn core(&self, assumptions: &[Lit]) -> Vec<Lit> {
        let Portfolio { core, cnf, .. } = &self.portfolio;
        let is_needed = |lit: &Lit| !self.ground.is_refuted() && core.binary_search(&cnf.literal(*lit)).is_ok();
        assumptions.iter().copied().filter(is_needed).collect()
    }
}
