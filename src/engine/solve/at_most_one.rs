//! Large sets of which at most one literal holds, enforced beside the solver.
//!
//! As clauses they take several variables and clauses for each member. Here a true member makes the others false, and
//! the solver gets a clause for that only where a conflict needs it.

use std::sync::Arc;

use super::clauses::Assignment;
use super::lists::{Lists, slot};

#[derive(Default)]
pub(super) struct AtMostOneSets {
    sets: Vec<Vec<i32>>,
    /// For each literal, by [`slot`], the sets that it is in.
    sets_of: Lists,
    slots: usize,
}

impl AtMostOneSets {
    /// No set has a variable twice.
    pub fn new(sets: Vec<Vec<i32>>) -> Self {
        let slots = sets.iter().flatten().map(|&lit| slot(-lit.abs()) + 1).max().unwrap_or(0);
        let pairs = sets.iter().enumerate().flat_map(|(at, set)| set.iter().map(move |&lit| (slot(lit), at)));
        Self { sets_of: Lists::new(slots, pairs), sets, slots }
    }

    pub fn observed(&self) -> impl Iterator<Item = i32> + '_ {
        self.sets.iter().flatten().map(|lit| lit.abs())
    }

    /// Clauses against a complete candidate, worked out from scratch.
    pub fn objections(&self, model: &Assignment) -> Vec<Vec<i32>> {
        let two_true = |set: &Vec<i32>| set.iter().filter(|&&lit| model.holds(lit)).take(2).map(|lit| -lit).collect();
        self.sets.iter().map(two_true).filter(|clause: &Vec<i32>| clause.len() == 2).collect()
    }
}

/// Follows the solver's trail. Nothing here may panic, as it is called from C++.
pub(super) struct AtMostOnePropagator {
    exclusions: Arc<AtMostOneSets>,
    /// By [`slot`]: whether the literal is true, and the member that last implied it.
    is_true: Vec<bool>,
    cause: Vec<i32>,
    trail: Vec<i32>,
    /// For each decision level, the length of the trail before it.
    levels: Vec<usize>,
    /// How much of the trail has had its consequences listed.
    propagated: usize,
    /// Literals to make true, each with its cause.
    implied: Vec<(i32, i32)>,
    /// The rest of the reason that is being handed over, backwards.
    reason: Vec<i32>,
}

impl AtMostOnePropagator {
    pub fn new(exclusions: &Arc<AtMostOneSets>) -> Self {
        let (trail, levels, implied, reason) = Default::default();
        let (is_true, cause) = (vec![false; exclusions.slots], vec![0; exclusions.slots]);
        Self { exclusions: exclusions.clone(), is_true, cause, trail, levels, propagated: 0, implied, reason }
    }

    pub fn assign(&mut self, lits: &[i32]) {
        for &lit in lits {
            if self.is_true.get_mut(slot(lit)).is_some_and(|is_true| !std::mem::replace(is_true, true)) {
                self.trail.push(lit);
            }
        }
    }

    pub fn decide(&mut self) {
        self.levels.push(self.trail.len());
    }

    pub fn backtrack(&mut self, level: usize) {
        let Some(&kept) = self.levels.get(level) else { return };
        for lit in self.trail.drain(kept..) {
            self.is_true[slot(lit)] = false;
        }
        self.levels.truncate(level);
        // A literal whose consequences were cut short gets its turn again.
        self.propagated = (self.propagated - usize::from(!self.implied.is_empty())).min(kept);
        self.implied.clear();
    }

    /// A literal that must be true, or zero.
    pub fn propagate(&mut self) -> i32 {
        loop {
            if let Some((lit, cause)) = self.implied.pop() {
                if !self.is_true[slot(lit)] {
                    self.cause[slot(lit)] = cause;
                    return lit;
                }
                continue;
            }
            let Some(&member) = self.trail.get(self.propagated) else { return 0 };
            self.propagated += 1;
            for &set in self.exclusions.sets_of.of(slot(member)) {
                let others = self.exclusions.sets[set as usize].iter().filter(|&&other| other != member);
                self.implied
                    .extend(others.filter(|&&other| !self.is_true[slot(-other)]).map(|&other| (-other, member)));
            }
        }
    }

    /// The next literal of the clause that implied this one; zero ends it.
    pub fn reason(&mut self, implied: i32) -> i32 {
        if self.reason.is_empty() {
            self.reason.extend([0, -self.cause[slot(implied)], implied]);
        }
        self.reason.pop().unwrap_or(0)
    }
}
