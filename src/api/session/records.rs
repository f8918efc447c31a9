//! Changes and checkpoints as a journal's JSON.
//!
//! An element is a number, a string, or a list of a constructor's name and its arguments. An atom is a list of its
//! symbol's or type's name, and its cells.

use serde_json::{Map, Value as Json, json};

use super::change::Change;
use crate::base::source::{Diagnostic, Error, Result};
use crate::data::{Row, Table, Value};
use crate::language::logic::{Symbol, Type};
use crate::language::structure::Structure;
use crate::output::json_value;

/// All that the records before it came to.
pub(super) struct Checkpoint {
    pub steps: usize,
    /// To the types and the timeless tables.
    pub change: Change,
    /// Once the start is past: the tables that make the state.
    pub state: Option<Vec<(Symbol, Table)>>,
}

pub(super) enum Record {
    Change(Change),
    Checkpoint(Checkpoint),
}

/// Writes and reads records in the vocabulary of a structure.
pub(super) struct Records<'a>(pub &'a Structure);

fn element_json(element: Value) -> Json {
    match element.as_constructed() {
        Some((name, arguments)) => list(name, arguments),
        None => json_value(element),
    }
}

fn list(name: &str, cells: &[Value]) -> Json {
    [name.into()].into_iter().chain(cells.iter().copied().map(element_json)).collect()
}

fn unreadable() -> Error {
    Diagnostic::error("it is not of a known form").into()
}

fn named(list: &Json) -> Result<(&str, &[Json])> {
    let (name, rest) = list.as_array().and_then(|list| list.split_first()).ok_or_else(unreadable)?;
    Ok((name.as_str().ok_or_else(unreadable)?, rest))
}

fn items<'j>(record: &'j Json, key: &str) -> impl Iterator<Item = &'j Json> + use<'j> {
    record[key].as_array().into_iter().flatten()
}

impl Records<'_> {
    fn name(&self, symbol: &Symbol) -> String {
        if self.0.vocabulary.symbols_named(symbol.name()).len() > 1 { symbol.full_name() } else { symbol.name().into() }
    }

    pub fn change_json(&self, change: &Change) -> Json {
        let mut record = Map::new();
        let mut push = |key: &str, atom: Json| {
            if let Json::Array(atoms) = record.entry(key).or_insert_with(|| json!([])) {
                atoms.push(atom);
            }
        };
        for ((of, element), &holds) in &change.elements {
            push(if holds { "add" } else { "drop" }, list(&of.name, &[*element]));
        }
        for ((symbol, row), &holds) in &change.rows {
            push(
                if change.is_step {
                    "step"
                } else if holds {
                    "insert"
                } else {
                    "delete"
                },
                list(&self.name(symbol), row),
            );
        }
        if change.is_step {
            record.entry("step").or_insert_with(|| json!([]));
        }
        record.into()
    }

    pub fn checkpoint_json(&self, checkpoint: &Checkpoint) -> Json {
        let mut record = self.change_json(&checkpoint.change);
        record["checkpoint"] = checkpoint.steps.into();
        if let Some(state) = &checkpoint.state {
            let row = |row: &[Value]| row.iter().copied().map(element_json).collect::<Json>();
            let tables = state.iter().map(|(symbol, table)| (self.name(symbol), table.rows().map(row).collect()));
            record["state"] = tables.collect::<Map<_, _>>().into();
        }
        record
    }

    fn element(&self, json: &Json, of: &Type) -> Result<Value> {
        match json {
            Json::String(text) => Ok(text.into()),
            Json::Number(number) => match number.as_i64() {
                Some(integer) => Ok(integer.into()),
                None => number.as_f64().and_then(|float| float.try_into().ok()).ok_or_else(unreadable),
            },
            _ => {
                let (name, arguments) = named(json)?;
                let symbols = self.0.vocabulary.symbols_named(name).iter();
                let mut fitting = symbols
                    .filter(|it| it.arity() == arguments.len() && it.result().is_some_and(|own| own.is_within(of)));
                let found = fitting.find_map(|symbol| Some((symbol, symbol.constructor()?)));
                let (symbol, constructor) =
                    found.ok_or_else(|| Diagnostic::error(format!("`{of}` has no `{name}`")))?;
                Ok(Value::build(constructor, &self.row(arguments, symbol.arguments(), name)?))
            }
        }
    }

    fn row(&self, cells: &[Json], columns: &[Type], name: &str) -> Result<Row> {
        if cells.len() != columns.len() {
            return Err(Diagnostic::error(format!("`{name}` now has {} columns", columns.len())).into());
        }
        cells.iter().zip(columns).map(|(cell, of)| self.element(cell, of)).collect()
    }

    /// The symbol, and its columns but for the time.
    fn symbol(&self, name: &str) -> Result<(&Symbol, &[Type])> {
        let (symbol, time) = (self.0.vocabulary.symbol(name)?, self.0.vocabulary.time.as_deref());
        Ok((symbol, time.map_or(symbol, |time| time.in_state(symbol)).columns()))
    }

    pub fn read(&self, record: &Json) -> Result<Record> {
        let mut change = Change { is_step: record.get("step").is_some(), ..Change::default() };
        for (key, holds) in [("add", true), ("drop", false)] {
            for atom in items(record, key) {
                let (name, cells) = named(atom)?;
                let of = self.0.vocabulary.types_named(name).pop().ok_or_else(|| self.0.vocabulary.unknown(name))?;
                change.elements.insert((of.clone(), self.row(cells, &[of], name)?[0]), holds);
            }
        }
        for (key, holds) in [("step", true), ("insert", true), ("delete", false)] {
            for atom in items(record, key) {
                let (name, cells) = named(atom)?;
                let (symbol, columns) = self.symbol(name)?;
                change.rows.insert((symbol.clone(), self.row(cells, columns, name)?), holds);
            }
        }

        let Some(steps) = record["checkpoint"].as_u64() else { return Ok(Record::Change(change)) };
        let table = |(name, rows): (&String, &Json)| {
            let ((symbol, columns), rows) = (self.symbol(name)?, rows.as_array().ok_or_else(unreadable)?);
            let rows = rows.iter().map(|cells| self.row(cells.as_array().ok_or_else(unreadable)?, columns, name));
            Ok((symbol.clone(), Table::of(columns.len(), rows.collect::<Result<Vec<Row>>>()?)))
        };
        let state = record["state"].as_object().map(|tables| tables.iter().map(table).collect::<Result<_>>());
        Ok(Record::Checkpoint(Checkpoint { steps: steps as usize, change, state: state.transpose()? }))
    }
}
