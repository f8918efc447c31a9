//! A small syntax tree for FO(ID), which shares nothing with the engine's.

use std::collections::BTreeSet;

/// Elements are numbers: an integer is itself, and anything else its position in its type.
pub type Row = Vec<i64>;
/// A function's value is the last cell of its row.
pub type Table = BTreeSet<Row>;
/// A table for each symbol.
pub type World = Vec<Table>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Item,
    /// A subtype of `Item`.
    Part,
    /// Constructed from `Nil` and `Box(Item)`.
    Crate,
    Small,
    /// Enough integers for the binary encodings.
    Wide,
    /// Too many integers to join on. Sentences keep its functions within [`Case::window`].
    Huge,
    Time,
}

impl Type {
    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Small | Self::Wide | Self::Huge)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Variable {
    /// How many variables are in scope around it.
    pub depth: usize,
    pub of: Type,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Aggregate {
    Count,
    Sum,
    Product,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Connective {
    And,
    Or,
    Implies,
    If,
    Iff,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantifier {
    All,
    Some,
    Counting(Comparison, i64),
}

#[derive(Clone, Debug)]
pub enum Term {
    Number(i64),
    Variable(Variable),
    Apply(usize, Vec<Term>),
    Arithmetic(Operator, Box<Term>, Box<Term>),
    Negate(Box<Term>),
    Abs(Box<Term>),
    Square(Box<Term>),
    Aggregate(Aggregate, Vec<Variable>, Box<Formula>, Box<Term>),
    Least(Type),
    Greatest(Type),
    Nil,
    Boxed(Box<Term>),
    Start,
    /// A time argument that is left out: the last time point.
    Now,
    Next(Box<Term>),
}

#[derive(Clone, Debug)]
pub enum Formula {
    Constant(bool),
    Atom(usize, Vec<Term>),
    Member(Type, Term),
    Compare(Comparison, Term, Term),
    Not(Box<Formula>),
    Connect(Connective, Box<Formula>, Box<Formula>),
    Quantify(Quantifier, Vec<Variable>, Box<Formula>),
    /// `!t: φ` where φ mentions `Next(t)`: with time laid out, it is about the points that have a next one.
    EveryStep(Variable, Box<Formula>),
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub variables: Vec<Variable>,
    pub symbol: usize,
    /// With a function's value last.
    pub head: Vec<Term>,
    pub body: Formula,
}

pub type Definition = Vec<Rule>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Predicate,
    Total,
    Partial,
}

/// Which of the three tables of a partly known symbol are written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Written {
    TrueAndFalse,
    TrueAndUnknown,
    FalseAndUnknown,
}

#[derive(Clone, Debug)]
pub enum Given {
    Nothing,
    Exactly(Table),
    Partly { holds: Table, fails: Table, written: Written },
}

#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    pub kind: Kind,
    /// With a function's range last.
    pub columns: Vec<Type>,
    pub given: Given,
}

impl Symbol {
    pub fn arguments(&self) -> &[Type] {
        &self.columns[..self.columns.len() - usize::from(self.kind != Kind::Predicate)]
    }

    pub fn range(&self) -> Option<Type> {
        self.columns.get(self.arguments().len()).copied()
    }

    pub fn time_column(&self) -> Option<usize> {
        self.columns.iter().position(|&of| of == Type::Time)
    }
}

/// How the structure treats time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Clock {
    #[default]
    Timeless,
    /// `Time`, `Start` and `Next` are left to the commands.
    LaidOut,
    /// They are given, so the theory is read literally.
    Given,
}

/// A vocabulary, a theory and a structure.
#[derive(Clone, Debug, Default)]
pub struct Case {
    /// The sorted elements of each [`Type`].
    pub domains: [Vec<i64>; 7],
    pub window: Vec<i64>,
    pub clock: Clock,
    pub symbols: Vec<Symbol>,
    pub sentences: Vec<Formula>,
    pub definitions: Vec<Definition>,
}

impl Case {
    pub fn domain(&self, of: Type) -> &[i64] {
        &self.domains[of as usize]
    }

