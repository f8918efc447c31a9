//! Unfounded sets, by source pointers.
//!
//! Each literal on a positive loop is a node. A node has a source where enough of its inputs are not false and are
//! either outside its loop or have a source themselves. Invariant: the sources form no cycle, and a node without one
//! is false, or is waiting to look for one. A source stays valid on backtracking, so that costs next to nothing.
//! The nodes that are not false and find none are unfounded, and a loop clause says so.

use std::sync::Arc;

use super::clauses::Assignment;
use super::ground_loop::Loop;
use super::lists::{Lists, slot};
use crate::base::graph::{components, membership};
use crate::base::limits::UNLIMITED;
use crate::engine::ground::{Gate, Lit};

const NONE: u32 = u32::MAX;
/// The source of a node that rests on more than one input.
const SEVERAL: u32 = u32::MAX - 1;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Needs {
    All,
    Any,
    Weight(i64),
}

struct Node {
    literal: i32,
    is_atom: bool,
    needs: Needs,
    inputs: std::ops::Range<u32>,
}

#[derive(Clone, Copy)]
struct Input {
    literal: i32,
    /// The input's own node, or `NONE` outside the loop.
    node: u32,
    reader: u32,
    weight: i64,
}

#[derive(Default)]
pub(super) struct Supports {
    nodes: Vec<Node>,
    inputs: Vec<Input>,
    /// For each node, the inputs that are it.
    uses: Lists,
    /// For each literal, by [`slot`], the inputs whose readers may lose their source when it becomes false.
    watches: Lists,
    variables: usize,
}

impl Supports {
    pub fn new(loops: &[Loop]) -> Self {
        let mut supports = Self::default();
        for one in loops {
            supports.add(one);
        }
        let (nodes, inputs) = (&supports.nodes, &supports.inputs);
        supports.variables = supports.observed().max().map_or(0, |variable| variable as usize + 1);
        let numbered = || inputs.iter().enumerate();
        supports.uses = Lists::new(
            nodes.len(),
            numbered().filter(|(_, input)| input.node != NONE).map(|(at, input)| (input.node as usize, at)),
        );
        let watched = numbered().filter(|(_, input)| nodes[input.reader as usize].needs != Needs::All);
        supports.watches = Lists::new(2 * supports.variables, watched.map(|(at, input)| (slot(input.literal), at)));
        supports
    }

    fn add(&mut self, one: &Loop) {
        let (network, supporting) = (&one.network, one.supporting());
        let literal = |index: usize| Lit::of(index / 2).signed(index.is_multiple_of(2));
        let inner =
            (0..supporting.len()).map(literal).filter(|lit| supporting[lit.index()] && network.needs_support(*lit));
        let edges =
            inner.clone().flat_map(|lit| network.threshold(lit).0.map(move |(input, _)| (lit.index(), input.index())));
        let cycle_of = membership(supporting.len(), &components(supporting.len(), edges));
        let on_cycle =
            |lit: &Lit| network.threshold(*lit).0.any(|(input, _)| cycle_of[input.index()] == cycle_of[lit.index()]);
        let members: Vec<Lit> = inner.filter(on_cycle).collect();
        let first = self.nodes.len();
        for &lit in &members {
            let ((inputs, needed), start) = (network.threshold(lit), self.inputs.len() as u32);
            let weights = || inputs.clone().map(|(_, weight)| weight);
            let is_atom = network.gates[lit.node()] == Gate::Atom;
            let needs = match needed {
                _ if weights().all(|weight| weight >= needed) => Needs::Any,
                _ if weights().sum::<i64>() == needed => Needs::All,
                _ => Needs::Weight(needed),
            };
            for (input, weight) in inputs {
                let inside =
                    members.binary_search(&input).ok().filter(|_| cycle_of[input.index()] == cycle_of[lit.index()]);
                // A conjunction is false along with any input from outside, so it need not watch those.
                if inside.is_some() || needs != Needs::All {
                    let node = inside.map_or(NONE, |at| (first + at) as u32);
                    self.inputs.push(Input {
                        literal: one.literal(input),
                        node,
                        reader: self.nodes.len() as u32,
                        weight,
                    });
                }
            }
            self.nodes.push(Node {
                literal: one.literal(lit),
                is_atom,
                needs,
                inputs: start..self.inputs.len() as u32,
            });
        }
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    pub fn observed(&self) -> impl Iterator<Item = i32> + '_ {
        self.nodes.iter().map(|node| node.literal).chain(self.inputs.iter().map(|input| input.literal)).map(i32::abs)
    }

