//! A query's answer: as a table for people, as CSV and as JSON.

use std::fmt;

use serde_json::{Value as Json, json};

use super::rows::{FromRow, read};
use crate::base::source::{Cause, Diagnostic, Error, Result};
use crate::data::Value;
use crate::language::import::csv_cell;
use crate::language::logic::Symbol;
use crate::language::structure::Structure;
use crate::output::json_rows;

/// A query's answer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Answer {
    /// There is no model to ask about.
    NoModel,
    /// For a sentence: true in every model, in none, or `None` where that varies. With [`Mode::possible`](crate::Mode::possible), whether
    /// it is true in some.
    Truth(Option<bool>),
    /// For a set expression, or a term with its one column `value`.
    Table {
        /// The variables' names.
        columns: Vec<String>,
        /// Sorted.
        rows: Vec<Vec<Value>>,
    },
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (columns, rows) = match self {
            Self::NoModel => return writeln!(f, "There is no model."),
            Self::Truth(Some(truth)) => return writeln!(f, "{truth}"),
            Self::Truth(None) => return writeln!(f, "unknown"),
            Self::Table { columns, rows } => (columns, rows),
        };
        let cells: Vec<Vec<String>> = rows.iter().map(|row| row.iter().map(|cell| cell.literal()).collect()).collect();
        let width =
            |at: usize| cells.iter().chain([columns]).map(|row| row[at].chars().count()).max().unwrap_or(0).min(60);
        let widths: Vec<usize> = (0..columns.len()).map(width).collect();
        let rule = widths.iter().map(|&width| "-".repeat(width)).collect();
        for row in [columns, &rule].into_iter().chain(&cells) {
            let padded: Vec<String> = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}")).collect();
            writeln!(f, "{}", padded.join("  ").trim_end())?;
        }
        if rows.is_empty() { writeln!(f, "(no rows)") } else { Ok(()) }
    }
}

pub(super) fn no_model() -> Error {
    Diagnostic::error("there is no model to ask about").because(Cause::NoModel).into()
}

impl Answer {
    /// The rows, each read when it is asked for. It is an error where there is no model, or for a sentence's answer.
    pub fn read<R: FromRow>(&self) -> Result<impl Iterator<Item = Result<R>> + use<'_, R>> {
        match self {
            Self::Table { rows, .. } => Ok(rows.iter().map(|row| read(row))),
            Self::NoModel => Err(no_model()),
            Self::Truth(_) => Err(Diagnostic::error("a sentence's answer has no rows").because(Cause::Type).into()),
        }
    }

    /// A header and the rows. Text that a spreadsheet would run as a formula gets an apostrophe in front, which
    /// reading the file as a table takes off again.
    pub fn to_csv(&self) -> String {
        let records: Vec<Vec<String>> = match self {
            Self::NoModel => Vec::new(),
            Self::Truth(truth) => {
                vec![vec!["value".into()], vec![truth.map_or("unknown".into(), |truth| truth.to_string())]]
            }
            Self::Table { columns, rows } => [columns.clone()]
                .into_iter()
                .chain(rows.iter().map(|row| row.iter().copied().map(csv_cell).collect()))
                .collect(),
        };
        records.iter().map(|record| record.join(",") + "\n").collect()
    }
}

impl Answer {
    /// As the command line prints it.
    pub fn to_json(&self) -> Json {
        match self {
            Self::NoModel => json!({"status": "unsatisfiable", "columns": [], "rows": []}),
            Self::Truth(value) => json!({"status": "satisfiable", "value": value}),
            Self::Table { columns, rows: table } => {
                json!({"status": "satisfiable", "columns": columns, "rows": json_rows(table)})
            }
        }
    }
}

impl Structure {
    /// A symbol's certain rows, with its types' names as the columns'.
    pub fn table(&self, symbol: &Symbol) -> Answer {
        let rows: Vec<Vec<Value>> = self.rows(symbol).into_iter().map(<[Value]>::to_vec).collect();
        match symbol.column_types() {
            columns if columns.is_empty() => Answer::Truth(Some(!rows.is_empty())),
            columns => Answer::Table { columns: columns.into_iter().map(String::from).collect(), rows },
        }
    }
}
