//! JSON and JSON Lines. A row is a list, an object, or for one column a bare value. The rows may stand under the
//! symbol's name or under `rows`, as in kleene's own output.

use std::path::Path;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{Cell, Import};
use crate::source::{Diagnostic, Result, Severity, Span, listed};

pub(super) fn is_json(path: &Path, text: &str) -> bool {
    match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
        Some("json" | "jsonl" | "ndjson") => true,
        Some("csv" | "tsv") => false,
        _ => text.trim_start().starts_with(['[', '{']),
    }
}

/// An object's members in order, with repeated keys kept so that they can be refused.
struct Members<'t>(Vec<(String, &'t RawValue)>);

impl<'t> Deserialize<'t> for Members<'t> {
    fn deserialize<D: Deserializer<'t>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::new()))
    }
}

impl<'t> Visitor<'t> for Members<'t> {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'t>>(mut self, mut map: A) -> std::result::Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

fn items(value: &RawValue) -> Option<Vec<&RawValue>> {
    value.get().starts_with('[').then(|| serde_json::from_str(value.get()).ok())?
}

fn members(value: &RawValue) -> Option<Vec<(String, &RawValue)>> {
    value.get().starts_with('{').then(|| serde_json::from_str(value.get()).ok().map(|Members(all)| all))?
}

/// The rows of a file with just one value in it, unless that is an object that could be read in several ways.
fn rows_within<'t>(whole: &'t RawValue, import: &Import<'_>) -> Option<Vec<&'t RawValue>> {
    if let Some(items) = items(whole) {
        let is_one_row = import.width() > 1 && items.first().is_some_and(|first| !first.get().starts_with(['[', '{']));
        return Some(if is_one_row { vec![whole] } else { items });
    }
    let Some(members) = members(whole) else { return Some(vec![whole]) };
    let mut lists: Vec<_> = members.into_iter().filter_map(|(key, value)| Some((key, items(value)?))).collect();
    let is_wanted = |key: &String| key == import.symbol.name() || key == "rows";
    if lists.iter().any(|(key, _)| is_wanted(key)) {
        lists.retain(|(key, _)| is_wanted(key));
    }
    // Outside JSON Lines, a lone object is more often a map or a server's complaint than a row.
    let may_be_row = !import.picks.is_empty() || !import.source.name.to_lowercase().ends_with(".json");
    match lists.len() {
        0 => may_be_row.then(|| vec![whole]),
        1 => lists.pop().map(|(_, rows)| rows),
        _ => None,
    }
}

pub(super) fn read(import: &mut Import<'_>) -> Result<()> {
    let source = import.source.clone();
    let span = |value: &RawValue| -> Span {
        let start = value.get().as_ptr() as usize - source.text.as_ptr() as usize;
        source.span(start..start + value.get().len())
    };
    let values = serde_json::Deserializer::from_str(&source.text)
        .into_iter::<&RawValue>()
        .collect::<serde_json::Result<Vec<_>>>();
    let values = values.map_err(|error| {
        let reason = error.to_string().split(" at line").next().unwrap_or("").to_owned();
        let message = format!("line {}, column {}: this is not JSON: {reason}", error.line(), error.column());
        Diagnostic::error(message).at(&source.whole().line_numbered(error.line()))
    })?;
    // The keys to take, and how many the first object has.
    let mut keys: Option<(Vec<String>, usize)> = None;
    let rows = match values[..] {
        [only] => rows_within(only, import).ok_or_else(|| {
            let message = format!("line {}: this object does not hold one list of rows", span(only).line());
            Diagnostic::error(message)
                .at(&span(only))
                .help("write the table as a list, with a list or an object for each row")
        })?,
        _ => values,
    };
    for row in rows {
        let cells = match members(row) {
            None => items(row).unwrap_or_else(|| vec![row]),
            Some(own) => {
                let (keys, size) = match &mut keys {
                    Some(keys) => keys,
                    unset => unset.insert((choose_keys(import, &own, &span(row))?, own.len())),
                };
                let value = |key: &String| {
                    Some(own.iter().filter(|(other, _)| other == key).map(|(_, value)| *value).collect::<Vec<_>>())
                        .filter(|all| all.len() == 1)
                };
                match keys
                    .iter()
                    .map(value)
                    .collect::<Option<Vec<_>>>()
                    .filter(|_| own.len() == *size || !import.picks.is_empty())
                {
                    Some(values) => values.concat(),
                    None => {
                        let message = format!(
                            "line {}, column {}: this row must have the same keys as the first, with {}",
                            span(row).line(),
                            span(row).column(),
                            listed(&*keys)
                        );
                        import.reject(Diagnostic::error(message).at(&span(row)))?;
                        continue;
                    }
                }
            }
        };
        if cells.len() != import.width() {
            import.reject(import.wrong_width(&span(row), cells.len(), import.width()))?;
        } else if let Some(bad) = cells
            .iter()
            .position(|cell| cell.get().starts_with(['[', '{', 'n']) || string(cell).is_some_and(|text| text.is_err()))
        {
            let message =
                format!("line {}, column {}: a cell must be a string or a number", span(cells[bad]).line(), bad + 1);
            import.reject(Diagnostic::error(message).at(&span(cells[bad])))?;
        } else {
            let strings: Vec<Option<String>> = cells.iter().map(|cell| string(cell)?.ok()).collect();
            let read = cells
                .iter()
                .zip(&strings)
                .map(|(cell, text)| Cell { text: text.as_deref().unwrap_or(cell.get()), is_string: text.is_some() });
            import.add(read, span(row).range.start, &|at| (span(cells[at]), at))?;
        }
    }
    Ok(())
}

fn string(value: &RawValue) -> Option<serde_json::Result<String>> {
    value.get().starts_with('"').then(|| serde_json::from_str(value.get()))
}

/// The keys for the symbol's columns, from the first object.
fn choose_keys(import: &mut Import<'_>, first: &[(String, &RawValue)], span: &Span) -> Result<Vec<String>> {
    let names: Vec<&str> = first.iter().map(|(key, _)| key.as_str()).collect();
    let keys: Vec<String> = import.arrange(&names, span)?.into_iter().map(|at| names[at].to_owned()).collect();
    // An exporter may have sorted the keys, and then their order says nothing.
    if import.picks.is_empty() && keys.len() > 1 {
        let (symbol, order) = (import.symbol, keys.join(","));
        let message = format!(
            "{}: took the keys in the order {symbol}({order}); --data '{symbol}(…)=FILE' gives another",
            span.file()
        );
        import.remarks.push(Diagnostic::new(Severity::Note, message));
    }
    Ok(keys)
}
