//! The two questions of an induction: about the start, and about one step from any state.
//!
//! What is claimed of a single time point, its inputs included, is the hypothesis before the step and is checked after
//! it. What is claimed of a step is only checked. An assumption that leaves its time out is a condition on taking a
//! step, so it never hides the state that the step leads to.

use indexmap::IndexMap;

use super::breach::{Breach, From, Trace};
use super::claims::{Claim, Claims, Invariant, unrelated};
use super::{Counterexample, Start, Verdict};
use crate::api::Problem;
use crate::base::settings::Settings;
use crate::base::source::{Cause, Diagnostic, Error, Result, Span};
use crate::data::{Value, product_size};
use crate::engine::ir::{Rel, Task};
use crate::language::logic::{Formula, Query, Symbol};
use crate::reason::enumerate::Enumeration;
use crate::reason::residual::is_satisfiable;
use crate::reason::welldefined::{Finding, Role, examine};
use crate::reason::{self, View};
use crate::time::{Extent, System, WithinSteps, at_point, numbered};

pub(in crate::api) struct Induction<'p> {
    pub problem: &'p Problem,
    /// With the helpers.
    pub system: System,
    pub claims: Vec<Claim>,
    helpers: IndexMap<Symbol, usize>,
    /// See [`Claims::strangers`].
    strangers: Vec<Symbol>,
    /// Each invariant's name and place.
    pub invariants: Vec<(String, Span)>,
    /// What a state holds, with the helpers.
    pub kept: Vec<Symbol>,
    /// Those of them that are the problem's.
    pub shown: Vec<Symbol>,
}

/// What a search with a budget came to.
pub(super) enum Found<T> {
    One(T),
    Nothing,
    /// It ran out of the conflicts that it was given.
    Undecided,
}

impl<T> Found<T> {
    fn one(self) -> Option<T> {
        if let Self::One(found) = self { Some(found) } else { None }
    }
}

/// A claim, as a formula about certain points of a window.
pub(in crate::api) type Check<'c> = (&'c Claim, Formula);

impl<'p> Induction<'p> {
    pub fn new(problem: &'p Problem, invariants: &[Invariant]) -> Result<Self> {
        if !problem.steps.is_empty() || problem.open_steps.is_some_and(|steps| steps > 0) {
            let error = Diagnostic::error("`verify` tries every step from every state, so it is given no steps");
            return Err(error.option("it takes no --do and no --steps").into());
        }
        let found = Claims::new(problem, invariants)?;
        let mut kept = found.as_assumed().state_symbols();
        let Claims { system, claims, helpers, strangers } = found;

        let is_shown =
            |symbol: &&Symbol| problem.structure.vocabulary.has_symbol(symbol) && !helpers.contains_key(*symbol);
        let shown = kept.iter().filter(is_shown).cloned().collect();
        let shape = &system.shape;
        let is_carried_helper = |fluent: &&Symbol| shape.roles.is_of_step(fluent) && shape.is_carried_over(fluent);
        kept.extend(shape.time.fluents.keys().filter(is_carried_helper).cloned());
        let invariants = invariants.iter().map(|invariant| (invariant.name.clone(), invariant.span.clone())).collect();
        Ok(Self { problem, system, claims, helpers, strangers, invariants, kept, shown })
    }

    pub fn verdict(&self, counterexample: Option<Counterexample>, start: Start) -> Verdict {
        let is_conditional = self.system.assumptions.iter().any(|assumption| assumption.extent == Extent::Last);
        Verdict { start, is_conditional, ..self.problem.verdict(counterexample) }
    }

    fn is_satisfiable(&self, task: &Task) -> Result<bool> {
        is_satisfiable(&reason::prepare(task, self.problem.settings())?)
    }

    /// The runs of so many steps that the assumptions allow.
    pub fn runs(&self, system: &System, steps: usize) -> Result<Task> {
        let mut task = system.unroll(&numbered(steps), &self.problem.settings().limits)?;
        for assumption in &system.assumptions {
            let formula = assumption.formula.rewritten(&WithinSteps(system.time()));
            let closed = if assumption.is_open() { system.shape.at_every_step(formula) } else { formula };
            task.theory.assert(closed, &assumption.span);
        }
        Ok(task)
    }

