//! Disequalities between terms with listed values, gathered into sets that all differ.
//!
//! However it is spelt, such a disequality comes to `a ≠ b + offset`. Those are the edges of a graph, which is covered by
//! cliques in which each term has one offset. A clique allows each value at most once, and where it has as many terms as
//! values, it needs each.

use std::collections::BTreeMap;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::arithmetic::{Choice, Linear, Operand};
use super::{Grounder, Lit};
use crate::base::settings::Technique;
use crate::base::source::Result;
use crate::data::{Table, Value};
use crate::engine::eval::Side;
use crate::engine::ir::{Arg, Atom, Formula, Quantified, Term, Var};
use crate::engine::tuning::{self, FEW_CASES};
use crate::language::logic::Comparison;

/// A term's position, and what is added to it.
type View = (usize, i64);

#[derive(Default)]
pub(super) struct Disequalities {
    /// Each term, with the views that it differs from.
    terms: IndexMap<*const Choice, (Rc<Choice>, Vec<View>), FxBuildHasher>,
    /// For a term and a view that it differs from, whether a clique has covered that.
    edges: FxHashMap<(usize, View), bool>,
    /// Sums of two terms that have been listed, by those and their factors.
    listed: FxHashMap<[(*const Choice, i64); 2], Rc<Choice>>,
}

impl Disequalities {
    fn add(&mut self, a: &Rc<Choice>, b: &Rc<Choice>, offset: i64) {
        let [a, b] = [a, b].map(|term| {
            let entry = self.terms.entry(Rc::as_ptr(term));
            (entry.index(), entry.or_insert_with(|| (term.clone(), Vec::new()))).0
        });
        for (term, view) in [(a, (b, offset)), (b, (a, -offset))] {
            if self.edges.insert((term, view), false).is_none() {
                self.terms[term].1.push(view);
            }
        }
    }

    fn differ(&self, a: View, b: View) -> bool {
        self.edges.contains_key(&(a.0, (b.0, b.1 - a.1)))
    }

    /// A clique through an edge, grown greedily.
    fn clique(&self, first: usize, second: View) -> Vec<View> {
        let mut clique = vec![(first, 0), second];
        let mut candidates: Vec<View> =
            self.terms[first].1.iter().copied().filter(|&it| self.differ(second, it)).collect();
        while let Some(&next) = candidates.first() {
            // Of one term's offsets, the one that the most others agree with.
            let offsets: Vec<View> = candidates.iter().copied().filter(|it| it.0 == next.0).collect();
            let agreeing = |view: &View| candidates.iter().filter(|&&other| self.differ(*view, other)).count();
            let next = if offsets.len() > 1 { offsets.into_iter().max_by_key(agreeing).unwrap_or(next) } else { next };
            candidates.retain(|&other| self.differ(next, other));
            clique.push(next);
        }
        clique
    }

    fn cover(&mut self) -> Vec<Vec<View>> {
        let mut cliques = Vec::new();
        for first in 0..self.terms.len() {
            for second in self.terms[first].1.clone() {
                if !self.edges[&(first, second)] {
                    let clique = self.clique(first, second);
                    for (a, b) in clique.iter().flat_map(|a| clique.iter().map(move |b| (a, b))).filter(|(a, b)| a != b)
                    {
                        self.edges.insert((a.0, (b.0, b.1 - a.1)), true);
                    }
                    cliques.push(clique);
                }
            }
        }
        cliques
    }
}

/// So that a value with its offset is far from overflowing.
fn is_modest(linear: &Linear) -> bool {
    let (low, high) = linear.interval();
    let is_small = |end: i128| end.abs() < 1 << 40;
    linear.literals.is_empty() && linear.defined == Lit::TRUE && [low, high, linear.constant].into_iter().all(is_small)
}

