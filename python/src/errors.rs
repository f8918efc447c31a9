//! The library's errors and remarks, as the objects of `kleene.errors`.

use kleene::{Cause, Diagnostic, Error, ErrorKind, Severity};
use pyo3::prelude::*;

/// An exception of one of the package's classes.
pub fn exception(py: Python<'_>, class: &str, message: impl Into<String>) -> PyErr {
    let made = || py.import("kleene.errors")?.getattr(class)?.call1((message.into(),));
    made().map_or_else(|failure| failure, PyErr::from_value)
}

pub fn class_of(error: &Error) -> &'static str {
    match (error.kind(), error.cause()) {
        (ErrorKind::Internal, _) => "InternalError",
        _ if error.is_limit() => "LimitError",
        (_, Cause::NoModel) => "NoModelError",
        _ => "InputError",
    }
}

pub fn raised(py: Python<'_>, error: &Error) -> PyErr {
    let mut diagnostics = error.diagnostics().to_vec();
    // The library reads an atom as a text with a name for each cell, which would mean nothing to the caller.
    for diagnostic in &mut diagnostics {
        diagnostic.labels.retain(|(span, _)| span.path().is_some() || !span.file_text().contains("(_cell1"));
    }
    let text: String = diagnostics.iter().map(|it| it.render(false)).collect();
    placed(py, class_of(error), &text, &diagnostics)
}

/// An exception with this text, and the places of the diagnostics.
pub fn placed(py: Python<'_>, class: &str, text: &str, diagnostics: &[Diagnostic]) -> PyErr {
    let made = || {
        let text = text.trim_start_matches("error: ").trim_end();
        py.import("kleene.errors")?.getattr(class)?.call1((text, remarks(py, diagnostics)?))
    };
    made().map_or_else(|failure| failure, PyErr::from_value)
}

pub fn remarks<'d>(py: Python<'_>, all: impl IntoIterator<Item = &'d Diagnostic>) -> PyResult<Vec<Py<PyAny>>> {
    let class = py.import("kleene.errors")?.getattr("Remark")?;
    let remark = |it: &Diagnostic| {
        let severity = match it.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            _ => "note",
        };
        let place = it.labels.first().map(|(span, _)| span);
        let (file, line, column) = (place.map(|it| it.file()), place.map(|it| it.line()), place.map(|it| it.column()));
        class.call1((severity, &it.message, it.render(false).trim_end(), file, line, column)).map(Bound::unbind)
    };
    all.into_iter().map(remark).collect()
}
