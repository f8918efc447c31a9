//! Broken revocation rules, put to the prover without the search that would catch them first.

use super::*;
use crate::api::Selection;
use crate::base::settings::{Settings, Technique};
use crate::base::source::bundled::bundled;
use crate::language::load::Loader;

/// Each is a piece of the rules, and what takes its place.
const FAULTS: [(&str, &str); 20] = [
    ("& ~unsupported(t, g, u, v, a).", "."),
    ("(~locally(t) | revokee(t, u))", "revokee(t, u)"),
    ("(~locally(t) | revokee(t, u))", "~locally(t)"),
    ("covers(a, b) & still_grants(t, g, u, b) &", "covers(a, b) &"),
    ("& could_grant(t, g, u, a) & covers(a, b)", "& covers(a, b)"),
    ("& could_grant(t, g, j, a) & v ~= i", "& v ~= i"),
    ("& v ~= i & v ~= j", "& false"),
    ("<- locally(t) & revoker(t, i) &", "<- locally(t) & revokee(t, i) &"),
    ("& covers(a, b) & can_actively_grant(t, i, b) &", "& covers(a, b) &"),
    ("& can_actively_grant(t, i, b) &", "& can_grant(t, i, b) &"),
    ("is_negative(s) & actively_holds(t, i, FT)", "is_negative(s)"),
    ("~revoked(t, Placed) | i = SOA |", "true |"),
    ("can_grant(Next(t), u, a) & covers(a, FT)", "can_grant(Next(t), u, a)"),
    ("?u a: remaining(t, g, u, v, a) & still_grants", "?u a: before(t, g, u, v, a) & still_grants"),
    ("& still_grants(t, g, u, a) & entitles(a, c)", "& entitles(a, c)"),
    ("& entitles(TF, c)", "& entitles(TT, c)"),
    ("!t g a: still_grants(t, g, SOA, a)", "!t g u a: still_grants(t, g, u, a)"),
    (
        "<- ~revoked(t, Active) & pos_perm(t, u, v, a) & ~inactive(t, u, v, a)",
        "<- ~revoked(t, Active) & pos_perm(t, u, v, a)",
    ),
    (
        "<- revoked(t, Active) & pos_perm(t, u, v, a) & ~inactive(t, u, v, a)",
        "<- revoked(t, Active) & pos_perm(t, u, v, a)",
    ),
    ("<- ?g: after(t, g, u, v, a)", "<- after(t, Placed, u, v, a) & u ~= SOA"),
];

#[test]
#[ignore = "it takes minutes and needs a prover, so only `.ci/run` runs it"]
fn broken_rules_are_not_proved() {
    let rules = bundled().find(|it| it.0 == "revocation").unwrap().1;
    let names = |names: &[&str]| names.iter().map(ToString::to_string).collect::<Vec<_>>();
    for (from, to) in FAULTS {
        assert_eq!(rules.matches(from).count(), 1, "{from}");
        let loader = Loader::new(Settings::default().without(&[Technique::Conjectures]))
            .library("revocation", &rules.replace(from, to));
        let lines = names(&["principal = {1..4}", "SOA = 1"]);
        let selection = Selection { theories: names(&["Rules"]), lines, ..Selection::default() };
        let problem = loader.text("test", "include <revocation_lemmas>").load().unwrap().problem(&selection).unwrap();
        let is_caught = |set: &Vec<String>| problem.verify(set).unwrap().counterexample.is_some();
        let sets = [names(&["Connectivity", "ActiveConnectivity"]), names(&["NoGain"])];
        let invariants = problem
            .invariants(&sets.into_iter().find(is_caught).unwrap_or_else(|| panic!("{from} is no fault")))
            .unwrap();

        let open = OpenTypes { roots: problem.root_types(), named: Vec::new() };
        let general = problem.generalised(&open).unwrap();
        let induction = Induction::new(&general, &invariants).unwrap();
        let lemmas = induction.lemmas(&general.invariants(&names(&["Lemmas"])).unwrap()).unwrap();
        assert!(!induction.prove(&lemmas, false, &open, &Prover::new(&[]).unwrap()).unwrap().gaps.is_empty(), "{from}");
    }
}
