//! CSV and its kin, with commas, semicolons or tabs.
//!
//! The csv crate never reports bad quoting, and takes a quote after a blank for text. So the quotes are checked, and
//! moved in front of such blanks, before it reads; no offset changes by that.
//!
//! Most programs quote every cell, or every text, and then quotes say nothing. A file is *exact* where it quotes only
//! what needs it, as kleene does: there a quoted cell is text, with its blanks, even if it is empty or all digits.

use super::quoting::{needs_quotes, trimmed};
use super::records::{Record, Text};
use super::{Cell, Import, header, plain};
use crate::base::source::{Diagnostic, Result, Span};

/// How many rows decide the separator.
const SAMPLE: usize = 50;

/// Moves each opening quote in front of the blanks before it, and says whether the file is exact. The error is the
/// offset of a quote that is never closed, or of text after a closing one.
fn tidied(text: &str, start: usize, separator: u8) -> std::result::Result<(String, bool), (usize, &'static str)> {
    let mut bytes = text.as_bytes().to_vec();
    let is_blank = |byte: u8| byte != separator && (byte == b' ' || byte == b'\t');
    let (mut at, mut is_exact) = (start, separator == b',');
    while at < bytes.len() {
        let first = at + bytes[at..].iter().take_while(|&&byte| is_blank(byte)).count();
        let is_quoted = bytes.get(first) == Some(&b'"');
        if is_quoted {
            is_exact &= at == first;
            bytes.swap(at, first);
            at = first + 1;
            loop {
                at += 1 + bytes[at..]
                    .iter()
                    .position(|&byte| byte == b'"')
                    .ok_or((first, "this quote is never closed"))?;
                if bytes.get(at) != Some(&b'"') {
                    break;
                }
                at += 1;
            }
        }
        let end = at + bytes[at..].iter().take_while(|&&byte| byte != separator && byte != b'\n').count();
        if is_quoted && !trimmed(&text[at..end]).is_empty() {
            return Err((at, "there is text after a closing quote; a quote inside a cell is written twice"));
        }
        is_exact = is_exact && (!is_quoted || (at == end && needs_quotes(&text[first + 1..at - 1])));
        at = end + 1;
    }
    Ok((String::from_utf8_lossy(&bytes).into_owned(), is_exact))
}

/// The separator that Excel's `sep=` line names, and where the rest starts.
fn declared_separator(text: &str) -> Option<(u8, usize)> {
    let line = text.split('\n').next()?;
    let separator = *line.trim_start_matches('"').to_lowercase().strip_prefix("sep=")?.as_bytes().first()?;
    separator.is_ascii().then_some((separator, text.len().min(line.len() + 1)))
}

/// The one that gives most of the first rows the right width.
fn likeliest_separator(import: &Import<'_>) -> Result<u8> {
    let text = &import.source.text;
    let sample = &text[..text.floor_char_boundary(1 << 16)];
    let is_tsv = import.source.name.to_lowercase().ends_with(".tsv");
    let mut best = ((0, 0), b',');
    // In a tie the comma loses, as it is then likely a decimal one: `a;1,5`.
    for separator in if is_tsv { *b"\t;,|" } else { *b";,\t|" } {
        let tidy = tidied(sample, 0, separator).map_or_else(|_| sample.into(), |(tidy, _)| tidy);
        let records = Text { text: &tidy, start: 0, separator, is_exact: false }.first(SAMPLE)?;
        let is_header =
            |record: &Record| record.width() > 1 && import.has_all_names(&record.cells.iter().collect::<Vec<_>>());
        if records.iter().any(is_header) {
            return Ok(separator);
        }
        let fitting =
            records.iter().filter(|record| import.picks.is_empty() && record.width() == import.width()).count();
        // One column has no separator to find, but for the padding that a spreadsheet may leave.
        let split = records
            .iter()
            .filter(|record| {
                record.cells.len() > 1 && (import.width() > 1 || record.width() == 1 || !import.picks.is_empty())
            })
            .count();
        let is_usual = import.width() > 1 || separator == b',' || is_tsv || split == records.len();
        if is_usual && (fitting, split) > best.0 {
            best = ((fitting, split), separator);
        }
    }
    Ok(best.1)
}

pub(super) fn read(import: &mut Import<'_>, has_header: Option<bool>) -> Result<()> {
    let source = import.source.clone();
    let (separator, start) =
        declared_separator(&source.text).map_or_else(|| likeliest_separator(import).map(|found| (found, 0)), Ok)?;
    let tidy = source.text.contains('"').then(|| tidied(&source.text, start, separator)).transpose().map_err(
        |(at, message)| {
            let span = source.span(at..source.text.ceil_char_boundary(at + 1));
            Diagnostic::error(format!("line {}: {message}", span.line())).at(&span)
        },
    )?;
    let (text, is_exact) = tidy.as_ref().map_or((&source.text, false), |(tidy, is_exact)| (tidy, *is_exact));
    let text = Text { text, start, separator, is_exact };
    for reader in &mut import.readers {
        reader.decimal_comma = separator == b';';
    }
    let layout = header::find(import, text, has_header)?;
    let words = import.header_words();
    let line = |record: &Record| -> Span {
        source.span(record.start..text.cells(record).pop().map_or(record.start, |last| last.end))
    };
    let visit = |import: &mut Import<'_>, record: &Record| {
        if record.start < layout.first_row {
            return Ok(true);
        } else if record.cells.len() < layout.width || record.width() > layout.width {
            let found = if record.cells.len() < layout.width { record.cells.len() } else { record.width() };
            return import.reject(import.wrong_width(&line(record), found, layout.width)).map(|()| true);
        } else if layout.header.as_ref().is_some_and(|header| *header == record.cells) && has_header.is_none() {
            let error = Diagnostic::error(format!(
                "line {}: this row repeats the one that was taken for the header",
                line(record).line()
            ));
            return import
                .reject(
                    error
                        .at(&line(record))
                        .option("remove it, or say what the first row is with --header or --no-header"),
                )
                .map(|()| true);
        } else if has_header != Some(false) && header::is_further_down(import, &words, record, layout.columns[0]) {
            let error = Diagnostic::error(format!("line {}: this row looks like a header", line(record).line()));
            let advice = "remove it or what stands above it; with --no-header it is data";
            return import.reject(error.at(&line(record)).option(advice)).map(|()| true);
        }

        let cells =
            layout.columns.iter().map(|&column| Cell { text: &record.cells[column], form: record.form(column) });
        import
            .add(cells, record.start, &|at| {
                (source.span(text.cells(record).swap_remove(layout.columns[at])), layout.columns[at])
            })
            .map(|()| true)
    };

    // A row of plain integers and of names that were read before needs no second look, unless it could be a header.
    let has_numeral = layout.header.iter().flatten().any(|cell| cell.bytes().all(|byte| byte.is_ascii_digit()));
    let is_no_header = has_header == Some(false) || (!has_numeral && import.readers.iter().any(|it| it.is_numeric));
    if is_no_header && layout.columns.iter().copied().eq(0..layout.width) && text.is_plain() {
        return plain::read(import, text, layout.first_row, visit);
    }
    text.each(|record| visit(import, record))
}
