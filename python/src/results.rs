//! Structures, explanations and pictures, which are converted only as far as they are looked at.

use std::sync::Arc;

use kleene::{Framing, Monitor, Symbol, json_keys};
use pyo3::prelude::*;

use crate::supervision::Origin;
use crate::values::{Table, columns, table};

#[pyclass(frozen, module = "kleene._native")]
pub struct Structure {
    pub origin: Arc<Origin>,
    pub structure: kleene::Structure,
}

#[pyclass(frozen, module = "kleene._native")]
pub struct Explanation {
    pub origin: Arc<Origin>,
    pub explanation: kleene::Explanation,
}

/// It is laid out when it is first drawn.
#[pyclass(frozen, module = "kleene._native")]
pub struct Picture {
    origin: Arc<Origin>,
    subject: Subject,
}

enum Subject {
    States(Vec<(String, kleene::Structure)>, Framing),
    Explanation(Py<Explanation>),
}

/// For work that needs the large stack, and cannot be stopped.
fn run<R: Send>(py: Python<'_>, origin: &Origin, work: impl FnOnce() -> kleene::Result<R> + Send) -> PyResult<R> {
    origin.supervisor.run(py, &Monitor::default(), work)
}

impl Structure {
    fn symbol(&self, position: usize) -> PyResult<&Symbol> {
        self.structure.symbols().nth(position).ok_or_else(|| pyo3::exceptions::PyIndexError::new_err(position))
    }
}

#[pymethods]
impl Structure {
    /// Each symbol's key, whether it is a function, and whether it is known in full. The other methods take a position here.
    fn symbols(&self) -> Vec<(String, bool, bool)> {
        let key = json_keys(self.structure.symbols());
        self.structure
            .symbols()
            .map(|symbol| (key(symbol), symbol.is_function(), self.structure.is_known(symbol)))
            .collect()
    }

    fn rows(&self, py: Python<'_>, position: usize) -> PyResult<Table> {
        let symbol = self.symbol(position)?;
        table(py, columns(symbol), &py.detach(|| self.structure.rows(symbol)))
    }

    fn possible_rows(&self, py: Python<'_>, position: usize) -> PyResult<Table> {
        let (symbol, mut limits) = (self.symbol(position)?, kleene::Limits::default());
        // Each becomes a tuple, which takes far more room than a row.
        limits.rows /= 10;
        table(py, columns(symbol), &run(py, &self.origin, || self.structure.possible_rows(symbol, &limits))?)
    }

    fn text(&self, py: Python<'_>) -> PyResult<String> {
        run(py, &self.origin, || Ok(self.origin.base.text_of(&self.structure, "S")))
    }

    fn picture(&self, panels: Vec<(String, Bound<'_, Self>)>, focus: Vec<String>, radius: Option<usize>) -> Picture {
        let panels = panels.into_iter().map(|(caption, state)| (caption, state.get().structure.clone())).collect();
        let mut framing = Framing::default();
        (framing.focus, framing.radius) = (focus, radius);
        Picture { origin: self.origin.clone(), subject: Subject::States(panels, framing) }
    }
}

#[pymethods]
impl Explanation {
    fn has_model(&self) -> bool {
        self.explanation.has_model()
    }

    fn value(&self) -> Option<bool> {
        self.explanation.value()
    }

    fn text(&self, py: Python<'_>) -> PyResult<String> {
        run(py, &self.origin, || Ok(self.explanation.to_string()))
    }

    fn json(&self, py: Python<'_>) -> PyResult<String> {
        run(py, &self.origin, || Ok(self.explanation.to_json().to_string()))
    }

    fn picture(this: Py<Self>) -> Picture {
        Picture { origin: this.get().origin.clone(), subject: Subject::Explanation(this) }
    }
}

impl Picture {
    pub fn of(origin: &Arc<Origin>, panels: Vec<(String, kleene::Structure)>) -> Self {
        Self { origin: origin.clone(), subject: Subject::States(panels, Framing::default()) }
    }

    fn draw(&self, py: Python<'_>, write: fn(&kleene::Picture) -> kleene::Result<String>) -> PyResult<String> {
        crate::base::Base(self.origin.clone()).run(py, |base| match &self.subject {
            Subject::States(panels, framing) => write(&base.framed_picture(panels, framing)?),
            Subject::Explanation(why) => write(&why.get().explanation.picture()),
        })
    }
}

#[pymethods]
impl Picture {
    fn svg(&self, py: Python<'_>) -> PyResult<String> {
        self.draw(py, kleene::Picture::svg)
    }

    fn dot(&self, py: Python<'_>) -> PyResult<String> {
        self.draw(py, |picture| Ok(picture.dot()))
    }
}
