//! Syntax trees to logic: resolves names, infers types, and says in words what is wrong.

mod amendment;
mod elements;
mod expression;
mod inference;
mod lines;
mod lint;
mod names;
mod pass;
mod slips;
mod theory;
mod vocabulary;

use std::sync::Arc;

use crate::base::source::Cause;

pub(crate) use elements::unquoted_element;
pub(crate) use lint::{empty_types, twice_defined};
pub(crate) use pass::{Admits, Parameters, Standing, Typing};
pub(crate) use slips::{Naming, look_alikes, namesake, slips};
pub(crate) use theory::Asked;

use crate::base::limits::Limits;
use crate::base::source::{Diagnostic, Error, ErrorKind, Result, Severity, Source, Span};
use crate::language::logic::{Declarations, Symbol, Theory, Type, Vocabulary};
use crate::language::structure::Oracle;
use crate::language::syntax::tree::{Path, Place};

/// No more errors than this are reported at once.
const MOST_ERRORS: usize = 50;

/// The blocks that a name can refer to from where it stands.
pub(crate) trait Surroundings {
    fn vocabulary(&self, path: &[String]) -> Option<Vocabulary>;
    fn vocabulary_names(&self) -> Vec<String>;
    /// A theory, with the place of its name.
    fn theory(&self, path: &[String]) -> Option<(Theory, Span)>;
    /// The vocabularies that `using` has opened.
    fn opened(&self) -> Vec<Vocabulary>;
    fn procedure(&self, path: &[String], symbol: &Symbol, span: &Span) -> Oracle;
}

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum NameKind {
    Namespace,
    Vocabulary,
    Theory,
    Structure,
    Query,
    Term,
    Procedure,
    Type,
    Predicate,
    Function,
    Constructor,
    Variable,
}

impl NameKind {
    pub(crate) fn of(symbol: &Symbol) -> Self {
        match symbol.constructor() {
            Some(_) => Self::Constructor,
            None if symbol.is_function() => Self::Function,
            None => Self::Predicate,
        }
    }
}

/// One occurrence of a name, for an editor.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mention {
    /// The occurrence.
    pub span: Span,
    /// The name in its declaration. For a free variable that is its first occurrence.
    pub declaration: Span,
    /// What the name stands for.
    pub kind: NameKind,
    /// The declaration in one line, with a variable's inferred type.
    pub signature: String,
}

/// What checking has to say besides its result.
#[derive(Default)]
pub(crate) struct Findings {
    pub diagnostics: Vec<Diagnostic>,
    pub reached_limit: bool,
    /// Gathered only for an editor.
    pub mentions: Option<Vec<Mention>>,
    /// The name after each `include`, and the position of its file.
    pub includes: Vec<(Span, usize)>,
    /// Free variables outside rule heads.
    pub free_variables: Vec<Span>,
    /// Those of the block that is being checked.
    pub namings: Vec<Naming>,
    /// The places of the names of the theories that the block takes in.
    pub bases: Vec<Span>,
    /// How many free variables have been compared with every constant.
    pub variables_compared: usize,
}

impl Findings {
    /// A suggestion takes a look at every name, so a file with many errors gets one only for the first.
    pub fn wants_suggestions(&self) -> bool {
        self.diagnostics.len() < MOST_ERRORS
    }

    /// Whether there is an error among the diagnostics after the first so many.
    pub fn has_error_after(&self, count: usize) -> bool {
        self.diagnostics[count..].iter().any(|diagnostic| diagnostic.severity == Severity::Error)
    }

    pub fn fail(&mut self, error: &Error) {
        self.reached_limit |= error.is_limit();
        self.diagnostics.extend_from_slice(error.diagnostics());
    }

    pub fn verdict(&self) -> Result<()> {
        let errors = self.diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error);
        let errors: Vec<Diagnostic> = errors.take(MOST_ERRORS).cloned().collect();
        let kind = if self.reached_limit { ErrorKind::TooLarge } else { ErrorKind::Input };
        if errors.is_empty() { Ok(()) } else { Err(Error::new(kind, errors)) }
    }

    pub fn mention(&mut self, span: Span, declaration: &Span, kind: NameKind, signature: impl FnOnce() -> String) {
        if let Some(mentions) = &mut self.mentions {
            mentions.push(Mention { span, declaration: declaration.clone(), kind, signature: signature() });
        }
    }
}

/// Checks the blocks of one source.
pub(crate) struct Checker<'a> {
    pub source: &'a Arc<Source>,
    pub surroundings: &'a dyn Surroundings,
    pub limits: &'a Limits,
    pub findings: &'a mut Findings,
}

impl Checker<'_> {
    pub fn span(&self, place: &Place) -> Span {
        self.source.span(place.clone())
    }

    pub fn word(&self, place: &Place) -> String {
        crate::base::source::composed(&self.source.text[place.clone()]).into_owned()
    }

    pub fn words(&self, places: &[Place]) -> Vec<String> {
        places.iter().map(|place| self.word(place)).collect()
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.findings.diagnostics.push(diagnostic);
    }

    fn error(&mut self, place: &Place, message: impl Into<String>) {
        self.report(Diagnostic::error(message).at(&self.span(place)));
    }

    fn mention_type(&mut self, place: &Place, of: &Type) {
        self.findings.mention(self.span(place), &of.span, NameKind::Type, || of.declaration());
    }

    fn mention_symbol(&mut self, place: &Place, symbol: &Symbol) {
        self.findings.mention(self.span(place), symbol.span(), NameKind::of(symbol), || symbol.declaration());
    }

    fn unknown(&self, path: &Path, what: &str, vocabulary: &Declarations) -> Diagnostic {
        let name = self.word(&path.last());
        let error = Diagnostic::error(format!("`{}` has no {what} `{name}`", vocabulary.name))
            .because(Cause::UnknownName)
            .at(&self.span(&path.place()));
        if !self.findings.wants_suggestions() {
            error
        } else if what == "type" {
            error.suggest(&name, vocabulary.type_names())
        } else {
            error.suggest(&name, vocabulary.names())
        }
    }
}
