//! Elements as 32-bit ids.
//!
//! A small integer is its own id. Anything else is interned once for the whole process, so two values are equal
//! just where their ids are. A float with a whole value is an integer, and text has its accents composed.

use std::cmp::Ordering;
use std::fmt::{self, Write};
use std::sync::{Arc, LazyLock, PoisonError, RwLock};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use unicode_normalization::UnicodeNormalization;

use super::Number;
use crate::base::source::{Cause, Diagnostic, Error};

const SMALL_OFFSET: i64 = 1 << 30;
const FIRST_INTERNED: u32 = 1 << 31;

/// An element: a number, a string, or a constructor with its arguments.
///
/// Numbers sort before strings, and strings before constructed elements, which sort as they were declared.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Value(u32);

/// One of a constructed type's constructors.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Constructor {
    pub type_name: Arc<str>,
    pub position: usize,
    pub name: Arc<str>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Datum<'a> {
    Integer(i64),
    FloatBits(u64),
    Text(&'a str),
    Built(&'a Constructor, &'a [Value]),
}

static INTERNED: LazyLock<RwLock<IndexSet<Datum<'static>, FxBuildHasher>>> = LazyLock::new(RwLock::default);

fn intern(datum: Datum<'_>) -> Value {
    let known = INTERNED.read().unwrap_or_else(PoisonError::into_inner).get_index_of(&Probe(datum));
    let index = known.unwrap_or_else(|| {
        let lasting = match datum {
            Datum::Integer(integer) => Datum::Integer(integer),
            Datum::FloatBits(bits) => Datum::FloatBits(bits),
            Datum::Text(text) => Datum::Text(Box::leak(text.into())),
            Datum::Built(constructor, parts) => {
                Datum::Built(Box::leak(constructor.clone().into()), parts.to_vec().leak())
            }
        };
        INTERNED.write().unwrap_or_else(PoisonError::into_inner).insert_full(lasting).0
    });
    Value(FIRST_INTERNED + index as u32)
}

/// Looks a borrowed datum up among the lasting ones.
#[derive(Hash)]
struct Probe<'a>(Datum<'a>);

impl indexmap::Equivalent<Datum<'static>> for Probe<'_> {
    fn equivalent(&self, key: &Datum<'static>) -> bool {
        self.0 == *key
    }
}

impl Value {
    pub(crate) const ZERO: Self = Self(SMALL_OFFSET as u32);

    /// The id. Small integers' ids are consecutive, which dense tables make use of.
    #[inline]
    pub(crate) fn id(self) -> u32 {
        self.0
    }

    #[inline]
    fn small(self) -> Option<i64> {
        (self.0 < FIRST_INTERNED).then(|| i64::from(self.0) - SMALL_OFFSET)
    }

    fn datum(self) -> Datum<'static> {
        match self.small() {
            Some(integer) => Datum::Integer(integer),
            None => INTERNED.read().unwrap_or_else(PoisonError::into_inner)[(self.0 - FIRST_INTERNED) as usize],
        }
    }

    /// Sorts as the value does, and compares strings without looking them up again.
    pub(crate) fn sort_key(self) -> (u8, &'static str, Self) {
        match self.datum() {
            Datum::Text(text) => (1, text, self),
            Datum::Built(..) => (2, "", self),
            _ => (0, "", self),
        }
    }

    pub(crate) fn build(constructor: &Constructor, arguments: &[Value]) -> Self {
        intern(Datum::Built(constructor, arguments))
    }

    /// The integer that this is, if it is one.
    #[inline]
    pub fn as_integer(self) -> Option<i64> {
        self.small().or_else(|| if let Datum::Integer(integer) = self.datum() { Some(integer) } else { None })
    }

    /// The number that this is, if it is one. An integer past 2⁵³ is rounded.
    pub fn as_float(self) -> Option<f64> {
        self.as_number().map(Number::float)
    }

    /// The string that this is, if it is one.
    pub fn as_text(self) -> Option<&'static str> {
        if let Datum::Text(text) = self.datum() { Some(text) } else { None }
    }

    #[inline]
    pub(crate) fn as_number(self) -> Option<Number> {
        match self.small().map_or_else(|| self.datum(), Datum::Integer) {
            Datum::Integer(integer) => Some(Number::Integer(integer)),
            Datum::FloatBits(bits) => Some(Number::Float(f64::from_bits(bits))),
            _ => None,
        }
    }

    /// The constructor's name and its arguments, if this is a constructed element.
    pub fn as_constructed(self) -> Option<(&'static str, &'static [Value])> {
        self.as_built().map(|(constructor, arguments)| (&*constructor.name, arguments))
    }

    pub(crate) fn as_built(self) -> Option<(&'static Constructor, &'static [Value])> {
        if let Datum::Built(constructor, arguments) = self.datum() { Some((constructor, arguments)) } else { None }
    }

    /// The value as it is written in a structure or a formula; strings that `bare` accepts go without quotes.
    pub(crate) fn written(self, bare: &dyn Fn(&str) -> bool) -> String {
        match self.datum() {
            Datum::Integer(integer) => integer.to_string(),
            Datum::FloatBits(bits) => {
                let digits = f64::from_bits(bits).to_string();
                if digits.contains(['.', 'i']) { digits } else { digits + ".0" }
            }
            Datum::Text(text) if bare(text) => text.to_owned(),
            Datum::Text(text) => quoted(text),
            Datum::Built(constructor, []) => constructor.name.to_string(),
            Datum::Built(constructor, arguments) => {
                let arguments: Vec<String> = arguments.iter().map(|argument| argument.written(bare)).collect();
                format!("{}({})", constructor.name, arguments.join(","))
            }
        }
    }

    /// The value as one would type it on the command line: a string is quoted unless it is a name.
    pub fn literal(self) -> String {
        self.written(&crate::base::source::is_name)
    }
}

