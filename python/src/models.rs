//! Models, found one at a time.

use std::sync::Arc;

use kleene::{Error, Expansion, Monitor};
use pyo3::prelude::*;

use crate::errors::raised;
use crate::problem::Problem;
use crate::results::Structure;
use crate::supervision::{Origin, Shared};
use crate::values::object;

#[pyclass(frozen, module = "kleene._native")]
pub struct Models {
    origin: Arc<Origin>,
    /// `None` once it has failed, or has been counted.
    search: Shared<Option<kleene::Models>>,
}

/// A search that was cut short must never look as if it had run out of models.
fn ended() -> Error {
    Error::input("this search was stopped, and cannot go on; ask for the models again")
}

impl Models {
    pub fn start(py: Python<'_>, problem: &Problem, expansion: &Expansion) -> PyResult<Self> {
        let monitor = Monitor::default();
        let (asked, search) = (problem.obeying(&monitor), Shared::new(None, monitor));
        problem.origin.supervisor.run_on(py, &search, |search| asked.expand(expansion).map(|it| *search = Some(it)))?;
        Ok(Self { origin: problem.origin.clone(), search })
    }

    fn run<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut kleene::Models) -> kleene::Result<R> + Send,
    ) -> PyResult<R> {
        self.origin
            .supervisor
            .run_on(py, &self.search, |search| work(search.as_mut().ok_or_else(ended)?).inspect_err(|_| *search = None))
    }
}

#[pymethods]
impl Models {
    fn next(&self, py: Python<'_>) -> PyResult<Option<Structure>> {
        let model = self.run(py, |models| models.next().transpose())?;
        Ok(model.map(|structure| Structure { origin: self.origin.clone(), structure }))
    }

    fn are_all(&self, py: Python<'_>) -> PyResult<bool> {
        self.run(py, |models| Ok(models.are_all()))
    }

    /// The cost, the lower bound, and whether the cost is known to be the least.
    #[expect(clippy::type_complexity, reason = "it is unpacked at once")]
    fn cost<'py>(&self, py: Python<'py>) -> PyResult<(Option<Bound<'py, PyAny>>, Option<Bound<'py, PyAny>>, bool)> {
        let (cost, bound, is_optimal) = self.run(py, |it| Ok((it.cost(), it.lower_bound(), it.is_optimal())))?;
        let [cost, bound] = [cost, bound].map(|value| value.map(|value| object(py, value)).transpose());
        Ok((cost?, bound?, is_optimal))
    }

    /// The number's digits, and what cut the counting short.
    fn count(&self, py: Python<'_>) -> PyResult<(String, Option<PyErr>)> {
        let count =
            self.origin.supervisor.run_on(py, &self.search, |search| search.take().ok_or_else(ended)?.total())?;
        Ok((count.digits, count.interruption.map(|error| raised(py, &error))))
    }
}
