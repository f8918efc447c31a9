//! The commands that ask one question and print its answer. The small ones are here.

pub mod diff;
mod expand;
mod explain;
mod init;
pub mod plan;
mod simulate;
pub mod verify;

use kleene::{Answer, Expansion, Mode, Result, Severity};
use serde_json::json;

use super::arguments::{Format, Ground, Models, Program, Propagate, Query, Run, System};
use super::context::stands;
use super::report::plural;
use super::{Context, Outcome};

pub use diff::diff;
pub use expand::expand;
pub use explain::{explain, why};
pub use init::init;
pub use plan::plan;
pub use simulate::simulate;
pub use verify::verify;

const NO_MODEL_HINT: &str = "`kleene explain`, with the same files and options, says why.";

pub fn check(models: &Models, context: &Context) -> Result<Outcome> {
    let base = context.load_silently(&models.files)?;
    context.remark(base.remarks().iter().filter(|remark| stands(remark, models)));
    let selection = models.selection();
    // Without options there is nothing to choose, so several theories or structures are no fault.
    let further = if selection == kleene::Selection::default() {
        base.slips()
    } else {
        let problem = base.problem(&selection)?;
        // This lays time out, which finds the assumptions about points that it lacks.
        selection.assumptions.last().map(|formula| problem.assuming(formula)).transpose()?;
        problem.remarks().to_vec()
    };

    context.remark(&further);
    let remarks = base.remarks().iter().filter(|remark| stands(remark, models)).chain(&further);
    let warnings = remarks.filter(|remark| remark.severity == Severity::Warning).count();
    context.hint(if warnings == 0 {
        "No errors.".into()
    } else {
        format!("No errors, {}.", plural(warnings, "warning"))
    });
    Ok(Outcome::Yes)
}

pub fn query(options: &Query, context: &Context) -> Result<Outcome> {
    let mut mode = Mode::default();
    (mode.possible, mode.no_theory) = (options.possible, options.no_theory);
    if options.no_theory && !options.models.assume.is_empty() {
        context.hint("--no-theory asks the structure alone, so --assume has no effect.");
    }

    let problem = context.problem(&options.models)?.1;
    let answer = problem.query(&options.query, mode)?;
    context.remark(problem.remarks_on(&options.query).iter().filter(|_| !mode.no_theory && !mode.possible));
    match options.format {
        Format::Json => context.print_data(&format!("{}\n", answer.to_json())),
        Format::Csv if answer == Answer::NoModel => context.note(&answer),
        Format::Csv => context.print_data(&answer.to_csv()),
        _ => context.print(&answer),
    }

    if answer == Answer::NoModel {
        context.hint(NO_MODEL_HINT);
    }
    if matches!(&answer, Answer::Table { columns, rows } if rows.is_empty() && columns == &["value"] && !mode.possible)
    {
        context.hint("The term has no one value in all models. --possible lists the values that it can have.");
    }
    Ok(matches!(answer, Answer::Table { .. } | Answer::Truth(Some(true))).into())
}

pub fn propagate(options: &Propagate, context: &Context) -> Result<Outcome> {
    let (base, problem) = context.problem(&options.models)?;
    let agreed = problem.propagate(&options.show)?;
    match (&agreed, options.format) {
        (Some(agreed), Format::Json) => {
            context.println(json!({"status": "satisfiable", "structure": agreed.to_json()}))
        }
        (None, Format::Json) => context.println(json!({"status": "unsatisfiable"})),
        (Some(agreed), _) => context.print(base.text_of(agreed, "Consequences")),
        (None, _) => context.print(Answer::NoModel),
    }
    if agreed.is_none() {
        context.hint(NO_MODEL_HINT);
    }
    Ok(agreed.is_some().into())
}

pub fn system(options: &System, context: &Context) -> Result<Outcome> {
    let system = context.problem(&options.models)?.1.transition_system()?;
    if options.format == Format::Json {
        context.print_data(&format!("{}\n", system.to_json()));
    } else {
        context.print(system);
    }
    Ok(Outcome::Yes)
}

pub fn program(options: &Program, context: &Context) -> Result<Outcome> {
    let ((_, problem), query) = (context.problem(&options.models)?, options.query.as_deref());
    context.print(problem.program_text(options.after, query)?);
    if options.plans {
        context.print(format_args!("\njoin plans\n{}", problem.join_plans_text(query)?));
    }
    Ok(Outcome::Yes)
}

pub fn ground(options: &Ground, context: &Context) -> Result<Outcome> {
    let (_, problem) = context.problem(&options.models)?;
    context.print(match (options.format, options.minimize.as_deref()) {
        (Format::Opb, minimize) => problem.ground_opb(minimize)?,
        (Format::Wcnf, minimize) => problem.ground_wcnf(minimize)?,
        (_, Some(_)) => return Err(kleene::Error::input("--minimize needs --format opb or wcnf")),
        (Format::Dimacs, None) => problem.ground_dimacs()?,
        (_, None) => problem.ground_text()?,
    });
    Ok(Outcome::Yes)
}

pub fn run(options: &Run, context: &Context) -> Result<Outcome> {
    let mut permissions = kleene::Permissions::default();
    (permissions.run, permissions.write) = (options.allow_run, options.allow_write);
    let base = context.load(&options.files)?;
    context.remark(&base.slips());
    context.supervisor.hide_progress();
    let status = base.run_for_status(options.execute.as_deref(), permissions)?;
    // As the system would, but a failure never wraps round to success.
    Ok(status.map_or(Outcome::Yes, |status| Outcome::Status((status as u8).max((status != 0).into()))))
}

fn expansion(most: Option<u64>, show: &[String], minimize: Option<&String>) -> Expansion {
    let mut expansion = Expansion::default();
    (expansion.most, expansion.show, expansion.minimize) = (most, show.to_vec(), minimize.cloned());
    expansion
}
