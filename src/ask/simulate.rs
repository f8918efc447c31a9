//! Progression. A step is a task over two time points, the first of which is the current state, so its cost does
//! not grow with the steps before it.
//!
//! Where the theory speaks of the inputs at `Start` or at `Next(t)`, a state does not say which steps may follow it.
//! The task then reaches back, to the start or to the last step whose inputs were all given.

use std::sync::Arc;

use indexmap::IndexMap;

use super::scene::{Clock, named, numbered, typed};
use super::{Models, Problem, Step};
use crate::data::Value;
use crate::infer::View;
use crate::logic::{Formula, Symbol, Time};
use crate::plan::Task;
use crate::source::{Diagnostic, Error, Result, Span};
use crate::structure::{Interpretation, Structure};
use crate::time::{self, Origin, Roles};

/// A walk through the states of a theory over time. States are structures over `V_ss`.
///
/// It starts before the first state: [`Simulation::first_states`] gives the candidates, and [`Simulation::begin`]
/// takes one. [`Simulation::successors`] and [`Simulation::advance`] then do the same for each step.
pub struct Simulation {
    /// Without steps.
    problem: Problem,
    time: Arc<Time>,
    roles: Roles,
    /// What a state holds: these fluents, and the timeless symbols that later steps need.
    pub(super) kept: Vec<Symbol>,
    script: Vec<Step>,
    /// What the structure says of the fluents at each of its time points.
    given: Vec<IndexMap<Symbol, Interpretation>>,
    assumptions: Vec<(Holds, Formula, Span)>,
    clock: Clock,
    /// See [`Roles::about_first_inputs`] and [`Roles::about_next_inputs`].
    about_first_inputs: Option<Span>,
    about_next_inputs: Option<Span>,
    /// The states that [`Simulation::undo`] can return to, the current one last, each with the step that led to it.
    history: Vec<(Option<Step>, Structure)>,
    taken: usize,
}

/// When an assumption is enforced.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Holds {
    AtEveryStep,
    AtTheEnd,
}

impl Problem {
    /// Prepares to take steps. The selection's own steps become the [`Simulation::script`].
    pub fn simulate(&self) -> Result<Simulation> {
        self.deep(|| Simulation::new(self))
    }

    /// The symbols of a state, over `V`.
    pub(super) fn state_symbols(&self, time: &Time, roles: &Roles) -> Vec<Symbol> {
        let later = time::without_start(&self.theory, time);
        let (defined, mentioned, start_only) = (later.defined(), later.symbols(), self.start_only(time));
        let is_needed = |symbol: &Symbol| {
            mentioned.contains(symbol) || (self.structure.tables.contains_key(symbol) && !start_only.contains(symbol))
        };
        let is_kept = |symbol: &&Symbol| {
            roles.state.contains(*symbol)
                || (time.state.has_symbol(symbol) && !defined.contains(*symbol) && is_needed(symbol))
        };
        self.structure.symbols().filter(is_kept).cloned().collect()
    }
}

impl Simulation {
    fn new(whole: &Problem) -> Result<Self> {
        let time = whole.time()?.clone();
        let (mut problem, roles) = (
            Problem { steps: Vec::new(), open_steps: None, assumptions: Vec::new(), ..whole.clone() },
            whole.roles(&time),
        );
        let most = whole.settings().limits.rows / 1000;
        let points = whole.filled_in(time::order_of(&whole.structure, &time, most), &time, most);
        let given = if time.fluents.keys().any(|fluent| whole.structure.tables.contains_key(fluent)) {
            time::slices_of(&whole.structure, &time, &points)
        } else {
            Vec::new()
        };
        let open = std::iter::repeat_n(Step::new(IndexMap::new(), &time), whole.open_steps.unwrap_or(0).min(most));
        let mut script: Vec<Step> = whole.steps.iter().cloned().chain(open).collect();
        if !script.is_empty() {
            whole.refuse_given_inputs(&roles.inputs)?;
        } else if whole.refuse_given_inputs(&roles.inputs).is_err() {
            let steps = given.len().saturating_sub(1);
            let inputs = |slice: &IndexMap<Symbol, Interpretation>| {
                slice.clone().into_iter().filter(|(fluent, _)| roles.inputs.contains(fluent)).collect()
            };
            script = given[..steps].iter().map(|slice| Step::new(inputs(slice), &time)).collect();
        }
        let scene = Problem { structure: without_fluents(&whole.structure, &time), ..problem.clone() };
        let scene = scene.bare_scene(Some(1))?;
        let (Some(clock), mut assumptions) = (&scene.clock, Vec::new()) else {
            return Err(Error::input("there is no time to step through"));
        };
        for (formula, span) in scene.assumptions(&whole.assumptions)? {
            match formula {
                formula if clock.is_about_inputs(&formula, &roles) => {
                    assumptions.push((Holds::AtEveryStep, formula, span.clone()))
                }
                formula if formula.mentions(&clock.now) => assumptions.push((Holds::AtTheEnd, formula, span.clone())),
                formula => problem.theory.assert(formula, span),
            }
        }
        time::check_stepwise(&problem.theory, &time)?;
        roles.check_separable(&problem.theory, &time)?;
        let clock = Clock { time: time.clone(), now: clock.now.clone(), last: None };
        let kept = problem.state_symbols(&time, &roles);
        problem.structure = without_fluents(&whole.structure, &time);
        Ok(Self {
            about_first_inputs: roles.about_first_inputs(&problem.theory, &time).cloned(),
            about_next_inputs: roles.about_next_inputs(&problem.theory, &time).cloned(),
            problem,
            time,
            roles,
            kept,
            script,
            given,
            assumptions,
            clock,
            history: Vec::new(),
            taken: 0,
        })
    }

