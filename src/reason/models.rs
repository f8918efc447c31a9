//! The models of a task as structures, one at a time.

use num_bigint::BigUint;

use super::enumerate::Enumeration;
use super::{View, prepare};
use crate::base::settings::Settings;
use crate::base::source::{Error, Result};
use crate::data::Value;
use crate::engine::ir::{Program, Task};
use crate::language::logic::Symbol;
use crate::language::structure::Structure;

/// The models, found one at a time. An error, such as a limit, ends them.
pub struct Models {
    enumeration: Enumeration,
    view: View,
    settings: Settings,
    most: Option<u64>,
    given: u64,
    cost: Option<Value>,
    /// Where the search for the cheapest was cut short: the best so far, and why.
    interrupted: Option<(Option<Structure>, Error)>,
    ending: Option<Ending>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    Exhausted,
    Failed,
}

/// A number of models.
#[derive(Debug)]
#[non_exhaustive]
pub struct Count {
    /// The number in decimal digits, as it can be very large.
    pub digits: String,
    /// Where counting was cut short, why. The number is then how many were found.
    pub interruption: Option<Error>,
}

impl Models {
    /// The models of a task, over the symbols `shown`.
    pub(crate) fn new(task: &Task, shown: &[Symbol], most: Option<u64>, settings: &Settings) -> Result<Self> {
        Self::seen_as(task, most, settings, |program| View::whole(program, shown))
    }

    pub(crate) fn seen_as(
        task: &Task,
        most: Option<u64>,
        settings: &Settings,
        view: impl FnOnce(&Program) -> View,
    ) -> Result<Self> {
        let store = prepare(task, settings)?;
        let view = view(&store.program);
        let mut enumeration = Enumeration::new(&store, view.rels(), most != Some(1))?;
        let (mut cost, mut interrupted) = (None, None);
        if task.objective.is_some() {
            let mut best = None;
            let outcome = enumeration.minimize(&mut |better| {
                (best, cost) = (Some(view.read(&*better.model()?)?), better.cost());
                Ok(())
            });
            match outcome {
                Err(error) if error.is_limit() && best.is_some() => interrupted = Some((best, error)),
                other => cost = other?,
            }
        }
        Ok(Self { enumeration, view, settings: settings.clone(), most, given: 0, cost, interrupted, ending: None })
    }

    /// The value of the term that is minimised, in each of these models.
    pub fn cost(&self) -> Option<Value> {
        self.cost
    }

    /// A cost that no model is below, where one is known. It is the cost itself unless the search was cut short.
    pub fn lower_bound(&self) -> Option<Value> {
        self.enumeration.lower_bound
    }

    /// Whether no model is cheaper. It is not known where the search was cut short.
    pub fn is_optimal(&self) -> bool {
        self.cost.is_some() && self.interrupted.is_none()
    }

    /// Whether the models that were handed out are known to be all there are.
    pub fn are_all(&self) -> bool {
        let is_the_one = self.ending.is_none() && self.given == 1 && self.enumeration.is_determined();
        is_the_one || (self.ending == Some(Ending::Exhausted) && !self.enumeration.skips_models())
    }

    /// Whether choices over an infinite type were passed over.
    pub(crate) fn skips_some(&self) -> bool {
        self.enumeration.skips_models()
    }

    /// Counts the models in place of handing them out.
    pub fn total(mut self) -> Result<Count> {
        let mut count = BigUint::ZERO;
        let outcome = match self.interrupted.take() {
            Some((_, error)) => Err(error),
            None => self.settings.limits.guarded(|| self.enumeration.count(self.most, &mut count)),
        };
        match outcome {
            Err(error) if count == BigUint::ZERO => Err(error),
            _ => Ok(Count { digits: count.to_string(), interruption: outcome.err() }),
        }
    }

    fn find_next(&mut self) -> Result<Option<Structure>> {
        if let Some((best, error)) = &mut self.interrupted {
            return best.take().map(Some).ok_or_else(|| error.clone());
        } else if self.most.is_some_and(|most| self.given >= most) {
            return Ok(None);
        } else if !self.enumeration.advance()? {
            self.ending = Some(Ending::Exhausted);
            return Ok(None);
        }
        self.given += 1;
        self.view.read(&*self.enumeration.model()?).map(Some)
    }
}

impl Iterator for Models {
    type Item = Result<Structure>;

    fn next(&mut self) -> Option<Self::Item> {
        let limits = self.settings.limits.clone();
        let next = self.ending.is_none().then(|| limits.guarded(|| self.find_next()))?;
        next.inspect_err(|_| self.ending = Some(Ending::Failed)).transpose()
    }
}
