//! Files to a knowledge base: includes, namespaces, and the blocks by name.

mod blocks;
mod reading;
mod scope;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use blocks::Blocks;
pub(crate) use scope::Scope;

use crate::base::settings::Settings;
use crate::base::source::{Diagnostic, Result, Severity, Source, Span};
use crate::language::check::{self, Findings, Mention, NameKind, Naming};
use crate::language::logic::{Query, Term, Theory, Vocabulary};
use crate::language::procedures::{Procedure, Procedures};
use crate::language::structure::{Draft, Structure};

type ReadFile = Box<dyn Fn(&Path) -> io::Result<Vec<u8>> + Send + Sync>;

/// Says what to load, and how.
pub struct Loader {
    settings: Settings,
    inputs: Vec<Input>,
    read: ReadFile,
    /// Texts that stand in for bundled files, by name.
    libraries: Vec<(String, String)>,
    /// What is loaded already. A new block takes the place of one of its blocks with that name.
    earlier: Option<KnowledgeBase>,
}

enum Input {
    File(PathBuf),
    Text { name: String, text: String },
}

impl Loader {
    /// A loader with nothing to load yet. The settings go on to every question that is asked later.
    pub fn new(settings: Settings) -> Self {
        let read = Box::new(|path: &Path| std::fs::read(path));
        Self { settings, inputs: Vec::new(), read, libraries: Vec::new(), earlier: None }
    }

    /// One that adds to a knowledge base.
    pub(crate) fn after(earlier: &KnowledgeBase) -> Self {
        Self { earlier: Some(earlier.clone()), ..Self::new(earlier.settings.clone()) }
    }

    /// Adds a file.
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.inputs.push(Input::File(path.into()));
        self
    }

    /// Adds a text, which messages call `name`.
    pub fn text(mut self, name: &str, text: &str) -> Self {
        self.inputs.push(Input::Text { name: name.into(), text: text.into() });
        self
    }

    /// Reads every file, included ones too, with `read`, which can refuse some or supply unsaved text.
    pub fn read_with(mut self, read: impl Fn(&Path) -> io::Result<Vec<u8>> + Send + Sync + 'static) -> Self {
        self.read = Box::new(read);
        self
    }

    /// Lets `include <name>` read `text` in place of the bundled file of that name.
    pub fn library(mut self, name: &str, text: &str) -> Self {
        self.libraries.push((name.into(), text.into()));
        self
    }

    /// Loads everything, or gives every error. No Lua runs.
    pub fn load(self) -> Result<KnowledgeBase> {
        let (mut base, findings) = self.settings.limits.guarded(|| Ok(reading::read(&self, Findings::default())))?;
        findings.verdict()?;
        base.remarks = findings.diagnostics;
        Ok(base)
    }

    /// Reads as much as it can, for an editor. No Lua runs.
    pub fn analyse(self) -> Analysis {
        self.settings.limits.with_stack(|| {
            let (base, findings) = reading::read(&self, Findings { mentions: Some(Vec::new()), ..Findings::default() });
            let outline = |block: &Block| Outline {
                name: block.path.join("::"),
                kind: block.kind(),
                name_span: block.span.clone(),
                span: block.whole.clone(),
                names: block.vocabulary().map_or_else(Vec::new, visible_names),
            };
            let slips = if findings.has_error_after(0) { Vec::new() } else { base.slips() };
            Analysis {
                blocks: base.blocks.iter().filter(|block| !block.is_implied()).map(outline).collect(),
                files: base.files.iter().map(|file| file.source.whole()).collect(),
                includes: findings.includes,
                is_cut_short: findings.reached_limit,
                diagnostics: [findings.diagnostics, slips].concat(),
                mentions: findings.mentions.unwrap_or_default(),
            }
        })
    }
}

fn visible_names(vocabulary: &Vocabulary) -> Vec<Mention> {
    let types = vocabulary.types.iter().map(|of| (&of.span, NameKind::Type, of.declaration()));
    let symbols = vocabulary.callables().map(|symbol| (symbol.span(), NameKind::of(symbol), symbol.declaration()));
    let mention = |(span, kind, signature): (&Span, _, _)| Mention {
        span: span.clone(),
        declaration: span.clone(),
        kind,
        signature,
    };
    types.chain(symbols).map(mention).collect()
}

/// What an editor needs to know about some files.
#[non_exhaustive]
pub struct Analysis {
    /// Errors, warnings and notes.
    pub diagnostics: Vec<Diagnostic>,
    /// Every name that could be resolved, declarations too.
    pub mentions: Vec<Mention>,
    /// The blocks, in order.
    pub blocks: Vec<Outline>,
    /// Each file that was read, as a whole.
    pub files: Vec<Span>,
    /// The name after each `include` that worked, and its file's position in [`Analysis::files`].
    pub includes: Vec<(Span, usize)>,
    /// Whether a limit kept some of the text from being read.
    pub is_cut_short: bool,
}

/// One block of a file.
#[non_exhaustive]
pub struct Outline {
    /// Its name, with its namespaces.
    pub name: String,
    /// What kind of block it is.
    pub kind: NameKind,
    /// Its name in the source.
    pub name_span: Span,
    /// The whole block.
    pub span: Span,
    /// The declarations of the types and symbols that can be used in it.
    pub names: Vec<Mention>,
}

/// The blocks of some files, checked and ready for questions. Cloning is cheap.
#[derive(Clone)]
pub struct KnowledgeBase {
    pub(crate) settings: Settings,
    pub(crate) blocks: Arc<Blocks>,
    pub(crate) files: Vec<File>,
    pub(crate) procedures: Arc<Procedures>,
    remarks: Vec<Diagnostic>,
}

