//! Runs work on a thread of its own, while the caller waits without the interpreter's lock and watches for signals, the
//! clock and the memory. Work is only ever asked to stop, so that nothing here ends the interpreter.
//!
//! No thread outlives its call, so a process may fork between calls.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::LazyLock;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use kleene::{Error, KnowledgeBase, Monitor};
use parking_lot::{Mutex, MutexGuard};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

use crate::cli::memory;
use crate::errors::{exception, raised};

const TICK: Duration = Duration::from_millis(5);
/// Taking the interpreter's lock holds its other threads up, so it is done less often.
const TICKS_PER_SIGNAL_CHECK: u32 = 8;
/// Work that has not stopped after so many is taken to be in a Lua procedure.
const TICKS_TO_STOP: u32 = 40;
/// More than the library needs, so that it maps no second stack. Only what is touched takes memory.
const STACK: usize = 112 << 20;
/// In megabytes: the address space that is left alone where the system limits it.
const ADDRESS_MARGIN: u64 = 192;

#[derive(Clone, Copy, Default, FromPyObject)]
pub struct Limits {
    seconds: Option<f64>,
    megabytes: Option<u64>,
}

/// What all questions about some files have in common.
#[derive(Clone)]
pub struct Supervisor {
    pub limits: Limits,
    /// The one that the files were loaded with, which their procedures obey.
    pub procedures: Monitor,
}

/// The loaded files, and how work on them is watched.
pub struct Origin {
    pub base: KnowledgeBase,
    pub supervisor: Supervisor,
}

/// A value that may be used from any thread, by one at a time, with the monitor that its work obeys.
pub struct Shared<T> {
    value: Mutex<Movable<T>>,
    monitor: Monitor,
}

struct Movable<T>(T);

// SAFETY: a session or a search is not `Send` only since it counts references without atomics. All those references are
// inside the value: what goes into its work and what comes out is `Send`, and it keeps nothing in a thread's own storage.
unsafe impl Send for Movable<Option<kleene::Session>> {}
// SAFETY: as above.
unsafe impl Send for Movable<Option<kleene::Models>> {}

/// The size of the address space in megabytes, where the system limits it.
fn address_limit() -> Option<u64> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the pointer is to a value of the right type.
    let is_known = unsafe { libc::getrlimit(libc::RLIMIT_AS, &raw mut limit) } == 0;
    (is_known && limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur >> 20)
}

pub struct Watch {
    limits: Limits,
    start: Instant,
    /// The process's memory when the work began, in megabytes.
    before: Option<u64>,
    ticks: u32,
}

impl Watch {
    fn new(limits: Limits) -> Self {
        // Reading it takes as long as a small question, so without a limit it waits for the first tick.
        Self { limits, start: Instant::now(), before: limits.megabytes.and_then(|_| memory::resident()), ticks: 0 }
    }

    fn signal(&mut self) -> PyResult<()> {
        self.ticks += 1;
        match self.ticks.is_multiple_of(TICKS_PER_SIGNAL_CHECK) {
            true => Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(())),
            false => Ok(()),
        }
    }

    /// For work that holds the interpreter's lock: lets other threads have a turn, and fails past a limit.
    pub fn pause(&mut self, py: Python<'_>) -> PyResult<()> {
        py.detach(std::thread::yield_now);
        py.check_signals()?;
        self.overtime().or_else(|| self.exhaustion()).map_or(Ok(()), |reason| Err(exception(py, "LimitError", reason)))
    }

    fn overtime(&self) -> Option<String> {
        let seconds = self.limits.seconds.filter(|&seconds| self.start.elapsed().as_secs_f64() >= seconds)?;
        Some(format!("the time limit of {seconds} s was reached"))
    }

    fn exhaustion(&mut self) -> Option<String> {
        static MACHINE: LazyLock<Option<u64>> = LazyLock::new(memory::default_limit);
        let used = memory::resident()?;
        let grown = used.saturating_sub(*self.before.get_or_insert(used));
        // A table that grows asks for as much again, and the system's refusal could not be survived.
        let lacks_room = |limit: u64| {
            let mapped = memory::reported("/proc/self/status", "VmSize:").unwrap_or(0);
            grown > 0 && mapped + grown + ADDRESS_MARGIN > limit
        };
        match self.limits.megabytes {
            Some(limit) if grown > limit => Some(format!("the memory limit of {limit} MB was reached")),
            None if grown > 0 && MACHINE.is_some_and(|limit| used > limit) => {
                Some("the memory limit was reached: three quarters of the machine's".into())
            }
            _ => address_limit().is_some_and(lacks_room).then(|| "the system's memory limit is near".into()),
        }
    }
}

