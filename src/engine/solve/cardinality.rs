//! Counts and weighted sums as clauses, through the encoding library.
//!
//! Where it is small, an encoding that propagates fully is used, and otherwise an adder.

use std::num::NonZeroI32;

use pindakaas::constraint::cardinality_one::CardinalityOne;
use pindakaas::constraint::linear::{Comparator, LimitComp, LinExp, Linear};
use pindakaas::encoder::adder::AdderEncoder;
use pindakaas::encoder::aggregate::LinearEncoder;
use pindakaas::encoder::decision_diagram::DecisionDiagramEncoder;
use pindakaas::encoder::product::ProductEncoder;
use pindakaas::encoder::sorting_network::SortingNetworkEncoder;
use pindakaas::encoder::totalizer::TotalizerEncoder;
use pindakaas::{ClauseDatabase, Encoder, Lit, Unsatisfiable, VarRange};

use super::clauses::{Clauses, TRUE};
use super::tseitin::are_distinct;
use crate::engine::tuning;
use crate::engine::tuning::{MOST_UNARY, SMALL_DIAGRAM, SMALL_TOTALIZER};

/// Literals that give a sum's value, for many thresholds to share.
#[derive(Clone)]
pub(super) enum Outputs {
    /// The one at position n holds where the sum is more than n.
    Unary(Vec<i32>),
    /// The least significant first.
    Binary(Vec<i32>),
}

/// Takes the library's clauses, each of which need hold only where `guard` does.
struct Guarded<'c> {
    clauses: &'c mut Clauses,
    guard: i32,
}

fn theirs(lit: i32) -> Lit {
    Lit::from_raw(NonZeroI32::new(lit).unwrap_or(NonZeroI32::MAX))
}

impl ClauseDatabase for Guarded<'_> {
    fn add_clause_from_slice(&mut self, clause: &[Lit]) -> Result<(), Unsatisfiable> {
        self.clauses.add(clause.iter().map(|&lit| i32::from(lit)).chain([-self.guard]));
        // The library asserts that the empty clause is refused.
        if clause.is_empty() { Err(Unsatisfiable) } else { Ok(()) }
    }

    fn new_var_range(&mut self, count: usize) -> VarRange {
        let first = self.clauses.variables + 1;
        self.clauses.variables += count as i32;
        if count == 0 {
            VarRange::empty()
        } else {
            VarRange::new(theirs(first).var(), theirs(self.clauses.variables).var())
        }
    }
}

fn linear(terms: &[(i32, i64)], comparator: Comparator, bound: i64) -> Linear {
    let terms: Vec<(Lit, i64)> = terms.iter().map(|&(lit, weight)| (theirs(lit), weight)).collect();
    Linear::new(LinExp::from_terms(&terms), comparator, bound)
}

impl Clauses {
    /// Where `guard` holds, the true literals weigh `bound` or more.
    pub fn at_least(&mut self, terms: &[(i32, i64)], bound: i64, guard: i32) {
        let total: i64 = terms.iter().map(|(_, weight)| weight).sum();
        self.at_most(terms.iter().map(|&(lit, weight)| (-lit, weight)).collect(), total - bound, guard);
    }

    /// Where `guard` holds, the true literals weigh `most` or less.
    pub fn at_most(&mut self, terms: Vec<(i32, i64)>, most: i64, guard: i32) {
        let (count, total) = (terms.len() as i64, terms.iter().map(|(_, weight)| weight).sum::<i64>());
        let (is_count, nearest) = (count == total, most.min(total - most));
        let constraint = linear(&terms, Comparator::LessEq, most);
        let database = &mut Guarded { clauses: self, guard };
        let encoded = if is_count && most == 1 && are_distinct(&terms) {
            let lits = terms.iter().map(|&(lit, _)| theirs(lit)).collect();
            ProductEncoder::default().encode(database, &CardinalityOne::new(lits, LimitComp::LessEq))
        } else if is_count && count.saturating_mul(nearest).saturating_mul(nearest) <= SMALL_TOTALIZER {
            LinearEncoder::<TotalizerEncoder>::default().encode(database, &constraint)
        } else if count.saturating_mul(nearest) <= SMALL_DIAGRAM {
            LinearEncoder::<DecisionDiagramEncoder>::default().encode(database, &constraint)
        } else if is_count && count <= tuning::MOST_SORTED {
            LinearEncoder::<SortingNetworkEncoder>::default().encode(database, &constraint)
        } else {
            LinearEncoder::<AdderEncoder>::default().encode(database, &constraint)
        };

        if encoded.is_err() {
            self.add([-guard]);
        }
    }

