//! Which models there are, how many, and which are cheapest.

use std::collections::BTreeSet;

use cadical_sys::{CaDiCal, Status};
use kleene::{Expansion, Problem};

use crate::evaluate::Valuation;
use crate::models::Semantics;
use crate::syntax::World;
use crate::trial::*;

pub fn expand(problem: &Problem, expansion: &Expansion) -> Outcome<Vec<Atoms>> {
    Ok(problem.expand(expansion)?.map(|model| model.map(|model| read(&model))).collect::<Result<_, _>>()?)
}

/// The models, their number, and one model.
pub fn check_models(trial: &Trial, problem: &Problem, models: &[World]) -> Outcome {
    let (all, expected) = (Expansion::default(), trial.case().projections(models, &trial.case().all_symbols()));
    same_set("models", expand(problem, &all)?, &expected)?;
    same("count", problem.expand(&all)?.total()?.digits, expected.len().to_string())?;
    let one = problem.model()?.map(|model| read(&model));
    require(one.as_ref().map_or(expected.is_empty(), |one| expected.contains(one)), format!("one model: {one:?}"))
}

/// Some of the symbols, as the reference and the engine name them.
fn shown(trial: &mut Trial) -> (Vec<usize>, Expansion) {
    let all = trial.case().all_symbols();
    let mut shown = trial.random.some_of(all.clone(), 40);
    if shown.is_empty() {
        shown.push(trial.random.pick(&all));
    }
    let mut expansion = Expansion::default();
    expansion.show = shown.iter().map(|&symbol| trial.case().symbols[symbol].name.clone()).collect();
    trial.ask(format!("--show {}", expansion.show.join(",")));
    (shown, expansion)
}

#[test]
fn well_founded_models() {
    for_each_seed(200, |trial| {
        let models = trial.random.timeless(Semantics::WellFounded);
        check_models(trial, &trial.problem()?, &models)
    });
}

#[test]
fn models_over_huge_ranges() {
    for_each_seed(1, |trial| {
        let models = trial.random.huge();
        // Looking for symmetry among so many values is slow.
        trial.settings.patience = u32::MAX;
        check_models(trial, &trial.problem()?, &models)
    });
}

#[test]
fn stable_models() {
    for_each_seed(60, |trial| {
        let models = trial.random.timeless(Semantics::Stable);
        trial.settings.stable_semantics = true;
        check_models(trial, &trial.problem()?, &models)
    });
}

#[test]
fn projections() {
    for_each_seed(100, |trial| {
        let models = trial.random.timeless(Semantics::WellFounded);
        let ((shown, mut expansion), problem) = (shown(trial), trial.problem()?);
        let expected = trial.case().projections(&models, &shown);
        same_set("projections", expand(&problem, &expansion)?, &expected)?;
        same("count", problem.expand(&expansion)?.total()?.digits, expected.len().to_string())?;
        expansion.most = Some(3);
        let few = BTreeSet::from_iter(expand(&problem, &expansion)?);
        require(few.len() == expected.len().min(3) && few.is_subset(&expected), format!("three models: {few:?}"))
    });
}

#[test]
fn cheapest_models() {
    for_each_seed(100, |trial| {
        let models = trial.random.timeless(Semantics::WellFounded);
        let term = if trial.random.chance(50) { trial.random.aggregate(1) } else { trial.random.number(2) };
        let (shown, mut expansion) =
            if trial.random.chance(30) { shown(trial) } else { (trial.case().all_symbols(), Expansion::default()) };
        expansion.minimize = Some(trial.ask(trial.case().term(&term)));
        let (case, problem) = (trial.case(), trial.problem()?);
        let cost = |model: &World| Valuation::of(case, model).readings(&term, &[]).first().map(|cost| cost.value());
        let least = models.iter().filter_map(cost).reduce(f64::min);
        let expected = case.projections(models.iter().filter(|model| least.is_some() && cost(model) == least), &shown);
        same_set("cheapest models", expand(&problem, &expansion)?, &expected)?;
        expansion.most = Some(1);
        same("cost", problem.expand(&expansion)?.cost().and_then(|cost| cost.as_float()), least)
    });
}

/// The named atoms of a CNF, and which of them are true in each of its models.
fn solve_dimacs(dimacs: &str) -> Outcome<(Atoms, Vec<Atoms>)> {
    let (mut solver, mut named) = (CaDiCal::new(), Vec::new());
    solver.set("quiet", 1);
    for line in dimacs.lines() {
        match line.splitn(3, ' ').collect::<Vec<_>>()[..] {
            ["c", literal, name] => named.push((literal.parse::<i32>()?, name.to_owned())),
            ["p", _, sizes] => solver.resize(sizes.split(' ').next().unwrap_or(sizes).parse()?),
            _ => line.split(' ').try_for_each(|literal| literal.parse().map(|literal| solver.add(literal)))?,
        }
    }
    let mut models = Vec::new();
    while solver.solve() == Status::SATISFIABLE {
        let values: Vec<bool> =
            named.iter().map(|(literal, _)| solver.val(literal.abs()) * literal.signum() > 0).collect();
        models
            .push(named.iter().zip(&values).filter(|(_, holds)| **holds).map(|((_, name), _)| name.clone()).collect());
        named.iter().zip(values).for_each(|(&(literal, _), holds)| solver.add(if holds { -literal } else { literal }));
        solver.add(0);
    }
    Ok((named.into_iter().map(|(_, name)| name).collect(), models))
}

#[test]
fn models_of_the_cnf() {
    for_each_seed(100, |trial| {
        let models = trial.random.timeless(Semantics::WellFounded);
        let (named, found) = solve_dimacs(&trial.problem()?.ground_dimacs()?)?;
        let expected = trial.case().projections(&models, &trial.case().all_symbols());
        same("number of models", found.len(), expected.len())?;
        same_set("models", found, &expected.iter().map(|model| model & &named).collect())
    });
}
