//! Reading and changing a structure's tables: `S[V::P].ct`, `S[V::F](x)`, `maketrue` and the like.

use std::sync::Arc;

use mlua::{FromLua, IntoLua, Lua, Variadic};

use super::object::{Cell, Object, Shared, symbol_of, unexpected};
use super::{Natives, Raise, fail, options};
use crate::base::source::Error;
use crate::data::{Domain, Row, Table, Value};
use crate::language::logic::{Symbol, Type};
use crate::language::structure::{Interpretation, Possible, Structure};

pub(super) fn register(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("size", |_, object: Object| size(&object))?;
    natives.add("range", |_, (low, high): (i64, i64)| {
        Ok(Object::Domain(Domain::new(if low <= high { vec![(low, high)] } else { Vec::new() }, [])))
    })?;
    natives.add("walk", walk)?;
    for (name, truth) in [("maketrue", Some(true)), ("makefalse", Some(false)), ("makeunknown", None)] {
        natives.add(name, move |lua, (target, given): (mlua::Value, mlua::Value)| {
            let Some(Object::Interpretation(shared, symbol)) = Object::of(&target) else {
                return unexpected("a symbol in a structure, such as S[V::P]", &target);
            };
            let rows = match Object::of(&given) {
                Some(Object::Rows(..)) => rows_of(lua, &given, &symbol)?,
                _ => Arc::new(Table::of(symbol.columns().len(), [row_of(lua, given, symbol.columns())?])),
            };
            set(&shared, &symbol, &rows, truth);
            Ok(())
        })?;
    }
    Ok(())
}

pub(super) fn size(object: &Object) -> mlua::Result<f64> {
    match object {
        Object::Rows(rows, _) => Ok(rows.len() as f64),
        Object::Domain(domain) => Ok(domain.size()),
        other => fail(format!("a {} has no size; a table such as S[V::P].ct has", other.kind())),
    }
}

/// A function that gives the next element or row, in order, and then nil.
fn walk(lua: &Lua, object: Object) -> mlua::Result<mlua::Function> {
    let rows = match object {
        Object::Domain(domain) if domain.size().is_finite() => {
            let mut elements = domain.iter();
            return lua.create_function_mut(move |_, ()| Ok(elements.next().map(Cell)));
        }
        Object::Domain(_) => return fail("this type is infinite, so its elements cannot be listed"),
        Object::Rows(rows, _) => rows,
        Object::Interpretation(shared, symbol) => known(&shared.lock().structure, &symbol).certain,
        other => return fail(format!("a {} has no rows to go through", other.kind())),
    };
    let mut sorted = rows.sorted().into_iter().map(Row::from_slice).collect::<Vec<_>>().into_iter();
    lua.create_function_mut(move |_, ()| Ok(sorted.next().map(|row| row.into_iter().map(Cell).collect::<Vec<_>>())))
}

fn known(structure: &Structure, symbol: &Symbol) -> Interpretation {
    structure.tables.get(symbol).cloned().unwrap_or_else(|| Interpretation::unknown(symbol.columns().len()))
}

fn known_mut<'a>(structure: &'a mut Structure, symbol: &Symbol) -> &'a mut Interpretation {
    structure.oracles.shift_remove(symbol);
    structure.tables.entry(symbol.clone()).or_insert_with(|| Interpretation::unknown(symbol.columns().len()))
}

/// Gives rows a truth value. A script may read a part after each, so those that were listed are kept up to date.
fn set(shared: &Shared, symbol: &Symbol, rows: &Table, truth: Option<bool>) {
    let mut listed = std::mem::take(&mut shared.lock().listed);
    let keeps_types = shared.change(|structure| {
        let is_fixed =
            |(of, &cell): (&Type, &Value)| !structure.completed.contains(of) && structure.domain(of).contains(cell);
        let keeps_types = !listed.is_empty() && rows.rows().all(|row| symbol.columns().iter().zip(row).all(is_fixed));
        let has_oracle = structure.oracles.contains_key(symbol);
        rows.rows().for_each(|row| make(known_mut(structure, symbol), row, truth));
        keeps_types && !has_oracle
    });
    listed.retain(|(own, _), _| keeps_types && (own != symbol || !symbol.is_function()));
    for ((_, part), table) in listed.iter_mut().filter(|((own, _), _)| own == symbol) {
        let is_in = match part.as_str() {
            "ct" => truth == Some(true),
            "cf" => truth == Some(false),
            "pt" => truth != Some(false),
            _ => truth != Some(true),
        };
        rows.rows().for_each(|row| put(table, row, is_in));
    }
    shared.lock().listed = listed;
}

