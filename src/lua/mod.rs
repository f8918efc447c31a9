//! Runs procedures as IDP3 does: every block is a Lua value under its own name, and the inferences are functions.
//!
//! The functions here build the same tasks as the commands do. What can be said in Lua is in `library/`.

mod blocks;
mod conflicts;
mod inference;
mod loading;
mod metamethods;
mod object;
mod options;
mod output;
mod progression;
mod rewriting;
mod tables;

use mlua::{ExternalResult, FromLuaMulti, IntoLuaMulti, Lua, Table};

use crate::base::source::{Diagnostic, Error, Result};
use crate::language::load::KnowledgeBase;
use crate::language::logic::Declarations;
use crate::language::procedures::interpreter::plain_from_lua;
use crate::language::procedures::sandbox::{Permissions, Sandbox};
use object::Object;

const LIBRARY: [&str; 6] = [
    include_str!("library/base.lua"),
    include_str!("library/options.lua"),
    include_str!("library/table_utils.lua"),
    include_str!("library/mx.lua"),
    include_str!("library/ltc.lua"),
    include_str!("library/help.lua"),
];

impl KnowledgeBase {
    /// Runs some Lua, or else the procedure `main`. It prints to standard output.
    pub fn run(&self, code: Option<&str>, permissions: Permissions) -> Result<()> {
        self.run_for_status(code, permissions).map(drop)
    }

    /// The same, and gives the integer that `main` or the Lua returns, if it returns one.
    pub fn run_for_status(&self, code: Option<&str>, permissions: Permissions) -> Result<Option<i64>> {
        if code.is_none() && !self.procedures.all().iter().any(|procedure| procedure.path == ["main"]) {
            let error = Diagnostic::error("there is no procedure `main` to run");
            return Err(error.option("`kleene expand FILE` finds a model without one, and -e takes Lua to run").into());
        }
        let sandbox = Sandbox::new(&self.settings, permissions).map_err(Error::internal)?;
        let code = crate::language::syntax::plain_lua(code.unwrap_or("return (main())"));
        let result = self.settings.limits.with_stack(|| {
            self.install(&sandbox.lua)?;
            output::guard_exit(&sandbox.lua)?;
            let run = || sandbox.lua.load(code).set_name("=-e").call::<mlua::Value>(());
            let returned = self.procedures.interpreter.sharing_output(run);
            inference::forget_searches();
            Ok(plain_from_lua(&returned?).and_then(|status| status.as_integer()))
        });
        let (written, loaded) = (output::flush(), options::base(&sandbox.lua));
        let status = sandbox.outcome(result, loaded.as_ref().unwrap_or(self).procedures.all())?;
        written.map(|()| status)
    }

    fn install(&self, lua: &Lua) -> mlua::Result<()> {
        lua.set_app_data(self.clone());
        let natives = Natives { lua, table: lua.create_table()? };
        for register in [
            options::register,
            loading::register,
            blocks::register,
            tables::register,
            inference::register,
            conflicts::register,
            progression::register,
            rewriting::register,
        ] {
            register(&natives)?;
        }
        for part in LIBRARY {
            lua.load(part).set_name("=kleene").call::<()>(&natives.table)?;
        }
        lua.globals().raw_set("std", Object::Vocabulary(Declarations::new("std").finish()))?;
        loading::install(lua, self, |_| true)
    }
}

/// The functions that are written in Rust. `library/base.lua` makes globals of them.
struct Natives<'a> {
    lua: &'a Lua,
    table: Table,
}

impl Natives<'_> {
    fn add<A: FromLuaMulti, R: IntoLuaMulti>(
        &self,
        name: &'static str,
        function: impl Fn(&Lua, A) -> mlua::Result<R> + Send + 'static,
    ) -> mlua::Result<()> {
        let named = move |lua: &Lua, arguments: mlua::MultiValue| {
            let arguments = A::from_lua_args(arguments, 1, Some(name), lua)?;
            function(lua, arguments)
        };
        self.table.raw_set(name, self.lua.create_function(named)?)
    }
}

/// Passes one of our errors through Lua with its kind and places.
trait Raise<T> {
    fn raise(self) -> mlua::Result<T>;
}

impl<T> Raise<T> for Result<T> {
    fn raise(self) -> mlua::Result<T> {
        self.into_lua_err()
    }
}

fn fail<T>(message: impl std::fmt::Display) -> mlua::Result<T> {
    Err(mlua::Error::runtime(message))
}