/// `text` as a string token, with nothing in it that a terminal would obey.
pub(crate) fn quoted(text: &str) -> String {
    let mut token = String::from('"');
    for c in text.chars() {
        let _ = match c {
            '"' | '\\' => write!(token, "\\{c}"),
            _ => write!(token, "{}", crate::base::source::printable(c.encode_utf8(&mut [0; 4]))),
        };
    }
    token + "\""
}

impl From<i64> for Value {
    #[inline]
    fn from(integer: i64) -> Self {
        if (-SMALL_OFFSET..SMALL_OFFSET).contains(&integer) {
            Self((integer + SMALL_OFFSET) as u32)
        } else {
            intern(Datum::Integer(integer))
        }
    }
}

impl From<i32> for Value {
    #[inline]
    fn from(integer: i32) -> Self {
        i64::from(integer).into()
    }
}

impl From<u32> for Value {
    fn from(integer: u32) -> Self {
        i64::from(integer).into()
    }
}

/// A float with a whole value becomes an integer. NaN and the infinities are no elements.
impl TryFrom<f64> for Value {
    type Error = Error;

    fn try_from(float: f64) -> Result<Self, Error> {
        let number = Number::from_float(float).filter(|_| float.is_finite());
        number
            .map(Self::from)
            .ok_or_else(|| Diagnostic::error(format!("{float} is no element")).because(Cause::NotAnElement).into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl From<&String> for Value {
    fn from(text: &String) -> Self {
        text.as_str().into()
    }
}

impl From<Number> for Value {
    #[inline]
    fn from(number: Number) -> Self {
        match number {
            Number::Integer(integer) => integer.into(),
            Number::Float(float) => intern(Datum::FloatBits(float.to_bits())),
        }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        if text.is_ascii() { intern(Datum::Text(text)) } else { intern(Datum::Text(&text.nfc().collect::<String>())) }
    }
}

impl Ord for Value {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other || self.0.max(other.0) < FIRST_INTERNED {
            return self.0.cmp(&other.0);
        }
        match (self.datum(), other.datum()) {
            (Datum::Text(a), Datum::Text(b)) => a.cmp(b),
            (Datum::Built(a, these), Datum::Built(b, those)) => (a, these).cmp(&(b, those)),
            (Datum::Built(..), _) => Ordering::Greater,
            (_, Datum::Built(..)) => Ordering::Less,
            (Datum::Text(_), _) => Ordering::Greater,
            (_, Datum::Text(_)) => Ordering::Less,
            _ => self.as_number().cmp(&other.as_number()),
        }
    }
}

impl PartialOrd for Value {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A string is shown as it is, without quotes.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.as_text() {
            Some(text) => f.pad(text),
            None => f.pad(&self.literal()),
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.literal())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_elements_have_one_id() {
        assert_eq!(Value::try_from(3.0).ok(), Some(3.into()));
        assert_eq!(Value::from("Jose\u{301}"), Value::from("Jos\u{e9}"));
        assert_ne!(Value::from("3"), Value::from(3));
    }

    #[test]
    fn integers_keep_their_order_whether_or_not_they_are_their_own_id() {
        let integers = [i64::MIN, -(1 << 40), -1, 0, 1 << 20, 1 << 31, i64::MAX];
        let values = integers.map(Value::from);
        assert!(values.is_sorted_by(|a, b| a < b));
        assert_eq!(values.map(Value::as_integer), integers.map(Some));
    }
}