impl<'a> Grounder<'a> {
    /// Where the formula, which must be false, says that two terms are equal, takes it as a disequality.
    pub(super) fn take_as_disequality(&mut self, formula: &'a Formula, env: &mut [Value]) -> Result<bool> {
        if self.nameable.is_none() || !self.program.settings.uses(Technique::AllDifferent) {
            return Ok(false);
        }
        match formula {
            Formula::Compare(Comparison::Equal, sides) if !sides.iter().any(Term::has_division_or_aggregate) => {
                let Some(equations) = self.equations(sides, env)? else { return Ok(false) };
                equations.iter().try_for_each(|[left, right]| self.differ(left, right)).map(|()| true)
            }
            Formula::Exists(inner) => self.take_join_on_value(inner, env),
            _ => Ok(false),
        }
    }

    /// The two open functions that the quantifier joins on their value, and that, where the rest of its body is known.
    fn joined_on_value(&self, inner: &'a Quantified) -> Option<([&'a Atom; 2], Var, Vec<&'a Formula>)> {
        let (rest, open): (Vec<&Formula>, Vec<&Formula>) =
            inner.body.conjuncts().iter().partition(|part| self.evaluator.are_exact(&part.relations()));
        let [Formula::Atom(a), Formula::Atom(b)] = open[..] else { return None };
        let value = a.args.last()?.var().filter(|value| inner.vars.contains(value))?;
        let is_cell = |atom: &&Atom| {
            let relation = &self.program[atom.rel];
            let is_value_last = atom.args.iter().position(|&it| it == Arg::Var(value)) == Some(atom.args.len() - 1);
            relation.is_function() && relation.is_open() && is_value_last
        };
        let has_all =
            |it: &&Atom| self.program[it.rel].columns.last().is_some_and(|of| of.is(self.program.domain(value)));
        let is_private = rest.iter().all(|part| !part.free().contains(&value));
        ([a, b].iter().all(is_cell) && [a, b].iter().any(has_all) && is_private).then_some(([a, b], value, rest))
    }

    fn take_join_on_value(&mut self, inner: &'a Quantified, env: &mut [Value]) -> Result<bool> {
        let Some((atoms, value, rest)) = self.joined_on_value(inner) else { return Ok(false) };
        let others: Vec<Var> = inner.vars.iter().copied().filter(|&var| var != value).collect();
        let mut pairs = Table::new(0);
        if others.is_empty() && rest.is_empty() {
            pairs.insert(&[]);
        } else {
            let relation = &self.program[atoms[0].rel];
            let most = tuning::most_disequalities(relation.columns.iter().map(|column| column.size()).product());
            let is_listed = |var: &Var| self.program.domain(*var).size() <= most as f64;
            let is_wide = tuning::is_wide(&self.program.settings, self.program.domain(value).size());
            if is_wide || !relation.is_total_function() || !others.iter().all(is_listed) {
                return Ok(false);
            }
            pairs = self.evaluator.some_solutions(&rest, &others, &others, Side::Possible, Some(most), env)?;
            if pairs.len() >= most {
                return Ok(false);
            }
        }
        for pair in pairs.rows() {
            self.step()?;
            others.iter().zip(pair).for_each(|(var, &value)| env[var.slot()] = value);
            let [left, right] =
                atoms.map(|atom| self.cell(atom.rel, &Arg::row(&atom.args[..atom.args.len() - 1], env)));
            self.differ(&left?, &right?)?;
        }
        Ok(true)
    }

    fn differ(&mut self, left: &Operand, right: &Operand) -> Result<()> {
        match self.as_edge(left, right).filter(|(a, b, _)| !Rc::ptr_eq(a, b)) {
            Some((a, b, offset)) => self.disequalities.add(&a, &b, offset),
            None => {
                let is_equal = self.arithmetic().compare(left, Comparison::Equal, right)?;
                self.ground.add_clause(&[!is_equal]);
            }
        }
        Ok(())
    }

    /// Two terms, of which the first equals the second plus the offset just where the operands are equal.
    fn as_edge(&mut self, left: &Operand, right: &Operand) -> Option<(Rc<Choice>, Rc<Choice>, i64)> {
        if let (Operand::Choice(a), Operand::Choice(b)) = (left, right) {
            return Some((a.clone(), b.clone(), 0));
        }
        let (left, right) = (left.linear().filter(is_modest)?, right.linear().filter(is_modest)?);
        let offset = (right.constant - left.constant) as i64;
        let moved = right.choices.iter().map(|(choice, factor)| (choice, -factor));
        match left.choices.iter().map(|(choice, factor)| (choice, *factor)).chain(moved).collect::<Vec<_>>()[..] {
            [(a, 1), (b, -1)] | [(b, -1), (a, 1)] => Some((a.clone(), b.clone(), offset)),
            _ if left.choices.is_empty() || right.choices.is_empty() => None,
            _ => Some((self.listed(&left)?, self.listed(&right)?, offset)),
        }
    }

    /// One or two terms' multiples, without the constant, as a term with listed values.
    fn listed(&mut self, sum: &Linear) -> Option<Rc<Choice>> {
        let (a, b) = match &sum.choices[..] {
            [(only, 1)] => return Some(only.clone()),
            [only] => (only, None),
            [a, b] if a.0.cases().count() * b.0.cases().count() <= FEW_CASES => (a, Some(b)),
            _ => return None,
        };
        let key = [Some(a), b].map(|term| term.map_or((std::ptr::null(), 0), |term| (Rc::as_ptr(&term.0), term.1)));
        if let Some(known) = self.disequalities.listed.get(&key) {
            return Some(known.clone());
        }
        let multiples = |(choice, factor): &(Rc<Choice>, i64)| -> Vec<(i64, Lit)> {
            choice.cases().filter_map(|(value, is)| Some((value.as_integer()? * factor, is))).collect()
        };
        let (mut ways, others) = (BTreeMap::<Value, Vec<Lit>>::new(), b.map_or(vec![(0, Lit::TRUE)], multiples));
        for (first, is) in multiples(a) {
            for &(second, is_too) in &others {
                ways.entry((first + second).into()).or_default().push(self.ground.circuit.all([is, is_too]));
            }
        }
        let Operand::Choice(listed) = self.arithmetic().merged(ways, true) else { return None };
        // The key is made of addresses, so the terms must stay.
        for (term, _) in &sum.choices {
            self.disequalities.terms.entry(Rc::as_ptr(term)).or_insert_with(|| (term.clone(), Vec::new()));
        }
        Some(self.disequalities.listed.entry(key).or_insert(listed).clone())
    }

    /// Adds the clauses for all the disequalities so far.
    pub(super) fn add_all_different(&mut self) -> Result<()> {
        let mut graph = std::mem::take(&mut self.disequalities);
        for clique in graph.cover() {
            let mut takers: IndexMap<Value, Vec<(Lit, i64)>, FxBuildHasher> = IndexMap::default();
            for &(term, offset) in &clique {
                let shifted = |value: Value| value.as_integer().map_or(value, |it| it.saturating_add(offset).into());
                graph.terms[term]
                    .0
                    .cases()
                    .for_each(|(value, is)| takers.entry(shifted(value)).or_default().push((is, 1)));
            }
            let total = clique.iter().filter(|view| graph.terms[view.0].0.defined == Lit::TRUE).count();
            if total > takers.len() {
                self.ground.add_clause(&[]);
            }
            if clique.len() > 2 {
                self.program.settings.monitor.note_technique(Technique::AllDifferent);
            }
            for members in takers.values() {
                self.step()?;
                if total == takers.len() {
                    self.ground.add_clause(&members.iter().map(|member| member.0).collect::<Vec<_>>());
                }
                if let [(a, _), (b, _)] = members[..] {
                    self.ground.add_clause(&[!a, !b]);
                } else {
                    let several = self.ground.circuit.at_least(members.clone(), 2);
                    self.ground.add_clause(&[!several]);
                }
            }
        }
        Ok(())
    }
}
