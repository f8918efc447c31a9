//! Minimal sets that have no model, by deletion: a part stays only if the rest has a model without it.

use indexmap::IndexSet;

use crate::base::source::Result;
use crate::engine::ground::Lit;
use crate::engine::solve::Search;

/// A minimal subset of `items` for which `has_model` is false, as it is for all of them. Long runs go at once.
pub(crate) fn subset<T: Clone>(mut items: Vec<T>, mut has_model: impl FnMut(&[T]) -> Result<bool>) -> Result<Vec<T>> {
    let (mut needed, mut run) = (0, 1);
    while needed < items.len() {
        run = run.min(items.len() - needed);
        let rest = [&items[..needed], &items[needed + run..]].concat();
        match (has_model(&rest)?, run) {
            (false, _) => (items, run) = (rest, 2 * run),
            (true, 1) => needed += 1,
            (true, _) => run /= 2,
        }
    }
    Ok(items)
}

/// The positions of a minimal set of `loose` that has no model beside `fixed`; `None` where all of them have one.
pub(crate) fn assumptions(search: &mut Search, loose: &[Lit], fixed: &[Lit]) -> Result<Option<Vec<usize>>> {
    if search.solve(&[fixed, loose].concat())? {
        return Ok(None);
    }
    let failed: IndexSet<Lit> = search.core(loose).into_iter().collect();
    let lits =
        |positions: &[usize]| fixed.iter().copied().chain(positions.iter().map(|&at| loose[at])).collect::<Vec<_>>();
    subset((0..loose.len()).filter(|&at| failed.contains(&loose[at])).collect(), |rest| search.solve(&lits(rest)))
        .map(Some)
}
