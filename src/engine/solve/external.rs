//! Hands the search to a program that speaks the SAT competition's format, and checks the model that comes back.

use std::io::{Read, Seek, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use super::clauses::Assignment;
use super::clauses::Clauses;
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
    let (output, status) = run(command, &clauses.dimacs(assumptions), settings)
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

/// The file's path takes the place of `{}` in the arguments, or else comes last.
fn run(command: &[String], dimacs: &str, settings: &Settings) -> std::io::Result<(String, ExitStatus)> {
    let mut problem = tempfile::Builder::new().suffix(".cnf").tempfile()?;
    problem.write_all(dimacs.as_bytes())?;
    let path = problem.path().to_string_lossy();
    let mut words: Vec<String> = command.iter().map(|word| word.replace("{}", &path)).collect();
    if words == command {
        words.push(path.to_string());
    }

    // A file never fills up and blocks the solver, as a pipe would.
    let mut output = tempfile::tempfile()?;
    let mut solver = Command::new(&words[0]);
    solver.args(&words[1..]).stdin(Stdio::null()).stdout(output.try_clone()?);
    let guardian = Guardian::of(&mut solver);
    let mut child = solver.spawn()?;
    let mut pause = Duration::from_micros(200);
    while child.try_wait()?.is_none() {
        if settings.must_stop() {
            child.kill()?;
        }
        std::thread::sleep(pause);
        pause = (pause * 2).min(Duration::from_millis(20));
    }

    drop(guardian);
    let mut bytes = Vec::new();
    output.rewind()?;
    output.read_to_end(&mut bytes)?;
    Ok((String::from_utf8_lossy(&bytes).into_owned(), child.wait()?))
}

/// A shell that leads the solver's process group, and ends all in it once its input closes. That happens however this
/// process ends, so nothing that a solver's script has started outlives the run.
struct Guardian(Child);

impl Guardian {
    #[cfg(unix)]
    fn of(solver: &mut Command) -> Option<Self> {
        use std::os::unix::process::CommandExt;
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", "read line; kill -KILL 0"]).process_group(0);
        let guardian = Self(shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok()?);
        solver.process_group(guardian.0.id().try_into().ok()?);
        Some(guardian)
    }

    #[cfg(not(unix))]
    fn of(_: &mut Command) -> Option<Self> {
        None
    }
}

impl Drop for Guardian {
    fn drop(&mut self) {
        // Waiting closes its input first.
        let _ = self.0.wait();
    }
}
