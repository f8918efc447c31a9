//! The values of terms. One that depends on unknown rows lies in an interval.

use super::{Evaluator, Side};
use crate::base::source::{Result, Span};
use crate::data::{Number, Row, Value};
use crate::engine::ir::{Arg, Atom, Operation, Term};
use crate::language::logic::{Aggregate, Comparison, Operator};

/// Up to here a float holds every integer, so an interval's ends need no widening.
const EXACT: f64 = (1u64 << 52) as f64;

#[derive(Clone, Copy)]
pub(crate) enum Estimate {
    Undefined,
    Exact(Value),
    /// Where the value may be no number, the interval is the whole line.
    Between {
        low: f64,
        high: f64,
        is_defined: bool,
    },
}

impl Estimate {
    const ANYTHING: Self = Self::Between { low: f64::NEG_INFINITY, high: f64::INFINITY, is_defined: false };

    fn between(low: f64, high: f64, is_defined: bool) -> Self {
        // Floats round, and a sum's rounding depends on its order.
        let slack = |end: f64| {
            if end.abs() < EXACT && end.fract() == 0.0 || end.is_infinite() { 0.0 } else { end.abs() * 1e-9 }
        };
        if low.is_nan() || high.is_nan() {
            Self::ANYTHING
        } else {
            Self::Between { low: low - slack(low), high: high + slack(high), is_defined }
        }
    }

    pub fn interval(self) -> (f64, f64) {
        match self {
            Self::Between { low, high, .. } => (low, high),
            Self::Exact(value) => {
                value.as_float().map_or(Self::ANYTHING, |float| Self::between(float, float, true)).interval()
            }
            Self::Undefined => Self::ANYTHING.interval(),
        }
    }

    pub fn is_defined(self) -> bool {
        matches!(self, Self::Exact(_) | Self::Between { is_defined: true, .. })
    }

    #[inline]
    pub(super) fn compare(&self, comparison: Comparison, other: &Self, side: Side) -> bool {
        match (self, other) {
            (Self::Exact(a), Self::Exact(b)) => comparison.accepts(a.cmp(b)),
            (Self::Undefined, _) | (_, Self::Undefined) => false,
            _ if [self, other].iter().any(|side| side.interval() == Self::ANYTHING.interval()) => {
                side == Side::Possible
            }
            _ => {
                let ((a_low, a_high), (b_low, b_high)) = (self.interval(), other.interval());
                let orders = [(a_low < b_high, -1), (a_low <= b_high && b_low <= a_high, 0), (a_high > b_low, 1)];
                let mut verdicts =
                    orders.iter().filter(|(can, _)| *can).map(|(_, order)| comparison.accepts(order.cmp(&0)));
                match side {
                    Side::Possible => verdicts.any(|holds| holds),
                    Side::Certain => self.is_defined() && other.is_defined() && verdicts.all(|holds| holds),
                }
            }
        }
    }

    /// The certain members come to `known`. Each other one has its weight's interval, and whether it is sure to count.
    pub(super) fn of_aggregate(kind: Aggregate, known: Number, doubtful: Vec<((f64, f64), bool)>) -> Self {
        if doubtful.is_empty() {
            return Self::Exact(known.into());
        }
        let take_in = |(a, b): (f64, f64), ((c, d), is_member): ((f64, f64), bool)| {
            let with = match kind {
                Aggregate::Sum => (a + c, b + d),
                Aggregate::Product => hull([a * c, a * d, b * c, b * d]),
                Aggregate::Minimum => (a.min(c), b.min(d)),
                Aggregate::Maximum => (a.max(c), b.max(d)),
            };
            let (low, high) = if is_member { with } else { hull([with.0, with.1, a, b]) };
            Self::between(low, high, true).interval()
        };
        let (low, high) = doubtful.into_iter().fold(Self::Exact(known.into()).interval(), take_in);
        Self::Between { low, high, is_defined: true }
    }

    fn operate(operation: &Operation, operands: &[Self], span: &Span) -> Result<Self> {
        let exact = |operand: &Self| if let Self::Exact(value) = operand { Some(*value) } else { None };
        if let Some(values) = operands.iter().map(exact).collect::<Option<Row>>() {
            return Ok(operation.apply(&values, span)?.map_or(Self::Undefined, Self::Exact));
        } else if operands.iter().any(|operand| matches!(operand, Self::Undefined)) {
            return Ok(Self::Undefined);
        }

        let Operation::Arithmetic(operator) = operation else { return Ok(Self::ANYTHING) };
        let ((a, b), (c, d)) = (operands[0].interval(), operands[operands.len() - 1].interval());
        let is_defined =
            operands.iter().all(|operand| operand.is_defined()) && [a, b, c, d].iter().all(|end| end.is_finite());
        let (low, high) = match operator {
            Operator::Add => (a + c, b + d),
            Operator::Subtract => (a - d, b - c),
            Operator::Multiply => hull([a * c, a * d, b * c, b * d]),
            Operator::Divide if c > 0.0 || d < 0.0 => hull([a / c, a / d, b / c, b / d]),
            Operator::Remainder => return Ok(Self::between(0.0, c.abs().max(d.abs()), false)),
            Operator::Negate => (-b, -a),
            Operator::Absolute => (a.max(-b).max(0.0), b.max(-a)),
            _ => return Ok(Self::ANYTHING),
        };
        Ok(Self::between(low, high, is_defined))
    }
}

