//! What stands above a table's rows: perhaps a title, and perhaps a header.
//!
//! Dropping a row of data is worse than keeping a header, so a row is data unless something speaks against that.

use csv::StringRecord;

use super::Import;
use super::cells::is_placeholder;
use super::columns::HeaderWords;
use super::quoting::trimmed;
use super::records::{Record, Text};
use crate::base::source::{Diagnostic, Result, Severity, Span, closest};

/// How many rows are looked at to tell a header from them.
const SAMPLE: usize = 2_000;
/// A title has at most this many lines.
const LONGEST_TITLE: usize = 6;
const USUAL_NAMES: [&str; 16] = [
    "from", "to", "source", "target", "name", "id", "key", "value", "user", "parent", "child", "start", "end", "type",
    "src", "dst",
];

pub(super) struct Layout {
    /// The offset before which no row is data.
    pub first_row: usize,
    pub header: Option<StringRecord>,
    /// How many cells a row has, and which of them make the symbol's columns.
    pub width: usize,
    pub columns: Vec<usize>,
}

/// How a cell is written: whether it starts with a capital, a small letter or neither, and whether it has digits.
fn look(cell: &str) -> (Option<bool>, bool) {
    (
        cell.chars().next().filter(|first| first.is_alphabetic()).map(char::is_uppercase),
        cell.contains(|c: char| c.is_ascii_digit()),
    )
}

fn line(import: &Import<'_>, record: &Record) -> Span {
    let text = &import.source.text[record.start..];
    import.source.span(record.start..record.start + text.find('\n').unwrap_or(text.len()))
}

/// Whether a row's words alone make it a header.
pub(super) fn has_look_of_header(import: &Import<'_>, cells: &[&str]) -> bool {
    let names = cells.iter().filter(|cell| import.is_nearly_a_name(cell)).count();
    let is_usual = |cell: &&str| USUAL_NAMES.contains(&cell.to_lowercase().as_str());
    let is_wordy = import.has_all_names(cells) || 2 * names >= import.width() || cells.iter().all(is_usual);
    is_wordy && !is_all_known(import, cells)
}

fn is_all_known(import: &Import<'_>, cells: &[&str]) -> bool {
    cells.iter().zip(&import.readers).all(|(cell, reader)| reader.knows(cell))
}

/// Whether a row among the data is a header beyond doubt, as where two exports were joined. One cell is tried first, so
/// that the other rows cost next to nothing.
pub(super) fn is_further_down(import: &Import<'_>, words: &HeaderWords, record: &Record, column: usize) -> bool {
    if import.width() < 2 || !words.contains(&record.cells[column]) {
        return false;
    }
    let cells: Vec<&str> = record.cells.iter().map(trimmed).collect();
    import.has_all_names(&cells) && !is_all_known(import, &cells)
}

/// Whether the row is a header, and whether that is beyond doubt.
fn judge(import: &Import<'_>, first: &Record, rest: &[Record]) -> (bool, bool) {
    let cells: Vec<&str> = first.cells.iter().map(trimmed).take(import.width()).collect();
    let all: Vec<&str> = first.cells.iter().take(first.width()).collect();
    // One name alone may well be an element's too.
    if all.len() > 1 && import.has_all_names(&all) && (all.len() > import.width() || !is_all_known(import, &cells)) {
        return (true, true);
    }

    let column = |at: usize| rest.iter().filter_map(move |record| record.cells.get(at)).map(trimmed);
    let recurs = |cell: &&str| {
        rest.iter()
            .any(|record| record.cells != first.cells && record.cells.iter().any(|other| trimmed(other) == *cell))
    };

    let is_of_types = all.len() > 1 && all.iter().map(|cell| trimmed(cell)).eq(import.symbol.column_types());
    if is_of_types && !is_all_known(import, &cells) {
        return (true, true);
    }
    let is_known = cells.iter().zip(&import.readers).any(|(cell, reader)| reader.knows(cell));
    if is_known
        || cells.iter().any(recurs)
        || cells.iter().any(|cell| cell.parse::<f64>().is_ok() && look(cell).1)
        || cells.iter().any(|cell| cell.is_empty() || is_placeholder(cell))
    {
        return (false, true);
    } else if cells.iter().all(|cell| import.is_a_name(cell)) {
        return (true, true);
    } else if 2 * all.iter().filter(|cell| import.is_nearly_a_name(cell)).count() >= import.width().max(2) {
        return (true, false);
    }

    let closed: Vec<_> = cells
        .iter()
        .zip(&import.readers)
        .filter_map(|(cell, reader)| Some((*cell, reader.allowed.as_ref()?)))
        .collect();
    if !closed.is_empty() {
        // A first row with a slip in it is data, and gets its error.
        let is_slip = |(cell, allowed): &(&str, &crate::data::Domain)| {
            let near = closest(cell, allowed.others().take(SAMPLE).map(|known| known.to_string()));
            !import.is_a_name(cell)
                && cell.chars().count() > 1
                && (near.is_some() || cell.starts_with(|c: char| c.is_ascii_digit()))
        };
        let like_the_rest = !rest.is_empty()
            && cells
                .iter()
                .enumerate()
                .all(|(at, cell)| column(at).any(|other| look(other) == look(cell) && other.len() == cell.len()));
        return (!closed.iter().all(is_slip) && !like_the_rest, false);
    }

    let stands_out = |(at, cell): (usize, &&str)| !rest.is_empty() && column(at).all(|other| look(other) != look(cell));
    let is_usual = |cell: &&str| import.is_a_name(cell) || USUAL_NAMES.contains(&cell.to_lowercase().as_str());
    let are_alike = cells.len() > 1
        && cells.iter().all(|cell| !look(cell).1 && cell.len() > 5 && cell.get(..5) == cells[0].get(..5));
    let is_wordy = cells.iter().all(|cell| look(cell).0.is_some());

    // As a query's variables are, above names that are longer.
    let is_letter = |cell: &str| cell.len() == 1 && cell.starts_with(|c: char| c.is_ascii_lowercase());
    let are_variables = !rest.is_empty()
        && cells.iter().enumerate().all(|(at, cell)| is_letter(cell) && column(at).all(|other| !is_letter(other)));
    (
        cells.iter().all(is_usual)
            || are_alike
            || are_variables
            || (is_wordy && cells.iter().enumerate().all(stands_out)),
        false,
    )
}

