//! The library's results in the shapes that the page shows.

use kleene::{Diagnostic, KnowledgeBase, Severity, Span, Structure, Symbol, Value};
use serde::Serialize;
use serde_json::{Value as Json, json};

/// A longer table is cut off, and says how long it is.
const MOST_ROWS: usize = 1000;

#[derive(Serialize)]
pub struct Table {
    title: String,
    columns: Vec<String>,
    rows: Vec<Vec<String>>,
    total: usize,
}

impl Table {
    pub fn new<R: AsRef<[C]>, C: ToString>(title: &str, columns: &[impl ToString], rows: &[R]) -> Self {
        let cells = |row: &R| row.as_ref().iter().map(C::to_string).collect();
        Self {
            title: title.into(),
            columns: columns.iter().map(ToString::to_string).collect(),
            rows: rows.iter().take(MOST_ROWS).map(cells).collect(),
            total: rows.len(),
        }
    }
}

pub fn tables<'s>(structure: &Structure, symbols: impl IntoIterator<Item = &'s Symbol>) -> Vec<Table> {
    let table =
        |symbol: &Symbol| Table::new::<_, Value>(symbol.name(), &symbol.column_names(), &structure.rows(symbol));
    symbols.into_iter().map(table).collect()
}

pub fn in_words(error: kleene::Error) -> String {
    error.diagnostics().iter().map(Diagnostic::in_words).collect::<Vec<_>>().join("\n")
}

/// An SVG for each structure, or for each of its time points; or why they cannot be drawn.
pub fn pictures(base: &KnowledgeBase, structures: &[&Structure], most_parts: usize) -> Result<Vec<String>, String> {
    let panels: Vec<_> = structures.iter().map(|&structure| (String::new(), structure.clone())).collect();
    let picture = base.picture(&panels).map_err(in_words)?;
    match picture.parts() {
        parts if parts > most_parts => {
            Err(format!("The graph has {parts} nodes and edges; the page draws up to {most_parts}."))
        }
        _ => picture.panels().map_err(in_words),
    }
}

/// With offsets in UTF-16 units, as JavaScript counts.
pub fn place(span: &Span) -> Json {
    let from = span.file_text()[..span.range().start].encode_utf16().count();
    json!({"file": span.file(), "line": span.line(), "from": from, "to": from + span.text().encode_utf16().count()})
}

pub fn diagnostics(all: &[Diagnostic]) -> Json {
    let one = |found: &Diagnostic| {
        let severity = match found.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "info",
        };
        json!({
            "severity": severity,
            "message": found.for_command_line().in_words(),
            "place": found.labels.first().map(|(span, _)| place(span)),
            "drawn": found.for_command_line().render(false),
        })
    };
    all.iter().take(200).map(one).collect()
}
