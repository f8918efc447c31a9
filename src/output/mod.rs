//! Structures and elements as text, JSON and pictures.

mod json;
pub(crate) mod picture;
mod text;

pub use json::{json_keys, json_value};
pub(crate) use json::{json_rows, json_table};
#[cfg(feature = "lua")]
pub(crate) use text::{Style, idp3_table};
