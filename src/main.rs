//! The `kleene` command. The front ends use the library's public face alone, and hold no logic. The Python package
//! compiles them too.

mod allocator;
mod cli;
mod lsp;
mod program;
mod web;

use std::process::ExitCode;

fn main() -> ExitCode {
    let launcher = std::env::current_exe().into_iter().map(Into::into).collect();
    program::main(launcher, std::env::args_os().collect()).into()
}
