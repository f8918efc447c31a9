//! The transition system: a sorted theory, with the assumptions, the given facts and the place where time begins.

use std::sync::Arc;

use indexmap::IndexSet;

use super::confine::moved;
use super::extent::{Extent, Statement, conjuncts};
use super::points::{Slice, points_of, slices_of};
use super::roles::Role;
use super::shape::Shape;
use crate::base::limits::Limits;
use crate::base::source::{Diagnostic, Result, Span};
use crate::data::{Domain, Value};
use crate::language::logic::{Formula, Sentence, Symbol, Theory, Time, Variable};
use crate::language::structure::{Interpretation, Structure};

/// Where time begins.
#[derive(Clone)]
pub(crate) enum Origin {
    Start,
    /// In a state, to which the rules about a single time point still apply.
    State {
        /// The rows that came in from before. A fluent that is missing here may have any.
        carried: Slice,
        /// The point before was like one of these. Without any, nothing is known of it.
        before: Vec<Slice>,
    },
    /// In a state that the rules led to, with all of its fluents.
    Reached(Slice),
}

/// The time that the structure has, for questions that ask for no steps.
pub(crate) struct OwnTime {
    pub points: Vec<Value>,
    /// Where `Next` is given too, the whole structure. The theory is then read just as it is written.
    pub literal: Option<Structure>,
    /// An input that the structure has a table for.
    pub given_input: Option<(Symbol, Span)>,
}

/// Cloning is cheap.
#[derive(Clone)]
pub(crate) struct System {
    pub shape: Arc<Shape>,
    pub assumptions: Vec<Statement>,
    /// The types and the timeless symbols.
    pub structure: Structure,
    pub origin: Origin,
    /// `None` once the system has moved on from its structure.
    pub own_time: Option<Arc<OwnTime>>,
    /// What is given of the fluents at each point, of which the first `elapsed` lie before the origin.
    given: Arc<[Slice]>,
    elapsed: usize,
    /// Tables of the first point that a choice has fixed, besides what is given.
    chosen: Slice,
}

impl System {
    /// The system of a structure over the theory's vocabulary, which is over `time`. Without `named` inputs, they are
    /// the fluents that no definition defines.
    pub fn new(theory: &Theory, structure: &Structure, time: &Arc<Time>, named: &[Symbol], limits: &Limits) -> Self {
        let defined = theory.defined();
        let inputs: IndexSet<Symbol> = match named {
            [] => time.fluents.keys().filter(|fluent| !defined.contains(*fluent)).cloned().collect(),
            _ => named.iter().cloned().collect(),
        };
        let shape = Shape::new(theory.clone(), time, &inputs, Variable::hidden(&time.points));

        let points = points_of(structure, time, &shape.roles, limits.time_points() + 1);
        let has_facts = time.fluents.keys().any(|fluent| structure.tables.contains_key(fluent));
        let given = if has_facts { slices_of(structure, time, &points) } else { Vec::new() };
        let has_next = structure.tables.contains_key(&time.next)
            || structure.oracles.contains_key(&time.next)
            || defined.contains(&time.next);
        let has_points = !structure.domain(&time.points).is_empty();
        let given_input = structure.tables.iter().find(|(symbol, _)| inputs.contains(*symbol));
        let own_time = OwnTime {
            points,
            literal: (has_next && has_points).then(|| structure.clone()),
            given_input: given_input
                .map(|(input, known)| (input.clone(), known.span.clone().unwrap_or_else(Span::nowhere))),
        };

        Self {
            shape: shape.into(),
            assumptions: Vec::new(),
            structure: timeless(structure, time),
            origin: Origin::Start,
            own_time: Some(own_time.into()),
            given: given.into(),
            elapsed: 0,
            chosen: Slice::new(),
        }
    }

    pub fn time(&self) -> &Time {
        &self.shape.time
    }

    /// Adds a typed sentence. Each side of its outermost `&` has its left-out time to itself.
    pub fn assume(&mut self, Sentence { formula, span }: &Sentence) {
        let Shape { time, now, roles, .. } = &*self.shape;
        let sides = if let Formula::And(sides) = formula { &sides[..] } else { std::slice::from_ref(formula) };
        for side in sides {
            if side.mentions(now) {
                self.assumptions.push(Statement::open(side.clone(), now, span, time, roles));
            } else {
                let parts = conjuncts(side, time).into_iter();
                self.assumptions.extend(parts.map(|part| Statement::new(part, span, time, roles)));
            }
        }
    }

    /// The sentences, the rules and the assumptions.
    pub fn statements(&self) -> impl Iterator<Item = &Statement> + Clone {
        self.shape.statements().chain(&self.assumptions)
    }

