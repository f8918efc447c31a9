//! Each run is a child process, which ends when it has answered, when it is past a limit, or when the page hangs up.

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::{Duration, Instant};

use kleene::Technique;
use serde_json::json;

use crate::cli::arguments::General;

const DEFAULT_SECONDS: f64 = 60.0;
const DEFAULT_MEGABYTES: u64 = 2048;
const MOST_RUNS: usize = 4;
const LARGEST_ANSWER: u64 = 32 << 20;
/// A worker keeps its limits itself, and says what it had found. One that is this late is killed.
const GRACE: Duration = Duration::from_secs(5);
const TICK: Duration = Duration::from_millis(25);

/// Counts what is going on at the same time.
#[derive(Default)]
pub struct Gate(AtomicUsize);

pub struct Pass<'g>(&'g Gate);

impl Gate {
    pub fn enter(&self, most: usize) -> Option<Pass<'_>> {
        let pass = Pass(self);
        (self.0.fetch_add(1, Ordering::SeqCst) < most).then_some(pass)
    }
}

impl Drop for Pass<'_> {
    fn drop(&mut self) {
        self.0.0.fetch_sub(1, Ordering::SeqCst);
    }
}

pub struct Runs {
    /// The program, and the arguments that make it kleene.
    launcher: Vec<OsString>,
    options: Vec<String>,
    pub time: Option<Duration>,
    running: Gate,
}

impl Runs {
    pub fn new(general: &General, launcher: Vec<OsString>) -> Self {
        let seconds = general.timeout.unwrap_or(DEFAULT_SECONDS);
        let megabytes = general.max_memory.unwrap_or(DEFAULT_MEGABYTES);
        let mut options = vec![format!("--timeout={seconds}"), format!("--max-memory={megabytes}")];
        let numbers = [
            ("threads", general.threads.map(u32::from)),
            ("max-nesting", general.max_nesting),
            ("max-includes", general.max_includes),
            ("max-rows", general.max_rows),
            ("max-ground", general.max_ground),
        ];
        options.extend(numbers.into_iter().filter_map(|(name, number)| Some(format!("--{name}={}", number?))));
        options.extend(general.solver.iter().map(|solver| format!("--solver={solver}")));
        let disabled = Technique::ALL.iter().filter(|(technique, _)| general.disable.contains(technique));
        options.extend(disabled.map(|(_, name)| format!("--disable={name}")));
        let time = (seconds > 0.0).then(|| Duration::from_secs_f64(seconds));
        Self { launcher, options, time, running: Gate::default() }
    }

    /// The worker's answer to the job, as JSON.
    pub fn run(&self, job: &[u8], mut is_abandoned: impl FnMut() -> bool) -> String {
        let outcome = loop {
            match self.running.enter(MOST_RUNS) {
                Some(_pass) => break self.supervise(job, is_abandoned),
                None if is_abandoned() => break Err(io::Error::other("the run was stopped")),
                None => thread::sleep(TICK),
            }
        };
        outcome.unwrap_or_else(|error| {
            json!({"errors": [{"severity": "error", "message": error.to_string()}]}).to_string()
        })
    }

    fn supervise(&self, job: &[u8], mut is_abandoned: impl FnMut() -> bool) -> io::Result<String> {
        let (program, before) = self.launcher.split_first().ok_or(io::Error::other("cannot find kleene itself"))?;
        let mut command = Command::new(program);
        command.args(before);
        command.arg("worker").args(&self.options).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn()?;
        let (input, output, errors) = (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let (started, (sender, answered)) = (Instant::now(), channel());
        thread::scope(|scope| {
            scope.spawn(|| input.map(|mut input| input.write_all(job)));
            scope.spawn(move || sender.send(text_of(output)));
            let complaint = scope.spawn(|| text_of(errors));
            let outcome = loop {
                match answered.recv_timeout(TICK) {
                    Ok(answer) if answer.len() as u64 >= LARGEST_ANSWER => {
                        break Err("the answer is too large to show");
                    }
                    Ok(answer) => break Ok(answer),
                    Err(RecvTimeoutError::Disconnected) => break Ok(String::new()),
                    Err(_) if is_abandoned() => break Err("the run was stopped"),
                    Err(_) if self.time.is_some_and(|time| started.elapsed() > time + GRACE) => {
                        break Err("the time limit was reached; --timeout raises it");
                    }
                    Err(_) => {}
                }
            };
            let _ = child.kill();
            let status = child.wait()?;
            match outcome.map_err(io::Error::other)? {
                answer if answer.ends_with('\n') => Ok(answer),
                _ => Err(io::Error::other(match complaint.join().unwrap_or_default().trim() {
                    "" => format!("the run ended without an answer ({status})"),
                    said => said.trim_start_matches("error: ").to_owned(),
                })),
            }
        })
    }
}

fn text_of(pipe: Option<impl Read>) -> String {
    let mut bytes = Vec::new();
    let _ = pipe.map(|pipe| pipe.take(LARGEST_ANSWER).read_to_end(&mut bytes));
    String::from_utf8_lossy(&bytes).into_owned()
}
