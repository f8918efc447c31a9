//! What holds in every model, and what in some.

use std::collections::BTreeSet;

use kleene::{Answer, Mode};
use serde_json::Value as Json;

use crate::evaluate::Valuation;
use crate::models::Semantics;
use crate::print;
use crate::syntax::{Type, World};
use crate::trial::*;

fn in_all<T: Ord + Clone>(sets: &[BTreeSet<T>]) -> BTreeSet<T> {
    in_some(sets).into_iter().filter(|member| sets.iter().all(|set| set.contains(member))).collect()
}

fn in_some<T: Ord + Clone>(sets: &[BTreeSet<T>]) -> BTreeSet<T> {
    sets.iter().flatten().cloned().collect()
}

/// Asks a random query over variables of these types, for what is certain and for what is possible.
pub fn check_query(trial: &mut Trial, problem: &kleene::Problem, models: &[World], types: &[Type]) -> Outcome {
    let (variables, condition) = trial.random.binding(types, |random, variables| (variables, random.formula(2)));
    let text = trial.case().formula(&condition);
    let text =
        trial.ask(if types.is_empty() { text } else { format!("{{{} : {text}}}", print::variables(&variables)) });
    let case = trial.case();
    let answer = |model: &World| {
        let rows = case.rows(types).into_iter().filter(|row| Valuation::of(case, model).holds(&condition, row));
        rows.map(|row| print::elements(types, &row)).collect()
    };
    let answers: Vec<BTreeSet<Vec<String>>> = models.iter().map(answer).collect();
    let (certain, possible) = (in_all(&answers), in_some(&answers));
    for (what, expected) in [("certain", &certain), ("possible", &possible)] {
        let mut mode = Mode::default();
        mode.possible = what == "possible";
        let answer = problem.query(&text, mode)?;
        same("no model", answer == Answer::NoModel, models.is_empty())?;
        if let Answer::Table { rows, .. } = answer {
            same_set(what, rows.iter().map(|row| row.iter().map(ToString::to_string).collect()).collect(), expected)?;
        } else if !models.is_empty() {
            same(what, answer, Answer::Truth((mode.possible || certain == possible).then_some(!possible.is_empty())))?;
        }
    }
    Ok(())
}

#[test]
fn queries() {
    for_each_seed(100, |trial| {
        let models = trial.random.timeless(Semantics::WellFounded);
        let (problem, types) = (trial.problem()?, trial.random.bound_types());
        check_query(trial, &problem, &models, &types)?;
        check_query(trial, &problem, &models, &[])
    });
}

#[test]
fn propagation() {
    for_each_seed(100, |trial| {
        let models = trial.random.timeless(Semantics::WellFounded);
        let (case, agreed) = (trial.case(), trial.problem()?.propagate(&[])?);
        same("there is a model", agreed.is_some(), !models.is_empty())?;
        let Some(agreed) = agreed else { return Ok(()) };
        let tables = agreed.to_json();
        for (position, symbol) in case.symbols.iter().enumerate() {
            let cell = |cell: &Json| cell.as_str().map_or_else(|| cell.to_string(), String::from);
            let atom = |row: &Json| {
                let cells: Vec<String> = row.as_array().into_iter().flatten().map(cell).collect();
                print::atom(&symbol.name, symbol.range().is_some(), &cells)
            };
            let part =
                |name: &str| Some(tables[&symbol.name].get(name)?.as_array()?.iter().map(atom).collect::<Atoms>());
            let own = agreed.symbol(&symbol.name).ok_or("a symbol is missing")?;
            let certain = read_rows(own, &agreed.rows(own));
            let domains: Vec<_> = symbol.columns.iter().map(|&of| case.domain(of).to_vec()).collect();
            let all: Atoms = crate::syntax::product(&domains).iter().map(|row| symbol.atom(row)).collect();
            let possible = match (part("false"), part("unknown")) {
                _ if agreed.is_known(own) => certain.clone(),
                (_, Some(unknown)) => &certain | &unknown,
                (refuted, None) => &all - &refuted.unwrap_or_default(),
            };
            let expected = Vec::from_iter(case.projections(&models, &[position]));
            same_set("certain atoms", Vec::from_iter(certain), &in_all(&expected))?;
            same_set("possible atoms", Vec::from_iter(possible), &in_some(&expected))?;
        }
        Ok(())
    });
}
