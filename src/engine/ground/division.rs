//! A wide integer divided by a constant, as a quotient and a remainder in digits.
//!
//! A result of `/` need not be whole. To compare it with integers, it is enough to know its floor and whether it lies
//! above that: so such a term is taken as *halves*, twice its floor and one more for a fraction.

use super::arithmetic::{Linear, Operand};
use super::{Grounder, Lit};
use crate::base::source::{Result, Span};
use crate::data::{Domain, Value};
use crate::engine::ir::{Operation, Term};
use crate::language::logic::{Comparison, Operator};

/// While a value times the divisor stays below this, a float's rounding never carries a fraction onto an integer.
const EXACT: i128 = 1 << 48;

/// A term as its floor, and whether that is all of it.
struct Rounded {
    floor: Operand,
    is_whole: Lit,
    divisor: i128,
}

/// A term with a division in it, grounded once.
enum Quotient {
    Rounded(Rounded),
    /// Where the division is small enough to list, or not of the kind that has digits.
    Plain(Operand),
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

    /// Rounds one such division with integers added to it.
    fn rounded(&mut self, term: &'a Term, env: &mut [Value]) -> Result<Quotient> {
        let (operation, operator, parts, span) = match term {
            Term::Operation(operation @ Operation::Arithmetic(operator), parts, span)
                if self.may_add_digits() && has_division(term) =>
            {
                (operation, *operator, parts, span)
            }
            _ => return self.term(term, env).map(Quotient::Plain),
        };
        if operator == Operator::Divide {
            let operands = [self.term(&parts[0], env)?, self.term(&parts[1], env)?];
            let divided = self.divide(&operands[0], &operands[1], span)?;
            let Some(([floor, remainder], divisor)) = divided.zip(operands[1].floor()) else {
                return self.operate(operation, &operands, span).map(Quotient::Plain);
            };
            let is_whole = self.arithmetic().compare(&remainder, Comparison::Equal, &known(0))?;
            return Ok(Quotient::Rounded(Rounded { floor, is_whole, divisor: divisor.into() }));
        }

        let at = usize::from(has_division(&parts[1]));
        let (quotient, other) = (self.rounded(&parts[at], env)?, self.term(&parts[1 - at], env)?);
        let Rounded { floor, is_whole, divisor } = match quotient {
            Quotient::Rounded(rounded) if other.linear().is_some() => rounded,
            Quotient::Rounded(_) => return self.term(term, env).map(Quotient::Plain),
            Quotient::Plain(plain) => {
                let operands = if at == 0 { [plain, other] } else { [other, plain] };
                return self.operate(operation, &operands, span).map(Quotient::Plain);
            }
        };
        let floor = match (operator, at) {
            (Operator::Subtract, 1) => {
                let ceiling = self.calculate(Operator::Add, [floor, Operand::count(!is_whole)], span)?;
                self.calculate(Operator::Subtract, [other, ceiling], span)?
            }
            _ => self.calculate(operator, [floor, other], span)?,
        };

        match floor.linear().map(|linear| linear.interval()) {
            Some((low, high)) if low.abs().max(high) * divisor < EXACT => {
                Ok(Quotient::Rounded(Rounded { floor, is_whole, divisor }))
            }
            _ => self.term(term, env).map(Quotient::Plain),
        }
    }

    /// The term's value for a function into `range`. Where that has only integers, a fraction is as good as no value.
    pub(super) fn value_for(&mut self, range: &Domain, term: &'a Term, env: &mut [Value]) -> Result<Operand> {
        if !range.holds_only_integers() {
            return self.term(term, env);
        }
        let Rounded { floor, is_whole, .. } = match self.rounded(term, env)? {
            Quotient::Plain(value) => return Ok(value),
            Quotient::Rounded(rounded) => rounded,
        };
        let Some(linear) = floor.linear() else { return self.term(term, env) };
        let defined = self.ground.circuit.all([linear.defined, is_whole]);
        Ok(Operand::Linear(Linear { defined, ..linear }.into()))
    }

    /// A comparison between an integer and a term that [`Grounder::rounded`] takes.
    pub(super) fn compare_rounded(
        &mut self,
        comparison: Comparison,
        sides: &'a [Term; 2],
        env: &mut [Value],
    ) -> Result<Option<Lit>> {
        let at = usize::from(has_division(&sides[1]));
        if !has_division(&sides[at]) || !self.may_add_digits() {
            return Ok(None);
        }
        let Rounded { floor, is_whole, .. } = match self.rounded(&sides[at], env)? {
            Quotient::Rounded(rounded) => rounded,
            Quotient::Plain(plain) if plain.may_be_infinite() => return Ok(None),
            Quotient::Plain(plain) => {
                let other = self.saturated(&sides[1 - at], env)?;
                let (left, right) = if at == 0 { (plain, other) } else { (other, plain) };
                return self.arithmetic().compare(&left, comparison, &right).map(Some);
            }
        };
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
