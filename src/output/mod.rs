//! Structures and answers as text, JSON, CSV and pictures.

mod json;
mod structure;
mod table;

pub use json::json_value;
pub(crate) use structure::{Style, idp3_table};
