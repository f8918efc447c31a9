//! Procedures as Lua functions, in an interpreter behind a fence. The logic's bindings are in `lua`.

mod fence;

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub use fence::Permissions;
pub(crate) use fence::Sandbox;
use mlua::{Function, Lua, Table};

use crate::data::{Number, Value};
use crate::logic::Vocabulary;
use crate::settings::Settings;
use crate::source::{Diagnostic, Error, Result, Span};
use crate::structure::Oracle;

#[derive(Clone)]
pub(crate) struct Procedure {
    pub path: Vec<String>,
    /// The namespaces whose names it can use bare, nearest first.
    pub search_path: Vec<Vec<String>>,
    pub opened: Vec<Vocabulary>,
    pub parameters: Vec<String>,
    pub body: Span,
}

impl Procedure {
    /// A chunk that returns the function. Its lines are those of the `.idp` file, so that errors name them.
    fn compile(&self, lua: &Lua) -> mlua::Result<Function> {
        let (padding, parameters) = ("\n".repeat(self.body.line() - 1), self.parameters.join(", "));
        let code = format!("{padding}return function({parameters}) {} end", crate::syntax::plain_lua(self.body.text()));
        lua.load(code).set_name(chunk_name(self.body.file())).into_function()
    }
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
    for procedure in procedures {
        let function: Function = procedure.compile(lua)?.call(())?;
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

/// A knowledge base's procedures, for the structures that give a symbol by one.
pub(crate) struct Procedures {
    settings: Settings,
    all: OnceLock<Vec<Procedure>>,
    sandbox: Mutex<Option<Sandbox>>,
}

impl Procedures {
    pub fn new(settings: &Settings) -> Self {
        Self { settings: settings.clone(), all: OnceLock::new(), sandbox: Mutex::new(None) }
    }

    pub fn all(&self) -> &[Procedure] {
        self.all.get().map_or(&[], Vec::as_slice)
    }

    /// Takes the procedures once all are read, and gives their syntax errors. None of them runs.
    pub fn declare(&self, procedures: Vec<Procedure>) -> Vec<Diagnostic> {
        let procedures = self.all.get_or_init(|| procedures);
        let Some(lua) =
            procedures.first().and_then(|_| Lua::new_with(mlua::StdLib::NONE, mlua::LuaOptions::new()).ok())
        else {
            return Vec::new();
        };
        procedures
            .iter()
            .filter_map(|procedure| procedure.compile(&lua).err())
            .map(|error| self.describe(&error))
            .collect()
    }

    /// A Lua error, underlining the first line of a procedure that it names.
    pub fn describe(&self, error: &mlua::Error) -> Diagnostic {
        let whole = error.to_string();
        let first = whole.split("\nstack traceback").next().unwrap_or("");
        let message =
            ["runtime error: ", "syntax error: "].iter().fold(first, |text, kind| text.trim_start_matches(kind));
        self.locate(Diagnostic::error(message.trim().replace(": runtime error: ", ": ")), &whole)
    }

    pub fn locate(&self, diagnostic: Diagnostic, traceback: &str) -> Diagnostic {
        let place = |line: &str| {
            self.all()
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

    /// Calls the first of the `candidates` that is a procedure. It runs behind the whole fence, and sees no blocks.
    pub fn oracle(self: &Arc<Self>, candidates: Vec<Vec<String>>, span: &Span) -> Oracle {
        let (this, span) = (self.clone(), span.clone());
        let paths: Arc<[Vec<String>]> = candidates.into();
        let candidates = paths.clone();
        let call = Arc::new(move |arguments: &[Value]| {
            let found = candidates.iter().find(|path| this.all().iter().any(|procedure| procedure.path == **path));
            let unknown = || Diagnostic::error(format!("there is no procedure `{}`", span.text())).at(&span);
            this.call(found.ok_or_else(unknown)?, arguments).map_err(|error| error.within(&span, "table"))
        });
        Oracle { call, paths }
    }

    fn call(&self, path: &[String], arguments: &[Value]) -> Result<Option<Value>> {
        let mut guard = self.sandbox.lock().unwrap_or_else(PoisonError::into_inner);
        let sandbox = match &mut *guard {
            Some(sandbox) => sandbox,
            empty => {
                let sandbox = Sandbox::new(&self.settings, Permissions::default())
                    .map_err(|error| Error::input(error.to_string()))?;
                sandbox.outcome(define(&sandbox.lua, self.all(), &|_| Ok(mlua::Nil)), self)?;
                empty.insert(sandbox)
            }
        };
        let lua = &sandbox.lua;
        let call = || {
            let function: Function = namespace(lua, &path[..path.len() - 1])?.raw_get(path[path.len() - 1].as_str())?;
            let arguments =
                arguments.iter().map(|&value| plain_to_lua(lua, value)).collect::<mlua::Result<mlua::MultiValue>>()?;
            Ok(match function.call(arguments)? {
                mlua::Nil | mlua::Value::Boolean(false) => None,
                other => Some(plain_from_lua(&other).unwrap_or(Value::ZERO)),
            })
        };
        sandbox.outcome(call(), self)
    }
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
