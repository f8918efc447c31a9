//! Invariants, by induction over the given domains: no step may lead from a state where all of them hold to one
//! where one fails.
//!
//! - `claims` turns invariants into what is claimed of each state and step. Nothing in one is ever assumed.
//! - `lifting` gives an invariant over `V_ss` or `V_bs` its time.
//! - `induction` asks the system about the start, and about one step from any state.
//! - `trace` reads what that finds, replays it, and looks for a way to it from the start.
//! - `any` asks a prover the same for every size, and `entailment` asks it about two theories.
//! - `welldefined` asks for exactly one outcome in place of a claim.

mod any;
mod breach;
mod claims;
mod entailment;
mod induction;
mod lifting;
mod trace;
mod welldefined;

use super::{Problem, Step};
use crate::base::source::{Result, Span};
use crate::language::logic::{Symbol, Theory};
use crate::language::structure::Structure;
pub use any::{AnySize, Proof};
pub(super) use breach::From;
use claims::Invariant;
#[cfg(feature = "lua")]
pub(crate) use entailment::entails;
pub(super) use induction::{Induction, with_empty_type};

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
    /// Whether it holds only because there is no step to take.
    pub is_vacuous: bool,
    /// Whether assumptions about the state restrict which states the steps were tried from. The result then says
    /// nothing of a run once it has left those states.
    pub is_conditional: bool,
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
    /// There is no first state. No verdict has this: a verification without a start is an error.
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
    /// The inputs after those, where an invariant about inputs fails only there.
    pub next_inputs: Option<Step>,
    /// Steps that lead from a first state to `before`; none where it is a first state itself. `None` where no way was
    /// found, so that the state is only assumed.
    pub route: Option<Vec<Step>>,
    /// Whether the invariants fail because a definition of theirs has no model there.
    pub lacks_helper_value: bool,
    /// The instances of the invariants that fail, and the atoms to blame, a line each.
    pub breaches: Vec<String>,
    /// All of it as one structure over the whole vocabulary, with the first of the outcomes.
    pub model: Structure,
    /// The symbols of those states that a person wants to see.
    pub followed: Vec<Symbol>,
}

impl Problem {
    /// Whether every step keeps the invariants, each the name of a theory or a formula, from every state where they
    /// all hold. It is an error if they hold in none, or if there is no first state.
    pub fn verify(&self, invariants: &[String]) -> Result<Verdict> {
        self.deep(|| self.verify_these(&self.invariants(invariants)?))
    }

    fn verify_these(&self, invariants: &[Invariant]) -> Result<Verdict> {
        let induction = Induction::new(self, invariants)?;
        if let Some(trace) = induction.undefined_helper_at_start()? {
            return Ok(induction.verdict(Some(induction.counterexample(trace)?), Start::Unasked));
        }
        let start = induction.start()?;
        if start == Start::Impossible {
            return Err(induction.nothing_to_verify()?);
        }
        induction.require_a_state()?;
        let trace = if start == Start::Breaks { induction.broken_start()? } else { induction.broken_step()? };
        let counterexample = trace.map(|trace| induction.counterexample(trace)).transpose()?;
        let is_vacuous = counterexample.is_none() && !induction.has_a_step()?;
        Ok(Verdict { is_vacuous, ..induction.verdict(counterexample, start) })
    }

    /// As IDP3 has it: the invariant holds in every first state, and every step keeps it. `None` where there is no
    /// first state.
    pub(crate) fn is_invariant(&self, invariant: &Theory) -> Result<Option<bool>> {
        let induction = Induction::new(self, &[Invariant::named(invariant, &Span::nowhere())])?;
        if induction.undefined_helper_at_start()?.is_some() {
            return Ok(Some(false));
        }
        Ok(match induction.start()? {
            Start::Impossible => None,
            Start::Breaks | Start::Open => Some(false),
            _ => Some(induction.broken_step()?.is_none()),
        })
    }

    fn verdict(&self, counterexample: Option<Counterexample>) -> Verdict {
        Verdict {
            counterexample,
            start: Start::Unasked,
            sizes: self.sizes(),
            by_shape: false,
            is_vacuous: false,
            is_conditional: false,
        }
    }
}
