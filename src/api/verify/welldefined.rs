//! Whether every allowed choice of the undefined symbols has exactly one model; over time, whether every state and
//! input has exactly one next state.

use super::breach::From;
use super::induction::{Induction, with_empty_type};
use super::{Counterexample, Fault, Start, Verdict};
use crate::api::{Problem, Step};
use crate::base::source::{Diagnostic, Error, Result};
use crate::data::Value;
use crate::engine::ir::{Rel, Task};
use crate::language::logic::Symbol;
use crate::language::structure::Structure;
use crate::reason::residual::is_satisfiable;
use crate::reason::welldefined::{Finding, Role, examine};
use crate::reason::{self, View};
use crate::time;

enum Examined {
    Faulty(Box<Counterexample>),
    Safe { by_shape: bool },
}

fn fault(models: usize) -> Fault {
    if models == 0 { Fault::NoOutcome } else { Fault::TwoOutcomes }
}

/// Fails unless a replay has no model for no outcomes, and one for each of two that differ.
fn confirm(outcomes: &[Structure], has_model: impl Fn(Option<&Structure>) -> Result<bool>) -> Result<()> {
    let is_confirmed = match outcomes {
        [one, other] => {
            let differ = one.symbols().any(|symbol| one.rows(symbol) != other.rows(symbol));
            differ && has_model(Some(one))? && has_model(Some(other))?
        }
        _ => !has_model(None)?,
    };
    if is_confirmed { Ok(()) } else { Err(Error::internal("the case that is not well defined does not replay")) }
}

impl Problem {
    /// Over time, the steps start from the states where the `invariants` hold, and the first state is examined too. It
    /// is an error if there is nothing to examine.
    pub fn well_defined(&self, invariants: &[String]) -> Result<Verdict> {
        self.deep(|| {
            let is_stepwise = self.system.as_ref().is_some_and(|system| {
                system.check_stepwise(self.settings()).and_then(|()| system.check_no_numbered_point()).is_ok()
            });
            if !invariants.is_empty() || (is_stepwise && self.steps.is_empty() && self.open_steps.is_none()) {
                return Induction::new(self, &self.invariants(invariants)?)?.well_defined();
            }

            let task = self.unrolling()?.task;
            match self.examine_whole(&task)? {
                Examined::Faulty(found) => Ok(self.verdict(Some(*found))),
                Examined::Safe { by_shape } if is_satisfiable(&reason::prepare(&task, self.settings())?)? => {
                    Ok(Verdict { by_shape, ..self.verdict(None) })
                }
                Examined::Safe { .. } => {
                    let error = Diagnostic::error("the sentences allow no model, so there is nothing to verify");
                    Err(with_empty_type(error, &task.structure).into())
                }
            }
        })
    }

    fn examine_whole(&self, task: &Task) -> Result<Examined> {
        let store = reason::prepare(task, self.settings())?;
        let (program, defined) = (&store.program, task.theory.defined());
        let (outcome, chosen): (Vec<&Symbol>, Vec<&Symbol>) =
            self.structure.symbols().partition(|symbol| defined.contains(*symbol));
        let role = |rel: Rel| if program[rel].is_defined() { Role::Outcome } else { Role::Choice };
        let (choice, models) = match examine(&store, &role, &View::whole(program, outcome).rels())? {
            Finding::Faulty(choice, models) => (choice, models),
            safe => return Ok(Examined::Safe { by_shape: matches!(safe, Finding::SafeByShape) }),
        };

        let before = View::whole(program, chosen).read(&choice)?;
        let whole = View::whole(program, self.structure.symbols());
        let after = models.iter().map(|model| whole.read(model)).collect::<Result<Vec<_>>>()?;
        let open = program.rels().filter(|&rel| program[rel].is_open());
        let choices: Vec<_> = open.map(|rel| Ok((rel, reason::settled(&choice, rel)?))).collect::<Result<_>>()?;
        confirm(&after, |outcome| {
            let mut replay = task.clone();
            for (rel, rows) in &choices {
                match (&program[*rel].symbol, program[*rel].time) {
                    (Some(fluent), Some((_, point))) => {
                        replay.needs_slices = true;
                        replay.know(fluent, point, &crate::language::structure::Interpretation::exactly(rows.clone()));
                    }
                    (Some(symbol), None) => replay.structure.give(symbol, rows.clone()),
                    (None, _) => {}
                }
            }
            if let Some(outcome) = outcome {
                replay.structure.tables.extend(outcome.tables.clone());
            }
            is_satisfiable(&reason::prepare(&replay, &self.settings().for_replay())?)
        })?;

        Ok(Examined::Faulty(Box::new(Counterexample {
            fault: fault(after.len()),
            model: after.first().unwrap_or(&before).clone(),
            before,
            step: None,
            after,
            next_inputs: None,
            lacks_helper_value: false,
            breaches: Vec::new(),
            route: Some(Vec::new()),
            followed: self.structure.symbols().cloned().collect(),
        })))
    }
}

