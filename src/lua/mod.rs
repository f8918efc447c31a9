//! Runs procedures as IDP3 does: every block is a Lua value under its own name, and the inferences are functions.
//!
//! The functions here build the same tasks as the commands do. What can be said in Lua is in `library/`.

mod blocks;
mod inference;
mod metamethods;
mod object;
mod options;
mod output;
mod progression;
mod tables;

use mlua::{ExternalResult, FromLuaMulti, IntoLua, IntoLuaMulti, Lua, Table};

use crate::base::source::{Diagnostic, Error, Result};
use crate::language::load::{Item, KnowledgeBase};
use crate::language::logic::Declarations;
use crate::language::procedures::chunks;
use crate::language::procedures::sandbox::{Permissions, Sandbox};
use object::Object;

const LIBRARY: [&str; 4] = [
    include_str!("library/base.lua"),
    include_str!("library/table_utils.lua"),
    include_str!("library/mx.lua"),
    include_str!("library/ltc.lua"),
];

impl KnowledgeBase {
    /// Runs some Lua, or else the procedure `main`. It prints to standard output.
    pub fn run(&self, code: Option<&str>, permissions: Permissions) -> Result<()> {
        if code.is_none() && !self.procedures.all().iter().any(|procedure| procedure.path == ["main"]) {
            let error = Diagnostic::error("there is no procedure `main` to run");
            return Err(error.option("`kleene expand FILE` finds a model without one, and -e takes Lua to run").into());
        }
        let sandbox = Sandbox::new(&self.settings, permissions).map_err(Error::internal)?;
        let code = crate::language::syntax::plain_lua(code.unwrap_or("main()"));
        let result = self.settings.limits.with_stack(|| {
            self.install(&sandbox.lua)?;
            output::guard_exit(&sandbox.lua)?;
            self.procedures.interpreter.sharing_output(|| sandbox.lua.load(code).set_name("=-e").exec())
        });
        inference::close_iterators();
        let written = output::flush();
        sandbox.outcome(result, self.procedures.all()).and(written)
    }

    fn install(&self, lua: &Lua) -> mlua::Result<()> {
        lua.set_app_data(self.clone());
        let natives = Natives { lua, table: lua.create_table()? };
        for register in
            [options::register, blocks::register, tables::register, inference::register, progression::register]
        {
            register(&natives)?;
        }

        for part in LIBRARY {
            lua.load(part).set_name("=kleene").call::<()>(&natives.table)?;
        }
        lua.globals().raw_set("std", Object::Vocabulary(Declarations::new("std").finish()))?;
        for block in self.blocks.iter() {
            let object = match &block.item {
                Item::Vocabulary(vocabulary) => Object::Vocabulary(vocabulary.clone()),
                Item::Theory(theory) => Object::Theory(theory.clone()),
                Item::Structure(_, structure) => Object::structure((**structure).clone()),
                Item::Query(vocabulary, query) => Object::Query(vocabulary.clone(), query.clone()),
                Item::Term(vocabulary, term) => Object::Term(vocabulary.clone(), term.clone()),
                Item::Procedure(_) => continue,
            };
            let (outer, name) = block.path.split_at(block.path.len() - 1);
            chunks::namespace(lua, outer)?.raw_set(name[0].as_str(), object)?;
        }
        chunks::define(lua, self.procedures.all(), &|opened| Object::Vocabulary(opened.clone()).into_lua(lua))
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
