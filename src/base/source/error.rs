//! Why a question has no answer.

use std::fmt;
use std::path::Path;

use super::{Cause, Diagnostic, Span};

/// Why there is no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is wrong.
    Input,
    /// The input is past a limit on size or depth.
    TooLarge,
    /// Time or memory ran out, or the user interrupted.
    Stopped,
    /// kleene found a fault of its own, and gives no answer in place of a wrong one.
    Internal,
}

/// One or more diagnostics that kept a question from being answered.
#[derive(Clone, Debug)]
pub struct Error(Box<Failure>);

#[derive(Clone, Debug)]
struct Failure {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, diagnostics: Vec<Diagnostic>) -> Self {
        Self(Box::new(Failure { kind, diagnostics }))
    }

    /// An error in the input: something would have to be listed over an infinite type.
    pub(crate) fn unbounded(diagnostic: Diagnostic) -> Self {
        diagnostic.because(Cause::Unbounded).into()
    }

    /// Whether a way that lists less could still succeed.
    pub(crate) fn is_about_size(&self) -> bool {
        self.cause() == Cause::Unbounded || self.kind() == ErrorKind::TooLarge
    }

    /// An error in the input that has no place in a file.
    pub fn input(message: impl Into<String>) -> Self {
        Diagnostic::error(message).into()
    }

    /// "cannot read x: no such file or directory".
    pub(crate) fn io(verb: &str, path: &Path, error: &std::io::Error) -> Self {
        let reason = error.to_string();
        let reason = reason.split(" (os error").next().unwrap_or("").to_lowercase();
        Diagnostic::error(format!("cannot {verb} {}: {reason}", path.display())).because(Cause::Io).into()
    }

    pub(crate) fn internal(fault: impl fmt::Display) -> Self {
        let error = Diagnostic::error(format!("internal error: {fault}"));
        let help = "the fault is kleene's and not the input's; please report it, with the files and the command";
        Self::new(ErrorKind::Internal, vec![error.help(help)])
    }

    pub(crate) fn too_large(diagnostic: Diagnostic) -> Self {
        Self::new(ErrorKind::TooLarge, vec![diagnostic])
    }

    /// Blames `span` as well, unless a place is blamed in those words already.
    pub(crate) fn within(mut self, span: &Span, remark: &str) -> Self {
        if let Some(first) = self.0.diagnostics.first_mut()
            && !span.is_nowhere()
            && !first.labels.iter().any(|(_, said)| said.starts_with("in this"))
        {
            first.labels.push((span.clone(), format!("in this {remark}")));
        }
        self
    }

    /// Adds "did you mean" where one of the `known` names is close to `name`.
    pub(crate) fn suggesting(mut self, name: &str, known: Vec<String>) -> Self {
        let first = self.0.diagnostics.remove(0).suggest(name, known);
        self.0.diagnostics.insert(0, first);
        self
    }

    /// Why there is no answer.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What the first of its diagnostics is about.
    pub fn cause(&self) -> Cause {
        self.0.diagnostics.first().map_or(Cause::Other, |first| first.cause)
    }

    /// The same for a user of the `kleene` command; see [`Diagnostic::for_command_line`].
    pub fn for_command_line(&self) -> Self {
        Self::new(self.kind(), self.diagnostics().iter().map(Diagnostic::for_command_line).collect())
    }

    /// Gives this cause to the diagnostics that have none.
    pub(crate) fn or_because(mut self, cause: Cause) -> Self {
        for diagnostic in self.0.diagnostics.iter_mut().filter(|diagnostic| diagnostic.cause == Cause::Other) {
            diagnostic.cause = cause;
        }
        self
    }

    /// Whether a limit was reached, as opposed to the input being wrong.
    pub fn is_limit(&self) -> bool {
        matches!(self.kind(), ErrorKind::TooLarge | ErrorKind::Stopped)
    }

    /// The messages.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0.diagnostics
    }

    /// Every message with its source lines underlined, in ANSI colours if asked for.
    pub fn render(&self, colour: bool) -> String {
        self.diagnostics().iter().map(|diagnostic| diagnostic.render(colour)).collect::<Vec<_>>().join("\n")
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::new(ErrorKind::Input, vec![diagnostic])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.render(false).trim_end())
    }
}

impl std::error::Error for Error {}
