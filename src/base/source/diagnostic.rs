//! Errors, warnings and notes, drawn by codespan-reporting.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use codespan_reporting::diagnostic as drawn;
use codespan_reporting::files::{self, Files};
use codespan_reporting::term::{self, termcolor::Buffer};

use super::Span;
use super::spelling::{closest, revealed};

/// A line longer than this is cut down to the part around the place.
const LONGEST_LINE: usize = 240;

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
}

impl Diagnostic {
    pub(crate) fn new(severity: Severity, message: impl Into<String>) -> Self {
        Self { severity, message: message.into(), labels: Vec::new(), help: Vec::new() }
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

    /// The message with its source lines underlined, in ANSI colours if asked for.
    pub fn render(&self, colour: bool) -> String {
        let mut excerpts = Excerpts(Vec::new());
        let mut labels = Vec::new();
        for (position, (span, remark)) in self.labels.iter().enumerate() {
            let (file, range) = excerpts.add(span, &self.labels);
            let style = if position == 0 { drawn::LabelStyle::Primary } else { drawn::LabelStyle::Secondary };
            labels.push(drawn::Label::new(style, file, range).with_message(printable(remark)));
        }
        let severity = match self.severity {
            Severity::Error => drawn::Severity::Error,
            Severity::Warning => drawn::Severity::Warning,
            Severity::Note => drawn::Severity::Note,
        };
        let lines = |text: &str| text.lines().map(printable).collect::<Vec<_>>().join("\n");
        let diagnostic = drawn::Diagnostic::new(severity)
            .with_message(lines(&self.message))
            .with_labels(labels)
            .with_notes(self.help.iter().map(|help| lines(help)).collect());
        let mut buffer = if colour { Buffer::ansi() } else { Buffer::no_color() };
        match term::emit_to_write_style(&mut buffer, &term::Config::default(), &excerpts, &diagnostic) {
            Ok(()) => String::from_utf8_lossy(buffer.as_slice()).trim_end().to_owned() + "\n",
            Err(_) => format!("{}\n", lines(&self.message)),
        }
    }
}

/// The part of a source that is drawn, with nothing in it that a terminal would obey.
struct Excerpt {
    whole: Span,
    text: String,
    line_starts: Vec<usize>,
}

struct Excerpts(Vec<Excerpt>);

impl Excerpts {
    /// The excerpt that shows `span`, and the range in it. Labels that lie close together share one.
    fn add(&mut self, span: &Span, all: &[(Span, String)]) -> (usize, Range<usize>) {
        let source = &span.source;
        let lines = |span: &Span| {
            let last = source.line_of(span.range.end.saturating_sub(1).max(span.range.start));
            source.line_range(span.line() - 1).start..source.line_range(last).end
        };
        let near = all.iter().filter(|(other, _)| std::sync::Arc::ptr_eq(&other.source, source));
        let mut shown = near.fold(lines(span), |a, (b, _)| a.start.min(lines(b).start)..a.end.max(lines(b).end));
        if source.text[shown.clone()].lines().any(|line| line.len() > LONGEST_LINE) {
            let line = source.line_range(span.line() - 1);
            let start = line.start.max(span.range.start.saturating_sub(LONGEST_LINE / 4));
            let end = line.end.min(start + LONGEST_LINE / 2);
            shown = source.text.floor_char_boundary(start)..source.text.ceil_char_boundary(end);
        }
        let range = span.range.start - shown.start..span.range.end.min(shown.end) - shown.start;
        let whole = source.span(shown);
        let known = self.0.iter().position(|excerpt| excerpt.whole == whole);
        let file = known.unwrap_or_else(|| {
            let mask =
                |c: char| if is_active(c) && c != '\n' && c != '\t' { "?".repeat(c.len_utf8()) } else { c.into() };
            let text: String = whole.text().chars().map(mask).collect();
            self.0.push(Excerpt { line_starts: files::line_starts(&text).collect(), text, whole });
            self.0.len() - 1
        });
        (file, range)
    }
}

impl<'a> Files<'a> for Excerpts {
    type FileId = usize;
    type Name = Cow<'a, str>;
    type Source = &'a str;

    fn name(&'a self, file: usize) -> Result<Cow<'a, str>, files::Error> {
        Ok(printable(self.0[file].whole.file()))
    }

    fn source(&'a self, file: usize) -> Result<&'a str, files::Error> {
        Ok(&self.0[file].text)
    }

    fn line_index(&'a self, file: usize, offset: usize) -> Result<usize, files::Error> {
        Ok(self.0[file].line_starts.partition_point(|&start| start <= offset) - 1)
    }

    fn line_number(&'a self, file: usize, line: usize) -> Result<usize, files::Error> {
        Ok(self.0[file].whole.line() + line)
    }

    fn column_number(&'a self, file: usize, _line: usize, offset: usize) -> Result<usize, files::Error> {
        let whole = &self.0[file].whole;
        let offset = whole.range.start + offset;
        Ok(whole.source.span(offset..offset).column())
    }

    fn line_range(&'a self, file: usize, line: usize) -> Result<Range<usize>, files::Error> {
        let excerpt = &self.0[file];
        let start_of = |line: usize| excerpt.line_starts.get(line).copied().unwrap_or(excerpt.text.len());
        Ok(start_of(line)..start_of(line + 1))
    }
}

/// Control characters, and those that reorder the text around them.
fn is_active(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with every character that a terminal would obey written as an escape.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_active) {
        return Cow::Borrowed(text);
    }
    text.chars().map(|c| if is_active(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// "`a`, `b` and `c`".
pub(crate) fn listed<S: fmt::Display>(names: impl IntoIterator<Item = S>) -> String {
    let names: Vec<String> = names.into_iter().map(|name| format!("`{name}`")).collect();
    match names.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => names.concat(),
    }
}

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
    is_unbounded: bool,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, diagnostics: Vec<Diagnostic>) -> Self {
        Self(Box::new(Failure { kind, diagnostics, is_unbounded: false }))
    }

    /// An error in the input: something would have to be listed over an infinite type.
    pub(crate) fn unbounded(diagnostic: Diagnostic) -> Self {
        Self(Box::new(Failure { kind: ErrorKind::Input, diagnostics: vec![diagnostic], is_unbounded: true }))
    }

    /// Whether a way that lists less could still succeed.
    pub(crate) fn is_about_size(&self) -> bool {
        self.0.is_unbounded || self.kind() == ErrorKind::TooLarge
    }

    /// An error in the input that has no place in a file.
    pub fn input(message: impl Into<String>) -> Self {
        Diagnostic::error(message).into()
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
