//! Cuts from the conflict graph: of literals that exclude each other in pairs, at most one holds.

use rustc_hash::FxHashSet;

use super::model::{Column, Model, Row, Sum};
use super::rounding::Site;
use crate::engine::solve::cdcl::Solver;
use crate::engine::solve::lists::Lists;

/// Twice a column, and one more for its complement.
type Node = usize;

pub(super) struct Conflicts {
    /// The rows that allow at most one of their nodes.
    sets: Vec<Vec<Node>>,
    sets_of: Lists,
    nodes: usize,
}

/// The nodes of which the row allows at most one, for each of its sides that says just that.
fn sets_in(row: &Row, columns: &[Column]) -> Vec<Vec<Node>> {
    let is_plain =
        |&(column, factor): &(u32, i64)| factor.abs() == 1 && matches!(columns[column as usize], Column::Boolean(_));
    let set = |(sign, most): (i64, i64)| {
        let is_set = most + row.terms.iter().filter(|term| term.1 != sign).count() as i64 == 1;
        is_set.then(|| row.terms.iter().map(|term| 2 * term.0 as usize + usize::from(term.1 != sign)).collect())
    };
    let sides = [(1, row.high), (-1, -row.low)].into_iter().filter(|_| row.terms.iter().all(is_plain));
    sides.filter_map(set).collect()
}

fn row_of(clique: &[Node], model: &Model, solver: &Solver) -> Option<Row> {
    let terms = clique.iter().map(|&node| (node as u32 / 2, if node.is_multiple_of(2) { 1 } else { -1 })).collect();
    let sum = Sum { terms, constant: clique.iter().filter(|&&node| node % 2 == 1).count() as i64 };
    model.row(sum, None, Some(1), solver)
}

/// Replaces rows about two nodes by cliques that cover them, as far as `effort` steps go. Those are fewer, and tighter.
pub(super) fn cover_pairs(model: &mut Model, solver: &Solver, effort: usize) {
    let pair_in = |row: &Row| match &sets_in(row, &model.columns)[..] {
        [set] if set.len() == 2 && row.low < row.high => Some((set[0], set[1])),
        _ => None,
    };
    let pairs: Vec<(Node, Node)> = model.rows.iter().filter_map(pair_in).collect();
    let edges: FxHashSet<(Node, Node)> = pairs.iter().copied().collect();
    let neighbours = Lists::new(2 * model.columns.len(), pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]));
    let edge = |a: Node, b: Node| (a.min(b), a.max(b));

    let (mut covered, mut cliques, mut work) = (FxHashSet::default(), Vec::new(), 0);
    for &(a, b) in &pairs {
        if covered.contains(&(a, b)) || work > effort {
            continue;
        }
        let adjacent = |nodes: &[Node], to: Node| -> Vec<Node> {
            nodes.iter().copied().filter(|&node| edges.contains(&edge(node, to))).collect()
        };
        let around: Vec<Node> = neighbours.of(a).iter().map(|&node| node as Node).collect();
        let (mut clique, mut candidates) = (vec![a, b], adjacent(&around, b));
        work += around.len() + candidates.len().pow(2);
        // The best connected go first, so that a stray common neighbour does not cut a large clique short.
        let among = candidates.clone();
        candidates.sort_by_cached_key(|&node| adjacent(&among, node).len());
        while let Some(next) = candidates.pop() {
            candidates = adjacent(&candidates, next);
            clique.push(next);
        }
        if let Some(row) = row_of(&clique, model, solver).filter(|_| clique.len() > 2) {
            covered.extend(clique.iter().flat_map(|&a| clique.iter().map(move |&b| edge(a, b))));
            cliques.push(row);
        }
    }
    let mut rows = std::mem::take(&mut model.rows);
    rows.retain(|row| pair_in(row).is_none_or(|pair| !covered.contains(&pair)));
    model.rows = [cliques, rows].concat();
}

impl Conflicts {
    pub fn new(model: &Model) -> Self {
        let sets: Vec<Vec<Node>> = model.rows.iter().flat_map(|row| sets_in(row, &model.columns)).collect();
        let pairs =
            sets.iter().enumerate().flat_map(|(at, set): (usize, &Vec<Node>)| set.iter().map(move |&node| (node, at)));
        Self { sets_of: Lists::new(2 * model.columns.len(), pairs), sets, nodes: 2 * model.columns.len() }
    }

    fn neighbours(&self, node: Node) -> impl Iterator<Item = Node> + '_ {
        self.sets_of
            .of(node)
            .iter()
            .flat_map(|&set| &self.sets[set as usize])
            .copied()
            .filter(move |&other| other != node)
    }

    /// Grows a clique greedily from each fractional node, for up to about `effort` steps, which it adds to `work`.
    pub fn cuts(&self, site: &Site<'_>, effort: u64, work: &mut u64) -> Vec<Row> {
        let value = |node: Node| {
            let own = site.point.get(node / 2).copied().unwrap_or(0.0);
            if node.is_multiple_of(2) { own } else { 1.0 - own }
        };
        let (mut cuts, end) = (Vec::new(), *work + effort);
        let (mut stamps, mut stamp, mut is_cut) = (vec![0u32; self.nodes], 0, vec![false; self.nodes]);
        for start in (0..self.nodes).filter(|&node| (0.01..0.99).contains(&value(node))) {
            if is_cut[start] || self.sets_of.of(start).len() < 2 || *work > end {
                continue;
            }
            let mut candidates: Vec<Node> = self.neighbours(start).collect();
            *work += 4 * candidates.len() as u64;
            candidates.sort_unstable_by(|&a, &b| value(a).total_cmp(&value(b)).then((a ^ start).cmp(&(b ^ start))));
            candidates.dedup();
            let (mut clique, mut weight) = (vec![start], value(start));
            while weight + candidates.iter().map(|&node| value(node)).sum::<f64>() > 1.02
                && let Some(next) = candidates.pop()
            {
                stamp += 1;
                *work += self.neighbours(next).map(|node| stamps[node] = stamp).count() as u64;
                candidates.retain(|&node| stamps[node] == stamp);
                clique.push(next);
                weight += value(next);
            }

            if weight > 1.02 {
                clique.iter().for_each(|&node| is_cut[node] = true);
                cuts.extend(row_of(&clique, site.model, site.solver));
            }
        }
        cuts
    }
}
