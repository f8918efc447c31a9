//! Least fixpoints, semi-naively.
//!
//! After a first round of the rules as they are, each round runs one variant of a rule for each plain occurrence of
//! a relation that has just grown, with that occurrence confined to the fresh rows. Any other occurrence of the
//! component's relations reads their bounds from outside, like a parameter; but in a `monotone` component, the aggregates
//! read the growing tables too, and a fresh member triggers them.
//!
//! Where a rule joins several growing tables, the best order depends on their sizes, so it is planned again as those change.

use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::join_plan::Join;
use super::kernel::Halt;
use super::{Allowance, Evaluator, Facts, Indexed, Side};
use crate::base::settings::Technique;
use crate::base::source::Result;
use crate::data::{Row, Value};
use crate::engine::ir::{Arg, Component, Formula, Program, Rel, Rule, Term, Var};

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
    pub body: Cow<'p, Formula>,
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
    is_monotone: bool,
) -> Fixpoint {
    let variants = variants(program, component, is_monotone);
    let mut evaluator = Evaluator::new(program, facts, allowance);
    let tables: Vec<Rc<Indexed>> =
        component.relations.iter().map(|&rel| Indexed::growing(program[rel].columns.len())).collect();
    evaluator.growing = component.relations.iter().copied().zip(tables.iter().cloned()).collect();
    let outcome = iterate(&evaluator, &variants, side, is_monotone);
    for table in &tables {
        table.share();
    }
    Fixpoint { tables, met_unknown: evaluator.met_unknown.get(), outcome }
}

fn iterate<'a>(evaluator: &Evaluator<'a>, variants: &'a [Variant<'a>], side: Side, is_monotone: bool) -> Result<()> {
    let mut by_trigger: IndexMap<Option<Rel>, Vec<_>> = IndexMap::new();
    for variant in variants {
        let vars = variant.head_variables();
        let mut growing = variant.body.relations();
        growing.retain(|rel| evaluator.growing.contains_key(rel));
        if growing.len() < 2 || !evaluator.program.settings.uses(Technique::Replanning) {
            growing.clear();
        }
        by_trigger.entry(variant.trigger).or_default().push((
            variant,
            vars,
            growing,
            RefCell::new(FxHashMap::default()),
        ));
    }

    let mut env = vec![Value::ZERO; variants.iter().map(|variant| variant.rule.slots).max().unwrap_or(0)];
    let mut row = Row::new();
    let mut triggers = vec![None];
    while !triggers.is_empty() {
        let mut heads = Vec::new();
        for (variant, vars, growing, joins) in triggers.iter().filter_map(|trigger| by_trigger.get(trigger)).flatten() {
            let mut joins = joins.borrow_mut();
            let join = joins.entry(magnitudes(evaluator, growing)).or_insert_with(|| {
                let mut join = Join::new([&*variant.body], vars, vars, side);
                join.knows_sizes = !growing.is_empty();
                if join.knows_sizes {
                    evaluator.program.settings.monitor.note_technique(Technique::Replanning);
                }
                join
            });
            let (table, stopwatch) = (
                &evaluator.growing[&variant.head],
                evaluator.program.settings.monitor.start("evaluate", &variant.rule.span),
            );
            let before = table.len();
            row.resize(variant.rule.head.len(), Value::ZERO);
            let mut insert = |env: &[Value]| {
                for (cell, arg) in row.iter_mut().zip(&variant.rule.head) {
                    *cell = arg.value(env);
                }
                table.insert(&row) <= evaluator.allowance.rows
            };
            let is_once = variant.trigger.is_none() && !vars.is_empty();
            let kernel = is_once.then(|| evaluator.kernel(join, &variant.body.relations())).flatten();
            let is_done = kernel.is_some_and(|kernel| {
                let sink = &mut |env: &[Value]| if insert(env) { Ok(()) } else { Err(Halt::GivenUp) };
                kernel.halves().into_iter().all(|rows| kernel.run(rows, &env[..].into(), u64::MAX, sink).is_ok())
            });
            let report = &mut |env: &[Value]| {
                if insert(env) { Ok(!vars.is_empty()) } else { Err(evaluator.too_large(vars, None)) }
            };
            let derived = if is_done { Ok(true) } else { evaluator.run(join, &mut env, report) };
            stopwatch.book(table.len() - before);
            let is_question = evaluator.program[variant.head].symbol.is_none();
            derived.map_err(|error| error.within(&variant.rule.span, if is_question { "formula" } else { "rule" }))?;
            heads.push(variant.head);
        }
        if is_monotone {
            evaluator.aggregates.borrow_mut().clear();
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

/// The rough numbers of all rows and of fresh ones. Sizes within a factor of four share a plan.
fn magnitudes(evaluator: &Evaluator<'_>, growing: &[Rel]) -> Vec<u32> {
    let sizes =
        growing.iter().filter_map(|rel| evaluator.growing[rel].fresh.get()).flat_map(|(first, end)| [end, end - first]);
    sizes.map(|size| (size + 1).ilog2() / 2).collect()
}

pub(super) fn variants<'p>(program: &'p Program, component: &Component, is_monotone: bool) -> Vec<Variant<'p>> {
    let mut variants = Vec::new();
    for (head, rule) in
        component.relations.iter().flat_map(|&rel| program[rel].rules.iter().map(move |rule| (rel, rule)))
    {
        let rewritten = |fresh: Option<usize>| {
            let mut rewriting = Rewriting { own: &component.relations, is_monotone, fresh, met: Vec::new() };
            (Cow::Owned(rewriting.formula(&rule.body)), rewriting.met)
        };
        let (first, met) = rewritten(None);
        variants.push(Variant {
            head,
            rule,
            body: if met.is_empty() { Cow::Borrowed(&rule.body) } else { first },
            trigger: None,
        });
        for (nth, rel) in met.into_iter().enumerate() {
            variants.push(Variant { head, rule, body: rewritten(Some(nth)).0, trigger: Some(rel) });
        }
    }
    variants
}

/// Makes the plain occurrences read the growing tables, and the one numbered `fresh` just the fresh rows; of a
/// disjunction around that one only its own branch is kept. Without `fresh`, the tables are still empty.
struct Rewriting<'r> {
    own: &'r [Rel],
    is_monotone: bool,
    fresh: Option<usize>,
    /// The relations of the occurrences so far.
    met: Vec<Rel>,
}

