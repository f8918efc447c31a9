//! Invariants, by induction over the given domains: no step may lead from a state where all of them hold to one
//! where one fails.

use std::sync::Arc;

use super::scene::{Clock, Scene, numbered, typed};
use super::simulate::without_fluents;
use super::{Problem, Step};
use crate::check::NameKind;
use crate::data::Value;
use crate::infer::enumerate::Enumeration;
use crate::infer::residue::is_satisfiable;
use crate::infer::{self, View};
use crate::load::Item;
use crate::logic::{Formula, Query, Symbol, Theory, Time};
use crate::plan::Task;
use crate::source::{Diagnostic, Result, Span};
use crate::structure::Structure;
use crate::time::{self, Origin, Roles};

/// The result of a verification.
#[non_exhaustive]
pub struct Verdict {
    /// `None` where the property holds.
    pub counterexample: Option<Counterexample>,
    /// What is known of the first state.
    pub start: Start,
    /// The types that the result is for, with their numbers of elements. The vocabulary's own are left out.
    pub sizes: Vec<(String, f64)>,
    /// Whether the theory's shape alone proves it, for any sizes.
    pub by_shape: bool,
}

/// Whether the first state satisfies the invariants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// Every possible first state does.
    Satisfies,
    /// None does.
    Breaks,
    /// The structure leaves the first state open, and some do.
    Open,
    /// There is no first state.
    Impossible,
    /// Nothing was asked of it.
    Unasked,
}

/// What a counterexample shows.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The first state breaks these invariants.
    Start(Vec<String>),
    /// The step breaks these invariants.
    Step(Vec<String>),
    /// There is no model, or no next state.
    NoOutcome,
    /// There are two.
    TwoOutcomes,
}

/// A small case in which the property fails.
#[non_exhaustive]
pub struct Counterexample {
    /// What goes wrong.
    pub fault: Fault,
    /// The state before the step. For a theory that is not over time, the undefined symbols.
    pub before: Structure,
    /// The step, where there is one.
    pub step: Option<Step>,
    /// The states that it leads to, or the models.
    pub after: Vec<Structure>,
    /// All of it as one structure over the whole vocabulary, with the first of the outcomes.
    pub model: Structure,
    /// The symbols of those states that a person wants to see.
    pub followed: Vec<Symbol>,
}

pub(crate) struct Invariant {
    pub name: String,
    pub span: Span,
    /// Closed.
    pub formula: Formula,
}

/// One step from any state.
pub(crate) struct Induction<'p> {
    pub(super) problem: &'p Problem,
    pub(super) time: &'p Arc<Time>,
    pub(super) roles: Roles,
    /// With the invariants' own definitions.
    theory: Theory,
    invariants: Vec<Invariant>,
    /// The assumptions about inputs. They restrict the step, and not which states it may end in.
    on_inputs: Vec<(Formula, Span)>,
    pub(super) kept: Vec<Symbol>,
}

impl Problem {
    /// Whether every step keeps the invariants, each the name of a theory or a formula, from every state where they
    /// all hold. It is an error if they hold in none.
    pub fn verify(&self, invariants: &[String]) -> Result<Verdict> {
        self.deep(|| {
            let induction = self.induction(invariants)?;
            let start = induction.start()?;
            let counterexample = match start {
                Start::Breaks => induction.broken_start()?,
                _ => induction.require_a_state().and_then(|()| induction.broken_step())?,
            };
            Ok(Verdict { counterexample, start, sizes: self.sizes(), by_shape: false })
        })
    }

    /// As IDP3 has it: the invariant holds in every first state, and every step keeps it.
    pub(crate) fn is_invariant(&self, invariant: &Theory) -> Result<bool> {
        let mut theory = self.theory.clone();
        let scene = self.reading_scene()?;
        let invariants = vec![named_invariant(invariant, &Span::nowhere(), &mut theory, &scene)?];
        let induction = Induction::new(self, theory, invariants, Vec::new())?;
        Ok(induction.broken_start()?.is_none() && induction.broken_step()?.is_none())
    }

