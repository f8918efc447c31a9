//! The Lua procedures of some files, and the tables that they give. What a script can call is in `lua`.
//!
//! Without the feature `lua`, procedures are read but not checked, and it is an error to need a table from one.

#[cfg(feature = "lua")]
pub(crate) mod chunks;
#[cfg(feature = "lua")]
pub(crate) mod interpreter;
#[cfg(feature = "lua")]
pub(crate) mod sandbox;

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use crate::base::settings::Settings;
use crate::base::source::{Cause, Diagnostic, Result, Span};
use crate::data::Value;
use crate::language::logic::{Symbol, Vocabulary};
use crate::language::structure::Oracle;

#[derive(Clone)]
pub(crate) struct Procedure {
    pub path: Vec<String>,
    /// The namespaces whose names it can use bare, nearest first.
    pub search_path: Vec<Vec<String>>,
    pub opened: Vec<Vocabulary>,
    pub parameters: Vec<String>,
    pub body: Span,
}

pub(crate) struct Procedures {
    settings: Settings,
    /// Set once all files are read, since a structure may name a procedure that comes after it.
    all: OnceLock<Vec<Procedure>>,
    paths: OnceLock<FxHashSet<Vec<String>>>,
    #[cfg(feature = "lua")]
    pub interpreter: interpreter::Interpreter,
}

impl Procedures {
    pub fn new(settings: &Settings) -> Self {
        Self {
            settings: settings.clone(),
            all: OnceLock::new(),
            paths: OnceLock::new(),
            #[cfg(feature = "lua")]
            interpreter: interpreter::Interpreter::default(),
        }
    }

    pub fn all(&self) -> &[Procedure] {
        self.all.get().map_or(&[], Vec::as_slice)
    }

    /// Takes the procedures, and gives their syntax errors.
    pub fn declare(&self, procedures: Vec<Procedure>) -> Vec<Diagnostic> {
        self.all.get_or_init(|| procedures);
        #[cfg(feature = "lua")]
        return chunks::syntax_errors(self.all());
        #[cfg(not(feature = "lua"))]
        Vec::new()
    }

    /// Calls the first of the `candidates` that is a procedure.
    pub fn oracle(self: &Arc<Self>, candidates: Vec<Vec<String>>, symbol: &Symbol, span: &Span) -> Oracle {
        let (this, symbol, span) = (self.clone(), symbol.clone(), span.clone());
        let paths: Arc<[Vec<String>]> = candidates.into();
        let candidates = paths.clone();
        let call = Arc::new(move |arguments: &[Value]| {
            let known = this.paths.get_or_init(|| this.all().iter().map(|procedure| procedure.path.clone()).collect());
            let found = candidates.iter().find(|path| known.contains(*path));
            let unknown = || {
                Diagnostic::error(format!("there is no procedure `{}`", span.text()))
                    .because(Cause::UnknownName)
                    .at(&span)
            };
            this.call(found.ok_or_else(unknown)?, &symbol, arguments).map_err(|error| error.within(&span, "table"))
        });
        Oracle { call, paths }
    }

    #[cfg(feature = "lua")]
    fn call(&self, path: &[String], symbol: &Symbol, arguments: &[Value]) -> Result<Option<Value>> {
        self.interpreter.call(self.all(), &self.settings, path, symbol, arguments)
    }

    #[cfg(not(feature = "lua"))]
    fn call(&self, _: &[String], symbol: &Symbol, _: &[Value]) -> Result<Option<Value>> {
        let error = Diagnostic::error(format!("`{symbol}` is given by a procedure, and this build has no Lua"));
        Err(error.help("build kleene with its feature `lua`").into())
    }
}
