//! `plan`, against the runs.

use std::collections::BTreeSet;

use crate::driver::*;
use crate::generate::Generator;
use crate::runs::Runs;
use crate::syntax::*;

const LONGEST: usize = 2;

pub fn plan(random: &mut Generator, driver: &Driver) -> Outcome {
    let system = random.system.clone();
    let runs = Runs::new(&system);
    let assumptions = random.assumptions(LONGEST);
    let mut goal = random.formula(&random.state_pool(When::LeftOut), 1, false);
    if runs.reads_inputs(&goal) {
        return Ok(());
    }
    // A goal that holds from the start tests little.
    if runs.taking(&[]).into_iter().flatten().any(|run| system.holds_in(&goal, run[0])) && random.chance(85) {
        goal = goal.negated();
    }

    let is_plan = |run: &[Point]| {
        system.holds_in(&goal, run[run.len() - 1])
            && assumptions.iter().all(|assumption| runs.meets(assumption, run, true))
    };
    let mut plans: BTreeSet<Vec<Point>> = BTreeSet::new();
    for length in 0..=LONGEST {
        let Some(all) = runs.taking(&vec![None; length]) else { return Ok(()) };
        for run in all.iter().filter(|run| is_plan(run) && !(1..=length).any(|end| is_plan(&run[..end]))) {
            plans.insert(run[..length].iter().map(|point| point & runs.inputs).collect());
        }
        if length == 0 && !plans.is_empty() {
            break;
        }
    }

    driver.load(&system);
    let line = Line::new(&system, "plan", "start.idp").with("--goal", &system.text(&goal)).assuming(&assumptions);
    let wants_all = random.chance(70);
    let line = line.with("--steps", &LONGEST.to_string());
    let answer = driver.run(&if wants_all { line.flag("--all") } else { line }.1, "");
    same("the exit code", answer.code, i32::from(plans.is_empty()))?;
    let steps = |plan: &serde_json::Value| list(&plan["steps"]).iter().map(|step| system.read(step).0).collect();
    let mut found: Vec<Vec<Point>> = list(&answer.json["plans"]).iter().map(steps).collect();
    found.sort();
    if wants_all {
        return same("the plans", found, plans.into_iter().collect());
    }
    same("the plan's length", found.iter().map(Vec::len).min(), plans.iter().map(Vec::len).min())?;
    require(found.iter().all(|plan| plans.contains(plan)), || "this is no plan".into())
}
