//! A session against the same questions worked out afresh, after each change of seeded random sequences.
//!
//! `SESSION_SEEDS=0..5000 cargo test --test session` runs more seeds, and `17..18` just one.

mod generate;
mod journal;
mod objects;
mod regressions;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use fastrand::Rng;
use generate::{Generator, Line};
use kleene::{
    Answer, Atom, KnowledgeBase, Loader, Mode, Monitor, Result, Session, SessionOptions, Settings, Status, Technique,
};

fn seeds(usual: u64) -> Range<u64> {
    let given = std::env::var("SESSION_SEEDS").ok();
    given
        .and_then(|text| text.split_once("..").map(|(a, b)| a.parse().unwrap()..b.parse().unwrap()))
        .unwrap_or(0..usual)
}

fn start(text: &str, options: &SessionOptions, is_incremental: bool) -> Result<(Session, Monitor)> {
    let mut settings = Settings::default();
    settings.disabled.extend((!is_incremental).then_some(Technique::Incremental));
    // Now and then a change counts as large, so that the ways for those are tried too.
    if text.len().is_multiple_of(5) && text.starts_with("vocabulary") {
        settings.patience = 7;
    }
    settings.monitor.measure();
    let monitor = settings.monitor.clone();
    let base = Loader::new(settings).text("theory", text).load()?;
    Ok((base.problem(&Default::default())?.session(options)?, monitor))
}

fn with_open(name: &str) -> SessionOptions {
    let mut options = SessionOptions::default();
    options.open.push(name.into());
    options
}

fn obey(session: &mut Session, line: &Line) -> String {
    let answer = match line {
        Line::Step(text) => session.step_text(text).map(|update| update.to_json()),
        Line::Change(text) => session.insert_text(text).map(|update| update.to_json()),
        Line::Question(text) => session.query(text, Mode::default()).map(|answer| answer.to_json()),
    };
    answer
        .map_or_else(|error| format!("{:?}: {}", error.kind(), error.diagnostics()[0].message), |json| json.to_string())
}

fn times_afresh(monitor: &Monitor) -> usize {
    let afresh = monitor.statistics().into_iter().filter(|it| it.phase == "afresh" && !it.item.contains("on a loop"));
    afresh.map(|it| it.size).sum()
}

