//! The ranges that sentences leave to open functions with very many values.
//!
//! A comparison's interval is pushed down through its sums and multiples. A conjunction gives all the ranges of its
//! parts, and a disjunction the hull of those that each of its possible parts gives.

use std::rc::Rc;

use indexmap::IndexMap;

use super::Store;
use crate::base::settings::Technique;
use crate::base::source::{ErrorKind, Result};
use crate::data::{Row, Value};
use crate::engine::eval::{Allowance, Bounds, Estimate, Evaluator, Facts, Side};
use crate::engine::ir::{Arg, Atom, Constraint, Formula, Operation, Program, Quantified, Rel, Term};
use crate::engine::tuning;
use crate::engine::tuning::{MOST_RANGE_INSTANCES, RANGE_ROUNDS};
use crate::language::logic::{Comparison, Operator};

/// Beyond this, the difference of two floats may be rounded.
const EXACT: f64 = (1u64 << 50) as f64;
const ANY: (i64, i64) = (i64::MIN, i64::MAX);

type Ranges = IndexMap<(Rel, Row), (i64, i64)>;

fn wants_range(program: &Program, rel: Rel) -> bool {
    let range = program[rel].columns.last().filter(|_| program[rel].is_open() && program[rel].is_function());
    // Without narrowing, only what could not be searched at all gets a range.
    let settings = &program.settings;
    let is_large = |size: f64| match settings.uses(Technique::Narrowing) {
        true => tuning::is_wide(settings, size),
        false => size > (settings.limits.ground / 8) as f64,
    };
    range.is_some_and(|range| range.holds_only_integers() && is_large(range.size()))
}

pub(super) fn with_ranges(mut store: Rc<Store>, constraints: &[&Constraint]) -> Result<Rc<Store>> {
    let program = store.program.clone();
    for round in (1..).take_while(|_| program.rels().any(|rel| wants_range(&program, rel))) {
        let (mut tighter, mut has_closed_end): (IndexMap<Rel, Bounds>, bool) = Default::default();
        for ((rel, arguments), (low, high)) in implied_by(&store, constraints)? {
            let current = store.bounds(rel)?;
            let before = current.ranges.get(&arguments).copied().unwrap_or(ANY);
            let after = (before.0.max(low), before.1.min(high));
            if after != before && !current.is_exact() {
                has_closed_end |= (before.0 == ANY.0 && after.0 != ANY.0) || (before.1 == ANY.1 && after.1 != ANY.1);
                tighter.entry(rel).or_insert_with(|| Bounds::clone(&current)).ranges.insert(arguments, after);
            }
        }
        if tighter.is_empty() {
            break;
        }
        let is_endless = |rel: &Rel| program[*rel].columns.last().is_some_and(|range| range.size().is_infinite());
        let earns_more = has_closed_end && tighter.keys().any(is_endless) && round < 100 * RANGE_ROUNDS;
        store = store.refined(tighter.into_iter().collect());
        if round >= RANGE_ROUNDS && !earns_more {
            break;
        }
    }
    Ok(store)
}

fn implied_by(store: &Store, constraints: &[&Constraint]) -> Result<Ranges> {
    let program = &store.program;
    let finder = Finder { program, evaluator: Evaluator::new(program, store, Allowance::for_speculation(program)) };
    let mut ranges = Ranges::new();
    for constraint in constraints {
        let Constraint::Sentence { formula, slots, .. } = constraint else { continue };
        match finder.implied(formula, true, &mut vec![Value::ZERO; *slots]) {
            Ok(more) => intersect(&mut ranges, more),
            // Grounding meets such an error again if it matters.
            Err(error) if error.kind() != ErrorKind::Stopped => {}
            Err(error) => return Err(error),
        }
    }
    Ok(ranges)
}

fn intersect(ranges: &mut Ranges, more: Ranges) {
    for (cell, (low, high)) in more {
        let own = ranges.entry(cell).or_insert(ANY);
        *own = (own.0.max(low), own.1.min(high));
    }
}

/// `ranges` is `None` before the first alternative.
fn widen(ranges: &mut Option<Ranges>, alternative: Ranges) {
    let Some(ranges) = ranges else { return *ranges = Some(alternative) };
    ranges.retain(|cell, own| {
        alternative.get(cell).inspect(|other| *own = (own.0.min(other.0), own.1.max(other.1))).is_some()
    });
}

struct Finder<'a> {
    program: &'a Program,
    evaluator: Evaluator<'a>,
}

impl<'a> Finder<'a> {
    /// Whether its shape lets it give a range at all.
    fn can_limit(&self, formula: &Formula, truth: bool) -> bool {
        match formula {
            Formula::Not(inner) => self.can_limit(inner, !truth),
            Formula::And(parts) | Formula::Or(parts) => parts.iter().any(|part| self.can_limit(part, truth)),
            Formula::Exists(inner) => self.can_limit(&inner.body, truth),
            Formula::Atom(atom) => truth && wants_range(self.program, atom.rel),
            Formula::Compare(Comparison::Equal, _) if !truth => false,
            Formula::Compare(..) => formula.relations().iter().any(|&rel| wants_range(self.program, rel)),
            _ => false,
        }
    }

