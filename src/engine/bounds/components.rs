//! The bounds of defined relations.
//!
//! A component with only plain recursion is a least fixpoint for each side, or just one where it met nothing unknown.
//! Any other is grounded once over its upper bound and propagated, since the alternating fixpoint is quadratic on a
//! long chain. Components of different definitions that depend on each other take turns, from knowing nothing.

use super::Store;
use crate::base::settings::Technique;
use crate::base::source::{Error, ErrorKind, Result};
use crate::data::{Table, product_size};
use crate::engine::eval::{Allowance, Bounds, Facts, Indexed, Side, Upper, is_monotone, least_fixpoint};
use crate::engine::ground::{Ground, Grounder, Lit, Network, well_founded};
use crate::engine::ir::{Component, Occurrence, Rel};
use crate::engine::tuning::MOST_TURNS;

/// Computes the bounds of the relation's whole group.
pub(super) fn compute(store: &Store, rel: Rel) -> Result<()> {
    let program = &store.program;
    let group = program.components[program[rel].component].group;
    let missing: Vec<Rel> = program.group_relations(group).filter(|&member| store.at_hand(member).is_none()).collect();
    for &member in &missing {
        store.set(member, Bounds::unknown(program[member].columns.len()));
    }
    let mut components: Vec<usize> = missing.iter().map(|&member| program[member].component).collect();
    components.dedup();
    let outcome = match components[..] {
        _ if !store.computes => Ok(()),
        [only] => component(store, only),
        _ => take_turns(store, components),
    };
    outcome.inspect_err(|_| missing.iter().for_each(|member| drop(store.known[member.index()].take())))
}

fn take_turns(store: &Store, mut waiting: Vec<usize>) -> Result<()> {
    let program = &store.program;
    let size = |rel: Rel| store.at_hand(rel).map(|bounds| (bounds.lower.len(), bounds.listed().map(|rows| rows.len())));
    // The first turn goes to whichever would have to scan the least for want of the others' bounds.
    let blindness = |&at: &usize| {
        let mut most = 0.0f64;
        for rule in program.components[at].relations.iter().flat_map(|&rel| &program[rel].rules) {
            rule.body.walk(&mut |read, occurrence| {
                let is_unlisted = program[read].component != at && matches!(size(read), Some((_, None)));
                if occurrence == Occurrence::Plain && is_unlisted && program[read].is_defined() {
                    most = most.max(product_size(&program[read].columns));
                }
            });
        }
        most
    };

    let mut order = Vec::new();
    while let Some(next) = (0..waiting.len()).min_by(|&a, &b| blindness(&waiting[a]).total_cmp(&blindness(&waiting[b])))
    {
        order.push(waiting.remove(next));
        component(store, order[order.len() - 1])?;
    }

    let mut is_stale = vec![true; order.len()];
    for turn in 0..MOST_TURNS * order.len() {
        let (at, relations) = (turn % order.len(), &program.components[order[turn % order.len()]].relations);
        let before: Vec<_> = relations.iter().map(|&rel| size(rel)).collect();
        if !std::mem::take(&mut is_stale[at]) || before.iter().flatten().all(|&(lower, upper)| upper == Some(lower)) {
            continue;
        }
        component(store, order[at])?;
        let changed = relations.iter().zip(before).filter(|(rel, before)| size(**rel) != *before);
        for reader in changed.flat_map(|(&rel, _)| &program[rel].readers).map(|&reader| program[reader].component) {
            if let Some(other) = order.iter().position(|&other| other == reader && other != order[at]) {
                is_stale[other] = true;
            }
        }
    }
    Ok(())
}

/// A failure that only leaves the bounds loose. With unknown parameters, an overflow may lie where no model does.
fn tolerate(outcome: Result<()>, is_speculative: bool) -> Result<Option<Error>> {
    match outcome {
        Err(error) if !error.is_about_size() && (!is_speculative || error.kind() == ErrorKind::Stopped) => Err(error),
        _ => Ok(outcome.err()),
    }
}

