//! A knowledge base system for FO(ID): typed first-order logic with inductive definitions under the well-founded
//! semantics. Write what you know once, in the language of IDP3, and ask it many kinds of question.
//!
//! ```
//! use kleene::{KnowledgeBase, Mode, Selection};
//!
//! let base = KnowledgeBase::parse("include <examples/figure2>")?;
//! let problem = base.problem(&Selection::default())?;
//!
//! // Expand: a model has the value of every symbol.
//! let model = problem.model()?.expect("there is a model");
//! assert_eq!(model.rows(model.symbol("access_right").unwrap()).len(), 6);
//!
//! // Progress: take a step in time.
//! let mut simulation = problem.simulate()?;
//! simulation.begin(simulation.first_states(1)?.remove(0));
//! let step = simulation.read_step("action(WGD,A,B)")?;
//! simulation.advance(&step, simulation.successors(&step, 1)?.remove(0));
//!
//! // Query: who has lost access?
//! let answer = simulation.problem(None)?.query("{p : ~access_right(p)}", Mode::default())?;
//! assert_eq!(answer.to_csv(), "p\nC\n");
//! # Ok::<(), kleene::Error>(())
//! ```
//!
//! A [`Loader`] reads files into a [`KnowledgeBase`]. A [`Selection`] picks a [`Problem`] from that: a set of models,
//! with a method for each question. Formulas are passed as text, written as on the command line.

#![warn(missing_docs)]

mod ask;
mod bounds;
mod check;
mod data;
mod eval;
mod explain;
mod formats;
mod graph;
mod ground;
mod import;
mod infer;
mod load;
mod logic;
mod lua;
mod picture;
mod plan;
mod script;
mod settings;
mod solve;
mod source;
mod structure;
mod syntax;
mod time;

pub use ask::{
    Answer, Count, Counterexample, Expansion, Fault, Mode, Models, Plan, Planning, Plans, Problem, Selection,
    Simulation, Start, Step, TransitionSystem, Verdict,
};
pub use check::{Mention, NameKind};
pub use data::Value;
pub use explain::{Core, Explanation};
pub use formats::json_value;
pub use import::TableFile;
pub use load::{Analysis, KnowledgeBase, Loader, Outline};
pub use logic::Symbol;
pub use picture::Picture;
pub use script::Permissions;
pub use settings::{Limits, Monitor, Settings, Statistic, Technique};
pub use source::bundled::bundled;
pub use source::{Diagnostic, Error, ErrorKind, Result, Severity, Span, printable};
pub use structure::Structure;
