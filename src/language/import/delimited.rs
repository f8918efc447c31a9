//! CSV and its kin, with commas, semicolons or tabs.
//!
//! The csv crate never reports bad quoting, and takes a quote after a blank for text. So the quotes are checked, and
//! moved in front of such blanks, before it reads; no offset changes by that.
//!
//! Most programs quote every cell, or every text, and then quotes say nothing. A file is *exact* where it quotes only
//! what needs it, as kleene does: there a quoted cell is text, with its blanks, even if it is empty or all digits.

use csv::StringRecord;

use super::quoting::{needs_quotes, trimmed};
use super::{Cell, Form, Import, header};
use crate::source::{Diagnostic, Error, Result, Span};

/// How many rows decide the separator.
const SAMPLE: usize = 50;

/// A row that is not empty, and where it starts.
pub(super) struct Record {
    pub cells: StringRecord,
    pub start: usize,
    /// In an exact file, which cells are quoted.
    quoted: Vec<bool>,
}

impl Record {
    /// Without the empty cells at its end, which spreadsheets pad rows with.
    pub fn width(&self) -> usize {
        let is_padding = |at: &usize| trimmed(&self.cells[*at]).is_empty() && self.form(*at) == Form::Bare;
        self.cells.len() - (0..self.cells.len()).rev().take_while(is_padding).count()
    }

    fn form(&self, column: usize) -> Form {
        if self.quoted.get(column) == Some(&true) { Form::Quoted } else { Form::Bare }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Text<'t> {
    text: &'t str,
    start: usize,
    separator: u8,
    is_exact: bool,
}

impl<'t> Text<'t> {
    /// Calls `visit` for each row that is not empty, until it returns false.
    pub fn each(&self, mut visit: impl FnMut(&Record) -> Result<bool>) -> Result<()> {
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(self.separator)
            .from_reader(&self.text.as_bytes()[self.start..]);
        let mut record = Record { cells: StringRecord::new(), start: 0, quoted: Vec::new() };
        while reader.read_record(&mut record.cells).map_err(|error| Error::input(error.to_string()))? {
            // The reader's position is that before the empty lines which it skips.
            let position = self.start + record.cells.position().map_or(0, |position| position.byte() as usize);
            record.start = self.text.len() - self.text[position..].trim_start_matches('\n').len();
            if self.is_exact {
                self.find_quotes(&mut record);
            }
            if record.width() > 0 && !visit(&record)? {
                break;
            }
        }
        Ok(())
    }

    pub fn first(&self, most: usize) -> Result<Vec<Record>> {
        let mut records = Vec::new();
        self.each(|record| {
            records.push(Record { cells: record.cells.clone(), start: record.start, quoted: record.quoted.clone() });
            Ok(records.len() < most)
        })?;
        Ok(records)
    }

    fn find_quotes(&self, record: &mut Record) {
        let mut start = record.start;
        record.quoted.clear();
        for cell in &record.cells {
            let is_quoted = self.text.as_bytes().get(start) == Some(&b'"');
            start += cell.len() + 1 + if is_quoted { 2 + cell.matches('"').count() } else { 0 };
            record.quoted.push(is_quoted);
        }
    }

    /// The offsets of a row's cell.
    fn cell(&self, record: &Record, column: usize) -> std::ops::Range<usize> {
        let (mut start, mut passed, mut is_quoted) = (record.start, 0, false);
        for (at, &byte) in self.text.as_bytes().iter().enumerate().skip(record.start) {
            is_quoted ^= byte == b'"' && self.text.as_bytes()[start] == b'"';
            if !is_quoted && (byte == b'\n' || byte == self.separator) {
                if passed == column || byte == b'\n' {
                    return start..at;
                }
                (start, passed) = (at + 1, passed + 1);
            }
        }
        start..self.text.len()
    }
}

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
    import.readers.iter_mut().for_each(|reader| reader.decimal_comma = separator == b';');
    let layout = header::find(import, text, has_header)?;
    let line = |record: &Record| -> Span { source.span(record.start..text.cell(record, usize::MAX).end) };
    text.each(|record| {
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
                        .help("remove it, or say what the first row is with --header or --no-header"),
                )
                .map(|()| true);
        }
        let cells =
            layout.columns.iter().map(|&column| Cell { text: &record.cells[column], form: record.form(column) });
        import
            .add(cells, record.start, &|at| (source.span(text.cell(record, layout.columns[at])), layout.columns[at]))
            .map(|()| true)
    })
}
