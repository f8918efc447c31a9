//! Expectations, and what is to blame where one is not met.

use super::unrolling::{Unrolling, typed};
use super::{Answer, Problem};
use crate::base::source::{Diagnostic, Result, Span, is_name};
use crate::data::Value;
use crate::language::check::{Checker, Findings};
use crate::language::load::Scope;
use crate::language::logic::{Comparison, Formula, Rewrite, Symbol, Term, Time, Variable};
use crate::language::structure::{Content, Part};

/// So many instances of a quantifier are looked into, and so many questions asked in all.
const MOST_FOLLOWED: usize = 3;
const MOST_QUESTIONS: usize = 60;

/// How an expectation fails.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Unmet {
    /// A line for each row that differs, or for each instance that fails.
    pub differences: Vec<String>,
    /// The atoms to blame, as [`Problem::why`] takes them.
    pub atoms: Vec<String>,
}

struct Inquiry<'p> {
    problem: &'p Problem,
    unrolling: Unrolling<'p>,
    span: Span,
    questions: usize,
    unmet: Unmet,
    /// Whether times are left out, or told as before or after the last step.
    is_about_step: bool,
}

impl Problem {
    /// `None` where the sentence holds in every model, and there is one. In place of a sentence, the text can be a line of
    /// a structure, `P = {a,b; b,c}`: the symbol then has just those rows.
    pub fn expect(&self, text: &str) -> Result<Option<Unmet>> {
        self.deep(|| {
            let (unrolling, span) = (self.unrolling()?, typed("expectation", text));
            let mut inquiry =
                Inquiry { problem: self, unrolling, span, questions: 0, unmet: Unmet::default(), is_about_step: false };
            let is_table =
                text.split_once('=').is_some_and(|(name, rows)| is_name(name.trim()) && rows.trim().starts_with('{'));
            let is_met = if is_table { inquiry.table()? } else { inquiry.sentence()? };
            Ok((!is_met).then_some(inquiry.unmet))
        })
    }
}

/// The instances of a formula that fail in a run's last step, and the atoms to blame.
pub(super) fn breaches(
    problem: &Problem,
    unrolling: Unrolling<'_>,
    formula: &Formula,
    span: &Span,
) -> Result<Vec<String>> {
    let mut inquiry =
        Inquiry { problem, unrolling, span: span.clone(), questions: 0, unmet: Unmet::default(), is_about_step: true };
    inquiry.blame(formula, true)?;
    Ok(inquiry.unmet.differences.into_iter().collect::<indexmap::IndexSet<_>>().into_iter().collect())
}

