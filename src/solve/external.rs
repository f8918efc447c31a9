//! Hands the search to a program that speaks the SAT competition's format, and checks the model that comes back.

use std::io::{Read, Seek, Write};
use std::process::{Command, Stdio};
use std::time::Duration;

use super::cnf::Cnf;
use super::solver::Values;
use crate::settings::Settings;
use crate::source::{Error, Result};

pub(super) fn solve(command: &[String], cnf: &Cnf, assumptions: &[i32], settings: &Settings) -> Result<Option<Values>> {
    let name = command.first().map_or("", String::as_str);
    let failure = |reason: String| Error::input(format!("the solver `{name}` {reason}"));
    settings.monitor.announce(format!("waiting for {name}"));
    let output =
        run(command, &cnf.dimacs(assumptions), settings).map_err(|error| failure(format!("cannot be run: {error}")))?;
    settings.check()?;
    match output.lines().filter_map(|line| line.strip_prefix("s ")).map(str::trim).collect::<Vec<_>>()[..] {
        ["UNSATISFIABLE"] => return Ok(None),
        ["SATISFIABLE"] => {}
        _ => return Err(failure("printed neither `s SATISFIABLE` nor `s UNSATISFIABLE`".into())),
    }
    let mut model = Values(vec![false; cnf.variables as usize + 1]);
    for word in output.lines().filter_map(|line| line.strip_prefix("v ")).flat_map(str::split_whitespace) {
        let lit: i32 = word.parse().map_err(|_| failure(format!("printed `{word}` in its model")))?;
        model.0.get_mut(lit.unsigned_abs() as usize).into_iter().for_each(|value| *value = lit > 0);
    }
    let is_model = cnf.clauses().all(|clause| clause.iter().any(|&lit| model.holds(lit)))
        && assumptions.iter().all(|&lit| model.holds(lit));
    if is_model { Ok(Some(model)) } else { Err(failure("gave a model that does not satisfy the clauses".into())) }
}

/// The file's path takes the place of `{}` in the arguments, or else comes last.
fn run(command: &[String], dimacs: &str, settings: &Settings) -> std::io::Result<String> {
    let mut problem = tempfile::Builder::new().suffix(".cnf").tempfile()?;
    problem.write_all(dimacs.as_bytes())?;
    let path = problem.path().to_string_lossy();
    let mut words: Vec<String> = command.iter().map(|word| word.replace("{}", &path)).collect();
    words.extend((words == command).then(|| path.to_string()));
    // A file never fills up and blocks the solver, as a pipe would.
    let mut output = tempfile::tempfile()?;
    let mut child =
        Command::new(&words[0]).args(&words[1..]).stdin(Stdio::null()).stdout(output.try_clone()?).spawn()?;
    let mut pause = Duration::from_micros(200);
    while child.try_wait()?.is_none() {
        if settings.must_stop() {
            child.kill()?;
        }
        std::thread::sleep(pause);
        pause = (pause * 2).min(Duration::from_millis(20));
    }
    let mut bytes = Vec::new();
    output.rewind()?;
    output.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
