//! Time, as IDP3 steps through it: a state is a whole structure over `V_ss`, with its inputs chosen.

use std::sync::Arc;

use mlua::Lua;

use super::blocks::is_consistent;
use super::inference::{gather, widened};
use super::object::{Given, Object};
use super::{Natives, Raise, fail, options};
use crate::ask::{Models, Problem};
use crate::data::Value;
use crate::infer::View;
use crate::logic::{Theory, Time};
use crate::plan::Task;
use crate::structure::Structure;
use crate::time::{self, Origin};

pub(super) fn register(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("initialise", |lua, (Given(theory), Given(structure)): (Given<Theory>, Given<Structure>)| {
        let (time, limits) = (stepwise(&theory)?, options::limits(lua));
        let structure = widened(lua, &structure, &theory.vocabulary)?.restricted(&theory.vocabulary);
        let mut task = time::lay_out(&theory, &structure, &time, &[Value::ZERO], Origin::Start, &limits).raise()?;
        let given = time::slices_of(&structure, &time, &time::order_of(&structure, &time, 1));
        task.slices.extend(given.into_iter().flatten().map(|(fluent, known)| ((fluent, Value::ZERO), known)));
        states(lua, &task, &time, Value::ZERO, &structure)
    })?;
    natives.add("progress", |lua, (Given(theory), Given(state)): (Given<Theory>, Given<Structure>)| {
        let (time, limits, next) = (stepwise(&theory)?, options::limits(lua), Value::from(1));
        if !state.vocabulary.includes(&time.state) {
            return fail(format!("expected a state over `{}`, as `initialise` gives", time.state));
        }
        let structure = state.over(&theory.vocabulary, &limits).raise()?;
        let task = time::lay_out(&theory, &structure, &time, &[Value::ZERO, next], Origin::Trusted(&state), &limits);
        states(lua, &task.raise()?, &time, next, &state)
    })?;
    natives.add("isinvariant", is_invariant)
}

fn stepwise(theory: &Theory) -> mlua::Result<Arc<Time>> {
    let Some(time) = theory.vocabulary.time.clone() else {
        return fail(format!("`{}` is not a vocabulary over time: that takes Time, Start and Next", theory.vocabulary));
    };
    time::check_stepwise(theory, &time).raise().map(|()| time)
}

/// The states that the task allows at `point`.
fn states(lua: &Lua, task: &Task, time: &Time, point: Value, given: &Structure) -> mlua::Result<Vec<Object>> {
    if !is_consistent(given) {
        return Ok(Vec::new());
    }
    let shown = task.structure.symbols().filter(|symbol| time.state.has_symbol(time.in_state(symbol)));
    let view = |program: &crate::plan::Program| View::state(program, time, shown, point);
    let mut models = Models::seen_as(task, options::most_models(lua)?, &options::settings(lua)?, view).raise()?;
    let frame = Structure { name: String::new(), ..task.structure.restricted(&time.state) };
    let state = |found: Structure| Object::structure(Structure { tables: found.tables, ..frame.clone() });
    Ok(gather(lua, &mut models)?.into_iter().map(state).collect())
}

fn is_invariant(
    lua: &Lua,
    (Given(theory), Given(invariant), structure): (Given<Theory>, Given<Theory>, Option<Given<Structure>>),
) -> mlua::Result<bool> {
    let Some(Given(structure)) = structure else {
        return fail("`isinvariant` without a structure needs a theorem prover, which IDP3 can call and kleene cannot");
    };
    let (mut base, structure) = (options::base(lua)?, widened(lua, &structure, &theory.vocabulary)?);
    base.settings = options::settings(lua)?;
    Problem::new(base, theory, structure).is_invariant(&invariant).raise()
}
