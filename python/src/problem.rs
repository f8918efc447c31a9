//! A set of models, and the questions about it.

use std::sync::Arc;

use kleene::{Answer, Expansion, Mode, Monitor, SessionOptions};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::errors::{exception, remarks};
use crate::models::Models;
use crate::results::{Explanation, Structure};
use crate::session::Session;
use crate::supervision::Origin;
use crate::values::{Given, atom, atoms, parameters, table};
use crate::{changing, steps};

#[pyclass(frozen, module = "kleene._native")]
pub struct Problem {
    pub origin: Arc<Origin>,
    pub problem: kleene::Problem,
}

/// A truth value, or a table.
pub fn answer(py: Python<'_>, answer: Answer) -> PyResult<Py<PyAny>> {
    use pyo3::IntoPyObjectExt;
    match answer {
        Answer::Truth(truth) => truth.into_py_any(py),
        Answer::Table { columns, rows } => table(py, columns, &rows)?.into_py_any(py),
        _ => Err(exception(py, "NoModelError", "there is no model to ask about; `explain` says why")),
    }
}

pub fn mode(possible: bool) -> Mode {
    let mut mode = Mode::default();
    mode.possible = possible;
    mode
}

impl Problem {
    /// A copy whose work obeys this monitor.
    pub fn obeying(&self, monitor: &Monitor) -> kleene::Problem {
        let mut problem = self.problem.clone();
        problem.settings_mut().monitor = monitor.clone();
        problem
    }

    pub fn run<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(kleene::Problem) -> kleene::Result<R> + Send,
    ) -> PyResult<R> {
        let monitor = Monitor::default();
        self.origin.supervisor.run(py, &monitor, || work(self.obeying(&monitor)))
    }

    pub fn like(&self, problem: kleene::Problem) -> Self {
        Self { origin: self.origin.clone(), problem }
    }

    pub fn structure(&self, structure: kleene::Structure) -> Structure {
        Structure { origin: self.origin.clone(), structure }
    }
}

#[pymethods]
impl Problem {
    fn remarks(&self, py: Python<'_>) -> PyResult<Vec<Py<PyAny>>> {
        remarks(py, self.problem.remarks())
    }

    fn remarks_on(&self, py: Python<'_>, text: &str) -> PyResult<Vec<Py<PyAny>>> {
        remarks(py, &self.run(py, |problem| Ok(problem.remarks_on(text)))?)
    }

    fn given(&self) -> Structure {
        self.structure(self.problem.structure().clone())
    }

    fn with_values(&self, values: Vec<(String, Bound<'_, PyAny>)>) -> PyResult<Self> {
        let values = parameters(values, &self.problem)?.into_iter();
        Ok(self.like(values.fold(self.problem.clone(), |problem, (name, value)| problem.with(&name, value))))
    }

    fn assuming(&self, py: Python<'_>, formula: &str) -> PyResult<Self> {
        self.run(py, |problem| problem.assuming(formula)).map(|narrower| self.like(narrower))
    }

    fn after(&self, py: Python<'_>, steps: Vec<Vec<Given<'_>>>) -> PyResult<Self> {
        let steps = steps.iter().map(|step| atoms(step, &self.problem)).collect::<PyResult<Vec<_>>>()?;
        let later = self.run(py, |problem| steps.iter().try_fold(problem, |problem, step| problem.after(step)))?;
        Ok(self.like(later))
    }

    fn query(&self, py: Python<'_>, text: &str, possible: bool) -> PyResult<Py<PyAny>> {
        answer(py, self.run(py, |problem| problem.query(text, mode(possible)))?)
    }

    fn holds(&self, py: Python<'_>, symbol: &str, cells: &Bound<'_, PyTuple>) -> PyResult<Option<bool>> {
        let atom = atom(symbol, cells, &self.problem)?;
        self.run(py, |problem| problem.holds(&atom))
    }

    fn why(
        &self,
        py: Python<'_>,
        symbol: &str,
        cells: &Bound<'_, PyTuple>,
        depth: Option<usize>,
    ) -> PyResult<Explanation> {
        let atom = atom(symbol, cells, &self.problem)?;
        let explanation = self.run(py, |problem| problem.why_atom(&atom, depth))?;
        Ok(Explanation { origin: self.origin.clone(), explanation })
    }

    /// The conflict as text and as JSON.
    fn explain(&self, py: Python<'_>) -> PyResult<Option<(String, String)>> {
        self.run(py, |problem| Ok(problem.explain()?.map(|core| (core.render(false), core.to_json().to_string()))))
    }

    fn propagate(&self, py: Python<'_>, show: Vec<String>) -> PyResult<Option<Structure>> {
        Ok(self.run(py, |problem| problem.propagate(&show))?.map(|agreed| self.structure(agreed)))
    }

    fn expand(
        &self,
        py: Python<'_>,
        show: Vec<String>,
        most: Option<u64>,
        minimize: Option<String>,
    ) -> PyResult<Models> {
        let mut expansion = Expansion::default();
        (expansion.show, expansion.most, expansion.minimize) = (show, most, minimize);
        Models::start(py, self, &expansion)
    }

    fn session(
        &self,
        py: Python<'_>,
        open: Vec<String>,
        show: Vec<String>,
        journal: Option<std::path::PathBuf>,
    ) -> PyResult<Session> {
        let mut options = SessionOptions::default();
        (options.open, options.show, options.journal) = (open, show, journal);
        Session::start(py, self, &options)
    }

    fn simulate(&self, py: Python<'_>, steps: Vec<Vec<Given<'_>>>) -> PyResult<steps::Trace> {
        steps::simulate(py, self, &steps)
    }

    fn plan(
        &self,
        py: Python<'_>,
        goal: &str,
        steps: usize,
        all: bool,
        minimize: Option<String>,
    ) -> PyResult<steps::Plans> {
        let mut planning = kleene::Planning::new(goal);
        (planning.steps, planning.all, planning.minimize) = (steps, all, minimize);
        steps::plan(py, self, &planning)
    }

    fn verify(&self, py: Python<'_>, invariants: Vec<String>, well_defined: bool) -> PyResult<changing::Verdict> {
        changing::verify(py, self, &invariants, well_defined)
    }

    fn prove(
        &self,
        py: Python<'_>,
        invariants: Vec<String>,
        types: Vec<String>,
        lemmas: Vec<String>,
    ) -> PyResult<changing::Verdict> {
        let mut how = kleene::AnySize::default();
        (how.types, how.lemmas) = (types, lemmas);
        changing::prove(py, self, &invariants, &how)
    }

    fn diff(
        &self,
        py: Python<'_>,
        new: &Self,
        show: Vec<String>,
        invariants: Vec<String>,
        has_assumptions: bool,
    ) -> PyResult<changing::Diff> {
        let mut options = kleene::DiffOptions::default();
        (options.show, options.invariants) = (show, invariants);
        changing::diff(py, [self, new], &options, has_assumptions)
    }

    fn replay(
        &self,
        py: Python<'_>,
        new: &Self,
        steps: Vec<Vec<Given<'_>>>,
        show: Vec<String>,
        open: Vec<String>,
    ) -> PyResult<changing::Replay> {
        let mut options = SessionOptions::default();
        (options.show, options.open) = (show, open);
        changing::replay(py, [self, new], &steps, &options)
    }
}
