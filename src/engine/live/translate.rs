//! A program's rules as goals.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::goal::{Conjunct, Expression, Goal, Search, Set};
use super::tally::Tally;
use crate::base::source::{Diagnostic, Error, Result, Span};
use crate::data::Domain;
use crate::engine::ir::{self, Aggregation, Arg, Atom, Formula, Operation, Program, Rel, Term, Var, note};
use crate::language::logic::{Aggregate, BuiltinType, Comparison, Operator};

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

/// A tally whose relations are yet to be made, with the rule and the columns of its members.
pub(super) struct NewTally {
    pub tally: Tally,
    pub rule: Rule,
    pub columns: Vec<Domain>,
}

pub(super) struct Translation<'a> {
    program: &'a Program,
    growths: &'a [Growth],
    /// The live relation that stands for one of the program's.
    relation: &'a dyn Fn(Rel) -> Result<Rel>,
    scope: FxHashMap<u32, Var>,
    slots: usize,
    /// Whether the rule's head has any.
    has_variables: bool,
    /// The number of the next new relation, if aggregates may become tallies.
    pub next_rel: Option<u32>,
    /// The relations of the component that is being translated, which no tally may read.
    pub defining: Vec<Rel>,
    /// Each after those that it reads.
    pub tallies: Vec<NewTally>,
}

impl<'a> Translation<'a> {
    pub fn new(program: &'a Program, growths: &'a [Growth], relation: &'a dyn Fn(Rel) -> Result<Rel>) -> Self {
        Self {
            program,
            growths,
            relation,
            scope: FxHashMap::default(),
            slots: 0,
            has_variables: false,
            defining: Vec::new(),
            next_rel: None,
            tallies: Vec::new(),
        }
    }

    pub fn rule(&mut self, head: &[Arg], body: &Formula) -> Result<Rule> {
        self.slots = 0;
        let mut vars = Vec::new();
        note(&mut vars, head.iter().filter_map(Arg::var));
        self.has_variables = !vars.is_empty();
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

    /// A condition without free variables as a tally of its own, so that the rule hears only of changes in its truth.
    fn closed(&mut self, condition: &Formula) -> Result<Rc<Goal>> {
        let one = Arg::Value(1.into());
        let sets = vec![ir::Set { vars: Vec::new(), condition: condition.clone(), weight: Term::Arg(one) }];
        let count = self.tally(&Aggregation { kind: Aggregate::Sum, sets, free: Vec::new(), span: Span::nowhere() })?;
        Ok(Goal::Compare(Comparison::Equal, [count.into(), Expression::Arg(one).into()], Vec::new()).into())
    }

    fn goal(&mut self, formula: &Formula) -> Result<Rc<Goal>> {
        let is_compound =
            matches!(formula, Formula::Exists(_) | Formula::Compare(..)) && !formula.relations().is_empty();
        let is_apart =
            || formula.free().is_empty() && formula.relations().iter().all(|rel| !self.defining.contains(rel));
        if is_compound && self.next_rel.is_some() && self.has_variables && is_apart() {
            return self.closed(formula);
        }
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
            Expression::Arg(Arg::Var(var)) => self.program.variables[var.id as usize].origin.of.is_a(BuiltinType::Int),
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
            Term::Aggregate(aggregation) if self.next_rel.is_some() && self.can_tally(aggregation) => {
                self.tally(aggregation)?
            }
            Term::Aggregate(aggregation) => {
                let free: Vec<Var> = aggregation.free.iter().map(|var| self.scope[&var.id]).collect();
                let sets = aggregation.sets.iter().map(|set| self.set(set, &free)).collect::<Result<_>>()?;
                let span = aggregation.span.clone();
                Expression::Aggregate(Aggregation { kind: aggregation.kind, sets: Vec::new(), free, span }, sets)
            }
        }))
    }

    /// Whether the order of the members does not matter, and all groups together have no more of them than one table
    /// has rows, or one type elements.
    fn can_tally(&self, aggregation: &Aggregation) -> bool {
        let [set] = &aggregation.sets[..] else { return false };
        let is_whole = match &set.weight {
            Term::Arg(arg) => self.is_whole(&Expression::Arg(*arg)),
            Term::Apply(Atom { rel, .. }) => {
                let result = self.program[*rel].symbol.as_ref().and_then(|function| function.columns().last());
                result.is_some_and(|of| of.is_a(BuiltinType::Int))
            }
            _ => false,
        };

        let (mut conjuncts, vars) = (Vec::new(), [&aggregation.free[..], &set.vars].concat());
        set.condition.flatten(&mut Vec::new(), &mut conjuncts);
        let has_all = |part: &&Formula| match part {
            Formula::Atom(atom) => vars.iter().all(|&var| atom.args.contains(&Arg::Var(var))),
            _ => false,
        };
        let is_listed = matches!(vars[..], [only] if self.program.domain(only).size().is_finite());
        is_whole && aggregation.kind != Aggregate::Product && (is_listed || conjuncts.iter().any(has_all))
    }

    fn tally(&mut self, aggregation: &Aggregation) -> Result<Expression> {
        let (set, free) = (&aggregation.sets[0], aggregation.free.clone());
        let vars = [&free[..], &set.vars].concat();
        let mut inner = Translation { next_rel: self.next_rel, ..Self::new(self.program, self.growths, self.relation) };
        let (condition, own) = inner.bound(&vars, &set.condition)?;
        let (value, weight) = (inner.expression(&set.weight)?, Var { slot: inner.slots as u32, id: u32::MAX });
        let sides = [Expression::Arg(Arg::Var(weight)).into(), value.clone()];
        let body = Goal::And(vec![condition, Goal::Compare(Comparison::Equal, sides, vec![(weight, value)]).into()]);
        let head = own.into_iter().chain([weight]).map(Arg::Var).collect();
        let rule = Rule { head, body: body.into(), slots: inner.slots + 1 };

        let members = Rel(inner.next_rel.unwrap_or_default());
        let totals = Atom { rel: Rel(members.0 + 1), args: free.iter().map(|&var| self.arg(Arg::Var(var))).collect() };
        let bare = Aggregation { kind: aggregation.kind, sets: Vec::new(), free, span: aggregation.span.clone() };
        let tally = Tally { aggregation: bare, members, totals: totals.rel };
        let columns = vars.iter().map(|&var| self.program.domain(var).clone()).chain([Domain::numbers()]).collect();
        self.tallies.extend(inner.tallies.into_iter().chain([NewTally { tally, rule, columns }]));
        self.next_rel = Some(members.0 + 2);
        Ok(Expression::Total(totals, aggregation.neutral().into()))
    }

    fn set(&mut self, set: &ir::Set, free: &[Var]) -> Result<Set> {
        let (condition, own) = self.bound(&set.vars, &set.condition)?;
        let members = Search::new(vec![Conjunct::plain(condition.clone())], free.to_vec(), own);
        Ok(Set { condition, weight: self.expression(&set.weight)?, members })
    }
}
