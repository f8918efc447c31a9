//! Arithmetic: exact on 64-bit integers, and never wrapping.

use std::cmp::Ordering;

use super::Operator;

/// A `Float` is never whole within the integers' range, and never NaN. It is infinite for the minimum or maximum
/// of nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number {
    Integer(i64),
    Float(f64),
}

/// A result that does not fit.
#[derive(Debug)]
pub(crate) struct Overflow;

impl Number {
    /// `None` for NaN.
    pub fn from_float(float: f64) -> Option<Self> {
        let whole = float.fract() == 0.0 && (i64::MIN as f64..i64::MAX as f64).contains(&float);
        (!float.is_nan()).then_some(if whole { Self::Integer(float as i64) } else { Self::Float(float) })
    }

    /// A numeral, with its sign.
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        if !text.contains(['.', 'e', 'E']) {
            return text.parse().map(Self::Integer).map_err(|_| "overflow: this integer does not fit in 64 bits");
        }
        if let Some(integer) = whole_value(text) {
            return Ok(Self::Integer(integer));
        }
        let is_zero = !text.split(['e', 'E']).next().unwrap_or("").contains(|c| ('1'..='9').contains(&c));
        let float = text.parse().ok().filter(|float: &f64| float.is_finite() && (*float != 0.0 || is_zero));
        float.and_then(Self::from_float).ok_or("overflow: this number is too large or too small for a float")
    }

    /// Whether a numeral has a fraction that is too small for a float to keep.
    pub fn loses_its_fraction(text: &str) -> bool {
        text.contains(['.', 'e', 'E'])
            && whole_value(text).is_none()
            && matches!(Self::parse(text), Ok(Self::Integer(_)))
    }

    pub fn float(self) -> f64 {
        match self {
            Self::Integer(integer) => integer as f64,
            Self::Float(float) => float,
        }
    }

    /// `None` where the result is undefined. A unary operator ignores `other`.
    #[inline]
    pub fn apply(self, operator: Operator, other: Self) -> Result<Option<Self>, Overflow> {
        let (Self::Integer(a), Self::Integer(b)) = (self, other) else { return self.apply_to_floats(operator, other) };
        let exact = match operator {
            Operator::Add => a.checked_add(b),
            Operator::Subtract => a.checked_sub(b),
            Operator::Multiply => a.checked_mul(b),
            Operator::Divide | Operator::Remainder if b == 0 => return Ok(None),
            Operator::Divide if a.wrapping_rem(b) == 0 => a.checked_div(b),
            Operator::Remainder => Some(a.wrapping_rem_euclid(b)),
            Operator::Power if b >= 0 && (-1..=1).contains(&a) => {
                Some(a.pow(if b == 0 { 0 } else { 2 - b as u32 % 2 }))
            }
            Operator::Power if b >= 0 => u32::try_from(b).ok().and_then(|b| a.checked_pow(b)),
            Operator::Divide | Operator::Power => return self.apply_to_floats(operator, other),
            Operator::Negate => a.checked_neg(),
            Operator::Absolute => a.checked_abs(),
        };
        exact.map(|integer| Some(Self::Integer(integer))).ok_or(Overflow)
    }

    fn apply_to_floats(self, operator: Operator, other: Self) -> Result<Option<Self>, Overflow> {
        let (a, b) = (self.float(), other.float());
        let result = match operator {
            Operator::Divide | Operator::Remainder if b == 0.0 => return Ok(None),
            Operator::Power if a == 0.0 && b < 0.0 => return Ok(None),
            Operator::Add => a + b,
            Operator::Subtract => a - b,
            Operator::Multiply => a * b,
            Operator::Divide => a / b,
            Operator::Remainder => a.rem_euclid(b),
            Operator::Power => a.powf(b),
            Operator::Negate => -a,
            Operator::Absolute => a.abs(),
        };
        if result.is_infinite() && a.is_finite() && b.is_finite() {
            Err(Overflow)
        } else {
            Ok(Self::from_float(result))
        }
    }
}

/// The value of a numeral with a point or an exponent, if it is a whole one. A float would round it past 2⁵³.
fn whole_value(text: &str) -> Option<i64> {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let fraction = Some(fraction.trim_end_matches('0')).filter(|it| it.bytes().all(|digit| digit.is_ascii_digit()))?;
    let shift = exponent.parse::<u32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
    [whole, fraction].concat().parse::<i64>().ok()?.checked_mul(10i64.checked_pow(shift)?)
}

impl Eq for Number {}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) => a.cmp(b),
            // A float that ties with a rounded integer lies beyond all integers.
            _ => self
                .float()
                .total_cmp(&other.float())
                .then_with(|| matches!(self, Self::Float(_)).cmp(&matches!(other, Self::Float(_)))),
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

pub(crate) fn greatest_common_divisor(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::Number::{Float, Integer};
    use super::*;

    #[test]
    fn arithmetic_overflows_or_is_undefined_but_never_wraps() {
        assert!(Integer(i64::MAX).apply(Operator::Add, Integer(1)).is_err());
        assert!(Integer(i64::MIN).apply(Operator::Multiply, Integer(-1)).is_err());
        assert!(matches!(Integer(1).apply(Operator::Divide, Integer(0)), Ok(None)));
        assert!(matches!(Integer(7).apply(Operator::Divide, Integer(2)), Ok(Some(Float(3.5)))));
    }

    #[test]
    fn an_integer_is_compared_with_a_float_exactly() {
        assert!(Integer(i64::MAX) < Float(i64::MAX as f64));
        assert!(Integer(-1) < Float(-0.5) && Float(-0.5) < Integer(0));
    }
}
