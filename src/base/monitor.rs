//! The channel through which a front end watches, measures and stops work.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indexmap::IndexMap;

use super::technique::Technique;

/// The time and size of one phase, or of one rule or sentence in it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Statistic {
    /// `load`, `plan`, `evaluate`, `ground`, `encode`, `search` or `prove`; or `afresh`, for what a session could not keep up to
    /// date, with the reason as its item; or `technique`, for one that ran, with its name.
    pub phase: &'static str,
    /// The place of the rule or sentence; empty for the rest of the phase.
    pub item: String,
    /// The time spent in it, without that of the items that it waited for.
    pub time: Duration,
    /// Bytes loaded, relations planned, rows derived, nodes grounded, clauses encoded or solver calls.
    pub size: usize,
}

/// How far the search for the cheapest model has come.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Improvement {
    /// The best model's cost, as it is printed.
    pub cost: String,
    /// No model is cheaper than this.
    pub lower_bound: Option<i64>,
}

impl std::fmt::Display for Improvement {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "best cost {}", self.cost)?;
        self.lower_bound.iter().try_for_each(|bound| write!(f, ", lower bound {bound}"))
    }
}

#[derive(Clone)]
struct Listener(Arc<dyn Fn(&Improvement) + Send + Sync>);

impl std::fmt::Debug for Listener {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Listener")
    }
}

/// A handle on running work, to share with another thread.
#[derive(Clone, Debug, Default)]
pub struct Monitor(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    stopped: AtomicBool,
    measuring: AtomicBool,
    /// Nanoseconds booked so far, so that an outer item can subtract its inner ones.
    booked: AtomicU64,
    state: Mutex<State>,
}

#[derive(Debug, Default)]
struct State {
    reason: Option<String>,
    activity: String,
    listener: Option<Listener>,
    statistics: IndexMap<(&'static str, String), (Duration, usize)>,
}

/// A running measurement. One that is dropped, as when the work is stopped, is booked without a size.
pub(crate) struct Stopwatch<'a>(Option<Running<'a>>);

struct Running<'a> {
    monitor: &'a Monitor,
    phase: &'static str,
    item: String,
    start: Instant,
    booked_before: u64,
}

impl Monitor {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes the running work, and any later work, fail with `reason`.
    pub fn stop(&self, reason: &str) {
        self.state().reason = Some(reason.into());
        self.0.stopped.store(true, Ordering::Relaxed);
    }

    #[inline]
    pub(crate) fn is_stopped(&self) -> bool {
        self.0.stopped.load(Ordering::Relaxed)
    }

    /// Why it was stopped.
    pub(crate) fn reason(&self) -> Option<String> {
        self.state().reason.clone()
    }

    /// Lets work run again after [`Monitor::stop`].
    pub fn resume(&self) {
        self.0.stopped.store(false, Ordering::Relaxed);
        self.state().reason = None;
    }

    /// What is being done now, in a few words.
    pub fn activity(&self) -> String {
        self.state().activity.clone()
    }

    pub(crate) fn announce(&self, activity: impl Into<String>) {
        self.state().activity = activity.into();
    }

    /// Has `listener` called whenever a search for the cheapest model finds a better one, or a better lower bound.
    pub fn on_improvement(&self, listener: impl Fn(&Improvement) + Send + Sync + 'static) {
        self.state().listener = Some(Listener(Arc::new(listener)));
    }

    pub(crate) fn report(&self, improvement: Improvement) {
        self.announce(format!("searching: {improvement}"));
        let listener = self.state().listener.clone();
        listener.inspect(|listener| listener.0(&improvement));
    }

    pub(crate) fn note_technique(&self, technique: Technique) {
        if self.0.measuring.load(Ordering::Relaxed) {
            let names = Technique::ALL.iter().filter(|known| known.0 == technique);
            names.for_each(|(_, name)| self.start("technique", name).book(1));
        }
    }

    /// Starts collecting [`Monitor::statistics`].
    pub fn measure(&self) {
        self.0.measuring.store(true, Ordering::Relaxed);
    }

    /// What was measured, in the order in which it first finished.
    pub fn statistics(&self) -> Vec<Statistic> {
        let state = self.state();
        let rows = state.statistics.iter();
        rows.map(|((phase, item), &(time, size))| Statistic { phase, item: item.clone(), time, size }).collect()
    }

    pub(crate) fn start(&self, phase: &'static str, item: &dyn std::fmt::Display) -> Stopwatch<'_> {
        Stopwatch(self.0.measuring.load(Ordering::Relaxed).then(|| Running {
            monitor: self,
            phase,
            item: item.to_string(),
            start: Instant::now(),
            booked_before: self.0.booked.load(Ordering::Relaxed),
        }))
    }
}

impl Stopwatch<'_> {
    pub fn book(mut self, size: usize) {
        self.stop(size);
    }

    fn stop(&mut self, size: usize) {
        let Some(Running { monitor, phase, item, start, booked_before }) = self.0.take() else { return };
        let inner = Duration::from_nanos(monitor.0.booked.load(Ordering::Relaxed) - booked_before);
        let own = start.elapsed().saturating_sub(inner);
        monitor.0.booked.fetch_add(own.as_nanos() as u64, Ordering::Relaxed);
        let mut state = monitor.state();
        let entry = state.statistics.entry((phase, item)).or_default();
        *entry = (entry.0 + own, entry.1 + size);
    }
}

impl Drop for Stopwatch<'_> {
    fn drop(&mut self) {
        self.stop(0);
    }
}
