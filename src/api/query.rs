//! Queries: a set expression, a sentence or a term.

use super::unrolling::{Unrolling, typed};
use super::{Answer, Problem};
use crate::base::source::{Result, Span};
use crate::data::Value;
use crate::engine::ir::Task;
use crate::language::check::{Admits, Asked};
use crate::language::logic::{Formula, Query, Term, Theory, Variable};
use crate::reason;
use crate::reason::consequences::{self, Wanted};
use crate::reason::enumerate::Enumeration;
use crate::reason::residual::is_satisfiable;

/// What a query's rows must satisfy.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Mode {
    /// Give what holds in some model, not only what holds in every one.
    pub possible: bool,
    /// Ask the structure alone, in three-valued logic.
    pub no_theory: bool,
}

/// A query as the last question of a task.
pub(super) struct Question {
    pub task: Task,
    /// The names of the answer's columns; none for a sentence.
    pub names: Vec<String>,
    is_term: bool,
    /// Whether it speaks of any time point but the last.
    pub names_time: bool,
}

impl Problem {
    pub(super) fn question(&self, text: &str) -> Result<Question> {
        self.question_among(text, &|_, _, _| false)
    }

    pub(super) fn question_among(&self, text: &str, admits: &Admits<'_>) -> Result<Question> {
        let (mut unrolling, span) = (self.unrolling()?, typed("query", text));
        unrolling.admits = admits;
        let asked = unrolling.read(&span)?;
        let names_time = self.speaks_of_time(&asked.as_formula());
        let is_term = matches!(asked, Asked::Term(..));
        let (columns, condition, span) = match asked {
            Asked::Set(query) => (query.columns, query.condition, query.span),
            Asked::Sentence(formula) => (Vec::new(), formula, span),
            Asked::Term(term, of) => {
                let value = Variable::new("value".into(), of, span.clone());
                (vec![value.clone()], Formula::equal(value.term(), term), span)
            }
        };

        let names = columns.iter().map(|column| column.name.clone()).collect();
        let condition = unrolling.at_last(unrolling.within_steps(condition));
        unrolling.task.questions.push(Query { columns, condition, span });
        Ok(Question { task: unrolling.task, names, is_term, names_time })
    }

    /// Answers `{x y : φ}`, a sentence, a term, or the name of a query or a term.
    pub fn query(&self, text: &str, mode: Mode) -> Result<Answer> {
        self.deep(|| self.answer(self.question(text)?, mode))
    }

    /// The rows, or without columns the truth, of a formula whose left-out times are the last point.
    pub(super) fn ask(
        &self,
        unrolling: &Unrolling<'_>,
        columns: &[Variable],
        condition: Formula,
        possible: bool,
        span: &Span,
    ) -> Result<Answer> {
        let (mut task, names) = (unrolling.task.clone(), columns.iter().map(|column| column.name.clone()).collect());
        task.questions.push(Query {
            columns: columns.to_vec(),
            condition: unrolling.at_last(condition),
            span: span.clone(),
        });
        self.answer(Question { task, names, is_term: false, names_time: false }, Mode { possible, no_theory: false })
    }

    pub(super) fn answer(&self, Question { mut task, names, is_term, .. }: Question, mode: Mode) -> Result<Answer> {
        if mode.no_theory {
            task.theory = Theory::empty(&self.theory.vocabulary);
        }
        if is_term && !mode.possible && !mode.no_theory {
            return self.certain_value(task, names);
        }
        let wanted = if mode.possible {
            Wanted::Possible
        } else if names.is_empty() {
            Wanted::Both
        } else {
            Wanted::Certain
        };
        let store = reason::prepare(&task, self.settings())?;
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
    }

    /// A term can have too many values to list. So this takes its value in one model, and looks for another.
    fn certain_value(&self, mut task: Task, columns: Vec<String>) -> Result<Answer> {
        let store = reason::prepare(&task, self.settings())?;
        let question = store.program.questions[0];
        let mut models = Enumeration::new(&store, vec![question], false)?;
        if !models.advance()? {
            return Ok(Answer::NoModel);
        }
        let mut value = reason::settled(&*models.model()?, question)?.rows().next().map(|row| row[0]);
        if let Some((found, asked)) = value.zip(task.questions.pop()).filter(|_| !models.is_determined()) {
            let is_found = Formula::equal(asked.columns[0].term(), Term::Value(found));
            task.theory.assert(is_found.and(asked.condition).for_some(asked.columns).negated(), &asked.span);
            if is_satisfiable(&reason::prepare(&task, self.settings())?)? {
                value = None;
            }
        }
        Ok(Answer::Table { columns, rows: value.into_iter().map(|value| vec![value]).collect() })
    }
}
