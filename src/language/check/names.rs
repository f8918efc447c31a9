//! Finds the vocabularies, types and symbols that a path can mean.

use super::{Checker, NameKind};
use crate::base::source::Cause;
use crate::base::source::{Diagnostic, Span};
use crate::language::logic::{Declarations, Symbol, Type, Vocabulary};
use crate::language::syntax::tree::{Path, Place, Reference};

/// The symbols and types that fit a name with its signature.
#[derive(Default)]
pub(super) struct Meanings {
    pub symbols: Vec<Symbol>,
    pub types: Vec<Type>,
}

impl Checker<'_> {
    pub fn vocabulary(&mut self, path: &[Place]) -> Option<Vocabulary> {
        let words = self.words(path);
        let found = self.surroundings.vocabulary(&words);
        let last = self.span(&path[path.len() - 1]);
        match &found {
            Some(vocabulary) => {
                let declaration = vocabulary.span.clone().unwrap_or_else(Span::nowhere);
                self.findings.mention(last, &declaration, NameKind::Vocabulary, || format!("vocabulary {vocabulary}"));
            }
            None => {
                let error = Diagnostic::error(format!("there is no vocabulary `{}`", words.join("::")))
                    .because(Cause::UnknownName)
                    .at(&last);
                let known = self.findings.wants_suggestions().then(|| self.surroundings.vocabulary_names());
                self.report(error.suggest(last.text(), known.unwrap_or_default()));
            }
        }
        found
    }

    /// A type of `within`, or one of another vocabulary by a qualified name or through `using`.
    pub(super) fn any_type(&mut self, path: &Path, within: &Declarations, opened: &[Vocabulary]) -> Option<Type> {
        let name = self.word(&path.last());
        let qualifier = self.words(path.qualifier());
        let mut found = match qualifier.last() {
            None => within.types_named(&name),
            Some(last) if *last == within.name && self.surroundings.vocabulary(&qualifier).is_none() => {
                within.types_named(&name)
            }
            Some(last) if last == "std" => Declarations::default().types_named(&name),
            Some(_) => self.vocabulary(path.qualifier())?.types_named(&name),
        };

        if found.is_empty() && qualifier.is_empty() {
            let elsewhere = opened.iter().cloned().chain(self.surroundings.opened());
            found = elsewhere.map(|other| other.types_named(&name)).find(|found| !found.is_empty()).unwrap_or_default();
        }
        if found.is_empty() && qualifier.is_empty() {
            found.extend(Type::builtins().iter().find(|of| of.name == name).cloned());
        }
        match &found[..] {
            [] => self.report(self.unknown(path, "type", within)),
            [only] => self.mention_type(&path.last(), only),
            _ => {
                let error =
                    Diagnostic::error(format!("several types are called `{name}`")).at(&self.span(&path.place()));
                let error = found.iter().fold(error, |error, each| error.label(&each.span, "one is declared here"));
                self.report(error.help(format!("put its vocabulary in front, as in `V::{name}`")));
            }
        }
        found.pop()
    }

    pub(super) fn own_type(&mut self, path: &Path, within: &Declarations) -> Option<Type> {
        let found = self.any_type(path, within, &[])?;
        if !within.has_type(&found) {
            self.report(
                self.unknown(path, "type", within).label(&found.span, "this one belongs to another vocabulary"),
            );
            return None;
        }
        Some(found)
    }

    /// What the reference can mean in `within`. `None` after an error in the qualifier or the signature.
    pub(super) fn meanings(&mut self, reference: &Reference, within: &Declarations) -> Option<Meanings> {
        let name = self.word(&reference.path.last());
        let qualifier = reference.path.qualifier();
        let is_std = qualifier.last().is_some_and(|last| self.word(last) == "std");
        let home = if qualifier.is_empty() || is_std { None } else { Some(self.vocabulary(qualifier)?) };
        let home: &Declarations = home.as_deref().unwrap_or(within);
        let mut meanings = Meanings { symbols: home.symbols_named(&name).to_vec(), types: home.types_named(&name) };
        meanings.symbols.retain(|symbol| within.has_symbol(symbol));
        meanings.types.retain(|of| within.has_type(of));
        if let Some(signature) = &reference.signature {
            let paths = signature.arguments.iter().chain(&signature.result);
            let columns: Vec<Type> = paths.map(|path| self.any_type(path, within, &[])).collect::<Option<_>>()?;
            let is_function = signature.result.is_some();
            meanings.symbols.retain(|symbol| symbol.columns() == columns && symbol.is_function() == is_function);
            meanings.types.retain(|of| !is_function && columns == std::slice::from_ref(of));
        }
        Some(meanings)
    }

    pub(super) fn ambiguous(&self, place: &Place, symbols: &[Symbol]) -> Diagnostic {
        let span = self.span(place);
        let error = Diagnostic::error(format!("`{}` can mean several things here", span.text()))
            .because(Cause::Ambiguous)
            .at(&span);
        let error = symbols.iter().fold(error, |error, symbol| error.label(symbol.span(), "it can mean this"));
        match symbols.first() {
            Some(first) => error.help(format!("pick one by its types, as in `{}`", first.full_name())),
            None => error,
        }
    }
}
