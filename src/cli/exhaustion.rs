//! Where the system itself refuses memory, as under `ulimit -v`, the process ends as for any limit, not with an abort.

use std::io::ErrorKind;

/// Allocates nothing and takes no lock.
#[cold]
pub extern "C" fn give_up() {
    let message = "error: the system gives this process no more memory; `ulimit -v` may be the cause\n";
    // SAFETY: the pointer and the length are those of the message.
    unsafe {
        libc::write(2, message.as_ptr().cast(), message.len() as _);
        libc::_exit(3)
    }
}

#[cfg(target_os = "linux")]
unsafe extern "C" {
    /// C++'s `std::set_new_handler`.
    #[link_name = "_ZSt15set_new_handlerPFvvE"]
    safe fn set_new_handler(handler: extern "C" fn()) -> Option<extern "C" fn()>;
}

/// Covers the memory that does not come from Rust's allocator: the solver's, and stacks, which panic where they cannot
/// be mapped.
pub fn watch() {
    #[cfg(target_os = "linux")]
    set_new_handler(give_up);
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let is_refused = std::io::Error::last_os_error().kind() == ErrorKind::OutOfMemory;
        if is_refused { give_up() } else { usual(panic) }
    }));
}
