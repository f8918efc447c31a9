//! How a theory uses time: whether it can be taken one step at a time, and what each fluent is to it.

use indexmap::IndexSet;

use crate::data::Value;
use crate::logic::{Builtin, Formula, Operator, Rule, Symbol, Term, Theory, Time, Variable, Visit};
use crate::source::{Diagnostic, Result, Span};

/// A time argument.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Moment<'a> {
    /// So many steps after the start.
    Start(usize),
    /// So many steps after a variable.
    After(&'a Variable, usize),
    Other,
}

pub(super) fn moment<'a>(term: &'a Term, time: &Time) -> Moment<'a> {
    let later = |inner: &'a Term| match moment(inner, time) {
        Moment::Start(steps) => Moment::Start(steps + 1),
        Moment::After(variable, steps) => Moment::After(variable, steps + 1),
        Moment::Other => Moment::Other,
    };
    match term {
        Term::Variable(variable) if variable.of == time.points => Moment::After(variable, 0),
        Term::Value(Value::ZERO) => Moment::Start(0),
        Term::Apply(symbol, _) if *symbol == time.start => Moment::Start(0),
        Term::Apply(symbol, arguments) if *symbol == time.next => later(&arguments[0]),
        Term::Builtin(Builtin::Arithmetic(Operator::Add), sides, _) if matches!(sides[1], Term::Value(one) if one == 1.into()) => {
            later(&sides[0])
        }
        _ => Moment::Other,
    }
}

fn as_fluent<'a>(met: Visit<'a>, time: &Time) -> Option<(&'a Symbol, Moment<'a>)> {
    let Visit::Symbol(symbol, arguments) = met else { return None };
    time.fluents.get(symbol).map(|&position| (symbol, moment(&arguments[position], time)))
}

/// Each fluent in the formula, with its time argument.
pub(super) fn fluents<'a>(formula: &'a Formula, time: &Time) -> Vec<(&'a Symbol, Moment<'a>)> {
    let mut found = Vec::new();
    formula.walk(&mut |met| found.extend(as_fluent(met, time)));
    found
}

/// The fluents that a rule reads: in its body, and in the terms of its head.
fn reads<'a>(rule: &'a Rule, time: &Time) -> Vec<(&'a Symbol, Moment<'a>)> {
    let mut found = fluents(&rule.body, time);
    rule.head.iter().for_each(|term| term.walk(&mut |met| found.extend(as_fluent(met, time))));
    found
}

pub(super) fn head_moment<'a>(rule: &'a Rule, time: &Time) -> Option<Moment<'a>> {
    time.fluents.get(&rule.symbol).map(|&position| moment(&rule.head[position], time))
}

