//! The names of one file and its includes: where each stands, and where it is declared.
//!
//! The library resolves the names in declarations and formulas. Those in tables, in Lua and in sentences that do not
//! parse are matched here by their spelling.

use std::collections::{BTreeMap, HashMap};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use kleene::{Analysis, Mention, NameKind, Severity, Span};

use super::finish::Insertions;
use super::text::{File, Place};
use super::tokens::{Kind, code};

/// What a name in `V_ss` or `V_bs` adds to the name that was declared.
const SUFFIXES: [&str; 3] = ["_ss", "_bs", "_next"];

#[derive(Clone)]
pub struct Name {
    pub place: Place,
    /// `None` for what is built in.
    pub declaration: Option<Place>,
    pub kind: NameKind,
    pub signature: String,
}

impl Name {
    /// The part that is spelt as in the declaration.
    pub fn stem(&self) -> Place {
        let (Place { file, bytes }, declared) = (&self.place, self.declaration.as_ref().map(Place::text));
        let suffix =
            SUFFIXES.iter().find(|suffix| declared.is_some() && self.place.text().strip_suffix(*suffix) == declared);
        Place { file: file.clone(), bytes: bytes.start..bytes.end - suffix.map_or(0, |suffix| suffix.len()) }
    }
}

pub struct Block {
    pub full_name: String,
    pub name: Name,
    pub whole: Place,
    /// The types and symbols that can be used in it.
    pub visible: Vec<Name>,
}

pub struct Index {
    /// The file that was asked for comes first.
    pub files: Vec<Rc<File>>,
    /// By file and offset.
    pub names: BTreeMap<(PathBuf, usize), Name>,
    pub blocks: Vec<Block>,
    pub includes: Vec<(Place, Rc<File>)>,
    pub errors: usize,
    pub is_cut_short: bool,
}

pub fn key_of(span: &Span) -> &Path {
    span.path().unwrap_or(Path::new(span.file()))
}

/// Turns the library's spans into places in the texts as they were typed.
pub struct Places {
    pub files: Vec<Rc<File>>,
    by_key: HashMap<OsString, Rc<File>>,
    insertions: HashMap<PathBuf, Insertions>,
}

impl Places {
    /// `finished` has the original of each text that was finished for the analysis.
    pub fn new(analysis: &Analysis, finished: Vec<(Rc<File>, Insertions)>) -> Self {
        let file = |span: &Span| match finished.iter().find(|(file, _)| file.key == key_of(span)) {
            Some((original, _)) => original.clone(),
            None => Rc::new(File::new(key_of(span).into(), span.file_text().into())),
        };
        let files: Vec<Rc<File>> = analysis.files.iter().map(file).collect();
        let by_key = files.iter().rev().map(|file| (file.key.clone().into(), file.clone())).collect();
        Self {
            files,
            by_key,
            insertions: finished.into_iter().map(|(file, added)| (file.key.clone(), added)).collect(),
        }
    }

    pub fn of(&self, span: &Span) -> Option<Place> {
        let file = self.by_key.get(key_of(span).as_os_str())?.clone();
        let original = |offset| self.insertions.get(&file.key).map_or(offset, |added| added.original(offset));
        Some(Place { bytes: original(span.range().start)..original(span.range().end), file })
    }

    fn name(&self, mention: &Mention) -> Option<Name> {
        let (place, declaration) = (self.of(&mention.span)?, self.of(&mention.declaration));
        Some(Name { place, declaration, kind: mention.kind, signature: mention.signature.clone() })
    }
}

impl Index {
    pub fn new(analysis: &Analysis, places: Places) -> Self {
        let mut names = BTreeMap::new();
        for name in analysis.mentions.iter().filter_map(|mention| places.name(mention)) {
            // A variable is mentioned where it is used, and not at its quantifier.
            if let Some(place) = name.declaration.clone().filter(|_| name.kind == NameKind::Variable) {
                names.insert(place.start(), Name { place, ..name.clone() });
            }
            names.insert(name.place.start(), name);
        }

        let block = |outline: &kleene::Outline| {
            Some(Block {
                full_name: outline.name.clone(),
                name: names.get(&places.of(&outline.name_span)?.start())?.clone(),
                whole: places.of(&outline.span)?,
                visible: outline.names.iter().filter_map(|mention| places.name(mention)).collect(),
            })
        };

        let blocks = analysis.blocks.iter().filter_map(block).collect();
        let include = |(span, file): &(Span, usize)| Some((places.of(span)?, places.files[*file].clone()));
        let includes = analysis.includes.iter().filter_map(include).collect();
        let errors = analysis.diagnostics.iter().filter(|found| found.severity == Severity::Error).count();
        let mut index =
            Self { files: places.files, names, blocks, includes, errors, is_cut_short: analysis.is_cut_short };
        let implied: Vec<Name> = index.names.values().filter_map(|name| index.implied_vocabulary(name)).collect();
        let spelt: Vec<Name> = index.blocks.iter().flat_map(|block| index.spelt_in(block)).collect();
        index.names.extend(implied.into_iter().map(|name| (name.place.start(), name)));
        for name in spelt {
            index.names.entry(name.place.start()).or_insert(name);
        }
        index
    }

