//! The ground theory with some relations twice, to ask in one search whether they can come out in two ways, or in none.

use super::{Ground, Lit, Node};
use crate::engine::ir::Rel;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SelfComposition {
    /// Two models that share the other relations.
    Independent,
    /// What is certain and what is possible, with all definitions taken as one: each side reads negations from the
    /// other. The sides can differ just where that definition's well-founded model is not two-valued.
    ThreeValued,
}

/// For each node of the original, its two literals.
pub(crate) struct Sides(Vec<[Lit; 2]>, SelfComposition);

impl Sides {
    pub fn of(&self, lit: Lit, side: usize) -> Lit {
        let read = if lit.is_positive() || self.1 == SelfComposition::Independent { side } else { 1 - side };
        self.0[lit.node()][read].signed(lit.is_positive())
    }
}

impl Ground {
    /// The result names only the atoms that are not doubled. There are `components` in the program.
    pub fn doubled(
        &self,
        is_doubled: impl Fn(Rel) -> bool,
        doubling: SelfComposition,
        components: u32,
    ) -> (Self, Sides) {
        let mut is_twice = vec![false; self.circuit.len()];
        for atom in self.atoms.iter().filter(|(rel, _)| is_doubled(**rel)).flat_map(|(_, atoms)| atoms.values()) {
            is_twice[atom.node()] = true;
        }
        let (mut both, mut sides) = (Self::default(), Sides(Vec::new(), doubling));
        let nodes = || (0..self.circuit.len()).map(Lit::of);
        for lit in nodes() {
            let node = self.circuit.node(lit);
            let shared = (!is_twice[lit.node()] && matches!(node, Node::Open | Node::Defined { .. }))
                .then(|| both.circuit.add(node));
            let pair = [0, 1].map(|side| {
                let inputs = || self.circuit.inputs(lit).map(|(input, weight)| (sides.of(input, side), weight));
                shared.unwrap_or_else(|| match (node, doubling) {
                    (Node::True, _) => Lit::TRUE,
                    (Node::Open, SelfComposition::ThreeValued) => Lit::TRUE.signed(side == 1),
                    (Node::Open, SelfComposition::Independent) => both.circuit.add(node),
                    (Node::Defined { body, component }, _) => {
                        let own = if doubling == SelfComposition::ThreeValued { 0 } else { 2 * component };
                        both.circuit.add(Node::Defined { body, component: components + own + side as u32 })
                    }
                    (Node::And(_), _) => both.circuit.all(inputs().map(|(input, _)| input)),
                    (Node::AtLeast { bound, .. }, _) => both.circuit.at_least(inputs().collect(), bound.into()),
                })
            });
            sides.0.push(pair);
        }

        for lit in nodes() {
            if let Node::Defined { body, .. } = self.circuit.node(lit) {
                for side in 0..2 {
                    both.circuit.define(sides.of(lit, side), sides.of(body, side));
                }
            }
        }

        for clause in self.clauses() {
            let [first, second] = [0, 1].map(|side| clause.iter().map(|&lit| sides.of(lit, side)).collect::<Vec<_>>());
            if doubling == SelfComposition::Independent && first != second {
                both.add_clause(&first);
            }
            both.add_clause(&second);
        }

        for (&rel, atoms) in self.atoms.iter().filter(|(rel, _)| !is_doubled(**rel)) {
            both.atoms.insert(rel, atoms.iter().map(|(row, &atom)| (row.clone(), sides.of(atom, 0))).collect());
        }
        // Only which cells there are matters from here on.
        both.cells = self.cells.keys().map(|cell| (cell.clone(), super::Operand::Known(None))).collect();
        (both, sides)
    }
}
