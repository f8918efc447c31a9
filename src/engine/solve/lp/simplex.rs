//! The dual simplex method, with steepest-edge pricing and a ratio test that flips bounds.
//!
//! Each row's value is a variable too, after the columns. Every variable has both bounds, so any basis is dual feasible
//! once each other variable is at the bound that its reduced cost likes. A change of bounds or a new row therefore starts
//! from the last basis. Nothing here is trusted: whoever uses a result checks it in exact arithmetic.

use super::factor::{Factor, Sparse};

const NONBASIC: u32 = u32::MAX;
const FEASIBLE: f64 = 1e-7;
const DUAL_FEASIBLE: f64 = 1e-9;
const SMALLEST_PIVOT: f64 = 1e-7;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Optimal,
    /// The objective has passed the cutoff.
    CutOff,
    /// [`Simplex::ray`] shows why.
    Infeasible,
    OutOfWork,
}

#[derive(Clone, Copy)]
struct Variable {
    low: f64,
    high: f64,
    cost: f64,
    reduced: f64,
    value: f64,
    /// Its position in the basis.
    place: u32,
}

/// A variable that could enter the basis.
#[derive(Clone, Copy)]
struct Breakpoint {
    variable: u32,
    ratio: f64,
    size: f64,
}

#[derive(Clone, Default)]
pub(super) struct Simplex {
    rows: Vec<Sparse>,
    /// One for each variable.
    columns: Vec<Sparse>,
    variables: Vec<Variable>,
    basis: Vec<u32>,
    /// For each position, the squared length of its row of the inverse.
    weights: Vec<f64>,
    factor: Factor,
    is_factored: bool,
    /// The last pivot's row of the inverse, and of the tableau with the variables that have an entry in it.
    inverse_row: Vec<f64>,
    tableau_row: Vec<f64>,
    entries: Vec<u32>,
    pub work: u64,
    pub pivots: u64,
}

impl Simplex {
    pub fn new(costs: &[f64]) -> Self {
        let variable = |&cost: &f64| Variable { low: 0.0, high: 0.0, cost, reduced: cost, value: 0.0, place: NONBASIC };
        Self {
            variables: costs.iter().map(variable).collect(),
            columns: vec![Vec::new(); costs.len()],
            ..Self::default()
        }
    }

    /// The number of columns.
    fn width(&self) -> usize {
        self.variables.len() - self.rows.len()
    }

    pub fn set_bounds(&mut self, column: usize, low: f64, high: f64) {
        (self.variables[column].low, self.variables[column].high) = (low, high);
    }

    pub fn value(&self, column: usize) -> f64 {
        self.variables[column].value
    }

    pub fn reduced_cost(&self, column: usize) -> f64 {
        self.variables[column].reduced
    }

    pub fn objective(&self) -> f64 {
        self.variables[..self.width()].iter().map(|it| it.cost * it.value).sum()
    }

    /// A multiplier for each row.
    pub fn duals(&self) -> Vec<f64> {
        self.variables[self.width()..].iter().map(|it| it.reduced).collect()
    }

    /// Multipliers by which the rows add up to something that the bounds rule out.
    pub fn ray(&self) -> &[f64] {
        &self.inverse_row
    }

    /// Whether the row is not held at a bound.
    pub fn is_loose(&self, row: usize) -> bool {
        self.variables[self.width() + row].place != NONBASIC
    }

    /// The multipliers by which the rows give a basic column in terms of the other variables.
    pub fn multipliers_of(&mut self, column: usize) -> Option<Vec<f64>> {
        let mut multipliers = vec![0.0; self.rows.len()];
        *multipliers.get_mut(self.variables[column].place as usize).filter(|_| self.is_factored)? = 1.0;
        self.factor.solve_transposed(&mut multipliers);
        self.work += self.factor.size() as u64;
        Some(multipliers)
    }

    pub fn add_row(&mut self, terms: Sparse, low: f64, high: f64) {
        let row = self.rows.len() as u32;
        terms.iter().for_each(|&(column, factor)| self.columns[column as usize].push((row, factor)));
        self.columns.push(vec![(row, -1.0)]);
        self.rows.push(terms);
        self.basis.push(self.variables.len() as u32);
        self.variables.push(Variable { low, high, cost: 0.0, reduced: 0.0, value: 0.0, place: row });
        self.weights.push(1.0);
        self.is_factored = false;
    }

