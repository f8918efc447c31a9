//! The circuit as clauses. A gate gets a variable, equivalent to it, once something needs one.

use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::cardinality::{Outputs, are_distinct};
use super::diagram::Diagram;
use super::exclusion::Exclusions;
use crate::ground::{Circuit, Ground, Lit, Node};
use crate::settings::{Settings, Technique};
use crate::source::{Diagnostic, Error, Result};

/// The variable that is always true.
pub(super) const TRUE: i32 = 1;
/// A sum gets this many thresholds encoded one by one; further ones read its shared outputs.
const MOST_THRESHOLDS: usize = 2;
/// The most edges that one bound on a cost may add to its diagram, and that any other bound may for each term.
const COST_EDGES: usize = 1_000_000;
const EDGES_PER_TERM: usize = 250;
/// A disjunction up to this long is written into a clause, rather than given a variable.
const LONGEST_INLINE: usize = 8;

#[derive(Clone)]
pub(super) struct Cnf {
    /// The clauses, each ending in zero.
    pub literals: Vec<i32>,
    pub variables: i32,
    /// What the clauses leave to a propagator.
    pub exclusions: Arc<Exclusions>,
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
    pub set_of: FxHashMap<i32, u32>,
}

impl Cnf {
    pub fn new(ground: &Ground, settings: &Settings) -> Result<Self> {
        let circuit = &ground.circuit;
        let mut cnf = Self {
            literals: vec![TRUE, 0],
            variables: TRUE,
            exclusions: Arc::default(),
            literal_of: vec![0; circuit.len()],
            waiting: Vec::new(),
            sums: FxHashMap::default(),
            diagrams: FxHashMap::default(),
            is_enumerated: false,
            uses_diagrams: settings.uses(Technique::Diagrams),
            set_of: FxHashMap::default(),
        };
        cnf.literal_of[0] = TRUE;
        let atoms = || {
            (0..circuit.len())
                .map(Lit::of)
                .filter(|&lit| matches!(circuit.node(lit), Node::Open | Node::Defined { .. }))
        };
        atoms().for_each(|atom| cnf.literal_of[atom.node()] = cnf.new_variable());
        // A body that is a gate of its own shares its atom's variable.
        for atom in atoms() {
            if let Node::Defined { body, .. } = circuit.node(atom) {
                let own = cnf.literal(atom);
                if cnf.literal(body) == 0 {
                    cnf.literal_of[body.node()] = if body.is_positive() { own } else { -own };
                    cnf.waiting.push(Lit::of(body.node()));
                } else {
                    cnf.conjunction(own, &[cnf.literal(body)]);
                }
            }
        }
        let (mut clause, mut exclusive) = (Vec::new(), Vec::new());
        let is_large = |set: usize| set > settings.most_listed / 256;
        let members: usize = ground.exclusive_sets().map(|set| set.len()).filter(|&size| is_large(size)).sum();
        // The solver does better on plain clauses, unless those of the sets would be most of them.
        let are_most = members > (8 * settings.most_listed).max(ground.size() / 4);
        let propagates = are_most && settings.uses(Technique::Exclusion) && settings.solver.is_none();
        for (nth, lits) in ground.clauses().enumerate() {
            let bound = lits.first().filter(|_| lits.len() == 1).and_then(|&only| circuit.as_upper_bound(only));
            if let Some((terms, most)) = bound.filter(|(terms, _)| terms.iter().all(|&(_, weight)| weight == 1)) {
                let terms: Vec<_> = terms.into_iter().map(|(lit, weight)| (cnf.request(lit), weight)).collect();
                if most == 1 {
                    terms.iter().for_each(|&(lit, _)| _ = cnf.set_of.entry(lit).or_insert(nth as u32));
                }
                if most == 1 && propagates && is_large(terms.len()) && are_distinct(&terms) {
                    exclusive.push(terms.iter().map(|&(lit, _)| lit).collect());
                } else {
                    cnf.at_most(terms, most, TRUE);
                }
            } else {
                for &lit in lits {
                    let is_short_or = !lit.is_positive()
                        && matches!(circuit.node(lit), Node::And(_))
                        && circuit.inputs(lit).count() <= LONGEST_INLINE;
                    if is_short_or && cnf.literal(lit) == 0 {
                        circuit.inputs(lit).for_each(|(input, _)| clause.push(cnf.request(!input)));
                    } else {
                        clause.push(cnf.request(lit));
                    }
                }
                cnf.add(clause.drain(..));
            }
            if nth % 256 == 0 || lits.len() == 1 {
                cnf.check(settings)?;
            }
        }
        cnf.exclusions = Exclusions::new(exclusive).into();
        cnf.flush(circuit, false, settings).map(|()| cnf)
    }

