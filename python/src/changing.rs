//! Changing rules safely: tests, differences and proofs. Their texts are the command's.

use std::path::PathBuf;

use kleene::{AnySize, Behaviour, DiffOptions, Monitor, Proof, Selection, SessionOptions, Start};
use pyo3::prelude::*;

use crate::base::Base;
use crate::cli::Context;
use crate::cli::arguments::{Format, General, Models, Test};
use crate::cli::commands::diff::{self, panels};
use crate::cli::commands::verify::{self, summary};
use crate::cli::prompt::script::{read_text, results_of};
use crate::errors::{class_of, placed, remarks};
use crate::problem::Problem;
use crate::results::{Picture, Structure};
use crate::steps::Inputs;
use crate::values::{Given, atoms, inputs};

#[derive(Default, IntoPyObject)]
pub struct Verdict {
    /// `None` where it is unknown.
    holds: Option<bool>,
    text: String,
    sizes: Vec<(String, f64)>,
    caveats: Vec<&'static str>,
    counterexample: Option<Counterexample>,
    remarks: Vec<Py<PyAny>>,
}

#[derive(IntoPyObject)]
struct Counterexample {
    outcome: Outcome,
    route: Option<Vec<Inputs>>,
    breaches: Vec<String>,
    picture: Picture,
}

#[derive(IntoPyObject)]
struct Outcome {
    before: Structure,
    step: Option<Inputs>,
    after: Vec<Structure>,
}

#[derive(IntoPyObject)]
pub struct Diff {
    text: String,
    sizes: Vec<(String, f64)>,
    ignored: Vec<String>,
    /// The old version's outcome, the new one's, and their picture.
    difference: Option<(Outcome, Outcome, Picture)>,
}

/// Each atom that differs, with whether it is gained and since which step; whether each version took each step; and the
/// symbols that were not compared.
pub type Replay = (Vec<(String, bool, usize)>, Vec<[bool; 2]>, Vec<String>);

fn outcome(
    py: Python<'_>,
    problem: &Problem,
    (before, step, after): (&kleene::Structure, Option<&kleene::Step>, &[kleene::Structure]),
) -> PyResult<Outcome> {
    Ok(Outcome {
        before: problem.structure(before.clone()),
        step: step.map(|step| inputs(py, step)).transpose()?,
        after: after.iter().map(|state| problem.structure(state.clone())).collect(),
    })
}

fn verdict(py: Python<'_>, problem: &Problem, found: &kleene::Verdict, summary: String) -> PyResult<Verdict> {
    let caveats = [
        ("vacuous", found.is_vacuous),
        ("open_start", found.start == Start::Open),
        ("conditional", found.is_conditional),
    ];
    let mut verdict = Verdict {
        holds: Some(found.counterexample.is_none()),
        text: summary,
        sizes: found.sizes.clone(),
        caveats: caveats.into_iter().filter_map(|(name, applies)| applies.then_some(name)).collect(),
        ..Verdict::default()
    };
    if let Some(it) = &found.counterexample {
        verdict.text += &verify::account(it, &it.followed, false, false);
        verdict.counterexample = Some(Counterexample {
            outcome: outcome(py, problem, (&it.before, it.step.as_ref(), &it.after))?,
            route: it.route.as_ref().map(|steps| steps.iter().map(|step| inputs(py, step)).collect()).transpose()?,
            breaches: it.breaches.clone(),
            picture: Picture::of(&problem.origin, verify::panels(it)),
        });
    }
    Ok(verdict)
}

pub fn verify(py: Python<'_>, problem: &Problem, invariants: &[String], well_defined: bool) -> PyResult<Verdict> {
    let found = problem.run(py, |it| if well_defined { it.well_defined(invariants) } else { it.verify(invariants) })?;
    verdict(py, problem, &found, summary(&found, well_defined, problem.problem.is_over_time()))
}

