//! Tables from spreadsheets and database exports. A row is never dropped or misread in silence: what is skipped or
//! assumed gets a remark, and anything else that does not fit is an error with its line and column.

mod cells;
mod columns;
mod dates;
mod delimited;
mod header;
mod json;
mod plain;
mod quoting;
mod records;

use std::path::PathBuf;
use std::sync::Arc;

use crate::base::source::Cause;
use cells::CellReader;
use dates::Calendar;
pub use dates::DateOrder;
pub(crate) use quoting::csv_cell;

use crate::base::settings::Settings;
use crate::base::source::{self, Diagnostic, Error, ErrorKind, Result, Severity, Source, Span};
use crate::data::{Domain, Row, Table};
use crate::language::logic::{Symbol, Type, Vocabulary};
use crate::language::structure::{Content, Draft, Entry, Part, Rows};

/// A file reports no more faulty rows than this.
const MOST_ERRORS: usize = 10;

/// A file that gives one symbol's table, or one type's elements.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TableFile {
    /// The symbol's name. As `P(a,b)`, with the names of the file's columns to take for its own, in order.
    pub symbol: String,
    /// CSV, TSV, JSON or JSON Lines.
    pub path: PathBuf,
    /// Whether the first row is a header; `None` to have that worked out.
    pub header: Option<bool>,
    /// How to read a date such as `03/04/2031`; `None` to have that worked out from the file's other dates.
    pub dates: Option<DateOrder>,
    /// The file's bytes, where they are not to be read from the disk. The path then only names it.
    pub contents: Option<Arc<[u8]>>,
}

impl TableFile {
    /// A file whose header, if it has one, is found by itself.
    pub fn new(symbol: &str, path: impl Into<PathBuf>) -> Self {
        Self { symbol: symbol.into(), path: path.into(), header: None, dates: None, contents: None }
    }
}

/// One cell as a file has it.
#[derive(Clone, Copy)]
struct Cell<'t> {
    text: &'t str,
    form: Form,
}

/// What the format itself says of a cell.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Bare,
    /// In quotes that it needs, so that it is text, and all of it. It may have a formula's guard.
    Quoted,
    JsonString,
    JsonNumber,
}

impl Cell<'_> {
    fn is_string(self) -> bool {
        matches!(self.form, Form::Quoted | Form::JsonString)
    }
}

/// A table while it is read.
struct Import<'a> {
    source: Arc<Source>,
    symbol: &'a Symbol,
    readers: Vec<CellReader<'a>>,
    /// The names of the columns to take, if the user gave any.
    picks: Vec<String>,
    settings: &'a Settings,
    table: Table,
    starts: Vec<u32>,
    errors: Vec<Diagnostic>,
    remarks: Vec<Diagnostic>,
}

