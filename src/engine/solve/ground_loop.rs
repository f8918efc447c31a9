//! One strongly connected part of a ground definition, and the check that a candidate is two-valued on it.

use super::clauses::Assignment;
use crate::engine::ground::{Gate, Lit, Network, well_founded};

#[derive(Clone)]
pub(super) struct Loop {
    pub network: Network,
    /// For each of the network's nodes, its literal in the clauses.
    pub literals: Vec<i32>,
    /// Whether negation is in the loop, and the semantics minds that.
    pub may_be_undecided: bool,
}

impl Loop {
    pub fn literal(&self, lit: Lit) -> i32 {
        if lit.is_positive() { self.literals[lit.node()] } else { -self.literals[lit.node()] }
    }

    /// For each literal, whether some atom's truth can rest on it.
    pub fn supporting(&self) -> Vec<bool> {
        let network = &self.network;
        let mut is_reached = vec![false; 2 * network.len()];
        let mut waiting: Vec<Lit> =
            (0..network.len()).filter(|&node| network.gates[node] == Gate::Atom).map(Lit::of).collect();
        while let Some(lit) = waiting.pop() {
            if !std::mem::replace(&mut is_reached[lit.index()], true) && network.needs_support(lit) {
                waiting.extend(network.threshold(lit).0.map(|(input, _)| input));
            }
        }
        is_reached
    }

    /// Where the model leaves part of the loop undecided: a clause against the values around that part. With those
    /// values the part is undecided in any model.
    pub fn objection(&self, model: &Assignment) -> Option<Vec<i32>> {
        let network = &self.network;
        let values = well_founded(network, |node| Some(model.holds(self.literals[node]))).values;
        let mut undecided = (0..network.len()).filter(|&node| values[node].is_none()).peekable();
        undecided.peek()?;
        let around = undecided.flat_map(|node| network.inputs(node)).map(|(input, _)| input.node());
        let mut clause: Vec<i32> =
            around.filter_map(|node| Some(self.literal(Lit::of(node).signed(!values[node]?)))).collect();
        clause.sort_unstable();
        clause.dedup();
        Some(clause)
    }
}