    /// What holds wherever the formula has this truth.
    fn implied(&self, formula: &'a Formula, truth: bool, env: &mut [Value]) -> Result<Ranges> {
        let mut ranges = Ranges::new();
        match (formula, truth) {
            _ if !self.can_limit(formula, truth) => {}
            (Formula::Not(inner), _) => return self.implied(inner, !truth, env),
            (Formula::And(parts), true) | (Formula::Or(parts), false) => {
                for part in parts {
                    intersect(&mut ranges, self.implied(part, truth, env)?);
                }
            }
            (Formula::And(parts) | Formula::Or(parts), _) => {
                let (side, mut hull) = (if truth { Side::Possible } else { Side::Certain }, None);
                for part in parts {
                    if self.evaluator.holds(part, side, env)? == truth {
                        widen(&mut hull, self.implied(part, truth, env)?);
                    }
                }
                ranges = hull.unwrap_or_default();
            }
            (Formula::Exists(inner), _) => return self.quantified(inner, truth, env),
            (Formula::Atom(Atom { rel, args }), _) => {
                let (arguments, value) = args.split_at(args.len() - 1);
                let value = value[0].value(env).as_integer();
                ranges.extend(self.cell(*rel, arguments, env).zip(value.map(|value| (value, value))));
            }
            (Formula::Compare(comparison, sides), _) => {
                let estimates = [self.evaluator.estimate(&sides[0], env)?, self.evaluator.estimate(&sides[1], env)?];
                // A comparison is false also where a side is undefined.
                if truth || estimates.iter().all(|estimate| estimate.is_defined()) {
                    let comparison = if truth { *comparison } else { comparison.opposite() };
                    self.confine(&sides[0], allowed(comparison, estimates[1]), env, &mut ranges)?;
                    self.confine(&sides[1], allowed(comparison.mirrored(), estimates[0]), env, &mut ranges)?;
                }
            }
            _ => {}
        }
        Ok(ranges)
    }

    fn quantified(
        &self,
        Quantified { vars, body, .. }: &'a Quantified,
        truth: bool,
        env: &mut [Value],
    ) -> Result<Ranges> {
        let instances =
            self.evaluator.some_solutions(&[body], vars, vars, Side::Possible, Some(MOST_RANGE_INSTANCES), env)?;
        let (mut all, mut hull) = (Ranges::new(), None);
        for instance in instances.rows().take_while(|_| !truth || instances.len() < MOST_RANGE_INSTANCES) {
            self.evaluator.step()?;
            for (var, &value) in vars.iter().zip(instance) {
                env[var.slot()] = value;
            }
            let own = self.implied(body, truth, env)?;
            if truth { widen(&mut hull, own) } else { intersect(&mut all, own) }
        }
        Ok(hull.unwrap_or(all))
    }

    fn cell(&self, rel: Rel, arguments: &[Arg], env: &[Value]) -> Option<(Rel, Row)> {
        let arguments = Arg::row(arguments, env);
        let fits = arguments.iter().zip(&self.program[rel].columns).all(|(&cell, of)| of.contains(cell));
        (fits && wants_range(self.program, rel)).then_some((rel, arguments))
    }

    /// Notes what follows from the term's lying between `low` and `high`.
    fn confine(&self, term: &'a Term, (low, high): (f64, f64), env: &mut [Value], ranges: &mut Ranges) -> Result<()> {
        let (operator, operands) = match term {
            Term::Apply(Atom { rel, args }) => {
                let cell = self.cell(*rel, args, env);
                intersect(
                    ranges,
                    cell.map(|cell| (cell, (low.floor() as i64, high.ceil() as i64))).into_iter().collect(),
                );
                return Ok(());
            }
            Term::Operation(Operation::Arithmetic(operator), operands, _) => (*operator, operands),
            _ => return Ok(()),
        };

        let (low, high) = rough((low, high));
        for (at, operand) in operands.iter().enumerate() {
            let (least, greatest) = rough(self.evaluator.estimate(&operands[operands.len() - 1 - at], env)?.interval());
            let own = match (operator, at) {
                (Operator::Add, _) => (low - greatest, high - least),
                (Operator::Subtract, 0) => (low + least, high + greatest),
                (Operator::Subtract, _) => (least - high, greatest - low),
                (Operator::Negate, _) => (-high, -low),
                (Operator::Absolute, _) => (-high, high),
                (Operator::Multiply, _) if least == greatest && least >= 1.0 => (low / least, high / least),
                _ => continue,
            };
            self.confine(operand, own, env, ranges)?;
        }
        Ok(())
    }
}

/// The interval of what can compare like this with the other side.
fn allowed(comparison: Comparison, other: Estimate) -> (f64, f64) {
    let (least, greatest) = other.interval();
    match comparison {
        Comparison::Equal => (least, greatest),
        Comparison::Less | Comparison::AtMost => (f64::NEG_INFINITY, greatest),
        Comparison::Greater | Comparison::AtLeast => (least, f64::INFINITY),
        Comparison::Unequal => (f64::NEG_INFINITY, f64::INFINITY),
    }
}

/// Opens the ends that are too large to calculate with exactly.
fn rough((low, high): (f64, f64)) -> (f64, f64) {
    (if low.abs() < EXACT { low } else { f64::NEG_INFINITY }, if high.abs() < EXACT { high } else { f64::INFINITY })
}
