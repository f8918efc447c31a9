//! `diff`, as a command. `tests/changes` has its meaning, on random theories.

use crate::support::{FIGURE2, Folder, run};

const SMALL: &str = "--set 'principal = {1..3}' --set 'SOA = 1'";

fn edited(from: &str, to: &str) -> Folder {
    let rules = kleene::bundled().find(|it| it.0 == "revocation").unwrap().1;
    assert!(rules.contains(from));
    Folder::with("new.idp", rules.replace(from, to))
}

#[test]
fn a_rewording_is_the_same_even_with_the_constructors_in_another_order() {
    for folder in [
        edited("~withdrawn(t, g, u, v, a).", "(withdrawn(t, g, u, v, a) => false)."),
        edited("{TT, TF, FT, FF}", "{FF, FT, TF, TT}"),
    ] {
        folder
            .run("diff '<revocation>' new.idp --set 'principal = {1..2}' --set 'SOA = 1'")
            .exits(0)
            .prints("exactly 2 elements");
    }
    run(&format!("diff '<revocation_published>' '<revocation_published>' {SMALL}")).exits(0);
}

#[test]
fn a_saved_case_has_a_test_that_only_the_new_version_passes() {
    let folder = edited("& v ~= i & v ~= j", "& v ~= j");
    let line = format!("diff '<revocation>' new.idp {SMALL} --format json --save case.idp");
    let found = &folder.run(&line).exits(1).json()["counterexample"];
    assert_eq!(found["before"]["pos_perm"].as_array().unwrap().len(), 2, "{found}");
    folder.run("test case.idp --script case.test").exits(0);
    folder.write("old.idp", folder.read("case.idp").replace("\"new.idp\"", "<revocation>"));
    folder.run("test old.idp --script case.test").exits(1);
    folder.run(&line).exits(2).says("is taken");
}

#[test]
fn a_new_constructor_is_an_input_that_the_old_version_lacks() {
    let folder = edited("{ is_delete(WLD). ", "{ is_delete(Purge). is_delete(WLD). ");
    folder.write("new.idp", folder.read("new.idp").replace("{WLD, WGD,", "{Purge, WLD, WGD,"));
    folder.run(&format!("diff '<revocation>' new.idp {SMALL}")).exits(1).prints("action(Purge,");
}

#[test]
fn a_saved_state_serves_both_versions_along_a_log() {
    let folder = Folder::with("log", "action(WGN,A,C)\n// a comment\naction(grantFF,A,C)\n");
    folder.run(&format!("simulate {FIGURE2} --do 'action(WGD,E,F)' --save today.idp")).exits(0);
    let found = &folder
        .run("diff today.idp '<variants/denial>' --log log --show access_right --format json")
        .exits(1)
        .json()["counterexample"];
    assert_eq!(found["lost"], serde_json::json!([{"atom": "access_right(C)", "since": 1}]));
    folder.write("log", "action(WGD,A,Z)\n");
    folder.run("diff today.idp '<variants/denial>' --log log").exits(2).says("log:1");
}

#[test]
fn theories_without_time_are_compared_by_their_models() {
    let folder = Folder::new();
    for (name, theory) in [("a", "p | q."), ("b", "r => p. ~r => q."), ("c", "p.")] {
        folder.write(&format!("{name}.idp"), format!("vocabulary V {{\np\nq\nr\n}}\ntheory T : V {{ {theory} }}"));
    }
    folder.run("diff a.idp b.idp --show p,q").exits(0);
    folder.run("diff a.idp b.idp").exits(1);
    folder.run("diff a.idp c.idp --show p,q").exits(1).prints("New:\n  there is no model");
}

#[test]
fn nothing_to_compare_is_an_error() {
    run("diff '<revocation>' '<variants/restrict>'").exits(2).says("`principal` is empty");
    run(&format!("diff '<revocation>' '<revocation>' {SMALL} --show acces_right")).exits(2).says("access_right");
    run(&format!("diff '<revocation>' '<revocation>' {SMALL} --assume false")).exits(2);
}

