//! JSON and JSON Lines. A row is a list, an object, or for one column a bare value. The rows may stand under the
//! symbol's name or under `rows`, as in kleene's own output.

use std::path::Path;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::columns::{Arrangement, folded};
use super::header::has_look_of_header;
use super::{Cell, Form, Import};
use crate::base::source::{Diagnostic, Result, Severity, Span, listed};

/// The keys under which the columns' names stand beside the rows, folded.
const HEADER_KEYS: [&str; 7] = ["columns", "columnnames", "cols", "fields", "header", "headers", "meta"];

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

/// The rows of a file with just one value in it, and the names of their columns if those stand beside them. `None` for
/// an object that could be read in several ways.
fn rows_within<'t>(whole: &'t RawValue, import: &mut Import<'_>) -> Option<(Vec<&'t RawValue>, Option<&'t RawValue>)> {
    if let Some(items) = items(whole) {
        let is_one_row = import.width() > 1 && items.first().is_some_and(|first| !first.get().starts_with(['[', '{']));
        return Some((if is_one_row { vec![whole] } else { items }, None));
    }
    let Some(members) = members(whole) else { return Some((vec![whole], None)) };
    let member = |wanted: &str| members.iter().find(|(key, _)| key == wanted).map(|&(_, value)| value);
    let own = member(import.symbol.name()).or_else(|| member(&import.symbol.full_name()));
    let cells = members.iter().filter(|(_, value)| !value.get().starts_with(['[', '{']));
    let is_row = import.has_all_names(&cells.map(|(key, _)| key.as_str()).collect::<Vec<_>>());
    let nested: Vec<_> = members.iter().filter_map(|(_, value)| self::members(value)).flatten().collect();
    let beside = members.iter().chain(&nested).filter(|(key, _)| key != import.symbol.name());
    let mut headers =
        beside.filter(|(key, value)| HEADER_KEYS.contains(&folded(key).as_str()) && names_in(value).is_some());
    let (header_key, header) = headers.next().map(|(key, value)| (key.as_str(), *value)).unzip();
    match (own.and_then(items), member("rows").and_then(items)) {
        _ if members.iter().filter(|(key, _)| key == import.symbol.name() || key == "rows").count() > 1 => return None,
        (Some(_), Some(_)) => return None,
        (Some(rows), None) | (None, Some(rows)) => return Some((rows, header)),
        (None, None) if is_row => return Some((vec![whole], None)),
        (None, None) => {}
    }
    if member("status").is_some()
        && let Some(structures) = ["models", "states", "structure"].into_iter().find_map(member)
    {
        // kleene's own answer, which must have one structure in it.
        let [structure] = items(structures).unwrap_or_else(|| vec![structures])[..] else { return None };
        let is_own = |key: &String| key == import.symbol.name() || *key == import.symbol.full_name();
        let (_, table) = self::members(structure)?.into_iter().find(|(key, _)| is_own(key))?;
        let constant =
            || (!table.get().starts_with('{')).then(|| Vec::from_iter((table.get() != "null").then_some(table)));
        return items(table).or_else(constant).map(|rows| (rows, None));
    }

    // Outside JSON Lines, a lone object is more often a map or a server's complaint than a row.
    let name = import.source.name.to_lowercase();
    let others = members.iter().filter(|(key, _)| Some(key.as_str()) != header_key);
    let mut lists: Vec<_> = others.filter_map(|(key, value)| Some((key, items(value)?))).collect();
    match lists.len() {
        0 => (!import.picks.is_empty() || !name.ends_with(".json")).then(|| (vec![whole], None)),
        _ if lists.len() < members.len() && (name.ends_with(".jsonl") || name.ends_with(".ndjson")) => {
            Some((vec![whole], None))
        }
        1 => {
            let (key, rows) = lists.pop()?;
            if !["data", "items", "results", "records", "value", "values"].contains(&key.as_str()) {
                let note = format!("{}: took the list under `{key}` for the rows", import.source.name);
                import.remarks.push(Diagnostic::new(Severity::Note, note));
            }
            Some((rows, header))
        }
        _ => None,
    }
}

/// A list of the columns' names, or of objects that each have a `name`; or the names with commas between them.
fn names_in(list: &RawValue) -> Option<Vec<String>> {
    let name = |item: &RawValue| match members(item) {
        Some(members) => string(members.into_iter().find(|(key, _)| key == "name")?.1)?.ok(),
        None => string(item)?.ok(),
    };
    match string(list) {
        Some(line) => Some(line.ok().filter(|line| line.contains(','))?.split(',').map(String::from).collect()),
        None => items(list)?.into_iter().map(name).collect(),
    }
}

/// The keys for the symbol's columns, as the first object spells them.
struct Keys {
    names: Vec<String>,
    /// How many keys an object must have, where the columns were not all found by name.
    size: Option<usize>,
}