impl Rewriting<'_> {
    /// The result, and whether it has the fresh occurrence.
    fn part(&mut self, formula: &Formula) -> (Formula, bool) {
        let (before, rewritten) = (self.met.len(), self.formula(formula));
        (rewritten, self.fresh.is_some_and(|nth| (before..self.met.len()).contains(&nth)))
    }

    fn formula(&mut self, formula: &Formula) -> Formula {
        match formula {
            Formula::Atom(atom) if self.own.binary_search(&atom.rel).is_ok() => {
                self.met.push(atom.rel);
                let growing = |nth: usize| Formula::Growing { atom: atom.clone(), fresh: nth + 1 == self.met.len() };
                self.fresh.map_or(Formula::FALSE, growing)
            }
            Formula::And(parts) => Formula::all(parts.iter().map(|part| self.formula(part)).collect::<Vec<_>>()),
            Formula::Or(parts) => {
                let mut parts: Vec<(Formula, bool)> = parts.iter().map(|part| self.part(part)).collect();
                match parts.iter().position(|part| part.1) {
                    Some(chosen) => parts.swap_remove(chosen).0,
                    None => Formula::any(parts.into_iter().map(|part| part.0)),
                }
            }
            Formula::Exists(inner)
                if !inner.is_term || formula.relations().iter().any(|rel| self.own.contains(rel)) =>
            {
                self.formula(&inner.body).quantified(inner.vars.clone())
            }
            Formula::Compare(comparison, sides) if self.is_monotone => {
                let (mut sides, mut triggers) = (sides.clone(), Vec::new());
                for side in &mut *sides {
                    let Term::Aggregate(aggregation) = side else { continue };
                    for set in &mut aggregation.sets {
                        let (members, is_fresh) = self.part(&set.condition);
                        triggers.extend(is_fresh.then(|| members.quantified(set.vars.clone())));
                        let none_fresh = self.fresh.map(|_| usize::MAX - 1);
                        set.condition =
                            Rewriting { fresh: none_fresh, met: Vec::new(), ..*self }.formula(&set.condition);
                    }
                }
                Formula::all(triggers.into_iter().chain([Formula::Compare(*comparison, sides)]))
            }
            _ => formula.clone(),
        }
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
