//! `verify`: proofs, and counterexamples that replay.

use crate::support::{Folder, Run, list, rows, run};

const THREE: &str = "--set 'principal = {1..3}' --set 'SOA = 1'";
const BOTH: &str = "--invariant Connectivity --invariant ActiveConnectivity";

/// Runs the command that a counterexample's hint gives.
fn replay(folder: &Folder, found: &Run) -> Run {
    let hint = found.err.lines().find_map(|line| line.strip_prefix("Replay it with: kleene "));
    folder.run(&format!("{} --format json", hint.unwrap_or_else(|| panic!("{found}"))))
}

#[test]
fn the_rules_keep_both_kinds_of_connectivity() {
    run(&format!("verify '<revocation_checks>' --theory Rules --set 'principal = {{1..4}}' --set 'SOA = 1' {BOTH}"))
        .exits(0)
        .prints("holds")
        .prints("exactly 4 elements of `principal`");
}

#[test]
fn a_counterexample_is_small_and_replays() {
    let folder = Folder::new();
    let claim = "!t u v a: inactive(t,u,v,a) => ?i j: neg_perm(t,i,j)";
    let options = format!("--set 'principal = {{1..4}}' --set 'SOA = 1' --invariant '{claim}' --save 'the case.idp'");
    let found = folder.run(&format!("verify '<revocation_checks>' --theory Rules {options} --format json"));
    let (claimed, replayed) = (found.exits(1).json(), replay(&folder, &found).exits(0).json());
    for name in ["pos_perm", "inactive", "neg_perm"] {
        assert_eq!(replayed["states"][0][name], claimed["before"][name]);
        assert_eq!(replayed["states"][1][name], claimed["after"][0][name]);
    }
    assert!(list(&claimed["before"]["pos_perm"]).len() <= 3, "it is not small: {found}");
}

#[test]
fn a_broken_copy_of_the_rules_is_caught() {
    let folder = Folder::new();
    folder.run("init revocation .").exits(0);
    let rules = folder.read("revocation.idp");
    folder.write("revocation.idp", rules.replace(" & ~unsupported(t, g, u, v, a)", ""));
    let found = folder.run(&format!("verify revocation_checks.idp --theory Rules {THREE} {BOTH} --save case.idp"));
    found.exits(1).prints("Input:").prints("What changes:").prints("What breaks:");
    let after = &replay(&folder, &found).exits(0).json()["states"][1];
    let can_grant = rows(&after["can_actively_grant"]);
    let is_supported =
        |edge: &serde_json::Value| can_grant.contains(&format!("{},{}", edge[0], edge[2].as_str().unwrap()));
    assert!(!list(&after["pos_perm"]).iter().all(is_supported), "{after}");
}

#[test]
fn the_rules_are_well_defined_by_their_shape() {
    run(&format!("verify '<revocation>' {THREE} --well-defined")).exits(0).prints("for any sizes");
}

#[test]
fn the_published_rules_are_not_well_defined() {
    let folder = Folder::new();
    let options = "--set 'principal = {1..4}' --set 'SOA = 1' --well-defined --save case.idp --format json";
    let found = folder.run(&format!("verify '<revocation_published>' {options}"));
    assert!(matches!(found.exits(1).json()["fault"].as_str(), Some("no outcome" | "two outcomes")), "{found}");
    replay(&folder, &found).exits(1);
}

#[test]
fn a_timeless_definition_that_is_not_total_is_found() {
    let text = "vocabulary V {\np\nq\n}\ntheory T : V { { p <- q & ~p. } }";
    let folder = Folder::with("t.idp", text);
    let found = folder.run("verify t.idp --well-defined --format json").exits(1).json();
    assert_eq!((found["fault"].as_str(), found["before"]["q"].as_bool()), (Some("no outcome"), Some(true)));
    folder.run("verify t.idp --well-defined --assume '~q'").exits(0);
}

#[test]
fn the_start_state_is_checked_too() {
    run("verify '<examples/lift>' --theory Lift --invariant Served").exits(0).prints("The start state satisfies");
    run("verify '<examples/lift>' --theory Lift --invariant 'at > 0'").exits(1).prints("start state that fails");
}

#[test]
fn an_invariant_that_no_state_satisfies_is_an_error() {
    run("verify '<examples/lift>' --theory Lift --invariant 'at > 7'").exits(2).is("").says("no state satisfies");
}

/// Access that a grant gives for good, with more blocks.
fn granting(blocks: &str) -> Folder {
    let rules = "LTCvocabulary V {
        type Time isa nat
        Start : Time
        partial Next(Time) : Time
        grant(Time)
        access(Time)
        inside(Time)
    }
    theory Rules : V { { !t: access(Next(t)) <- access(t) | grant(t). } }";
    Folder::with("t.idp", format!("{rules}\n{blocks}"))
}

