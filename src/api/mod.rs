//! The library's face: files, facts and options describe a set of models, and each method asks one thing of it.

mod answer;
mod atom;
mod diff;
mod expand;
mod expectation;
mod explain;
mod facts;
mod planning;
mod program;
mod query;
mod remarks;
mod rows;
mod saved;
mod select;
mod session;
mod simulate;
mod step;
mod system;
mod unrolling;
mod verify;

pub use answer::Answer;
pub use atom::Atom;
pub use diff::{Behaviour, Diff, DiffOptions, Difference, Divergence, Replay, Stage};
pub use expand::Expansion;
pub use expectation::Unmet;
pub use facts::Facts;
pub use planning::{Plan, Planning, Plans};
pub use query::Mode;
pub use rows::{FromRow, FromValue, IntoRow};
pub use select::Selection;
pub use session::{Session, SessionOptions, Status, Update};
pub use simulate::Simulation;
pub use step::Step;
pub use system::TransitionSystem;
#[cfg(feature = "lua")]
pub(crate) use verify::entails;
pub use verify::{AnySize, Counterexample, Fault, Proof, Start, Verdict};

use std::path::PathBuf;

use crate::base::settings::Settings;
use crate::base::source::{Diagnostic, Result};
use crate::language::check::Parameters;
use crate::language::load::KnowledgeBase;
use crate::language::logic::{Sentence, Symbol, Theory, Type};
use crate::language::structure::Structure;
use crate::time::System;

/// A set of models: some theories over a structure, with assumptions and steps in time. Cloning is cheap.
#[derive(Clone)]
pub struct Problem {
    pub(crate) base: KnowledgeBase,
    pub(crate) theory: Theory,
    /// The names of the theories that were chosen.
    theories: Vec<String>,
    /// Over the theory's vocabulary. Where time starts in a state, this has the timeless part of that.
    pub(crate) structure: Structure,
    /// For a vocabulary over time: all that is known of it, but for the steps.
    pub(crate) system: Option<System>,
    /// Those of a theory over time are in its system.
    assumptions: Vec<Sentence>,
    steps: Vec<Step>,
    open_steps: Option<usize>,
    /// How many steps of a simulation came before the first time point.
    elapsed: usize,
    /// Whether a session changed its tables before that point.
    is_edited: bool,
    /// The inputs that were named, if any.
    inputs: Vec<Symbol>,
    remarks: Vec<Diagnostic>,
    /// The files that tables were read from.
    table_files: Vec<PathBuf>,
    /// The names that stand for values in typed formulas.
    parameters: Parameters,
}

impl Problem {
    /// A theory over a structure, with no options but the named inputs.
    pub(crate) fn new(base: KnowledgeBase, theory: Theory, structure: Structure, inputs: Vec<Symbol>) -> Self {
        let time = structure.vocabulary.time.as_ref();
        let system = time.map(|time| System::new(&theory, &structure, time, &inputs, &base.settings.limits));
        Self {
            base,
            theory,
            theories: Vec::new(),
            structure,
            system,
            assumptions: Vec::new(),
            steps: Vec::new(),
            open_steps: None,
            elapsed: 0,
            is_edited: false,
            inputs,
            remarks: Vec::new(),
            table_files: Vec::new(),
            parameters: Parameters::default(),
        }
    }

    /// The same theory and assumptions over another structure, from the start.
    fn with_structure(&self, structure: Structure) -> Self {
        let mut system =
            Self::new(self.base.clone(), self.theory.clone(), structure.clone(), self.inputs.clone()).system;
        for (new, old) in system.iter_mut().zip(&self.system) {
            // The assumptions leave their time out by the old shape's variable.
            (new.shape, new.assumptions) = (old.shape.clone(), old.assumptions.clone());
        }
        Self { structure, system, ..self.clone() }
    }

    /// Whether a structure says what the type's elements are.
    fn is_chosen(&self, of: &Type) -> bool {
        let is_time = self.system.as_ref().is_some_and(|system| system.time().points == *of);
        !is_time && of.constructors.get().is_none() && of.elements.get().is_none()
    }

    /// Those types, with their numbers of elements.
    fn sizes(&self) -> Vec<(String, f64)> {
        let chosen = self.structure.domains.iter().filter(|(of, _)| self.is_chosen(of));
        chosen.map(|(of, domain)| (of.name.clone(), domain.size())).collect()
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
        self.system.is_some()
    }

    /// Whether a symbol of this name is an input, which a step gives.
    pub fn is_input(&self, name: &str) -> bool {
        self.system.iter().flat_map(|system| system.shape.roles.inputs()).any(|input| input.name() == name)
    }

    /// The same problem with one more sentence, written as on the command line.
    pub fn assuming(&self, formula: &str) -> Result<Self> {
        self.deep(|| {
            let mut narrower = self.clone();
            narrower.assume(formula)?;
            narrower.unrolling()?;
            Ok(narrower)
        })
    }

    fn assume(&mut self, text: &str) -> Result<()> {
        let span = unrolling::typed("--assume", text);
        let sentence = Sentence { formula: self.sentence_for_any_run(&span)?, span };
        match &mut self.system {
            Some(system) => system.assume(&sentence),
            None => self.assumptions.push(sentence),
        }
        Ok(())
    }

    fn has_assumptions(&self) -> bool {
        !self.assumptions.is_empty() || self.system.as_ref().is_some_and(|system| !system.assumptions.is_empty())
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.base.settings
    }

    /// Runs `work` on a stack that is deep enough, and so that a fault of kleene's own is an error.
    pub(crate) fn deep<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.settings().limits.guarded(work)
    }

    pub(crate) fn system(&self) -> Result<&System> {
        self.system.as_ref().ok_or_else(|| {
            let error = Diagnostic::error(format!("`{}` is not a vocabulary over time", self.structure.vocabulary));
            error.help("that takes `type Time`, `Start : Time` and `partial Next(Time) : Time`").into()
        })
    }
}
