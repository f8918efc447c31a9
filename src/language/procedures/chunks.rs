//! Procedures as Lua functions, and Lua's errors as places in the `.idp` files.

use std::sync::Arc;

use mlua::{Function, Lua, Table};
use rustc_hash::FxHashMap;

use super::Procedure;
use crate::base::source::Diagnostic;
use crate::language::logic::Vocabulary;

const MOST_ERRORS: usize = 50;

impl Procedure {
    fn lua_text(&self) -> String {
        format!("function({}) {} end", self.parameters.join(", "), crate::language::syntax::plain_lua(self.body.text()))
    }
}

/// One chunk that puts the functions in the list that it is called with, from `first` on. They must stand in one file, in
/// this order. The chunk's lines are those of the file, so that errors name them.
fn compile(lua: &Lua, procedures: &[&Procedure], first: usize) -> mlua::Result<Function> {
    let (mut code, mut line) = (String::new(), 1);
    for (nth, procedure) in (first..).zip(procedures) {
        let (padding, text) = (procedure.body.line().saturating_sub(line), procedure.lua_text());
        line += padding + text.matches('\n').count();
        code += &format!("{}(...)[{nth}] = {text};", "\n".repeat(padding));
    }
    lua.load(code).set_name(chunk_name(procedures[0].body.file())).into_function()
}

/// Lua cuts a long name short, so it gets the end of it, which says most.
fn chunk_name(file: &str) -> String {
    format!("={}", &file[file.ceil_char_boundary(file.len().saturating_sub(56))..])
}

/// The table for a namespace, made if need be.
pub(crate) fn namespace(lua: &Lua, path: &[String]) -> mlua::Result<Table> {
    path.iter().try_fold(lua.globals(), |outer, name| match outer.raw_get(name.as_str())? {
        mlua::Value::Table(inner) => Ok(inner),
        _ => lua.create_table().and_then(|inner| outer.raw_set(name.as_str(), &inner).map(|()| inner)),
    })
}

/// Defines the procedures as globals. `opened` finds a name among the vocabularies that one of them uses.
pub(crate) fn define(
    lua: &Lua,
    procedures: &[Procedure],
    opened: &dyn Fn(&Vocabulary) -> mlua::Result<mlua::Value>,
) -> mlua::Result<()> {
    let scoped: Function = lua.load(include_str!("scope.lua")).set_name("=kleene").eval()?;
    let mut in_order: Vec<&Procedure> = procedures.iter().collect();
    in_order.sort_by_key(|procedure| (Arc::as_ptr(&procedure.body.source), procedure.body.range.start));
    // Rust can hold on to only a few thousand of Lua's values, so the functions stay in a list there.
    let (functions, mut positions) = (lua.create_table()?, FxHashMap::default());
    for in_file in in_order.chunk_by(|a, b| Arc::ptr_eq(&a.body.source, &b.body.source)) {
        compile(lua, in_file, positions.len() + 1)?.call::<()>(&functions)?;
        positions.extend(in_file.iter().map(|procedure| &procedure.path).zip(positions.len() + 1..));
    }

    for procedure in procedures {
        let function: Function = functions.raw_get(positions[&procedure.path])?;
        if procedure.search_path.iter().any(|path| !path.is_empty()) || !procedure.opened.is_empty() {
            let namespaces = procedure.search_path.iter().map(|path| namespace(lua, path).map(mlua::Value::Table));
            let scopes = namespaces.chain(procedure.opened.iter().map(opened)).collect::<mlua::Result<Vec<_>>>()?;
            function.set_environment(scoped.call(scopes)?)?;
        }
        let (outer, name) = procedure.path.split_at(procedure.path.len() - 1);
        namespace(lua, outer)?.raw_set(name[0].as_str(), function)?;
    }
    Ok(())
}

/// The procedures' syntax errors. None of them runs.
pub(super) fn syntax_errors(procedures: &[Procedure]) -> Vec<Diagnostic> {
    let Some(lua) = procedures.first().and_then(|_| Lua::new_with(mlua::StdLib::NONE, mlua::LuaOptions::new()).ok())
    else {
        return Vec::new();
    };
    // Only a faulty one is worth the empty lines that put it in its place.
    let is_faulty = |it: &&Procedure| lua.load(format!("return {}", it.lua_text())).into_function().is_err();
    let faulty = procedures.iter().filter(is_faulty).take(MOST_ERRORS);
    faulty
        .filter_map(|procedure| compile(&lua, &[procedure], 1).err())
        .map(|error| describe(&error, procedures))
        .collect()
}

/// A Lua error, underlining the first line of a procedure that it names.
pub(super) fn describe(error: &mlua::Error, procedures: &[Procedure]) -> Diagnostic {
    let whole = error.to_string();
    let first = whole.split("\nstack traceback").next().unwrap_or("");
    let message = ["runtime error: ", "syntax error: "].iter().fold(first, |text, kind| text.trim_start_matches(kind));
    locate(Diagnostic::error(message.trim().replace(": runtime error: ", ": ")), &whole, procedures)
}

pub(super) fn locate(diagnostic: Diagnostic, traceback: &str, procedures: &[Procedure]) -> Diagnostic {
    let place = |line: &str| {
        procedures
            .iter()
            .filter(|procedure| !procedure.body.file().starts_with('<') || procedure.body.file() == "<text>")
            .find_map(|procedure| {
                let (_, after) = line.split_once(&format!("{}:", &chunk_name(procedure.body.file())[1..]))?;
                let number: usize = after.split(':').next()?.parse().ok()?;
                Some(procedure.body.line_numbered(number))
            })
    };
    match traceback.lines().find_map(place) {
        Some(span) => diagnostic.label(&span, if span.text().is_empty() { "" } else { "in this line" }),
        None => diagnostic,
    }
}
