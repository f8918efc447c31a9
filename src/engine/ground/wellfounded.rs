//! The well-founded model of a network.
//!
//! Counters propagate what is decided, in linear time. What then remains is taken loop by loop, the ones that
//! others depend on first: its greatest unfounded set is made false, and propagation goes on.

use super::{Gate, Lit, Network};

pub(crate) struct Decided {
    pub values: Vec<Option<bool>>,
    /// The decided nodes, each after those that decided it.
    pub order: Vec<u32>,
}

struct Propagation<'n> {
    network: &'n Network,
    decided: Decided,
    propagated: usize,
    /// For each literal, the weight that it still lacks.
    lacking: Vec<i64>,
}

/// `leaf` gives the value of a leaf; one without a value may go either way.
pub(crate) fn well_founded(network: &Network, leaf: impl Fn(usize) -> Option<bool>) -> Decided {
    let count = network.len();
    let lacking =
        (0..count).flat_map(|node| [Lit::of(node), !Lit::of(node)]).map(|lit| network.threshold(lit).1).collect();
    let decided = Decided { values: vec![None; count], order: Vec::with_capacity(count) };
    let mut state = Propagation { network, decided, propagated: 0, lacking };
    for node in (0..count).filter(|&node| network.gates[node] == Gate::Leaf) {
        if let Some(value) = leaf(node) {
            state.decide(Lit::of(node).signed(value));
        }
    }

    state.propagate();
    let open: Vec<usize> =
        (0..count).filter(|&node| state.is_open(node) && network.gates[node] != Gate::Leaf).collect();
    let edges = open.iter().enumerate().flat_map(|(from, &node)| {
        let open = &open;
        network.inputs(node).filter_map(move |(input, _)| Some((from, open.binary_search(&input.node()).ok()?)))
    });

    let mut scratch = vec![0; if open.is_empty() { 0 } else { 2 * count }];
    for members in crate::base::graph::components(open.len(), edges)
        .into_iter()
        .filter(|members| members.len() > 1 || is_own_body(network, open[members[0]]))
    {
        let mut members: Vec<usize> = members.into_iter().map(|at| open[at]).collect();
        while state.drop_unfounded(&mut members, &mut scratch) {}
    }
    state.decided
}

fn is_own_body(network: &Network, node: usize) -> bool {
    network.inputs(node).any(|(input, _)| input.node() == node)
}

impl Propagation<'_> {
    fn is_open(&self, node: usize) -> bool {
        self.decided.values[node].is_none()
    }

    fn decide(&mut self, lit: Lit) {
        if self.is_open(lit.node()) {
            self.decided.values[lit.node()] = Some(lit.is_positive());
            self.decided.order.push(lit.node() as u32);
        }
    }

    fn propagate(&mut self) {
        while let Some(&node) = self.decided.order.get(self.propagated) {
            self.propagated += 1;
            let value = self.decided.values[node as usize] == Some(true);
            for (reader, weight) in self.network.readers(node as usize) {
                let helped = reader.signed(value);
                self.lacking[helped.index()] -= weight;
                if self.lacking[helped.index()] <= 0 {
                    self.decide(helped);
                }
            }
        }
    }

    /// Makes false the atoms of a loop that nothing can support; whether there were any.
    fn drop_unfounded(&mut self, members: &mut Vec<usize>, lacking: &mut [i64]) -> bool {
        members.retain(|&node| self.is_open(node));
        let network = self.network;
        let is_inside = |lit: Lit| network.needs_support(lit) && members.binary_search(&lit.node()).is_ok();
        let mut possible = Vec::new();
        for lit in
            members.iter().flat_map(|&node| [Lit::of(node), !Lit::of(node)]).filter(|&lit| network.needs_support(lit))
        {
            let free = network.threshold(lit).0.filter(|&(input, _)| self.is_open(input.node()) && !is_inside(input));
            lacking[lit.index()] = self.lacking[lit.index()] - free.map(|(_, weight)| weight).sum::<i64>();
            if lacking[lit.index()] <= 0 {
                possible.push(lit);
            }
        }

        while let Some(lit) = possible.pop() {
            for (reader, weight) in network.readers(lit.node()) {
                let helped = reader.signed(lit.is_positive());
                if is_inside(helped) && lacking[helped.index()] > 0 {
                    lacking[helped.index()] -= weight;
                    if lacking[helped.index()] <= 0 {
                        possible.push(helped);
                    }
                }
            }
        }

        let before = self.decided.order.len();
        for &node in
            members.iter().filter(|&&node| network.gates[node] == Gate::Atom && lacking[Lit::of(node).index()] > 0)
        {
            self.decide(!Lit::of(node));
        }
        self.propagate();
        self.decided.order.len() > before
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::ground::{Circuit, Node};

    /// Each of the atoms has one of the others, or its negation, for a body.
    fn model(bodies: &[(usize, bool)]) -> Vec<Option<bool>> {
        let mut circuit = Circuit::default();
        let atoms: Vec<Lit> =
            bodies.iter().map(|_| circuit.add(Node::Defined { body: Lit::FALSE, component: 0 })).collect();
        for (&atom, &(other, sign)) in atoms.iter().zip(bodies) {
            circuit.define(atom, atoms[other].signed(sign));
        }
        let network = Network::new(&circuit, atoms.iter().map(|atom| atom.node()), &mut vec![0; circuit.len()]);
        well_founded(&network, |_| None).values
    }

    #[test]
    fn a_positive_loop_is_false_and_that_propagates() {
        assert_eq!(model(&[(1, true), (0, true), (0, false)]), [Some(false), Some(false), Some(true)]);
    }

    #[test]
    fn a_loop_through_negation_stays_undecided() {
        assert_eq!(model(&[(1, false), (0, false), (0, true)]), [None; 3]);
    }
}
