//! What an atom rests on at its own time, seen through the helpers.
//!
//! A true atom has its *supports*: the premises of its derivation, with a plain recursion unwound into its links, from the
//! source on. A false one has its *misses*: the rule instances that fail, each with how far it got and what stopped it.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::history::{Since, ground};
use super::teller::Teller;
use crate::base::source::Result;
use crate::engine::ir::Occurrence;
use crate::engine::tuning::MOST_FALSE;
use crate::explain::derivation::ruled;
use crate::explain::reason::Kind;
use crate::time::Role;

/// A line grants at most so many things before its "but".
const MOST_GRANTED: usize = 3;

/// One reason, as a line will give it.
#[derive(Clone)]
pub(super) struct Cause {
    pub at: usize,
    /// The true atoms that an instance got so far by.
    pub granted: Vec<usize>,
    /// What a comparison's terms rest on, where that is too much to grant.
    pub members: Vec<usize>,
}

impl Cause {
    pub fn plain(at: usize) -> Self {
        Self { at, granted: Vec::new(), members: Vec::new() }
    }
}

impl Teller<'_, '_> {
    /// Whether a true atom stands for its own premises.
    fn is_unwound(&self, at: usize) -> bool {
        let (program, reason) = (&self.store.program, self.reason(at));
        let Some(rel) = reason.key.as_ref().filter(|_| reason.truth).and_then(|key| ruled(program, key.0)) else {
            return false;
        };
        let is_link = program.components[program[rel].component].recursion == Occurrence::Plain;
        !self.is_spoken(at) || (is_link && self.role(at) != Some(Role::Carried))
    }

    /// Whether it only says that two elements differ, which the reader can see.
    fn is_trivial(&self, at: usize) -> bool {
        let text = &self.reason(at).text;
        self.is_comparison(at) && text.contains(" ~= ") && !text.ends_with(')') && !text.contains(") ~= ")
    }

    /// Whether it is a row of a fixed table in a theory over time, which is the same in every story.
    fn is_fixture(&mut self, at: usize) -> Result<bool> {
        let is_timeless = !self.points.is_empty() && self.reason(at).key.is_some() && self.moment(at).is_none();
        let below = if is_timeless && self.reason(at).truth { self.below(at)? } else { return Ok(false) };
        Ok(self.reason(at).kind == Kind::Defined && below.iter().all(|&premise| self.is_comparison(premise)))
    }

