//! When to restart and to reduce, and which phases to aim at.
//!
//! A search alternates between two modes. The *focused* one restarts whenever the learnt clauses get worse, which suits
//! refutations. The *stable* one restarts seldom, and keeps to the longest assignment without a conflict, which suits
//! finding models.

use super::Literal;
use super::knob::knob;

const FIRST_MODE: u64 = 2_000;
const LUBY_UNIT: u64 = 256;
const FIRST_REDUCTION: u64 = 1_500;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::engine::solve) enum Style {
    #[default]
    Alternating,
    Focused,
    Stable,
}

#[derive(Clone, Default)]
pub(super) struct Schedule {
    pub style: Style,
    conflicts: u64,
    /// Moving averages of the glue, over few conflicts and over many.
    recent_glue: f64,
    usual_glue: f64,
    last_restart: u64,
    stable_restarts: u64,
    modes: u64,
    last_switch: u64,
    reductions: u64,
    last_reduction: u64,
    /// The ticks at the last vivification, and those that minimising has spent on sums.
    pub last_vivification: u64,
    minimising: u64,
    /// For each variable, its value in the assignment to keep to: 1, -1, or 0 for none.
    targets: Vec<i8>,
    target_length: usize,
    /// Whether the targets are a model's, which no mere assignment replaces.
    keeps_targets: bool,
}

fn luby(mut nth: u64) -> u64 {
    while !(nth + 1).is_power_of_two() {
        nth -= (1 << nth.ilog2()) - 1;
    }
    nth.div_ceil(2)
}

impl Schedule {
    fn is_stable(&self) -> bool {
        if knob(3, 0.0) > 0.0 {
            return knob(3, 0.0) == 1.0;
        }
        self.style == Style::Stable || (self.style == Style::Alternating && self.modes.is_multiple_of(2))
    }

    pub fn decay(&self) -> f64 {
        if self.is_stable() { knob(5, 0.95) } else { knob(5, 0.92) }
    }

    pub fn note_conflict(&mut self, glue: u32) {
        self.conflicts += 1;
        for (average, window) in [(&mut self.recent_glue, 32), (&mut self.usual_glue, 8_192)] {
            *average += (f64::from(glue) - *average) / self.conflicts.min(window) as f64;
        }
    }

    /// Gets the part of the trail that has no conflict.
    pub fn note_trail(&mut self, trail: &[Literal]) {
        if self.is_stable() && !self.keeps_targets && knob(4, 1.0) > 0.0 && trail.len() > self.target_length {
            self.aim_at(trail);
        }
    }

    fn aim_at(&mut self, literals: &[Literal]) {
        self.target_length = literals.len();
        for literal in literals {
            self.targets.resize(self.targets.len().max(literal.variable() + 1), 0);
            self.targets[literal.variable()] = if literal.is_positive() { 1 } else { -1 };
        }
    }

    /// Without a model, it goes back to the phases that variables last had.
    pub fn keep_to(&mut self, model: Option<&[Literal]>) {
        self.targets.clear();
        self.aim_at(model.unwrap_or_default());
        self.keeps_targets = model.is_some();
    }

    pub fn target(&self, variable: usize) -> Option<bool> {
        let target = self.targets.get(variable).filter(|&&target| target != 0 && self.is_stable());
        target.map(|&target| target > 0)
    }

    pub fn is_restart_due(&mut self) -> bool {
        let since = self.conflicts - self.last_restart;
        let is_switching = self.conflicts - self.last_switch >= FIRST_MODE * (1 + self.modes / 2);
        let is_due = match self.is_stable() {
            true => since >= knob(2, LUBY_UNIT as f64) as u64 * luby(self.stable_restarts + 1),
            false => since >= 20 && self.recent_glue > 1.1 * self.usual_glue,
        };
        if is_switching {
            (self.modes, self.last_switch) = (self.modes + 1, self.conflicts);
        }
        if is_due || is_switching {
            self.stable_restarts += u64::from(self.is_stable());
            (self.last_restart, self.target_length) = (self.conflicts, 0);
        }
        is_due || is_switching
    }

    pub fn is_reduction_due(&mut self) -> bool {
        let is_due = self.conflicts - self.last_reduction
            >= knob(6, FIRST_REDUCTION as f64) as u64 + 300 * self.reductions.isqrt();
        if is_due {
            (self.reductions, self.last_reduction) = (self.reductions + 1, self.conflicts);
        }
        is_due
    }

    /// It may take a tenth of all the work.
    pub fn minimises_through_sums(&self, ticks: u64) -> bool {
        self.minimising <= ticks / 10
    }

    pub fn note_minimising(&mut self, ticks: u64) {
        self.minimising += ticks;
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_luby_sequence_doubles_after_each_repeat() {
        assert_eq!((1..=15).map(super::luby).collect::<Vec<_>>(), [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]);
    }
}
