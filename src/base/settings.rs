//! How to go about answering: the limits, the switches and the solver.

use std::time::Instant;

use super::limits::Limits;
use super::monitor::Monitor;
use super::source::{Diagnostic, Error, ErrorKind, Result};
pub use super::technique::Technique;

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
        self.monitor.is_stopped() || self.deadline.is_some_and(|end| Instant::now() >= end)
    }

    /// Fails once the work has been stopped or is out of time.
    pub(crate) fn check(&self) -> Result<()> {
        if self.must_stop() { Err(self.stopped()) } else { Ok(()) }
    }

    pub(crate) fn stopped(&self) -> Error {
        let reason = self.monitor.reason().unwrap_or_else(|| "the time limit was reached".into());
        Error::new(ErrorKind::Stopped, vec![Diagnostic::error(reason)])
    }
}
