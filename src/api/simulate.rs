//! Progression. A step is the system unrolled over a window that begins in the current state, so its cost does not
//! grow with the steps before it.
//!
//! Where one step restricts the inputs of the next, a state does not say which steps may follow it. The window then
//! reaches back, to the last step whose inputs were all given.

use std::sync::OnceLock;

use super::unrolling::{named, require_points, typed};
use super::{Problem, Step, Update};
use crate::base::source::{Diagnostic, Result};
use crate::data::{Domain, Value};
use crate::engine::ir::{Program, Task};
use crate::language::logic::Symbol;
use crate::language::structure::Structure;
use crate::reason::Models;
use crate::reason::{self, View, consequences};
use crate::time::{Extent, Role, Slice, System};

/// A walk through the states of a theory over time. States are structures over `V_ss`.
///
/// It starts before the first state: [`Simulation::first_states`] gives the candidates, and [`Simulation::begin`]
/// takes one. [`Simulation::successors`] and [`Simulation::advance`] then do the same for each step.
pub struct Simulation {
    /// As it was selected.
    pub(super) selected: Problem,
    /// The selection's, with the inputs left to the steps.
    pub(super) system: System,
    /// What a state holds.
    pub(super) kept: Vec<Symbol>,
    /// The timeless symbols that only the start bears on, and that the structure does not settle.
    loose: Vec<Symbol>,
    script: Vec<Step>,
    /// Whether the script is the structure's own table of inputs.
    follows_table: bool,
    /// After how many steps the assumptions about the last time point hold, if that is known.
    end: Option<usize>,
    /// The states that [`Simulation::undo`] can return to, the current one last.
    pub(super) history: Vec<Visited>,
    /// The first two states, for as long as they can say something of the `loose` symbols.
    opening: Vec<(Option<Step>, Structure)>,
    taken: usize,
}

#[derive(Clone)]
pub(super) struct Visited {
    /// The step that led here.
    pub step: Option<Step>,
    /// Where a session took the step, this is worked out from `update` when it is first needed.
    state: OnceLock<Structure>,
    update: Option<Update>,
}

impl Problem {
    /// Prepares to take steps. The selection's own steps become the [`Simulation::script`].
    pub fn simulate(&self) -> Result<Simulation> {
        self.deep(|| Simulation::new(self))
    }
}

impl Simulation {
    fn new(selected: &Problem) -> Result<Self> {
        let (mut system, settings) = (selected.system()?.clone(), selected.settings());
        system.check_stepwise(settings)?;
        system.check_separable()?;

        let open = Step::new(Slice::new(), &system.shape.time);
        let open_steps = selected.open_steps.unwrap_or(0).min(settings.limits.rows);
        let mut script: Vec<Step> =
            selected.steps.iter().cloned().chain(std::iter::repeat_n(open, open_steps)).collect();
        let follows_table = script.is_empty() && system.require_open_inputs().is_err();
        if follows_table {
            system.check_numerals()?;
            script = table_steps(&system, selected)?;
        } else if !script.is_empty() {
            system.require_open_inputs()?;
        }
        if !script.is_empty() {
            require_points(&system, &Domain::new(vec![(0, script.len() as i64)], []))?;
        }
        if follows_table || script.first().is_some_and(|first| !first.is_open()) {
            system.open_inputs();
        }

        let kept = system.state_symbols();
        Ok(Self {
            selected: selected.clone(),
            loose: loose_symbols(&system, &kept),
            system,
            kept,
            end: Some(script.len()),
            script,
            follows_table,
            history: Vec::new(),
            opening: Vec::new(),
            taken: 0,
        })
    }

    /// The steps that the selection asked for, or else those of the structure's own table of inputs.
    pub fn script(&self) -> &[Step] {
        &self.script
    }

    /// Whether an assumption is about the last time point, so that it matters where the walk ends.
    pub fn depends_on_end(&self) -> bool {
        self.system.assumptions.iter().any(|assumption| assumption.extent == Extent::Last)
    }

    /// Says after how many steps the walk ends; `None` while that is not known. The assumptions about the last time
    /// point hold there. Without a call, it is the end of the [`Simulation::script`].
    pub fn end_after(&mut self, steps: Option<usize>) {
        self.end = steps;
    }