    fn check(&self, settings: &Settings) -> Result<()> {
        // The solver numbers its variables with 31 bits, and needs some for itself.
        if self.literals.len() / 8 > settings.limits.ground || self.variables > 1 << 28 {
            let error =
                Diagnostic::error("the clauses for the solver are too many").help("--max-ground raises this limit");
            return Err(Error::too_large(error));
        }
        settings.check()
    }

    /// Whether it has no clause and no variable but that of truth.
    pub fn is_trivial(&self) -> bool {
        self.variables == TRUE && self.literals.len() == 2
    }

    pub fn new_variable(&mut self) -> i32 {
        self.variables += 1;
        self.variables
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = i32>) {
        self.literals.extend(clause.into_iter().filter(|&lit| lit != -TRUE).chain([0]));
    }

    pub fn clauses(&self) -> impl Iterator<Item = &[i32]> {
        self.literals[..self.literals.len() - 1].split(|&lit| lit == 0)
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
            self.literal_of[lit.node()] = self.new_variable();
            self.waiting.push(Lit::of(lit.node()));
        }
        self.literal(lit)
    }

    pub fn conjunction(&mut self, own: i32, parts: &[i32]) {
        parts.iter().for_each(|&part| self.add([-own, part]));
        self.add(parts.iter().map(|part| -part).chain([own]));
    }

    /// `None` for a plain count, and where the diagram would be too large.
    fn threshold_by_diagram(&mut self, sum: u32, terms: &[(i32, i64)], bound: i64, is_cost: bool) -> Option<i32> {
        if !self.uses_diagrams || terms.iter().all(|&(_, weight)| weight == 1) {
            return None;
        }
        let mut diagram = match self.diagrams.insert(sum, None) {
            Some(None) if !is_cost => return None,
            known => known.flatten().or_else(|| Diagram::new(terms, self))?,
        };
        let reaches = diagram.at_least(bound, if is_cost { COST_EDGES } else { EDGES_PER_TERM * terms.len() }, self)?;
        self.diagrams.insert(sum, Some(diagram));
        Some(reaches)
    }

    /// Encodes the gates that were requested. Those of a cost are few and decide the search, so they may be large.
    fn flush(&mut self, circuit: &Circuit, is_cost: bool, settings: &Settings) -> Result<()> {
        let mut parts = Vec::new();
        while let Some(gate) = self.waiting.pop() {
            let own = self.literal(gate);
            parts.clear();
            circuit.inputs(gate).for_each(|(input, _)| parts.push(self.request(input)));
            if let Node::AtLeast { sum, bound } = circuit.node(gate) {
                let terms: Vec<(i32, i64)> =
                    parts.iter().copied().zip(circuit.inputs(gate).map(|(_, weight)| weight)).collect();
                if let Some(reaches) = self.threshold_by_diagram(sum, &terms, bound, is_cost) {
                    self.conjunction(own, &[reaches]);
                    self.check(settings)?;
                    continue;
                }
                let (uses, outputs) = self.sums.remove(&sum).unwrap_or_default();
                let outputs = outputs.or_else(|| (uses >= MOST_THRESHOLDS).then(|| self.outputs(&terms)));
                match &outputs {
                    Some(outputs) => self.threshold(own, outputs, bound),
                    None => {
                        self.at_least(&terms, bound, own);
                        self.at_most(terms, bound - 1, -own);
                    }
                }
                self.sums.insert(sum, (uses + 1, outputs));
                self.check(settings)?;
            } else {
                self.conjunction(own, &parts);
            }
        }
        Ok(())
    }

    pub fn dimacs(&self, units: &[i32]) -> String {
        let mut text = format!("p cnf {} {}\n", self.variables, self.clauses().count() + units.len());
        for &lit in self.literals.iter().chain(units.iter().flat_map(|unit| [unit, &0])) {
            let _ = if lit == 0 { writeln!(text, "0") } else { write!(text, "{lit} ") };
        }
        text
    }
}
