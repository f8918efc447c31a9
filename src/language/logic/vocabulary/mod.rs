//! Vocabularies: sets of types and symbols, closed under the types that those mention.

mod time;

use std::ops::Deref;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

pub(crate) use time::Time;

use super::{Symbol, Type};
use crate::base::source::{Cause, Diagnostic, Result, Span, composed};
use crate::data::Value;

#[derive(Clone)]
pub(crate) struct Vocabulary(Arc<Declarations>);
super::by_identity!(Vocabulary);

/// A vocabulary while it is being declared.
#[derive(Clone, Default)]
pub(crate) struct Declarations {
    pub name: String,
    pub span: Option<Span>,
    /// Without the built-in ones.
    pub types: IndexSet<Type>,
    /// Without the constructors.
    pub symbols: IndexSet<Symbol>,
    /// With the constructors.
    by_name: IndexMap<String, Vec<Symbol>>,
    types_by_name: FxHashMap<String, Vec<Type>>,
    /// Apart from the other symbols, as each name in a table is looked up here.
    constructors: FxHashMap<String, Vec<Symbol>>,
    pub time: Option<Arc<Time>>,
}

impl Deref for Vocabulary {
    type Target = Declarations;

    fn deref(&self) -> &Declarations {
        &self.0
    }
}

impl Declarations {
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    pub fn add_type(&mut self, added: &Type) {
        if added.is_builtin() || added.is_erroneous() || self.types.contains(added) {
            return;
        }
        self.types.insert(added.clone());
        self.types_by_name.entry(added.name.clone()).or_default().push(added.clone());
        for supertype in &added.supertypes() {
            self.add_type(supertype);
        }
        for declared in added.constructors() {
            for argument in declared.arguments.iter().flatten() {
                self.add_type(argument);
            }
            let symbol = Symbol::constructing(added, declared);
            self.constructors.entry(symbol.name().into()).or_default().push(symbol.clone());
            self.by_name.entry(symbol.name().into()).or_default().push(symbol);
        }
    }

    pub fn add_symbol(&mut self, symbol: &Symbol) {
        for column in symbol.columns() {
            self.add_type(column);
        }
        if symbol.constructor().is_none() && self.symbols.insert(symbol.clone()) {
            self.by_name.entry(symbol.name().into()).or_default().push(symbol.clone());
        }
    }

    pub fn add_all(&mut self, other: &Self) {
        for added in &other.types {
            self.add_type(added);
        }
        for symbol in &other.symbols {
            self.add_symbol(symbol);
        }
        self.time = self.time.take().or_else(|| other.time.clone());
    }

    /// Makes the vocabulary. It is one over time if `time` was set, or if it has `Time`, `Start` and `Next`.
    pub fn finish(mut self) -> Vocabulary {
        let named = self.time.take().map(|time| (time.start.clone(), time.next.clone()));
        let parts = named.or_else(|| Time::parts(&self, ["Time", "Start", "Next"]).ok());
        self.time = parts.map(|(start, next)| Arc::new(Time::new(&self, start, next)));
        self.finish_as_is()
    }

    pub fn finish_as_is(self) -> Vocabulary {
        Vocabulary(Arc::new(self))
    }

    pub fn symbols_named(&self, name: &str) -> &[Symbol] {
        self.by_name.get(name).map_or(&[], Vec::as_slice)
    }

    /// A declared type hides a built-in one. IDP3 has no `date`, so that name is free, and is looked up only where nothing
    /// else can be meant.
    pub fn types_named(&self, name: &str) -> Vec<Type> {
        let is_meant = |found: &&Type| found.name == name && !found.is_a(super::BuiltinType::Date);
        let builtin = || Type::builtins().iter().filter(is_meant).cloned().collect();
        self.types_by_name.get(name).map_or_else(builtin, Vec::clone)
    }

    /// The constructors of this name that can build an element of the type.
    pub fn constructors_of(&self, of: &Type, name: &str) -> impl DoubleEndedIterator<Item = &Symbol> {
        let named = (!self.constructors.is_empty()).then(|| self.constructors.get(&*composed(name)));
        let fits = move |built: &Type| built.is_within(of) || of.is_within(built);
        named.flatten().into_iter().flatten().filter(move |symbol| symbol.result().is_some_and(fits))
    }

