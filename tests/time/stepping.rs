//! `query`, `simulate`, saved states and Lua's `progress`, against the runs.

use std::collections::BTreeSet;

use crate::driver::*;
use crate::generate::{Generator, at};
use crate::runs::{Past, Runs};
use crate::syntax::*;

/// Mostly the inputs of some run, and at times open ones at the end.
pub fn random_steps(random: &mut Generator, runs: &Runs<'_>, count: usize) -> Vec<Option<Point>> {
    let (mut steps, mut past) = (Vec::new(), Past::Start);
    let open = if random.chance(25) { random.rng.usize(..=count) } else { 0 };
    for _ in open..count {
        let allowed = runs.after(past);
        let point = match random.rng.choice(allowed).filter(|_| random.chance(90)) {
            Some(point) => point,
            None => runs.system.symbols.iter().map(|it| random.rng.choice(it.tables()).unwrap_or(0)).sum(),
        };
        steps.push(Some(point & runs.inputs));
        past = Past::After(point);
    }
    steps.resize(count, None);
    steps
}

/// Asks about the last point of the runs, which `line` describes.
fn check_query(random: &mut Generator, driver: &Driver, line: Line<'_>, runs: &[Vec<Point>]) -> Outcome {
    let system = random.system.clone();
    let fluents: Vec<usize> = (0..system.symbols.len()).filter(|&symbol| system.symbols[symbol].is_fluent).collect();
    let question = match random.rng.choice(random.timeless.clone()).filter(|_| random.chance(30)) {
        Some(symbol) => random.formula(&[(symbol, When::Now)], 0, false),
        None => random.formula(&at(&fluents, When::LeftOut), 1, false),
    };
    let truths: BTreeSet<bool> = runs.iter().map(|run| system.holds_in(&question, run[run.len() - 1])).collect();
    let answer = driver.run(&line.with("-q", &system.text(&question)).1, "").json;
    let found: BTreeSet<bool> = match (answer["status"].as_str(), answer["value"].as_bool()) {
        (Some("unsatisfiable"), _) => [].into(),
        (Some("satisfiable"), Some(truth)) => [truth].into(),
        (Some("satisfiable"), None) => [false, true].into(),
        _ => return Err("no answer".into()),
    };
    same("the truth values", found, truths)
}

pub fn query(random: &mut Generator, driver: &Driver) -> Outcome {
    let (system, count) = (random.system.clone(), random.rng.usize(..4));
    let runs = Runs::new(&system);
    let (steps, assumptions) = (random_steps(random, &runs, count), random.assumptions(count));
    let Some(mut all) = runs.taking(&steps) else { return Ok(()) };
    all.retain(|run| assumptions.iter().all(|assumption| runs.meets(assumption, run, false)));
    driver.load(&system);
    check_query(random, driver, Line::new(&system, "query", "start.idp").taking(&steps).assuming(&assumptions), &all)
}

pub fn simulate(random: &mut Generator, driver: &Driver) -> Outcome {
    let (system, count) = (random.system.clone(), random.rng.usize(1..4));
    let runs = Runs::new(&system);
    let (steps, assumptions) = (random_steps(random, &runs, count), random.assumptions(count));
    driver.load(&system);
    let line = Line::new(&system, "simulate", "start.idp").assuming(&assumptions);
    let answer = match steps.iter().copied().collect::<Option<Vec<Point>>>().filter(|_| random.chance(30)) {
        Some(given) => driver.run(&line.1, &given.iter().map(|&it| system.step_text(it) + "\n").collect::<String>()),
        None => driver.run(&line.taking(&steps).1, ""),
    };
    if !runs.is_separable() {
        return same("the exit code", answer.code, 2);
    }

    let status = answer.json["status"].as_str().ok_or("no answer")?;
    let states = list(&answer.json[if status == "unsatisfiable" { "reached" } else { "states" }]);
    for taken in 0..=count {
        let is_due = |assumption: &&Formula| match system.names_a_point(assumption) {
            Some(point) => point <= taken,
            None if system.times(&assumption.atoms()).contains(&When::LeftOut) => {
                taken == count || runs.reads_inputs(assumption)
            }
            None => true,
        };
        let Some(mut so_far) = runs.taking(&steps[..taken]) else { return Ok(()) };
        so_far.retain(|run| assumptions.iter().filter(is_due).all(|assumption| runs.meets(assumption, run, false)));
        let seen = |mask: Point| so_far.iter().map(|run| run[taken] & mask).collect::<BTreeSet<Point>>();
        let Some(state) = states.get(taken) else {
            let count = seen(runs.state | runs.timeless).len();
            let is_right = (status == "unsatisfiable" && count == 0) || (status == "ambiguous" && count > 1);
            return require(is_right && answer.code == 1, || format!("there are {count} states after {taken} steps"));
        };
        let (point, mask) = system.read(state);
        same("the fluents of a state", mask & !runs.timeless, runs.state)?;
        same(&format!("the state after {taken} steps"), [point].into(), seen(mask))?;
    }
    same("the end", (status, states.len(), answer.code), ("satisfiable", count + 1, 0))
}

