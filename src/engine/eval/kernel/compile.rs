//! From the evaluator's plan to a kernel. `None` always means that the plan is not plain enough.

use std::borrow::Cow;

use super::buckets::Buckets;
use super::{Expression, Kernel, Lookup, Operation};
use crate::base::settings::Technique;
use crate::data::Table;
use crate::engine::eval::join_plan::{Action, Cell, Join, Scan};
use crate::engine::eval::{Evaluator, Side};
use crate::engine::ir::{self, Arg, Atom, Formula, Rel, Term};
use crate::engine::tuning;
use crate::language::logic::Comparison;

impl<'a> Evaluator<'a> {
    /// `reads` are the join's relations. It takes one of them that is large.
    pub(in crate::engine::eval) fn kernel(&self, join: &Join<'a>, reads: &[Rel]) -> Option<Kernel<'a>> {
        let settings = &self.program.settings;
        let size = |rel: &Rel| self.facts.at_hand(*rel).map_or(0, |bounds| bounds.lower.len());
        let is_large = reads.iter().any(|rel| size(rel) > tuning::smallest_for_kernel(settings));
        if !is_large || !settings.uses(Technique::Kernels) || reads.iter().any(|rel| self.growing.contains_key(rel)) {
            return None;
        }
        let mut operations = Vec::new();
        self.compile(join, &[], &mut operations)?;
        let Some(Operation::Scan(table, cells)) = (!operations.is_empty()).then(|| operations.remove(0)) else {
            return None;
        };
        settings.monitor.note_technique(Technique::Kernels);
        Some(Kernel { table, cells, operations, settings })
    }

    fn exact(&self, rel: Rel) -> Option<std::sync::Arc<Table>> {
        self.bounds(rel).ok().filter(|bounds| bounds.is_exact()).map(|bounds| bounds.lower.share())
    }

    /// The atoms in `met` are known to hold.
    fn compile(&self, join: &Join<'a>, met: &[&Atom], operations: &mut Vec<Operation>) -> Option<()> {
        let step = self.step_of(join).ok()?;
        for &test in &step.tests {
            if !matches!(test, Formula::Atom(atom) if met.iter().any(|known| std::ptr::eq(*known, atom))) {
                operations.push(self.test(test, true)?);
            }
        }
        match &step.action {
            Action::Report => Some(()),
            Action::Branch(only) if only.len() == 1 => self.compile(&only[0], met, operations),
            Action::Once(rest) => {
                let mut inner = Vec::new();
                self.compile(rest, met, &mut inner).map(|()| operations.push(Operation::Exists(inner, true)))
            }
            Action::Scan(scan, rest) => {
                operations.push(self.fetch(scan)?);
                self.compile(rest, met, operations)
            }
            Action::Fewest(scans) => {
                let [Cell::Bind(_, slot, domain)] = &scans[0].0.cells[..] else { return None };
                let sorted = |(scan, _): &(Scan<'a>, _)| {
                    self.lookup(scan).map(|it| Lookup { buckets: it.buckets.sorted(), ..it })
                };
                operations.push(Operation::Intersect(scans.iter().map(sorted).collect::<Option<_>>()?, *slot));
                let own = scans[0].0.atom.args.iter().find(|arg| arg.var().is_some_and(|var| var.slot() == *slot))?;
                operations.extend(domain.clone().map(|domain| Operation::Member(*own, domain, true)));
                self.compile(&scans[0].1, &scans.iter().map(|it| it.0.atom).collect::<Vec<_>>(), operations)
            }
            Action::Range(range, rest) => {
                let Some((Comparison::Equal, Cow::Borrowed(term))) = range.limits.first() else { return None };
                operations.push(Operation::Assign(range.var.slot(), self.expression(term)?));
                let domains = [&range.domain, self.program.domain(range.var)];
                operations.extend(domains.map(|domain| Operation::Member(Arg::Var(range.var), domain.clone(), true)));
                self.compile(rest, met, operations)
            }
            _ => None,
        }
    }

    fn lookup(&self, scan: &Scan<'a>) -> Option<Lookup> {
        let (index, key) = scan.index.as_ref()?;
        Some(Lookup { buckets: Buckets::new(&*self.exact(scan.atom.rel)?, &index.columns), key: key.clone() })
    }

    fn fetch(&self, scan: &Scan<'a>) -> Option<Operation> {
        let Some((index, _)) = &scan.index else {
            return Some(Operation::Scan(self.exact(scan.atom.rel)?, scan.cells.clone()));
        };
        let place = |column: usize| column - index.columns.iter().filter(|&&keyed| keyed < column).count();
        let moved = |cell: &Cell| match cell {
            Cell::Bind(column, slot, domain) => Cell::Bind(place(*column), *slot, domain.clone()),
            Cell::Check(column, arg) => Cell::Check(place(*column), *arg),
        };
        Some(Operation::Fetch(
            self.lookup(scan).filter(|it| it.buckets.width > 0)?,
            scan.cells.iter().map(moved).collect(),
        ))
    }

    fn test(&self, test: &'a Formula, truth: bool) -> Option<Operation> {
        Some(match test {
            Formula::Not(inner) => return self.test(inner, !truth),
            Formula::Atom(atom) => Operation::Contains(self.exact(atom.rel)?, atom.args.clone(), truth),
            Formula::Member(arg, domain) => Operation::Member(*arg, domain.clone(), truth),
            Formula::Compare(it, sides) => {
                Operation::Compare(*it, [self.expression(&sides[0])?, self.expression(&sides[1])?], truth)
            }
            Formula::Exists(inner) => {
                let mut operations = Vec::new();
                self.compile(&Join::new([&inner.body], &inner.vars, &[], Side::Certain), &[], &mut operations)?;
                Operation::Exists(operations, truth)
            }
            Formula::And(parts) | Formula::Or(parts) => {
                let all = matches!(test, Formula::And(_));
                Operation::Exists(parts.iter().map(|part| self.test(part, all)).collect::<Option<_>>()?, all == truth)
            }
            Formula::Growing { .. } | Formula::Iff(_) => return None,
        })
    }

    pub(in crate::engine::eval) fn expression(&self, term: &Term) -> Option<Expression> {
        Some(match term {
            Term::Arg(arg) => Expression::Arg(*arg),
            Term::Apply(Atom { rel, args }) => {
                let buckets = Buckets::new(&*self.exact(*rel)?, &(0..args.len()).collect::<Vec<_>>());
                Expression::Apply(Lookup { buckets, key: args.clone() }.into())
            }
            Term::Operation(ir::Operation::Arithmetic(operator), operands, _) => {
                Expression::Arithmetic(*operator, operands.iter().map(|it| self.expression(it)).collect::<Option<_>>()?)
            }
            _ => return None,
        })
    }
}
