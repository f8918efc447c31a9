//! A diagnostic with its source lines, drawn by codespan-reporting.

use std::borrow::Cow;
use std::ops::Range;

use codespan_reporting::diagnostic as drawn;
use codespan_reporting::files::{self, Files};
use codespan_reporting::term::{self, termcolor::Buffer};

use super::spelling::{is_active, printable};
use super::{Diagnostic, Severity, Span};

/// A line longer than this is cut down to the part around the place.
const LONGEST_LINE: usize = 240;

impl Diagnostic {
    /// The message with its source lines underlined, in ANSI colours if asked for.
    pub fn render(&self, colour: bool) -> String {
        let mut excerpts = Excerpts { all: Vec::new(), names_options: self.names_options };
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

struct Excerpts {
    all: Vec<Excerpt>,
    names_options: bool,
}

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
        let known = self.all.iter().position(|excerpt| excerpt.whole == whole);
        let file = known.unwrap_or_else(|| {
            let mask =
                |c: char| if is_active(c) && c != '\n' && c != '\t' { "?".repeat(c.len_utf8()) } else { c.into() };
            let text: String = whole.text().chars().map(mask).collect();
            self.all.push(Excerpt { line_starts: files::line_starts(&text).collect(), text, whole });
            self.all.len() - 1
        });
        (file, range)
    }
}

impl<'a> Files<'a> for Excerpts {
    type FileId = usize;
    type Name = Cow<'a, str>;
    type Source = &'a str;

    fn name(&'a self, file: usize) -> Result<Cow<'a, str>, files::Error> {
        // A typed text is called after the option that gives it.
        let name = self.all[file].whole.file();
        Ok(printable(name.strip_prefix("--").filter(|_| !self.names_options).unwrap_or(name)))
    }

    fn source(&'a self, file: usize) -> Result<&'a str, files::Error> {
        Ok(&self.all[file].text)
    }

    fn line_index(&'a self, file: usize, offset: usize) -> Result<usize, files::Error> {
        Ok(self.all[file].line_starts.partition_point(|&start| start <= offset) - 1)
    }

    fn line_number(&'a self, file: usize, line: usize) -> Result<usize, files::Error> {
        Ok(self.all[file].whole.line() + line)
    }

    fn column_number(&'a self, file: usize, _line: usize, offset: usize) -> Result<usize, files::Error> {
        let whole = &self.all[file].whole;
        let offset = whole.range.start + offset;
        Ok(whole.source.span(offset..offset).column())
    }

    fn line_range(&'a self, file: usize, line: usize) -> Result<Range<usize>, files::Error> {
        let excerpt = &self.all[file];
        let start_of = |line: usize| excerpt.line_starts.get(line).copied().unwrap_or(excerpt.text.len());
        Ok(start_of(line)..start_of(line + 1))
    }
}
