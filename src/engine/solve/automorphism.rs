//! Whether a permutation of the atoms maps the ground theory onto itself, exactly.
//!
//! Gates are shared, so a gate's image is the one gate over its inputs' images, or there is none. The permutation is an
//! automorphism if each clause's image is a clause, and each defined atom's body is mapped to the body of its image.
//! A one-to-one map of a finite set into itself is onto, so the other direction needs no check.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::engine::ground::{Ground, Lit, Node};

pub(super) struct Automorphisms<'g> {
    ground: &'g Ground,
    clauses: HashTable<&'g [Lit]>,
}

/// The same for any order of the literals.
fn hash(clause: &[Lit]) -> u64 {
    let spread = |lit: &Lit| FxBuildHasher.hash_one(FxBuildHasher.hash_one(lit).swap_bytes());
    clause.iter().map(spread).fold(0, u64::wrapping_add)
}

impl<'g> Automorphisms<'g> {
    pub fn new(ground: &'g Ground) -> Self {
        let mut clauses = HashTable::with_capacity(ground.clauses().count());
        for clause in ground.clauses() {
            clauses.insert_unique(hash(clause), clause, |other| hash(other));
        }
        Self { ground, clauses }
    }

    /// `permutation` has the node that each atom is mapped to. The `cost` must be mapped to itself.
    pub fn confirms(&self, permutation: &[usize], cost: &[(Lit, i64)]) -> bool {
        let circuit = &self.ground.circuit;
        let images = self.images(permutation);
        let image = |lit: Lit| images[lit.node()].map(|node| node.signed(lit.is_positive()));

        let keeps_kind = |atom: Lit| match (circuit.node(atom), circuit.node(Lit::of(permutation[atom.node()]))) {
            (Node::Defined { body, component }, Node::Defined { body: other, component: its }) => {
                component == its && image(body) == Some(other)
            }
            (Node::Defined { .. }, _) => false,
            _ => true,
        };
        let (mut mapped, mut sorted) = (Vec::new(), Vec::new());
        let mut is_kept = |clause: &[Lit]| {
            mapped.clear();
            mapped.extend(clause.iter().map_while(|&lit| image(lit)));
            if mapped.len() < clause.len() || mapped == clause {
                return mapped.len() == clause.len();
            }
            mapped.sort_unstable();
            self.clauses.iter_hash(hash(&mapped)).any(|other| {
                sorted.clear();
                sorted.extend_from_slice(other);
                sorted.sort_unstable();
                sorted == mapped
            })
        };
        let sorted_cost = |image: &dyn Fn(Lit) -> Option<Lit>| {
            let mut terms: Vec<_> = cost.iter().map(|&(lit, weight)| (image(lit), weight)).collect();
            terms.sort_unstable();
            terms
        };
        sorted_cost(&image) == sorted_cost(&Some)
            && (0..circuit.len()).map(Lit::of).all(keeps_kind)
            && self.ground.clauses().all(&mut is_kept)
    }

    /// Each node's image. A gate that nothing uses may well have none.
    fn images(&self, permutation: &[usize]) -> Vec<Option<Lit>> {
        let circuit = &self.ground.circuit;
        let mut images: Vec<Option<Lit>> = Vec::with_capacity(circuit.len());
        let (mut terms, mut inputs) = (Vec::new(), Vec::new());
        for gate in (0..circuit.len()).map(Lit::of) {
            let node = circuit.node(gate);
            if !matches!(node, Node::And(_) | Node::AtLeast { .. }) {
                images.push(Some(Lit::of(permutation[gate.node()])));
                continue;
            }
            let image = |(input, weight): (Lit, i64)| Some((images[input.node()]?.signed(input.is_positive()), weight));
            terms.clear();
            terms.extend(circuit.inputs(gate).map_while(image));
            images.push(if terms.iter().copied().eq(circuit.inputs(gate)) {
                Some(gate)
            } else if terms.len() < circuit.inputs(gate).count() {
                None
            } else if let Node::AtLeast { bound, .. } = node {
                terms.sort_unstable();
                circuit.find_threshold(&terms, bound)
            } else {
                inputs.clear();
                inputs.extend(terms.iter().map(|&(input, _)| input));
                inputs.sort_unstable();
                circuit.find_conjunction(&inputs)
            });
        }
        images
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn exchanging(ground: &Ground, pairs: &[(Lit, Lit)]) -> bool {
        let mut permutation: Vec<usize> = (0..ground.circuit.len()).collect();
        for (a, b) in pairs.iter() {
            permutation.swap(a.node(), b.node());
        }
        Automorphisms::new(ground).confirms(&permutation, &[])
    }

    fn with_atoms<const N: usize>() -> (Ground, [Lit; N]) {
        let mut ground = Ground::default();
        let atoms = std::array::from_fn(|_| ground.circuit.add(Node::Open));
        (ground, atoms)
    }

    #[test]
    fn clauses_and_gates_must_be_mapped_to_their_like() {
        let (mut ground, [a, b, c, d]) = with_atoms();
        let gates = [ground.circuit.all([a, !c]), ground.circuit.all([b, !d])];
        ground.add_clause(&gates);
        assert!(exchanging(&ground, &[(a, b), (c, d)]));
        assert!(!exchanging(&ground, &[(a, b)]));
        assert!(!exchanging(&ground, &[(a, c), (b, d)]));
    }

    #[test]
    fn weights_count_even_where_their_totals_agree() {
        let (mut ground, [a, b, c, d]) = with_atoms();
        let enough = ground.circuit.at_least(vec![(a, 2), (b, 3), (c, 2), (d, 4)], 6);
        ground.add_clause(&[enough]);
        assert!(exchanging(&ground, &[(a, c)]));
        assert!(!exchanging(&ground, &[(b, d)]));
    }

    #[test]
    fn a_defined_atom_takes_its_body_along() {
        let (mut ground, [a, b]) = with_atoms();
        let [p, q] = [a, b].map(|body| ground.circuit.add(Node::Defined { body, component: 0 }));
        ground.circuit.all([a, p]);
        assert!(exchanging(&ground, &[(a, b), (p, q)]));
        assert!(!exchanging(&ground, &[(p, q)]));
    }
}
