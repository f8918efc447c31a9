//! The lines of a structure.

use super::Checker;
use crate::base::source::{Diagnostic, Result};
use crate::language::logic::{BuiltinType, Symbol, Vocabulary};
use crate::language::structure::reader::{Reader, Shape};
use crate::language::structure::{Content, Entry, Part};
use crate::language::syntax::ids::misread_id;
use crate::language::syntax::tree::{Line, LineValue};

impl Checker<'_> {
    pub fn entries(&mut self, lines: &[Line], vocabulary: &Vocabulary) -> Vec<Entry> {
        let mut entries = Vec::new();
        for line in lines {
            match self.content(line, vocabulary) {
                Ok(content) => {
                    entries.extend(content.map(|content| Entry { span: self.span(&line.target.path.last()), content }))
                }
                Err(error) => self.findings.fail(&error),
            }
        }
        entries
    }

    fn content(&mut self, line: &Line, vocabulary: &Vocabulary) -> Result<Option<Content>> {
        let name = line.target.path.last();
        let Some(mut meanings) = self.meanings(&line.target, vocabulary) else { return Ok(None) };
        let part = match line.part.as_ref().map(|place| (place, self.word(place))) {
            None => Part::Whole,
            Some((_, word)) if word == "ct" => Part::True,
            Some((_, word)) if word == "cf" => Part::False,
            Some((_, word)) if word == "u" => Part::Unknown,
            Some((place, _)) => {
                return Err(Diagnostic::error("expected `ct`, `cf` or `u`").at(&self.span(place)).into());
            }
        };
        let data = self.span(if let LineValue::Data(place) = &line.value { place } else { &name });
        let reader = Reader::new(&data, vocabulary, self.limits);
        let is_table = matches!(line.value, LineValue::Data(_));
        let fixed = meanings.symbols.iter().any(|symbol| symbol.constructor().is_some())
            || meanings.types.iter().any(|of| of.constructors.get().is_some() || of.elements.get().is_some());
        meanings.symbols.retain(|symbol| symbol.constructor().is_none());
        meanings
            .types
            .retain(|of| of.constructors.get().is_none() && !of.is_builtin() && part == Part::Whole && is_table);
        if meanings.symbols.len() + meanings.types.len() > 1 && is_table {
            let shape = reader.shape();
            let fitting: Vec<Symbol> = meanings.symbols.iter().filter(|symbol| fits(symbol, shape)).cloned().collect();
            meanings.types.retain(|_| matches!(shape, Shape::Empty | Shape::Row { cells: 1, arrow: false }));
            if !fitting.is_empty() || !meanings.types.is_empty() {
                meanings.symbols = fitting;
            }
        }
        let mut columns = meanings.symbols.iter().flat_map(Symbol::columns).chain(&meanings.types);
        if is_table && columns.any(|of| !of.is_a(BuiltinType::Float)) {
            let is_constructor =
                |name: &str| vocabulary.symbols_named(name).iter().any(|it| it.constructor().is_some());
            self.findings.diagnostics.extend(misread_id(&data, is_constructor));
        }

        Ok(Some(match (&meanings.symbols[..], &meanings.types[..], &line.value) {
            ([], [], _) if fixed => {
                let message = format!("the vocabulary fixes `{}`, so a structure cannot give it", self.word(&name));
                return Err(Diagnostic::error(message).at(&self.span(&name)).into());
            }
            ([], [], _) => return Err(self.unknown(&line.target.path, "type or symbol", vocabulary).into()),
            ([], [of], _) => {
                self.mention_type(&name, of);
                Content::Elements(of.clone(), reader.domain(of)?)
            }
            ([symbol], [], value) => {
                self.mention_symbol(&name, symbol);
                match value {
                    LineValue::Data(_) => Content::Rows(symbol.clone(), part, reader.table(symbol)?),
                    LineValue::Procedure(path) => {
                        let oracle =
                            self.surroundings.procedure(&self.words(&path.0), symbol, &self.span(&path.place()));
                        Content::Procedure(symbol.clone(), oracle)
                    }
                }
            }
            (symbols, ..) => return Err(self.ambiguous(&name, symbols).into()),
        }))
    }
}

fn fits(symbol: &Symbol, shape: Shape) -> bool {
    match shape {
        Shape::Empty => true,
        Shape::Truth => symbol.columns().is_empty(),
        Shape::Element => symbol.is_function() && symbol.arity() == 0,
        Shape::Row { cells, arrow } => symbol.columns().len() == cells && (symbol.is_function() || !arrow),
    }
}
