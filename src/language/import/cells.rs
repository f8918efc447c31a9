//! One cell to one element, by its column's type.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::dates::Calendar;
use super::quoting::{spells_number, trimmed, unguarded};
use super::{Cell, Form};
use crate::base::limits::Limits;
use crate::base::source::Cause;
use crate::base::source::spelling::{appearance, is_hidden, revealed};
use crate::base::source::{Diagnostic, Source};
use crate::data::{Domain, Number, Value};
use crate::language::logic::{BuiltinType, Type};
use crate::language::structure::Structure;
use crate::language::structure::reader::Reader;

/// A column remembers at most so many names.
const MOST_REMEMBERED: usize = 1 << 19;

/// A short cell: its text, padded, and last its length and its form.
type Key = [u64; 3];

#[inline]
fn key(text: &[u8], form: Form) -> Option<Key> {
    let mut key: Key = [0, 0, (text.len() as u64) << 48 | (form as u64) << 56];
    for (word, part) in key.iter_mut().zip(text.chunks(8)) {
        *word |= part.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
    }
    (text.len() <= 22).then_some(key)
}

/// What spreadsheets and databases write where there is no value.
pub(super) fn is_placeholder(text: &str) -> bool {
    matches!(text, "NULL" | "null" | "\\N" | "N/A" | "n/a" | "#N/A" | "NaN" | "#REF!" | "#VALUE!")
}

/// What may be wrong with an element that the data adds. A column gets one warning for each.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Doubt {
    Missing,
    Hidden,
    Numeral,
    Rounded,
    TimeOfDay,
}

/// How a spreadsheet shows, and saves, a number that is too long for it: `1.23457E+15`.
fn is_rounded(text: &str) -> bool {
    let is_long = |(digits, power): (&str, &str)| {
        digits.contains(['.', ',']) && power.parse::<usize>().is_ok_and(|power| power >= digits.len().max(10))
    };
    text.starts_with(|c: char| c.is_ascii_digit()) && text.split_once("E+").is_some_and(is_long)
}

pub(super) struct CellReader<'a> {
    pub of: &'a Type,
    structure: &'a Structure,
    limits: &'a Limits,
    /// The elements that the structure has so far.
    known: Domain,
    /// What every element must be in; nothing where the data may add any.
    pub allowed: Option<Domain>,
    pub is_numeric: bool,
    is_whole: bool,
    by_appearance: OnceCell<FxHashMap<String, Vec<Value>>>,
    /// The names read so far. With its text in the key, a lookup touches memory once, and the interner's four times.
    remembered: FxHashMap<Key, Value>,
    /// Whether a comma in a number can be a decimal one.
    pub decimal_comma: bool,
    pub warnings: BTreeMap<Doubt, Diagnostic>,
    pub calendar: Calendar,
    is_date: bool,
}

/// Gives what [`CellReader::read`] would for a cell without quotes, if that is plain to see.
pub(super) enum Recogniser<'r> {
    /// Those of a domain, or any.
    Integers(Option<&'r Domain>),
    Names(&'r FxHashMap<Key, Value>),
}

impl Recogniser<'_> {
    #[inline]
    pub fn recognise(&self, text: &[u8]) -> Option<Value> {
        match self {
            Self::Names(remembered) => remembered.get(&key(text, Form::Bare)?).copied(),
            Self::Integers(allowed) => {
                let digit =
                    |number: i64, byte: &u8| byte.is_ascii_digit().then(|| 10 * number + i64::from(byte - b'0'));
                let value = Value::from((1..=18).contains(&text.len()).then(|| text.iter().try_fold(0, digit))??);
                allowed.is_none_or(|allowed| allowed.contains(value)).then_some(value)
            }
        }
    }
}

impl<'a> CellReader<'a> {
    pub fn new(of: &'a Type, structure: &'a Structure, limits: &'a Limits, calendar: Calendar) -> Self {
        let is_fixed = |above: &Type| {
            !structure.completed.contains(above) && above.constructors().iter().all(|one| one.arguments.is_empty())
        };
        let allowed = of
            .ancestors()
            .iter()
            .find(|above| is_fixed(above) && **above != BuiltinType::String.into())
            .map(|above| structure.domain(above));
        let known = structure.domain(of);
        let is_numeric = of.is_a(BuiltinType::Float);
        Self {
            of,
            structure,
            limits,
            known,
            allowed,
            is_numeric,
            is_whole: of.is_a(BuiltinType::Int),
            by_appearance: OnceCell::new(),
            remembered: FxHashMap::default(),
            decimal_comma: false,
            warnings: BTreeMap::new(),
            calendar,
            is_date: of.is_a(BuiltinType::Date),
        }
    }

