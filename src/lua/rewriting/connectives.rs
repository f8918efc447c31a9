//! Rewritings of connectives and quantifiers.

use super::below;
use crate::language::logic::{Formula, Variable};

fn quantified(is_universal: bool, variables: Vec<Variable>, body: Formula) -> Formula {
    if is_universal { body.for_all(variables) } else { body.for_some(variables) }
}

/// With negation only before atoms, and without implications.
pub(super) fn negations_inside(formula: &Formula) -> Formula {
    signed(formula, true)
}

fn signed(formula: &Formula, truth: bool) -> Formula {
    let junction = |is_and: bool, parts| if is_and == truth { Formula::And(parts) } else { Formula::Or(parts) };
    let each = |parts: &[Formula]| parts.iter().map(|part| signed(part, truth)).collect();
    match formula {
        Formula::Not(inner) => signed(inner, !truth),
        Formula::And(parts) => junction(true, each(parts)),
        Formula::Or(parts) => junction(false, each(parts)),
        Formula::Implies(sides) => junction(false, vec![signed(&sides[0], !truth), signed(&sides[1], truth)]),
        Formula::Iff(sides) => signed(&sides[0], truth).iff(signed(&sides[1], true)),
        Formula::Forall(variables, body) => quantified(truth, variables.clone(), signed(body, truth)),
        Formula::Exists(variables, body) => quantified(!truth, variables.clone(), signed(body, truth)),
        atom if truth => below(atom, &mut negations_inside),
        atom => below(atom, &mut negations_inside).negated(),
    }
}

/// No conjunction, disjunction or quantifier stands just below one of its own kind.
pub(super) fn flat(formula: &Formula) -> Formula {
    let are_apart =
        |outer: &[Variable], inner: &[Variable]| outer.iter().all(|a| inner.iter().all(|b| a.name != b.name));
    match below(formula, &mut flat) {
        Formula::And(parts) => Formula::And(
            parts.into_iter().flat_map(|part| if let Formula::And(own) = part { own } else { vec![part] }).collect(),
        ),
        Formula::Or(parts) => Formula::Or(
            parts.into_iter().flat_map(|part| if let Formula::Or(own) = part { own } else { vec![part] }).collect(),
        ),
        Formula::Forall(outer, body) => match *body {
            Formula::Forall(inner, rest) if are_apart(&outer, &inner) => rest.for_all([outer, inner].concat()),
            other => other.for_all(outer),
        },
        Formula::Exists(outer, body) => match *body {
            Formula::Exists(inner, rest) if are_apart(&outer, &inner) => rest.for_some([outer, inner].concat()),
            other => other.for_some(outer),
        },
        other => other,
    }
}

/// Each quantifier has as small a scope as it can.
pub(super) fn quantifiers_inside(formula: &Formula) -> Formula {
    fn pushed(formula: &Formula) -> Formula {
        match below(formula, &mut pushed) {
            Formula::Forall(variables, body) => variables.iter().rfold(*body, |body, it| sunk(true, it, body)),
            Formula::Exists(variables, body) => variables.iter().rfold(*body, |body, it| sunk(false, it, body)),
            other => other,
        }
    }
    flat(&pushed(&flat(&negations_inside(formula))))
}

fn sunk(is_universal: bool, variable: &Variable, body: Formula) -> Formula {
    match (body, is_universal) {
        (Formula::And(parts), true) | (Formula::Or(parts), false) => {
            Formula::junction(is_universal, parts.into_iter().map(|part| sunk(is_universal, variable, part)))
        }
        (Formula::Or(parts), true) | (Formula::And(parts), false) => {
            let (inside, outside): (Vec<Formula>, _) = parts.into_iter().partition(|part| part.mentions(variable));
            // The quantifier stays even if nothing mentions its variable, since its type may be empty.
            let own = quantified(is_universal, vec![variable.clone()], Formula::junction(!is_universal, inside));
            Formula::junction(!is_universal, outside.into_iter().chain([own]))
        }
        (other, _) => quantified(is_universal, vec![variable.clone()], other),
    }
}

/// Without `true` and `false` as operands, and without double negations.
pub(super) fn simplified(formula: &Formula) -> Formula {
    folded(below(formula, &mut simplified))
}

/// The same for the outermost connective alone.
pub(super) fn folded(formula: Formula) -> Formula {
    let with_truth = |formula: Formula, truth: bool| if truth { formula } else { folded(formula.negated()) };
    match formula {
        Formula::Not(inner) => match (inner.truth(), *inner) {
            (Some(truth), _) => Formula::constant(!truth),
            (_, Formula::Not(twice)) => *twice,
            (_, other) => other.negated(),
        },
        Formula::And(parts) => Formula::junction(true, parts),
        Formula::Or(parts) => Formula::junction(false, parts),
        Formula::Implies(sides) if sides.iter().any(|side| side.truth().is_some()) => {
            let [condition, conclusion] = *sides;
            Formula::junction(false, [with_truth(condition, false), conclusion])
        }
        Formula::Iff(sides) => match (sides[0].truth(), sides[1].truth(), *sides) {
            (Some(truth), _, [_, other]) | (_, Some(truth), [other, _]) => with_truth(other, truth),
            (.., [left, right]) => left.iff(right),
        },
        Formula::Forall(_, body) if body.truth() == Some(true) => Formula::TRUE,
        Formula::Exists(_, body) if body.truth() == Some(false) => Formula::FALSE,
        other => other,
    }
}
