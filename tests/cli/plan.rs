//! `plan`, against trying every action.

use std::collections::BTreeSet;

use kleene::{KnowledgeBase, Selection, Structure};

use crate::support::{FIGURE2, Folder, Random, SCHEMES, list, rows, run};

const PRINCIPALS: usize = 6;

/// A tree of authorizations from principal 1, with some more, some of them inactive, and a negative.
fn random_state(random: &mut Random) -> String {
    let mut edges = Vec::new();
    for nth in 2..PRINCIPALS + 5 {
        let to = if nth <= PRINCIPALS { nth } else { 1 + random.below(PRINCIPALS) };
        let from = 1 + random.below(PRINCIPALS.min(nth - 1));
        edges.push(format!("{from},{to},{}", random.pick(&["TT", "TT", "TT", "TF", "FT", "FF"])));
    }
    format!(
        "include <revocation_checks>\nstructure S : Revocation {{ principal = {{1..{PRINCIPALS}}} SOA = 1\n\
         pos_perm_start = {{{}}} inactive_start = {{{}}} neg_perm_start = {{1,{}}} }}",
        edges.join("; "),
        edges[1 + random.below(edges.len() - 1)],
        2 + random.below(PRINCIPALS - 1),
    )
}

fn table(state: &Structure, name: &str) -> BTreeSet<String> {
    rows(&state.to_json()[name]).into_iter().collect()
}

/// The first state, and each action's next one. The library saves starting 432 processes.
fn outcomes(text: &str) -> (Structure, Vec<(String, Structure)>) {
    let mut selection = Selection::default();
    selection.theories = vec!["Rules".into()];
    let mut simulation = KnowledgeBase::parse(text).unwrap().problem(&selection).unwrap().simulate().unwrap();
    let first = simulation.first_states(1).unwrap().remove(0);
    simulation.begin(first.clone());
    let pairs = || (1..=PRINCIPALS).flat_map(|i| (1..=PRINCIPALS).map(move |j| (i, j)));
    let actions = SCHEMES.iter().flat_map(|scheme| pairs().map(move |(i, j)| format!("{scheme},{i},{j}")));
    let outcome = |action: String| {
        let step = simulation.read_step(&format!("action({action})")).unwrap();
        let mut states = simulation.successors(&step, 2).unwrap();
        assert_eq!(states.len(), 1, "{action} in {text}");
        (action, states.remove(0))
    };
    (first, actions.map(outcome).collect())
}

#[test]
fn plans_are_exactly_the_actions_that_reach_the_goal() {
    let (mut random, mut reachable) = (Random(6), 0);
    for _ in 0..4 {
        let text = random_state(&mut random);
        let (folder, (first, outcomes)) = (Folder::with("s.idp", &text), outcomes(&text));
        let held = table(&first, "actively_holds");
        for _ in 0..2 {
            // One principal must gain or lose access, and another must have it.
            let [one, other] = [2 + random.below(PRINCIPALS - 1), 1 + random.below(PRINCIPALS)].map(|n| n.to_string());
            let had = table(&first, "access_right").contains(&one);
            let goal = format!("{}access_right({one}) & access_right({other})", if had { "~" } else { "" });
            let reaches = |(_, state): &&(String, Structure)| {
                let access = table(state, "access_right");
                access.contains(&one) != had && access.contains(&other)
            };
            let cost = |state: &Structure| table(state, "actively_holds").symmetric_difference(&held).count() as u64;
            let mut wanted: Vec<(String, u64)> =
                outcomes.iter().filter(reaches).map(|(action, state)| (action.clone(), cost(state))).collect();
            wanted.sort();
            reachable += usize::from(!wanted.is_empty());
            let check = |options: &str, wanted: Vec<(String, Option<u64>)>| {
                let run =
                    folder.run(&format!("plan s.idp --theory Rules --goal '{goal}' --all --format json {options}"));
                let answer = run.exits(wanted.is_empty().into()).json();
                let plans = list(&answer["plans"]).iter();
                let mut found: Vec<_> =
                    plans.map(|plan| (rows(&plan["steps"][0]["action"]).concat(), plan["cost"].as_u64())).collect();
                found.sort();
                assert_eq!(found, wanted, "{goal} in {text}");
            };
            check("", wanted.iter().map(|(action, _)| (action.clone(), None)).collect());
            let least = wanted.iter().map(|&(_, cost)| cost).min();
            let cheapest = wanted.into_iter().filter(|&(_, cost)| Some(cost) == least);
            check("--minimize Changes", cheapest.map(|(action, _)| (action, least)).collect());
        }
    }
    assert!(reachable >= 4, "only {reachable} goals have a plan");
}

#[test]
fn an_assumption_restricts_who_acts() {
    let line = format!("plan {FIGURE2} --goal '~access_right(F)' --all --assume '?s j: action(Start,s,E,j)'");
    let answer = run(&format!("{line} --format json")).exits(0).json();
    let actions: Vec<String> =
        list(&answer["plans"]).iter().flat_map(|plan| rows(&plan["steps"][0]["action"])).collect();
    assert_eq!(BTreeSet::from_iter(actions), SCHEMES[..8].iter().map(|scheme| format!("{scheme},E,F")).collect());
}

#[test]
fn the_river_takes_seven_crossings() {
    let line = "plan '<examples/river>' --goal '!x: side(x) = far'";
    run(&format!("{line} --steps 6")).exits(1).is("There is no plan of up to 6 steps.\n");
    run(&format!("{line} --steps 7 --all")).exits(0).prints("2 plans:\n").prints("7. cross(goat)\n");
    let shortest = run(&format!("{line} --steps 9 --format json")).exits(0).json();
    assert_eq!(list(&shortest["plans"][0]["steps"]).len(), 7);
}

#[test]
fn a_goal_that_already_holds_says_so() {
    run(&format!("plan {FIGURE2} --goal 'access_right(C)'")).exits(0).prints("already holds");
}

#[test]
fn a_plan_says_what_it_changes() {
    let line = "plan '<examples/river>' --do 'cross(goat)' --steps 3 --goal 'side(wolf) = far'";
    let short = crate::support::run(line);
    short.prints("What changes:\n  - side(wolf) = near\n  + side(wolf) = far\n");
    crate::support::run(&format!("{line} --full")).prints("Step 2: cross(wolf)\n  - side(farmer) = near");
}
