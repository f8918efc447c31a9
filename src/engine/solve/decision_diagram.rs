//! A weighted sum as one decision diagram that all its thresholds share.
//!
//! Literals that exclude each other share a layer, in which rungs say "this layer weighs at least so much". A node
//! holds just where the layers from its own on weigh at least its bound. So a bound on a cost counts the cheapest
//! choice that is left in each layer, long before any is made.
//!
//! The heaviest layers come first, and a node stands for the whole interval of bounds that it cannot tell apart. That
//! keeps the diagram narrow for a few binary numbers, however wide they are.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::clauses::{Clauses, TRUE};
use crate::engine::tuning::MOST_LAYERS;

/// The first two nodes.
const FAILS: usize = 0;
const HOLDS: usize = 1;

#[derive(Clone)]
pub(super) struct Diagram {
    layers: Vec<Layer>,
    nodes: Vec<Node>,
}

#[derive(Clone)]
struct Layer {
    /// Sorted, each literal after its weight.
    members: Vec<(i64, i32)>,
    /// The different weights, rising from zero.
    weights: Vec<i64>,
    /// One for each weight, once a node needs them.
    rungs: Vec<i32>,
    /// The most that it and the later layers weigh.
    most: i64,
    /// By the greatest of their bounds.
    known: BTreeMap<i64, Interval>,
}

#[derive(Clone, Copy)]
struct Interval {
    least: i64,
    greatest: i64,
    node: usize,
}

#[derive(Clone)]
struct Node {
    layer: usize,
    /// For each of the layer's weights, up to the first that is enough.
    children: Vec<usize>,
    /// Zero until it is in the clauses.
    literal: i32,
}

/// What the literals of one layer share.
#[derive(PartialEq, Eq, Hash)]
enum Group {
    Set(u32),
    Alone(i32),
}

impl Diagram {
    /// `set_of` gives a literal the number of a set of which at most one holds. `None` where it would be too deep.
    pub fn new(terms: &[(i32, i64)], set_of: &FxHashMap<i32, u32>) -> Option<Self> {
        let mut weights: IndexMap<i32, i64> = IndexMap::new();
        for &(lit, weight) in terms {
            *weights.entry(lit).or_default() += weight;
        }
        let mut groups: IndexMap<Group, Vec<(i64, i32)>> = IndexMap::new();
        for (lit, weight) in weights {
            groups
                .entry(set_of.get(&lit).map_or(Group::Alone(lit), |&set| Group::Set(set)))
                .or_default()
                .push((weight, lit));
        }

        let layer = |mut members: Vec<(i64, i32)>| {
            members.sort_unstable();
            let mut weights: Vec<i64> = [0].into_iter().chain(members.iter().map(|&(weight, _)| weight)).collect();
            weights.dedup();
            Layer { most: weights[weights.len() - 1], members, weights, rungs: Vec::new(), known: BTreeMap::new() }
        };

        let mut layers: Vec<Layer> = groups.into_values().map(layer).collect();
        layers.sort_by_key(|layer| std::cmp::Reverse(layer.most));
        for at in (1..layers.len()).rev() {
            layers[at - 1].most += layers[at].most;
        }
        let ends = [-TRUE, TRUE].map(|literal| Node { layer: layers.len(), children: Vec::new(), literal });
        (layers.len() <= MOST_LAYERS).then(|| Self { layers, nodes: ends.into() })
    }

    /// The literal that says that the sum is `bound` or more; `None` where that takes more than so many new edges.
    pub fn at_least(&mut self, bound: i64, mut edges: usize, clauses: &mut Clauses) -> Option<i32> {
        let root = self.find(0, bound, &mut edges)?.node;
        Some(self.literal(root, clauses))
    }