    /// A scene of one step, to read invariants in.
    fn reading_scene(&self) -> Result<Scene<'_>> {
        let time = self.time()?;
        let task =
            time::lay_out(&self.theory, &self.structure, time, &numbered(1), Origin::Start, &self.settings().limits)?;
        Ok(Scene::new(self, task, Some(Clock::new(time, None))))
    }

    pub(super) fn induction(&self, texts: &[String]) -> Result<Induction<'_>> {
        if !self.steps.is_empty() || self.open_steps.is_some() {
            return Err(Diagnostic::error(
                "`verify` tries every step from every state, so it takes no --do and no --steps",
            )
            .into());
        }
        let (scene, mut theory, mut invariants) = (self.reading_scene()?, self.theory.clone(), Vec::new());
        for text in texts {
            let span = typed("--invariant", text);
            invariants.push(
                match self.base.find(NameKind::Theory, text.trim()).map(|block| (&block.item, &block.span)) {
                    Some((Item::Theory(named), span)) => named_invariant(named, span, &mut theory, &scene)?,
                    _ => {
                        let formula = scene
                            .sentence(&span)
                            .map_err(|error| error.suggesting(text, self.base.names(NameKind::Theory)))?;
                        Invariant { name: text.clone(), formula: for_every_point(formula, &scene), span }
                    }
                },
            );
        }
        let (roles, mut on_inputs) = (self.roles(self.time()?), Vec::new());
        for (formula, span) in scene.assumptions(&self.assumptions)? {
            match scene.clock.as_ref().is_some_and(|clock| clock.is_about_inputs(&formula, &roles)) {
                true => on_inputs.push((for_every_point(formula, &scene), span.clone())),
                false => theory.assert(for_every_point(formula, &scene), span),
            }
        }
        Induction::new(self, theory, invariants, on_inputs)
    }

    pub(super) fn sizes(&self) -> Vec<(String, f64)> {
        let is_time =
            |of: &crate::logic::Type| self.structure.vocabulary.time.as_ref().is_some_and(|time| time.points == *of);
        let chosen = self
            .structure
            .domains
            .iter()
            .filter(|(of, _)| !is_time(of) && of.constructors.get().is_none() && of.elements.get().is_none());
        chosen.map(|(of, domain)| (of.name.clone(), domain.size())).collect()
    }
}

fn for_every_point(formula: Formula, scene: &Scene<'_>) -> Formula {
    let now = scene.clock.iter().map(|clock| clock.now.clone()).filter(|now| formula.mentions(now)).collect();
    formula.for_all(now)
}

fn named_invariant(named: &Theory, span: &Span, theory: &mut Theory, scene: &Scene<'_>) -> Result<Invariant> {
    let formula = Formula::And(
        named.sentences.iter().map(|sentence| for_every_point(scene.lift(&sentence.formula), scene)).collect(),
    );
    let is_over_states = scene
        .clock
        .as_ref()
        .is_some_and(|clock| named.vocabulary.time.is_none() && clock.time.two_states.includes(&named.vocabulary));
    if is_over_states {
        named.rules().try_for_each(|rule| scene.require_known(&rule.whole(), &rule.span))?;
    } else {
        theory.vocabulary = theory.vocabulary.union(&named.vocabulary);
    }
    theory.definitions.extend(named.definitions.iter().cloned());
    Ok(Invariant { name: named.name.clone(), span: span.clone(), formula })
}