    /// The rows that go must be loose.
    pub fn retain_rows(&mut self, is_kept: &[bool]) {
        let (width, variables) = (self.width(), std::mem::take(&mut self.variables));
        let (rows, weights) = (std::mem::take(&mut self.rows), std::mem::take(&mut self.weights));
        self.columns.truncate(width);
        self.columns.iter_mut().for_each(Vec::clear);
        self.variables = variables[..width].to_vec();
        for (row, terms) in rows.into_iter().enumerate().filter(|(row, _)| is_kept[*row]) {
            self.add_row(terms, 0.0, 0.0);
            self.variables[width + self.rows.len() - 1] = variables[width + row];
        }

        (self.basis, self.weights, self.is_factored) = (Vec::new(), Vec::new(), false);
        for (at, variable) in (0..).zip(&mut self.variables).filter(|(_, it)| it.place != NONBASIC) {
            self.weights.push(weights[variable.place as usize]);
            variable.place = self.basis.len() as u32;
            self.basis.push(at);
        }
    }

    fn refactor(&mut self) {
        let columns: Vec<&[(u32, f64)]> = self.basis.iter().map(|&it| &self.columns[it as usize][..]).collect();
        let ((factor, placed), width) = (Factor::new(&columns), self.width());
        self.basis.iter().for_each(|&variable| self.variables[variable as usize].place = NONBASIC);
        let standing = |(position, old): (usize, &Option<usize>)| match *old {
            Some(old) => (self.basis[old], self.weights[old]),
            None => ((width + position) as u32, 1.0),
        };
        (self.basis, self.weights) = placed.iter().enumerate().map(standing).unzip();
        (0..).zip(&self.basis).for_each(|(place, &variable)| self.variables[variable as usize].place = place);
        (self.factor, self.is_factored) = (factor, true);

        let mut duals: Vec<f64> = self.basis.iter().map(|&variable| self.variables[variable as usize].cost).collect();
        self.factor.solve_transposed(&mut duals);
        for (variable, column) in self.variables.iter_mut().zip(&self.columns) {
            let priced = || variable.cost - column.iter().map(|&(row, it)| it * duals[row as usize]).sum::<f64>();
            variable.reduced = if variable.place == NONBASIC { priced() } else { 0.0 };
            self.work += 2 + column.len() as u64;
        }
        self.work += 30 * self.factor.size() as u64;
    }

    /// Puts each nonbasic variable at its bound, and works out the basic ones.
    fn place(&mut self) {
        let mut rest = vec![0.0; self.rows.len()];
        for (variable, column) in self.variables.iter_mut().zip(&self.columns).filter(|(it, _)| it.place == NONBASIC) {
            let is_high = match variable.reduced.abs() > 10.0 * DUAL_FEASIBLE {
                true => variable.reduced < 0.0,
                false => variable.value >= variable.high,
            };
            variable.value = if is_high { variable.high } else { variable.low };
            if variable.value != 0.0 {
                column.iter().for_each(|&(row, factor)| rest[row as usize] -= factor * variable.value);
            }
        }
        self.factor.solve(&mut rest);
        self.basis.iter().zip(rest).for_each(|(&variable, value)| self.variables[variable as usize].value = value);
        self.work += (3 * self.variables.len() + self.factor.size()) as u64;
    }

    /// Pivots until the objective is least or above the cutoff, or until [`Simplex::work`] has reached `until`.
    pub fn solve(&mut self, cutoff: f64, until: u64) -> End {
        if !self.is_factored {
            self.refactor();
        }
        self.place();
        let (mut objective, mut column, mut other) = (self.objective(), Vec::new(), Vec::new());
        loop {
            let Some((position, excess)) = self.leaving() else { return End::Optimal };
            if objective > cutoff {
                return End::CutOff;
            }
            self.price(position);
            let mut flips = Vec::new();
            let Some((entering, gain)) = self.entering(excess, &mut flips) else {
                self.inverse_row.iter_mut().for_each(|multiplier| *multiplier *= excess.signum());
                return End::Infeasible;
            };

            self.solved_sum([(entering, 1.0)].into_iter(), &mut column);
            let error = (column[position] - self.tableau_row[entering]).abs();
            let is_accurate = error <= if self.factor.is_fresh() { 0.1 } else { 1e-6 } * column[position].abs();
            if is_accurate {
                self.flip(&flips, &mut other);
                self.pivot(position, entering, excess > 0.0, &column, &mut other);
                objective += gain;
            }
            if !is_accurate || self.factor.is_worn() {
                self.refactor();
                self.place();
                objective = self.objective();
            }
            if self.work >= until {
                return End::OutOfWork;
            }
        }
    }