    pub fn outputs(&mut self, terms: &[(i32, i64)]) -> Outputs {
        let total: i64 = terms.iter().map(|(_, weight)| weight).sum();
        if total == terms.len() as i64 && total <= MOST_UNARY {
            return Outputs::Unary(self.sorted(&terms.iter().map(|&(lit, _)| lit).collect::<Vec<_>>()));
        }
        let digits: Vec<i32> = (0..=total.ilog2()).map(|_| self.new_variable()).collect();
        let balance: Vec<(i32, i64)> =
            terms.iter().copied().chain(digits.iter().zip(0..).map(|(&digit, place)| (digit, -1 << place))).collect();
        if LinearEncoder::<AdderEncoder>::default()
            .encode(&mut Guarded { clauses: self, guard: TRUE }, &linear(&balance, Comparator::Equal, 0))
            .is_err()
        {
            self.add([]);
        }
        Outputs::Binary(digits)
    }

    /// A totalizer with all its outputs, which the library's encoders do not hand out.
    fn sorted(&mut self, lits: &[i32]) -> Vec<i32> {
        if lits.len() <= 1 {
            return lits.to_vec();
        }
        let (left, right) = (self.sorted(&lits[..lits.len() / 2]), self.sorted(&lits[lits.len() / 2..]));
        let merged: Vec<i32> = lits.iter().map(|_| self.new_variable()).collect();
        let at_least =
            |side: &[i32], count: usize| count.checked_sub(1).map_or(TRUE, |at| side.get(at).copied().unwrap_or(-TRUE));
        for (a, b) in (0..=left.len()).flat_map(|a| (0..=right.len()).map(move |b| (a, b))) {
            self.add([-at_least(&left, a), -at_least(&right, b), at_least(&merged, a + b)]);
            self.add([at_least(&left, a + 1), at_least(&right, b + 1), -at_least(&merged, a + b + 1)]);
        }
        merged
    }

    /// Makes `own` say that the sum is `bound` or more.
    pub fn threshold(&mut self, own: i32, outputs: &Outputs, bound: i64) {
        let reaches = match outputs {
            Outputs::Unary(more_than) => more_than[bound as usize - 1],
            Outputs::Binary(digits) => {
                digits.iter().zip(0..).skip(bound.trailing_zeros() as usize).fold(TRUE, |below, (&digit, place)| {
                    let (so_far, sign) = (self.new_variable(), if bound >> place & 1 == 1 { 1 } else { -1 });
                    self.conjunction(sign * so_far, &[sign * digit, sign * below]);
                    so_far
                })
            }
        };
        self.conjunction(own, &[reaches]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Counts, small weights and large ones take different encodings.
    const WEIGHTS: [&[i64]; 3] = [&[1; 5], &[1, 2, 3, 5], &[1_000, 70_000, 70_001, 300_000]];

    #[test]
    fn a_bound_allows_just_the_settings_that_reach_it_and_only_under_its_guard() {
        for weights in WEIGHTS {
            for bound in [1, weights[1] + weights[2], weights.iter().sum()] {
                let mut clauses = Clauses::default();
                let ((terms, settings), guard) = (clauses.weighted(weights), clauses.new_variable());
                clauses.at_least(&terms, bound, guard);
                for setting in settings {
                    assert_eq!(clauses.allow(&[&setting.literals[..], &[guard]].concat()), setting.weight >= bound);
                    assert!(clauses.allow(&setting.literals));
                }
            }
        }
    }

    #[test]
    fn a_threshold_on_shared_outputs_is_an_equivalence() {
        for weights in WEIGHTS {
            let mut clauses = Clauses::default();
            let ((terms, settings), own) = (clauses.weighted(weights), clauses.new_variable());
            let (outputs, bound) = (clauses.outputs(&terms), weights[1] + weights[2]);
            clauses.threshold(own, &outputs, bound);
            for setting in settings {
                let allowed = [own, -own].map(|lit| clauses.allow(&[&setting.literals[..], &[lit]].concat()));
                assert_eq!(allowed, [setting.weight >= bound, setting.weight < bound]);
            }
        }
    }
}
