//! Computes first, and searches last.
//!
//! `ir` compiles a theory and a structure into one relational program. `eval` runs its joins, with which `bounds` finds
//! the rows that are certain and those that are possible. `ground` turns what stays open into a circuit, and `solve`
//! searches that. `live` keeps a program's relations up to date under changes.
//! Every threshold that picks between techniques is in `tuning`.

pub(crate) mod bounds;
pub(crate) mod eval;
#[cfg(test)]
pub(crate) mod fixture;
pub(crate) mod ground;
pub(crate) mod ir;
pub(crate) mod live;
pub(crate) mod solve;
pub(crate) mod tuning;
