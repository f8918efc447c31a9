//! Whether every allowed choice of the undefined symbols has exactly one model; over time, whether every state and
//! input has exactly one next state.

use super::verify::Induction;
use super::{Counterexample, Fault, Problem, Start, Verdict};
use crate::data::Value;
use crate::infer::welldefined::{Finding, Role, examine};
use crate::infer::{self, View};
use crate::logic::Symbol;
use crate::plan::{Rel, Task};
use crate::source::Result;

/// The fault if there is one, and whether the shape alone rules it out.
type Examined = (Option<Counterexample>, bool);

fn fault(models: usize) -> Fault {
    if models == 0 { Fault::NoOutcome } else { Fault::TwoOutcomes }
}

impl Problem {
    /// Over time, the steps start from the states where the `invariants` hold, and the first state is examined too.
    pub fn well_defined(&self, invariants: &[String]) -> Result<Verdict> {
        self.deep(|| {
            let is_stepwise = |time| {
                crate::time::check_stepwise(&self.theory, time).is_ok()
                    && self.steps.is_empty()
                    && self.open_steps.is_none()
            };
            let (counterexample, by_shape) =
                if invariants.is_empty() && !self.structure.vocabulary.time.as_deref().is_some_and(is_stepwise) {
                    self.examine_whole(&self.scene(None)?.task)?
                } else {
                    let induction = self.induction(invariants)?;
                    match induction.require_a_state().and_then(|()| induction.examine_step())? {
                        (None, by_shape) => {
                            self.examine_whole(&induction.first_task()?).map(|(found, too)| (found, by_shape && too))?
                        }
                        found => found,
                    }
                };
            Ok(Verdict { counterexample, start: Start::Unasked, sizes: self.sizes(), by_shape })
        })
    }

    fn examine_whole(&self, task: &Task) -> Result<Examined> {
        let store = infer::prepare(task, self.settings())?;
        let (program, defined) = (&store.program, task.theory.defined());
        let (outcome, chosen): (Vec<&Symbol>, Vec<&Symbol>) =
            self.structure.symbols().partition(|symbol| defined.contains(*symbol));
        let role = |rel: Rel| if program[rel].is_defined() { Role::Outcome } else { Role::Choice };
        let (choice, models) = match examine(&store, &role, &View::whole(program, outcome).rels())? {
            Finding::Faulty(choice, models) => (choice, models),
            safe => return Ok((None, matches!(safe, Finding::SafeByShape))),
        };
        let (before, whole) =
            (View::whole(program, chosen).read(&choice)?, View::whole(program, self.structure.symbols()));
        let after = models.iter().map(|model| whole.read(model)).collect::<Result<Vec<_>>>()?;
        let (model, followed) = (after.first().unwrap_or(&before).clone(), self.structure.symbols().cloned().collect());
        Ok((Some(Counterexample { fault: fault(after.len()), before, step: None, after, model, followed }), false))
    }
}

impl Induction<'_> {
    fn examine_step(&self) -> Result<Examined> {
        self.roles.check_separable(&self.problem.theory, self.time)?;
        let store = infer::prepare(&self.task(1)?, self.problem.settings())?;
        let program = &store.program;
        let role = |rel: Rel| match (program[rel].time, &program[rel].symbol) {
            (Some((_, Value::ZERO)), Some(fluent))
                if !self.roles.state.contains(fluent) && program[rel].is_defined() =>
            {
                Role::Outcome
            }
            (None | Some((_, Value::ZERO)), _) => Role::Choice,
            (_, Some(fluent)) if self.roles.state.contains(fluent) => Role::Outcome,
            _ => Role::Later,
        };
        let next_state = View::state(program, self.time, &self.kept, 1.into());
        let (choice, models) = match examine(&store, &role, &next_state.rels())? {
            Finding::Faulty(choice, models) => (choice, models),
            safe => return Ok((None, matches!(safe, Finding::SafeByShape))),
        };
        let after = models.iter().map(|model| next_state.read(model)).collect::<Result<Vec<_>>>()?;
        let model = match models.first() {
            Some(model) => View::whole(program, self.whole_symbols()).read(model)?,
            None => View::during(program, self.kept.iter().chain(&self.roles.inputs), &[Value::ZERO]).read(&choice)?,
        };
        Ok((Some(self.counterexample(fault(after.len()), &choice, model, after)?), false))
    }
}
