//! The short account of an atom: a few lines in the terms of the state, the inputs and the given facts.
//!
//! `teller` picks reasons from the same graph that the tree is made of, and passes over the helpers between them. `causes`
//! says what an atom rests on at its own time, `history` when it last changed, and `trail` what changed it. `fitting` then
//! cuts the result to size. Every line is true, and lies below the line that it explains in the whole tree.

mod causes;
mod fitting;
mod forced;
mod history;
mod line;
mod phrasing;
mod picture;
mod teller;
mod telling;
mod trail;

pub(super) use forced::of_core;
pub(super) use line::Account;
pub(crate) use teller::Cast;
pub(super) use telling::tell;
