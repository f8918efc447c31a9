//! The rows of a delimited text, with their places.

use std::ops::Range;

use csv::StringRecord;

use super::Form;
use super::quoting::trimmed;
use crate::base::source::{Error, Result};

/// A row that is not empty, and where it starts.
#[derive(Default)]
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

    pub fn form(&self, column: usize) -> Form {
        if self.quoted.get(column) == Some(&true) { Form::Quoted } else { Form::Bare }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Text<'t> {
    pub text: &'t str,
    pub start: usize,
    pub separator: u8,
    /// Whether it quotes only what needs it, so that quotes say something.
    pub is_exact: bool,
}

impl<'t> Text<'t> {
    /// Calls `visit` for each row that is not empty, until it returns false.
    pub fn each(&self, mut visit: impl FnMut(&Record) -> Result<bool>) -> Result<()> {
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(self.separator)
            .from_reader(&self.text.as_bytes()[self.start..]);
        let mut record = Record::default();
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

    /// Whether it is just lines and separators.
    pub fn is_plain(&self) -> bool {
        !self.text.contains('"') && !self.text.contains('\r')
    }

    /// Reads the line of a plain text that starts here; whether it is not empty.
    pub fn read_line(&self, start: usize, record: &mut Record) -> bool {
        record.start = start;
        record.cells.clear();
        let line = self.text[start..].split('\n').next().unwrap_or_default();
        line.split(char::from(self.separator)).for_each(|cell| record.cells.push_field(cell));
        record.width() > 0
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

    /// The offsets of each of a row's cells.
    pub fn cells(&self, record: &Record) -> Vec<Range<usize>> {
        let (bytes, mut cells) = (self.text.as_bytes(), Vec::new());
        let (mut start, mut is_quoted) = (record.start, false);
        for (at, &byte) in bytes.iter().enumerate().skip(record.start) {
            is_quoted ^= byte == b'"' && bytes[start] == b'"';
            if !is_quoted && (byte == b'\n' || byte == self.separator) {
                cells.push(start..at);
                start = at + 1;
                if byte == b'\n' {
                    return cells;
                }
            }
        }
        cells.push(start..bytes.len());
        cells
    }
}
