//! Derivations must be valid, accounts true, and cores must be minimal.

use serde_json::Value as Json;

use crate::backing;
use crate::cases::MOST_EFFORT;
use crate::evaluate::{Truth, Valuation};
use crate::models::Semantics::WellFounded;
use crate::models::{derive, effort, models};
use crate::print;
use crate::syntax::*;
use crate::trial::*;

fn list(json: &Json) -> &[Json] {
    json.as_array().map_or(&[], Vec::as_slice)
}

fn is_element(json: &Json, of: Type, element: i64) -> bool {
    json.as_str().map_or_else(|| json.to_string(), String::from) == print::element(of, element)
}

impl Case {
    /// The line of the text at which a step or a part of a core starts, counted from the theory's first.
    fn theory_line(&self, part: &Json) -> Outcome<usize> {
        let heading = self.text().lines().position(|line| line.starts_with("theory")).ok_or("no theory")?;
        Ok(part["place"]["line"].as_u64().ok_or("no place")? as usize - heading - 2)
    }

    /// The definition that this line is in, and how far below its opening brace.
    fn definition_at(&self, line: usize) -> Outcome<(&Definition, usize)> {
        let mut below = line - self.sentences.len();
        for rules in &self.definitions {
            match below.checked_sub(rules.len() + 2) {
                Some(further) => below = further,
                None => return Ok((rules, below)),
            }
        }
        Err("a place outside the definitions".into())
    }

    /// The symbol that a step or a fact is about, and its rows that fit; `null` fits any element.
    fn rows_of(&self, step: &Json) -> Option<(usize, Table)> {
        let symbol = self.symbols.iter().position(|symbol| step["symbol"] == *symbol.name)?;
        let (columns, cells) = (&self.symbols[symbol].columns, list(&step["row"]));
        let fits =
            |row: &Row| (0..row.len()).all(|at| cells[at].is_null() || is_element(&cells[at], columns[at], row[at]));
        Some((symbol, self.rows(columns).into_iter().filter(fits).collect()))
    }
}

fn premises(step: &Json) -> impl Iterator<Item = usize> {
    list(&step["because"]).iter().filter_map(|position| Some(position.as_u64()? as usize))
}

/// The step's rule must derive its atom where nothing but the premises is known of the definition's own symbols.
fn check_inference(case: &Case, model: &World, steps: &[Json], step: &Json) -> Outcome {
    let (rules, below) = case.definition_at(case.theory_line(step)?)?;
    let (mut certain, mut possible) = (model.clone(), model.clone());
    for symbol in defined_by(rules) {
        (certain[symbol], possible[symbol]) =
            (Table::new(), case.rows(&case.symbols[symbol].columns).into_iter().collect());
    }
    for premise in premises(step).map(|at| &steps[at]) {
        let Some((symbol, rows)) = case.rows_of(premise) else { continue };
        if premise["value"] == true {
            let arity = case.symbols[symbol].arguments().len();
            possible[symbol].retain(|other| rows.iter().all(|row| other == row || other[..arity] != row[..arity]));
            certain[symbol].extend(rows);
        } else {
            possible[symbol] = &possible[symbol] - &(&rows - &model[symbol]);
        }
    }
    let (valuation, nothing) =
        (Valuation { case, certain: &certain, possible: &possible }, vec![Table::new(); model.len()]);
    let (symbol, head) = case.rows_of(step).ok_or("a derived step without an atom")?;
    let derived = derive(&rules[below - 1..below], valuation, Truth::True, &nothing);
    require(head.is_subset(&derived[symbol]), format!("this does not follow from its premises: {step}"))
}

fn is_grounded(steps: &[Json], at: usize, allowance: usize) -> bool {
    steps[at]["kind"] != "derived"
        || (allowance > 0 && premises(&steps[at]).all(|at| is_grounded(steps, at, allowance - 1)))
}

fn check_steps(case: &Case, model: &World, steps: &[Json]) -> Outcome {
    for (at, step) in steps.iter().enumerate() {
        if let Some((symbol, rows)) = case.rows_of(step).filter(|_| step["others"] != true) {
            require(step["value"] != rows.is_disjoint(&model[symbol]), format!("this is not so in a model: {step}"))?;
        }
        let has_no_table = |symbol: usize| matches!(case.symbols[symbol].given, Given::Nothing);
        if case.rows_of(step).is_some_and(|(symbol, _)| case.is_defined(symbol) && has_no_table(symbol)) {
            require(step["kind"] != "given", format!("this is not given: {step}"))?;
        }
        if step["kind"] == "derived" {
            require(is_grounded(steps, at, steps.len()), format!("this rests on a circle: {step}"))?;
            check_inference(case, model, steps, step)?;
        }
    }
    Ok(())
}

