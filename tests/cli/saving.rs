//! Saving and resuming a simulation, and steps from a pipe.

use serde_json::Value as Json;

use crate::support::{FIGURE2, Folder, Random, SCHEMES, list, run};

fn random_steps(count: usize, seed: u64) -> Vec<String> {
    let (mut random, names) = (Random(seed), ["A", "A", "B", "C", "D", "E", "F"]);
    (0..count)
        .map(|_| format!("action({},{},{})", random.pick(&SCHEMES), random.pick(&names), random.pick(&names)))
        .collect()
}

fn options(steps: &[String]) -> String {
    steps.iter().map(|step| format!(" --do '{step}'")).collect()
}

fn states(folder: &Folder, line: &str) -> Vec<Json> {
    let shown = "--show pos_perm,inactive,neg_perm,access_right --format json";
    list(&folder.run(&format!("simulate {line} {shown}")).exits(0).json()["states"]).to_vec()
}

#[test]
fn resuming_from_another_folder_is_the_same_as_not_stopping() {
    let (home, elsewhere) = (Folder::new(), Folder::new());
    home.run("init revocation rules").exits(0);
    let saved = shlex::try_quote(home.path("saved.idp").to_str().unwrap()).unwrap().into_owned();
    for seed in 0..3 {
        let steps = [vec!["action(WLN,A,B)".into()], random_steps(11, seed)].concat();
        let whole = states(&home, &format!("rules/figure2.idp {}", options(&steps)));
        states(&home, &format!("rules/figure2.idp {} --save saved.idp", options(&steps[..4])));
        assert_eq!(states(&elsewhere, &format!("{saved} {} --save {saved}", options(&steps[4..8]))), whole[4..=8]);
        assert_eq!(states(&elsewhere, &format!("{saved} {}", options(&steps[8..]))), whole[8..]);
    }
}

#[test]
fn other_commands_start_from_a_saved_state() {
    let folder = Folder::new();
    folder.run("simulate '<examples/river>' --do 'cross(goat)' --do 'cross(farmer)' --save s.idp").exits(0);
    folder.run("query s.idp -q '{x : side(x) = far}' --format csv").exits(0).is("x\ngoat\n");
    folder.run("plan s.idp --goal '!x: side(x) = far' --steps 5").exits(0).prints("5. cross(goat)");
}

#[test]
fn piped_steps_are_the_same_as_options() {
    let steps = random_steps(40, 7);
    let piped = Folder::new().pipe(&format!("simulate {FIGURE2} --format json"), &(steps.join("\r\n") + "\n\n"));
    piped.exits(0).is(&run(&format!("simulate {FIGURE2} --format json {}", options(&steps))).out);
    assert_eq!(list(&piped.json()["states"]).len(), 41);
}

#[test]
fn a_mistyped_piped_step_is_an_error() {
    Folder::new().pipe(&format!("simulate {FIGURE2}"), "action(WLD,A,Z)\n").exits(2).says("`Z`");
}

#[test]
fn a_step_without_a_next_state_saves_nothing() {
    let folder = Folder::with("s.idp", "old");
    folder.run("simulate '<examples/river>' --do 'cross(wolf)' --save s.idp").exits(1).says("was not written");
    assert_eq!(folder.read("s.idp"), "old");
}

#[test]
fn saving_never_replaces_the_theory() {
    let folder = Folder::new();
    folder.run("init revocation .").exits(0);
    let rules = folder.read("revocation.idp");
    folder.run("simulate figure2.idp --do 'action(WLD,A,B)' --save revocation.idp").exits(2);
    assert_eq!(folder.read("revocation.idp"), rules);
}

#[cfg(unix)]
#[test]
fn a_full_disk_or_a_kill_while_saving_leaves_the_old_file_whole() {
    let (folder, line) =
        (Folder::with("s.idp", "old"), format!("simulate {FIGURE2} --do 'action(WLD,A,B)' --save s.idp"));
    // Past the cap on a file's size, a write fails where the signal is ignored, and otherwise kills the process.
    folder.script("trap '' XFSZ; ulimit -f 0; exec \"$@\"", &line).exits(2).says("cannot write s.idp");
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
    assert_eq!(folder.script("ulimit -c 0; ulimit -f 0; exec \"$@\"", &line).code, None);
    assert_eq!(folder.read("s.idp"), "old");
}

