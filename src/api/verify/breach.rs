//! A run that ends where an invariant fails.

use crate::api::Step;
use crate::language::structure::Structure;

/// Where a window of a run begins.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::api) enum From {
    Start,
    AnyState,
}

/// Which invariants fail, by position, and how.
pub(super) enum Breach {
    Claims(Vec<usize>),
    /// Their definitions have no model.
    Definitions(Vec<usize>),
}

/// A run that ends in a breach.
pub(super) struct Trace {
    pub from: From,
    pub breach: Breach,
    /// With the helpers, where those have a value.
    pub states: Vec<Structure>,
    pub steps: Vec<Step>,
    /// The inputs at the last point, where the breach depends on them.
    pub last_inputs: Option<Step>,
    /// The last step, as a structure over the whole vocabulary.
    pub model: Structure,
}
