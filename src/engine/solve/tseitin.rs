//! The circuit as clauses, by Tseitin's encoding. A gate gets a variable, equivalent to it, once something needs one.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::at_most_one::AtMostOneSets;
use super::cardinality::{Outputs, are_distinct};
use super::clauses::{Clauses, TRUE};
use super::decision_diagram::Diagram;
use crate::base::settings::{Settings, Technique};
use crate::base::source::Limit;
use crate::base::source::{Diagnostic, Error, Result};
use crate::engine::ground::{Circuit, Ground, Lit, Node};
use crate::engine::tuning;
use crate::engine::tuning::{COST_EDGES, EDGES_PER_TERM, LONGEST_INLINE, MOST_THRESHOLDS};

#[derive(Clone)]
pub(super) struct Cnf {
    pub clauses: Clauses,
    /// What the clauses leave to a propagator.
    pub exclusions: Arc<AtMostOneSets>,
    /// For each node, its literal or zero.
    literal_of: Vec<i32>,
    waiting: Vec<Lit>,
    sums: FxHashMap<u32, (usize, Option<Outputs>)>,
    /// `None` for a sum whose diagram turned out too large.
    diagrams: FxHashMap<u32, Option<Diagram>>,
    /// Whether it will be solved for one model after another.
    pub is_enumerated: bool,
    uses_diagrams: bool,
    /// For a literal, the number of a set that it is in and of which at most one holds.
    set_of: FxHashMap<i32, u32>,
}

impl Cnf {
    pub fn new(ground: &Ground, settings: &Settings) -> Result<Self> {
        let mut cnf = Self {
            clauses: Clauses::default(),
            exclusions: Arc::default(),
            literal_of: vec![0; ground.circuit.len()],
            waiting: Vec::new(),
            sums: FxHashMap::default(),
            diagrams: FxHashMap::default(),
            is_enumerated: false,
            uses_diagrams: settings.uses(Technique::Diagrams),
            set_of: FxHashMap::default(),
        };
        cnf.literal_of[0] = TRUE;
        cnf.add_completion(&ground.circuit);
        cnf.add_clauses(ground, settings)?;
        cnf.flush(&ground.circuit, false, settings)?;
        Ok(cnf)
    }

    /// Gives each atom a variable, and makes a defined one equivalent to its body.
    fn add_completion(&mut self, circuit: &Circuit) {
        let is_atom = |lit: &Lit| matches!(circuit.node(*lit), Node::Open | Node::Defined { .. });
        let atoms = (0..circuit.len()).map(Lit::of).filter(is_atom);
        for atom in atoms.clone() {
            self.literal_of[atom.node()] = self.clauses.new_variable();
        }

        for atom in atoms {
            let Node::Defined { body, .. } = circuit.node(atom) else { continue };
            let own = self.literal(atom);
            if self.literal(body) == 0 {
                // A body that is a gate of its own shares its atom's variable.
                self.literal_of[body.node()] = if body.is_positive() { own } else { -own };
                self.waiting.push(Lit::of(body.node()));
            } else {
                self.clauses.conjunction(own, &[self.literal(body)]);
            }
        }
    }

    fn add_clauses(&mut self, ground: &Ground, settings: &Settings) -> Result<()> {
        let is_large = |set: usize| set > tuning::largest_small_set(settings);
        let members: usize = ground.exclusive_sets().map(|set| set.len()).filter(|&size| is_large(size)).sum();
        let propagates = tuning::are_sets_better_propagated(settings, members, ground.size())
            && settings.uses(Technique::Exclusion)
            && settings.solver.is_none();

        let (mut clause, mut propagated) = (Vec::new(), Vec::new());
        for (nth, lits) in ground.clauses().enumerate() {
            let bound = if let [only] = lits { ground.circuit.as_upper_bound(*only) } else { None };
            if let Some((terms, most)) = bound.filter(|(terms, _)| terms.iter().all(|&(_, weight)| weight == 1)) {
                let terms: Vec<_> = terms.into_iter().map(|(lit, weight)| (self.request(lit), weight)).collect();
                if most == 1 {
                    for &(lit, _) in &terms {
                        self.set_of.entry(lit).or_insert(nth as u32);
                    }
                }
                if most == 1 && propagates && is_large(terms.len()) && are_distinct(&terms) {
                    propagated.push(terms.iter().map(|&(lit, _)| lit).collect());
                } else {
                    self.clauses.at_most(terms, most, TRUE);
                }
            } else {
                for &lit in lits {
                    self.request_disjunct(&ground.circuit, lit, &mut clause);
                }
                self.clauses.add(clause.drain(..));
            }
            if nth % 256 == 0 || lits.len() == 1 {
                self.check(settings)?;
            }
        }
        self.exclusions = AtMostOneSets::new(propagated).into();
        Ok(())
    }

