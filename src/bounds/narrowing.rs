//! Tightens the open relations by what the sentences say outright: the rows that the planner's helpers allow, and
//! the ranges that comparisons give a function with very many values.

use std::rc::Rc;

use indexmap::IndexMap;

use super::Store;
use crate::data::{Row, Table, Value};
use crate::eval::{Allowance, Bounds, Estimate, Evaluator, Facts, Indexed, Side, Upper};
use crate::logic::Comparison;
use crate::plan::{Arg, Atom, Constraint, Formula, Program, Rel, Term, WIDE};
use crate::source::Result;

/// One function's range can give another's; this many times round is enough for what people write.
const RANGE_ROUNDS: usize = 4;

/// `constraints` are those that will be grounded.
pub(crate) fn narrowed(store: &Rc<Store>, constraints: &[&Constraint]) -> Result<Rc<Store>> {
    let program = &store.program;
    let mut tighter: IndexMap<Rel, Bounds> = IndexMap::new();
    for &(rel, helper) in &program.narrowings {
        let current = tighter.get(&rel).cloned().map_or_else(|| store.bounds(rel).map(Rc::unwrap_or_clone), Ok)?;
        if current.is_exact() {
            continue;
        }
        let Some(allowed) = store.bounds(helper)?.listed().cloned() else { continue };
        // The certain rows stay even where a sentence forbids them; grounding that sentence then finds no model.
        let (allowed, certain) = (allowed.table(), current.lower.share());
        let rows = Table::of(
            certain.arity(),
            certain.rows().chain(allowed.rows().filter(|row| current.allows(row, &program[rel]))),
        );
        tighter.insert(rel, Bounds::new(current.lower.clone(), Upper::Only(Indexed::new(rows))));
    }
    let mut store = if tighter.is_empty() { store.clone() } else { store.refined(tighter.into_iter().collect()) };
    for _ in 0..if program.rels().any(|rel| is_wide(program, rel)) { RANGE_ROUNDS } else { 0 } {
        let tighter = ranges(&store, constraints)?;
        if tighter.is_empty() {
            break;
        }
        store = store.refined(tighter.into_iter().collect());
    }
    Ok(store)
}

fn is_wide(program: &Program, rel: Rel) -> bool {
    let range = program[rel].columns.last().filter(|_| program[rel].is_open() && program[rel].is_function());
    range.is_some_and(|range| range.holds_only_integers() && range.size() > WIDE)
}

/// A function's value, and the term that a sentence compares it with.
struct Limit<'p> {
    rel: Rel,
    arguments: &'p [Arg],
    comparison: Comparison,
    other: std::result::Result<&'p Term, Arg>,
}

/// The limits that must all hold for `violation` to be false.
fn limits<'p>(violation: &'p Formula, program: &Program) -> Vec<Limit<'p>> {
    let required = match violation {
        Formula::Or(parts) => return parts.iter().flat_map(|part| limits(part, program)).collect(),
        Formula::Not(required) => required,
        _ => return Vec::new(),
    };
    required_limits(required, program)
}

fn required_limits<'p>(required: &'p Formula, program: &Program) -> Vec<Limit<'p>> {
    let mut found = Vec::new();
    match required {
        Formula::Atom(Atom { rel, args }) if is_wide(program, *rel) => {
            found.push(Limit {
                rel: *rel,
                arguments: &args[..args.len() - 1],
                comparison: Comparison::Equal,
                other: Err(args[args.len() - 1]),
            });
        }
        Formula::Compare(comparison, sides) => {
            for (this, comparison, other) in
                [(&sides[0], *comparison, &sides[1]), (&sides[1], comparison.mirrored(), &sides[0])]
            {
                if let Term::Apply(Atom { rel, args }) = this
                    && is_wide(program, *rel)
                {
                    found.push(Limit { rel: *rel, arguments: args, comparison, other: Ok(other) });
                }
            }
        }
        _ => {}
    }
    found
}

fn ranges(store: &Store, constraints: &[&Constraint]) -> Result<IndexMap<Rel, Bounds>> {
    let program = &store.program;
    let evaluator = Evaluator::new(program, store, Allowance::for_speculation(program));
    let mut tighter: IndexMap<Rel, Bounds> = IndexMap::new();
    let mut apply = |limit: &Limit<'_>, estimate: Estimate, env: &[Value]| -> Result<()> {
        let (least, greatest) = estimate.interval();
        let low = if matches!(limit.comparison, Comparison::Less | Comparison::AtMost) {
            i64::MIN
        } else {
            least.floor() as i64
        };
        let high = if matches!(limit.comparison, Comparison::Greater | Comparison::AtLeast) {
            i64::MAX
        } else {
            greatest.ceil() as i64
        };
        let (arguments, current): (Row, _) = (Arg::row(limit.arguments, env), store.bounds(limit.rel)?);
        let before =
            tighter.get(&limit.rel).unwrap_or(&current).ranges.get(&arguments).copied().unwrap_or((i64::MIN, i64::MAX));
        let after = (before.0.max(low), before.1.min(high));
        if after != before
            && !current.is_exact()
            && arguments.iter().zip(&program[limit.rel].columns).all(|(&cell, of)| of.contains(cell))
        {
            tighter.entry(limit.rel).or_insert_with(|| Bounds::clone(&current)).ranges.insert(arguments, after);
        }
        Ok(())
    };
    for constraint in constraints {
        let Constraint::Sentence { formula, slots, .. } = constraint else { continue };
        let (mut vars, mut conjuncts, mut env) = (Vec::new(), Vec::new(), vec![Value::ZERO; *slots]);
        if let Formula::Not(violation) = formula {
            violation.flatten(&mut vars, &mut conjuncts);
        }
        let cases = conjuncts
            .iter()
            .enumerate()
            .map(|(at, part)| (limits(part, program), [&conjuncts[..at], &conjuncts[at + 1..]].concat()));
        for (limits, guards) in
            cases.chain([(required_limits(formula, program), Vec::new())]).filter(|(limits, _)| !limits.is_empty())
        {
            let mut narrow = || -> Result<()> {
                for instance in
                    evaluator.some_solutions(&guards, &vars, &vars, Side::Certain, usize::MAX, &mut env)?.rows()
                {
                    vars.iter().zip(instance).for_each(|(var, &value)| env[var.slot()] = value);
                    for limit in &limits {
                        let estimate = match limit.other {
                            Ok(term) => evaluator.estimate(term, &mut env)?,
                            Err(arg) => Estimate::Exact(arg.value(&env)),
                        };
                        apply(limit, estimate, &env)?;
                    }
                }
                Ok(())
            };
            narrow().or_else(|error| if error.is_about_size() { Ok(()) } else { Err(error) })?;
        }
    }
    Ok(tighter)
}