    /// Fails where an assumption is about a time point that the walk has not come to.
    pub fn check_finished(&self) -> Result<()> {
        require_points(&self.system, &Domain::new(vec![(0, self.taken as i64)], []))
    }

    /// The inputs, without their time argument.
    pub fn inputs(&self) -> Vec<&Symbol> {
        self.system.shape.roles.inputs().map(|input| self.system.time().in_state(input)).collect()
    }

    /// The symbols of a state that have these names; without any names, its fluents.
    pub fn symbols(&self, names: &[String]) -> Result<Vec<Symbol>> {
        let (time, roles) = (self.system.time(), &self.system.shape.roles);
        let is_named = |fluent: &&Symbol| roles.is_of_step(fluent) && names.iter().any(|it| it == fluent.name());
        if let Some(fluent) = time.fluents.keys().find(is_named) {
            let error = Diagnostic::error(format!("`{fluent}` belongs to a step, and no state holds it"));
            return Err(error.help("`query` and `expand` show it, with its time").into());
        }
        let fluents = self.kept.iter().filter(|symbol| roles.is_state(symbol)).cloned();
        let chosen = if names.is_empty() { fluents.collect() } else { named(names, self.kept.iter())? };
        Ok(chosen.iter().map(|symbol| time.in_state(symbol).clone()).collect())
    }

    /// The states that time can start in, up to `most`.
    pub fn first_states(&self, most: u64) -> Result<Vec<Structure>> {
        self.selected.deep(|| self.last_states(self.window(&self.ending_system(), &[])?, 0, most))
    }

    /// Reads the next step: an atom, several joined by `&`, or `true` for a step without inputs.
    pub fn read_step(&self, text: &str) -> Result<Step> {
        self.selected.deep(|| self.selected.read_step(&typed("step", text), self.taken))
    }

    /// The states that the step can lead to from the current one, up to `most`.
    pub fn successors(&self, step: &Step, most: u64) -> Result<Vec<Structure>> {
        self.current()?;
        self.selected.deep(|| {
            let horizon = self.horizon();
            let steps = [self.steps_since(horizon), vec![step.clone()]].concat();
            self.last_states(self.window(&self.trusting(horizon), &steps)?, self.taken + 1, most)
        })
    }

    /// The system unrolled over the steps, and its last time point.
    pub(super) fn window(&self, system: &System, steps: &[Step]) -> Result<(Task, Value)> {
        let limits = &self.selected.settings().limits;
        let (system, points) = (system.clone().up_to(steps.len()), System::points(steps.len(), limits)?);
        let mut task = system.unroll(&points, limits)?;
        system.add_assumptions(&mut task, &points);
        for (step, ends) in steps.iter().zip(points.windows(2)) {
            step.apply(&mut task, ends[0], ends[1]);
        }
        Ok((task, points[steps.len()]))
    }

    /// The states at the last point of a window, which `reached` steps lead to.
    fn last_states(&self, mut window: (Task, Value), reached: usize, most: u64) -> Result<Vec<Structure>> {
        if self.is_end_of_table(reached) {
            self.end_table(&mut window)?;
        }
        let (task, last) = window;
        let view = |program: &Program| View::state(program, self.system.time(), &self.kept, last);
        Models::seen_as(&task, Some(most), self.selected.settings(), view)?.collect()
    }

    pub(super) fn is_end_of_table(&self, steps: usize) -> bool {
        self.follows_table && steps == self.script.len()
    }

    /// Adds what the structure says of its own last point, where no step begins.
    fn end_table(&self, (task, last): &mut (Task, Value)) -> Result<()> {
        let system = self.selected.system()?;
        if system.own_time.as_ref().is_some_and(|own| own.literal.is_some()) {
            // With a `Next` of the structure's own, sentences can say more of the last point than of any step.
            let unrolling = self.selected.unrolling()?;
            let (mut whole, points) = (Task { needs_slices: true, ..unrolling.task }, unrolling.points);
            if let (Ok(current), [.., before, _]) = (self.current(), &points[..]) {
                let at = system.starting_in(current);
                whole.structure.tables.extend(at.structure.tables.clone());
                whole.slices.extend(at.slice_of(current).into_iter().map(|(it, known)| ((it, *before), known)));
            }
            (*task, *last) = (whole, points[points.len() - 1]);
        } else if let Some(facts) = system.given().last() {
            for (fluent, known) in facts {
                task.know(fluent, *last, known);
            }
        }
        Ok(())
    }

