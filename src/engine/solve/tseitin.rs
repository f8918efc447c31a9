//! The circuit as constraints, by Tseitin's encoding. A gate gets a variable, equivalent to it, once something needs one.
//!
//! Counts and sums stay whole here. `native` hands them to propagators, and `clausal` spells them out.

use std::hash::BuildHasher;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::clauses::{Clauses, TRUE};
use super::subsets::{self, Subset};
use crate::base::settings::{Settings, Technique};
use crate::base::source::Result;
use crate::engine::ground::{Circuit, Ground, Lit, Node};
use crate::engine::tuning::LONGEST_INLINE;

/// Literals with weights.
pub(super) type Terms = Vec<(i32, i64)>;

/// `own` is true just where the sum's true literals weigh `bound` or more. It may be a constant.
#[derive(Clone, Copy)]
pub(super) struct Threshold {
    pub own: i32,
    /// Its position among the sums.
    pub sum: usize,
    pub bound: i64,
    /// Whether it was asked for after grounding, as a bound on a cost is.
    pub is_late: bool,
}

/// See [`crate::engine::ground::IntegerTerm`].
pub(super) struct IntegerTerm {
    pub parts: Terms,
    pub ladder: Vec<(i64, i32)>,
}

/// A sum with its integers taken out.
pub(super) struct Split {
    /// Positions among the integer terms, with their factors.
    pub integers: Vec<(usize, i64)>,
    /// Each variable is there once, and is positive.
    pub literals: Terms,
    pub constant: i64,
}

#[derive(Default)]
pub(super) struct Cnf {
    pub clauses: Clauses,
    /// The variables of the atoms and the digits.
    pub atoms: Vec<i32>,
    /// Of each, at most one literal holds. None has a variable twice.
    pub sets: Vec<Vec<i32>>,
    /// For a literal, the first set that it is in.
    pub set_of: FxHashMap<i32, u32>,
    pub sums: IndexMap<u32, Terms, FxBuildHasher>,
    pub thresholds: Vec<Threshold>,
    pub integers: Vec<IntegerTerm>,
    /// For a variable, the first integer term that it is a part of.
    pub part_of: FxHashMap<i32, usize>,
    /// For each node, its literal or zero.
    literal_of: Vec<i32>,
    waiting: Vec<Lit>,
    /// How many of the ground theory's nodes, clauses and ladders have been taken in.
    taken: (usize, usize, usize),
}

/// The same sum over positive variables, each once, and a constant.
pub(super) fn by_variable(terms: &[(i32, i64)]) -> (IndexMap<i32, i64, FxBuildHasher>, i64) {
    let (mut factors, mut constant) = (IndexMap::default(), 0);
    for &(literal, weight) in terms {
        *factors.entry(literal.abs()).or_default() += weight * i64::from(literal.signum());
        constant += if literal < 0 { weight } else { 0 };
    }
    constant += factors.swap_remove(&TRUE).unwrap_or(0);
    factors.retain(|_, factor| *factor != 0);
    (factors, constant)
}

/// A literal can come with its negation, and a defined atom shares its body's variable.
pub(super) fn are_distinct(terms: &[(i32, i64)]) -> bool {
    let mut variables: Vec<i32> = terms.iter().map(|(literal, _)| literal.abs()).collect();
    variables.sort_unstable();
    variables.windows(2).all(|pair| pair[0] != pair[1])
}

impl Cnf {
    /// How many of the ground theory's nodes it has taken in.
    pub fn nodes(&self) -> usize {
        self.taken.0
    }

