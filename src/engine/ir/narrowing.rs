//! Reads off the sentences which rows an open relation can have at all, as helper relations. Four shapes tell:
//! - `!x: P(x) => φ(x)`: only those for which φ is possible;
//! - at most one row of `P`, together with `?x: P(x) & φ(x)`: again only those;
//! - `!x: φ(x, F(x))`: only the values of `F` for which φ holds;
//! - `!x: P(x) <=> φ(x)`, where φ is settled: just those. That settles `P` for the next round.
//!
//! For the first, a helper is made only where a table or an equality can list its rows.

use super::{Arg, Atom, Constraint, Formula, Narrowing, Origin, Owner, Program, Rel, Rule, Term, Var};
use crate::base::settings::Technique;
use crate::engine::tuning;
use crate::language::logic::{Aggregate, Comparison};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// The rule holds every row that the relation can have.
    Allows,
    /// The same, but listing its rows may take long.
    AllowsMany,
    Forces,
}

struct Finding {
    rel: Rel,
    rule: Rule,
    kind: Kind,
    is_settled: bool,
}

pub(super) fn add_helpers(program: &mut Program) {
    if !program.settings.uses(Technique::Narrowing) {
        return;
    }
    let (first, mut is_settled) = (program.relations.len(), vec![false; program.relations.len()]);
    let mut chosen: Vec<(usize, Finding)> = Vec::new();
    for round in 0.. {
        let unsettled = program.above(program.rels().filter(|&rel| program[rel].is_open() && !is_settled[rel.index()]));
        let mut found = findings(program, &unsettled);
        let is_twin = |a: &Finding, b: &Finding| {
            a.rel == b.rel && a.rule.span == b.rule.span && a.is_settled && b.is_settled && a.kind != Kind::Forces
        };
        let forcing =
            found.iter().filter(|it| it.kind == Kind::Forces && program.settings.uses(Technique::Equivalences));
        let equivalent: Vec<Rel> =
            forcing.filter(|it| found.iter().any(|other| is_twin(other, it))).map(|it| it.rel).collect();

        let is_last = equivalent.is_empty();
        found
            .retain(|it| if is_last { it.kind == Kind::Allows } else { it.is_settled && equivalent.contains(&it.rel) });
        chosen.extend(found.into_iter().map(|finding| (round, finding)));
        equivalent.iter().for_each(|rel| is_settled[rel.index()] = true);
        if is_last {
            break;
        }
    }

    for (round, Finding { rel, rule, kind, .. }) in chosen {
        let helper = program.add(None, None, program[rel].columns.clone(), Origin::Defined(Owner::Program));
        program.relations[helper.index()].rules.push(rule);
        program.narrowings.push(Narrowing { rel, helper, is_forced: kind == Kind::Forces, round });
    }
    super::stratify::link(program, first);
}

