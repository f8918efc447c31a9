//! A Lua interpreter that can only read and print, unless the user allows more, and that limits can stop.

use std::sync::{Arc, Mutex, PoisonError};

use mlua::{HookTriggers, Lua, VmState};

use super::Procedure;
use super::chunks::{describe, locate};
use crate::base::settings::Settings;
use crate::base::source::{Cause, Diagnostic, Error, ErrorKind, Result};

/// What a script may do besides printing and reading.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Permissions {
    /// Start programs, and load native code or bytecode.
    pub run: bool,
    /// Write, rename and remove files.
    pub write: bool,
}

pub(crate) struct Sandbox {
    pub lua: Lua,
    fatal: Fatal,
}

/// An error that no `pcall` may swallow.
#[derive(Clone, Default)]
struct Fatal(Arc<Mutex<Option<Error>>>);

impl Fatal {
    fn get(&self) -> Option<Error> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn raise<T>(&self, error: Error) -> mlua::Result<T> {
        Err(mlua::Error::external(self.0.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error).clone()))
    }

    fn check(&self, settings: &Settings) -> mlua::Result<()> {
        self.get().or_else(|| settings.check().err()).map_or(Ok(()), |error| self.raise(error))
    }
}

impl Sandbox {
    pub fn new(settings: &Settings, permissions: Permissions) -> mlua::Result<Self> {
        // SAFETY: the user has allowed the script to run any program, so it may as well load native code.
        let lua = if permissions.run { unsafe { Lua::unsafe_new() } } else { Lua::new() };
        let fatal = Fatal::default();
        let check = {
            let (fatal, settings) = (fatal.clone(), settings.clone());
            move || fatal.check(&settings)
        };

        let refuse = {
            let fatal = fatal.clone();
            move |_: &Lua, (name, deed, flag): (String, String, String)| {
                let error =
                    Diagnostic::error(format!("`{name}` {deed}, which is not permitted")).because(Cause::Forbidden);
                let advice = format!("that needs {flag}; a file is data until you say that you trust it");
                fatal.raise::<()>(error.option(advice).into())
            }
        };

        let rethrow = check.clone();
        let arguments = (
            permissions.run,
            permissions.write,
            lua.create_function(refuse)?,
            lua.create_function(move |_, ()| rethrow())?,
        );
        lua.load(include_str!("sandbox.lua")).set_name("=kleene").call::<()>(arguments)?;
        if settings.confine_lua {
            lua.load(include_str!("confine.lua")).set_name("=kleene").exec()?;
        }

        lua.set_global_hook(HookTriggers::new().every_nth_instruction(10_000), move |_, _| {
            check().map(|()| VmState::Continue)
        })?;
        Ok(Self { lua, fatal })
    }

    /// Fits it for the procedures that give tables. With `shares_output`, they print to standard output.
    pub fn for_tables(&self, shares_output: bool) -> mlua::Result<()> {
        let fatal = self.fatal.clone();
        let refuse_exit = self.lua.create_function(move |_, _: mlua::MultiValue| {
            let error = Diagnostic::error("a procedure that gives a table called `os.exit`");
            fatal.raise::<()>(error.help("it must return, or stop with `error(…)`").into())
        })?;
        self.lua.load(include_str!("table.lua")).set_name("=kleene").call((shares_output, refuse_exit))
    }

    /// The result of running something, with any error in our own form and at its line.
    pub fn outcome<T>(&self, result: mlua::Result<T>, procedures: &[Procedure]) -> Result<T> {
        let (own, traceback) = match (self.fatal.get(), result) {
            (None, Ok(value)) => return Ok(value),
            (Some(fatal), result) => (fatal, result.err().map(|error| error.to_string()).unwrap_or_default()),
            (None, Err(error)) => match error.chain().find_map(|cause| cause.downcast_ref::<Error>()) {
                Some(own) => (own.clone(), error.to_string()),
                None if matches!(error, mlua::Error::MemoryError(_)) => {
                    return Err(Error::new(
                        ErrorKind::Stopped,
                        vec![Diagnostic::error("the script ran out of memory")],
                    ));
                }
                None => return Err(describe(&error, procedures).into()),
            },
        };
        let traceback = traceback.split_once("stack traceback").map_or("", |(_, lines)| lines);
        let mut diagnostics = own.diagnostics().to_vec();
        diagnostics[0] = locate(diagnostics[0].clone(), traceback, procedures);
        Err(Error::new(own.kind(), diagnostics))
    }
}
