//! `why` and `explain`.

use kleene::{Error, Result};
use serde_json::json;

use crate::cli::arguments::{Explain, Format, Why};
use crate::cli::{Context, Outcome};

/// The answer is yes where the atom is true.
pub fn why(options: &Why, context: &Context) -> Result<Outcome> {
    let mut models = options.models.clone();
    let atom = models
        .files
        .pop()
        .filter(|_| !models.files.is_empty())
        .ok_or_else(|| Error::input("give the files, and then the atom to explain"))?;
    let (problem, atom) = (context.problem(&models)?.1, atom.to_string_lossy());
    let explanation = problem.why(&atom, options.depth)?;
    let explanation = if options.full { explanation.unfolded() } else { explanation };
    context.remark(problem.remarks_on(&atom).iter().filter(|_| explanation.value().is_none()));
    match options.format {
        Format::Json => context.println(explanation.to_json()),
        Format::Svg => context.print(explanation.picture().svg()?),
        Format::Dot => context.print(explanation.picture().dot()),
        _ => context.print(&explanation),
    }

    if !explanation.has_model() {
        context.hint(super::NO_MODEL_HINT);
    }
    Ok((explanation.value() == Some(true)).into())
}

/// The answer is yes where there is a model.
pub fn explain(options: &Explain, context: &Context) -> Result<Outcome> {
    let core = context.problem(&options.models)?.1.explain()?;
    match (&core, options.format) {
        (Some(core), Format::Json) => context.println(core.to_json()),
        (None, Format::Json) => context.println(json!({"status": "satisfiable", "core": []})),
        (Some(core), _) => context.print(core.render(context.has_colour(&std::io::stdout()))),
        (None, _) => context.println("There is a model, so there is nothing to explain."),
    }
    Ok(core.is_none().into())
}
