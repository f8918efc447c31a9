//! Tests of the `kleene` command as its users meet it: files and arguments in; output and an exit code out.

mod errors;
mod examples;
mod figures;
mod files;
mod fuzz;
mod json;
#[cfg(target_os = "linux")]
mod limits;
mod numbers;
mod pictures;
mod plan;
mod round_trips;
mod saving;
mod search;
mod support;
mod tables;
mod time;
mod verify;
mod why;