    /// What is given at each point, from the origin on.
    pub fn given(&self) -> &[Slice] {
        self.given.get(self.elapsed..).unwrap_or_default()
    }

    /// The timeless tables, and those of the first point, as a structure over `V_ss`.
    pub fn first_facts(&self) -> Structure {
        let (time, mut state) = (self.time(), self.structure.restricted(&self.time().state));
        let facts = self.given().first().into_iter().flatten();
        let carried = if let Origin::State { carried, .. } = &self.origin { Some(carried) } else { None };
        state.tables.extend(
            facts
                .chain(carried.into_iter().flatten())
                .map(|(fluent, known)| (time.in_state(fluent).clone(), known.clone())),
        );
        state
    }

    pub(super) fn chosen(&self) -> &Slice {
        &self.chosen
    }

    /// Whether no step lies before the origin, as far as this system knows.
    pub(super) fn is_fresh(&self) -> bool {
        self.elapsed == 0
    }

    /// The fluents' tables in a structure over `V_ss`.
    pub fn slice_of(&self, state: &Structure) -> Slice {
        let time = self.time();
        let table = |fluent: &Symbol| Some((fluent.clone(), state.tables.get(time.in_state(fluent))?.clone()));
        time.fluents.keys().filter_map(table).collect()
    }

    /// Lets time begin at `origin`, with these facts about the points from there on.
    pub fn begin(&mut self, origin: Origin, given: Vec<Slice>) {
        (self.origin, self.given, self.elapsed) = (origin, given.into(), 0);
        self.chosen.clear();
    }

    /// Leaves every input open, whatever the structure gives.
    pub fn open_inputs(&mut self) {
        let is_kept = |(fluent, _): &(&Symbol, &Interpretation)| self.shape.roles.of(fluent) != Some(Role::Input);
        let without_inputs = |slice: &Slice| -> Slice {
            slice.iter().filter(is_kept).map(|(fluent, known)| (fluent.clone(), known.clone())).collect()
        };
        self.given = self.given.iter().map(without_inputs).collect();
    }

    /// The system with more symbols, and with definitions for some that the theory does not mention.
    pub fn extended(&self, theory: Theory, limits: &Limits) -> Result<Self> {
        let time = theory.vocabulary.time.clone().unwrap_or_else(|| self.shape.time.clone());
        let (defined, was_defined) = (theory.defined(), self.shape.theory.defined());
        let is_still_input = |input: &&Symbol| was_defined.contains(*input) || !defined.contains(*input);
        let inputs = self.shape.roles.inputs().filter(is_still_input).cloned().collect();
        let structure = self.structure.over(&theory.vocabulary, limits)?;
        Ok(Self { shape: Shape::new(theory, &time, &inputs, self.shape.now.clone()).into(), structure, ..self.clone() })
    }

    /// Lets time begin in a state over `V_ss`, all of whose tables are facts about it.
    pub fn begin_in(&mut self, state: &Structure) {
        let facts = self.slice_of(state);
        let mut carried = facts.clone();
        carried.retain(|fluent, _| self.shape.has_carrying_rule(fluent));
        self.begin(Origin::State { carried, before: Vec::new() }, vec![facts]);
    }

    /// The same system, with one of its first states chosen.
    pub fn starting_in(&self, state: &Structure) -> Self {
        let mut narrower = self.with_timeless_of(state);
        narrower.chosen = self.slice_of(state);
        narrower
    }

    /// The system as it stands in a state that `elapsed` steps have led to. The rules derive its conclusions again,
    /// so that an explanation can follow them.
    pub fn resumed(&self, state: &Structure, elapsed: usize) -> Self {
        let mut resumed = self.moved_on(state, elapsed);
        resumed.chosen = self.slice_of(state);
        let mut carried = resumed.chosen.clone();
        carried.retain(|fluent, _| self.shape.is_carried_over(fluent));
        resumed.chosen.retain(|fluent, _| self.shape.roles.is_undetermined(fluent));
        resumed.origin = Origin::State { carried, before: Vec::new() };
        resumed
    }

    /// The same, but all of the state is taken on trust.
    pub fn reached(&self, state: &Structure, elapsed: usize) -> Self {
        Self { origin: Origin::Reached(self.slice_of(state)), ..self.moved_on(state, elapsed) }
    }

    /// The system from every state over its types, reachable or not.
    pub fn anywhere(&self) -> Self {
        let mut free = Self { own_time: None, ..self.clone() };
        free.begin(Origin::State { carried: Slice::new(), before: Vec::new() }, Vec::new());
        free.assumptions.retain(|assumption| !matches!(assumption.extent, Extent::Point(_)));
        free
    }