#[test]
fn a_definition_in_an_invariant_is_a_claim_unless_it_is_a_helper() {
    let verify = |theory: &str| granting(&format!("theory I : V {{ {theory} }}")).run("verify t.idp --invariant I");
    verify("{ !t: access(t) <- false. }").exits(1).prints("+ access");
    verify("{ !t: access(Next(t)) <- grant(t). !t: access(Next(t)) <- access(t). }").exits(0);
    verify("{ !t: inside(t) <- access(t). } !t: inside(t) => inside(Next(t)).").exits(0);
    verify("{ !t: inside(t) <- access(t). } !t: inside(Next(t)) => inside(t).").exits(1);
    // Nothing reads it, so it claims something of an input.
    verify("{ !t: inside(t) <- access(t). }").exits(1);
    // Where there is access, this helper has no value.
    verify("{ !t: inside(t) <- access(t) & ~inside(t). } !t: ~inside(t).").exits(1).prints("+ access");
}

#[test]
fn an_invariant_over_states_can_have_helpers() {
    let blocks = |claim: &str| {
        format!("vocabulary W {{\n extern vocabulary V_ss\n seen\n}}\ntheory I : W {{ {{ seen <- access. }} {claim} }}")
    };
    granting(&blocks("~seen.")).run("verify t.idp --theory Rules --invariant I").exits(1);
    granting(&blocks("seen <=> access.")).run("verify t.idp --theory Rules --invariant I").exits(0);
}

#[test]
fn an_invariant_names_no_time_point() {
    for invariant in ["access(0)", "access(Start)", "~access(3)", "'!t: access(t) | t < 3'", "'#{t[Time] : true} < 3'"]
    {
        granting("").run(&format!("verify t.idp --invariant {invariant}")).exits(2).is("").says("--invariant:1");
    }
}

#[test]
fn a_proof_without_a_step_is_marked_as_vacuous() {
    let line = "verify t.idp --invariant '~access' --assume '!t: grant(t) & ~access(Next(t))' --format json";
    granting("").run(line).exits(0).is("{\"status\":\"holds\",\"vacuous\":true}\n").says("warning: no step");
}

#[test]
fn a_function_into_an_empty_type_leaves_nothing_to_verify() {
    let folder = granting("vocabulary W {\n extern vocabulary V\n type Day\n today : Day\n}\nstructure S : W {}");
    folder.run("verify t.idp --invariant '~access'").exits(2).says("allows no state").says("`Day` is empty");
    folder.run("expand t.idp").exits(1);
}

#[test]
fn a_counterexample_says_whether_its_state_is_reached() {
    let reached = run("verify '<examples/lift>' --theory Lift --invariant 'at < 3' --format json").exits(1).json();
    assert_eq!((reached["reached"].as_bool(), list(&reached["route"]).len()), (Some(true), 2));
    assert_eq!(rows(&reached["counterexample"]["at"]), ["0,2", "1,3"]);
    let line = "verify t.idp --invariant '!t: access(t) => grant(t) | ~access(Next(t))' --assume '~grant'";
    granting("").run(line).exits(1).prints("only assumed");
}

#[test]
fn an_invariant_over_two_states_can_have_helpers() {
    let verify = |own: &str, over: &str, theory: &str| {
        let blocks = format!("vocabulary W {{\n extern vocabulary {own}\n}}\ntheory I : {over} {{ {theory} }}");
        granting(&blocks).run("verify t.idp --theory Rules --invariant I")
    };
    verify("V\n bad(Time)", "W_bs", "{ bad <- access. } ~bad_next.").exits(1);
    verify("V\n bad(Time)", "W_bs", "{ bad_next <- access. } ~bad.").exits(1);
    verify("V\n bad(Time)", "W_bs", "{ bad <- access. } bad => bad_next.").exits(0);
    verify("V_bs\n rose", "W", "{ rose <- access_next & ~access. } rose => grant.").exits(0);
    verify("V_bs\n rose", "W", "{ rose <- access_next & ~access. } ~rose.").exits(1);
    verify("V_bs\n gain : int", "W", "{ gain = #(access_next) - #(access). } gain >= 0.").exits(0);
    verify("V_bs\n gain : int", "W", "{ gain = 0 <- ~access_next. }").exits(1);
}

#[test]
fn an_invariant_about_other_symbols_is_refused() {
    for name in ["access", "secret"] {
        let folder = granting(&format!("vocabulary Own {{ {name} }}\ntheory I : Own {{ ~{name}. }}"));
        folder.run("verify t.idp --theory Rules --invariant I").exits(2).says("not the theory's");
    }
}

#[test]
fn a_counterexample_that_is_reached_agrees_with_the_structure() {
    for given in ["access<cf> = {1}", "grant = {1}"] {
        let found =
            granting("").run(&format!("verify t.idp --set '{given}' --invariant '~access' --format json")).json();
        assert_eq!(list(&found["route"]).len(), 1, "{found}");
    }
}

#[test]
fn a_counterexample_says_first_what_changed_and_what_broke() {
    let line = "verify '<examples/figure2>' --invariant '!t p: access_right(t,p) => access_right(Next(t),p)'";
    let short = crate::support::run(line);
    short
        .exits(1)
        .prints("What changes:\n  - access_right(")
        .prints("is false after the step")
        .prints("is true before the step");
    assert!(!short.out.contains("Before:"), "{short}");
    crate::support::run(&format!("{line} --full")).prints("it fails for p = ").prints("Before:");
}