/// Puts the files' tables in the place of the draft's own, and gives the remarks about them.
pub(crate) fn add_tables(draft: &mut Draft, files: &[TableFile], settings: &Settings) -> Result<Vec<Diagnostic>> {
    let mut targets =
        files.iter().map(|file| Ok((file, target(file, &draft.vocabulary)?))).collect::<Result<Vec<_>>>()?;
    if let Some((file, _)) = targets
        .iter()
        .enumerate()
        .find(|(at, (_, own))| targets[..*at].iter().any(|(_, other)| other.is_same(own)))
        .map(|(_, pair)| pair)
    {
        return Err(Error::input(format!(
            "two files give `{}`; it cannot be given twice, so put its rows in one",
            file.symbol
        )));
    }

    // Types go first, so that tables are read against them.
    targets.sort_by_key(|(_, target)| target.of.is_none());
    let placeholders = targets.iter().map(|(_, target)| {
        target.entry(Rows {
            table: Table::new(0).into(),
            starts: Vec::new(),
            numbers: Vec::new(),
            span: Span::nowhere(),
        })
    });

    draft.remove(&placeholders.collect::<Vec<_>>());
    let (mut remarks, mut before) = (Vec::new(), None);
    for (file, target) in targets {
        settings.monitor.announce(format!("reading {}", file.path.display()));
        let stopwatch = settings.monitor.start("load", &file.path.display());
        let known = &*match before.take() {
            Some(earlier) => before.insert(draft.elements_after(earlier, &settings.limits)?),
            None => before.insert(draft.elements(&settings.limits)?),
        };
        let from_disk = || std::fs::read(&file.path).map_err(|error| Error::io("read", &file.path, &error));
        let bytes = file.contents.as_ref().map_or_else(from_disk, |contents| Ok(contents.to_vec()))?;
        let (name, size) = (file.path.to_string_lossy(), bytes.len());
        let decoded = source::decode_table(&name, bytes)?;
        if decoded.assumed_code_page {
            remarks.push({
                Diagnostic::new(Severity::Note, format!("{name} is not UTF-8, so it was read as Windows-1252"))
                    .help("if its letters come out wrong, save it as UTF-8")
            });
        }
        let source = Source::new(name, file.contents.is_none().then(|| file.path.clone()), decoded.text);
        let read = |dates: Option<DateOrder>| {
            let reader = |of| CellReader::new(of, known, &settings.limits, Calendar::new(dates));
            let mut import = Import {
                source: source.clone(),
                symbol: &target.symbol,
                readers: target.symbol.columns().iter().map(reader).collect(),
                picks: target.picks.clone(),
                settings,
                table: Table::new(target.symbol.columns().len()),
                starts: Vec::new(),
                errors: Vec::new(),
                remarks: Vec::new(),
            };
            let outcome = match json::is_json(&file.path, &source.text) {
                true => json::read(&mut import, file.header),
                false => delimited::read(&mut import, file.header),
            };
            outcome.map(|()| import).map_err(|error| error.or_because(Cause::Table))
        };
        let mut import = read(file.dates)?;
        let calendars = import.readers.iter().map(|reader| &reader.calendar);
        if let Some((order, remark)) = Calendar::settle(calendars, &source.name)? {
            import = read(Some(order))?;
            import.remarks.push(remark);
        }
        if !import.errors.is_empty() {
            return Err(Error::new(ErrorKind::Input, import.errors).or_because(Cause::Table));
        } else if import.table.is_empty() {
            import.remarks.push(Diagnostic::warning(format!(
                "{} has no rows, so `{}` is empty",
                import.source.name, target.symbol
            )));
        }
        import.doubt_total();
        remarks.extend(
            import
                .remarks
                .into_iter()
                .chain(import.readers.iter_mut().flat_map(|reader| std::mem::take(&mut reader.warnings).into_values())),
        );
        // Two columns of one type can raise the same doubt.
        remarks.dedup_by(|a, b| a.message == b.message);
        let span = import.source.span(0..0);
        draft.entries.push(target.entry(Rows {
            table: import.table.into(),
            starts: import.starts,
            numbers: Vec::new(),
            span,
        }));
        stopwatch.book(size);
    }
    Ok(remarks)
}

/// What a file gives. A type is read as a predicate of its own.
struct Target {
    symbol: Symbol,
    of: Option<Type>,
    picks: Vec<String>,
}

impl Target {
    fn is_same(&self, other: &Self) -> bool {
        self.symbol == other.symbol || (self.of.is_some() && self.of == other.of)
    }

    fn entry(&self, rows: Rows) -> Entry {
        let span = Source::new("--data", None, self.symbol.name()).whole();
        let content = match &self.of {
            Some(of) => Content::Elements(of.clone(), Domain::of(rows.table.rows().map(|row| row[0]))),
            None => Content::Rows(self.symbol.clone(), Part::Whole, rows.into()),
        };
        Entry { span, content }
    }
}

