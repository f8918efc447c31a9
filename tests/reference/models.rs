//! The models of a case, by trying every table for the symbols that no definition settles.

use std::collections::BTreeSet;

use crate::evaluate::{Truth, Valuation};
use crate::syntax::*;

#[derive(Clone, Copy, PartialEq)]
pub enum Semantics {
    WellFounded,
    Stable,
}

/// `start` and the heads of the rules whose bodies are at least as true as `enough`.
pub fn derive(rules: &[Rule], valuation: Valuation<'_>, enough: Truth, start: &World) -> World {
    let mut derived = start.clone();
    for rule in rules {
        for scope in valuation.instances(&rule.variables, &[]) {
            if valuation.truth(&rule.body, &scope) >= enough {
                let heads = valuation.rows(&rule.head, &valuation.case.symbols[rule.symbol].columns, &scope);
                derived[rule.symbol].extend(heads.into_iter().filter(|head| head.1 >= enough).map(|head| head.0));
            }
        }
    }
    derived
}

fn fixpoint(mut world: World, step: impl Fn(&World) -> World) -> World {
    loop {
        let next = step(&world);
        if next == world {
            return world;
        }
        world = next;
    }
}

fn without_defined(rules: &[Rule], world: &World) -> World {
    let mut parameters = world.clone();
    rules.iter().for_each(|rule| parameters[rule.symbol].clear());
    parameters
}

/// The well-founded model for the parameters in `world`, if it is two-valued.
fn well_founded(case: &Case, rules: &[Rule], world: &World) -> Option<World> {
    // What this leaves out is the greatest unfounded set.
    let supported = |certain: &World| {
        fixpoint(certain.clone(), |possible| {
            derive(rules, Valuation { case, certain, possible }, Truth::Unknown, possible)
        })
    };
    let certain = fixpoint(without_defined(rules, world), |certain| {
        let possible = &supported(certain);
        fixpoint(certain.clone(), |certain| derive(rules, Valuation { case, certain, possible }, Truth::True, certain))
    });
    (supported(&certain) == certain).then_some(certain)
}

fn is_stable(case: &Case, rules: &[Rule], world: &World) -> bool {
    let parameters = without_defined(rules, world);
    let justified = |certain: &World| derive(rules, Valuation { case, certain, possible: world }, Truth::True, certain);
    derive(rules, Valuation::of(case, world), Truth::True, &parameters) == *world
        && fixpoint(parameters, justified) == *world
}

/// Whether the symbol can have this table: it agrees with the structure, and a function's is a function.
fn fits(case: &Case, symbol: &Symbol, table: &Table) -> bool {
    let values = |arguments: &Row| table.iter().filter(|row| row.starts_with(arguments)).count();
    let is_right = |values: usize| values == 1 || (values == 0 && symbol.kind == Kind::Partial);
    let agrees = match &symbol.given {
        Given::Nothing => true,
        Given::Exactly(rows) => rows == table,
        Given::Partly { holds, fails, .. } => holds.is_subset(table) && fails.is_disjoint(table),
    };
    agrees && (symbol.kind == Kind::Predicate || case.rows(symbol.arguments()).iter().map(values).all(is_right))
}

/// For each tuple of arguments, the rows that the symbol can have there, with `None` for no row.
pub fn choices(case: &Case, symbol: &Symbol) -> Vec<Vec<Option<Row>>> {
    let (all, nothing) = (Table::from_iter(case.rows(&symbol.columns)), Table::new());
    let (holds, allowed) = match &symbol.given {
        Given::Nothing => (&nothing, all),
        Given::Exactly(rows) => (rows, rows.clone()),
        Given::Partly { holds, fails, .. } => (holds, &all - fails),
    };
    let choices = |arguments: &Row| match holds.iter().find(|row| row.starts_with(arguments)) {
        Some(row) => vec![Some(row.clone())],
        None => {
            let rows = allowed.iter().filter(|row| row.starts_with(arguments)).cloned().map(Some);
            rows.chain((symbol.kind != Kind::Total).then_some(None)).collect()
        }
    };
    case.rows(symbol.arguments()).iter().map(choices).collect()
}

enum Stage<'a> {
    Guess(usize),
    /// Gives the definition's symbols their tables. Those in the set have one already, which must be the same.
    Define(&'a [Rule], BTreeSet<usize>),
    Check(&'a Formula),
}

/// Each sentence and definition comes as soon as the symbols that it needs have tables.
fn stages(case: &Case, semantics: Semantics) -> Vec<Stage<'_>> {
    let (mut stages, mut known) = (Vec::new(), BTreeSet::new());
    let (mut sentences, mut definitions) = (Vec::from_iter(&case.sentences), Vec::from_iter(&case.definitions));
    let needs = |rules: &[Rule]| {
        let all: BTreeSet<usize> = rules.iter().flat_map(|rule| rule.whole().symbols()).collect();
        if semantics == Semantics::Stable { all } else { &all - &defined_by(rules) }
    };
    loop {
        stages.extend(sentences.extract_if(.., |sentence| sentence.symbols().is_subset(&known)).map(Stage::Check));
        let unknown = case.all_symbols().into_iter().filter(|symbol| !known.contains(symbol));
        if let Some(ready) = definitions.iter().position(|rules| needs(rules).is_subset(&known)) {
            let rules = definitions.remove(ready);
            stages.push(Stage::Define(rules, known.clone()));
            known.extend(defined_by(rules));
        } else if let Some(symbol) = unknown.min_by_key(|&symbol| case.is_defined(symbol)) {
            stages.push(Stage::Guess(symbol));
            known.insert(symbol);
        } else {
            return stages;
        }
    }
}

/// How many structures [`models`] tries at most.
pub fn effort(case: &Case, semantics: Semantics) -> f64 {
    let tables = |stage: &Stage<'_>| match stage {
        Stage::Guess(symbol) => choices(case, &case.symbols[*symbol]).iter().map(|it| it.len().max(1) as f64).product(),
        _ => 1.0,
    };
    stages(case, semantics).iter().map(tables).product()
}

pub fn models(case: &Case, semantics: Semantics) -> Vec<World> {
    let mut worlds = vec![vec![Table::new(); case.symbols.len()]];
    for stage in stages(case, semantics) {
        match stage {
            Stage::Check(sentence) => worlds.retain(|world| Valuation::of(case, world).holds(sentence, &[])),
            Stage::Define(rules, _) if semantics == Semantics::Stable => {
                worlds.retain(|world| is_stable(case, rules, world))
            }
            Stage::Define(rules, known) => {
                let define = |world: &World| {
                    let model = well_founded(case, rules, world)?;
                    let fit = defined_by(rules).iter().all(|&it| fits(case, &case.symbols[it], &model[it]));
                    (fit && known.iter().all(|&symbol| model[symbol] == world[symbol])).then_some(model)
                };
                worlds = worlds.iter().filter_map(define).collect();
            }
            Stage::Guess(symbol) => {
                let tables = product(&choices(case, &case.symbols[symbol]));
                let with = |world: &World, rows: &[Option<Row>]| {
                    let mut world = world.clone();
                    world[symbol] = rows.iter().flatten().cloned().collect();
                    world
                };
                worlds = worlds.iter().flat_map(|world| tables.iter().map(|rows| with(world, rows))).collect();
            }
        }
    }
    worlds
}