/// How many rows are a title: narrow ones above a header, or set off from the table by an empty line.
fn title_length(import: &Import<'_>, records: &[Record], has_header: Option<bool>) -> usize {
    let is_set_off =
        |import: &Import<'_>, at: usize| line(import, &records[at]).line() > line(import, &records[at - 1]).line() + 1;
    for at in 1..records.len().min(LONGEST_TITLE + 1) {
        let before = &records[at - 1];
        let full_width = if import.picks.is_empty() { import.width() } else { records[at].width().max(import.width()) };
        let is_narrow = before.width() < full_width || import.width() == 1 || before.cells[0].starts_with('#');
        if !is_narrow || (!before.cells[0].starts_with('#') && import.readers[0].knows(&before.cells[0])) {
            return 0;
        } else if records[at].width() < import.width() || records[at].cells[0].starts_with('#') {
            continue;
        }
        let (is_header, is_sure) =
            if import.picks.is_empty() { judge(import, &records[at], &records[at + 1..]) } else { (true, true) };
        let is_prose = records[..at].iter().all(|title| {
            title.width() == 1 && (trimmed(&title.cells[0]).contains(' ') || title.cells[0].starts_with('#'))
        });
        let is_title = match import.width() {
            // Here a title looks like a row, so it takes two signs to drop one.
            1 => {
                let signs =
                    [is_sure, is_set_off(import, at), is_prose && (at == 1 || before.cells[0].starts_with('#'))];
                has_header != Some(false) && is_header && signs.iter().filter(|&&sign| sign).count() > 1
            }
            _ => {
                has_header.unwrap_or(is_header)
                    || (is_prose && (is_set_off(import, at) || before.cells[0].starts_with('#')))
            }
        };
        if is_title || import.width() > 1 {
            return if is_title { at } else { 0 };
        }
    }
    0
}

pub(super) fn find(import: &mut Import<'_>, text: Text<'_>, has_header: Option<bool>) -> Result<Layout> {
    let records = text.first(SAMPLE)?;
    let mut layout =
        Layout { first_row: 0, header: None, width: import.width(), columns: (0..import.width()).collect() };
    let skipped = title_length(import, &records, has_header);
    for title in &records[..skipped] {
        let span = line(import, title);
        import.remarks.push(Diagnostic::new(
            Severity::Note,
            format!("{}: took `{}` for a title", span, span.text().trim_end_matches([',', ';', '\t'])),
        ));
    }

    let Some((first, rest)) = records[skipped..].split_first() else { return Ok(layout) };
    let stated = has_header.or((!import.picks.is_empty()).then_some(true));
    let (is_header, is_sure) = stated.map_or_else(|| judge(import, first, rest), |stated| (stated, true));
    let span = line(import, first);
    if !is_sure {
        let (taken, option) =
            if is_header { ("a header", "--no-header") } else { ("data, not for a header", "--header") };
        import.remarks.push(
            Diagnostic::new(Severity::Note, format!("{span}: took `{}` for {taken}", span.text()))
                .option(format!("{option} says otherwise")),
        );
    }

    layout.first_row = first.start + usize::from(is_header);
    if is_header {
        let names: Vec<&str> = first.cells.iter().take(first.width()).collect();
        layout = Layout {
            columns: import.arrange(&names, &span)?.positions,
            width: names.len(),
            header: Some(first.cells.clone()),
            ..layout
        };
    }
    Ok(layout)
}
