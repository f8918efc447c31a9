//! What may not be meant, in a selection or in a question.

use indexmap::{IndexMap, IndexSet};

use super::Problem;
use super::saved::SavedFile;
use super::unrolling::{Unrolling, typed};
use crate::base::source::{Diagnostic, Severity, listed};
use crate::language::logic::{Builtin, Formula, Rule, Symbol, Term, Visit};
use crate::time::Origin;

/// A remark names so many time points.
const POINTS_QUOTED: usize = 4;

impl Problem {
    /// Notes on a question that may have another answer than its asker expects. A faulty one gets none.
    pub fn remarks_on(&self, question: &str) -> Vec<Diagnostic> {
        let Some((unrolling, formula)) = self.read_question(question) else { return Vec::new() };
        let is_about_inputs = self.system.as_ref().filter(|_| unrolling.task.needs_slices).is_some_and(|system| {
            system.require_open_inputs().is_ok()
                && self.settings().limits.with_stack(|| system.shape.leaves_out_time_of_input(&formula))
        });
        let at_end = is_about_inputs.then(|| {
            let text = "this speaks of the inputs at the last time point, which belong to no step and stay open";
            Diagnostic::new(Severity::Note, text).help("to ask about a step, write its time; the first is 0")
        });
        at_end.into_iter().chain(self.remark_on_missing_tables(&formula)).collect()
    }

    /// Whether a question speaks of any time point but the last.
    pub fn names_time(&self, question: &str) -> bool {
        self.is_over_time() && self.read_question(question).is_some_and(|(_, formula)| self.speaks_of_time(&formula))
    }

    pub(super) fn speaks_of_time(&self, formula: &Formula) -> bool {
        let Some(system) = &self.system else { return false };
        let (time, now) = (system.time(), &system.shape.now);
        let mut names_time = false;
        let mut visit = |met: Visit<'_>| {
            names_time |= match met {
                Visit::Variable(variable) | Visit::Binder(variable) => variable.of == time.points && variable != now,
                Visit::Symbol(symbol, arguments) => match time.fluents.get(symbol) {
                    Some(&position) => !matches!(arguments[position], Term::Variable(_)),
                    None => [&time.start, &time.next].contains(&symbol),
                },
                Visit::Member(of, _)
                | Visit::Builtin(Builtin::Extreme { of, .. } | Builtin::Neighbour { of, .. }, _) => *of == time.points,
                _ => false,
            }
        };
        self.settings().limits.with_stack(|| formula.walk(&mut visit));
        names_time
    }

    /// `None` for a faulty one.
    fn read_question(&self, question: &str) -> Option<(Unrolling<'_>, Formula)> {
        self.settings().limits.with_stack(|| {
            let unrolling = self.bare_unrolling(self.open_steps).ok()?;
            let formula = unrolling.read(&typed("query", question)).ok()?.as_formula();
            Some((unrolling, formula))
        })
    }

    /// A table that rules read and that nothing gives or restricts was most likely forgotten.
    fn remark_on_missing_tables(&self, question: &Formula) -> Option<Diagnostic> {
        let time = self.structure.vocabulary.time.as_deref();
        let resumed = self.system.as_ref().filter(|system| !matches!(system.origin, Origin::Start));
        let (theory, asked) = (resumed.map_or(&self.theory, |system| &system.shape.from_state), question.symbols());
        let (mut reached, defined): (IndexSet<Symbol>, _) = (asked.clone(), theory.defined());
        let mut rules: IndexMap<&Symbol, Vec<&Rule>> = IndexMap::new();
        for rule in theory.rules() {
            rules.entry(&rule.symbol).or_default().push(rule);
        }

        for at in 0.. {
            let Some(symbol) = reached.get_index(at) else { break };
            reached.extend(rules.get(symbol).into_iter().flatten().flat_map(|rule| rule.whole().symbols()));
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
        (!missing.is_empty() && !self.has_assumptions()).then(|| {
            let text = format!("the answer may depend on {}, which the structure leaves open", listed(&missing));
            Diagnostic::new(Severity::Note, text).help("a table that is left out is unknown; `= {}` makes it empty")
        })
    }

    /// The remarks on the structure and the options together.
    pub(super) fn remarks_on_selection(&self, saved: &SavedFile<'_>) -> Vec<Diagnostic> {
        let Some(system) = &self.system else { return Vec::new() };
        let (time, mut remarks) = (system.time(), Vec::new());
        if let Some(own) = system.own_time.as_ref().filter(|own| own.literal.is_none() && own.points.len() > 1) {
            let first = &own.points[..own.points.len().min(POINTS_QUOTED)];
            if first.iter().any(|point| point.as_text().is_some()) {
                let first: Vec<String> = first.iter().map(|point| point.literal()).collect();
                let warning = format!("time runs in alphabetical order, starting {}", first.join(", "));
                let help = format!("give `{}` and `{}` for another order", time.start, time.next);
                remarks.push(Diagnostic::warning(warning).help(help));
            }
        }

        if !matches!(system.origin, Origin::Start) {
            for symbol in system.shape.start_only() {
                if self.structure.tables.get(&symbol).is_some_and(|known| !saved.holds(known)) {
                    let warning =
                        format!("`{symbol}` has no effect: the state takes the place of the rules that read it");
                    remarks.push(Diagnostic::warning(warning));
                }
            }
        }
        remarks
    }
}
