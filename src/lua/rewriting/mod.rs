//! The functions that rewrite a theory. Each changes its argument in place, and gives it back.
//!
//! Every step holds in three-valued logic and where a type is empty, so it may be taken in a rule's body too. A negation is
//! never moved into a comparison, since both `a < b` and `a >= b` are false where a term has no value.

mod connectives;
mod definitions;
mod grounding;
mod names;
mod terms;

use std::sync::Arc;

use mlua::AnyUserData;

pub(super) use names::Names;

use super::inference::widened;
use super::object::{Given, Object};
use super::{Natives, Raise, fail, options};
use crate::language::logic::{Formula, Set, Term, Theory};
use crate::language::structure::Structure;

type Rewriting = fn(&mut Theory);

pub(super) fn register(natives: &Natives<'_>) -> mlua::Result<()> {
    let rewritings: [(&str, Rewriting); 7] = [
        ("pushnegations", |theory| each_formula(theory, &mut connectives::negations_inside)),
        ("pushquantifiers", |theory| each_formula(theory, &mut connectives::quantifiers_inside)),
        ("flatten", |theory| each_formula(theory, &mut connectives::flat)),
        ("simplify", |theory| each_formula(theory, &mut connectives::simplified)),
        ("removenesting", terms::remove_nesting),
        ("completion", definitions::complete),
        ("splitdefinitions", definitions::split),
    ];
    for (name, rewrite) in rewritings {
        natives.add(name, move |lua, theory: AnyUserData| in_place(lua, theory, rewrite))?;
    }
    natives.add("removecardinalities", |lua, (theory, most): (AnyUserData, Option<i64>)| {
        in_place(lua, theory, |theory| terms::remove_cardinalities(theory, most.filter(|&most| most > 0)))
    })?;
    natives.add("ground", |lua, (Given(theory), Given(structure)): (Given<Theory>, Given<Structure>)| {
        let structure = widened(lua, &structure, &theory.vocabulary)?;
        grounding::ground(&theory, &structure, &options::settings(lua)?).map(Object::Theory).raise()
    })
}

fn in_place(lua: &mlua::Lua, block: AnyUserData, rewrite: impl FnOnce(&mut Theory)) -> mlua::Result<AnyUserData> {
    match &mut *block.borrow_mut::<Object>()? {
        Object::Theory(theory) => rewrite(theory),
        other => return fail(format!("expected a theory, but got a {}", other.kind())),
    }
    options::settings(lua)?.check().raise().map(|()| block)
}

/// Replaces each sentence and each rule's body.
fn each_formula(theory: &mut Theory, rewrite: &mut dyn FnMut(&Formula) -> Formula) {
    for sentence in &mut theory.sentences {
        Arc::make_mut(sentence).formula = rewrite(&sentence.formula);
    }
    for rule in theory.definitions.iter_mut().flat_map(|definition| &mut definition.rules) {
        Arc::make_mut(rule).body = rewrite(&rule.body);
    }
}

/// Replaces the formulas just below this one, also those in its aggregates.
fn below(formula: &Formula, rewrite: &mut dyn FnMut(&Formula) -> Formula) -> Formula {
    match formula {
        Formula::Atom(symbol, terms) => {
            Formula::Atom(symbol.clone(), terms.iter().map(|term| below_term(term, rewrite)).collect())
        }
        Formula::Member(of, term) => Formula::Member(of.clone(), below_term(term, rewrite)),
        Formula::Compare(comparison, sides) => {
            Formula::Compare(*comparison, sides.each_ref().map(|side| below_term(side, rewrite)).into())
        }
        Formula::Not(inner) => rewrite(inner).negated(),
        Formula::And(parts) => Formula::And(parts.iter().map(rewrite).collect()),
        Formula::Or(parts) => Formula::Or(parts.iter().map(rewrite).collect()),
        Formula::Implies(sides) => Formula::Implies(sides.each_ref().map(rewrite).into()),
        Formula::Iff(sides) => Formula::Iff(sides.each_ref().map(rewrite).into()),
        Formula::Forall(variables, body) => rewrite(body).for_all(variables.clone()),
        Formula::Exists(variables, body) => rewrite(body).for_some(variables.clone()),
    }
}

fn below_term(term: &Term, rewrite: &mut dyn FnMut(&Formula) -> Formula) -> Term {
    let mut each = |terms: &[Term]| terms.iter().map(|term| below_term(term, rewrite)).collect();
    match term {
        Term::Variable(_) | Term::Value(_) => term.clone(),
        Term::Apply(symbol, arguments) => Term::Apply(symbol.clone(), each(arguments)),
        Term::Builtin(builtin, operands, span) => Term::Builtin(builtin.clone(), each(operands), span.clone()),
        Term::Aggregate(kind, sets, span) => {
            let set = |set: &Set| Set {
                variables: set.variables.clone(),
                condition: rewrite(&set.condition),
                weight: below_term(&set.weight, rewrite),
            };
            Term::Aggregate(*kind, sets.iter().map(set).collect(), span.clone())
        }
    }
}
