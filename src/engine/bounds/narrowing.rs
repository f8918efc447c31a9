//! Tightens the open relations by what the sentences say outright: the rows that the planner's helpers allow, and
//! the ranges that comparisons give a function with very many values.

use std::rc::Rc;

use indexmap::IndexMap;

use super::Store;
use crate::base::source::Result;
use crate::data::Table;
use crate::engine::eval::{Bounds, Facts, Indexed, Upper};
use crate::engine::ir::{Constraint, Rel};

/// `constraints` are those that will be grounded.
pub(crate) fn narrowed(store: &Rc<Store>, constraints: &[&Constraint]) -> Result<Rc<Store>> {
    let program = &store.program;
    let mut tighter: IndexMap<Rel, Bounds> = IndexMap::new();
    for &(rel, helper) in &program.narrowings {
        let current = tighter.get(&rel).cloned().map_or_else(|| store.bounds(rel).map(Rc::unwrap_or_clone), Ok)?;
        if current.is_exact() {
            continue;
        }
        let Some(allowed) = store.bounds(helper)?.listed().cloned() else { continue };
        // The certain rows stay even where a sentence forbids them; grounding that sentence then finds no model.
        let (allowed, certain) = (allowed.table(), current.lower.share());
        let rows = Table::of(
            certain.arity(),
            certain.rows().chain(allowed.rows().filter(|row| current.allows(row, &program[rel]))),
        );
        tighter.insert(rel, Bounds::new(current.lower.clone(), Upper::Only(Indexed::new(rows))));
    }
    let store = if tighter.is_empty() { store.clone() } else { store.refined(tighter.into_iter().collect()) };
    super::ranges::with_ranges(store, constraints)
}