/// Whether it speaks of the start and of no other time.
pub(crate) fn mentions_start(formula: &Formula, time: &Time) -> bool {
    let moments = fluents(formula, time);
    let is_start = |(_, moment): &(&Symbol, Moment<'_>)| *moment == Moment::Start(0);
    (formula.symbols().contains(&time.start) || !moments.is_empty()) && moments.iter().all(is_start)
}

/// The most steps that it looks ahead: from the start, and from a variable.
pub(crate) fn depth(formula: &Formula, time: &Time) -> (usize, usize) {
    fluents(formula, time).iter().fold((0, 0), |(fixed, moving), (_, moment)| match *moment {
        Moment::Start(steps) => (fixed.max(steps), moving),
        Moment::After(_, steps) => (fixed, moving.max(steps)),
        Moment::Other => (fixed, moving),
    })
}

/// The latest time point that it names, counted from the start.
pub(crate) fn latest_point(formula: &Formula, time: &Time) -> usize {
    let mut latest = depth(formula, time).0;
    formula.walk(&mut |met| {
        if let Visit::Symbol(symbol, arguments) = met
            && let Some(Term::Value(point)) = time.fluents.get(symbol).map(|&position| &arguments[position])
        {
            latest = latest.max(point.as_integer().unwrap_or(0).max(0) as usize);
        }
    });
    latest
}

/// Fails unless each sentence and rule is about the start, about any one time point, or about any one step. Only
/// then is a state all that the next one depends on.
pub(crate) fn check_stepwise(theory: &Theory, time: &Time) -> Result<()> {
    let refuse = |span: &Span, reason: &str| {
        let error = Diagnostic::error("this cannot be taken one step at a time").label(span, reason);
        error.help("`expand`, `query` and `plan` lay out all the steps at once, and accept it")
    };
    let is_about_time_alone = |formula: &Formula| {
        fluents(formula, time).is_empty() && formula.symbols().iter().all(|s| [&time.start, &time.next].contains(&s))
    };
    for sentence in theory.sentences.iter().filter(|sentence| !is_about_time_alone(&sentence.formula)) {
        sentence_fault(&sentence.formula, true, time).map_or(Ok(()), |reason| Err(refuse(&sentence.span, reason)))?;
    }
    for rule in theory.rules().filter(|rule| ![&time.start, &time.next].contains(&&rule.symbol)) {
        let whole = rule.whole();
        let is_read_after =
            |steps: usize| reads(rule, time).iter().any(|(_, at)| matches!(at, Moment::After(_, own) if *own > steps));
        let reason = step_fault(&whole, &rule.variables, time).or(match head_moment(rule, time) {
            Some(Moment::After(_, steps)) if is_read_after(steps) => Some("it defines a time point from a later one"),
            None if !mentions_start(&whole, time) && !fluents(&whole, time).is_empty() => {
                Some("it defines a timeless symbol from all time points")
            }
            _ => None,
        });
        reason.map_or(Ok(()), |reason| Err(refuse(&rule.span, reason)))?;
    }
    Ok(())
}

/// Follows what is a conjunction at heart, down to the quantifier over time.
fn sentence_fault(formula: &Formula, positive: bool, time: &Time) -> Option<&'static str> {
    let is_timed = |part: &Formula| !fluents(part, time).is_empty();
    match (formula, positive) {
        _ if mentions_start(formula, time) => step_fault(formula, &[], time),
        (Formula::Not(inner), _) => sentence_fault(inner, !positive, time),
        (Formula::Forall(variables, inner), true) | (Formula::Exists(variables, inner), false) => {
            match variables.iter().any(|variable| variable.of == time.points) {
                true => step_fault(inner, variables, time),
                false => sentence_fault(inner, positive, time),
            }
        }
        (Formula::And(parts), true) | (Formula::Or(parts), false)
            if !parts.iter().any(|part| mentions_start(part, time)) =>
        {
            parts.iter().find_map(|part| sentence_fault(part, positive, time))
        }
        (Formula::Implies(sides), true) if !is_timed(&sides[0]) => {
            step_fault(&sides[0], &[], time).or(sentence_fault(&sides[1], true, time))
        }
        _ => step_fault(formula, &[], time),
    }
}

/// `universal` are the variables that are quantified around the whole formula.
fn step_fault(formula: &Formula, universal: &[Variable], time: &Time) -> Option<&'static str> {
    let moments = fluents(formula, time);
    let (mut variables, mut uses, mut starts, mut is_foreign) = (IndexSet::new(), 0, 0, false);
    formula.walk(&mut |met| match met {
        Visit::Variable(variable) if variable.of.is_within(&time.points) => {
            variables.insert(variable);
            uses += 1;
        }
        Visit::Symbol(symbol, _) if *symbol == time.start => starts += 1,
        Visit::Symbol(symbol, _) if *symbol != time.next => {
            is_foreign |= !time.fluents.contains_key(symbol) && !time.state.has_symbol(symbol)
        }
        _ => {}
    });
    let count = |wanted: fn(&Moment<'_>) -> bool| moments.iter().filter(|(_, moment)| wanted(moment)).count();
    let (moving, fixed) =
        (count(|moment| matches!(moment, Moment::After(..))), count(|moment| matches!(moment, Moment::Start(_))));
    let (from_start, from_variable) = depth(formula, time);
    Some(match () {
        () if variables.len() > 1 => "it has two variables over time",
        () if variables.iter().any(|variable| !universal.contains(variable)) => {
            "it is not about every time point alike"
        }
        () if is_foreign => "it has a symbol with several time arguments, or with a time as its value",
        () if uses > moving + memberships(formula, time) || starts > fixed || moving + fixed < moments.len() => {
            "it calculates with time, or compares it"
        }
        () if from_start > 0 || from_variable > 1 || (moving > 0 && fixed > 0) => {
            "it relates time points that are not one step apart"
        }
        () => return None,
    })
}

