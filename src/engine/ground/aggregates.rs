//! Aggregates over members that are open.

use std::collections::{BTreeMap, BTreeSet};

use super::arithmetic::{Arithmetic, Linear, Operand};
use super::circuit::Lit;
use crate::base::source::Result;
use crate::data::{Number, Value};
use crate::engine::ir::Aggregation;
use crate::language::logic::Aggregate;

impl Arithmetic<'_> {
    /// `members` has each one's condition and weight. With `in_recursion`, conditions can be undecided while the
    /// weights are known, and the result must then span just the interval that they allow.
    pub(super) fn aggregate(
        &mut self,
        aggregation: &Aggregation,
        members: Vec<(Lit, Operand)>,
        in_recursion: bool,
    ) -> Result<Operand> {
        let is_whole = members.iter().all(|(_, weight)| weight.linear().is_some());
        if aggregation.kind == Aggregate::Sum && is_whole {
            return self.sum(&members, in_recursion);
        }
        // Each value of a member's weight counts as a member of its own; they exclude each other.
        let mut weighted: Vec<Vec<(Lit, Number)>> = Vec::new();
        for (condition, weight) in &members {
            let cases = self.cases(weight)?.into_iter();
            weighted.push(
                cases
                    .filter_map(|(value, is)| Some((self.circuit.all([*condition, is]), value.as_number()?)))
                    .collect(),
            );
        }

        match aggregation.kind {
            Aggregate::Minimum | Aggregate::Maximum => Ok(self.extreme(aggregation, weighted.concat(), in_recursion)),
            Aggregate::Sum | Aggregate::Product if in_recursion || !is_whole => {
                self.by_interval(aggregation, weighted.concat())
            }
            Aggregate::Sum | Aggregate::Product => self.by_cases(aggregation, &weighted),
        }
    }

    fn sum(&mut self, members: &[(Lit, Operand)], in_recursion: bool) -> Result<Operand> {
        let mut total = Linear { defined: Lit::TRUE, constant: 0, literals: Vec::new(), choices: Vec::new() };
        for (condition, weight) in members {
            let counts = self.circuit.all([*condition, weight.defined()]);
            let is_plain = matches!(weight, Operand::Known(_)) || !in_recursion || counts == Lit::TRUE;
            match weight.linear().filter(|_| is_plain) {
                Some(linear) => {
                    self.checked(Some(linear.clone()))?;
                    let part = Linear { defined: Lit::TRUE, ..linear.only_if(counts, self.circuit) };
                    total = total.plus(part, self.circuit);
                }
                None => {
                    for (value, is) in self.cases(weight)? {
                        total.literals.push((self.circuit.all([counts, is]), value.as_integer().unwrap_or(0)));
                    }
                }
            }
        }
        self.checked(Some(total))
    }

    fn extreme(&mut self, aggregation: &Aggregation, members: Vec<(Lit, Number)>, in_recursion: bool) -> Operand {
        let mut fallback = aggregation.neutral();
        if self.circuit.presumed.is_some() && !in_recursion {
            let has_member = self.circuit.any(members.iter().map(|member| member.0));
            self.circuit.presumed.iter_mut().for_each(|presumed| presumed.push(has_member));
            let weights = members.iter().map(|member| member.1);
            let last = if aggregation.kind == Aggregate::Minimum { weights.max() } else { weights.min() };
            fallback = last.unwrap_or(fallback);
        }
        let mut by_weight = BTreeMap::from([(fallback, vec![Lit::TRUE])]);
        for (is_member, weight) in members {
            by_weight.entry(weight).or_default().push(is_member);
        }
        let mut ladder = Vec::new();
        let mut passed = Lit::FALSE;
        if aggregation.kind == Aggregate::Maximum {
            for (weight, members) in by_weight.into_iter().rev() {
                passed = self.circuit.any(members.into_iter().chain([passed]));
                ladder.push((weight.into(), passed));
            }
            ladder.reverse();
        } else {
            for (weight, members) in by_weight {
                ladder.push((weight.into(), !passed));
                passed = self.circuit.any(members.into_iter().chain([passed]));
            }
        }
        Operand::ordered(ladder, self.circuit)
    }

    /// Takes the members in one by one, with a case for each result so far.
    fn by_cases(&mut self, aggregation: &Aggregation, members: &[Vec<(Lit, Number)>]) -> Result<Operand> {
        let mut so_far: BTreeMap<Number, Lit> = BTreeMap::from([(aggregation.neutral(), Lit::TRUE)]);
        for weights in members {
            self.allow(so_far.len() * (weights.len() + 1))?;
            let absent = !self.circuit.any(weights.iter().map(|&(is, _)| is));
            let mut next: BTreeMap<Number, Vec<Lit>> = BTreeMap::new();
            for (&result, &reached) in &so_far {
                next.entry(result).or_default().push(self.circuit.all([reached, absent]));
                for &(is, weight) in weights {
                    next.entry(saturating(aggregation, result, weight))
                        .or_default()
                        .push(self.circuit.all([reached, is]));
                }
            }
            so_far = next
                .into_iter()
                .map(|(result, ways)| (result, self.circuit.any(ways)))
                .filter(|&(_, is)| is != Lit::FALSE)
                .collect();
        }
        Ok(self.merged(so_far.into_iter().map(|(result, is)| (Value::from(result), vec![is])).collect(), true))
    }

    /// For each result, a decision diagram of "at least that". A node is also true where both its branches are, so
    /// that it is decided as soon as all ways to decide its members agree.
    fn by_interval(&mut self, aggregation: &Aggregation, mut members: Vec<(Lit, Number)>) -> Result<Operand> {
        // The evaluator takes the weights in this order too, so floats round alike.
        members.sort_by_key(|&(_, weight)| (weight != Number::Integer(0), weight));
        let mut layers = vec![BTreeSet::from([aggregation.neutral()])];
        for &(is_member, weight) in &members {
            let last = &layers[layers.len() - 1];
            let with =
                last.iter().filter(|_| is_member != Lit::FALSE).map(|&result| saturating(aggregation, result, weight));
            let next: BTreeSet<Number> = with.chain(last.iter().copied().filter(|_| is_member != Lit::TRUE)).collect();
            self.allow(next.len().saturating_mul(next.len()).saturating_mul(members.len()))?;
            layers.push(next);
        }

        let mut ladder = Vec::new();
        for &bound in &layers[members.len()] {
            let mut nodes: BTreeMap<Number, Lit> =
                layers[members.len()].iter().map(|&end| (end, Lit::TRUE.signed(end >= bound))).collect();
            for (&(is_member, weight), layer) in members.iter().zip(&layers).rev() {
                let node = |&result: &Number| {
                    let branch = |result: Number| nodes.get(&result).copied().unwrap_or(Lit::FALSE);
                    let (with, without) = (branch(saturating(aggregation, result, weight)), branch(result));
                    let ways =
                        [[is_member, with], [!is_member, without], [with, without]].map(|way| self.circuit.all(way));
                    (result, if with == without { with } else { self.circuit.any(ways) })
                };
                nodes = layer.iter().map(node).collect();
            }
            ladder.push((bound.into(), nodes[&aggregation.neutral()]));
        }
        Ok(Operand::ordered(ladder, self.circuit))
    }
}

/// A product that passes 64 bits for some choice of members compares as the infinity of its sign, which is right
/// against every number that fits.
fn saturating(aggregation: &Aggregation, so_far: Number, weight: Number) -> Number {
    match aggregation.combine(so_far, weight) {
        _ if aggregation.kind == Aggregate::Product && weight == Number::Integer(0) => weight,
        Ok(result) => result,
        Err(_) => Number::Float(f64::INFINITY.copysign(so_far.float() * weight.float())),
    }
}