    /// Loop clauses against a complete candidate, worked out from scratch.
    pub fn objections(&self, model: &Assignment) -> Vec<Vec<i32>> {
        let mut sources = Sources::new(self);
        for variable in 1..self.variables as i32 {
            sources.is_false[slot(if model.holds(variable) { -variable } else { variable })] = true;
        }
        sources.settle(self);
        sources.clauses(self, UNLIMITED)
    }

    /// Arcs from a node, or from outside, to one that it can support, each with a literal that holds if it does. A true
    /// node is reached by true arcs.
    pub fn arcs(&self) -> impl Iterator<Item = (Option<usize>, usize, i32)> + '_ {
        let arc = |(at, input): (usize, &Input)| {
            let reader = &self.nodes[input.reader as usize];
            let literal = if reader.needs == Needs::All { reader.literal } else { input.literal };
            let from = (input.node != NONE).then_some(input.node as usize);
            (reader.needs != Needs::All || at as u32 == reader.inputs.start).then_some((
                from,
                input.reader as usize,
                literal,
            ))
        };
        self.inputs.iter().enumerate().filter_map(arc)
    }

    /// For each node, its literal if it is an atom.
    pub fn atoms(&self) -> impl Iterator<Item = Option<i32>> + '_ {
        self.nodes.iter().map(|node| node.is_atom.then_some(node.literal))
    }

    fn inputs_of(&self, node: u32) -> impl Iterator<Item = (u32, &Input)> {
        self.nodes[node as usize].inputs.clone().map(|at| (at, &self.inputs[at as usize]))
    }
}

#[derive(Clone)]
struct Sources {
    /// By [`slot`].
    is_false: Vec<bool>,
    /// For each node, the position of the input that it rests on, or `SEVERAL`, or `NONE`.
    source: Vec<u32>,
    waiting: Vec<u32>,
    /// The false nodes without a source, in the order in which they were set aside.
    asleep: Vec<u32>,
    /// Whether a node is in one of those two lists.
    is_listed: Vec<bool>,
    stack: Vec<u32>,
    /// For each node, the last unfounded set that it was in.
    marks: Vec<u32>,
    sets: u32,
}

impl Sources {
    fn new(supports: &Supports) -> Self {
        let count = supports.nodes.len();
        Self {
            is_false: vec![false; 2 * supports.variables],
            source: vec![NONE; count],
            waiting: (0..count as u32).collect(),
            asleep: Vec::new(),
            is_listed: vec![true; count],
            stack: Vec::new(),
            marks: vec![0; count],
            sets: 0,
        }
    }

    #[inline]
    fn has_source(&self, node: u32) -> bool {
        node == NONE || self.source[node as usize] != NONE
    }

    /// Takes the source from every node that rested on one of these inputs, and from those that rested on them.
    fn withdraw(&mut self, supports: &Supports, inputs: &[u32]) {
        self.stack.extend(inputs);
        while let Some(at) = self.stack.pop() {
            let reader = supports.inputs[at as usize].reader;
            if self.source[reader as usize] == at || self.source[reader as usize] == SEVERAL {
                self.source[reader as usize] = NONE;
                if !std::mem::replace(&mut self.is_listed[reader as usize], true) {
                    self.waiting.push(reader);
                }
                self.stack.extend(supports.uses.of(reader as usize));
            }
        }
    }

    fn find_source(&self, supports: &Supports, node: u32) -> u32 {
        let mut usable = supports
            .inputs_of(node)
            .filter(|(_, input)| !self.is_false[slot(input.literal)] && self.has_source(input.node));
        let is_enough = match supports.nodes[node as usize].needs {
            Needs::Any => return usable.next().map_or(NONE, |(at, _)| at),
            Needs::All => supports.inputs_of(node).all(|(_, input)| self.has_source(input.node)),
            Needs::Weight(needed) => usable.map(|(_, input)| input.weight).sum::<i64>() >= needed,
        };
        if is_enough { SEVERAL } else { NONE }
    }