impl Keys {
    fn new(import: &mut Import<'_>, first: &[(String, &RawValue)], span: &Span) -> Result<Self> {
        let all: Vec<&str> = first.iter().map(|(key, _)| key.as_str()).collect();
        let Arrangement { positions, is_by_name } = import.arrange(&all, span)?;
        Ok(Self {
            names: positions.into_iter().map(|at| all[at].into()).collect(),
            size: (!is_by_name).then_some(all.len()),
        })
    }

    fn cells<'t>(&self, members: &[(String, &'t RawValue)]) -> Option<Vec<&'t RawValue>> {
        let only = |is_meant: &dyn Fn(&str) -> bool| {
            let mut found = members.iter().filter(|(key, _)| is_meant(key)).map(|&(_, value)| value);
            found.next().filter(|_| found.next().is_none())
        };
        let value = |name: &String| only(&|key| key == name).or_else(|| only(&|key| folded(key) == folded(name)));
        self.names
            .iter()
            .map(value)
            .collect::<Option<_>>()
            .filter(|_| self.size.is_none_or(|size| size == members.len()))
    }
}

pub(super) fn read(import: &mut Import<'_>, has_header: Option<bool>) -> Result<()> {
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
    let mut keys: Option<Keys> = None;
    let (mut rows, mut columns) = match values[..] {
        [only] => rows_within(only, import).ok_or_else(|| {
            let message = format!("line {}: this object does not hold one list of rows", span(only).line());
            Diagnostic::error(message)
                .at(&span(only))
                .help("write the table as a list, with a list or an object for each row")
        })?,
        _ => (values, None),
    };
    // A table saved as lists may have its header for a first row.
    let names = rows.first().and_then(|first| serde_json::from_str::<Vec<String>>(first.get()).ok());
    if let Some(names) = names.filter(|_| columns.is_none()) {
        let cells: Vec<&str> = names.iter().map(String::as_str).collect();
        // Under a key, as in kleene's own answers, a row is data unless it names every column.
        let is_bare = source.text.trim_start().starts_with('[');
        if has_header.unwrap_or_else(|| {
            has_look_of_header(import, &cells) && (is_bare || (cells.len() > 1 && import.has_all_names(&cells)))
        }) {
            let first = rows.remove(0);
            if has_header.is_none() && (cells.len() == 1 || !import.has_all_names(&cells)) {
                let note = format!("{}: took `{}` for a header", span(first), cells.join(","));
                import.remarks.push(Diagnostic::new(Severity::Note, note).option("--no-header says otherwise"));
            }
            let repeats =
                |row: &&&RawValue| serde_json::from_str::<Vec<String>>(row.get()).is_ok_and(|row| row == names);
            if let Some(again) =
                rows.iter().filter(|row| row.get().contains(cells.first().unwrap_or(&""))).find(repeats)
            {
                let message =
                    format!("line {}: this row repeats the one that was taken for the header", span(again).line());
                return Err(Diagnostic::error(message).at(&span(again)).into());
            }
            columns = Some(first);
        }
    }

    let header = columns.and_then(|list| Some((names_in(list)?, span(list))));
    let order = match header.filter(|(names, _)| !names.is_empty()) {
        Some((names, span)) => {
            Some((import.arrange(&names.iter().map(String::as_str).collect::<Vec<_>>(), &span)?.positions, names.len()))
        }
        None => None,
    };
    for row in rows {
        let cells = match (members(row), &order) {
            (None, None) if !import.picks.is_empty() => {
                let message =
                    format!("line {}: columns were asked for by name, but this row has no names", span(row).line());
                return Err(Diagnostic::error(message).at(&span(row)).into());
            }
            (None, None) => items(row).unwrap_or_else(|| vec![row]),
            (None, Some((positions, width))) => {
                let all = items(row).unwrap_or_else(|| vec![row]);
                if all.len() != *width {
                    import.reject(import.wrong_width(&span(row), all.len(), *width))?;
                    continue;
                }
                positions.iter().map(|&at| all[at]).collect()
            }
            (Some(own), _) => {
                let keys = match &mut keys {
                    Some(keys) => keys,
                    unset => unset.insert(Keys::new(import, &own, &span(row))?),
                };
                match keys.cells(&own) {
                    Some(cells) => cells,
                    None => {
                        let message = format!(
                            "line {}, column {}: this row must have the same keys as the first, with {}",
                            span(row).line(),
                            span(row).column(),
                            listed(&keys.names)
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
                .map(|(cell, text)| Cell { text: text.as_deref().unwrap_or(cell.get()), form: form(cell) });
            import.add(read, span(row).range.start, &|at| (span(cells[at]), at))?;
        }
    }
    Ok(())
}

fn string(value: &RawValue) -> Option<serde_json::Result<String>> {
    value.get().starts_with('"').then(|| serde_json::from_str(value.get()))
}

fn form(cell: &RawValue) -> Form {
    match cell.get().as_bytes() {
        [b'"', ..] => Form::JsonString,
        [b'-' | b'0'..=b'9', ..] => Form::JsonNumber,
        _ => Form::Bare,
    }
}
