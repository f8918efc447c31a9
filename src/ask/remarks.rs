//! What may not be meant, in a selection or in a question.

use indexmap::IndexSet;

use super::Problem;
use super::scene::{Scene, typed};
use crate::logic::{Formula, Symbol, Term, Visit};
use crate::source::{Diagnostic, Severity, listed};
use crate::time;

/// A remark names so many time points.
const POINTS_QUOTED: usize = 4;

impl Problem {
    /// Notes on a question that may have another answer than its asker expects. A faulty one gets none.
    pub fn remarks_on(&self, question: &str) -> Vec<Diagnostic> {
        let Some((scene, formula)) = self.read_question(question) else { return Vec::new() };
        let is_about_inputs = scene.clock.as_ref().filter(|_| scene.task.needs_slices).is_some_and(|clock| {
            let roles = self.roles(&clock.time);
            self.refuse_given_inputs(&roles.inputs).is_ok() && self.deep(|| clock.is_about_inputs(&formula, &roles))
        });
        let at_end = is_about_inputs.then(|| {
            let text = "this speaks of the inputs at the last time point, which belong to no step and stay open";
            Diagnostic::new(Severity::Note, text).help("to ask about a step, write its time; the first is 0")
        });
        at_end.into_iter().chain(self.remark_on_missing_tables(&formula)).collect()
    }

    /// Whether a question speaks of any time point but the last.
    pub fn names_time(&self, question: &str) -> bool {
        let Some((Scene { clock: Some(clock), .. }, formula)) = self.read_question(question) else { return false };
        let mut names_time = false;
        let mut visit = |met: Visit<'_>| {
            names_time |= match met {
                Visit::Aggregate => false,
                Visit::Variable(variable) => variable.of == clock.time.points && *variable != clock.now,
                Visit::Symbol(symbol, arguments) => match clock.time.fluents.get(symbol) {
                    Some(&position) => !matches!(arguments[position], Term::Variable(_)),
                    None => [&clock.time.start, &clock.time.next].contains(&symbol),
                },
            }
        };
        self.deep(|| formula.walk(&mut visit));
        names_time
    }

    /// `None` for a faulty one.
    fn read_question(&self, question: &str) -> Option<(Scene<'_>, Formula)> {
        self.deep(|| {
            let scene = self.bare_scene(None).ok()?;
            let formula = scene.read(&typed("query", question)).ok()?.as_formula();
            Some((scene, formula))
        })
    }

    /// A table that rules read and that nothing gives or restricts was most likely forgotten.
    fn remark_on_missing_tables(&self, question: &Formula) -> Option<Diagnostic> {
        let time = self.structure.vocabulary.time.as_deref();
        let theory = time.filter(|_| self.state.is_some()).map(|time| time::without_start(&self.theory, time));
        let (theory, asked) = (theory.as_ref().unwrap_or(&self.theory), question.symbols());
        let (mut reached, defined): (IndexSet<Symbol>, _) = (asked.clone(), theory.defined());
        for at in 0.. {
            let Some(symbol) = reached.get_index(at).cloned() else { break };
            reached.extend(theory.rules().filter(|rule| rule.symbol == symbol).flat_map(|rule| rule.whole().symbols()));
        }
        let restricted: IndexSet<Symbol> = theory.sentences.iter().flat_map(|it| it.formula.symbols()).collect();
        let is_missing = |symbol: &&Symbol| {
            let is_given = self.structure.tables.contains_key(*symbol) || self.structure.oracles.contains_key(*symbol);
            let is_timeless = time.is_none_or(|time| time.state.has_symbol(symbol));
            is_timeless
                && !is_given
                && symbol.constructor().is_none()
                && ![&asked, &defined, &restricted].iter().any(|known| known.contains(*symbol))
        };
        let missing: Vec<&Symbol> = reached.iter().filter(is_missing).collect();
        (!missing.is_empty() && self.assumptions.is_empty()).then(|| {
            let text = format!("the answer may depend on {}, which the structure leaves open", listed(&missing));
            Diagnostic::new(Severity::Note, text).help("a table that is left out is unknown; `= {}` makes it empty")
        })
    }

    /// The remarks on the structure and the options together.
    pub(super) fn remarks_on_selection(&self) -> Vec<Diagnostic> {
        let Some(time) = &self.structure.vocabulary.time else { return Vec::new() };
        let points = time::order_of(&self.structure, time, POINTS_QUOTED);
        let is_by_alphabet = points.len() > 1 && points.iter().any(|point| point.as_text().is_some());
        let order = (is_by_alphabet && !self.has_own_next(time)).then(|| {
            let first: Vec<String> = points.iter().map(|point| point.literal()).collect();
            Diagnostic::warning(format!("time runs in alphabetical order, starting {}", first.join(", ")))
                .help(format!("give `{}` and `{}` for another order", time.start, time.next))
        });
        let set_aside = self.state.iter().flat_map(|_| self.start_only(time));
        let unused = set_aside.filter(|symbol| self.structure.tables.contains_key(symbol)).map(|symbol| {
            Diagnostic::warning(format!(
                "`{symbol}` has no effect: the state takes the place of the rules that read it"
            ))
        });
        order.into_iter().chain(unused).collect()
    }
}
