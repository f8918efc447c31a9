//! The linear relaxation: every variable may take fractions. Its least cost bounds that of the models.
//!
//! A row enters the simplex only once the point breaks it, and leaves when it has long been loose. Cuts tighten the
//! relaxation. The solver is told only what `proof` has confirmed in exact arithmetic.

mod cliques;
mod connectivity;
mod factor;
mod model;
mod proof;
mod rounding;
mod separation;
mod simplex;

use super::cdcl::{Literal, Solver};
use super::native::Native;
use super::tseitin::Cnf;
use super::unfounded::Supports;
use model::{Column, Model, Row};
use proof::Proof;
use separation::Separation;
use simplex::{End, Simplex};

/// So much of the simplex's work takes as long as a tick.
const WORK_PER_TICK: u64 = 6;
/// A value nearer than this to an integer is taken for it.
const WHOLE: f64 = 1e-5;
/// A row that was loose in so many solutions in a row leaves the simplex.
const MOST_IDLE: u32 = 30;

/// A row that is in the simplex.
#[derive(Clone, Copy)]
struct Active {
    row: usize,
    /// What the simplex's copy was multiplied by.
    scale: f64,
    idle: u32,
}

pub(super) struct Relaxation {
    model: Model,
    simplex: Simplex,
    active: Vec<Active>,
    is_active: Vec<bool>,
    separation: Separation,
    /// What the simplex's costs were multiplied by.
    cost_scale: f64,
    /// The columns' bounds, and the greatest cost allowed, when it was last solved; and the solution.
    bounds: Vec<(i64, i64)>,
    most: i64,
    point: Vec<f64>,
    is_solved: bool,
    wants_cuts: bool,
    /// No model that the solver's root allows is cheaper.
    pub least: i64,
}

/// A column with a fractional value.
#[derive(Clone, Copy)]
pub(super) struct Fraction {
    pub column: usize,
    /// By how much it is above its floor.
    pub part: f64,
}

impl Relaxation {
    /// `None` where it would be too large.
    pub fn new(cnf: &Cnf, supports: &Supports, native: &mut Native, cost: &[(i32, i64)]) -> Option<Self> {
        let mut model = native.solver.settle().then(|| Model::new(cnf, native, cost))??;
        let separation = Separation::new(supports, cnf, native, &mut model);

        // Slightly different costs keep the simplex from stalling among ties.
        let cost_scale = model.cost.terms.iter().map(|term| term.1.abs()).max().map(|most| 1.0 / most as f64)?;
        let mut random = fastrand::Rng::with_seed(0);
        let mut costs = vec![0.0; model.columns.len()];
        model.cost.terms.iter().for_each(|&(column, cost)| costs[column as usize] = cost as f64 * cost_scale);
        for (cost, column) in costs.iter_mut().zip(&model.columns) {
            let (low, high) = column.range(&native.solver);
            *cost += (1.0 + random.f64()) * (2e-7f64).min(1e-3 * cost_scale) / (high - low).max(1) as f64;
        }

        let mut relaxation = Self {
            simplex: Simplex::new(&costs),
            active: Vec::new(),
            is_active: vec![false; model.rows.len()],
            separation,
            cost_scale,
            bounds: vec![(0, 0); costs.len()],
            most: i64::MAX,
            point: vec![0.0; costs.len()],
            is_solved: false,
            wants_cuts: false,
            least: i64::MIN,
            model,
        };
        let is_equation = |row: &Row| row.low == row.high && row.terms.len() > 2;
        let equations: Vec<usize> =
            (0..relaxation.model.rows.len()).filter(|&it| is_equation(&relaxation.model.rows[it])).collect();
        equations.into_iter().for_each(|row| relaxation.activate(row));
        Some(relaxation)
    }

    pub fn columns(&self) -> usize {
        self.point.len()
    }

    /// Until then, it only looks for the rows that make it right.
    pub fn allow_cuts(&mut self) {
        self.wants_cuts = true;
    }

    fn activate(&mut self, row: usize) {
        let Row { terms, low, high } = &self.model.rows[row];
        let scale = 1.0 / terms.iter().map(|term| term.1.abs()).max().unwrap_or(1) as f64;
        let scaled = terms.iter().map(|&(column, factor)| (column, factor as f64 * scale)).collect();
        self.simplex.add_row(scaled, *low as f64 * scale, *high as f64 * scale);
        self.active.push(Active { row, scale, idle: 0 });
        self.is_active.resize(self.model.rows.len(), false);
        self.is_active[row] = true;
    }