    /// The steps that the selection asked for, or else those of the structure's own table of inputs.
    pub fn script(&self) -> &[Step] {
        &self.script
    }

    /// The inputs, without their time argument.
    pub fn inputs(&self) -> Vec<&Symbol> {
        self.roles.inputs.iter().map(|input| self.time.in_state(input)).collect()
    }

    /// The symbols of a state that have these names; without any names, its fluents.
    pub fn symbols(&self, names: &[String]) -> Result<Vec<Symbol>> {
        let is_named =
            |fluent: &&Symbol| !self.roles.state.contains(*fluent) && names.iter().any(|it| it == fluent.name());
        if let Some(fluent) = self.time.fluents.keys().find(is_named) {
            let error = Diagnostic::error(format!("`{fluent}` belongs to a step, and no state holds it"));
            return Err(error.help("`query` and `expand` show it, with its time").into());
        }
        let fluents = self.kept.iter().filter(|symbol| self.roles.state.contains(*symbol)).cloned();
        let chosen = if names.is_empty() { fluents.collect() } else { named(names, self.kept.iter())? };
        Ok(chosen.iter().map(|symbol| self.time.in_state(symbol).clone()).collect())
    }

    /// The states that time can start in, up to `most`.
    pub fn first_states(&self, most: u64) -> Result<Vec<Structure>> {
        self.states(None, most)
    }

    /// Reads the next step: an atom, several joined by `&`, or `true` for a step without inputs.
    pub fn read_step(&self, text: &str) -> Result<Step> {
        self.problem.deep(|| self.problem.read_step(&typed("step", text), self.taken))
    }

    /// The states that the step can lead to from the current one, up to `most`.
    pub fn successors(&self, step: &Step, most: u64) -> Result<Vec<Structure>> {
        self.states(Some(step), most)
    }

    fn states(&self, step: Option<&Step>, most: u64) -> Result<Vec<Structure>> {
        self.problem.deep(|| {
            let (task, last) = self.task(step)?;
            let view = |program: &crate::plan::Program| View::state(program, &self.time, &self.kept, last);
            Models::seen_as(&task, Some(most), self.problem.settings(), view)?.collect()
        })
    }

    /// Whether the first state in the history is the one at `Start`.
    fn remembers_start(&self) -> bool {
        self.history.len() == self.taken + 1 && self.problem.state.is_none()
    }

    /// The position in the history of the earliest state that bears on the next step.
    fn horizon(&self) -> usize {
        let current = self.history.len().saturating_sub(1);
        if self.about_next_inputs.is_none() {
            return current;
        }
        let is_settled = |step: &Step| step.settles(&self.roles.inputs, &self.problem.structure);
        self.history.iter().rposition(|(step, _)| step.as_ref().is_some_and(is_settled)).unwrap_or(0).saturating_sub(1)
    }

    /// The sentence or rule for whose sake the next step needs more than the current state.
    pub(super) fn need_of_past(&self) -> Option<&Span> {
        let at_start = self.about_first_inputs.as_ref().filter(|_| self.horizon() == 0 && self.remembers_start());
        self.about_next_inputs.as_ref().filter(|_| self.taken > 0).or(at_start)
    }

    /// The steps after the state at this position in the history, each with its outcome.
    fn steps_since(&self, position: usize) -> Vec<Step> {
        let later = self.history.iter().skip(position + 1);
        later.filter_map(|(step, state)| Some(Step { outcome: Some(state.clone()), ..step.clone()? })).collect()
    }

