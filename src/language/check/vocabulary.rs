//! Vocabulary blocks.

use std::sync::Arc;

use indexmap::IndexSet;

use super::Checker;
use crate::base::source::Diagnostic;
use crate::data::Constructor;
use crate::language::logic::{ConstructorDeclaration, Declarations, Symbol, Time, Type, Vocabulary};
use crate::language::structure::reader::Reader;
use crate::language::syntax::tree::{Declaration, Parameter, Path, Place, Placed, Reference, TypePart, Using};

struct Declaring<'a, 'b> {
    checker: &'a mut Checker<'b>,
    declared: Declarations,
    opened: Vec<Vocabulary>,
    /// What this block itself declares, as opposed to takes over with `extern`.
    own_types: IndexSet<Type>,
    own_symbols: IndexSet<Symbol>,
}

impl Checker<'_> {
    pub fn declare(&mut self, name: &Place, time: Option<&[Path]>, declarations: &[Placed<Declaration>]) -> Vocabulary {
        let mut declared = Declarations::new(self.word(name));
        declared.span = Some(self.span(name));
        let (opened, own_types, own_symbols) = Default::default();
        let mut block = Declaring { checker: self, declared, opened, own_types, own_symbols };
        for (at, Placed { node, place }) in declarations.iter().enumerate() {
            let gap = at.checked_sub(1).map(|before| declarations[before].place.end..place.start);
            let is_bare = matches!(node, Declaration::Symbol { parameters, result: None, .. } if parameters.is_empty());
            // Only a bare name on the same line is likely a slip, as in `type T is int`.
            if is_bare && gap.is_some_and(|gap| !block.checker.source.text.get(gap).unwrap_or("").contains('\n')) {
                let span = block.checker.span(place);
                let error = Diagnostic::error("each declaration stands on a line of its own").at(&span);
                block.checker.report(error.suggest(span.text(), ["isa", "contains", "constructed", "type", "partial"]));
            }
            block.declaration(node);
        }

        if let Some(names) = time {
            block.time(name, names);
        }
        block.declared.finish()
    }
}

impl Declaring<'_, '_> {
    fn of_type(&mut self, path: &Path) -> Option<Type> {
        self.checker.any_type(path, &self.declared, &self.opened)
    }

    fn declaration(&mut self, declaration: &Declaration) -> Option<()> {
        match declaration {
            Declaration::Type { name, parts } => self.declare_type(name, parts),
            Declaration::Symbol { name, partial, parameters, result } => {
                self.declare_symbol(name, *partial, parameters, result.as_ref())?
            }
            Declaration::ExternVocabulary(path) => self.declared.add_all(&*self.checker.vocabulary(&path.0)?),
            Declaration::ExternType(path) => {
                let taken = self.of_type(path)?;
                self.declared.add_type(&taken);
            }
            Declaration::ExternSymbol { reference, arity } => self.take_over(reference, arity.as_ref())?,
            Declaration::Using(Using::Vocabulary(path)) => self.opened.push(self.checker.vocabulary(&path.0)?),
            Declaration::Using(Using::Namespace(_)) => {}
        }
        Some(())
    }

    /// The arguments' own names. No two arguments may go by one, in any letter case, or a header could not tell them apart.
    fn names(&mut self, parameters: &[Parameter]) -> Vec<Option<String>> {
        let goes_by =
            |parameter: &Parameter| self.checker.word(parameter.name.as_ref().unwrap_or(&parameter.of.last()));
        let all: Vec<String> = parameters.iter().map(|parameter| goes_by(parameter).to_lowercase()).collect();
        for (at, parameter) in parameters.iter().enumerate() {
            let clashes = |other: usize| all[other] == all[at] && (other < at || parameters[other].name.is_none());
            if let Some(name) = parameter.name.as_ref().filter(|_| (0..all.len()).any(clashes)) {
                self.checker.error(name, format!("two arguments go by the name `{}`", self.checker.word(name)));
            }
        }
        parameters.iter().map(|parameter| parameter.name.as_ref().map(|name| self.checker.word(name))).collect()
    }

    fn declare_symbol(
        &mut self,
        name: &Place,
        partial: bool,
        parameters: &[Parameter],
        result: Option<&Path>,
    ) -> Option<()> {
        // After an error the symbol is still declared, so that each use of it is not an error as well.
        let paths = parameters.iter().map(|parameter| &parameter.of).chain(result);
        let columns = paths.map(|path| self.of_type(path).unwrap_or_else(Type::erroneous)).collect();
        let (word, span) = (self.checker.word(name), self.checker.span(name));
        let symbol = match result {
            Some(_) => Symbol::function(word, span, columns, partial),
            None => Symbol::predicate(word, span, columns),
        };

        let symbol = symbol.with_names(self.names(parameters));
        if let Some(Err(warning)) = symbol.reading() {
            self.checker.report(*warning);
        }
        if partial && !symbol.is_function() {
            self.checker.error(name, "only a function can be partial: give it a result type with `: Type`");
        }
        let same = |other: &&Symbol| other.columns() == symbol.columns() && other.is_function() == symbol.is_function();
        if let Some(first) = self.declared.symbols_named(symbol.name()).iter().find(same) {
            if self.own_symbols.contains(first) || first.constructor().is_some() {
                let error = Diagnostic::error(format!("`{symbol}` is declared twice")).at(symbol.span());
                self.checker.report(error.label(first.span(), "first declared here"));
            }
            return None;
        }

        self.checker.mention_symbol(name, &symbol);
        self.declared.add_symbol(&symbol);
        self.own_symbols.insert(symbol);
        Some(())
    }

