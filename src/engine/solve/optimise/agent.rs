//! A solver that looks for models cheaper than the best so far, with what it has found out.

use crate::engine::solve::cdcl::{Budget, Guide, Literal, Status};
use crate::engine::solve::clauses::Assignment;
use crate::engine::solve::native::{Form, Handle, Native};
use crate::engine::solve::tseitin::{Cnf, Terms};

/// What all agents are given. Costs here are without the objective's constant.
#[derive(Clone, Copy)]
pub(super) struct Problem<'p> {
    pub cnf: &'p Cnf,
    pub cost: &'p Terms,
}

impl Problem<'_> {
    pub fn cost_of(&self, model: &Assignment) -> i64 {
        self.cost.iter().filter(|term| model.holds(term.0)).map(|term| term.1).sum()
    }
}

/// A way to search. It can be interrupted after any number of ticks, and goes on from there.
pub(super) trait Strategy: Send {
    /// Does some work, but stops soon after the solver has `until` ticks.
    fn advance(&mut self, agent: &mut Agent, problem: Problem<'_>, until: u64);

    /// A solution of the linear relaxation, if it has one.
    fn hints(&self) -> Vec<(Literal, f64)> {
        Vec::new()
    }

    fn take_hints(&mut self, _hints: &[(Literal, f64)]) {}
}

#[derive(Clone)]
pub(super) struct Agent {
    pub native: Native,
    pub cost: Form,
    pub best: Assignment,
    /// The best model's cost, and one that no model is below.
    pub upper: i64,
    pub lower: i64,
    /// Whether the solver is to have the constraint that a model is cheaper than the best; that; and the best it is for.
    pub enforces_upper: bool,
    enforced: (Option<Handle>, i64),
}

impl Agent {
    pub fn new(mut native: Native, problem: Problem<'_>, best: Assignment) -> Self {
        let cost = native.form(problem.cnf, problem.cost);
        let solver = &mut native.solver;
        solver.settle();
        let mut lower = cost.constant;
        for &(integer, factor) in &cost.integers {
            let integer = if factor > 0 { integer } else { -integer };
            solver.keep_low(integer);
            lower += factor.abs() * solver.lower(integer);
        }
        for &(literal, weight) in &cost.literals {
            solver.prefer(literal.signed(weight < 0));
            lower += if solver.is_true(literal) || (solver.is_open(literal) && weight < 0) { weight } else { 0 };
        }
        solver.start_sharing();
        Self {
            upper: problem.cost_of(&best),
            native,
            cost,
            best,
            lower,
            enforces_upper: true,
            enforced: (None, i64::MAX),
        }
    }

    pub fn ticks(&self) -> u64 {
        self.native.solver.ticks
    }

    pub fn is_done(&self) -> bool {
        self.lower >= self.upper
    }

    pub fn raise_lower(&mut self, lower: i64) {
        self.lower = self.lower.max(lower).min(self.upper);
    }

    /// A model that is found is taken if it is better. With no model even without the assumptions, the best is optimal.
    pub fn solve(
        &mut self,
        problem: Problem<'_>,
        assumptions: &[Literal],
        budget: Budget,
        guide: &mut dyn Guide,
    ) -> Status {
        if self.enforces_upper && self.upper < self.enforced.1 {
            self.native.remove(self.enforced.0);
            self.enforced = (self.native.add_at_most(Literal::TRUE, &self.cost, self.upper - 1), self.upper);
        }
        let status = self.native.solver.solve(assumptions, budget, guide);
        if status == Status::Model {
            let model = self.native.model(problem.cnf);
            self.native.solver.ticks += (model.0.len() + problem.cost.len()) as u64;
            if problem.cost_of(&model) < self.upper {
                (self.upper, self.best) = (problem.cost_of(&model), model);
            }
        } else if self.native.solver.is_refuted() {
            self.lower = self.upper;
        }
        status
    }

    /// The solver is to try the best model's values first.
    pub fn keep_to_best(&mut self) {
        let literals = self.native.true_in(&self.best);
        self.native.solver.keep_to(&literals);
    }
}
