//! Time arguments, and all the other ways in which a formula can use time.

use crate::data::Value;
use crate::language::logic::{Builtin, Formula, Operator, Rule, Symbol, Term, Time, Variable, Visit};

/// A time argument.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Moment<'a> {
    /// So many steps after the start.
    Point(usize),
    /// So many steps after a variable.
    After(&'a Variable, usize),
    /// One that is calculated.
    Other,
}

impl<'a> Moment<'a> {
    pub fn of(term: &'a Term, time: &Time) -> Self {
        match term {
            Term::Variable(variable) if variable.of == time.points => Self::After(variable, 0),
            Term::Value(value) => {
                value.as_integer().and_then(|point| usize::try_from(point).ok()).map_or(Self::Other, Self::Point)
            }
            Term::Apply(symbol, _) if *symbol == time.start => Self::Point(0),
            Term::Apply(symbol, arguments) if *symbol == time.next => Self::of(&arguments[0], time).next(),
            Term::Builtin(Builtin::Arithmetic(Operator::Add), sides, _) if is_one(&sides[1]) => {
                Self::of(&sides[0], time).next()
            }
            _ => Self::Other,
        }
    }

    /// `None` for a rule that defines a timeless symbol.
    pub fn of_head(rule: &'a Rule, time: &Time) -> Option<Self> {
        time.fluents.get(&rule.symbol).map(|&position| Self::of(&rule.head[position], time))
    }

    fn next(self) -> Self {
        match self {
            Self::Point(steps) => Self::Point(steps + 1),
            Self::After(variable, steps) => Self::After(variable, steps + 1),
            Self::Other => Self::Other,
        }
    }
}

fn is_one(term: &Term) -> bool {
    matches!(term, Term::Value(one) if *one == Value::from(1))
}

/// All that a formula or a rule does with time.
#[derive(Default)]
pub(crate) struct Usage<'a> {
    /// Each fluent that is read, with its time argument.
    pub fluents: Vec<(&'a Symbol, Moment<'a>)>,
    /// The variables over time, once for each quantifier.
    pub binders: Vec<&'a Variable>,
    /// Whether it has a symbol with several time arguments, or with a time as its value.
    pub has_foreign_symbol: bool,
    pub mentions_start: bool,
    /// Whether a time argument has a numeral, and so means what it seems to only where time is `0..k`.
    pub has_numeral: bool,
    /// Whether it has `Time(Next(t))`, which tells the last point from the others unless it is about a step anyway.
    asks_for_next: bool,
    /// How often time is mentioned, and how often that is in a plain time argument or in a harmless `Time(t)`.
    mentions: usize,
    plain_mentions: usize,
}

impl<'a> Usage<'a> {
    pub fn of(formula: &'a Formula, time: &Time) -> Self {
        let mut usage = Self::default();
        formula.walk(&mut |met| usage.note(met, time));
        usage
    }

    /// The head's own fluent is not among those that are read.
    pub fn of_rule(rule: &'a Rule, time: &Time) -> Self {
        let mut usage = Self::default();
        usage.note(Visit::Symbol(&rule.symbol, &rule.head), time);
        usage.fluents.clear();
        for variable in &rule.variables {
            usage.note(Visit::Binder(variable), time);
        }
        for term in &rule.head {
            term.walk(&mut |met| usage.note(met, time));
        }
        rule.body.walk(&mut |met| usage.note(met, time));
        usage
    }

    fn note(&mut self, met: Visit<'a>, time: &Time) {
        self.mentions += usize::from(is_about_time(met, time));
        match met {
            Visit::Binder(variable) if variable.of.is_within(&time.points) => self.binders.push(variable),
            Visit::Member(of, term) if *of == time.points => match (Moment::of(term, time), term) {
                // The type's name and the variable.
                (Moment::After(_, 0), _) => self.plain_mentions += 2,
                // Those and `Next`. Within a step, it is true.
                (Moment::After(_, 1), Term::Apply(..)) => {
                    self.plain_mentions += 3;
                    self.asks_for_next = true;
                }
                _ => {}
            },
            Visit::Symbol(symbol, _) if *symbol == time.start => self.mentions_start = true,
            Visit::Symbol(symbol, arguments) => match time.fluents.get(symbol) {
                Some(&position) => self.note_fluent(symbol, &arguments[position], time),
                None => self.has_foreign_symbol |= *symbol != time.next && !time.state.has_symbol(symbol),
            },
            _ => {}
        }
    }

    fn note_fluent(&mut self, fluent: &'a Symbol, argument: &'a Term, time: &Time) {
        let moment = Moment::of(argument, time);
        self.fluents.push((fluent, moment));
        if moment == Moment::Other {
            self.mentions += 1;
            return;
        }
        argument.walk(&mut |met| {
            self.plain_mentions += usize::from(is_about_time(met, time));
            self.has_numeral |= matches!(met, Visit::Value(_));
        });
    }

    /// Whether time is used as anything but a plain time argument: compared, counted or calculated with.
    pub fn calculates(&self) -> bool {
        self.mentions > self.plain_mentions || (self.asks_for_next && self.lookahead() == 0)
    }

    /// Whether it means the same however time is laid out.
    pub fn is_timeless(&self) -> bool {
        self.fluents.is_empty() && self.binders.is_empty() && self.mentions == 0 && !self.has_foreign_symbol
    }

    pub fn moments(&self) -> impl Iterator<Item = Moment<'a>> + '_ {
        self.fluents.iter().map(|&(_, moment)| moment)
    }

    /// The most steps that it looks ahead from a variable.
    pub fn lookahead(&self) -> usize {
        let ahead = |moment: Moment<'_>| if let Moment::After(_, steps) = moment { steps } else { 0 };
        self.moments().map(ahead).max().unwrap_or(0)
    }

    /// The one time point that all its fluents are about, if there is one.
    pub fn only_point(&self) -> Option<usize> {
        match self.moments().next() {
            Some(first @ Moment::Point(point)) if self.moments().all(|other| other == first) => Some(point),
            None if self.mentions_start => Some(0),
            _ => None,
        }
    }
}

fn is_about_time(met: Visit<'_>, time: &Time) -> bool {
    match met {
        Visit::Variable(variable) => variable.of.is_within(&time.points),
        Visit::Symbol(symbol, _) => *symbol == time.start || *symbol == time.next,
        Visit::Member(of, _) | Visit::Builtin(Builtin::Extreme { of, .. } | Builtin::Neighbour { of, .. }, _) => {
            of.is_within(&time.points)
        }
        _ => false,
    }
}