fn target(file: &TableFile, vocabulary: &Vocabulary) -> Result<Target> {
    let (name, picks) =
        file.symbol.trim().strip_suffix(')').and_then(|rest| rest.split_once('(')).unwrap_or((&file.symbol, ""));
    let name = crate::base::source::composed(name.trim());
    let picks: Vec<String> =
        picks.split(',').map(str::trim).filter(|pick| !pick.is_empty()).map(String::from).collect();
    let is_meant = |symbol: &&Symbol| symbol.name() == name || symbol.full_name() == name.replace(' ', "");
    let symbols: Vec<&Symbol> = vocabulary.symbols.iter().filter(is_meant).collect();
    let of = vocabulary.types.iter().find(|of| of.name == name && of.constructors.get().is_none());
    let (symbol, of) = match (&symbols[..], of) {
        ([symbol], _) if symbol.columns().is_empty() => {
            return Err(Diagnostic::error(format!("`{name}` has no columns to read"))
                .option("give it with --set")
                .into());
        }
        ([symbol], _) => ((*symbol).clone(), None),
        ([], Some(of)) => (Symbol::predicate(of.name.clone(), of.span.clone(), vec![of.clone()]), Some(of.clone())),
        ([], None) => {
            let error =
                Diagnostic::error(format!("`{vocabulary}` has no symbol or type `{name}`")).because(Cause::UnknownName);
            return Err(error.suggest(&name, vocabulary.names()).into());
        }
        ([first, ..], _) => {
            return Err(Error::input(format!(
                "several symbols are called `{name}`; pick one, as in `{}`",
                first.full_name()
            )));
        }
    };

    if !picks.is_empty() && picks.len() != symbol.columns().len() {
        return Err(Error::input(format!(
            "{} columns are named, but the declaration is `{}`",
            picks.len(),
            symbol.declaration()
        )));
    }
    Ok(Target { symbol, of, picks })
}

impl Import<'_> {
    fn width(&self) -> usize {
        self.readers.len()
    }

    /// Records a faulty row; fails once there are many.
    fn reject(&mut self, error: Diagnostic) -> Result<()> {
        self.errors.push(error);
        if self.errors.len() < MOST_ERRORS {
            Ok(())
        } else {
            Err(Error::new(ErrorKind::Input, std::mem::take(&mut self.errors)))
        }
    }

    /// Adds a row with a cell for each column. `place` gives a cell's place, and its column in the file.
    fn add<'t>(
        &mut self,
        cells: impl Iterator<Item = Cell<'t>>,
        start: usize,
        place: &dyn Fn(usize) -> (Span, usize),
    ) -> Result<()> {
        let mut row = Row::new();
        for (at, cell) in cells.enumerate() {
            match self.readers[at].read(cell) {
                Ok(value) => row.push(value),
                Err(mut error) => {
                    let (span, column) = place(at);
                    error.message = format!("line {}, column {}: {}", span.line(), column + 1, error.message);
                    return self.reject(error.at(&span));
                }
            }
        }
        self.add_row(&row, start)
    }

    #[inline]
    fn add_row(&mut self, row: &[crate::data::Value], start: usize) -> Result<()> {
        if self.table.insert(row) {
            self.starts.push(start as u32);
        }
        if self.table.len() > self.settings.limits.rows {
            return Err(Error::too_large(self.settings.limits.too_many_rows(&self.source.name)));
        }
        if self.table.len().is_multiple_of(4096) { self.settings.check() } else { Ok(()) }
    }

    fn wrong_width(&self, span: &Span, found: usize, wanted: usize) -> Diagnostic {
        let (column, what) = if found < wanted { (found + 1, "is missing") } else { (wanted + 1, "is one too many") };
        let error = Diagnostic::error(format!(
            "line {}, column {column}: this cell {what}; the row has {found}, not {wanted}",
            span.line()
        ));
        let error = error.at(span).help(format!("the declaration is `{}`", self.symbol.declaration()));
        if found < wanted {
            error
        } else {
            error
                .help("put a cell with a separator in quotes")
                .option(format!("or name the columns to take: --data '{}(a,b)=FILE'", self.symbol))
        }
    }

    /// Warns of a last row that seems to sum the others up. It is kept, as it may be data all the same.
    fn doubt_total(&mut self) {
        let Some(last) = self.table.len().checked_sub(1).filter(|&last| last > 1) else { return };
        let label = self.table.row(last).iter().find_map(|value| value.as_text()).unwrap_or_default();
        let is_total =
            matches!(label.trim_end_matches(':').to_lowercase().as_str(), "total" | "totals" | "grand total" | "sum");
        if is_total && self.readers.iter().any(|reader| reader.is_numeric) {
            let start = self.starts[last] as usize;
            let message = format!("{}: the row `{label}` was read as data", self.source.span(start..start));
            self.remarks.push(Diagnostic::warning(message).help("remove it if it sums up the others"));
        }
    }
}
