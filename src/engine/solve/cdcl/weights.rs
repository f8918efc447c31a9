//! Pseudo-Boolean constraints: the true literals must weigh at least so much.
//!
//! A constraint's *slack* is how much more weight may become false. A literal that weighs more than that must be true.
//! The terms are sorted from the heaviest down, so each is looked at once on a branch.

use super::{Literal, Reason, Solver};

#[derive(Clone, Default)]
struct Constraint {
    terms: Vec<(Literal, i64)>,
    /// The slack with nothing assigned.
    room: i64,
    slack: i64,
    /// The terms before this one have values.
    scanned: u32,
}

#[derive(Clone, Default)]
pub(super) struct Weights {
    constraints: Vec<Constraint>,
    /// For a literal, the constraints that lose so much when it is false.
    occurrences: Vec<Vec<(u32, i64)>>,
    /// How much of the trail the slacks have taken in.
    counted: usize,
    /// A level, a constraint, and how far that had been scanned before.
    scans: Vec<(u32, u32, u32)>,
}

impl Weights {
    pub fn backtrack(&mut self, level: usize, kept: usize, trail: &[Literal]) {
        for &literal in trail.get(kept..self.counted).filter(|_| !self.constraints.is_empty()).unwrap_or_default() {
            for &(at, weight) in self.occurrences.get((!literal).index()).into_iter().flatten() {
                self.constraints[at as usize].slack += weight;
            }
        }
        self.counted = self.counted.min(kept);
        while let Some((_, at, scanned)) = self.scans.pop_if(|scan| scan.0 as usize > level) {
            self.constraints[at as usize].scanned = scanned;
        }
    }
}

impl Solver {
    /// Where the guard holds, the true literals weigh `least` or more. The weights may have either sign. It gives the
    /// constraint's position, unless that came to something simpler.
    pub fn add_weights(&mut self, guard: Literal, terms: &[(Literal, i64)], least: i64) -> Option<u32> {
        if !self.settle() || self.is_false(guard) {
            return None;
        }
        let (mut terms, mut least) = self.normalised(terms, least);
        if least > 0 && !self.is_true(guard) {
            terms.push((!guard, least));
            (terms, least) = self.normalised(&terms, least);
        }
        terms.iter_mut().for_each(|term| term.1 = term.1.min(least));
        terms.sort_by_key(|term| std::cmp::Reverse(term.1));

        let room = terms.iter().map(|term| term.1).sum::<i64>() - least;
        let literals = |positive: bool| terms.iter().map(|term| term.0.signed(positive)).collect::<Vec<_>>();
        let (heaviest, lightest) = (terms.first().map_or(0, |term| term.1), terms.last().map_or(0, |term| term.1));
        if least <= 0 {
            return None;
        } else if room < 0 || lightest == least {
            self.add_clause(&if room < 0 { Vec::new() } else { literals(true) });
            return None;
        } else if heaviest <= room && room < 2 * lightest {
            self.add_at_most_one(&literals(false));
            return None;
        }

        let Weights { constraints, occurrences, .. } = &mut self.weights;
        let position = constraints.len() as u32;
        occurrences.resize(self.values.len(), Vec::new());
        for &(literal, weight) in &terms {
            occurrences[literal.index()].push((position, weight));
        }
        constraints.push(Constraint { terms, room, slack: room, scanned: 0 });
        self.scan(position);
        Some(position)
    }

    /// The same constraint with positive weights, and each open variable at most once.
    fn normalised(&self, terms: &[(Literal, i64)], mut least: i64) -> (Vec<(Literal, i64)>, i64) {
        let mut signed = Vec::with_capacity(terms.len());
        for &(literal, weight) in terms {
            if self.is_true(literal) || (self.is_open(literal) && !literal.is_positive()) {
                least -= weight;
            }
            if self.is_open(literal) {
                signed.push((Literal::of(literal.variable()), if literal.is_positive() { weight } else { -weight }));
            }
        }
        signed.sort_unstable();
        let mut merged = Vec::with_capacity(signed.len());
        for same in signed.chunk_by(|a, b| a.0 == b.0) {
            let weight: i64 = same.iter().map(|term| term.1).sum();
            least -= weight.min(0);
            if weight != 0 {
                merged.push((same[0].0.signed(weight > 0), weight.abs()));
            }
        }
        (merged, least)
    }

    /// For one that the others imply, or whose guard is false for good.
    pub fn remove_weights(&mut self, position: u32) {
        self.backtrack(0);
        for (literal, _) in std::mem::take(&mut self.weights.constraints[position as usize]).terms {
            self.weights.occurrences[literal.index()].retain(|occurrence| occurrence.0 != position);
        }
    }

    /// Stops once something is implied, so that the clauses get their turn first.
    pub(super) fn propagate_weights(&mut self) -> bool {
        if self.weights.constraints.is_empty() {
            self.weights.counted = self.trail.len();
        }
        while self.weights.counted < self.trail.len() && self.propagated == self.trail.len() {
            let falsified = (!self.trail[self.weights.counted]).index();
            self.weights.counted += 1;
            let Some(occurrences) = self.weights.occurrences.get(falsified) else { continue };
            self.ticks += occurrences.len() as u64;
            for &(at, weight) in occurrences {
                self.weights.constraints[at as usize].slack -= weight;
            }

            for nth in 0..occurrences.len() {
                let at = self.weights.occurrences[falsified][nth].0;
                let Constraint { terms, slack, scanned, room } = &self.weights.constraints[at as usize];
                if *slack < 0 {
                    let mut conflict = Vec::new();
                    self.falsified_beyond(at, *room, u32::MAX, &mut conflict);
                    return self.fail(&conflict);
                } else if terms.get(*scanned as usize).is_some_and(|term| term.1 > *slack) {
                    self.scan(at);
                }
            }
        }
        true
    }

    fn scan(&mut self, at: u32) {
        let Constraint { slack, scanned: before, .. } = self.weights.constraints[at as usize];
        let mut scanned = before;
        while let Some(&(literal, weight)) = self.weights.constraints[at as usize].terms.get(scanned as usize)
            && weight > slack
        {
            if self.is_open(literal) {
                self.assign(literal, Reason::Weights(at));
            }
            scanned += 1;
        }
        self.ticks += u64::from(scanned - before) / 2;
        self.weights.constraints[at as usize].scanned = scanned;
        self.weights.scans.push((self.levels.len() as u32, at, before));
    }

    pub(super) fn explain_weights(&mut self, at: u32, implied: Literal, reason: &mut Vec<Literal>) {
        let Constraint { terms, room, .. } = &self.weights.constraints[at as usize];
        let own = terms.iter().find(|term| term.0 == implied).map_or(0, |term| term.1);
        self.falsified_beyond(at, room - own, self.assigned[implied.variable()].position, reason);
    }

    /// Few of the literals that were false before this position on the trail, and that weigh more than `room`.
    fn falsified_beyond(&mut self, at: u32, mut room: i64, before: u32, reason: &mut Vec<Literal>) {
        let terms = &self.weights.constraints[at as usize].terms;
        self.ticks += terms.len() as u64 / 2;
        room -= terms.iter().filter(|term| self.is_fact(!term.0)).map(|term| term.1).sum::<i64>();
        for &(literal, weight) in terms {
            let assigned = &self.assigned[literal.variable()];
            if room < 0 {
                break;
            } else if self.is_false(literal) && assigned.level > 0 && assigned.position < before {
                room -= weight;
                reason.push(literal);
            }
        }
    }
}