    /// Adds the literal to the clause, or its parts if it is a short disjunction that has no variable yet.
    #[inline]
    fn request_disjunct(&mut self, circuit: &Circuit, lit: Lit, clause: &mut Vec<i32>) {
        let is_disjunction = !lit.is_positive() && matches!(circuit.node(lit), Node::And(_));
        if is_disjunction && circuit.inputs(lit).count() <= LONGEST_INLINE && self.literal(lit) == 0 {
            clause.extend(circuit.inputs(lit).map(|(input, _)| self.request(!input)));
        } else {
            clause.push(self.request(lit));
        }
    }

    fn check(&self, settings: &Settings) -> Result<()> {
        // The solver numbers its variables with 31 bits, and needs some for itself.
        if self.clauses.literals.len() / 8 > settings.limits.ground || self.clauses.variables > 1 << 28 {
            let error = Diagnostic::error("the clauses for the solver are too many").past(Limit::Ground);
            return Err(Error::too_large(error));
        }
        settings.check()
    }

    /// Zero for a gate that has no variable.
    pub fn literal(&self, lit: Lit) -> i32 {
        let own = self.literal_of.get(lit.node()).copied().unwrap_or(0);
        if lit.is_positive() { own } else { -own }
    }

    pub fn literals_for(&mut self, circuit: &Circuit, lits: &[Lit], settings: &Settings) -> Result<Vec<i32>> {
        self.literal_of.resize(circuit.len(), 0);
        let literals = lits.iter().map(|&lit| self.request(lit)).collect();
        self.flush(circuit, true, settings).map(|()| literals)
    }

    fn request(&mut self, lit: Lit) -> i32 {
        if self.literal_of[lit.node()] == 0 {
            self.literal_of[lit.node()] = self.clauses.new_variable();
            self.waiting.push(Lit::of(lit.node()));
        }
        self.literal(lit)
    }

    /// `None` for a plain count, and where the diagram would be too large.
    fn threshold_by_diagram(&mut self, sum: u32, terms: &[(i32, i64)], bound: i64, is_cost: bool) -> Option<i32> {
        if !self.uses_diagrams || terms.iter().all(|&(_, weight)| weight == 1) {
            return None;
        }
        let mut diagram = match self.diagrams.insert(sum, None) {
            Some(None) if !is_cost => return None,
            known => known.flatten().or_else(|| Diagram::new(terms, &self.set_of))?,
        };
        let reaches = diagram.at_least(
            bound,
            if is_cost { COST_EDGES } else { EDGES_PER_TERM * terms.len() },
            &mut self.clauses,
        )?;
        self.diagrams.insert(sum, Some(diagram));
        Some(reaches)
    }

    /// Encodes the gates that were requested. Those of a cost are few and decide the search, so they may be large.
    fn flush(&mut self, circuit: &Circuit, is_cost: bool, settings: &Settings) -> Result<()> {
        let mut parts = Vec::new();
        while let Some(gate) = self.waiting.pop() {
            let own = self.literal(gate);
            parts.clear();
            for (input, _) in circuit.inputs(gate) {
                parts.push(self.request(input));
            }
            if let Node::AtLeast { sum, bound } = circuit.node(gate) {
                let terms: Vec<(i32, i64)> =
                    parts.iter().copied().zip(circuit.inputs(gate).map(|(_, weight)| weight)).collect();
                if let Some(reaches) = self.threshold_by_diagram(sum, &terms, bound, is_cost) {
                    self.clauses.conjunction(own, &[reaches]);
                    self.check(settings)?;
                    continue;
                }
                let (uses, outputs) = self.sums.remove(&sum).unwrap_or_default();
                let outputs = outputs.or_else(|| (uses >= MOST_THRESHOLDS).then(|| self.clauses.outputs(&terms)));
                match &outputs {
                    Some(outputs) => self.clauses.threshold(own, outputs, bound),
                    None => {
                        self.clauses.at_least(&terms, bound, own);
                        self.clauses.at_most(terms, bound - 1, -own);
                    }
                }
                self.sums.insert(sum, (uses + 1, outputs));
                self.check(settings)?;
            } else {
                self.clauses.conjunction(own, &parts);
            }
        }
        Ok(())
    }
}
