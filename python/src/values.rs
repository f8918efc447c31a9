//! Python's values as elements, and back. Nothing is ever parsed.

use kleene::{Atom, Step, Symbol, Value};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyFloat, PyInt, PyList, PyString, PyTuple, PyType};

use crate::errors::{exception, raised};

/// Builds a constructed element from its constructor's name and its arguments.
pub type Construct<'c> = &'c dyn Fn(&str, Vec<Value>) -> kleene::Result<Value>;

/// An atom as Python gives it: the symbol's name, and the cells.
pub type Given<'py> = (String, Bound<'py, PyTuple>);

/// A constructed element may nest so deep.
const DEEPEST: usize = 200;

fn constructed(py: Python<'_>) -> PyResult<&Bound<'_, PyType>> {
    static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    CLASS.import(py, "kleene.values", "Constructed")
}

/// `None` for all but a plain string or a plain number that fits.
fn plain(cell: &Bound<'_, PyAny>) -> Option<Value> {
    if let Ok(text) = cell.cast_exact::<PyString>() {
        text.to_str().ok().map(Value::from)
    } else if let Ok(integer) = cell.cast_exact::<PyInt>() {
        integer.extract::<i64>().ok().map(Value::from)
    } else {
        cell.cast_exact::<PyFloat>().ok()?.value().try_into().ok()
    }
}

/// A `ValueError` says what is wrong with the cell, and [`within`] says where that is.
pub fn element(cell: &Bound<'_, PyAny>, construct: Construct<'_>) -> PyResult<Value> {
    plain(cell).map_or_else(|| unusual(cell, construct, 0), Ok)
}

fn unusual(cell: &Bound<'_, PyAny>, construct: Construct<'_>, depth: usize) -> PyResult<Value> {
    let py = cell.py();
    if !cell.is_instance(constructed(py)?)? {
        static PLAIN: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let simpler = PLAIN.import(py, "kleene.values", "plain")?.call1((cell,))?;
        return plain(&simpler).ok_or_else(|| PyValueError::new_err("this is no element"));
    } else if depth > DEEPEST {
        return Err(PyValueError::new_err(format!("it nests more than {DEEPEST} deep")));
    }
    let parts = cell.getattr("arguments")?.try_iter()?.map(|part| unusual(&part?, construct, depth + 1));
    let name: String = cell.getattr("name")?.extract()?;
    construct(&name, parts.collect::<PyResult<_>>()?).map_err(|error| raised(py, &error))
}

/// Makes an `InputError` with its place of what is wrong with a value.
pub fn within(py: Python<'_>, error: PyErr, place: impl FnOnce() -> String) -> PyErr {
    match error.is_instance_of::<PyValueError>(py) || error.is_instance_of::<PyTypeError>(py) {
        true => exception(py, "InputError", format!("{}: {}", place(), error.value(py))),
        false => error,
    }
}

pub fn atom(symbol: &str, cells: &Bound<'_, PyTuple>, problem: &kleene::Problem) -> PyResult<Atom> {
    let cell = |(nth, cell): (usize, Bound<'_, PyAny>)| {
        element(&cell, &|name, parts| problem.construct(name, parts))
            .map_err(|error| within(cells.py(), error, || format!("argument {nth} of `{}`", kleene::printable(symbol))))
    };
    Ok(Atom::new(symbol, (1..).zip(cells).map(cell).collect::<PyResult<Vec<_>>>()?))
}

pub fn atoms(given: &[Given<'_>], problem: &kleene::Problem) -> PyResult<Vec<Atom>> {
    given.iter().map(|(symbol, cells)| atom(symbol, cells, problem)).collect()
}

pub fn parameters(given: Vec<(String, Bound<'_, PyAny>)>, problem: &kleene::Problem) -> PyResult<Vec<(String, Value)>> {
    let read = |(name, cell): (String, Bound<'_, PyAny>)| {
        let value = element(&cell, &|name, parts| problem.construct(name, parts));
        let value = value.map_err(|error| within(cell.py(), error, || format!("the parameter `{name}`")))?;
        Ok((name, value))
    };
    given.into_iter().map(read).collect()
}

/// A constructor without arguments is its name.
pub fn object(py: Python<'_>, value: Value) -> PyResult<Bound<'_, PyAny>> {
    Ok(match (value.as_integer(), value.as_text()) {
        (Some(integer), _) => PyInt::new(py, integer).into_any(),
        (_, Some(text)) => PyString::new(py, text).into_any(),
        _ => match value.as_constructed() {
            Some((name, [])) => PyString::new(py, name).into_any(),
            Some((name, parts)) => constructed(py)?.call1((name, row(py, parts)?))?,
            None => PyFloat::new(py, value.as_float().unwrap_or(f64::NAN)).into_any(),
        },
    })
}

pub fn row<'py>(py: Python<'py>, cells: &[Value]) -> PyResult<Bound<'py, PyTuple>> {
    PyTuple::new(py, cells.iter().map(|&cell| object(py, cell)).collect::<PyResult<Vec<_>>>()?)
}

/// A table: its columns' names, and a list of tuples.
pub type Table = (Vec<String>, Py<PyList>);

pub fn table(py: Python<'_>, columns: Vec<String>, rows: &[impl AsRef<[Value]>]) -> PyResult<Table> {
    let tuples = rows.iter().map(|cells| row(py, cells.as_ref())).collect::<PyResult<Vec<_>>>()?;
    Ok((columns, PyList::new(py, tuples)?.unbind()))
}

pub fn columns(symbol: &Symbol) -> Vec<String> {
    symbol.column_names().into_iter().map(String::from).collect()
}

/// A step's true inputs.
pub fn inputs(py: Python<'_>, step: &Step) -> PyResult<Vec<(String, Py<PyTuple>)>> {
    let rows = step.inputs().flat_map(|(symbol, rows)| rows.into_iter().map(move |cells| (symbol, cells)));
    rows.map(|(symbol, cells)| Ok((symbol.name().into(), row(py, cells)?.unbind()))).collect()
}
