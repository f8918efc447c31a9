//! Why integers have their bounds, in terms of literals.
//!
//! A bound is needed only as far as the conflict takes it. So a constraint's spare slack weakens the bounds of its other
//! terms, and the earliest change that reaches a bound explains it. A true atom for the bound ends the search.

use std::collections::BTreeMap;

use super::integers::{Bound, Cause, Change, Linear, NONE, Wake};
use super::{Integer, Literal, Solver};

/// The changes that are yet to be explained, each with how much of its bound is needed.
struct Needs<'r> {
    changes: BTreeMap<u32, i64>,
    /// Only literals from before this position on the trail may be used.
    before: u32,
    reason: &'r mut Vec<Literal>,
}

impl Solver {
    /// Adds false literals of which one must be true for any of these bounds, which hold, to fail.
    pub fn explain_bounds(&mut self, bounds: &[Bound], reason: &mut Vec<Literal>) {
        let mut needs = Needs { changes: BTreeMap::new(), before: NONE, reason };
        bounds.iter().for_each(|&bound| self.need(bound, &mut needs));
        self.meet(needs);
    }

    pub(super) fn explain_atom(&mut self, integer: Integer, atom: Literal, reason: &mut Vec<Literal>) {
        let own =
            |wake: &Wake| if let Wake::Bound(of, bound) = *wake { (of == integer).then_some(bound) } else { None };
        let bound = self.integers.wakes[atom.index()].iter().filter_map(own).min();
        let mut needs = Needs { changes: BTreeMap::new(), before: self.assigned[atom.variable()].position, reason };
        bound.into_iter().for_each(|bound| self.need((integer, bound), &mut needs));
        self.meet(needs);
    }

    /// Why the constraint's sum was too large before this position on the trail.
    pub(super) fn explain_excess(&mut self, linear: u32, before: u32, reason: &mut Vec<Literal>) {
        let mut needs = Needs { changes: BTreeMap::new(), before, reason };
        let changes = self.integers.changes.partition_point(|change| change.position <= before) as u32;
        self.need_excess(linear, changes, None, &mut needs);
        self.meet(needs);
    }

    /// Whether the last change was pushed by an earlier one of the same integer. That is then the conflict: round the
    /// cycle, the integer exceeds itself.
    pub(super) fn explain_cycle(&mut self) -> bool {
        let changes = &self.integers.changes;
        let pusher = |&at: &u32| Some(changes[at as usize].pusher).filter(|&pusher| pusher != NONE);
        let chain: Vec<u32> = std::iter::successors(Some(changes.len() as u32 - 1), pusher).collect();
        let integer_of = |at: u32| changes[at as usize].integer;
        let Some(length) = (1..chain.len()).find(|&nth| integer_of(chain[nth]) == integer_of(chain[0])) else {
            return false;
        };

        let mut conflict = Vec::new();
        let mut needs = Needs { changes: BTreeMap::new(), before: NONE, reason: &mut conflict };
        for link in chain[..=length].windows(2) {
            let Cause::Linear(linear) = changes[link[0] as usize].cause else { continue };
            let Linear { guard, terms, .. } = &self.integers.linears[linear as usize];
            needs.reason.push(!*guard);
            for &(other, _) in
                terms.iter().filter(|term| term.0 != -integer_of(link[0]) && term.0 != integer_of(link[1]))
            {
                self.need((other, self.bound_before(other, link[0])), &mut needs);
            }
        }
        self.meet(needs);
        !self.fail(&conflict)
    }

    fn bound_before(&self, integer: Integer, change: u32) -> i64 {
        let mut at = self.integers.latest[integer.index()];
        while at != NONE && at >= change {
            at = self.integers.changes[at as usize].previous;
        }
        self.integers.bound_of(integer, at)
    }

    fn need(&self, (integer, bound): Bound, needs: &mut Needs<'_>) {
        let (integers, atoms) = (&self.integers, self.atoms(integer));
        if bound <= integers.root[integer.index()] {
            return;
        } else if let Some(&(_, atom)) = atoms.get(atoms.partition_point(|atom| atom.0 < bound))
            && self.is_true(atom)
            && self.assigned[atom.variable()].position < needs.before
        {
            return needs.reason.push(!atom);
        }
        let mut at = integers.latest[integer.index()];
        while integers.bound_of(integer, integers.changes[at as usize].previous) >= bound {
            at = integers.changes[at as usize].previous;
        }
        let needed = needs.changes.entry(at).or_insert(bound);
        *needed = bound.max(*needed);
    }

    /// Needs the bounds, from before a change, by which the constraint's sum is too large. One may be `supposed`.
    fn need_excess(&self, linear: u32, change: u32, supposed: Option<Bound>, needs: &mut Needs<'_>) {
        let Linear { terms, most, .. } = &self.integers.linears[linear as usize];
        let mut spare = -most - 1;
        let mut raised = smallvec::SmallVec::<[(Integer, i64, i64); 4]>::new();
        for &(integer, factor) in terms {
            let own = supposed.filter(|supposed| supposed.0 == integer).map(|supposed| supposed.1);
            let bound = own.unwrap_or_else(|| self.bound_before(integer, change));
            spare += factor * bound;
            if own.is_none() && bound > self.integers.root[integer.index()] {
                raised.push((integer, factor, bound));
            }
        }

        raised.retain(|&mut (integer, factor, bound)| {
            let gain = factor * (bound - self.integers.root[integer.index()]);
            let is_needed = gain > spare;
            spare -= if is_needed { 0 } else { gain };
            is_needed
        });
        for (integer, factor, bound) in raised {
            self.need((integer, bound - spare / factor), needs);
            spare %= factor;
        }
    }

    fn meet(&mut self, mut needs: Needs<'_>) {
        while let Some((at, bound)) = needs.changes.pop_last() {
            let Change { integer, cause, .. } = self.integers.changes[at as usize];
            match cause {
                Cause::Atom(atom) => needs.reason.push(!atom),
                Cause::Linear(linear) => {
                    let Linear { guard, terms, .. } = &self.integers.linears[linear as usize];
                    self.ticks += 4 + 2 * terms.len() as u64;
                    needs.reason.extend(Some(!*guard).filter(|&guard| guard != Literal::FALSE));
                    self.need_excess(linear, at, Some((-integer, 1 - bound)), &mut needs);
                }
            }
        }
    }
}
