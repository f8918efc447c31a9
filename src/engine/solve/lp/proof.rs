//! What multipliers from floating point prove, in exact arithmetic.
//!
//! For *any* integers `y` and `scale`, `scale · cost = Σ y · row + Σ reduced · column`, where `reduced` is what is left of
//! each column's cost. Putting in the ends of the rows and the bounds of the columns gives a lower bound. Poor multipliers
//! only make that weak, never wrong.

use super::model::{Column, Model, Row};
use crate::engine::solve::cdcl::{Literal, Solver};

/// The multipliers are scaled to about so many binary digits.
const DIGITS: f64 = 46.0;

pub(super) struct Proof {
    /// Zero where it is about the rows alone.
    scale: i128,
    reduced: Vec<i128>,
    /// A lower bound for `scale` times the cost without its constant.
    bound: i128,
}

impl Proof {
    /// Without `has_cost`, the multipliers are to show that the rows cannot be met.
    pub fn new(model: &Model, multipliers: &[(&Row, f64)], has_cost: bool, solver: &mut Solver) -> Self {
        let largest = multipliers.iter().map(|it| it.1.abs()).fold(if has_cost { 1.0 } else { 1e-100 }, f64::max);
        let factor = (DIGITS - largest.log2()).floor().max(0.0).exp2();
        let (scale, mut bound) = (if has_cost { factor as i128 } else { 0 }, 0);
        let mut reduced = vec![0; model.columns.len()];
        model.cost.terms.iter().for_each(|&(column, cost)| reduced[column as usize] = scale * i128::from(cost));
        for &(row, multiplier) in multipliers {
            let multiplier = i128::from(((multiplier * factor).round() as i64).clamp(-1 << 53, 1 << 53));
            bound += multiplier * i128::from(if multiplier > 0 { row.low } else { row.high });
            row.terms.iter().for_each(|&(column, own)| reduced[column as usize] -= multiplier * i128::from(own));
            solver.ticks += row.terms.len() as u64 / 4;
        }
        for (column, &reduced) in model.columns.iter().zip(&reduced).filter(|(_, reduced)| **reduced != 0) {
            let (low, high) = column.bounds(solver);
            bound += reduced * i128::from(if reduced > 0 { low } else { high });
        }
        solver.ticks += model.columns.len() as u64 / 2;
        Self { scale, reduced, bound }
    }

    /// The least cost.
    pub fn least(&self, model: &Model) -> Option<i64> {
        let least = -(-self.bound).checked_div_euclid(self.scale)?;
        i64::try_from(least + i128::from(model.cost.constant)).ok()
    }

    /// By how much the bound passes a cost of `most`. Above zero, no model is that cheap.
    pub fn excess(&self, model: &Model, most: i64) -> i128 {
        self.bound - self.scale * (i128::from(most) - i128::from(model.cost.constant))
    }

    /// The open literals whose negations would raise the bound by more than `room`, and the least that any of them would.
    pub fn implied(&self, model: &Model, room: i128, solver: &Solver) -> (Vec<Literal>, i128) {
        let (mut literals, mut least) = (Vec::new(), i128::MAX);
        for (column, &reduced) in model.columns.iter().zip(&self.reduced).filter(|(_, reduced)| reduced.abs() > room) {
            if let Column::Boolean(literal) = *column
                && solver.is_open(literal)
            {
                literals.push(literal.signed(reduced < 0));
                least = least.min(reduced.abs());
            }
        }
        (literals, least)
    }

    /// The false literals that the bound rests on, but for those that together gave it at most `spare`.
    pub fn reason(&self, model: &Model, mut spare: i128, solver: &mut Solver) -> Vec<Literal> {
        let gain = |(at, (column, &reduced)): (usize, (&Column, &i128))| {
            let (now, root) = (column.bounds(solver), column.range(solver));
            Some((reduced * i128::from(if reduced > 0 { now.0 - root.0 } else { now.1 - root.1 }), at))
                .filter(|it| it.0 > 0)
        };
        let mut gains: Vec<(i128, usize)> =
            model.columns.iter().zip(&self.reduced).enumerate().filter_map(gain).collect();
        gains.sort_unstable();
        let (mut literals, mut bounds) = (Vec::new(), Vec::new());
        for (gain, at) in gains {
            spare -= gain;
            if spare < 0 {
                model.columns[at].blame(self.reduced[at] > 0, solver, &mut literals, &mut bounds);
            }
        }
        solver.ticks += (model.columns.len() / 2 + 2 * literals.len()) as u64;
        solver.explain_bounds(&bounds, &mut literals);
        literals
    }
}
