//! When to restart, to reduce and to simplify, and which phases to aim at.
//!
//! A search alternates between two modes. The *stable* one restarts seldom, and keeps to the longest assignment without a
//! conflict, which suits finding models. The *focused* one restarts whenever the learnt clauses get worse, which suits
//! refutations. It gives a variable either the value that it last had, or true, which says more of an atom or a
//! conjunction; mostly whichever has given the better clauses.

use super::Literal;

/// A mode lasts for at least so many conflicts and ticks, and later for more.
const MODE_CONFLICTS: u64 = 1_000;
const MODE_TICKS: u64 = 500_000;
const LUBY_UNIT: u64 = 256;
/// The fewest conflicts between two restarts in the focused mode.
const SHORTEST_RUN: u64 = 20;
const FIRST_REDUCTION: u64 = 1_500;
const REDUCTION_GROWTH: u64 = 150;
const FIRST_SIMPLIFICATION: u64 = 2_000_000;
/// One in so many focused modes tries the phases that did worse.
const EXPLORATION: u64 = 5;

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
    /// The number of modes so far, and the conflicts and the ticks at the start of this one.
    modes: u64,
    last_switch: (u64, u64),
    focused_modes: u64,
    prefers_true: bool,
    /// The sum of the glue in this mode, and its mean in the last focused one without and with `prefers_true`.
    mode_glue: f64,
    mean_glues: [f64; 2],
    reductions: u64,
    last_reduction: u64,
    /// The ticks at the last simplification, and those that minimising has spent on sums.
    pub last_simplification: u64,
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
    pub fn is_stable(&self) -> bool {
        self.style == Style::Stable || (self.style == Style::Alternating && self.modes.is_multiple_of(2))
    }

    pub fn keeps_to_model(&self) -> bool {
        self.keeps_targets && self.is_stable()
    }

    pub fn decay(&self) -> f64 {
        if self.is_stable() { 0.95 } else { 0.92 }
    }

    pub fn note_conflict(&mut self, glue: u32) {
        self.conflicts += 1;
        self.mode_glue += f64::from(glue);
        for (average, window) in [(&mut self.recent_glue, 32), (&mut self.usual_glue, 8_192)] {
            *average += (f64::from(glue) - *average) / self.conflicts.min(window) as f64;
        }
    }

    /// Gets the part of the trail that has no conflict.
    pub fn note_trail(&mut self, trail: &[Literal]) {
        if self.is_stable() && !self.keeps_targets && trail.len() > self.target_length {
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

    pub fn keep_to(&mut self, model: &[Literal]) {
        self.aim_at(model);
        self.keeps_targets = true;
    }

    /// The value to try first, where that is not the one that the variable last had.
    pub fn phase(&self, variable: usize) -> Option<bool> {
        match self.is_stable() {
            true => self.targets.get(variable).filter(|&&target| target != 0).map(|&target| target > 0),
            false => self.prefers_true.then_some(true),
        }
    }

    fn switch_mode(&mut self, ticks: u64) {
        if !self.is_stable() {
            self.mean_glues[usize::from(self.prefers_true)] =
                self.mode_glue / (self.conflicts - self.last_switch.0) as f64;
            self.focused_modes += 1;
            let is_exploring = self.focused_modes.is_multiple_of(EXPLORATION);
            self.prefers_true = (self.mean_glues[1] < self.mean_glues[0]) != is_exploring;
        }
        (self.modes, self.last_switch, self.mode_glue) = (self.modes + 1, (self.conflicts, ticks), 0.0);
    }

    pub fn is_restart_due(&mut self, ticks: u64) -> bool {
        let (since, length) = (self.conflicts - self.last_restart, 1 + self.modes.isqrt());
        let is_due = match self.is_stable() {
            true => since >= LUBY_UNIT * luby(self.stable_restarts + 1),
            false => since >= SHORTEST_RUN && self.recent_glue > 1.1 * self.usual_glue,
        };
        let is_switching = self.conflicts - self.last_switch.0 >= MODE_CONFLICTS * length
            && ticks - self.last_switch.1 >= MODE_TICKS * length;
        if is_due || is_switching {
            self.stable_restarts += u64::from(self.is_stable());
            (self.last_restart, self.target_length) = (self.conflicts, 0);
        }
        if is_switching {
            self.switch_mode(ticks);
        }
        is_due || is_switching
    }

    pub fn is_reduction_due(&mut self) -> bool {
        let is_due =
            self.conflicts - self.last_reduction >= FIRST_REDUCTION + REDUCTION_GROWTH * self.reductions.isqrt();
        if is_due {
            (self.reductions, self.last_reduction) = (self.reductions + 1, self.conflicts);
        }
        is_due
    }

    /// It starts again from the root, so it waits for a restart.
    pub fn is_simplification_due(&self, ticks: u64) -> bool {
        let is_late = ticks - self.last_simplification >= FIRST_SIMPLIFICATION + self.last_simplification / 4;
        is_late && self.conflicts > 0 && self.conflicts == self.last_restart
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
