//! Loaded files.

use std::cell::OnceCell;
use std::path::PathBuf;
use std::sync::Arc;

use kleene::{Diagnostic, KnowledgeBase, Loader, Monitor, Settings, Severity, Value};
use pyo3::prelude::*;

use crate::errors::{raised, remarks};
use crate::problem::Problem;
use crate::supervision::{Limits, Origin, Supervisor};
use crate::tables::{Choice, Table};
use crate::values::columns;

#[pyclass(frozen, module = "kleene._native")]
pub struct Base(pub Arc<Origin>);

/// `texts` have a name each.
#[pyfunction]
pub fn load(
    py: Python<'_>,
    files: Vec<PathBuf>,
    texts: Vec<(String, String)>,
    limits: Limits,
    threads: Option<usize>,
) -> PyResult<Base> {
    let mut settings = Settings::default();
    settings.threads = threads.unwrap_or(settings.threads).max(1);
    let supervisor = Supervisor { limits, procedures: settings.monitor.clone() };
    let base = supervisor.run(py, &supervisor.procedures, || {
        let loader = texts.iter().fold(Loader::new(settings), |loader, (name, text)| loader.text(name, text));
        files.into_iter().fold(loader, Loader::file).load()
    });
    supervisor.procedures.resume();
    Ok(Base(Origin { base: base?, supervisor }.into()))
}

impl Base {
    /// Runs work on a copy that can be stopped by itself.
    pub fn run<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(KnowledgeBase) -> kleene::Result<R> + Send,
    ) -> PyResult<R> {
        let (mut base, monitor) = (self.0.base.clone(), Monitor::default());
        base.settings_mut().monitor = monitor.clone();
        self.0.supervisor.run(py, &monitor, || work(base))
    }
}

#[pymethods]
impl Base {
    fn remarks(&self, py: Python<'_>) -> PyResult<Vec<Py<PyAny>>> {
        remarks(py, self.0.base.remarks().iter().filter(|it: &&Diagnostic| it.severity == Severity::Warning))
    }

    /// The names of the vocabularies, the theories and the structures.
    fn blocks(&self) -> [Vec<String>; 3] {
        use kleene::NameKind::{Structure, Theory, Vocabulary};
        [Vocabulary, Theory, Structure].map(|kind| self.0.base.names(kind))
    }

    /// A symbol's columns, and whether it is a function; `None` for a type.
    fn symbol(&self, py: Python<'_>, choice: Choice, name: &str) -> PyResult<Option<(Vec<String>, bool)>> {
        let symbol = self.0.base.symbol(&choice.selection(), name).map_err(|error| raised(py, &error))?;
        Ok(symbol.map(|symbol| (columns(&symbol), symbol.is_function())))
    }

    fn problem(&self, py: Python<'_>, choice: Choice, tables: Vec<Table<'_>>) -> PyResult<Problem> {
        let mut selection = choice.selection();
        let (without_rows, bare) = (selection.clone(), OnceCell::new());
        let construct = |name: &str, parts: Vec<Value>| {
            bare.get_or_init(|| self.0.base.problem(&without_rows))
                .as_ref()
                .map_err(Clone::clone)?
                .construct(name, parts)
        };
        let mut watch = self.0.supervisor.start(py)?;
        for table in &tables {
            table.add_to(&mut selection, &construct, &mut watch)?;
        }
        let problem = self.run(py, move |base| base.problem(&selection))?;
        Ok(Problem { origin: self.0.clone(), problem })
    }

    /// The results as JSON, and as text.
    fn test(
        &self,
        py: Python<'_>,
        choice: Choice,
        name: PathBuf,
        text: Option<String>,
        open: Vec<String>,
    ) -> PyResult<(String, String)> {
        crate::changing::test(py, self, choice.selection(), (name, text), open)
    }
}
