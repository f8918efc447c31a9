//! What a journal brings back, whole or damaged.

use std::fs;
use std::path::Path;

use kleene::{Mode, Result, Session};
use tempfile::TempDir;

use crate::generate::{Generator, Line, WHOLE_STATE};
use crate::{obey, revocations, seeds, start, with_open};

const FIGURE: &str = "include <examples/figure2>";
const GRAPH: &str = "vocabulary V { type N\n e(N, N) } theory T : V { } structure S : V { N = {a} e = {} }";

fn open(text: &str, open: &str, path: &Path) -> Result<Session> {
    let mut options = with_open(open);
    options.journal = Some(path.into());
    start(text, &options, true).map(|started| started.0)
}

fn edges(session: &mut Session) -> usize {
    session.query("{x y : e(x, y)}", Mode::default()).unwrap().read::<(String, String)>().unwrap().count()
}

fn failure(text: &str, path: &Path) -> String {
    open(text, "N", path).err().expect("an error").to_string()
}

/// A journal with three insertions.
fn three_edges() -> (TempDir, std::path::PathBuf) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("journal");
    let mut session = open(GRAPH, "N", &path).unwrap();
    for edge in ["e(a, b)", r#"e(b, "x\ny\"")"#, "e(c, a)"] {
        session.insert_text(edge).unwrap();
    }
    (folder, path)
}

#[test]
fn a_session_that_is_restarted_goes_on_like_one_that_is_not() {
    for seed in seeds(30) {
        let (folder, mut generator) = (TempDir::new().unwrap(), Generator::new(seed, seed % 2 == 0));
        let (text, path) = (generator.file(), folder.path().join("journal"));
        let (mut steady, _) = start(&text, &with_open("N"), true).unwrap();
        for lines in generator.lines(30).chunks(10) {
            let mut restarted = open(&text, "N", &path).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
            for line in WHOLE_STATE.map(|question| Line::Question(question.into())).iter().chain(lines) {
                assert_eq!(obey(&mut restarted, line), obey(&mut steady, line), "seed {seed}: {line:?}");
            }
        }
    }
}

#[test]
fn a_checkpoint_keeps_the_file_short_and_the_state_whole() {
    let folder = TempDir::new().unwrap();
    let (path, lines) = (folder.path().join("journal"), revocations(1, 1_300));
    let (mut first, mut steady) =
        (open(FIGURE, "principal", &path).unwrap(), start(FIGURE, &with_open("principal"), true).unwrap().0);
    for line in [Line::Change("principal(Lee) & SOA = B".into())].iter().chain(&lines[..1_250]) {
        assert_eq!(obey(&mut first, line), obey(&mut steady, line));
    }
    drop(first);
    assert!(fs::read_to_string(&path).unwrap().lines().count() < 300);

    let mut second = open(FIGURE, "principal", &path).unwrap();
    assert_eq!(second.taken(), steady.taken());
    let state = ["{u v a : pos_perm(u, v, a)}", "{u v : neg_perm(u, v)}", "{p[principal] : true}", "SOA"];
    for line in state.map(|question| Line::Question(question.into())).iter().chain(&lines[1_250..]) {
        assert_eq!(obey(&mut second, line), obey(&mut steady, line));
    }
}

#[test]
fn a_file_that_is_cut_anywhere_gives_its_whole_records_and_takes_more() {
    let (_folder, path) = three_edges();
    let whole = fs::read(&path).unwrap();
    for length in 0..=whole.len() {
        fs::write(&path, &whole[..length]).unwrap();
        let lines = whole[..length].iter().filter(|&&byte| byte == b'\n').count();
        let mut session = open(GRAPH, "N", &path).unwrap();
        assert_eq!(edges(&mut session), lines.saturating_sub(1));
        assert_eq!(session.remarks().len(), usize::from(lines > 0 && whole[length - 1] != b'\n'));

        session.insert_text("e(z, z)").unwrap();
        drop(session);
        assert_eq!(edges(&mut open(GRAPH, "N", &path).unwrap()), lines.max(1));
    }
}

#[test]
fn damage_before_the_last_record_is_an_error_with_its_place() {
    let (_folder, path) = three_edges();
    let whole = fs::read(&path).unwrap();
    let last = whole[..whole.len() - 1].iter().rposition(|&byte| byte == b'\n').unwrap();
    for at in 0..=last {
        let mut damaged = whole.clone();
        damaged[at] ^= 1;
        fs::write(&path, &damaged).unwrap();
        let line = 1 + whole[..at].iter().filter(|&&byte| byte == b'\n').count();
        assert!(failure(GRAPH, &path).contains(&format!("line {line}:")));
        assert_eq!(fs::read(&path).unwrap(), damaged);
    }
}

#[test]
fn a_record_that_edited_rules_forbid_is_named() {
    let (_folder, path) = three_edges();
    let stricter = failure(&GRAPH.replace("T : V { }", r#"T : V { !x: ~e(x, "a"). }"#), &path);
    assert!(stricter.contains("line 4: this record does not fit") && stricter.contains("no model"), "{stricter}");
    assert!(failure(&GRAPH.replace("e(", "edge(").replace("e =", "edge ="), &path).contains("no symbol `e`"));
}

#[test]
fn a_second_writer_is_refused() {
    let (_folder, path) = three_edges();
    let _first = open(GRAPH, "N", &path).unwrap();
    assert!(failure(GRAPH, &path).contains("another process"));
}

#[test]
fn a_checkpoint_never_lists_a_range() {
    let text =
        "vocabulary V { type N isa int\n z } theory T : V { } structure S : V { N = {0..9000000000000} z = false }";
    let folder = TempDir::new().unwrap();
    let mut session = open(text, "N", &folder.path().join("journal")).unwrap();
    for line in ["N(-1) & ~N(5)"].into_iter().chain(["z"; 1_000]) {
        session.insert_text(line).unwrap();
    }
    drop(session);
    let mut session = open(text, "N", &folder.path().join("journal")).unwrap();
    assert!(obey(&mut session, &Line::Question("N(-1) & ~N(5) & N(6) & z".into())).contains("true"));
}
