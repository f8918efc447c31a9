//! A session's latest steps, so that an explanation can name the one that made a fact true or false.
//!
//! Explaining takes them all again, so the larger the state, the fewer are kept. An insertion or a deletion ends them.

use super::Session;
use super::afresh::{Afresh, only};
use super::change::Change;
use super::design::require_memoryless;
use crate::api::{Atom, Problem, Step};
use crate::base::source::Result;
use crate::explain::Explanation;

const MOST_STEPS: usize = 100;
/// Times the number of steps.
const MOST_ROWS: usize = 200_000;
/// A state of up to so many rows is copied to begin in. A larger one is used only where a copy is at hand.
const MOST_COPIED: usize = 200;

pub(super) struct Recent {
    origin: Problem,
    /// The elements that the first step brings.
    newcomers: Change,
    /// How many steps came before.
    elapsed: usize,
    most: usize,
    steps: Vec<Step>,
}

impl Recent {
    fn can_take(&self, change: &Change) -> bool {
        change.is_step && change.elements.is_empty() && self.steps.len() < self.most
    }

    /// `None` where a step has no one outcome; or where the newcomers change the state by being there, which would be
    /// told as if it had been so before.
    fn problem(&self) -> Result<Option<Problem>> {
        let before = Afresh::new(self.origin.clone(), false);
        let Ok(mut walk) = before.edited(&self.newcomers)?.walk()? else { return Ok(None) };
        if !self.newcomers.elements.is_empty() {
            let Ok(without) = before.walk()? else { return Ok(None) };
            let (with, without) = (walk.current()?, without.current()?);
            if with.symbols().any(|symbol| with.rows(symbol) != without.rows(symbol)) {
                return Ok(None);
            }
        }
        for step in &self.steps {
            let Ok(next) = only(walk.successors(step, 2)?) else { return Ok(None) };
            walk.advance(step, next);
        }
        Ok(Some(Problem { elapsed: self.elapsed, ..walk.problem(None)? }))
    }
}

impl Session {
    /// The current state, where a step is to be taken that the recent ones cannot be continued with.
    pub(super) fn new_beginning(&mut self, change: &Change) -> Option<Recent> {
        let system = self.afresh.problem.system.as_ref().filter(|_| change.is_step)?;
        if self.recent.as_ref().is_some_and(|recent| recent.can_take(change))
            || self.afresh.problem.has_assumptions()
            || require_memoryless(system).is_err()
        {
            return None;
        }
        let listed = || self.afresh.problem.structure.tables.values().map(|known| known.certain.len()).sum();
        let rows = self.machine.as_ref().map_or_else(listed, |machine| machine.live.given_rows());
        if rows > MOST_ROWS || (self.is_stale && rows > MOST_COPIED) {
            return None;
        }
        let newcomers = Change { elements: change.elements.clone(), ..Change::default() };
        let most = MOST_STEPS.min(MOST_ROWS / rows.max(1));
        Some(Recent { origin: self.problem(), newcomers, elapsed: self.taken, most, steps: Vec::new() })
    }

    /// The change has been made.
    pub(super) fn remember(&mut self, change: &Change, beginning: Option<Recent>) {
        self.recent = beginning.or(self.recent.take().filter(|recent| recent.can_take(change)));
        if let (Some(recent), Some(system)) = (&mut self.recent, &self.afresh.problem.system) {
            recent.steps.push(Step::of_rows(&system.shape, change.rows.keys().cloned(), None));
        }
    }

    /// As [`Problem::why`]. It goes back over the latest steps, unless the state is very large.
    pub fn why(&mut self, atom: &str, depth: Option<usize>) -> Result<Explanation> {
        self.explain(&self.afresh.problem.clone(), atom, depth)
    }

    /// As [`Session::why`].
    pub fn why_atom(&mut self, atom: &Atom, depth: Option<usize>) -> Result<Explanation> {
        let (asking, text) = self.afresh.problem.conjunction(std::slice::from_ref(atom))?;
        self.explain(&asking, &text, depth)
    }

    /// `asking` has the atom's parameters.
    fn explain(&mut self, asking: &Problem, text: &str, depth: Option<usize>) -> Result<Explanation> {
        self.guarded(|session| {
            let (question, strangers) = super::Reading { problem: asking, ..session.reading() }.question(text)?;
            session.require_timeless(question.names_time)?;
            let recent = session.recent.as_ref().filter(|_| strangers.elements.is_empty());
            let problem = match recent.map_or(Ok(None), Recent::problem)? {
                Some(problem) => problem,
                None => {
                    session.synchronise();
                    Problem { elapsed: session.taken, ..session.afresh.edited(&strangers)?.problem }
                }
            };
            Problem { parameters: asking.parameters.clone(), is_edited: session.is_edited, ..problem }.why(text, depth)
        })
    }
}
