//! Two pieces of work at once, where the settings allow a second thread.

use super::settings::Settings;

/// Runs both, the second on this thread.
pub(crate) fn side_by_side<A: Send, B>(
    settings: &Settings,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B,
) -> (A, B) {
    let first = std::sync::Mutex::new(Some(first));
    let run_first = || first.lock().ok().and_then(|mut first| first.take()).map(|first| first());
    std::thread::scope(|scope| {
        // Under a limit on memory there may be no room for another thread.
        let other = (settings.threads > 1).then(|| std::thread::Builder::new().spawn_scoped(scope, run_first).ok());
        let (theirs, own) = match other.flatten() {
            Some(other) => {
                let own = second();
                (other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), own)
            }
            None => (run_first(), second()),
        };
        (theirs.expect("it is run just once"), own)
    })
}
