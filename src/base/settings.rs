//! How to go about answering: the limits, the switches and the solver.

use std::time::Instant;

use super::limits::Limits;
use super::monitor::Monitor;
use super::source::{Diagnostic, Error, ErrorKind, Result};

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
    /// Keeps a session's defined symbols up to date, so that a change costs what it changes.
    Incremental,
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
        (Self::Incremental, "incremental"),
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
