//! Reads each file once, and checks its blocks in order: a block can use only what stands before it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::scope::{Frame, Scope};
use super::{Block, Blocks, File, Input, Item, KnowledgeBase, Loader};
use crate::base::source::Limit;
use crate::base::source::{self, Diagnostic, Error, Result, Source, Span};
use crate::language::check::{self, Checker, Findings, NameKind};
use crate::language::procedures::{Procedure, Procedures};
use crate::language::structure::reader::Reader;
use crate::language::structure::{Draft, Structure};
use crate::language::syntax::token::unquote;
use crate::language::syntax::tree::{self, Body, Declaration, Place, Placed, Using};

struct Reading<'a> {
    loader: &'a Loader,
    findings: Findings,
    /// Where a declaration could not be read, every use of it would be an error too, so only these are shown.
    fatal: Vec<Diagnostic>,
    blocks: Blocks,
    files: Vec<File>,
    by_path: FxHashMap<PathBuf, usize>,
    frames: Vec<Frame>,
    procedures: Arc<Procedures>,
    depth: usize,
}

pub(super) fn read(loader: &Loader, findings: Findings) -> (KnowledgeBase, Findings) {
    let settings = loader.settings.clone();
    settings.monitor.announce("loading");
    let stopwatch = loader.settings.monitor.start("load", &"");
    let procedures = Arc::new(Procedures::new(&settings));
    let frames = vec![Frame::default()];
    let (fatal, blocks, files, by_path) = Default::default();
    let mut reading = Reading { loader, findings, fatal, blocks, files, by_path, frames, procedures, depth: 0 };
    if let Some(earlier) = &loader.earlier {
        (reading.blocks, reading.files) = (Blocks::clone(&earlier.blocks), earlier.files.clone());
        // A file that is asked for is read again, but not what it includes.
        let is_asked = |path: &PathBuf| {
            loader
                .inputs
                .iter()
                .any(|it| matches!(it, Input::File(own) if own.canonicalize().is_ok_and(|own| own == *path)))
        };
        let paths = earlier.files.iter().enumerate().filter_map(|(at, file)| Some((file.source.path.clone()?, at)));
        reading.by_path = paths.filter(|(path, _)| !is_asked(path)).collect();
    }
    for input in &loader.inputs {
        let loaded = match input {
            Input::File(path) => reading.file(std::slice::from_ref(path), &Span::nowhere()),
            Input::Text { name, text } => reading.bytes(name, None, text.clone().into_bytes()),
        };
        match loaded {
            Ok(file) => reading.files[file].is_named = true,
            Err(error) => reading.abandon(&error),
        }
    }

    let Reading { mut findings, fatal, blocks, files, procedures, .. } = reading;
    let all = blocks
        .iter()
        .filter_map(|block| if let Item::Procedure(found) = &block.item { Some(found.clone()) } else { None });
    findings.diagnostics.extend(procedures.declare(all.collect()));
    if !fatal.is_empty() {
        findings.diagnostics = fatal;
    }
    stopwatch.book(files.iter().map(|file| file.source.text.len()).sum());
    (KnowledgeBase { settings, blocks: blocks.into(), files, procedures, remarks: Vec::new() }, findings)
}

