//! Two searches side by side, with the same outcome on any number of threads.
//!
//! They work in *rounds* of so many ticks, and learn of each other only between rounds. So it does not matter whether a
//! round's two halves run at once or one after the other.

use crate::base::settings::Settings;
use crate::engine::tuning;

/// The lengths of the rounds, in ticks. Each is a share of all before it, so that little is wasted in the last.
pub(super) struct Rounds {
    shortest: u64,
    spent: u64,
}

impl Rounds {
    pub fn new(settings: &Settings) -> Self {
        Self { shortest: tuning::shortest_round(settings), spent: 0 }
    }

    pub fn next(&mut self) -> u64 {
        let ticks = self.shortest.max(self.spent / tuning::ROUND_SHARE).min(tuning::LONGEST_ROUND);
        self.spent += ticks;
        ticks
    }
}
