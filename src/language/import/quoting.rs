//! How a cell is written in CSV so that it reads back as the same element, and so that no spreadsheet runs it.

use crate::base::source::spelling::is_invisible;
use crate::data::{Number, Value};

/// What makes a spreadsheet run a cell.
fn is_formula(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    text.starts_with(['\t', '\r', '\n']) || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// The text without the apostrophe that guards a formula, if it has one.
pub(super) fn unguarded(text: &str) -> Option<&str> {
    text.strip_prefix('\'').filter(|_| is_formula(text))
}

/// Without the blanks around it, the invisible ones too.
pub(super) fn trimmed(text: &str) -> &str {
    // A variation selector is a part of the emoji before it.
    text.trim_matches(|c: char| c.is_whitespace() || (is_invisible(c) && !('\u{fe00}'..='\u{fe0f}').contains(&c)))
}

/// Whether the text, without quotes, would be split, trimmed or taken for a number. Where the list separator is `;` or a
/// tab, a spreadsheet splits there.
pub(super) fn needs_quotes(text: &str) -> bool {
    text.is_empty()
        || text.contains([',', '"', '\n', '\r', ';', '\t'])
        || trimmed(text) != text
        || spells_number(unguarded(text).unwrap_or(text))
}

/// Whether the text is a number as kleene writes it, perhaps with `.0` after it.
pub(super) fn spells_number(text: &str) -> bool {
    let is_point_zero =
        |rest: &str| rest.strip_prefix('.').is_some_and(|zeros| zeros.bytes().all(|digit| digit == b'0'));
    Number::parse(text).is_ok_and(|number| {
        text.strip_prefix(&Value::from(number).to_string()).is_some_and(|rest| rest.is_empty() || is_point_zero(rest))
    })
}

/// An element as a cell. A formula gets an apostrophe in front, and so does text that looks as if it had been guarded.
pub(crate) fn csv_cell(value: Value) -> String {
    let text = match value.as_text() {
        Some(text) if is_formula(text) => format!("'{text}"),
        _ => value.to_string(),
    };
    if value.as_number().is_none() && needs_quotes(&text) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}
