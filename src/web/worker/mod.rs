//! `worker`: answers one request of the page, from standard input to one line of JSON on standard output.
//!
//! It reads no file, never runs `main`, and lets a procedure that gives a table only compute. `web/src/api.ts` has the
//! same requests and answers as types.

mod check;
mod questions;
mod timeline;
mod view;
mod why;

use std::collections::HashMap;

use kleene::{Error, Expansion, Loader, Planning, Result};
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::files::{Files, Table};
use crate::cli::arguments::Models;
use crate::cli::{Context, Outcome};
use timeline::Walk;

#[derive(Serialize, Deserialize)]
pub struct Job {
    pub files: Files,
    pub request: Request,
}

#[derive(Serialize, Deserialize)]
pub struct Request {
    /// The names of the files to load.
    entries: Vec<String>,
    /// The texts that differ from the files', by name.
    #[serde(default)]
    edits: HashMap<String, String>,
    #[serde(default)]
    options: Options,
    /// The page's own tables. They take the place of the given ones for the same symbols.
    #[serde(default)]
    tables: Vec<Table>,
    /// The way to the state that the question is about.
    walk: Option<Walk>,
    question: Question,
}

/// The options that choose the models, as on the command line.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Options {
    theories: Vec<String>,
    structure: Option<String>,
    assumptions: Vec<String>,
    lines: Vec<String>,
    inputs: Vec<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "camelCase", rename_all_fields = "camelCase")]
enum Question {
    Check,
    Simulate {
        /// The element to draw the neighbourhood of.
        #[serde(default)]
        focus: Option<String>,
    },
    Why {
        atom: Option<String>,
        element: Option<String>,
        in_full: bool,
    },
    Test {
        script: String,
        open: Vec<String>,
    },
    Explain {
        steps: Option<usize>,
    },
    Expand {
        most: u64,
        show: Vec<String>,
        minimize: Option<String>,
        steps: Option<usize>,
    },
    Query {
        text: String,
        possible: bool,
    },
    Verify {
        invariants: Vec<String>,
        well_defined: bool,
    },
    Plan {
        goal: String,
        steps: usize,
        all: bool,
        minimize: Option<String>,
    },
}

pub fn work(context: &Context) -> Result<Outcome> {
    let Job { files, request } = serde_json::from_reader(std::io::stdin().lock())
        .map_err(|error| Error::input(format!("the job is malformed: {error}")))?;
    let mut settings = context.settings();
    settings.confine_lua = true;
    context.has_files.set(false);
    let loader = || files.loader(&request.entries, &request.edits, settings.clone());
    let answer = request.answer(request.models(&files), loader, context);
    context.println(answer.unwrap_or_else(|error| json!({"errors": view::diagnostics(error.diagnostics())})));
    Ok(Outcome::Yes)
}

impl Request {
    /// The options as the command line would have them.
    fn models(&self, files: &Files) -> Models {
        let (mut models, options) = (Models::default(), &self.options);
        (models.theory, models.structure) = (options.theories.clone(), options.structure.clone());
        (models.assume, models.set) = (options.assumptions.clone(), options.lines.clone());
        models.input.clone_from(&options.inputs);
        let name = |table: &Table| table.symbol.split('(').next().unwrap_or("").trim().to_owned();
        let is_replaced = |given: &Table| self.tables.iter().any(|own| name(own) == name(given));
        let given = files.tables.iter().filter(|it| self.entries == files.given && !is_replaced(it));
        models.tables.data = given.chain(&self.tables).map(Table::in_memory).collect();
        models
    }

    fn answer(&self, models: Models, loader: impl Fn() -> Loader, context: &Context) -> Result<Json> {
        let (base, mut selection) = (loader().load(), models.selection());
        match &self.question {
            Question::Expand { steps, .. } | Question::Explain { steps } => selection.steps = *steps,
            Question::Verify { invariants, .. } => selection.excluded.clone_from(invariants),
            _ => {}
        }
        let chosen = || base.clone()?.problem(&selection);
        let problem = || self.walk.as_ref().map_or_else(chosen, |walk| walk.take(&chosen()?)?.problem(None));
        Ok(match &self.question {
            Question::Check => {
                check::check(&loader().analyse(), chosen(), base.is_ok() && !selection.tables.is_empty())
            }
            Question::Test { script, open } => json!(questions::test(script, models, open, base.clone()?, context)?),
            Question::Simulate { focus } => timeline::timeline(
                &base.clone()?,
                &chosen()?,
                &self.walk.clone().unwrap_or_default(),
                focus.as_deref(),
            )?,
            Question::Expand { most, show, minimize, .. } => {
                let mut expansion = Expansion::default();
                (expansion.most, expansion.show, expansion.minimize) = (Some(*most), show.clone(), minimize.clone());
                json!(questions::expand(&base.clone()?, &problem()?, &expansion)?)
            }
            Question::Why { atom, element, in_full } => {
                why::why(chosen()?, self.walk.as_ref(), atom.as_deref(), element.as_deref(), *in_full)?
            }
            Question::Explain { .. } => json!(questions::explain(&problem()?)?),
            Question::Query { text, possible } => json!(questions::query(&problem()?, text, *possible)?),
            Question::Verify { invariants, well_defined } => {
                json!(questions::verify(&base.clone()?, &problem()?, invariants, *well_defined)?)
            }
            Question::Plan { goal, steps, all, minimize } => {
                let mut planning = Planning::new(goal);
                (planning.steps, planning.all, planning.minimize) = (*steps, *all, minimize.clone());
                json!(questions::plan(&problem()?, &planning)?)
            }
        })
    }
}
