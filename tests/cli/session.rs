//! The prompt for programs, and its journal when the process is killed or the disk is full.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use serde_json::{Value as Json, json};

use crate::support::Folder;

const ROLES: &str = "
vocabulary V {
    type User
    type Role constructed from {clerk, auditor}
    has(User, Role)
    staff(User)
}
theory T : V {
    { !u: staff(u) <- ?r: has(u, r). }
    !u: ~(has(u, clerk) & has(u, auditor)).
}
structure S : V { has = {ana,clerk} }";

const SERVE: &str = "repl roles.idp --format json --open User --journal journal";

fn folder() -> Folder {
    Folder::with("roles.idp", ROLES)
}

fn answers(folder: &Folder, command: &str, lines: &str) -> Vec<Json> {
    folder.pipe(command, lines).exits(0).out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn staff(folder: &Folder) -> usize {
    answers(folder, SERVE, "{u : staff(u)}\n")[0]["rows"].as_array().unwrap().len()
}

#[test]
fn each_line_gets_one_line_and_a_bad_one_changes_nothing() {
    let lines = [
        ":insert has(ana, auditor)",
        ":insert has(bob, clerk)",
        "",
        ":insert has(ana, auditor) & ~has(ana, clerk)",
        ":insert staff(ana)",
        ":insert User(bob) & has(bob, clerk)",
        "has(",
        ":nonsense",
        ":delete has(bob, clerk)",
        "{u[User] : ~staff(u)}",
    ];
    let found = answers(&folder(), "repl roles.idp --format json --show staff", &(lines.join("\n") + "\n"));
    let statuses: Vec<&str> = found.iter().map(|answer| answer["status"].as_str().unwrap()).collect();
    let (yes, error) = ("satisfiable", "error");
    assert_eq!(statuses, ["unsatisfiable", error, "ok", yes, error, yes, error, error, yes, yes]);
    assert_eq!(found[5], json!({"status": yes, "added": {"staff": [["bob"]]}, "removed": {}}));
    assert_eq!(found[9]["rows"], json!([["bob"]]));
}

#[test]
fn a_question_about_a_stranger_leaves_no_trace() {
    let found = answers(&folder(), SERVE, "{u : u = eve & ~staff(u)}\n{u[User] : true}\n");
    assert_eq!([&found[0]["rows"], &found[1]["rows"]], [&json!([["eve"]]), &json!([["ana"]])]);
}

#[test]
fn the_statistics_say_what_was_worked_out_afresh() {
    let folder = Folder::with("t.idp", "vocabulary V { a\n b } theory T : V { a => b. } structure S : V { a = false }");
    folder.pipe("repl t.idp --format json --stats", ":insert a\n").prints(r#""b":[[]]"#).says("`b` is open");
}

#[test]
fn every_answered_change_survives_a_kill() {
    let (folder, mut random) = (folder(), fastrand::Rng::with_seed(1));
    for round in 0..8 {
        let before = staff(&folder);
        let mut command = Command::new(env!("CARGO_BIN_EXE_kleene"));
        command.args(SERVE.split(' ')).current_dir(folder.path("")).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let lines: String = (0..1_500).map(|nth| format!(":insert has(u{round}_{nth}, clerk)\n")).collect();
        child.stdin.as_mut().unwrap().write_all(lines.as_bytes()).unwrap();

        let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
        let early = output.by_ref().take(random.usize(1..1_100)).count();
        child.kill().unwrap();
        child.wait().unwrap();
        let answered = early + output.count();
        assert!([answered, answered + 1].contains(&(staff(&folder) - before)), "round {round}");
    }
}

#[test]
fn a_change_that_cannot_be_written_is_refused() {
    let folder = folder();
    let lines: String = (0..40).map(|nth| format!(":insert has(user{nth}, clerk)\n")).collect();
    folder.write("lines", lines + "#{u : staff(u)}\n");
    let run = folder.script("trap '' XFSZ; ulimit -f 1; exec \"$@\" < lines", SERVE);
    let accepted = run.out.matches("\"added\"").count();
    assert!(accepted > 0 && run.out.contains("cannot write the journal"), "{run}");
    assert!(run.out.ends_with(&format!("[[{}]]}}\n", accepted + 1)), "{run}");
    assert_eq!(staff(&folder), accepted + 1);
}

#[test]
fn the_text_prompt_changes_tables_and_takes_that_back() {
    let lines = ":insert has(ana, auditor)\n:insert has(kim, clerk)\nstaff(kim)\n:steps\n:undo\nstaff(kim)\n";
    folder().pipe("repl roles.idp --open User", lines).exits(0).is("  that would leave no model, so nothing changes
  + has(kim,clerk)
  + staff(kim)
true
:insert has(kim, clerk)
Took back :insert has(kim, clerk)
false
");
}

#[test]
fn a_change_between_steps_is_in_the_saved_state() {
    let (folder, lines) =
        (Folder::new(), "action(WGD,A,B)\n:insert pos_perm(A,C,FF)\naction(grantFF,A,E)\n:save s.idp\n");
    folder.pipe("repl <examples/figure2> --show access_right", lines).exits(0).prints("Step 2: action(grantFF,A,E)");
    folder.run("query s.idp -q 'access_right(C) & pos_perm(A,E,FF) & ~pos_perm(A,B,TT)'").exits(0);
}

#[test]
fn a_long_script_gives_the_same_states_with_and_without_a_session() {
    let actions = ["grantTT,A,B", "grantTF,B,C", "WLD,A,B", "grantFF,B,E", "SGN,A,C", "grantTT,B,D", "WGD,A,B"];
    let script: String = actions.iter().cycle().take(30).map(|it| format!(" --do 'action({it})'")).collect();
    for format in ["text", "json", "json --last"] {
        let command = format!("simulate <examples/figure2> --format {format} {script}");
        let afresh = Folder::new().run(&format!("{command} --disable incremental"));
        Folder::new().run(&command).exits(0).is(&afresh.out);
    }
}
