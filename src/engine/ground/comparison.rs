//! A comparison of two terms as a literal.
//!
//! Outside a recursion, an absolute value is taken apart into its two signs, so that what is compared stays linear.

use super::arithmetic::Operand;
use super::{Grounder, Lit};
use crate::base::source::{Result, Span};
use crate::data::Value;
use crate::engine::ir::{Operation, Term};
use crate::language::logic::{Comparison, Operator};

/// The term inside an absolute value on one side, the other side, and whether those are in their written order.
fn absolute(sides: &[Term; 2]) -> Option<(&Term, &Span, &Term, bool)> {
    [(&sides[0], &sides[1], true), (&sides[1], &sides[0], false)].into_iter().find_map(|(side, other, is_left)| {
        match side {
            Term::Operation(Operation::Arithmetic(Operator::Absolute), inner, span) => {
                Some((&inner[0], span, other, is_left))
            }
            _ => None,
        }
    })
}

impl<'a> Grounder<'a> {
    /// An integer with each of its signs, and an integer to compare them with.
    fn signs(&mut self, sides: &'a [Term; 2], env: &mut [Value]) -> Result<Option<([Operand; 2], Operand)>> {
        let Some((inner, span, other, _)) = absolute(sides).filter(|_| !self.in_recursion) else { return Ok(None) };
        if sides.iter().any(Term::has_division_or_aggregate) {
            return Ok(None);
        }
        let (signed, other) = (self.term(inner, env)?, self.term(other, env)?);
        if signed.linear().is_none() || other.linear().is_none() {
            return Ok(None);
        }
        let turned = self.operate(&Operation::Arithmetic(Operator::Negate), std::slice::from_ref(&signed), span)?;
        Ok(Some(([signed, turned], other)))
    }

    /// Equations of which one holds just where the sides are equal. `None` where a side may be infinite.
    pub(super) fn equations(&mut self, sides: &'a [Term; 2], env: &mut [Value]) -> Result<Option<Vec<[Operand; 2]>>> {
        if let Some((signs, other @ Operand::Known(Some(length)))) = self.signs(sides, env)? {
            let reachable = signs.into_iter().filter(|_| length >= Value::ZERO);
            return Ok(Some(reachable.map(|signed| [signed, other.clone()]).collect()));
        }
        let operands = [self.saturated(&sides[0], env)?, self.saturated(&sides[1], env)?];
        Ok((!operands.iter().any(Operand::may_be_infinite)).then(|| vec![operands]))
    }

    pub(super) fn comparison(
        &mut self,
        comparison: Comparison,
        sides: &'a [Term; 2],
        env: &mut [Value],
    ) -> Result<Lit> {
        let comparison_of_signs =
            if absolute(sides).is_some_and(|it| it.3) { comparison } else { comparison.mirrored() };
        if let Some((signs, other)) = self.signs(sides, env)?
            && (matches!(other, Operand::Known(Some(length)) if length >= Value::ZERO)
                || !matches!(comparison, Comparison::Equal | Comparison::Unequal))
        {
            let [a, b] = signs.map(|signed| self.compare_operands(&signed, comparison_of_signs, &other));
            return Ok(match comparison_of_signs {
                Comparison::Equal | Comparison::Greater | Comparison::AtLeast => self.ground.circuit.any([a?, b?]),
                _ => self.ground.circuit.all([a?, b?]),
            });
        } else if let Some(lit) = self.compare_rounded(comparison, sides, env)? {
            return Ok(lit);
        }
        let (left, right) = (self.saturated(&sides[0], env)?, self.saturated(&sides[1], env)?);
        if left.may_be_infinite() && right.may_be_infinite() {
            sides.iter().try_for_each(|side| self.term(side, env).map(drop))?;
        }
        self.compare_operands(&left, comparison, &right)
    }

    fn compare_operands(&mut self, left: &Operand, comparison: Comparison, right: &Operand) -> Result<Lit> {
        if !self.in_recursion
            && matches!(comparison, Comparison::Equal | Comparison::Unequal)
            && let Some(is_equal) = self.arithmetic().equal_by_cases(left, right)
        {
            let wanted = is_equal.signed(comparison == Comparison::Equal);
            return Ok(self.ground.circuit.all([left.defined(), right.defined(), wanted]));
        }
        self.arithmetic().compare(left, comparison, right)
    }
}
