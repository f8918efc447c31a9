//! Theories over time: laid out, taken one step at a time, and planned over.

use std::collections::BTreeSet;

use kleene::{Planning, Selection, Structure};

use crate::consequences::check_query;
use crate::evaluate::Valuation;
use crate::expansion::check_models;
use crate::models::{Semantics, models};
use crate::print;
use crate::syntax::*;
use crate::trial::*;

impl Case {
    pub fn is_input(&self, symbol: usize) -> bool {
        self.symbols[symbol].time_column().is_some() && !self.is_defined(symbol)
    }

    /// The symbols that do not depend on the inputs at their own time point.
    pub fn state_symbols(&self) -> Vec<usize> {
        let is_state = |&symbol: &usize| !self.is_input(symbol) && !self.symbols[symbol].name.starts_with("Effect");
        self.all_symbols().into_iter().filter(is_state).collect()
    }

    /// What holds at a time point, without the time argument.
    pub fn atoms_at(&self, world: &World, shown: &[usize], point: usize) -> Atoms {
        let mut atoms = Atoms::new();
        for (symbol, row) in shown.iter().flat_map(|&at| world[at].iter().map(move |row| (&self.symbols[at], row))) {
            let mut cells = print::elements(&symbol.columns, row);
            if symbol.time_column().is_none_or(|column| cells.remove(column) == point.to_string()) {
                atoms.insert(print::atom(&symbol.name, symbol.range().is_some(), &cells));
            }
        }
        atoms
    }

    pub fn inputs_at(&self, world: &World, point: usize) -> Atoms {
        let inputs: Vec<usize> = self.all_symbols().into_iter().filter(|&symbol| self.is_input(symbol)).collect();
        self.atoms_at(world, &inputs, point)
    }

    /// The symbols that one of the engine's states has values for.
    pub fn kept_in(&self, state: &Structure) -> Vec<usize> {
        let is_kept = |&symbol: &usize| state.symbol(&self.symbols[symbol].name).is_some_and(|own| state.is_known(own));
        self.all_symbols().into_iter().filter(is_kept).collect()
    }
}

fn step_text(inputs: &Atoms) -> String {
    if inputs.is_empty() { "true".into() } else { Vec::from_iter(inputs.clone()).join(" & ") }
}

/// The inputs of a step, mostly those of one of the models.
fn random_step(trial: &mut Trial, models: &[World], point: usize) -> Atoms {
    let world = match trial.random.rng.choice(models).filter(|_| trial.random.chance(80)) {
        Some(model) => model.clone(),
        None => trial.case().symbols.clone().iter().map(|symbol| trial.random.table(symbol)).collect(),
    };
    let inputs = trial.case().inputs_at(&world, point);
    trial.ask(format!("--do '{}'", step_text(&inputs)));
    inputs
}

#[test]
fn models_with_time_laid_out() {
    for_each_seed(40, |trial| {
        let steps = trial.random.rng.usize(0..=3);
        let (mut models, mut selection) = (trial.random.timed(steps, Clock::LaidOut), Selection::default());
        for point in 0..trial.random.rng.usize(..=steps) {
            let inputs = random_step(trial, &models, point);
            models.retain(|model| trial.case().inputs_at(model, point) == inputs);
            selection.actions.push(step_text(&inputs));
        }
        selection.steps = Some(steps - selection.actions.len());
        trial.ask(format!("--steps {}", steps - selection.actions.len()));
        let problem = trial.selected(&selection)?;
        check_models(trial, &problem, &models)?;
        trial.random.use_symbols(&trial.case().all_symbols(), Some(&Term::Now));
        let types = trial.random.bound_types();
        check_query(trial, &problem, &models, &types)
    });
}

#[test]
fn models_with_time_given() {
    for_each_seed(30, |trial| {
        let steps = trial.random.rng.usize(0..=3);
        trial.random.timed(steps, Clock::Given);
        let fluents =
            trial.case().all_symbols().into_iter().filter(|&at| trial.case().symbols[at].time_column().is_some());
        for fluent in trial.random.some_of(fluents.collect::<Vec<_>>(), 20) {
            trial.random.give(fluent, false);
        }
        check_models(trial, &trial.problem()?, &models(trial.case(), Semantics::WellFounded))
    });
}

