//! The account of an atom that sentences force: the parts of a minimal core, a line each.

use super::fitting::{fit, gap};
use super::line::{Account, Line, quoted, statement};
use crate::base::source::listed;
use crate::data::Value;
use crate::explain::Core;
use crate::explain::reason::with_values;
use crate::language::logic::Symbol;
use crate::language::structure::Structure;

const MOST_INSTANCES: usize = 3;

pub(in crate::explain) fn of_core(
    core: &Core,
    structure: &Structure,
    symbol: &Symbol,
    row: &[Value],
    truth: bool,
) -> Account {
    let time_column = |symbol: &Symbol| structure.vocabulary.time.as_ref()?.fluents.get(symbol).copied();
    let (claim, time) = statement(symbol, row, time_column(symbol), truth);
    let mut lines = vec![Line { text: claim.verdict() + &time, claim: Some(claim), ..Line::default() }];
    for instances in &core.sentences {
        let span = &instances.sentence.span;
        let all: Vec<String> = instances.values().iter().filter(|it| !it.is_empty()).map(with_values).collect();
        let mut values = all[..all.len().min(MOST_INSTANCES)].join("; for ");
        values.extend(
            all.len().checked_sub(MOST_INSTANCES).filter(|&more| more > 0).map(|it| format!("; and for {it} more")),
        );
        let text = match (span.file().starts_with("--"), values.is_empty()) {
            (true, _) => format!("it is assumed that {}", quoted(span)),
            (false, true) => format!("the theory says {}", quoted(span)),
            (false, false) => format!("the theory says {}, for {values}", quoted(span)),
        };
        lines.push(Line { text, place: Some(span.clone()), ..Line::default() });
    }
    for definition in &core.definitions {
        let text = format!("the theory defines {}", listed(definition.defined()));
        lines.push(Line {
            text,
            place: Some(definition.span.clone()).filter(|it| !it.is_nowhere()),
            ..Line::default()
        });
    }

    // What is true says more than what is false, so the latter is what a long list loses.
    let (mut facts, mut false_ones) = (Vec::new(), Vec::new());
    for fact in &core.facts {
        let Some(row) = &fact.row else {
            let text = format!("the table of `{}` is as given", fact.symbol);
            facts.push(Line { text, place: fact.span.clone(), ..Line::default() });
            continue;
        };
        let (claim, time) = statement(&fact.symbol, row, time_column(&fact.symbol), fact.truth);
        let place = structure.tables.get(&fact.symbol).and_then(|known| known.place_of(row)).or(fact.span.clone());
        let line = Line { text: claim.words() + &time, claim: Some(claim), place, ..Line::default() };
        if fact.truth { facts.push(line) } else { false_ones.push(line) }
    }
    lines.extend(facts.into_iter().chain(false_ones));
    if lines.len() == 1 {
        lines.push(Line { text: "the types leave no other way".into(), ..Line::default() });
    }

    let mut below = vec![Vec::new(); lines.len()];
    below[0] = (1..lines.len()).collect();
    let mut line = |node: Result<usize, usize>| match node {
        Ok(node) => std::mem::take(&mut lines[node]),
        Err(count) => Line { text: gap(count), ..Line::default() },
    };
    Account { lines: fit(&below).into_iter().map(|slot| (slot, line(slot.node))).collect() }
}
