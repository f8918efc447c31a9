//! Induction over a definition.
//!
//! In a model, each row of a definition is derived from rows that were derived before it. Take a claim `P(x) & … => φ`. If
//! it fails, then there is a first row for which it does. A rule derives that row, and wherever its body needs a row of the
//! same definition to be true, the claim holds for that one. Rows that a body needs to be false get no such hypothesis, so
//! this is sound for loops through negation too.

use crate::language::logic::{Formula, Symbol, Term, Variable};
use crate::reason::strata::{Stratified, Stratum};

/// For some values of the variables, all the conditions hold.
struct Breach {
    variables: Vec<Variable>,
    conditions: Vec<Formula>,
}

fn conjuncts(formula: &Formula) -> Vec<Formula> {
    match formula {
        Formula::And(parts) => parts.iter().flat_map(conjuncts).collect(),
        _ => vec![formula.clone()],
    }
}

/// The ways in which the claim can fail, with the premises first.
fn breaches(claim: &Formula) -> Vec<Breach> {
    let within = |variables: &[Variable], premises: &[Formula], inner: &Formula| {
        let wider = |it: Breach| Breach {
            variables: [variables, &it.variables].concat(),
            conditions: [premises, &it.conditions].concat(),
        };
        breaches(inner).into_iter().map(wider).collect()
    };
    match claim {
        Formula::And(parts) => parts.iter().flat_map(breaches).collect(),
        Formula::Forall(variables, body) => within(variables, &[], body),
        Formula::Implies(sides) => within(&[], &conjuncts(&sides[0]), &sides[1]),
        Formula::Not(inner) => match &**inner {
            Formula::Exists(variables, body) => within(variables, &conjuncts(body), &Formula::FALSE),
            _ => vec![Breach { variables: Vec::new(), conditions: conjuncts(inner) }],
        },
        _ => vec![Breach { variables: Vec::new(), conditions: vec![claim.clone().negated()] }],
    }
}

impl Breach {
    /// The first condition that is an atom of a recursive definition.
    fn subject(&self, theory: &Stratified) -> Option<(&Symbol, &[Term])> {
        self.conditions.iter().find_map(|condition| match condition {
            Formula::Atom(symbol, terms) if theory.stratum_of(symbol)?.is_recursive() => Some((symbol, &terms[..])),
            _ => None,
        })
    }
}

/// That a rule derives the row from rows for which `is_bad` does not hold.
pub(super) fn derived_without(
    stratum: &Stratum,
    symbol: &Symbol,
    row: &[Term],
    is_bad: &dyn Fn(&Symbol, &[Term]) -> Formula,
) -> Formula {
    let is_good = |read: &Symbol, terms: &[Term]| {
        let atom = Formula::Atom(read.clone(), terms.to_vec());
        stratum.symbols.contains(read).then(|| atom.and(is_bad(read, terms).negated()))
    };
    Formula::Atom(symbol.clone(), row.to_vec()).and(stratum.derives(symbol, row).with_positive_atoms(&is_good))
}

/// A formula that holds in each model in which the claim fails.
pub(super) fn first_failure(theory: &Stratified, claim: &Formula) -> Formula {
    let (inductive, plain): (Vec<Breach>, _) = breaches(claim).into_iter().partition(|it| it.subject(theory).is_some());
    let is_bad = |symbol: &Symbol, row: &[Term]| {
        let at_row = |breach: &Breach| {
            let (_, pattern) = breach.subject(theory).filter(|subject| subject.0 == symbol)?;
            Some(Formula::And(breach.conditions.clone()).matching(&breach.variables, pattern, row, symbol.columns()))
        };
        Formula::Or(inductive.iter().filter_map(at_row).collect())
    };

    let mut ways: Vec<Formula> =
        plain.into_iter().map(|it| Formula::And(it.conditions).for_some(it.variables)).collect();
    let subjects: indexmap::IndexSet<&Symbol> = inductive.iter().filter_map(|it| Some(it.subject(theory)?.0)).collect();
    for (symbol, stratum) in subjects.into_iter().filter_map(|symbol| Some((symbol, theory.stratum_of(symbol)?))) {
        let (variables, _) = Formula::general_atom(symbol);
        let row = Variable::terms(&variables);
        ways.push(is_bad(symbol, &row).and(derived_without(stratum, symbol, &row, &is_bad)).for_some(variables));
    }
    Formula::Or(ways)
}
