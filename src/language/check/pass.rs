//! The state of one pass over a sentence, and the terms that it makes.

use super::Checker;
use super::inference::Slots;
use crate::data::Value;
use crate::language::logic::{Term, Type, Variable, Vocabulary};
use crate::language::structure::Structure;
use crate::language::syntax::tree::{Expression, Place};

/// Names that stand for values, which a program gives beside the text.
pub(crate) type Parameters = rustc_hash::FxHashMap<String, Value>;

/// What is asked of an element that the structure lacks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Standing {
    /// Whether its type has got it since.
    Added,
    /// Whether a formula may name it.
    Nameable,
}

pub(crate) type Admits<'a> = dyn Fn(&Type, Value, Standing) -> bool + 'a;

/// What a formula typed on the command line may use that one in a file may not.
#[derive(Clone, Copy)]
pub(crate) struct Typing<'a> {
    /// Its elements are names.
    pub structure: &'a Structure,
    /// Whether a name counts as an element of a type, though the structure lacks it.
    pub admits: &'a Admits<'a>,
    pub parameters: &'a Parameters,
    /// Stands for a time argument that is left out.
    pub now: Option<&'a Variable>,
}

impl Typing<'_> {
    pub(super) fn has(&self, of: &Type, element: Value) -> bool {
        self.structure.domain(of).contains(element) || (self.admits)(of, element, Standing::Nameable)
    }
}

pub(super) struct Pass<'a, 'b> {
    pub checker: &'a mut Checker<'b>,
    pub vocabulary: &'a Vocabulary,
    pub typing: Option<Typing<'a>>,
    pub slots: Slots,
    /// The quantified variables in scope, innermost last.
    pub bound: Vec<usize>,
    pub free: Vec<usize>,
}

pub(super) struct Typed {
    pub term: Term,
    pub of: Option<Type>,
    /// For a variable, its key among the slots.
    pub slot: Option<usize>,
    pub place: Place,
}

/// A restriction `(x, y) in P` has variables where other atoms have expressions.
pub(super) enum Argument<'e> {
    Written(&'e Expression),
    Bound(usize),
}

impl Typed {
    pub fn new(term: Term, of: impl Into<Option<Type>>, place: &Place) -> Self {
        Self { term, of: of.into(), slot: None, place: place.clone() }
    }

    pub fn erroneous(place: &Place) -> Self {
        Self::new(Term::Value(Value::ZERO), Type::erroneous(), place)
    }
}
