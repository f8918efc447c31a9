//! One cell to one element, by its column's type.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::Cell;
use crate::data::{Domain, Number, Value};
use crate::logic::{BuiltinType, Type};
use crate::settings::Limits;
use crate::source::{Diagnostic, Source};
use crate::structure::Structure;
use crate::structure::reader::{Column, Reader};

/// A column remembers at most so many names.
const MOST_REMEMBERED: usize = 1 << 19;

/// A short cell: its text, padded, and last its length and whether it is a string.
type Key = [u8; 28];

fn key(cell: Cell<'_>) -> Option<Key> {
    let mut key: Key = [0; 28];
    let [text @ .., length, is_string] = &mut key;
    text.get_mut(..cell.text.len())?.copy_from_slice(cell.text.as_bytes());
    (*length, *is_string) = (cell.text.len() as u8, cell.is_string.into());
    Some(key)
}

/// What spreadsheets and databases write where there is no value.
pub(super) fn is_placeholder(text: &str) -> bool {
    matches!(text, "NULL" | "null" | "\\N" | "N/A" | "n/a" | "#N/A" | "NaN" | "#REF!" | "#VALUE!")
}

/// What makes a spreadsheet run a cell.
fn is_formula(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    text.starts_with(['\t', '\r', '\n']) || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// The text with an apostrophe in front, if a spreadsheet would run it, or if it looks as if it had been guarded.
pub(crate) fn guarded(text: &str) -> String {
    if is_formula(text) { format!("'{text}") } else { text.into() }
}

/// Without the blanks around it, the invisible ones too.
pub(super) fn trimmed(text: &str) -> &str {
    text.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}' | '\u{2060}' | '\u{200e}' | '\u{200f}')
    })
}

pub(super) struct CellReader<'a> {
    pub of: &'a Type,
    structure: &'a Structure,
    limits: &'a Limits,
    /// The elements that the structure has so far.
    known: Domain,
    /// What every element must be in; nothing where the data may add any.
    pub allowed: Option<Domain>,
    column: Column,
    pub is_numeric: bool,
    by_lower_case: OnceCell<FxHashMap<String, Vec<Value>>>,
    /// The names read so far. With its text in the key, a lookup touches memory once, and the interner's four times.
    remembered: FxHashMap<Key, Value>,
    /// Whether a comma in a number can be a decimal one.
    pub decimal_comma: bool,
    pub warning: Option<Diagnostic>,
}

impl<'a> CellReader<'a> {
    pub fn new(of: &'a Type, structure: &'a Structure, limits: &'a Limits) -> Self {
        let is_fixed = |above: &Type| {
            !structure.completed.contains(above) && above.constructors().iter().all(|one| one.arguments.is_empty())
        };
        let allowed = of
            .ancestors()
            .iter()
            .find(|above| is_fixed(above) && **above != BuiltinType::String.into())
            .map(|above| structure.domain(above));
        let (known, column) = (structure.domain(of), Column::new(of, &structure.vocabulary));
        let is_numeric = of.is_a(BuiltinType::Float);
        Self {
            of,
            structure,
            limits,
            known,
            allowed,
            column,
            is_numeric,
            by_lower_case: OnceCell::new(),
            remembered: FxHashMap::default(),
            decimal_comma: false,
            warning: None,
        }
    }

    /// Whether the structure has the element that the text names.
    pub fn knows(&mut self, text: &str) -> bool {
        let warning = self.warning.clone();
        let value = self.interpret(Cell { text, is_string: false });
        self.warning = warning;
        value.is_ok_and(|value| {
            self.allowed.is_some()
                || self.of.constructors.get().is_some()
                || self.known.contains(value) && self.known.size().is_finite()
        })
    }

    pub fn read(&mut self, cell: Cell<'_>) -> Result<Value, Diagnostic> {
        if self.is_numeric {
            return self.interpret(cell);
        }
        let key = key(cell);
        if let Some(&value) = key.and_then(|key| self.remembered.get(&key)) {
            return Ok(value);
        }
        let value = self.interpret(cell)?;
        if self.allowed.is_none() && self.warning.is_none() {
            self.warning = self.doubt(trimmed(cell.text), value);
        }
        if let Some(key) = key.filter(|_| self.remembered.len() < MOST_REMEMBERED) {
            self.remembered.insert(key, value);
        }
        Ok(value)
    }

    /// A warning, if an element that the data adds to the type may not be meant as one.
    fn doubt(&self, text: &str, value: Value) -> Option<Diagnostic> {
        if !self.known.size().is_finite() || self.known.contains(value) {
            return None;
        } else if is_placeholder(text) {
            let message =
                format!("`{text}` in the data was read as an element of `{}`, not as a missing value", self.of);
            return Some(Diagnostic::warning(message).help("remove the rows that have no value"));
        }
        let other = self.but_for_case(text).first()?;
        let message = format!("`{text}` in the data is a new element of `{}`, and not `{other}`", self.of);
        Some(Diagnostic::warning(message).help("spell them alike if they are the same"))
    }

