//! The next decision.

use super::knob::knob;
use super::{Literal, Solver};

impl Solver {
    /// Says that exactly one of these literals holds, as constraints that were added before see to.
    pub fn note_choice(&mut self, members: Vec<Literal>) {
        self.is_option.resize(self.values.len(), false);
        members.iter().for_each(|member| self.is_option[member.index()] = true);
        self.choices.push(members);
    }

    pub(super) fn next_decision(&mut self) -> Option<Literal> {
        if knob(1, 0.0) > 0.0
            && let Some(option) = self.most_constrained_option()
        {
            return Some(option);
        }
        while self.trail.len() < self.assigned.len() {
            let variable = self.order.first()?;
            self.ticks += 2;
            self.order.remove_first();
            let literal = Literal::of(variable);
            if self.is_open(literal) {
                let saved = self.schedule.target(variable).unwrap_or(self.phases[variable]);
                let is_option = self.is_option.get(literal.index()) == Some(&true);
                return Some(literal.signed(match knob(0, 0.0) as u32 {
                    1 => saved || is_option,
                    2 => false,
                    3 => is_option,
                    4 => true,
                    _ => saved,
                }));
            }
        }
        None
    }

    fn most_constrained_option(&mut self) -> Option<Literal> {
        let (mut best, mut work, mode) = (None::<(f64, Literal)>, 0, knob(1, 0.0) as u32);
        let unit = self.order.unit();
        for members in &self.choices {
            let (mut open, mut activity, mut pick) = (0.0, 0.0, None::<(f64, Literal)>);
            for &member in members.iter().take_while(|&&it| !self.is_true(it)).filter(|&&it| self.is_open(it)) {
                let own = self.activity(member) / unit;
                let rank = if knob(9, 0.0) == 1.0 && self.phases[member.variable()] == member.is_positive() {
                    1e50
                } else {
                    own
                };
                (open, activity) = (open + 1.0, activity + own);
                if pick.is_none_or(|pick| rank > pick.0) {
                    pick = Some((rank, member));
                }
            }
            work += members.len() as u64;
            let score = match mode {
                1 => -open + activity / (1.0 + activity),
                2 => (0.01 + activity) / (open * open),
                _ => (0.01 + activity) / (open * open * open),
            };
            if let Some((_, member)) = pick.filter(|_| best.is_none_or(|best| score > best.0)) {
                best = Some((score, member));
            }
        }
        self.ticks += work / 12;
        best.map(|best| best.1)
    }

    /// Tries literals at the root, for about so many ticks: one that leads to a conflict is false.
    pub(super) fn probe(&mut self, ticks: u64) {
        let (mut end, count) = (self.ticks + ticks, self.values.len());
        let mut stamps = vec![0; count];
        let mut idle = 0;
        while self.ticks < end && idle < count && self.settle() {
            self.next_probe = (self.next_probe + 1) % count;
            idle += 1;
            let literal = Literal(self.next_probe as u32);
            if !self.is_open(literal) || stamps[literal.index()] == self.trail.len() {
                continue;
            }
            let (facts, before) = (self.trail.len(), self.ticks);
            self.decide(literal);
            if self.propagate() {
                // What it implies leads to no conflict either.
                self.trail[facts..].iter().for_each(|implied| stamps[implied.index()] = facts);
                self.undo(0, false);
            } else {
                self.learn();
                (end, idle) = (end + knob(10, 20.0) as u64 * (self.ticks - before), 0);
            }
        }
    }
}
