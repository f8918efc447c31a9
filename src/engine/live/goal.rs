//! Two-valued formulas as the live state runs them.
//!
//! Every quantified variable has a slot of its own, and its type is a goal like any other. So each variable has a goal
//! that can list its values, and a type that grows is a table that changes.

use std::cell::RefCell;
use std::rc::Rc;

use super::dictionary::Key;
use crate::base::source::Span;
use crate::data::{Domain, Value};
use crate::engine::ir::{Aggregation, Arg, Atom, Operation, Rel, Var, note};
use crate::language::logic::Comparison;

pub(super) enum Goal {
    Atom(Atom),
    Member(Arg, Domain),
    /// With the variables that it can be solved for, and their values.
    Compare(Comparison, [Rc<Expression>; 2], Vec<(Var, Rc<Expression>)>),
    Not(Rc<Goal>),
    And(Vec<Rc<Goal>>),
    Or(Vec<Rc<Goal>>),
    /// The body, and the search for a witness.
    Exists(Rc<Goal>, Search),
}

pub(super) enum Expression {
    Arg(Arg),
    Apply(Atom),
    Operation(Operation, Vec<Rc<Expression>>, Span),
    /// The aggregation has its kind and its place, but no sets.
    Aggregate(Aggregation, Vec<Set>),
    /// A group's row among a tally's totals, or the neutral value where it has none.
    Total(Atom, Value),
}

pub(super) struct Set {
    pub condition: Rc<Goal>,
    pub weight: Rc<Expression>,
    /// Its outputs are the set's variables.
    pub members: Search,
}

/// A goal of a search. A search reads the state from before a change or from after it; this may read the other one.
#[derive(Clone)]
pub(super) struct Conjunct {
    pub goal: Rc<Goal>,
    pub is_opposite: bool,
}

/// A conjunction, to be solved for its outputs once the `given` variables have values.
pub(super) struct Search {
    pub conjuncts: Vec<Conjunct>,
    pub given: Vec<Var>,
    pub outputs: Vec<Var>,
    /// The relations whose sizes decide the plan.
    pub tables: Vec<Rel>,
    /// A plan for each of the rough sizes that those have had.
    pub plans: RefCell<Vec<(u64, Rc<[Step]>)>>,
}

pub(super) enum Step {
    Test(Conjunct),
    /// Lists the atom's rows by an index, or without a key by a scan. `binds` says which columns give a variable its value.
    Fetch {
        atom: Atom,
        is_opposite: bool,
        key: Option<Key>,
        binds: Vec<bool>,
    },
    Assign {
        var: Var,
        value: Rc<Expression>,
        is_opposite: bool,
    },
    EachOf(Var, Vec<Value>),
    EachIn(Var, Domain),
    /// Each branch is a whole plan for the rest.
    Branch(Vec<Vec<Step>>),
    /// The outputs have their values, so one solution of the rest is enough.
    Once(Vec<Step>),
}

impl Conjunct {
    pub fn plain(goal: Rc<Goal>) -> Self {
        Self { goal, is_opposite: false }
    }
}

impl Search {
    pub fn new(conjuncts: Vec<Conjunct>, given: Vec<Var>, outputs: Vec<Var>) -> Self {
        let mut tables = Vec::new();
        for conjunct in &conjuncts {
            conjunct.goal.add_generators(&mut tables);
        }
        Self { conjuncts, given, outputs, tables, plans: RefCell::default() }
    }
}

impl Expression {
    pub fn add_free(&self, vars: &mut Vec<Var>) {
        match self {
            Self::Arg(arg) => note(vars, arg.var()),
            Self::Apply(atom) | Self::Total(atom, _) => note(vars, atom.args.iter().filter_map(Arg::var)),
            Self::Operation(_, operands, _) => operands.iter().for_each(|operand| operand.add_free(vars)),
            Self::Aggregate(aggregation, _) => note(vars, aggregation.free.iter().copied()),
        }
    }
}

impl Goal {
    pub fn free(&self) -> Vec<Var> {
        let mut vars = Vec::new();
        self.add_free(&mut vars);
        vars
    }

    fn add_free(&self, vars: &mut Vec<Var>) {
        match self {
            Self::Atom(atom) => note(vars, atom.args.iter().filter_map(Arg::var)),
            Self::Member(arg, _) => note(vars, arg.var()),
            Self::Compare(_, sides, _) => sides.iter().for_each(|side| side.add_free(vars)),
            Self::Not(inner) => inner.add_free(vars),
            Self::And(parts) | Self::Or(parts) => parts.iter().for_each(|part| part.add_free(vars)),
            Self::Exists(_, search) => note(vars, search.given.iter().copied()),
        }
    }

    /// The relations that could give variables their values.
    fn add_generators(&self, tables: &mut Vec<Rel>) {
        match self {
            Self::Atom(atom) if !tables.contains(&atom.rel) => tables.push(atom.rel),
            Self::And(parts) | Self::Or(parts) => parts.iter().for_each(|part| part.add_generators(tables)),
            Self::Exists(body, _) => body.add_generators(tables),
            _ => {}
        }
    }
}
