//! Reads the rows that Python gives for a type or a symbol.

use std::path::PathBuf;

use kleene::{Selection, TableFile, Value};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString, PyTuple};
use rustc_hash::FxHashMap;

use crate::supervision::Watch;
use crate::values::{Construct, element, within};

const ROWS_PER_PAUSE: usize = 1 << 14;

/// As `kleene.data.Table`.
#[derive(FromPyObject)]
pub struct Table<'py> {
    name: String,
    part: String,
    columns: Vec<String>,
    rows: Bound<'py, PyAny>,
    /// It matches names to the columns.
    shape: Bound<'py, PyAny>,
}

/// As `kleene.data.Selection`.
#[derive(FromPyObject)]
pub struct Choice {
    theories: Vec<String>,
    excluded: Vec<String>,
    structure: Option<String>,
    inputs: Vec<String>,
    steps: Option<usize>,
    lines: Vec<String>,
    files: Vec<(String, PathBuf)>,
}

impl Choice {
    pub fn selection(self) -> Selection {
        let mut selection = Selection::default();
        (selection.theories, selection.excluded, selection.structure) = (self.theories, self.excluded, self.structure);
        (selection.inputs, selection.steps, selection.lines) = (self.inputs, self.steps, self.lines);
        selection.tables = self.files.into_iter().map(|(name, path)| TableFile::new(&name, path)).collect();
        selection
    }
}

impl<'py> Table<'py> {
    pub fn add_to(&self, selection: &mut Selection, construct: Construct<'_>, watch: &mut Watch) -> PyResult<()> {
        let (cells, count) = self.cells(construct, watch)?;
        let (width, facts) = (self.columns.len(), std::mem::take(&mut selection.facts));
        let rows = (0..count).map(|nth| &cells[nth * width..][..width]);
        selection.facts = match self.part.as_str() {
            "elements" => facts.elements(&self.name, cells.iter().copied()),
            "true" => facts.certain(&self.name, rows),
            "false" => facts.impossible(&self.name, rows),
            _ => facts.table(&self.name, rows),
        };
        Ok(())
    }

    /// The rows one after another, and their number.
    fn cells(&self, construct: Construct<'_>, watch: &mut Watch) -> PyResult<(Vec<Value>, usize)> {
        let (py, mut cells, mut count) = (self.rows.py(), Vec::new(), 0);
        let (mut row, mut keys, mut names) = (Vec::new(), None, Names::default());
        for given in self.rows.try_iter()? {
            count += 1;
            let place = || format!("`{}`, row {count}", self.name);
            self.unpack(given?, &mut keys, &mut row).map_err(|error| within(py, error, place))?;
            for (cell, column) in row.drain(..).zip(&self.columns) {
                let value = names.element(&cell).map_or_else(|| element(&cell, construct), Ok);
                cells.push(value.map_err(|error| within(py, error, || format!("{}, column `{column}`", place())))?);
            }
            if count % ROWS_PER_PAUSE == 0 {
                watch.pause(py)?;
            }
        }
        Ok((cells, count))
    }

    /// Puts a row's cells in the order of the columns. `keys` are those of the last dict, with its length.
    fn unpack(
        &self,
        given: Bound<'py, PyAny>,
        keys: &mut Option<(usize, Vec<Bound<'py, PyAny>>)>,
        row: &mut Vec<Bound<'py, PyAny>>,
    ) -> PyResult<()> {
        if let Ok(dict) = given.cast_exact::<PyDict>() {
            if let Some((_, known)) = keys.as_ref().filter(|(length, _)| *length == dict.len()) {
                row.extend(known.iter().map_while(|key| dict.get_item(key).ok().flatten()));
                if row.len() == known.len() {
                    return Ok(());
                }
                row.clear();
            }
            let all = dict.keys().to_tuple();
            *keys = Some((dict.len(), self.shape.call_method1("keys_among", (all,))?.extract()?));
        }
        let tuple = match given.cast_into_exact::<PyTuple>() {
            Ok(tuple) => tuple,
            Err(other) => match other.into_inner().cast_into_exact::<PyList>() {
                Ok(list) => list.to_tuple(),
                Err(other) => self.shape.call_method1("as_tuple", (other.into_inner(),))?.cast_into()?,
            },
        };
        if tuple.len() != self.columns.len() {
            let message = format!("{tuple:?} does not fit the columns ({})", self.columns.join(", "));
            return Err(PyValueError::new_err(message));
        }
        row.extend(tuple);
        Ok(())
    }
}

/// The short strings that a table has had. They come again and again, and are found here with fewer reads of memory.
#[derive(Default)]
struct Names(FxHashMap<[u8; 20], Value>);

impl Names {
    const MOST: usize = 1 << 18;

    fn element(&mut self, cell: &Bound<'_, PyAny>) -> Option<Value> {
        let text = cell.cast_exact::<PyString>().ok()?.to_str().ok()?;
        // No byte of a string is this.
        let mut key = [0xFF; 20];
        key.get_mut(..text.len())?.copy_from_slice(text.as_bytes());
        match self.0.len() < Self::MOST {
            true => Some(*self.0.entry(key).or_insert_with(|| text.into())),
            false => None,
        }
    }
}
