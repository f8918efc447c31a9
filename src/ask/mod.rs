//! Questions as users put them: files and options describe a set of models, and each method asks one thing of it.

mod expand;
mod plan;
mod query;
mod remarks;
mod save;
mod scene;
mod select;
mod simulate;
mod step;
mod verify;
mod welldefined;

pub use expand::{Count, Expansion, Models};
pub use plan::{Plan, Planning, Plans};
pub use query::{Answer, Mode};
pub use select::Selection;
pub use simulate::Simulation;
pub use step::Step;
pub use verify::{Counterexample, Fault, Start, Verdict};

use std::path::PathBuf;
use std::sync::Arc;

use crate::load::KnowledgeBase;
use crate::logic::{Symbol, Theory, Time};
use crate::settings::Settings;
use crate::source::{Diagnostic, Result, Span};
use crate::structure::Structure;
use crate::time::Roles;

/// A set of models: some theories over a structure, with assumptions and steps in time. Cloning is cheap.
#[derive(Clone)]
pub struct Problem {
    pub(crate) base: KnowledgeBase,
    pub(crate) theory: Theory,
    /// The names of the theories that were chosen.
    theories: Vec<String>,
    /// Over the theory's vocabulary. Where time starts in a state, this has the timeless part of that.
    pub(crate) structure: Structure,
    state: Option<Structure>,
    /// Where time starts at its start, which of the possible first states is meant.
    first_state: Option<Structure>,
    assumptions: Vec<Span>,
    steps: Vec<Step>,
    open_steps: Option<usize>,
    /// The inputs that were named, if any.
    inputs: Vec<Symbol>,
    remarks: Vec<Diagnostic>,
    /// The files that tables were read from.
    table_files: Vec<PathBuf>,
}

impl Problem {
    /// A theory over a structure, with no options.
    pub(crate) fn new(base: KnowledgeBase, theory: Theory, structure: Structure) -> Self {
        let (theories, state, first_state, assumptions, steps, open_steps, inputs, remarks) = Default::default();
        Self {
            base,
            theory,
            theories,
            structure,
            state,
            first_state,
            assumptions,
            steps,
            open_steps,
            inputs,
            remarks,
            table_files: Vec::new(),
        }
    }

    /// The notes and warnings about what the [`Selection`] added, such as which row was taken for a header.
    pub fn remarks(&self) -> &[Diagnostic] {
        &self.remarks
    }

    /// The structure as it was given, with its types completed.
    pub fn structure(&self) -> &Structure {
        &self.structure
    }

    /// The settings for the questions that are asked from now on.
    pub fn settings_mut(&mut self) -> &mut Settings {
        &mut self.base.settings
    }

    /// Whether the vocabulary is one over time.
    pub fn is_over_time(&self) -> bool {
        self.structure.vocabulary.time.is_some()
    }

    /// Whether a symbol of this name is an input, which a step gives.
    pub fn is_input(&self, name: &str) -> bool {
        self.time().is_ok_and(|time| self.roles(time).inputs.iter().any(|input| input.name() == name))
    }

    /// The same problem with one more sentence, written as on the command line.
    pub fn assuming(&self, formula: &str) -> Result<Self> {
        let mut narrower = self.clone();
        narrower.assumptions.push(scene::typed("--assume", formula));
        self.deep(|| narrower.scene(None).map(drop))?;
        Ok(narrower)
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.base.settings
    }

    /// Runs `work` on a stack that is deep enough.
    pub(crate) fn deep<T>(&self, work: impl FnOnce() -> T) -> T {
        self.settings().limits.with_stack(work)
    }

    pub(crate) fn time(&self) -> Result<&Arc<Time>> {
        self.structure.vocabulary.time.as_ref().ok_or_else(|| {
            let error = Diagnostic::error(format!("`{}` is not a vocabulary over time", self.structure.vocabulary));
            error.help("that takes `type Time`, `Start : Time` and `partial Next(Time) : Time`").into()
        })
    }

    pub(crate) fn roles(&self, time: &Time) -> Roles {
        Roles::new(&self.theory, time, &self.inputs)
    }
}
