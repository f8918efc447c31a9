//! Runs a join as nested loops, with nothing allocated for a row.

use std::borrow::Cow;

use super::join_plan::{Action, Cell, Division, Driver, Join, Range, Scan, Step, intersect};
use super::relation::NONE;
use super::undoing::Undone;
use super::{Estimate, Evaluator, Side};
use crate::base::source::{Diagnostic, Error, Result};
use crate::data::{Domain, Value};
use crate::engine::ir::Arg;
use crate::engine::tuning::WITNESS_TRIES;
use crate::language::logic::Comparison;

/// Gets each solution, and says whether to go on.
pub(super) type Report<'r> = dyn FnMut(&[Value]) -> Result<bool> + 'r;

/// The values that a variable's comparisons leave it. There may be fewer, so each is still tested.
enum Candidates {
    None,
    One(Value),
    Between(f64, f64),
}

#[inline]
pub(super) fn matches(cells: &[Cell], row: &[Value], env: &mut [Value]) -> bool {
    cells.iter().all(|cell| match cell {
        Cell::Bind(column, slot, domain) => {
            env[*slot] = row[*column];
            domain.as_ref().is_none_or(|domain| domain.contains(row[*column]))
        }
        Cell::Check(column, arg) => arg.value(env) == row[*column],
    })
}

impl<'a> Evaluator<'a> {
    /// Reports every solution, some of them more than once. False where `report` ended it.
    #[inline]
    pub(super) fn run(&self, join: &Join<'a>, env: &mut [Value], report: &mut Report<'_>) -> Result<bool> {
        let step = self.step_of(join)?;
        for test in &step.tests {
            if !self.holds(test, join.side, env)? {
                return Ok(true);
            }
        }
        if let Action::Report = step.action { report(env) } else { self.act(&step.action, env, report) }
    }