    /// The elements that the text names where case does not count.
    fn but_for_case(&self, text: &str) -> &[Value] {
        let by_lower_case = self.by_lower_case.get_or_init(|| {
            let mut all: FxHashMap<String, Vec<Value>> = FxHashMap::default();
            for value in self.allowed.as_ref().unwrap_or(&self.known).others() {
                all.entry(value.to_string().to_lowercase()).or_default().push(value);
            }
            all
        });
        by_lower_case.get(&crate::syntax::composed(text).to_lowercase()).map_or(&[], Vec::as_slice)
    }

    fn interpret(&mut self, cell: Cell<'_>) -> Result<Value, Diagnostic> {
        let mut text = if cell.is_string { cell.text } else { trimmed(cell.text) };
        if text.len() != cell.text.len() && self.known.size().is_finite() && self.known.contains(cell.text.into()) {
            return Ok(cell.text.into());
        } else if text.is_empty() && !cell.is_string {
            return Err(Diagnostic::error(format!("this cell is empty, but must hold an element of `{}`", self.of)));
        } else if !cell.is_string && text.starts_with('\'') && is_formula(text) {
            text = &cell.text.trim_start()[1..];
        }
        let value = if self.is_numeric { self.number(trimmed(text))? } else { self.name(text, cell.is_string)? };
        let is_allowed = |value: Value| match &self.allowed {
            Some(allowed) => allowed.contains(value),
            None => self.of.constructors.get().is_none() || value.as_built().is_some(),
        };
        if is_allowed(value) {
            return Ok(value);
        }
        let among = self.allowed.as_ref().unwrap_or(&self.known);
        let stranger = Diagnostic::error(format!("`{}` is not an element of `{}`", value.literal(), self.of));
        match self.but_for_case(trimmed(text)) {
            [only] => Ok(*only),
            [] if among.size() <= 12.0 => {
                Err(stranger.help(format!("its elements are {}", crate::source::listed(among.iter()))))
            }
            [] => Err(stranger.suggest(text, among.others().take(100_000).map(|known| known.to_string()))),
            several => Err(stranger.help(format!("it could mean {}", crate::source::listed(several)))),
        }
    }

    fn number(&self, text: &str) -> Result<Value, Diagnostic> {
        if let Ok(integer) = text.parse::<i64>() {
            return Ok(integer.into());
        }
        let mut plain = text.replace('−', "-");
        let is_grouped = |mark: char| {
            plain
                .rsplit_once(mark)
                .is_some_and(|(before, after)| after.len() == 3 && !before.trim_start_matches(['-', '0']).is_empty())
        };
        // `1,234` and `1.000` mean different numbers in different countries.
        let is_ambiguous =
            is_grouped(',') || (is_grouped('.') && (self.decimal_comma || self.of.is_a(BuiltinType::Int)));
        if self.decimal_comma && !is_ambiguous {
            plain = plain.replacen(',', ".", 1);
        }
        let is_numeral = plain.parse::<f64>().is_ok() && plain.contains(|c: char| c.is_ascii_digit());
        if is_ambiguous || !is_numeral {
            let error =
                Diagnostic::error(format!("`{text}` is not a plain number, as an element of `{}` must be", self.of));
            return Err(error.help("write digits with no separators or units, and a decimal point only before a fraction that is not three digits long"));
        }
        Number::parse(&plain).map(Value::from).map_err(Diagnostic::error)
    }

    /// Text stays text. Only a number as it is usually written is a number, as it would be in a structure.
    fn name(&mut self, text: &str, is_string: bool) -> Result<Value, Diagnostic> {
        if text.split_once('(').is_some_and(|(constructor, _)| self.column.can_build(constructor.trim())) {
            let span = Source::new("cell", None, text).whole();
            let built = Reader::new(&span, &self.structure.vocabulary, self.limits).element(&self.column);
            return built.map_err(|error| Diagnostic::error(error.diagnostics()[0].message.clone()));
        }
        let is_numeral = text.starts_with(|c: char| c.is_ascii_digit() || c == '-');
        let Some(number) = is_numeral.then(|| Number::parse(text).ok()).flatten().map(Value::from) else {
            return Ok(self.column.named(text));
        };
        let (is_usual, listed) = (number.to_string() == text, self.allowed.as_ref().unwrap_or(&self.known));
        let has = |value: Value| listed.size().is_finite() && listed.contains(value);
        if is_usual && listed.others().next().is_none() && has(number) {
            return Ok(number);
        } else if !is_usual && has(number) && !has(text.into()) && self.allowed.is_none() {
            let warning = Diagnostic::warning(format!(
                "`{text}` in the data is a name, and not the number {number} that the structure has in `{}`",
                self.of
            ));
            self.warning = Some(warning.help(format!("to mean the name in a structure, write \"{text}\"")));
        }
        let prefers_number = !is_string && number.as_integer().is_some() && !self.of.is_a(BuiltinType::String);
        let has_text = || listed.others().next().is_some() && has(text.into());
        Ok(if is_usual && (has(number) && !(is_string && has_text()) || prefers_number && !has_text()) {
            number
        } else {
            text.into()
        })
    }
}
