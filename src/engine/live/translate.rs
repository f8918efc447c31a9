//! A program's rules as goals.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::goal::{Conjunct, Expression, Goal, Search, Set};
use crate::base::source::{Diagnostic, Error, Result};
use crate::data::Domain;
use crate::engine::ir::{self, Aggregation, Arg, Atom, Formula, Operation, Program, Rel, Term, Var, note};
use crate::language::logic::{Comparison, Operator};

/// Says why something must be worked out afresh.
pub(crate) fn obstacle(reason: impl Into<String>) -> Error {
    Diagnostic::error(reason.into()).into()
}

/// A type that can grow: the elements that it had when it was compiled, and the relation with those added since.
#[derive(Clone)]
pub(super) struct Growth {
    pub domain: Domain,
    pub added: Rel,
}

pub(super) struct Rule {
    pub head: Vec<Arg>,
    /// It includes the types of the head's variables.
    pub body: Rc<Goal>,
    pub slots: usize,
}

pub(super) struct Translation<'a> {
    program: &'a Program,
    growths: &'a [Growth],
    /// The live relation that stands for one of the program's.
    relation: &'a dyn Fn(Rel) -> Result<Rel>,
    scope: FxHashMap<u32, Var>,
    slots: usize,
}

impl<'a> Translation<'a> {
    pub fn new(program: &'a Program, growths: &'a [Growth], relation: &'a dyn Fn(Rel) -> Result<Rel>) -> Self {
        Self { program, growths, relation, scope: FxHashMap::default(), slots: 0 }
    }

    pub fn rule(&mut self, head: &[Arg], body: &Formula) -> Result<Rule> {
        self.slots = 0;
        let mut vars = Vec::new();
        note(&mut vars, head.iter().filter_map(Arg::var));
        let (body, _) = self.bound(&vars, body)?;
        Ok(Rule { head: self.args(head), body, slots: self.slots })
    }

    /// Brings the variables into scope; gives the formula with their types, and their new selves.
    fn bound(&mut self, vars: &[Var], formula: &Formula) -> Result<(Rc<Goal>, Vec<Var>)> {
        let mut fresh = Vec::new();
        for var in vars {
            fresh.push(Var { slot: self.slots as u32, id: var.id });
            self.scope.insert(var.id, fresh[fresh.len() - 1]);
            self.slots += 1;
        }
        let mut parts = formula.conjuncts().iter().map(|part| self.goal(part)).collect::<Result<Vec<_>>>()?;
        for (&var, &own) in vars.iter().zip(&fresh) {
            if !self.confines(formula, var) {
                parts.push(self.member(Arg::Var(own), self.program.domain(var)));
            }
        }
        Ok((Goal::And(parts).into(), fresh))
    }

    /// Whether the formula holds only where the variable is in a column of its own type.
    fn confines(&self, formula: &Formula, var: Var) -> bool {
        match formula {
            Formula::Atom(Atom { rel, args }) => {
                let mut cells = args.iter().zip(&self.program[*rel].columns);
                cells.any(|(arg, column)| *arg == Arg::Var(var) && column.is(self.program.domain(var)))
            }
            Formula::And(parts) => parts.iter().any(|part| self.confines(part, var)),
            Formula::Or(parts) => !parts.is_empty() && parts.iter().all(|part| self.confines(part, var)),
            Formula::Exists(inner) => self.confines(&inner.body, var),
            _ => false,
        }
    }

    fn member(&self, arg: Arg, domain: &Domain) -> Rc<Goal> {
        let listed = Rc::new(Goal::Member(arg, domain.clone()));
        match self.growths.iter().find(|growth| growth.domain.is(domain)) {
            Some(growth) => {
                Goal::Or(vec![listed, Goal::Atom(Atom { rel: growth.added, args: vec![arg] }).into()]).into()
            }
            None => listed,
        }
    }

    fn arg(&self, arg: Arg) -> Arg {
        arg.var().map_or(arg, |var| Arg::Var(self.scope[&var.id]))
    }

    fn args(&self, args: &[Arg]) -> Vec<Arg> {
        args.iter().map(|&arg| self.arg(arg)).collect()
    }

    fn atom(&self, atom: &Atom) -> Result<Atom> {
        Ok(Atom { rel: (self.relation)(atom.rel)?, args: self.args(&atom.args) })
    }