    pub fn supports(&mut self, at: usize) -> Result<Vec<usize>> {
        let (mut found, mut idle, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
        let mut waiting = vec![(at, true)];
        while let Some((next, is_own)) = waiting.pop() {
            if !seen.insert(next) {
                continue;
            }
            let premises = if next == at || self.is_unwound(next) { self.below(next)? } else { Vec::new() };
            if next == at || !premises.is_empty() {
                let (unwound, plain): (Vec<usize>, Vec<usize>) = premises.iter().partition(|&&it| self.is_unwound(it));
                let is_own = next == at || (is_own && !self.is_spoken(next));
                waiting.extend(unwound.into_iter().chain(plain).rev().map(|premise| (premise, is_own)));
            } else if self.is_comparison(next) {
                found.extend(Some(next).filter(|_| is_own && !self.is_trivial(next)));
            } else if self.reason(next).truth {
                let is_told = !self.is_fixture(next)? && (self.is_spoken(next) || self.points.is_empty());
                found.extend(is_told.then_some(next));
            } else if !self.reason(next).is_rest {
                // That something is not in the way is worth a line where it once was, or where there is nothing else.
                match self.since(next)? {
                    Since::Step(_) => found.push(next),
                    _ if is_own && self.moment(next).is_none() && self.points.is_empty() => found.push(next),
                    _ if is_own && self.is_spoken(next) && !self.is_state(next) => found.push(next),
                    _ => idle.extend(Some(next).filter(|_| self.is_spoken(next))),
                }
            }
        }
        // The chain comes first, and a comparison after the facts that give its values.
        found.sort_by_key(|&cause| (!self.reason(cause).truth, self.is_comparison(cause)));
        Ok(if found.is_empty() { idle } else { found })
    }

    /// The spoken atoms that a failure holds in spite of.
    pub fn context(&mut self, failure: usize) -> Result<Vec<usize>> {
        let mut granted = Vec::new();
        for (rel, row) in self.reason(failure).despite.clone() {
            let held = self.gathering.refer(failure, rel, ground(&row), true)?;
            let atoms = if self.is_spoken(held) { vec![held] } else { self.supports(held)? };
            for atom in atoms {
                let is_atom = self.reason(atom).truth && self.is_spoken(atom) && self.role(atom) != Some(Role::Input);
                if is_atom && !self.is_fixture(atom)? {
                    granted.push(atom);
                }
            }
        }
        Ok(granted)
    }

    /// A failure's premises, without the rows that are only examples of a pattern among them.
    fn obstacles(&self, failure: usize) -> Vec<usize> {
        let all = &self.reason(failure).because;
        let is_example = |at: usize| {
            let covers = |&other: &usize| self.is_pattern(other) && self.is_same_fluent(at, other);
            !self.reason(at).truth && !self.is_pattern(at) && all.iter().any(covers)
        };
        all.iter().copied().filter(|&at| !is_example(at)).collect()
    }

    /// In no order. With `is_direct`, a true helper in the way is no miss.
    pub fn all_misses(&mut self, at: usize, is_direct: bool) -> Result<Vec<Cause>> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::from_iter([at]));
        let mut waiting = std::collections::VecDeque::from([(at, Vec::new())]);
        while let Some((next, so_far)) = waiting.pop_front().filter(|_| seen.len() < MOST_FALSE) {
            let mut failures = self.below(next)?;
            failures.retain(|&it| self.reason(it).kind == Kind::Failure);
            if failures.is_empty() && next != at {
                found.push(Cause { granted: so_far.clone(), ..Cause::plain(next) });
            }
            for failure in failures {
                let mut granted = [so_far.clone(), self.context(failure)?].concat();
                let mut obstacles = self.obstacles(failure);
                let comparisons = obstacles.iter().enumerate().filter(|(_, it)| self.is_comparison(**it));
                let comparison = comparisons.min_by_key(|(_, it)| self.is_trivial(**it)).map(|(position, _)| position);
                let last_false = obstacles.iter().rposition(|&it| !self.reason(it).truth);
                let Some(position) = comparison.or(last_false).or(obstacles.len().checked_sub(1)) else { continue };
                let mut cause = Cause::plain(obstacles.remove(position));
                obstacles.retain(|&it| self.is_spoken(it) && (!self.reason(it).is_rest || self.is_state(it)));
                let are_facts =
                    obstacles.iter().all(|&it| self.reason(it).truth && self.reason(it).kind == Kind::Given);
                if comparison.is_some() && !(are_facts && obstacles.len() < MOST_GRANTED) {
                    cause.members = obstacles;
                } else {
                    granted.extend(obstacles.into_iter().filter(|&it| self.reason(it).truth));
                }

                if self.is_comparison(cause.at) || self.is_spoken(cause.at) {
                    found.push(Cause { granted, ..cause });
                } else if !self.reason(cause.at).truth {
                    waiting.extend(seen.insert(cause.at).then_some((cause.at, granted)));
                } else if !is_direct {
                    let mut supports = self.supports(cause.at)?;
                    cause.at = supports.pop().unwrap_or(cause.at);
                    granted.extend(supports.into_iter().filter(|&it| self.reason(it).truth && self.is_spoken(it)));
                    found.push(Cause { granted, ..cause });
                }
            }
        }
        Ok(found)
    }

    /// The misses that tell something, the nearest first. `loss` is the step in which the atom, or one that rests on it, was lost.
    pub fn misses(&mut self, at: usize, loss: Option<usize>) -> Result<Vec<Cause>> {
        let mut ranked = Vec::new();
        for miss in self.all_misses(at, false)? {
            let gone =
                if self.is_pattern(miss.at) && self.is_state(miss.at) { self.gone(miss.at, loss)? } else { Vec::new() };
            let step = match self.since(gone.first().copied().unwrap_or(miss.at))? {
                Since::Step(step) => Some(step),
                _ => None,
            };
            // "There are no others" is no reason by itself, but those that there were are.
            let is_rest = self.reason(miss.at).is_rest;
            let heads = if is_rest && !gone.is_empty() { gone } else { vec![miss.at] };
            for head in heads {
                let is_weak = self.reason(head).is_rest || (self.is_trivial(head) && miss.granted.len() < 2);
                let is_obstacle = self.reason(head).truth && !self.is_comparison(head);
                let nearness = (!is_weak, step.is_some() && step == loss, step, is_obstacle, miss.granted.len());
                if !ranked.iter().any(|(_, other): &(_, Cause)| other.at == head) {
                    ranked.push((nearness, Cause { at: head, ..miss.clone() }));
                }
            }
        }
        ranked.sort_by_key(|(nearness, _)| Reverse(*nearness));
        let has_strong = ranked.first().is_some_and(|(nearness, _)| nearness.0);
        let kept =
            ranked.into_iter().filter(|(nearness, cause)| nearness.0 || !(has_strong || self.reason(cause.at).is_rest));
        Ok(kept.map(|(_, cause)| cause).collect())
    }

    /// Drops what the line's own atom or the one above it says already, and all but the last few.
    pub fn trim(&self, cause: &mut Cause, above: usize) {
        let cells = |at: usize| self.reason(at).key.as_ref().map(|key| key.1.clone()).unwrap_or_default();
        let is_repeated = |at: usize| {
            let is_within = cells(at).len() > 1 && cells(at).iter().all(|cell| cells(cause.at).contains(cell));
            (is_within && self.moment(at).is_some()) || self.is_same_fluent(at, above)
        };
        let mut granted: Vec<usize> = Vec::new();
        for &at in cause.granted.iter().filter(|&&at| !is_repeated(at)) {
            granted.extend((!granted.contains(&at)).then_some(at));
        }
        cause.granted = granted.split_off(granted.len().saturating_sub(MOST_GRANTED));
    }
}