#[test]
fn what_only_one_version_can_express_is_a_difference() {
    let timeless = |declared: &str, elements: &str| {
        format!("vocabulary V {{\ntype P\n{declared}\n}}\ntheory T : V {{ }}\nstructure S : V {{ P = {{{elements}}} }}")
    };
    let over_time = |declared: &str| {
        format!(
            "LTCvocabulary V {{\ntype Time isa nat\nStart : Time\npartial Next(Time) : Time\ntype P = {{a; b}}
            on(Time, P)\n{declared}\n}}\ntheory T : V {{ {{ !t x: on(Next(t), x) <- on(t, x) | c(t) = x. }} }}"
        )
    };
    let pairs = [
        (timeless("c : P", "a; b"), timeless("c : P", "a; b; d")),
        (timeless("q(P)", "a; b"), timeless("q(P)", "a; b; d")),
        (timeless("partial c : P", "a; b"), timeless("c : P", "a; b")),
        (timeless("c(P)", "a; b"), timeless("partial c : P", "a; b")),
        (over_time("partial c(Time) : P"), over_time("c(Time) : P")),
    ];
    for (old, new) in pairs {
        let folder = Folder::with("old.idp", old);
        folder.write("new.idp", new);
        folder.run("diff old.idp new.idp").exits(1).prints("there is no");
        folder.run("diff new.idp old.idp").exits(1);
        folder.run("diff new.idp new.idp").exits(0);
    }
    let folder = Folder::with("old.idp", timeless("q(P)", "a"));
    folder.write("new.idp", timeless("q(P, P)", "a"));
    folder.run("diff old.idp new.idp").exits(2).says("no symbol in common");
    folder.write("step.idp", over_time("c(Time) : P"));
    folder.run("diff step.idp step.idp --assume 'c = a & c = b'").exits(2).says("nothing to compare");
    folder.run("diff step.idp step.idp --do true").exits(2).says("several next states");
}

fn stepping(declared: &str, theory: &str) -> String {
    format!(
        "LTCvocabulary V {{\ntype Time isa nat\nStart : Time\npartial Next(Time) : Time\ntype E = {{a}}
        press(Time)\nlit(Time)\n{declared}\n}}\ntheory T : V {{ {theory} }}"
    )
}

#[test]
fn a_symbol_that_changes_its_role_hides_no_difference() {
    let reading = |more: &str| stepping("h(Time)", &format!("{{ !t: lit(Next(t)) <- h(t). {more} }}"));
    let (input, helper) = (reading(""), reading("!t: h(t) <- press(t)."));
    let (delayed, derived) = (reading("!t: h(Next(t)) <- press(t)."), reading("!t: h(t) <- ~lit(t)."));
    let timeless = stepping("h", "{ !t: lit(Next(t)) <- h. } { h. }");
    let function = |kind: &str| stepping(&format!("{kind} f(Time) : E"), "{ !t: f(Next(t)) = \"a\" <- press(t). }");
    let pairs = [(&input, &helper), (&delayed, &helper), (&input, &derived), (&timeless, &delayed)];
    for (old, new) in pairs.into_iter().chain([(&function(""), &function("partial"))]) {
        let folder = Folder::with("old.idp", old);
        folder.write("new.idp", new);
        folder.run("diff old.idp new.idp").exits(1);
        folder.run("diff new.idp old.idp").exits(1);
    }
}

#[test]
fn a_test_that_would_fail_is_not_saved() {
    let rule = "{ !t: lit(Next(t)) <- press(t). }";
    let folder = Folder::with("old.idp", stepping("", rule));
    folder.write("new.idp", stepping("", &format!("{rule} ~press(Start).")));
    folder.run("diff old.idp new.idp --save case.idp").exits(1).says("No test can expect");
}
