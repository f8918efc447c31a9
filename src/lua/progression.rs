//! Time, as IDP3 steps through it: a state is a whole structure over `V_ss`, with its inputs chosen.
//!
//! A script may change such a state, and its inputs most of all. So what the rules derived in it is derived again,
//! while a table that the script gave or changed is a fact that they must agree with.

use std::sync::Arc;

use indexmap::IndexMap;
use mlua::{Lua, Variadic};

use super::inference::{gather, widened};
use super::object::{Given, Object, symbol_of};
use super::rewriting::Names;
use super::{Natives, Raise, fail, options};
use crate::api::{Problem, Proof, Start, entails};
use crate::base::settings::Settings;
use crate::base::source::Diagnostic;
use crate::data::Value;
use crate::engine::ir::{Program, Task};
use crate::language::logic::{Declarations, Symbol, Theory, Time, Vocabulary};
use crate::language::structure::{Provenance, Structure};
use crate::reason::Models;
use crate::reason::View;
use crate::time::{Flattening, Origin, Role, System, numbered};

pub(super) fn register(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("initialise", initialise)?;
    natives.add("progress", progress)?;
    natives.add("entails", |lua, (Given(premises), Given(conclusions)): (Given<Theory>, Given<Theory>)| {
        let answer = entails(&premises, &conclusions, &prover_settings(lua)?).raise()?;
        Ok(answer.unwrap_or_else(|gaps| unproved("entails", &gaps)))
    })?;
    natives.add("isinvariant", is_invariant)
}

/// The first states; the theories of a step and of the start; and their vocabularies.
fn initialise(
    lua: &Lua,
    (Given(mut theory), Given(structure), clock): (Given<Theory>, Given<Structure>, Variadic<Object>),
) -> mlua::Result<(Vec<Object>, Object, Object, Object, Object)> {
    let structure = widened(lua, &structure, &theory.vocabulary)?;
    if !clock.is_empty() {
        theory.vocabulary = over_time(lua, &theory.vocabulary, &clock)?;
    }
    let structure = structure.restricted(&theory.vocabulary);
    let system = stepwise(lua, &theory, &structure)?;
    if let Some(fluent) = system.given().iter().skip(1).flatten().find(|(_, known)| !known.is_blank()).map(|it| it.0) {
        eprintln!(
            "warning: a state has no time, so `progress` will not see what the structure says of `{fluent}` after the start"
        );
    }
    let states = if structure.is_consistent() { states(lua, &system, 0)? } else { Vec::new() };
    let [step, start] = [true, false].map(|has_step| Object::Theory(without_time(&system, has_step)));
    let [two_states, state] =
        [&system.time().two_states, &system.time().state].map(|it| Object::Vocabulary(it.clone()));
    Ok((states, step, start, two_states, state))
}

/// The vocabularies that a script has named a clock for, each with its version over time. `progress` needs them.
#[derive(Default)]
struct Clocked(IndexMap<Vocabulary, Vocabulary>);

fn over_time(lua: &Lua, vocabulary: &Vocabulary, clock: &[Object]) -> mlua::Result<Vocabulary> {
    let [_, start, next] = clock else { return fail("give all of Time, Start and Next, or none") };
    let (start, next) = (symbol_of(start)?, symbol_of(next)?);
    let points = start.columns();
    if !(start.is_function() && next.is_function()) || points.len() != 1 || next.columns() != [points, points].concat()
    {
        return fail(format!("`{start}` must be a constant, and `{next}` a function from its type to its type"));
    } else if vocabulary.time.as_ref().is_some_and(|own| (&own.start, &own.next) == (start, next)) {
        return Ok(vocabulary.clone());
    }
    let mut declared = Declarations::clone(vocabulary);
    declared.time = Some(Time::new(&declared, start.clone(), next.clone()).into());
    let (timed, mut known) = (declared.finish_as_is(), lua.remove_app_data::<Clocked>().unwrap_or_default());
    known.0.insert(vocabulary.clone(), timed.clone());
    lua.set_app_data(known);
    Ok(timed)
}

/// What the theory says of one step, over `V_bs`; or else of the start, over `V_ss`.
fn without_time(system: &System, has_step: bool) -> Theory {
    let (shape, time) = (&system.shape, system.time());
    let (theory, vocabulary) =
        if has_step { (&shape.from_state, &time.two_states) } else { (&shape.from_start, &time.state) };
    let mut task = Task::new(theory.clone(), system.structure.clone());
    task.unruled.extend(time.fluents.keys().filter(|_| has_step).map(|fluent| (fluent.clone(), Value::ZERO)));
    let mut flat =
        Theory { vocabulary: vocabulary.clone(), ..Flattening::of_states(&shape.time, has_step).task(&task).theory };
    // What is left of time itself holds of every run.
    flat.sentences.retain(|it| {
        it.formula.truth() != Some(true) && it.formula.symbols().iter().all(|it| vocabulary.has_symbol(it))
    });
    let mut names = Names::beside(&flat);
    for rule in flat.definitions.iter_mut().flat_map(|it| &mut it.rules).filter(|it| it.body.truth() == Some(false)) {
        *rule = names.idle_rule(&rule.symbol).into();
    }
    flat
}

