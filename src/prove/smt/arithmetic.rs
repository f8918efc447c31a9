//! Operators and orderings. Listed values are worked out as the engine would. Other integers are the prover's, which never
//! overflow, so an operation is translated only where its bounds show that ours cannot either.

use super::text::{all, any, choice, integer, not};
use super::writer::{Beyond, Operand, Writer, Written};
use crate::base::source::Span;
use crate::data::Value;
use crate::engine::ir::Operation;
use crate::language::logic::{Comparison, Operator};
use crate::prove::combinations::combinations;

/// Up to so many combinations of listed values are worked out one by one.
const MOST_COMBINATIONS: usize = 1_100;

pub(super) fn overflow() -> Beyond {
    Beyond::new("arithmetic that may overflow 64 bits")
}

/// The term and its bounds.
pub(super) fn as_integer(operand: &Operand) -> Written<(String, (i64, i64))> {
    match operand {
        Operand::Integer { term, bounds, .. } => Ok((term.clone(), *bounds)),
        Operand::Element { root, .. } => Err(Beyond::new(format!("a calculation with the elements of `{root}`"))),
        Operand::Cases(cases) => {
            let numbers: Option<Vec<i64>> = cases.iter().map(|case| case.0.as_integer()).collect();
            let numbers = numbers.ok_or_else(|| Beyond::new("a calculation with what may be no integer"))?;
            let bounds = (numbers.iter().copied().min().unwrap_or(0), numbers.iter().copied().max().unwrap_or(0));
            let term = numbers
                .iter()
                .zip(cases)
                .fold(integer(bounds.0), |rest, (&it, case)| choice(&case.1, integer(it), rest));
            Ok((term, bounds))
        }
    }
}

/// The least and the greatest, if they fit.
pub(super) fn spanning(ends: &[i128]) -> Written<(i64, i64)> {
    let fitted = |end: Option<&i128>| end.and_then(|&end| i64::try_from(end).ok()).ok_or_else(overflow);
    Ok((fitted(ends.iter().min())?, fitted(ends.iter().max())?))
}

/// The result for each combination of values, where all operands have few.
pub(super) fn by_cases(
    operands: &[Operand],
    apply: impl Fn(&[Value]) -> Written<Option<Value>>,
) -> Option<Written<Operand>> {
    let cases: Vec<Vec<(Value, String)>> = operands
        .iter()
        .map(|it| if let Operand::Cases(cases) = it { Some(cases.clone()) } else { None })
        .collect::<Option<_>>()?;
    let result = |row: Vec<(Value, String)>| {
        let (values, conditions): (Vec<Value>, Vec<String>) = row.into_iter().unzip();
        apply(&values).map(|value| value.map(|value| (value, all(conditions)))).transpose()
    };
    let are_few = cases.iter().try_fold(1usize, |count, it| count.checked_mul(it.len()))? <= MOST_COMBINATIONS;
    are_few.then(|| combinations(&cases).filter_map(result).collect::<Written<_>>().map(Operand::Cases))
}

pub(super) fn operation(operator: Operator, operands: &[Operand], span: &Span) -> Written<Operand> {
    let apply = |values: &[Value]| Operation::Arithmetic(operator).apply(values, span).map_err(|_| overflow());
    if let Some(result) = by_cases(operands, apply) {
        return result;
    }
    let ((x, first), (y, second)) = (as_integer(&operands[0])?, as_integer(&operands[operands.len() - 1])?);
    let [a, b, c, d] = [first.0, first.1, second.0, second.1].map(i128::from);
    let (term, ends) = match operator {
        Operator::Add => (format!("(+ {x} {y})"), vec![a + c, b + d]),
        Operator::Subtract => (format!("(- {x} {y})"), vec![a - d, b - c]),
        Operator::Multiply => (format!("(* {x} {y})"), vec![a * c, a * d, b * c, b * d]),
        Operator::Negate => (format!("(- {x})"), vec![-a, -b]),
        Operator::Absolute => (format!("(abs {x})"), vec![0, a.abs(), b.abs()]),
        Operator::Remainder if c > 0 => (format!("(mod {x} {y})"), vec![0, d - 1]),
        _ => return Err(Beyond::new(format!("`{}` on a wide range", operator.sign()))),
    };
    Ok(Operand::Integer { term, defined: all(operands.iter().map(Operand::defined)), bounds: spanning(&ends)? })
}

impl Writer<'_> {
    pub fn comparison(&mut self, a: &Operand, comparison: Comparison, b: &Operand) -> Written {
        let is_strict = match comparison {
            Comparison::Equal => return self.are_equal(a, b),
            Comparison::Unequal => return Ok(not(&self.are_equal(a, b)?)),
            Comparison::Greater | Comparison::AtLeast => return self.comparison(b, comparison.mirrored(), a),
            less => less == Comparison::Less,
        };
        let is_ordered = match (a, b) {
            (Operand::Cases(these), Operand::Cases(those)) => {
                let pairs = these.iter().flat_map(|x| those.iter().map(move |y| (x, y)));
                return Ok(any(pairs
                    .filter(|(x, y)| comparison.accepts(x.0.cmp(&y.0)))
                    .map(|(x, y)| all([x.1.clone(), y.1.clone()]))));
            }
            (Operand::Element { root, term: x, .. }, Operand::Element { root: other, term: y, .. })
                if root == other =>
            {
                if is_strict {
                    self.less(root, x, y)
                } else {
                    not(&self.less(root, y, x))
                }
            }
            _ => format!("({} {} {})", if is_strict { "<" } else { "<=" }, as_integer(a)?.0, as_integer(b)?.0),
        };
        Ok(all([a.defined(), b.defined(), is_ordered]))
    }
}
