//! The types whose size is left open, and small structures over them.

use std::ops::Range;

use indexmap::IndexSet;

use crate::base::limits::Limits;
use crate::base::settings::Settings;
use crate::base::source::{ErrorKind, Result, Span};
use crate::data::{Domain, Value};
use crate::engine::ir::Task;
use crate::language::logic::{Builtin, BuiltinType, Symbol, Type, Visit};
use crate::language::structure::Structure;
use crate::reason::Models;
use crate::reason::strata::{Stratified, Stratum};

/// A type of up to so many elements is written out.
const MOST_WRITTEN_OUT: f64 = 32.0;
/// A search that only spares the prover some work gets so many conflicts.
pub(super) const SAMPLING_CONFLICTS: u32 = 3_000;

#[derive(Clone)]
pub(crate) struct OpenTypes {
    /// None has a supertype but the built-in ones. Their subtypes are open too.
    pub roots: Vec<Type>,
    /// Elements that the theory names, which small structures are to have first.
    pub named: Vec<Value>,
}

/// The result, unless it is an error that a question about other sizes need not have.
pub(crate) fn if_possible<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if matches!(error.kind(), ErrorKind::Input | ErrorKind::TooLarge) => Ok(None),
        result => result.map(Some),
    }
}

impl OpenTypes {
    pub fn root_of(&self, of: &Type) -> Option<&Type> {
        self.roots.iter().find(|root| of.is_within(root))
    }

    /// Whether the type's elements depend on those of an open one.
    pub fn varies(&self, of: &Type, structure: &Structure) -> bool {
        let (mut reached, mut next) = (IndexSet::from([of.clone()]), 0);
        while let Some(outer) = reached.get_index(next).cloned() {
            reached.extend(outer.constructors().iter().flat_map(|it| it.arguments.iter().flatten().cloned()));
            reached.extend(
                structure.vocabulary.types.iter().filter(|it| !outer.is_builtin() && it.is_within(&outer)).cloned(),
            );
            next += 1;
        }
        reached.iter().any(|it| self.root_of(it).is_some())
    }

    pub fn is_written_out(&self, of: &Type, structure: &Structure) -> bool {
        !self.varies(of, structure) && structure.domain(of).size() <= MOST_WRITTEN_OUT
    }

    /// The structure without what it says of the symbols over open types.
    pub fn generalised(&self, structure: &Structure) -> Structure {
        let is_fixed = |symbol: &Symbol| !symbol.columns().iter().any(|of| self.varies(of, structure));
        let mut general = structure.clone();
        general.tables.retain(|symbol, _| is_fixed(symbol));
        general.oracles.retain(|symbol, _| is_fixed(symbol));
        general
    }

    /// The structure with so many elements in each root, and those at the positions `below` in each subtype.
    fn sized(&self, structure: &Structure, sizes: &[usize], below: Range<usize>, limits: &Limits) -> Result<Structure> {
        let mut sized = structure.clone();
        sized.completed.retain(|of| self.varies(of, structure) && self.root_of(of).is_none());
        for of in structure.vocabulary.types.iter().filter(|of| of.elements.get().is_none()) {
            let Some(at) = self.roots.iter().position(|root| of.is_within(root)) else { continue };
            let part = if *of == self.roots[at] { 0..sizes[at] } else { below.start..sizes[at].min(below.end) };
            sized
                .domains
                .insert(of.clone(), Domain::of(self.elements(&self.roots[at]).take(part.end).skip(part.start)));
        }
        sized.complete(limits).map(|()| sized)
    }

    /// Structures in which the largest root has so many elements. Of many roots, all are that large.
    pub fn all_sized(&self, structure: &Structure, largest: usize, limits: &Limits) -> Result<Vec<Structure>> {
        let least = if self.roots.len() > 2 { largest } else { 0 };
        let has_subtypes = self.roots.iter().any(Type::has_subtypes);
        let (each, mut all) = (vec![Vec::from_iter(least..=largest); self.roots.len()], Vec::new());
        for sizes in
            super::combinations::combinations(&each).filter(|sizes| sizes.iter().max().unwrap_or(&0) == &largest)
        {
            // A subtype has the first few elements, or the last few.
            let cuts = if has_subtypes { largest } else { 0 };
            for below in (0..=cuts).map(|end| 0..end).chain((1..cuts).map(|start| start..cuts)) {
                all.extend(if_possible(self.sized(structure, &sizes, below, limits))?);
            }
        }
        Ok(all)
    }

