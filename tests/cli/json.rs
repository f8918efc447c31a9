//! The shape of each command's JSON, and its exit code.

use serde_json::{Value as Json, json};

use crate::support::{Folder, Run, list, run};

const THEORY: &str = "vocabulary V {
    type Name
    type N = {1..2} isa int
    edge(Name, N)
    f(Name) : N
    c : N
    p
    free
}
theory T : V { !x: edge(x, f(x)). c > 1. p. }
structure S : V { edge = {a,1} }";

fn ask(line: &str) -> Run {
    Folder::with("t.idp", THEORY).run(&format!("{line} t.idp --format json"))
}

#[test]
fn expand() {
    let model = json!({"edge": [["a", 1]], "f": [["a", 1]], "c": 2, "p": true, "free": false});
    let wanted = json!({"status": "satisfiable", "complete": true, "models": [model]});
    assert_eq!(ask("expand --all --assume '~free'").exits(0).json(), wanted);
    assert_eq!(ask("expand").exits(0).json()["complete"], false);
    assert_eq!(list(&ask("expand --all").json()["models"]).len(), 2);
    assert_eq!(ask("expand --all --show c").json()["models"], json!([{"c": 2}]));
    let none = json!({"status": "unsatisfiable", "complete": true, "models": []});
    assert_eq!(ask("expand --assume '~p'").exits(1).json(), none);
    let least = ask("expand --minimize c").exits(0).json();
    assert_eq!((&least["status"], &least["cost"]), (&json!("optimal"), &json!(2)));
}

#[test]
fn query_for_a_table() {
    let wanted = json!({"status": "satisfiable", "columns": ["x", "n"], "rows": [["a", 1]]});
    assert_eq!(ask("query -q '{x n : f(x) = n}'").exits(0).json(), wanted);
    assert_eq!(ask("query -q '{x : f(x) = 2}'").exits(0).json()["rows"], json!([]));
}

#[test]
fn query_for_a_sentence() {
    for (line, value, code) in [
        ("-q p", json!(true), 0),
        ("-q '~p'", json!(false), 1),
        ("-q free", Json::Null, 1),
        ("-q free --possible", json!(true), 0),
        ("-q p --no-theory", Json::Null, 1),
    ] {
        assert_eq!(ask(&format!("query {line}")).exits(code).json(), json!({"status": "satisfiable", "value": value}));
    }
}

#[test]
fn a_query_without_a_model_never_answers_everything() {
    let answer = ask("query --assume '~p' -q '{x : f(x) = 2}'").exits(1).json();
    assert_eq!((&answer["status"], &answer["rows"]), (&json!("unsatisfiable"), &json!([])));
}

#[test]
fn propagate() {
    let answer = ask("propagate").exits(0).json();
    assert_eq!((&answer["structure"]["c"], &answer["structure"]["p"]), (&json!(2), &json!(true)));
    assert!(!answer["structure"]["free"].is_boolean());
}

#[test]
fn simulate() {
    let line = "simulate '<examples/lift>' --theory Lift --do 'command = up' --show at --format json";
    assert_eq!(run(line).exits(0).json(), json!({"status": "satisfiable", "states": [{"at": 0}, {"at": 1}]}));
}

#[test]
fn plan() {
    let plan = |goal: &str| run(&format!("plan '<examples/river>' --goal '{goal}' --all --format json"));
    let wanted = json!({"status": "satisfiable", "complete": true, "plans": [{"steps": [{"cross": [["goat"]]}]}]});
    assert_eq!(plan("side(goat) = far").exits(0).json(), wanted);
    let none = json!({"status": "unsatisfiable", "complete": true, "plans": []});
    assert_eq!(plan("side(wolf) = far").exits(1).json(), none);
}

#[test]
fn verify() {
    let verify =
        |what: &str| run(&format!("verify '<examples/lift>' --theory Lift --invariant '{what}' --format json"));
    assert_eq!(verify("at < 4").exits(0).json(), json!({"status": "holds"}));
    let found = verify("at < 3").exits(1).json();
    assert_eq!(found["status"], "violated");
    assert_eq!(found["counterexample"]["at"], json!([[0, 2], [1, 3]]));
}

#[test]
fn why() {
    let answer = run("why '<examples/game>' 'wins(1)' --format json").exits(0).json();
    let steps = list(&answer["steps"]);
    let reason = |at: &Json| &steps[at.as_u64().unwrap() as usize];
    let reasons: Vec<Json> =
        list(&steps[0]["because"]).iter().map(reason).map(|it| json!([it["symbol"], it["row"], it["value"]])).collect();
    assert_eq!(reasons, [json!(["move", [1, 0], true]), json!(["wins", [0], false])]);
    assert_eq!(run("why '<examples/game>' 'wins(3)' --format json").exits(1).json()["value"], false);
}

#[test]
fn explain() {
    let answer = run("explain '<examples/colouring>' --set 'Colour = {r; g; b}' --format json").exits(1).json();
    assert_eq!((&answer["status"], &answer["minimal"]), (&json!("unsatisfiable"), &json!(true)));
    let facts: Vec<&Json> = list(&answer["core"]).iter().filter(|part| part["kind"] == "fact").collect();
    assert_eq!(facts.len(), 6, "the borders among four countries");
    assert!(facts.iter().all(|fact| !fact["text"].as_str().unwrap().contains("Netherlands")));
}
