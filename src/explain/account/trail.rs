//! What made a step change an atom, or kept it from doing so.
//!
//! The step's reasons are searched breadth first, without entering the state before it. The nearest *event* is the cause: a
//! true helper that has a reading, or another carried atom that changed. Without one, the nearest input is.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::causes::Cause;
use super::history::ground;
use super::teller::Teller;
use crate::base::source::Result;
use crate::engine::tuning::{MOST_ATTEMPTS, MOST_FALSE, MOST_TRAILED};
use crate::explain::reason::Kind;
use crate::time::Role;

/// The reasons that a search met, each with the position of the one that it came from.
struct Met(IndexMap<usize, usize, FxBuildHasher>);

impl Met {
    /// From the start to this reason.
    fn path(&self, end: usize) -> Vec<usize> {
        let (mut path, mut position) = (Vec::new(), self.0.get_index_of(&end));
        while let Some((&at, &from)) = position.and_then(|position| self.0.get_index(position)) {
            path.push(at);
            position = position.filter(|&own| own > 0).map(|_| from);
        }
        path.reverse();
        path
    }
}

impl Teller<'_, '_> {
    fn is_true_input(&self, at: usize) -> bool {
        self.reason(at).truth && self.role(at) == Some(Role::Input)
    }

    fn is_event(&self, at: usize) -> bool {
        match self.role(at) {
            Some(Role::Helper) => self.reason(at).truth && self.is_spoken(at),
            role => role == Some(Role::Carried),
        }
    }

    fn belongs_to(&self, at: usize, step: usize) -> Result<bool> {
        Ok(match self.role(at) {
            None => self.reason(at).kind == Kind::Failure,
            Some(Role::Input | Role::Helper) => self.moment(at) == Some(step - 1),
            Some(_) => self.moment(at) == Some(step) && self.has_just_changed(at)?,
        })
    }

    /// Searches the step from `start`, up to the first reason that `is_goal`.
    fn search(
        &mut self,
        start: usize,
        step: usize,
        most: usize,
        is_goal: impl Fn(&Self, usize) -> bool,
    ) -> Result<(Met, Option<usize>)> {
        let mut met = Met(IndexMap::from_iter([(start, 0)]));
        for position in 0..most {
            let Some((&at, _)) = met.0.get_index(position) else { break };
            for next in self.below(at)? {
                if !met.0.contains_key(&next) && self.belongs_to(next, step)? {
                    met.0.insert(next, position);
                    if is_goal(self, next) {
                        return Ok((met, Some(next)));
                    }
                }
            }
        }
        Ok((met, None))
    }

    /// The spoken atoms on the way to the nearest event, each a reason for the one before; none where there is no event.
    pub fn trail(&mut self, start: usize, step: usize) -> Result<Vec<Cause>> {
        let (met, event) = self.search(start, step, MOST_TRAILED, Self::is_event)?;
        let (mut causes, mut granted) = (Vec::new(), Vec::new());
        for at in event.map(|event| met.path(event)).unwrap_or_default().into_iter().skip(1) {
            if self.reason(at).kind == Kind::Failure {
                granted = self.context(at)?;
            } else if self.is_spoken(at) && !self.reason(at).is_rest {
                causes.push(Cause { granted: std::mem::take(&mut granted), ..Cause::plain(at) });
            } else if self.reason(at).truth {
                granted.clear();
            }
        }
        Ok(causes)
    }

    /// What had to be so for the nearest input to make the change; `None` where no input bears on it.
    pub fn conditions(&mut self, start: usize, step: usize) -> Result<Option<Vec<usize>>> {
        let (met, Some(input)) = self.search(start, step, MOST_FALSE, Self::is_true_input)? else { return Ok(None) };
        let mut conditions = Vec::new();
        for at in met.path(input) {
            if self.reason(at).truth || self.reason(at).kind == Kind::Failure {
                for premise in self.below(at)? {
                    let is_given = self.reason(premise).kind == Kind::Given && self.moment(premise).is_none();
                    let is_told = self.is_state(premise) || is_given;
                    if is_told && !self.is_pattern(premise) && !self.is_same_fluent(premise, start) {
                        conditions.extend((!conditions.contains(&premise)).then_some(premise));
                    }
                }
            }
        }
        Ok(Some(conditions))
    }

    /// The step's one input; or of several, those that the change rests on. `start` is the atom just after the step.
    pub fn inputs_behind(&mut self, start: usize, step: usize) -> Result<Vec<usize>> {
        if let [(rel, row)] = &self.inputs_of(step)?[..] {
            return Ok(vec![self.gathering.refer(start, *rel, ground(row), true)?]);
        }
        let (met, _) = self.search(start, step, MOST_FALSE, |_, _| false)?;
        Ok(met.0.into_keys().filter(|&at| self.is_true_input(at)).collect())
    }

    /// The latest steps whose inputs were about the elements of an atom that has been false since the moment `after`, each with
    /// what was lacking.
    pub fn attempts(&mut self, at: usize, after: usize, most: usize) -> Result<Vec<Cause>> {
        let (Some((rel, pattern)), Some(now)) = (self.key(at), self.moment(at)) else { return Ok(Vec::new()) };
        let program = &self.store.program;
        let types = |rel| {
            let relation: &crate::engine::ir::Relation = &program[rel];
            let all = relation.symbol.iter().flat_map(|symbol| symbol.columns()).enumerate();
            all.filter(|(at, _)| relation.time.is_none_or(|time| time.0 != *at)).map(|it| it.1).collect::<Vec<_>>()
        };
        let (mut found, mut tried) = (Vec::new(), 0);
        for step in (after + 1..=now).rev() {
            let is_about = |(input, row): &(_, crate::data::Row)| {
                let known = pattern.iter().zip(types(rel)).filter_map(|(cell, of)| Some(((*cell)?, of)));
                known.filter(|(_, of)| types(*input).contains(of)).all(|(cell, _)| row.contains(&cell))
            };
            let inputs: Vec<_> = self.inputs_of(step)?.into_iter().filter(is_about).collect();
            if inputs.is_empty() {
                continue;
            }
            let then = self.moved(at, step)?;
            let misses = self.all_misses(then, true)?;
            if let Some(miss) = misses.into_iter().find(|miss| self.is_lacking(miss.at, at))
                && let [(input, row)] = &inputs[..]
            {
                let input = self.gathering.refer(then, *input, ground(row), true)?;
                found.push(Cause { granted: vec![input], ..miss });
            }
            tried += 1;
            if found.len() == most || tried == MOST_ATTEMPTS {
                break;
            }
        }
        Ok(found)
    }

    /// Whether it is a condition that a step could fail on, and not just that the atom was false before.
    fn is_lacking(&self, at: usize, atom: usize) -> bool {
        let is_fact = self.reason(at).kind == Kind::Given && self.moment(at).is_none();
        (self.is_state(at) || is_fact) && !self.reason(at).is_rest && !self.is_same_fluent(at, atom)
    }
}
