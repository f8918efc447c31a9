//! Simulations and plans.

use kleene::{Planning, Step};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::cli::commands::plan::text;
use crate::cli::follower::Follower;
use crate::cli::report;
use crate::errors::{exception, raised};
use crate::problem::Problem;
use crate::results::Structure;
use crate::values::{Given, atoms, inputs, object};

pub type Inputs = Vec<(String, Py<PyTuple>)>;

/// Each state, with its caption and the lines that say what changed.
pub type Trace = Vec<(String, String, Structure)>;

#[derive(IntoPyObject)]
pub struct Plans {
    /// Each one's steps and cost.
    plans: Vec<(Vec<Inputs>, Option<Py<PyAny>>)>,
    text: String,
    skips_some: bool,
    interruption: Option<PyErr>,
}

/// The problem's own steps come first.
pub fn simulate(py: Python<'_>, problem: &Problem, steps: &[Vec<Given<'_>>]) -> PyResult<Trace> {
    let steps = steps.iter().map(|step| atoms(step, &problem.problem)).collect::<PyResult<Vec<_>>>()?;
    let walked = problem.run(py, |problem| {
        let mut walk = problem.simulate()?;
        let (script, followed) = (walk.script().to_vec(), walk.symbols(&[])?);
        let count = script.len() + steps.len();
        walk.end_after(Some(count));
        let first = match <[_; 1]>::try_from(walk.first_states(2)?) {
            Ok([first]) => first,
            Err(states) => return Ok(Err(("first state".to_owned(), states.len()))),
        };
        let mut trace = vec![("Start".to_owned(), report::state(&first, &followed, false), first.clone())];
        walk.begin(first);

        let mut follower = Follower::new(Some(count));
        for nth in 0..count {
            let step: Step = script.get(nth).cloned().map_or_else(|| walk.step(&steps[nth - script.len()]), Ok)?;
            let caption = format!("Step {}: {step}", nth + 1);
            if follower.advance(&mut walk, &step)?.is_none() {
                match <[_; 1]>::try_from(walk.successors(&step, 2)?) {
                    Ok([next]) => walk.advance(&step, next),
                    Err(states) => return Ok(Err((format!("state after step {}, {step}", nth + 1), states.len()))),
                }
                follower.lose_track(true);
            }
            let changes = report::changes(&trace[nth].2, walk.current()?, &followed, false);
            trace.push((caption, changes, walk.current()?.clone()));
        }
        walk.check_finished().map(|()| Ok(trace))
    })?;
    let trace = walked.map_err(|(what, found)| {
        exception(py, "RefusedError", format!("there is {} {what}", if found == 0 { "no" } else { "more than one" }))
    })?;
    Ok(trace.into_iter().map(|(caption, changes, state)| (caption, changes, problem.structure(state))).collect())
}

pub fn plan(py: Python<'_>, problem: &Problem, planning: &Planning) -> PyResult<Plans> {
    let found = problem.run(py, |problem| problem.plan(planning))?;
    let plan = |plan: &kleene::Plan| {
        let steps = plan.steps.iter().map(|step| inputs(py, step)).collect::<PyResult<_>>()?;
        Ok((steps, plan.cost.map(|cost| object(py, cost).map(Bound::unbind)).transpose()?))
    };
    Ok(Plans {
        plans: found.plans.iter().map(plan).collect::<PyResult<_>>()?,
        text: text(&found, planning.steps),
        skips_some: found.skips_some,
        interruption: found.interruption.as_ref().map(|error| raised(py, error)),
    })
}
