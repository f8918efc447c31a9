//! What follows from counting: where n clauses without a common literal must be met from n "at most one" sets, each is met
//! just once. So a function onto as many values as it has arguments is one-to-one, which resolution is slow to find.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Ground, Lit};
use crate::base::graph::components;

/// A search refutes fewer pigeons by itself.
const FEWEST_PIGEONS: usize = 3;

impl Ground {
    /// Gives whether there was anything to add.
    pub fn add_pigeonhole_clauses(&mut self) -> bool {
        let (mut set_of, mut sets) = (FxHashMap::<Lit, usize>::default(), 0);
        for members in self.exclusive_sets().filter(|members| members.len() >= FEWEST_PIGEONS) {
            for lit in members {
                set_of.entry(lit).or_insert(sets);
            }
            sets += 1;
        }
        if sets < FEWEST_PIGEONS {
            return false;
        }

        // The graph's nodes are the sets, and then the clauses.
        let (mut needs, mut edges) = (Vec::<Vec<Lit>>::new(), Vec::new());
        for clause in self.clauses().filter(|clause| clause.len() > 1) {
            let Some(own) = clause.iter().map(|lit| set_of.get(lit).copied()).collect::<Option<FxHashSet<usize>>>()
            else {
                continue;
            };
            if own.len() == clause.len() {
                edges.extend(own.into_iter().flat_map(|set| [(set, sets + needs.len()), (sets + needs.len(), set)]));
                for lit in clause {
                    set_of.remove(lit);
                }
                needs.push(clause.to_vec());
            }
        }

        let units: FxHashSet<Lit> = self.clauses().filter(|clause| clause.len() == 1).map(|clause| clause[0]).collect();
        let before = self.size();
        for members in components(sets + needs.len(), edges) {
            let (holes, pigeons): (Vec<usize>, Vec<usize>) = members.into_iter().partition(|&node| node < sets);
            if pigeons.len() > holes.len() {
                self.add_clause(&[]);
            } else if pigeons.len() == holes.len() && pigeons.len() >= FEWEST_PIGEONS {
                for pigeon in pigeons {
                    let several = self.circuit.at_least(needs[pigeon - sets].iter().map(|&lit| (lit, 1)).collect(), 2);
                    if !units.contains(&!several) {
                        self.add_clause(&[!several]);
                    }
                }
            }
        }
        self.size() > before
    }
}
