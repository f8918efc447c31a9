//! The intermediate representation: a theory and a structure as one relational program. `passes` makes it.
//!
//! Invariants of a [`Program`]:
//! - A relation is given, or defined by exactly one definition. Where a symbol is defined twice, or both given and
//!   defined, the later definition defines a copy, and a constraint makes the two agree.
//! - Where time is known, a symbol at each time point is a relation of its own, so most loops vanish.
//! - Formulas are only ever rewritten in ways that keep their three-valued meaning.

mod equations;
mod formula;
mod lower;
mod merging;
mod narrowing;
mod ordered;
mod passes;
mod print;
mod relations;
mod stratify;

use indexmap::{IndexMap, IndexSet};

pub(crate) use formula::{
    Aggregation, Arg, Atom, Formula, Occurrence, Operation, Quantified, Set, Term, Var, note, overflow,
};
pub use passes::Pass;

use crate::base::settings::Settings;
use crate::base::source::Span;
use crate::data::{Domain, Row, Value};
use crate::language::logic::{self, Query, Symbol, Theory};
use crate::language::structure::{Interpretation, Structure};

/// What to compile. The structure's vocabulary includes the theory's.
#[derive(Clone)]
pub(crate) struct Task {
    pub theory: Theory,
    pub structure: Structure,
    /// What is known of a fluent at one time point, without its time column.
    pub slices: IndexMap<(Symbol, Value), Interpretation>,
    /// The fluents that no rule defines at this time point.
    pub unruled: IndexSet<(Symbol, Value)>,
    /// Whether the caller speaks of single time points, so that time must be sliced.
    pub needs_slices: bool,
    /// Whether tables may change and types grow after it is compiled, so that nothing of them may be filled in.
    pub is_live: bool,
    pub questions: Vec<Query>,
    pub objective: Option<logic::Term>,
}

impl Task {
    pub fn new(theory: Theory, structure: Structure) -> Self {
        let (slices, unruled, questions) = Default::default();
        Self { theory, structure, slices, unruled, needs_slices: false, is_live: false, questions, objective: None }
    }

    /// Adds to what is known of a fluent at one time point.
    pub fn know(&mut self, fluent: &Symbol, point: Value, known: &Interpretation) {
        let slice = self.slices.entry((fluent.clone(), point));
        slice.and_modify(|so_far| *so_far = so_far.meet(known)).or_insert_with(|| known.clone());
    }

