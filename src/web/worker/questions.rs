//! Expand, explain, query, verify, test and plan, each as a report: a verdict in words, then tables and pictures.

use kleene::{Answer, Diagnostic, Error, Expansion, KnowledgeBase, Mode, Planning, Problem, Result, Structure};
use serde::Serialize;

use super::view::{self, Table};
use crate::cli::arguments::{Format, Models, Test};
use crate::cli::commands::plan::without_steps;
use crate::cli::commands::verify::{panels, summary};
use crate::cli::prompt::script::run_script;
use crate::cli::report::{changes, plural};
use crate::cli::{Context, Outcome};

const MOST_SECTIONS: usize = 100;
/// With more nodes and edges than this, a picture says less than the tables beside it.
const MOST_PARTS: usize = 50;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
enum Verdict {
    Yes,
    No,
    /// The models disagree, or a limit was reached.
    Open,
    NoModel,
}

#[derive(Serialize)]
pub struct Report {
    verdict: Verdict,
    summary: String,
    sections: Vec<Section>,
}

#[derive(Default, Serialize)]
struct Section {
    title: String,
    /// As the command line prints it.
    text: String,
    pictures: Vec<String>,
    tables: Vec<Table>,
    /// The inputs of a plan, or of the way to a counterexample, to put on the timeline.
    steps: Vec<String>,
}

impl Report {
    fn new(verdict: Verdict, summary: impl Into<String>) -> Self {
        Self { verdict, summary: summary.into(), sections: Vec::new() }
    }

    fn no_model() -> Self {
        Self::new(Verdict::NoModel, "There is no model.")
    }

    fn cut_short_by(mut self, interruption: Option<&Error>) -> Self {
        if let Some(reason) = interruption.and_then(|error| error.diagnostics().first()) {
            (self.verdict, self.summary) = (Verdict::Open, format!("{} Incomplete: {}.", self.summary, reason.message));
        }
        self
    }
}

pub fn expand(base: &KnowledgeBase, problem: &Problem, expansion: &Expansion) -> Result<Report> {
    let (mut models, mut found) = (problem.expand(expansion)?, Vec::new());
    let outcome = models.by_ref().take(MOST_SECTIONS).try_for_each(|model| model.map(|model| found.push(model)));
    if found.is_empty() {
        return outcome.map(|()| Report::no_model());
    }
    let optimal = if models.is_optimal() { "optimal" } else { "not known to be optimal" };
    let cost = models.cost().map(|cost| format!(" at cost {cost}, {optimal}")).unwrap_or_default();
    let others = if models.are_all() { "There are no others" } else { "There may be more" };
    let section = |(nth, model): (usize, &Structure)| Section {
        title: format!("Model {}", nth + 1),
        pictures: view::pictures(base, &[model], MOST_PARTS).unwrap_or_default(),
        tables: view::tables(model, model.symbols()),
        ..Section::default()
    };
    let mut report = Report::new(Verdict::Yes, format!("{}{cost}. {others}.", plural(found.len(), "model")));
    report.sections = found.iter().enumerate().map(section).collect();
    Ok(report.cut_short_by(outcome.err().as_ref()))
}

pub fn explain(problem: &Problem) -> Result<Report> {
    let Some(core) = problem.explain()? else { return Ok(Report::new(Verdict::Yes, "There is a model.")) };
    let text = core.to_string();
    let (headline, parts) = text.split_once('\n').unwrap_or((&text, ""));
    let sections = vec![Section { text: parts.trim_matches('\n').into(), ..Section::default() }];
    Ok(Report { sections, ..Report::new(Verdict::No, headline) })
}

pub fn query(problem: &Problem, text: &str, possible: bool) -> Result<Report> {
    let mut mode = Mode::default();
    mode.possible = possible;
    let scope = if possible { "in some model" } else { "in every model" };
    Ok(match problem.query(text, mode)? {
        Answer::Truth(Some(true)) => Report::new(Verdict::Yes, format!("True {scope}.")),
        Answer::Truth(Some(false)) => Report::new(Verdict::No, "False in every model."),
        Answer::Truth(None) => Report::new(Verdict::Open, "True in some models, and false in others."),
        Answer::Table { columns, rows } => Report {
            sections: vec![Section { tables: vec![Table::new("", &columns, &rows)], ..Section::default() }],
            ..Report::new(Verdict::Yes, format!("{}, true {scope}.", plural(rows.len(), "row")))
        },
        _ => Report::no_model(),
    })
}

