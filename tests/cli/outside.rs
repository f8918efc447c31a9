//! Procedures, other programs, files and streams that do not behave.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use crate::support::{Folder, run};

const RIVER: &str = "simulate '<examples/river>' --do 'cross(goat)'";

fn with_procedure(symbol: &str, body: &str) -> Folder {
    let vocabulary =
        "vocabulary V { type N = {0..1} isa int\n type C constructed from {red}\n p(N)\n f(N) : N\n c : C }";
    let structure = format!("structure S : V {{ {symbol} = procedure given }}");
    Folder::with("p.idp", format!("{vocabulary} procedure given(n) {{ {body} }} {structure}"))
}

fn with_solver(script: &str) -> Folder {
    let folder = Folder::with("solver", format!("#!/bin/sh\n{script}\n"));
    fs::set_permissions(folder.path("solver"), Permissions::from_mode(0o755)).unwrap();
    folder
}

#[test]
fn a_table_procedure_cannot_touch_the_answer() {
    with_procedure("p", "pcall(os.exit, 0)").run("query p.idp -q '?x: p(x)'").exits(2).says("os.exit");
    let chatty = with_procedure("p", "print('one', n) io.write('two') io.stdout:write('three') return true");
    assert_eq!(chatty.run("query p.idp -q 'p(1)' --format json").says("one\t1\ntwothree").json()["value"], true);
    chatty.run("run p.idp -e 'S[V::p](1)'").prints("one\t1");
}

#[test]
fn a_function_procedure_must_return_an_element() {
    for (body, says) in [("return 0/0", "NaN"), ("return {}", "a table"), ("return true", "`true`")] {
        with_procedure("f", body)
            .run("query p.idp -q 'f(0) = 0'")
            .exits(2)
            .says(&format!("`given(0)` returned {says}"));
    }
    with_procedure("c", "return 'red'").run("query p.idp -q 'c = red'").is("true\n");
}

#[test]
fn a_script_whose_output_is_lost_fails() {
    for lua in ["print(1)", "io.write(string.rep(1, 100000))", "print(1) os.exit(0)"] {
        Folder::new().script("\"$@\" > /dev/full", &format!("run -e '{lua}'")).exits(2).says("cannot write");
    }
}

#[test]
fn an_error_handler_gets_text() {
    run("run -e 'print(xpcall(function() size(1) end, type))'").is("false\tstring\n");
    run("run -e 'print(xpcall(error, function() return false end))'").is("false\tfalse\n");
}

#[test]
fn only_a_solver_that_ends_well_is_believed() {
    let line = "expand '<examples/colouring>' --solver 'sh solver' --format json";
    assert_eq!(with_solver("echo s UNKNOWN").run(line).exits(3).json()["status"], "unknown");
    with_solver("echo s UNSATISFIABLE; kill -KILL $$").run(line).exits(2).says("but then failed");
    with_solver("echo s UNSATISFIABLE; exit 1").run(line).exits(2);
    with_solver("echo s UNSATISFIABLE; exit 20").run(line).exits(1);
}

#[test]
fn what_a_solver_started_ends_with_it() {
    // The output is read to its end, so a process that lived on would be heard.
    let folder = with_solver("(sleep 20; echo outlived >&2) &\necho s UNKNOWN");
    assert!(!folder.run("expand '<examples/colouring>' --solver 'sh solver'").exits(3).err.contains("outlived"));
}

#[test]
fn the_time_limit_holds_while_nobody_reads() {
    let folder = Folder::with("p.idp", "vocabulary V { type N = {1..40} isa int\n p(N) }");
    let script = "mkfifo stalled; exec 3<> stalled; \"$@\" > stalled";
    folder.script(script, "expand p.idp --all --timeout 0.3 --stats").exits(3).says("time limit").says("search");
}

#[test]
fn statistics_include_the_phase_that_was_stopped() {
    let vocabulary = "vocabulary V { type N = {1..60} isa int\n p(N, N) }";
    let folder = Folder::with("p.idp", format!("{vocabulary} theory T : V {{ !x y z: p(x, y) | p(y, z) | x = z. }}"));
    let run = folder.run("expand p.idp --max-ground 20000 --stats");
    let (_, ground) = run.exits(3).err.split_once("\nground ").unwrap();
    assert!(ground.split("\nencode").next().unwrap().contains("p.idp:2"), "{run}");
}

#[test]
fn saving_keeps_what_was_there() {
    let folder = Folder::with("log", "earlier\n");
    folder.script("\"$@\" >> log", &format!("{RIVER} --save /dev/stdout")).exits(0);
    let log = folder.read("log");
    assert!(log.starts_with("earlier\nStep 1") && log.contains("structure Saved"), "{log}");

    symlink("target.idp", folder.path("link.idp")).unwrap();
    folder.run(&format!("{RIVER} --save link.idp")).exits(0);
    assert!(folder.path("link.idp").is_symlink());

    let target = folder.path("target.idp");
    fs::set_permissions(&target, Permissions::from_mode(0o640)).unwrap();
    // Only root may give a file away.
    let _ = std::os::unix::fs::chown(&target, Some(1234), Some(1234));
    let standing = || target.metadata().map(|it| (it.uid(), it.gid(), it.mode())).unwrap();
    let before = standing();
    folder.run(&format!("{RIVER} --save link.idp")).exits(0);
    assert_eq!(standing(), before);

    fs::hard_link(&target, folder.path("twin.idp")).unwrap();
    folder.run(&format!("{RIVER} --do 'cross(goat)' --save target.idp")).exits(0);
    assert_eq!(folder.read("twin.idp"), folder.read("target.idp"));
    folder.run("query twin.idp -q 'side(goat) = near'").is("true\n");
}

#[test]
fn the_highest_nesting_limit_works_or_says_where_it_ends() {
    let nested = |depth: usize| format!("vocabulary V {{ p }} theory T : V {{ {}p. }}", "~".repeat(depth));
    Folder::with("p.idp", nested(20_000)).run("query p.idp -q p --max-nesting 1000000").is("true\n");
    Folder::with("p.idp", nested(60_000))
        .run("check p.idp --max-nesting 1000000")
        .exits(3)
        .says("no option allows more");
}

#[test]
fn a_script_can_take_rows_out_one_by_one() {
    let text = "vocabulary V { type N = {1..99} isa int\n p(N) } structure S : V { p = {1..99} }";
    let lua = "for k = 1, 98 do makefalse(S[V::p], {k * 5 % 99}) end maketrue(S[V::p], {7}) print(S[V::p].ct)";
    Folder::with("p.idp", text).run(&format!("run p.idp -e '{lua}'")).is("{ 7; 99 }\n");
}
