//! Rewritings that take terms out of atoms.

use std::sync::Arc;

use indexmap::IndexMap;

use super::{Names, below, each_formula};
use crate::language::logic::{Aggregate, Comparison, Formula, Set, Symbol, Term, Theory, Variable};

/// A count against a larger number stays, as its formula grows with the square of that.
const LARGEST_SPELT_OUT: i64 = 32;

struct Unnesting {
    names: Names,
    /// `Start` and `Next`, without which a theory would no longer be one of steps.
    clock: Vec<Symbol>,
}

/// Each variable that stands for an application, with its equation.
type Named = (Vec<Variable>, Vec<Formula>);

impl Unnesting {
    /// The term with variables for the applications below it.
    fn shallow(&mut self, term: &Term, named: &mut Named) -> Term {
        let mut each = |terms: &[Term]| terms.iter().map(|term| self.plain(term, named)).collect();
        match term {
            Term::Apply(symbol, arguments) => Term::Apply(symbol.clone(), each(arguments)),
            Term::Builtin(builtin, operands, span) => Term::Builtin(builtin.clone(), each(operands), span.clone()),
            _ => term.clone(),
        }
    }

    /// The same, and for the term itself.
    fn plain(&mut self, term: &Term, named: &mut Named) -> Term {
        let shallow = self.shallow(term, named);
        let Term::Apply(symbol, _) = term else { return shallow };
        let Some(of) = symbol.result().filter(|_| !self.clock.contains(symbol)) else { return shallow };
        let variable = self.names.variable(of);
        named.0.push(variable.clone());
        named.1.push(Formula::equal(shallow, variable.term()));
        variable.term()
    }

    fn formula(&mut self, formula: &Formula) -> Formula {
        // Unlike the other comparisons, it holds where a side has no value.
        if let Formula::Compare(Comparison::Unequal, sides) = formula {
            return self.formula(&Formula::Compare(Comparison::Equal, sides.clone())).negated();
        }
        let mut named = Named::default();
        let atom = match below(formula, &mut |part| self.formula(part)) {
            Formula::Atom(symbol, terms) => {
                Formula::Atom(symbol, terms.iter().map(|term| self.plain(term, &mut named)).collect())
            }
            Formula::Member(of, term) => Formula::Member(of, self.plain(&term, &mut named)),
            Formula::Compare(Comparison::Equal, sides) => {
                Formula::equal(self.shallow(&sides[0], &mut named), self.plain(&sides[1], &mut named))
            }
            Formula::Compare(comparison, sides) => {
                Formula::compare(self.plain(&sides[0], &mut named), comparison, self.plain(&sides[1], &mut named))
            }
            other => return other,
        };
        Formula::junction(true, named.1.into_iter().chain([atom])).for_some(named.0)
    }
}

/// Leaves functions only on the left of an equation, and in the weights of aggregates.
pub(super) fn remove_nesting(theory: &mut Theory) {
    let clock = theory.vocabulary.time.iter().flat_map(|time| [time.start.clone(), time.next.clone()]).collect();
    let mut unnesting = Unnesting { names: Names::beside(theory), clock };
    each_formula(theory, &mut |formula| unnesting.formula(formula));
    for rule in theory.definitions.iter_mut().flat_map(|definition| &mut definition.rules).map(Arc::make_mut) {
        let mut named = Named::default();
        rule.head = rule.head.iter().map(|term| unnesting.plain(term, &mut named)).collect();
        rule.variables.extend(named.0);
        rule.body = Formula::junction(true, named.1.into_iter().chain([rule.body.clone()]));
    }
}

/// Spells out with quantifiers each comparison of a count with a number up to `most`.
pub(super) fn remove_cardinalities(theory: &mut Theory, most: Option<i64>) {
    fn spelt_out(formula: &Formula, most: i64, names: &mut Names) -> Formula {
        let formula = below(formula, &mut |part| spelt_out(part, most, names));
        let Formula::Compare(comparison, sides) = &formula else { return formula };
        let straight = count_and_bound(&sides[0], &sides[1]).map(|found| (found, *comparison));
        let found = straight.or(count_and_bound(&sides[1], &sides[0]).map(|found| (found, comparison.mirrored())));
        let Some(((set, bound), comparison)) = found.filter(|((_, bound), _)| *bound <= most) else { return formula };
        let mut at_least = |count: i64| distinct_members(set, count, names);
        match comparison {
            Comparison::AtLeast => at_least(bound),
            Comparison::Greater => at_least(bound + 1),
            Comparison::Less => at_least(bound).negated(),
            Comparison::AtMost => at_least(bound + 1).negated(),
            Comparison::Equal => at_least(bound).and(at_least(bound + 1).negated()),
            Comparison::Unequal => at_least(bound).implies(at_least(bound + 1)),
        }
    }
    let (most, mut names) = (most.unwrap_or(i64::MAX).min(LARGEST_SPELT_OUT), Names::beside(theory));
    each_formula(theory, &mut |formula| spelt_out(formula, most, &mut names));
}

fn count_and_bound<'t>(count: &'t Term, bound: &Term) -> Option<(&'t Set, i64)> {
    let (Term::Aggregate(Aggregate::Sum, sets, _), Term::Value(bound)) = (count, bound) else { return None };
    let [set @ Set { weight: Term::Value(weight), .. }] = &sets[..] else { return None };
    Some(set).zip(bound.as_integer()).filter(|_| weight.as_integer() == Some(1))
}

/// That the set has so many members, or more.
fn distinct_members(set: &Set, count: i64, names: &mut Names) -> Formula {
    let members: Vec<Vec<Variable>> =
        (0..count).map(|_| names.variables(set.variables.iter().map(|it| &it.of))).collect();
    members.iter().enumerate().rfold(Formula::TRUE, |later, (nth, own)| {
        let in_place: IndexMap<Variable, Term> = set.variables.iter().cloned().zip(Variable::terms(own)).collect();
        let differs = |earlier: &Vec<Variable>| {
            let cell = |(a, b): (&Variable, &Variable)| Formula::compare(a.term(), Comparison::Unequal, b.term());
            Formula::junction(false, earlier.iter().zip(own).map(cell))
        };
        let parts = members[..nth].iter().map(differs).chain([set.condition.rewritten(&in_place), later]);
        Formula::junction(true, parts).for_some(own.clone())
    })
}