#[derive(Clone)]
pub(crate) struct File {
    pub source: Arc<Source>,
    /// Given by the user, as opposed to included.
    pub is_named: bool,
    /// Positions in [`KnowledgeBase::files`].
    pub includes: Vec<usize>,
}

#[derive(Clone)]
pub(crate) struct Block {
    pub path: Vec<String>,
    /// The name.
    pub span: Span,
    pub whole: Span,
    pub item: Item,
    /// The words in its formulas that stand where elements would.
    pub namings: Vec<Naming>,
    /// The places of the names of the theories that it takes in.
    pub bases: Vec<Span>,
}

#[derive(Clone)]
pub(crate) enum Item {
    Vocabulary(Vocabulary),
    Theory(Theory),
    Structure(Draft, Box<Structure>),
    Query(Vocabulary, Query),
    Term(Vocabulary, Term),
    Procedure(Procedure),
}

impl Block {
    pub fn kind(&self) -> NameKind {
        match self.item {
            Item::Vocabulary(_) => NameKind::Vocabulary,
            Item::Theory(_) => NameKind::Theory,
            Item::Structure(..) => NameKind::Structure,
            Item::Query(..) => NameKind::Query,
            Item::Term(..) => NameKind::Term,
            Item::Procedure(_) => NameKind::Procedure,
        }
    }

    pub fn vocabulary(&self) -> Option<&Vocabulary> {
        match &self.item {
            Item::Vocabulary(vocabulary) | Item::Query(vocabulary, _) | Item::Term(vocabulary, _) => Some(vocabulary),
            Item::Theory(theory) => Some(&theory.vocabulary),
            Item::Structure(draft, _) => Some(&draft.vocabulary),
            Item::Procedure(_) => None,
        }
    }

    /// Whether this theory has taken the other one in.
    pub fn is_built_on(&self, other: &Self) -> bool {
        self.bases.iter().any(|base| Arc::ptr_eq(&base.source, &other.span.source) && base.range == other.span.range)
    }

    /// `V_ss` and `V_bs`, which no one wrote.
    pub fn is_implied(&self) -> bool {
        matches!(&self.item, Item::Vocabulary(vocabulary) if vocabulary.span.is_none())
    }

    /// Whether `name`, with as many namespaces in front as the user likes, is this block's.
    pub fn answers_to(&self, name: &str) -> bool {
        self.path.ends_with(
            &name.split("::").map(|part| crate::base::source::composed(part).into_owned()).collect::<Vec<_>>(),
        )
    }
}

impl KnowledgeBase {
    /// Loads files with the default [`Settings`]; a [`Loader`] offers more.
    pub fn load(files: impl IntoIterator<Item = impl Into<PathBuf>>) -> Result<Self> {
        files.into_iter().fold(Loader::new(Settings::default()), Loader::file).load()
    }

    /// Loads a text with the default [`Settings`].
    pub fn parse(text: &str) -> Result<Self> {
        Loader::new(Settings::default()).text("<text>", text).load()
    }

    /// The warnings and notes about the files.
    pub fn remarks(&self) -> &[Diagnostic] {
        &self.remarks
    }

    /// The warnings that take both a theory and the structures: about literals and variables that fit none of them,
    /// and elements that look alike. A [`crate::Problem`] has those for its own structure among its remarks.
    pub fn slips(&self) -> Vec<Diagnostic> {
        let structures = self.blocks.iter().filter_map(|block| match &block.item {
            Item::Structure(_, structure) => Some((&**structure, &block.span)),
            _ => None,
        });
        let namings = self.blocks.iter().flat_map(|block| &block.namings);
        let mut warnings = check::slips(namings, &structures.clone().map(|(it, _)| it).collect::<Vec<_>>());
        for (structure, span) in structures {
            warnings.extend(check::look_alikes(structure).into_iter().map(|warning| warning.at(span)));
        }
        warnings
    }

    /// The settings for the questions that are asked from now on.
    pub fn settings_mut(&mut self) -> &mut Settings {
        &mut self.settings
    }

    /// The names of the blocks of one kind, with their namespaces.
    pub fn names(&self, kind: NameKind) -> Vec<String> {
        self.of_kind(kind).filter(|block| !block.is_implied()).map(|block| block.path.join("::")).collect()
    }

    /// Whether a block, a type or a symbol has this name.
    pub fn declares(&self, name: &str) -> bool {
        let is_within = |own: &Vocabulary| own.names().any(|it| it == crate::base::source::composed(name));
        self.blocks.iter().any(|block| block.answers_to(name) || block.vocabulary().is_some_and(is_within))
    }

    pub(crate) fn of_kind(&self, kind: NameKind) -> impl Iterator<Item = &Block> + Clone {
        self.blocks.iter().filter(move |block| block.kind() == kind)
    }

    /// The block that a user means by `name`: the one with just that path, or else the only one that ends in it.
    pub(crate) fn find(&self, kind: NameKind, name: &str) -> Option<&Block> {
        let fitting: Vec<&Block> = self.of_kind(kind).filter(|block| block.answers_to(name)).collect();
        let exact = fitting.iter().find(|block| block.path.join("::") == name);
        exact.or(fitting.first().filter(|_| fitting.len() == 1)).copied()
    }
}

/// One quiet note a file is enough: some files do this in every rule.
fn free_variable_note(free: &[Span]) -> Option<Diagnostic> {
    let first = free.first()?;
    let others = if free.len() > 1 { format!(", like {} more in this file", free.len() - 1) } else { String::new() };
    let message = format!("`{}` has no quantifier, so it is read as \"for all\"{others}", first.text());
    Some(Diagnostic::new(Severity::Note, message).at(first))
}
