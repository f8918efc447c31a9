//! Structures: the elements of each type, and what is known of each symbol.

mod completion;
mod draft;
mod entry;
mod interpretation;
pub(crate) mod reader;

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

pub(crate) use draft::Draft;
pub(crate) use entry::{Content, Entry, Part, Rows};
pub(crate) use interpretation::{Interpretation, Possible};

use crate::base::limits::Limits;
use crate::base::source::{Result, Span};
use crate::data::{Domain, Table, Value, product_size};
use crate::language::logic::{Declarations, Symbol, Type, Vocabulary};

/// A Lua procedure that gives a symbol's values: called with the arguments, it returns a function's value, or any
/// value for "true".
#[derive(Clone)]
pub(crate) struct Oracle {
    pub call: Call,
    /// The paths that its name can mean. The first that is a procedure's counts.
    pub paths: Arc<[Vec<String>]>,
}

pub(crate) type Call = Arc<dyn Fn(&[Value]) -> Result<Option<Value>> + Send + Sync>;

/// How a state came about, which its tables do not tell.
pub(crate) struct Provenance {
    /// Whether it is the state at `Start`.
    pub is_start: bool,
    /// The tables that the rules derived, to tell them from those that a script has put in their place.
    pub derived: IndexMap<Symbol, Arc<Table>>,
}

/// The elements of a vocabulary's types, and the rows of its symbols: a model, a state, or a part of one.
#[derive(Clone)]
pub struct Structure {
    pub(crate) name: String,
    pub(crate) vocabulary: Vocabulary,
    /// Every type of the vocabulary has one.
    pub(crate) domains: IndexMap<Type, Domain>,
    /// The types that were left out, and are completed from the tables.
    pub(crate) completed: IndexSet<Type>,
    /// Nothing is known of a symbol that has none.
    pub(crate) tables: IndexMap<Symbol, Interpretation>,
    pub(crate) oracles: IndexMap<Symbol, Oracle>,
    /// Only for a state that kleene worked out.
    pub(crate) provenance: Option<Arc<Provenance>>,
}

impl Structure {
    /// Knows nothing but the types that the vocabulary itself fixes.
    pub(crate) fn blank(vocabulary: &Vocabulary, limits: &Limits) -> Result<Self> {
        Draft::new("", vocabulary, Span::nowhere()).finish(limits)
    }

    pub(crate) fn domain(&self, of: &Type) -> Domain {
        self.domains.get(of).or(of.elements.get()).cloned().unwrap_or_else(|| Domain::of([]))
    }

    pub(crate) fn columns(&self, symbol: &Symbol) -> Vec<Domain> {
        symbol.columns().iter().map(|column| self.domain(column)).collect()
    }

    /// The table of a symbol that is fully known.
    pub(crate) fn exact(&self, symbol: &Symbol) -> Option<&Arc<Table>> {
        self.tables.get(symbol).filter(|known| known.is_exact()).map(|known| &known.certain)
    }

    /// Whether a table, a procedure or a constructor says all there is to say of the symbol.
    pub(crate) fn is_given(&self, symbol: &Symbol) -> bool {
        self.is_known(symbol) || self.oracles.contains_key(symbol) || symbol.constructor().is_some()
    }

    /// Whether the table has no row that is both true and false, and can still be that of a function if the symbol is one.
    pub(crate) fn admits(&self, symbol: &Symbol, known: &Interpretation) -> bool {
        let is_function = || {
            let arguments = Table::of(symbol.arity(), known.certain.rows().map(|row| &row[..symbol.arity()]));
            let needed = product_size(&self.columns(symbol)[..symbol.arity()]);
            arguments.len() == known.certain.len()
                && (symbol.is_partial() || !known.is_exact() || arguments.len() as f64 == needed)
        };
        known.is_consistent() && (!symbol.is_function() || is_function())
    }

    pub(crate) fn is_consistent(&self) -> bool {
        self.tables.iter().all(|(symbol, known)| self.admits(symbol, known))
    }

