//! Queries: a set expression, a sentence or a term.

use super::Problem;
use super::scene::typed;
use crate::check::Asked;
use crate::data::Value;
use crate::infer;
use crate::infer::consequences::{self, Wanted};
use crate::infer::enumerate::Enumeration;
use crate::infer::residue::is_satisfiable;
use crate::logic::{Formula, Query, Term, Theory, Variable};
use crate::plan::Task;
use crate::source::Result;

/// What a query's rows must satisfy.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Mode {
    /// Give what holds in some model, not only what holds in every one.
    pub possible: bool,
    /// Ask the structure alone, in three-valued logic.
    pub no_theory: bool,
}

/// A query's answer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Answer {
    /// There is no model to ask about.
    NoModel,
    /// For a sentence: true in every model, in none, or `None` where that varies. With [`Mode::possible`], whether
    /// it is true in some.
    Truth(Option<bool>),
    /// For a set expression, or a term with its one column `value`.
    Table {
        /// The variables' names.
        columns: Vec<String>,
        /// Sorted.
        rows: Vec<Vec<Value>>,
    },
}

impl Problem {
    /// Answers `{x y : φ}`, a sentence, a term, or the name of a query or a term.
    pub fn query(&self, text: &str, mode: Mode) -> Result<Answer> {
        self.deep(|| {
            let (mut scene, span) = (self.scene()?, typed("query", text));
            let mut is_term = false;
            let (columns, condition, span) = match scene.read(&span)? {
                Asked::Set(query) => (query.columns, query.condition, query.span),
                Asked::Sentence(formula) => (Vec::new(), formula, span),
                Asked::Term(term, of) => {
                    is_term = true;
                    let value = Variable::new("value".into(), of, span.clone());
                    (vec![value.clone()], Formula::equal(value.term(), term), span)
                }
            };
            let names: Vec<String> = columns.iter().map(|column| column.name.clone()).collect();
            scene.task.questions.push(Query { columns, condition: scene.at_last(scene.within_steps(condition)), span });
            if mode.no_theory {
                scene.task.theory = Theory::empty(&self.theory.vocabulary);
            }
            if is_term && !mode.possible && !mode.no_theory {
                return self.certain_value(scene.task, names);
            }
            let wanted = if mode.possible {
                Wanted::Possible
            } else if names.is_empty() {
                Wanted::Both
            } else {
                Wanted::Certain
            };
            let store = infer::prepare(&scene.task, self.settings())?;
            let question = store.program.questions[0];
            let known = match mode.no_theory {
                true => Some(consequences::evaluate(&store, question, wanted)?),
                false => consequences::consequences(&store, &[question], wanted)?.and_then(|mut known| known.pop()),
            };
            let Some(known) = known else { return Ok(Answer::NoModel) };
            if names.is_empty() {
                let (is_certain, is_possible) = (!known.certain.is_empty(), known.allows(&[]));
                return Ok(Answer::Truth((mode.possible || is_certain == is_possible).then_some(is_possible)));
            }
            let rows = if mode.possible {
                known.possible_rows(&store.program[question].columns, &self.settings().limits)?
            } else {
                known.certain
            };
            Ok(Answer::Table { columns: names, rows: rows.sorted().into_iter().map(<[Value]>::to_vec).collect() })
        })
    }

    /// A term can have too many values to list. So this takes its value in one model, and looks for another.
    fn certain_value(&self, mut task: Task, columns: Vec<String>) -> Result<Answer> {
        let store = infer::prepare(&task, self.settings())?;
        let question = store.program.questions[0];
        let mut models = Enumeration::new(&store, vec![question], false)?;
        if !models.advance()? {
            return Ok(Answer::NoModel);
        }
        let mut value = infer::settled(&*models.model()?, question)?.rows().next().map(|row| row[0]);
        if let Some((found, asked)) = value.zip(task.questions.pop()).filter(|_| !models.is_determined()) {
            let is_found = Formula::equal(asked.columns[0].term(), Term::Value(found));
            task.theory.assert(is_found.and(asked.condition).for_some(asked.columns).negated(), &asked.span);
            if is_satisfiable(&infer::prepare(&task, self.settings())?)? {
                value = None;
            }
        }
        Ok(Answer::Table { columns, rows: value.into_iter().map(|value| vec![value]).collect() })
    }
}
