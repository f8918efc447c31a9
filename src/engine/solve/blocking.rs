//! The clause that rules out a model that has been handed out.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::clauses::Assignment;

/// The literals that tell models apart.
pub(super) struct Distinguishing {
    literals: Vec<i32>,
    /// For each of them, the numbers of the sets that allow at most one of it and others.
    sets_of: Vec<SmallVec<[u32; 4]>>,
    sets: usize,
}

impl Distinguishing {
    pub fn new(literals: Vec<i32>, sets: &[Vec<i32>]) -> Self {
        let mut sets_of: FxHashMap<i32, SmallVec<[u32; 4]>> =
            literals.iter().map(|&it| (it, SmallVec::new())).collect();
        for (set, members) in (0..).zip(sets) {
            for member in members {
                sets_of.entry(*member).and_modify(|own| own.push(set));
            }
        }
        Self { sets_of: literals.iter().map(|literal| sets_of[literal].clone()).collect(), literals, sets: sets.len() }
    }

    /// Rules out every model that agrees with this one. A false literal is left out where a true one excludes it.
    pub fn blocking_clause(&self, model: &Assignment) -> Vec<i32> {
        let pairs = || self.literals.iter().copied().zip(&self.sets_of);
        let mut is_taken = vec![false; self.sets];
        for &set in pairs().filter(|&(lit, _)| model.holds(lit)).flat_map(|(_, sets)| sets) {
            is_taken[set as usize] = true;
        }

        let needed = pairs().filter(|&(lit, sets)| model.holds(lit) || !sets.iter().any(|&set| is_taken[set as usize]));
        needed.map(|(lit, _)| if model.holds(lit) { -lit } else { lit }).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_true_literal_stands_for_the_false_ones_of_its_set() {
        let atoms = Distinguishing::new(vec![2, 3, 4], &[vec![2, 3]]);
        assert_eq!(atoms.blocking_clause(&Assignment(vec![false, true, true, false, false])), [-2, 4]);
        assert_eq!(atoms.blocking_clause(&Assignment(vec![false, true, false, false, true])), [2, 3, -4]);
    }
}
