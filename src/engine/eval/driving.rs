//! Lets an aggregate bind its free variables. Where a comparison with it fails for the empty set, only the groups that
//! have a member need be tried.

use std::cell::OnceCell;
use std::rc::Rc;

use super::groups::Groups;
use super::join::Report;
use super::join_plan::Join;
use super::{Evaluator, Side};
use crate::base::source::Result;
use crate::data::{Number, Value};
use crate::engine::ir::{Aggregation, Arg, Formula, Program, Term, Var};
use crate::language::logic::Comparison;

pub(super) struct Driver<'a> {
    pub aggregation: &'a Aggregation,
    /// Its free variables that have no value yet.
    pub vars: Vec<Var>,
    /// The other goals that are about its groups alone.
    tests: Vec<&'a Formula>,
    members: Join<'a>,
    /// All the groups, where no variable has a value yet and one pass has found them.
    groups: OnceCell<Option<Rc<Groups<Number>>>>,
}

/// The goal as a comparison of a term with an argument.
fn sides(goal: &Formula) -> impl Iterator<Item = (&Term, Comparison, Arg)> {
    let compared = if let Formula::Compare(comparison, sides) = goal { Some((*comparison, sides)) } else { None };
    let ways = compared
        .into_iter()
        .flat_map(|(it, sides)| [(&sides[0], it, &sides[1]), (&sides[1], it.mirrored(), &sides[0])]);
    ways.filter_map(
        |(term, comparison, other)| if let Term::Arg(arg) = other { Some((term, comparison, *arg)) } else { None },
    )
}

/// Whether the goals fail where the variable has this value.
fn rule_out(goals: &[&Formula], var: Var, value: Value, program: &Program) -> bool {
    let fails = |(term, comparison, other): (&Term, Comparison, Arg)| match (term, other) {
        (Term::Arg(own), Arg::Value(bound)) => own.var() == Some(var) && !comparison.accepts(value.cmp(&bound)),
        _ => false,
    };
    !program.domain(var).contains(value) || goals.iter().flat_map(|goal| sides(goal)).any(fails)
}

impl<'a> Driver<'a> {
    /// The first aggregate among the goals that can bind something.
    pub fn find(goals: &[&'a Formula], unbound: &[Var], program: &Program) -> Option<Self> {
        goals.iter().flat_map(|goal| sides(goal)).find_map(|(term, comparison, other)| {
            let Term::Aggregate(aggregation) = term else { return None };
            let ([set], neutral) = (&aggregation.sets[..], Value::from(aggregation.neutral())) else { return None };
            let needs_members = match other {
                Arg::Value(bound) => !comparison.accepts(neutral.cmp(&bound)),
                Arg::Var(var) => comparison == Comparison::Equal && rule_out(goals, var, neutral, program),
            };
            let is_bound_by_members = |var: &Var| set.condition.free().contains(var);
            let vars: Vec<Var> = aggregation.free.iter().copied().filter(|var| unbound.contains(var)).collect();
            if !needs_members || vars.is_empty() || !vars.iter().all(is_bound_by_members) {
                return None;
            }
            let is_test = |goal: &&Formula| {
                goal.relations().is_empty() && goal.free().iter().all(|var| aggregation.free.contains(var))
            };
            let tests: Vec<&Formula> = goals.iter().copied().filter(is_test).collect();
            let unbound = [&vars[..], &set.vars].concat();
            let members = Join::new(tests.iter().copied().chain([&set.condition]), &unbound, &vars, Side::Possible);
            Some(Self { aggregation, vars, tests, members, groups: OnceCell::new() })
        })
    }
}

impl<'a> Evaluator<'a> {
    pub(super) fn drive(
        &self,
        driver: &Driver<'a>,
        rest: &Join<'a>,
        env: &mut [Value],
        report: &mut Report<'_>,
    ) -> Result<bool> {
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
