//! `diff` and proofs for every size, against the models of random small systems.
//!
//! `CHANGES_SEEDS=0..2000 cargo test --release --test changes` runs more seeds.

mod differences;
mod proofs;
mod systems;

use kleene::{KnowledgeBase, Problem, Selection};

fn seeds(count: u64) -> std::ops::Range<u64> {
    let asked = |text: String| text.split_once("..").and_then(|(from, to)| Some(from.parse().ok()?..to.parse().ok()?));
    std::env::var("CHANGES_SEEDS")
        .map_or(0..count, |text| asked(text).expect("CHANGES_SEEDS is a range such as 0..2000"))
}

fn problem(text: &str, lines: &[String]) -> Problem {
    let mut selection = Selection::default();
    (selection.lines, selection.theories) = (lines.to_vec(), vec!["T".into()]);
    KnowledgeBase::parse(text)
        .and_then(|base| base.problem(&selection))
        .unwrap_or_else(|error| panic!("{text}\n{error}"))
}
