//! `simulate`: the steps of the options, or those typed at the prompt.

use kleene::Result;

use crate::cli::arguments::Simulate;
use crate::cli::prompt::Prompt;
use crate::cli::walk::{Output, Walk};
use crate::cli::{Context, Outcome};

pub fn simulate(options: &Simulate, context: &Context) -> Result<Outcome> {
    let (base, problem) = context.problem(&options.models)?;
    let output = Output {
        format: options.format,
        show: options.show.clone(),
        only_last: options.last,
        drawing: options.drawing.clone(),
    };
    let mut walk = Walk::new(&problem, &output)?;
    if walk.simulation.script().is_empty() && options.models.steps.is_none() {
        let mut prompt = Prompt::new(&options.models, (base, problem), output, context);
        let outcome = prompt.converse(Some(walk));
        if let Some((base, walk)) = prompt.walked() {
            let obstacle = outcome.is_err().then_some("not all of the input was followed");
            conclude(options, walk, obstacle, base, context)?;
        }
        return outcome;
    }

    let arrived = walk.follow_script(None, false, context)?;
    if walk.is_at_dead_end() {
        context.hint(super::NO_MODEL_HINT);
    } else if !arrived {
        context
            .hint("At a terminal, `kleene simulate` without --do lets you choose. `kleene expand --all` lists them.");
    }
    conclude(options, &walk, None, &base, context).map(|()| arrived.into())
}

/// An `obstacle` says why the last state is not the one that was asked for, so that it must not be saved.
fn conclude(
    options: &Simulate,
    walk: &Walk,
    obstacle: Option<&str>,
    base: &kleene::KnowledgeBase,
    context: &Context,
) -> Result<()> {
    if let Some(path) = &options.save {
        if let Some(reason) = obstacle.or(walk.is_stuck().then_some("a step could not be taken")) {
            context.note(format_args!("{} was not written, since {reason}.\n", path.display()));
        } else {
            context.flush();
            walk.simulation.save(path)?;
            context.hint(format_args!("Saved to {}.", path.display()));
        }
    }
    walk.finish(base, context)
}