    fn with_timeless_of(&self, state: &Structure) -> Self {
        let mut fixed = Self { own_time: None, ..self.clone() };
        for (symbol, known) in &state.tables {
            if self.structure.vocabulary.has_symbol(symbol) && !self.structure.oracles.contains_key(symbol) {
                fixed.structure.tables.insert(symbol.clone(), known.clone());
            }
        }
        fixed
    }

    fn moved_on(&self, state: &Structure, elapsed: usize) -> Self {
        let mut later = self.with_timeless_of(state);
        later.elapsed += elapsed;
        later.chosen.clear();
        later.assumptions.retain_mut(|assumption| {
            let Extent::Point(point) = assumption.extent else { return true };
            let Some(left) = point.checked_sub(elapsed) else { return false };
            assumption.formula = moved(&assumption.formula, self.time(), left);
            assumption.extent = Extent::Point(left);
            true
        });
        later
    }

    /// Makes the assumptions about the last point assumptions about the point after `steps` steps. Without an end in
    /// sight, they are left out.
    pub fn end_after(&mut self, steps: Option<usize>) {
        self.assumptions.retain_mut(|assumption| {
            if assumption.extent != Extent::Last {
                return true;
            }
            let Some(steps) = steps else { return false };
            assumption.formula = moved(&assumption.formula, &self.shape.time, steps);
            assumption.extent = Extent::Point(steps);
            true
        });
    }

    /// Leaves out the assumptions about the points after so many steps, which a longer run has yet to meet.
    pub fn up_to(mut self, steps: usize) -> Self {
        self.assumptions.retain(|assumption| !matches!(assumption.extent, Extent::Point(point) if point > steps));
        self
    }

    /// What a state holds: the fluents that do not depend on the inputs, and the timeless symbols that later steps
    /// need and that no rule fixes.
    pub fn state_symbols(&self) -> Vec<Symbol> {
        let shape = &*self.shape;
        let (defined, start_only) = (shape.from_state.defined(), shape.start_only());
        let mut needed = shape.from_state.symbols();
        let lasting = self.assumptions.iter().filter(|assumption| assumption.extent != Extent::START);
        needed.extend(lasting.flat_map(|assumption| assumption.formula.symbols()));
        let is_held = |symbol: &&Symbol| {
            let is_given = self.structure.tables.contains_key(*symbol) && !start_only.contains(*symbol);
            let is_timeless = shape.time.state.has_symbol(symbol);
            let follows = defined.contains(*symbol) && !shape.roles.is_undetermined(symbol);
            shape.roles.is_state(symbol) || (is_timeless && !follows && (needed.contains(*symbol) || is_given))
        };
        self.structure.symbols().filter(is_held).cloned().collect()
    }

    /// Whether the first step depends on more than the first state: on its being the start, or on what came before.
    pub fn singles_out_first_step(&self) -> bool {
        let is_about_it = |statement: &Statement| statement.extent == Extent::START && statement.reads_inputs;
        self.assumptions.iter().any(is_about_it)
            || match &self.origin {
                Origin::Start => self.shape.statements().any(is_about_it),
                Origin::State { carried, before } => {
                    !before.is_empty() || carried.keys().any(|fluent| self.shape.roles.is_of_step(fluent))
                }
                Origin::Reached(_) => false,
            }
    }

    /// Whether a step restricts the inputs of the next.
    pub fn looks_back(&self) -> bool {
        self.statements().any(|statement| statement.reads_next_inputs)
    }

    /// Fails where the structure gives an input's table, which steps would have to replace.
    pub fn require_open_inputs(&self) -> Result<()> {
        let Some((input, span)) = self.own_time.as_ref().and_then(|own| own.given_input.as_ref()) else {
            return Ok(());
        };
        let error =
            Diagnostic::error(format!("steps were asked for, but the structure gives the input `{input}` already"));
        let advice = "or, if it is not an input, name those that are with --input";
        Err(error.at(span).help("leave that table out").option(advice).into())
    }
}

/// The structure with nothing known of time.
fn timeless(structure: &Structure, time: &Time) -> Structure {
    let is_clock = |symbol: &Symbol| *symbol == time.start || *symbol == time.next;
    let mut timeless = structure.clone();
    timeless.tables.retain(|symbol, _| !time.fluents.contains_key(symbol) && !is_clock(symbol));
    timeless.oracles.retain(|symbol, _| !is_clock(symbol));
    timeless.domains.insert(time.points.clone(), Domain::of([]));
    timeless
}