/// Gives how many of the lines were accepted changes, and how many were worked out afresh after all.
fn compare(seed: u64, text: &str, options: &SessionOptions, lines: &[Line]) -> (usize, usize) {
    let (mut live, monitor) = start(text, options, true).unwrap_or_else(|error| panic!("seed {seed}: {error}\n{text}"));
    let (mut afresh, _) = start(text, options, false).unwrap();
    let mut accepted = 0;
    for (nth, line) in lines.iter().enumerate() {
        let (found, expected) = (obey(&mut live, line), obey(&mut afresh, line));
        let so_far: Vec<&Line> = lines[..nth].iter().filter(|line| !matches!(line, Line::Question(_))).collect();
        assert!(
            found == expected && !found.starts_with("Internal"),
            "seed {seed}\n{text}\n{so_far:?}\n{line:?}\n{found}\n{expected}"
        );
        accepted += usize::from(found.starts_with(r#"{"status":"satisfiable","added""#));
    }
    (accepted, times_afresh(&monitor))
}

fn compare_random(is_over_time: bool) {
    let (mut accepted, mut afresh, mut all) = (0, 0, 0);
    for seed in seeds(60) {
        let mut generator = Generator::new(seed, is_over_time);
        let (text, lines) = (generator.file(), generator.lines(40));
        let counts = compare(seed, &text, &with_open("N"), &lines);
        (accepted, afresh, all) = (accepted + counts.0, afresh + counts.1, all + lines.len());
    }
    println!("{all} lines, {accepted} accepted changes, {afresh} afresh");
    // Otherwise the comparison would be of the reference with itself.
    assert!(seeds(60).count() < 20 || (accepted > all / 8 && afresh < all / 3), "{accepted} and {afresh} of {all}");
}

#[test]
fn random_theories_follow_their_tables() {
    compare_random(false);
}

#[test]
fn random_theories_follow_their_steps() {
    compare_random(true);
}

#[test]
fn look_ups_and_explanations_agree_with_working_afresh() {
    let mut looked_up = 0;
    for seed in seeds(40) {
        let (mut generator, mut random) = (Generator::new(seed, seed % 2 == 0), Rng::with_seed(seed));
        let (text, lines) = (generator.file(), generator.lines(15));
        let [mut live, mut afresh] = [true, false].map(|is_live| start(&text, &with_open("N"), is_live).unwrap().0);
        let symbols: Vec<_> = afresh.problem().structure().symbols().cloned().collect();
        for line in &lines {
            assert_eq!(obey(&mut live, line), obey(&mut afresh, line));
            for nth in 0..6 {
                let symbol = random.choice(&symbols).unwrap();
                let columns = symbol.column_types().into_iter().filter(|&of| of != "Time");
                let atom = Atom::new(symbol.name(), columns.map(|_| random.i64(0..7)).collect::<Vec<_>>());
                let expected = afresh.holds(&atom).ok();
                looked_up += usize::from(live.look_up(&atom).is_some());
                assert_eq!(live.holds(&atom).ok(), expected, "seed {seed}: {atom:?}\n{text}");
                // A stranger as a function's value has nothing to explain.
                if let (0, Some(value), false) = (nth, expected, symbol.is_function()) {
                    assert_eq!(live.why_atom(&atom, None).unwrap().value(), value, "seed {seed}: {atom:?}\n{text}");
                }
            }
        }
    }
    assert!(seeds(40).count() < 20 || looked_up > 500, "{looked_up}");
}

#[test]
fn an_explanation_names_the_step_until_a_table_changes() {
    let (mut session, _) = start("include <examples/figure2>", &with_open("principal"), true).unwrap();
    for step in ["action(grantFF,A,Kim)", "action(WGD,A,B)", "action(grantFF,A,E)"] {
        session.step_text(step).unwrap();
    }
    let account = |session: &mut Session| session.why("access_right(C)", None).unwrap().to_string();
    assert!(account(&mut session).contains("step 2, action(WGD,A,B)"));
    session.insert_text("pos_perm(A,C,FF)").unwrap();
    assert!(account(&mut session).starts_with("C has access"));
}

#[test]
fn a_newcomer_is_not_put_into_the_past() {
    let text =
        "LTCvocabulary V { type Time  Start : Time  partial Next(Time) : Time  type P  wave(Time, P)  quiet(Time) }
        theory T : V { { !t: quiet(t) <- #{p[P] : true} < 2. } }  structure S : V { P = {a} }";
    let (mut session, _) = start(text, &with_open("P"), true).unwrap();
    session.step_text("wave(kim)").unwrap();
    let account = session.why("quiet", None).unwrap();
    assert!(account.value() == Some(false) && !account.to_string().contains("start"), "{account}");
}

/// Here the reference knows nothing of sessions: it reads a file with the tables as they should be.
#[test]
fn a_session_equals_a_file_with_its_tables() {
    for seed in seeds(40) {
        let (mut generator, mut random) = (Generator::new(seed, false), Rng::with_seed(seed));
        let (theory, mut tables) = (generator.theory(), BTreeMap::<&str, BTreeSet<String>>::new());
        let file = |tables: &BTreeMap<&str, BTreeSet<String>>| {
            let rows = |name: &str| tables.get(name).into_iter().flatten().cloned().collect::<Vec<_>>().join("; ");
            format!(
                "{theory} structure S : V {{ N = {{1..4}} e = {{{}}} g = {{{}}} f = {{1->2}} }}",
                rows("e"),
                rows("g")
            )
        };
        let (mut session, _) = start(&file(&tables), &SessionOptions::default(), true).unwrap();
        for _ in 0..25 {
            let (name, row) = match random.bool() {
                true => ("g", random.u8(1..5).to_string()),
                false => ("e", format!("{},{}", random.u8(1..5), random.u8(1..5))),
            };
            let mut changed = tables.clone();
            let rows = changed.entry(name).or_default();
            let sign = if rows.insert(row.clone()) { "" } else { rows.take(&row).map_or("", |_| "~") };
            let status = session.insert_text(&format!("{sign}{name}({row})")).unwrap().status;

            let problem = KnowledgeBase::parse(&file(&changed)).unwrap().problem(&Default::default()).unwrap();
            let has_model = problem.query("true", Mode::default()).unwrap() != Answer::NoModel;
            assert_eq!(status == Status::Accepted, has_model, "seed {seed}\n{}", file(&changed));
            if has_model {
                for question in generate::WHOLE_STATE {
                    let answers = [session.query(question, Mode::default()), problem.query(question, Mode::default())];
                    assert_eq!(answers[0].as_ref().unwrap(), answers[1].as_ref().unwrap(), "seed {seed}: {question}");
                }
                tables = changed;
            }
        }
    }
}

fn revocations(seed: u64, count: usize) -> Vec<Line> {
    const REVOCATIONS: [&str; 8] = ["WLD", "WGD", "SLD", "SGD", "WLN", "WGN", "SLN", "SGN"];
    let mut random = Rng::with_seed(seed);
    let mut line = |_| {
        let [actor, target] = [(); 2].map(|()| random.choice(["A", "A", "B", "C", "D", "E", "F", "Kim"]).unwrap());
        let grant = random.choice(["grantTT", "grantTT", "grantTF", "grantFT", "grantFF"]).unwrap();
        match random.u8(..10) {
            0..5 => Line::Step(format!("action({grant},{actor},{target})")),
            5..8 => Line::Step(format!("action({},{actor},{target})", random.choice(REVOCATIONS).unwrap())),
            8 => Line::Change(format!("pos_perm({actor},{target},TF)")),
            _ => Line::Question(format!("access_right({target})")),
        }
    };
    (0..count).map(&mut line).collect()
}

#[test]
fn the_bundled_rules_are_never_worked_out_afresh() {
    for seed in seeds(6) {
        let counts = compare(seed, "include <examples/figure2>", &with_open("principal"), &revocations(seed, 80));
        assert!(counts.0 > 50 && counts.1 == 0, "{counts:?}");
    }
}
