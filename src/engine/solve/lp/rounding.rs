//! Cuts by mixed-integer rounding, in exact integers: of one row, or of the combination that is a row of the tableau
//! (Gomory's cuts).
//!
//! Each column is measured from the end of its range that the point is nearer to, and each row has a slack. All of those
//! are integers and not negative, so a superadditive function of the factors keeps the inequality true.

use super::model::{Model, Row, Sum, Terms, merge};
use crate::engine::solve::cdcl::Solver;

/// Multipliers are tried as fractions with up to this denominator, and otherwise rounded to multiples of the next.
const LARGEST_DENOMINATOR: i64 = 2_000;
const FINEST: i64 = 1 << 22;
/// A cut's factors are scaled down to about this, for each unit of the divisor.
const LARGEST_STEP: i128 = 2_000;

/// Where the point is, and what may be assumed of it.
pub(super) struct Site<'a> {
    pub model: &'a Model,
    pub point: &'a [f64],
    pub solver: &'a Solver,
}

enum Measure<'r> {
    /// `sign · (column - end)`.
    Column(u32),
    /// `sign · (row - end)`.
    Slack(&'r Row),
}

struct Term<'r> {
    measure: Measure<'r>,
    sign: i64,
    end: i64,
    factor: i128,
    /// At the point.
    value: f64,
}

/// The terms add up to exactly `total`.
struct Equation<'r> {
    terms: Vec<Term<'r>>,
    total: i128,
}

/// The denominator of a fraction that is as good as equal to the number, by continued fractions.
fn denominator(number: f64) -> Option<i64> {
    let (mut rest, mut before, mut last) = (number.abs().fract(), 0, 1);
    while ((number * last as f64).round() - number * last as f64).abs() > 1e-7 {
        rest = rest.recip();
        (before, last, rest) = (last, (rest.min(1e9) as i64) * last + before, rest.fract());
        if last > LARGEST_DENOMINATOR {
            return None;
        }
    }
    Some(last)
}

impl Site<'_> {
    /// That the rows' multiples, less the same multiples of their values, are zero.
    fn equation<'r>(&self, multiples: &[(&'r Row, i64)]) -> Option<Equation<'r>> {
        let mut factors: Vec<(u32, i128)> = Vec::new();
        let mut equation = Equation { terms: Vec::new(), total: 0 };
        let mut add = |measure: Measure<'r>, factor: i128, value: f64, (low, high): (i64, i64)| {
            let (sign, end) = if value - low as f64 <= high as f64 - value { (1, low) } else { (-1, high) };
            equation.total -= factor * i128::from(end);
            if low < high && factor != 0 {
                let value = (value - end as f64).abs();
                equation.terms.push(Term { measure, sign, end, factor: factor * i128::from(sign), value });
            }
        };
        for &(row, multiple) in multiples.iter().filter(|it| it.1 != 0) {
            factors.extend(row.terms.iter().map(|&(column, own)| (column, i128::from(own) * i128::from(multiple))));
            add(Measure::Slack(row), (-multiple).into(), row.value(self.point), (row.low, row.high));
        }
        factors.sort_unstable_by_key(|term| term.0);
        for same in factors.chunk_by(|a, b| a.0 == b.0) {
            let (column, factor) = (same[0].0, same.iter().map(|term| term.1).sum());
            let range = self.model.columns[column as usize].range(self.solver);
            add(Measure::Column(column), factor, self.point[column as usize], range);
        }
        equation.terms.iter().all(|term| term.factor.abs() < 1 << 60).then_some(equation)
    }

    /// The best of the cuts that rounding `sign` times the equation by one of the divisors gives.
    fn best_cut(&self, equation: &Equation<'_>, ways: impl Iterator<Item = (i128, i128)>) -> Option<Row> {
        let rounding = |(sign, divisor): (i128, i128)| {
            let remainder = (sign * equation.total).rem_euclid(divisor);
            let (step, share) = (divisor - remainder, remainder as f64 / divisor as f64);
            let coarsening = (step + LARGEST_STEP - 1) / LARGEST_STEP;
            let round = move |factor: i128| {
                let fine = (sign * factor).div_euclid(divisor) * step
                    + ((sign * factor).rem_euclid(divisor) - remainder).max(0);
                fine.div_euclid(coarsening)
            };
            let rounded = || equation.terms.iter().map(|term| (round(term.factor) as f64, term.value));
            let excess = rounded().map(|(factor, value)| factor * value).sum::<f64>() - round(equation.total) as f64;
            let length = rounded().map(|(factor, _)| factor * factor).sum::<f64>().sqrt();
            ((0.02..0.98).contains(&share) && excess > 1e-4 * length).then_some((excess / length, round))
        };
        let (_, round) = ways.filter_map(rounding).max_by(|a, b| a.0.total_cmp(&b.0))?;

        let (mut terms, mut most) = (Terms::new(), round(equation.total));
        for term in &equation.terms {
            let factor = i64::from(i32::try_from(round(term.factor)).ok()?) * term.sign;
            most += i128::from(factor) * i128::from(term.end);
            match term.measure {
                _ if factor == 0 => {}
                Measure::Column(column) => terms.push((column, factor)),
                Measure::Slack(row) => {
                    for &(column, own) in &row.terms {
                        terms.push((column, own.checked_mul(factor).filter(|it| it.abs() < 1 << 40)?));
                    }
                }
            }
        }
        merge(&mut terms);
        self.model.row(Sum { terms, constant: 0 }, None, Some(i64::try_from(most).ok()?), self.solver)
    }

    pub fn gomory_cut(&self, multipliers: &[(&Row, f64)]) -> Option<Row> {
        let common = multipliers.iter().try_fold(1, |common: i64, &(_, multiplier)| {
            Some(common * denominator(multiplier * common as f64)?).filter(|&common| common <= FINEST)
        });
        let scale = common.unwrap_or(FINEST);
        let whole =
            |&(row, multiplier): &(_, f64)| (row, (multiplier * scale as f64).round().clamp(-1e15, 1e15) as i64);
        let equation = self.equation(&multipliers.iter().map(whole).collect::<Vec<_>>())?;
        self.best_cut(&equation, [(1, scale.into()), (-1, scale.into())].into_iter())
    }

    /// For a row whose factors differ, such as a knapsack's.
    pub fn rounding_cut(&self, row: &Row) -> Option<Row> {
        let equation = self.equation(&[(row, 1)])?;
        let fractional = equation.terms.iter().filter(|term| term.value > 1e-4).map(|term| term.factor.abs());
        let largest = equation.terms.iter().map(|term| term.factor.abs()).max();
        let mut divisors: Vec<i128> = fractional.take(8).chain(largest).flat_map(|it| [it, it / 2, it / 4]).collect();
        divisors.sort_unstable();
        divisors.dedup();
        self.best_cut(&equation, divisors.into_iter().filter(|&it| it > 1).flat_map(|it| [(1, it), (-1, it)]))
    }
}
