//! Formulas in the shape of joins.
//!
//! An atom's arguments are variables or values. `Not` stands only on what is neither `And` nor `Or`, so `!x: φ` is
//! `Not(Exists(Not φ))`: a search for a counterexample. Quantifiers are pushed as far in as they go.

use smallvec::SmallVec;

use super::Rel;
use crate::base::source::Cause;
use crate::base::source::{Diagnostic, Error, Result, Span};
use crate::data::{Constructor, Domain, Number, Overflow, Row, Value};
use crate::language::logic::{Aggregate, Comparison, Operator};
use crate::language::structure::Call;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Var {
    /// Its position among the values of its rule's or sentence's variables.
    pub slot: u32,
    /// Its position in the program's variables.
    pub id: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arg {
    Var(Var),
    Value(Value),
}

#[derive(Clone)]
pub(crate) struct Atom {
    pub rel: Rel,
    pub args: Vec<Arg>,
}

#[derive(Clone)]
pub(crate) enum Formula {
    Atom(Atom),
    /// An atom of a relation that a fixpoint is building; with `fresh`, among the rows of its last round.
    Growing {
        atom: Atom,
        fresh: bool,
    },
    Member(Arg, Domain),
    /// False where a side is undefined.
    Compare(Comparison, Box<[Term; 2]>),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Iff(Box<[Formula; 2]>),
    Exists(Box<Quantified>),
}

#[derive(Clone)]
pub(crate) struct Quantified {
    /// None of them has an empty domain.
    pub vars: Vec<Var>,
    pub body: Formula,
    pub free: Vec<Var>,
    /// Whether it says that a nested term has a value. While the term's functions are open, it is tested as a whole and
    /// once for each value: taken apart, it would have an instance for each way through them.
    pub is_term: bool,
}

#[derive(Clone)]
pub(crate) enum Term {
    Arg(Arg),
    /// A function's value; the atom has its arguments alone.
    Apply(Atom),
    Operation(Operation, Vec<Term>, Span),
    Aggregate(Box<Aggregation>),
}

#[derive(Clone)]
pub(crate) enum Operation {
    Arithmetic(Operator),
    /// Undefined outside the domain.
    Construct(Constructor, Domain),
    Neighbour {
        domain: Domain,
        up: bool,
    },
    Call(Call),
}

#[derive(Clone)]
pub(crate) struct Aggregation {
    pub kind: Aggregate,
    pub sets: Vec<Set>,
    pub free: Vec<Var>,
    pub span: Span,
}

#[derive(Clone)]
pub(crate) struct Set {
    pub vars: Vec<Var>,
    pub condition: Formula,
    pub weight: Term,
}

/// How a relation occurs in a formula, from the most harmless way to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Occurrence {
    Absent,
    /// Under nothing but `And`, `Or` and `Exists`.
    Plain,
    /// Positively, but under a universal quantifier or in an aggregate.
    Positive,
    Negative,
}

impl Var {
    #[inline]
    pub fn slot(self) -> usize {
        self.slot as usize
    }
}

impl Arg {
    #[inline]
    pub fn value(self, env: &[Value]) -> Value {
        match self {
            Self::Var(var) => env[var.slot()],
            Self::Value(value) => value,
        }
    }

    pub fn var(&self) -> Option<Var> {
        if let Self::Var(var) = self { Some(*var) } else { None }
    }

    #[inline]
    pub fn row(args: &[Self], env: &[Value]) -> Row {
        let mut row = Row::new();
        for arg in args {
            row.push(arg.value(env));
        }
        row
    }
}

pub(crate) fn overflow(span: &Span) -> Error {
    Diagnostic::error("arithmetic overflow: a result does not fit in 64 bits").because(Cause::Overflow).at(span).into()
}

impl Operation {
    /// `None` where the result is undefined.
    pub fn apply(&self, operands: &[Value], span: &Span) -> Result<Option<Value>> {
        match self {
            Self::Arithmetic(operator) => {
                let Some((a, b)) = operands[0].as_number().zip(operands[operands.len() - 1].as_number()) else {
                    return Ok(None);
                };
                Ok(a.apply(*operator, b).map_err(|Overflow| overflow(span))?.map(Value::from))
            }
            Self::Construct(constructor, domain) => {
                Ok(Some(Value::build(constructor, operands)).filter(|&built| domain.contains(built)))
            }
            Self::Neighbour { domain, up } => Ok(domain.neighbour(operands[0], *up)),
            Self::Call(oracle) => oracle(operands),
        }
    }
}

