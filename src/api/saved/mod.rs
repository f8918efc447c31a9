//! A state as a file from which every command can start.
//!
//! The file holds facts and no conclusions, so that it follows edits to the rules. Its one structure over `V_ss` has
//! what is carried, and every timeless table that was given. What a state alone cannot say is in *companions*:
//! structures over `V_ss` in a namespace that is named after the state.
//!
//! | Companion | Meaning |
//! |---|---|
//! | `start` | No step has been taken, so what the theory says of the first inputs still applies |
//! | `before1`, `before2`, … | The point before was like one of these, which restricts the next inputs |
//! | `given0`, `given1`, … | What was given of the fluents so many steps from now |

mod destination;
mod read;
mod snapshot;
mod write;

pub(super) use read::SavedFile;

/// A saved file starts with this, and then with comments that say what it was made with.
const MARK: &str = "// Saved by kleene.";
const THEORIES_NOTE: &str = "// --theory ";
const INPUTS_NOTE: &str = "// --input ";

const NAMESPACE_SUFFIX: &str = "_run";
const START: &str = "start";
const BEFORE: &str = "before";
const GIVEN: &str = "given";