#[test]
fn progression() {
    for_each_seed(40, |trial| {
        let steps = trial.random.rng.usize(1..=3);
        let longest = trial.random.timed(steps, Clock::LaidOut);
        let mut simulation = trial.problem()?.simulate()?;
        let (mut path, mut inputs): (Vec<Structure>, Vec<Atoms>) = Default::default();
        for point in 0..=steps {
            let step = inputs.last().map(|inputs| simulation.read_step(&step_text(inputs))).transpose()?;
            let states = match &step {
                Some(step) => simulation.successors(step, u64::MAX)?,
                None => simulation.first_states(u64::MAX)?,
            };
            let case = trial.case().with_steps(point);
            let kept = states.first().map_or_else(Vec::new, |state| case.kept_in(state));
            let follows_path = |model: &&World| {
                let is_at = |at: usize| case.atoms_at(model, &case.kept_in(&path[at]), at) == read(&path[at]);
                (0..point).all(|at| is_at(at) && case.inputs_at(model, at) == inputs[at])
            };
            let all = models(&case, Semantics::WellFounded);
            let expected = all.iter().filter(follows_path).map(|model| case.atoms_at(model, &kept, point)).collect();
            same_set(&format!("states at {point}"), states.iter().map(read).collect(), &expected)?;
            let Some(state) = trial.random.rng.choice(states) else { break };
            trial.ask(format!("in {:?}", read(&state)));
            path.push(state.clone());
            match step {
                Some(step) => simulation.advance(&step, state),
                None => simulation.begin(state),
            }
            inputs.extend((point < steps).then(|| random_step(trial, &longest, point)));
        }
        Ok(())
    });
}

/// The inputs after which the goal holds for the first time. `by_length` has a case and its models for each length.
fn plans(by_length: &[(Case, Vec<World>)], goal: &Formula) -> BTreeSet<Vec<Atoms>> {
    let mut plans = BTreeSet::new();
    for (length, (case, models)) in by_length.iter().enumerate() {
        for model in models {
            if by_length.iter().position(|(prefix, _)| Valuation::of(prefix, model).holds(goal, &[])) == Some(length) {
                plans.insert((0..length).map(|point| case.inputs_at(model, point)).collect());
            }
        }
        if plans.contains(&Vec::new()) {
            break;
        }
    }
    plans
}

#[test]
fn planning() {
    for_each_seed(40, |trial| {
        let steps = trial.random.rng.usize(1..=3);
        trial.random.timed(steps, Clock::LaidOut);
        trial.random.use_symbols(&trial.case().state_symbols(), Some(&Term::Now));
        let cases = (0..=steps).map(|length| trial.case().with_steps(length));
        let by_length = Vec::from_iter(cases.map(|case| (case.clone(), models(&case, Semantics::WellFounded))));
        let mut chosen = None;
        // Most random goals hold at once or never.
        for _ in 0..8 {
            let goal = trial.random.formula(1);
            if goal.has_argument(|term| matches!(term, Term::Now)) {
                let (_, plans) = chosen.insert((trial.case().formula(&goal), plans(&by_length, &goal)));
                if plans.iter().any(|plan| !plan.is_empty()) {
                    break;
                }
            }
        }
        let Some((goal, expected)) = chosen else { return Ok(()) };
        trial.ask(format!("--steps {steps} --goal '{goal}'"));
        let (problem, mut planning) = (trial.problem()?, Planning::new(&goal));
        let mut found = |all: bool| -> Outcome<Vec<Vec<Atoms>>> {
            (planning.steps, planning.all) = (steps, all);
            let inputs =
                |step: &kleene::Step| step.inputs().flat_map(|(input, rows)| read_rows(input, &rows)).collect();
            Ok(problem.plan(&planning)?.plans.iter().map(|plan| plan.steps.iter().map(inputs).collect()).collect())
        };
        same_set("plans", found(true)?, &expected)?;
        let shortest = found(false)?.pop();
        same("the shortest plan's length", shortest.as_ref().map(Vec::len), expected.iter().map(Vec::len).min())?;
        require(shortest.iter().all(|plan| expected.contains(plan)), format!("no such plan: {shortest:?}"))
    });
}
