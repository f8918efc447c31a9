//! `<revocation_objects>` is made from `<revocation>`, so that the rules are kept in one place.
//!
//! `UPDATE_DOCS=1 cargo test --test session objects` writes it again after a change to those.

use std::fs;

use kleene::Mode;

use crate::generate::Line;
use crate::{obey, revocations, start, times_afresh, with_open};

const HEAD: &str = "\
// The rules of <revocation>, for each object by itself. Its owner is its source of authority.
//
// This file is made from revocation.idp, which explains the model: each symbol that is not a fixed table gets an object
// as its first argument after the time.

";

fn with_object(line: &str, is_declaration: bool) -> String {
    let edits: &[(&str, &str)] = match is_declaration {
        _ if line.trim_start().starts_with("//") => &[],
        true => &[
            ("LTCvocabulary Revocation", "LTCvocabulary Objects"),
            ("type principal", "type object\n    type principal"),
            ("SOA :", "owner(object) :"),
            ("_start(", "_start(object, "),
            ("(Time, ", "(Time, object, "),
            ("ly(Time)", "ly(Time, object)"),
        ],
        false if line.contains("(Start, ") => &[("!", "!o "), ("(Start, ", "(Start, o, "), ("_start(", "_start(o, ")],
        false => &[
            ("Rules : Revocation", "ObjectRules : Objects"),
            ("!t", "!t o"),
            ("(t, ", "(t, o, "),
            ("ly(t)", "ly(t, o)"),
            ("(Next(t), ", "(Next(t), o, "),
            ("SOA", "owner(o)"),
        ],
    };
    edits
        .iter()
        .fold(line.to_owned(), |line, (from, to)| line.replace(from, to))
        .replace("in a step.", "to an object in a step.")
        + "\n"
}

#[test]
fn the_file_is_what_the_rules_for_one_object_give() {
    let rules = include_str!("../../theories/revocation.idp");
    let [vocabulary, theory, end] =
        ["LTCvocabulary", "theory Rules", "\n// How a state is drawn"].map(|it| rules.find(it).unwrap());
    let declarations = rules[vocabulary..theory].lines().map(|line| with_object(line, true));
    let made: String = declarations.chain(rules[theory..end].lines().map(|line| with_object(line, false))).collect();

    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/theories/revocation_objects.idp");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(path, HEAD.to_owned() + &made).unwrap();
    }
    assert!(fs::read_to_string(path).unwrap() == HEAD.to_owned() + &made, "UPDATE_DOCS=1 writes the file again");
}

#[test]
fn each_object_goes_its_own_way() {
    let tables = "principal = {A; B} pos_perm_start = {} inactive_start = {} neg_perm_start = {}";
    let many = format!("include <revocation_objects>\nstructure S : Objects {{ {tables} owner = {{x->A; y->B}} }}");
    let one = |owner: &str| format!("include <revocation>\nstructure S : Revocation {{ {tables} SOA = {owner} }}");
    let (mut both, monitor) = start(&many, &with_open("principal"), true).unwrap();
    let mut alone = ["A", "B"].map(|owner| start(&one(owner), &with_open("principal"), true).unwrap().0);

    for (nth, line) in revocations(3, 300).iter().enumerate() {
        let (Line::Step(action), object) = (line, ["x", "y"][nth % 2]) else { continue };
        obey(&mut alone[nth % 2], line);
        both.step_text(&action.replace("action(", &format!("action({object},"))).unwrap();
        for question in ["{u v a : pos_perm(@u, v, a)}", "{u v a : inactive(@u, v, a)}", "{u v : neg_perm(@u, v)}"] {
            let found = both.query(&question.replace('@', &format!("{object}, ")), Mode::default()).unwrap();
            assert_eq!(found, alone[nth % 2].query(&question.replace('@', ""), Mode::default()).unwrap(), "{action}");
        }
    }
    assert_eq!(times_afresh(&monitor), 0);
}