fn stepwise(lua: &Lua, theory: &Theory, structure: &Structure) -> mlua::Result<System> {
    let Some(time) = &theory.vocabulary.time else {
        return fail(format!("`{}` is not a vocabulary over time: that takes Time, Start and Next", theory.vocabulary));
    };
    let settings = options::settings(lua)?;
    let system = System::new(theory, structure, time, &[], &settings.limits);
    system.check_stepwise(&settings).raise().map(|()| system)
}

fn progress(
    lua: &Lua,
    (Given(mut theory), Given(state)): (Given<Theory>, Given<Structure>),
) -> mlua::Result<Vec<Object>> {
    if let Some(timed) = lua.app_data_ref::<Clocked>().and_then(|known| known.0.get(&theory.vocabulary).cloned()) {
        theory.vocabulary = timed;
    }
    let structure = state.over(&theory.vocabulary, &options::limits(lua)).raise()?;
    let mut system = stepwise(lua, &theory, &structure)?;
    let time = system.shape.time.clone();
    if !state.vocabulary.includes(&time.state) {
        return fail(format!("expected a state over `{}`, as `initialise` gives", time.state));
    } else if !state.is_consistent() {
        return Ok(Vec::new());
    }

    let (shape, timeless) = (system.shape.clone(), system.shape.from_state.defined());
    let is_unchanged = |symbol: &Symbol| {
        let symbol = time.in_state(symbol);
        let derived = state.provenance.as_ref().and_then(|provenance| provenance.derived.get(symbol));
        derived.zip(state.exact(symbol)).is_some_and(|(derived, known)| Arc::ptr_eq(derived, known))
    };
    let follows = |symbol: &Symbol| match shape.roles.of(symbol) {
        Some(_) => shape.is_conclusion(symbol),
        None => timeless.contains(symbol) && !shape.roles.is_undetermined(symbol),
    };
    let mut facts = state.clone();
    // Under the stable semantics, any loop through negation may have left a choice.
    if !options::settings(lua)?.stable_semantics {
        for symbol in structure.symbols().filter(|symbol| follows(symbol) && is_unchanged(symbol)) {
            facts.tables.shift_remove(time.in_state(symbol));
            system.structure.tables.shift_remove(symbol);
        }
    }

    let is_start = state.provenance.as_ref().is_some_and(|provenance| provenance.is_start)
        && shape.roles.with(Role::Carried).all(is_unchanged);
    if is_start && system.singles_out_first_step() {
        system = system.starting_in(&facts);
    } else {
        system.begin_in(&facts);
    }
    states(lua, &system, 1)
}

/// The states that so many steps lead to.
fn states(lua: &Lua, system: &System, steps: usize) -> mlua::Result<Vec<Object>> {
    let (time, points, settings) = (system.time(), numbered(steps), options::settings(lua)?);
    let task = system.unroll(&points, &settings.limits).raise()?;
    let shown = system.structure.symbols().filter(|symbol| time.state.has_symbol(time.in_state(symbol)));
    let view = |program: &Program| View::state(program, time, shown, points[steps]);
    let mut models = Models::seen_as(&task, options::most_models(lua)?, &settings, view).raise()?;

    let frame = Structure { name: String::new(), ..task.structure.restricted(&time.state) };
    let is_start = steps == 0 && matches!(system.origin, Origin::Start);
    let defined = system.shape.theory.defined();
    let derived: Vec<&Symbol> =
        defined.iter().filter(|it| !system.structure.is_given(it)).map(|it| time.in_state(it)).collect();
    let state = |found: Structure| {
        let tables = derived.iter().filter_map(|&symbol| Some((symbol.clone(), found.exact(symbol)?.clone())));
        let provenance = Provenance { is_start, derived: tables.collect() };
        Object::structure(Structure { tables: found.tables, provenance: Some(provenance.into()), ..frame.clone() })
    };
    Ok(gather(lua, &mut models)?.into_iter().map(state).collect())
}

fn is_invariant(
    lua: &Lua,
    (Given(theory), Given(invariant), structure): (Given<Theory>, Given<Theory>, Option<Given<Structure>>),
) -> mlua::Result<bool> {
    let Some(Given(structure)) = structure else {
        let mut base = options::base(lua)?;
        base.settings = prover_settings(lua)?;
        let blank = Structure::blank(&theory.vocabulary, &base.settings.limits).raise()?;
        return Ok(match Problem::new(base, theory, blank, Vec::new()).prove_invariant(&invariant).raise()? {
            Proof::Holds { verdict, .. } => verdict.start != Start::Open,
            Proof::Violated(..) => false,
            Proof::Unknown { gaps, .. } => unproved("isinvariant", &gaps),
        });
    };
    let (mut base, structure) = (options::base(lua)?, widened(lua, &structure, &theory.vocabulary)?);
    base.settings = options::settings(lua)?;
    match Problem::new(base, theory, structure, Vec::new()).is_invariant(&invariant).raise()? {
        Some(holds) => Ok(holds),
        None => fail("the theory and the structure allow no first state, so there is nothing to verify"),
    }
}

fn prover_settings(lua: &Lua) -> mlua::Result<Settings> {
    let settings = options::settings(lua)?;
    if settings.confine_lua { fail("a confined script cannot start a prover") } else { Ok(settings) }
}

/// As in IDP3, what is not proved is `false`. The warning tells that from a counterexample.
fn unproved(function: &str, gaps: &[Diagnostic]) -> bool {
    eprintln!("warning: `{function}` found neither a proof nor a counterexample, and gives false");
    gaps.iter().for_each(|gap| eprintln!("  {}", gap.in_words()));
    false
}
