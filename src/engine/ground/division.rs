//! A wide integer divided by a constant, as a quotient and a remainder in digits.
//!
//! A result of `/` need not be whole. To compare it with integers, it is enough to know its floor and whether it lies
//! above that: so such a term is taken as *halves*, twice its floor and one more for a fraction.

use super::arithmetic::{Linear, Operand};
use super::{Grounder, Lit};
use crate::data::{Domain, Value};
use crate::logic::{Comparison, Operator};
use crate::plan::{Operation, Term};
use crate::source::{Result, Span};

/// While a value times the divisor stays below this, a float's rounding never carries a fraction onto an integer.
const EXACT: i128 = 1 << 48;

/// A term as its floor, and whether that is all of it.
struct Rounded {
    floor: Operand,
    is_whole: Lit,
    divisor: i128,
}

fn known(integer: i64) -> Operand {
    Operand::Known(Some(integer.into()))
}

fn has_division(term: &Term) -> bool {
    match term {
        Term::Operation(Operation::Arithmetic(Operator::Divide), ..) => true,
        Term::Operation(Operation::Arithmetic(Operator::Add | Operator::Subtract), parts, _) => {
            parts.iter().any(has_division)
        }
        _ => false,
    }
}

impl<'a> Grounder<'a> {
    fn calculate(&mut self, operator: Operator, operands: [Operand; 2], span: &Span) -> Result<Operand> {
        self.arithmetic_at(span).operate(&Operation::Arithmetic(operator), &operands)
    }

    /// The quotient and the remainder; `None` unless the one is a wide integer and the other a positive constant.
    pub(super) fn divide(&mut self, number: &Operand, divisor: &Operand, span: &Span) -> Result<Option<[Operand; 2]>> {
        let (Operand::Linear(linear), Operand::Known(Some(by))) = (number, divisor) else { return Ok(None) };
        let ((low, high), by) = (linear.interval(), by.as_integer().map_or(0, i128::from));
        if !self.may_add_digits() || !self.is_wide(number) || by < 1 || low.abs().max(high).max(by) >= EXACT {
            return Ok(None);
        }
        let quotient = self.digits((low.div_euclid(by) as i64, high.div_euclid(by) as i64), linear.defined);
        let remainder = self.digits((0, by as i64 - 1), linear.defined);
        let multiple = self.calculate(Operator::Multiply, [quotient.clone(), divisor.clone()], span)?;
        let sum = self.calculate(Operator::Add, [multiple, remainder.clone()], span)?;
        self.imply(linear.defined, &sum, Comparison::Equal, number).map(|()| Some([quotient, remainder]))
    }

    /// For one such division with integers added to it; `None` for any other term.
    fn rounded(&mut self, term: &'a Term, env: &mut [Value]) -> Result<Option<Rounded>> {
        let Term::Operation(Operation::Arithmetic(operator), parts, span) = term else { return Ok(None) };
        if !self.may_add_digits() || !has_division(term) {
            return Ok(None);
        } else if *operator == Operator::Divide {
            let (number, divisor) = (self.term(&parts[0], env)?, self.term(&parts[1], env)?);
            let Some([floor, remainder]) = self.divide(&number, &divisor, span)? else { return Ok(None) };
            let is_whole = self.arithmetic().compare(&remainder, Comparison::Equal, &known(0))?;
            return Ok(divisor.floor().map(|by| Rounded { floor, is_whole, divisor: by.into() }));
        }
        let at = usize::from(has_division(&parts[1]));
        let Some(Rounded { floor, is_whole, divisor }) = self.rounded(&parts[at], env)? else { return Ok(None) };
        let other = self.term(&parts[1 - at], env)?;
        if other.linear().is_none() {
            return Ok(None);
        }
        let floor = match (operator, at) {
            (Operator::Subtract, 1) => {
                let ceiling = self.calculate(Operator::Add, [floor, Operand::count(!is_whole)], span)?;
                self.calculate(Operator::Subtract, [other, ceiling], span)?
            }
            _ => self.calculate(*operator, [floor, other], span)?,
        };
        let is_exact = floor
            .linear()
            .map(|linear| linear.interval())
            .is_some_and(|(low, high)| low.abs().max(high) * divisor < EXACT);
        Ok(is_exact.then_some(Rounded { floor, is_whole, divisor }))
    }

    /// The term's value for a function into `range`. Where that has only integers, a fraction is as good as no value.
    pub(super) fn value_for(&mut self, range: &Domain, term: &'a Term, env: &mut [Value]) -> Result<Operand> {
        if range.holds_only_integers()
            && let Some(Rounded { floor, is_whole, .. }) = self.rounded(term, env)?
            && let Some(linear) = floor.linear()
        {
            let defined = self.ground.circuit.all([linear.defined, is_whole]);
            return Ok(Operand::Linear(Linear { defined, ..linear }.into()));
        }
        self.term(term, env)
    }

    /// A comparison between an integer and a term that [`Grounder::rounded`] takes.
    pub(super) fn compare_rounded(
        &mut self,
        comparison: Comparison,
        sides: &'a [Term; 2],
        env: &mut [Value],
    ) -> Result<Option<Lit>> {
        let at = usize::from(has_division(&sides[1]));
        let Some(Rounded { floor, is_whole, .. }) = self.rounded(&sides[at], env)? else { return Ok(None) };
        let (other, span) = (self.term(&sides[1 - at], env)?, Span::nowhere());
        if other.linear().is_none() {
            return Ok(None);
        }
        let doubled = self.calculate(Operator::Multiply, [floor, known(2)], &span)?;
        let mut halves = [
            self.calculate(Operator::Add, [doubled, Operand::count(!is_whole)], &span)?,
            self.calculate(Operator::Multiply, [other, known(2)], &span)?,
        ];
        halves.rotate_left(at);
        self.arithmetic().compare(&halves[0], comparison, &halves[1]).map(Some)
    }
}
