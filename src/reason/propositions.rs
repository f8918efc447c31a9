//! One ground theory, and many questions about which of some sentences can hold together in its models.

use super::prepare;
use super::residual::Residual;
use crate::base::settings::Settings;
use crate::base::source::{Result, Span};
use crate::engine::eval::Facts;
use crate::engine::ground::Lit;
use crate::engine::ir::Task;
use crate::engine::solve::Search;
use crate::language::logic::{Formula, Query};

/// A search in the task's models, and for each sentence a literal that is true just where it holds.
pub(crate) fn ground(mut task: Task, sentences: Vec<Formula>, settings: &Settings) -> Result<(Search, Vec<Lit>)> {
    let question = |condition: Formula| Query { columns: Vec::new(), condition, span: Span::nowhere() };
    task.questions = sentences.into_iter().map(question).collect();
    let store = prepare(&task, settings)?;
    let questions = &store.program.questions;
    let (Residual { store: narrowed, mut search }, ()) = Residual::new(&store, questions, |grounder, _| {
        if grounder.ground.is_refuted() { Ok(()) } else { questions.iter().try_for_each(|&rel| grounder.whole(rel)) }
    })?;

    let mut literals = Vec::new();
    for &question in questions {
        let is_certain = !narrowed.bounds(question)?.lower.share().is_empty();
        literals.push(if is_certain { Lit::TRUE } else { search.ground.atom(question, &[]).unwrap_or(Lit::FALSE) });
    }
    search.watch(&literals)?;
    Ok((search, literals))
}
