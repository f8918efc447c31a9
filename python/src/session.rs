//! A live state. A check that is a look-up is answered at once; all else is supervised work.

use kleene::{Error, Monitor, SessionOptions, Status, Symbol, Update, Value, json_keys};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::errors::{exception, remarks};
use crate::problem::{Problem, answer, mode};
use crate::results::Explanation;
use crate::supervision::Shared;
use crate::values::{Given, Table, atom, atoms, columns, parameters, table};

#[pyclass(frozen, module = "kleene._native")]
pub struct Session {
    /// What it began with.
    start: Problem,
    /// `None` once it is closed.
    session: Shared<Option<kleene::Session>>,
    /// The process that has the journal. A fork inherits its lock, and must not write too.
    writer: Option<u32>,
}

type Tables = Vec<(String, Table)>;

impl Session {
    pub fn start(py: Python<'_>, problem: &Problem, options: &SessionOptions) -> PyResult<Self> {
        let monitor = Monitor::default();
        let (asked, session) = (problem.obeying(&monitor), Shared::new(None, monitor));
        problem
            .origin
            .supervisor
            .run_on(py, &session, |it| asked.session(options).map(|session| *it = Some(session)))?;
        Ok(Self { start: problem.like(asked), session, writer: options.journal.as_ref().map(|_| std::process::id()) })
    }

    fn run<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut kleene::Session) -> kleene::Result<R> + Send,
    ) -> PyResult<R> {
        self.start.origin.supervisor.run_on(py, &self.session, |session| {
            work(session.as_mut().ok_or_else(|| Error::input("the session is closed"))?)
        })
    }

    /// The rows that were added, and those that were removed.
    fn make(
        &self,
        py: Python<'_>,
        change: impl FnOnce(&mut kleene::Session) -> kleene::Result<Update> + Send,
    ) -> PyResult<(Tables, Tables)> {
        if self.writer.is_some_and(|writer| writer != std::process::id()) {
            return Err(exception(py, "InputError", "only the process that opened the journal can make changes"));
        }
        let update = self.run(py, change)?;
        let key = json_keys(update.shown().iter());
        let tables = |tables: &[(Symbol, Vec<Vec<Value>>)]| {
            let named =
                |(symbol, rows): &(Symbol, Vec<Vec<Value>>)| Ok((key(symbol), table(py, columns(symbol), rows)?));
            tables.iter().map(named).collect::<PyResult<Tables>>()
        };
        match update.status {
            Status::Accepted => Ok((tables(&update.added)?, tables(&update.removed)?)),
            Status::Ambiguous => {
                Err(exception(py, "RefusedError", "that would leave several states, so nothing changes"))
            }
            _ => Err(exception(py, "RefusedError", "that would leave no model, so nothing changes")),
        }
    }
}

#[pymethods]
impl Session {
    fn remarks(&self, py: Python<'_>) -> PyResult<Vec<Py<PyAny>>> {
        remarks(py, &self.run(py, |session| Ok(session.remarks().to_vec()))?)
    }

    fn taken(&self, py: Python<'_>) -> PyResult<usize> {
        self.run(py, |session| Ok(session.taken()))
    }

    fn taken_if_free(&self) -> Option<usize> {
        self.session.peek(|session| session.as_ref().map(kleene::Session::taken))
    }

    fn holds(&self, py: Python<'_>, symbol: &str, cells: &Bound<'_, PyTuple>) -> PyResult<Option<bool>> {
        let atom = atom(symbol, cells, &self.start.problem)?;
        match self.session.peek(|session| session.as_ref()?.look_up(&atom)) {
            None => self.run(py, |session| session.holds(&atom)),
            found => Ok(found),
        }
    }

    fn query(
        &self,
        py: Python<'_>,
        text: &str,
        values: Vec<(String, Bound<'_, PyAny>)>,
        possible: bool,
    ) -> PyResult<Py<PyAny>> {
        let values = parameters(values, &self.start.problem)?;
        let values: Vec<(&str, Value)> = values.iter().map(|(name, value)| (name.as_str(), *value)).collect();
        answer(py, self.run(py, |session| session.query_with(text, &values, mode(possible)))?)
    }

    fn why(
        &self,
        py: Python<'_>,
        symbol: &str,
        cells: &Bound<'_, PyTuple>,
        depth: Option<usize>,
    ) -> PyResult<Explanation> {
        let atom = atom(symbol, cells, &self.start.problem)?;
        let explanation = self.run(py, |session| session.why_atom(&atom, depth))?;
        Ok(Explanation { origin: self.start.origin.clone(), explanation })
    }

    fn step(&self, py: Python<'_>, inputs: Vec<Given<'_>>) -> PyResult<(Tables, Tables)> {
        let inputs = atoms(&inputs, &self.start.problem)?;
        self.make(py, |session| session.step(&inputs))
    }

    fn change(&self, py: Python<'_>, insert: Vec<Given<'_>>, delete: Vec<Given<'_>>) -> PyResult<(Tables, Tables)> {
        let (insertions, deletions) = (atoms(&insert, &self.start.problem)?, atoms(&delete, &self.start.problem)?);
        self.make(py, |session| session.change(&insertions, &deletions))
    }

    fn problem(&self, py: Python<'_>) -> PyResult<Problem> {
        self.run(py, |session| Ok(session.problem())).map(|problem| self.start.like(problem))
    }

    fn close(&self, py: Python<'_>) -> PyResult<()> {
        self.start.origin.supervisor.run_on(py, &self.session, |session| {
            *session = None;
            Ok(())
        })
    }
}
