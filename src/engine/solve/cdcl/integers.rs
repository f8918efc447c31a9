//! Integer variables by their bounds, and linear constraints that propagate those.
//!
//! A bound need not have a literal. Each change goes on a trail of its own, with its cause, and `explanation` follows the
//! causes back to literals. An *atom* is a literal that is true just where a bound holds.
//!
//! Around a cycle such as `x < y < x`, bounds would creep through the whole range. So each change remembers the one that
//! pushed it, and a variable that has pushed itself is a conflict. Any other creeping is cut off after a while: that only
//! loses propagation, since a candidate model is checked against every constraint.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::{Integer, Literal, Reason, Solver};

pub(super) const NONE: u32 = u32::MAX;

/// The integer is at least so much.
pub(in crate::engine::solve) type Bound = (Integer, i64);

#[derive(Clone, Copy)]
pub(super) enum Cause {
    Atom(Literal),
    Linear(u32),
}

#[derive(Clone, Copy)]
pub(super) struct Change {
    pub integer: Integer,
    pub bound: i64,
    pub cause: Cause,
    /// The same integer's change before it.
    pub previous: u32,
    /// The length of the trail of literals at the time.
    pub position: u32,
    /// The change that this one follows at a constant distance, and the length of that chain.
    pub pusher: u32,
    depth: u32,
}

/// Where the guard holds, the sum is `most` or less. The factors are positive.
#[derive(Clone)]
pub(super) struct Linear {
    pub guard: Literal,
    pub terms: Vec<(Integer, i64)>,
    pub most: i64,
    is_queued: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Wake {
    Bound(Integer, i64),
    Guard(u32),
}

/// All but `linears`, `changes` and `wakes` are by [`Integer::index`].
#[derive(Clone, Default)]
pub(super) struct Integers {
    pub lower: Vec<i64>,
    pub root: Vec<i64>,
    pub latest: Vec<u32>,
    /// Sorted by their bounds.
    pub atoms: Vec<Vec<(i64, Literal)>>,
    readers: Vec<Vec<u32>>,
    /// Whether this direction is the one to keep low in a model.
    is_kept_low: Vec<bool>,
    pub linears: Vec<Linear>,
    pub changes: Vec<Change>,
    /// For each level, the number of changes before it.
    levels: Vec<u32>,
    /// For a literal, what follows when it becomes true.
    pub wakes: Vec<SmallVec<[Wake; 1]>>,
    /// How much of the trail has been through `wakes`.
    woken: usize,
    queue: VecDeque<u32>,
    /// The constraint that the last candidate broke.
    suspect: usize,
}

impl Integers {
    pub fn decide(&mut self) {
        self.levels.push(self.changes.len() as u32);
    }

    pub fn backtrack(&mut self, level: usize, kept: usize) {
        let first = self.levels[level] as usize;
        for at in (first..self.changes.len()).rev() {
            let Change { integer, previous, .. } = self.changes[at];
            self.latest[integer.index()] = previous;
            self.lower[integer.index()] = self.bound_of(integer, previous);
        }
        self.changes.truncate(first);
        self.levels.truncate(level);
        self.woken = self.woken.min(kept);
        self.clear_queue();
    }

    /// The integer's bound at one of its changes, or without one at the root.
    #[inline]
    pub fn bound_of(&self, integer: Integer, change: u32) -> i64 {
        if change == NONE { self.root[integer.index()] } else { self.changes[change as usize].bound }
    }

    fn clear_queue(&mut self) {
        for at in self.queue.drain(..) {
            self.linears[at as usize].is_queued = false;
        }
    }

    #[inline]
    fn enqueue(&mut self, at: u32) {
        if !std::mem::replace(&mut self.linears[at as usize].is_queued, true) {
            self.queue.push_back(at);
        }
    }

    fn wake(&mut self, literal: Literal, wake: Wake) {
        self.wakes.resize(self.wakes.len().max(literal.index() + 1), SmallVec::new());
        self.wakes[literal.index()].push(wake);
    }