impl Aggregation {
    /// Its value over no members.
    pub fn neutral(&self) -> Number {
        match self.kind {
            Aggregate::Sum => Number::Integer(0),
            Aggregate::Product => Number::Integer(1),
            Aggregate::Minimum => Number::Float(f64::INFINITY),
            Aggregate::Maximum => Number::Float(f64::NEG_INFINITY),
        }
    }

    /// Takes in one more member. One that would make the result undefined, as ∞ − ∞ does, is skipped.
    pub fn combine(&self, so_far: Number, weight: Number) -> Result<Number> {
        let operator = match self.kind {
            Aggregate::Sum => Operator::Add,
            Aggregate::Product => Operator::Multiply,
            Aggregate::Minimum => return Ok(so_far.min(weight)),
            Aggregate::Maximum => return Ok(so_far.max(weight)),
        };
        Ok(so_far.apply(operator, weight).map_err(|Overflow| self.overflow())?.unwrap_or(so_far))
    }

    /// Its value over members of these weights.
    pub fn total(&self, mut weights: Vec<Number>) -> Result<Number> {
        // Floats add up differently in different orders, and a zero spares a product its overflow.
        if self.kind != Aggregate::Sum || weights.iter().any(|weight| matches!(weight, Number::Float(_))) {
            weights.sort_unstable_by_key(|&weight| (weight != Number::Integer(0), weight));
        }
        weights.into_iter().try_fold(self.neutral(), |so_far, weight| self.combine(so_far, weight))
    }

    pub fn overflow(&self) -> Error {
        overflow(&self.span)
    }

    /// Whether more members never make it smaller.
    fn only_grows(&self) -> bool {
        let is_gain = |set: &Set| matches!(set.weight, Term::Arg(Arg::Value(weight)) if weight >= Value::ZERO);
        self.kind == Aggregate::Sum && self.sets.iter().all(is_gain)
    }
}

/// Adds the variables that the list lacks.
pub(crate) fn note(vars: &mut Vec<Var>, more: impl IntoIterator<Item = Var>) {
    for var in more {
        if !vars.contains(&var) {
            vars.push(var);
        }
    }
}

impl Term {
    pub fn value(value: Value) -> Self {
        Self::Arg(Arg::Value(value))
    }

    pub fn aggregate(kind: Aggregate, sets: Vec<Set>, span: Span) -> Self {
        let mut free = Vec::new();
        for set in &sets {
            let mut own = set.condition.free();
            set.weight.add_free(&mut own);
            note(&mut free, own.into_iter().filter(|var| !set.vars.contains(var)));
        }
        Self::Aggregate(Box::new(Aggregation { kind, sets, free, span }))
    }

    pub fn add_free(&self, vars: &mut Vec<Var>) {
        match self {
            Self::Arg(arg) => note(vars, arg.var()),
            Self::Apply(atom) => note(vars, atom.args.iter().filter_map(Arg::var)),
            Self::Operation(_, operands, _) => operands.iter().for_each(|operand| operand.add_free(vars)),
            Self::Aggregate(aggregation) => note(vars, aggregation.free.iter().copied()),
        }
    }

    /// Whether it has a minimum or a maximum in it, which is infinite over an empty set.
    pub fn may_be_infinite(&self) -> bool {
        match self {
            Self::Arg(_) | Self::Apply(_) => false,
            Self::Operation(_, operands, _) => operands.iter().any(Self::may_be_infinite),
            Self::Aggregate(aggregation) => {
                matches!(aggregation.kind, Aggregate::Minimum | Aggregate::Maximum)
                    || aggregation.sets.iter().any(|set| set.weight.may_be_infinite())
            }
        }
    }

    pub fn has_division_or_aggregate(&self) -> bool {
        match self {
            Self::Arg(_) | Self::Apply(_) => false,
            Self::Operation(Operation::Arithmetic(Operator::Divide), ..) | Self::Aggregate(_) => true,
            Self::Operation(_, operands, _) => operands.iter().any(Self::has_division_or_aggregate),
        }
    }