    /// Whether the structure has the element that the text names.
    pub fn knows(&self, text: &str) -> bool {
        let value = self.interpret(Cell { text, form: Form::Bare });
        value.is_ok_and(|value| {
            self.allowed.is_some()
                || self.of.constructors.get().is_some()
                || self.known.contains(value) && self.known.size().is_finite()
        })
    }

    pub fn recogniser(&self) -> Recogniser<'_> {
        match self.is_numeric && self.of.constructors.get().is_none() {
            true => Recogniser::Integers(self.allowed.as_ref()),
            false => Recogniser::Names(&self.remembered),
        }
    }

    pub fn read(&mut self, cell: Cell<'_>) -> Result<Value, Diagnostic> {
        if self.is_numeric {
            if self.is_whole && cell.text.len() > 6 && is_rounded(cell.text) {
                self.warn_of_rounding(cell.text);
            }
            return self.interpret(cell);
        }
        let key = key(cell.text.as_bytes(), cell.form);
        if let Some(&value) = key.and_then(|key| self.remembered.get(&key)) {
            return Ok(value);
        }
        if self.is_date
            && let Some(undecided) = self.note_date(trimmed(cell.text))
        {
            return Ok(undecided);
        }
        let value = self.interpret(cell)?;
        if let Some(text) = value.as_text().filter(|_| self.allowed.is_none() && !self.lists(value)) {
            self.doubt(text, cell);
        }
        if let Some(key) = key.filter(|_| self.remembered.len() < MOST_REMEMBERED) {
            self.remembered.insert(key, value);
        }
        Ok(value)
    }

    /// Takes note of what the cell shows. Where the order of day and month is not known yet, it gives a stand-in.
    fn note_date(&mut self, text: &str) -> Option<Value> {
        if Calendar::has_time_of_day(text) {
            self.warnings.entry(Doubt::TimeOfDay).or_insert_with(|| {
                Diagnostic::warning(format!("of `{text}` in the data, only the date was read, and not the time"))
            });
        }
        self.calendar.note(text).then(|| text.into())
    }

    fn lists(&self, value: Value) -> bool {
        self.known.contains(value) && self.known.size().is_finite()
    }

    /// Warns where a name that the data adds to the type may not be meant as it is read.
    fn doubt(&mut self, text: &str, cell: Cell<'_>) {
        // Joiners and variation selectors are a part of how words and emoji are written.
        let is_stray = |c: char| is_hidden(c) && !matches!(c, '\u{200c}' | '\u{200d}' | '\u{fe00}'..='\u{fe0f}');
        let is_whole = || text.ends_with('0') && text.contains('.') && spells_number(text);
        let (doubt, what, help) = if text.bytes().all(|byte| byte == b'-' || byte == b':') || is_placeholder(text) {
            (Doubt::Missing, "not as a missing value", "remove the rows that have no value")
        } else if trimmed(text) != text || (!text.is_ascii() && text.contains(is_stray)) {
            (
                Doubt::Hidden,
                "with its extra, no-break or invisible spaces",
                "remove them if they are no part of the name",
            )
        } else if text.starts_with("=\"") && text.ends_with('"') {
            (Doubt::Numeral, "with the formula around it", "save the cell's value, and not its formula")
        } else if !cell.is_string() && is_whole() {
            (Doubt::Numeral, "a name and not a whole number", "save the ids without a decimal point")
        } else {
            return if is_rounded(text) {
                self.warn_of_rounding(text)
            };
        };

        let of = self.of;
        self.warnings.entry(doubt).or_insert_with(|| {
            let shown = if text.is_empty() || text.trim() != text {
                revealed(&crate::data::quoted(text))
            } else {
                revealed(text)
            };
            Diagnostic::warning(format!("`{shown}` in the data was read as an element of `{of}`, {what}")).help(help)
        });
    }

    fn warn_of_rounding(&mut self, text: &str) {
        self.warnings.entry(Doubt::Rounded).or_insert_with(|| {
            Diagnostic::warning(format!("`{text}` in the data looks like a long number that a spreadsheet has rounded"))
                .help("export the column as text, so that it keeps all its digits")
        });
    }

    /// The elements that look like the text, where case does not count.
    fn look_alikes(&self, text: &str) -> &[Value] {
        let by_appearance = self.by_appearance.get_or_init(|| {
            let mut all: FxHashMap<String, Vec<Value>> = FxHashMap::default();
            for value in self.allowed.as_ref().unwrap_or(&self.known).others() {
                all.entry(appearance(&value.to_string()).into()).or_default().push(value);
            }
            all
        });
        by_appearance.get(&*appearance(text)).map_or(&[], Vec::as_slice)
    }

    fn interpret(&self, cell: Cell<'_>) -> Result<Value, Diagnostic> {
        let short = trimmed(cell.text);
        let is_padded = short.len() != cell.text.len();
        if is_padded && self.lists(cell.text.into()) {
            return Ok(cell.text.into());
        }

        let keeps_blanks =
            cell.form == Form::JsonString || (cell.form == Form::Quoted && !(is_padded && self.lists(short.into())));
        let mut text = if keeps_blanks { cell.text } else { short };
        if text.is_empty() && !cell.is_string() {
            return Err(Diagnostic::error(format!("this cell is empty, but must hold an element of `{}`", self.of)));
        } else if cell.form != Form::JsonString {
            text = unguarded(text).unwrap_or(text);
        }

        let value = match (self.is_numeric, self.is_date) {
            (true, _) => self.number(trimmed(text))?,
            (_, true) => self.calendar.read(trimmed(text))?.as_str().into(),
            _ => self.name(Cell { text, ..cell })?,
        };
        let is_allowed = |value: Value| match &self.allowed {
            Some(allowed) => allowed.contains(value),
            None => self.of.constructors.get().is_none() || value.as_built().is_some(),
        };

        if is_allowed(value) {
            return Ok(value);
        }
        let among = self.allowed.as_ref().unwrap_or(&self.known);
        let stranger =
            Diagnostic::error(format!("`{}` is not an element of `{}`", revealed(&value.literal()), self.of))
                .because(Cause::NotAnElement);
        match self.look_alikes(text) {
            [only] => Ok(*only),
            [] if among.size() <= 12.0 => {
                Err(stranger.help(format!("its elements are {}", crate::base::source::listed(among.iter()))))
            }
            [] => Err(stranger.suggest(text, among.others().take(100_000).map(|known| known.to_string()))),
            several => Err(stranger.help(format!("it could mean {}", crate::base::source::listed(several)))),
        }
    }

    fn number(&self, text: &str) -> Result<Value, Diagnostic> {
        if let Ok(integer) = text.parse::<i64>() {
            return Ok(integer.into());
        }
        let mut plain = text.replace('−', "-");
        let is_grouped = |mark: char| {
            plain.rsplit_once(mark).is_some_and(|(before, after)| {
                after.len() == 3 && !after.contains(['e', 'E']) && !before.trim_start_matches(['-', '0']).is_empty()
            })
        };

        // `1,234` and `1.000` mean different numbers in different countries.
        let is_ambiguous = is_grouped(',') || (is_grouped('.') && (self.decimal_comma || self.is_whole));
        if self.decimal_comma && !is_ambiguous {
            plain = plain.replacen(',', ".", 1);
        }

        let is_numeral = plain.parse::<f64>().is_ok() && plain.contains(|c: char| c.is_ascii_digit());
        if is_ambiguous || !is_numeral {
            let error =
                Diagnostic::error(format!("`{text}` is not a plain number, as an element of `{}` must be", self.of));
            return Err(error.help("write digits with no separators or units, and a decimal point only before a fraction that is not three digits long"));
        }
        if self.of.is_a(BuiltinType::Int) && Number::loses_its_fraction(&plain) {
            return Err(Diagnostic::error(format!(
                "`{text}` is not an integer, as an element of `{}` must be",
                self.of
            )));
        }
        Number::parse(&plain).map(Value::from).map_err(Diagnostic::error)
    }

    /// Text stays text. Only a number as it is usually written is a number, as it would be in a structure.
    fn name(&self, cell: Cell<'_>) -> Result<Value, Diagnostic> {
        let (text, vocabulary) = (cell.text, &self.structure.vocabulary);
        if text
            .split_once('(')
            .is_some_and(|(name, _)| vocabulary.constructors_of(self.of, name.trim()).next().is_some())
        {
            let span = Source::new("cell", None, text).whole();
            let built = Reader::new(&span, vocabulary, self.limits).element(self.of);
            return built.map_err(|error| Diagnostic::error(error.diagnostics()[0].message.clone()));
        }
        let is_numeral = text.starts_with(|c: char| c.is_ascii_digit() || c == '-');
        let Some(number) = is_numeral.then(|| Number::parse(text).ok()).flatten().map(Value::from) else {
            return Ok(vocabulary.element_named(self.of, text));
        };

        let listed = self.allowed.as_ref().unwrap_or(&self.known);
        let has = |value: Value| listed.contains(value) && listed.size().is_finite();
        let has_text = listed.others().next().is_some() && has(text.into());
        let is_usual = number.to_string() == text || cell.form == Form::JsonNumber;
        let is_number = if has(number) {
            (is_usual && !(cell.is_string() && has_text)) || (!has_text && !cell.is_string() && spells_number(text))
        } else {
            let looks_like_one =
                cell.form == Form::JsonNumber || (cell.form == Form::Bare && number.as_integer().is_some());
            is_usual && looks_like_one && !has_text && !self.of.is_a(BuiltinType::String)
        };
        Ok(if is_number { number } else { text.into() })
    }
}
