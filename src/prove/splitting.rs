//! Cuts a formula that is hard to refute into simpler ones, of which one holds wherever it does.

use indexmap::IndexMap;

use super::combinations::combinations;
use super::sizes::OpenTypes;
use crate::language::logic::{Formula, Term, Variable, Visit};
use crate::language::structure::Structure;
use crate::reason::strata::Stratified;

/// A quantifier is cut into up to so many instances.
const MOST_INSTANCES: usize = 64;

/// The variables that are not written out, and the body for each value of the others, if those are few.
pub(super) fn instances(
    variables: &[Variable],
    body: &Formula,
    open: &OpenTypes,
    structure: &Structure,
) -> (Vec<Variable>, Vec<Formula>) {
    let (listed, others): (Vec<Variable>, Vec<Variable>) =
        variables.iter().cloned().partition(|it| open.is_written_out(&it.of, structure));
    let values: Vec<Vec<Term>> =
        listed.iter().map(|it| structure.domain(&it.of).iter().map(Term::Value).collect()).collect();
    if combinations(&values).nth(MOST_INSTANCES).is_some() {
        return (variables.to_vec(), vec![body.clone()]);
    }
    let instance =
        |row: Vec<Term>| body.rewritten(&listed.iter().cloned().zip(row).collect::<IndexMap<Variable, Term>>());
    (others, combinations(&values).map(instance).collect())
}

/// At least two formulas, by a disjunction, a small type or the rules of an atom; `None` where there is none of those.
pub(super) fn split(formula: &Formula, theory: &Stratified, open: &OpenTypes) -> Option<Vec<Formula>> {
    let several = |parts: Vec<Formula>| {
        if let [only] = &parts[..] { split(only, theory, open) } else { Some(parts).filter(|it| it.len() > 1) }
    };
    match formula {
        Formula::Or(parts) => several(parts.clone()),
        Formula::Exists(variables, body) => {
            let (others, instances) = instances(variables, body, open, &theory.structure);
            Some(several(instances)?.into_iter().map(|part| part.for_some(others.clone())).collect())
        }
        Formula::And(parts) => parts.iter().enumerate().find_map(|(at, part)| {
            let in_place = |way: Formula| Formula::And([&parts[..at], &[way], &parts[at + 1..]].concat());
            Some(split(part, theory, open)?.into_iter().map(in_place).collect())
        }),
        Formula::Atom(symbol, row) => {
            let (stratum, mut is_captured) = (theory.stratum_of(symbol).filter(|it| !it.is_recursive())?, false);
            // The rules for two time points share their variables.
            for rule in &stratum.rules {
                let whole = rule.whole().for_all(rule.variables.clone());
                whole.walk(&mut |met| is_captured |= matches!(met, Visit::Binder(it) if formula.mentions(it)));
            }
            if is_captured { None } else { split(&stratum.derives(symbol, row), theory, open) }
        }
        _ => None,
    }
}
