//! Runs searches against the database, as it is or as it was before the change that is spreading.

use std::cell::Cell;
use std::rc::Rc;

use super::database::{Database, Rows, Scope};
use super::dictionary::KEY_COLUMNS;
use super::goal::{Expression, Goal, Search, Set, Step};
use super::planner::{Column, Planner};
use super::translate::obstacle;
use crate::base::settings::Settings;
use crate::base::source::Result;
use crate::data::{Number, Row, Table, Value};
use crate::engine::ir::{Aggregation, Arg, Atom, Rel};
use crate::engine::tuning::MOST_PLANS;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Moment {
    Before,
    Now,
}

impl Moment {
    pub fn opposite_if(self, is_opposite: bool) -> Self {
        if is_opposite == (self == Self::Before) { Self::Now } else { Self::Before }
    }
}

/// Counts the steps of searches.
#[derive(Default)]
pub(super) struct Work {
    done: Cell<u64>,
    /// The count at which to give up.
    most: Cell<Option<u64>>,
}

impl Work {
    pub fn done(&self) -> u64 {
        self.done.get()
    }

    pub fn allow(&self, more: Option<u64>) {
        self.most.set(more.map(|more| self.done.get() + more));
    }

    #[inline]
    fn count(&self, settings: &Settings) -> Result<()> {
        self.done.set(self.done.get() + 1);
        if self.most.get().is_some_and(|most| self.done.get() > most) {
            return Err(obstacle("the change touches much of the state"));
        }
        if self.done.get().is_multiple_of(1 << 13) { settings.check() } else { Ok(()) }
    }
}

/// Gets each solution, and says whether to go on.
pub(super) type Sink<'s> = dyn FnMut(&mut [Value]) -> Result<bool> + 's;

pub(super) struct Reader<'a> {
    pub database: &'a Database,
    pub scope: Scope,
    pub columns: &'a [Vec<Column>],
    pub settings: &'a Settings,
    /// Of these relations, only the rows below this rank count.
    pub ranked: Option<(&'a [Rel], u32)>,
    pub work: &'a Work,
}

/// Gives the variables among `args` the values of the row's first cells; whether the row fits.
#[inline]
pub(super) fn unify(args: &[Arg], row: &[Value], env: &mut [Value]) -> bool {
    for (arg, &cell) in args.iter().zip(row) {
        if let Arg::Var(var) = arg {
            env[var.slot()] = cell;
        }
    }
    args.iter().zip(row).all(|(arg, &cell)| arg.value(env) == cell)
}

