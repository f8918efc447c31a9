//! Relational division: the values of `y` for which `!x: φ(x) => P(x, y)`. They are in the list of `P` for every such `x`,
//! so intersecting those lists finds them without trying each.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Action, Join, Planner, Range};
use crate::base::settings::Technique;
use crate::base::source::Result;
use crate::data::{Row, Value};
use crate::engine::eval::relation::Indexed;
use crate::engine::ir::{Arg, Atom, Formula, Quantified, Var};
use crate::engine::tuning;

pub(in crate::engine::eval) struct Division<'a> {
    /// The variable, with the values that it has where there is no `x`.
    pub range: Range<'a>,
    pub atom: &'a Atom,
    /// The `x`, and the join that lists them.
    pub vars: &'a [Var],
    pub divisor: Join<'a>,
    rows: Rc<Indexed>,
    /// By the atom's other cells.
    lists: RefCell<FxHashMap<Row, Rc<[Value]>>>,
}

impl Division<'_> {
    /// The variable's values for which the atom holds, in the order of their ids.
    pub fn list(&self, env: &[Value]) -> Rc<[Value]> {
        let cells = self.atom.args.iter().map(|arg| (*arg != Arg::Var(self.range.var)).then(|| arg.value(env)));
        let work_out = || {
            let (pattern, column) =
                (cells.clone().collect::<Vec<_>>(), cells.clone().position(|it| it.is_none()).unwrap_or(0));
            let mut values: Vec<Value> = self.rows.rows_like(&pattern).iter().map(|row| row[column]).collect();
            values.sort_unstable_by_key(|value| value.id());
            values.into()
        };
        self.lists.borrow_mut().entry(cells.clone().flatten().collect()).or_insert_with(work_out).clone()
    }
}

/// Keeps the values that are in the other list too. Both are in the order of their ids, and the other may be much longer.
pub(in crate::engine::eval) fn intersect(values: &mut Vec<Value>, mut other: &[Value]) {
    values.retain(|value| {
        let mut reach = 1;
        while other.get(reach).is_some_and(|it| it.id() < value.id()) {
            reach *= 2;
        }
        other = &other[other[..reach.min(other.len())].partition_point(|it| it.id() < value.id())..];
        other.first() == Some(value)
    });
}

/// The quantifier and the atom, if the goal is a division for this variable.
pub(super) fn parts(goal: &Formula, var: Var) -> Option<(&Quantified, &Atom)> {
    let Formula::Not(negated) = goal else { return None };
    let Formula::Exists(inner) = &**negated else { return None };
    let mut with_var = inner.body.conjuncts().iter().filter(|part| part.free().contains(&var));
    let (Some(Formula::Not(only)), None) = (with_var.next(), with_var.next()) else { return None };
    let Formula::Atom(atom) = &**only else { return None };
    (atom.args.iter().filter(|arg| **arg == Arg::Var(var)).count() == 1).then_some((inner, atom))
}

impl<'a> Planner<'a, '_> {
    pub(super) fn division(&mut self) -> Result<Option<Action<'a>>> {
        let program = self.evaluator.program;
        for (at, &goal) in self.goals.iter().enumerate().filter(|_| program.settings.uses(Technique::Division)) {
            let [var] = goal.free().into_iter().filter(|var| self.unbound.contains(var)).collect::<Vec<_>>()[..] else {
                continue;
            };
            let Some((inner, atom)) = parts(goal, var) else { continue };
            let range = self.range(var)?;
            if !tuning::are_many_groups(&program.settings, range.domain.size())
                || inner.vars.iter().any(|&own| program.domain(own).size().is_infinite())
                || !self.are_settled(&goal.relations(), true)?
                || !self.evaluator.are_exact(&goal.relations())
            {
                continue;
            }
            program.settings.monitor.note_technique(Technique::Division);
            let others = inner.body.conjuncts().iter().filter(|part| !part.free().contains(&var));
            let divisor = Join::new(others, &inner.vars, &inner.vars, self.join.side);
            let rows = self.evaluator.bounds(atom.rel)?.lower.clone();
            self.goals.remove(at);
            let division = Division { range, atom, vars: &inner.vars, divisor, rows, lists: RefCell::default() };
            return Ok(Some(Action::Divide(division.into(), self.rest(&[var]))));
        }
        Ok(None)
    }
}