    fn drop_idle_rows(&mut self, most_idle: u32) {
        for (at, active) in self.active.iter_mut().enumerate() {
            active.idle = if self.simplex.is_loose(at) { active.idle + 1 } else { 0 };
        }
        let is_kept: Vec<bool> = self.active.iter().map(|active| active.idle <= most_idle).collect();
        if is_kept.iter().filter(|is_kept| !**is_kept).count() > is_kept.len() / 10 + 4 {
            self.simplex.retain_rows(&is_kept);
            self.active.iter().for_each(|active| self.is_active[active.row] = active.idle <= most_idle);
            self.active.retain(|active| active.idle <= most_idle);
        }
    }

    /// The rows, with their multipliers in their own units.
    fn unscaled(&self, multipliers: &[f64], divisor: f64) -> Vec<(&Row, f64)> {
        let used = self.active.iter().zip(multipliers).filter(|(_, multiplier)| multiplier.abs() > 1e-11);
        used.map(|(active, multiplier)| (&self.model.rows[active.row], multiplier * active.scale / divisor)).collect()
    }

    /// The solution's cost.
    pub fn cost(&self) -> f64 {
        self.simplex.objective() / self.cost_scale + self.model.cost.constant as f64
    }

    /// Takes the solver's bounds; whether the last solution is no longer the best.
    fn follow(&mut self, solver: &mut Solver) -> bool {
        let mut has_moved = false;
        for (at, (column, old)) in self.model.columns.iter().zip(&mut self.bounds).enumerate() {
            let (low, high) = column.bounds(solver);
            if (low, high) != *old {
                let is_within = (low as f64 - WHOLE..=high as f64 + WHOLE).contains(&self.point[at]);
                has_moved |= low < old.0 || high > old.1 || !is_within;
                self.simplex.set_bounds(at, low as f64, high as f64);
                *old = (low, high);
            }
        }
        solver.ticks += self.bounds.len() as u64 / 4;
        has_moved
    }

    fn cutoff(&self) -> f64 {
        (self.most as f64 - self.model.cost.constant as f64 + 0.02) * self.cost_scale
    }

    fn run(&mut self, solver: &mut Solver, cutoff: f64, ticks: u64) -> End {
        let before = self.simplex.work;
        let end = self.simplex.solve(cutoff, before.saturating_add(ticks.saturating_mul(WORK_PER_TICK)));
        solver.ticks += (self.simplex.work - before) / WORK_PER_TICK;
        end
    }

    /// Tells the solver what follows for models that cost `most` or less; whether there is no conflict. It gives up when
    /// the solver has `until` ticks, and goes on at the next call.
    pub fn propagate(&mut self, solver: &mut Solver, most: i64, until: u64) -> bool {
        let has_moved = self.follow(solver);
        if self.is_solved && !has_moved && most == self.most {
            return true;
        }
        (self.is_solved, self.most) = (false, most);
        let mut cutoff = self.cutoff();
        loop {
            let end = self.run(solver, cutoff, until.saturating_sub(solver.ticks));
            if end == End::OutOfWork {
                return true;
            } else if end != End::Optimal || self.simplex.objective() > cutoff {
                match self.refutation(solver, end) {
                    Some(reason) => return solver.refuse(&reason),
                    None if end == End::Infeasible => return true,
                    None if end == End::CutOff => {
                        cutoff = f64::INFINITY;
                        continue;
                    }
                    None => {}
                }
            }

            (0..self.point.len()).for_each(|column| self.point[column] = self.simplex.value(column));
            if solver.level() == 0 {
                let least = self.proof(solver).least(&self.model);
                self.least = self.least.max(least.unwrap_or(i64::MIN));
            }
            if !self.separate(solver) {
                self.is_solved = true;
                self.fix_by_reduced_costs(solver);
                self.drop_idle_rows(MOST_IDLE);
                return true;
            } else if solver.ticks >= until {
                return true;
            }
        }
    }

    fn proof(&self, solver: &mut Solver) -> Proof {
        Proof::new(&self.model, &self.unscaled(&self.simplex.duals(), self.cost_scale), true, solver)
    }

