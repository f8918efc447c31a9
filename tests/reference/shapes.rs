//! Shapes that the random theories seldom have, each with a technique of its own. The models are the same without it.

use std::collections::BTreeSet;

use fastrand::Rng;
use kleene::{Expansion, KnowledgeBase, Selection, Technique};

use crate::expansion::expand;
use crate::trial::*;

fn agrees(trial: &mut Trial, technique: Technique, [symbols, theory, tables]: [String; 3]) -> Outcome {
    let text = format!(
        "\nvocabulary V {{ type N = {{1..4}} isa int\ntype M = {{1..3}} isa int\n{symbols} }}
        theory T : V {{ {theory} }}\nstructure S : V {{ {tables} }}"
    );
    let mut base = KnowledgeBase::parse(&trial.ask(text))?;
    *base.settings_mut() = trial.settings.clone();
    let with = expand(&base.problem(&Selection::default())?, &Expansion::default())?;
    base.settings_mut().disabled.push(technique);
    let without = expand(&base.problem(&Selection::default())?, &Expansion::default())?;
    same_set("models", with, &BTreeSet::from_iter(without))
}

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

fn pairs(rng: &mut Rng, percent: u32) -> String {
    let all = (1..=4).flat_map(|n| (1..=3).map(move |m| format!("{n},{m}")));
    format!("{{{}}}", all.filter(|_| rng.u32(..100) < percent).collect::<Vec<_>>().join("; "))
}

#[test]
fn definitions_that_read_each_other() {
    reaching(&["merging"], 150, |trial| {
        let rng = &mut trial.random.rng;
        let mut definition = |own: &str| {
            let mut rule = || {
                let mut read = || {
                    let (sign, symbol) = (pick(rng, &["", "", "~"]), pick(rng, &["p", "q", "r", "open"]));
                    format!("{sign}{symbol}({})", pick(rng, &["x", "x", "x - 1", "x - 1", "x - 1", "x - 2", "x + 1"]))
                };
                let (first, second) = (read(), read());
                let (head, joint) = (pick(rng, &["x", "x + 1", "1 + x"]), pick(rng, &["&", "|"]));
                format!("!x[N]: {own}({head}) <- {first} {joint} {second}. ")
            };
            format!("{{ {} }}", rule())
        };
        let theory = ["p", "q", "r"].map(&mut definition).concat();
        let tables = pick(rng, &["", "", "q = {2; 4}", "p<ct> = {3}"]).into();
        agrees(trial, Technique::Merging, ["p(N)\nq(N)\nr(N)\nopen(N)".into(), theory, tables])
    });
}

#[test]
fn containment() {
    reaching(&["division"], 100, |trial| {
        let rng = &mut trial.random.rng;
        let guard = pick(rng, &["has(a, s)", "has(a, s) & s > 1", "~has(a, s)", "s =< a", "needs(a, s) | s = 2"]);
        let needed = pick(rng, &["needs(b, s)", "has(b, s)", "has(s, b)", "needs(b, 1)", "has(b, b)"]);
        let body = format!("{}(!s[M]: {guard} => {needed})", pick(rng, &["", "", "a ~= b & ", "open & "]));
        let theory = match rng.bool() {
            true => format!("{{ !a[N] b[N]: fits(a, b) <- {body}. }}"),
            false => format!("!a[N] b[N]: fits(a, b) <=> {body}."),
        };
        let tables = format!("has = {} needs = {}", pairs(rng, 50), pairs(rng, 70));
        agrees(trial, Technique::Division, ["has(N, M)\nneeds(N, M)\nfits(N, N)\nopen".into(), theory, tables])
    });
}

#[test]
fn functions_onto_their_values() {
    reaching(&["all-different"], 60, |trial| {
        let rng = &mut trial.random.rng;
        let symbols = format!("{}\nbarred(N, M)", pick(rng, &["f(N) : N", "partial f(N) : N", "f(N) : M", "f(M) : N"]));
        let values = pick(rng, &["true", "true", "y > 1", "y < 4"]);
        let theory = format!("!y[N]: {values} => ?x: f(x) = y{}.", pick(rng, &["", " & x > 1", " & ~barred(x, y)"]));
        let tables = format!("barred = {}", pairs(rng, 20));
        agrees(trial, Technique::AllDifferent, [symbols, theory, tables])
    });
}

#[test]
fn running_totals() {
    reaching(&["forwards"], 100, |trial| {
        let rng = &mut trial.random.rng;
        let symbols = format!(
            "type W = {{-3..9}} isa int\ng(M) : N\nopen(M)\n{}f(M) : {}",
            pick(rng, &["", "partial "]),
            pick(rng, &["N", "W"])
        );
        let terms = ["f(t) + g(t)", "f(t) - g(t + 1)", "f(t) * g(t) % 4 + 1", "f(t) + #{m : open(m)}", "f(t) / g(t)"];
        let (term, guard) = (pick(rng, &terms), pick(rng, &["true", "open(t)", "f(t) > 1", "g(t) ~= f(t)"]));
        let other = pick(rng, &["f(t)", "g(t)", "t"]);
        let theory =
            format!("{{ f(1) = g(1). !t[M]: f(t + 1) = {term} <- {guard}. !t[M]: f(t + 1) = {other} <- ~({guard}). }}");
        let tables = pick(rng, &["", "open = {1}", "g<ct> = {2->3}"]).into();
        agrees(trial, Technique::Forwards, [symbols, theory, tables])
    });
}
