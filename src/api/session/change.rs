//! What a line asks a session to do, and what came of it.

use std::sync::Arc;

use indexmap::IndexMap;
use serde_json::{Map, Value as Json, json};

use crate::data::{Row, Value};
use crate::language::logic::{Symbol, Type};
use crate::language::structure::Structure;
use crate::output::{json_keys, json_rows};
use crate::time::{Role, Roles};

/// A step, or insertions and deletions that are made as one. A fluent's row has no time.
#[derive(Clone, Default)]
pub(super) struct Change {
    /// With whether each is to be in its type.
    pub elements: IndexMap<(Type, Value), bool>,
    /// With whether each is to hold. In a step, these are the true inputs.
    pub rows: IndexMap<(Symbol, Row), bool>,
    pub is_step: bool,
}

impl Change {
    /// Whether it is to the state itself, which then no longer follows from the rules for the start.
    pub fn moves(&self, roles: Option<&Roles>) -> bool {
        let is_carried =
            |(symbol, _): &(Symbol, Row)| roles.is_some_and(|roles| roles.of(symbol) == Some(Role::Carried));
        self.is_step || self.rows.keys().any(is_carried)
    }
}

/// Whether a session took a step or a change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It was made.
    Accepted,
    /// It would leave no model, so nothing was changed.
    Unsatisfiable,
    /// It would leave several states, so nothing was changed.
    Ambiguous,
}

/// What a step or a change did to the shown symbols.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Update {
    /// Whether it was made.
    pub status: Status,
    /// The symbols that gained rows, with those rows, sorted. A fluent has no time argument here.
    pub added: Vec<(Symbol, Vec<Vec<Value>>)>,
    /// The same for the rows that were lost.
    pub removed: Vec<(Symbol, Vec<Vec<Value>>)>,
    /// All the shown symbols, which decide the keys of the JSON.
    shown: Vec<Symbol>,
}

impl Update {
    pub(super) fn refused(status: Status) -> Self {
        Self { status, added: Vec::new(), removed: Vec::new(), shown: Vec::new() }
    }

    /// Each row comes with its symbol's position among `shown`, and with whether it holds now.
    pub(super) fn accepted(shown: &[Symbol], mut rows: Vec<(usize, Vec<Value>, bool)>) -> Self {
        rows.sort_unstable();
        let those = |holding: bool| {
            let tables = rows.chunk_by(|a, b| a.0 == b.0).map(|own| {
                let rows: Vec<_> = own.iter().filter(|row| row.2 == holding).map(|row| row.1.clone()).collect();
                (shown[own[0].0].clone(), rows)
            });
            tables.filter(|(_, rows)| !rows.is_empty()).collect()
        };
        Self { status: Status::Accepted, added: those(true), removed: those(false), shown: shown.to_vec() }
    }

    /// The symbols that it reports on, whether or not they changed.
    pub fn shown(&self) -> &[Symbol] {
        &self.shown
    }

    /// Makes the same change to a state.
    pub(in crate::api) fn apply_to(&self, state: &mut Structure) {
        for (tables, holds) in [(&self.removed, false), (&self.added, true)] {
            for (symbol, rows) in tables {
                let table = Arc::make_mut(&mut state.tables[symbol].certain);
                for row in rows {
                    if holds {
                        table.insert(row);
                    } else {
                        table.remove(row);
                    }
                }
            }
        }
    }

    /// An object with the `status`, and the rows that were `added` and `removed` under their symbols' names.
    pub fn to_json(&self) -> Json {
        let status = match self.status {
            Status::Accepted => "satisfiable",
            Status::Unsatisfiable => "unsatisfiable",
            Status::Ambiguous => "ambiguous",
        };
        let key = json_keys(self.shown.iter());
        let tables = |tables: &[(Symbol, Vec<Vec<Value>>)]| -> Map<String, Json> {
            tables.iter().map(|(symbol, rows)| (key(symbol), json_rows(rows))).collect()
        };
        json!({"status": status, "added": tables(&self.added), "removed": tables(&self.removed)})
    }
}
