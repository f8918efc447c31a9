//! Slips that have a meaning, ids without their quotes, and files in another dialect.

use crate::support::Folder;

fn policy(rule: &str) -> Folder {
    let vocabulary = "vocabulary V { type User\n type Tag\n tagged(User, Tag)\n may(User) }";
    let structure = r#"structure S : V { Tag = {suspended; staff}
        tagged = {kim,suspended; "svc-ci",staff; "ana@example.org",staff; "user:42",staff; 1042,staff; "007",staff;
                  "2024-01-05",staff; "a--b",staff; a,staff} }"#;
    Folder::with("p.idp", format!("{vocabulary} theory T : V {{ {{ {rule} }} }} {structure} procedure main() {{ }}"))
}

#[test]
fn every_command_reports_a_slip_that_changes_the_answer() {
    for (rule, says) in [
        (r#"!u: may(u) <- ~tagged(u, "suspnded")."#, "did you mean `suspended`?"),
        (r#"!u: may(u) <- ?t: tagged(u, t) & t ~= "Suspended"."#, "did you mean `suspended`?"),
        ("!u: may(u) <- ~tagged(u, suspended).", r#"did you mean `"suspended"`?"#),
        ("!u: may(u) <- ~tagged(u, suspnded).", r#"did you mean `"suspended"`?"#),
        (r#"may("1042")."#, "write it without quotes"),
    ] {
        for command in ["check", "expand", "query -q true", "propagate", "why 'may(kim)'", "run", "ground", "repl"] {
            let (command, rest) = command.split_once(' ').unwrap_or((command, ""));
            policy(rule).run(&format!("{command} p.idp {rest}")).says("warning").says(says);
        }
    }
}

#[test]
fn a_sound_theory_gets_no_warning() {
    let folder = policy(r#"may(u) <- tagged(u, tag) & tag ~= "suspended"."#);
    assert_eq!(folder.run("query p.idp -q 'may(1042)'").exits(0).err, "");
    let folder = policy(r#"may("lee")."#);
    assert_eq!(folder.run("query p.idp --set 'tagged = {lee,staff}' -q 'may(lee)'").exits(0).err, "");
}

#[test]
fn a_typed_id_is_understood_or_shown_with_its_quotes() {
    let folder = policy(r#"!u: may(u) <- tagged(u, "staff")."#);
    for id in ["svc-ci", "\"1042\"", "007", "2024-01-05"] {
        folder.run(&format!("query p.idp -q 'may({id})'")).is("true\n");
    }
    for id in ["ana@example.org", "user:42", "a--b"] {
        folder.run(&format!("query p.idp -q 'may({id})'")).exits(2).says(&format!("\"{id}\""));
    }
    folder.run("query p.idp -q '{u : may(u) & u = a--b\n}'").exits(2).says("\"a--b\"");
    folder.run("query p.idp -q 'may(svc-cj)'").exits(2).says(r#"did you mean `"svc-ci"`?"#);
    folder.run("query p.idp -q 'tagged(kim, newcomer)'").exits(2).says("--set 'Tag = {staff; suspended; newcomer}'");
}

#[test]
fn an_id_in_a_file_is_shown_with_its_quotes() {
    for id in ["svc-ci", "ana@example.org", "user:42", "3com"] {
        policy(&format!("may({id}).")).run("check p.idp").exits(2).says(&format!("\"{id}\""));
        policy("").run(&format!("check p.idp --set 'may = {{kim; {id}}}'")).exits(2).says(&format!("\"{id}\""));
    }
}

#[test]
fn a_file_for_idp_z3_gets_one_message() {
    for text in [
        "vocabulary V {\n type T := {a, b}\n p : T * T -> Bool\n}\ntheory T:V { !x in T: p(x, x). }",
        "vocabulary {\n type T\n c : () → T\n}\nstructure { T := {a}. }",
    ] {
        let run = Folder::with("z.idp", text).run("check z.idp");
        assert_eq!(run.exits(2).says("IDP-Z3").err.matches("error").count(), 1, "{run}");
    }
}

#[test]
fn solving_for_a_variable_does_not_change_what_floats_give() {
    let folder = Folder::with("n.idp", "vocabulary V { type N = {-3..3} isa int }");
    let count = |set: &str| folder.run(&format!("query n.idp -q '{set}' --format json")).json()["rows"][0][0].clone();
    for equation in [
        "Y + 1.0e20 = 1.0e20",
        "1.0e20 - Y >= 1.0e20",
        "Y * 0.1 = 0.30000000000000004",
        "Y * 0.1 + 0.2 =< 0.5",
        "(Y + 1.0e19) - 1.0e19 = 0",
        "Y + 0.5 + 9007199254740992 = 9007199254740992",
        "Y + 5 > -9223372036854775807",
    ] {
        let one_by_one: Vec<String> = (-3..=3).map(|y| equation.replace('Y', &format!("({y})"))).collect();
        let solved = count(&format!("#{{y[N] : {}}}", equation.replace('Y', "y")));
        assert_eq!(solved, count(&format!("#({})", one_by_one.join(", "))), "{equation}");
        assert!(solved.as_u64().unwrap() > 0, "{equation}");
    }
}

#[test]
fn a_deeply_nested_term_has_a_small_ground_theory() {
    let text = "vocabulary V { type N = {1..5} isa int\n f(N) : N } theory T : V { !x: f(f(f(f(f(f(x)))))) = x. }";
    // The permutations of five whose order divides six.
    Folder::with("n.idp", text).run("expand n.idp --count --max-ground 5000").exits(0).prints("66");
}
