//! The lines of a structure, made of Rust values.

use std::sync::Arc;

use super::rows::IntoRow;
use crate::base::source::{Cause, Diagnostic, Result, Source, Span, composed};
use crate::data::{Domain, Row, Table, Value};
use crate::language::logic::{Symbol, Type, Vocabulary};
use crate::language::structure::{Content, Entry, Part, Rows};

/// Types and tables for a [`Selection`](crate::Selection), which take the place of the structure's own.
///
/// No value is ever parsed. Where a column's type has a constructor of a string's name, the string stands for that.
///
/// ```
/// let facts = kleene::Facts::new()
///     .value("SOA", "Ana")
///     .table("pos_perm_start", [("Ana", "svc-ci", "TT"), ("svc-ci", "O'Neil, Pat", "FF")])
///     .empty("inactive_start")
///     .empty("neg_perm_start");
/// let problem = kleene::KnowledgeBase::parse("include <revocation>")?.problem(&facts.into())?;
/// assert_eq!(problem.holds(&kleene::Atom::new("access_right", "O'Neil, Pat"))?, Some(true));
/// # Ok::<(), kleene::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Facts(Vec<Arc<Line>>);

#[derive(Debug, PartialEq)]
struct Line {
    name: String,
    /// `None` for a type's elements.
    part: Option<Part>,
    rows: Vec<Row>,
}

impl Facts {
    /// No facts.
    pub fn new() -> Self {
        Self::default()
    }

    /// All the elements of a type. Without this, a type has those that the tables use.
    pub fn elements(self, of: &str, elements: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        self.with(of, None, elements.into_iter().map(|element| [element]))
    }

    /// All the true rows of a predicate, or of a function with its value last. The other rows are false.
    pub fn table(self, symbol: &str, rows: impl IntoIterator<Item = impl IntoRow>) -> Self {
        self.with(symbol, Some(Part::Whole), rows)
    }

    /// A table without rows. One that is left out is unknown instead.
    pub fn empty(self, symbol: &str) -> Self {
        self.table(symbol, [(); 0])
    }

    /// A constant's value.
    pub fn value(self, constant: &str, value: impl Into<Value>) -> Self {
        self.table(constant, [[value]])
    }

    /// Whether a predicate without arguments holds.
    pub fn truth(self, proposition: &str, holds: bool) -> Self {
        self.table(proposition, holds.then_some(()))
    }

    /// Rows that are true. The others stay unknown, but for those that are [`Facts::impossible`].
    pub fn certain(self, symbol: &str, rows: impl IntoIterator<Item = impl IntoRow>) -> Self {
        self.with(symbol, Some(Part::True), rows)
    }

    /// Rows that are false. The others stay unknown, but for those that are [`Facts::certain`].
    pub fn impossible(self, symbol: &str, rows: impl IntoIterator<Item = impl IntoRow>) -> Self {
        self.with(symbol, Some(Part::False), rows)
    }

    fn with(mut self, name: &str, part: Option<Part>, rows: impl IntoIterator<Item = impl IntoRow>) -> Self {
        let rows = rows.into_iter().map(|row| Row::from_slice(&row.into_row())).collect();
        self.0.push(Line { name: composed(name).into(), part, rows }.into());
        self
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn entries(&self, vocabulary: &Vocabulary) -> Result<Vec<Entry>> {
        self.0.iter().map(|line| line.entry(vocabulary)).collect()
    }
}

impl Line {
    fn entry(&self, vocabulary: &Vocabulary) -> Result<Entry> {
        let span = Source::new("facts", None, self.name.clone()).whole();
        let content = match self.part {
            None => {
                let of = self.open_type(vocabulary)?;
                let elements = Domain::of(self.rows.iter().map(|row| vocabulary.element(&of, row[0])));
                Content::Elements(of, elements)
            }
            Some(part) => {
                let symbol = vocabulary.symbol(&self.name)?;
                Content::Rows(symbol.clone(), part, self.rows(symbol, vocabulary, &span)?.into())
            }
        };
        Ok(Entry { span, content })
    }

    fn open_type(&self, vocabulary: &Vocabulary) -> Result<Type> {
        let name = &self.name;
        let error = match &vocabulary.types_named(name)[..] {
            [of] if of.constructors.get().is_none() && of.elements.get().is_none() => return Ok(of.clone()),
            [_] => Diagnostic::error(format!("the vocabulary fixes the elements of `{name}`")),
            [] => Diagnostic::error(format!("`{vocabulary}` has no type `{name}`"))
                .because(Cause::UnknownName)
                .suggest(name, vocabulary.type_names()),
            _ => Diagnostic::error(format!("several types are called `{name}`")).because(Cause::Ambiguous),
        };
        Err(error.into())
    }

    fn rows(&self, symbol: &Symbol, vocabulary: &Vocabulary, span: &Span) -> Result<Rows> {
        let (mut table, mut numbers) = (Table::new(symbol.columns().len()), Vec::new());
        for (number, row) in (1..).zip(&self.rows) {
            if row.len() != table.arity() {
                let message = format!("the row {row:?} does not fit `{}`", symbol.declaration());
                return Err(Diagnostic::error(message).because(Cause::Type).into());
            }
            table.insert(
                &row.iter().zip(symbol.columns()).map(|(&cell, of)| vocabulary.element(of, cell)).collect::<Row>(),
            );
            numbers.resize(table.len(), number);
        }
        Ok(Rows { table: table.into(), starts: Vec::new(), numbers, span: span.clone() })
    }
}
