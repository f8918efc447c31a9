//! What all models agree on.
//!
//! The bounds settle most of it. For the rest, each further model is asked to differ from the first on at least one
//! atom that is still in doubt.

use std::rc::Rc;
use std::sync::Arc;

use super::View;
use super::residual::Residual;
use crate::base::source::Result;
use crate::data::Table;
use crate::engine::bounds::Store;
use crate::engine::eval::{Facts, Upper};
use crate::engine::ground::Lit;
use crate::engine::ir::Rel;
use crate::language::structure::{Interpretation, Possible, Structure};

/// Which half of the answer is wanted; the other is then only an approximation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    Certain,
    Possible,
    Both,
}

/// For each relation, what is true in every model and what in some; `None` where there is no model.
pub(crate) fn consequences(store: &Rc<Store>, rels: &[Rel], wanted: Wanted) -> Result<Option<Vec<Interpretation>>> {
    let program = &store.program;
    let mut unsettled = Vec::new();
    for &rel in rels {
        if !store.bounds(rel)?.is_exact() {
            unsettled.push(rel);
        }
    }

    let (mut residual, ()) = Residual::new(store, &unsettled, |grounder, _| {
        let mut listed = unsettled.iter().filter(|&&rel| program[rel].is_defined() || program[rel].is_function());
        if grounder.ground.is_refuted() { Ok(()) } else { listed.try_for_each(|&rel| grounder.whole(rel)) }
    })?;
    if !residual.search.first()? {
        return Ok(None);
    }

    let atoms = residual.atoms(unsettled);
    let Residual { store, search } = &mut residual;
    let mut agreed: Vec<Lit> = atoms.into_iter().map(|atom| atom.signed(search.holds(atom))).collect();
    agreed.retain(|lit| wanted == Wanted::Both || lit.is_positive() == (wanted == Wanted::Certain));
    while !agreed.is_empty() && search.solve_with_some_of(&agreed.iter().map(|&lit| !lit).collect::<Vec<_>>(), &[])? {
        agreed.retain(|&lit| search.holds(lit));
    }

    agreed.sort_unstable();
    let interpret = |&rel: &Rel| {
        let bounds = store.bounds(rel)?;
        if bounds.is_exact() {
            return Ok(Interpretation::exactly(bounds.lower.share()));
        }
        let rows = |test: &dyn Fn(Lit) -> bool| {
            search.ground.atoms_of(rel).filter(|&(_, atom)| test(atom)).map(|(row, _)| &row[..]).collect::<Vec<_>>()
        };
        let (lower, is_agreed) = (bounds.lower.share(), |lit: Lit| agreed.binary_search(&lit).is_ok());
        let table = |known: &Table, more: Vec<&[crate::data::Value]>| {
            Arc::new(Table::of(lower.arity(), known.rows().chain(more)))
        };
        let possible = match &bounds.upper {
            _ if program[rel].is_defined() || program[rel].is_function() => {
                Possible::Only(table(&lower, rows(&|atom| !is_agreed(!atom))))
            }
            Upper::AllBut(refuted) => Possible::AllBut(table(&refuted.table(), rows(&|atom| is_agreed(!atom)))),
            _ => {
                let upper = bounds.listed().map_or_else(|| lower.clone(), |rows| rows.share());
                let kept = upper.rows().filter(|row| search.ground.atom(rel, row).is_none_or(|atom| !is_agreed(!atom)));
                Possible::Only(table(&lower, kept.collect()))
            }
        };
        Ok(Interpretation { certain: table(&lower, rows(&is_agreed)), possible, span: None, written: None })
    };
    rels.iter().map(interpret).collect::<Result<_>>().map(Some)
}

/// The shown symbols as a partial structure; `None` where there is no model.
pub(crate) fn propagate(store: &Rc<Store>, view: &View) -> Result<Option<Structure>> {
    let program = &store.program;
    let Some(known) = consequences(store, &view.rels(), Wanted::Both)? else { return Ok(None) };
    let (mut known, mut structure) = (known.into_iter(), view.frame(program));
    for (symbol, rels) in &view.parts {
        let slices: Vec<(Rel, Interpretation)> = rels.iter().copied().zip(known.by_ref()).collect();
        let joined = |table: &dyn Fn(Rel, &Interpretation) -> Result<Arc<Table>>| {
            let tables = slices.iter().map(|(rel, slice)| Ok((*rel, table(*rel, slice)?))).collect::<Result<_>>();
            tables.map(|tables| View::joined(program, symbol, tables))
        };
        let limits = &program.settings.limits;
        let possible = if slices.iter().all(|(_, slice)| slice.is_exact()) {
            Possible::Same
        } else if slices.iter().any(|(_, slice)| matches!(slice.possible, Possible::AllBut(_))) {
            Possible::AllBut(joined(&|rel, slice| slice.false_rows(&program[rel].columns, limits))?)
        } else {
            Possible::Only(joined(&|rel, slice| slice.possible_rows(&program[rel].columns, limits))?)
        };
        let whole = Interpretation {
            certain: joined(&|_, slice| Ok(slice.certain.clone()))?,
            possible,
            span: None,
            written: None,
        };
        structure.tables.insert(symbol.clone(), whole.settled(&structure.columns(symbol), symbol));
    }
    Ok(Some(structure))
}

/// What the structure alone says of a question, in three-valued logic.
pub(crate) fn evaluate(store: &Rc<Store>, question: Rel, wanted: Wanted) -> Result<Interpretation> {
    let (program, bounds) = (&store.program, store.completed(Vec::new()).bounds(question)?);
    if let Some(failure) = bounds.failure.as_ref().filter(|_| wanted != Wanted::Certain || bounds.lower.len() == 0) {
        return Err(failure.clone());
    }
    let possible = bounds.listed().map_or_else(
        || Interpretation::unknown(program[question].columns.len()).possible,
        |rows| Possible::Only(rows.share()),
    );
    Ok(Interpretation { certain: bounds.lower.share(), possible, span: None, written: None })
}