    /// How deep aggregates stand in each other's weights.
    pub fn aggregate_depth(&self) -> usize {
        match self {
            Self::Arg(_) | Self::Apply(_) => 0,
            Self::Operation(_, operands, _) => operands.iter().map(Self::aggregate_depth).max().unwrap_or(0),
            Self::Aggregate(aggregation) => {
                1 + aggregation.sets.iter().map(|set| set.weight.aggregate_depth()).max().unwrap_or(0)
            }
        }
    }

    pub fn mentions(&self, var: Var) -> bool {
        let mut vars = Vec::new();
        self.add_free(&mut vars);
        vars.contains(&var)
    }

    pub fn relations(&self) -> Vec<Rel> {
        let mut found = Vec::new();
        self.walk(&mut |rel, _| found.push(rel));
        found
    }

    fn walk(&self, visit: &mut dyn FnMut(Rel, Occurrence)) {
        match self {
            Self::Arg(_) => {}
            Self::Apply(atom) => visit(atom.rel, Occurrence::Negative),
            Self::Operation(_, operands, _) => operands.iter().for_each(|operand| operand.walk(visit)),
            Self::Aggregate(aggregation) => {
                for set in &aggregation.sets {
                    set.condition.walk(&mut |rel, _| visit(rel, Occurrence::Negative));
                    set.weight.walk(visit);
                }
            }
        }
    }
}

impl Formula {
    pub const TRUE: Self = Self::And(Vec::new());
    pub const FALSE: Self = Self::Or(Vec::new());

    pub fn constant(truth: bool) -> Self {
        if truth { Self::TRUE } else { Self::FALSE }
    }

    pub fn truth(&self) -> Option<bool> {
        match self {
            Self::And(parts) if parts.is_empty() => Some(true),
            Self::Or(parts) if parts.is_empty() => Some(false),
            _ => None,
        }
    }

