//! Time by brute force, with no code of the engine's: the points and steps of small random systems are listed, every
//! command is answered from that list, and the binary must agree.
//!
//! `TIME_SEEDS=0..20000 cargo test --release --test time` runs more systems, and `17..18` just one. `TIME_BINARY`
//! names another binary to try.

#[path = "../common/backing.rs"]
mod backing;
mod driver;
mod explaining;
mod generate;
mod planning;
mod runs;
mod stepping;
mod syntax;
mod verifying;

use driver::for_each_system;

#[test]
fn query_reads_the_runs() {
    for_each_system(stepping::query);
}

#[test]
fn simulate_follows_the_runs() {
    for_each_system(stepping::simulate);
}

#[test]
fn resuming_is_the_same_as_not_stopping() {
    for_each_system(stepping::resume);
}

#[test]
fn a_saved_state_follows_an_edit() {
    for_each_system(stepping::edit);
}

#[test]
fn lua_progresses_along_the_runs() {
    for_each_system(stepping::lua);
}

#[test]
fn plans_are_the_runs_that_end_in_the_goal() {
    for_each_system(planning::plan);
}

#[test]
fn invariants_hold_just_where_they_are_inductive() {
    for_each_system(verifying::invariant);
}

#[test]
fn well_defined_means_one_next_state() {
    for_each_system(verifying::well_defined);
}

#[test]
fn accounts_are_true_of_the_runs() {
    for_each_system(explaining::account);
}