impl Reading<'_> {
    fn abandon(&mut self, error: &Error) {
        self.findings.reached_limit |= error.is_limit();
        self.fatal.extend_from_slice(error.diagnostics());
    }

    /// Loads the first of `candidates` that exists.
    fn file(&mut self, candidates: &[PathBuf], asked_at: &Span) -> Result<usize> {
        let mut failure = None;
        for path in candidates {
            // The disk is asked only about a path that the reader accepts, so a refused one tells nothing of it.
            let bytes = match (self.loader.read)(path) {
                Ok(bytes) => bytes,
                Err(error) => {
                    failure.get_or_insert((path, error));
                    continue;
                }
            };
            let full = path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.clone());
            return match self.by_path.get(&full) {
                Some(&known) => Ok(known),
                None => self.bytes(&path.to_string_lossy(), Some(full), bytes),
            };
        }

        let error =
            failure.map_or_else(|| Error::internal("no path to read"), |(path, it)| Error::io("read", path, &it));
        Err(Error::new(error.kind(), vec![error.diagnostics()[0].clone().at(asked_at)]))
    }

    fn library(&mut self, span: &Span) -> Result<usize> {
        let name = span.text().trim_matches(['<', '>', ' ']).trim_end_matches(".idp");
        let shown = format!("<{name}>");
        if let Some(known) = self.files.iter().position(|file| file.source.name == shown && file.source.path.is_none())
        {
            return Ok(known);
        }
        let names = || source::bundled::bundled().map(|(name, _)| name);
        let Some((_, text)) = source::bundled::bundled().find(|(known, _)| *known == name) else {
            let error = Diagnostic::error(format!("there is no library `{shown}`")).at(span).suggest(name, names());
            let libraries = source::listed(names().filter(|name| !name.contains('/')));
            return Err(error.help(format!("the libraries are {libraries}; a file is included as \"file\"")).into());
        };
        let replacement = self.loader.libraries.iter().find(|(replaced, _)| replaced == name);
        self.bytes(&shown, None, replacement.map_or(text, |(_, text)| text).into())
    }

    fn bytes(&mut self, name: &str, path: Option<PathBuf>, bytes: Vec<u8>) -> Result<usize> {
        let mut source = Source::new(name, path, source::decode(name, bytes)?.text);
        let limits = &self.loader.settings.limits;
        let (mut blocks, mut error) = crate::language::syntax::parse_file(&source, limits);
        if error.is_some()
            && let Some(whole) = self.with_inner_includes(&source)?
        {
            source = whole;
            (blocks, error) = crate::language::syntax::parse_file(&source, limits);
        }
        let file = self.files.len();
        self.by_path.extend(source.path.clone().map(|path| (path, file)));
        self.files.push(File { source: source.clone(), is_named: false, includes: Vec::new() });
        if let Some(error) = error {
            let is_local = |diagnostic: &Diagnostic| {
                let at = diagnostic.labels.first().map_or(0, |(span, _)| span.range.start);
                let is_theory = |block: &&Placed<tree::Block>| {
                    matches!(block.node, tree::Block::Over { body: Body::Theory(_), .. })
                };
                blocks.iter().filter(is_theory).any(|block| block.place.contains(&at))
            };
            if error.diagnostics().iter().all(is_local) { self.findings.fail(&error) } else { self.abandon(&error) }
        }

        let (outer, outer_free) = (self.frames.len(), std::mem::take(&mut self.findings.free_variables));
        for Placed { node, place } in &blocks {
            self.loader.settings.check()?;
            if let Err(error) = self.block(file, node, place, outer) {
                self.abandon(&error);
            }
        }

        if self.frames.len() > outer {
            let end = source.span(source.text.len()..source.text.len());
            self.fatal.push(Diagnostic::error("a namespace is never closed").label(&end, "add `}` here"));
            self.frames.truncate(outer);
        }

        let free = std::mem::replace(&mut self.findings.free_variables, outer_free);
        self.findings.diagnostics.extend(super::free_variable_note(&free));
        Ok(file)
    }

    /// An include inside a block stands for its file's text. That moves the later lines, so the result has another name.
    fn with_inner_includes(&self, source: &Arc<Source>) -> Result<Option<Arc<Source>>> {
        let (mut whole, limit) = (source.clone(), self.loader.settings.limits.include_depth);
        for done in 0..=limit {
            let Some((start, name)) = crate::language::syntax::inner_include(&whole.text) else {
                return Ok(Some(whole).filter(|_| done > 0));
            };
            let span = whole.span(name.clone());
            let bytes = candidates(&span).into_iter().find_map(|path| (self.loader.read)(&path).ok());
            let bytes = bytes.ok_or_else(|| Diagnostic::error(format!("cannot read {}", span.text())).at(&span))?;
            let text = [&whole.text[..start], &source::decode(span.text(), bytes)?.text, "\n", &whole.text[name.end..]];
            whole = Source::new(format!("{} with its includes", source.name), source.path.clone(), text.concat());
        }
        let error = Diagnostic::error(format!("`{}` has more than {limit} includes inside its blocks", source.name));
        Err(Error::too_large(error.past(Limit::IncludeDepth)))
    }

    fn include(&mut self, file: usize, span: &Span, is_library: bool) -> Result<()> {
        let limit = self.loader.settings.limits.include_depth;
        if self.depth >= limit {
            let error = Diagnostic::error(format!("includes are nested more than {limit} deep")).at(span);
            return Err(Error::too_large(error.past(Limit::IncludeDepth)));
        }

        self.depth += 1;
        let included = if is_library { self.library(span) } else { self.file(&candidates(span), span) };
        self.depth -= 1;
        let included = included?;
        self.files[file].includes.push(included);
        self.findings.includes.push((span.clone(), included));
        Ok(())
    }

    fn check<T>(&mut self, source: &Arc<Source>, work: impl FnOnce(&mut Checker<'_>) -> T) -> T {
        let surroundings = &Scope { blocks: &self.blocks, frames: &self.frames, procedures: &self.procedures };
        work(&mut Checker { source, surroundings, limits: &self.loader.settings.limits, findings: &mut self.findings })
    }

    fn scope(&self) -> Scope<'_> {
        Scope { blocks: &self.blocks, frames: &self.frames, procedures: &self.procedures }
    }

    fn path(&self, name: &str) -> Vec<String> {
        let outer = self.frames.last().map_or(&[][..], |frame| &frame.path);
        [outer, &[crate::base::source::composed(name).into_owned()]].concat()
    }

    fn block(&mut self, file: usize, block: &tree::Block, place: &Place, outer_frames: usize) -> Result<()> {
        let source = &self.files[file].source.clone();
        let span = |place: &Place| source.span(place.clone());
        let limits = &self.loader.settings.limits;
        match block {
            tree::Block::Include(place) => self.include(file, &span(place), false)?,
            tree::Block::Library(place) => self.include(file, &span(place), true)?,
            tree::Block::Using(using) => self.using(source, using),
            tree::Block::Enter(name) if self.frames.len() > limits.depth() => {
                return Err(crate::language::syntax::too_deep(source, name.clone(), limits));
            }
            tree::Block::Enter(name) => {
                self.frames.push(Frame { path: self.path(span(name).text()), ..Frame::default() })
            }
            tree::Block::Leave if self.frames.len() > outer_frames => drop(self.frames.pop()),
            tree::Block::Leave if self.fatal.is_empty() => {
                return Err(Diagnostic::error("this `}` closes nothing").at(&span(place)).into());
            }
            tree::Block::Leave => {}
            tree::Block::Vocabulary { name, time, declarations } => {
                // A `using` inside the block ends with it.
                let path = self.frames.last().map(|frame| frame.path.clone()).unwrap_or_default();
                self.frames.push(Frame { path, ..Frame::default() });
                for declaration in declarations {
                    if let Declaration::Using(using @ Using::Namespace(_)) = &declaration.node {
                        self.using(source, using);
                    }
                }
                let vocabulary = self.check(source, |checker| checker.declare(name, time.as_deref(), declarations));
                self.frames.pop();
                self.add(span(name), span(place), Item::Vocabulary(vocabulary.clone()));
                for implied in vocabulary.time.iter().flat_map(|time| [&time.state, &time.two_states]) {
                    let (path, item) = (self.path(&implied.name), Item::Vocabulary(implied.clone()));
                    let (namings, bases) = Default::default();
                    let block = Block { path, span: span(name), whole: span(place), item, namings, bases };
                    match self.blocks.position(NameKind::Vocabulary, &block.path) {
                        Some(earlier) if self.blocks[earlier].is_implied() => self.blocks.replace(earlier, block),
                        _ => self.blocks.push(block),
                    }
                }
            }
            tree::Block::Over { name, vocabulary, body } => {
                if let Some(item) = self.check(source, |checker| over(checker, name, vocabulary, body, place)) {
                    self.add(span(name), span(place), item);
                }
            }
            tree::Block::Procedure { name, parameters, body } => {
                let procedure = Procedure {
                    path: self.path(span(name).text()),
                    search_path: self.scope().search_path(),
                    opened: self.frames.iter().flat_map(|frame| &frame.vocabularies).cloned().collect(),
                    parameters: parameters.iter().map(|parameter| span(parameter).text().into()).collect(),
                    body: span(&(body.start + 1..body.end - 1)),
                };
                self.add(span(name), span(place), Item::Procedure(procedure));
            }
        }
        Ok(())
    }

    fn using(&mut self, source: &Arc<Source>, using: &Using) {
        match using {
            Using::Vocabulary(path) => {
                let opened = self.check(source, |checker| checker.vocabulary(&path.0));
                if let Some(frame) = self.frames.last_mut() {
                    frame.vocabularies.extend(opened.clone());
                }
            }
            Using::Namespace(path) => {
                let words = self.check(source, |checker| checker.words(&path.0));
                let mut full_paths =
                    self.scope().search_path().into_iter().map(|prefix| [prefix, words.clone()].concat());
                let found = full_paths.find(|full| self.blocks.has_path(full));
                if found.is_none() && !["std", "stdspace", "inferences"].contains(&words[0].as_str()) {
                    let error = Diagnostic::error(format!("there is no namespace `{}`", words.join("::")));
                    self.findings.diagnostics.push(error.at(&source.span(path.place())));
                }
                if let Some(frame) = self.frames.last_mut() {
                    frame.namespaces.extend(found.clone());
                }
            }
        }
    }

    fn add(&mut self, span: Span, whole: Span, item: Item) {
        let namings = std::mem::take(&mut self.findings.namings);
        let bases = std::mem::take(&mut self.findings.bases);
        let block = Block { path: self.path(span.text()), span, whole, item, namings, bases };
        let kind = block.kind();
        let signature =
            || block.whole.text().split('{').next().unwrap_or("").split_whitespace().collect::<Vec<_>>().join(" ");
        self.findings.mention(block.span.clone(), &block.span, kind, signature);
        let is_library = |block: &Block| {
            kind == NameKind::Procedure && block.span.file().starts_with('<') && block.span.path().is_none()
        };

        let is_earlier = |block: &Block| {
            self.loader
                .earlier
                .iter()
                .flat_map(|it| &it.files)
                .any(|file| Arc::ptr_eq(&file.source, &block.span.source))
        };

        match self.blocks.position(kind, &block.path) {
            Some(first) if is_earlier(&self.blocks[first]) && !is_library(&block) => self.blocks.replace(first, block),
            // A user's procedure goes before a library's.
            Some(first) if self.blocks[first].is_implied() || is_library(&self.blocks[first]) => {
                self.blocks.replace(first, block)
            }
            Some(_) if is_library(&block) => {}
            Some(first) => {
                let error = Diagnostic::error(format!("there are two blocks called `{}`", block.path.join("::")));
                self.findings.diagnostics.push(error.at(&block.span).label(&self.blocks[first].span, "the first"));
            }
            None => self.blocks.push(block),
        }
    }
}

