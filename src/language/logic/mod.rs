//! Vocabularies and theories, with names resolved and types known. Every part keeps its place in the source.

mod formula;
mod print;
mod reading;
mod rewrite;
mod symbol;
mod vocabulary;

pub(crate) use formula::{
    Aggregate, Builtin, Definition, Formula, Query, Rule, Sentence, Set, Term, Theory, Variable, Visit,
};
pub(crate) use reading::Mood;
pub(crate) use rewrite::Rewrite;
pub use symbol::Symbol;
pub(crate) use symbol::{BuiltinType, ConstructorDeclaration, Type};
pub(crate) use vocabulary::{Declarations, Time, Vocabulary};

pub(crate) use crate::data::{Comparison, Operator};

/// Makes a handle around an `Arc` equal only to its own clones.
macro_rules! by_identity {
    ($handle:ty) => {
        impl PartialEq for $handle {
            fn eq(&self, other: &Self) -> bool {
                std::sync::Arc::ptr_eq(&self.0, &other.0)
            }
        }

        impl Eq for $handle {}

        impl std::hash::Hash for $handle {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                std::sync::Arc::as_ptr(&self.0).hash(state);
            }
        }

        impl std::fmt::Display for $handle {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(&self.0.name)
            }
        }

        impl std::fmt::Debug for $handle {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(&self.0.name)
            }
        }
    };
}
use by_identity;
