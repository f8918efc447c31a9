//! Takes definitions that read each other as one, where no loop of atoms runs through several of them.
//!
//! Apart, each would have to bound its atoms without knowing the others'. There is no such loop if each symbol has an integer
//! argument, a *rank*, that never rises from a head to its body, and falls somewhere on every loop between definitions. By
//! the splitting theorem the models are then the same.

use std::borrow::Cow;

use indexmap::IndexMap;

use super::Task;
use crate::base::graph::components;
use crate::base::settings::{Settings, Technique};
use crate::language::logic::{Builtin, Operator, Symbol, Term, Variable, Visit};

/// The search for ranks gives up after so many tries.
const MOST_TRIES: usize = 10_000;

/// That a rule for one symbol reads another, by their positions.
struct Reading<'t> {
    ends: [usize; 2],
    arguments: [&'t [Term]; 2],
}

pub(super) fn merged<'t>(task: &'t Task, settings: &Settings) -> Cow<'t, Task> {
    let is_wanted = settings.uses(Technique::Merging) && task.theory.definitions.len() > 1;
    let Some(entwined) = (is_wanted && !task.needs_slices && !task.is_live).then(|| entwined(task)).flatten() else {
        return Cow::Borrowed(task);
    };
    settings.monitor.note_technique(Technique::Merging);
    let mut merged = task.clone();
    // The others stay, without rules, so that every definition keeps its position.
    for &other in &entwined[1..] {
        let rules = std::mem::take(&mut merged.theory.definitions[other].rules);
        merged.theory.definitions[entwined[0]].rules.extend(rules);
    }
    Cow::Owned(merged)
}

/// The definitions that share a loop of symbols, if there are any and all such loops have ranks.
fn entwined(task: &Task) -> Option<Vec<usize>> {
    let mut owners: IndexMap<&Symbol, usize> = IndexMap::new();
    for (at, definition) in task.theory.definitions.iter().enumerate() {
        if definition.rules.iter().any(|rule| *owners.entry(&rule.symbol).or_insert(at) != at) {
            return None;
        }
    }
    let mut readings = Vec::new();
    for rule in task.theory.rules() {
        let head = owners.get_index_of(&rule.symbol)?;
        let mut note = |met| {
            if let Visit::Symbol(symbol, arguments) = met {
                let reading = |read| Reading { ends: [head, read], arguments: [&rule.head, arguments] };
                readings.extend(owners.get_index_of(symbol).map(reading));
            }
        };
        rule.head.iter().for_each(|term| term.walk(&mut note));
        rule.body.walk(&mut note);
    }

    let loops = |readings: &mut dyn Iterator<Item = &Reading<'_>>| {
        let mut loops = components(owners.len(), readings.map(|it| (it.ends[0], it.ends[1])));
        loops.retain(|members| members.iter().any(|&member| owners[member] != owners[members[0]]));
        loops
    };
    let shared = loops(&mut readings.iter());
    for members in &shared {
        let own: Vec<&Reading<'_>> =
            readings.iter().filter(|it| it.ends.iter().all(|end| members.contains(end))).collect();
        let columns = |&member: &usize| {
            let symbol = owners.get_index(member).map_or(&[][..], |it| it.0.arguments());
            let domains = symbol.iter().map(|of| task.structure.domain(of)).enumerate();
            (
                member,
                domains.filter(|(_, it)| it.holds_only_integers() && it.size().is_finite()).map(|it| it.0).collect(),
            )
        };
        let candidates: Vec<(usize, Vec<usize>)> = members.iter().map(columns).collect();
        let has_no_loop =
            |ranks: &Ranks| loops(&mut own.iter().copied().filter(|it| fall(it, ranks) == Some(0))).is_empty();
        if !has_ranks(&candidates, &mut Ranks::new(), &own, &has_no_loop, &mut 0) {
            return None;
        }
    }
    let mut definitions: Vec<usize> = shared.iter().flatten().map(|&member| owners[member]).collect();
    definitions.sort_unstable();
    definitions.dedup();
    Some(definitions).filter(|all| !all.is_empty())
}

/// For some symbols, the column of the rank.
type Ranks = IndexMap<usize, usize>;

fn has_ranks(
    open: &[(usize, Vec<usize>)],
    ranks: &mut Ranks,
    readings: &[&Reading<'_>],
    is_enough: &dyn Fn(&Ranks) -> bool,
    tries: &mut usize,
) -> bool {
    let Some(((symbol, columns), rest)) = open.split_first() else { return is_enough(ranks) };
    for &column in columns {
        *tries += 1;
        ranks.insert(*symbol, column);
        let mut ranked = readings.iter().filter(|it| it.ends.iter().all(|end| ranks.contains_key(end)));
        if *tries < MOST_TRIES
            && ranked.all(|reading| fall(reading, ranks).is_some_and(|fall| fall >= 0))
            && has_ranks(rest, ranks, readings, is_enough, tries)
        {
            return true;
        }
    }
    ranks.shift_remove(symbol);
    false
}

/// How much lower the rank is in the body than in the head, if that is always the same.
fn fall(reading: &Reading<'_>, ranks: &Ranks) -> Option<i64> {
    let [head, body] = [0, 1].map(|end| shifted(&reading.arguments[end][ranks[&reading.ends[end]]]));
    let ((above, high), (below, low)) = head.zip(body)?;
    high.checked_sub(low).filter(|_| above == below)
}

/// The term as a variable, or none, and what is added to it.
fn shifted(term: &Term) -> Option<(Option<&Variable>, i64)> {
    match term {
        Term::Variable(variable) => Some((Some(variable), 0)),
        Term::Value(value) => Some((None, value.as_integer()?)),
        Term::Builtin(Builtin::Arithmetic(operator), sides, _) if sides.len() == 2 => {
            match (operator, shifted(&sides[0])?, shifted(&sides[1])?) {
                (Operator::Add, (variable, a), (None, b)) | (Operator::Add, (None, a), (variable, b)) => {
                    Some((variable, a.checked_add(b)?))
                }
                (Operator::Subtract, (variable, a), (None, b)) => Some((variable, a.checked_sub(b)?)),
                _ => None,
            }
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::fixture::{program, rel};

    #[test]
    fn definitions_become_one_only_where_their_loop_falls() {
        let are_together = |theory: &str| {
            let program = program(theory, "");
            program[rel(&program, "p")].component == program[rel(&program, "q")].component
        };
        assert!(are_together("{ p(1). !x: p(x + 1) <- q(x). } { !x: q(x) <- p(x) & a. }"));
        assert!(are_together("{ !x: p(x) <- q(x - 2). } { !x: q(x) <- ~p(x). }"));
        assert!(!are_together("{ !x: p(x) <- q(x). } { !x: q(x) <- p(x). }"));
        assert!(!are_together("{ !x: p(x + 1) <- q(x). } { !x: q(x) <- p(x + 1). }"));
        assert!(!are_together("{ !x: p(x + 1) <- q(x). } { !x: q(x) <- ?y: p(y). }"));
    }
}
