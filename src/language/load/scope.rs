//! Looks blocks up from a place among the namespaces: innermost first, then in those that `using` has opened.

use std::sync::Arc;

use super::{Block, Blocks, Item, KnowledgeBase};
use crate::base::source::Span;
use crate::language::check::{NameKind, Surroundings};
use crate::language::logic::{Symbol, Theory, Vocabulary};
use crate::language::procedures::Procedures;
use crate::language::structure::Oracle;

/// One open namespace, or the outside of all.
#[derive(Default)]
pub(super) struct Frame {
    pub path: Vec<String>,
    pub namespaces: Vec<Vec<String>>,
    pub vocabularies: Vec<Vocabulary>,
}

pub(crate) struct Scope<'a> {
    pub(super) blocks: &'a Blocks,
    pub(super) frames: &'a [Frame],
    pub(super) procedures: &'a Arc<Procedures>,
}

impl<'a> Scope<'a> {
    /// The outside of all namespaces.
    pub fn of(base: &'a KnowledgeBase) -> Self {
        Self { blocks: &base.blocks, frames: &[], procedures: &base.procedures }
    }

    /// The namespaces in which a name is looked for, in order.
    pub(super) fn search_path(&self) -> Vec<Vec<String>> {
        let frames = self.frames.iter().rev();
        let enclosing = frames.clone().map(|frame| frame.path.clone());
        enclosing.chain([Vec::new()]).chain(frames.flat_map(|frame| frame.namespaces.iter().cloned())).collect()
    }

    fn find(&self, kind: NameKind, path: &[String]) -> Option<&'a Block> {
        let path = path.strip_prefix(&["idpglobal".to_owned()]).unwrap_or(path);
        let mut full_paths = self.search_path().into_iter().map(|prefix| [&prefix, path].concat());
        full_paths.find_map(|full| self.blocks.position(kind, &full)).map(|position| &self.blocks[position])
    }
}

impl Surroundings for Scope<'_> {
    fn vocabulary(&self, path: &[String]) -> Option<Vocabulary> {
        self.find(NameKind::Vocabulary, path)?.vocabulary().cloned()
    }

    fn vocabulary_names(&self) -> Vec<String> {
        let vocabularies = self.blocks.iter().filter(|block| matches!(block.item, Item::Vocabulary(_)));
        vocabularies.map(|block| block.path.join("::")).collect()
    }

    fn theory(&self, path: &[String]) -> Option<(Theory, Span)> {
        let block = self.find(NameKind::Theory, path)?;
        if let Item::Theory(theory) = &block.item { Some((theory.clone(), block.span.clone())) } else { None }
    }

    fn opened(&self) -> Vec<Vocabulary> {
        self.frames.iter().rev().flat_map(|frame| frame.vocabularies.iter().cloned()).collect()
    }

    fn procedure(&self, path: &[String], symbol: &Symbol, span: &Span) -> Oracle {
        let candidates = self.search_path().into_iter().map(|prefix| [&prefix, path].concat()).collect();
        self.procedures.oracle(candidates, symbol, span)
    }
}
