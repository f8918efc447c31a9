//! Typed terms, formulas and theories.

use std::ops::Deref;
use std::sync::Arc;

use indexmap::IndexSet;

use super::{Comparison, Operator, Symbol, Type, Vocabulary};
use crate::base::source::Span;
use crate::data::Value;

#[derive(Clone)]
pub(crate) struct Variable(Arc<Binding>);
super::by_identity!(Variable);

pub(crate) struct Binding {
    /// Empty for a variable that no user wrote; such a one is never shown.
    pub name: String,
    pub of: Type,
    pub span: Span,
}

impl Deref for Variable {
    type Target = Binding;

    fn deref(&self) -> &Binding {
        &self.0
    }
}

impl Variable {
    pub fn new(name: String, of: Type, span: Span) -> Self {
        Self(Arc::new(Binding { name, of, span }))
    }

    pub fn hidden(of: &Type) -> Self {
        Self::new(String::new(), of.clone(), Span::nowhere())
    }

    pub fn term(&self) -> Term {
        Term::Variable(self.clone())
    }

    pub fn terms(variables: &[Self]) -> Vec<Term> {
        variables.iter().map(Self::term).collect()
    }
}

#[derive(Clone)]
pub(crate) enum Term {
    Variable(Variable),
    Value(Value),
    Apply(Symbol, Vec<Term>),
    Builtin(Builtin, Vec<Term>, Span),
    /// Over the members of all the sets together: `sum(1, 2)` has two sets without variables.
    Aggregate(Aggregate, Vec<Set>, Span),
}

#[derive(Clone)]
pub(crate) enum Builtin {
    Arithmetic(Operator),
    Construct(Symbol),
    Extreme { of: Type, greatest: bool },
    Neighbour { of: Type, up: bool },
}

/// A count is a sum of ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aggregate {
    Sum,
    Product,
    Minimum,
    Maximum,
}

impl Aggregate {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Sum => "sum",
            Self::Product => "prod",
            Self::Minimum => "min",
            Self::Maximum => "max",
        }
    }
}

#[derive(Clone)]
pub(crate) struct Set {
    pub variables: Vec<Variable>,
    pub condition: Formula,
    pub weight: Term,
}

#[derive(Clone)]
pub(crate) enum Formula {
    /// For a function, its graph: the last term is the value.
    Atom(Symbol, Vec<Term>),
    Member(Type, Term),
    Compare(Comparison, Box<[Term; 2]>),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Implies(Box<[Formula; 2]>),
    Iff(Box<[Formula; 2]>),
    Forall(Vec<Variable>, Box<Formula>),
    Exists(Vec<Variable>, Box<Formula>),
}

#[derive(Clone)]
pub(crate) struct Sentence {
    pub formula: Formula,
    pub span: Span,
}

#[derive(Clone)]
pub(crate) struct Rule {
    /// All that are quantified over the whole rule, written or not.
    pub variables: Vec<Variable>,
    pub symbol: Symbol,
    /// One for each column, so with a function's value.
    pub head: Vec<Term>,
    pub body: Formula,
    pub span: Span,
}

#[derive(Clone)]
pub(crate) struct Definition {
    pub rules: Vec<Arc<Rule>>,
    pub span: Span,
}

#[derive(Clone)]
pub(crate) struct Theory {
    pub name: String,
    pub vocabulary: Vocabulary,
    pub sentences: Vec<Arc<Sentence>>,
    pub definitions: Vec<Definition>,
}

#[derive(Clone)]
pub(crate) struct Query {
    pub columns: Vec<Variable>,
    pub condition: Formula,
    pub span: Span,
}

