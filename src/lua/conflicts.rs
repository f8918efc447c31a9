//! The functions that say why there is no model.

use mlua::Lua;

use super::inference::{reusing, task};
use super::object::{Given, Object};
use super::{Natives, Raise, options};
use crate::data::{Table, Value};
use crate::explain::{Narrowing, find_core};
use crate::language::logic::{Symbol, Theory, Vocabulary};
use crate::language::structure::{Interpretation, Possible, Structure};

/// Only the facts about the vocabulary's symbols can be left out.
type Arguments = (Given<Theory>, Given<Structure>, Option<Given<Vocabulary>>);

pub(super) fn register(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("core", |lua, (Given(theory), Given(structure), among): Arguments| {
        let task = task(lua, theory, &structure)?;
        let loose = loose_symbols(&task.structure, among);
        let narrowing = Narrowing { fixed: 0, of_theory: true, loose: Some(&loose) };
        let Some(core) = find_core(&task, narrowing, &options::settings(lua)?).raise()? else {
            return Ok((None, None, None));
        };
        let (theory, facts) = (core.part_of(&task.theory), with_facts(&task.structure, &loose, core.facts()));
        Ok((Some(core.render(false)), Some(Object::Theory(theory)), Some(facts)))
    })?;
    natives.add("unsatstructure", unsat_structure)
}

/// The time line is a part of the question, and no fact.
fn loose_symbols(structure: &Structure, among: Option<Given<Vocabulary>>) -> Vec<Symbol> {
    let time = structure.vocabulary.time.as_ref();
    let is_time_line = |symbol: &Symbol| time.is_some_and(|time| [&time.start, &time.next].contains(&symbol));
    let is_loose = |symbol: &&Symbol| !is_time_line(symbol) && among.as_ref().is_none_or(|it| it.0.has_symbol(symbol));
    structure.symbols().filter(is_loose).cloned().collect()
}

fn unsat_structure(lua: &Lua, (Given(theory), Given(structure), among): Arguments) -> mlua::Result<Option<Object>> {
    let task = task(lua, theory, &structure)?;
    let loose = loose_symbols(&task.structure, among);
    if let Some(core) = reusing(lua, &task, &loose, |solver| solver.core(&loose))? {
        return Ok(core.map(|core| {
            with_facts(&task.structure, &loose, core.iter().map(|fact| (&fact.symbol, Some(&fact.row[..]), fact.truth)))
        }));
    }
    let narrowing = Narrowing { fixed: 0, of_theory: false, loose: Some(&loose) };
    let core = find_core(&task, narrowing, &options::settings(lua)?).raise()?;
    Ok(core.map(|core| with_facts(&task.structure, &loose, core.facts())))
}

/// The structure with just these facts about the loose symbols. A fact without a row stands for the whole table.
fn with_facts<'f>(
    structure: &Structure,
    loose: &[Symbol],
    facts: impl Iterator<Item = (&'f Symbol, Option<&'f [Value]>, bool)> + Clone,
) -> Object {
    let mut kept = structure.clone();
    for symbol in loose {
        let own = facts.clone().filter(|fact| fact.0 == symbol);
        let rows = |truth: bool| {
            Table::of(symbol.columns().len(), own.clone().filter(|fact| fact.2 == truth).filter_map(|fact| fact.1))
                .into()
        };
        if own.clone().next().is_none() {
            kept.tables.shift_remove(symbol);
        } else if own.clone().all(|fact| fact.1.is_some()) {
            let known =
                Interpretation { possible: Possible::AllBut(rows(false)), ..Interpretation::exactly(rows(true)) };
            kept.tables.insert(symbol.clone(), known);
        }
    }
    Object::structure(kept)
}
