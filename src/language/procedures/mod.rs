//! Procedures as Lua functions, in an interpreter behind a fence. The logic's bindings are in `lua`.

mod fence;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub use fence::Permissions;
pub(crate) use fence::Sandbox;
use mlua::{Function, Lua, Table};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::data::{Number, Value};
use crate::logic::{Symbol, Vocabulary};
use crate::settings::Settings;
use crate::source::{Diagnostic, Error, Result, Span};
use crate::structure::Oracle;

const MOST_ERRORS: usize = 50;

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
    fn lua_text(&self) -> String {
        format!("function({}) {} end", self.parameters.join(", "), crate::syntax::plain_lua(self.body.text()))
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

/// A knowledge base's procedures, for the structures that give a symbol by one.
pub(crate) struct Procedures {
    settings: Settings,
    all: OnceLock<Vec<Procedure>>,
    paths: OnceLock<FxHashSet<Vec<String>>>,
    /// Whether a script is running, so that standard output is its own and holds no answer.
    shares_output: AtomicBool,
    sandbox: Mutex<Option<Sandbox>>,
}

impl Procedures {
    pub fn new(settings: &Settings) -> Self {
        let (all, paths, shares_output, sandbox) = Default::default();
        Self { settings: settings.clone(), all, paths, shares_output, sandbox }
    }

    /// Runs a script. Meanwhile, the procedures that give tables print where it does.
    pub fn sharing_output<T>(&self, script: impl FnOnce() -> T) -> T {
        self.shares_output.store(true, Ordering::Relaxed);
        let outcome = script();
        self.shares_output.store(false, Ordering::Relaxed);
        outcome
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
        // Only a faulty one is worth the empty lines that put it in its place.
        let is_faulty = |it: &&Procedure| lua.load(format!("return {}", it.lua_text())).into_function().is_err();
        let faulty = procedures.iter().filter(is_faulty).take(MOST_ERRORS);
        faulty.filter_map(|procedure| compile(&lua, &[procedure], 1).err()).map(|error| self.describe(&error)).collect()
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
    pub fn oracle(self: &Arc<Self>, candidates: Vec<Vec<String>>, symbol: &Symbol, span: &Span) -> Oracle {
        let (this, symbol, span) = (self.clone(), symbol.clone(), span.clone());
        let paths: Arc<[Vec<String>]> = candidates.into();
        let candidates = paths.clone();
        let call = Arc::new(move |arguments: &[Value]| {
            let known = this.paths.get_or_init(|| this.all().iter().map(|procedure| procedure.path.clone()).collect());
            let found = candidates.iter().find(|path| known.contains(*path));
            let unknown = || Diagnostic::error(format!("there is no procedure `{}`", span.text())).at(&span);
            this.call(found.ok_or_else(unknown)?, &symbol, arguments).map_err(|error| error.within(&span, "table"))
        });
        Oracle { call, paths }
    }

    fn call(&self, path: &[String], symbol: &Symbol, arguments: &[Value]) -> Result<Option<Value>> {
        let mut guard = self.sandbox.lock().unwrap_or_else(PoisonError::into_inner);
        let sandbox = match &mut *guard {
            Some(sandbox) => sandbox,
            empty => {
                let sandbox = Sandbox::new(&self.settings, Permissions::default())
                    .map_err(|error| Error::input(error.to_string()))?;
                if !self.settings.confine_lua {
                    sandbox.outcome(sandbox.for_tables(self.shares_output.load(Ordering::Relaxed)), self)?;
                }
                sandbox.outcome(define(&sandbox.lua, self.all(), &|_| Ok(mlua::Nil)), self)?;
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
        let returned = sandbox.outcome(call(), self)?;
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
