//! The functions that only scripts have: rewritings keep the models, and a kept solver gives the answers of a new one.

use kleene::{KnowledgeBase, Permissions};

use crate::models::Semantics;
use crate::trial::*;

const REWRITINGS: [&str; 9] = [
    "pushnegations",
    "pushquantifiers",
    "flatten",
    "simplify",
    "removenesting",
    "removecardinalities",
    "splitdefinitions",
    "completion",
    "ground",
];

fn check(trial: &mut Trial, call: String) -> Outcome {
    let models = trial.random.timeless(Semantics::WellFounded).len();
    let (mut base, mut permissions) = (KnowledgeBase::parse(&trial.case().text())?, Permissions::default());
    (*base.settings_mut(), permissions.write) = (trial.settings.clone(), true);
    let (checks, call) = (include_str!("scripts.lua"), trial.ask(call));
    let code = format!("local checks = (function() {checks} end)() assert(#allmodels(T, S) == {models}) checks.{call}");
    Ok(base.run(Some(&code), permissions)?)
}

#[test]
fn rewritings_keep_the_models_and_load_again() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("again.idp");
    for_each_seed(200, |trial| {
        let names: Vec<&str> = (0..trial.random.rng.usize(1..=3)).map(|_| trial.random.pick(&REWRITINGS)).collect();
        check(trial, format!("rewriting({{'{}'}}, [[{}]])", names.join("', '"), path.display()))
    });
}

#[test]
fn a_series_of_questions() {
    reaching(&["reuse"], 60, |trial| {
        let (seed, with_cores) = (trial.random.rng.u16(..), trial.random.rng.bool());
        check(trial, format!("series({seed}, {with_cores})"))
    });
}