fn component(store: &Store, position: usize) -> Result<()> {
    let (program, component) = (&*store.program, &store.program.components[position]);
    if let Some(symbol) = &program[component.relations[0]].symbol {
        program.settings.monitor.announce(format!("computing {symbol}"));
    }
    let mut lower: Vec<_> = component
        .relations
        .iter()
        .map(|&rel| store.bounds(rel).map(|known| known.lower.clone()))
        .collect::<Result<_>>()?;
    // Explanations need the order in which propagation decides the atoms.
    let may_be_monotone = store.timeline.is_none() && program.groups[component.group].len() == 1;
    let is_monotone = component.recursion > Occurrence::Plain
        && may_be_monotone
        && program.settings.uses(Technique::Grouping)
        && is_monotone(program, store, component)?;
    let is_plain = component.recursion <= Occurrence::Plain || is_monotone;
    let (mut failure, mut needs_upper) = (None, !is_plain);
    if is_plain {
        let certain =
            least_fixpoint(program, store, component, Side::Certain, Allowance::for_rows(program), is_monotone);
        (lower, needs_upper) = (certain.tables, certain.met_unknown);
        failure = tolerate(certain.outcome, certain.met_unknown)?;
    }

    let mut upper = vec![Upper::Same; lower.len()];
    if failure.is_some() {
        lower = component.relations.iter().map(|&rel| Indexed::new(Table::new(program[rel].columns.len()))).collect();
    }
    if needs_upper && failure.is_none() {
        let allowance = if is_plain { Allowance::for_speculation(program) } else { Allowance::for_grounding(program) };
        let possible = least_fixpoint(program, store, component, Side::Possible, allowance, is_monotone);
        failure = tolerate(possible.outcome, true)?;
        upper = possible.tables.into_iter().map(Upper::Only).collect();
    }

    if let Some(timeline) = &store.timeline {
        timeline.advance();
    }
    for ((&rel, lower), upper) in component.relations.iter().zip(lower).zip(upper) {
        let loose =
            Bounds { lower: lower.clone(), failure: failure.clone(), ..Bounds::unknown(program[rel].columns.len()) };
        store.set(rel, if failure.is_some() { loose } else { Bounds::new(lower, upper) });
    }

    if !is_plain && failure.is_none() {
        tolerate(propagate(store, component, position), true)?;
    }
    Ok(())
}

fn propagate(store: &Store, component: &Component, position: usize) -> Result<()> {
    let mut ground = Ground::default();
    let mut grounder = Grounder::new(&store.program, store, &mut ground, Some(position));
    component.relations.iter().try_for_each(|&rel| grounder.whole(rel))?;
    grounder.finish()?;
    drop(grounder);
    let network = Network::new(&ground.circuit, 0..ground.circuit.len(), &mut vec![0; ground.circuit.len()]);
    let decided = well_founded(&network, |leaf| (leaf == Lit::TRUE.node()).then_some(true));
    if let Some(timeline) = &store.timeline {
        timeline.record_in_order(&ground, &component.relations, &decided);
    }

    for &rel in &component.relations {
        let mut lower = Table::clone(&store.bounds(rel)?.lower.table());
        for (row, _) in ground.atoms_of(rel).filter(|(_, atom)| decided.values[atom.node()] == Some(true)) {
            lower.insert(row);
        }
        let mut open = ground.atoms_of(rel).filter(|(_, atom)| decided.values[atom.node()].is_none()).peekable();
        let upper = match open.peek() {
            None => Upper::Same,
            Some(_) => {
                Upper::Only(Indexed::new(Table::of(lower.arity(), lower.rows().chain(open.map(|(row, _)| &row[..])))))
            }
        };
        store.set(rel, Bounds::new(Indexed::new(lower), upper));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::engine::fixture::bounds;

    #[test]
    fn an_open_parameter_leaves_rows_between_the_bounds() {
        let theory = "{ p(1). p(2) <- a. !y: p(y) <- ?x: p(x) & e(x, y). }";
        assert_eq!(bounds(theory, "e = {1,5; 2,3}", "p"), (vec![1, 5], vec![1, 2, 3, 5]));
    }

    #[test]
    fn a_loop_through_negation_is_settled_where_the_game_is() {
        let wins = "{ !x: p(x) <- ?y: e(x, y) & ~p(y). }";
        assert_eq!(bounds(wins, "e = {1,2; 2,1; 2,3}", "p"), (vec![2], vec![2]));
    }
}