    /// The system with its assumptions about the last time point at the end of the walk.
    pub(super) fn ending_system(&self) -> System {
        let mut system = self.system.clone();
        system.end_after(self.end);
        system
    }

    /// How many steps led to the state at this position in the history.
    fn elapsed(&self, position: usize) -> usize {
        self.taken + 1 + position - self.history.len()
    }

    /// The system from the state at this position in the history, with as little as can be worked out again.
    pub(super) fn trusting(&self, position: usize) -> System {
        let (system, state) = (self.ending_system(), self.state(position));
        match self.elapsed(position) {
            0 if system.singles_out_first_step() => system.starting_in(state),
            elapsed => system.reached(state, elapsed),
        }
    }

    /// The position in the history of the earliest state that bears on the next step.
    pub(super) fn horizon(&self) -> usize {
        if !self.system.looks_back() {
            return self.history.len().saturating_sub(1);
        }
        let roles = &self.system.shape.roles;
        let helpers_follow = !roles.with(Role::Helper).any(|helper| roles.is_undetermined(helper));
        let is_settled = |visited: &Visited| {
            helpers_follow && visited.step.as_ref().is_some_and(|step| step.is_settled(&self.system))
        };
        self.history.iter().rposition(is_settled).unwrap_or(0).saturating_sub(1)
    }

    /// The steps after the state at this position in the history, each with its outcome.
    pub(super) fn steps_since(&self, position: usize) -> Vec<Step> {
        let arrival = |at: usize| Some(self.history[at].step.clone()?.leading_to(self.state(at)));
        (position + 1..self.history.len()).filter_map(arrival).collect()
    }

    /// The state at this position in the history. The first is always known.
    fn state(&self, position: usize) -> &Structure {
        self.history[position].state.get_or_init(|| {
            let known = self.history[..position].iter().rposition(|it| it.state.get().is_some()).unwrap_or(0);
            let mut state = self.state(known).clone();
            for update in self.history[known + 1..=position].iter().filter_map(|visited| visited.update.as_ref()) {
                update.apply_to(&mut state);
            }
            state
        })
    }

    /// Starts, or starts again, in one of the [`Simulation::first_states`].
    pub fn begin(&mut self, state: Structure) {
        (self.history, self.taken) = (vec![Visited { step: None, state: state.into(), update: None }], 0);
        self.remember_opening();
    }

    /// Moves to one of the step's [`Simulation::successors`].
    pub fn advance(&mut self, step: &Step, state: Structure) {
        self.visit(Visited { step: Some(step.clone()), state: state.into(), update: None });
    }

    pub(super) fn advance_by(&mut self, step: &Step, update: Update) {
        self.visit(Visited { step: Some(step.clone()), state: OnceLock::new(), update: Some(update) });
    }

    fn visit(&mut self, visited: Visited) {
        self.history.push(visited);
        self.taken += 1;
        self.remember_opening();
    }

    /// Takes the last step back, and gives it.
    pub fn undo(&mut self) -> Option<Step> {
        // An earlier state can be returned to only while all that bears on the step from it is remembered.
        let needed = if self.history.len() > self.taken { 1 } else { 1 + usize::from(self.needs_last_step()) };
        let Visited { step, .. } = (self.history.len() > needed).then(|| self.history.pop())??;
        self.taken -= 1;
        self.remember_opening();
        step
    }

    fn remember_opening(&mut self) {
        if self.taken <= 1 && !self.loose.is_empty() && self.history.len() > self.taken {
            let visit = |at: usize| (self.history[at].step.clone(), self.state(at).clone());
            self.opening = (0..self.history.len()).map(visit).collect();
        }
    }

    /// Whether the step into a state tells something that the state does not, and that going on or saving needs.
    fn needs_last_step(&self) -> bool {
        let shape = &self.system.shape;
        let is_partly_derived = |fluent: &Symbol| shape.has_static_rule(fluent);
        self.system.looks_back() || shape.roles.with(Role::Carried).any(is_partly_derived)
    }