    /// Every row over these types; for `Huge`, those that a model can have.
    pub fn rows(&self, columns: &[Type]) -> Vec<Row> {
        let elements = |&of: &Type| if of == Type::Huge { self.window.clone() } else { self.domain(of).to_vec() };
        product(&columns.iter().map(elements).collect::<Vec<_>>())
    }

    pub fn is_defined(&self, symbol: usize) -> bool {
        self.definitions.iter().flatten().any(|rule| rule.symbol == symbol)
    }

    pub fn all_symbols(&self) -> Vec<usize> {
        (0..self.symbols.len()).collect()
    }

    pub fn with_steps(&self, steps: usize) -> Self {
        let mut longer = self.clone();
        longer.domains[Type::Time as usize] = (0..=steps as i64).collect();
        longer
    }
}

/// Every way to take one from each list.
pub fn product<T: Clone>(lists: &[Vec<T>]) -> Vec<Vec<T>> {
    lists.iter().fold(vec![Vec::new()], |starts, list| {
        starts.iter().flat_map(|start| list.iter().map(|last| [start, std::slice::from_ref(last)].concat())).collect()
    })
}

impl Formula {
    pub fn negated(self) -> Self {
        Self::Not(self.into())
    }

    pub fn connect(self, connective: Connective, other: Self) -> Self {
        Self::Connect(connective, self.into(), other.into())
    }

    pub fn for_all(self, variables: Vec<Variable>) -> Self {
        if variables.is_empty() { self } else { Self::Quantify(Quantifier::All, variables, self.into()) }
    }

    /// Calls `visit` with each symbol in it, and its arguments.
    pub fn walk(&self, visit: &mut dyn FnMut(usize, &[Term])) {
        match self {
            Self::Constant(_) => {}
            Self::Atom(symbol, arguments) => walk_application(*symbol, arguments, visit),
            Self::Member(_, term) => term.walk(visit),
            Self::Compare(_, left, right) => [left, right].iter().for_each(|side| side.walk(visit)),
            Self::Connect(_, left, right) => [left, right].iter().for_each(|side| side.walk(visit)),
            Self::Not(inner) | Self::Quantify(_, _, inner) | Self::EveryStep(_, inner) => inner.walk(visit),
        }
    }

    pub fn symbols(&self) -> BTreeSet<usize> {
        let mut found = BTreeSet::new();
        self.walk(&mut |symbol, _| _ = found.insert(symbol));
        found
    }

    /// Whether one of its symbols has such an argument.
    pub fn has_argument(&self, wanted: impl Fn(&Term) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |_, arguments| found |= arguments.iter().any(&wanted));
        found
    }
}

impl Term {
    fn walk(&self, visit: &mut dyn FnMut(usize, &[Term])) {
        match self {
            Self::Number(_) | Self::Variable(_) | Self::Least(_) | Self::Greatest(_) => {}
            Self::Nil | Self::Start | Self::Now => {}
            Self::Apply(symbol, arguments) => walk_application(*symbol, arguments, visit),
            Self::Arithmetic(_, left, right) => [left, right].iter().for_each(|side| side.walk(visit)),
            Self::Negate(inner) | Self::Abs(inner) | Self::Square(inner) | Self::Boxed(inner) | Self::Next(inner) => {
                inner.walk(visit)
            }
            Self::Aggregate(_, _, condition, weight) => {
                condition.walk(visit);
                weight.walk(visit);
            }
        }
    }
}

fn walk_application(symbol: usize, arguments: &[Term], visit: &mut dyn FnMut(usize, &[Term])) {
    visit(symbol, arguments);
    arguments.iter().for_each(|argument| argument.walk(visit));
}

impl Rule {
    /// Its head and body as one formula, to look for symbols in.
    pub fn whole(&self) -> Formula {
        Formula::Atom(self.symbol, self.head.clone()).connect(Connective::If, self.body.clone())
    }
}

pub fn defined_by(definition: &[Rule]) -> BTreeSet<usize> {
    definition.iter().map(|rule| rule.symbol).collect()
}
