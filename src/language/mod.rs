//! From texts and tables to typed theories and structures.
//!
//! `syntax` parses a text into a tree, and `check` makes `logic` of that: vocabularies and theories. A `structure` says
//! what is known of their symbols, from a text or, through `import`, from CSV and JSON. `load` does all this for whole
//! files, and `procedures` runs the Lua in them that gives tables.

pub(crate) mod check;
pub(crate) mod import;
pub(crate) mod load;
pub(crate) mod logic;
pub(crate) mod procedures;
pub(crate) mod structure;
pub(crate) mod syntax;
