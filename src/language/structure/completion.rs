//! Checks every cell against its type, and gives the types that were left out the elements that the tables and
//! their subtypes use.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::{Content, Entry, Structure};
use crate::base::limits::Limits;
use crate::base::source::Cause;
use crate::base::source::{Diagnostic, Error, ErrorKind, Result, Span};
use crate::data::{Domain, Table, Value, product, product_size};
use crate::language::logic::Type;

/// A table reports no more strangers than this, and a structure those of a few tables.
const MOST_ERRORS: usize = 10;
/// A procedure with more rows of arguments than this fills no type.
const MOST_CALLS: f64 = 1e6;
const RECENT_VALUES: usize = 1 << 17;

struct Completion<'a> {
    structure: &'a Structure,
    /// The domains that may not grow.
    fixed: IndexMap<Type, Domain>,
    used: IndexMap<Type, IndexSet<Value, FxBuildHasher>>,
    /// More of the same, as ranges.
    used_integers: IndexMap<Type, Vec<(i64, i64)>>,
    subtypes: IndexMap<Type, Vec<Type>>,
}

/// Fails with all the errors, if there are any.
pub(super) fn all(errors: Vec<Diagnostic>) -> Result<()> {
    if errors.is_empty() { Ok(()) } else { Err(Error::new(ErrorKind::Input, errors)) }
}

pub(super) fn complete(structure: &mut Structure, entries: &[Entry], limits: &Limits) -> Result<()> {
    let mut completion = Completion::new(structure);
    let mut errors = Vec::new();
    for (symbol, known) in &structure.tables {
        for table in known.listed() {
            completion.admit_table(symbol.columns(), table, &mut errors, &|_, _| symbol.span().clone());
        }
    }

    for entry in entries {
        match &entry.content {
            Content::Rows(symbol, _, rows) => {
                let place = |row: usize, value: Value| rows.place(row, Some(value));
                completion.admit_table(symbol.columns(), &rows.table, &mut errors, &place);
            }
            Content::Elements(of, domain) => {
                // These may be constructed from elements of a type that was left out.
                let built = domain.others().filter(|value| value.as_built().is_some());
                for (value, above) in built.flat_map(|value| of.supertypes().into_iter().map(move |up| (value, up))) {
                    errors.extend(completion.admit(value, &above).err().map(|error| error.at(&entry.span)));
                }
            }
            Content::Procedure(..) => {}
        }
    }

    all(errors)?;
    let (domains, completed) = completion.finish(limits)?;
    (structure.domains, structure.completed) = (domains, completed);
    all(strangers_in_subtypes(structure, entries))
}

/// A function's values may be another's arguments, so this goes round once for each function.
pub(super) fn add_procedures_values(structure: &mut Structure, limits: &Limits) -> Result<()> {
    for _ in 0..structure.filling_procedures().count() {
        let mut graphs = Vec::new();
        for (symbol, oracle) in structure.filling_procedures() {
            let arguments = &structure.columns(symbol)[..symbol.arity()];
            let mut values = Table::new(1);
            for row in product(arguments).take_while(|_| product_size(arguments) <= MOST_CALLS) {
                if let Some(value) = (oracle.call)(&row)? {
                    values.insert(&[value]);
                }
            }
            graphs.push((symbol, values));
        }
        let (mut completion, mut errors) = (Completion::new(structure), Vec::new());
        for (symbol, values) in &graphs {
            completion
                .admit_table(&symbol.columns()[symbol.arity()..], values, &mut errors, &|_, _| symbol.span().clone());
        }
        all(errors)?;
        let (domains, _) = completion.finish(limits)?;
        if domains.iter().all(|(of, domain)| domain.size() == structure.domain(of).size()) {
            break;
        }
        structure.domains = domains;
    }
    Ok(())
}