    /// The false literals by which there is no model that is cheap enough, if exact arithmetic confirms that.
    fn refutation(&self, solver: &mut Solver, end: End) -> Option<Vec<Literal>> {
        let proof = match end {
            End::Infeasible => Proof::new(&self.model, &self.unscaled(self.simplex.ray(), 1.0), false, solver),
            _ => self.proof(solver),
        };
        let excess = proof.excess(&self.model, self.most);
        (excess > 0).then(|| proof.reason(&self.model, excess - 1, solver))
    }

    fn fix_by_reduced_costs(&mut self, solver: &mut Solver) {
        let room = self.cutoff() - self.simplex.objective();
        let is_fixable =
            |column: usize| self.bounds[column] == (0, 1) && self.simplex.reduced_cost(column).abs() > room;
        if !(0..self.columns()).any(is_fixable) {
            return;
        }
        let proof = self.proof(solver);
        let room = (-proof.excess(&self.model, self.most)).max(0);
        let (literals, least) = proof.implied(&self.model, room, solver);
        if !literals.is_empty() {
            let reason = proof.reason(&self.model, least - room - 1, solver);
            solver.imply(&literals, reason);
        }
    }

    /// The solution's fractional columns; `None` while there is no solution.
    pub fn fractions(&self) -> Option<Vec<Fraction>> {
        let fraction = |(column, value): (usize, &f64)| Fraction { column, part: value - value.floor() };
        let fractions =
            self.point.iter().enumerate().map(fraction).filter(|it| (WHOLE..1.0 - WHOLE).contains(&it.part));
        self.is_solved.then(|| fractions.filter(|it| self.bounds[it.column].0 < self.bounds[it.column].1).collect())
    }

    /// The literal that puts a column above its value, or with `!up` below it.
    pub fn branch(&self, solver: &mut Solver, column: usize, up: bool) -> Literal {
        let (low, high) = self.bounds[column];
        match self.model.columns[column] {
            Column::Boolean(literal) => literal.signed(up),
            Column::Number(it) => solver.atom((it, (self.point[column].ceil() as i64).clamp(low + 1, high))).signed(up),
        }
    }

    /// An open literal that holds in a solution without fractions. The true ones settle the most.
    pub fn next_of_solution(&self, solver: &mut Solver) -> Option<Literal> {
        let open = || (0..self.columns()).filter(|&column| self.bounds[column].0 < self.bounds[column].1);
        let column = open().find(|&it| self.point[it] > self.bounds[it].0 as f64 + 0.5).or_else(|| open().next())?;
        let ((low, high), value) = (self.bounds[column], self.point[column].round() as i64);
        solver.ticks += self.columns() as u64 / 8;
        Some(match self.model.columns[column] {
            Column::Boolean(literal) => literal.signed(value > low),
            Column::Number(integer) if value > low => solver.atom((integer, value.min(high))),
            Column::Number(integer) => !solver.atom((integer, low + 1)),
        })
    }

    /// What the cost rises by where the column is put below its value, and where above, as far as a little work shows.
    /// It is infinite where no model is then cheap enough.
    pub fn look_ahead(&mut self, solver: &mut Solver, column: usize, ticks: u64) -> [f64; 2] {
        let ((low, high), value, before) = (self.bounds[column], self.point[column], self.simplex.objective());
        [(low as f64, value.floor()), (value.ceil(), high as f64)].map(|(low, high)| {
            let (mut trial, cutoff) = (self.simplex.clone(), self.cutoff());
            trial.set_bounds(column, low, high);
            let end = trial.solve(cutoff, trial.work + ticks * WORK_PER_TICK);
            solver.ticks += (trial.work - self.simplex.work) / WORK_PER_TICK + self.columns() as u64;
            let is_hopeless = end == End::Infeasible || trial.objective() > cutoff;
            if is_hopeless { f64::INFINITY } else { (trial.objective() - before).max(0.0) / self.cost_scale }
        })
    }

    /// What a pivot has taken on average.
    pub fn ticks_per_pivot(&self) -> u64 {
        1 + self.simplex.work / WORK_PER_TICK / self.simplex.pivots.max(1)
    }

    /// For each Boolean column, its literal and value.
    pub fn solution(&self) -> impl Iterator<Item = (Literal, f64)> + '_ {
        let boolean = |(column, &value): (&Column, &f64)| {
            if let Column::Boolean(it) = *column { Some((it, value)) } else { None }
        };
        self.model.columns.iter().zip(&self.point).filter_map(boolean)
    }
}
