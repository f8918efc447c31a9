//! The loops as clauses too, by a level ranking, for a solver that has no propagator.
//!
//! Each node of a loop gets a stage, in binary. A literal that holds rests on enough inputs that hold and are of no
//! later stage; a true atom's body is of a strictly earlier one. So the only cycles left run through false atoms
//! alone, which is just what the well-founded semantics allows.

use super::clauses::{Clauses, TRUE};
use super::ground_loop::Loop;
use crate::engine::ground::{Gate, Lit};

pub(super) fn encode(loops: &[Loop], clauses: &mut Clauses) {
    for one in loops {
        encode_loop(one, clauses);
    }
}

fn encode_loop(one: &Loop, clauses: &mut Clauses) {
    let (network, supporting) = (&one.network, one.supporting());
    let atoms = network.gates.iter().filter(|&&gate| gate == Gate::Atom).count();
    let digits = |gate: &Gate| if *gate == Gate::Leaf { 0 } else { atoms.max(1).ilog2() + 1 };
    let stages: Vec<Vec<i32>> =
        network.gates.iter().map(|gate| (0..digits(gate)).map(|_| clauses.new_variable()).collect()).collect();

    // Without negation in the loop, what is false needs no reason.
    let is_staged = |lit: Lit| match one.may_be_undecided {
        true => network.gates[lit.node()] != Gate::Leaf,
        false => supporting[lit.index()] && network.needs_support(lit),
    };

    for lit in (0..network.len()).flat_map(|node| [Lit::of(node), !Lit::of(node)]).filter(|&lit| is_staged(lit)) {
        let is_strict = lit.is_positive() && network.gates[lit.node()] == Gate::Atom;
        let (inputs, needed) = network.threshold(lit);
        let mut rests_on = |(input, weight): (Lit, i64)| {
            if !is_staged(input) {
                return (one.literal(input), weight);
            }
            let earlier = precedes(&stages[input.node()], &stages[lit.node()], is_strict, clauses);
            clauses.add([-earlier, one.literal(input)]);
            (earlier, weight)
        };
        let terms: Vec<(i32, i64)> = inputs.map(&mut rests_on).collect();
        let own = one.literal(lit);
        if terms.iter().all(|&(_, weight)| weight >= needed) {
            clauses.add(terms.iter().map(|&(term, _)| term).chain([-own]));
        } else if terms.iter().map(|(_, weight)| weight).sum::<i64>() == needed {
            for &(term, _) in &terms {
                clauses.add([-own, term]);
            }
        } else {
            clauses.at_least(&terms, needed, own);
        }
    }
}

/// A new variable that implies `a ≤ b`, or `a < b`. The least significant digit comes first.
fn precedes(a: &[i32], b: &[i32], strictly: bool, clauses: &mut Clauses) -> i32 {
    a.iter().zip(b).fold(if strictly { -TRUE } else { TRUE }, |below, (&a, &b)| {
        let so_far = clauses.new_variable();
        clauses.add([-so_far, -a, b]);
        clauses.add([-so_far, -a, below]);
        clauses.add([-so_far, b, below]);
        so_far
    })
}
