//! Failed literals: one that leads to a conflict by propagation alone is false.

use super::{Literal, Solver};

/// A success earns so many times the ticks that it took.
const REWARD: u64 = 150;

impl Solver {
    /// Goes round the literals for about so many ticks, and for longer while that pays.
    pub(super) fn probe(&mut self, ticks: u64) {
        let (mut end, count) = (self.ticks + ticks, self.values.len());
        // For each literal, how many facts there were when a literal that implies it last held up.
        let (mut cleared, mut idle) = (vec![0; count], 0);
        while self.ticks < end && idle < count && self.settle() {
            (self.next_probe, idle) = ((self.next_probe + 1) % count, idle + 1);
            let (literal, facts, before) = (Literal(self.next_probe as u32), self.trail.len(), self.ticks);
            if !self.is_open(literal) || cleared[literal.index()] == facts {
                continue;
            }
            self.decide(literal);
            if self.propagate() {
                self.trail[facts..].iter().for_each(|implied| cleared[implied.index()] = facts);
                self.undo(0, false);
            } else {
                self.learn();
                (end, idle) = (end.max(self.ticks + (REWARD * (self.ticks - before)).min(ticks)), 0);
            }
        }
    }
}
