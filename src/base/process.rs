//! Runs another solver on a file, so that nothing of it outlives the run.

use std::io::{Read, Seek, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

/// Gives the program's output and status. The file's path takes the place of `{}` in the arguments, or else comes last;
/// the same text is its standard input.
pub(crate) fn run(
    command: &[String],
    text: &str,
    suffix: &str,
    must_stop: &dyn Fn() -> bool,
) -> std::io::Result<(String, ExitStatus)> {
    let mut problem = tempfile::Builder::new().suffix(suffix).tempfile()?;
    problem.write_all(text.as_bytes())?;
    let path = problem.path().to_string_lossy();
    let mut words: Vec<String> = command.iter().map(|word| word.replace("{}", &path)).collect();
    if words == command {
        words.push(path.to_string());
    }

    // A file never fills up and blocks the solver, as a pipe would.
    let mut output = tempfile::tempfile()?;
    let mut solver = Command::new(&words[0]);
    solver.args(&words[1..]).stdin(problem.reopen()?).stdout(output.try_clone()?);
    let guardian = Guardian::of(&mut solver);
    let mut child = solver.spawn()?;
    let mut pause = Duration::from_micros(200);
    while child.try_wait()?.is_none() {
        if must_stop() {
            child.kill()?;
        }
        std::thread::sleep(pause);
        pause = (pause * 5 / 4).min(Duration::from_millis(20));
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
