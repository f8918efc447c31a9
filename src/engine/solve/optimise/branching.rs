//! Branch and cut: the solver's search, with the linear relaxation bounding each node and choosing its decision.
//!
//! It branches on the fractional column that is expected to raise the bound most on both sides. A column's *pseudo-costs*
//! are what it has raised the bound by so far; where there are none yet, a few pivots on each side supply them. Now and then
//! it *dives* from the root instead, rounding whatever is nearest to one, to find a good model.

use super::agent::{Agent, Problem, Strategy};
use crate::engine::solve::cdcl::{Budget, Guide, Literal, Solver};
use crate::engine::solve::lp::{Fraction, Relaxation};

/// At a node, so many columns are looked ahead for, with so many pivots each, while that is at most a third of all work.
const MOST_LOOKS: usize = 8;
const LOOKING_PIVOTS: u64 = 20;
/// A column's pseudo-costs are trusted after so many observations.
const RELIABLE: f64 = 2.0;
/// A dive ends after so many conflicts.
const DIVE_CONFLICTS: u64 = 15;

/// The mean rise of the bound for each unit that a column was moved.
#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

/// The last decision, until the relaxation has been solved for it.
struct Pending {
    fraction: Fraction,
    up: bool,
    cost: f64,
    level: usize,
    conflicts: u64,
}

pub(super) struct Branching {
    relaxation: Relaxation,
    /// For each column and then for all together, downwards and upwards.
    pseudo_costs: Vec<[Mean; 2]>,
    pending: Option<Pending>,
    looking_ticks: u64,
    /// The number of dives, the conflict at which the current one ends, and the one at which the next begins.
    dives: u64,
    dive_end: Option<u64>,
    next_dive: u64,
    root_solution: Vec<(Literal, f64)>,
    most: i64,
    until: u64,
}

impl Branching {
    pub fn new(relaxation: Relaxation) -> Self {
        Self {
            pseudo_costs: vec![Default::default(); relaxation.columns() + 1],
            relaxation,
            pending: None,
            looking_ticks: 0,
            dives: 0,
            dive_end: None,
            next_dive: 0,
            root_solution: Vec::new(),
            most: i64::MAX,
            until: 0,
        }
    }

    fn observe(&mut self, Fraction { column, part }: Fraction, up: bool, rise: f64) {
        let rise = rise.min(self.most as f64 + 1.0 - self.relaxation.cost()).max(0.0);
        self.observe_exactly(Fraction { column, part }, up, rise);
    }

    fn observe_exactly(&mut self, Fraction { column, part }: Fraction, up: bool, rise: f64) {
        for at in [column, self.relaxation.columns()] {
            let mean = &mut self.pseudo_costs[at][usize::from(up)];
            (mean.sum, mean.count) = (mean.sum + rise / if up { 1.0 - part } else { part }.max(0.01), mean.count + 1.0);
        }
    }

    /// What the bound is expected to rise by, downwards and upwards.
    fn expected(&self, Fraction { column, part }: Fraction) -> [f64; 2] {
        [(0, part), (1, 1.0 - part)].map(|(side, distance)| {
            let known = [column, self.relaxation.columns()]
                .map(|at| self.pseudo_costs[at][side])
                .into_iter()
                .find(|it| it.count > 0.0);
            distance * known.map_or(1.0, |mean| mean.sum / mean.count)
        })
    }

    fn choose(&mut self, solver: &mut Solver, mut fractions: Vec<Fraction>) -> Option<(Fraction, bool)> {
        if self.dive_end.is_some() {
            let nearest = fractions.into_iter().max_by(|a, b| a.part.total_cmp(&b.part))?;
            return Some((nearest, true));
        }
        let score = |[down, up]: [f64; 2]| down.clamp(1e-6, 1e30) * up.clamp(1e-6, 1e30);
        fractions.sort_by_cached_key(|&it| std::cmp::Reverse(score(self.expected(it)).to_bits()));
        solver.ticks += 4 * fractions.len() as u64;

        let (mut best, mut looks) = (None::<(Fraction, [f64; 2])>, 0);
        for fraction in fractions.into_iter().take(4 * MOST_LOOKS) {
            let mut rises = self.expected(fraction);
            let is_reliable = self.pseudo_costs[fraction.column].iter().all(|mean| mean.count >= RELIABLE);
            if !is_reliable && looks < MOST_LOOKS && self.looking_ticks < solver.ticks / 3 {
                let (before, ticks) = (solver.ticks, LOOKING_PIVOTS * self.relaxation.ticks_per_pivot());
                rises = self.relaxation.look_ahead(solver, fraction.column, ticks);
                (looks, self.looking_ticks) = (looks + 1, self.looking_ticks + solver.ticks - before);
                [false, true].into_iter().for_each(|up| self.observe(fraction, up, rises[usize::from(up)]));
                if rises.contains(&f64::INFINITY) {
                    // That side is refuted at once, which fixes the column.
                    return Some((fraction, rises[1].is_infinite()));
                }
            }
            if best.is_none_or(|(_, known)| score(rises) > score(known)) {
                best = Some((fraction, rises));
            }
        }
        best.map(|(fraction, [down, up])| (fraction, up <= down || fraction.part > 0.5))
    }
}

impl Guide for Branching {
    fn propagate(&mut self, solver: &mut Solver) -> bool {
        let is_consistent = self.relaxation.propagate(solver, self.most, self.until);
        if let Some(Pending { fraction, up, cost, level, conflicts }) = self.pending.take()
            && (solver.level(), solver.conflicts) == (level, conflicts)
        {
            let reached = if is_consistent { self.relaxation.cost() } else { self.most as f64 + 1.0 };
            self.observe_exactly(fraction, up, (reached - cost).max(0.0));
        }
        is_consistent
    }

    fn decide(&mut self, solver: &mut Solver) -> Option<Literal> {
        let fractions = self.relaxation.fractions()?;
        if solver.level() == 0 {
            self.root_solution = self.relaxation.solution().collect();
        }
        let Some((fraction, up)) = self.choose(solver, fractions) else {
            return self.relaxation.next_of_solution(solver);
        };
        let (cost, level, conflicts) = (self.relaxation.cost(), solver.level() + 1, solver.conflicts);
        self.pending = Some(Pending { fraction, up, cost, level, conflicts });
        Some(self.relaxation.branch(solver, fraction.column, up))
    }
}

impl Strategy for Branching {
    fn advance(&mut self, agent: &mut Agent, problem: Problem<'_>, until: u64) {
        let (solver, upper) = (&mut agent.native.solver, agent.upper);
        if self.dive_end.is_none() && solver.conflicts >= self.next_dive {
            solver.backtrack(0);
            (self.dives, self.dive_end) = (self.dives + 1, Some(solver.conflicts + DIVE_CONFLICTS));
        }
        (self.most, self.until) = (upper - 1, until);
        agent.solve(problem, &[], Budget { ticks: until, conflicts: self.dive_end.unwrap_or(self.next_dive) }, self);
        agent.raise_lower(self.relaxation.least);

        let solver = &mut agent.native.solver;
        if self.dive_end.take_if(|end| solver.conflicts >= *end || agent.upper < upper).is_some() {
            solver.backtrack(0);
            self.relaxation.allow_cuts();
            self.next_dive = solver.conflicts + (100 << self.dives.min(30));
        }
    }

    fn hints(&self) -> Vec<(Literal, f64)> {
        self.root_solution.clone()
    }
}
