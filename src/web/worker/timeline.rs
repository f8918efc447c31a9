//! A walk through time. The page keeps only the inputs, and each run takes them again: so an edit of a rule shows in
//! every state.

use kleene::{Error, Framing, KnowledgeBase, Problem, Result, Simulation, Structure, Symbol, Value};
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::view;
use crate::cli::follower::Follower;
use crate::cli::report::{differences, simplest_first};

/// How many of a step's possible outcomes are offered.
const MOST_OUTCOMES: u64 = 12;
/// An argument with more elements than this is typed, not chosen.
const MOST_ELEMENTS: usize = 500;
const MOST_CHANGES: usize = 300;
/// How far the graph reaches around an element that was looked for.
const RADIUS: usize = 1;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Walk {
    /// Which of the possible first states.
    start: usize,
    steps: Vec<Move>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Move {
    input: String,
    /// Which of the possible successors.
    outcome: usize,
}

/// A state on the way, and how many there were to choose it from.
pub struct Reached {
    pub state: Structure,
    outcomes: usize,
}

impl Walk {
    /// Goes as far as it can, and adds each state to `reached`.
    pub fn record(&self, simulation: &mut Simulation, reached: &mut Vec<Reached>) -> Result<()> {
        let choose = |mut states: Vec<Structure>, choice: usize, what: String| {
            let last =
                states.len().checked_sub(1).ok_or_else(|| Error::input(format!("the theory allows no {what}")))?;
            Result::Ok(Reached { state: states.swap_remove(choice.min(last)), outcomes: last + 1 })
        };
        simulation.end_after(Some(self.steps.len()));
        reached.push(choose(simulation.first_states(MOST_OUTCOMES)?, self.start, "first state".into())?);
        simulation.begin(reached[reached.len() - 1].state.clone());

        let mut follower = Follower::new(Some(self.steps.len()));
        for Move { input, outcome } in &self.steps {
            let step = simulation.read_step(input)?;
            if follower.advance(simulation, &step)?.is_some() {
                reached.push(Reached { state: simulation.current()?.clone(), outcomes: 1 });
            } else {
                let next =
                    choose(simulation.successors(&step, MOST_OUTCOMES)?, *outcome, format!("state after {step}"))?;
                simulation.advance(&step, next.state.clone());
                follower.lose_track(true);
                reached.push(next);
            }
        }
        Ok(())
    }

    pub fn take(&self, problem: &Problem) -> Result<Simulation> {
        let mut simulation = problem.simulate()?;
        self.record(&mut simulation, &mut Vec::new()).map(|()| simulation)
    }
}

/// An input's form: the name and type of each column and, where they are few enough, its elements as they would be typed.
fn form(input: &Symbol, state: &Structure) -> Json {
    let column = |(nth, of): (usize, &str)| {
        let elements: Vec<String> = state.elements(input, nth).take(MOST_ELEMENTS + 1).map(Value::literal).collect();
        let is_listed = (1..=MOST_ELEMENTS).contains(&elements.len());
        json!({"name": input.column_names()[nth], "type": of, "elements": is_listed.then_some(elements)})
    };
    let columns: Json = input.column_types().into_iter().enumerate().map(column).collect();
    json!({"name": input.name(), "isFunction": input.is_function(), "columns": columns})
}

/// Each state's SVG, and what that leaves out. A small graph is laid out once, so that its nodes keep their places. Of a large
/// one, each state shows what its own step changed.
fn pictures(base: &KnowledgeBase, states: &[&Structure], focus: Option<&str>) -> Result<Vec<(String, Option<String>)>> {
    let mut framing = Framing::default();
    (framing.focus, framing.radius) = (focus.into_iter().map(String::from).collect(), focus.map(|_| RADIUS));
    let draw = |states: &[&Structure]| {
        base.framed_picture(&states.iter().map(|&state| (String::new(), state.clone())).collect::<Vec<_>>(), &framing)
    };
    let all = draw(states)?;
    if all.left_out().is_none() || focus.is_some() {
        return Ok(all.panels()?.into_iter().map(|svg| (svg, all.left_out().map(String::from))).collect());
    }
    let own = |nth: usize| {
        let picture = draw(&states[nth.saturating_sub(1)..=nth])?;
        Ok((picture.panels()?.pop().unwrap_or_default(), picture.left_out().map(String::from)))
    };
    (0..states.len()).map(own).collect()
}

pub fn timeline(base: &KnowledgeBase, problem: &Problem, walk: &Walk, focus: Option<&str>) -> Result<Json> {
    let (mut simulation, mut reached) = (problem.simulate()?, Vec::new());
    let followed = simplest_first(&simulation.symbols(&[])?);
    let outcome = walk.record(&mut simulation, &mut reached);
    let Some(first) = reached.first() else { return outcome.map(|()| Json::Null) };
    let states: Vec<&Structure> = reached.iter().map(|one| &one.state).collect();
    let pictures = pictures(base, &states, focus).map_err(view::in_words);
    let frame = |(nth, Reached { state, outcomes }): (usize, &Reached)| {
        let changes = differences(states[nth.saturating_sub(1)], state, &followed);
        let picture = pictures.as_ref().ok().and_then(|pictures| pictures.get(nth));
        let shown = changes.iter().take(MOST_CHANGES).map(|(holds, atom)| json!({"holds": holds, "atom": atom}));
        json!({
            "outcomes": outcomes,
            "hasMoreOutcomes": *outcomes as u64 == MOST_OUTCOMES,
            "picture": picture.map(|it| &it.0),
            "leftOut": picture.map(|it| &it.1),
            "changes": shown.collect::<Json>(),
            "changeCount": changes.len(),
            "tables": view::tables(state, &followed),
        })
    };

    Ok(json!({
        "frames": reached.iter().enumerate().map(frame).collect::<Json>(),
        "inputs": simulation.inputs().into_iter().map(|input| form(input, &first.state)).collect::<Json>(),
        "script": simulation.script().iter().map(ToString::to_string).collect::<Json>(),
        "undrawable": pictures.as_ref().err(),
        "stuck": outcome.err().map(|error| view::diagnostics(error.diagnostics())),
    }))
}
