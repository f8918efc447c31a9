//! What every stage needs: texts and diagnostics, limits and switches, and graphs. It knows nothing of logic.

pub(crate) mod graph;
pub(crate) mod limits;
pub(crate) mod monitor;
pub(crate) mod process;
pub(crate) mod settings;
pub(crate) mod source;
mod technique;
pub(crate) mod threads;