    /// A bare name in a table is the string of that name, unless a constructor has it.
    pub fn element_named(&self, of: &Type, name: &str) -> Value {
        self.constant(of, name).unwrap_or_else(|| name.into())
    }

    fn constant(&self, of: &Type, name: &str) -> Option<Value> {
        self.constructors_of(of, name).rev().find_map(|symbol| symbol.result()?.constant(symbol.name()))
    }

    /// A value that a program gives. A string stands for the constructor of that name, where the type has one.
    pub fn element(&self, of: &Type, value: Value) -> Value {
        let name = (!self.constructors.is_empty()).then(|| value.as_text()).flatten();
        name.and_then(|name| self.constant(of, name)).unwrap_or(value)
    }

    /// The one predicate or function with this name, or with this name and these types, as in `F[A:B]`.
    pub fn symbol(&self, name: &str) -> Result<&Symbol> {
        let name = composed(name).replace(' ', "");
        let named = self.symbols_named(name.split('[').next().unwrap_or_default()).iter();
        let mut meant = named.filter(|it| it.constructor().is_none() && (it.name() == name || it.full_name() == name));
        match (meant.next(), meant.next()) {
            (Some(only), None) => Ok(only),
            (None, _) => Err(self.unknown(&name).into()),
            (Some(first), _) => {
                let error = Diagnostic::error(format!("several symbols are called `{name}`")).because(Cause::Ambiguous);
                Err(error.help(format!("pick one by its types, as in `{}`", first.full_name())).into())
            }
        }
    }

    /// The error for a name that is no symbol's.
    pub fn unknown(&self, name: &str) -> Diagnostic {
        let error = Diagnostic::error(format!("`{}` has no symbol `{name}`", self.name));
        error.because(Cause::UnknownName).suggest(name, self.names())
    }

    /// Symbols and constructors.
    pub fn callables(&self) -> impl Iterator<Item = &Symbol> {
        self.by_name.values().flatten()
    }

    pub fn type_names(&self) -> impl Iterator<Item = &str> {
        self.types.iter().chain(Type::builtins()).map(|found| found.name.as_str())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.by_name.keys().map(String::as_str).chain(self.type_names())
    }

    pub fn has_type(&self, wanted: &Type) -> bool {
        wanted.is_builtin() || self.types.contains(wanted)
    }

    pub fn has_symbol(&self, symbol: &Symbol) -> bool {
        match symbol.constructor().and(symbol.result()) {
            Some(built) => self.has_type(built),
            None => self.symbols.contains(symbol),
        }
    }

    /// The name, with the types where the name alone could mean something else.
    pub fn unique_name(&self, symbol: &Symbol) -> String {
        let shared = self.symbols_named(symbol.name()).len() + self.types_named(symbol.name()).len() > 1;
        if shared { symbol.full_name() } else { symbol.name().into() }
    }

    /// Whether one element could be of both types.
    pub fn are_related(&self, a: &Type, b: &Type) -> bool {
        let is_below_both = |below: &Type| below.is_within(a) && below.is_within(b);
        a.join(b).is_some() || (a.has_subtypes() && b.has_subtypes() && self.types.iter().any(is_below_both))
    }
}

impl Vocabulary {
    pub fn includes(&self, other: &Self) -> bool {
        self == other || (other.types.is_subset(&self.types) && other.symbols.is_subset(&self.symbols))
    }

    pub fn union(&self, other: &Self) -> Self {
        if self.includes(other) {
            return self.clone();
        } else if other.includes(self) {
            return other.clone();
        }
        let mut both = Declarations::clone(self);
        both.add_all(other);
        both.finish()
    }

    /// This vocabulary with more symbols.
    pub fn extended<'a>(&self, symbols: impl IntoIterator<Item = &'a Symbol>) -> Self {
        let mut wider = Declarations::clone(self);
        for symbol in symbols {
            wider.add_symbol(symbol);
        }
        wider.finish()
    }

    /// The same types, with just these symbols.
    pub fn with_symbols<'a>(&self, symbols: impl IntoIterator<Item = &'a Symbol>) -> Self {
        let mut chosen = Declarations::new(&self.name);
        for kept in &self.types {
            chosen.add_type(kept);
        }
        for symbol in symbols {
            chosen.add_symbol(symbol);
        }
        chosen.finish_as_is()
    }
}