/// Whether the steps led to one state, which must then have been saved.
fn save(driver: &Driver, runs: &Runs<'_>, steps: &[Option<Point>]) -> Outcome<bool> {
    driver.load(runs.system);
    let line = Line::new(runs.system, "simulate", "start.idp").taking(steps).with("--save", "saved.idp");
    let answer = driver.run(&line.1, "");
    require(answer.code <= 1 || !runs.is_separable(), || "a state that was reached is not saved".into())?;
    Ok(answer.code == 0)
}

pub fn resume(random: &mut Generator, driver: &Driver) -> Outcome {
    let system = random.system.clone();
    let runs = Runs::new(&system);
    let [first, second, rest] = [3, 2, 3].map(|most| random.rng.usize(..most));
    let mut steps = random_steps(random, &runs, first + second + rest);
    if let Some(last) = steps[..first].last_mut().filter(|_| random.chance(20)) {
        *last = None;
    }
    if !save(driver, &runs, &steps[..first])? {
        return Ok(());
    }
    let again = Line::new(&system, "simulate", "saved.idp").taking(&steps[first..first + second]);
    let saved = match driver.run(&again.with("--save", "saved.idp").1, "").code {
        0 => first + second,
        1 => first,
        _ => return Err("the saved state does not go on".into()),
    };
    let Some(all) = runs.taking(&steps) else { return Ok(()) };
    (0..2).try_for_each(|_| {
        check_query(random, driver, Line::new(&system, "query", "saved.idp").taking(&steps[saved..]), &all)
    })
}

/// The rules for a derived fluent change. It then follows from what was carried, by the new ones.
pub fn edit(random: &mut Generator, driver: &Driver) -> Outcome {
    random.system.facts.clear();
    random.system.theory.sentences.clear();
    let (system, Some(derived)) = (random.system.clone(), random.derived) else { return Ok(()) };
    let runs = Runs::new(&system);
    let steps = random_steps(random, &runs, 2);
    let statics: Vec<Rule> = system.rules().into_iter().filter(|rule| rule.head.when == When::Now).cloned().collect();
    if system.defines(&statics) & runs.carried != 0 || !save(driver, &runs, &steps[..1])? {
        return Ok(());
    }
    let facts = runs.state & !system.mask(|at| system.symbols[at].name.starts_with(['d', 'h'])) | runs.timeless;
    let reached: BTreeSet<Point> = runs.taking(&steps[..1]).into_iter().flatten().map(|run| run[1] & facts).collect();
    if reached.len() != 1 {
        return Ok(());
    }

    let mut pool = random.state_pool(When::Now);
    pool.retain(|(symbol, _)| *symbol != derived);
    let rules = random.rules(derived, When::Now, &pool);
    let definitions = &mut random.system.theory.definitions;
    definitions.iter_mut().for_each(|old| old.retain(|rule| rule.head.symbol != derived));
    definitions.retain(|old| !old.is_empty());
    definitions.push(rules);
    let edited = random.system.clone();
    driver.write("rules.idp", &edited.rules_text());

    let runs = Runs::new(&edited);
    let first: Vec<Point> =
        runs.after(Past::Unknown).into_iter().filter(|it| reached.contains(&(it & facts))).collect();
    let Some(all) = runs.from(&first, &steps[1..]) else { return Ok(()) };
    check_query(random, driver, Line::new(&edited, "query", "saved.idp").taking(&steps[1..]), &all)
}

/// A state of Lua's has its inputs, so walking all of them counts the runs.
pub fn lua(random: &mut Generator, driver: &Driver) -> Outcome {
    const MOST_RUNS: usize = 150;
    random.system.facts.retain(|fact| fact.time == 0);
    let runs = Runs::new(&random.system);
    let counts: Vec<usize> = (0..3).filter_map(|steps| Some(runs.taking(&vec![None; steps])?.len())).collect();
    let counts: Vec<String> = counts.iter().take_while(|&&count| count <= MOST_RUNS).map(usize::to_string).collect();
    if counts.is_empty() {
        return Ok(());
    }
    driver.load(&random.system);
    let script = format!(
        "stdoptions.nbmodels = 0 local states = initialise(T, S) print(#states)
        for _ = 2, {} do
            local all = {{}}
            for _, state in ipairs(states) do for _, next in ipairs(progress(T, state)) do all[#all + 1] = next end end
            states = all print(#states)
        end",
        counts.len()
    );
    let answer = driver.run(&["run", "start.idp", "-e", &script].map(String::from), "");
    same("the numbers of runs", answer.text.lines().map(String::from).collect(), counts)
}
