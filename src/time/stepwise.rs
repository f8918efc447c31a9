//! Whether a system can be taken one step at a time. Only then does a window of a run mean what the whole run does.

use super::confine::WithinSteps;
use super::extent::{Extent, Statement};
use super::points::numbered;
use super::system::System;
use crate::base::settings::Settings;
use crate::base::source::{Diagnostic, Error, Result, Span};
use crate::engine::ir::Task;
use crate::engine::tuning::LONGEST_TRIAL;
use crate::language::logic::{Builtin, Formula, Operator, Rule, Term, Theory, Visit};
use crate::reason::{prepare, residual::is_satisfiable};

fn refusal(span: &Span, reason: &str) -> Error {
    let error = Diagnostic::error("this cannot be taken one step at a time").label(span, reason);
    error.help("`expand`, `query` and `plan` lay out all the steps at once, and accept it").into()
}

impl System {
    /// Fails unless each sentence and rule is about the start, about any one time point, or about any one step. An
    /// assumption may be about one numbered point too.
    pub fn check_stepwise(&self, settings: &Settings) -> Result<()> {
        self.obstacles(settings)?.first().map_or(Ok(()), |(span, reason)| Err(refusal(span, reason)))
    }

    /// All that [`System::check_stepwise`] refuses, with the reason for each.
    pub fn obstacles(&self, settings: &Settings) -> Result<Vec<(Span, &'static str)>> {
        let mut found = Vec::new();
        for statement in self.statements() {
            if statement.extent == Extent::Clock && !self.holds_of_every_run(&statement.formula, settings)? {
                found.push((statement.span.clone(), "it depends on how long time is"));
            }
            found.extend(statement.obstacle.map(|reason| (statement.span.clone(), reason)));
        }
        found.extend(numbered_points(self.shape.statements()));
        let mentioned = self.statements().flat_map(|statement| statement.formula.symbols());
        for fluent in mentioned.filter(|symbol| self.time().fluents.contains_key(symbol)) {
            if self.structure.oracles.contains_key(&fluent) && !found.iter().any(|(span, _)| span == fluent.span()) {
                found.push((fluent.span().clone(), "a procedure gives it, which may look at the time"));
            }
        }
        Ok(found)
    }

    /// Fails where an assumption is about a point after the start, which "any state" does not tell from the others.
    pub fn check_no_numbered_point(&self) -> Result<()> {
        numbered_points(self.assumptions.iter()).next().map_or(Ok(()), |(span, reason)| Err(refusal(&span, reason)))
    }

    /// Fails where a numeral stands for a time, and the structure's points are not those that steps get.
    pub fn check_numerals(&self) -> Result<()> {
        let is_numbered = self.own_time.as_ref().is_none_or(|own| own.points == numbered(own.points.len() - 1));
        match self.statements().find(|statement| statement.has_numeral && !is_numbered) {
            Some(statement) => Err(refusal(&statement.span, "it counts time, whose points are not 0, 1, 2, … here")),
            None => Ok(()),
        }
    }

    /// The rules that carry a fluent into a point at which it depends on the inputs too.
    pub fn inseparable(&self) -> impl Iterator<Item = &Rule> {
        let steps = self.shape.rules.iter().filter(|(_, statement)| statement.extent == Extent::Step);
        steps.map(|(rule, _)| &**rule).filter(|rule| self.shape.roles.is_of_step(&rule.symbol))
    }

    /// Fails where a step's result depends on the inputs after it, so that no state could stand for it.
    pub fn check_separable(&self) -> Result<()> {
        let Some(rule) = self.inseparable().next() else { return Ok(()) };
        let message = format!("`{}` depends both on the step before it and on the inputs at its own time", rule.symbol);
        let help = "name the real inputs with --input, or let `query` or `plan` lay out all the steps at once";
        Err(Diagnostic::error(message).at(&rule.span).option(help).into())
    }

    /// Whether a sentence about time alone is true however long time is.
    ///
    /// First-order logic cannot tell long chains apart: from a length that its quantifiers and constants fix, a
    /// sentence has one truth value. So it is enough to try the runs up to that length.
    fn holds_of_every_run(&self, sentence: &Formula, settings: &Settings) -> Result<bool> {
        let Some(longest) = self.telling_length(sentence).filter(|&length| length <= LONGEST_TRIAL) else {
            return Ok(false);
        };
        let time = self.time();
        let vocabulary = self.structure.vocabulary.with_symbols([&time.start, &time.next]);
        let mut theory = Theory::empty(&vocabulary);
        theory.assert(sentence.rewritten(&WithinSteps(time)), &Span::nowhere());
        for steps in 0..=longest {
            let task = Task::new(theory.clone(), self.structure_over(&numbered(steps)).restricted(&vocabulary));
            if !is_satisfiable(&prepare(&task, settings)?)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// `None` where the sentence counts, multiplies or adds two variables, and so may tell any lengths apart.
    fn telling_length(&self, sentence: &Formula) -> Option<usize> {
        let (mut reach, mut quantifiers, mut is_first_order) = (2usize, 0u32, true);
        sentence.walk(&mut |met| match met {
            Visit::Binder(variable) => {
                quantifiers += 1;
                is_first_order &= variable.of == self.time().points;
            }
            Visit::Value(value) => match value.as_integer() {
                Some(constant) => reach = reach.saturating_add(constant.unsigned_abs() as usize),
                None => is_first_order = false,
            },
            Visit::Builtin(Builtin::Arithmetic(Operator::Add | Operator::Subtract), sides) => {
                is_first_order &= matches!(sides[1], Term::Value(_));
            }
            Visit::Builtin(Builtin::Extreme { of, .. } | Builtin::Neighbour { of, .. }, _) | Visit::Member(of, _) => {
                reach += 1;
                is_first_order &= *of == self.time().points;
            }
            Visit::Builtin(..) | Visit::Aggregate => is_first_order = false,
            Visit::Symbol(..) => reach += 1,
            Visit::Variable(_) => {}
        });
        reach.checked_mul(2usize.checked_pow(quantifiers)?).filter(|_| is_first_order)
    }
}

fn numbered_points<'a>(statements: impl Iterator<Item = &'a Statement>) -> impl Iterator<Item = (Span, &'static str)> {
    let numbered = statements.filter(|statement| matches!(statement.extent, Extent::Point(1..)));
    numbered.map(|statement| (statement.span.clone(), "it is about one numbered time point"))
}