    /// Lets go of the earlier states, so that memory does not grow. The steps from them cannot be undone.
    pub fn forget(&mut self) {
        let latest = self.history.len().saturating_sub(1 + usize::from(self.needs_last_step()));
        let first = self.horizon().min(latest);
        if first > 0 {
            self.state(first);
            self.history.drain(..first);
        }
    }

    /// How many steps were taken and not undone.
    pub fn taken(&self) -> usize {
        self.taken
    }

    /// The steps that are remembered, the earliest first.
    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.history.iter().skip(1).filter_map(|visited| visited.step.as_ref())
    }

    /// The current state.
    pub fn current(&self) -> Result<&Structure> {
        let last = self.history.len().checked_sub(1);
        Ok(self.state(last.ok_or_else(|| Diagnostic::error("the simulation has no state yet"))?))
    }

    /// A problem whose last time point is the current state, for questions about it. It goes back to the earliest
    /// state that is remembered, and holds `step` too if one is given.
    pub fn problem(&self, step: Option<&Step>) -> Result<Problem> {
        self.problem_since(0, step)
    }

    /// A problem that ends in the current state, and starts there too unless earlier steps restrict the next.
    pub fn restarted(&self) -> Result<Problem> {
        self.current()?;
        self.problem_since(self.horizon(), None)
    }

    fn problem_since(&self, position: usize, step: Option<&Step>) -> Result<Problem> {
        let mut system = self.ending_system();
        system.own_time = None;
        if position < self.history.len() {
            let state = self.state(position);
            system = match self.elapsed(position) {
                0 => system.starting_in(state),
                elapsed => system.resumed(&self.with_loose_symbols(state)?, elapsed),
            };
        }
        let steps: Vec<Step> = self.steps_since(position).into_iter().chain(step.cloned()).collect();
        let open_steps = (!steps.is_empty() || step.is_some()).then_some(0);
        let system = system.up_to(steps.len());
        Ok(Problem {
            structure: system.structure.clone(),
            system: Some(system),
            steps,
            open_steps,
            elapsed: if position < self.history.len() { self.elapsed(position) } else { 0 },
            ..self.selected.clone()
        })
    }

    /// The state, with what the start has settled of the timeless symbols that no state holds.
    pub(super) fn with_loose_symbols(&self, state: &Structure) -> Result<Structure> {
        let mut state = state.clone();
        let Some(((_, first), later)) = self.opening.split_first() else { return Ok(state) };
        let steps: Vec<Step> = later.iter().filter_map(|(step, state)| Some(step.clone()?.leading_to(state))).collect();
        let agreed = self.selected.deep(|| {
            let (task, _) = self.window(&self.ending_system().starting_in(first), &steps)?;
            let store = reason::prepare(&task, self.selected.settings())?;
            consequences::propagate(&store, &View::whole(&store.program, &self.loose))
        });
        match agreed {
            Ok(agreed) => {
                let tables = agreed.into_iter().flat_map(|agreed| agreed.tables);
                state.tables.extend(tables.filter(|(_, known)| !known.is_blank()));
            }
            // What is too large to list stays as open as it was given.
            Err(error) if error.is_about_size() => {}
            Err(error) => return Err(error),
        }
        Ok(state)
    }
}

/// The structure's table of inputs, as steps.
fn table_steps(system: &System, problem: &Problem) -> Result<Vec<Step>> {
    let steps = system.given().len().saturating_sub(1);
    System::points(steps, &problem.settings().limits)?;
    let step = |facts: &Slice| {
        let mut inputs = facts.clone();
        inputs.retain(|fluent, _| system.shape.roles.of(fluent) == Some(Role::Input));
        Step::new(inputs, &system.shape.time)
    };
    Ok(system.given()[..steps].iter().map(step).collect())
}

fn loose_symbols(system: &System, kept: &[Symbol]) -> Vec<Symbol> {
    let later = system.shape.from_state.symbols();
    let mut mentioned = system.shape.start_only();
    mentioned.extend(system.assumptions.iter().flat_map(|assumption| assumption.formula.symbols()));
    let is_loose = |symbol: &Symbol| {
        let is_elsewhere = kept.contains(symbol) || later.contains(symbol);
        system.time().state.has_symbol(symbol) && !is_elsewhere && !system.structure.is_given(symbol)
    };
    mentioned.into_iter().filter(is_loose).collect()
}