    fn elements(&self, root: &Type) -> impl Iterator<Item = Value> {
        let new = if root.is_a(BuiltinType::Date) { Domain::dates() } else { Domain::new(vec![(1, 99)], []) };
        let bounds: Vec<Domain> = root.ancestors().iter().filter_map(|above| above.elements.get().cloned()).collect();
        let named = self.named.iter().copied().filter(|&it| bounds.iter().all(|bound| bound.contains(it)));
        named.chain(new.iter()).collect::<IndexSet<Value>>().into_iter()
    }

    /// A structure in which the few elements that one step is about can all differ.
    pub(super) fn sample(&self, structure: &Structure, limits: &Limits) -> Result<Structure> {
        let size = if self.roots.len() > 1 { 3 } else { 5 };
        self.sized(structure, &vec![size; self.roots.len()], 0..size / 2, limits)
    }

    /// For each way in which some roots can be empty: the structure that says so, and the types that stay open.
    pub(super) fn with_some_empty(&self, structure: &Structure, limits: &Limits) -> Result<Vec<(Structure, Self)>> {
        let is_inhabited = |root: &Type| {
            let is_witness =
                |it: &Symbol| it.arity() == 0 && !it.is_partial() && it.result().is_some_and(|of| of.is_within(root));
            let is_listed = |of: &Type| of.is_within(root) && of.elements.get().is_some_and(|it| !it.is_empty());
            structure.symbols().any(is_witness) || structure.vocabulary.types.iter().any(is_listed)
        };
        let mut all = vec![(structure.clone(), self.clone())];
        for root in self.roots.iter().filter(|root| !is_inhabited(root)) {
            for at in 0..all.len() {
                let (structure, mut open) = all[at].clone();
                let emptied =
                    Self { roots: vec![root.clone()], named: Vec::new() }.sized(&structure, &[0], 0..0, limits)?;
                open.roots.retain(|other| other != root);
                all.push((emptied, open));
            }
        }
        Ok(all)
    }
}

fn types_in(stratum: &Stratum) -> Vec<Type> {
    let mut types = Vec::new();
    for rule in &stratum.rules {
        rule.whole().for_all(rule.variables.clone()).walk(&mut |met| match met {
            Visit::Symbol(symbol, _) | Visit::Builtin(Builtin::Construct(symbol), _) => {
                types.extend_from_slice(symbol.columns())
            }
            Visit::Binder(variable) => types.push(variable.of.clone()),
            Visit::Member(of, _) | Visit::Builtin(Builtin::Extreme { of, .. } | Builtin::Neighbour { of, .. }, _) => {
                types.push(of.clone())
            }
            _ => {}
        });
    }
    types
}

/// The theory with tables in place of the definitions that give the same ones at every size.
pub(super) fn with_fixed_tables(mut theory: Stratified, open: &OpenTypes, settings: &Settings) -> Result<Stratified> {
    for stratum in std::mem::take(&mut theory.strata) {
        let (structure, reads) = (&theory.structure, stratum.reads());
        let is_fixed = reads.difference(&stratum.symbols).all(|read| structure.is_given(read))
            && !types_in(&stratum).iter().any(|of| open.varies(of, structure));
        let evaluate = || {
            let structure = structure.restricted(&structure.vocabulary.with_symbols(reads.union(&stratum.symbols)));
            let alone = Stratified { structure, strata: vec![stratum.clone()], sentences: Vec::new() };
            Models::new(&alone.task(), &Vec::from_iter(stratum.symbols.clone()), Some(2), settings)?
                .collect::<Result<Vec<_>>>()
        };
        match is_fixed.then(|| if_possible(evaluate())).transpose()?.flatten().as_deref() {
            Some([only]) => theory.structure.tables.extend(only.tables.clone()),
            _ => theory.strata.push(stratum),
        }
    }
    Ok(theory)
}

/// The theory at a small size, and with `as_told` as weak as a prover is told it: each loop may then support itself.
pub(super) fn small_task(theory: &Stratified, as_told: bool, open: &OpenTypes, limits: &Limits) -> Result<Task> {
    let mut small = Stratified { structure: open.sample(&theory.structure, limits)?, ..theory.clone() };
    for stratum in theory.strata.iter().filter(|stratum| as_told && stratum.is_recursive()) {
        small.strata.retain(|other| other.symbols != stratum.symbols);
        stratum.symbols.iter().for_each(|it| small.assert(stratum.completion(it), &Span::nowhere()));
    }
    Ok(small.task())
}
