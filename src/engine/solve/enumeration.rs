//! One model after another by backtracking, with no clause for those that were found.
//!
//! The *path* is a list of assumptions. After a model, it is extended by decisions until they settle all that tells models
//! apart. Then its last literal that has not had its turn both ways is flipped. Below the path the search is free, and
//! all that it learns stays true.

use super::cdcl::{Budget, Literal, Solver, Status, Unguided};

/// The variables that tell models apart.
#[derive(Clone)]
pub(super) enum Projection {
    /// The others follow from them, so any variable will do.
    All,
    Only {
        variables: Vec<Literal>,
        is_member: Vec<bool>,
    },
}

impl Projection {
    pub fn only(variables: Vec<Literal>) -> Self {
        let mut is_member = vec![false; variables.iter().map(|it| it.variable() + 1).max().unwrap_or(0)];
        variables.iter().for_each(|it| is_member[it.variable()] = true);
        Self::Only { variables, is_member }
    }

    pub fn has(&self, literal: Literal) -> bool {
        match self {
            Self::All => true,
            Self::Only { is_member, .. } => is_member.get(literal.variable()) == Some(&true),
        }
    }
}

#[derive(Default)]
pub(super) struct Backtracking {
    path: Vec<Literal>,
    /// For each literal of the path, whether its negation needs no more searching.
    is_closed: Vec<bool>,
    /// Whether the solver holds a model that has been handed out.
    has_model: bool,
    is_exhausted: bool,
}

impl Backtracking {
    /// For the models in which these literals hold.
    pub fn within(cube: Vec<Literal>) -> Self {
        Self { is_closed: vec![true; cube.len()], path: cube, ..Self::default() }
    }

    /// The solver must not have been touched since the last call.
    pub fn next(&mut self, solver: &mut Solver, projection: &Projection, budget: Budget) -> Status {
        self.move_on(solver, projection);
        while !self.is_exhausted {
            match solver.solve(&self.path, budget, &mut Unguided) {
                Status::NoModel => self.flip(),
                status => {
                    self.has_model = status == Status::Model;
                    return status;
                }
            }
        }
        Status::NoModel
    }

    /// Leaves the last model behind, after which the solver may be used for other work.
    pub fn move_on(&mut self, solver: &mut Solver, projection: &Projection) {
        if std::mem::take(&mut self.has_model) {
            self.extend(solver, projection);
            self.flip();
        }
    }

    /// Gives away the earliest part that has not been searched, as a cube.
    pub fn split_off(&mut self) -> Option<Vec<Literal>> {
        let at = self.is_closed.iter().position(|is_closed| !is_closed)?;
        self.is_closed[at] = true;
        Some([&self.path[..at], &[!self.path[at]]].concat())
    }

    fn extend(&mut self, solver: &mut Solver, projection: &Projection) {
        self.path.extend(solver.decisions().skip(self.path.len()).take_while(|&decision| projection.has(decision)));
        if let (Projection::Only { variables, .. }, true) = (projection, self.path.len() < solver.level()) {
            let later = variables.iter().filter(|&&variable| solver.level_of(variable) > self.path.len());
            let later: Vec<Literal> = later.map(|&variable| variable.signed(solver.is_true(variable))).collect();
            solver.backtrack(self.path.len());
            // They hold in a model, so there is no conflict.
            for literal in later {
                if solver.is_open(literal) {
                    self.path.push(literal);
                    solver.decide(literal);
                    solver.propagate();
                }
            }
        }
        self.is_closed.resize(self.path.len(), false);
    }

    fn flip(&mut self) {
        let Some(at) = self.is_closed.iter().rposition(|is_closed| !is_closed) else {
            self.is_exhausted = true;
            return;
        };
        self.path.truncate(at + 1);
        self.is_closed.truncate(at + 1);
        (self.path[at], self.is_closed[at]) = (!self.path[at], true);
    }
}