impl<'p> Induction<'p> {
    fn new(
        problem: &'p Problem,
        theory: Theory,
        invariants: Vec<Invariant>,
        on_inputs: Vec<(Formula, Span)>,
    ) -> Result<Self> {
        let time = problem.time()?;
        let mut everything = theory.clone();
        invariants.iter().for_each(|invariant| everything.assert(invariant.formula.clone(), &invariant.span));
        on_inputs.iter().for_each(|(formula, span)| everything.assert(formula.clone(), span));
        time::check_stepwise(&everything, theory.vocabulary.time.as_deref().unwrap_or(time))?;
        if let Some(fixed) = invariants.iter().find(|invariant| invariant.formula.symbols().contains(&time.start)) {
            let error = Diagnostic::error("an invariant is about every time point, so it cannot mention the start")
                .at(&fixed.span);
            return Err(error.help("leave the time argument out, or write `!t: …`").into());
        }
        let roles = problem.roles(time);
        let kept = Problem { theory: everything, ..problem.clone() }.state_symbols(time, &roles);
        Ok(Self { problem, time, roles, theory, invariants, on_inputs, kept })
    }

    /// Whether an invariant speaks of one step, not of one state.
    fn is_about_steps(&self, invariant: &Invariant) -> bool {
        time::depth(&invariant.formula, self.time).1 > 0
    }

    fn about_states(&self) -> impl Iterator<Item = &Invariant> {
        self.invariants.iter().filter(|invariant| !self.is_about_steps(invariant))
    }

    fn structure(&self) -> Result<Structure> {
        let structure = &self.problem.structure;
        structure.over(&structure.vocabulary.union(&self.theory.vocabulary), &self.problem.settings().limits)
    }

    /// `steps` steps from any state in which the invariants hold.
    pub(super) fn task(&self, steps: usize) -> Result<Task> {
        let (limits, structure) = (&self.problem.settings().limits, self.structure()?);
        let time = structure.vocabulary.time.clone().unwrap_or_else(|| self.time.clone());
        let roles = Roles::new(&self.theory, &time, &self.problem.inputs);
        let free = Structure::blank(&time.state, limits)?;
        let mut task = time::lay_out(
            &self.theory,
            &without_fluents(&structure, &time),
            &time,
            &numbered(steps),
            Origin::State(&free, &roles),
            limits,
        )?;
        self.about_states().for_each(|invariant| {
            task.theory.assert(time::at_point(&invariant.formula, self.time, Value::ZERO), &invariant.span)
        });
        for (formula, span) in self.on_inputs.iter().filter(|_| steps > 0) {
            task.theory.assert(time::at_point(formula, self.time, Value::ZERO), span);
        }
        Ok(task)
    }

    fn is_satisfiable(&self, task: &Task) -> Result<bool> {
        is_satisfiable(&infer::prepare(task, self.problem.settings())?)
    }

    pub(super) fn require_a_state(&self) -> Result<()> {
        if self.is_satisfiable(&self.task(0)?)? {
            return Ok(());
        }
        let message =
            if self.invariants.is_empty() { "the theory allows no state" } else { "no state satisfies the invariants" };
        let error = Diagnostic::error(format!("{message}, so there is nothing to verify"));
        let error = self.invariants.iter().fold(error, |error, invariant| error.at(&invariant.span));
        Err(error.help("they may contradict each other or the theory, or a type may be empty").into())
    }

    /// The first time point alone.
    pub(super) fn first_task(&self) -> Result<Task> {
        let (problem, structure) = (self.problem, self.structure()?);
        let time = structure.vocabulary.time.clone().unwrap_or_else(|| self.time.clone());
        let roles = Roles::new(&self.theory, &time, &problem.inputs);
        let origin = problem.state.as_ref().map_or(Origin::Start, |state| Origin::State(state, &roles));
        let mut task =
            time::lay_out(&self.theory, &structure, &time, &numbered(0), origin, &problem.settings().limits)?;
        let first = problem.filled_in(time::order_of(&structure, &time, 1), &time, 1);
        task.slices.extend(
            time::slices_of(&structure, &time, &first)
                .into_iter()
                .flatten()
                .map(|(fluent, known)| ((fluent, Value::ZERO), known)),
        );
        Ok(task)
    }