    /// The conjunction of the parts, or with `!all` their disjunction.
    pub fn junction(all: bool, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                _ if part.truth() == Some(!all) => return part,
                Self::And(inner) if all => flat.extend(inner),
                Self::Or(inner) if !all => flat.extend(inner),
                _ => flat.push(part),
            }
        }
        match flat.len() {
            1 => flat.remove(0),
            _ if all => Self::And(flat),
            _ => Self::Or(flat),
        }
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(true, parts)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(false, parts)
    }

    pub fn compare(left: Term, comparison: Comparison, right: Term) -> Self {
        match (&left, &right) {
            (Term::Arg(Arg::Value(a)), Term::Arg(Arg::Value(b))) => Self::constant(comparison.accepts(a.cmp(b))),
            _ => Self::Compare(comparison, Box::new([left, right])),
        }
    }

    pub fn equal(left: Arg, right: Arg) -> Self {
        Self::compare(Term::Arg(left), Comparison::Equal, Term::Arg(right))
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            Self::And(parts) => Self::any(parts.into_iter().map(Self::negated)),
            Self::Or(parts) => Self::all(parts.into_iter().map(Self::negated)),
            Self::Compare(comparison, sides) if sides.iter().all(|side| matches!(side, Term::Arg(_))) => {
                Self::Compare(comparison.opposite(), sides)
            }
            _ => Self::Not(Box::new(self)),
        }
    }

    /// Quantifies `vars`, none of which may have an empty domain, each over as little as it can.
    pub fn for_some(self, vars: &[Var]) -> Self {
        let parts = match self {
            _ if vars.is_empty() => return self,
            Self::Or(parts) => return Self::any(parts.into_iter().map(|part| part.for_some(vars))),
            Self::And(parts) => parts,
            Self::Exists(ref inner) if inner.is_term => {
                let outer = vars.iter().copied().filter(|var| inner.free.contains(var)).collect();
                return self.quantified(outer);
            }
            Self::Exists(inner) => {
                let outer: Vec<Var> = vars.iter().copied().filter(|var| inner.free.contains(var)).collect();
                return inner.body.quantified([outer, inner.vars].concat());
            }
            _ => {
                let free = self.free();
                return self.quantified(vars.iter().copied().filter(|var| free.contains(var)).collect());
            }
        };

        let used: Vec<SmallVec<[Var; 4]>> =
            parts.iter().map(|part| part.free().into_iter().filter(|var| vars.contains(var)).collect()).collect();
        let shared: Vec<Var> =
            vars.iter().copied().filter(|var| used.iter().filter(|own| own.contains(var)).count() > 1).collect();
        let mut outside = Vec::new();
        let mut clusters: Vec<(Vec<Var>, Vec<Self>)> = Vec::new();
        for (part, used) in parts.into_iter().zip(used) {
            let (mut links, own): (Vec<Var>, Vec<Var>) = used.into_iter().partition(|var| shared.contains(var));
            let part = part.for_some(&own);
            if links.is_empty() {
                outside.push(part);
                continue;
            }
            let mut members = Vec::new();
            for (more, parts) in
                clusters.extract_if(.., |(vars, _)| vars.iter().any(|var| links.contains(var))).collect::<Vec<_>>()
            {
                note(&mut links, more);
                members = if members.is_empty() { parts } else { members.into_iter().chain(parts).collect() };
            }
            members.push(part);
            clusters.push((shared.iter().copied().filter(|var| links.contains(var)).collect(), members));
        }

        Self::all(
            outside.into_iter().chain(clusters.into_iter().map(|(vars, parts)| Self::all(parts).quantified(vars))),
        )
    }

    /// Quantifies `vars` over just this.
    pub fn quantified(self, vars: Vec<Var>) -> Self {
        if vars.is_empty() || self.truth().is_some() {
            return self;
        }
        let free = self.free().into_iter().filter(|var| !vars.contains(var)).collect();
        Self::Exists(Box::new(Quantified { vars, body: self, free, is_term: false }))
    }

    pub fn conjuncts(&self) -> &[Self] {
        if let Self::And(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    /// The conjuncts, also those under existential quantifiers, whose variables are added to `vars`.
    pub fn flatten<'a>(&'a self, vars: &mut Vec<Var>, conjuncts: &mut Vec<&'a Self>) {
        match self {
            Self::And(parts) => parts.iter().for_each(|part| part.flatten(vars, conjuncts)),
            Self::Exists(inner) => {
                vars.extend(&inner.vars);
                inner.body.flatten(vars, conjuncts);
            }
            _ => conjuncts.push(self),
        }
    }

    pub fn free(&self) -> Vec<Var> {
        let mut vars = Vec::new();
        self.add_free(&mut vars);
        vars
    }

    fn add_free(&self, vars: &mut Vec<Var>) {
        match self {
            Self::Atom(atom) | Self::Growing { atom, .. } => note(vars, atom.args.iter().filter_map(Arg::var)),
            Self::Member(arg, _) => note(vars, arg.var()),
            Self::Compare(_, sides) => sides.iter().for_each(|side| side.add_free(vars)),
            Self::Not(inner) => inner.add_free(vars),
            Self::And(parts) | Self::Or(parts) => parts.iter().for_each(|part| part.add_free(vars)),
            Self::Iff(sides) => sides.iter().for_each(|side| side.add_free(vars)),
            Self::Exists(inner) => note(vars, inner.free.iter().copied()),
        }
    }

    pub fn relations(&self) -> Vec<Rel> {
        let mut found = Vec::new();
        self.walk(&mut |rel, _| found.push(rel));
        found
    }

    pub fn walk(&self, visit: &mut dyn FnMut(Rel, Occurrence)) {
        self.walk_as(Occurrence::Plain, visit);
    }

    fn walk_as(&self, here: Occurrence, visit: &mut dyn FnMut(Rel, Occurrence)) {
        let flipped = if here == Occurrence::Negative { Occurrence::Positive } else { Occurrence::Negative };
        match self {
            Self::Atom(atom) | Self::Growing { atom, .. } => visit(atom.rel, here),
            Self::Member(..) => {}
            Self::Compare(comparison, sides) => match (&**sides, comparison) {
                ([Term::Aggregate(count), Term::Arg(_)], _)
                    if count.only_grows() && *comparison != Comparison::Equal =>
                {
                    let grows = matches!(comparison, Comparison::Greater | Comparison::AtLeast);
                    let inner = if grows { here.max(Occurrence::Positive) } else { flipped };
                    for set in &count.sets {
                        set.condition.walk_as(inner, visit);
                    }
                }
                _ => sides.iter().for_each(|side| side.walk(visit)),
            },
            Self::Not(inner) => inner.walk_as(flipped, visit),
            Self::And(parts) | Self::Or(parts) => parts.iter().for_each(|part| part.walk_as(here, visit)),
            Self::Iff(sides) => sides.iter().for_each(|side| side.walk(&mut |rel, _| visit(rel, Occurrence::Negative))),
            Self::Exists(inner) => inner.body.walk_as(here, visit),
        }
    }
}
