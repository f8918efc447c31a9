//! Why an atom is true or false, and why there is no model.

use super::Problem;
use crate::base::source::Result;
use crate::explain::{Cast, Core, Explanation, Narrowing, Subject, find_core};
use crate::time::Origin;

impl Problem {
    /// Explains an atom, such as `P(a,b)` or `F(a) = b`, in a short account. With a `depth` it is a tree, which goes back at
    /// most so many steps; with 0, all the way.
    pub fn why(&self, atom: &str, depth: Option<usize>) -> Result<Explanation> {
        self.deep(|| {
            let (task, symbol, row, span) = self.atom(atom)?;
            let roles = self.system.iter().flat_map(|system| {
                system.time().fluents.keys().filter_map(|fluent| Some((fluent.clone(), system.shape.roles.of(fluent)?)))
            });
            let is_resumed = self.system.as_ref().is_some_and(|system| !matches!(system.origin, Origin::Start));
            let cast = Cast { roles: roles.collect(), elapsed: self.elapsed, is_edited: self.is_edited || is_resumed };
            Explanation::of(&Subject { task: &task, symbol, row, span, cast }, depth, self.settings())
        })
    }

    /// A minimal set of sentence instances, definitions and facts that has no model; `None` where there is a model.
    pub fn explain(&self) -> Result<Option<Core>> {
        self.deep(|| find_core(&self.unrolling()?.task, Narrowing::all_but_last(0), self.settings()))
    }
}