impl Inquiry<'_> {
    /// For a question about a step: the type of the time points.
    fn hidden_time(&self) -> Option<&Time> {
        self.problem.system.as_ref().filter(|_| self.is_about_step).map(|system| system.time())
    }

    fn claim(&self, symbol: &Symbol, row: &[Value], is_true: bool) -> String {
        let time = self.hidden_time().and_then(|time| Some((time, *time.fluents.get(symbol)?)));
        let Some((time, column)) = time else { return format!("{} is {is_true}", symbol.atom(row)) };
        let is_of_step = self.problem.system.as_ref().is_some_and(|system| system.shape.roles.is_of_step(symbol));
        let when = match self.unrolling.points.iter().rev().position(|point| *point == row[column]) {
            _ if self.unrolling.points.len() == 1 => String::new(),
            Some(0) => " after the step".into(),
            Some(1) if is_of_step => " in the step".into(),
            Some(1) => " before the step".into(),
            _ => format!(" at time {}", row[column]),
        };
        format!("{} is {is_true}{when}", time.in_state(symbol).atom(&[&row[..column], &row[column + 1..]].concat()))
    }

    fn ask(&mut self, columns: &[Variable], condition: Formula, possible: bool) -> Result<Answer> {
        self.questions += 1;
        self.problem.ask(&self.unrolling, columns, condition, possible, &self.span)
    }

    fn rows(&mut self, columns: &[Variable], condition: Formula, possible: bool) -> Result<Vec<Vec<Value>>> {
        Ok(match self.ask(columns, condition, possible)? {
            Answer::Table { rows, .. } => rows,
            Answer::Truth(Some(true)) => vec![Vec::new()],
            _ => Vec::new(),
        })
    }

    fn lacks_model(&mut self) -> bool {
        self.unmet.differences.push("there is no model".into());
        false
    }

    fn table(&mut self) -> Result<bool> {
        let (source, limits) = (&self.span.source, &self.problem.settings().limits);
        let (lines, mut findings) = (crate::language::syntax::parse_lines(source, limits)?, Findings::default());
        let time = self.problem.system.as_ref().map(|system| (system.time(), &system.shape.now));
        let mut checker =
            Checker { source, surroundings: &Scope::of(&self.problem.base), limits, findings: &mut findings };
        let entries = checker.entries(&lines, time.map_or(&self.problem.structure.vocabulary, |it| &it.0.state));
        findings.verdict()?;
        let [Content::Rows(symbol, Part::Whole, expected)] =
            &entries.into_iter().map(|it| it.content).collect::<Vec<_>>()[..]
        else {
            return Err(Diagnostic::error("expected the rows of one predicate or function").at(&self.span).into());
        };

        let (columns, mut atom) = Formula::general_atom(symbol);
        if let Some((time, now)) = time {
            atom = atom.rewritten(&crate::time::lifted(time, now));
        }
        if self.ask(&[], Formula::TRUE, false)? == Answer::NoModel {
            return Ok(self.lacks_model());
        }
        let (certain, possible) = (self.rows(&columns, atom.clone(), false)?, self.rows(&columns, atom, true)?);
        let missing =
            expected.table.sorted().into_iter().filter(|row| certain.binary_search_by(|it| it[..].cmp(row)).is_err());
        let extra = possible.iter().map(Vec::as_slice).filter(|row| !expected.table.contains(row));
        for (row, what) in missing.map(|row| (row, "missing")).chain(extra.map(|row| (row, "not expected"))) {
            let is_open = possible.iter().any(|it| it == row) && certain.iter().all(|it| it != row);
            self.unmet.differences.push(format!(
                "{what}{}: {}",
                if is_open { ", in some models" } else { "" },
                symbol.atom(row)
            ));
            self.unmet.atoms.push(symbol.atom(row));
        }
        Ok(self.unmet.differences.is_empty())
    }

    fn sentence(&mut self) -> Result<bool> {
        let formula = self.unrolling.within_steps(self.unrolling.sentence(&self.span)?);
        match self.ask(&[], formula.clone(), false)? {
            Answer::Truth(Some(true)) => return Ok(true),
            Answer::NoModel => return Ok(self.lacks_model()),
            Answer::Truth(None) => self.unmet.differences.push("it holds in some models, and not in others".into()),
            _ => {}
        }
        // The verdict stands even where the instances that fail cannot be listed.
        match self.blame(&formula, true) {
            Err(error) if !error.is_limit() || error.is_about_size() => Ok(false),
            outcome => outcome.map(|()| false),
        }
    }

    /// Notes what keeps the formula from having the wanted value.
    fn blame(&mut self, formula: &Formula, wanted: bool) -> Result<()> {
        let signed = |formula: &Formula, sign: bool| if sign { formula.clone() } else { formula.clone().negated() };
        if self.questions > MOST_QUESTIONS || self.rows(&[], signed(formula, !wanted), true)?.is_empty() {
            return Ok(());
        }
        match formula {
            Formula::Not(inner) => self.blame(inner, !wanted),
            Formula::And(parts) | Formula::Or(parts) => parts.iter().try_for_each(|part| self.blame(part, wanted)),
            Formula::Implies(sides) => self.blame(&sides[1], wanted).and_then(|()| self.blame(&sides[0], !wanted)),
            Formula::Iff(sides) => {
                sides.iter().try_for_each(|side| [true, false].into_iter().try_for_each(|it| self.blame(side, it)))
            }
            Formula::Forall(variables, body) | Formula::Exists(variables, body)
                if wanted == matches!(formula, Formula::Forall(..)) =>
            {
                let rows = self.rows(variables, signed(body, !wanted), true)?;
                let is_told = |it: &(&Variable, &Value)| self.hidden_time().is_none_or(|time| it.0.of != time.points);
                let values = |row: &Vec<Value>| {
                    let cells = variables.iter().zip(row).filter(is_told);
                    cells.map(|(it, cell)| format!("{it} = {}", cell.literal())).collect::<Vec<_>>().join(", ")
                };
                let instances: Vec<String> = rows.iter().map(values).filter(|it| !it.is_empty()).collect();
                self.unmet.differences.extend(instances.iter().map(|values| format!("it fails for {values}")));
                rows.iter().take(MOST_FOLLOWED).try_for_each(|row| {
                    let instance: indexmap::IndexMap<Variable, Term> =
                        variables.iter().cloned().zip(row.iter().map(|&it| Term::Value(it))).collect();
                    self.blame(&body.rewritten(&instance as &dyn Rewrite), wanted)
                })
            }
            Formula::Atom(symbol, terms) => self.blame_atom(symbol, terms, !wanted),
            Formula::Compare(_, sides) => sides.iter().try_for_each(|side| self.show_value(side)),
            _ => Ok(()),
        }
    }

    fn blame_atom(&mut self, symbol: &Symbol, terms: &[Term], is_true: bool) -> Result<()> {
        let (mut symbol, mut terms) = (symbol, terms.to_vec());
        if let Some(shape) = self.problem.system.as_ref().map(|system| &system.shape)
            && let Some(at) = terms.iter().position(|it| matches!(it, Term::Variable(it) if *it == shape.now))
        {
            (symbol, _) = (shape.time.in_state(symbol), terms.remove(at));
        }
        let (cells, _) = Formula::general_atom(symbol);
        let are_equal = cells.iter().zip(terms).map(|(cell, term)| Formula::equal(cell.term(), term));
        for row in self.rows(&cells, Formula::And(are_equal.collect()), false)? {
            self.unmet.differences.push(self.claim(symbol, &row, is_true));
            self.unmet.atoms.push(symbol.atom(&row));
        }
        Ok(())
    }

    fn show_value(&mut self, term: &Term) -> Result<()> {
        let of = match term {
            Term::Apply(function, _) => function.columns()[function.arity()].clone(),
            Term::Aggregate(..) | Term::Builtin(crate::language::logic::Builtin::Arithmetic(_), ..) => {
                crate::language::logic::BuiltinType::Float.into()
            }
            _ => return Ok(()),
        };
        let value = Variable::hidden(&of);
        for row in self.rows(
            std::slice::from_ref(&value),
            Formula::compare(value.term(), Comparison::Equal, term.clone()),
            false,
        )? {
            match term {
                Term::Apply(function, arguments) => {
                    self.blame_atom(function, &[&arguments[..], &[Term::Value(row[0])]].concat(), true)?
                }
                Term::Aggregate(.., span) | Term::Builtin(.., span) => {
                    self.unmet.differences.push(format!("{} is {}", span.text(), row[0]))
                }
                _ => {}
            }
        }
        Ok(())
    }
}