    pub(crate) fn give(&mut self, symbol: &Symbol, rows: impl Into<Arc<Table>>) {
        self.tables.insert(symbol.clone(), Interpretation::exactly(rows.into()));
    }

    /// The same knowledge over another vocabulary: what that lacks is dropped, and what it adds is unknown.
    pub(crate) fn over(&self, vocabulary: &Vocabulary, limits: &Limits) -> Result<Self> {
        let mut moved = self.restricted(vocabulary);
        if moved.domains.len() < vocabulary.types.len() {
            completion::add_missing_types(&mut moved, limits)?;
        }
        Ok(moved)
    }

    /// Drops what `vocabulary`, which must add no type, lacks.
    pub(crate) fn restricted(&self, vocabulary: &Vocabulary) -> Self {
        let mut kept = Self { vocabulary: vocabulary.clone(), ..self.clone() };
        kept.domains.retain(|of, _| vocabulary.types.contains(of));
        kept.completed.retain(|of| vocabulary.types.contains(of));
        kept.tables.retain(|symbol, _| vocabulary.symbols.contains(symbol));
        kept.oracles.retain(|symbol, _| vocabulary.symbols.contains(symbol));
        kept
    }

    /// Adds symbols of which nothing is known. The vocabulary is then no longer one over time.
    pub(crate) fn declare<'a>(&mut self, symbols: impl IntoIterator<Item = &'a Symbol>) {
        let mut wider = Declarations::clone(&self.vocabulary);
        symbols.into_iter().for_each(|symbol| wider.add_symbol(symbol));
        wider.time = None;
        self.vocabulary = wider.finish_as_is();
    }

    /// Checks the tables against the types again after a change, and completes the types that were left out.
    pub(crate) fn complete(&mut self, limits: &Limits) -> Result<()> {
        completion::complete(self, &[], limits)
    }

    /// The functions that a procedure gives, and whose result type was left out.
    pub(crate) fn filling_procedures(&self) -> impl Iterator<Item = (&Symbol, &Oracle)> {
        self.oracles.iter().filter(|(symbol, _)| symbol.result().is_some_and(|of| self.completed.contains(of)))
    }

    /// Adds their values to those types. This runs the procedures, which loading does not.
    pub(crate) fn complete_by_procedures(&mut self, limits: &Limits) -> Result<()> {
        completion::add_procedures_values(self, limits)
    }

    /// The predicates and functions, as they were declared.
    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.vocabulary.symbols.iter()
    }

    /// The first symbol of this name.
    pub fn symbol(&self, name: &str) -> Option<&Symbol> {
        self.symbols().find(|symbol| symbol.name() == name)
    }

    /// The rows that are certainly true, sorted. A function's value is the last cell of its row.
    pub fn rows(&self, symbol: &Symbol) -> Vec<&[Value]> {
        self.tables.get(symbol).map_or_else(Vec::new, |known| known.certain.sorted())
    }

    /// The rows that are not certainly false, sorted. It is an error if they are too many to list.
    pub fn possible_rows(&self, symbol: &Symbol, limits: &Limits) -> Result<Vec<Vec<Value>>> {
        let known = self.tables.get(symbol).cloned().unwrap_or_else(|| Interpretation::unknown(symbol.columns().len()));
        let rows = known.possible_rows(&self.columns(symbol), limits)?;
        Ok(rows.sorted().into_iter().map(<[Value]>::to_vec).collect())
    }

    /// Whether every row of the symbol is known to be true or to be false.
    pub fn is_known(&self, symbol: &Symbol) -> bool {
        self.exact(symbol).is_some()
    }

    /// The elements that can stand in one column of a symbol; for an infinite type, a few of them.
    pub fn elements(&self, symbol: &Symbol, column: usize) -> impl Iterator<Item = Value> + use<> {
        let domain = symbol.columns().get(column).map(|of| self.domain(of));
        domain.into_iter().flat_map(|domain| domain.iter())
    }
}
