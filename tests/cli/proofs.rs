//! `verify --any`, `isinvariant` and `entails`. `tests/changes` checks their soundness, on random theories.

use crate::support::{Folder, Run, lacks_prover, run};

const CLUB: &str = "LTCvocabulary V {\ntype Time isa nat\nStart : Time\npartial Next(Time) : Time\ntype P\nRoot : P
    add(Time, P, P)\nedge(Time, P, P)\nmember(Time, P)\n}
    theory Rules : V {
        { !t x y: edge(Next(t), x, y) <- edge(t, x, y) | add(t, x, y) & member(t, x). }
        { !t: member(t, Root). !t y: member(t, y) <- ?x: member(t, x) & edge(t, x, y). }
    }
    theory Vouched : V { !t x y: edge(t, x, y) => member(t, x). }
    theory Alone : V { !t x: member(t, x) => x = Root. }";

fn club(options: &str) -> Run {
    Folder::with("v.idp", CLUB).run(&format!("verify v.idp --theory Rules --any P {options}"))
}

#[test]
fn a_lemma_is_found_or_given_and_never_assumed() {
    if lacks_prover() {
        return;
    }
    assert_eq!(club("--invariant Vouched --format json").exits(0).out, "{\"status\":\"holds\",\"any\":[\"P\"]}\n");
    let unaided = "--invariant Vouched --disable conjectures";
    club(&format!("{unaided} --lemma '!t x: member(t, x) => member(Next(t), x)'")).exits(0);
    club(&format!("{unaided} --lemma false")).exits(3).prints("was not proved").prints("v.idp:15:");
}

#[test]
fn what_fails_only_at_a_large_size_does_not_hold() {
    if lacks_prover() {
        return;
    }
    club("--invariant '#{x : member(x)} < 5'").exits(1).prints("5 elements");
    club("--invariant '#{x : member(x)} < 50'").exits(3).prints("this aggregate cannot be translated");
}

#[test]
fn a_small_counterexample_needs_no_prover() {
    club("--invariant Alone --prover false").exits(1).prints("2 elements");
    let folder = Folder::with("v.idp", CLUB.replace("Root : P", "partial Root : P"));
    folder
        .run("verify v.idp --theory Rules --any P --invariant '?x[P]: true' --prover false")
        .exits(1)
        .prints("0 elements");
}

#[cfg(unix)]
#[test]
fn only_a_clean_refutation_counts() {
    let folder = Folder::with("v.idp", CLUB);
    let line = "verify v.idp --theory Rules --any P --invariant Vouched";
    folder.script("PATH=/nowhere \"$@\"", line).exits(2).says("apt install z3");
    for prover in ["echo unsat; exit 1", "echo \"(error)\"; echo unsat", "true"] {
        folder.write("prover", prover);
        folder.run(&format!("{line} --prover 'sh prover'")).exits(2).says("no clean answer");
    }
}

#[test]
fn lua_proves_without_a_structure() {
    if lacks_prover() {
        return;
    }
    let theories = "vocabulary W {\ntype N\nr(N, N)\n}
        theory Order : W { !x: ~r(x, x). !x y z: r(x, y) & r(y, z) => r(x, z). }
        theory Oneway : W { !x y: r(x, y) => ~r(y, x). }";
    let script =
        "print(isinvariant(Rules, Vouched), isinvariant(Rules, Alone), entails(Order, Oneway), entails(Oneway, Order))";
    Folder::with("v.idp", format!("{CLUB}\n{theories}"))
        .run(&format!("run v.idp -e '{script}'"))
        .is("true\tfalse\ttrue\tfalse\n");
}

#[test]
fn no_revocation_gives_a_right_among_any_number_of_principals() {
    if !lacks_prover() {
        run("verify '<revocation_lemmas>' --theory Rules --any principal --invariant NoGain").exits(0);
    }
}