fn put(rows: &mut Arc<Table>, row: &[Value], is_in: bool) {
    match (is_in, rows.contains(row)) {
        (true, false) => drop(Arc::make_mut(rows).insert(row)),
        (false, true) => Arc::make_mut(rows).remove(row),
        _ => {}
    }
}

fn make(known: &mut Interpretation, row: &[Value], truth: Option<bool>) {
    if truth.is_none() && known.is_exact() {
        known.possible = Possible::Only(known.certain.clone());
    }
    put(&mut known.certain, row, truth == Some(true));
    match &mut known.possible {
        Possible::Same => {}
        Possible::Only(rows) => put(rows, row, truth != Some(false)),
        Possible::AllBut(rows) => put(rows, row, truth == Some(false)),
    }
}

/// A string stands for the constructor of that name, where the column has one.
fn element(Cell(value): Cell, of: &Type) -> Value {
    value.as_text().and_then(|name| of.constant(name)).unwrap_or(value)
}

fn row_of(lua: &Lua, given: mlua::Value, columns: &[Type]) -> mlua::Result<Row> {
    let cells = if given.is_table() { Vec::<Cell>::from_lua(given, lua)? } else { vec![Cell::from_lua(given, lua)?] };
    typed_row(cells, columns)
}

fn typed_row(cells: Vec<Cell>, columns: &[Type]) -> mlua::Result<Row> {
    if cells.len() != columns.len() {
        return fail(format!("expected {} values, but got {}", columns.len(), cells.len()));
    }
    Ok(cells.into_iter().zip(columns).map(|(cell, of)| element(cell, of)).collect())
}

fn rows_of(lua: &Lua, given: &mlua::Value, symbol: &Symbol) -> mlua::Result<Arc<Table>> {
    let width = symbol.columns().len();
    match (Object::of(given), given) {
        (Some(Object::Rows(rows, _)), _) if rows.arity() == width => Ok(rows),
        (Some(Object::Domain(domain)), _) if width == 1 => listed(lua, &[domain], |_| true),
        (None, mlua::Value::Table(list)) => {
            let rows = list.pairs::<mlua::Value, _>().map(|entry| row_of(lua, entry?.1, symbol.columns()));
            Ok(Arc::new(Table::of(width, rows.collect::<mlua::Result<Vec<_>>>()?)))
        }
        (None, mlua::Value::Boolean(truth)) if width == 0 => Ok(Arc::new(Table::of(0, truth.then(Row::new)))),
        (None, mlua::Value::Integer(_) | mlua::Value::Number(_) | mlua::Value::String(_))
        | (Some(Object::Element(_)), _)
            if width == 1 && symbol.is_function() =>
        {
            Ok(Arc::new(Table::of(1, [row_of(lua, given.clone(), symbol.columns())?])))
        }
        _ => unexpected(&format!("a table with rows of {width} for `{symbol}`"), given),
    }
}

fn listed(lua: &Lua, columns: &[Domain], keep: impl Fn(&[Value]) -> bool) -> mlua::Result<Arc<Table>> {
    Interpretation::list(columns, &options::limits(lua), keep).map(Arc::new).raise()
}

