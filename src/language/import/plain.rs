//! Reads the bulk of a large text without quotes, on two threads.
//!
//! Most rows have only plain integers, and names that were read before. Such rows are recognised block by block, which
//! changes nothing. All rows are then taken in their order, and any other by the usual way.

use super::Import;
use super::cells::Recogniser;
use super::records::{Record, Text};
use crate::base::source::Result;
use crate::base::threads::side_by_side;
use crate::data::Value;

/// The blocks double between these sizes, as fewer and fewer names are new.
const FIRST_BLOCK: usize = 1 << 16;
const LARGEST_BLOCK: usize = 1 << 20;

/// Where each line starts and whether it was recognised, and the cells of those that were.
#[derive(Default)]
struct Lines {
    starts: Vec<(usize, bool)>,
    cells: Vec<Value>,
}

/// Where the line after this offset starts.
fn next_line(text: &str, from: usize) -> usize {
    let rest = text.as_bytes().get(from..).unwrap_or_default();
    rest.iter().position(|&byte| byte == b'\n').map_or(text.len(), |at| from + at + 1)
}

fn recognise(text: Text<'_>, mut at: usize, end: usize, columns: &[Recogniser<'_>]) -> Lines {
    let (bytes, mut lines) = (text.text.as_bytes(), Lines::default());
    while at < end {
        let (start, before) = (at, lines.cells.len());
        let is_known = columns.iter().enumerate().all(|(nth, column)| {
            let ending = if nth + 1 == columns.len() { b'\n' } else { text.separator };
            let length = bytes[at..].iter().position(|&byte| byte == text.separator || byte == b'\n');
            let length = length.filter(|length| bytes[at + length] == ending);
            let value = length.and_then(|length| column.recognise(&bytes[at..at + length]));
            at += length.map_or(0, |length| length + 1);
            value.map(|value| lines.cells.push(value)).is_some()
        });
        if !is_known {
            lines.cells.truncate(before);
            at = next_line(text.text, start);
        }
        lines.starts.push((start, is_known));
    }
    lines
}

/// Reads the lines that start at `first_row` or later. Each has the symbol's columns in their order. `visit` takes those that are not recognised.
pub(super) fn read(
    import: &mut Import<'_>,
    text: Text<'_>,
    first_row: usize,
    mut visit: impl FnMut(&mut Import<'_>, &Record) -> Result<bool>,
) -> Result<()> {
    let (mut start, mut size, mut record) = (text.start, FIRST_BLOCK, Record::default());
    while start < first_row.min(text.text.len()) {
        start = next_line(text.text, start);
    }
    while start < text.text.len() {
        let [middle, end] = [size / 2, size].map(|length| next_line(text.text, start + length));
        let columns: Vec<Recogniser<'_>> = import.readers.iter().map(|reader| reader.recogniser()).collect();
        let half = |from: usize, to: usize| recognise(text, from, to, &columns);
        let halves = match size > FIRST_BLOCK {
            true => side_by_side(import.settings, || half(start, middle), || half(middle, end)).into(),
            false => [half(start, end), Lines::default()],
        };
        for Lines { starts, cells } in halves {
            let mut rows = cells.chunks_exact(import.width());
            for (start, is_known) in starts {
                if let Some(row) = is_known.then(|| rows.next()).flatten() {
                    import.add_row(row, start)?;
                } else if text.read_line(start, &mut record) {
                    visit(import, &record)?;
                }
            }
        }
        (start, size) = (end, LARGEST_BLOCK.min(2 * size));
    }
    Ok(())
}
