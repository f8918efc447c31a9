//! One node of an explanation.

use super::need::Values;
use crate::base::source::Span;
use crate::data::Value;
use crate::language::logic::Symbol;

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

pub(super) struct Reason {
    pub kind: Kind,
    pub truth: bool,
    /// An atom, with `_` for any element; or a few words.
    pub text: String,
    /// The symbol and its cells, for an atom.
    pub atom: Option<(Symbol, Vec<Option<Value>>)>,
    /// Whether rows do fit the pattern, and it is the others that are false.
    pub is_rest: bool,
    /// The time just before, if it was true then.
    pub was_true_at: Option<Value>,
    pub place: Option<Span>,
    pub values: Values,
    pub because: Vec<usize>,
}

impl Reason {
    pub fn new(kind: Kind, truth: bool, text: String) -> Self {
        Self {
            kind,
            truth,
            text,
            atom: None,
            is_rest: false,
            was_true_at: None,
            place: None,
            values: Vec::new(),
            because: Vec::new(),
        }
    }
}