/// Completes the types that have no domain yet; the others stay as they are.
pub(super) fn add_missing_types(structure: &mut Structure, limits: &Limits) -> Result<()> {
    let mut completion = Completion::new(structure);
    completion.fixed.extend(structure.domains.clone());
    let (domains, completed) = completion.finish(limits)?;
    structure.domains = domains;
    structure.completed.extend(completed);
    Ok(())
}

fn strangers_in_subtypes(structure: &Structure, entries: &[Entry]) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    for (of, domain) in structure.domains.iter().filter(|(_, domain)| domain.size().is_finite()) {
        for above in of.supertypes().iter().filter(|above| structure.vocabulary.has_type(above)) {
            let Some(stranger) = domain.outside(&structure.domain(above)) else { continue };
            let line =
                entries.iter().find(|entry| matches!(&entry.content, Content::Elements(given, _) if given == of));
            let message = format!("`{}` is in `{of}` but not in its supertype `{above}`", stranger.literal());
            errors.push(
                Diagnostic::error(message).because(Cause::NotAnElement).at(line.map_or(&of.span, |entry| &entry.span)),
            );
        }
    }
    errors
}

impl<'a> Completion<'a> {
    fn new(structure: &'a Structure) -> Self {
        let (mut fixed, mut subtypes) = (IndexMap::new(), IndexMap::<Type, Vec<Type>>::new());
        for of in structure.vocabulary.types.iter().chain(Type::builtins()) {
            for above in of.supertypes() {
                subtypes.entry(above).or_default().push(of.clone());
            }
            let given = structure.domains.get(of).filter(|_| !structure.completed.contains(of));
            if let Some(domain) = given.or(of.elements.get()).filter(|_| of.constructors.get().is_none()) {
                fixed.insert(of.clone(), domain.clone());
            } else if of.constructors.get().is_some() && of.constructors().iter().all(|c| c.arguments.is_empty()) {
                fixed.insert(
                    of.clone(),
                    Domain::of(of.constructors().iter().map(|c| Value::build(&c.constructor, &[]))),
                );
            }
        }
        Self { structure, fixed, used: IndexMap::new(), used_integers: IndexMap::new(), subtypes }
    }

    fn admit_table(
        &mut self,
        columns: &[Type],
        table: &Table,
        errors: &mut Vec<Diagnostic>,
        place: &dyn Fn(usize, Value) -> Span,
    ) {
        if errors.len() >= 5 * MOST_ERRORS {
            return;
        }
        let mut found = Vec::new();
        for (column, of) in columns.iter().enumerate() {
            let fixed = self.fixed.get(of).cloned();
            let vocabulary = &self.structure.vocabulary;
            let takes_all = |above: &Type| {
                let domain = self.fixed.get(above);
                !vocabulary.has_type(above) || domain.is_some_and(|it| table.rows().all(|row| it.contains(row[column])))
            };
            if fixed.is_none() && of.constructors.get().is_none() && of.supertypes().iter().all(takes_all) {
                self.admit_any(of, table.rows().map(|row| row[column]));
                continue;
            }
            let mut seen = IndexSet::<Value, FxBuildHasher>::default();
            let cells = table.rows().map(|row| row[column]).enumerate();
            let doubtful =
                cells.filter(|&(_, value)| !fixed.as_ref().is_some_and(|d| d.contains(value)) && seen.insert(value));
            let strangers =
                doubtful.filter_map(|(row, value)| Some((row, self.admit(value, of).err()?.at(&place(row, value)))));
            found.extend(strangers.take(MOST_ERRORS));
        }
        found.sort_by_key(|(row, _)| *row);
        errors.extend(found.into_iter().take(MOST_ERRORS).map(|(_, error)| error));
    }

