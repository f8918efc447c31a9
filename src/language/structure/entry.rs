//! One line of a structure, as it was given.

use std::sync::Arc;

use super::Oracle;
use crate::base::source::{Source, Span};
use crate::data::{Domain, Table, Value};
use crate::language::logic::{Symbol, Type};

#[derive(Clone)]
pub(crate) struct Entry {
    pub span: Span,
    pub content: Content,
}

#[derive(Clone)]
pub(crate) enum Content {
    Elements(Type, Domain),
    Rows(Symbol, Part, Arc<Rows>),
    Procedure(Symbol, Oracle),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Whole,
    True,
    False,
    Unknown,
}

/// A table that remembers where in its source each row starts.
pub(crate) struct Rows {
    pub table: Arc<Table>,
    pub starts: Vec<u32>,
    /// For rows that were given as values: which of those each is, counted from 1.
    pub numbers: Vec<u32>,
    pub span: Span,
}

impl Rows {
    /// The place of a value in a row, or else of the row's start.
    pub fn place(&self, row: usize, value: Option<Value>) -> Span {
        if let Some(number) = self.numbers.get(row) {
            return Source::new(self.span.file(), None, format!("{}, row {number}", self.span.text())).whole();
        }
        let Some(&start) = self.starts.get(row) else { return self.span.clone() };
        let (source, start) = (&self.span.source, start as usize);
        let line = source.text[start..].split(['\n', '}']).next().unwrap_or("");
        let end =
            self.starts.get(row + 1).map_or(line.len(), |&next| line.len().min((next as usize).saturating_sub(start)));
        let line = line[..end].trim_end_matches([';', ' ', '\t']);
        let text = value.map(|value| value.to_string()).unwrap_or_default();
        let is_word = |part: Option<char>| part.is_some_and(char::is_alphanumeric);
        let alone =
            |&at: &usize| !is_word(line[..at].chars().last()) && !is_word(line[at + text.len()..].chars().next());
        match line.match_indices(&text).map(|(at, _)| at).find(alone).filter(|_| !text.is_empty()) {
            Some(at) => source.span(start + at..start + at + text.len()),
            None => source.span(start..start + line.len()),
        }
    }
}

/// What a line is about.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Subject<'a> {
    Type(&'a Type),
    Symbol(&'a Symbol),
}

impl Entry {
    pub(super) fn subject(&self) -> Subject<'_> {
        match &self.content {
            Content::Elements(of, _) => Subject::Type(of),
            Content::Rows(symbol, ..) | Content::Procedure(symbol, _) => Subject::Symbol(symbol),
        }
    }

    /// Whether two lines about one subject give the same part of it.
    pub(super) fn overlaps(&self, other: &Self) -> bool {
        self.part() == other.part() || [self.part(), other.part()].contains(&Part::Whole)
    }

    fn part(&self) -> Part {
        if let Content::Rows(_, part, _) = self.content { part } else { Part::Whole }
    }
}
