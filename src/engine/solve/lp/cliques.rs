//! Cuts from the conflict graph: of literals that exclude each other in pairs, at most one holds.

use super::model::{Column, Model, Row, Sum};
use super::rounding::Site;
use crate::engine::solve::lists::Lists;

/// Twice a column, and one more for its complement.
type Node = usize;

pub(super) struct Conflicts {
    /// The rows that allow at most one of their nodes.
    sets: Vec<Vec<Node>>,
    sets_of: Lists,
    nodes: usize,
}

impl Conflicts {
    pub fn new(model: &Model) -> Self {
        let mut sets = Vec::new();
        let is_plain = |&(column, factor): &(u32, i64)| {
            factor.abs() == 1 && matches!(model.columns[column as usize], Column::Boolean(_))
        };
        for row in model.rows.iter().filter(|row| row.terms.iter().all(is_plain)) {
            for (sign, most) in [(1, row.high), (-1, -row.low)] {
                if most + row.terms.iter().filter(|term| term.1 != sign).count() as i64 == 1 {
                    sets.push(row.terms.iter().map(|term| 2 * term.0 as usize + usize::from(term.1 != sign)).collect());
                }
            }
        }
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
                let terms =
                    clique.iter().map(|&node| (node as u32 / 2, if node.is_multiple_of(2) { 1 } else { -1 })).collect();
                let sum = Sum { terms, constant: clique.iter().filter(|&&node| node % 2 == 1).count() as i64 };
                cuts.extend(site.model.row(sum, None, Some(1), site.solver));
            }
        }
        cuts
    }
}
