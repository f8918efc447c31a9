//! Formulas, terms and aggregates. A quantifier over a listed type is written out.
//!
//! An aggregate is translated where its members can be written out, and a count also where it is compared with a small
//! number: there are so many if there are so many different witnesses.

use super::arithmetic::{as_integer, by_cases, operation, spanning};
use super::text::{Binder, FALSE, TRUE, all, any, call, choice, equal, not, quantified, truth};
use super::writer::{Beyond, Kind, Meaning, Operand, Writer, Written};
use crate::data::Value;
use crate::language::logic::{Aggregate, Builtin, Comparison, Formula, Set, Term, Type, Variable};
use crate::prove::combinations::combinations;

/// A count is compared with numbers up to this.
const MOST_WITNESSES: i64 = 5;

/// Values for some variables: one for each that is listed, and a binder for each other.
pub(super) struct Instance {
    pub values: Vec<(Variable, Operand)>,
    pub binders: Vec<Binder>,
    /// That the binders are in their types.
    pub guard: String,
}

/// The sets of a count, and the number that it is compared with.
fn counted<'f>(count: &'f Term, bound: &Term) -> Option<(&'f [Set], i64)> {
    let (Term::Aggregate(Aggregate::Sum, sets, _), Term::Value(bound)) = (count, bound) else { return None };
    let is_count = sets.iter().all(|set| matches!(set.weight, Term::Value(one) if one == Value::from(1)));
    bound.as_integer().filter(|bound| is_count && *bound <= MOST_WITNESSES).map(|bound| (&sets[..], bound))
}