/// How many harmless conditions `Time(t)` it has.
fn memberships(formula: &Formula, time: &Time) -> usize {
    match formula {
        Formula::Member(of, term) => {
            usize::from(*of == time.points && matches!(moment(term, time), Moment::After(_, 0)))
        }
        Formula::Not(inner) | Formula::Forall(_, inner) | Formula::Exists(_, inner) => memberships(inner, time),
        Formula::And(parts) | Formula::Or(parts) => parts.iter().map(|part| memberships(part, time)).sum(),
        Formula::Implies(sides) | Formula::Iff(sides) => sides.iter().map(|side| memberships(side, time)).sum(),
        Formula::Atom(..) | Formula::Compare(..) => 0,
    }
}

/// What each fluent is to a theory.
#[derive(Clone)]
pub(crate) struct Roles {
    pub inputs: IndexSet<Symbol>,
    /// Neither inputs, nor derived from the inputs at their own time point.
    pub state: IndexSet<Symbol>,
    /// With a rule for the start or for the next time point.
    pub carried: IndexSet<Symbol>,
}

impl Roles {
    /// Without `named` inputs, they are the fluents that no definition defines.
    pub fn new(theory: &Theory, time: &Time, named: &[Symbol]) -> Self {
        let defined = theory.defined();
        let is_input =
            |fluent: &&Symbol| if named.is_empty() { !defined.contains(*fluent) } else { named.contains(fluent) };
        let inputs: IndexSet<Symbol> = time.fluents.keys().filter(is_input).cloned().collect();
        let timed_rules: Vec<_> =
            theory.rules().filter_map(|rule| Some((rule, head_moment(rule, time)?, reads(rule, time)))).collect();
        let mut derived = inputs.clone();
        while let Some((rule, ..)) = timed_rules.iter().find(|(rule, head, body)| {
            !derived.contains(&rule.symbol)
                && body.iter().any(|(read, moment)| moment == head && derived.contains(*read))
        }) {
            derived.insert(rule.symbol.clone());
        }
        let is_carrying = |head: &Moment<'_>| !matches!(head, Moment::After(_, 0));
        let carried: IndexSet<Symbol> =
            timed_rules.iter().filter(|(_, head, _)| is_carrying(head)).map(|(rule, ..)| rule.symbol.clone()).collect();
        Self {
            state: time.fluents.keys().filter(|fluent| !derived.contains(*fluent)).cloned().collect(),
            inputs,
            carried,
        }
    }

    /// Whether the formula speaks of an input, or of what follows from one, at a moment that `is_meant` accepts.
    fn speaks_of_inputs(&self, formula: &Formula, time: &Time, is_meant: impl Fn(Moment<'_>) -> bool) -> bool {
        fluents(formula, time).into_iter().any(|(fluent, moment)| !self.state.contains(fluent) && is_meant(moment))
    }

    /// A sentence or rule about the first step's inputs in particular.
    pub fn about_first_inputs<'t>(&self, theory: &'t Theory, time: &Time) -> Option<&'t Span> {
        let is_it = |formula: &Formula| self.speaks_of_inputs(formula, time, |at| at == Moment::Start(0));
        let sentence = theory.sentences.iter().find(|sentence| is_it(&sentence.formula)).map(|found| &found.span);
        sentence.or_else(|| theory.rules().find(|rule| is_it(&rule.whole())).map(|found| &found.span))
    }

    /// A sentence by which one step restricts the inputs of the next.
    pub fn about_next_inputs<'t>(&self, theory: &'t Theory, time: &Time) -> Option<&'t Span> {
        let is_it = |formula: &Formula| self.speaks_of_inputs(formula, time, |at| matches!(at, Moment::After(_, 1)));
        theory.sentences.iter().find(|sentence| is_it(&sentence.formula)).map(|found| &found.span)
    }

    /// Fails where a step's result depends on the inputs after it, so that no state could stand for it.
    pub fn check_separable(&self, theory: &Theory, time: &Time) -> Result<()> {
        let is_mixed = |rule: &&std::sync::Arc<Rule>| {
            matches!(head_moment(rule, time), Some(Moment::After(_, 1))) && !self.state.contains(&rule.symbol)
        };
        let Some(rule) = theory.rules().find(is_mixed) else { return Ok(()) };
        let error = Diagnostic::error(format!(
            "`{}` depends both on the step before it and on the inputs at its own time",
            rule.symbol
        ));
        Err(error
            .at(&rule.span)
            .help("name the real inputs with --input, or let `query` or `plan` lay out all the steps at once")
            .into())
    }
}
