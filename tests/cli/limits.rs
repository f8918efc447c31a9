//! Past a limit there is a refusal with exit code 3, and never a crash or a verdict.

use crate::support::{Folder, Run};

const VOCABULARY: &str = "vocabulary V {\n p\n type T = {1..3} isa int\n c : T\n f(T) : T\n}\n";

/// Pigeons that do not fit in their holes, which takes any solver ages where it may not use the symmetry.
const PIGEONS: &str = "vocabulary V {
    type Pigeon = {1..30} isa int
    type Hole = {1..29} isa int
    sits(Pigeon, Hole)
}
theory T : V { !p: ?h: sits(p, h). !h p q: p < q & sits(p, h) => ~sits(q, h). }";

/// Runs with the system's caps on memory and processor time, so that a limit that fails cannot harm the machine.
fn capped(folder: &Folder, line: &str) -> Run {
    folder.script("ulimit -v 4000000; ulimit -t 60; exec \"$@\"", line)
}

fn expand(text: &str, options: &str) -> Run {
    capped(&Folder::with("t.idp", text), &format!("expand t.idp {options}"))
}

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

fn theory(sentence: &str) -> String {
    format!("{VOCABULARY}theory X : V {{ {sentence}. }}")
}

#[test]
fn deep_nesting_is_refused() {
    let deep = |open: &str, core: &str, close: &str| nested(open, core, close, 200_000);
    let list = "vocabulary V { type L constructed from {nil, s(L)}\nc : L }";
    for text in [
        theory(&deep("(", "p", ")")),
        theory(&deep("~", "p", "")),
        theory(&deep("p => ", "p", "")),
        theory(&format!("c = {}", deep("f(", "1", ")"))),
        theory(&format!("c = {}", deep("0 + ", "1", ""))),
        format!("{list}\nstructure S : V {{ c = {} }}", deep("s(", "nil", ")")),
    ] {
        let run = expand(&text, "");
        run.exits(3).says("nested").says("--max-nesting");
        assert!(run.err.len() < 2000, "the message quotes the whole line");
    }
}

#[test]
fn the_nesting_limit_can_be_raised_and_lowered() {
    let text = |depth: usize| theory(&nested("~~", "p", "", depth / 2));
    expand(&text(4_900), "").exits(0).prints("p = true");
    expand(&text(20_000), "--max-nesting 21000").exits(0).prints("p = true");
    expand(&text(100), "--max-nesting 50").exits(3);
}

#[test]
fn a_long_flat_conjunction_is_ordinary() {
    let atoms: Vec<String> = (1..=50_000).map(|n| format!("P({n})")).collect();
    let text =
        format!("vocabulary V {{ type T = {{1..50001}} isa int\nP(T) }}\ntheory X : V {{ {}. }}", atoms.join(" & "));
    expand(&text, "--count").exits(0).is("2\n");
}

#[test]
fn a_huge_range_is_refused_only_where_it_must_be_listed() {
    let vocabulary = "vocabulary V { type T = {1..9000000000000} isa int\nP(T) }\n";
    expand(&format!("{vocabulary}theory X : V {{ {{ P(5). }} }}"), "").exits(0).prints("P = { 5 }");
    expand(&format!("{vocabulary}theory X : V {{ !x: P(x). }}"), "").exits(3).says("t.idp:3:");
    expand(&format!("{vocabulary}structure S : V {{ P = {{1..9000000000000}} }}"), "").exits(3).says("--max-rows");
}

#[test]
fn includes_may_loop_but_not_run_on() {
    let folder = Folder::with("a.idp", "include \"b.idp\"\nvocabulary V { p }");
    folder.write("b.idp", "include \"a.idp\"");
    capped(&folder, "expand a.idp --count").exits(0).is("2\n");
    (0..120).for_each(|n| folder.write(&format!("{n}.idp"), format!("include \"{}.idp\"", n + 1)));
    folder.write("120.idp", "vocabulary V { p }");
    capped(&folder, "check 0.idp").exits(3).says("--max-includes");
    capped(&folder, "check 0.idp --max-includes 200").exits(0);
}

#[test]
fn rows_and_ground_size() {
    let folder = Folder::with("t.idp", "vocabulary V { type T\nP(T) }");
    folder.write("p.csv", (0..100).map(|n| format!("{n}\n")).collect::<String>());
    capped(&folder, "check t.idp --data P=p.csv --max-rows 50").exits(3).says("--max-rows");
    expand(PIGEONS, "--max-ground 100").exits(3).says("--max-ground").says("t.idp:6:");
}

const HUNGRY: &str = "vocabulary V { type T = {1..9000} isa int\nP(T, T) }\ntheory X : V { { P(x, y) <- x ~= y. } }";

#[test]
fn memory() {
    expand(HUNGRY, "--max-memory 60").exits(3).says("--max-memory");
}

#[test]
fn memory_that_the_system_refuses() {
    for kilobytes in [100_000, 400_000] {
        let script = format!("ulimit -v {kilobytes}; ulimit -t 60; exec \"$@\"");
        Folder::with("t.idp", HUNGRY).script(&script, "expand t.idp").exits(3).says("memory");
    }
}

#[test]
fn a_search_that_runs_out_of_time_gives_no_verdict() {
    let folder = Folder::with("t.idp", PIGEONS);
    for command in ["expand", "query -q 'sits(1, 1)'", "propagate", "explain"] {
        let run = capped(&folder, &format!("{command} t.idp --timeout 0.3 --disable symmetry --format json"));
        assert_eq!(run.exits(3).says("time limit").json()["status"], "unknown");
    }
}

#[test]
fn an_interrupted_search_gives_no_verdict() {
    // The writer's end of a named pipe opens once kleene reads it, and by then kleene handles the signal.
    let script = "ulimit -t 60; mkfifo pipe; (cat t.idp > pipe; kill -INT $$) & exec \"$@\"";
    Folder::with("t.idp", PIGEONS).script(script, "expand pipe --disable symmetry").exits(3).is("").says("interrupted");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with("t.idp", "vocabulary V { type T = {1..40} isa int\nP(T) }");
    let run = folder.script("ulimit -t 60; \"$@\" | head -n 1", "expand t.idp --all");
    assert_eq!(run.exits(0).is("structure Model1 : V {\n").err, "");
}

#[test]
fn an_answer_that_cannot_be_written_is_an_error() {
    Folder::new().script("\"$@\" > /dev/full", "expand '<examples/game>'").exits(2).says("cannot write");
}
