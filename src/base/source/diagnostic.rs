//! Errors, warnings and notes.
//!
//! Invariant: neither a message nor its help names an option of the command line, which a library's caller does not
//! have. Advice in those terms is kept apart, until a front end asks for it.

use std::fmt;

use super::Span;
use super::spelling::{closest, revealed};

/// What a [`Diagnostic`] is about, for a program to match on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// A file cannot be read or written.
    Io,
    /// A text cannot be parsed.
    Syntax,
    /// No symbol, type or block has this name.
    UnknownName,
    /// A term has the wrong type, or a symbol or a row the wrong number of arguments.
    Type,
    /// A value is not an element of its type.
    NotAnElement,
    /// A file of rows cannot be read as a table.
    Table,
    /// Several theories, structures or symbols could be meant.
    Ambiguous,
    /// A value was asked for, and there is no model to take it from.
    NoModel,
    /// A number does not fit.
    Overflow,
    /// Something would have to be listed over an infinite type.
    Unbounded,
    /// A script tried what it has no permission for.
    Forbidden,
    /// One of the [`Limits`](crate::Limits) was reached.
    Limit(Limit),
    /// Anything else. A later release may give it a cause of its own.
    Other,
}

/// A field of [`Limits`](crate::Limits).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// [`Limits::nesting`](crate::Limits::nesting).
    Nesting,
    /// [`Limits::include_depth`](crate::Limits::include_depth).
    IncludeDepth,
    /// [`Limits::rows`](crate::Limits::rows).
    Rows,
    /// [`Limits::ground`](crate::Limits::ground).
    Ground,
}

/// How much a [`Diagnostic`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The input cannot be used.
    Error,
    /// The input has a meaning, but probably not the one intended.
    Warning,
    /// Something that was assumed.
    Note,
}

/// A message about the input, with its places and what to do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagnostic {
    /// How much it matters.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// Places with a remark each; the first is the main one.
    pub labels: Vec<(Span, String)>,
    /// What to do about it.
    pub help: Vec<String>,
    /// What it is about.
    pub cause: Cause,
    /// What to do about it on the command line.
    options: Vec<String>,
    pub(super) names_options: bool,
}

impl Diagnostic {
    pub(crate) fn new(severity: Severity, message: impl Into<String>) -> Self {
        let (labels, help, options) = Default::default();
        Self { severity, message: message.into(), labels, help, cause: Cause::Other, options, names_options: false }
    }

    pub(crate) fn error(message: impl Into<String>) -> Self {
        Self::new(Severity::Error, message)
    }

    pub(crate) fn warning(message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, message)
    }

    pub(crate) fn at(self, span: &Span) -> Self {
        self.label(span, "")
    }

    pub(crate) fn label(mut self, span: &Span, remark: impl Into<String>) -> Self {
        if !span.is_nowhere() {
            self.labels.push((span.clone(), remark.into()));
        }
        self
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.help.push(help.into());
        self
    }

    pub(crate) fn because(self, cause: Cause) -> Self {
        Self { cause, ..self }
    }

    /// Adds help that names the command line's options.
    pub(crate) fn option(mut self, advice: impl Into<String>) -> Self {
        self.options.push(advice.into());
        self
    }

    /// Says that a limit was reached, and which option raises it.
    pub(crate) fn past(self, limit: Limit) -> Self {
        let option = match limit {
            Limit::Nesting => "--max-nesting",
            Limit::IncludeDepth => "--max-includes",
            Limit::Rows => "--max-rows",
            Limit::Ground => "--max-ground",
        };
        self.because(Cause::Limit(limit)).option(format!("{option} raises this limit"))
    }

    /// The same for a user of the `kleene` command, with advice in terms of its options.
    pub fn for_command_line(&self) -> Self {
        let help = [&self.help[..], &self.options].concat();
        Self { help, options: Vec::new(), names_options: true, ..self.clone() }
    }

    /// Adds "did you mean" where one of the `known` names is close to `name`.
    pub(crate) fn suggest<S: AsRef<str>>(self, name: &str, known: impl IntoIterator<Item = S>) -> Self {
        match closest(name, known) {
            Some(meant) => self.help(format!("did you mean `{}`?", revealed(&meant))),
            None => self,
        }
    }

    /// The message, the remark on the main place and the help, a line each, for an editor that shows the place itself.
    pub fn in_words(&self) -> String {
        let remark = self.labels.first().map(|(_, remark)| remark).filter(|remark| !remark.is_empty());
        [&self.message].into_iter().chain(remark).chain(&self.help).cloned().collect::<Vec<_>>().join("\n")
    }
}

/// "`a`, `b` and `c`".
pub(crate) fn listed<S: fmt::Display>(names: impl IntoIterator<Item = S>) -> String {
    let names: Vec<String> = names.into_iter().map(|name| format!("`{name}`")).collect();
    match names.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => names.concat(),
    }
}