    /// Finds a source for every waiting node that can have one. Those that still wait afterwards are unfounded.
    fn settle(&mut self, supports: &Supports) {
        let is_false = |this: &Self, node: u32| this.is_false[slot(supports.nodes[node as usize].literal)];
        for at in 0..self.waiting.len() {
            let node = self.waiting[at];
            if self.has_source(node) || is_false(self, node) {
                continue;
            }
            self.source[node as usize] = self.find_source(supports, node);
            if self.has_source(node) {
                self.stack.push(node);
            }
            // Breadth first, so that few nodes rest on any one.
            let mut next = 0;
            while let Some(&found) = self.stack.get(next) {
                next += 1;
                for &at in supports.uses.of(found as usize) {
                    let reader = supports.inputs[at as usize].reader;
                    if !self.has_source(reader) && !is_false(self, reader) {
                        let is_any = supports.nodes[reader as usize].needs == Needs::Any;
                        self.source[reader as usize] = if is_any { at } else { self.find_source(supports, reader) };
                        if self.has_source(reader) {
                            self.stack.push(reader);
                        }
                    }
                }
            }
            self.stack.clear();
        }

        let mut waiting = std::mem::take(&mut self.waiting);
        waiting.retain(|&node| {
            self.is_listed[node as usize] = !self.has_source(node);
            let sleeps = !self.has_source(node) && is_false(self, node);
            if sleeps {
                self.asleep.push(node);
            }
            !self.has_source(node) && !sleeps
        });
        self.waiting = waiting;
    }

    /// Loop clauses for up to `most` unfounded sets that do not overlap, those with a true atom first.
    fn clauses(&mut self, supports: &Supports, most: usize) -> Vec<Vec<i32>> {
        let is_true = |this: &Self, node: u32| this.is_false[slot(-supports.nodes[node as usize].literal)];
        let (mut atoms, open): (Vec<u32>, Vec<u32>) = self
            .waiting
            .iter()
            .filter(|&&node| supports.nodes[node as usize].is_atom)
            .partition(|&&node| is_true(self, node));
        atoms.extend(open);
        if self.sets > u32::MAX / 2 {
            (self.marks, self.sets) = (vec![0; self.marks.len()], 0);
        }

        let (mut clauses, before, mut found) = (Vec::new(), self.sets, 0);
        for start in atoms {
            if found == most {
                break;
            } else if self.marks[start as usize] > before {
                continue;
            }
            let Some((members, reasons)) = self.unfounded_set(supports, start, before) else { continue };
            let atoms = members.iter().filter(|&&node| supports.nodes[node as usize].is_atom);
            // One true atom is a conflict. Otherwise each is implied to be false, as far as that stays cheap.
            let count = if is_true(self, start) { 1 } else { 1 + 256 / (reasons.len() + 1) };
            clauses.extend(
                atoms.take(count).map(|&atom| [&[-supports.nodes[atom as usize].literal], &reasons[..]].concat()),
            );
            found += 1;
        }
        clauses
    }

    /// The nodes that keep `start` from a source, and the false literals that would give them one. `None` where they
    /// run into a set that was found after `before`.
    fn unfounded_set(&mut self, supports: &Supports, start: u32, before: u32) -> Option<(Vec<u32>, Vec<i32>)> {
        self.sets += 1;
        self.marks[start as usize] = self.sets;
        let (mut members, mut reasons, mut next) = (vec![start], Vec::new(), 0);
        while let Some(&node) = members.get(next) {
            next += 1;
            let is_false = |input: &Input| self.is_false[slot(input.literal)];
            let mut failing = supports
                .inputs_of(node)
                .map(|(_, input)| input)
                .filter(|input| is_false(input) || !self.has_source(input.node));
            let failing: smallvec::SmallVec<[&Input; 8]> = if supports.nodes[node as usize].needs == Needs::All {
                failing
                    .by_ref()
                    .min_by_key(|input| (is_false(input), self.marks[input.node as usize] != self.sets))
                    .into_iter()
                    .collect()
            } else {
                failing.collect()
            };
            for input in failing {
                if self.is_false[slot(input.literal)] {
                    reasons.push(input);
                } else if self.marks[input.node as usize] <= before {
                    self.marks[input.node as usize] = self.sets;
                    members.push(input.node);
                } else if self.marks[input.node as usize] != self.sets {
                    return None;
                }
            }
        }

        // A false conjunction with a member among its inputs cannot support the set from outside.
        let is_inside = |node: u32| node != NONE && self.marks[node as usize] == self.sets;
        let is_futile = |node: u32| {
            node != NONE
                && supports.nodes[node as usize].needs == Needs::All
                && supports.inputs_of(node).any(|(_, input)| is_inside(input.node))
        };

        let mut reasons: Vec<i32> =
            reasons.into_iter().filter(|input| !is_futile(input.node)).map(|input| input.literal).collect();
        reasons.sort_unstable();
        reasons.dedup();
        Some((members, reasons))
    }
}

