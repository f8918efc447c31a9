//! Rust values as rows of elements, and back.

use crate::base::source::{Cause, Diagnostic, Result};
use crate::data::Value;
use crate::language::structure::Structure;

/// What can be a row: a tuple, an array or a vector of what converts to a [`Value`], or for one column just that.
pub trait IntoRow {
    /// Its cells, in order.
    fn into_row(self) -> Vec<Value>;
}

/// What a cell can be read as.
pub trait FromValue: Sized {
    /// `None` where the element is of another sort, or does not fit.
    fn from_value(value: Value) -> Option<Self>;
}

/// What a row can be read as: a tuple or a vector of [`FromValue`], or for one column just that.
pub trait FromRow: Sized {
    /// `None` where the row has another length, or a cell cannot be read.
    fn from_row(row: &[Value]) -> Option<Self>;
}

impl FromValue for Value {
    fn from_value(value: Value) -> Option<Self> {
        Some(value)
    }
}

/// A string, or the name of a constructor without arguments. A number is not one.
impl FromValue for &'static str {
    fn from_value(value: Value) -> Option<Self> {
        match value.as_constructed() {
            Some((name, [])) => Some(name),
            _ => value.as_text(),
        }
    }
}

/// As for `&str`.
impl FromValue for String {
    fn from_value(value: Value) -> Option<Self> {
        <&str>::from_value(value).map(Self::from)
    }
}

/// An integer that a float cannot hold exactly does not fit.
impl FromValue for f64 {
    fn from_value(value: Value) -> Option<Self> {
        value.as_float().filter(|&float| value.as_integer().is_none_or(|integer| float as i128 == integer.into()))
    }
}

macro_rules! integers {
    ($($integer:ty),*) => {$(
        impl FromValue for $integer {
            fn from_value(value: Value) -> Option<Self> {
                value.as_integer()?.try_into().ok()
            }
        }
    )*};
}
integers!(i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);

macro_rules! single_cells {
    ($($cell:ty),*) => {$(
        impl IntoRow for $cell {
            fn into_row(self) -> Vec<Value> {
                vec![self.into()]
            }
        }
    )*};
}
single_cells!(Value, &str, String, &String, i32, i64, u32);

impl<T: Into<Value>> IntoRow for Vec<T> {
    fn into_row(self) -> Vec<Value> {
        self.into_iter().map(Into::into).collect()
    }
}

impl<T: Into<Value>, const N: usize> IntoRow for [T; N] {
    fn into_row(self) -> Vec<Value> {
        self.into_iter().map(Into::into).collect()
    }
}

impl IntoRow for &[Value] {
    fn into_row(self) -> Vec<Value> {
        self.to_vec()
    }
}

impl<T: FromValue> FromRow for T {
    fn from_row(row: &[Value]) -> Option<Self> {
        if let [only] = row { T::from_value(*only) } else { None }
    }
}

impl<T: FromValue> FromRow for Vec<T> {
    fn from_row(row: &[Value]) -> Option<Self> {
        row.iter().copied().map(T::from_value).collect()
    }
}

macro_rules! tuples {
    ($(($($cell:ident: $of:ident),*))*) => {$(
        impl<$($of: Into<Value>),*> IntoRow for ($($of,)*) {
            fn into_row(self) -> Vec<Value> {
                let ($($cell,)*) = self;
                vec![$($cell.into()),*]
            }
        }

        impl<$($of: FromValue),*> FromRow for ($($of,)*) {
            fn from_row(row: &[Value]) -> Option<Self> {
                let [$($cell),*] = row else { return None };
                Some(($($of::from_value(*$cell)?,)*))
            }
        }
    )*};
}
tuples! {
    ()
    (a: A)
    (a: A, b: B)
    (a: A, b: B, c: C)
    (a: A, b: B, c: C, d: D)
    (a: A, b: B, c: C, d: D, e: E)
    (a: A, b: B, c: C, d: D, e: E, f: F)
}

pub(super) fn read<R: FromRow>(row: &[Value]) -> Result<R> {
    R::from_row(row).ok_or_else(|| {
        let message = format!("the row {row:?} cannot be read as `{}`", std::any::type_name::<R>());
        Diagnostic::error(message).because(Cause::Type).into()
    })
}

impl Structure {
    /// A symbol's certain rows, sorted, each read when it is asked for. A function's value is the last cell of its row.
    pub fn read<R: FromRow>(&self, symbol: &str) -> Result<impl Iterator<Item = Result<R>> + use<'_, R>> {
        let symbol = self.vocabulary.symbol(symbol)?;
        Ok(self.rows(symbol).into_iter().map(read))
    }
}