/// The rows that are certainly true (`ct`), certainly false (`cf`), possibly true (`pt`) or possibly false (`pf`).
pub(super) fn part(lua: &Lua, shared: &Shared, symbol: &Symbol, part: &str) -> mlua::Result<Object> {
    let is_function = symbol.is_function();
    let own = shared.lock().structure.tables.get(symbol).map(|known| known.certain.clone());
    if let ("ct", Some(rows)) = (part, own) {
        return Ok(Object::Rows(rows, is_function));
    }
    let key = (symbol.clone(), part.to_owned());
    if let Some(rows) = shared.lock().listed.get(&key) {
        return Ok(Object::Rows(rows.clone(), is_function));
    }

    let structure = shared.checked(lua)?;
    let (mut known, columns) = (known(&structure, symbol), structure.columns(symbol));
    if structure.oracles.contains_key(symbol) || symbol.constructor().is_some() {
        let mut rows = Table::new(columns.len());
        for arguments in listed(lua, &columns[..symbol.arity()], |_| true)?.rows() {
            if let Some(value) = apply(shared, symbol, arguments)? {
                rows.insert(&[arguments, &[value][..usize::from(is_function)]].concat());
            }
        }
        known = Interpretation::exactly(rows.into());
    }

    // A function's certain value rules out its other ones.
    let valued =
        Table::of(symbol.arity(), known.certain.rows().filter(|_| is_function).map(|row| &row[..symbol.arity()]));
    let allows =
        |row: &[Value]| known.allows(row) && (known.certain.contains(row) || !valued.contains(&row[..symbol.arity()]));
    let rows = match (part, &known.possible) {
        ("ct", _) | ("pt", Possible::Same) => known.certain.clone(),
        ("cf", Possible::AllBut(rows)) if valued.is_empty() => rows.clone(),
        ("cf", _) => listed(lua, &columns, |row| !allows(row))?,
        ("pt", Possible::Only(rows)) => Arc::new(Table::of(rows.arity(), rows.rows().filter(|row| allows(row)))),
        ("pt", _) => listed(lua, &columns, allows)?,
        ("pf", _) => listed(lua, &columns, |row| !known.certain.contains(row))?,
        _ => return fail(format!("`{symbol}` has no part `{part}`; it has ct, cf, pt and pf")),
    };
    shared.lock().listed.insert(key, rows.clone());
    Ok(Object::Rows(rows, is_function))
}

/// A function's certain value; for a predicate, some value where it is certainly true.
fn apply(shared: &Shared, symbol: &Symbol, arguments: &[Value]) -> mlua::Result<Option<Value>> {
    let mut edited = shared.lock();
    let structure = &edited.structure;
    if let Some((constructor, built)) = symbol.constructor().zip(symbol.result()) {
        return Ok(Some(Value::build(constructor, arguments)).filter(|&value| structure.domain(built).contains(value)));
    } else if let Some(oracle) = structure.oracles.get(symbol) {
        return (oracle.call)(arguments).raise();
    }
    Ok(match symbol.is_function() {
        true => edited.value(symbol, arguments),
        false => structure.tables.get(symbol).filter(|known| known.certain.contains(arguments)).map(|_| Value::ZERO),
    })
}

pub(super) fn call(lua: &Lua, object: &Object, given: Variadic<mlua::Value>) -> mlua::Result<mlua::Value> {
    let cells = match &given[..] {
        [tuple @ mlua::Value::Table(_)] => Vec::<Cell>::from_lua(tuple.clone(), lua)?,
        cells => cells.iter().map(|cell| Cell::from_lua(cell.clone(), lua)).collect::<mlua::Result<_>>()?,
    };
    let row: Row = cells.iter().map(|cell| cell.0).collect();
    match object {
        Object::Interpretation(shared, symbol) => {
            // A row of a function's own table stands for its arguments.
            let is_whole = matches!(given[..], [mlua::Value::Table(_)]) && cells.len() == symbol.columns().len();
            let row = typed_row(if is_whole { cells[..symbol.arity()].to_vec() } else { cells }, symbol.arguments())?;
            let value = apply(shared, symbol, &row)?;
            if symbol.is_function() {
                return value.map(Cell).into_lua(lua);
            }
            let structure = &shared.lock().structure;
            let is_open = !structure.oracles.contains_key(symbol) && known(structure, symbol).allows(&row);
            (value.is_some() || !is_open).then_some(value.is_some()).into_lua(lua)
        }
        Object::Rows(rows, _) => (rows.arity() == row.len() && rows.contains(&row)).into_lua(lua),
        Object::Domain(domain) => matches!(row[..], [only] if domain.contains(only)).into_lua(lua),
        other => fail(format!("a {} cannot be called", other.kind())),
    }
}

enum Key {
    Type(Type),
    Symbol(Symbol),
}

