//! Two searches side by side, with the same outcome on any number of threads.
//!
//! They work in *rounds* of so many ticks, and learn of each other only between rounds. So it does not matter whether a
//! round's two halves run at once or one after the other.

use crate::base::settings::Settings;
use crate::engine::tuning;

/// Runs both, the second on this thread.
pub(super) fn side_by_side<A: Send, B>(
    settings: &Settings,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B,
) -> (A, B) {
    if settings.threads < 2 {
        return (first(), second());
    }
    std::thread::scope(|scope| {
        let other = scope.spawn(first);
        let own = second();
        (other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), own)
    })
}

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
