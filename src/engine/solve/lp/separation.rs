//! Finds rows that the point breaks: first among those that are known, then from the loops, and at the root by cuts for as
//! long as those raise the bound.

use super::cliques::{Conflicts, cover_pairs};
use super::connectivity::Network;
use super::model::{Model, Row};
use super::rounding::Site;
use super::{Relaxation, WHOLE};
use crate::engine::solve::cdcl::Solver;
use crate::engine::solve::native::Native;
use crate::engine::solve::tseitin::Cnf;
use crate::engine::solve::unfounded::Supports;

const MOST_ROUNDS: usize = 40;
/// Cuts end once so many rounds together have raised the bound by less than this share of what all rounds did.
const STALLED_ROUNDS: usize = 3;
const LEAST_GAIN: f64 = 0.04;
const MOST_TABLEAU_ROWS: usize = 60;
const MOST_CUTS: usize = 50;
/// A cut is passed over if it is this near to parallel with a better one.
const PARALLEL: f64 = 0.9;
/// The steps that one search for cliques or flows may take.
const EFFORT: u64 = 2_000_000;

pub(super) struct Separation {
    conflicts: Conflicts,
    network: Network,
    /// The cost before each round of cuts.
    costs: Vec<f64>,
    given_rows: usize,
    /// How many more entries the rounding cuts may have. Dense ones slow every pivot down.
    entries: usize,
}

impl Separation {
    pub fn new(supports: &Supports, cnf: &Cnf, native: &mut Native, model: &mut Model) -> Self {
        cover_pairs(model, &native.solver, 2 * EFFORT as usize);
        let network = Network::new(supports, cnf, native, model);
        let entries = 5_000 + 4 * model.rows.iter().map(|row| row.terms.len()).sum::<usize>();
        Self { conflicts: Conflicts::new(model), network, costs: Vec::new(), given_rows: model.rows.len(), entries }
    }

    fn has_stalled(&self) -> bool {
        let Some(&[ref earlier @ .., last]) = Some(&self.costs[..]).filter(|costs| costs.len() > STALLED_ROUNDS) else {
            return false;
        };
        earlier.len() >= MOST_ROUNDS
            || last - earlier[earlier.len() - STALLED_ROUNDS] <= LEAST_GAIN * (last - earlier[0]) + 1e-4
    }
}

fn cosine(a: &Row, b: &Row) -> f64 {
    let length = |row: &Row| row.terms.iter().map(|term| (term.1 as f64).powi(2)).sum::<f64>().sqrt();
    let (mut product, mut others) = (0.0, b.terms.iter().peekable());
    for &(column, factor) in &a.terms {
        while others.next_if(|other| other.0 < column).is_some() {}
        product += others.peek().filter(|other| other.0 == column).map_or(0.0, |other| other.1 as f64 * factor as f64);
    }
    product.abs() / (length(a) * length(b))
}

impl Relaxation {
    /// Adds rows that the point breaks; whether there were any.
    pub(super) fn separate(&mut self, solver: &mut Solver) -> bool {
        let (rows, mut work) = (&self.model.rows, 0);
        let waiting = (0..rows.len())
            .filter(|&row| !self.is_active[row])
            .inspect(|&row| work += 2 + rows[row].terms.len() as u64);
        let mut broken: Vec<(f64, usize)> =
            waiting.map(|row| (rows[row].distance(&self.point), row)).filter(|it| it.0 > WHOLE).collect();
        if broken.is_empty() {
            let site = Site { model: &self.model, point: &self.point, solver };
            let mut cuts = self.separation.network.cuts(&site, EFFORT, &mut work);
            cuts.retain(|cut| cut.distance(&self.point) > WHOLE);
            if cuts.is_empty() && self.wants_cuts && solver.level() == 0 && !self.separation.has_stalled() {
                self.separation.costs.push(self.cost());
                cuts = self.root_cuts(solver, &mut work);
                self.drop_idle_rows(2);
            }
            broken.extend((self.model.rows.len()..).take(cuts.len()).map(|row| (0.0, row)));
            self.model.rows.extend(cuts);
        }
        solver.ticks += work / 4;

        broken.sort_by(|a, b| b.0.total_cmp(&a.0));
        broken.truncate(200 + self.active.len() / 2);
        broken.iter().for_each(|&(_, row)| self.activate(row));
        !broken.is_empty()
    }

    fn root_cuts(&mut self, solver: &Solver, work: &mut u64) -> Vec<Row> {
        let site = Site { model: &self.model, point: &self.point, solver };
        let mut cliques = self.separation.conflicts.cuts(&site, EFFORT, work);
        cliques.retain(|cut| cut.distance(&self.point) > WHOLE);
        if cliques.len() >= MOST_CUTS / 5 {
            return cliques;
        }

        let doubt = |column: usize| (self.point[column] - self.point[column].round()).abs();
        let mut fractional: Vec<usize> = (0..self.columns()).filter(|&column| doubt(column) > 0.02).collect();
        fractional.sort_by(|&a, &b| doubt(b).total_cmp(&doubt(a)));
        let tableau: Vec<_> =
            fractional.iter().take(MOST_TABLEAU_ROWS).filter_map(|&it| self.simplex.multipliers_of(it)).collect();
        let mut cuts = Vec::new();
        for multipliers in tableau.iter().map(|multipliers| self.unscaled(multipliers, 1.0)) {
            *work += 60 * multipliers.iter().map(|(row, _)| row.terms.len() as u64).sum::<u64>();
            cuts.extend(site.gomory_cut(&multipliers));
        }
        let given = self.active.iter().filter(|active| active.row < self.separation.given_rows);
        for row in
            given.map(|active| &self.model.rows[active.row]).filter(|row| row.terms.iter().any(|term| term.1.abs() > 1))
        {
            *work += 200 * row.terms.len() as u64;
            cuts.extend(site.rounding_cut(row));
        }

        let is_tame = |cut: &Row| cut.terms.iter().all(|term| term.1.abs() < 1_000_000);
        let mut rated: Vec<(f64, Row)> =
            cuts.into_iter().filter(is_tame).map(|cut| (cut.distance(&self.point), cut)).collect();
        rated.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut chosen, mut entries) = (cliques, self.separation.entries / 5);
        for (_, cut) in rated.into_iter().filter(|(distance, _)| *distance > 1e-3) {
            if chosen.len() < MOST_CUTS
                && cut.terms.len() <= entries
                && chosen.iter().all(|other| cosine(&cut, other) < PARALLEL)
            {
                entries -= cut.terms.len();
                self.separation.entries -= cut.terms.len() / 2;
                chosen.push(cut);
            }
        }
        chosen
    }
}
