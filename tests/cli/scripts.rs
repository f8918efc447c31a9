//! `test`.

use crate::support::{FIGURE2, Folder, Run, run};

fn script(text: &str, options: &str) -> Run {
    Folder::with("t.test", text).run(&format!("test {FIGURE2} --script t.test {options}"))
}

#[test]
fn the_bundled_scripts_pass_and_notice_the_plain_rules() {
    for (name, _) in kleene::bundled_tests() {
        run(&format!("test {FIGURE2} '<{name}>' --script '<{name}>'")).exits(0);
        if name.starts_with("variants/") {
            assert_ne!(run(&format!("test {FIGURE2} --script '<{name}>'")).code, Some(0), "{name}");
        }
    }
}

#[test]
fn a_failure_has_its_line_its_rows_and_a_reason() {
    let text =
        ":test one\naction(WGD,A,B)\n:expect access_right = {A; B; C; D; E}\n\n:test two\n:expect access_right(C)\n";
    let answer = script(text, "--format json").exits(1).json();
    let failure = &answer["tests"][0]["failures"][0];
    assert_eq!((answer["status"].as_str(), answer["tests"][1]["status"].as_str()), (Some("failed"), Some("passed")));
    assert_eq!(failure["line"], 3);
    assert_eq!(
        failure["differences"],
        serde_json::json!(["missing: access_right(C)", "not expected: access_right(F)"])
    );
    assert!(failure["why"].as_str().unwrap().contains("WGD,A,B"));
    script(":expect #{p : access_right(p)} = 5 & SOA = B\n", "").exits(1).prints("} is 6").prints("SOA = A is true");
}

#[test]
fn nothing_passes_by_default() {
    script("action(WGD,A,B)\n", "").exits(2).says("no expectation");
    script(":expect acces_right(C)\n", "").exits(2).says("t.test:1");
    script(":quit\n:expect false\n", "").exits(2);
    script(":assume false\n:expect true\n", "").exits(1).prints("there is no model");
    script(":expect ?s i j: action(s, i, j)\n", "").exits(1).prints("in some models");
    script("action(WGD,A,B) & action(WGD,A,D)\n:expect true\n", "").exits(1).prints("it was refused");
    script(":refused action(WGD,A,B)\n", "").exits(1).prints("it was not refused");
}

#[test]
fn each_test_has_its_own_tables() {
    let text = ":test\n:set pos_perm_start = {}\n:expect access_right = {A}\n:test\n:insert pos_perm(F,C,FF)\n:undo\n:expect access_right(F)\n";
    script(text, "").exits(0).prints("2 tests passed");
}