#[test]
fn derivations() {
    for_each_seed(60, |trial| {
        let models = trial.random.timeless(WellFounded);
        let problem = trial.problem()?;
        for symbol in trial.case().all_symbols() {
            let declared = trial.case().symbols[symbol].clone();
            let true_once = models.first().into_iter().flat_map(|model| model[symbol].clone()).collect();
            let rows = if trial.random.chance(70) { true_once } else { trial.case().rows(&declared.columns) };
            let Some(row) = trial.random.rng.choice(rows) else { continue };
            let explanation = problem.why(&trial.ask(declared.atom(&row)), Some(0))?;
            let values: Vec<bool> = models.iter().map(|model| model[symbol].contains(&row)).collect();
            same("there is a model", explanation.has_model(), !models.is_empty())?;
            same("the value", explanation.value(), values.first().copied().filter(|first| !values.contains(&!first)))?;
            let json = explanation.to_json();
            let checked = trial.random.rng.choose_multiple(&models, 4);
            let told: Vec<Json> = list(&json["account"]).iter().flat_map(backing::claims).cloned().collect();
            backing::check(&json).map_err(|fault| format!("{explanation}{fault}"))?;
            let outcome = checked.into_iter().try_for_each(|model| {
                check_steps(trial.case(), model, list(&json["steps"]))?;
                check_steps(trial.case(), model, &told)
            });
            outcome.map_err(|fault| format!("{explanation}{fault}"))?;
        }
        Ok(())
    });
}

/// The sentence with its outermost variables confined to these values.
fn instance(case: &Case, sentence: &Formula, values: &Json) -> Formula {
    let value = |variable: &Variable| {
        let written = &values[format!("x{}", variable.depth)];
        let element = case.domain(variable.of).iter().find(|&&element| is_element(written, variable.of, element))?;
        Some(Formula::Compare(Comparison::Equal, Term::Variable(*variable), Term::Number(*element)))
    };
    match sentence {
        Formula::Quantify(Quantifier::All, variables, body) => {
            let guarded = |body: Formula, is_value: Formula| is_value.connect(Connective::Implies, body);
            variables.iter().filter_map(value).fold(instance(case, body, values), guarded).for_all(variables.clone())
        }
        _ => sentence.clone(),
    }
}

/// The case with nothing but these parts of a core.
fn reduced(case: &Case, parts: &[Json]) -> Outcome<Case> {
    let mut reduced = Case { sentences: Vec::new(), definitions: Vec::new(), ..case.clone() };
    let unknown = Given::Partly { holds: Table::new(), fails: Table::new(), written: Written::TrueAndFalse };
    reduced.symbols.iter_mut().for_each(|symbol| symbol.given = unknown.clone());
    for part in parts {
        match part["kind"].as_str() {
            Some("sentence") => {
                reduced.sentences.push(instance(case, &case.sentences[case.theory_line(part)?], &part["values"]))
            }
            Some("definition") => reduced.definitions.push(case.definition_at(case.theory_line(part)?)?.0.clone()),
            Some("fact") => {
                let (symbol, rows) = case.rows_of(part).ok_or("a fact without an atom")?;
                let is_true = part["value"] == true;
                require(case.symbols[symbol].is_given(&rows, is_true), format!("this is not given: {part}"))?;
                if let Given::Partly { holds, fails, .. } = &mut reduced.symbols[symbol].given {
                    if is_true { holds.extend(rows) } else { fails.extend(rows) }
                }
            }
            _ => return Err(format!("this is coarser than so small a case calls for: {part}").into()),
        }
    }
    Ok(reduced)
}

impl Symbol {
    fn is_given(&self, rows: &Table, is_true: bool) -> bool {
        let excludes = |row: &Row, other: &Row| row != other && row.starts_with(&other[..self.arguments().len()]);
        match &self.given {
            Given::Nothing => false,
            Given::Exactly(table) => rows.is_subset(table) == is_true,
            Given::Partly { holds, .. } if is_true => rows.is_subset(holds),
            Given::Partly { holds, fails, .. } => {
                rows.iter().all(|row| fails.contains(row) || holds.iter().any(|other| excludes(row, other)))
            }
        }
    }
}

#[test]
fn cores() {
    for_each_seed(50, |trial| {
        let mut remaining = trial.random.timeless(WellFounded);
        // A core may leave every symbol open.
        while effort(&reduced(trial.case(), &[])?, WellFounded) > 8.0 * MOST_EFFORT {
            remaining = trial.random.timeless(WellFounded);
        }
        same("there is a core", trial.problem()?.explain()?.is_some(), remaining.is_empty())?;
        while !remaining.is_empty() {
            let sentence = trial.random.sentence();
            remaining.retain(|model| Valuation::of(trial.case(), model).holds(&sentence, &[]));
            trial.random.case.sentences.push(sentence);
        }
        let json = trial.problem()?.explain()?.ok_or("there is no core")?.to_json();
        let parts = list(&json["core"]);
        let has_model =
            |parts: &[Json]| -> Outcome<bool> { Ok(!models(&reduced(trial.case(), parts)?, WellFounded).is_empty()) };
        require(!has_model(parts)?, format!("this core has a model: {json}"))?;
        for (at, part) in parts.iter().enumerate() {
            require(has_model(&[&parts[..at], &parts[at + 1..]].concat())?, format!("{part} is not needed in {json}"))?;
        }
        Ok(())
    });
}
