//! Lets an aggregate bind its free variables. Where a comparison with it fails for the empty set, only the groups that
//! have a member need be tried.

use std::cell::OnceCell;
use std::rc::Rc;

use super::Join;
use crate::data::{Number, Value};
use crate::engine::eval::Side;
use crate::engine::eval::groups::Groups;
use crate::engine::ir::{Aggregation, Arg, Formula, Program, Term, Var};
use crate::language::logic::Comparison;

pub(in crate::engine::eval) struct Driver<'a> {
    pub aggregation: &'a Aggregation,
    /// Its free variables that have no value yet.
    pub vars: Vec<Var>,
    /// The other goals that are about its groups alone.
    pub tests: Vec<&'a Formula>,
    pub members: Join<'a>,
    /// All the groups, where no variable has a value yet and one pass has found them.
    pub groups: OnceCell<Option<Rc<Groups<Number>>>>,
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
