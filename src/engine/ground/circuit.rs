//! A circuit of shared gates over atoms.
//!
//! Every simplification here holds in Kleene's three-valued logic as well, since rule bodies are read that way: in
//! particular `a & ~a` stays as it is. A gate's inputs are always older than the gate.

use std::hash::BuildHasher;
use std::ops::Not;

use hashbrown::HashTable;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::data::greatest_common_divisor;

/// A node or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Lit(u32);

impl Lit {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn of(node: usize) -> Self {
        Self(2 * node as u32)
    }

    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    /// Twice the node, and one more for a negation.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_positive(self) -> bool {
        self.0.is_multiple_of(2)
    }

    /// Itself, or with `!positive` its negation.
    pub fn signed(self, positive: bool) -> Self {
        Self(self.0 ^ u32::from(!positive))
    }
}

impl Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        self.signed(false)
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Node {
    True,
    Open,
    Defined {
        body: Lit,
        component: u32,
    },
    /// Where its inputs start and end.
    And((u32, u32)),
    /// The weights of the sum's true literals add up to the bound or more.
    AtLeast {
        sum: u32,
        bound: i64,
    },
}

/// Literals with positive weights, sorted.
pub(crate) type Sum = Vec<(Lit, i64)>;

/// Weighted literals that together are one integer, from zero up. A sum that has them all can take it whole.
pub(crate) struct IntegerTerm {
    pub parts: Sum,
    /// Each value but zero, with the literal for having at least that. It is empty where the parts are binary digits that
    /// are atoms of their own.
    pub ladder: Vec<(i64, Lit)>,
}

pub(crate) struct Circuit {
    pub integers: Vec<IntegerTerm>,
    /// For terms that have just one of their values: for each, the literals for having that, and at least that.
    pub ladders: Vec<Vec<(Lit, Lit)>>,
    /// While this is there, each minimum and maximum is taken to have a member, and it gets the literal for that.
    pub presumed: Option<Vec<Lit>>,
    digits: FxHashSet<usize>,
    nodes: Vec<Node>,
    inputs: Vec<Lit>,
    conjunctions: HashTable<u32>,
    sums: IndexSet<Sum, FxBuildHasher>,
    thresholds: rustc_hash::FxHashMap<(u32, i64), Lit>,
    summands: usize,
    /// How often each sum of two integer terms has been compared; see `arithmetic`.
    pub(super) pair_uses: rustc_hash::FxHashMap<[(Lit, i64); 2], u32>,
}

impl Default for Circuit {
    fn default() -> Self {
        let (inputs, conjunctions, sums, thresholds, pair_uses) = Default::default();
        let (integers, ladders, digits) = Default::default();
        Self {
            presumed: None,
            integers,
            ladders,
            digits,
            nodes: vec![Node::True],
            inputs,
            conjunctions,
            sums,
            thresholds,
            summands: 0,
            pair_uses,
        }
    }
}

impl Circuit {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// A measure of its memory: about that of so many small gates.
    pub fn size(&self) -> usize {
        self.nodes.len() + self.inputs.len() / 4 + self.summands / 2
    }

    /// Makes room for so many atoms, with a gate each.
    pub fn reserve(&mut self, atoms: usize) {
        self.nodes.reserve(2 * atoms);
        if self.conjunctions.is_empty() {
            self.conjunctions = HashTable::with_capacity(atoms);
        }
    }

    pub fn node(&self, lit: Lit) -> Node {
        self.nodes[lit.node()]
    }

    pub fn add(&mut self, node: Node) -> Lit {
        self.nodes.push(node);
        Lit::of(self.nodes.len() - 1)
    }

    /// The binary digits of a new integer.
    pub fn new_digits(&mut self, count: usize) -> Sum {
        let parts: Sum = (0..count).map(|place| (self.add(Node::Open), 1 << place)).collect();
        self.digits.extend(parts.iter().map(|(digit, _)| digit.node()));
        if count > 0 {
            self.integers.push(IntegerTerm { parts: parts.clone(), ladder: Vec::new() });
        }
        parts
    }

    pub fn has_digits(&self, mut terms: impl Iterator<Item = (Lit, i64)>) -> bool {
        !self.digits.is_empty() && terms.any(|(lit, _)| self.digits.contains(&lit.node()))
    }

    pub fn define(&mut self, atom: Lit, new_body: Lit) {
        if let Node::Defined { body, .. } = &mut self.nodes[atom.node()] {
            *body = new_body;
        }
    }

    pub fn sum(&self, sum: u32) -> &Sum {
        &self.sums[sum as usize]
    }

