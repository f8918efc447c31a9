//! From a model of a window to a counterexample that a user can trust.
//!
//! The trace is replayed first: its states and inputs are given to the system as facts, and the invariant is read as it
//! was written. Then a bounded search looks for a breach that the start really leads to, which says more than one from
//! a state that was only assumed.

use std::sync::Arc;

use super::breach::{Breach, From, Trace};
use super::induction::{Found, Induction};
use super::{Counterexample, Fault};
use crate::api::Step;
use crate::api::expectation::breaches;
use crate::api::unrolling::Unrolling;
use crate::base::settings::Settings;
use crate::base::source::{Error, Result};
use crate::data::{Row, Table, Value};
use crate::engine::bounds::Store;
use crate::engine::ir::Task;
use crate::engine::tuning::{LONGEST_ROUTE, ROUTE_CONFLICTS, ROUTE_GROUND, ROUTE_ROWS};
use crate::language::logic::{Formula, Symbol};
use crate::language::structure::{Provenance, Structure};
use crate::reason::enumerate::Enumeration;
use crate::reason::residual::is_satisfiable;
use crate::reason::{self, View};
use crate::time::{Origin, System, WithinSteps, numbered};

impl Induction<'_> {
    pub(super) fn trace(&self, model: &Store, from: From, breach: Breach, reads_last_inputs: bool) -> Result<Trace> {
        let (program, time) = (&model.program, self.system.time());
        let points = numbered(program.structure.domain(&time.points).size() as usize - 1);
        let has_value = |symbol: &&Symbol| matches!(breach, Breach::Claims(_)) || !self.is_helper(symbol);

        let mut states = Vec::new();
        for (nth, &point) in points.iter().enumerate() {
            let is_last = nth + 1 == points.len();
            let symbols = self.kept.iter().filter(|symbol| !is_last || has_value(symbol));
            // What depends on the last inputs is no part of the run unless they are.
            let symbols = symbols.filter(|it| !is_last || reads_last_inputs || !self.system.shape.roles.is_of_step(it));
            states.push(View::state(program, time, symbols, point).read(model)?);
        }
        let mut steps = self.steps_of(model, &points)?;
        let last_inputs = steps.pop().filter(|_| reads_last_inputs);
        let model = self.last_step_of(View::whole(program, self.whole_symbols().filter(has_value)).read(model)?);
        Ok(Trace { from, breach, states, steps, last_inputs, model })
    }

    /// The model's inputs at each of `points`.
    pub(super) fn steps_of(&self, model: &Store, points: &[Value]) -> Result<Vec<Step>> {
        let inputs = self.system.shape.roles.inputs();
        Ok(Step::all_of(&View::during(&model.program, inputs, points).read(model)?, &self.system.shape.time, points))
    }

    /// A longer run's last two points, as 0 and 1.
    fn last_step_of(&self, mut run: Structure) -> Structure {
        let time = self.system.time();
        let Some(skipped @ 1..) = (run.domain(&time.points).size() as i64).checked_sub(2) else { return run };
        let clock = self.system.structure_over(&numbered(1));
        run.domains.insert(time.points.clone(), clock.domain(&time.points));
        for (symbol, known) in &mut run.tables {
            if let Some(&position) = time.fluents.get(symbol) {
                let shifted = |row: &[Value]| {
                    let mut row = Row::from_slice(row);
                    row[position] =
                        row[position].as_integer().map(|point| point - skipped).filter(|&it| it >= 0)?.into();
                    Some(row)
                };
                known.certain = Table::of(symbol.columns().len(), known.certain.rows().filter_map(shifted)).into();
            } else if *symbol == time.next {
                known.clone_from(&clock.tables[symbol]);
            }
        }
        run
    }

    pub(super) fn counterexample(&self, mut trace: Trace) -> Result<Counterexample> {
        let mut route = None;
        if trace.from == From::AnyState {
            if self.replays(&trace, From::Start)? {
                trace.from = From::Start;
            } else if let Some(real) = self.breach_from_start(&trace.breach)? {
                trace = real;
            } else if matches!(trace.breach, Breach::Definitions(_)) {
                route = self.route_to(&trace.states[0])?.filter(|route| !route.is_empty());
            }
        }
        let (Breach::Claims(broken) | Breach::Definitions(broken)) = &trace.breach;
        let names: Vec<String> = broken.iter().map(|&invariant| self.invariants[invariant].0.clone()).collect();
        if !self.replays(&trace, trace.from)? {
            return Err(Error::internal(format!("the counterexample to {} does not replay", names.join(" and "))));
        }

        let breaches = self.breaches(&trace).or_else(|error| give_up(error).map(Option::unwrap_or_default))?;
        let step = trace.steps.pop();
        let after = step.as_ref().and_then(|_| trace.states.pop()).map(|state| self.shown_state(&state, false));
        let is_start = trace.from == From::Start && trace.steps.is_empty();
        Ok(Counterexample {
            fault: if step.is_some() { Fault::Step(names) } else { Fault::Start(names) },
            before: self.shown_state(&trace.states[trace.steps.len()], is_start),
            step,
            after: after.into_iter().collect(),
            next_inputs: trace.last_inputs,
            route: if trace.from == From::Start { Some(trace.steps) } else { route },
            lacks_helper_value: matches!(trace.breach, Breach::Definitions(_)),
            breaches,
            model: trace.model,
            followed: self.followed(),
        })
    }

    pub(super) fn followed(&self) -> Vec<Symbol> {
        self.shown.iter().map(|symbol| self.system.time().in_state(symbol).clone()).collect()
    }

    /// The state without the helpers. `is_first` says that time begins in it.
    pub(super) fn shown_state(&self, state: &Structure, is_first: bool) -> Structure {
        let own = self.problem.system.as_ref().map_or(self.system.time(), System::time);
        let mut shown = state.restricted(&own.state.with_symbols(&self.followed()));
        let is_start = is_first && matches!(self.system.origin, Origin::Start);
        shown.provenance = Some(Arc::new(Provenance { is_start, derived: Default::default() }));
        shown
    }

    /// The system begun in `first`, with these steps taken.
    pub(super) fn replay(&self, system: &System, from: From, first: &Structure, steps: &[Step]) -> Result<Task> {
        let begun = match from {
            From::Start => system.starting_in(first),
            From::AnyState => system.anywhere().resumed(first, 0).starting_in(first),
        };
        let mut task = self.runs(&begun, steps.len())?;
        for (step, ends) in steps.iter().zip(numbered(steps.len()).windows(2)) {
            step.require(&mut task, ends[0], ends[1]);
        }
        Ok(task)
    }

    pub(super) fn has_model(&self, task: &Task) -> Result<bool> {
        is_satisfiable(&reason::prepare(task, &self.problem.settings().for_replay())?)
    }

    /// The trace's states and inputs as facts of a system that begins there.
    fn run_of(&self, system: &System, trace: &Trace, from: From) -> Result<Task> {
        let mut task = self.replay(system, from, &trace.states[0], &with_outcomes(trace))?;
        let last = Value::from(trace.steps.len() as i64);
        if let Some(inputs) = &trace.last_inputs {
            inputs.require(&mut task, last, last);
        }
        Ok(task)
    }

    fn as_written(&self, invariant: usize) -> Formula {
        let claims = self.claims.iter().filter(|claim| claim.invariant == invariant);
        Formula::And(claims.map(|claim| claim.statement.formula.clone()).collect())
            .rewritten(&WithinSteps(self.system.time()))
    }

    /// The instances of the broken invariants that fail, in words.
    fn breaches(&self, trace: &Trace) -> Result<Vec<String>> {
        let (Breach::Claims(broken), mut lines) = (&trace.breach, Vec::new()) else { return Ok(Vec::new()) };
        for &invariant in broken {
            let task = self.run_of(&self.system, trace, trace.from)?;
            let unrolling = Unrolling::of(self.problem, task, numbered(trace.steps.len()));
            lines.extend(breaches(
                self.problem,
                unrolling,
                &self.as_written(invariant),
                &self.invariants[invariant].1,
            )?);
        }
        Ok(lines)
    }

    /// Whether the trace is a run that begins there, and that breaks what it is said to.
    fn replays(&self, trace: &Trace, from: From) -> Result<bool> {
        let (steps, run_of) = (with_outcomes(trace), |system: &System| self.run_of(system, trace, from));
        let mut task = run_of(&self.system)?;
        match &trace.breach {
            Breach::Claims(broken) => {
                for &invariant in broken {
                    task.theory.assert(self.as_written(invariant).negated(), &self.invariants[invariant].1);
                }
                self.has_model(&task)
            }
            Breach::Definitions(_) => {
                let is_there = match steps.split_last() {
                    Some((_, earlier)) => {
                        self.has_model(&self.replay(&self.system, from, &trace.states[0], earlier)?)?
                    }
                    None => true,
                };
                Ok(is_there && self.has_model(&run_of(self.problem.system()?)?)? && !self.has_model(&task)?)
            }
        }
    }

    fn route_settings(&self) -> Settings {
        let mut settings = self.problem.settings().clone();
        settings.limits.ground = settings.limits.ground.min(ROUTE_GROUND);
        settings.limits.rows = settings.limits.rows.min(ROUTE_ROWS);
        settings
    }

    /// A shortest run from the start that ends in a breach, if a little effort finds one.
    fn breach_from_start(&self, found: &Breach) -> Result<Option<Trace>> {
        if let Breach::Definitions(_) = found
            && let Some(trace) = self.undefined_helper(self.window(From::Start, 1)?, From::Start, 1)?
        {
            return Ok(Some(trace));
        }
        let settings = self.route_settings();
        let questions =
            (1..=LONGEST_ROUTE).flat_map(|it| [(it, self.checks_of_step(it)), (it, self.checks_of_inputs(it))]);
        for (steps, checks) in questions.filter(|(_, checks)| !checks.is_empty()) {
            let search = |task: Task| self.breach(task, From::Start, &checks, &settings, Some(ROUTE_CONFLICTS));
            match self.window(From::Start, steps).and_then(search) {
                Ok(Found::One(trace)) => return Ok(Some(trace)),
                Ok(Found::Nothing) => {}
                Ok(Found::Undecided) => break,
                Err(error) => return give_up(error),
            }
        }
        Ok(None)
    }

    /// Shortest steps from the start to the state, if a little effort finds some.
    pub(super) fn route_to(&self, state: &Structure) -> Result<Option<Vec<Step>>> {
        let mut system = self.system.clone();
        system.structure = self.system.starting_in(state).structure;
        let settings = self.route_settings();
        let search = |steps: usize| -> Result<Found<Vec<Step>>> {
            let (mut task, points) = (self.runs(&system, steps)?, numbered(steps));
            for (fluent, known) in &system.slice_of(state) {
                task.know(fluent, points[steps], known);
            }
            let store = reason::prepare(&task, &settings)?;
            let inputs = View::during(&store.program, system.shape.roles.inputs(), &points[..steps]);
            let mut models = Enumeration::new(&store, inputs.rels(), false)?;
            match models.residual.search.try_solve(&[], ROUTE_CONFLICTS)? {
                Some(true) if models.advance()? => self.steps_of(&*models.model()?, &points[..steps]).map(Found::One),
                Some(_) => Ok(Found::Nothing),
                None => Ok(Found::Undecided),
            }
        };

        for steps in 0..=LONGEST_ROUTE {
            match search(steps) {
                Ok(Found::One(route)) => return Ok(Some(route)),
                Ok(Found::Nothing) => {}
                Ok(Found::Undecided) => break,
                Err(error) => return give_up(error),
            }
        }
        Ok(None)
    }
}

fn with_outcomes(trace: &Trace) -> Vec<Step> {
    let with_outcome = |(step, state): (&Step, &Structure)| Step { outcome: Some(state.clone()), ..step.clone() };
    trace.steps.iter().zip(&trace.states[1..]).map(with_outcome).collect()
}

/// A longer run may be too large, or overflow, where one step is not. The answer stands without it.
fn give_up<T>(error: Error) -> Result<Option<T>> {
    match error.kind() {
        crate::base::source::ErrorKind::Stopped | crate::base::source::ErrorKind::Internal => Err(error),
        _ => Ok(None),
    }
}