    /// The task for a step, or without one for the first state, and its last time point.
    fn task(&self, step: Option<&Step>) -> Result<(Task, Value)> {
        let (problem, time, horizon) = (&self.problem, &*self.time, self.horizon());
        let first = step.map(|_| self.current().map(|_| &self.history[horizon].1)).transpose()?;
        let steps = step.map_or_else(Vec::new, |step| [self.steps_since(horizon), vec![step.clone()]].concat());
        let (mut structure, points) = (problem.structure.clone(), numbered(steps.len()));
        let timeless = |(symbol, _): &(Symbol, Interpretation)| problem.structure.vocabulary.has_symbol(symbol);
        structure.tables.extend(first.iter().flat_map(|state| state.tables.clone()).filter(timeless));
        let origin = match first {
            Some(_) if self.about_first_inputs.is_some() && horizon == 0 && self.remembers_start() => Origin::Start,
            Some(state) => Origin::Trusted(state),
            None => problem.state.as_ref().map_or(Origin::Start, |state| Origin::State(state, &self.roles)),
        };
        let mut task = time::lay_out(&problem.theory, &structure, time, &points, origin, &problem.settings().limits)?;
        let (last, reached) = (points[points.len() - 1], step.map_or(0, |_| self.taken + 1));
        let given =
            self.given.get(reached).into_iter().flatten().filter(|(fluent, _)| !self.roles.inputs.contains(*fluent));
        task.slices.extend(given.map(|(fluent, known)| ((fluent.clone(), last), known.clone())));
        if let Some(state) = first {
            time::pin(&mut task, time, state, points[0]);
            // A state file may hold the inputs of its own time point; they are this step's now.
            task.slices.retain(|(fluent, point), _| *point == last || self.roles.state.contains(fluent));
        }
        steps.iter().zip(points.windows(2)).for_each(|(step, ends)| step.apply(&mut task, time, ends[0], ends[1]));
        for (holds, formula, span) in &self.assumptions {
            match holds {
                Holds::AtEveryStep => task.theory.assert(self.clock.at_every_step(formula.clone()), span),
                Holds::AtTheEnd if reached == self.script.len() => {
                    task.theory.assert(self.clock.at(formula.clone(), Some(last)), span)
                }
                Holds::AtTheEnd => {}
            }
        }
        Ok((task, last))
    }

    /// Starts, or starts again, in one of the [`Simulation::first_states`].
    pub fn begin(&mut self, state: Structure) {
        (self.history, self.taken) = (vec![(None, state)], 0);
    }

    /// Moves to one of the step's [`Simulation::successors`].
    pub fn advance(&mut self, step: &Step, state: Structure) {
        self.history.push((Some(step.clone()), state));
        self.taken += 1;
    }

    /// Takes the last step back, and gives it.
    pub fn undo(&mut self) -> Option<Step> {
        let (step, _) = (self.history.len() > 1).then(|| self.history.pop())??;
        self.taken -= 1;
        step
    }

    /// Lets go of the earlier states, so that memory does not grow. The steps from them cannot be undone.
    pub fn forget(&mut self) {
        self.history.drain(..self.horizon());
    }

    /// How many steps were taken and not undone.
    pub fn taken(&self) -> usize {
        self.taken
    }

    /// The steps that can be undone, the earliest first.
    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.history.iter().skip(1).filter_map(|(step, _)| step.as_ref())
    }

    /// The current state.
    pub fn current(&self) -> Result<&Structure> {
        self.history
            .last()
            .map(|(_, state)| state)
            .ok_or_else(|| Diagnostic::error("the simulation has no state yet").into())
    }

    /// A problem whose last time point is the current state, for questions about it. It goes back to the earliest
    /// state that is remembered, and holds `step` too if one is given.
    pub fn problem(&self, step: Option<&Step>) -> Result<Problem> {
        let mut problem = self.problem_since(0);
        problem.steps.extend(step.cloned());
        Ok(problem)
    }

    fn problem_since(&self, position: usize) -> Problem {
        let mut problem = Problem { steps: self.steps_since(position), open_steps: Some(0), ..self.problem.clone() };
        match self.history.get(position).map(|(_, state)| state) {
            Some(first) if position > 0 || !self.remembers_start() => problem.start_in(first),
            first => problem.first_state = first.cloned(),
        }
        problem
    }

    /// A problem that ends in the current state, and starts there too unless earlier steps restrict the next.
    pub fn restarted(&self) -> Result<Problem> {
        if self.need_of_past().is_some() {
            return Ok(self.problem_since(self.horizon()));
        }
        let mut problem = self.problem.clone();
        problem.start_in(self.current()?);
        Ok(problem)
    }
}

impl Problem {
    pub(super) fn start_in(&mut self, state: &Structure) {
        let vocabulary = self.structure.vocabulary.clone();
        self.structure.tables =
            state.tables.clone().into_iter().filter(|(symbol, _)| vocabulary.has_symbol(symbol)).collect();
        self.state = Some(state.clone());
    }
}

/// The structure with nothing known of time.
pub(super) fn without_fluents(structure: &Structure, time: &Time) -> Structure {
    let mut timeless = structure.clone();
    timeless
        .tables
        .retain(|symbol, _| !time.fluents.contains_key(symbol) && ![&time.start, &time.next].contains(&symbol));
    timeless.domains.insert(time.points.clone(), crate::data::Domain::of([]));
    timeless
}