#[test]
fn saving_never_replaces_a_table() {
    let folder = Folder::with("grants.csv", "A,B,TT\n");
    let line = format!("simulate {FIGURE2} --data pos_perm_start=grants.csv --do 'action(WLD,A,B)' --save");
    folder.run(&format!("{line} ./grants.csv")).exits(2).says("a table that was read");
    assert_eq!(folder.read("grants.csv"), "A,B,TT\n");
    folder.run(&format!("{line} s.idp")).exits(0);
    folder.run("query s.idp --data pos_perm_start=grants.csv -q true").exits(0).says("has no effect");
}

#[test]
fn a_log_with_a_bad_line_saves_nothing() {
    let (folder, log) = (Folder::with("s.idp", "old"), "action(grantTT,B,F)\naction(SGD,A,b)\n:save other.idp\n");
    folder.pipe(&format!("simulate {FIGURE2} --save s.idp"), log).exits(2).says("line 2 of the input");
    assert!(folder.read("s.idp") == "old" && !folder.path("other.idp").exists());
    folder.pipe("simulate '<examples/river>' --save s.idp", "cross(goat)\n\ncross(wolf)\n").exits(1).says("line 3");
    assert_eq!(folder.read("s.idp"), "old");
}

#[test]
fn a_saved_state_moves_with_the_folder_that_holds_its_rules() {
    let folder = Folder::with("old/states/keep", "");
    folder.run("init revocation old/rules").exits(0);
    folder.run("simulate old/rules/figure2.idp --do 'action(WGD,A,B)' --save old/states/s.idp").exits(0);
    std::fs::rename(folder.path("old"), folder.path("new")).unwrap();
    folder.run("query new/states/s.idp -q '~access_right(C) & pos_perm_start(B,C,TF)'").exits(0).is("true\n");
}

const MEMBERS: &str = "LTCvocabulary V {
    type Time isa nat
    Start : Time
    partial Next(Time) : Time
    type N = {1..3} isa int
    even(N)
    invite(Time)
    member(Time)
    access(Time)
    guest(Time)
}
procedure is_even(n) { return n % 2 == 0 }
theory Rules : V {
    { member(Start) <- even(2). !t: member(Next(t)) <- member(t). }
    { !t: access(t) <- member(t). }
    { !t: guest(Next(t)) <- invite(t). !t: guest(t) <- member(t). }
}
structure S : V { even = procedure is_even }";

#[test]
fn a_saved_state_holds_no_conclusions() {
    let folder = Folder::with("rules.idp", MEMBERS);
    folder.run("simulate rules.idp --do true --save s.idp").exits(0);
    folder.run("query s.idp -q 'access & guest & even(2) & ~even(3)'").is("true\n");
    folder.write("rules.idp", MEMBERS.replace("(t) <- member(t)", "(t) <- ~member(t)"));
    folder.run("query s.idp -q 'member & ~access & ~guest'").is("true\n");
}

#[test]
fn a_state_of_the_first_format_follows_an_edit_too() {
    let saved = "// Saved by kleene. Every command can start from here; these options go without saying:
// --theory Rules
// After an edit to the rules or to this state, delete the tables that the rules derive from the rest:
// access
include \"rules.idp\"

structure Saved : V_ss { member = true  access = true  guest = true }";
    let folder = Folder::with("s.idp", saved);
    folder.write("rules.idp", MEMBERS.replace("access(t) <- member(t)", "access(t) <- ~member(t)"));
    assert_eq!(folder.run("query s.idp -q access").is("false\n").err, "");
    // An option's table is a fact, and so is one in a state that someone wrote.
    folder.run("query s.idp --set 'access = true' -q true").exits(1);
    folder.write("s.idp", saved.replace("Saved by kleene.", ""));
    folder.run("plan s.idp --goal access").exits(2).says("does not fit the rules");
}

#[test]
fn the_prompt_saves_no_log_with_a_dead_step_and_repeats_no_saved_one() {
    let folder = Folder::new();
    folder.pipe("repl '<examples/river>'", "cross(wolf)\n:save s.idp\n").exits(2).says("since line 1");
    folder.run("simulate '<examples/river>' --do true --save s.idp").exits(0);
    let lines = "cross(goat)\n:save s.idp\ncross(farmer)\n:reload\nside(goat) = far & side(farmer) = near\n";
    folder.pipe("repl s.idp", lines).exits(0).prints("Reloaded.\ntrue\n");
}
