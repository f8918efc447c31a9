//! Why an atom is true or false, and which atoms there are to ask about for a node of the picture.

use kleene::{Problem, Result, Structure, Symbol};
use serde::Serialize;
use serde_json::{Value as Json, json};

use super::timeline::Walk;

const MOST_FACTS: usize = 60;
/// A type may be a range that is too long to look through.
const MOST_ELEMENTS: usize = 100_000;

#[derive(Serialize)]
struct Fact {
    atom: String,
    holds: bool,
}

/// The atoms about an element, the likeliest question first: what the step changed, and then what else is true. In
/// each group, what is said of the element alone leads, and is there even where it is false.
fn facts_about(element: &str, before: &Structure, state: &Structure, symbols: &[Symbol]) -> Vec<Fact> {
    let mut ranked = Vec::new();
    for symbol in symbols {
        let (old, new, width) = (before.rows(symbol), state.rows(symbol), symbol.column_types().len());
        let mut elements = state.elements(symbol, 0).take(if width == 1 { MOST_ELEMENTS } else { 0 });
        let alone = elements.find(|value| value.literal() == element).map(|value| [value]);
        let mut rows: Vec<_> = old.iter().chain(&new).copied().chain(alone.as_ref().map(|row| &row[..])).collect();
        rows.retain(|row| row.iter().any(|cell| cell.literal() == element));
        rows.sort();
        rows.dedup();
        for row in rows {
            let [held, holds] = [&old, &new].map(|rows| rows.binary_search(&row).is_ok());
            let is_old_value = symbol.is_function() && !holds;
            ranked.push(((held == holds, width, is_old_value), Fact { atom: symbol.atom(row), holds }));
        }
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked.into_iter().map(|(_, fact)| fact).take(MOST_FACTS).collect()
}

/// Without an atom, it is the likeliest one about the element.
pub fn why(
    problem: Problem,
    walk: Option<&Walk>,
    atom: Option<&str>,
    element: Option<&str>,
    in_full: bool,
) -> Result<Json> {
    let (mut problem, mut facts) = (problem, Vec::new());
    if let Some(walk) = walk {
        let (mut simulation, mut reached) = (problem.simulate()?, Vec::new());
        let followed = simulation.symbols(&[])?;
        walk.record(&mut simulation, &mut reached)?;
        let [before, state] = [2, 1].map(|back| &reached[reached.len().saturating_sub(back)].state);
        facts.extend(element.into_iter().flat_map(|element| facts_about(element, before, state, &followed)));
        problem = simulation.problem(None)?;
    }
    let atom = atom.or(facts.first().map(|fact| fact.atom.as_str()));
    let explanation = atom.map(|atom| problem.why(atom, in_full.then_some(0))).transpose()?;
    let (holds, account) = explanation.as_ref().map(|it| (it.value(), it.to_string())).unzip();
    Ok(json!({
        "facts": facts,
        "atom": atom,
        "holds": holds.flatten(),
        "account": account.filter(|_| !in_full),
        "text": explanation.map(|explanation| explanation.unfolded().to_string()),
    }))
}
