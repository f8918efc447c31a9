//! One node of an explanation.

use serde_json::{Value as Json, json};

use super::need::{Pattern, Values};
use crate::base::source::Span;
use crate::data::{Row, Value};
use crate::engine::eval::Bounds;
use crate::engine::ir::{Program, Rel};
use crate::language::logic::Symbol;
use crate::output::json_value;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Given,
    /// Open in the structure, and settled by sentences.
    Forced,
    /// By a rule, from the reasons below it. If false: by no rule, with a `Failure` below it for each that could.
    Defined,
    /// Not looked into.
    Unexamined,
    Failure,
    Comparison,
    /// Stands for several that are not listed.
    Summary,
}

#[derive(Clone)]
pub(super) struct Reason {
    pub kind: Kind,
    pub truth: bool,
    /// An atom, with `_` for any element; or a few words.
    pub text: String,
    /// The symbol and its cells, for an atom.
    pub atom: Option<(Symbol, Vec<Option<Value>>)>,
    /// The same as a relation's cells, without the time.
    pub key: Option<(Rel, Pattern)>,
    /// For a failure, the rows that its instance got so far by.
    pub despite: Vec<(Rel, Row)>,
    /// Whether rows do fit the pattern, and it is the others that are false.
    pub is_rest: bool,
    /// The time just before, if it was true then.
    pub was_true_at: Option<Value>,
    pub place: Option<Span>,
    pub values: Values,
    pub because: Vec<usize>,
    /// What the account goes on to that is no premise: the same atom when it changed, say.
    pub also: Vec<usize>,
    /// Whether the account looked below it, and whether it shows it.
    pub is_consulted: bool,
    pub is_told: bool,
}

impl Reason {
    pub fn new(kind: Kind, truth: bool, text: String) -> Self {
        Self {
            kind,
            truth,
            text,
            atom: None,
            key: None,
            despite: Vec::new(),
            is_rest: false,
            was_true_at: None,
            place: None,
            values: Vec::new(),
            because: Vec::new(),
            also: Vec::new(),
            is_consulted: false,
            is_told: false,
        }
    }

    pub fn below(&self) -> impl DoubleEndedIterator<Item = usize> + Clone + '_ {
        self.because.iter().chain(&self.also).copied()
    }
}

/// An atom's value, where the bounds settle it.
pub(super) fn value(bounds: &Bounds, row: &[Value], program: &Program, rel: Rel) -> Option<bool> {
    if bounds.lower.contains(row) { Some(true) } else { (!bounds.allows(row, &program[rel])).then_some(false) }
}

pub(super) fn with_values(values: &Values) -> String {
    values.iter().map(|(name, value)| format!("{name} = {}", value.literal())).collect::<Vec<_>>().join(", ")
}

pub(super) fn values_json(values: &Values) -> Json {
    values.iter().map(|(name, value)| (name.clone(), json_value(*value))).collect::<serde_json::Map<_, _>>().into()
}

pub(super) fn place_json(span: &Span) -> Json {
    json!({"file": span.file(), "line": span.line(), "column": span.column()})
}
