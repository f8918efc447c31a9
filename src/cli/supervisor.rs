//! Watches the work from a thread of its own: shows progress, and stops it on Ctrl-C, or when time or memory runs out.
//!
//! Stopping is first asked for, so that what was found can be printed. Work that does not stop, such as Lua inside
//! one long library call, is ended with the process.

use std::io::{IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use kleene::Monitor;

use super::{memory, report};

const TICK: Duration = Duration::from_millis(10);
const PROGRESS_AFTER: Duration = Duration::from_secs(1);
/// How long work may take to wind up after it was asked to stop.
const GRACE: Duration = Duration::from_secs(2);
/// How long the last words may take, as their stream can be stalled too.
const FAREWELL: Duration = Duration::from_millis(500);

#[derive(Clone)]
pub struct Supervisor(Arc<Shared>);

struct Shared {
    monitor: Monitor,
    /// In megabytes.
    memory: Option<u64>,
    shows_statistics: bool,
    started: Once,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// Since when there is work, and when it is out of time.
    work: Option<(Instant, Option<Instant>)>,
    may_exit: bool,
    /// Why it was asked to stop, and when it last showed signs of winding up.
    stopped: Option<(String, Instant)>,
    shows_progress: bool,
    is_writing: bool,
    progress: Option<ProgressBar>,
}

impl Supervisor {
    pub fn new(monitor: Monitor, memory: Option<u64>, shows_progress: bool, shows_statistics: bool) -> Self {
        let state = State { shows_progress: shows_progress && std::io::stderr().is_terminal(), ..State::default() };
        Self(Arc::new(Shared { monitor, memory, shows_statistics, started: Once::new(), state: state.into() }))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Work starts. With `may_exit`, the process ends if it cannot be stopped.
    pub fn begin(&self, deadline: Option<Instant>, may_exit: bool) {
        self.0.monitor.resume();
        let mut state = self.state();
        (state.work, state.may_exit, state.stopped) = (Some((Instant::now(), deadline)), may_exit, None);
        self.0.started.call_once(|| {
            let (watcher, handler) = (self.clone(), self.clone());
            let _ = std::thread::Builder::new().stack_size(256 << 10).spawn(move || watcher.watch());
            let _ = ctrlc::set_handler(move || handler.interrupt());
        });
    }

    /// There is no work to watch for now.
    pub fn rest(&self) {
        let mut state = self.state();
        state.work = None;
        if let Some(bar) = state.progress.take() {
            bar.finish_and_clear();
        }
    }

    /// For work that writes to the terminal by itself.
    pub fn hide_progress(&self) {
        self.state().shows_progress = false;
    }

    /// Clears the progress line for some output.
    pub fn without_progress<T>(&self, write: impl FnOnce() -> T) -> T {
        let mut state = self.state();
        if let Some(bar) = state.progress.take() {
            bar.finish_and_clear();
        }
        if let Some((since, _)) = &mut state.work {
            *since = Instant::now();
        }
        if let Some((_, since)) = &mut state.stopped {
            *since = Instant::now();
        }
        state.is_writing = true;
        // A reader that stalls must not keep the limits from being watched.
        drop(state);
        let written = write();
        self.state().is_writing = false;
        written
    }

    /// Ends the process as for any limit.
    fn exit(&self, reason: &str) -> ! {
        let statistics =
            self.0.shows_statistics.then(|| report::statistics(&self.0.monitor.statistics(), memory::peak()));
        let message = format!("error: {reason}\n{}", statistics.unwrap_or_default());
        let _ = std::thread::Builder::new().stack_size(256 << 10).spawn(move || {
            let _ = std::io::stderr().write_all(message.as_bytes());
            std::process::exit(3)
        });
        std::thread::sleep(FAREWELL);
        // SAFETY: it ends the process at once, and touches nothing.
        unsafe { libc::_exit(3) }
    }

    fn interrupt(&self) {
        let mut state = self.state();
        if state.stopped.is_some() && state.may_exit {
            self.exit("interrupted");
        }
        self.stop(&mut state, "interrupted".into());
    }

    fn stop(&self, state: &mut State, reason: String) {
        if state.stopped.is_none() {
            self.0.monitor.stop(&reason);
            state.stopped = Some((reason, Instant::now()));
        }
    }

    fn watch(&self) {
        std::thread::sleep(TICK);
        let memory = self.0.memory.or_else(memory::default_limit).filter(|&megabytes| megabytes > 0);
        let out_of_memory =
            |megabytes: u64| format!("the memory limit of {megabytes} MB was reached; --max-memory raises it");
        loop {
            let mut state = self.state();
            if let Some((since, deadline)) = state.work {
                if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                    self.stop(&mut state, "the time limit was reached; --timeout raises it".into());
                }
                if let Some((limit, used)) = memory.zip(memory::resident()).filter(|(limit, used)| used > limit) {
                    self.stop(&mut state, out_of_memory(limit));
                    if used > limit + limit / 5 + 64 {
                        self.exit(&out_of_memory(limit));
                    }
                }
                if let Some((reason, _)) =
                    state.stopped.as_ref().filter(|(_, since)| state.may_exit && since.elapsed() > GRACE)
                {
                    self.exit(reason);
                }
                if state.shows_progress && !state.is_writing && since.elapsed() > PROGRESS_AFTER {
                    let style = || {
                        ProgressStyle::with_template("{elapsed} {msg}")
                            .unwrap_or_else(|_| ProgressStyle::default_spinner())
                    };
                    let progress = state.progress.get_or_insert_with(|| {
                        ProgressBar::new_spinner().with_style(style()).with_elapsed(since.elapsed())
                    });
                    progress.set_message(kleene::printable(&self.0.monitor.activity()).into_owned());
                }
            }
            drop(state);
            std::thread::sleep(TICK);
        }
    }
}

/// Lets a closed pipe end the process quietly, as it does other commands.
pub fn end_on_closed_pipe() {
    #[cfg(unix)]
    // SAFETY: this only restores the signal's default action, before any other thread exists.
    unsafe {
        libc::signal(libc::SIGPIPE, libc::SIG_DFL);
    }
}
