//! A formula up to the names of its variables and types, so that two versions' rules can be seen to be the same.

use std::mem::{Discriminant, discriminant};

use crate::data::{Comparison, Constructor, Domain, Operator, Value};
use crate::language::logic::{Aggregate, Builtin, Formula, Rule, Symbol, Term, Type, Variable};
use crate::language::structure::Structure;

pub(super) enum Token {
    Connective(Discriminant<Formula>, usize),
    Comparison(Comparison),
    Operator(Operator),
    Aggregate(Aggregate, usize),
    Symbol(Symbol),
    Constructor(Option<Constructor>),
    /// `MIN` or `MAX`, or with `true` first, `PRED` or `SUCC`.
    End(bool, bool),
    Value(Value),
    /// By the position of its binder.
    Variable(Option<usize>),
    Type(Domain),
}

impl PartialEq for Token {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Connective(a, m), Self::Connective(b, n)) => (a, m) == (b, n),
            (Self::Comparison(a), Self::Comparison(b)) => a == b,
            (Self::Operator(a), Self::Operator(b)) => a == b,
            (Self::Aggregate(a, m), Self::Aggregate(b, n)) => (a, m) == (b, n),
            (Self::Symbol(a), Self::Symbol(b)) => a == b,
            (Self::Constructor(a), Self::Constructor(b)) => a == b,
            (Self::End(a, m), Self::End(b, n)) => (a, m) == (b, n),
            (Self::Value(a), Self::Value(b)) => a == b,
            (Self::Variable(a), Self::Variable(b)) => a == b,
            (Self::Type(a), Self::Type(b)) => a.has_same_elements(b),
            _ => false,
        }
    }
}

struct Printer<'a> {
    structure: &'a Structure,
    bound: Vec<Variable>,
    tokens: Vec<Token>,
}

pub(super) fn of_formula(formula: &Formula, structure: &Structure) -> Vec<Token> {
    let mut printer = Printer { structure, bound: Vec::new(), tokens: Vec::new() };
    printer.formula(formula);
    printer.tokens
}

pub(super) fn of_rule(rule: &Rule, structure: &Structure) -> Vec<Token> {
    of_formula(&rule.whole().for_all(rule.variables.clone()), structure)
}

impl Printer<'_> {
    fn of_type(&mut self, of: &Type) {
        self.tokens.push(Token::Type(self.structure.domain(of)));
    }

    fn bind(&mut self, variables: &[Variable]) {
        variables.iter().for_each(|variable| self.of_type(&variable.of));
        self.bound.extend_from_slice(variables);
    }

    fn formula(&mut self, formula: &Formula) {
        let width = match formula {
            Formula::And(parts) | Formula::Or(parts) => parts.len(),
            Formula::Forall(variables, _) | Formula::Exists(variables, _) => variables.len(),
            _ => 0,
        };
        self.tokens.push(Token::Connective(discriminant(formula), width));
        match formula {
            Formula::Atom(symbol, terms) => self.applied(Token::Symbol(symbol.clone()), terms),
            Formula::Member(of, term) => {
                self.applied(Token::Type(self.structure.domain(of)), std::slice::from_ref(term))
            }
            Formula::Compare(comparison, sides) => self.applied(Token::Comparison(*comparison), &sides[..]),
            Formula::Not(inner) => self.formula(inner),
            Formula::And(parts) | Formula::Or(parts) => parts.iter().for_each(|part| self.formula(part)),
            Formula::Implies(sides) | Formula::Iff(sides) => sides.iter().for_each(|side| self.formula(side)),
            Formula::Forall(variables, body) | Formula::Exists(variables, body) => {
                self.bind(variables);
                self.formula(body);
            }
        }
    }

    fn applied(&mut self, head: Token, terms: &[Term]) {
        self.tokens.push(head);
        terms.iter().for_each(|term| self.term(term));
    }

    fn term(&mut self, term: &Term) {
        match term {
            Term::Variable(variable) => {
                self.tokens.push(Token::Variable(self.bound.iter().rposition(|it| it == variable)))
            }
            Term::Value(value) => self.tokens.push(Token::Value(*value)),
            Term::Apply(symbol, terms) => self.applied(Token::Symbol(symbol.clone()), terms),
            Term::Builtin(Builtin::Arithmetic(operator), terms, _) => self.applied(Token::Operator(*operator), terms),
            Term::Builtin(Builtin::Construct(symbol), terms, _) => {
                self.applied(Token::Constructor(symbol.constructor().cloned()), terms);
                symbol.arguments().iter().for_each(|of| self.of_type(of));
            }
            Term::Builtin(
                builtin @ (Builtin::Extreme { of, greatest: up } | Builtin::Neighbour { of, up }),
                terms,
                _,
            ) => {
                self.applied(Token::End(matches!(builtin, Builtin::Neighbour { .. }), *up), terms);
                self.of_type(of);
            }
            Term::Aggregate(kind, sets, _) => {
                self.tokens.push(Token::Aggregate(*kind, sets.len()));
                for set in sets {
                    self.bind(&set.variables);
                    self.formula(&set.condition);
                    self.term(&set.weight);
                }
            }
        }
    }
}
