//! The inferences on a task, one to a file. `api` turns what users type into such tasks.

pub(crate) mod consequences;
pub(crate) mod enumerate;
pub(crate) mod minimal;
mod minimize;
mod models;
pub(crate) mod propositions;
pub(crate) mod residual;
#[cfg(feature = "lua")]
pub(crate) mod reuse;
pub(crate) mod stages;
pub(crate) mod strata;
mod unconstrained;
pub(crate) mod welldefined;

use std::rc::Rc;

pub use models::{Count, Models};

use crate::base::settings::Settings;
use crate::base::source::Result;
use crate::data::{Row, Table, Value};
use crate::engine::bounds::Store;
use crate::engine::eval::Facts;
use crate::engine::ir::{Program, Rel, Task};
use crate::language::logic::{Symbol, Time, Vocabulary};
use crate::language::structure::Structure;

pub(crate) fn prepare(task: &Task, settings: &Settings) -> Result<Rc<Store>> {
    Ok(Store::new(Program::new(task, settings)?.into()))
}

/// What to show of a model: some symbols, each from one slice or from all of its relations.
#[derive(Clone)]
pub(crate) struct View {
    vocabulary: Vocabulary,
    parts: Vec<(Symbol, Vec<Rel>)>,
}

impl View {
    pub fn whole<'a>(program: &Program, symbols: impl IntoIterator<Item = &'a Symbol>) -> Self {
        let part = |symbol: &Symbol| Some((symbol.clone(), program.symbols.get(symbol)?.clone()));
        Self::new(&program.structure.vocabulary, symbols.into_iter().filter_map(part).collect())
    }

    /// The symbols as they are in the state at `point`.
    pub fn state<'a>(
        program: &Program,
        time: &Time,
        symbols: impl IntoIterator<Item = &'a Symbol>,
        point: Value,
    ) -> Self {
        let part = |symbol: &Symbol| Some((time.in_state(symbol).clone(), vec![program.slice(symbol, point)?]));
        Self::new(&time.state, symbols.into_iter().filter_map(part).collect())
    }

    /// The fluents at some time points only.
    pub fn during<'a>(program: &Program, fluents: impl IntoIterator<Item = &'a Symbol>, points: &[Value]) -> Self {
        let part = |fluent: &Symbol| {
            (fluent.clone(), points.iter().filter_map(|&point| program.slice(fluent, point)).collect())
        };
        Self::new(&program.structure.vocabulary, fluents.into_iter().map(part).collect())
    }

    fn new(vocabulary: &Vocabulary, mut parts: Vec<(Symbol, Vec<Rel>)>) -> Self {
        parts.sort_by_key(|(symbol, _)| vocabulary.symbols.get_index_of(symbol));
        let is_all = parts.len() == vocabulary.symbols.len();
        let vocabulary =
            if is_all { vocabulary.clone() } else { vocabulary.with_symbols(parts.iter().map(|(symbol, _)| symbol)) };
        Self { vocabulary, parts }
    }

    pub fn rels(&self) -> Vec<Rel> {
        self.parts.iter().flat_map(|(_, rels)| rels.iter().copied()).collect()
    }

    /// A structure over the shown symbols that knows nothing of them yet.
    pub fn frame(&self, program: &Program) -> Structure {
        let mut structure = program.structure.restricted(&self.vocabulary);
        structure.tables.clear();
        structure
    }

    /// Puts a symbol's relations together, from a table for each.
    pub fn joined(
        program: &Program,
        symbol: &Symbol,
        tables: Vec<(Rel, std::sync::Arc<Table>)>,
    ) -> std::sync::Arc<Table> {
        match &tables[..] {
            [(_, only)] if only.arity() == symbol.columns().len() => only.clone(),
            _ => {
                let rows = tables.iter().flat_map(|(rel, rows)| {
                    rows.rows().map(|row| Row::from_vec(program[*rel].with_time(row, |time| time)))
                });
                Table::of(symbol.columns().len(), rows).into()
            }
        }
    }

    /// `model` must settle every shown relation.
    pub fn read(&self, model: &Store) -> Result<Structure> {
        let mut structure = self.frame(&model.program);
        for (symbol, rels) in &self.parts {
            let tables = rels.iter().map(|&rel| Ok((rel, settled(model, rel)?))).collect::<Result<_>>()?;
            structure.give(symbol, Self::joined(&model.program, symbol, tables));
        }
        Ok(structure)
    }
}

/// The rows of a relation in a model.
pub(crate) fn settled(model: &Store, rel: Rel) -> Result<std::sync::Arc<Table>> {
    let bounds = model.bounds(rel)?;
    if bounds.is_exact() {
        return Ok(bounds.lower.share());
    }
    // Only a limit can leave a model's relation unsettled: its own, or that of one that it reads.
    let below = model.program.below([rel]);
    let failure = model
        .program
        .rels()
        .filter(|other| below[other.index()])
        .find_map(|other| model.at_hand(other)?.failure.clone());
    let unexplained = || {
        crate::base::source::Diagnostic::error("this could not be worked out within the limits")
            .at(&model.program[rel].span())
    };
    Err(failure.unwrap_or_else(|| crate::base::source::Error::too_large(unexplained())))
}
