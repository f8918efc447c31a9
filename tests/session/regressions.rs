//! Cases that the random theories do not reach.

use crate::generate::Line;
use crate::{obey, start, with_open};

const LAMPS: &str = "vocabulary V {
    type Time isa nat
    Start : Time
    partial Next(Time) : Time
    type P
    type Tag constructed from {tag(P)}
    init(P)
    marked(Tag)
    add(Time, P)
    on(Time, P)
}
theory T : V {
    { !p: on(Start, p) <- init(p).  !t p: on(Next(t), p) <- on(t, p) | add(t, p). }
    SENTENCE
}
structure S : V { P = {a; b; c} init = {a} marked = {} FACTS }";

/// Each line's answer must have the text in it, with a live state and without.
fn expect(sentence: &str, facts: &str, lines: &[(Line, &str)]) {
    for is_incremental in [true, false] {
        let text = LAMPS.replace("SENTENCE", sentence).replace("FACTS", facts);
        let (mut session, _) = start(&text, &with_open("P"), is_incremental).unwrap();
        for (line, expected) in lines {
            let answer = obey(&mut session, line);
            assert!(answer.contains(expected), "{line:?}: {answer}");
        }
    }
}

const REFUSED: &str = "unsatisfiable";
const ACCEPTED: &str = r#""satisfiable""#;

fn step(text: &str) -> Line {
    Line::Step(text.into())
}

fn change(text: &str) -> Line {
    Line::Change(text.into())
}

#[test]
fn what_is_said_of_the_first_step_or_of_a_later_point_is_obeyed() {
    let lines = [(step("add(b)"), REFUSED), (step("add(c)"), ACCEPTED), (step("add(b)"), ACCEPTED)];
    expect("", "Time = {0..2} on<cf> = {1,b}", &lines);
    expect("~add(Start, \"b\").", "", &lines);
}

#[test]
fn a_step_restricts_the_next() {
    let lines =
        [(step("add(b)"), ACCEPTED), (step("add(b)"), REFUSED), (step("true"), ACCEPTED), (step("add(b)"), ACCEPTED)];
    expect("!t p: add(t, p) => ~add(Next(t), p).", "", &lines);
}

#[test]
fn the_tables_of_the_start_can_change_until_it_is_past_and_stay_after_that() {
    let lines = [
        (change("init(c) & on(b)"), "only the start reads"),
        (change("init(b)"), r#""on":[["b"]]"#),
        (step("add(newcomer)"), ACCEPTED),
        (change("init(c)"), "only the start reads"),
        (change("~on(b) & ~P(b)"), ACCEPTED),
        (Line::Question("{p : init(p)}".into()), r#"[["a"]]"#),
    ];
    expect("", "", &lines);
}

#[test]
fn a_constructed_element_comes_and_goes_with_its_parts() {
    let lines = [
        (change("marked(tag(new))"), r#""marked":[["tag(new)"]]"#),
        (change("~P(new)"), "while `marked(tag(new))` holds"),
        (change("~P(new) & ~marked(tag(new))"), ACCEPTED),
    ];
    expect("", "", &lines);
}

#[test]
fn a_numeral_finds_the_name_that_was_inserted_with_its_digits() {
    let lines = [
        (change(r#"P("1") & on("1")"#), ACCEPTED),
        (Line::Question("on(1)".into()), "true"),
        (change("P(1)"), ACCEPTED),
        (Line::Question("#{p[P] : true}".into()), "[[4]]"),
    ];
    expect("", "", &lines);
}
