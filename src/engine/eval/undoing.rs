//! Solves a comparison for a variable over integers, by undoing the arithmetic around it.
//!
//! With integers that is exact. Floats round, so that `y + 1e20 = 1e20` holds for many `y`: there the undone term only
//! says between which bounds to look, and the comparison as it was written decides.

use std::borrow::Cow;

use super::{Estimate, Evaluator};
use crate::base::source::Result;
use crate::data::Value;
use crate::engine::ir::{Arg, Operation, Term, Var};
use crate::language::logic::{Comparison, Operator};

/// Covers the rounding of an operation and that of its undoing.
const SLACK: f64 = 4.0 * f64::EPSILON;

/// Rewrites `side comparison other` as `var comparison term`. Arithmetic is undone only for a variable over integers.
pub(super) fn isolate<'f>(
    var: Var,
    side: &Term,
    comparison: Comparison,
    other: Cow<'f, Term>,
    is_whole: bool,
) -> Option<(Comparison, Cow<'f, Term>)> {
    let (operator, operands, span) = match side {
        Term::Arg(_) => return Some((comparison, other)),
        Term::Operation(Operation::Arithmetic(operator), operands, span) if is_whole => (*operator, operands, span),
        _ => return None,
    };

    let at = operands.iter().position(|operand| operand.mentions(var))?;
    let known = operands.get(1 - at).cloned();
    if known.as_ref().is_some_and(|known| known.mentions(var)) {
        return None;
    }

    // Infinity minus infinity is undefined, though `x + ∞ = ∞` holds for every x.
    if known.as_ref().is_some_and(Term::may_be_infinite) && other.may_be_infinite() {
        return None;
    }
    let is_positive = matches!(known, Some(Term::Arg(Arg::Value(factor))) if factor > 0.into());
    let (other, known) = (Some(other.into_owned()), known);
    let (undo, parts, comparison) = match (operator, at) {
        (Operator::Add, _) => (Operator::Subtract, [other, known], comparison),
        (Operator::Subtract, 0) => (Operator::Add, [other, known], comparison),
        (Operator::Subtract, _) => (Operator::Subtract, [known, other], comparison.mirrored()),
        (Operator::Negate, _) => (Operator::Negate, [other, None], comparison.mirrored()),
        (Operator::Multiply, _) if is_positive => (Operator::Divide, [other, known], comparison),
        _ => return None,
    };
    let undone = Term::Operation(Operation::Arithmetic(undo), parts.into_iter().flatten().collect(), span.clone());
    isolate(var, &operands[at], comparison, Cow::Owned(undone), is_whole)
}

/// How far the second term is above the first, where both are sums and that is always the same.
pub(super) fn distance(low: &Term, high: &Term) -> Option<i64> {
    let (mut waiting, mut factors, mut constant) = (vec![(low, -1), (high, 1)], Vec::<(Var, i64)>::new(), 0i64);
    while let Some((term, sign)) = waiting.pop() {
        match (term, undoing(term)) {
            (Term::Arg(Arg::Var(var)), _) => factors.push((*var, sign)),
            (Term::Arg(Arg::Value(value)), _) => {
                constant = constant.checked_add(value.as_integer()?.checked_mul(sign)?)?
            }
            (_, Some((Operator::Add, [a, b]))) => waiting.extend([(a, sign), (b, sign)]),
            (_, Some((Operator::Subtract, [a, b]))) => waiting.extend([(a, sign), (b, -sign)]),
            (_, Some((Operator::Negate, [a]))) => waiting.push((a, -sign)),
            _ => return None,
        }
    }
    let cancels = |own: &(Var, i64)| factors.iter().filter(|it| it.0 == own.0).map(|it| it.1).sum::<i64>() == 0;
    factors.iter().all(cancels).then_some(constant)
}

/// The operator and the operands, if undoing could have made this term.
fn undoing(term: &Term) -> Option<(Operator, &[Term])> {
    let Term::Operation(Operation::Arithmetic(operator), operands, _) = term else { return None };
    let is_linear = matches!(operator, Operator::Add | Operator::Subtract | Operator::Negate | Operator::Divide);
    is_linear.then_some((*operator, operands))
}

