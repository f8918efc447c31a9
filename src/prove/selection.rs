//! Chooses the few axioms that a refutation needs, since a prover loses its way among hundreds.
//!
//! The theory is cut into small axioms, each with a switch. If they have a small model with the formula, no prover can refute
//! it. Otherwise a minimal unsatisfiable core is very likely enough at every size, and the prover is to confirm that.

use super::sizes::{OpenTypes, SAMPLING_CONFLICTS, if_possible};
use super::splitting::instances;
use crate::base::settings::Settings;
use crate::base::source::{Result, Span};
use crate::engine::ground::Lit;
use crate::engine::solve::Search;
use crate::language::logic::{Formula, Sentence, Symbol, Variable, Visit};
use crate::language::structure::Structure;
use crate::reason::propositions;
use crate::reason::strata::{Stratified, Stratum};

pub(super) enum Selection {
    /// A weaker theory, which still refutes the formula at a small size.
    Enough(Box<Stratified>),
    Satisfiable,
    Undecided,
}

/// A minimal part of the switches with which the rest cannot hold; all of them where that is not found out.
pub(super) fn minimal_core(search: &mut Search, switches: Vec<Lit>, rest: &[Lit]) -> Result<Vec<Lit>> {
    let mut refutes = |switches: &[Lit]| -> Result<Option<Vec<Lit>>> {
        let is_refuted = search.try_solve(&[rest, switches].concat(), SAMPLING_CONFLICTS)? == Some(false);
        Ok(is_refuted.then(|| search.core(switches)))
    };
    let (mut needed, mut doubtful) = (Vec::new(), refutes(&switches)?.unwrap_or(switches));
    while let Some(switch) = doubtful.pop() {
        match refutes(&[&needed[..], &doubtful].concat())? {
            Some(core) => doubtful.retain(|it| core.contains(it)),
            None => needed.push(switch),
        }
    }
    Ok(needed)
}

/// Sentences that together say what this one does.
fn pieces(sentence: &Formula, open: &OpenTypes, structure: &Structure) -> Vec<Formula> {
    match sentence {
        Formula::And(parts) => parts.iter().flat_map(|part| pieces(part, open, structure)).collect(),
        Formula::Forall(variables, body) => {
            let (others, instances) = instances(variables, body, open, structure);
            instances
                .iter()
                .flat_map(|it| pieces(it, open, structure))
                .map(|part| part.for_all(others.clone()))
                .collect()
        }
        _ => vec![sentence.clone()],
    }
}

/// Each rule as an implication, and that every row comes from one.
fn axioms_of(stratum: &Stratum) -> Vec<Sentence> {
    let mut axioms = Vec::new();
    for symbol in &stratum.symbols {
        let (variables, atom) = Formula::general_atom(symbol);
        let (row, rules) = (Variable::terms(&variables), stratum.rules.iter().filter(|rule| rule.symbol == *symbol));
        let mut add = |formula: Formula, span: &Span| {
            axioms.push(Sentence { formula: formula.for_all(variables.clone()), span: span.clone() })
        };
        rules.for_each(|rule| add(rule.derives(&row).implies(atom.clone()), &rule.span));
        add(atom.implies(stratum.derives(symbol, &row)), &stratum.rules[0].span);
    }
    axioms
}

/// A selection for each of the formulas.
pub(super) fn select(
    theory: &Stratified,
    formulas: &[Formula],
    open: &OpenTypes,
    settings: &Settings,
) -> Result<Vec<Selection>> {
    let structure = &theory.structure;
    // A definition without a quantifier is only an abbreviation, and costs the prover nothing.
    let is_plain = |stratum: &Stratum| {
        let mut is_plain = !stratum.is_recursive() && stratum.is_total();
        for symbol in &stratum.symbols {
            let body = stratum.derives(symbol, &Variable::terms(&Formula::general_atom(symbol).0));
            body.walk(&mut |met| {
                is_plain &= !matches!(met, Visit::Binder(it) if !open.is_written_out(&it.of, structure))
            });
        }
        is_plain
    };
    let (strata, others): (Vec<Stratum>, Vec<Stratum>) = theory.strata.iter().cloned().partition(is_plain);
    let whole = others.iter().flat_map(axioms_of).chain(theory.sentences.iter().cloned());
    let cut = |it: Sentence| {
        pieces(&it.formula, open, structure).into_iter().map(move |formula| Sentence { formula, span: it.span.clone() })
    };
    let axioms: Vec<Sentence> = whole.flat_map(cut).collect();

    let search = || {
        let small = open.sample(structure, &settings.limits)?;
        let mut task = Stratified { structure: small, strata: strata.clone(), sentences: Vec::new() }.task();
        let switches: Vec<Symbol> =
            axioms.iter().map(|_| Symbol::predicate("on".into(), Span::nowhere(), Vec::new())).collect();
        task.structure.declare(&switches);
        let switches: Vec<Formula> = switches.into_iter().map(|switch| Formula::Atom(switch, Vec::new())).collect();
        switches
            .iter()
            .zip(&axioms)
            .for_each(|(on, it)| task.theory.assert(on.clone().implies(it.formula.clone()), &it.span));
        let (mut search, mut switches) = propositions::ground(task, [&switches, formulas].concat(), settings)?;
        let holding = switches.split_off(axioms.len());
        let selection = |holds: Lit| {
            Ok(match search.try_solve(&[&switches[..], &[holds]].concat(), 10 * SAMPLING_CONFLICTS)? {
                Some(true) => Selection::Satisfiable,
                None => Selection::Undecided,
                Some(false) => {
                    let core = search.core(&switches);
                    let core = minimal_core(&mut search, core, &[holds])?;
                    let sentences =
                        axioms.iter().zip(&switches).filter(|it| core.contains(it.1)).map(|it| it.0.clone()).collect();
                    Selection::Enough(
                        Stratified { structure: structure.clone(), strata: strata.clone(), sentences }.into(),
                    )
                }
            })
        };
        holding.into_iter().map(selection).collect()
    };
    Ok(if_possible(search())?.unwrap_or_else(|| formulas.iter().map(|_| Selection::Undecided).collect()))
}
