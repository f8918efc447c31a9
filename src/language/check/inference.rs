//! The types of variables.
//!
//! A sentence is elaborated in passes. Each pass uses the types found so far and records evidence; overloads that
//! those types settle give more evidence to the next. Argument positions decide first. A variable that stands in
//! none takes the type of what it is compared with, and failing that, is an integer if it is calculated with.

use indexmap::IndexMap;

use crate::base::source::Cause;
use crate::base::source::{Diagnostic, Span};
use crate::language::logic::{Type, Variable};

/// How a variable was used, the most telling first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Use {
    Declared,
    Argument,
    Compared,
    Calculated,
}

pub(super) struct Slot {
    pub name: String,
    pub span: Span,
    pub of: Option<Type>,
    pub evidence: Vec<(Use, Type, Span)>,
    pub occurrences: usize,
    /// This pass's variable.
    pub variable: Option<Variable>,
}

/// The variables of one sentence, by the offset of their binding or first occurrence.
#[derive(Default)]
pub(super) struct Slots(pub IndexMap<usize, Slot>);

impl Slots {
    /// Starts this pass's record of a variable.
    pub fn open(&mut self, name: String, span: Span, declared: Option<Type>) -> usize {
        let key = span.range.start;
        let fresh = || Slot { name, span, of: None, evidence: Vec::new(), occurrences: 0, variable: None };
        let slot = self.0.entry(key).or_insert_with(fresh);
        slot.evidence = declared.iter().map(|of| (Use::Declared, of.clone(), slot.span.clone())).collect();
        slot.of = declared.or(slot.of.take());
        slot.occurrences = 0;
        let of = slot.of.clone().unwrap_or_else(Type::erroneous);
        slot.variable = Some(Variable::new(slot.name.clone(), of, slot.span.clone()));
        key
    }

    pub fn variable(&self, key: usize) -> Variable {
        self.0[&key].variable.clone().unwrap_or_else(|| Variable::hidden(&Type::erroneous()))
    }

    /// Draws the next conclusions from the last pass; whether there were any.
    pub fn learn(&mut self) -> bool {
        [Use::Argument, Use::Compared, Use::Calculated].into_iter().any(|level| {
            let mut changed = false;
            for slot in self.0.values_mut() {
                let is_declared = slot.evidence.first().is_some_and(|(usage, ..)| *usage == Use::Declared);
                if is_declared || (level > Use::Argument && slot.of.is_some()) {
                    continue;
                }
                let found = slot.least_type(level).unwrap_or_else(|_| Some(Type::erroneous()));
                changed |= found.is_some() && found != slot.of;
                slot.of = found.or(slot.of.take());
            }
            changed
        })
    }

    /// The variables that have no type, or clashing ones.
    pub fn errors(&self, report_untyped: bool) -> Vec<Diagnostic> {
        let error = |slot: &Slot| match &slot.of {
            None if report_untyped => {
                let error = Diagnostic::error(format!("nothing tells the type of `{}`", slot.name)).at(&slot.span);
                Some(error.help(format!("give it one where it is quantified, as in `{}[Type]`", slot.name)))
            }
            Some(of) if of.is_erroneous() => {
                [Use::Argument, Use::Compared].into_iter().find_map(|at| slot.least_type(at).err())
            }
            _ => None,
        };
        self.0.values().filter_map(error).collect()
    }
}

impl Slot {
    fn least_type(&self, level: Use) -> Result<Option<Type>, Diagnostic> {
        let mut uses = self.evidence.iter().filter(|(usage, of, _)| *usage == level && !of.is_erroneous());
        let Some((_, first, first_span)) = uses.next() else { return Ok(None) };
        let widen = |so_far: Type, (_, of, span): &(Use, Type, Span)| {
            so_far.join(of).ok_or_else(|| {
                Diagnostic::error(format!("`{}` cannot be of both types `{first}` and `{of}`", self.name))
                    .because(Cause::Type)
                    .label(span, format!("here it is of type `{of}`"))
                    .label(first_span, format!("here it is of type `{first}`"))
                    .help("check the order of the arguments, or use two variables")
            })
        };
        uses.try_fold(first.clone(), widen).map(Some)
    }
}
