//! The loops of the ground definitions, and what they have against a candidate model.
//!
//! A loop lies within one component: another definition's atom is a parameter, and supports nothing.

use std::sync::Arc;

use super::clauses::Assignment;
use super::ground_loop::Loop;
use super::tseitin::Cnf;
use super::unfounded::Supports;
use crate::base::graph::components;
use crate::base::source::Result;
use crate::engine::ground::{Gate, Ground, Lit, Network, Node};
use crate::engine::ir::{Occurrence, Program};

#[derive(Default)]
pub(super) struct Loops {
    pub all: Vec<Loop>,
    pub supports: Arc<Supports>,
}

impl Loops {
    pub fn of(all: Vec<Loop>) -> Self {
        Self { supports: Supports::new(&all).into(), all }
    }

    /// The loops among the nodes from `first` on.
    pub fn find(ground: &Ground, first: usize, program: &Program, cnf: &mut Cnf) -> Result<Vec<Loop>> {
        let circuit = &ground.circuit;
        let mut scratch = vec![0u32; circuit.len()];
        let mut all = Vec::new();
        let mut atoms_by_component: indexmap::IndexMap<u32, Vec<usize>> = indexmap::IndexMap::new();
        for node in first..circuit.len() {
            if let Node::Defined { component, .. } = circuit.node(Lit::of(node))
                && program.components.get(component as usize).is_none_or(|known| known.recursion != Occurrence::Absent)
            {
                atoms_by_component.entry(component).or_default().push(node);
            }
        }

        for (position, mut nodes) in atoms_by_component {
            for (at, &node) in nodes.iter().enumerate() {
                scratch[node] = at as u32 + 1;
            }
            let (mut edges, mut from) = (Vec::new(), 0);
            while let Some(&node) = nodes.get(from) {
                for (input, _) in circuit.inputs(Lit::of(node)) {
                    let is_inside = match circuit.node(input) {
                        _ if input.node() < first => false,
                        Node::Defined { component, .. } => component == position,
                        other => !matches!(other, Node::True | Node::Open),
                    };
                    if is_inside && scratch[input.node()] == 0 {
                        nodes.push(input.node());
                        scratch[input.node()] = nodes.len() as u32;
                    }
                    if is_inside {
                        edges.push((from, scratch[input.node()] as usize - 1));
                    }
                }
                from += 1;
            }
            for &node in &nodes {
                scratch[node] = 0;
            }
            let reads_itself = |node: usize| circuit.inputs(Lit::of(node)).any(|(input, _)| input.node() == node);
            for members in components(nodes.len(), edges)
                .into_iter()
                .filter(|members| members.len() > 1 || reads_itself(nodes[members[0]]))
            {
                let network = Network::new(circuit, members.into_iter().map(|at| nodes[at]), &mut scratch);
                let literals = cnf.literals_for(circuit, &network.outer, &program.settings)?;
                let mut found = Loop { network, literals, may_be_undecided: false };
                let supporting = found.supporting();
                let is_negated =
                    |node: usize| found.network.gates[node] == Gate::Atom && supporting[(!Lit::of(node)).index()];
                found.may_be_undecided = !program.settings.stable_semantics && (0..found.network.len()).any(is_negated);
                all.push(found);
            }
        }
        Ok(all)
    }

    /// Clauses that hold in every true model and fail in this candidate; none where it is a true model.
    pub fn objections(&self, model: &Assignment) -> Vec<Vec<i32>> {
        let unfounded = self.supports.objections(model);
        let undecided =
            || self.all.iter().filter(|one| one.may_be_undecided).filter_map(|one| one.objection(model)).collect();
        if unfounded.is_empty() { undecided() } else { unfounded }
    }
}