    /// For a type that takes any element.
    fn admit_any(&mut self, of: &Type, values: impl ExactSizeIterator<Item = Value>) {
        let (used, ranges) =
            (self.used.entry(of.clone()).or_default(), self.used_integers.entry(of.clone()).or_default());
        // Most values come again and again, and a small cache passes over those.
        let mut recent = vec![None; values.len().min(RECENT_VALUES).next_power_of_two()];
        let mask = recent.len() - 1;
        for value in values.filter(|&value| recent[value.id() as usize & mask].replace(value) != Some(value)) {
            match (value.as_integer(), ranges.last_mut()) {
                (Some(integer), Some((_, high))) if high.checked_add(1) == Some(integer) => *high = integer,
                (Some(integer), _) => ranges.push((integer, integer)),
                (None, _) => drop(used.insert(value)),
            }
        }
    }

    fn admit(&mut self, value: Value, of: &Type) -> std::result::Result<(), Diagnostic> {
        let stranger = || {
            Diagnostic::error(format!("`{}` is not an element of `{of}`", value.literal())).because(Cause::NotAnElement)
        };
        if let Some(domain) = self.fixed.get(of) {
            let known = || domain.others().take(100_000).map(|known| known.to_string());
            return if domain.contains(value) { Ok(()) } else { Err(stranger().suggest(&value.to_string(), known())) };
        }

        if of.constructors.get().is_some() {
            let (constructor, parts) = value.as_built().ok_or_else(stranger)?;
            let declared =
                of.constructors().get(constructor.position).filter(|declared| declared.constructor == *constructor);
            let types = of.arguments_of(declared.ok_or_else(stranger)?);
            return parts.iter().zip(&types).try_for_each(|(&part, of)| self.admit(part, of));
        }

        if self.used.get(of).is_some_and(|used| used.contains(&value)) {
            return Ok(());
        }
        let vocabulary = &self.structure.vocabulary;
        of.supertypes()
            .iter()
            .filter(|above| vocabulary.has_type(above))
            .try_for_each(|above| self.admit(value, above))?;
        self.used.entry(of.clone()).or_default().insert(value);
        Ok(())
    }

    fn finish(mut self, limits: &Limits) -> Result<(IndexMap<Type, Domain>, IndexSet<Type>)> {
        let types = &self.structure.vocabulary.types;
        let left_out = |of: &&Type| !self.fixed.contains_key(*of) && of.constructors.get().is_none();
        let completed = types.iter().filter(left_out).cloned().collect();
        let domains = types.iter().map(|of| Ok((of.clone(), self.domain(of, &mut Vec::new(), limits)?)));
        Ok((domains.collect::<Result<_>>()?, completed))
    }

    fn domain(&mut self, of: &Type, path: &mut Vec<Type>, limits: &Limits) -> Result<Domain> {
        if let Some(domain) = self.fixed.get(of) {
            return Ok(domain.clone());
        }
        let unlistable = || {
            let error = Diagnostic::error(format!("`{of}` contains a constructed type that is too large to list"));
            Error::too_large(error.at(&of.span))
        };

        if path.contains(of) {
            return Err(unlistable());
        }
        path.push(of.clone());
        let domain = if of.constructors.get().is_some() {
            let mut constructors = Vec::new();
            for declared in of.constructors() {
                let arguments =
                    declared.arguments.iter().map(|a| a.as_ref().map(|a| self.domain(a, path, limits)).transpose());
                constructors.push((declared.constructor.clone(), arguments.collect::<Result<_>>()?));
            }
            Domain::built(constructors)
        } else {
            let structure = self.structure;
            let (integers, others) = (self.used_integers.swap_remove(of), self.used.swap_remove(of));
            let mut parts =
                vec![Domain::new(integers.unwrap_or_default(), others.unwrap_or_default()), structure.domain(of)];
            for below in self.subtypes.swap_remove(of).unwrap_or_default() {
                parts.push(self.domain(&below, path, limits)?);
            }
            parts.retain(|part| !part.is_empty());
            if parts.len() == 1 {
                parts.remove(0)
            } else {
                Domain::union(&parts, limits.rows).ok_or_else(unlistable)?
            }
        };

        path.pop();
        self.fixed.insert(of.clone(), domain.clone());
        Ok(domain)
    }
}