    /// `V_ss` and `V_bs` are declared by `V`.
    fn implied_vocabulary(&self, name: &Name) -> Option<Name> {
        let is_implied = name.kind == NameKind::Vocabulary && name.declaration.is_none();
        let declaration = is_implied.then(|| self.block_called(name.place.text()))??.name.declaration.clone();
        Some(Name { declaration, ..name.clone() })
    }

    /// The one block that has this name, or that implies it.
    pub fn block_called(&self, word: &str) -> Option<&Block> {
        let called = |word: &str| only(self.blocks.iter().filter(|block| block.name.place.text() == word));
        let implying = || called(SUFFIXES[..2].iter().find_map(|suffix| word.strip_suffix(suffix))?);
        called(word).or_else(|| implying().filter(|block| block.name.kind == NameKind::Vocabulary))
    }

    fn spelt_in(&self, block: &Block) -> Vec<Name> {
        let Place { file, bytes } = &block.whole;
        if !matches!(block.name.kind, NameKind::Structure | NameKind::Procedure) && self.errors == 0 {
            return Vec::new();
        }
        let tokens = code(&file.text, block.name.place.bytes.end..bytes.end);
        let body = tokens.iter().position(|token| token.text == "{").unwrap_or(tokens.len());
        let text = |nth: usize| tokens.get(nth).map_or("", |token| token.text);
        let is_lua_variable = |word: &str| {
            let binds = |nth: usize| {
                nth < body || matches!(text(nth - 1), "local" | "for") || (text(nth + 1) == "=" && text(nth + 2) != "=")
            };
            (1..tokens.len()).any(|nth| text(nth) == word && binds(nth))
        };

        let has_facts = block.whole.text().starts_with(['f', 'F', 'a']);
        let meaning = |nth: usize| match (block.name.kind, text(nth - 1)) {
            (NameKind::Procedure, "::" | ".") => match self.block_called(text(nth - 2)) {
                Some(outer) => outer.visible_called(text(nth)),
                None => {
                    let path = format!("{}::{}", text(nth - 2), text(nth));
                    self.block_called(text(nth))
                        .filter(|found| found.full_name.ends_with(&path))
                        .map(|found| &found.name)
                }
            },
            (NameKind::Procedure, ":") => None,
            (NameKind::Procedure, _) => {
                self.block_called(text(nth)).filter(|_| !is_lua_variable(text(nth))).map(|found| &found.name)
            }
            (NameKind::Structure, "procedure") => self.block_called(text(nth)).map(|found| &found.name),
            (NameKind::Structure, "." | "{") if has_facts => block.visible_called(text(nth)),
            (NameKind::Structure, _) => {
                block.visible_called(text(nth)).filter(|name| name.kind == NameKind::Constructor)
            }
            _ => block.visible_called(text(nth)),
        };

        let words = (body + 1..tokens.len()).filter(|&nth| tokens[nth].kind == Kind::Word);
        let place = |nth: usize| Place { file: file.clone(), bytes: tokens[nth].bytes() };
        words.filter_map(|nth| meaning(nth).map(|name| Name { place: place(nth), ..name.clone() })).collect()
    }

    pub fn name_at(&self, cursor: &Place) -> Option<&Name> {
        self.names.range(..=cursor.start()).next_back().map(|(_, name)| name).filter(|name| name.place.touches(cursor))
    }

    pub fn block_at(&self, cursor: &Place) -> Option<&Block> {
        self.blocks.iter().rfind(|block| block.whole.touches(cursor))
    }

    /// The declaration itself is one of them.
    pub fn uses<'a>(&'a self, declaration: &'a Place) -> impl Iterator<Item = &'a Name> {
        self.names.values().filter(move |name| name.declaration.as_ref() == Some(declaration))
    }
}

impl Block {
    fn visible_called(&self, word: &str) -> Option<&Name> {
        only(self.visible.iter().filter(|name| name.place.text() == word))
    }
}

fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|_| items.next().is_none())
}