    /// Those of them that begin where the hypothesis holds. At the start, it covers only the state.
    pub fn window(&self, from: From, steps: usize) -> Result<Task> {
        let mut task = match from {
            From::Start => self.runs(&self.system, steps)?,
            From::AnyState => self.runs(&self.system.anywhere(), steps)?,
        };
        let is_assumed = |claim: &&Claim| claim.is_about_state() || (claim.is_about_input() && from == From::AnyState);
        for claim in self.claims.iter().filter(is_assumed) {
            task.theory.assert(self.at(claim, 0), &claim.statement.span);
        }
        Ok(task)
    }

    pub fn at(&self, claim: &Claim, point: usize) -> Formula {
        at_point(&claim.statement.formula, self.system.time(), (point as i64).into())
    }

    /// The claim at `point`, for the inputs with which the assumptions would let a step go on from `last`.
    fn unless_barred(&self, claim: &Claim, point: usize, last: usize) -> Formula {
        let conditions = self.system.assumptions.iter().filter(|assumption| assumption.is_open());
        let at_last = conditions.map(|condition| self.system.shape.at(condition.formula.clone(), (last as i64).into()));
        Formula::And(at_last.collect()).implies(self.at(claim, point))
    }

    /// What is claimed of the last of so many steps, of the inputs that it takes, and of the state that it leads to.
    pub fn checks_of_step(&self, steps: usize) -> Vec<Check<'_>> {
        let check = |claim: &Claim| {
            if claim.is_about_state() {
                self.at(claim, steps)
            } else if claim.statement.reads_next_inputs {
                self.unless_barred(claim, steps - 1, steps)
            } else {
                self.at(claim, steps - 1)
            }
        };
        self.claims.iter().map(|claim| (claim, check(claim))).collect()
    }

    /// What is claimed of the inputs at the last point.
    pub fn checks_of_inputs(&self, last: usize) -> Vec<Check<'_>> {
        let claims = self.claims.iter().filter(|claim| claim.is_about_input());
        claims.map(|claim| (claim, self.unless_barred(claim, last, last))).collect()
    }

    pub fn start(&self) -> Result<Start> {
        let claims: Vec<&Claim> = self.claims.iter().filter(|claim| claim.is_about_state()).collect();
        let holds = Formula::And(claims.iter().map(|claim| self.at(claim, 0)).collect());
        let can = |formula: Formula| {
            let mut task = self.runs(&self.system, 0)?;
            task.theory.assert(formula, claims.first().map_or(&Span::nowhere(), |claim| &claim.statement.span));
            self.is_satisfiable(&task)
        };

        let can_hold = can(holds.clone())?;
        if claims.is_empty() {
            return Ok(if can_hold { Start::Unasked } else { Start::Impossible });
        }
        let can_fail = can(holds.negated())?;

        // The start would count as open on account of such a symbol, and its claims would then be taken for granted.
        if let Some(stranger) = self.strangers.first().filter(|_| can_hold && can_fail) {
            return Err(unrelated(stranger));
        }
        Ok(match (can_hold, can_fail) {
            (true, false) => Start::Satisfies,
            (false, true) => Start::Breaks,
            (true, true) => Start::Open,
            (false, false) => Start::Impossible,
        })
    }

    pub fn checks_of_start(&self) -> Vec<Check<'_>> {
        let claims = self.claims.iter().filter(|claim| claim.is_about_state());
        claims.map(|claim| (claim, self.at(claim, 0))).collect()
    }

    pub(super) fn broken_start(&self) -> Result<Option<Trace>> {
        let task = self.runs(&self.system, 0)?;
        self.breach(task, From::Start, &self.checks_of_start(), self.problem.settings(), None).map(Found::one)
    }

    /// The windows of the induction's step, each with what must hold in it.
    pub fn questions(&self) -> Vec<(From, usize, Vec<Check<'_>>)> {
        // The hypothesis about inputs needs its base case, and a first step that is unlike the others its own check.
        let has_input_claims = self.claims.iter().any(Claim::is_about_input);
        let begins_apart = has_input_claims || self.system.singles_out_first_step();
        let origins: &[From] = if begins_apart { &[From::Start, From::AnyState] } else { &[From::AnyState] };
        let mut questions = Vec::new();
        for &from in origins {
            questions.push((from, 1, self.checks_of_step(1)));
            if has_input_claims && from == From::Start {
                questions.push((from, 0, self.checks_of_inputs(0)));
            }
            if has_input_claims {
                questions.push((from, 1, self.checks_of_inputs(1)));
            }
        }
        questions
    }

    pub(super) fn broken_step(&self) -> Result<Option<Trace>> {
        for questions in self.questions().chunk_by(|a, b| a.0 == b.0) {
            let from = questions[0].0;
            if let Some(trace) = self.undefined_helper(self.window(from, 1)?, from, 1)? {
                return Ok(Some(trace));
            }
            for (_, steps, checks) in questions {
                let found = self.breach(self.window(from, *steps)?, from, checks, self.problem.settings(), None)?;
                if let Some(trace) = found.one() {
                    return Ok(Some(trace));
                }
            }
        }
        Ok(None)
    }

    /// A small model of the task in which one of the checks fails.
    pub(super) fn breach(
        &self,
        mut task: Task,
        from: From,
        checks: &[Check<'_>],
        settings: &Settings,
        conflicts: Option<u32>,
    ) -> Result<Found<Trace>> {
        let Some(span) = checks.first().map(|(claim, _)| &self.invariants[claim.invariant].1) else {
            return Ok(Found::Nothing);
        };
        task.theory.assert(Formula::And(checks.iter().map(|(_, check)| check.clone()).collect()).negated(), span);
        let question =
            |(_, check): &Check<'_>| Query { columns: Vec::new(), condition: check.clone(), span: span.clone() };
        task.questions = checks.iter().map(question).collect();

        let store = reason::prepare(&task, settings)?;
        let program = &store.program;
        let read = View::whole(program, self.whole_symbols().chain(&self.kept).chain(self.system.shape.roles.inputs()));
        let mut models = Enumeration::new(&store, [read.rels(), program.questions.clone()].concat(), false)?;
        if let Some(conflicts) = conflicts {
            match models.residual.search.try_solve(&[], conflicts)? {
                Some(true) => {}
                Some(false) => return Ok(Found::Nothing),
                None => return Ok(Found::Undecided),
            }
        }
        if !models.advance()? {
            return Ok(Found::Nothing);
        }
        models.residual.shrink()?;

        let model = models.model()?;
        let (mut broken, mut reads_last_inputs) = (Vec::new(), false);
        for ((claim, check), &question) in checks.iter().zip(&program.questions) {
            if reason::settled(&model, question)?.is_empty() {
                broken.push(claim.invariant);
                // Only a check of the last inputs has a condition.
                let is_conditional = matches!(check, Formula::Implies(_));
                reads_last_inputs |= is_conditional && claim.statement.reads_inputs;
            }
        }
        broken.dedup();
        let trace = self.trace(&model, from, Breach::Claims(broken), reads_last_inputs)?;
        Ok(Found::One(trace))
    }

    pub(super) fn undefined_helper_at_start(&self) -> Result<Option<Trace>> {
        self.undefined_helper(self.runs(&self.system, 0)?, From::Start, 0)
    }

    /// A run of the theory on which the helpers have no value at the last point. They would hide it from every check.
    pub(super) fn undefined_helper(&self, task: Task, from: From, last: usize) -> Result<Option<Trace>> {
        if self.helpers.is_empty() {
            return Ok(None);
        }
        let store = reason::prepare(&task, self.problem.settings())?;
        let program = &store.program;
        let is_outcome = |rel: &Rel| {
            let relation = &program[*rel];
            let is_last = relation.time.map_or(last == 0, |(_, point)| point == Value::from(last as i64));
            is_last && relation.is_defined() && relation.symbol.as_ref().is_some_and(|it| self.helpers.contains_key(it))
        };
        let role = |rel: Rel| if is_outcome(&rel) { Role::Outcome } else { Role::Choice };
        let outcomes: Vec<Rel> = program.rels().filter(is_outcome).collect();
        let Finding::Faulty(choice, models) = examine(&store, &role, &outcomes)? else { return Ok(None) };
        if !models.is_empty() {
            let loose = self.helpers.keys().find(|helper| self.system.shape.roles.is_undetermined(helper));
            let error = Diagnostic::error("an invariant's definitions depend on each other, and leave a choice");
            let error = error.at(loose.map_or(&self.invariants[0].1, Symbol::span));
            return Err(error.help("put the rules that depend on each other in one pair of braces").into());
        }

        let mut blamed = Vec::new();
        for constraint in &program.constraints {
            let helpers = program.constrained(constraint).into_iter().filter(is_outcome);
            let mut owners = helpers.filter_map(|rel| self.helpers.get(program[rel].symbol.as_ref()?)).peekable();
            if owners.peek().is_some() && !reason::residual::is_certain(&choice, constraint).unwrap_or(false) {
                blamed.extend(owners.copied());
            }
        }
        blamed.sort_unstable();
        blamed.dedup();
        let reads_last_inputs = self.helpers.keys().any(|helper| self.system.shape.roles.is_of_step(helper));
        self.trace(&choice, from, Breach::Definitions(blamed), reads_last_inputs).map(Some)
    }

    /// What a counterexample's model shows.
    pub fn whole_symbols(&self) -> impl Iterator<Item = &Symbol> {
        let start_only = self.system.shape.start_only();
        let is_shown = move |symbol: &&Symbol| !start_only.contains(*symbol) || self.kept.contains(symbol);
        self.problem.structure.symbols().filter(is_shown)
    }

    pub fn is_helper(&self, symbol: &Symbol) -> bool {
        self.helpers.contains_key(symbol)
    }

    pub fn has_a_step(&self) -> Result<bool> {
        Ok(self.is_satisfiable(&self.window(From::AnyState, 1)?)?
            || self.is_satisfiable(&self.window(From::Start, 1)?)?)
    }

    /// Fails where no state satisfies the invariants, and the assumptions about the state.
    pub fn require_a_state(&self) -> Result<()> {
        let on_state: Vec<_> = self.system.assumptions.iter().filter(|it| it.extent == Extent::Last).collect();
        for system in [self.system.anywhere(), self.system.clone()] {
            let mut task = self.runs(&system, 0)?;
            for claim in self.claims.iter().filter(|claim| claim.is_about_state()) {
                task.theory.assert(self.at(claim, 0), &claim.statement.span);
            }
            for assumption in &on_state {
                task.theory.assert(system.shape.at(assumption.formula.clone(), Value::ZERO), &assumption.span);
            }
            if self.is_satisfiable(&task)? {
                return Ok(());
            }
        }

        let what = match (self.invariants.is_empty(), on_state.is_empty()) {
            (false, true) => "the invariants",
            (false, false) => "the invariants and the assumptions",
            (true, _) => "the assumptions",
        };

        let error = Diagnostic::error(format!("no state satisfies {what}, so there is nothing to verify"))
            .because(Cause::NoModel);
        let places = self.invariants.iter().map(|(_, span)| span).chain(on_state.iter().map(|it| &it.span));
        let error = places.fold(error, |error, span| error.at(span));
        Err(error.help("they may contradict each other or the theory, or a type may be empty").into())
    }

    /// The error for a system without a first state.
    pub fn nothing_to_verify(&self) -> Result<Error> {
        let has_states = self.is_satisfiable(&self.runs(&self.system.anywhere(), 0)?)?;
        let lacking = if has_states { "there is no start state" } else { "the theory allows no state" };
        let error = Diagnostic::error(format!("{lacking}, so there is nothing to verify")).because(Cause::NoModel);
        Ok(with_empty_type(error, &self.system.structure_over(&numbered(0))).into())
    }
}

/// Adds the likeliest cause of having no model.
pub(in crate::api) fn with_empty_type(
    error: Diagnostic,
    structure: &crate::language::structure::Structure,
) -> Diagnostic {
    let lacks_values = |function: &&Symbol| {
        let has_arguments = product_size(&structure.columns(function)[..function.arity()]) > 0.0;
        !function.is_partial() && has_arguments && function.result().is_some_and(|of| structure.domain(of).is_empty())
    };
    match structure.symbols().find(lacks_values).and_then(|function| Some((function, function.result()?))) {
        Some((function, of)) => error
            .label(function.span(), format!("this needs a value, but the type `{of}` is empty"))
            .help("give the type's elements in the structure")
            .option(format!("or with --set '{of} = {{…}}'")),
        None => error.option("`kleene explain`, with the same files and options, says why"),
    }
}
