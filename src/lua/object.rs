//! The logic's objects as Lua values: how they print, compare and convert.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indexmap::IndexMap;
use mlua::{FromLua, IntoLua, Lua};
use rustc_hash::FxHashMap;

use super::{Raise, fail, options};
use crate::data::{Domain, Row, Table, Value};
use crate::language::logic::{Query, Symbol, Term, Theory, Type, Vocabulary};
use crate::language::procedures::interpreter::{plain_from_lua, plain_to_lua};
use crate::language::structure::Structure;

#[derive(Clone)]
pub(super) enum Object {
    Vocabulary(Vocabulary),
    Theory(Theory),
    Structure(Shared),
    Query(Vocabulary, Query),
    Term(Vocabulary, Term),
    /// `V::name`: all that has this name.
    Name(Vec<Symbol>, Option<Type>),
    Type(Type),
    /// `S[V::P]`, through which the structure can be changed.
    Interpretation(Shared, Symbol),
    /// With whether they are a function's.
    Rows(Arc<Table>, bool),
    Domain(Domain),
    /// A constructed element. Numbers and strings are Lua's own.
    Element(Value),
}

/// A structure that scripts change in place.
#[derive(Clone)]
pub(super) struct Shared(Arc<Mutex<Edited>>);

pub(super) struct Edited {
    pub structure: Structure,
    /// Whether its types must be completed and checked again.
    pub is_changed: bool,
    /// For each function that was applied since the last change: how often, and then its values by their arguments.
    applied: FxHashMap<Symbol, (usize, FxHashMap<Row, Value>)>,
    /// The parts, such as `cf`, that were listed and still hold.
    pub listed: IndexMap<(Symbol, String), Arc<Table>>,
}

/// A function's table is searched so many times before it gets an index.
const MOST_SEARCHES: usize = 16;

impl Edited {
    /// A function's certain value.
    pub fn value(&mut self, function: &Symbol, arguments: &[Value]) -> Option<Value> {
        let rows = self.structure.tables.get(function)?.certain.rows();
        let mut pairs = rows.map(|row| (&row[..arguments.len()], row[arguments.len()]));
        let (count, values) = self.applied.entry(function.clone()).or_default();
        *count += 1;
        if *count < MOST_SEARCHES {
            return pairs.find(|&(own, _)| own == arguments).map(|(_, value)| value);
        } else if *count == MOST_SEARCHES {
            for (own, value) in pairs {
                values.entry(Row::from_slice(own)).or_insert(value);
            }
        }
        values.get(arguments).copied()
    }
}

impl Shared {
    pub fn lock(&self) -> MutexGuard<'_, Edited> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn change<T>(&self, change: impl FnOnce(&mut Structure) -> T) -> T {
        let mut edited = self.lock();
        (edited.is_changed, edited.applied, edited.listed) = (true, FxHashMap::default(), IndexMap::new());
        change(&mut edited.structure)
    }

    /// The structure as it is now, with its tables checked against its types.
    pub fn checked(&self, lua: &Lua) -> mlua::Result<Structure> {
        let mut edited = self.lock();
        if edited.is_changed {
            edited.structure.complete(&options::limits(lua)).raise()?;
            edited.structure.complete_by_procedures(&options::limits(lua)).raise()?;
            edited.is_changed = false;
        }
        let mut structure = edited.structure.clone();
        for (symbol, known) in &mut structure.tables {
            *known = known.clone().settled(&edited.structure.columns(symbol), symbol);
        }
        Ok(structure)
    }
}

impl Object {
    pub fn structure(structure: Structure) -> Self {
        Self::edited(structure, false)
    }

    /// One from a file. Its procedures have not run yet, and may add to its types.
    pub fn given_structure(structure: Structure) -> Self {
        let has_procedures = !structure.oracles.is_empty();
        Self::edited(structure, has_procedures)
    }

    fn edited(structure: Structure, is_changed: bool) -> Self {
        let (applied, listed) = Default::default();
        Self::Structure(Shared(Arc::new(Mutex::new(Edited { structure, is_changed, applied, listed }))))
    }

    pub fn of(value: &mlua::Value) -> Option<Self> {
        value.as_userdata()?.borrow::<Self>().ok().map(|object| object.clone())
    }

