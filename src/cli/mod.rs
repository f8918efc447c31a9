//! The command line: its arguments, the commands and the prompt, and what watches over them.

pub mod arguments;
pub mod commands;
mod context;
mod drawing;
pub mod exhaustion;
pub mod follower;
pub mod memory;
pub mod prompt;
pub mod report;
pub mod supervisor;
mod walk;

pub use context::Context;

/// How a command ended, short of an error.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Yes,
    No,
    /// Neither could be shown.
    Unknown,
    /// A script's own exit code.
    Status(u8),
}

impl From<bool> for Outcome {
    fn from(is_yes: bool) -> Self {
        if is_yes { Self::Yes } else { Self::No }
    }
}
