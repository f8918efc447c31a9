//! Tests of the `kleene` command as its users meet it: files and arguments in; output and an exit code out.

mod accounts;
mod amendments;
#[path = "../common/backing.rs"]
mod backing;
mod diff;
mod dormant;
mod errors;
mod examples;
mod exports;
mod figures;
mod files;
mod fuzz;
mod json;
#[cfg(target_os = "linux")]
mod limits;
mod lsp;
mod lua;
mod numbers;
#[cfg(target_os = "linux")]
mod outside;
mod pictures;
mod plan;
mod program;
mod prompt;
mod proofs;
mod round_trips;
mod saving;
mod scripts;
mod search;
mod serve;
#[cfg(target_os = "linux")]
mod session;
mod slips;
mod support;
mod tables;
mod time;
mod verify;
mod why;
