//! Failed literals: one that leads to a conflict by propagation alone is false.

use super::{Literal, Solver};

/// A success earns so many times the ticks that it took.
const REWARD: u64 = 150;

impl Solver {
    /// Goes round the literals for about so many ticks, and for longer while that pays.
    pub fn probe(&mut self, ticks: u64) {
        let (mut end, count) = (self.ticks + ticks, self.values.len());
        // Whether a literal that implies it has held up in this pass.
        let (mut is_cleared, mut idle) = (vec![false; count], 0);
        while self.ticks < end && idle < 2 * count && self.settle() {
            (self.next_probe, idle) = ((self.next_probe + 1) % count, idle + 1);
            if self.next_probe == 0 && idle <= count {
                is_cleared.fill(false);
            }
            let (literal, facts, before) = (Literal(self.next_probe as u32), self.trail.len(), self.ticks);
            if !self.is_open(literal) || is_cleared[literal.index()] {
                continue;
            }
            self.decide(literal);
            if self.propagate() {
                self.trail[facts..].iter().for_each(|implied| is_cleared[implied.index()] = true);
                self.undo(0, false);
            } else {
                self.learn();
                (end, idle) = (end.max(self.ticks + (REWARD * (self.ticks - before)).min(ticks)), 0);
            }
        }
    }
}
