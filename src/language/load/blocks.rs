//! The blocks in order, and by their paths.

use std::ops::Deref;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Block;
use crate::language::check::NameKind;

#[derive(Clone, Default)]
pub(crate) struct Blocks {
    all: Vec<Block>,
    by_path: FxHashMap<Vec<String>, Vec<usize>>,
    namespaces: FxHashSet<Vec<String>>,
}

impl Deref for Blocks {
    type Target = [Block];

    fn deref(&self) -> &[Block] {
        &self.all
    }
}

impl Blocks {
    pub fn position(&self, kind: NameKind, path: &[String]) -> Option<usize> {
        self.by_path.get(path)?.iter().copied().find(|&at| self.all[at].kind() == kind)
    }

    /// Whether a block or a namespace with blocks in it has this path.
    pub fn has_path(&self, path: &[String]) -> bool {
        self.namespaces.contains(path) || self.by_path.contains_key(path)
    }

    pub(super) fn push(&mut self, block: Block) {
        self.namespaces.extend((1..block.path.len()).map(|length| block.path[..length].to_vec()));
        self.by_path.entry(block.path.clone()).or_default().push(self.all.len());
        self.all.push(block);
    }

    /// `block` must have the kind and the path of the one that it replaces.
    pub(super) fn replace(&mut self, position: usize, block: Block) {
        self.all[position] = block;
    }
}
