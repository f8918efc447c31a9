//! The loops of the ground definitions, and the check that a candidate is two-valued on those with negation.
//!
//! A loop lies within one component: another definition's atom is a parameter, and supports nothing.

use super::cnf::Cnf;
use super::solver::Values;
use super::unfounded::Supports;
use crate::graph::components;
use crate::ground::{Gate, Ground, Lit, Network, Node, well_founded};
use crate::plan::{Occurrence, Program};
use crate::source::Result;

pub(super) struct Loops {
    pub all: Vec<Loop>,
    pub supports: Supports,
}

pub(super) struct Loop {
    pub network: Network,
    /// For each of the network's nodes, its literal in the clauses.
    literals: Vec<i32>,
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
    fn objection(&self, model: &Values) -> Option<Vec<i32>> {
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

impl Loops {
    pub fn new(ground: &Ground, program: &Program, cnf: &mut Cnf) -> Result<Self> {
        let circuit = &ground.circuit;
        let mut scratch = vec![0u32; circuit.len()];
        let mut all = Vec::new();
        let mut atoms_by_component: indexmap::IndexMap<u32, Vec<usize>> = indexmap::IndexMap::new();
        for node in 0..circuit.len() {
            if let Node::Defined { component, .. } = circuit.node(Lit::of(node))
                && program.components.get(component as usize).is_none_or(|known| known.recursion != Occurrence::Absent)
            {
                atoms_by_component.entry(component).or_default().push(node);
            }
        }
        for (position, mut nodes) in atoms_by_component {
            nodes.iter().enumerate().for_each(|(at, &node)| scratch[node] = at as u32 + 1);
            let (mut edges, mut from) = (Vec::new(), 0);
            while let Some(&node) = nodes.get(from) {
                for (input, _) in circuit.inputs(Lit::of(node)) {
                    let is_inside = match circuit.node(input) {
                        Node::Defined { component, .. } => component == position,
                        other => !matches!(other, Node::True | Node::Open),
                    };
                    if is_inside && scratch[input.node()] == 0 {
                        nodes.push(input.node());
                        scratch[input.node()] = nodes.len() as u32;
                    }
                    edges.extend(is_inside.then(|| (from, scratch[input.node()] as usize - 1)));
                }
                from += 1;
            }
            nodes.iter().for_each(|&node| scratch[node] = 0);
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
        Ok(Self { supports: Supports::new(&all), all })
    }

    /// Clauses that hold in every true model and fail in this candidate; none where it is a true model.
    pub fn objections(&self, model: &Values) -> Vec<Vec<i32>> {
        let unfounded = self.supports.objections(model);
        let undecided =
            || self.all.iter().filter(|one| one.may_be_undecided).filter_map(|one| one.objection(model)).collect();
        if unfounded.is_empty() { undecided() } else { unfounded }
    }
}