    /// Takes in what the ground theory has gained.
    pub fn extend(&mut self, ground: &Ground, settings: &Settings) -> Result<()> {
        let (circuit, (nodes, clauses, ladders)) = (&ground.circuit, self.taken);
        self.literal_of.resize(circuit.len(), 0);
        self.literal_of[0] = TRUE;
        self.add_completion(circuit, nodes);
        self.add_aliases(ground, nodes);
        for (nth, clause) in ground.clauses().enumerate().skip(clauses) {
            self.add_clause(circuit, clause);
            if nth % 256 == 0 {
                self.clauses.check(settings)?;
            }
        }

        for term in &circuit.integers[self.integers.len()..] {
            let parts: Terms = term.parts.iter().map(|&(part, weight)| (self.request(part), weight)).collect();
            for (part, _) in &parts {
                self.part_of.entry(part.abs()).or_insert(self.integers.len());
            }
            let ladder = term.ladder.iter().map(|&(value, rung)| (value, self.request(rung))).collect();
            self.integers.push(IntegerTerm { parts, ladder });
        }
        // The gates of a ladder say nothing of the values below a rung.
        for ladder in &circuit.ladders[ladders..] {
            for (nth, pair) in ladder.windows(2).enumerate() {
                let (is, above) = (self.request(pair[0].0), self.request(pair[1].1));
                self.clauses.add([-is, -above]);
                if nth == 0 {
                    self.clauses.add([is, above]);
                }
            }
        }
        self.taken = (circuit.len(), ground.clauses().count(), circuit.ladders.len());
        self.flush(circuit, false, settings)
    }

