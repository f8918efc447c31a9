//! The loops of definitions during the search: unfounded sets as they arise, and a last look at each candidate.

use std::sync::Arc;

use super::{Literal, Solver};
use crate::engine::solve::clauses::Assignment;
use crate::engine::solve::loops::Loops;
use crate::engine::solve::unfounded::UnfoundedPropagator;

#[derive(Clone)]
pub(super) struct Founding {
    loops: Arc<Loops>,
    /// Without it, only candidates are checked.
    propagator: Option<UnfoundedPropagator>,
    /// The solver's literal for each variable that the loops know, and for each of its own variables their literals.
    ours: Vec<Literal>,
    theirs: Vec<i32>,
    /// How much of the trail the propagator has seen.
    told: usize,
}

impl Founding {
    fn tell(&mut self, trail: &[Literal]) {
        if let Some(propagator) = &mut self.propagator {
            for literal in &trail[self.told..] {
                match self.theirs.get(literal.variable()) {
                    Some(&theirs) if theirs != 0 => {
                        propagator.assign(&[if literal.is_positive() { theirs } else { -theirs }])
                    }
                    _ => {}
                }
            }
        }
        self.told = trail.len();
    }

    pub fn decide(&mut self, trail: &[Literal]) {
        self.tell(trail);
        self.propagator.iter_mut().for_each(UnfoundedPropagator::decide);
    }

    pub fn backtrack(&mut self, level: usize, kept: usize) {
        self.told = self.told.min(kept);
        self.propagator.iter_mut().for_each(|propagator| propagator.backtrack(level));
    }

    fn translated(&self, clause: &[i32]) -> Vec<Literal> {
        clause.iter().map(|&theirs| self.ours[theirs.unsigned_abs() as usize].signed(theirs > 0)).collect()
    }
}

impl Solver {
    /// `variables` pairs each variable of the loops with a variable of its own here.
    pub fn set_loops(&mut self, loops: &Arc<Loops>, variables: &[(i32, Literal)], finds_sets_early: bool) {
        self.backtrack(0);
        let most = variables.iter().map(|pair| pair.0 as usize).max().unwrap_or(0);
        let (mut ours, mut theirs) = (vec![Literal::FALSE; most + 1], vec![0; self.variables()]);
        for &(variable, literal) in variables {
            (ours[variable as usize], theirs[literal.variable()]) = (literal, variable);
        }
        let propagator = finds_sets_early.then(|| UnfoundedPropagator::new(&loops.supports));
        self.founding = Some(Founding { loops: loops.clone(), propagator, ours, theirs, told: 0 });
    }

    /// Clauses that hold in every model, and that the assignment breaks or is about to.
    pub(super) fn loop_clauses(&mut self, is_complete: bool) -> Vec<Vec<Literal>> {
        let Some(founding) = &mut self.founding else { return Vec::new() };
        founding.tell(&self.trail);
        let mut clauses = Vec::new();
        if let Some(propagator) = &mut founding.propagator {
            clauses = propagator.take_clauses(is_complete, &mut self.ticks);
        }
        let needs_look = || founding.propagator.is_none() || founding.loops.all.iter().any(|one| one.may_be_undecided);
        if clauses.is_empty() && is_complete && needs_look() {
            self.ticks += 4 * founding.ours.len() as u64;
            let model = Assignment(founding.ours.iter().map(|literal| self.values[literal.index()] > 0).collect());
            clauses = founding.loops.objections(&model);
        }
        clauses.iter().map(|clause| founding.translated(clause)).collect()
    }
}