    /// The position whose variable is furthest out of its bounds, and by how much it is above or below them.
    fn leaving(&self) -> Option<(usize, f64)> {
        let (mut best, mut steepest) = (None, 0.0);
        for (position, (&variable, weight)) in self.basis.iter().zip(&self.weights).enumerate() {
            let Variable { low, high, value, .. } = self.variables[variable as usize];
            let excess = if value > high { value - high } else { (value - low).min(0.0) };
            if excess.abs() > FEASIBLE && excess * excess > steepest * weight {
                (best, steepest) = (Some((position, excess)), excess * excess / weight);
            }
        }
        best
    }

    /// Works out the position's row of the inverse and of the tableau.
    fn price(&mut self, position: usize) {
        self.inverse_row.clear();
        self.inverse_row.resize(self.rows.len(), 0.0);
        self.inverse_row[position] = 1.0;
        self.factor.solve_transposed(&mut self.inverse_row);

        let width = self.width();
        self.tableau_row.clear();
        self.tableau_row.resize(self.variables.len(), 0.0);
        for (row, &multiplier) in self.inverse_row.iter().enumerate().filter(|(_, it)| **it != 0.0) {
            self.rows[row]
                .iter()
                .for_each(|&(column, factor)| self.tableau_row[column as usize] += multiplier * factor);
            self.tableau_row[width + row] = -multiplier;
            self.work += self.rows[row].len() as u64;
        }
        self.entries.clear();
        let nonzero = (0..).zip(&self.tableau_row).filter(|(_, entry)| entry.abs() > 1e-12).map(|(at, _)| at);
        self.entries.extend(nonzero.filter(|&at: &u32| self.variables[at as usize].place == NONBASIC));
        self.work +=
            (self.variables.len() + 6 * self.entries.len() + 2 * self.factor.size() + 6 * self.rows.len()) as u64;
    }

    /// The variable that enters, and what the objective gains. The ones that are passed on the way are to flip.
    fn entering(&self, excess: f64, flips: &mut Vec<u32>) -> Option<(usize, f64)> {
        let breakpoint = |&variable: &u32| {
            let Variable { low, high, value, reduced, .. } = self.variables[variable as usize];
            let direction = if value == low { 1.0 } else { -1.0 };
            let size = self.tableau_row[variable as usize] * excess.signum() * direction;
            (low < high && size > SMALLEST_PIVOT).then(|| Breakpoint {
                variable,
                ratio: (reduced * direction).max(0.0) / size,
                size,
            })
        };
        let mut waiting: Vec<Breakpoint> = self.entries.iter().filter_map(breakpoint).collect();
        let (mut slope, mut gain, mut reached, mut group) = (excess.abs(), 0.0, 0.0, Vec::new());
        while !waiting.is_empty() {
            // Of those that are as good as tied, the largest entry is the safest pivot.
            let limit = waiting.iter().map(|it| it.ratio + DUAL_FEASIBLE / it.size).fold(f64::INFINITY, f64::min);
            group.clear();
            group.extend(waiting.extract_if(.., |it| it.ratio <= limit));
            let best = *group.iter().max_by(|a, b| a.size.total_cmp(&b.size))?;
            (gain, reached) = (gain + slope * (best.ratio - reached), best.ratio);
            let range =
                |it: &Breakpoint| self.variables[it.variable as usize].high - self.variables[it.variable as usize].low;
            slope -= group.iter().map(|it| it.size * range(it)).sum::<f64>();
            if slope <= FEASIBLE {
                return Some((best.variable as usize, gain));
            }
            flips.extend(group.iter().map(|it| it.variable));
            if flips.len().is_power_of_two() && flips.len() >= 8 {
                waiting.sort_unstable_by(|a, b| a.ratio.total_cmp(&b.ratio));
                let mut rest = slope;
                let needed = waiting.iter().position(|it| {
                    rest -= it.size * range(it);
                    rest <= 0.0
                });
                waiting.truncate(needed.map_or(usize::MAX, |needed| needed + 8));
            }
        }
        None
    }

