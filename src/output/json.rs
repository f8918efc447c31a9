//! Elements and structures as JSON. Numbers are numbers, and other elements strings.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use serde_json::{Map, Value as Json, json};

use crate::data::{Table, Value};
use crate::language::logic::Symbol;
use crate::language::structure::{Possible, Structure};

/// An element as JSON.
pub fn json_value(value: Value) -> Json {
    match (value.as_integer(), value.as_float().filter(|float| float.is_finite())) {
        (Some(integer), _) => integer.into(),
        (_, Some(float)) => float.into(),
        _ => value.to_string().into(),
    }
}

pub(crate) fn json_rows<R: AsRef<[Value]>>(rows: &[R]) -> Json {
    rows.iter().map(|row| row.as_ref().iter().copied().map(json_value).collect::<Json>()).collect()
}

/// A proposition is a boolean, a constant its value or `null`, and anything else a list of rows.
pub(crate) fn json_table(symbol: &Symbol, certain: &[&[Value]]) -> Json {
    match (symbol.arity(), symbol.is_function()) {
        (0, false) => (!certain.is_empty()).into(),
        (0, true) => certain.first().map_or(Json::Null, |row| json_value(row[0])),
        _ => json_rows(certain),
    }
}

/// Gives each of the symbols its name, or its name with its types where two of them share it.
pub fn json_keys<'s>(all: impl Iterator<Item = &'s Symbol>) -> impl Fn(&Symbol) -> String {
    let mut seen = FxHashSet::default();
    let shared: FxHashSet<&str> = all.map(Symbol::name).filter(|&name| !seen.insert(name)).collect();
    move |symbol| if shared.contains(symbol.name()) { symbol.full_name() } else { symbol.name().into() }
}

impl Structure {
    /// An object with a key for each symbol. One that is not fully known is an object itself, with its rows under
    /// `true` and under either `false` or `unknown`.
    pub fn to_json(&self) -> Json {
        let (mut object, key) = (Map::new(), json_keys(self.symbols()));
        for (symbol, known) in self.symbols().filter_map(|symbol| Some((symbol, self.tables.get(symbol)?))) {
            let certain = known.certain.sorted();
            let value = match &known.possible {
                Possible::Same => json_table(symbol, &certain),
                Possible::AllBut(refuted) => {
                    json!({"true": json_rows(&certain), "false": json_rows(&refuted.sorted())})
                }
                Possible::Only(possible) => {
                    let unknown =
                        Table::of(possible.arity(), possible.rows().filter(|row| !known.certain.contains(row)));
                    json!({"true": json_rows(&certain), "unknown": json_rows(&unknown.sorted())})
                }
            };
            object.insert(key(symbol), value);
        }
        object.into()
    }

    /// The same structure with just these symbols.
    pub fn showing(&self, symbols: &[Symbol]) -> Self {
        let symbols: IndexSet<&Symbol> = symbols.iter().collect();
        self.restricted(&self.vocabulary.with_symbols(self.symbols().filter(|symbol| symbols.contains(symbol))))
    }
}