pub fn verify(base: &KnowledgeBase, problem: &Problem, invariants: &[String], well_defined: bool) -> Result<Report> {
    if invariants.is_empty() && !well_defined {
        return Err(Error::input("give an invariant, or ask whether the theory is well defined"));
    }
    let verdict = if well_defined { problem.well_defined(invariants) } else { problem.verify(invariants) }?;
    let words = summary(&verdict, well_defined, problem.is_over_time());
    let Some(found) = &verdict.counterexample else {
        return Ok(Report::new(if verdict.is_vacuous { Verdict::Open } else { Verdict::Yes }, words.trim_end()));
    };

    let states = panels(found);
    let pictures = view::pictures(base, &states.iter().map(|(_, state)| state).collect::<Vec<_>>(), MOST_PARTS)
        .unwrap_or_default();
    let section = |(nth, (title, state)): (usize, &(String, Structure))| Section {
        title: title.clone(),
        text: if nth > 0 { changes(&found.before, state, &found.followed, false) } else { String::new() },
        steps: found
            .route
            .iter()
            .flatten()
            .chain(&found.step)
            .filter(|_| nth == 0 && found.route.is_some())
            .map(ToString::to_string)
            .collect(),
        pictures: pictures.get(nth).cloned().into_iter().collect(),
        tables: view::tables(state, &found.followed),
    };

    let breaches = Section { title: "What breaks".into(), text: found.breaches.join("\n"), ..Section::default() };
    let breaches = Some(breaches).filter(|it| !it.text.is_empty());
    Ok(Report {
        sections: breaches.into_iter().chain(states.iter().enumerate().map(section)).collect(),
        ..Report::new(Verdict::No, words.trim_end())
    })
}

pub fn test(script: &str, models: Models, open: &[String], base: KnowledgeBase, context: &Context) -> Result<Report> {
    let options = Test { models, script: "tests".into(), open: open.to_vec(), format: Format::Text };
    let (outcome, printed) = context.capturing(|| run_script(script, &options, || Ok(base), context));
    let (verdict, summary, text) = match outcome {
        Err(error) if printed.is_empty() => return Err(error),
        Err(error) => {
            (Verdict::Open, error.diagnostics().iter().map(Diagnostic::in_words).collect(), printed.trim_end())
        }
        Ok(outcome) => {
            let (text, last) = printed.trim_end().rsplit_once('\n').unwrap_or(("", &printed));
            (if outcome == Outcome::Yes { Verdict::Yes } else { Verdict::No }, last.to_owned(), text)
        }
    };
    Ok(Report { sections: vec![Section { text: text.into(), ..Section::default() }], ..Report::new(verdict, summary) })
}

pub fn plan(problem: &Problem, planning: &Planning) -> Result<Report> {
    let found = problem.plan(planning)?;
    let section = |(nth, plan): (usize, &kleene::Plan)| {
        let steps: Vec<String> = plan.steps.iter().map(ToString::to_string).collect();
        let rows: Vec<_> = (1..).zip(&steps).map(|(at, step)| [format!("{at}"), step.clone()]).collect();
        let tables = vec![Table::new("", &["step", "input"], &rows)];
        Section { title: format!("Plan {}", nth + 1), tables, steps, ..Section::default() }
    };

    let report = match found.plans.first() {
        None if found.interruption.is_some() => Report::new(Verdict::Open, "No plan was found."),
        None => Report::new(Verdict::No, format!("There is no plan of up to {}.", plural(planning.steps, "step"))),
        Some(first) if first.steps.is_empty() => {
            Report::new(if found.holds_already { Verdict::Yes } else { Verdict::Open }, without_steps(&found))
        }
        Some(first) => {
            let cost = first.cost.map(|cost| format!(", at cost {cost}")).unwrap_or_default();
            let cost = if found.skips_some { cost + ", of infinitely many" } else { cost };
            let shown = if found.plans.len() > MOST_SECTIONS {
                format!("; the first {MOST_SECTIONS} are shown")
            } else {
                String::new()
            };
            Report {
                sections: found.plans.iter().take(MOST_SECTIONS).enumerate().map(section).collect(),
                ..Report::new(Verdict::Yes, format!("{}{cost}{shown}.", plural(found.plans.len(), "plan")))
            }
        }
    };
    Ok(report.cut_short_by(found.interruption.as_ref()))
}
