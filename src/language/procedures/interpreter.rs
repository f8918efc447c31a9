//! Calls the procedures that give tables. They run in one sandbox, with no permission and no sight of the blocks.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use mlua::{Function, Lua};

use super::Procedure;
use super::chunks::{define, namespace};
use super::sandbox::{Permissions, Sandbox};
use crate::base::settings::Settings;
use crate::base::source::{Diagnostic, Error, Result};
use crate::data::{Number, Value};
use crate::language::logic::Symbol;

#[derive(Default)]
pub(crate) struct Interpreter {
    /// Whether a script is running, so that standard output is its own and holds no answer.
    shares_output: AtomicBool,
    /// Made at the first call.
    sandbox: Mutex<Option<Sandbox>>,
}

impl Interpreter {
    /// Runs a script. Meanwhile, the procedures that give tables print where it does.
    pub fn sharing_output<T>(&self, script: impl FnOnce() -> T) -> T {
        self.shares_output.store(true, Ordering::Relaxed);
        let outcome = script();
        self.shares_output.store(false, Ordering::Relaxed);
        outcome
    }

    pub(super) fn call(
        &self,
        all: &[Procedure],
        settings: &Settings,
        path: &[String],
        symbol: &Symbol,
        arguments: &[Value],
    ) -> Result<Option<Value>> {
        let mut guard = self.sandbox.lock().unwrap_or_else(PoisonError::into_inner);
        let sandbox = match &mut *guard {
            Some(sandbox) => sandbox,
            empty => {
                let sandbox = Sandbox::new(settings, Permissions::default()).map_err(Error::internal)?;
                if !settings.confine_lua {
                    sandbox.outcome(sandbox.for_tables(self.shares_output.load(Ordering::Relaxed)), all)?;
                }
                sandbox.outcome(define(&sandbox.lua, all, &|_| Ok(mlua::Nil)), all)?;
                empty.insert(sandbox)
            }
        };

        let lua = &sandbox.lua;
        let call = || {
            let function: Function = namespace(lua, &path[..path.len() - 1])?.raw_get(path[path.len() - 1].as_str())?;
            let arguments =
                arguments.iter().map(|&value| plain_to_lua(lua, value)).collect::<mlua::Result<mlua::MultiValue>>()?;
            function.call::<mlua::Value>(arguments)
        };

        let outcome = sandbox.outcome(call(), all);
        // One that was stopped stays so, and a later question needs a new one.
        let returned = outcome.inspect_err(|error| drop(guard.take_if(|_| error.is_limit())))?;
        match (&returned, symbol.result()) {
            (mlua::Nil | mlua::Value::Boolean(false), _) => Ok(None),
            (_, None) => Ok(Some(Value::ZERO)),
            (_, Some(of)) => match plain_from_lua(&returned) {
                Some(value) => Ok(Some(value.as_text().and_then(|name| of.constant(name)).unwrap_or(value))),
                None => Err(no_element(&returned, path, symbol, arguments).into()),
            },
        }
    }
}

fn no_element(returned: &mlua::Value, path: &[String], function: &Symbol, arguments: &[Value]) -> Diagnostic {
    let what = match returned {
        mlua::Value::Number(_) => "NaN".into(),
        mlua::Value::Boolean(_) => "`true`".into(),
        other => format!("a {}", other.type_name()),
    };
    let call =
        format!("{}({})", path.join("::"), arguments.iter().map(|it| it.literal()).collect::<Vec<_>>().join(","));
    Diagnostic::error(format!("`{call}` returned {what}, which cannot be a value of `{function}`"))
        .help("return a number or a string, or nil where the function has no value")
}

/// A number as a number, and anything else as its text.
pub(crate) fn plain_to_lua(lua: &Lua, value: Value) -> mlua::Result<mlua::Value> {
    match value.as_float() {
        Some(float) if Number::from_float(float).map(Value::from) == Some(value) => Ok(mlua::Value::Number(float)),
        Some(_) => Err(mlua::Error::runtime(format!("overflow: Lua's numbers cannot hold {value} exactly"))),
        None => lua.create_string(value.to_string()).map(mlua::Value::String),
    }
}

pub(crate) fn plain_from_lua(value: &mlua::Value) -> Option<Value> {
    match value {
        mlua::Value::Integer(integer) => Some((*integer).into()),
        mlua::Value::Number(float) => Number::from_float(*float).map(Value::from),
        mlua::Value::String(text) => Some(text.to_string_lossy().as_str().into()),
        _ => None,
    }
}