impl Writer<'_> {
    pub fn instances(&mut self, variables: &[Variable]) -> Written<Vec<Instance>> {
        let (mut choices, mut binders, mut guards) = (Vec::new(), Vec::new(), Vec::new());
        for variable in variables {
            choices.push(match self.kind(&variable.of)? {
                Kind::Listed(values) => values.into_iter().map(|it| (variable.clone(), Operand::known(it))).collect(),
                _ => {
                    let (binder, operand, guard) = self.bind(&variable.of, &variable.name)?;
                    binders.push(binder);
                    guards.push(guard);
                    vec![(variable.clone(), operand)]
                }
            });
        }
        let guard = all(guards);
        combinations(&choices)
            .map(|values| self.step().map(|()| Instance { values, binders: binders.clone(), guard: guard.clone() }))
            .collect()
    }

    pub fn within<T>(&mut self, instance: &Instance, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.len();
        self.scope.extend(instance.values.iter().cloned());
        let written = write(self);
        self.scope.truncate(outer);
        written
    }

    /// The parts, up to one that is `decisive`.
    fn until(&mut self, decisive: &str, parts: &[Formula]) -> Written<Vec<String>> {
        let mut written = Vec::new();
        for part in parts {
            if written.last().is_none_or(|last| last != decisive) {
                written.push(self.formula(part)?);
            }
        }
        Ok(written)
    }

    pub fn formula(&mut self, formula: &Formula) -> Written {
        self.step()?;
        Ok(match formula {
            Formula::Atom(symbol, terms) => {
                let operands = self.terms(terms)?;
                match symbol.constructor() {
                    Some(_) => return Err(Beyond::new(format!("the graph of `{symbol}`"))),
                    None => self.atom(symbol, &operands)?,
                }
            }
            Formula::Member(of, term) => {
                let operand = self.term(term)?;
                self.membership(&operand, of)?
            }
            Formula::Compare(comparison, sides) => match (counted(&sides[0], &sides[1]), counted(&sides[1], &sides[0]))
            {
                (Some((sets, bound)), _) if !self.are_listed(sets)? => self.count(sets, *comparison, bound)?,
                (_, Some((sets, bound))) if !self.are_listed(sets)? => {
                    self.count(sets, comparison.mirrored(), bound)?
                }
                _ => {
                    let operands = self.terms(&sides[..])?;
                    self.comparison(&operands[0], *comparison, &operands[1])?
                }
            },
            Formula::Not(inner) => not(&self.formula(inner)?),
            Formula::And(parts) => all(self.until(FALSE, parts)?),
            Formula::Or(parts) => any(self.until(TRUE, parts)?),
            Formula::Implies(sides) => match self.formula(&sides[0])? {
                condition if condition == FALSE => truth(true),
                condition => any([not(&condition), self.formula(&sides[1])?]),
            },
            Formula::Iff(sides) => equal(&self.formula(&sides[0])?, &self.formula(&sides[1])?),
            Formula::Forall(variables, body) | Formula::Exists(variables, body) => {
                let (is_universal, mut parts) = (matches!(formula, Formula::Forall(..)), Vec::new());
                for instance in self.instances(variables)? {
                    let body = self.within(&instance, |writer| writer.formula(body))?;
                    parts.push(match is_universal {
                        true => quantified("forall", &instance.binders, any([not(&instance.guard), body])),
                        false => quantified("exists", &instance.binders, all([instance.guard, body])),
                    });
                }
                if is_universal { all(parts) } else { any(parts) }
            }
        })
    }

    fn membership(&mut self, operand: &Operand, of: &Type) -> Written {
        match operand {
            Operand::Cases(cases) if !self.open.varies(of, self.structure) => Ok(any(cases
                .iter()
                .filter(|case| self.structure.domain(of).contains(case.0))
                .map(|case| case.1.clone()))),
            Operand::Element { root, defined, .. } if root.is_within(of) => Ok(defined.clone()),
            _ => Ok(any(self.cells(operand, of)?.into_iter().map(|cell| cell.condition))),
        }
    }

    fn terms(&mut self, terms: &[Term]) -> Written<Vec<Operand>> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn term(&mut self, term: &Term) -> Written<Operand> {
        let placed = |written: Written<Operand>, span: &crate::base::source::Span| {
            written.map_err(|beyond| Beyond { span: beyond.span.or_else(|| Some(span.clone())), ..beyond })
        };
        match term {
            Term::Value(value) => Ok(Operand::known(*value)),
            Term::Variable(variable) => {
                let bound = self.scope.iter().rfind(|bound| bound.0 == *variable);
                bound.map(|bound| bound.1.clone()).ok_or_else(|| Beyond::new("a free variable"))
            }
            Term::Apply(symbol, arguments) => {
                let operands = self.terms(arguments)?;
                self.application(symbol, &operands)
            }
            Term::Builtin(builtin, arguments, span) => {
                let operands = self.terms(arguments)?;
                placed(self.builtin(builtin, &operands, span), span)
            }
            Term::Aggregate(kind, sets, span) => placed(self.aggregate(*kind, sets), span),
        }
    }

    fn builtin(
        &mut self,
        builtin: &Builtin,
        operands: &[Operand],
        span: &crate::base::source::Span,
    ) -> Written<Operand> {
        let (structure, open) = (self.structure, self.open);
        let is_fixed = |of: &Type| !open.varies(of, structure);
        let listed = match builtin {
            Builtin::Arithmetic(operator) => return operation(*operator, operands, span),
            Builtin::Extreme { of, greatest } if open.roots.contains(of) => return Ok(self.extreme(of, *greatest)),
            Builtin::Extreme { of, greatest } if is_fixed(of) => {
                by_cases(&[], |_| Ok(structure.domain(of).extreme(*greatest)))
            }
            Builtin::Neighbour { of, up } if is_fixed(of) => {
                by_cases(operands, |it| Ok(structure.domain(of).neighbour(it[0], *up)))
            }
            Builtin::Construct(symbol) if symbol.arguments().iter().all(is_fixed) => by_cases(operands, |values| {
                let are_elements =
                    values.iter().zip(symbol.arguments()).all(|(&it, of)| structure.domain(of).contains(it));
                Ok(symbol.constructor().filter(|_| are_elements).map(|constructor| Value::build(constructor, values)))
            }),
            _ => None,
        };
        listed.unwrap_or_else(|| Err(Beyond::new("this function on a type that is not written out")))
    }

    /// Every type is finite, so it has both ends.
    fn extreme(&mut self, root: &Type, greatest: bool) -> Operand {
        let (term, is_new) = self.declare(Meaning::Extreme(root.clone(), greatest), "end", &[], &self.sort(root));
        if is_new {
            let is_beyond = if greatest { self.less(root, &term, "x") } else { self.less(root, "x", &term) };
            self.assert(&quantified("forall", &[("x".into(), self.sort(root))], not(&is_beyond)));
        }
        Operand::Element { root: root.clone(), term, defined: truth(true) }
    }

    fn are_listed(&self, sets: &[Set]) -> Written<bool> {
        let mut variables = sets.iter().flat_map(|set| &set.variables);
        variables.try_fold(true, |all, variable| Ok(all && matches!(self.kind(&variable.of)?, Kind::Listed(_))))
    }

    fn aggregate(&mut self, kind: Aggregate, sets: &[Set]) -> Written<Operand> {
        if kind == Aggregate::Product || !self.are_listed(sets)? {
            return Err(Beyond::new("this aggregate"));
        }
        let mut members = Vec::new();
        for set in sets {
            for instance in self.instances(&set.variables)? {
                let (condition, weight) =
                    self.within(&instance, |it| Ok::<_, Beyond>((it.formula(&set.condition)?, it.term(&set.weight)?)))?;
                let (is_member, (term, (low, high))) = (all([condition, weight.defined()]), as_integer(&weight)?);
                members.extend((is_member != FALSE).then_some((is_member, term, [low, high].map(i128::from))));
            }
        }

        let (term, ends) = if kind == Aggregate::Sum {
            let parts: Vec<String> =
                members.iter().map(|(when, term, _)| choice(when, term.clone(), "0".into())).collect();
            let ends = [members.iter().map(|it| it.2[0].min(0)).sum(), members.iter().map(|it| it.2[1].max(0)).sum()];
            (call("+", &[vec!["0".into(), "0".into()], parts].concat()), ends.to_vec())
        } else {
            let certain = members
                .iter()
                .find(|member| member.0 == TRUE)
                .ok_or_else(|| Beyond::new("the extreme of a set that may be empty"))?;
            let (sign, best) = (if kind == Aggregate::Minimum { "<" } else { ">" }, self.fresh("best"));
            let better = |so_far: String, (when, term, _): &(String, String, _)| {
                format!("(let (({best} {so_far})) (ite (and {when} ({sign} {term} {best})) {term} {best}))")
            };
            (members.iter().fold(certain.1.clone(), better), members.iter().flat_map(|member| member.2).collect())
        };
        Ok(Operand::Integer { term, defined: truth(true), bounds: spanning(&ends)? })
    }

    fn count(&mut self, sets: &[Set], comparison: Comparison, bound: i64) -> Written {
        let mut has = |least: i64| self.has_witnesses(sets, usize::try_from(least).unwrap_or(0));
        Ok(match comparison {
            Comparison::AtLeast => has(bound)?,
            Comparison::Greater => has(bound + 1)?,
            Comparison::Less => not(&has(bound)?),
            Comparison::AtMost => not(&has(bound + 1)?),
            Comparison::Equal => all([has(bound)?, not(&has(bound + 1)?)]),
            Comparison::Unequal => any([not(&has(bound)?), has(bound + 1)?]),
        })
    }

    fn has_witnesses(&mut self, sets: &[Set], count: usize) -> Written {
        // For each witness: each instance that it can be, with its binders, and that it is a member.
        let mut witnesses: Vec<Vec<(Vec<Binder>, String)>> = vec![Vec::new(); count];
        for (witness, set) in (0..count).flat_map(|witness| sets.iter().map(move |set| (witness, set))) {
            for instance in self.instances(&set.variables)? {
                let condition = self.within(&instance, |writer| writer.formula(&set.condition))?;
                witnesses[witness].push((instance.binders, all([instance.guard, condition])));
            }
        }

        // Each multiset of instances, as a sorted list.
        let mut picks: Vec<Vec<usize>> = vec![Vec::new()];
        for options in &witnesses {
            for pick in std::mem::take(&mut picks) {
                for next in (pick.last().copied().unwrap_or(0)..options.len()).filter(|&next| options[next].1 != FALSE)
                {
                    self.step()?;
                    picks.push([&pick[..], &[next]].concat());
                }
            }
        }
        let way = |pick: Vec<usize>| {
            let chosen: Vec<&(Vec<Binder>, String)> =
                pick.iter().zip(&witnesses).map(|(&at, options)| &options[at]).collect();
            let pairs = (0..count).flat_map(|a| (0..a).map(move |b| (a, b))).filter(|&(a, b)| pick[a] == pick[b]);
            let differ =
                pairs.map(|(a, b)| not(&all(chosen[a].0.iter().zip(&chosen[b].0).map(|(x, y)| equal(&x.0, &y.0)))));
            let binders: Vec<Binder> = chosen.iter().flat_map(|it| it.0.clone()).collect();
            quantified("exists", &binders, all(chosen.iter().map(|it| it.1.clone()).chain(differ)))
        };
        Ok(any(picks.into_iter().map(way)))
    }
}