/// Where an included file may be.
fn candidates(span: &Span) -> Vec<PathBuf> {
    // A path has no escapes, so that one from Windows keeps its backslashes.
    let raw = span.text().trim_matches('"');
    let spellings = [unquote(span.text()), raw.to_owned(), raw.replace('\\', "/")];
    let beside = span.source.path.as_ref().and_then(|_| Path::new(span.file()).parent()).unwrap_or(Path::new(""));
    // A file that was opened through a link has its includes beside its real self.
    let folders = [beside, Path::new(""), span.path().and_then(Path::parent).unwrap_or(beside)];
    spellings.iter().flat_map(|name| folders.map(|it| it.join(name))).collect()
}

fn over(checker: &mut Checker<'_>, name: &Place, vocabulary: &tree::Path, body: &Body, place: &Place) -> Option<Item> {
    let vocabulary = checker.vocabulary(&vocabulary.0)?;
    let before = checker.findings.diagnostics.len();
    let mut draft = Draft::new(&checker.word(name), &vocabulary, checker.span(name));
    match body {
        Body::Theory(statements) => {
            let theory = checker.theory(name, statements, &vocabulary);
            checker.findings.diagnostics.extend(check::twice_defined(&theory));
            return Some(Item::Theory(theory));
        }
        Body::Query(set) => return Some(Item::Query(vocabulary.clone(), checker.query(set, place, &vocabulary, None))),
        Body::Term(term) => return Some(Item::Term(vocabulary.clone(), checker.closed_term(term, &vocabulary))),
        Body::Structure(lines) => draft.entries = checker.entries(lines, &vocabulary),
        Body::Facts(facts) => match Reader::new(&checker.span(facts), &vocabulary, checker.limits).facts() {
            Ok(entries) => draft.entries = entries,
            Err(error) => checker.findings.fail(&error),
        },
    }

    let is_erroneous = vocabulary.callables().flat_map(|symbol| symbol.columns()).any(|of| of.is_erroneous());
    let finished =
        if is_erroneous { Structure::blank(&vocabulary, checker.limits) } else { draft.finish(checker.limits) };
    let structure = finished
        .inspect_err(|error| checker.findings.fail(error))
        .or_else(|_| Structure::blank(&vocabulary, checker.limits))
        .ok()?;
    if !is_erroneous && !checker.findings.has_error_after(before) {
        checker.findings.diagnostics.extend(check::empty_types(&structure, &draft.span));
    }
    Some(Item::Structure(draft, structure.into()))
}
