//! Cuts from the loops of definitions. A true atom is derived along a path of true supports from outside its loop. So
//! across any cut between the outside and the atom, the supports add up to at least the atom. A maximum flow finds the cut
//! that the point breaks most. For reachability these are the subtour constraints.

use super::model::{Model, Row, Sum};
use super::rounding::Site;
use crate::engine::solve::lists::Lists;
use crate::engine::solve::native::Native;
use crate::engine::solve::tseitin::Cnf;
use crate::engine::solve::unfounded::Supports;

const EMPTY: f64 = 1e-6;

struct Arc {
    from: usize,
    to: usize,
    capacity: Sum,
}

/// The last node is the outside.
pub(super) struct Network {
    arcs: Vec<Arc>,
    arcs_into: Lists,
    atoms: Vec<Option<Sum>>,
}

fn value(sum: &Sum, point: &[f64]) -> f64 {
    sum.constant as f64 + sum.terms.iter().map(|&(column, factor)| factor as f64 * point[column as usize]).sum::<f64>()
}

impl Network {
    pub fn new(supports: &Supports, cnf: &Cnf, native: &mut Native, model: &mut Model) -> Self {
        let mut sum = |literal: i32| model.count([native.literal(cnf, literal)].into_iter(), &native.solver);
        let atoms: Vec<Option<Sum>> = supports.atoms().map(|atom| atom.map(&mut sum)).collect();
        let arc = |(from, to, literal): (Option<usize>, usize, i32)| Arc {
            from: from.unwrap_or(atoms.len()),
            to,
            capacity: sum(literal),
        };
        let arcs: Vec<Arc> = supports.arcs().map(arc).collect();
        Self {
            arcs_into: Lists::new(atoms.len() + 1, arcs.iter().enumerate().map(|(at, arc)| (arc.to, at))),
            arcs,
            atoms,
        }
    }

    pub fn cuts(&self, site: &Site<'_>, effort: u64, work: &mut u64) -> Vec<Row> {
        let (outside, end) = (self.atoms.len(), *work + effort);
        // Each used arc is followed by its reverse, as where it comes from and what it can take.
        let (mut capacities, mut ends) = (Vec::new(), Vec::new());
        for (arc, capacity) in
            self.arcs.iter().map(|arc| (arc, value(&arc.capacity, site.point))).filter(|it| it.1 > EMPTY)
        {
            capacities.extend([capacity, 0.0]);
            ends.extend([arc.from, arc.to]);
        }
        let into = Lists::new(outside + 1, (0..ends.len()).map(|arc| (ends[arc ^ 1], arc)));
        *work += 2 * self.arcs.len() as u64;

        let (mut cuts, mut is_covered) = (Vec::new(), vec![false; outside + 1]);
        let (mut onward, mut reached) = (vec![None; outside + 1], Vec::new());
        for (target, atom) in self.atoms.iter().enumerate().filter_map(|(at, atom)| Some((at, atom.as_ref()?))) {
            let (mut lacking, mut left) = (value(atom, site.point), Vec::new());
            while lacking > 0.02 && !is_covered[target] && *work < end {
                if left.is_empty() {
                    left.clone_from(&capacities);
                }
                // Backwards from the atom, so that a cut is the one nearest to it.
                reached.drain(..).for_each(|node| onward[node] = None);
                reached.push(target);
                let mut next = 0;
                while let Some(&node) = reached.get(next).filter(|_| onward[outside].is_none()) {
                    next += 1;
                    for arc in into.of(node).iter().map(|&arc| arc as usize) {
                        if left[arc] > EMPTY && ends[arc] != target && onward[ends[arc]].is_none() {
                            onward[ends[arc]] = Some(arc);
                            reached.push(ends[arc]);
                        }
                    }
                }
                *work += 4 * reached.len() as u64 + left.len() as u64 / 8;

                let path: Vec<usize> = std::iter::successors(onward[outside], |&arc| onward[ends[arc ^ 1]]).collect();
                let flow = path.iter().map(|&arc| left[arc]).fold(lacking, f64::min);
                path.iter().for_each(|&arc| (left[arc], left[arc ^ 1]) = (left[arc] - flow, left[arc ^ 1] + flow));
                lacking -= flow;
                if path.is_empty() {
                    reached.iter().for_each(|&node| is_covered[node] = true);
                    cuts.extend(self.cut(atom, &reached, site));
                }
            }
        }
        cuts
    }

    /// The arcs into some nodes must carry the atom. A node with one input, from among them, is taken along: its arc would
    /// count a support from inside.
    fn cut(&self, atom: &Sum, nodes: &[usize], site: &Site<'_>) -> Option<Row> {
        let arcs_into = |node: usize| self.arcs_into.of(node).iter().map(|&arc| &self.arcs[arc as usize]);
        let mut inside: indexmap::IndexSet<usize, rustc_hash::FxBuildHasher> = nodes.iter().copied().collect();
        for arc in nodes.iter().flat_map(|&node| arcs_into(node)) {
            if arc.from < self.atoms.len() && arcs_into(arc.from).all(|before| inside.contains(&before.from)) {
                inside.insert(arc.from);
            }
        }
        let mut sum =
            Sum { terms: atom.terms.iter().map(|&(it, factor)| (it, -factor)).collect(), constant: -atom.constant };
        for arc in inside.iter().flat_map(|&node| arcs_into(node)).filter(|arc| !inside.contains(&arc.from)) {
            sum.terms.extend(&arc.capacity.terms);
            sum.constant += arc.capacity.constant;
        }
        site.model.row(sum, Some(0), None, site.solver)
    }
}