    /// What Lua's `type` says.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Vocabulary(_) => "vocabulary",
            Self::Theory(_) => "theory",
            Self::Structure(_) => "structure",
            Self::Query(..) => "query",
            Self::Term(..) => "term",
            Self::Name(..) => "symbol",
            Self::Type(_) => "type",
            Self::Interpretation(_, symbol) if symbol.is_function() => "function_interpretation",
            Self::Interpretation(..) => "predicate_interpretation",
            Self::Rows(..) => "predicate_table",
            Self::Domain(_) => "domain",
            Self::Element(_) => "compound",
        }
    }

    /// Lua's `==`: the same symbol, type or element, or tables with the same content.
    pub fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Vocabulary(a), Self::Vocabulary(b)) => a == b,
            (Self::Structure(a), Self::Structure(b)) => Arc::ptr_eq(&a.0, &b.0),
            (Self::Name(a, a_type), Self::Name(b, b_type)) => a == b && a_type == b_type,
            (Self::Type(a), Self::Type(b)) => a == b,
            (Self::Rows(a, _), Self::Rows(b, _)) => a.same_rows(b),
            (Self::Domain(a), Self::Domain(b)) => a.has_same_elements(b),
            (Self::Element(a), Self::Element(b)) => a == b,
            _ => false,
        }
    }
}

/// The one symbol that a name stands for.
pub(super) fn symbol_of(object: &Object) -> mlua::Result<&Symbol> {
    match object {
        Object::Name(symbols, _) if symbols.len() == 1 => Ok(&symbols[0]),
        Object::Name(symbols, _) if symbols.len() > 1 => fail(format!(
            "several symbols are called `{0}`: pick one as `V::{0}/2` or `V::{0}[{{V::T.type}}]`",
            symbols[0]
        )),
        other => fail(format!("expected a predicate or a function, but got a {}", other.kind())),
    }
}

pub(super) fn unexpected<T>(wanted: &str, found: &mlua::Value) -> mlua::Result<T> {
    fail(format!("expected {wanted}, but got {}", Object::of(found).map_or(found.type_name(), |object| object.kind())))
}

impl FromLua for Object {
    fn from_lua(value: mlua::Value, _: &Lua) -> mlua::Result<Self> {
        Self::of(&value).map_or_else(|| unexpected("a block, a symbol or a symbol's table", &value), Ok)
    }
}

/// An argument that must be a theory, a structure or a vocabulary.
pub(super) struct Given<T>(pub T);

impl FromLua for Given<Theory> {
    fn from_lua(value: mlua::Value, _: &Lua) -> mlua::Result<Self> {
        if let Some(Object::Theory(theory)) = Object::of(&value) {
            Ok(Self(theory))
        } else {
            unexpected("a theory", &value)
        }
    }
}

impl FromLua for Given<Structure> {
    fn from_lua(value: mlua::Value, lua: &Lua) -> mlua::Result<Self> {
        match Object::of(&value) {
            Some(Object::Structure(shared)) => shared.checked(lua).map(Self),
            _ => unexpected("a structure", &value),
        }
    }
}

impl FromLua for Given<Vocabulary> {
    fn from_lua(value: mlua::Value, _: &Lua) -> mlua::Result<Self> {
        match Object::of(&value) {
            Some(Object::Vocabulary(vocabulary)) => Ok(Self(vocabulary)),
            _ => unexpected("a vocabulary", &value),
        }
    }
}

/// An element of a type.
#[derive(Clone, Copy)]
pub(super) struct Cell(pub Value);

impl FromLua for Cell {
    fn from_lua(value: mlua::Value, _: &Lua) -> mlua::Result<Self> {
        match (plain_from_lua(&value), Object::of(&value)) {
            (Some(element), _) | (_, Some(Object::Element(element))) => Ok(Self(element)),
            _ => unexpected("a number, a string or a constructed element", &value),
        }
    }
}

/// One Lua value for each constructed element, so that it can be a table's key.
struct Elements(mlua::Table);

impl IntoLua for Cell {
    fn into_lua(self, lua: &Lua) -> mlua::Result<mlua::Value> {
        if self.0.as_built().is_none() {
            return plain_to_lua(lua, self.0);
        }
        let known = lua.app_data_ref::<Elements>().map(|elements| elements.0.clone());
        let known = known
            .map_or_else(|| lua.create_table().inspect(|new| drop(lua.set_app_data(Elements(new.clone())))), Ok)?;
        if !known.contains_key(self.0.id())? {
            known.raw_set(self.0.id(), Object::Element(self.0))?;
        }
        known.raw_get(self.0.id())
    }
}