    /// The inverse times a sum of multiples of columns.
    fn solved_sum(&self, multiples: impl Iterator<Item = (usize, f64)>, sum: &mut Vec<f64>) {
        sum.clear();
        sum.resize(self.rows.len(), 0.0);
        for (variable, times) in multiples {
            self.columns[variable].iter().for_each(|&(row, factor)| sum[row as usize] += factor * times);
        }
        self.factor.solve(sum);
    }

    fn flip(&mut self, flips: &[u32], moves: &mut Vec<f64>) {
        if flips.is_empty() {
            return;
        }
        let opposite = |it: &Variable| if it.value == it.low { it.high } else { it.low };
        let step =
            |&at: &u32| (at as usize, opposite(&self.variables[at as usize]) - self.variables[at as usize].value);
        self.solved_sum(flips.iter().map(step), moves);
        flips.iter().for_each(|&at| self.variables[at as usize].value = opposite(&self.variables[at as usize]));
        self.basis.iter().zip(&*moves).for_each(|(&variable, step)| self.variables[variable as usize].value -= step);
    }

    fn pivot(&mut self, position: usize, entering: usize, leaves_high: bool, column: &[f64], products: &mut Vec<f64>) {
        let (leaving, pivot) = (self.basis[position] as usize, column[position]);
        let dual_step = self.variables[entering].reduced / pivot;
        for &at in &self.entries {
            self.variables[at as usize].reduced -= dual_step * self.tableau_row[at as usize];
        }

        products.clone_from(&self.inverse_row);
        self.factor.solve(products);
        let weight: f64 = self.inverse_row.iter().map(|it| it * it).sum();
        let Variable { low, high, value, .. } = self.variables[leaving];
        let bound = if leaves_high { high } else { low };
        let step = (value - bound) / pivot;
        for (at, &entry) in column.iter().enumerate().filter(|(_, entry)| **entry != 0.0) {
            let ratio = entry / pivot;
            self.variables[self.basis[at] as usize].value -= step * entry;
            self.weights[at] = (self.weights[at] + ratio * (ratio * weight - 2.0 * products[at])).max(1e-4);
        }

        self.weights[position] = (weight / (pivot * pivot)).max(1e-4);
        self.variables[leaving] =
            Variable { value: bound, reduced: -dual_step, place: NONBASIC, ..self.variables[leaving] };
        let own = &mut self.variables[entering];
        (own.value, own.reduced, own.place) = (own.value + step, 0.0, position as u32);
        self.basis[position] = entering as u32;
        self.factor.update(position, column);
        self.pivots += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Any two of three must cover each other.
    fn triangle() -> Simplex {
        let mut simplex = Simplex::new(&[1.0; 3]);
        for column in 0..3 {
            simplex.set_bounds(column as usize, 0.0, 1.0);
            simplex.add_row(vec![(column, 1.0), ((column + 1) % 3, 1.0)], 1.0, 2.0);
        }
        simplex
    }

    #[test]
    fn it_follows_changes_of_bounds_from_its_last_basis() {
        let mut simplex = triangle();
        assert!(simplex.solve(f64::INFINITY, u64::MAX) == End::Optimal && (simplex.objective() - 1.5).abs() < 1e-9);
        simplex.set_bounds(0, 0.0, 0.0);
        assert!(simplex.solve(f64::INFINITY, u64::MAX) == End::Optimal && (simplex.objective() - 2.0).abs() < 1e-9);
        simplex.set_bounds(1, 0.0, 0.0);
        assert!(simplex.solve(f64::INFINITY, u64::MAX) == End::Infeasible && simplex.ray()[0] > 0.0);
    }
}