fn findings(program: &Program, unsettled: &[bool]) -> Vec<Finding> {
    let sentences = || {
        program.constraints.iter().filter_map(|constraint| match constraint {
            Constraint::Sentence { formula, slots, span } => Some((formula, *slots, span)),
            _ => None,
        })
    };
    let single: Vec<Rel> = sentences().filter_map(|(formula, ..)| at_most_one(formula, program)).collect();
    let is_open = |atom: &Atom| program[atom.rel].is_open() && unsettled[atom.rel.index()];
    // Whether the atom stands for each row of its relation.
    let is_general = |atom: &Atom| {
        let mut cells = atom.args.iter().zip(&program[atom.rel].columns).enumerate();
        is_open(atom)
            && cells.all(|(at, (arg, of))| {
                arg.var().is_some_and(|it| program.domain(it).is(of)) && !atom.args[..at].contains(arg)
            })
    };

    let mut found = Vec::new();
    for (formula, slots, span) in sentences() {
        let (is_denial, inner) = if let Formula::Not(inner) = formula { (true, &**inner) } else { (false, formula) };
        let (mut vars, mut conjuncts) = (Vec::new(), Vec::new());
        inner.flatten(&mut vars, &mut conjuncts);
        if inner.relations().iter().any(|&rel| program[rel].is_defined() && unsettled[rel.index()]) {
            continue;
        }
        for (at, conjunct) in conjuncts.iter().enumerate() {
            let rest = |atom: &Atom| all_but(&conjuncts, at, &vars, atom);
            let (atom, body, kind) = match conjunct {
                Formula::Atom(atom) if is_denial && is_general(atom) => {
                    let body = rest(atom).negated();
                    let kind = if lists_rows(&body, unsettled) { Kind::Allows } else { Kind::AllowsMany };
                    (atom, body, kind)
                }
                Formula::Atom(atom) if !is_denial && is_open(atom) && single.contains(&atom.rel) => {
                    (atom, rest(atom), Kind::Allows)
                }
                Formula::Not(negated) if is_denial => match &**negated {
                    Formula::Atom(atom) if is_general(atom) && !program[atom.rel].is_function() => {
                        (atom, rest(atom), Kind::Forces)
                    }
                    Formula::Exists(_) => {
                        let (mut own, mut parts) = (Vec::new(), Vec::new());
                        negated.flatten(&mut own, &mut parts);
                        let Some((place, atom)) = application(&parts, &own, program).filter(|it| is_general(it.1))
                        else {
                            continue;
                        };
                        let (guard, fits) = (rest(atom), all_but(&parts, place, &own, atom));
                        let body = Formula::any([guard.negated(), fits]);
                        let is_narrow =
                            !tuning::is_wide(&program.settings, program[atom.rel].columns[atom.args.len() - 1].size());
                        let is_closed = body.free().iter().all(|&var| atom.args.contains(&Arg::Var(var)));
                        let is_settled = body.relations().iter().all(|rel| !unsettled[rel.index()]);
                        if !is_closed || !is_settled || !(is_narrow || lists_rows(&body, unsettled)) {
                            continue;
                        }
                        (atom, body, Kind::Allows)
                    }
                    _ => continue,
                },
                _ => continue,
            };
            let is_settled = body.relations().iter().all(|rel| !unsettled[rel.index()]);
            let rule = Rule { head: atom.args.clone(), body, slots, fixed: Vec::new(), span: span.clone() };
            found.push(Finding { rel: atom.rel, rule, kind, is_settled });
        }
    }
    found
}

/// The other conjuncts, for some values of the variables that the atom lacks.
fn all_but(conjuncts: &[&Formula], at: usize, vars: &[Var], atom: &Atom) -> Formula {
    let others = conjuncts.iter().enumerate().filter(|(other, _)| *other != at).map(|(_, &part)| part.clone());
    let inner: Vec<Var> = vars.iter().copied().filter(|&var| !atom.args.contains(&Arg::Var(var))).collect();
    Formula::all(others).for_some(&inner)
}

/// The conjunct that gives one of the variables an open function's value, for arguments that are not among them.
fn application<'f>(conjuncts: &[&'f Formula], vars: &[Var], program: &Program) -> Option<(usize, &'f Atom)> {
    let is_own = |arg: &Arg| arg.var().is_some_and(|var| vars.contains(&var));
    conjuncts.iter().enumerate().find_map(|(at, conjunct)| match conjunct {
        Formula::Atom(atom) if program[atom.rel].is_function() && program[atom.rel].is_open() => {
            let (value, arguments) = atom.args.split_last()?;
            (is_own(value) && !arguments.iter().any(is_own)).then_some((at, atom))
        }
        _ => None,
    })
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
        assert!(program.narrowings.iter().map(|narrowing| narrowing.rel).eq([rel(&program, "e")]));
    }

    #[test]
    fn an_implication_to_an_open_atom_does_not() {
        assert!(program("!x: p(x) => q(x).", "p = {1; 2}").narrowings.is_empty());
    }
}