impl Reader<'_> {
    /// Whether it went through all the solutions.
    pub fn solve(&self, search: &Search, moment: Moment, env: &mut [Value], sink: &mut Sink<'_>) -> Result<bool> {
        self.run(&self.plan(search)?, moment, env, sink)
    }

    pub fn has_solution(&self, search: &Search, moment: Moment, env: &mut [Value]) -> Result<bool> {
        self.solve(search, moment, env, &mut |_| Ok(false)).map(|is_exhausted| !is_exhausted)
    }

    fn size(&self, rel: Rel) -> usize {
        let rows = self.database.rows(self.scope, rel);
        rows.members.len() + rows.flipped.len()
    }

    pub fn plan(&self, search: &Search) -> Result<Rc<[Step]>> {
        // Sizes that differ by less than a factor of eight share a plan.
        let magnitude = |rel: &Rel| u64::from((usize::BITS - self.size(*rel).leading_zeros()).div_ceil(3));
        let sizes = search.tables.iter().fold(0u64, |sizes, rel| sizes.wrapping_mul(23).wrapping_add(magnitude(rel)));
        let mut plans = search.plans.borrow_mut();
        if let Some((_, plan)) = plans.iter().find(|(known, _)| *known == sizes) {
            return Ok(plan.clone());
        }
        let planner =
            Planner { columns: self.columns, size: &|rel| self.size(rel), most_rows: self.settings.limits.rows };
        let plan: Rc<[Step]> = planner.plan(search)?.into();
        plans.truncate(MOST_PLANS);
        plans.insert(0, (sizes, plan.clone()));
        Ok(plan)
    }

    #[inline]
    fn has(&self, rel: Rel, rows: &Rows, id: u32, moment: Moment) -> bool {
        let is_member = rows.members.contains(id) != (moment == Moment::Before && rows.flipped.contains(id));
        is_member && self.ranked.is_none_or(|(ranked, below)| !ranked.contains(&rel) || rows.ranks[id as usize] < below)
    }

    pub fn run(&self, steps: &[Step], moment: Moment, env: &mut [Value], sink: &mut Sink<'_>) -> Result<bool> {
        self.work.count(self.settings)?;
        let Some((step, rest)) = steps.split_first() else { return sink(env) };
        match step {
            Step::Test(test) => match self.holds(&test.goal, moment.opposite_if(test.is_opposite), env)? {
                true => self.run(rest, moment, env, sink),
                false => Ok(true),
            },
            Step::Assign { var, value, is_opposite } => {
                let Some(value) = self.value(value, moment.opposite_if(*is_opposite), env)? else { return Ok(true) };
                env[var.slot()] = value;
                self.run(rest, moment, env, sink)
            }
            Step::EachOf(var, values) => all(values.iter(), |&value| {
                env[var.slot()] = value;
                self.run(rest, moment, env, sink)
            }),
            Step::EachIn(var, domain) => all(domain.iter(), |value| {
                env[var.slot()] = value;
                self.run(rest, moment, env, sink)
            }),
            Step::Branch(plans) => all(plans.iter(), |plan| self.run(plan, moment, env, sink)),
            Step::Once(plan) => Ok(self.run(plan, moment, env, &mut |_| Ok(false))? || sink(env)?),
            Step::Fetch { atom: Atom { rel, args }, is_opposite, key, binds } => {
                let (rows, dictionary) = (self.database.rows(self.scope, *rel), self.database.dictionary(*rel));
                if rows.members.is_empty() && rows.flipped.is_empty() {
                    return Ok(true);
                }
                let (own, pattern) = (moment.opposite_if(*is_opposite), Arg::row(args, env));
                let visit = |id: u32| {
                    let fits = self.has(*rel, rows, id, own) && bind(args, binds, dictionary.row(id), env);
                    Ok(!fits || self.run(rest, moment, env, sink)?)
                };
                match key {
                    Some(key) => all(dictionary.like(*key, &pattern), visit),
                    None => all(every(rows), visit),
                }
            }
        }
    }

    fn holds(&self, goal: &Goal, moment: Moment, env: &mut [Value]) -> Result<bool> {
        Ok(match goal {
            Goal::Atom(Atom { rel, args }) => {
                let rows = self.database.rows(self.scope, *rel);
                let is_blank = rows.members.is_empty() && rows.flipped.is_empty();
                let find = || self.database.dictionary(*rel).find(&Arg::row(args, env));
                !is_blank && find().is_some_and(|id| self.has(*rel, rows, id, moment))
            }
            Goal::Member(arg, domain) => domain.contains(arg.value(env)),
            Goal::Compare(comparison, [left, right], _) => {
                let sides = self.value(left, moment, env)?.zip(self.value(right, moment, env)?);
                sides.is_some_and(|(left, right)| comparison.accepts(left.cmp(&right)))
            }
            Goal::Not(inner) => !self.holds(inner, moment, env)?,
            Goal::And(parts) => all(parts.iter(), |part| self.holds(part, moment, env))?,
            Goal::Or(parts) => !all(parts.iter(), |part| self.holds(part, moment, env).map(|holds| !holds))?,
            Goal::Exists(_, search) => self.has_solution(search, moment, env)?,
        })
    }

    /// `None` where the term is undefined.
    fn value(&self, expression: &Expression, moment: Moment, env: &mut [Value]) -> Result<Option<Value>> {
        match expression {
            Expression::Arg(arg) => Ok(Some(arg.value(env))),
            Expression::Apply(Atom { rel, args }) => Ok(self.apply(*rel, &Arg::row(args, env), moment)),
            Expression::Total(Atom { rel, args }, neutral) => {
                Ok(self.apply(*rel, &Arg::row(args, env), moment).or(Some(*neutral)))
            }
            Expression::Operation(operation, operands, span) => {
                let values = operands.iter().map(|it| self.value(it, moment, env)).collect::<Result<Option<Row>>>()?;
                values.map_or(Ok(None), |values| operation.apply(&values, span))
            }
            Expression::Aggregate(aggregation, sets) => self.aggregate(aggregation, sets, moment, env).map(Some),
        }
    }

    pub fn apply(&self, function: Rel, arguments: &[Value], moment: Moment) -> Option<Value> {
        let (rows, dictionary) = (self.database.rows(self.scope, function), self.database.dictionary(function));
        let like = dictionary.like((1 << arguments.len().min(KEY_COLUMNS)) - 1, arguments);
        let mut held = like.filter(|&id| self.has(function, rows, id, moment)).map(|id| dictionary.row(id));
        held.find(|row| row.starts_with(arguments)).map(|row| row[arguments.len()])
    }

    fn aggregate(&self, aggregation: &Aggregation, sets: &[Set], moment: Moment, env: &[Value]) -> Result<Value> {
        // A delta rule may have given the set's own variables values, which must survive this.
        let (mut env, mut weights) = (Row::from_slice(env), Vec::<Number>::new());
        for Set { members, weight, .. } in sets {
            let mut seen = Table::new(members.outputs.len());
            self.solve(members, moment, &mut env, &mut |env| {
                if seen.insert(&members.outputs.iter().map(|var| env[var.slot()]).collect::<Row>()) {
                    weights.extend(self.value(weight, moment, env)?.and_then(Value::as_number));
                }
                Ok(true)
            })?;
        }
        aggregation.total(weights).map(Value::from)
    }
}

/// Whether `test` accepts every item; it stops at the first that it does not.
#[inline]
fn all<T>(items: impl Iterator<Item = T>, mut test: impl FnMut(T) -> Result<bool>) -> Result<bool> {
    for item in items {
        if !test(item)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The rows that a relation has or had.
fn every(rows: &Rows) -> impl Iterator<Item = u32> + '_ {
    rows.members.iter().chain(rows.flipped.iter().filter(|&id| !rows.members.contains(id)))
}

#[inline]
fn bind(args: &[Arg], binds: &[bool], row: &[Value], env: &mut [Value]) -> bool {
    for ((arg, &binds), &cell) in args.iter().zip(binds).zip(row) {
        match arg {
            Arg::Var(var) if binds => env[var.slot()] = cell,
            _ if arg.value(env) != cell => return false,
            _ => {}
        }
    }
    true
}
