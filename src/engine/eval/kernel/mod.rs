//! A join over large tables that are all known, as a flat list of operations that several threads can run.
//!
//! It is made from the evaluator's own plan, and takes only the plainest ones. Where it meets any trouble, such as an
//! overflow, it just gives up, and the evaluator does the join and reports that.

mod buckets;
mod compile;

use std::ops::Range;
use std::sync::Arc;

use super::join::matches;
use super::join_plan::Cell;
use crate::base::settings::Settings;
use crate::data::{Domain, Number, Row, Table, Value};
use crate::engine::ir::Arg;
use crate::language::logic::{Comparison, Operator};
use buckets::Buckets;

pub(super) enum Expression {
    Arg(Arg),
    Apply(Box<Lookup>),
    Arithmetic(Operator, Vec<Expression>),
}

pub(super) struct Lookup {
    buckets: Buckets,
    key: Vec<Arg>,
}

enum Operation {
    Scan(Arc<Table>, Vec<Cell>),
    Fetch(Lookup, Vec<Cell>),
    /// Gives the slot each value that all these sorted buckets have.
    Intersect(Vec<Lookup>, usize),
    Assign(usize, Expression),
    /// Each of the tests comes with the truth that it must have.
    Contains(Arc<Table>, Vec<Arg>, bool),
    Member(Arg, Domain, bool),
    Compare(Comparison, [Expression; 2], bool),
    Exists(Vec<Operation>, bool),
}

/// Why a run ended early.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Halt {
    /// Whoever gets the solutions has seen enough.
    Enough,
    GivenUp,
}

pub(super) type Flow = Result<(), Halt>;

pub(super) struct Kernel<'k> {
    table: Arc<Table>,
    cells: Vec<Cell>,
    operations: Vec<Operation>,
    settings: &'k Settings,
}

impl Expression {
    /// `None` where it is undefined.
    #[inline]
    pub fn value(&self, env: &[Value]) -> Result<Option<Value>, Halt> {
        match self {
            Self::Arg(arg) => Ok(Some(arg.value(env))),
            Self::Apply(lookup) => Ok(lookup.buckets.find(&lookup.key, env).first().copied()),
            Self::Arithmetic(operator, operands) => arithmetic(*operator, operands, env),
        }
    }
}

fn arithmetic(operator: Operator, operands: &[Expression], env: &[Value]) -> Result<Option<Value>, Halt> {
    let number = |operand: &Expression| Ok::<Option<Number>, Halt>(operand.value(env)?.and_then(Value::as_number));
    let first = number(&operands[0])?;
    let Some((a, b)) = first.zip(operands.get(1).map_or(Ok(first), number)?) else { return Ok(None) };
    Ok(a.apply(operator, b).map_err(|_| Halt::GivenUp)?.map(Value::from))
}

struct Run<'r> {
    env: Vec<Value>,
    steps: u64,
    most_steps: u64,
    settings: &'r Settings,
}

impl Run<'_> {
    #[inline]
    fn step(&mut self) -> Flow {
        self.steps += 1;
        let is_over = self.steps.is_multiple_of(1 << 14) && (self.steps > self.most_steps || self.settings.must_stop());
        if is_over { Err(Halt::GivenUp) } else { Ok(()) }
    }

    #[inline]
    fn visit(
        &mut self,
        cells: &[Cell],
        row: &[Value],
        rest: &[Operation],
        sink: &mut dyn FnMut(&[Value]) -> Flow,
    ) -> Flow {
        self.step()?;
        if matches(cells, row, &mut self.env) { self.run(rest, sink) } else { Ok(()) }
    }

    fn run(&mut self, mut operations: &[Operation], sink: &mut dyn FnMut(&[Value]) -> Flow) -> Flow {
        while let [operation, rest @ ..] = operations {
            let goes_on = match operation {
                Operation::Scan(table, cells) => {
                    return table.rows().try_for_each(|row| self.visit(cells, row, rest, sink));
                }
                Operation::Fetch(Lookup { buckets, key }, cells) => match buckets.find(key, &self.env) {
                    only if only.len() == buckets.width => matches(cells, only, &mut self.env),
                    rows => {
                        return rows.chunks_exact(buckets.width).try_for_each(|row| self.visit(cells, row, rest, sink));
                    }
                },
                Operation::Intersect(lookups, slot) => return self.intersect(lookups, *slot, rest, sink),
                Operation::Assign(slot, term) => term.value(&self.env)?.map(|value| self.env[*slot] = value).is_some(),
                Operation::Contains(table, args, truth) => table.contains(&Arg::row(args, &self.env)) == *truth,
                Operation::Member(arg, domain, truth) => domain.contains(arg.value(&self.env)) == *truth,
                Operation::Compare(comparison, [left, right], truth) => {
                    let sides = left.value(&self.env)?.zip(right.value(&self.env)?);
                    sides.is_some_and(|(left, right)| comparison.accepts(left.cmp(&right))) == *truth
                }
                Operation::Exists(inner, truth) => match self.run(inner, &mut |_| Err(Halt::Enough)) {
                    Err(Halt::GivenUp) => return Err(Halt::GivenUp),
                    found => found.is_err() == *truth,
                },
            };
            if !goes_on {
                return Ok(());
            }
            operations = rest;
        }
        sink(&self.env)
    }

    /// Goes through the shortest list, and looks for its values in what is left of the others.
    fn intersect(
        &mut self,
        lookups: &[Lookup],
        slot: usize,
        rest: &[Operation],
        sink: &mut dyn FnMut(&[Value]) -> Flow,
    ) -> Flow {
        let mut lists: smallvec::SmallVec<[&[Value]; 4]> =
            lookups.iter().map(|it| it.buckets.find(&it.key, &self.env)).collect();
        let shortest = (0..lists.len()).min_by_key(|&at| lists[at].len()).unwrap_or(0);
        for &value in lists.swap_remove(shortest) {
            self.step()?;
            let has_it = |list: &mut &[Value]| {
                let reach = std::iter::successors(Some(1), |reach| Some(2 * reach));
                let end = reach.take_while(|&reach| reach < list.len()).find(|&reach| list[reach].id() >= value.id());
                *list = &list[list[..end.unwrap_or(list.len())].partition_point(|other| other.id() < value.id())..];
                list.first() == Some(&value)
            };
            if lists.iter_mut().all(has_it) {
                self.env[slot] = value;
                self.run(rest, sink)?;
            }
        }
        Ok(())
    }
}

impl Kernel<'_> {
    /// The first table's rows, in two parts.
    pub fn halves(&self) -> [Range<usize>; 2] {
        [0..self.table.len() / 2, self.table.len() / 2..self.table.len()]
    }

    /// Reports the solutions that start with these rows of the first table, within so many steps.
    pub fn run(
        &self,
        mut rows: Range<usize>,
        env: &Row,
        most_steps: u64,
        sink: &mut dyn FnMut(&[Value]) -> Flow,
    ) -> Flow {
        let mut run = Run { env: env.to_vec(), steps: 0, most_steps, settings: self.settings };
        rows.try_for_each(|at| run.visit(&self.cells, self.table.row(at), &self.operations, sink))
    }
}