/// What a walk over a formula meets.
#[derive(Clone, Copy)]
pub(crate) enum Visit<'a> {
    Aggregate,
    /// An atom or an application, with its arguments.
    Symbol(&'a Symbol, &'a [Term]),
    Variable(&'a Variable),
    /// A variable where it is quantified.
    Binder(&'a Variable),
    Value(Value),
    Builtin(&'a Builtin, &'a [Term]),
    /// A type's name as a predicate.
    Member(&'a Type, &'a Term),
}

impl Term {
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(Visit<'a>)) {
        match self {
            Self::Variable(variable) => visit(Visit::Variable(variable)),
            Self::Value(value) => visit(Visit::Value(*value)),
            Self::Apply(symbol, arguments) => {
                visit(Visit::Symbol(symbol, arguments));
                for argument in arguments {
                    argument.walk(visit);
                }
            }
            Self::Builtin(builtin, arguments, _) => {
                visit(Visit::Builtin(builtin, arguments));
                for argument in arguments {
                    argument.walk(visit);
                }
            }
            Self::Aggregate(_, sets, _) => {
                visit(Visit::Aggregate);
                for set in sets {
                    for variable in &set.variables {
                        visit(Visit::Binder(variable));
                    }
                    set.condition.walk(visit);
                    set.weight.walk(visit);
                }
            }
        }
    }

    pub fn count(variables: Vec<Variable>, condition: Formula, span: Span) -> Self {
        Self::Aggregate(Aggregate::Sum, vec![Set { variables, condition, weight: Self::Value(1.into()) }], span)
    }
}

impl Formula {
    pub const TRUE: Self = Self::And(Vec::new());
    pub const FALSE: Self = Self::Or(Vec::new());

    pub fn constant(holds: bool) -> Self {
        if holds { Self::TRUE } else { Self::FALSE }
    }

    /// Its value, if it is `true` or `false`.
    pub fn truth(&self) -> Option<bool> {
        match self {
            Self::And(parts) if parts.is_empty() => Some(true),
            Self::Or(parts) if parts.is_empty() => Some(false),
            _ => None,
        }
    }

    /// A conjunction, or with `!is_and` a disjunction, without the parts that are settled.
    pub fn junction(is_and: bool, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut parts: Vec<Self> = parts.into_iter().filter(|part| part.truth() != Some(is_and)).collect();
        match parts.len() {
            _ if parts.iter().any(|part| part.truth().is_some()) => Self::constant(!is_and),
            1 => parts.remove(0),
            _ if is_and => Self::And(parts),
            _ => Self::Or(parts),
        }
    }

    pub fn compare(left: Term, comparison: Comparison, right: Term) -> Self {
        Self::Compare(comparison, Box::new([left, right]))
    }

    pub fn equal(left: Term, right: Term) -> Self {
        Self::compare(left, Comparison::Equal, right)
    }

    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    pub fn and(self, other: Self) -> Self {
        Self::And(vec![self, other])
    }

    pub fn implies(self, then: Self) -> Self {
        Self::Implies(Box::new([self, then]))
    }

    pub fn iff(self, other: Self) -> Self {
        Self::Iff(Box::new([self, other]))
    }

    /// A variable for each of the symbol's columns, and its atom over those.
    pub fn general_atom(symbol: &Symbol) -> (Vec<Variable>, Self) {
        let variables: Vec<Variable> = symbol.columns().iter().map(Variable::hidden).collect();
        let atom = Self::Atom(symbol.clone(), Variable::terms(&variables));
        (variables, atom)
    }

    /// That two symbols with the same columns have the same rows.
    pub fn alike(symbol: &Symbol, other: &Symbol) -> Self {
        let (variables, atom) = Self::general_atom(symbol);
        atom.iff(Self::Atom(other.clone(), Variable::terms(&variables))).for_all(variables)
    }

    /// That the terms' values are one of the rows.
    pub fn is_among(terms: &[Term], rows: &[&[Value]]) -> Self {
        let is_row = |row: &&[Value]| {
            Self::And(
                terms.iter().zip(*row).map(|(term, &cell)| Self::equal(term.clone(), Term::Value(cell))).collect(),
            )
        };
        Self::Or(rows.iter().map(is_row).collect())
    }

    pub fn for_all(self, variables: Vec<Variable>) -> Self {
        if variables.is_empty() { self } else { Self::Forall(variables, Box::new(self)) }
    }

    pub fn for_some(self, variables: Vec<Variable>) -> Self {
        if variables.is_empty() { self } else { Self::Exists(variables, Box::new(self)) }
    }

    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(Visit<'a>)) {
        match self {
            Self::Atom(symbol, arguments) => {
                visit(Visit::Symbol(symbol, arguments));
                for argument in arguments {
                    argument.walk(visit);
                }
            }
            Self::Member(of, term) => {
                visit(Visit::Member(of, term));
                term.walk(visit);
            }
            Self::Compare(_, sides) => sides.iter().for_each(|side| side.walk(visit)),
            Self::Not(inner) => inner.walk(visit),
            Self::Forall(variables, inner) | Self::Exists(variables, inner) => {
                for variable in variables {
                    visit(Visit::Binder(variable));
                }
                inner.walk(visit);
            }
            Self::And(parts) | Self::Or(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Self::Implies(sides) | Self::Iff(sides) => sides.iter().for_each(|side| side.walk(visit)),
        }
    }

    pub fn symbols(&self) -> IndexSet<Symbol> {
        let mut symbols = IndexSet::new();
        self.walk(&mut |met| {
            if let Visit::Symbol(symbol, _) = met {
                symbols.insert(symbol.clone());
            }
        });
        symbols
    }

    /// The leading universal variables, and what follows them.
    pub fn universal_prefix(&self) -> (Vec<Variable>, &Self) {
        let (mut variables, mut rest) = (Vec::new(), self);
        while let Self::Forall(more, inner) = rest {
            variables.extend(more.iter().cloned());
            rest = inner;
        }
        (variables, rest)
    }
}

impl Rule {
    /// One that derives nothing, and only keeps its symbol a defined one.
    pub fn idle(symbol: &Symbol) -> Self {
        let (variables, _) = Formula::general_atom(symbol);
        let head = Variable::terms(&variables);
        Self { variables, symbol: symbol.clone(), head, body: Formula::FALSE, span: Span::nowhere() }
    }

    /// That the rule derives this row, whose terms have values in the symbol's types.
    pub fn derives(&self, row: &[Term]) -> Formula {
        self.body.matching(&self.variables, &self.head, row, self.symbol.columns())
    }

    /// The head and the body together, for what is asked of both alike.
    pub fn whole(&self) -> Formula {
        Formula::Atom(self.symbol.clone(), self.head.clone()).and(self.body.clone())
    }

    /// The rule with `how` applied to its head and its body.
    pub fn rewritten(&self, how: &dyn super::Rewrite) -> Self {
        let mut symbol = self.symbol.clone();
        let mut head: Vec<Term> = self.head.iter().map(|term| term.rewritten(how)).collect();
        how.symbol(&mut symbol, &mut head);
        Self { symbol, head, body: self.body.rewritten(how), ..self.clone() }
    }
}

impl Definition {
    pub fn defined(&self) -> IndexSet<Symbol> {
        self.rules.iter().map(|rule| rule.symbol.clone()).collect()
    }
}

impl Theory {
    pub fn empty(vocabulary: &Vocabulary) -> Self {
        Self { name: String::new(), vocabulary: vocabulary.clone(), sentences: Vec::new(), definitions: Vec::new() }
    }

    pub fn merge(&mut self, other: &Self) {
        self.vocabulary = self.vocabulary.union(&other.vocabulary);
        self.sentences.extend(other.sentences.iter().cloned());
        self.definitions.extend(other.definitions.iter().cloned());
    }

    pub fn assert(&mut self, formula: Formula, span: &Span) {
        self.sentences.push(Arc::new(Sentence { formula, span: span.clone() }));
    }

    pub fn rules(&self) -> impl Iterator<Item = &Arc<Rule>> {
        self.definitions.iter().flat_map(|definition| &definition.rules)
    }

    pub fn defined(&self) -> IndexSet<Symbol> {
        self.rules().map(|rule| rule.symbol.clone()).collect()
    }

    /// Every symbol that a sentence or a rule mentions.
    pub fn symbols(&self) -> IndexSet<Symbol> {
        let in_sentences = self.sentences.iter().flat_map(|sentence| sentence.formula.symbols());
        in_sentences.chain(self.rules().flat_map(|rule| rule.whole().symbols())).collect()
    }
}
