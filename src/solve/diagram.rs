//! A sum as one decision diagram that all its thresholds share, which is what a falling bound on a cost needs.
//!
//! Literals that exclude each other share a layer, in which rungs say "this layer weighs at least so much". A node
//! holds just where the layers from its own on weigh at least its bound. So a bound on the cost counts the cheapest
//! choice that is left in each layer, long before any is made.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::cnf::{Cnf, TRUE};

/// The most rungs times values of the bound.
const MOST_EDGES: i64 = 1_000_000;
/// Each layer takes a call on the stack.
const MOST_LAYERS: usize = 5_000;

#[derive(Clone)]
pub(super) struct Diagram {
    /// For each layer, its weights in rising order from zero, each with its rung.
    layers: Vec<Vec<(i64, i32)>>,
    /// For each layer, the most that it and the later ones weigh; then zero.
    most: Vec<i64>,
    nodes: FxHashMap<(usize, i64), i32>,
}

impl Diagram {
    /// `None` where it would be too large for this bound.
    pub fn new(terms: &[(i32, i64)], bound: i64, cnf: &mut Cnf) -> Option<Self> {
        let mut weights: IndexMap<i32, i64> = IndexMap::new();
        terms.iter().for_each(|&(lit, weight)| *weights.entry(lit).or_default() += weight);
        let mut groups: IndexMap<Result<u32, i32>, Vec<(i64, i32)>> = IndexMap::new();
        for (lit, weight) in weights {
            groups.entry(cnf.set_of.get(&lit).copied().ok_or(lit)).or_default().push((weight, lit));
        }
        groups.values_mut().for_each(|members| members.sort_unstable());
        let mut most = vec![0; groups.len() + 1];
        groups
            .values()
            .enumerate()
            .rev()
            .for_each(|(at, members)| most[at] = most[at + 1] + members[members.len() - 1].0);
        let is_small = (terms.len() as i64).saturating_mul(bound.min(most[0] - bound + 1)) <= MOST_EDGES;
        (is_small && groups.len() <= MOST_LAYERS).then(|| Self {
            layers: groups.values().map(|members| rungs(members, cnf)).collect(),
            most,
            nodes: FxHashMap::default(),
        })
    }

    /// The literal that says that the sum is `bound` or more; `None` where that would take too many nodes.
    pub fn at_least(&mut self, bound: i64, cnf: &mut Cnf) -> Option<i32> {
        let rungs: usize = self.layers.iter().map(|layer| layer.len() - 1).sum();
        ((rungs as i64).saturating_mul(bound.min(self.most[0] - bound + 1)) <= MOST_EDGES)
            .then(|| self.node(0, bound, cnf))
    }

    fn node(&mut self, layer: usize, bound: i64, cnf: &mut Cnf) -> i32 {
        if bound <= 0 || bound > self.most[layer] {
            return if bound <= 0 { TRUE } else { -TRUE };
        } else if let Some(&known) = self.nodes.get(&(layer, bound)) {
            return known;
        }
        let own = cnf.new_variable();
        for at in 0..self.layers[layer].len() {
            let (weight, rung) = self.layers[layer][at];
            let higher = self.layers[layer].get(at + 1).map_or(-TRUE, |&(_, rung)| rung);
            let rest = self.node(layer + 1, bound - weight, cnf);
            if rest != -TRUE {
                cnf.add([-rung, -rest, own]);
            }
            if rest == TRUE {
                break;
            }
            cnf.add([-own, higher, rest]);
        }
        self.nodes.insert((layer, bound), own);
        own
    }
}

/// The members are sorted by weight.
fn rungs(members: &[(i64, i32)], cnf: &mut Cnf) -> Vec<(i64, i32)> {
    let mut ladder: Vec<(i64, i32)> = Vec::new();
    for alike in members.chunk_by(|a, b| a.0 == b.0).rev() {
        let falsified: Vec<i32> = alike.iter().chain(ladder.last()).map(|&(_, lit)| -lit).collect();
        let rung = if let [only] = falsified[..] { -only } else { cnf.new_variable() };
        if falsified.len() > 1 {
            cnf.conjunction(-rung, &falsified);
        }
        ladder.push((alike[0].0, rung));
    }
    ladder.into_iter().chain([(0, TRUE)]).rev().collect()
}
