//! Lua prints through C's standard output, and says nothing where that fails.

use mlua::{Function, Lua};

use super::Raise;
use crate::base::source::{Error, Result};

unsafe extern "C" {
    #[cfg_attr(any(target_vendor = "apple", target_os = "freebsd"), link_name = "__stdoutp")]
    #[cfg(unix)]
    static stdout: *mut libc::FILE;
}

/// Fails if anything that was printed so far could not be written.
pub(super) fn flush() -> Result<()> {
    // SAFETY: a null pointer stands for every open stream, and `stdout` is one for as long as the process lives.
    let has_failed = unsafe {
        let has_failed = libc::fflush(std::ptr::null_mut()) != 0;
        #[cfg(unix)]
        let has_failed = has_failed || libc::ferror(stdout) != 0;
        has_failed
    };
    if has_failed { Err(Error::input("cannot write what the script printed; the disk may be full")) } else { Ok(()) }
}

/// Keeps `os.exit` from reporting success for output that was lost.
pub(super) fn guard_exit(lua: &Lua) -> mlua::Result<()> {
    let os: mlua::Table = lua.globals().raw_get("os")?;
    let Some(exit) = os.raw_get::<Option<Function>>("exit")? else { return Ok(()) };
    os.raw_set(
        "exit",
        lua.create_function(move |_, code: mlua::MultiValue| flush().raise().and_then(|()| exit.call::<()>(code)))?,
    )
}