    fn start(&self) -> Result<Start> {
        if self.about_states().next().is_none() {
            return Ok(Start::Unasked);
        }
        let holds = Formula::And(self.about_states().map(|invariant| invariant.formula.clone()).collect());
        let can = |formula: Formula| {
            let mut task = self.first_task()?;
            task.theory.assert(formula, &self.invariants[0].span);
            self.is_satisfiable(&task)
        };
        Ok(match (can(holds.clone())?, can(holds.negated())?) {
            (true, false) => Start::Satisfies,
            (false, true) => self.require_a_state().map(|()| Start::Breaks)?,
            (true, true) => Start::Open,
            (false, false) => Start::Impossible,
        })
    }

    fn broken_start(&self) -> Result<Option<Counterexample>> {
        let claims = self.about_states().map(|invariant| (invariant, invariant.formula.clone())).collect();
        self.break_one(self.first_task()?, claims, 0, Fault::Start)
    }

    fn broken_step(&self) -> Result<Option<Counterexample>> {
        let at = |invariant: &Invariant| Value::from(i64::from(!self.is_about_steps(invariant)));
        let claims = self
            .invariants
            .iter()
            .map(|invariant| (invariant, time::at_point(&invariant.formula, self.time, at(invariant))))
            .collect();
        self.break_one(self.task(1)?, claims, 1, Fault::Step)
    }

    /// A small model of the task in which one of the claims fails.
    fn break_one(
        &self,
        mut task: Task,
        claims: Vec<(&Invariant, Formula)>,
        steps: usize,
        fault: fn(Vec<String>) -> Fault,
    ) -> Result<Option<Counterexample>> {
        let span = claims.first().map_or_else(Span::nowhere, |(invariant, _)| invariant.span.clone());
        task.theory.assert(Formula::And(claims.iter().map(|(_, claim)| claim.clone()).collect()).negated(), &span);
        task.questions = claims
            .iter()
            .map(|(_, claim)| Query { columns: Vec::new(), condition: claim.clone(), span: span.clone() })
            .collect();
        let store = infer::prepare(&task, self.problem.settings())?;
        let program = &store.program;
        let whole = View::whole(program, self.whole_symbols());
        let mut models = Enumeration::new(&store, [whole.rels(), program.questions.clone()].concat(), false)?;
        if !models.advance()? {
            return Ok(None);
        }
        models.residue.shrink()?;
        let model = models.model()?;
        let mut broken = Vec::new();
        for ((invariant, _), &question) in claims.iter().zip(&program.questions) {
            broken.extend(infer::settled(&model, question)?.is_empty().then(|| invariant.name.clone()));
        }
        let after =
            (steps > 0).then(|| View::state(program, self.time, &self.kept, 1.into()).read(&model)).transpose()?;
        self.counterexample(fault(broken), &model, whole.read(&model)?, after.into_iter().collect()).map(Some)
    }

    /// What a counterexample's model shows.
    pub(super) fn whole_symbols(&self) -> impl Iterator<Item = &Symbol> {
        let start_only = self.problem.start_only(self.time);
        self.problem
            .structure
            .symbols()
            .filter(move |symbol| !start_only.contains(*symbol) || self.kept.contains(symbol))
    }

    pub(super) fn counterexample(
        &self,
        fault: Fault,
        store: &crate::bounds::Store,
        model: Structure,
        after: Vec<Structure>,
    ) -> Result<Counterexample> {
        let program = &store.program;
        let inputs = View::during(program, &self.roles.inputs, &[Value::ZERO]).read(store)?;
        let step = self.problem.steps_of(&inputs, &[Value::ZERO]).pop().filter(|_| !matches!(fault, Fault::Start(_)));
        let followed = self.kept.iter().map(|symbol| self.time.in_state(symbol).clone()).collect();
        Ok(Counterexample {
            fault,
            before: View::state(program, self.time, &self.kept, Value::ZERO).read(store)?,
            step,
            after,
            model,
            followed,
        })
    }
}
