//! Reads a session's lines, and sees to it that they name only elements and tables that they may.

use std::cell::RefCell;

use logos::Logos;

use super::change::Change;
use super::design::{can_grow, require_memoryless};
use super::machine::Machine;
use crate::api::Problem;
use crate::api::query::Question;
use crate::api::step::AtomReader;
use crate::api::unrolling::typed;
use crate::base::source::{Cause, Diagnostic, Error, Result, Span, composed, listed};
use crate::data::{Domain, Row, Value};
use crate::language::check::{Asked, Standing, namesake};
use crate::language::logic::{Formula, Symbol, Term, Type, Visit};
use crate::language::syntax::token::Token;
use crate::time::Role;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verb {
    Step,
    Insert,
    Delete,
}

pub(super) struct Reading<'a> {
    /// It may lack what the machine has changed.
    pub problem: &'a Problem,
    pub machine: Option<&'a Machine>,
    pub open: &'a [Type],
    pub taken: usize,
    /// Whether a step, a saved state or a change to a fluent has taken the place of the start.
    pub is_past_start: bool,
}

fn refusal(message: String) -> Error {
    Diagnostic::error(message).into()
}

impl Reading<'_> {
    fn has(&self, of: &Type, element: Value) -> bool {
        self.problem.structure.domain(of).contains(element) || self.machine.is_some_and(|it| it.has_added(of, element))
    }

    /// Whether the type could get the element. Its supertypes would get it too.
    fn can_get(&self, of: &Type, element: Value) -> bool {
        let structure = &self.problem.structure;
        let mut above = of.ancestors().into_iter().filter(|it| it.is_builtin() || structure.vocabulary.has_type(it));
        element.as_constructed().is_none() && above.all(|it| self.has(&it, element) || can_grow(&it, structure))
    }

    /// Whether a question can name the element. `"7"` is no stranger beside `7`, but most likely a slip.
    fn admits(&self, of: &Type, element: Value) -> bool {
        let has_namesake = || namesake(element).is_some_and(|other| self.has(of, other));
        self.has(of, element) || (self.open.contains(of) && self.can_get(of, element) && !has_namesake())
    }

    fn add_element(&self, change: &mut Change, of: &Type, element: Value) {
        let vocabulary = &self.problem.structure.vocabulary;
        for above in of.ancestors().into_iter().filter(|it| vocabulary.has_type(it) && !self.has(it, element)) {
            change.elements.entry((above, element)).or_insert(true);
        }
    }

    fn add_strangers(&self, change: &mut Change, of: &Type, element: Value) {
        match of.parts_of(element) {
            Some(parts) => parts.for_each(|(part, of)| self.add_strangers(change, &of, part)),
            None if self.admits(of, element) => self.add_element(change, of, element),
            None => {}
        }
    }

    /// Reads a question, with the elements of open types that it names and that are not there yet. A number counts only
    /// as an argument, since elsewhere it may be a mere bound.
    pub fn question(&self, text: &str) -> Result<(Question, Change)> {
        let named = RefCell::new(Change::default());
        let question = self.problem.question_among(text, &|of, element, standing| {
            if standing == Standing::Added {
                return self.has(of, element);
            }
            let is_admitted = self.admits(of, element);
            if is_admitted && element.as_text().is_some() {
                self.add_element(&mut named.borrow_mut(), of, element);
            }
            is_admitted
        })?;

        let mut strangers = named.into_inner();
        question.task.questions[0].condition.walk(&mut |met| {
            let Visit::Symbol(symbol, arguments) = met else { return };
            for (argument, of) in arguments.iter().zip(symbol.columns()) {
                if let Term::Value(element) = *argument {
                    self.add_strangers(&mut strangers, of, element);
                }
            }
        });
        Ok((question, strangers))
    }

    pub fn require_no_bare_stranger(&self, text: &str, strangers: &Change) -> Result<()> {
        let mut words =
            Token::lexer(text).spanned().filter(|(token, _)| *token == Ok(Token::Name)).map(|it| &text[it.1]);
        let is_stranger = |word: &&str| {
            let is_known = self.problem.parameters.contains_key(*word) || self.problem.base.declares(word);
            !is_known && strangers.elements.keys().any(|(_, element)| element.as_text() == Some(&*composed(word)))
        };
        words.find(is_stranger).map_or(Ok(()), |word| {
            let error = Diagnostic::error(format!("`{word}` is no parameter, no variable and no known element"));
            Err(error.because(Cause::UnknownName).help("give it a value, or write a stranger's name in quotes").into())
        })
    }

    /// Reads atoms that are joined by `&`. Outside a step, a `~` turns an insertion into a deletion and back.
    pub fn change(&self, verb: Verb, text: &str) -> Result<Change> {
        let span = typed(if verb == Verb::Step { "step" } else { "change" }, text);
        let shape = if verb == Verb::Step { Some(self.problem.system()?) } else { self.problem.system.as_ref() };
        let (shape, now) = (shape.map(|system| &*system.shape), Value::from(self.taken as i64));
        let mut structure = self.problem.structure.clone();
        if let Some(shape) = shape {
            structure.domains.insert(shape.time.points.clone(), Domain::new(vec![(0, self.taken as i64)], []));
        }
        // A change may bring elements of its own, so its names are judged afterwards.
        let admits = |of: &Type, element: Value, standing: Standing| match standing {
            Standing::Added => self.has(of, element),
            Standing::Nameable => self.admits(of, element) || (verb != Verb::Step && self.can_get(of, element)),
        };
        let asked = self.problem.read_among(&span, &structure, &admits)?;

        let edited = |function: &Symbol, arguments: &[Value]| self.machine?.edited_value(function, arguments);
        let reader =
            AtomReader { structure: &structure, now: shape.map(|it| &it.now), point: Some(now), edited: &edited };
        let mut change = Change { is_step: verb == Verb::Step, ..Change::default() };
        let parts = if let Asked::Sentence(formula) = &asked {
            literals(formula, verb != Verb::Delete)
        } else {
            return Err(malformed(&span));
        };
        for (part, holds) in parts {
            let earlier = match part {
                Formula::Member(of, term) if !change.is_step => {
                    change.elements.insert((of.clone(), reader.value(term).ok_or_else(|| malformed(&span))?), holds)
                }
                _ => {
                    let atom = reader.atoms(part).and_then(|atoms| <[_; 1]>::try_from(atoms).ok());
                    let [(symbol, mut row)] =
                        atom.filter(|_| holds || !change.is_step).ok_or_else(|| malformed(&span))?;
                    let position = shape.and_then(|shape| shape.time.fluents.get(symbol));
                    if position.is_some_and(|&position| row.remove(position) != now) {
                        let message = format!("the session is at time {}; leave the time out", self.taken);
                        return Err(Diagnostic::error(message).at(&span).into());
                    }
                    change.rows.insert((symbol.clone(), row), holds)
                }
            };
            if earlier == Some(!holds) {
                return Err(Diagnostic::error("this inserts and deletes the same thing").at(&span).into());
            }
        }
        self.checked(change)
    }

    /// The change without what it need not do to the types, and with the elements that open types get by it.
    pub fn checked(&self, asked: Change) -> Result<Change> {
        let mut change = Change { elements: Default::default(), ..asked.clone() };
        for ((of, element), holds) in asked.elements.clone() {
            if holds == self.has(&of, element) {
                continue;
            } else if !can_grow(&of, &self.problem.structure) {
                return Err(refusal(format!("the elements of `{of}` are fixed by its declaration")));
            } else if !holds {
                change.elements.insert((of, element), false);
            } else if self.can_get(&of, element) {
                self.add_element(&mut change, &of, element);
            } else {
                return Err(stranger(&of, element).into());
            }
        }

        let roles = self.problem.system.as_ref().map(|system| &system.shape.roles);
        let ends_start = self.is_past_start || asked.moves(roles);
        let mut valued = rustc_hash::FxHashSet::default();
        for ((symbol, row), &holds) in &asked.rows {
            self.require_changeable(symbol, asked.is_step, ends_start)?;
            if holds && symbol.is_function() && !valued.insert((symbol.full_name(), &row[..row.len() - 1])) {
                return Err(refusal(format!("this gives `{symbol}` two values")));
            }
            self.admit_row(symbol, row, holds, &mut change)?;
        }

        if change.elements.iter().any(|(key, &holds)| holds && asked.elements.get(key) == Some(&false)) {
            return Err(refusal("this deletes an element that it also needs".into()));
        }
        let is_bound_to_past =
            self.is_past_start && self.problem.system.as_ref().is_some_and(|system| system.looks_back());
        if is_bound_to_past && (!change.is_step || !change.elements.is_empty()) {
            return Err(refusal(
                "one step restricts the next here, so tables and types cannot change after a step".into(),
            ));
        }
        Ok(change)
    }

    fn admit_row(&self, symbol: &Symbol, row: &Row, holds: bool, change: &mut Change) -> Result<()> {
        let time = self.problem.system.as_ref().map(|system| system.time());
        let columns = time.map_or(symbol, |time| time.in_state(symbol)).columns();
        if columns.len() != row.len() {
            return Err(refusal(format!("`{symbol}` has {} columns", columns.len())));
        }
        columns.iter().zip(row).try_for_each(|(of, &element)| self.admit_cell(of, element, holds, change))
    }

    fn admit_cell(&self, of: &Type, element: Value, holds: bool, change: &mut Change) -> Result<()> {
        // A constructed element is there once its parts are.
        if let Some(mut parts) = of.parts_of(element) {
            return parts.try_for_each(|(part, of)| self.admit_cell(&of, part, holds, change));
        }
        match change.elements.get(&(of.clone(), element)) {
            Some(false) if holds => return Err(stranger(of, element).into()),
            Some(_) => {}
            None if !self.admits(of, element) => {
                let error = stranger(of, element);
                let help = format!("insert `{of}({})` first, or in the same change", element.literal());
                return Err(if self.can_get(of, element) { error.help(help) } else { error }.into());
            }
            None if holds => self.add_element(change, of, element),
            None => {}
        }
        Ok(())
    }

    fn require_changeable(&self, symbol: &Symbol, is_step: bool, ends_start: bool) -> Result<()> {
        let shape = self.problem.system.as_ref().map(|system| &*system.shape);
        let message = match shape.and_then(|shape| shape.roles.of(symbol)) {
            Some(Role::Input) if is_step => return Ok(()),
            _ if is_step => {
                let inputs =
                    shape.iter().flat_map(|it| it.roles.inputs().map(|input| it.time.in_state(input).declaration()));
                let error = Diagnostic::error(format!("`{symbol}` is not an input"));
                return Err(error.help(format!("the inputs are {}", listed(inputs))).into());
            }
            Some(Role::Input) => format!("`{symbol}` is an input, so give it in a step"),
            Some(Role::Carried) if self.problem.system.as_ref().is_some_and(|it| require_memoryless(it).is_err()) => {
                "here a state does not say all that bears on the next step, so only steps can change it".into()
            }
            Some(Role::Carried) => return Ok(()),
            _ if self.problem.theory.defined().contains(symbol) => format!("`{symbol}` is defined by rules"),
            _ if !self.problem.structure.is_known(symbol) => format!("`{symbol}` has no table that is given in full"),
            _ if ends_start && shape.is_some_and(|shape| shape.start_only().contains(symbol)) => {
                format!("only the start reads `{symbol}`, and that is past; change the state's own table")
            }
            _ => return Ok(()),
        };
        Err(refusal(message))
    }
}

fn stranger(of: &Type, element: Value) -> Diagnostic {
    Diagnostic::error(format!("`{}` is not an element of `{of}`", element.literal())).because(Cause::NotAnElement)
}

fn malformed(span: &Span) -> Error {
    let error = Diagnostic::error("expected an atom with elements as arguments, or several joined by `&`");
    error.because(Cause::Syntax).at(span).into()
}

/// The conjuncts without their negations, each with whether it is to hold.
fn literals(formula: &Formula, holds: bool) -> Vec<(&Formula, bool)> {
    match formula {
        Formula::And(parts) => parts.iter().flat_map(|part| literals(part, holds)).collect(),
        Formula::Not(inner) if !matches!(**inner, Formula::And(_)) => literals(inner, !holds),
        _ => vec![(formula, holds)],
    }
}
