//! Counts of literals as trees of unary adders, whose outputs are made only when they are asked for.

use crate::engine::solve::cdcl::{Literal, Solver};

struct Node {
    children: Option<(usize, usize)>,
    inputs: usize,
    /// The one at position n is true where more than n inputs are.
    outputs: Vec<Literal>,
}

#[derive(Default)]
pub(super) struct Totalizers(Vec<Node>);

impl Totalizers {
    pub fn add(&mut self, inputs: &[Literal]) -> usize {
        let node = match inputs.split_at(inputs.len() / 2) {
            ([], _) => Node { children: None, inputs: inputs.len(), outputs: inputs.to_vec() },
            (left, right) => {
                Node { children: Some((self.add(left), self.add(right))), inputs: inputs.len(), outputs: Vec::new() }
            }
        };
        self.0.push(node);
        self.0.len() - 1
    }

    /// A literal that is true where at least so many inputs are; `None` where there are fewer.
    pub fn at_least(&mut self, solver: &mut Solver, node: usize, count: usize) -> Option<Literal> {
        while let Node { children: Some((left, right)), inputs, ref outputs } = self.0[node]
            && outputs.len() < count
            && count <= inputs
        {
            let (next, output) = (outputs.len() + 1, solver.new_variable());
            for share in 0..=next {
                if share <= self.0[left].inputs && next - share <= self.0[right].inputs {
                    let parts = [self.at_least(solver, left, share), self.at_least(solver, right, next - share)];
                    solver
                        .add_clause(&parts.into_iter().flatten().map(|part| !part).chain([output]).collect::<Vec<_>>());
                }
            }
            self.0[node].outputs.push(output);
        }
        count.checked_sub(1).map_or(Some(Literal::TRUE), |at| self.0[node].outputs.get(at).copied())
    }
}
