//! Least fixpoints, semi-naively.
//!
//! After a first round of the rules as they are, each round runs one variant of a rule for each plain occurrence of
//! a relation that has just grown, with that occurrence confined to the fresh rows. Any other occurrence of the
//! component's relations reads their bounds from outside, like a parameter.

use std::rc::Rc;

use indexmap::IndexMap;

use super::join_plan::Join;
use super::{Allowance, Evaluator, Facts, Indexed, Side};
use crate::base::source::Result;
use crate::data::{Row, Value};
use crate::engine::ir::{Arg, Component, Formula, Occurrence, Program, Quantified, Rel, Rule, Var};

pub(crate) struct Fixpoint {
    /// One for each of the component's relations. After a failure, the rows that were derived before it.
    pub tables: Vec<Rc<Indexed>>,
    pub met_unknown: bool,
    pub outcome: Result<()>,
}

/// A rule as one round runs it.
pub(super) struct Variant<'p> {
    pub head: Rel,
    pub rule: &'p Rule,
    pub body: std::borrow::Cow<'p, Formula>,
    /// The relation whose fresh rows it reads; none in the first round.
    pub trigger: Option<Rel>,
}

impl Variant<'_> {
    /// Each once.
    pub fn head_variables(&self) -> Vec<Var> {
        let mut vars = Vec::new();
        for var in self.rule.head.iter().filter_map(Arg::var) {
            if !vars.contains(&var) {
                vars.push(var);
            }
        }
        vars
    }
}

pub(crate) fn least_fixpoint(
    program: &Program,
    facts: &dyn Facts,
    component: &Component,
    side: Side,
    allowance: Allowance,
) -> Fixpoint {
    let variants = variants(program, component);
    let mut evaluator = Evaluator::new(program, facts, allowance);
    let tables: Vec<Rc<Indexed>> =
        component.relations.iter().map(|&rel| Indexed::growing(program[rel].columns.len())).collect();
    evaluator.growing = component.relations.iter().copied().zip(tables.iter().cloned()).collect();
    let outcome = iterate(&evaluator, &variants, side);
    for table in &tables {
        table.share();
    }
    Fixpoint { tables, met_unknown: evaluator.met_unknown.get(), outcome }
}

fn iterate<'a>(evaluator: &Evaluator<'a>, variants: &'a [Variant<'a>], side: Side) -> Result<()> {
    let mut by_trigger: IndexMap<Option<Rel>, Vec<_>> = IndexMap::new();
    for variant in variants {
        let vars = variant.head_variables();
        let join = Join::new([&*variant.body], &vars, &vars, side);
        by_trigger.entry(variant.trigger).or_default().push((variant, vars, join));
    }

    let mut env = vec![Value::ZERO; variants.iter().map(|variant| variant.rule.slots).max().unwrap_or(0)];
    let mut row = Row::new();
    let mut triggers = vec![None];
    while !triggers.is_empty() {
        let mut heads = Vec::new();
        for (variant, vars, join) in triggers.iter().filter_map(|trigger| by_trigger.get(trigger)).flatten() {
            let (table, stopwatch) = (
                &evaluator.growing[&variant.head],
                evaluator.program.settings.monitor.start("evaluate", &variant.rule.span),
            );
            let before = table.len();
            row.resize(variant.rule.head.len(), Value::ZERO);
            let derived = evaluator.run(join, &mut env, &mut |env| {
                for (cell, arg) in row.iter_mut().zip(&variant.rule.head) {
                    *cell = arg.value(env);
                }
                if table.insert(&row) > evaluator.allowance.rows {
                    Err(evaluator.too_large(vars, None))
                } else {
                    Ok(!vars.is_empty())
                }
            });
            stopwatch.book(table.len() - before);
            let is_question = evaluator.program[variant.head].symbol.is_none();
            derived.map_err(|error| error.within(&variant.rule.span, if is_question { "formula" } else { "rule" }))?;
            heads.push(variant.head);
        }
        heads.extend(triggers.drain(..).flatten());
        heads.sort_unstable();
        heads.dedup();
        for head in heads {
            let table = &evaluator.growing[&head];
            let fresh = (table.visible(), table.len());
            table.fresh.set(Some(fresh));
            if fresh.0 < fresh.1 {
                triggers.push(Some(head));
            }
        }
    }
    Ok(())
}

pub(super) fn variants<'p>(program: &'p Program, component: &Component) -> Vec<Variant<'p>> {
    let mut variants = Vec::new();
    for (head, rule) in
        component.relations.iter().flat_map(|&rel| program[rel].rules.iter().map(move |rule| (rel, rule)))
    {
        let mut plain = Vec::new();
        rule.body.walk(&mut |rel, occurrence| {
            if occurrence == Occurrence::Plain && component.relations.binary_search(&rel).is_ok() {
                plain.push(rel);
            }
        });
        let rewritten =
            |fresh: Option<usize>| std::borrow::Cow::Owned(rewrite(&rule.body, &component.relations, fresh, &mut 0));
        let body = if plain.is_empty() { std::borrow::Cow::Borrowed(&rule.body) } else { rewritten(None) };
        variants.push(Variant { head, rule, body, trigger: None });
        variants.extend(plain.iter().enumerate().map(|(nth, &rel)| Variant {
            head,
            rule,
            body: rewritten(Some(nth)),
            trigger: Some(rel),
        }));
    }
    variants
}

/// Makes the plain occurrences read the growing tables, and the one numbered `fresh` just the fresh rows; of a
/// disjunction around that one only its own branch is kept. Without `fresh`, the tables are still empty.
fn rewrite(formula: &Formula, own: &[Rel], fresh: Option<usize>, seen: &mut usize) -> Formula {
    match formula {
        Formula::Atom(atom) if own.binary_search(&atom.rel).is_ok() => {
            *seen += 1;
            fresh.map_or(Formula::FALSE, |nth| Formula::Growing { atom: atom.clone(), fresh: nth + 1 == *seen })
        }
        Formula::And(parts) => {
            Formula::all(parts.iter().map(|part| rewrite(part, own, fresh, seen)).collect::<Vec<_>>())
        }
        Formula::Or(parts) => {
            let (mut all, mut chosen) = (Vec::new(), None);
            for part in parts {
                let before = *seen;
                all.push(rewrite(part, own, fresh, seen));
                if fresh.is_some_and(|nth| (before..*seen).contains(&nth)) {
                    chosen = all.pop();
                }
            }
            chosen.unwrap_or_else(|| Formula::any(all))
        }
        Formula::Exists(inner) if !inner.is_term || formula.relations().iter().any(|rel| own.contains(rel)) => {
            let Quantified { vars, body, .. } = &**inner;
            rewrite(body, own, fresh, seen).quantified(vars.clone())
        }
        _ => formula.clone(),
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::fixture::bounds;

    #[test]
    fn a_rule_that_joins_old_rows_with_fresh_ones_misses_none() {
        let sums = "{ p(2). p(7). !z: p(z) <- ?x y: p(x) & p(y) & x + y = z. }";
        assert_eq!(bounds(sums, "", "p").0, [2, 4, 6, 7, 8, 9]);
    }

    #[test]
    fn a_cycle_does_not_support_itself() {
        let reached = "{ p(1). !y: p(y) <- ?x: p(x) & e(x, y). }";
        assert_eq!(bounds(reached, "e = {1,2; 3,4; 4,3}", "p"), (vec![1, 2], vec![1, 2]));
    }
}
