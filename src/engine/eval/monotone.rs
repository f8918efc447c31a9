//! Recursion through aggregates that more members can only make true, such as "holds over half of the shares". The
//! well-founded model of such a definition is its least fixpoint, so it needs no grounding.

use super::Facts;
use crate::base::source::Result;
use crate::data::Value;
use crate::engine::ir::{Aggregation, Arg, Component, Formula, Occurrence, Program, Rel, Set, Term};
use crate::language::logic::{Aggregate, Comparison};

struct Check<'c> {
    program: &'c Program,
    facts: &'c dyn Facts,
    own: &'c [Rel],
}

/// Whether the component is such a one, and all else that it reads is known.
pub(crate) fn is_monotone(program: &Program, facts: &dyn Facts, component: &Component) -> Result<bool> {
    let check = Check { program, facts, own: &component.relations };
    let relations = || component.relations.iter().map(|&rel| &program[rel]);
    for rule in relations().flat_map(|relation| &relation.rules) {
        if !check.formula(&rule.body)? {
            return Ok(false);
        }
    }
    let mut others = relations().flat_map(|relation| &relation.reads).filter(|rel| !check.own.contains(rel));
    others.try_fold(true, |all, &rel| Ok(all && facts.bounds(rel)?.is_exact()))
}

impl Check<'_> {
    fn reads_own(&self, rels: &[Rel]) -> bool {
        rels.iter().any(|rel| self.own.contains(rel))
    }

    fn formula(&self, formula: &Formula) -> Result<bool> {
        match formula {
            _ if !self.reads_own(&formula.relations()) => Ok(true),
            Formula::Atom(_) => Ok(true),
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().try_fold(true, |all, it| Ok(all && self.formula(it)?))
            }
            Formula::Exists(inner) => self.formula(&inner.body),
            Formula::Compare(comparison, sides) => match &**sides {
                [Term::Aggregate(it), other] if !self.reads_own(&other.relations()) => self.aggregate(it, *comparison),
                [other, Term::Aggregate(it)] if !self.reads_own(&other.relations()) => {
                    self.aggregate(it, comparison.mirrored())
                }
                _ => Ok(false),
            },
            _ => Ok(false),
        }
    }

    fn aggregate(&self, aggregation: &Aggregation, comparison: Comparison) -> Result<bool> {
        let is_monotone = match aggregation.kind {
            Aggregate::Sum | Aggregate::Maximum => matches!(comparison, Comparison::Greater | Comparison::AtLeast),
            Aggregate::Minimum => matches!(comparison, Comparison::Less | Comparison::AtMost),
            Aggregate::Product => false,
        };
        aggregation.sets.iter().try_fold(is_monotone, |all, set| {
            let mut is_plain = !self.reads_own(&set.weight.relations());
            set.condition
                .walk(&mut |rel, occurrence| is_plain &= occurrence == Occurrence::Plain || !self.own.contains(&rel));
            Ok(all && is_plain && (aggregation.kind != Aggregate::Sum || self.only_gains(set)?))
        })
    }

    /// Whether each weight is an integer that is not negative: by its type, or by the table that it comes from.
    fn only_gains(&self, set: &Set) -> Result<bool> {
        let is_gain = |value: Value| value.as_integer().is_some_and(|integer| integer >= 0);
        let column_gains = |rel: Rel, column: usize| {
            Result::Ok(
                !self.own.contains(&rel)
                    && self.facts.bounds(rel)?.lower.table().rows().all(|row| is_gain(row[column])),
            )
        };
        let var = match &set.weight {
            Term::Arg(Arg::Value(weight)) => return Ok(is_gain(*weight)),
            Term::Apply(atom) => return column_gains(atom.rel, atom.args.len()),
            Term::Arg(Arg::Var(var)) => *var,
            _ => return Ok(false),
        };
        let domain = self.program.domain(var);
        let mut gains = domain.holds_only_integers() && domain.extreme(false).is_some_and(is_gain);
        for conjunct in set.condition.conjuncts() {
            if let Formula::Atom(atom) = conjunct
                && let Some(column) = atom.args.iter().position(|arg| arg.var() == Some(var))
            {
                gains = gains || column_gains(atom.rel, column)?;
            }
        }
        Ok(gains)
    }
}