    fn declare_type(&mut self, name: &Place, parts: &[TypePart]) {
        let made = Type::new(self.checker.word(name), self.checker.span(name));
        let namesakes = self.declared.types_named(&made.name);
        if let Some(first) = namesakes.iter().find(|other| other.is_builtin() || self.own_types.contains(*other)) {
            let error = Diagnostic::error(format!("there is a type `{made}` already")).at(&made.span);
            return self.checker.report(error.label(&first.span, "first declared here"));
        }

        let mut subtypes = Vec::new();
        for part in parts {
            match part {
                TypePart::Isa(paths) | TypePart::Contains(paths) => {
                    for (path, other) in
                        paths.iter().filter_map(|path| Some((path, self.of_type(path)?))).collect::<Vec<_>>()
                    {
                        let is_isa = matches!(part, TypePart::Isa(_));
                        let (below, above) = if is_isa { (&made, &other) } else { (&other, &made) };
                        if above.is_within(below) {
                            self.checker
                                .error(&path.place(), format!("`{other}` would be both above and below `{made}`"));
                        } else if below.is_builtin() {
                            self.checker.error(&path.place(), "a declared type cannot contain a built-in one");
                        } else {
                            below.add_supertype(above);
                            subtypes.push(other);
                        }
                    }
                }
                TypePart::Constructors(constructors) => self.construct(&made, constructors),
                TypePart::Elements(_) => {}
            }
        }

        for added in subtypes.iter().chain([&made]) {
            self.declared.add_type(added);
        }
        for place in
            parts.iter().filter_map(|part| if let TypePart::Elements(place) = part { Some(place) } else { None })
        {
            match Reader::new(&self.checker.span(place), &self.declared, self.checker.limits).domain(&made) {
                Ok(domain) if made.constructors.get().is_none() && made.elements.set(domain.clone()).is_ok() => {}
                Ok(_) => self.checker.error(place, format!("the elements of `{made}` are given twice")),
                Err(error) => self.checker.findings.fail(&error),
            }
        }

        self.checker.mention_type(name, &made);
        for declared in made.constructors() {
            self.checker.mention_symbol(&declared.span.range, &Symbol::constructing(&made, declared));
        }
        self.own_types.insert(made);
    }

    fn construct(&mut self, made: &Type, constructors: &[(Place, Vec<Parameter>)]) {
        let mut all: Vec<ConstructorDeclaration> = Vec::new();
        let mut seen = IndexSet::new();
        for (position, (name, parameters)) in constructors.iter().enumerate() {
            let argument = |Parameter { of: path, .. }: &Parameter| {
                let is_itself = self.checker.word(&path.last()) == made.name;
                if is_itself {
                    self.checker.mention_type(&path.last(), made);
                }
                (!is_itself).then(|| self.of_type(path).unwrap_or_else(Type::erroneous))
            };
            let arguments: Vec<Option<Type>> = parameters.iter().map(argument).collect();
            let word = self.checker.word(name);
            if !seen.insert((word.clone(), arguments.clone())) {
                self.checker.error(name, format!("`{made}` has the constructor `{word}` twice"));
            }
            let constructor = Constructor { type_name: made.name.as_str().into(), position, name: word.into() };
            let names = self.names(parameters);
            all.push(ConstructorDeclaration { constructor, span: self.checker.span(name), arguments, names });
        }

        if made.constructors.set(all).is_err() {
            self.checker.error(&made.span.range, format!("`{made}` is constructed twice"));
        }
    }

    fn take_over(&mut self, reference: &Reference, arity: Option<&(Place, bool)>) -> Option<()> {
        let path = &reference.path;
        let name = self.checker.word(&path.last());
        let home = if path.qualifier().is_empty() {
            let mut opened = self.opened.iter().cloned().chain(self.checker.surroundings.opened());
            let home = opened.find(|other| other.names().any(|known| known == name));
            if home.is_none() {
                let message =
                    format!("name the vocabulary too, as in `extern V::{name}/1`, or write `extern vocabulary {name}`");
                self.checker.error(&path.place(), message);
            }
            home?
        } else {
            self.checker.vocabulary(path.qualifier())?
        };

        let mut meanings = self.checker.meanings(reference, &home)?;
        if let Some((count, is_function)) = arity {
            let count: Option<usize> = self.checker.word(count).parse().ok();
            meanings.symbols.retain(|symbol| Some(symbol.arity()) == count && symbol.is_function() == *is_function);
            meanings.types.retain(|_| count == Some(1) && !is_function);
        }

        if meanings.symbols.is_empty() && meanings.types.is_empty() {
            let error = self.checker.unknown(path, "such symbol", &home);
            let forms = "write `P/2` for a predicate with two arguments, and `F/2:1` for such a function";
            self.checker.report(error.help(forms));
        }

        for taken in &meanings.types {
            self.declared.add_type(taken);
        }
        for symbol in &meanings.symbols {
            self.checker.mention_symbol(&path.last(), symbol);
            self.declared.add_symbol(symbol);
        }
        Some(())
    }

    fn time(&mut self, name: &Place, names: &[Path]) {
        let words: Vec<String> = names.iter().map(|path| self.checker.word(&path.last())).collect();
        let [time, start, next] = match &words[..] {
            [] => ["Time", "Start", "Next"],
            [time, start, next] => [time, start, next].map(String::as_str),
            _ => return self.checker.error(name, "name three things: the type of time, its start and its successor"),
        };
        match Time::parts(&self.declared, [time, start, next]) {
            Ok((start, next)) => self.declared.time = Some(Arc::new(Time::new(&self.declared, start, next))),
            Err(position) => {
                let needed =
                    [format!("type {time}"), format!("{start} : {time}"), format!("partial {next}({time}) : {time}")];
                let place = names.get(position).map_or(name.clone(), Path::place);
                self.checker.error(&place, format!("a vocabulary over time must declare `{}`", needed[position]));
            }
        }
    }
}
