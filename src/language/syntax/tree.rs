//! The syntax tree. Names and literals are places in the text; terms and formulas are one kind of node.

use std::ops::Range;

pub(crate) use crate::data::{Comparison, Operator};

pub type Place = Range<usize>;

/// `A::B::c`.
#[derive(Clone, Debug)]
pub struct Path(pub Vec<Place>);

impl Path {
    pub fn last(&self) -> Place {
        self.0[self.0.len() - 1].clone()
    }

    pub fn qualifier(&self) -> &[Place] {
        &self.0[..self.0.len() - 1]
    }

    pub fn place(&self) -> Place {
        self.0[0].start..self.last().end
    }
}

/// A symbol's name, with `[A,B]` or `[A:B]` where it is overloaded.
#[derive(Clone, Debug)]
pub struct Reference {
    pub path: Path,
    pub signature: Option<Signature>,
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub arguments: Vec<Path>,
    pub result: Option<Path>,
}

/// Something with its place.
#[derive(Debug)]
pub struct Placed<T> {
    pub node: T,
    pub place: Place,
}

pub enum Text {
    File(Vec<Placed<Block>>),
    Lines(Vec<Line>),
    Question(Question),
}

/// Namespaces are flat here, an `Enter` and its `Leave`, so that their depth costs no stack.
#[derive(Debug)]
pub enum Block {
    Include(Place),
    Library(Place),
    Using(Using),
    Enter(Place),
    Leave,
    Vocabulary { name: Place, time: Option<Vec<Path>>, declarations: Vec<Placed<Declaration>> },
    Over { name: Place, vocabulary: Path, body: Body },
    Procedure { name: Place, parameters: Vec<Place>, body: Place },
}

#[derive(Debug)]
pub enum Using {
    Namespace(Path),
    Vocabulary(Path),
}

/// The inside of a block that is over a vocabulary.
#[derive(Debug)]
pub enum Body {
    Theory(Vec<Placed<Statement>>),
    Structure(Vec<Line>),
    Facts(Place),
    Query(Set),
    Term(Expression),
}

#[derive(Debug)]
pub enum Declaration {
    Type { name: Place, parts: Vec<TypePart> },
    Symbol { name: Place, partial: bool, parameters: Vec<Parameter>, result: Option<Path> },
    ExternVocabulary(Path),
    ExternType(Path),
    ExternSymbol { reference: Reference, arity: Option<(Place, bool)> },
    Using(Using),
}

/// An argument in a declaration: `grantor: principal`, or just its type.
#[derive(Debug)]
pub struct Parameter {
    pub name: Option<Place>,
    pub of: Path,
}

#[derive(Debug)]
pub enum TypePart {
    Isa(Vec<Path>),
    Contains(Vec<Path>),
    Elements(Place),
    Constructors(Vec<(Place, Vec<Parameter>)>),
}

#[derive(Debug)]
pub enum Statement {
    Sentence(Expression),
    Definition(Vec<Placed<Rule>>),
    /// All that another theory says.
    Extern(Path),
    Amendment(Amendment, Vec<Placed<Rule>>),
    /// It changes nothing, as a theory can use only its own vocabulary.
    Using,
}

/// What some rules do to the rules that their symbols have so far.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Amendment {
    Extend,
    Except,
    Replace,
}

/// The head carries the rule's quantifiers.
#[derive(Debug)]
pub struct Rule {
    pub head: Expression,
    pub body: Option<Expression>,
}

/// One line of a structure.
#[derive(Debug)]
pub struct Line {
    pub target: Reference,
    /// `ct`, `cf` or `u`.
    pub part: Option<Place>,
    pub value: LineValue,
}

#[derive(Debug)]
pub enum LineValue {
    Data(Place),
    Procedure(Path),
}

#[derive(Debug)]
pub struct Expression {
    pub kind: Box<Kind>,
    pub place: Place,
    pub depth: usize,
}

#[derive(Debug)]
pub enum Kind {
    Integer,
    Float,
    Text,
    /// `arguments` is `None` without brackets.
    Apply {
        reference: Reference,
        arguments: Option<Vec<Expression>>,
    },
    Not(Expression),
    And(Vec<Expression>),
    Or(Vec<Expression>),
    Connect(Connective, Expression, Expression),
    Chain(Expression, Vec<(Comparison, Expression)>),
    Arithmetic(Operator, Vec<Expression>),
    Quantify(Quantifier, Binder, Expression),
    /// `name` is `#` or a word; one that is no aggregate's is for the checker to refuse.
    Aggregate {
        name: Place,
        set: Set,
    },
    CountList(Vec<Expression>),
    /// Stands for a part that was nested too deeply.
    Pruned,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    Iff,
    Implies,
    If,
}

#[derive(Debug)]
pub enum Quantifier {
    Forall,
    Exists,
    Count(Comparison, Place),
}

#[derive(Debug, Default)]
pub struct Binder {
    pub variables: Vec<(Place, Option<Path>)>,
    pub restriction: Option<Restriction>,
}

#[derive(Debug)]
pub enum Restriction {
    In(Reference),
    Sat(Expression),
}

#[derive(Debug)]
pub struct Set {
    pub binder: Binder,
    pub condition: Expression,
    pub weight: Option<Expression>,
}

/// A question on the command line.
#[derive(Debug)]
pub enum Question {
    Set(Set),
    Expression(Expression),
}

impl Kind {
    /// The greatest depth of the expressions directly inside.
    pub fn inner_depth(&self) -> usize {
        let deepest = |parts: &[Expression]| parts.iter().map(|part| part.depth).max().unwrap_or(0);
        let restriction = |binder: &Binder| match &binder.restriction {
            Some(Restriction::Sat(condition)) => condition.depth,
            _ => 0,
        };
        match self {
            Self::Integer | Self::Float | Self::Text | Self::Pruned => 0,
            Self::Apply { arguments, .. } => arguments.as_deref().map_or(0, deepest),
            Self::Not(inner) => inner.depth,
            Self::And(parts) | Self::Or(parts) | Self::Arithmetic(_, parts) | Self::CountList(parts) => deepest(parts),
            Self::Connect(_, left, right) => left.depth.max(right.depth),
            Self::Chain(first, rest) => rest.iter().map(|(_, next)| next.depth).fold(first.depth, usize::max),
            Self::Quantify(_, binder, body) => restriction(binder).max(body.depth),
            Self::Aggregate { set, .. } => {
                restriction(&set.binder).max(set.condition.depth).max(set.weight.as_ref().map_or(0, |w| w.depth))
            }
        }
    }
}
