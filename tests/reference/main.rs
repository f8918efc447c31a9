//! The semantics written once more, as plainly as can be, and compared with the engine on seeded random theories.
//!
//! `REFERENCE_SEEDS=0..5000 cargo test --test reference` runs more seeds, and `17..18` just one.

#[path = "../common/backing.rs"]
mod backing;
mod cases;
mod evaluate;
mod formulas;
mod models;
mod print;
mod puzzles;
mod syntax;
mod trial;

mod consequences;
mod expansion;
mod explanations;
mod regressions;
#[cfg(feature = "lua")]
mod scripts;
mod search;
mod shapes;
mod steps;
mod verification;