impl Evaluator<'_> {
    /// Encloses every value for which the undone arithmetic gives the other side of the comparison.
    pub(super) fn undone(&self, term: &Term, env: &mut [Value]) -> Result<Undone> {
        let Some((operator, operands)) = undoing(term) else {
            return Ok(match self.estimate_made(term, env)? {
                Estimate::Undefined => Undone::Undefined,
                Estimate::Exact(value) if let Some(integer) = value.as_integer() => Undone::Whole(integer),
                estimate @ Estimate::Exact(value) => {
                    let bounds = value.as_float().map_or(estimate.interval(), |float| (float, float));
                    Undone::Within { bounds, is_settled: true }
                }
                estimate => Undone::Within { bounds: estimate.interval(), is_settled: false },
            });
        };
        let first = self.undone(&operands[0], env)?;
        let second = operands.get(1).map_or(Ok(first), |operand| self.undone(operand, env))?;
        let whole = match (first, operator, second) {
            (Undone::Undefined, ..) | (.., Undone::Undefined) | (_, Operator::Divide, Undone::Whole(0)) => {
                return Ok(Undone::Undefined);
            }
            (Undone::Whole(a), Operator::Add, Undone::Whole(b)) => a.checked_add(b),
            (Undone::Whole(a), Operator::Subtract, Undone::Whole(b)) => a.checked_sub(b),
            (Undone::Whole(a), Operator::Negate, _) => a.checked_neg(),
            (Undone::Whole(a), Operator::Divide, Undone::Whole(b)) if a.checked_rem(b) == Some(0) => Some(a / b),
            _ => None,
        };
        if let Some(whole) = whole {
            return Ok(Undone::Whole(whole));
        }

        let ((a, b), (c, d)) = (widened(first.bounds()), widened(second.bounds()));
        let bounds = match operator {
            Operator::Add => (a + c, b + d),
            Operator::Subtract => (a - d, b - c),
            Operator::Negate => (-b, -a),
            _ if c > 0.0 || d < 0.0 => super::estimate::hull([a / c, a / d, b / c, b / d]),
            _ => (f64::NAN, f64::NAN),
        };
        Ok(Undone::Within { bounds: widened(bounds), is_settled: first.is_settled() && second.is_settled() })
    }
}

#[derive(Clone, Copy)]
pub(super) enum Undone {
    Undefined,
    /// Only integers were involved.
    Whole(i64),
    /// It `is_settled` where no unknown row has a part in it.
    Within {
        bounds: (f64, f64),
        is_settled: bool,
    },
}

impl Undone {
    pub fn bounds(self) -> (f64, f64) {
        match self {
            Self::Within { bounds, .. } => bounds,
            Self::Whole(integer) => Estimate::Exact(integer.into()).interval(),
            Self::Undefined => (f64::NEG_INFINITY, f64::INFINITY),
        }
    }

    pub fn is_settled(self) -> bool {
        !matches!(self, Self::Within { is_settled: false, .. })
    }
}

fn widened((low, high): (f64, f64)) -> (f64, f64) {
    let slack = |end: f64| if end.is_finite() { end.abs() * SLACK } else { 0.0 };
    let (low, high) = (low - slack(low), high + slack(high));
    (if low.is_nan() { f64::NEG_INFINITY } else { low }, if high.is_nan() { f64::INFINITY } else { high })
}

#[cfg(test)]
mod tests {
    use crate::engine::fixture::bounds;

    #[test]
    fn a_negative_factor_turns_the_comparison_round() {
        assert_eq!(bounds("{ !y: q(y) <- ?x: p(x) & 10 - 2 * y > x. }", "p = {4}", "q").0, [1, 2]);
    }

    #[test]
    fn an_equation_without_a_whole_solution_has_none() {
        assert_eq!(bounds("{ !y: q(y) <- ?x: p(x) & 2 * y = x. }", "p = {3; 4}", "q").0, [2]);
    }
}
