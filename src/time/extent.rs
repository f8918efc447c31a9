//! Which part of a run a sentence or a rule is about.
//!
//! A sentence is cut into conjuncts first, since one may be about the start and another about every step.

use super::moment::{Moment, Usage};
use super::roles::Roles;
use crate::base::source::Span;
use crate::language::logic::{Formula, Rule, Symbol, Time, Variable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    Timeless,
    /// The time point after so many steps; 0 is the start.
    Point(usize),
    /// Every time point, and only its state.
    State,
    /// Every time point, with its inputs.
    Input,
    /// Every two time points that follow each other.
    Step,
    /// The last time point. Only for an assumption that leaves its time out.
    Last,
    /// Every time point but the last. Only for an assumption about inputs that leaves its time out.
    StepTaken,
    /// Time itself, and nothing else: `Start = 0`.
    Clock,
    /// None of these.
    Run,
}

impl Extent {
    pub const START: Self = Self::Point(0);
}

/// A conjunct of a sentence, or a rule's head and body.
#[derive(Clone)]
pub(crate) struct Statement {
    /// Closed, but for the left-out time in [`Extent::Last`] and [`Extent::StepTaken`].
    pub formula: Formula,
    pub span: Span,
    pub extent: Extent,
    /// Why it cannot be taken one step at a time.
    pub obstacle: Option<&'static str>,
    /// Whether it speaks of an input, or of what follows from one.
    pub reads_inputs: bool,
    /// Whether it does so at `Next(t)`, so that one step restricts the next.
    pub reads_next_inputs: bool,
    /// See [`Usage::has_numeral`].
    pub has_numeral: bool,
}

const NOT_ADJACENT: &str = "it relates time points that are not one step apart";
const NOT_UNIFORM: &str = "it is not about every time point alike";

impl Statement {
    /// `formula` is closed, and one of the [`conjuncts`].
    pub fn new(formula: Formula, span: &Span, time: &Time, roles: &Roles) -> Self {
        let usage = Usage::of(&formula, time);
        let obstacle = obstacle(&usage, universal_time(&formula, true, time));
        let is_clock = |symbol: &Symbol| *symbol == time.start || *symbol == time.next;
        if obstacle.is_some() && formula.symbols().iter().all(is_clock) {
            return Self::with(Extent::Clock, None, &formula, &usage, span, roles);
        }
        let extent = match usage.only_point() {
            Some(point) => Extent::Point(point),
            None if obstacle.is_some() => Extent::Run,
            None if usage.fluents.is_empty() => Extent::Timeless,
            None if usage.lookahead() > 0 => Extent::Step,
            None if usage.fluents.iter().any(|(fluent, _)| roles.is_of_step(fluent)) => Extent::Input,
            None => Extent::State,
        };
        Self::with(extent, obstacle, &formula, &usage, span, roles)
    }

    /// An assumption in which `now` stands for the time arguments that are left out.
    pub fn open(formula: Formula, now: &Variable, span: &Span, time: &Time, roles: &Roles) -> Self {
        let mut usage = Usage::of(&formula, time);
        usage.binders.push(now);
        let is_about_inputs =
            usage.fluents.iter().any(|&(fluent, moment)| roles.is_of_step(fluent) && moment == Moment::After(now, 0));
        let extent = if is_about_inputs { Extent::StepTaken } else { Extent::Last };
        Self::with(extent, obstacle(&usage, Some(now)), &formula, &usage, span, roles)
    }

    /// A rule is about the time of its head.
    pub fn of_rule(rule: &Rule, time: &Time, roles: &Roles) -> Self {
        let mut usage = Usage::of_rule(rule, time);
        let head = Moment::of_head(rule, time);
        let own_obstacle = match head {
            Some(Moment::After(_, steps)) if usage.lookahead() > steps => {
                Some("it defines a time point from a later one")
            }
            None if !usage.fluents.is_empty() && usage.only_point().is_none() => {
                Some("it defines a timeless symbol from all time points")
            }
            _ => None,
        };

        usage.fluents.extend(head.map(|moment| (&rule.symbol, moment)));
        let universal = rule.variables.iter().find(|variable| variable.of == time.points);
        let obstacle = obstacle(&usage, universal).or(own_obstacle);
        let extent = match (head, usage.only_point()) {
            (Some(Moment::Point(point)), _) | (None, Some(point)) => Extent::Point(point),
            _ if obstacle.is_some() => Extent::Run,
            (None, _) => Extent::Timeless,
            (Some(Moment::After(_, 1)), _) => Extent::Step,
            _ if roles.is_of_step(&rule.symbol) => Extent::Input,
            _ => Extent::State,
        };
        Self::with(extent, obstacle, &rule.whole(), &usage, &rule.span, roles)
    }

