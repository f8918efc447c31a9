//! Tightens the open relations by what the sentences say outright: the rows that the planner's helpers allow, and
//! the ranges that comparisons give a function with very many values.

use std::rc::Rc;

use indexmap::IndexMap;

use super::Store;
use crate::base::settings::Technique;
use crate::base::source::Result;
use crate::data::Table;
use crate::engine::eval::{Bounds, Facts, Indexed, Upper};
use crate::engine::ir::{Constraint, Narrowing, Rel};

/// `constraints` are those that will be grounded.
pub(crate) fn narrowed(store: &Rc<Store>, constraints: &[&Constraint]) -> Result<Rc<Store>> {
    let mut store = store.clone();
    for round in store.program.clone().narrowings.chunk_by(|a, b| a.round == b.round) {
        let mut tighter: IndexMap<Rel, Bounds> = IndexMap::new();
        for &narrowing @ Narrowing { rel, .. } in round {
            let current = tighter.get(&rel).cloned().map_or_else(|| store.bounds(rel).map(Rc::unwrap_or_clone), Ok)?;
            if !current.is_exact() {
                tighter.extend(tightened(&store, narrowing, current)?.map(|bounds| (rel, bounds)));
            }
        }
        if !tighter.is_empty() {
            store = store.refined(tighter.into_iter().collect());
        }
    }
    super::ranges::with_ranges(store, constraints)
}

/// Where the helper and the bounds disagree, the bounds stay; grounding the sentence then finds no model.
fn tightened(store: &Store, narrowing: Narrowing, current: Bounds) -> Result<Option<Bounds>> {
    let (helper, certain) = (store.bounds(narrowing.helper)?, current.lower.share());
    let Some(rows) = if narrowing.is_forced { Some(&helper.lower) } else { helper.listed() }.map(|it| it.share())
    else {
        return Ok(None);
    };
    let allowed = rows.rows().filter(|row| current.allows(row, &store.program[narrowing.rel]));
    let rows = Indexed::new(Table::of(certain.arity(), certain.rows().chain(allowed)));
    if narrowing.is_forced {
        store.program.settings.monitor.note_technique(Technique::Equivalences);
        return Ok(Some(Bounds::new(rows, current.upper)));
    }
    Ok(Some(Bounds::new(current.lower, Upper::Only(rows))))
}
