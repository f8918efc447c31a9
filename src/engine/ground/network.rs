//! A part of the circuit on its own, with every node as a threshold over its inputs and with edges both ways.

use super::{Circuit, Lit, Node};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Gate {
    /// Its value comes from outside.
    Leaf,
    /// A defined atom, whose one input is its body.
    Atom,
    Threshold,
}

/// Its literals number its own nodes.
#[derive(Clone)]
pub(crate) struct Network {
    /// For each node, the circuit's.
    pub outer: Vec<Lit>,
    pub gates: Vec<Gate>,
    /// For each node, the weight that makes it true.
    pub bounds: Vec<i64>,
    inputs: Edges,
    readers: Edges,
}

#[derive(Clone, Default)]
struct Edges {
    starts: Vec<u32>,
    lits: Vec<Lit>,
    /// Empty where all are one.
    weights: Vec<i64>,
}

impl Edges {
    fn of(&self, node: usize) -> impl Iterator<Item = (Lit, i64)> + Clone + '_ {
        (self.starts[node] as usize..self.starts[node + 1] as usize)
            .map(|at| (self.lits[at], self.weights.get(at).copied().unwrap_or(1)))
    }
}

impl Network {
    /// The `members` come first and keep their order; what they read besides becomes leaves. `scratch` has a zero for
    /// each of the circuit's nodes, and has so again afterwards.
    pub fn new(circuit: &Circuit, members: impl IntoIterator<Item = usize>, scratch: &mut [u32]) -> Self {
        let mut outer: Vec<Lit> = members.into_iter().map(Lit::of).collect();
        for (at, lit) in outer.iter().enumerate() {
            scratch[lit.node()] = at as u32 + 1;
        }
        let is_weighted = outer.iter().any(|&lit| matches!(circuit.node(lit), Node::AtLeast { .. }));
        let (mut gates, mut bounds, mut inputs) =
            (Vec::new(), Vec::new(), Edges { starts: vec![0], ..Edges::default() });
        for at in 0..outer.len() {
            for (input, weight) in circuit.inputs(outer[at]) {
                if scratch[input.node()] == 0 {
                    outer.push(Lit::of(input.node()));
                    scratch[input.node()] = outer.len() as u32;
                }
                inputs.lits.push(Lit::of(scratch[input.node()] as usize - 1).signed(input.is_positive()));
                if is_weighted {
                    inputs.weights.push(weight);
                }
            }
            let (gate, bound) = match circuit.node(outer[at]) {
                Node::True | Node::Open => (Gate::Leaf, 0),
                Node::Defined { .. } => (Gate::Atom, 1),
                Node::And((start, end)) => (Gate::Threshold, (end - start).into()),
                Node::AtLeast { bound, .. } => (Gate::Threshold, bound),
            };
            gates.push(gate);
            bounds.push(bound);
            inputs.starts.push(inputs.lits.len() as u32);
        }

        gates.resize(outer.len(), Gate::Leaf);
        bounds.resize(outer.len(), 0);
        inputs.starts.resize(outer.len() + 1, inputs.lits.len() as u32);
        for lit in &outer {
            scratch[lit.node()] = 0;
        }
        let readers = reversed(&inputs);
        Self { outer, gates, bounds, inputs, readers }
    }

    pub fn len(&self) -> usize {
        self.outer.len()
    }

    pub fn inputs(&self, node: usize) -> impl Iterator<Item = (Lit, i64)> + Clone + '_ {
        self.inputs.of(node)
    }

    /// The nodes that read this one, negative where they read its negation.
    pub fn readers(&self, node: usize) -> impl Iterator<Item = (Lit, i64)> + '_ {
        self.readers.of(node)
    }

    /// A literal as a threshold: the literals that count towards it, and the weight that it needs.
    pub fn threshold(&self, lit: Lit) -> (impl Iterator<Item = (Lit, i64)> + Clone + '_, i64) {
        let (inputs, bound) = (self.inputs(lit.node()), self.bounds[lit.node()]);
        let needed =
            if lit.is_positive() { bound } else { inputs.clone().map(|(_, weight)| weight).sum::<i64>() - bound + 1 };
        (inputs.map(move |(input, weight)| (input.signed(lit.is_positive()), weight)), needed)
    }

    /// Whether the literal needs support from inside: it is neither a leaf nor a negated atom.
    pub fn needs_support(&self, lit: Lit) -> bool {
        self.gates[lit.node()] == Gate::Threshold || (self.gates[lit.node()] == Gate::Atom && lit.is_positive())
    }
}

fn reversed(edges: &Edges) -> Edges {
    let mut starts = vec![0u32; edges.starts.len() + 1];
    for lit in &edges.lits {
        starts[lit.node() + 2] += 1;
    }
    for at in 2..starts.len() {
        starts[at] += starts[at - 1];
    }

    let (mut lits, mut weights) = (vec![Lit::TRUE; edges.lits.len()], vec![0; edges.weights.len()]);
    for node in 0..edges.starts.len() - 1 {
        for (input, weight) in edges.of(node) {
            let at = starts[input.node() + 1] as usize;
            starts[input.node() + 1] += 1;
            lits[at] = Lit::of(node).signed(input.is_positive());
            if let Some(own) = weights.get_mut(at) {
                *own = weight;
            }
        }
    }
    Edges { starts, lits, weights }
}
