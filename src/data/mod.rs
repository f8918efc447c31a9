//! Elements, and the sets and tables made of them. Nothing here knows of symbols.

mod date;
mod domain;
mod grid;
mod number;
mod operators;
mod table;
mod value;

pub(crate) use date::is_date;
pub(crate) use domain::{Domain, product, product_size};
pub(crate) use grid::Grid;
pub(crate) use number::{Number, Overflow, greatest_common_divisor};
pub(crate) use operators::{Comparison, Operator};
pub(crate) use table::{Row, Table, hash_row};
pub use value::Value;
pub(crate) use value::{Constructor, quoted};
