//! Texts, places in them, and the one diagnostic type.

pub(crate) mod bundled;
mod decode;
mod diagnostic;
mod error;
mod render;
pub(crate) mod spelling;

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

pub use decode::decoded;
pub(crate) use decode::{decode, decode_table};
pub(crate) use diagnostic::listed;
pub use diagnostic::{Cause, Diagnostic, Limit, Severity};
pub use error::{Error, ErrorKind};
pub use spelling::printable;
pub(crate) use spelling::{closest, composed, is_name};

/// The result of anything that reads input or can reach a limit.
pub type Result<T> = std::result::Result<T, Error>;

/// What a comment's line starts with to give a symbol's reading.
const READING: &str = "reads:";

/// A file, a bundled theory or an option's text.
pub(crate) struct Source {
    pub name: String,
    pub path: Option<PathBuf>,
    pub text: String,
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    pub fn new(name: impl Into<String>, path: Option<PathBuf>, text: impl Into<String>) -> Arc<Self> {
        Arc::new(Self { name: name.into(), path, text: text.into(), line_starts: OnceLock::new() })
    }

    pub fn span(self: &Arc<Self>, range: Range<usize>) -> Span {
        Span { source: self.clone(), range }
    }

    pub fn whole(self: &Arc<Self>) -> Span {
        self.span(0..self.text.len())
    }

    fn line_starts(&self) -> &[usize] {
        self.line_starts
            .get_or_init(|| std::iter::once(0).chain(self.text.match_indices('\n').map(|(at, _)| at + 1)).collect())
    }

    /// Counted from zero.
    fn line_of(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start <= offset) - 1
    }

    fn line_range(&self, line: usize) -> Range<usize> {
        let starts = self.line_starts();
        let start_of = |line: usize| starts.get(line).copied().unwrap_or(self.text.len());
        start_of(line)..start_of(line + 1)
    }
}

/// A stretch of a source text. It keeps that text alive, so that an error can always be drawn.
#[derive(Clone)]
pub struct Span {
    pub(crate) source: Arc<Source>,
    pub(crate) range: Range<usize>,
}

impl Span {
    /// The place of something that no user wrote.
    pub(crate) fn nowhere() -> Self {
        Source::new("", None, "").whole()
    }

    pub(crate) fn is_nowhere(&self) -> bool {
        self.source.name.is_empty()
    }

    /// The file's name as the user gave it, or `<name>` for a bundled one.
    pub fn file(&self) -> &str {
        &self.source.name
    }

    /// The file's absolute path, where the text came from a file.
    pub fn path(&self) -> Option<&Path> {
        self.source.path.as_deref()
    }

    /// The whole text that this is a part of, with `\n` for every line end.
    pub fn file_text(&self) -> &str {
        &self.source.text
    }

    /// Byte offsets into [`Span::file_text`].
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// The text itself.
    pub fn text(&self) -> &str {
        &self.source.text[self.range()]
    }

    /// The first line, counted from 1.
    pub fn line(&self) -> usize {
        self.source.line_of(self.range.start) + 1
    }

    /// A line of the same text, without the blanks around it.
    pub(crate) fn line_numbered(&self, number: usize) -> Self {
        let line = self.source.line_range(number.saturating_sub(1));
        let text = &self.source.text[line.clone()];
        let start = line.end - text.trim_start().len();
        self.source.span(start..start + text.trim().len())
    }

    /// The lines of a declaration's comment, without their marks: the one after it on its line, and those just above.
    fn comment_lines(&self) -> (Option<Self>, Vec<Self>) {
        let after = |line: &Self, mark: usize| {
            let text = line.text()[mark + 2..].trim_start();
            self.source.span(line.range.end - text.len()..line.range.end)
        };
        let own = self.line_numbered(self.line());
        let is_comment = |line: &Self| line.text().starts_with("//") || line.text().starts_with("--");
        let lines = (1..self.line()).rev().map(|number| self.line_numbered(number)).take_while(is_comment);
        let mut above: Vec<Self> = lines.map(|line| after(&line, 0)).collect();
        above.reverse();
        (own.text().find("//").map(|mark| after(&own, mark)), above)
    }

    /// The comment that goes with a declaration: after it on its line, or else on the lines just above.
    pub(crate) fn comment(&self) -> Option<String> {
        let (beside, above) = self.comment_lines();
        let is_prose = |line: &&Self| !line.text().starts_with(READING);
        let above = || above.iter().filter(is_prose).map(Self::text).collect::<Vec<_>>().join(" ");
        let text = beside.as_ref().filter(is_prose).map_or_else(above, |line| line.text().into());
        Some(text).filter(|text| text.starts_with(char::is_alphanumeric))
    }

    /// The text of the reading in a declaration's comment.
    pub(crate) fn reading(&self) -> Option<Self> {
        let (beside, above) = self.comment_lines();
        beside.into_iter().chain(above).find_map(|line| {
            let text = line.text().strip_prefix(READING)?.trim_start();
            Some(self.source.span(line.range.end - text.len()..line.range.end))
        })
    }

    /// The first column, in characters, counted from 1.
    pub fn column(&self) -> usize {
        let start = self.source.line_range(self.line() - 1).start;
        self.source.text[start..self.range.start].chars().count() + 1
    }
}

impl PartialEq for Span {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.source, &other.source) && self.range == other.range
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file(), self.line())
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}:{}", self.column())
    }
}
