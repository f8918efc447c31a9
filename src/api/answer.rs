//! Answers as a table for people, and as CSV.

use std::fmt;

use crate::ask::Answer;
use crate::data::Value;
use crate::import::csv_cell;
use crate::logic::Symbol;
use crate::structure::Structure;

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

impl Answer {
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
