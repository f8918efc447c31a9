//! The clause that rules out a model that has been handed out.

use smallvec::SmallVec;

use super::clauses::Assignment;

/// The literals that tell models apart.
pub(super) struct Distinguishing {
    pub literals: Vec<i32>,
    /// For each of them, the numbers of the sets that allow at most one of it and others.
    pub sets_of: Vec<SmallVec<[u32; 4]>>,
    pub sets: usize,
}

impl Distinguishing {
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
        let sets_of = vec![[0].as_slice().into(), [0].as_slice().into(), SmallVec::new()];
        let atoms = Distinguishing { literals: vec![2, 3, 4], sets_of, sets: 1 };
        assert_eq!(atoms.blocking_clause(&Assignment(vec![false, true, true, false, false])), [-2, 4]);
        assert_eq!(atoms.blocking_clause(&Assignment(vec![false, true, false, false, true])), [2, 3, -4]);
    }
}