impl Induction<'_> {
    fn well_defined(&self) -> Result<Verdict> {
        let plain = self.problem.system()?;
        plain.check_separable()?;

        let mut by_shape = true;
        let questions: [&dyn Fn() -> Result<Examined>; 3] =
            [&|| self.examine_step(From::AnyState), &|| self.problem.examine_whole(&self.runs(plain, 0)?), &|| {
                match self.system.singles_out_first_step() {
                    true => self.examine_step(From::Start),
                    false => Ok(Examined::Safe { by_shape: true }),
                }
            }];
        for question in questions {
            match question()? {
                Examined::Faulty(found) => return Ok(self.verdict(Some(*found), Start::Unasked)),
                Examined::Safe { by_shape: too } => by_shape &= too,
            }
        }
        if !self.has_model(&self.runs(plain, 0)?)? {
            return Err(self.nothing_to_verify()?);
        }
        self.require_a_state()?;
        Ok(Verdict { by_shape, is_vacuous: !self.has_a_step()?, ..self.verdict(None, Start::Unasked) })
    }

    fn examine_step(&self, from: From) -> Result<Examined> {
        let mut task = self.window(from, 1)?;
        // The invariants only say which states to try, so their helpers have no say in the next one.
        let helpers = self.system.time().fluents.keys().filter(|fluent| self.is_helper(fluent));
        task.unruled.extend(helpers.map(|helper| (helper.clone(), Value::from(1))));
        let store = reason::prepare(&task, self.problem.settings())?;
        let (program, time, roles) = (&store.program, self.system.time(), &self.system.shape.roles);
        let role = |rel: Rel| match (program[rel].time, &program[rel].symbol) {
            (Some((_, Value::ZERO)), Some(fluent))
                if roles.of(fluent) == Some(time::Role::Helper) && !self.is_helper(fluent) =>
            {
                Role::Outcome
            }
            (None | Some((_, Value::ZERO)), _) => Role::Choice,
            (_, Some(fluent)) if roles.is_state(fluent) && self.shown.contains(fluent) => Role::Outcome,
            _ => Role::Later,
        };
        let next_state = View::state(program, time, &self.shown, 1.into());
        let (choice, models) = match examine(&store, &role, &next_state.rels())? {
            Finding::Faulty(choice, models) => (choice, models),
            safe => return Ok(Examined::Safe { by_shape: matches!(safe, Finding::SafeByShape) }),
        };

        let before = View::state(program, time, &self.shown, Value::ZERO).read(&choice)?;
        let step = self.steps_of(&choice, &[Value::ZERO])?.remove(0);
        let after = models.iter().map(|model| next_state.read(model)).collect::<Result<Vec<_>>>()?;
        confirm(&after, |outcome| {
            let step = Step { outcome: outcome.cloned(), ..step.clone() };
            self.has_model(&self.replay(self.problem.system()?, from, &before, &[step])?)
        })?;

        let model = match models.first() {
            Some(model) => View::whole(program, self.whole_symbols().filter(|it| !self.is_helper(it))).read(model)?,
            None => View::during(program, self.shown.iter().chain(roles.inputs()), &[Value::ZERO]).read(&choice)?,
        };
        Ok(Examined::Faulty(Box::new(Counterexample {
            fault: fault(after.len()),
            route: if from == From::Start { Some(Vec::new()) } else { self.route_to(&before)? },
            before: self.shown_state(&before, from == From::Start),
            step: Some(step),
            after: after.iter().map(|state| self.shown_state(state, false)).collect(),
            next_inputs: None,
            lacks_helper_value: false,
            breaches: Vec::new(),
            model,
            followed: self.followed(),
        })))
    }
}