    fn with(
        extent: Extent,
        obstacle: Option<&'static str>,
        formula: &Formula,
        usage: &Usage<'_>,
        span: &Span,
        roles: &Roles,
    ) -> Self {
        let mut inputs = usage.fluents.iter().filter(|(fluent, _)| roles.is_of_step(fluent)).peekable();
        Self {
            formula: formula.clone(),
            span: span.clone(),
            extent,
            obstacle,
            reads_inputs: inputs.peek().is_some(),
            reads_next_inputs: inputs.any(|(_, moment)| matches!(moment, Moment::After(_, 1))),
            has_numeral: usage.has_numeral,
        }
    }

    /// Whether it has a left-out time.
    pub fn is_open(&self) -> bool {
        matches!(self.extent, Extent::Last | Extent::StepTaken)
    }
}

/// `universal` is the variable over time that is quantified around the whole formula.
fn obstacle(usage: &Usage<'_>, universal: Option<&Variable>) -> Option<&'static str> {
    let names_a_point = usage.moments().any(|moment| matches!(moment, Moment::Point(_)));
    if usage.binders.len() > 1 {
        Some("it has two variables over time")
    } else if usage.binders.first().is_some_and(|&binder| Some(binder) != universal) {
        Some(NOT_UNIFORM)
    } else if usage.has_foreign_symbol {
        Some("it has a symbol with several time arguments, or with a time as its value")
    } else if usage.calculates() {
        Some("it calculates with time, or compares it")
    } else if usage.lookahead() > 1 || (names_a_point && usage.only_point().is_none()) {
        Some(NOT_ADJACENT)
    } else {
        None
    }
}

/// The variable over time for all of whose values the formula, or with `!positive` its negation, says the same.
fn universal_time<'a>(formula: &'a Formula, positive: bool, time: &Time) -> Option<&'a Variable> {
    let is_timed = |part: &&Formula| !Usage::of(part, time).is_timeless();
    match (formula, positive) {
        (Formula::Not(inner), _) => universal_time(inner, !positive, time),
        (Formula::Forall(variables, inner), true) | (Formula::Exists(variables, inner), false) => {
            let own = variables.iter().find(|variable| variable.of == time.points);
            own.or_else(|| universal_time(inner, positive, time))
        }
        (Formula::And(parts) | Formula::Or(parts), _) => match parts.iter().filter(is_timed).collect::<Vec<_>>()[..] {
            [only] => universal_time(only, positive, time),
            _ => None,
        },
        (Formula::Implies(sides), _) => match sides.each_ref().map(|side| is_timed(&side)) {
            [true, false] => universal_time(&sides[0], !positive, time),
            [false, true] => universal_time(&sides[1], positive, time),
            _ => None,
        },
        _ => None,
    }
}

/// Formulas that together say what this one does.
///
/// A quantifier over time is passed on to the parts only where none of them looks ahead: it ranges over fewer points
/// if one does, and that holds for the others too.
pub(crate) fn conjuncts(formula: &Formula, time: &Time) -> Vec<Formula> {
    match signed_conjuncts(formula, true, time) {
        parts if parts.len() > 1 => parts,
        _ => vec![formula.clone()],
    }
}

fn signed_conjuncts(formula: &Formula, positive: bool, time: &Time) -> Vec<Formula> {
    let whole = || vec![if positive { formula.clone() } else { formula.clone().negated() }];
    match (formula, positive) {
        (Formula::Not(inner), _) => signed_conjuncts(inner, !positive, time),
        (Formula::And(parts), true) | (Formula::Or(parts), false) => {
            parts.iter().flat_map(|part| signed_conjuncts(part, positive, time)).collect()
        }
        (Formula::Implies(sides), false) => {
            [signed_conjuncts(&sides[0], true, time), signed_conjuncts(&sides[1], false, time)].concat()
        }
        (Formula::Implies(sides), true) if Usage::of(&sides[0], time).fluents.is_empty() => {
            let conclusions = signed_conjuncts(&sides[1], true, time);
            conclusions.into_iter().map(|conclusion| sides[0].clone().implies(conclusion)).collect()
        }
        (Formula::Forall(variables, inner), true) | (Formula::Exists(variables, inner), false) => {
            let is_over_time = variables.iter().any(|variable| variable.of == time.points);
            if is_over_time && (Usage::of(inner, time).lookahead() > 0 || inner.symbols().contains(&time.next)) {
                return whole();
            }
            // Time always has a point, so its quantifier can go where nothing uses it.
            let quantified = |part: Formula| {
                let is_needed = |variable: &&Variable| variable.of != time.points || part.mentions(variable);
                let needed = variables.iter().filter(is_needed).cloned().collect();
                part.for_all(needed)
            };
            signed_conjuncts(inner, positive, time).into_iter().map(quantified).collect()
        }
        _ => whole(),
    }
}
