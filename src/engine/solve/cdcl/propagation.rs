//! Unit propagation with two watched literals, and then the other constraints from the cheapest on.

use super::{BINARY, Literal, Reason, SET, Solver, Watch};

impl Solver {
    /// Whether it came to rest without a conflict.
    pub fn propagate(&mut self) -> bool {
        let mut raises = self.integers.most_raises();
        loop {
            if !self.propagate_watches() || !self.propagate_weights() {
                return false;
            } else if self.propagated < self.trail.len() {
                continue;
            } else if !self.propagate_integers(&mut raises) {
                return false;
            } else if self.propagated == self.trail.len() {
                return true;
            }
        }
    }

    pub(super) fn fail(&mut self, literals: &[Literal]) -> bool {
        self.conflict.clear();
        self.conflict.extend_from_slice(literals);
        false
    }

    fn propagate_watches(&mut self) -> bool {
        while let Some(&literal) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let mut watches = std::mem::take(&mut self.watches[(!literal).index()]);
            self.ticks += 2 + watches.len() as u64 / 4;
            let is_consistent = self.visit(!literal, &mut watches);
            self.watches[(!literal).index()] = watches;
            if !is_consistent {
                return false;
            }
        }
        true
    }

    #[inline]
    fn visit(&mut self, falsified: Literal, watches: &mut Vec<Watch>) -> bool {
        let (mut kept, mut next, mut is_consistent) = (0, 0, true);
        while let Some(&watch) = watches.get(next) {
            next += 1;
            watches[kept] = watch;
            kept += 1;
            let value = self.values[watch.blocker.index()];
            if value > 0 {
                continue;
            } else if watch.target >= SET {
                if watch.target != BINARY {
                    is_consistent = self.exclude_others(!falsified, (watch.target - SET) as usize);
                } else if value < 0 {
                    is_consistent = self.fail(&[falsified, watch.blocker]);
                } else {
                    self.assign(watch.blocker, Reason::Binary(falsified));
                }
                if is_consistent { continue } else { break }
            }

            self.ticks += 1;
            let (cursor, clause) = self.arena.open(watch.target);
            let other = Literal(clause[0].0 ^ clause[1].0 ^ falsified.0);
            let other_value = self.values[other.index()];
            if other_value > 0 {
                watches[kept - 1].blocker = other;
                continue;
            }
            let (values, start) = (&self.values, *cursor as usize);
            let may_hold = |literal: &Literal| values[literal.index()] >= 0;
            let found = clause[start..].iter().position(may_hold).map(|at| start + at);
            match found.or_else(|| clause[2..start].iter().position(may_hold).map(|at| 2 + at)) {
                Some(at) => {
                    let replacement = clause[at];
                    *cursor = at as u32;
                    if values[replacement.index()] > 0 {
                        watches[kept - 1].blocker = replacement;
                    } else {
                        (clause[0], clause[1], clause[at]) = (other, replacement, falsified);
                        self.watches[replacement.index()].push(Watch { blocker: other, target: watch.target });
                        kept -= 1;
                    }
                }
                None if other_value == 0 => {
                    (clause[0], clause[1]) = (other, falsified);
                    self.assign(other, Reason::Clause(watch.target));
                }
                None => {
                    self.conflict.clear();
                    self.conflict.extend_from_slice(clause);
                    self.note_use(watch.target);
                    is_consistent = false;
                    break;
                }
            }
        }
        watches.drain(kept..next);
        is_consistent
    }

    fn exclude_others(&mut self, chosen: Literal, set: usize) -> bool {
        let size = self.sets[set].index();
        self.ticks += 1 + size as u64 / 4;
        for at in set + 1..=set + size {
            let member = self.sets[at];
            match self.values[member.index()] {
                0 => self.assign(!member, Reason::Binary(!chosen)),
                1 if member != chosen => return self.fail(&[!chosen, !member]),
                _ => {}
            }
        }
        true
    }
}
