//! The session that takes a simulation's steps, where one can.

use kleene::{Result, Session, Simulation, Step, Update};

/// A session first computes its tables, which takes as long as a few steps. So a shorter script does without one.
const SHORTEST_LIVE_SCRIPT: usize = 16;

pub struct Follower {
    is_wanted: bool,
    session: Option<Session>,
}

impl Follower {
    /// For a walk of so many steps, or at a prompt of any number.
    pub fn new(steps: Option<usize>) -> Self {
        Self { is_wanted: steps.is_none_or(|steps| steps >= SHORTEST_LIVE_SCRIPT), session: None }
    }

    pub fn session(&mut self, simulation: &Simulation) -> Result<Option<&mut Session>> {
        if self.is_wanted && self.session.is_none() {
            self.session = simulation.session()?;
        }
        Ok(self.session.as_mut())
    }

    pub fn is_following(&self) -> bool {
        self.session.is_some()
    }

    /// Takes the step if it has just one outcome, and a session finds that.
    pub fn advance(&mut self, simulation: &mut Simulation, step: &Step) -> Result<Option<Update>> {
        self.session(simulation)?.map_or(Ok(None), |session| simulation.advance_with(session, step))
    }

    /// The simulation has moved without it. Once it has failed to take a step, it is not worth starting again.
    pub fn lose_track(&mut self, is_for_good: bool) {
        self.is_wanted &= self.session.take().is_none() || !is_for_good;
    }
}