    /// Gives each new atom a variable, and makes a defined one equivalent to its body.
    fn add_completion(&mut self, circuit: &Circuit, first: usize) {
        let is_atom = |lit: &Lit| matches!(circuit.node(*lit), Node::Open | Node::Defined { .. });
        let atoms = (first..circuit.len()).map(Lit::of).filter(is_atom);
        for atom in atoms.clone() {
            self.literal_of[atom.node()] = self.clauses.new_variable();
            self.atoms.push(self.clauses.variables);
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

    /// A conjunction of one literal with atoms that must hold anyway is just that literal. Where all must be reached, that
    /// spares each edge a second variable.
    fn add_aliases(&mut self, ground: &Ground, first: usize) {
        let circuit = &ground.circuit;
        let is_atom = |lit: &Lit| matches!(circuit.node(*lit), Node::Open | Node::Defined { .. });
        let units = ground.clauses().skip(self.taken.1).filter(|clause| clause.len() == 1).map(|clause| clause[0]);
        let facts: rustc_hash::FxHashSet<Lit> = units.filter(is_atom).collect();
        for gate in (first..circuit.len()).map(Lit::of).take_while(|_| !facts.is_empty()) {
            let mut others = circuit.inputs(gate).map(|(input, _)| input).filter(|input| !facts.contains(input));
            if let (Node::And(_), 0, Some(only), None) =
                (circuit.node(gate), self.literal(gate), others.next(), others.next())
            {
                self.literal_of[gate.node()] = self.literal(only);
            }
        }
    }

    fn add_clause(&mut self, circuit: &Circuit, lits: &[Lit]) {
        if let [only] = *lits
            && let Some((terms, most)) = circuit.as_upper_bound(only)
        {
            let terms: Terms = terms.into_iter().map(|(lit, weight)| (self.request(lit), weight)).collect();
            let is_count = terms.iter().all(|term| term.1 == 1) && !circuit.has_digits(circuit.inputs(only));
            if most == 1 && is_count && are_distinct(&terms) {
                for &(literal, _) in &terms {
                    self.set_of.entry(literal).or_insert(self.sets.len() as u32);
                }
                return self.sets.push(terms.into_iter().map(|term| term.0).collect());
            }
            return self.add_threshold(circuit, only, if only.is_positive() { TRUE } else { -TRUE }, false);
        }

        let mut clause = smallvec::SmallVec::<[i32; 16]>::new();
        for &lit in lits {
            // A short disjunction that has no variable yet is written into the clause.
            let is_disjunction = !lit.is_positive() && matches!(circuit.node(lit), Node::And(_));
            if is_disjunction && circuit.inputs(lit).count() <= LONGEST_INLINE && self.literal(lit) == 0 {
                clause.extend(circuit.inputs(lit).map(|(input, _)| self.request(!input)));
            } else {
                clause.push(self.request(lit));
            }
        }
        self.clauses.add(clause);
    }

    fn add_threshold(&mut self, circuit: &Circuit, gate: Lit, own: i32, is_late: bool) {
        let Node::AtLeast { sum, bound } = circuit.node(gate) else { return };
        let sum = self.sums.get_index_of(&sum).unwrap_or_else(|| {
            let terms = circuit.inputs(gate).map(|(input, weight)| (self.request(input), weight)).collect();
            self.sums.insert_full(sum, terms).0
        });
        self.thresholds.push(Threshold { own, sum, bound, is_late });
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

    /// Encodes the gates that were requested.
    fn flush(&mut self, circuit: &Circuit, is_late: bool, settings: &Settings) -> Result<()> {
        let (mut parts, mut subsets) = (Vec::new(), IndexMap::<u32, Vec<Subset>, FxBuildHasher>::default());
        while let Some(gate) = self.waiting.pop() {
            if let Node::AtLeast { .. } = circuit.node(gate) {
                self.add_threshold(circuit, gate, self.literal(gate), is_late);
            } else {
                parts.clear();
                parts.extend(circuit.inputs(gate).map(|(input, _)| self.request(input)));
                let set = parts
                    .first()
                    .filter(|_| parts.len() > 2 && settings.uses(Technique::Subsets))
                    .and_then(|part| self.set_of.get(&-part));
                match set.filter(|&set| parts.iter().all(|part| self.set_of.get(&-part) == Some(set))) {
                    Some(&set) => {
                        let mut members: Vec<i32> = parts.iter().map(|part| -part).collect();
                        members.sort_unstable();
                        subsets.entry(set).or_default().push((-self.literal(gate), members));
                    }
                    None => self.clauses.conjunction(self.literal(gate), &parts),
                }
            }
        }
        for (set, subsets) in subsets {
            settings.monitor.note_technique(Technique::Subsets);
            subsets::encode(subsets, &self.sets[set as usize], &mut self.clauses);
        }
        self.clauses.check(settings)
    }

    /// Takes out each wanted integer term whose parts are all there, in their own proportions.
    pub fn split(&self, terms: &[(i32, i64)], is_wanted: impl Fn(&IntegerTerm) -> bool) -> Split {
        let (mut factors, mut constant) = by_variable(terms);
        let met: IndexSet<usize> = factors.keys().filter_map(|variable| self.part_of.get(variable).copied()).collect();
        let mut integers = Vec::new();
        for position in met.into_iter().filter(|&position| is_wanted(&self.integers[position])) {
            let (parts, offset) = by_variable(&self.integers[position].parts);
            let found = |variable: &i32| factors.get(variable).copied().unwrap_or(0);
            let factor = parts.first().map_or(0, |(variable, weight)| found(variable) / weight);
            if factor != 0 && parts.iter().all(|(variable, weight)| weight.checked_mul(factor) == Some(found(variable)))
            {
                parts.keys().for_each(|variable| factors[variable] = 0);
                integers.push((position, factor));
                constant -= factor * offset;
            }
        }
        Split { integers, literals: factors.into_iter().filter(|term| term.1 != 0).collect(), constant }
    }

    /// For each set, whether a clause says that one of it holds.
    pub fn complete_sets(&self) -> Vec<bool> {
        // The hash is the same for any order.
        let hash = |literals: &[i32]| {
            literals.iter().map(|&it| FxBuildHasher.hash_one(it).swap_bytes()).fold(0, u64::wrapping_add)
        };
        let sorted = |literals: &[i32]| literals.iter().copied().collect::<std::collections::BTreeSet<i32>>();
        let by_hash: FxHashMap<u64, usize> = self.sets.iter().enumerate().map(|(at, set)| (hash(set), at)).collect();
        let mut is_complete = vec![false; self.sets.len()];
        for clause in self.clauses.iter().filter(|clause| self.set_of.contains_key(clause.first().unwrap_or(&0))) {
            if let Some(&set) = by_hash.get(&hash(clause)) {
                is_complete[set] = is_complete[set] || sorted(clause) == sorted(&self.sets[set]);
            }
        }
        is_complete
    }
}