    /// How many bounds one propagation may raise.
    pub fn most_raises(&self) -> usize {
        5_000 + 50 * self.lower.len()
    }

    fn candidate(&self, integer: Integer) -> i64 {
        if self.is_kept_low[integer.index()] { self.lower[integer.index()] } else { -self.lower[(-integer).index()] }
    }
}

impl Solver {
    pub fn new_integer(&mut self, low: i64, high: i64) -> Integer {
        let integers = &mut self.integers;
        integers.lower.extend([low, -high]);
        integers.root.extend([low, -high]);
        integers.latest.extend([NONE; 2]);
        integers.atoms.extend([Vec::new(), Vec::new()]);
        integers.readers.extend([Vec::new(), Vec::new()]);
        integers.is_kept_low.extend([true, false]);
        Integer(integers.lower.len() as u32 - 2)
    }

    #[inline]
    pub fn lower(&self, integer: Integer) -> i64 {
        self.integers.lower[integer.index()]
    }

    #[inline]
    pub fn upper(&self, integer: Integer) -> i64 {
        -self.lower(-integer)
    }

    /// The bounds whatever is decided.
    pub fn range(&self, integer: Integer) -> (i64, i64) {
        (self.integers.root[integer.index()], -self.integers.root[(-integer).index()])
    }

    /// Its value in the model that was just found.
    pub fn value(&self, integer: Integer) -> i64 {
        self.integers.candidate(integer)
    }

    /// Where a model leaves it room, it is to be as low as it can.
    pub fn keep_low(&mut self, integer: Integer) {
        self.integers.is_kept_low[integer.index()] = true;
        self.integers.is_kept_low[(-integer).index()] = false;
    }

    /// The bounds that have atoms, from the lowest up.
    pub fn atoms(&self, integer: Integer) -> &[(i64, Literal)] {
        &self.integers.atoms[integer.index()]
    }

    /// Makes the literal an atom for the bound.
    pub fn bind(&mut self, literal: Literal, (integer, bound): Bound) {
        self.backtrack(0);
        if bound <= self.lower(integer) || bound > self.upper(integer) {
            return self.add_clause(&[literal.signed(bound <= self.lower(integer))]);
        }
        self.register(literal, (integer, bound));
        if !self.is_open(literal) {
            let (atom, bound) =
                if self.is_true(literal) { (literal, (integer, bound)) } else { (!literal, (-integer, 1 - bound)) };
            self.is_refuted |= !self.raise(bound, Cause::Atom(atom), NONE);
        }
    }

    fn register(&mut self, literal: Literal, (integer, bound): Bound) {
        for (literal, integer, bound) in [(literal, integer, bound), (!literal, -integer, 1 - bound)] {
            let atoms = &mut self.integers.atoms[integer.index()];
            atoms.insert(atoms.partition_point(|atom| atom.0 <= bound), (bound, literal));
            self.integers.wake(literal, Wake::Bound(integer, bound));
        }
    }

    /// The atom for a bound. Away from the root, the bound must be neither met nor out of reach.
    pub fn atom(&mut self, (integer, bound): Bound) -> Literal {
        if bound <= self.lower(integer) || bound > self.upper(integer) {
            return Literal::TRUE.signed(bound <= self.lower(integer));
        }
        let atoms = self.atoms(integer);
        if let Ok(at) = atoms.binary_search_by_key(&bound, |atom| atom.0) {
            return atoms[at].1;
        }
        let atom = self.new_variable();
        self.register(atom, (integer, bound));
        atom
    }

