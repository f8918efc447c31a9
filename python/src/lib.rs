//! The native half of the Python package: `kleene._native`. It gives plain values, and `python/kleene` makes the public
//! objects of them. `kleene/_native.pyi` has the types.

// The `kleene` command, from the program's own source. So the library need not make a front end public.
#[path = "../../src/cli/mod.rs"]
mod cli;
#[path = "../../src/lsp/mod.rs"]
mod lsp;
#[path = "../../src/program.rs"]
mod program;
#[path = "../../src/web/mod.rs"]
mod web;

mod base;
mod changing;
mod errors;
mod models;
mod problem;
mod results;
mod session;
mod steps;
mod supervision;
mod tables;
mod values;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        base::{Base, load},
        models::Models,
        problem::Problem,
        results::{Explanation, Picture, Structure},
        session::Session,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `kleene` command. Unlike all else here, it may end the process.
    #[pyfunction]
    fn main(py: Python<'_>, launcher: Vec<OsString>, words: Vec<OsString>) -> u8 {
        py.detach(|| crate::program::main(launcher, words))
    }
}