/// Why work gave no result.
enum Halt {
    Signal(PyErr),
    Failure(&'static str, String),
}

impl Supervisor {
    /// Its limits are those of the innermost `with Limits(…)`, or else the files' own.
    pub fn start(&self, py: Python<'_>) -> PyResult<Watch> {
        static CURRENT: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let current = CURRENT.import(py, "kleene.limits", "in_force")?.call0()?.extract::<Limits>()?;
        let Limits { seconds, megabytes } = self.limits;
        Ok(Watch::new(Limits { seconds: current.seconds.or(seconds), megabytes: current.megabytes.or(megabytes) }))
    }

    /// `work` must obey the monitor.
    pub fn run<R: Send>(
        &self,
        py: Python<'_>,
        monitor: &Monitor,
        work: impl FnOnce() -> Result<R, Error> + Send,
    ) -> PyResult<R> {
        let watch = self.start(py)?;
        conclude(py, py.detach(|| self.watch(watch, monitor, work)))
    }

    /// The same for work on a shared value, once that is free.
    #[expect(private_bounds, reason = "only this module may say what can move between threads")]
    pub fn run_on<T, R: Send>(
        &self,
        py: Python<'_>,
        shared: &Shared<T>,
        work: impl FnOnce(&mut T) -> Result<R, Error> + Send,
    ) -> PyResult<R>
    where
        Movable<T>: Send,
    {
        let mut watch = self.start(py)?;
        let outcome = py.detach(|| {
            let value = &mut *shared.wait(&mut watch)?;
            self.watch(watch, &shared.monitor, move || work(value.get()))
        });
        conclude(py, outcome)
    }

    fn watch<R: Send>(&self, mut watch: Watch, monitor: &Monitor, work: impl FnOnce() -> R + Send) -> Result<R, Halt> {
        monitor.resume();
        let (sender, outcome) = channel();
        std::thread::scope(|scope| {
            let worker = std::thread::Builder::new().stack_size(STACK);
            let started = worker.spawn_scoped(scope, move || drop(sender.send(catch_unwind(AssertUnwindSafe(work)))));
            started.map_err(|error| Halt::Failure("LimitError", format!("cannot start a thread: {error}")))?;

            let (mut signal, mut stopped_for) = (None, None);
            let result = loop {
                match outcome.recv_timeout(TICK) {
                    Err(RecvTimeoutError::Timeout) => {}
                    received => break received.ok().and_then(Result::ok),
                }
                if let Some(ticks) = &mut stopped_for {
                    *ticks += 1;
                    if *ticks >= TICKS_TO_STOP {
                        self.procedures.stop("a limit was reached in a procedure");
                    }
                    continue;
                }
                signal = watch.signal().err();
                let interruption = signal.as_ref().map(|_| "interrupted".into());
                if let Some(reason) = interruption.or_else(|| watch.overtime()).or_else(|| watch.exhaustion()) {
                    monitor.stop(&reason);
                    stopped_for = Some(0);
                }
            };
            if stopped_for >= Some(TICKS_TO_STOP) {
                self.procedures.resume();
            }
            match (signal, result) {
                (Some(signal), _) => Err(Halt::Signal(signal)),
                (None, result) => {
                    result.ok_or(Halt::Failure("InternalError", "kleene caught a fault of its own".into()))
                }
            }
        })
    }
}

fn conclude<R>(py: Python<'_>, outcome: Result<Result<R, Error>, Halt>) -> PyResult<R> {
    match outcome {
        Ok(result) => result.map_err(|error| raised(py, &error)),
        Err(Halt::Signal(signal)) => Err(signal),
        Err(Halt::Failure(class, message)) => Err(exception(py, class, message)),
    }
}

impl<T> Movable<T> {
    fn get(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<T> Shared<T> {
    pub fn new(value: T, monitor: Monitor) -> Self {
        Self { value: Movable(value).into(), monitor }
    }

    /// For what takes no time: `None` where another thread is at work on it.
    pub fn peek<R>(&self, look: impl FnOnce(&T) -> Option<R>) -> Option<R> {
        look(&self.value.try_lock()?.0)
    }

    fn wait(&self, watch: &mut Watch) -> Result<MutexGuard<'_, Movable<T>>, Halt> {
        loop {
            if let Some(value) = self.value.try_lock_for(TICK) {
                return Ok(value);
            }
            watch.signal().map_err(Halt::Signal)?;
            if let Some(reason) = watch.overtime() {
                return Err(Halt::Failure("LimitError", format!("{reason}, while another thread was at work")));
            }
        }
    }
}
