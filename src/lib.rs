//! A knowledge base system for FO(ID): typed first-order logic with inductive definitions under the well-founded
//! semantics. Write what you know once, in the language of IDP3, and ask it many kinds of question.
//!
//! ```
//! use kleene::{Atom, Facts, KnowledgeBase, Mode};
//!
//! let rules = KnowledgeBase::parse("include <revocation>")?;
//! let facts = Facts::new()
//!     .value("SOA", "Ana")
//!     .table("pos_perm_start", [("Ana", "José", "TT"), ("José", "kim@example.org", "FF")])
//!     .empty("inactive_start")
//!     .empty("neg_perm_start");
//! let today = rules.problem(&facts.into())?;
//! assert_eq!(today.holds(&Atom::new("access_right", "kim@example.org"))?, Some(true));
//!
//! // Who loses access if Ana revokes José's rights?
//! let tomorrow = today.after(&[Atom::new("action", ("WGD", "Ana", "José"))])?;
//! let answer = tomorrow.query("{p : ~access_right(p)}", Mode::default())?;
//! let lost: Vec<String> = answer.read()?.collect::<Result<_, _>>()?;
//! assert_eq!(lost, ["José", "kim@example.org"]);
//! # Ok::<(), kleene::Error>(())
//! ```
//!
//! A [`Loader`] reads files into a [`KnowledgeBase`]. A [`Selection`], with its [`Facts`], picks a [`Problem`] from that: a
//! set of models, with a method for each question. Formulas are passed as text, and elements as values: in an [`Atom`],
//! or through [`Problem::with`]. An [`Error`] has an [`ErrorKind`] and a [`Cause`] to match on.
//!
//! The features `cli` and `lua` are on by default. Without `lua`, procedures are read but cannot run.

#![warn(missing_docs)]
// Some of the engine serves only the functions that scripts call.
#![cfg_attr(not(feature = "lua"), allow(dead_code))]

// Each of these uses only those before it.
mod base;

mod data;

mod language;

mod engine;

mod reason;

mod time;

mod prove;

mod output;

mod explain;

mod api;

#[cfg(feature = "lua")]
mod lua;

pub use api::{
    Answer, AnySize, Atom, Behaviour, Counterexample, Diff, DiffOptions, Difference, Divergence, Expansion, Facts,
    Fault, FromRow, FromValue, IntoRow, Mode, Plan, Planning, Plans, Problem, Proof, Replay, Selection, Session,
    SessionOptions, Simulation, Stage, Start, Status, Step, TransitionSystem, Unmet, Update, Verdict,
};
pub use base::limits::Limits;
pub use base::monitor::{Improvement, Monitor, Statistic};
pub use base::settings::{Settings, Technique};
pub use base::source::bundled::{bundled, bundled_tests};
pub use base::source::{Cause, Diagnostic, Error, ErrorKind, Limit, Result, Severity, Span, decoded, printable};
pub use data::Value;
pub use engine::ir::Pass;
pub use explain::{Core, Explanation};
pub use language::check::{Mention, NameKind};
pub use language::import::{DateOrder, TableFile};
pub use language::load::{Analysis, KnowledgeBase, Loader, Outline};
pub use language::logic::Symbol;
#[cfg(feature = "lua")]
pub use language::procedures::sandbox::Permissions;
pub use language::structure::Structure;
pub use output::picture::{Framing, Picture};
pub use output::{json_keys, json_value};
pub use reason::{Count, Models};
