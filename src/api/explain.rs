//! Why an atom is true or false, and why there is no model.

use super::Problem;
use crate::base::source::Result;
use crate::explain::{Core, Explanation, Subject, find_core};
use crate::time::System;

impl Problem {
    /// Explains an atom, such as `P(a,b)` or `F(a) = b`, going back at most `depth` steps; with 0, all the way.
    pub fn why(&self, atom: &str, depth: Option<usize>) -> Result<Explanation> {
        self.deep(|| {
            let (task, symbol, row, span) = self.atom(atom)?;
            let state_of = |system: &System| {
                system.time().fluents.keys().filter(|fluent| system.shape.roles.is_state(fluent)).cloned().collect()
            };
            let lasting = self.system.as_ref().map(state_of).unwrap_or_default();
            Explanation::of(&Subject { task: &task, symbol, row, span, lasting }, depth, self.settings())
        })
    }

    /// A minimal set of sentence instances, definitions and facts that has no model; `None` where there is a model.
    pub fn explain(&self) -> Result<Option<Core>> {
        self.deep(|| find_core(&self.unrolling()?.task, 0, true, self.settings()))
    }
}
