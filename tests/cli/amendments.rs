//! Theories that take another in and change its rules.

use crate::support::Folder;

const BASE: &str = "vocabulary V {\ntype N = {1..4} isa int\np(N)\nq(N)\n}
    theory Base : V { { p(1). !x: p(x + 1) <- p(x). } { !x: q(x) <- p(x) & x > 2. } }\n";

fn rows(amendment: &str, option: &str) -> String {
    let folder = Folder::with("v.idp", format!("{BASE}theory Variant : V {{ extern theory Base {amendment} }}"));
    let answer = |symbol: &str| {
        folder
            .run(&format!("query v.idp -q '{{x : {symbol}(x)}}' --format csv {option}"))
            .exits(0)
            .out
            .replace(['x', '\n'], "")
    };
    format!("{} {}", answer("p"), answer("q"))
}

#[test]
fn each_amendment_changes_the_rules_so_far() {
    assert_eq!(rows("", ""), "1234 34");
    assert_eq!(rows("extend { q(1). }", ""), "1234 134");
    assert_eq!(rows("except { p(3). }", ""), "12 ");
    assert_eq!(rows("except { !x: p(x) <- x > 2. } extend { p(4). }", ""), "124 4");
    assert_eq!(rows("replace { p(2). p(3). }", ""), "23 3");
    assert_eq!(rows("replace { p(2). }", "--theory Base"), "1234 34");
}

#[test]
fn an_exception_for_the_next_point_leaves_the_start_alone() {
    let text = "LTCvocabulary V {\ntype Time isa nat\nStart : Time\npartial Next(Time) : Time\nstop(Time)\non(Time)\n}
        theory Base : V { { on(Start). !t: on(Next(t)) <- on(t). } }
        theory Variant : V { extern theory Base except { !t: on(Next(t)) <- stop(t). } }";
    let run = Folder::with("v.idp", text).run("simulate v.idp --do true --do stop");
    run.exits(0).is("Step 1: true\n  nothing changes\nStep 2: stop\n  - on\n");
}

#[test]
fn what_cannot_be_amended_is_an_error_with_its_place() {
    for (theory, message) in [
        ("V { extend { p(2). } }", "`p` has no rules so far"),
        ("V { extern theory Bass }", "there is no theory `Bass`"),
        ("V { extern theory Base { p(1). } replace { p(2). } }", "several definitions"),
        ("W { extern theory Base }", "`W` lacks some of `V`"),
    ] {
        let text = format!("{BASE}vocabulary W {{ r }}\ntheory Variant : {theory}");
        Folder::with("v.idp", text).run("check v.idp").exits(2).says(message).says("v.idp:8:");
    }
}

#[test]
fn the_new_words_are_still_free_as_names() {
    let text = "vocabulary V {\nextend\nexcept\nreplace\nextern\ntheory\n}\ntheory T : V { extend & except. replace. extern & theory. }";
    Folder::with("v.idp", text).run("expand v.idp --count").exits(0).is("1\n");
}