    fn goal(&mut self, formula: &Formula) -> Result<Rc<Goal>> {
        let mut all = |parts: &[Formula]| parts.iter().map(|part| self.goal(part)).collect::<Result<Vec<_>>>();
        Ok(Rc::new(match formula {
            Formula::And(parts) => Goal::And(all(parts)?),
            Formula::Or(parts) => Goal::Or(all(parts)?),
            Formula::Atom(atom) | Formula::Growing { atom, .. } => Goal::Atom(self.atom(atom)?),
            Formula::Member(arg, domain) => return Ok(self.member(self.arg(*arg), domain)),
            Formula::Not(inner) => Goal::Not(self.goal(inner)?),
            Formula::Iff(_) => return Err(obstacle("equivalences are nested deeply")),
            Formula::Exists(inner) => {
                let (body, own) = self.bound(&inner.vars, &inner.body)?;
                let given = body.free().into_iter().filter(|var| !own.contains(var)).collect();
                Goal::Exists(body.clone(), Search::new(vec![Conjunct::plain(body)], given, Vec::new()))
            }
            Formula::Compare(comparison, sides) => {
                let sides = [self.expression(&sides[0])?, self.expression(&sides[1])?];
                let mut solutions = Vec::new();
                if *comparison == Comparison::Equal {
                    self.solve(&sides[0], sides[1].clone(), &mut solutions);
                    self.solve(&sides[1], sides[0].clone(), &mut solutions);
                }
                Goal::Compare(*comparison, sides, solutions)
            }
        }))
    }

    /// Solves `side = other` for each variable that sums of integers alone lead to.
    fn solve(&self, side: &Expression, other: Rc<Expression>, solutions: &mut Vec<(Var, Rc<Expression>)>) {
        match side {
            Expression::Arg(Arg::Var(var)) => solutions.push((*var, other)),
            Expression::Operation(Operation::Arithmetic(operator), operands, span) if self.is_whole(side) => {
                let undone = |operator: Operator, left: &Rc<Expression>, right: &Rc<Expression>| {
                    let operands = vec![left.clone(), right.clone()];
                    Rc::new(Expression::Operation(Operation::Arithmetic(operator), operands, span.clone()))
                };
                let (left, right) = (&operands[0], &operands[1]);
                if *operator == Operator::Add {
                    self.solve(left, undone(Operator::Subtract, &other, right), solutions);
                    self.solve(right, undone(Operator::Subtract, &other, left), solutions);
                } else {
                    self.solve(left, undone(Operator::Add, &other, right), solutions);
                    self.solve(right, undone(Operator::Subtract, left, &other), solutions);
                }
            }
            _ => {}
        }
    }

    fn is_whole(&self, expression: &Expression) -> bool {
        match expression {
            Expression::Arg(Arg::Value(value)) => value.as_integer().is_some(),
            Expression::Arg(Arg::Var(var)) => {
                self.program.variables[var.id as usize].origin.of.is_a(crate::language::logic::BuiltinType::Int)
            }
            Expression::Operation(Operation::Arithmetic(Operator::Add | Operator::Subtract), operands, _) => {
                operands.len() == 2 && operands.iter().all(|operand| self.is_whole(operand))
            }
            _ => false,
        }
    }

    fn expression(&mut self, term: &Term) -> Result<Rc<Expression>> {
        Ok(Rc::new(match term {
            Term::Arg(arg) => Expression::Arg(self.arg(*arg)),
            Term::Apply(atom) => Expression::Apply(self.atom(atom)?),
            Term::Operation(operation, operands, span) => {
                let operands = operands.iter().map(|operand| self.expression(operand)).collect::<Result<_>>()?;
                Expression::Operation(operation.clone(), operands, span.clone())
            }
            Term::Aggregate(aggregation) => {
                let free: Vec<Var> = aggregation.free.iter().map(|var| self.scope[&var.id]).collect();
                let sets = aggregation.sets.iter().map(|set| self.set(set, &free)).collect::<Result<_>>()?;
                let span = aggregation.span.clone();
                Expression::Aggregate(Aggregation { kind: aggregation.kind, sets: Vec::new(), free, span }, sets)
            }
        }))
    }

    fn set(&mut self, set: &ir::Set, free: &[Var]) -> Result<Set> {
        let (condition, own) = self.bound(&set.vars, &set.condition)?;
        let members = Search::new(vec![Conjunct::plain(condition.clone())], free.to_vec(), own);
        Ok(Set { condition, weight: self.expression(&set.weight)?, members })
    }
}