    /// A step is planned when it is first needed.
    #[inline]
    pub(super) fn step_of<'j>(&self, join: &'j Join<'a>) -> Result<&'j Step<'a>> {
        join.step.get().map_or_else(|| self.next_step(join).map(|planned| join.step.get_or_init(|| planned)), Ok)
    }

    fn act(&self, action: &Action<'a>, env: &mut [Value], report: &mut Report<'_>) -> Result<bool> {
        match action {
            Action::Report => report(env),
            Action::Fail => Ok(true),
            Action::Once(rest) => Ok(self.run(rest, env, &mut |_| Ok(false))? || report(env)?),
            Action::Branch(branches) => {
                for branch in branches {
                    if !self.run(branch, env, report)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            Action::Scan(scan, rest) => self.scan(scan, rest, env, report),
            Action::Fewest(scans) => {
                let rows = |(scan, _): &&(Scan<'a>, _)| {
                    let found = scan.index.as_ref().map(|(index, key)| index.find(&scan.rows, &Arg::row(key, env)));
                    found.map_or(u32::MAX, |(chains, first)| chains.lengths.get(first as usize).copied().unwrap_or(0))
                };
                scans.iter().min_by_key(rows).map_or(Ok(true), |(scan, rest)| self.scan(scan, rest, env, report))
            }
            Action::Drive(driver, rest) => self.drive(driver, rest, env, report),
            Action::Divide(division, rest) => self.divide(division, rest, env, report),
            Action::Range(range, rest) => self.range(range, rest, env, report),
            Action::Unpack(known, constructor, cells, rest) => {
                let Estimate::Exact(whole) = self.estimate(known, env)? else { return Ok(true) };
                let fits = whole.as_built().is_some_and(|(own, parts)| {
                    own == *constructor && parts.len() == cells.len() && matches(cells, parts, env)
                });
                if fits { self.run(rest, env, report) } else { Ok(true) }
            }
        }
    }

    fn scan(&self, scan: &Scan<'a>, rest: &Join<'a>, env: &mut [Value], report: &mut Report<'_>) -> Result<bool> {
        // The table is borrowed row by row, as a fixpoint's `report` adds to it.
        let mut visit = |at: usize, env: &mut [Value]| {
            self.step()?;
            let fits = matches(&scan.cells, scan.rows.table().row(at), env);
            if fits { self.run(rest, env, report) } else { Ok(true) }
        };

        // A chain has the rows of later rounds first.
        let first = scan.rows.fresh.get().filter(|_| scan.fresh).map_or(0, |(first, _)| first);
        if let Some((index, key)) = &scan.index {
            let (chains, mut at) = index.find(&scan.rows, &Arg::row(key, env));
            while at != NONE && at as usize >= first {
                if !visit(at as usize, env)? {
                    return Ok(false);
                }
                at = chains.next[at as usize];
            }
            return Ok(true);
        }

        for at in first..scan.rows.visible() {
            if !visit(at, env)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Tries the values of a variable that no table lists.
    fn range(&self, range: &Range<'a>, rest: &Join<'a>, env: &mut [Value], report: &mut Report<'_>) -> Result<bool> {
        let own = self.program.domain(range.var);
        let mut visit = |value: Value, env: &mut [Value]| {
            self.step()?;
            env[range.var.slot()] = value;
            if own.is(&range.domain) || own.contains(value) { self.run(rest, env, report) } else { Ok(true) }
        };
        let (low, high) = match self.candidates(range, rest.side, env)? {
            Candidates::One(value) if range.domain.contains(value) => return visit(value, env),
            Candidates::One(_) | Candidates::None => return Ok(true),
            Candidates::Between(low, high) => (low, high),
        };

        let is_whole = range.domain.holds_only_integers();
        if is_whole && (low > i64::MAX as f64 || high < i64::MIN as f64) {
            return Ok(true);
        }
        let within =
            if is_whole { range.domain.clipped(low.floor() as i64, high.ceil() as i64).collect() } else { Vec::new() };
        let is_endless = range.domain.size().is_infinite()
            && (!is_whole || within.iter().any(|&(low, high)| low == i64::MIN || high == i64::MAX));
        if is_endless {
            // One witness settles a test, so a few are tried before giving up.
            let some = |&(low, high): &(i64, i64)| {
                let middle = 0.clamp(low, high);
                (low.max(middle.saturating_sub(WITNESS_TRIES)), high.min(middle.saturating_add(WITNESS_TRIES)))
            };
            let tries =
                if is_whole { Domain::new(within.iter().map(some).collect(), []) } else { range.domain.clone() };
            for value in tries.iter().take_while(|_| rest.wanted.is_empty()) {
                if !visit(value, env)? {
                    return Ok(false);
                }
            }
            return Err(self.needs_range(range));
        }

        let size: f64 = within.iter().map(|&(low, high)| high.abs_diff(low) as f64).sum();
        if size > self.allowance.blind && !rest.wanted.is_empty() {
            return Err(self.too_large(&[range.var], Some(size)));
        }
        let others = (!is_whole).then(|| range.domain.iter()).into_iter().flatten();
        for value in within.into_iter().flat_map(|(low, high)| low..=high).map(Value::from).chain(others) {
            if !visit(value, env)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline]
    fn candidates(&self, range: &Range<'a>, side: Side, env: &mut [Value]) -> Result<Candidates> {
        let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
        for (comparison, term) in &range.limits {
            let is_equation = *comparison == Comparison::Equal;
            let ((least, greatest), is_settled) = match term {
                Cow::Borrowed(term) => match self.estimate(term, env)? {
                    Estimate::Undefined => return Ok(Candidates::None),
                    Estimate::Exact(value) if is_equation => return Ok(Candidates::One(value)),
                    estimate => (estimate.interval(), false),
                },
                Cow::Owned(term) => match self.undone(term, env)? {
                    Undone::Undefined => return Ok(Candidates::None),
                    Undone::Whole(value) if is_equation => return Ok(Candidates::One(value.into())),
                    undone => (undone.bounds(), undone.is_settled()),
                },
            };
            // No value certainly equals a term that unknown rows have a part in.
            if is_equation && !is_settled && side == Side::Certain {
                return Ok(Candidates::None);
            }

            if !matches!(comparison, Comparison::Less | Comparison::AtMost) {
                low = low.max(least);
            }
            if !matches!(comparison, Comparison::Greater | Comparison::AtLeast) {
                high = high.min(greatest);
            }
        }
        Ok(Candidates::Between(low, high))
    }

    fn needs_range(&self, range: &Range<'a>) -> Error {
        let origin = &self.program.variables[range.var.id as usize].origin;
        let name = if origin.name.is_empty() { "a nested term".into() } else { format!("`{origin}`") };
        let error =
            Diagnostic::error(format!("{name} needs a range: nothing bounds it, and `{}` is infinite", origin.of));
        let help = "give it a finite type, or bound it with a table or with comparisons on both sides";
        Error::unbounded(error.at(&origin.span).help(help))
    }
}

impl<'a> Evaluator<'a> {
    fn divide(
        &self,
        division: &Division<'a>,
        rest: &Join<'a>,
        env: &mut [Value],
        report: &mut Report<'_>,
    ) -> Result<bool> {
        let Division { range, vars, divisor, .. } = division;
        let (mut lists, mut own) = (Vec::new(), env.to_vec());
        for member in self.collect(divisor, vars, None, &mut own)?.rows() {
            self.step()?;
            vars.iter().zip(member).for_each(|(var, &value)| own[var.slot()] = value);
            lists.push(division.list(&own));
        }
        lists.sort_by_key(|list| list.len());
        let Some(mut values) = lists.first().map(|list| list.to_vec()) else {
            return self.range(range, rest, env, report);
        };
        lists[1..].iter().for_each(|list| intersect(&mut values, list));
        for value in values.into_iter().filter(|&value| self.program.domain(range.var).contains(value)) {
            self.step()?;
            env[range.var.slot()] = value;
            if !self.run(rest, env, report)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn drive(&self, driver: &Driver<'a>, rest: &Join<'a>, env: &mut [Value], report: &mut Report<'_>) -> Result<bool> {
        let Driver { aggregation, vars, tests, members, groups } = driver;
        let mut visit = |group: &[Value], env: &mut [Value]| {
            self.step()?;
            vars.iter().zip(group).for_each(|(var, &value)| env[var.slot()] = value);
            self.run(rest, env, report)
        };
        if groups.get().is_none() && vars.len() == aggregation.free.len() {
            let found = self.one_pass(aggregation, tests, u64::MAX, env)?;
            groups.get_or_init(|| found);
        }
        if let Some(Some(groups)) = groups.get() {
            return (0..groups.len()).try_fold(true, |goes_on, at| Ok(goes_on && visit(groups.key(at), env)?));
        }
        let groups = self.collect(members, vars, None, &mut env.to_vec())?;
        groups.rows().try_fold(true, |goes_on, group| Ok(goes_on && visit(group, env)?))
    }
}
