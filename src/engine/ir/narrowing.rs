//! Reads off the sentences which rows an open relation can have at all, as helper relations. Two shapes tell:
//! - `!x: P(x) => φ(x)`: only those for which φ is possible;
//! - at most one row of `P`, together with `?x: P(x) & φ(x)`: again only those.
//!
//! A helper is made only where a table or an equality can list its rows.

use super::{Arg, Atom, Constraint, Formula, Origin, Owner, Program, Rel, Rule, Term, Var};
use crate::base::settings::Technique;
use crate::language::logic::{Aggregate, Comparison};

pub(super) fn add_helpers(program: &mut Program) {
    if !program.settings.uses(Technique::Narrowing) {
        return;
    }
    let unsettled = program.above(program.rels().filter(|&rel| program[rel].is_open()));
    let sentences = || {
        program.constraints.iter().filter_map(|constraint| match constraint {
            Constraint::Sentence { formula, slots, span } => Some((formula, *slots, span)),
            _ => None,
        })
    };

    let single: Vec<Rel> = sentences().filter_map(|(formula, ..)| at_most_one(formula, program)).collect();
    let mut found = Vec::new();
    for (formula, slots, span) in sentences() {
        let (is_denial, inner) = if let Formula::Not(inner) = formula { (true, &**inner) } else { (false, formula) };
        let (mut vars, mut conjuncts) = (Vec::new(), Vec::new());
        inner.flatten(&mut vars, &mut conjuncts);
        if inner.relations().iter().any(|&rel| program[rel].is_defined() && unsettled[rel.index()]) {
            continue;
        }
        for (at, conjunct) in conjuncts.iter().enumerate() {
            let Formula::Atom(Atom { rel, args }) = conjunct else { continue };
            let head: Vec<Var> = args.iter().filter_map(Arg::var).collect();
            let is_general = args.iter().enumerate().all(|(at, arg)| arg.var().is_some() && !args[..at].contains(arg));
            let covers_columns =
                || head.iter().zip(&program[*rel].columns).all(|(&var, column)| program.domain(var).is(column));
            if !program[*rel].is_open()
                || !if is_denial { is_general && covers_columns() } else { single.contains(rel) }
            {
                continue;
            }
            let others = conjuncts.iter().enumerate().filter(|(other, _)| *other != at).map(|(_, &part)| part.clone());
            let inner_vars: Vec<Var> = vars.iter().copied().filter(|var| !head.contains(var)).collect();
            let rest = Formula::all(others).for_some(&inner_vars);
            let body = if is_denial { rest.negated() } else { rest };
            if !is_denial || lists_rows(&body, &unsettled) {
                found.push((*rel, Rule { head: args.clone(), body, slots, fixed: Vec::new(), span: span.clone() }));
            }
        }
    }

    let first = program.relations.len();
    for (rel, rule) in found {
        let helper = program.add(None, None, program[rel].columns.clone(), Origin::Defined(Owner::Program));
        program.relations[helper.index()].rules.push(rule);
        program.narrowings.push((rel, helper));
    }
    super::stratify::link(program, first);
}

/// The relation of which the sentence allows at most one row.
fn at_most_one(sentence: &Formula, program: &Program) -> Option<Rel> {
    let Formula::Compare(comparison, sides) = sentence else { return None };
    let [Term::Aggregate(count), Term::Arg(Arg::Value(bound))] = &**sides else { return None };
    let [set] = &count.sets[..] else { return None };
    let Formula::Atom(Atom { rel, args }) = &set.condition else { return None };
    let allows_two = comparison.accepts(crate::data::Value::from(2).cmp(bound)) || *bound > 2.into();
    let is_upper_bound = matches!(comparison, Comparison::Less | Comparison::AtMost | Comparison::Equal) && !allows_two;
    let is_count = count.kind == Aggregate::Sum && matches!(set.weight, Term::Arg(Arg::Value(one)) if one == 1.into());
    let counts_all = set.vars.len() == args.len()
        && set.vars.iter().all(|&var| {
            args.iter().zip(&program[*rel].columns).any(|(arg, of)| *arg == Arg::Var(var) && program.domain(var).is(of))
        });
    (is_upper_bound && is_count && counts_all).then_some(*rel)
}

fn lists_rows(formula: &Formula, unsettled: &[bool]) -> bool {
    match formula {
        Formula::Atom(atom) => !unsettled[atom.rel.index()],
        Formula::Compare(Comparison::Equal, _) => formula.relations().iter().all(|rel| !unsettled[rel.index()]),
        Formula::And(parts) => parts.iter().any(|part| lists_rows(part, unsettled)),
        Formula::Or(parts) => parts.iter().all(|part| lists_rows(part, unsettled)),
        Formula::Exists(inner) => lists_rows(&inner.body, unsettled),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::fixture::{program, rel};

    #[test]
    fn an_implication_from_an_open_atom_to_a_table_narrows_it() {
        let program = program("!x y: e(x, y) => p(x) & p(y).", "p = {1; 2}");
        assert!(program.narrowings.iter().map(|&(narrowed, _)| narrowed).eq([rel(&program, "e")]));
    }

    #[test]
    fn an_implication_to_an_open_atom_does_not() {
        assert!(program("!x: p(x) => q(x).", "p = {1; 2}").narrowings.is_empty());
    }
}
