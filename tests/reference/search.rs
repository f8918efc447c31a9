//! Optima, counts and consequences of the puzzles, and the same optima through other solvers' formats.

use std::collections::BTreeSet;

use kleene::{Expansion, KnowledgeBase, Problem, Selection, Settings};

use crate::expansion::expand;
use crate::puzzles::Puzzle;
use crate::trial::*;

fn load(text: &str, settings: &Settings) -> Outcome<Problem> {
    let mut base = KnowledgeBase::parse(text)?;
    *base.settings_mut() = settings.clone();
    Ok(base.problem(&Selection::default())?)
}

fn puzzle(trial: &mut Trial) -> Outcome<(Puzzle, Problem)> {
    let puzzle = Puzzle::new(&mut trial.random.rng);
    let text = trial.ask(format!("\n{}", puzzle.text()));
    trial.settings.most_listed = trial.random.pick(&[trial.settings.most_listed, 256, 4_096]);
    Ok((puzzle, load(&text, &trial.settings)?))
}

fn cheapest(most: Option<u64>) -> Expansion {
    let mut expansion = Expansion::default();
    (expansion.minimize, expansion.show, expansion.most) = (Some("Cost".into()), vec!["x".into()], most);
    expansion
}

fn least_cost(problem: &Problem) -> Outcome<Option<i64>> {
    Ok(problem.expand(&cheapest(Some(1)))?.cost().and_then(|cost| cost.as_integer()))
}

#[test]
fn optima() {
    let techniques = ["propagators", "integers", "all-different", "cores", "relaxation", "neighbourhoods"];
    reaching(&techniques, 150, |trial| {
        let (puzzle, problem) = puzzle(trial)?;
        let solutions = puzzle.solutions();
        let least = solutions.iter().map(|solution| solution.1).min();
        same("cost", least_cost(&problem)?, least)?;
        let best: BTreeSet<Atoms> =
            solutions.iter().filter(|it| Some(it.1) == least).map(|it| puzzle.atoms(&it.0).collect()).collect();
        if best.len() < 200 {
            same_set("cheapest models", expand(&problem, &cheapest(None))?, &best)?;
        }
        let mut other = trial.settings.clone();
        other.threads = 3 - other.threads;
        let first = |problem: &Problem| expand(problem, &cheapest(Some(2)));
        same("models on other threads", first(&load(&puzzle.text(), &other)?)?, first(&problem)?)
    });
}

#[test]
fn counts_and_consequences() {
    reaching(&["backtracking", "components", "portfolio", "steering"], 100, |trial| {
        let (puzzle, problem) = puzzle(trial)?;
        let models: Vec<Atoms> =
            puzzle.solutions().iter().map(|solution| puzzle.atoms(&solution.0).collect()).collect();
        same("count", problem.expand(&Expansion::default())?.total()?.digits, models.len().to_string())?;
        let Some(certain) = models.iter().cloned().reduce(|a, b| &a & &b) else { return Ok(()) };
        let structure = problem.propagate(&["x".into()])?.ok_or("no model")?;
        same("consequences", read(&structure), certain)
    });
}

/// The optimum of linear constraints over `x(N)`, which kleene reads here as any other solver would.
fn solve_linear(constraints: &[String], cost: &str, offset: i64, file: &str) -> Outcome<Option<i64>> {
    let numbers = file.lines().filter(|line| !line.starts_with(['*', 'c'])).flat_map(|line| line.split(' '));
    let variables =
        numbers.filter_map(|word| word.trim_start_matches(['x', '-']).parse::<u32>().ok()).max().unwrap_or(1);
    let text = format!(
        "vocabulary V {{ type N = {{1..{variables}}} isa int\nx(N) }}\ntheory T : V {{ {} }}\nterm Cost : V {{ {offset} {cost} }}",
        constraints.concat()
    );
    least_cost(&load(&text, &Settings::default())?)
}

fn offset(file: &str) -> Outcome<i64> {
    Ok(file.lines().find_map(|line| line[1..].strip_prefix(" offset ")).ok_or("no offset")?.parse()?)
}

fn solve_opb(file: &str) -> Outcome<Option<i64>> {
    let sum = |terms: &str| -> String {
        let words: Vec<&str> = terms.split_whitespace().collect();
        words
            .chunks(2)
            .map(|term| format!(" + ({}) * #{{n[N] : n = {} & x(n)}}", term[0].trim_start_matches('+'), &term[1][1..]))
            .collect()
    };
    let rows = file.lines().filter_map(|line| line.strip_suffix(" ;")?.split_once(">="));
    let constraints: Vec<String> = rows.map(|(terms, least)| format!("0 {} >= {least}.\n", sum(terms))).collect();
    let cost = file.lines().find_map(|line| line.strip_prefix("min:")?.strip_suffix(';')).ok_or("no objective")?;
    solve_linear(&constraints, &sum(cost), offset(file)?, file)
}

fn solve_wcnf(file: &str) -> Outcome<Option<i64>> {
    let (mut constraints, mut cost) = (Vec::new(), String::new());
    for (weight, clause) in file.lines().filter_map(|line| line.split_once(' ')).filter(|line| line.0 != "c") {
        let literal = |word: &str| word.strip_prefix('-').map_or(format!("x({word}) | "), |it| format!("~x({it}) | "));
        let clause = clause.split(' ').filter(|&word| word != "0").map(literal).collect::<String>() + "false";
        match weight {
            "h" => constraints.push(format!("{clause}.\n")),
            _ => cost += &format!(" + {weight} * #{{n[N] : n = 1 & ~({clause})}}"),
        }
    }
    solve_linear(&constraints, &cost, offset(file)?, file)
}

#[test]
fn optima_in_other_formats() {
    for_each_seed(16, |trial| {
        let (puzzle, problem) = puzzle(trial)?;
        let least = puzzle.solutions().iter().map(|solution| solution.1).min();
        let (opb, wcnf) = (problem.ground_opb(Some("Cost"))?, problem.ground_wcnf(Some("Cost"))?);
        same("cost in OPB", solve_opb(&opb)?, least)?;
        if wcnf.len() < 100_000 { same("cost in WCNF", solve_wcnf(&wcnf)?, least) } else { Ok(()) }
    });
}
