//! Two versions are the same just where they have the same runs of no steps, and of one.

use std::collections::BTreeSet;

use kleene::{Cause, DiffOptions, Expansion, KnowledgeBase, Selection, Stage};

use crate::systems::System;
use crate::{problem, seeds};

const ELEMENTS: &str = "E = {1..2}";

/// Each run's true atoms, without the inputs at its last point.
fn runs(text: &str, steps: usize) -> BTreeSet<Vec<String>> {
    let (mut selection, mut expansion) = (Selection::default(), Expansion::default());
    (selection.lines, selection.steps) = (vec![ELEMENTS.into()], Some(steps));
    expansion.show = ["p", "d", "go"].map(String::from).to_vec();
    let models = KnowledgeBase::parse(text).unwrap().problem(&selection).unwrap().expand(&expansion).unwrap();
    let atoms = |model: kleene::Structure| {
        let atoms = model.symbols().flat_map(|symbol| model.rows(symbol).into_iter().map(|row| symbol.atom(row)));
        atoms.filter(|atom| !atom.starts_with(&format!("go({steps},"))).collect()
    };
    models.map(|model| atoms(model.unwrap())).collect()
}

#[test]
fn a_difference_is_found_just_where_there_is_one_and_is_smallest() {
    let mut outcomes = [0; 2];
    for seed in seeds(200) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let old = System::new(&mut rng, false);
        let texts = [old.text(), old.edited(&mut rng).text()];
        let [old, new] = texts.each_ref().map(|text| problem(text, &[ELEMENTS.into()]));
        let differing = [0, 1].map(|steps| &runs(&texts[0], steps) ^ &runs(&texts[1], steps));
        let report = format!("seed {seed}\n{}\n{}\n{differing:?}", texts[0], texts[1]);
        let found = match old.diff(&new, &DiffOptions::default()) {
            Err(error)
                if error.cause() == Cause::NoModel && runs(&texts[0], 0).is_empty() && differing[0].is_empty() =>
            {
                continue;
            }
            result => result.unwrap_or_else(|error| panic!("{report}\n{error}")).difference,
        };

        let first = differing.iter().position(|runs| !runs.is_empty());
        assert_eq!(found.as_ref().map(|it| usize::from(it.stage == Stage::Step)), first, "{report}");
        outcomes[usize::from(found.is_some())] += 1;
        let (Some(found), Some(steps)) = (found, first) else { continue };
        let size =
            |run: &Vec<String>| run.iter().filter(|atom| atom.starts_with("p(0,") || atom.starts_with("go(0,")).count();
        let inputs: usize = found.new.step.iter().flat_map(|step| step.inputs()).map(|(_, rows)| rows.len()).sum();
        let state = found.new.before.symbol("p").map_or(0, |p| found.new.before.rows(p).len());
        // Where a definition may have no model, the case is only a small one.
        let may_lack_model =
            |text: &String| text.lines().any(|line| line.contains("d(t, x) <-") && line.matches("d(t,").count() > 1);
        if !texts.iter().any(may_lack_model) {
            assert_eq!(Some(state + inputs), differing[steps].iter().map(size).min(), "{report}");
        }
    }
    assert!(outcomes.iter().all(|&count| count >= 10), "{outcomes:?}");
}