pub(super) fn hull(ends: [f64; 4]) -> (f64, f64) {
    if ends.iter().any(|end| end.is_nan()) {
        return (f64::NAN, f64::NAN);
    }
    (ends.into_iter().fold(f64::INFINITY, f64::min), ends.into_iter().fold(f64::NEG_INFINITY, f64::max))
}

impl<'a> Evaluator<'a> {
    #[inline]
    pub fn estimate(&self, term: &'a Term, env: &mut [Value]) -> Result<Estimate> {
        match term {
            Term::Arg(arg) => Ok(Estimate::Exact(arg.value(env))),
            Term::Apply(atom) => self.look_up(atom, env),
            Term::Operation(operation, operands, span) => {
                self.operation(operation, operands, span, env, Self::estimate)
            }
            Term::Aggregate(aggregation) => self.aggregate(aggregation, env),
        }
    }

    /// For a term that does not live as long as the plans do, and so may not leave any behind.
    pub(super) fn estimate_made(&self, term: &Term, env: &mut [Value]) -> Result<Estimate> {
        match term {
            Term::Arg(arg) => Ok(Estimate::Exact(arg.value(env))),
            Term::Apply(atom) => self.look_up(atom, env),
            Term::Operation(operation, operands, span) => {
                self.operation(operation, operands, span, env, Self::estimate_made)
            }
            Term::Aggregate(_) => {
                let own = Evaluator {
                    growing: self.growing.clone(),
                    ..Evaluator::new(self.program, self.facts, self.allowance)
                };
                let estimate = own.estimate(term, env);
                self.met_unknown.set(self.met_unknown.get() || own.met_unknown.get());
                estimate
            }
        }
    }

    fn operation<'t>(
        &self,
        operation: &Operation,
        operands: &'t [Term],
        span: &Span,
        env: &mut [Value],
        estimate: fn(&Self, &'t Term, &mut [Value]) -> Result<Estimate>,
    ) -> Result<Estimate> {
        let mut estimates = smallvec::SmallVec::<[Estimate; 2]>::new();
        for operand in operands {
            estimates.push(estimate(self, operand, env)?);
        }
        Estimate::operate(operation, &estimates, span)
    }

    fn look_up(&self, atom: &Atom, env: &[Value]) -> Result<Estimate> {
        let (bounds, arguments, relation) =
            (self.bounds(atom.rel)?, Arg::row(&atom.args, env), &self.program[atom.rel]);
        if let Some(value) = bounds.lower.value_after(&arguments) {
            return Ok(Estimate::Exact(value));
        } else if bounds.is_exact() {
            return Ok(Estimate::Undefined);
        }

        let values = bounds.values(&arguments, relation);
        let end = |greatest: bool| values.extreme(greatest).map(Value::as_float);
        Ok(match (end(false), end(true)) {
            _ if values.is_empty() => Estimate::Undefined,
            _ if values.size().is_infinite() && values.holds_only_integers() => {
                let (low, high) = bounds.ranges.get(&arguments).copied().unwrap_or((i64::MIN, i64::MAX));
                let low = if low == i64::MIN { f64::NEG_INFINITY } else { low as f64 };
                let high = if high == i64::MAX { f64::INFINITY } else { high as f64 };
                let low = end(false).flatten().map_or(low, |least| low.max(least));
                Estimate::between(low, high, relation.is_total_function())
            }
            (Some(Some(low)), Some(Some(high))) => Estimate::between(low, high, relation.is_total_function()),
            _ => Estimate::ANYTHING,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_comparison_is_certain_or_possible_by_the_ends_of_the_interval() {
        let estimate = Estimate::between(2.0, 4.0, true);
        let below = |bound: i64| {
            [Side::Certain, Side::Possible]
                .map(|side| estimate.compare(Comparison::Less, &Estimate::Exact(bound.into()), side))
        };
        assert_eq!([below(5), below(4), below(2)], [[true, true], [false, true], [false, false]]);
    }

    #[test]
    fn what_may_be_undefined_is_never_certain() {
        let (doubtful, five) = (Estimate::between(2.0, 4.0, false), Estimate::Exact(5.into()));
        assert!(!doubtful.compare(Comparison::Less, &five, Side::Certain));
        assert!(!Estimate::Undefined.compare(Comparison::Less, &five, Side::Possible));
    }
}