/// Follows the solver's trail. Nothing here may panic, as it is called from C++.
#[derive(Clone)]
pub(super) struct UnfoundedPropagator {
    supports: Arc<Supports>,
    sources: Sources,
    trail: Vec<i32>,
    /// How much of the trail has withdrawn its sources.
    propagated: usize,
    /// For each decision level, the lengths of the trail and of `asleep` before it.
    levels: Vec<(usize, usize)>,
    /// The clauses to hand over, backwards, each ending in zero.
    outgoing: Vec<i32>,
    /// On a long chain, each decision can take the source from most nodes. So until the model is complete, only as
    /// many nodes look for a source as the solver has assigned literals.
    credit: i64,
}

impl UnfoundedPropagator {
    pub fn new(supports: &Arc<Supports>) -> Self {
        Self {
            sources: Sources::new(supports),
            supports: supports.clone(),
            trail: vec![],
            propagated: 0,
            levels: vec![],
            outgoing: vec![],
            credit: 0,
        }
    }

    /// Whether there is a clause to hand over.
    pub fn objects(&mut self) -> bool {
        let supports = &self.supports;
        if self.outgoing.is_empty() {
            for &lit in &self.trail[self.propagated..] {
                self.sources.withdraw(supports, supports.watches.of(slot(-lit)));
            }
            self.propagated = self.trail.len();
            if !self.sources.waiting.is_empty() {
                self.credit -= self.sources.waiting.len() as i64;
                self.sources.settle(supports);
                let clauses =
                    if self.sources.waiting.is_empty() { Vec::new() } else { self.sources.clauses(supports, 1) };
                self.outgoing.extend(clauses.into_iter().flat_map(|clause| clause.into_iter().chain([0])).rev());
            }
        }
        !self.outgoing.is_empty()
    }

    pub fn assign(&mut self, lits: &[i32]) {
        for &lit in lits {
            if self.sources.is_false.get_mut(slot(-lit)).is_some_and(|is_false| !std::mem::replace(is_false, true)) {
                self.trail.push(lit);
                self.credit += 16;
            }
        }
    }

    pub fn decide(&mut self) {
        self.levels.push((self.trail.len(), self.sources.asleep.len()));
    }

    pub fn backtrack(&mut self, level: usize) {
        let Some(&(assigned, asleep)) = self.levels.get(level) else { return };
        for lit in self.trail.drain(assigned..) {
            self.sources.is_false[slot(-lit)] = false;
        }
        self.sources.waiting.extend(self.sources.asleep.drain(asleep..));
        self.propagated = self.propagated.min(assigned);
        self.levels.truncate(level);
    }

    pub fn objects_if_cheap(&mut self) -> bool {
        (self.credit >= 0 || !self.outgoing.is_empty()) && self.objects()
    }

    /// The clauses to hand over. Until the assignment is complete, it looks for them only while that is cheap.
    pub fn take_clauses(&mut self, is_complete: bool, ticks: &mut u64) -> Vec<Vec<i32>> {
        let (credit, unseen) = (self.credit, self.trail.len() - self.propagated);
        if !is_complete && credit < 0 {
            return Vec::new();
        }
        self.objects();
        *ticks += 4 * (credit - self.credit) as u64 + unseen as u64;
        let mut outgoing = std::mem::take(&mut self.outgoing);
        outgoing.reverse();
        outgoing.split_inclusive(|&literal| literal == 0).map(|clause| clause[..clause.len() - 1].to_vec()).collect()
    }

    pub fn next_literal(&mut self) -> i32 {
        self.outgoing.pop().unwrap_or(0)
    }
}