pub fn prove(py: Python<'_>, problem: &Problem, invariants: &[String], how: &AnySize) -> PyResult<Verdict> {
    let proof = problem.run(py, |problem| problem.verify_any(invariants, how))?;
    let summary = verify::summary_of_proof(&proof, &how.types);
    Ok(match &proof {
        Proof::Holds { verdict: found, remarks: own, .. } => {
            Verdict { remarks: remarks(py, own)?, ..verdict(py, problem, found, summary)? }
        }
        Proof::Violated(found, _) => verdict(py, problem, found, summary)?,
        Proof::Unknown { gaps, .. } => {
            Verdict { text: gaps.iter().fold(summary, |text, gap| text + &gap.render(false)), ..Verdict::default() }
        }
        _ => Verdict { text: summary, ..Verdict::default() },
    })
}

/// Runs work on both versions, under the old one's limits.
fn on_both<R: Send>(
    py: Python<'_>,
    versions: [&Problem; 2],
    work: impl FnOnce([kleene::Problem; 2]) -> kleene::Result<R> + Send,
) -> PyResult<R> {
    let monitor = Monitor::default();
    versions[0].origin.supervisor.run(py, &monitor, || work(versions.map(|version| version.obeying(&monitor))))
}

pub fn diff(py: Python<'_>, [old, new]: [&Problem; 2], options: &DiffOptions, has_assumptions: bool) -> PyResult<Diff> {
    let (found, states) = on_both(py, [old, new], |[old, new]| {
        let found = old.diff(&new, options)?;
        let states = found.difference.as_ref().map(|it| panels(it, &new)).transpose()?;
        Ok((found, states.unwrap_or_default()))
    })?;
    let (sizes, ignored) = (found.sizes.clone(), found.ignored.clone());
    let Some(difference) = &found.difference else {
        let text = diff::same(&found, old.problem.is_over_time(), options, has_assumptions);
        return Ok(Diff { text, sizes, ignored, difference: None });
    };
    let of = |version: &Problem, it: &Behaviour| outcome(py, version, (&it.before, it.step.as_ref(), &it.outcomes));
    let sides = (of(old, &difference.old)?, of(new, &difference.new)?, Picture::of(&new.origin, states));
    Ok(Diff { text: diff::text(difference, false), sizes, ignored, difference: Some(sides) })
}

pub fn replay(
    py: Python<'_>,
    versions: [&Problem; 2],
    steps: &[Vec<Given<'_>>],
    options: &SessionOptions,
) -> PyResult<Replay> {
    let steps = steps.iter().map(|step| atoms(step, &versions[1].problem)).collect::<PyResult<Vec<_>>>()?;
    on_both(py, versions, |[old, new]| {
        let mut replay = old.replay_beside(&new, options)?;
        let made = steps.iter().map(|step| replay.apply(|session| session.step(step))).collect::<Result<_, _>>()?;
        let ignored = if options.show.is_empty() { replay.ignored().to_vec() } else { Vec::new() };
        Ok((replay.differences().map(|it| (it.atom.clone(), it.is_gained, it.since)).collect(), made, ignored))
    })
}

/// The script is the file of that name, unless its text is given.
pub fn test(
    py: Python<'_>,
    base: &Base,
    selection: Selection,
    (script, text): (PathBuf, Option<String>),
    open: Vec<String>,
) -> PyResult<(String, String)> {
    let mut models = Models { theory: selection.theories, structure: selection.structure, ..Models::default() };
    models.tables.data = selection.tables;
    let options = Test { models, script, open, format: Format::Text };
    let (outcome, said) = base.run(py, |base| {
        let text = text.map_or_else(|| read_text(&options.script), Ok)?;
        let context = Context::new(General::default());
        Ok(context.capturing(|| results_of(&text, &options, || Ok(base), &context)))
    })?;
    match outcome {
        Ok((_, json)) => Ok((json.to_string(), said)),
        // What was printed ends in the line's own error.
        Err(error) => {
            let own = said.rfind("error: ").map_or("", |at| &said[at..]);
            Err(placed(py, class_of(&error), &(error.render(false) + own), error.diagnostics()))
        }
    }
}
