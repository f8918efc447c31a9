//! Limits, switches, and the channel through which a front end watches and stops work.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indexmap::IndexMap;

use crate::source::{Diagnostic, Error, ErrorKind, Result};

/// How large an input may be. Past a limit the answer is an error of kind [`ErrorKind::TooLarge`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// How deep brackets, operators and namespaces may nest. Above 50,000, it counts as that.
    pub nesting: usize,
    /// How long a chain of includes may be.
    pub include_depth: usize,
    /// How many rows one table may have, given or computed, and so how long a range may be where it must be listed.
    pub rows: usize,
    /// How many atoms, gates and clauses the ground theory may have.
    pub ground: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { nesting: 5_000, include_depth: 100, rows: 100_000_000, ground: 30_000_000 }
    }
}

impl Limits {
    /// The stack for deeper nesting would take more address space than systems grant.
    pub(crate) const DEEPEST: usize = 50_000;

    /// How deep an input may really nest.
    pub(crate) fn depth(&self) -> usize {
        self.nesting.min(Self::DEEPEST)
    }

    /// Runs `work` on a stack that is deep enough for any input within the nesting limit.
    pub(crate) fn with_stack<T>(&self, work: impl FnOnce() -> T) -> T {
        let needed = (16 << 20) + self.depth() * (16 << 10);
        stacker::maybe_grow(needed, 2 * needed, work)
    }

    /// Over how many points time can be laid out.
    pub(crate) fn time_points(&self) -> usize {
        self.rows / 1000
    }

    pub(crate) fn too_many_rows(&self, what: &str) -> Diagnostic {
        Diagnostic::error(format!("{what} has more than {} rows", self.rows)).help("--max-rows raises this limit")
    }
}

/// An optimisation that can be switched off. None of them changes an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Technique {
    /// Take a symbol at each time point as a relation of its own.
    Slicing,
    /// Order joins by the tables' sizes, not as written.
    JoinOrder,
    /// Compute what definitions settle before grounding them.
    Bounds,
    /// Let sentences rule out open atoms before grounding.
    Narrowing,
    /// Make the open atoms that the question does not depend on false, where that satisfies their sentences.
    Defaults,
    /// Look for unfounded sets during the search, not only in each candidate model.
    SourcePointers,
    /// Leave out of a blocking clause what the rest of it implies.
    ShortBlocking,
    /// Search only one of the assignments that interchangeable elements make alike.
    Symmetry,
    /// Split a hard search into cases, for all threads.
    Cases,
    /// Encode the bounds on a weighted sum as one decision diagram.
    Diagrams,
    /// Take a function with many values for the term that it equals, or for binary digits.
    Numbers,
    /// Enforce many large sets of which at most one holds by a propagator, not by clauses.
    Exclusion,
    /// Ground a term inside another once for each of its values, not for each way to reach that value.
    NestedTerms,
}

impl Technique {
    /// Every technique, with its name on the command line.
    pub const ALL: &[(Self, &str)] = &[
        (Self::Slicing, "slicing"),
        (Self::JoinOrder, "join-order"),
        (Self::Bounds, "bounds"),
        (Self::Narrowing, "narrowing"),
        (Self::Defaults, "defaults"),
        (Self::SourcePointers, "source-pointers"),
        (Self::ShortBlocking, "short-blocking"),
        (Self::Symmetry, "symmetry"),
        (Self::Cases, "cases"),
        (Self::Diagrams, "diagrams"),
        (Self::Numbers, "numbers"),
        (Self::Exclusion, "exclusion"),
        (Self::NestedTerms, "nested-terms"),
    ];
}

/// How to go about answering.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// How large the input may be.
    pub limits: Limits,
    /// When to give up.
    pub deadline: Option<Instant>,
    /// How many threads a search may use. The answer is the same for any number.
    pub threads: usize,
    /// The techniques that are switched off.
    pub disabled: Vec<Technique>,
    /// How many conflicts make a search hard, so that it is worth looking for symmetry and cases.
    pub patience: u32,
    /// Up to how many values an open function gets an atom for each, and not binary digits. The sizes from which other
    /// compact encodings take over are in proportion to it.
    pub most_listed: usize,
    /// A program and its arguments to search with in place of CaDiCaL. It gets a DIMACS file as its last argument.
    pub solver: Option<Vec<String>>,
    /// Read definitions under the stable semantics, not the well-founded one.
    pub stable_semantics: bool,
    /// Let Lua only compute: it cannot read files or the environment, and what it prints is dropped.
    pub confine_lua: bool,
    /// Watches the work and can stop it.
    pub monitor: Monitor,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            deadline: None,
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            disabled: Vec::new(),
            patience: 1_000,
            most_listed: 4_096,
            solver: None,
            stable_semantics: false,
            confine_lua: false,
            monitor: Monitor::default(),
        }
    }
}

impl Settings {
    pub(crate) fn uses(&self, technique: Technique) -> bool {
        !self.disabled.contains(&technique)
    }

    pub(crate) fn without(&self, techniques: &[Technique]) -> Self {
        Self { disabled: [&self.disabled, techniques].concat(), ..self.clone() }
    }

    /// For checking an answer: without the shortcuts that rest on more than the formulas' own meaning.
    pub(crate) fn for_replay(&self) -> Self {
        self.without(&[Technique::Symmetry, Technique::Cases])
    }

    pub(crate) fn must_stop(&self) -> bool {
        self.monitor.0.stopped.load(Ordering::Relaxed) || self.deadline.is_some_and(|end| Instant::now() >= end)
    }

    /// Fails once the work has been stopped or is out of time.
    pub(crate) fn check(&self) -> Result<()> {
        if self.must_stop() { Err(self.stopped()) } else { Ok(()) }
    }

    pub(crate) fn stopped(&self) -> Error {
        let reason = self.monitor.state().reason.clone().unwrap_or_else(|| "the time limit was reached".into());
        Error::new(ErrorKind::Stopped, vec![Diagnostic::error(reason)])
    }
}

/// The time and size of one phase, or of one rule or sentence in it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Statistic {
    /// `load`, `plan`, `evaluate`, `ground`, `encode` or `search`.
    pub phase: &'static str,
    /// The place of the rule or sentence; empty for the rest of the phase.
    pub item: String,
    /// The time spent in it, without that of the items that it waited for.
    pub time: Duration,
    /// Bytes loaded, relations planned, rows derived, nodes grounded, clauses encoded or solver calls.
    pub size: usize,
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
