//! The values of aggregates. Each is remembered for its *group*, the values of its free variables.
//!
//! Asking group by group may read the same rows again and again. So once that has cost as much as a part of the largest
//! table, one pass over all members is tried, with a budget that grows with the work spent so far.

use std::ops::Range;
use std::rc::Rc;

use super::groups::Groups;
use super::join_plan::Join;
use super::kernel::Halt;
use super::{Estimate, Evaluator, Side};
use crate::base::settings::Technique;
use crate::base::source::{Error, ErrorKind, Result};
use crate::base::threads::side_by_side;
use crate::data::{Number, Row, Table, Value};
use crate::engine::ir::{Aggregation, Formula, Program, Set, Term, Var};
use crate::engine::tuning::{MOST_REMEMBERED_GROUPS, ONE_PASS_BUDGET};
use crate::language::logic::Aggregate;

/// What is known of one aggregate.
pub(super) struct Memory {
    asked: Groups<Estimate>,
    /// The groups with members that a pass has found, and whether it looked at all.
    passed: Option<(Rc<Groups<Number>>, bool)>,
    /// The steps that single groups have taken, and how many they must have taken before the next pass is tried.
    spent: u64,
    next_pass: Option<u64>,
}

/// Whether a join for the variables reports each solution once: it has no branches, and each other variable is a
/// function's value.
fn is_free_of_repeats(condition: &Formula, vars: &[Var], program: &Program) -> bool {
    let (mut hidden, mut conjuncts) = (Vec::new(), Vec::new());
    condition.flatten(&mut hidden, &mut conjuncts);
    hidden.retain(|var| !vars.contains(var));
    let gives = |conjunct: &Formula, var: Var, hidden: &[Var]| match conjunct {
        Formula::Atom(atom) if program[atom.rel].is_function() => {
            atom.args.split_last().is_some_and(|(value, arguments)| {
                value.var() == Some(var) && arguments.iter().all(|arg| arg.var().is_none_or(|it| !hidden.contains(&it)))
            })
        }
        _ => false,
    };
    while let Some(at) = hidden.iter().position(|&var| conjuncts.iter().any(|it| gives(it, var, &hidden))) {
        hidden.swap_remove(at);
    }
    hidden.is_empty() && !conjuncts.iter().any(|conjunct| matches!(conjunct, Formula::Or(_)))
}

impl<'a> Evaluator<'a> {
    fn memory<T>(&self, aggregation: &Aggregation, act: impl FnOnce(&mut Memory) -> T) -> T {
        let new = || Memory { asked: Groups::new(aggregation.free.len()), passed: None, spent: 0, next_pass: None };
        act(self.aggregates.borrow_mut().entry(aggregation).or_insert_with(new))
    }

    pub(super) fn aggregate(&self, aggregation: &'a Aggregation, env: &mut [Value]) -> Result<Estimate> {
        let key: Row = aggregation.free.iter().map(|var| env[var.slot()]).collect();
        let known = |memory: &mut Memory| {
            let passed = memory.passed.as_ref().and_then(|(groups, is_complete)| match groups.place(&key) {
                Some(at) => Some(groups.values[at]),
                None => is_complete.then(|| aggregation.neutral()),
            });
            let asked = || memory.asked.place(&key).map(|at| memory.asked.values[at]);
            passed.map(|total| Estimate::Exact(total.into())).or_else(asked)
        };
        if let Some(known) = self.memory(aggregation, known) {
            return Ok(known);
        }

        let largest = || {
            let tables = aggregation.sets.iter().flat_map(|set| set.condition.relations());
            tables.filter_map(|rel| self.facts.at_hand(rel)).map(|bounds| bounds.lower.len() as u64).max().unwrap_or(0)
        };
        // Where another aggregate has named its groups, this one is likely to be asked for as many.
        let has_passed =
            || self.aggregates.borrow().values().any(|it| it.passed.as_ref().is_some_and(|it| it.0.len() > 8));
        let due = match self.memory(aggregation, |memory| (memory.next_pass, memory.spent)) {
            _ if key.is_empty() => Some(u64::MAX),
            (None, _) => has_passed().then(|| 16 + largest() / 8),
            (Some(next), spent) => (spent >= next).then_some(spent),
        };
        if let Some(spent) = due {
            self.memory(aggregation, |memory| memory.next_pass = Some(spent.saturating_mul(4)));
            self.one_pass(aggregation, &[], spent.saturating_mul(ONE_PASS_BUDGET), env)?;
            if let Some(known) = self.memory(aggregation, known) {
                return Ok(known);
            }
        }

        // A join around it may have given the members' own variables values.
        let (before, estimate) = (self.steps.get(), self.one_group(aggregation, &mut Row::from_slice(env))?);
        self.memory(aggregation, |memory| {
            if memory.asked.len() >= MOST_REMEMBERED_GROUPS {
                memory.asked = Groups::new(key.len());
            }
            memory.asked.entry(&key, estimate);
            memory.spent += 8 + self.steps.get() - before;
            memory.next_pass.get_or_insert_with(|| 16 + largest() / 8);
        });
        Ok(estimate)
    }