fn key_in(shared: &Shared, key: &mlua::Value) -> mlua::Result<Key> {
    let vocabulary = shared.lock().structure.vocabulary.clone();
    let lacks = |name: &dyn std::fmt::Display| {
        Err(Error::input(format!("the structure is over `{vocabulary}`, which does not have this `{name}`"))).raise()
    };
    match Object::of(key) {
        Some(Object::Type(of)) => {
            if vocabulary.has_type(&of) {
                Ok(Key::Type(of))
            } else {
                lacks(&of)
            }
        }
        Some(Object::Name(symbols, Some(of))) if symbols.is_empty() => {
            if vocabulary.has_type(&of) {
                Ok(Key::Type(of))
            } else {
                lacks(&of)
            }
        }
        Some(name @ Object::Name(..)) => {
            let symbol = symbol_of(&name)?;
            if vocabulary.has_symbol(symbol) { Ok(Key::Symbol(symbol.clone())) } else { lacks(symbol) }
        }
        _ => unexpected("a symbol or a type, such as V::P or V::T.type", key),
    }
}

pub(super) fn index(lua: &Lua, object: &Object, key: &mlua::Value) -> mlua::Result<Option<Object>> {
    let word = key.as_string().map(|word| word.to_string_lossy());
    Ok(Some(match (object, word.as_deref()) {
        (Object::Structure(shared), _) => match key_in(shared, key)? {
            Key::Type(of) => Object::Domain(shared.checked(lua)?.domain(&of)),
            Key::Symbol(symbol) => Object::Interpretation(shared.clone(), symbol),
        },
        (Object::Interpretation(..), Some("graph")) => object.clone(),
        (Object::Interpretation(shared, symbol), Some(word)) => part(lua, shared, symbol, word)?,
        (Object::Domain(domain), Some("ct" | "pt")) => {
            Object::Rows(listed(lua, std::slice::from_ref(domain), |_| true)?, false)
        }
        _ => return Ok(None),
    }))
}

pub(super) fn assign(lua: &Lua, object: &Object, (key, given): (mlua::Value, mlua::Value)) -> mlua::Result<()> {
    match object {
        Object::Structure(shared) => match key_in(shared, &key)? {
            Key::Type(of) => assign_type(lua, shared, &of, given),
            Key::Symbol(symbol) => assign_part(lua, shared, &symbol, "graph", &given),
        },
        Object::Interpretation(shared, symbol) => assign_part(lua, shared, symbol, &key.to_string()?, &given),
        other => fail(format!("a {} cannot be changed", other.kind())),
    }
}

fn assign_type(lua: &Lua, shared: &Shared, of: &Type, given: mlua::Value) -> mlua::Result<()> {
    if of.elements.get().is_some() || of.constructors.get().is_some() {
        return fail(format!("the vocabulary fixes the elements of `{of}`"));
    }
    let domain = match (Object::of(&given), given.as_table()) {
        (Some(Object::Domain(domain)), _) => domain,
        (Some(Object::Rows(rows, _)), _) if rows.arity() == 1 => Domain::of(rows.rows().map(|row| row[0])),
        (_, Some(list)) => {
            let rows =
                list.pairs::<mlua::Value, _>().map(|entry| Ok(row_of(lua, entry?.1, std::slice::from_ref(of))?[0]));
            Domain::of(rows.collect::<mlua::Result<Vec<_>>>()?)
        }
        _ => return unexpected("a list of elements, or a range", &given),
    };
    shared.change(|structure| {
        structure.completed.shift_remove(of);
        structure.domains.insert(of.clone(), domain);
    });
    Ok(())
}

fn assign_part(lua: &Lua, shared: &Shared, symbol: &Symbol, part: &str, given: &mlua::Value) -> mlua::Result<()> {
    let mut new = known(&shared.lock().structure, symbol);
    if new.is_exact() {
        new.possible = Possible::Only(new.certain.clone());
    }
    match (part, Object::of(given)) {
        ("graph", Some(Object::Interpretation(from, other))) if other.columns().len() == symbol.columns().len() => {
            new = known(&from.checked(lua)?, &other)
        }
        ("graph", _) => new = Interpretation::exactly(rows_of(lua, given, symbol)?),
        ("ct", _) => new.certain = rows_of(lua, given, symbol)?,
        ("cf", _) => new.possible = Possible::AllBut(rows_of(lua, given, symbol)?),
        ("pt", _) => new.possible = Possible::Only(rows_of(lua, given, symbol)?),
        ("pf", _) => {
            let rows = rows_of(lua, given, symbol)?;
            new.certain = listed(lua, &shared.checked(lua)?.columns(symbol), |row| !rows.contains(row))?;
        }
        _ => return fail(format!("`{symbol}` has no part `{part}`; it has ct, cf, pt and pf")),
    }
    shared.change(|structure| *known_mut(structure, symbol) = new);
    Ok(())
}
