//! Hands the search to a program that speaks the SAT competition's format, and checks the model that comes back.

use super::clauses::Assignment;
use super::clauses::Clauses;
use crate::base::process;
use crate::base::settings::Settings;
use crate::base::source::{Diagnostic, Error, ErrorKind, Result};

pub(super) fn solve(
    command: &[String],
    clauses: &Clauses,
    assumptions: &[i32],
    settings: &Settings,
) -> Result<Option<Assignment>> {
    let name = command.first().map_or("", String::as_str);
    let failure = |reason: String| Error::input(format!("the solver `{name}` {reason}"));
    settings.monitor.announce(format!("waiting for {name}"));
    let (output, status) = process::run(command, &clauses.dimacs(assumptions), ".cnf", &|| settings.must_stop())
        .map_err(|error| failure(format!("cannot be run: {error}")))?;
    settings.check()?;
    let answers: Vec<&str> = output.lines().filter_map(|line| line.strip_prefix("s ")).map(str::trim).collect();

    // A refutation cannot be checked, so it counts only from a solver that ended as it should.
    match (&answers[..], status.code()) {
        (["UNSATISFIABLE"], Some(0 | 20)) => return Ok(None),
        (["UNSATISFIABLE"], _) => {
            return Err(failure(format!("said that there is no model, but then failed ({status})")));
        }
        (["SATISFIABLE"], _) => {}
        (["UNKNOWN" | "INDETERMINATE"], _) => {
            let error = Diagnostic::error(format!("the solver `{name}` gave up"));
            return Err(Error::new(ErrorKind::Stopped, vec![error]));
        }
        (_, None) => return Err(failure(format!("ended without an answer ({status})"))),
        _ => return Err(failure("printed neither `s SATISFIABLE` nor `s UNSATISFIABLE`".into())),
    }

    let mut model = Assignment(vec![false; clauses.variables as usize + 1]);
    for word in output.lines().filter_map(|line| line.strip_prefix("v ")).flat_map(str::split_whitespace) {
        let lit: i32 = word.parse().map_err(|_| failure(format!("printed `{word}` in its model")))?;
        if let Some(value) = model.0.get_mut(lit.unsigned_abs() as usize) {
            *value = lit > 0;
        }
    }

    let is_model = clauses.iter().all(|clause| clause.iter().any(|&lit| model.holds(lit)))
        && assumptions.iter().all(|&lit| model.holds(lit));
    if is_model { Ok(Some(model)) } else { Err(failure("gave a model that does not satisfy the clauses".into())) }
}