    /// `is_defined` says that the term has a value, which an aggregate always has.
    pub fn set_objective(&mut self, term: logic::Term, is_defined: logic::Formula, span: &Span) {
        // What is calculated from aggregates may be undefined too, but the search sees to that as it grounds the cost.
        fn is_of_aggregates(term: &logic::Term) -> bool {
            match term {
                logic::Term::Builtin(logic::Builtin::Arithmetic(_), operands, _) => {
                    operands.iter().any(is_of_aggregates)
                }
                _ => matches!(term, logic::Term::Aggregate(..)),
            }
        }
        if !matches!(&is_defined, logic::Formula::Compare(_, sides) if is_of_aggregates(&sides[0])) {
            self.theory.assert(is_defined, span);
        }
        self.objective = Some(term);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Rel(pub u32);

impl Rel {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub(crate) struct Relation {
    /// `None` for a question or a helper.
    pub symbol: Option<Symbol>,
    /// For a slice, the position of the symbol's time argument, and the time.
    pub time: Option<(usize, Value)>,
    pub columns: Vec<Domain>,
    pub origin: Origin,
    /// The relations that other definitions define in its place.
    pub copies: Vec<Rel>,
    pub rules: Vec<Rule>,
    /// What its rules read.
    pub reads: Vec<Rel>,
    pub readers: Vec<Rel>,
    /// Its position in [`Program::components`], if it is defined.
    pub component: usize,
}

pub(crate) enum Origin {
    Given(Interpretation),
    Defined(Owner),
}

/// Whose rules define a relation. Relations with different owners take each other as given.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Owner {
    /// The definition at this position in the theory.
    Definition(usize),
    /// The program itself, for a question or a helper.
    Program,
}

pub(crate) struct Rule {
    pub head: Vec<Arg>,
    /// Only the head's variables are free in it.
    pub body: Formula,
    pub slots: usize,
    /// The time variables that slicing has fixed.
    pub fixed: Vec<(logic::Variable, Value)>,
    pub span: Span,
}

pub(crate) struct VariableInfo {
    pub domain: Domain,
    pub origin: logic::Variable,
}

/// Relations of one definition that depend on each other.
pub(crate) struct Component {
    pub relations: Vec<Rel>,
    pub recursion: Occurrence,
    pub group: usize,
}

/// What a model must meet, besides giving each defined relation its well-founded value.
pub(crate) enum Constraint {
    Sentence {
        formula: Formula,
        slots: usize,
        span: Span,
    },
    /// The relation must be the graph of a function.
    Function(Rel),
    /// The components at this position in [`Program::groups`] may have no two-valued value, or several.
    Group(usize),
}

/// A helper that holds every row that an open relation can have, or only rows that it must have.
#[derive(Clone, Copy)]
pub(crate) struct Narrowing {
    pub rel: Rel,
    pub helper: Rel,
    pub is_forced: bool,
    /// The helper may read what earlier rounds have settled.
    pub round: usize,
}

pub(crate) struct Program {
    pub relations: Vec<Relation>,
    /// Each symbol's relation, or its slices.
    pub symbols: IndexMap<Symbol, Vec<Rel>>,
    pub variables: Vec<VariableInfo>,
    pub components: Vec<Component>,
    /// Components, of any definitions, that depend on each other.
    pub groups: Vec<Vec<usize>>,
    pub constraints: Vec<Constraint>,
    /// In the order of their rounds.
    pub narrowings: Vec<Narrowing>,
    /// The slices that later ones read as terms, which is right only if no loop runs through both.
    trusted: Vec<Rel>,
    pub questions: Vec<Rel>,
    pub objective: Option<(Term, usize)>,
    pub structure: Structure,
    pub settings: Settings,
}

impl std::ops::Index<Rel> for Program {
    type Output = Relation;

    #[inline]
    fn index(&self, rel: Rel) -> &Relation {
        &self.relations[rel.index()]
    }
}

impl Relation {
    pub fn is_defined(&self) -> bool {
        matches!(self.origin, Origin::Defined(_))
    }

    /// Neither defined nor fully given.
    pub fn is_open(&self) -> bool {
        matches!(&self.origin, Origin::Given(known) if !known.is_exact())
    }

    pub fn is_function(&self) -> bool {
        self.symbol.as_ref().is_some_and(Symbol::is_function)
    }

    pub fn is_total_function(&self) -> bool {
        self.symbol.as_ref().is_some_and(|symbol| symbol.is_function() && !symbol.is_partial())
    }

    /// A function's arguments' domains.
    pub fn arguments(&self) -> &[Domain] {
        &self.columns[..self.columns.len() - usize::from(self.is_function())]
    }

    /// The cells with the time put back among them.
    pub fn with_time<T: Clone>(&self, cells: &[T], time: impl FnOnce(Value) -> T) -> Vec<T> {
        let mut cells = cells.to_vec();
        if let Some((position, point)) = self.time {
            cells.insert(position, time(point));
        }
        cells
    }

    /// A row as an atom in the user's own symbols.
    pub fn atom(&self, row: &[Value]) -> String {
        self.symbol
            .as_ref()
            .map_or_else(|| "the answer".into(), |symbol| symbol.atom(&self.with_time(row, |time| time)))
    }

    /// Where to point when it is to blame.
    pub fn span(&self) -> Span {
        let declared = || self.symbol.as_ref().map(|symbol| symbol.span().clone());
        self.rules.first().map(|rule| rule.span.clone()).or_else(declared).unwrap_or_else(Span::nowhere)
    }
}

impl Rule {
    /// Gives the head's variables the values of `row`; whether the head fits it.
    pub fn unify(&self, row: &[Value], program: &Program, env: &mut Vec<Value>) -> bool {
        env.resize(env.len().max(self.slots), Value::ZERO);
        for (arg, &value) in self.head.iter().zip(row) {
            if let Arg::Var(var) = arg {
                env[var.slot()] = value;
            }
        }
        let fits = |(arg, &value): (&Arg, &Value)| match arg {
            Arg::Var(var) => env[var.slot()] == value && program.domain(*var).contains(value),
            Arg::Value(fixed) => *fixed == value,
        };
        self.head.iter().zip(row).all(fits)
    }
}

impl Program {
    #[inline]
    pub fn domain(&self, var: Var) -> &Domain {
        &self.variables[var.id as usize].domain
    }

    pub fn rels(&self) -> impl Iterator<Item = Rel> + use<> {
        (0..self.relations.len() as u32).map(Rel)
    }

    /// The relation of a symbol that is not sliced, or else the slice at `time`.
    pub fn slice(&self, symbol: &Symbol, time: Value) -> Option<Rel> {
        let slices = self.symbols.get(symbol)?;
        let found =
            slices.binary_search_by(|&rel| self[rel].time.map_or(std::cmp::Ordering::Equal, |(_, at)| at.cmp(&time)));
        found.ok().map(|at| slices[at])
    }

    /// The relation that holds a row of a symbol, and the row in it.
    pub fn locate(&self, symbol: &Symbol, row: &[Value]) -> Option<(Rel, Row)> {
        let mut row = Row::from_slice(row);
        let first = *self.symbols.get(symbol)?.first()?;
        let rel = self[first].time.map_or(Some(first), |(position, _)| self.slice(symbol, row.remove(position)))?;
        Some((rel, row))
    }

    pub fn group_relations(&self, group: usize) -> impl Iterator<Item = Rel> + '_ {
        self.groups[group].iter().flat_map(|&component| self.components[component].relations.iter().copied())
    }

    /// Whether the relation's value is chosen by the search, as opposed to given or computed from others.
    pub fn is_chosen(&self, rel: Rel) -> bool {
        let is_ambiguous = |component: &Component| {
            self.groups[component.group].len() > 1
                || (self.settings.stable_semantics && component.recursion == Occurrence::Negative)
        };
        self[rel].is_open() || (self[rel].is_defined() && is_ambiguous(&self.components[self[rel].component]))
    }

    /// Whether it lies on a loop that is more than a least fixpoint: through negation, `!`, an aggregate or a second
    /// definition.
    pub fn is_beyond_datalog(&self, rel: Rel) -> bool {
        let is_beyond_datalog =
            |component: &Component| component.recursion > Occurrence::Plain || self.groups[component.group].len() > 1;
        self[rel].is_defined() && is_beyond_datalog(&self.components[self[rel].component])
    }

    pub fn constrained(&self, constraint: &Constraint) -> Vec<Rel> {
        match constraint {
            Constraint::Sentence { formula, .. } => formula.relations(),
            Constraint::Function(rel) => vec![*rel],
            Constraint::Group(group) => self.group_relations(*group).collect(),
        }
    }

    /// Marks `from`, and all that `step` leads to from there.
    pub fn mark<'a>(
        &'a self,
        marked: &mut [bool],
        from: impl IntoIterator<Item = Rel>,
        step: impl Fn(Rel) -> &'a [Rel],
    ) {
        let mut waiting: Vec<Rel> = from.into_iter().collect();
        while let Some(rel) = waiting.pop() {
            if !std::mem::replace(&mut marked[rel.index()], true) {
                waiting.extend(step(rel));
            }
        }
    }

    /// For each relation, whether one of `from` depends on it or is it.
    pub fn below(&self, from: impl IntoIterator<Item = Rel>) -> Vec<bool> {
        let mut marked = vec![false; self.relations.len()];
        self.mark(&mut marked, from, |rel| &self[rel].reads);
        marked
    }

    /// For each relation, whether it depends on one of `from` or is one.
    pub fn above(&self, from: impl IntoIterator<Item = Rel>) -> Vec<bool> {
        let mut marked = vec![false; self.relations.len()];
        self.mark(&mut marked, from, |rel| &self[rel].readers);
        marked
    }
}