    /// What a node's value follows from, with weights: a gate's inputs, or a defined atom's body.
    pub fn inputs(&self, lit: Lit) -> impl Iterator<Item = (Lit, i64)> + Clone + '_ {
        let (plain, weighted): (&[Lit], &[(Lit, i64)]) = match &self.nodes[lit.node()] {
            Node::True | Node::Open => (&[], &[]),
            Node::Defined { body, .. } => (std::slice::from_ref(body), &[]),
            Node::And((start, end)) => (&self.inputs[*start as usize..*end as usize], &[]),
            Node::AtLeast { sum, .. } => (&[], self.sum(*sum)),
        };
        plain.iter().map(|&input| (input, 1)).chain(weighted.iter().copied())
    }

    /// A threshold gate's literal as "these weigh at most so much".
    pub fn as_upper_bound(&self, lit: Lit) -> Option<(Sum, i64)> {
        let Node::AtLeast { sum, bound } = self.node(lit) else { return None };
        let terms = self.sum(sum);
        let total: i64 = terms.iter().map(|(_, weight)| weight).sum();
        let most = if lit.is_positive() { total - bound } else { bound - 1 };
        Some((terms.iter().map(|&(term, weight)| (term.signed(!lit.is_positive()), weight)).collect(), most))
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        let start = self.inputs.len();
        self.inputs.extend(parts.into_iter().filter(|&part| part != Lit::TRUE));
        self.inputs[start..].sort_unstable();
        let mut end = start;
        for at in start..self.inputs.len() {
            if at == start || self.inputs[at] != self.inputs[end - 1] {
                self.inputs[end] = self.inputs[at];
                end += 1;
            }
        }

        let (nodes, inputs) = (&self.nodes, &self.inputs);
        let inputs_of = |&gate: &u32| {
            if let Node::And((from, to)) = nodes[gate as usize] { &inputs[from as usize..to as usize] } else { &[] }
        };
        let known = match inputs[start..end] {
            [] => Lit::TRUE,
            [only] | [only @ Lit::FALSE, ..] => only,
            ref own => {
                let (hash, next) = (FxBuildHasher.hash_one(own), nodes.len() as u32);
                let entry = self.conjunctions.entry(
                    hash,
                    |gate| inputs_of(gate) == own,
                    |gate| FxBuildHasher.hash_one(inputs_of(gate)),
                );
                Lit::of(*entry.or_insert(next).get() as usize)
            }
        };

        let is_new = known.node() == self.nodes.len();
        self.inputs.truncate(if is_new { end } else { start });
        if is_new { self.add(Node::And((start as u32, end as u32))) } else { known }
    }

    /// The conjunction of just these sorted inputs, if the circuit has it.
    pub fn find_conjunction(&self, inputs: &[Lit]) -> Option<Lit> {
        let has_them = |&gate: &u32| matches!(self.nodes[gate as usize], Node::And((from, to)) if self.inputs[from as usize..to as usize] == *inputs);
        self.conjunctions.find(FxBuildHasher.hash_one(inputs), has_them).map(|&gate| Lit::of(gate as usize))
    }

    /// The threshold gate over just these sorted terms, if the circuit has it.
    pub fn find_threshold(&self, terms: &Sum, bound: i64) -> Option<Lit> {
        self.thresholds.get(&(self.sums.get_index_of(terms)? as u32, bound)).copied()
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(parts.into_iter().map(Lit::not))
    }

    /// Whether the weights of the true literals add up to `bound` or more. Their absolute values' sum must fit.
    pub fn at_least(&mut self, mut terms: Sum, mut bound: i128) -> Lit {
        for (lit, weight) in &mut terms {
            if *weight < 0 {
                (*lit, *weight) = (!*lit, -*weight);
                bound += i128::from(*weight);
            }
            bound -= if *lit == Lit::TRUE { i128::from(*weight) } else { 0 };
        }

        terms.retain(|&(lit, weight)| weight != 0 && lit.node() != 0);
        terms.sort_unstable();
        terms.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
            next.0 == kept.0
        });

        let weights = || terms.iter().map(|&(_, weight)| weight);
        let (total, lightest) = (i128::from(weights().sum::<i64>()), i128::from(weights().min().unwrap_or(0)));
        if bound <= 0 || bound > total {
            return Lit::TRUE.signed(bound <= 0);
        } else if self.has_digits(terms.iter().copied()) {
            // It stays a sum, so that the solver sees the integers in it.
        } else if bound <= lightest {
            return self.any(terms.iter().map(|&(lit, _)| lit));
        } else if bound > total - lightest {
            return self.all(terms.iter().map(|&(lit, _)| lit));
        }

        let divisor = weights().fold(0, greatest_common_divisor);
        for (_, weight) in &mut terms {
            *weight /= divisor;
        }
        let (bound, summands) = ((bound as i64 - 1) / divisor + 1, terms.len());
        let (sum, is_new) = self.sums.insert_full(terms);
        self.summands += if is_new { summands } else { 0 };
        let gate = *self.thresholds.entry((sum as u32, bound)).or_insert(Lit::of(self.nodes.len()));
        if gate.node() == self.nodes.len() { self.add(Node::AtLeast { sum: sum as u32, bound }) } else { gate }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_gates_are_one_and_constants_vanish() {
        let mut circuit = Circuit::default();
        let [a, b] = [Node::Open; 2].map(|node| circuit.add(node));
        let both = circuit.all([a, b]);
        assert!(circuit.all([b, Lit::TRUE, a]) == both && circuit.any([!a, !b]) == !both);
        assert!(circuit.all([a, Lit::FALSE]) == Lit::FALSE);
        assert!(circuit.at_least(vec![(a, 2), (b, 3)], 6) == Lit::FALSE);
    }

    #[test]
    fn a_contradiction_stays_since_it_may_be_undecided() {
        let mut circuit = Circuit::default();
        let a = circuit.add(Node::Open);
        assert!(circuit.all([a, !a]) != Lit::FALSE);
    }
}