    fn find(&mut self, layer: usize, bound: i64, edges: &mut usize) -> Option<Interval> {
        let most = self.layers.get(layer).map_or(0, |layer| layer.most);
        if bound <= 0 {
            return Some(Interval { least: i64::MIN, greatest: 0, node: HOLDS });
        } else if bound > most {
            return Some(Interval { least: most + 1, greatest: i64::MAX, node: FAILS });
        } else if let Some((_, &known)) =
            self.layers[layer].known.range(bound..).next().filter(|(_, it)| it.least <= bound)
        {
            return Some(known);
        }

        let (mut least, mut greatest, mut children) = (1, most, Vec::new());
        while let Some(&weight) =
            self.layers[layer].weights.get(children.len()).filter(|_| children.last() != Some(&HOLDS))
        {
            *edges = edges.checked_sub(1)?;
            let child = self.find(layer + 1, bound - weight, edges)?;
            least = least.max(child.least.saturating_add(weight));
            greatest = greatest.min(child.greatest.saturating_add(weight));
            children.push(child.node);
        }

        let node = if children.iter().all(|&child| child == children[0]) { children[0] } else { self.nodes.len() };
        if node == self.nodes.len() {
            self.nodes.push(Node { layer, children, literal: 0 });
        }
        self.layers[layer].known.insert(greatest, Interval { least, greatest, node });
        Some(Interval { least, greatest, node })
    }

    fn literal(&mut self, node: usize, clauses: &mut Clauses) -> i32 {
        if self.nodes[node].literal != 0 {
            return self.nodes[node].literal;
        }
        let (own, layer) = (clauses.new_variable(), self.nodes[node].layer);
        if self.layers[layer].rungs.is_empty() {
            self.layers[layer].rungs = rungs(&self.layers[layer].members, clauses);
        }

        let children = std::mem::take(&mut self.nodes[node].children);
        for (at, &child) in children.iter().enumerate() {
            let (rest, rungs) = (self.literal(child, clauses), &self.layers[layer].rungs);
            if child != FAILS && (at == 0 || children[at - 1] != child) {
                clauses.add([-rungs[at], -rest, own]);
            }
            if child != HOLDS && children.get(at + 1) != Some(&child) {
                clauses.add([-own, rungs.get(at + 1).copied().unwrap_or(-TRUE), rest]);
            }
        }
        self.nodes[node].literal = own;
        own
    }
}

/// The members are sorted by weight.
fn rungs(members: &[(i64, i32)], clauses: &mut Clauses) -> Vec<i32> {
    let mut ladder: Vec<i32> = Vec::new();
    for alike in members.chunk_by(|a, b| a.0 == b.0).rev() {
        let falsified: Vec<i32> = alike.iter().map(|(_, lit)| lit).chain(ladder.last()).map(|lit| -lit).collect();
        let rung = if let [only] = falsified[..] { -only } else { clauses.new_variable() };
        if falsified.len() > 1 {
            clauses.conjunction(-rung, &falsified);
        }
        ladder.push(rung);
    }
    ladder.into_iter().chain([TRUE]).rev().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_bound_of_one_diagram_holds_just_where_the_sum_reaches_it() {
        let mut clauses = Clauses::default();
        let (terms, settings) = clauses.weighted(&[2, 3, 3, 8]);
        let mut diagram = Diagram::new(&terms, &FxHashMap::default()).unwrap();
        for bound in [5, 1, 16, 9] {
            let own = diagram.at_least(bound, 1_000, &mut clauses).unwrap();
            for setting in &settings {
                let allowed = [own, -own].map(|lit| clauses.allow(&[&setting.literals[..], &[lit]].concat()));
                assert_eq!(allowed, [setting.weight >= bound, setting.weight < bound]);
            }
        }
    }

    #[test]
    fn it_gives_up_beyond_its_edges() {
        let mut clauses = Clauses::default();
        let (terms, _) = clauses.weighted(&[2, 3, 5, 7, 11, 13]);
        assert!(Diagram::new(&terms, &FxHashMap::default()).unwrap().at_least(20, 2, &mut clauses).is_none());
    }
}