    fn one_group(&self, aggregation: &'a Aggregation, env: &mut [Value]) -> Result<Estimate> {
        let mut certain: Vec<Number> = Vec::new();
        // For each of the other members, its weight's interval and whether it is sure to be one.
        let mut doubtful: Vec<((f64, f64), bool)> = Vec::new();
        for set in &aggregation.sets {
            for member in self.solutions(&set.condition, &set.vars, Side::Possible, env)?.rows() {
                for (var, &value) in set.vars.iter().zip(member) {
                    env[var.slot()] = value;
                }
                let is_member = !self.met_unknown.get() || self.holds(&set.condition, Side::Certain, env)?;
                match self.estimate(&set.weight, env)? {
                    Estimate::Undefined => {}
                    Estimate::Exact(weight) if is_member => certain.extend(weight.as_number()),
                    weight => doubtful.push((weight.interval(), is_member && weight.is_defined())),
                }
            }
        }
        Ok(Estimate::of_aggregate(aggregation.kind, aggregation.total(certain)?, doubtful))
    }

    /// Works out every group that has a member and passes the tests, unless that takes more than so many steps, or
    /// something is unknown, or the order of the members would matter.
    pub(super) fn one_pass(
        &self,
        aggregation: &'a Aggregation,
        tests: &[&'a Formula],
        steps: u64,
        env: &[Value],
    ) -> Result<Option<Rc<Groups<Number>>>> {
        let reads =
            || aggregation.sets.iter().flat_map(|set| [set.condition.relations(), set.weight.relations()].concat());
        if steps == u64::MAX && self.growing.keys().all(|rel| !reads().any(|read| read == *rel)) {
            reads().try_for_each(|rel| self.bounds(rel).map(drop))?;
        }
        if !self.program.settings.uses(Technique::Grouping)
            || aggregation.kind == Aggregate::Product
            || reads().any(|rel| self.growing.contains_key(&rel) || !self.are_exact(&[rel]))
        {
            return Ok(None);
        }
        let outer_limit = self.step_limit.replace(self.step_limit.get().min(self.steps.get().saturating_add(steps)));
        let (mut groups, mut env) = (Groups::new(aggregation.free.len()), env.to_vec());
        let outcome = aggregation.sets.iter().try_fold(true, |is_whole, set| {
            Ok(is_whole && self.add_members(aggregation, set, tests, steps, &mut groups, &mut env)?)
        });
        self.step_limit.set(outer_limit);
        match outcome {
            Ok(true) => {}
            Err::<_, Error>(error) if error.kind() == ErrorKind::Stopped => return Err(error),
            // The trouble may lie in a group that nobody asks for.
            _ => return Ok(None),
        }
        self.program.settings.monitor.note_technique(Technique::Grouping);
        let groups = Rc::new(groups);
        self.memory(aggregation, |memory| memory.passed = Some((groups.clone(), tests.is_empty())));
        Ok(Some(groups))
    }

    /// Whether all the weights could be taken in as they came.
    fn add_members(
        &self,
        aggregation: &'a Aggregation,
        set: &'a Set,
        tests: &[&'a Formula],
        steps: u64,
        groups: &mut Groups<Number>,
        env: &mut [Value],
    ) -> Result<bool> {
        let vars = [&aggregation.free[..], &set.vars].concat();
        let join = Join::new(tests.iter().copied().chain([&set.condition]), &vars, &vars, Side::Certain);
        let mut seen = (!is_free_of_repeats(&set.condition, &vars, self.program)).then(|| Table::new(vars.len()));
        if seen.is_none()
            && let Some(kernel) = self.kernel(&join, &set.condition.relations())
            && let Some(weight) = self.expression(&set.weight)
        {
            let (env, most) = (Row::from_slice(env), self.allowance.rows);
            let (kind, free) = (aggregation.kind, &aggregation.free[..]);
            let part = |rows: Range<usize>| {
                let (mut own, mut key) = (Groups::new(free.len()), Row::new());
                let mut sink = |env: &[Value]| {
                    let weight = weight.value(env)?.and_then(Value::as_number);
                    let is_taken = weight.is_none_or(|weight| own.take_in(kind, group(free, env, &mut key), weight));
                    if is_taken && own.len() <= most { Ok(()) } else { Err(Halt::GivenUp) }
                };
                kernel.run(rows, &env, steps, &mut sink).ok().map(|()| own)
            };
            let [first, second] = kernel.halves();
            let (Some(first), Some(second)) = side_by_side(&self.program.settings, || part(first), || part(second))
            else {
                return Ok(false);
            };
            return Ok(groups.merge(aggregation.kind, first) && groups.merge(aggregation.kind, second));
        }

        let (mut key, mut scratch) = (Row::new(), env.to_vec());
        self.run(&join, env, &mut |env| {
            if let Some(seen) = &mut seen
                && !seen.insert(&vars.iter().map(|var| env[var.slot()]).collect::<Row>())
            {
                return Ok(true);
            }
            let weight = match &set.weight {
                Term::Arg(arg) => arg.value(env).as_number(),
                term => {
                    scratch.copy_from_slice(env);
                    if let Estimate::Exact(weight) = self.estimate(term, &mut scratch)? {
                        weight.as_number()
                    } else {
                        None
                    }
                }
            };
            let Some(weight) = weight else { return Ok(true) };
            let size = groups.len().max(seen.as_ref().map_or(0, Table::len));
            Ok(groups.take_in(aggregation.kind, group(&aggregation.free, env, &mut key), weight)
                && size <= self.allowance.rows)
        })
    }
}

#[inline]
fn group<'k>(free: &[Var], env: &[Value], key: &'k mut Row) -> &'k [Value] {
    key.clear();
    free.iter().for_each(|var| key.push(env[var.slot()]));
    key
}