    /// Where the guard holds, the sum is `most` or less. It gives the constraint's position, unless that came to
    /// something simpler.
    pub fn add_linear(&mut self, guard: Literal, terms: &[(Integer, i64)], most: i64) -> Option<u32> {
        if !self.settle() || self.is_false(guard) {
            return None;
        }
        let mut signed: Vec<(Integer, i64)> =
            terms.iter().map(|&(it, factor)| if it.is_positive() { (it, factor) } else { (-it, -factor) }).collect();
        signed.sort_unstable();
        let merged =
            signed.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|it| it.1).sum::<i64>()));
        let positive = |(it, factor): (Integer, i64)| if factor > 0 { (it, factor) } else { (-it, -factor) };
        let terms: Vec<(Integer, i64)> = merged.filter(|term| term.1 != 0).map(positive).collect();

        if terms.iter().map(|&(integer, factor)| factor * self.upper(integer)).sum::<i64>() <= most {
            return None;
        } else if terms.len() <= 1 {
            let atom = terms.first().map_or(Literal::FALSE, |&(it, factor)| self.atom((-it, -most.div_euclid(factor))));
            self.add_clause(&[!guard, atom]);
            return None;
        }
        let (position, integers) = (self.integers.linears.len() as u32, &mut self.integers);
        for (integer, _) in &terms {
            integers.readers[integer.index()].push(position);
        }
        if guard != Literal::TRUE {
            integers.wake(guard, Wake::Guard(position));
        }
        integers.linears.push(Linear { guard, terms, most, is_queued: false });
        integers.enqueue(position);
        self.settle();
        Some(position)
    }

    /// For one that the others imply, or whose guard is false for good.
    pub fn remove_linear(&mut self, position: u32) {
        self.backtrack(0);
        let linear = &mut self.integers.linears[position as usize];
        linear.guard = Literal::FALSE;
        for (integer, _) in std::mem::take(&mut linear.terms) {
            self.integers.readers[integer.index()].retain(|&reader| reader != position);
        }
    }

    /// Stops once a literal is implied, so that the clauses get their turn first.
    pub(super) fn propagate_integers(&mut self, raises: &mut usize) -> bool {
        if self.integers.lower.is_empty() {
            self.integers.woken = self.trail.len();
            return true;
        }
        while let Some(&literal) = self.trail.get(self.integers.woken) {
            self.integers.woken += 1;
            for nth in 0..self.integers.wakes.get(literal.index()).map_or(0, SmallVec::len) {
                let wake = self.integers.wakes[literal.index()][nth];
                match wake {
                    Wake::Guard(at) => self.integers.enqueue(at),
                    Wake::Bound(integer, bound) if self.raise((integer, bound), Cause::Atom(literal), NONE) => {}
                    Wake::Bound(..) => return false,
                }
            }
        }

        while self.propagated == self.trail.len() {
            let Some(at) = self.integers.queue.pop_front() else {
                self.keep_root_bounds();
                break;
            };
            let before = self.integers.changes.len();
            self.integers.linears[at as usize].is_queued = false;
            if !self.propagate_linear(at) {
                return false;
            }
            *raises = raises.saturating_sub(self.integers.changes.len() - before);
            if *raises == 0 {
                self.integers.clear_queue();
            }
        }
        true
    }

    fn keep_root_bounds(&mut self) {
        let Integers { changes, root, latest, levels, .. } = &mut self.integers;
        if levels.is_empty() {
            for change in changes.drain(..) {
                (root[change.integer.index()], latest[change.integer.index()]) = (change.bound, NONE);
            }
        }
    }

    fn propagate_linear(&mut self, at: u32) -> bool {
        let Linear { guard, ref terms, most, .. } = self.integers.linears[at as usize];
        if self.is_false(guard) {
            return true;
        }
        self.ticks += 1 + terms.len() as u64;
        let slack = most - terms.iter().map(|&(integer, factor)| factor * self.lower(integer)).sum::<i64>();
        if slack < 0 && self.is_true(guard) {
            let mut conflict = vec![!guard];
            self.explain_excess(at, NONE, &mut conflict);
            return self.fail(&conflict);
        } else if self.is_open(guard) {
            if slack < 0 {
                self.assign(!guard, Reason::Linear(at));
            }
            return true;
        }

        let mut newest = None;
        for nth in 0..terms.len() {
            let terms = &self.integers.linears[at as usize].terms;
            let (integer, factor) = terms[nth];
            if factor * (self.upper(integer) - self.lower(integer)) <= slack {
                continue;
            }
            let change = |term: &(Integer, i64)| self.integers.latest[term.0.index()];
            let newest_other = || {
                let others = terms.iter().filter(|term| term.0 != integer);
                others.max_by_key(|term| change(term).wrapping_add(1)).copied()
            };
            newest = newest.filter(|newest: &(Integer, i64)| newest.0 != integer).or_else(newest_other);
            let pusher = newest.filter(|newest| newest.1 == factor).map_or(NONE, |newest| change(&newest));
            if !self.raise((-integer, -(self.lower(integer) + slack / factor)), Cause::Linear(at), pusher) {
                return false;
            }
        }
        true
    }

    fn raise(&mut self, (integer, bound): Bound, cause: Cause, pusher: u32) -> bool {
        let old = self.lower(integer);
        if bound <= old {
            return true;
        } else if let (Cause::Atom(atom), true) = (cause, bound > self.upper(integer)) {
            let mut conflict = vec![!atom];
            self.explain_bounds(&[(-integer, 1 - bound)], &mut conflict);
            return self.fail(&conflict);
        }

        let integers = &mut self.integers;
        let depth = integers.changes.get(pusher as usize).map_or(0, |pusher| pusher.depth + 1);
        let previous = std::mem::replace(&mut integers.latest[integer.index()], integers.changes.len() as u32);
        integers.changes.push(Change {
            integer,
            bound,
            cause,
            previous,
            position: self.trail.len() as u32,
            pusher,
            depth,
        });
        integers.lower[integer.index()] = bound;
        self.ticks += 2 + integers.readers[integer.index()].len() as u64 / 2;
        for nth in 0..integers.readers[integer.index()].len() {
            let reader = integers.readers[integer.index()][nth];
            if self.values[integers.linears[reader as usize].guard.index()] >= 0 {
                integers.enqueue(reader);
            }
        }
        if depth >= 4 && depth.is_power_of_two() && self.explain_cycle() {
            return false;
        }

        let reason = if let Cause::Atom(atom) = cause { Reason::Binary(!atom) } else { Reason::Bound(integer) };
        let mut nth = self.atoms(integer).partition_point(|atom| atom.0 <= old);
        while let Some(&(own, atom)) = self.atoms(integer).get(nth).filter(|atom| atom.0 <= bound) {
            nth += 1;
            if self.is_false(atom) {
                let mut conflict = vec![atom];
                self.explain_bounds(&[(integer, own)], &mut conflict);
                return self.fail(&conflict);
            } else if self.is_open(atom) {
                self.assign(atom, reason);
            }
        }
        true
    }

    /// Once every literal has a value: `Ok` where the integers' candidate values make a model. Otherwise a literal to
    /// decide, or none where a constraint has been queued that fails.
    pub(super) fn check_integers(&mut self) -> Result<(), Option<Literal>> {
        let integers = &self.integers;
        let is_broken = |&at: &usize| {
            let Linear { guard, terms, most, .. } = &integers.linears[at];
            self.is_true(*guard)
                && terms.iter().map(|&(it, factor)| factor * integers.candidate(it)).sum::<i64>() > *most
        };
        let mut all = (integers.suspect..integers.linears.len()).chain(0..integers.suspect);
        let Some(broken) = all.find(is_broken) else { return Ok(()) };

        let terms = integers.linears[broken].terms.iter().filter(|term| !integers.is_kept_low[term.0.index()]);
        let widest = terms.max_by_key(|&&(it, factor)| factor * (self.upper(it) - self.lower(it))).map(|term| term.0);
        self.ticks += ((broken + integers.linears.len() - integers.suspect) % integers.linears.len()) as u64;
        self.integers.suspect = broken;
        match widest.filter(|&it| self.lower(it) < self.upper(it)) {
            Some(it) => Err(Some(self.atom((it, self.upper(it) - (self.upper(it) - self.lower(it)) / 2)))),
            None => {
                self.integers.enqueue(broken as u32);
                Err(None)
            }
        }
    }
}
