//! All the constraints as clauses, for CaDiCaL and for other programs.
//!
//! Its helper variables come from the same supply as the others, so the two never clash.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::at_most_one::AtMostOneSets;
use super::cardinality::Outputs;
use super::clauses::{Clauses, TRUE};
use super::decision_diagram::Diagram;
use super::tseitin::{Cnf, Threshold};
use crate::base::settings::{Settings, Technique};
use crate::base::source::Result;
use crate::engine::tuning::{self, COST_EDGES, EDGES_PER_TERM, MOST_THRESHOLDS};

pub(super) struct Clausal {
    pub clauses: Clauses,
    /// What the clauses leave to a propagator.
    pub exclusions: Arc<AtMostOneSets>,
    /// For a sum, how many thresholds it has had, and the outputs that further ones share.
    sums: FxHashMap<usize, (usize, Option<Outputs>)>,
    /// `None` for a sum whose diagram turned out too large.
    diagrams: FxHashMap<usize, Option<Diagram>>,
    /// How many literals of the clauses, sets and thresholds have been taken in.
    taken: (usize, usize, usize),
}

impl Clausal {
    pub fn new(cnf: &mut Cnf, settings: &Settings) -> Result<Self> {
        let is_large = |set: &Vec<i32>| set.len() > tuning::largest_small_set(settings);
        let members: usize = cnf.sets.iter().filter(|set| is_large(set)).map(Vec::len).sum();
        let propagates = tuning::are_sets_better_propagated(settings, members, cnf.clauses.literals.len() / 2)
            && settings.uses(Technique::Exclusion)
            && settings.solver.is_none();
        let (propagated, spelt): (Vec<&Vec<i32>>, Vec<_>) =
            cnf.sets.iter().partition(|set| propagates && is_large(set));

        let mut clauses = cnf.clauses.clone();
        for set in spelt {
            clauses.at_most(set.iter().map(|&member| (member, 1)).collect(), 1, TRUE);
        }
        let exclusions = AtMostOneSets::new(propagated.into_iter().cloned().collect()).into();
        cnf.clauses.variables = clauses.variables;
        let taken = (cnf.clauses.literals.len(), cnf.sets.len(), 0);
        let mut clausal =
            Self { clauses, exclusions, sums: FxHashMap::default(), diagrams: FxHashMap::default(), taken };
        clausal.catch_up(cnf, settings).map(|()| clausal)
    }

    pub fn catch_up(&mut self, cnf: &mut Cnf, settings: &Settings) -> Result<()> {
        let (literals, sets, thresholds) = self.taken;
        self.taken = (cnf.clauses.literals.len(), cnf.sets.len(), cnf.thresholds.len());
        self.clauses.variables = cnf.clauses.variables;
        self.clauses.literals.extend(&cnf.clauses.literals[literals..]);
        for set in &cnf.sets[sets..] {
            self.clauses.at_most(set.iter().map(|&member| (member, 1)).collect(), 1, TRUE);
        }
        let outcome = cnf.thresholds[thresholds..].iter().try_for_each(|threshold| {
            self.add_threshold(cnf, threshold, settings);
            self.clauses.check(settings)
        });
        cnf.clauses.variables = self.clauses.variables;
        outcome
    }

    fn add_threshold(&mut self, cnf: &Cnf, threshold: &Threshold, settings: &Settings) {
        let (Threshold { own, sum, bound, .. }, terms) = (*threshold, &cnf.sums[threshold.sum]);
        let is_count = terms.iter().all(|&(_, weight)| weight == 1);
        if !is_count
            && settings.uses(Technique::Diagrams)
            && let Some(reaches) = self.by_diagram(cnf, threshold)
        {
            return self.clauses.conjunction(own, &[reaches]);
        }

        let (uses, mut outputs) = self.sums.remove(&sum).unwrap_or_default();
        if outputs.is_none() && uses >= MOST_THRESHOLDS {
            outputs = Some(self.clauses.outputs(terms));
        }
        if let Some(outputs) = &outputs {
            self.clauses.threshold(own, outputs, bound);
        } else {
            if own != -TRUE {
                self.clauses.at_least(terms, bound, own);
            }
            if own != TRUE {
                self.clauses.at_most(terms.clone(), bound - 1, -own);
            }
        }
        self.sums.insert(sum, (uses + 1, outputs));
    }

    /// `None` where the diagram would be too large. The bounds on a cost are few and decide the search, so theirs may be
    /// larger.
    fn by_diagram(&mut self, cnf: &Cnf, &Threshold { sum, bound, is_late, .. }: &Threshold) -> Option<i32> {
        let terms = &cnf.sums[sum];
        let mut diagram = match self.diagrams.insert(sum, None) {
            Some(None) if !is_late => return None,
            known => known.flatten().or_else(|| Diagram::new(terms, &cnf.set_of))?,
        };
        let most_edges = if is_late { COST_EDGES } else { EDGES_PER_TERM * terms.len() };
        let reaches = diagram.at_least(bound, most_edges, &mut self.clauses)?;
        self.diagrams.insert(sum, Some(diagram));
        Some(reaches)
    }
}
