//! Writes a snapshot as a file that includes its theory.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexSet;

use super::destination::Destination;
use super::snapshot::Snapshot;
use super::{BEFORE, GIVEN, INPUTS_NOTE, MARK, NAMESPACE_SUFFIX, START, THEORIES_NOTE};
use crate::api::Problem;
use crate::base::source::{Diagnostic, Error, Result};
use crate::language::check::NameKind;
use crate::language::load::Item;
use crate::language::structure::Structure;
use crate::time::Slice;

impl Problem {
    pub(super) fn write(&self, path: &Path, snapshot: &Snapshot) -> Result<()> {
        let failure = |error: std::io::Error| Error::io("write", path, &error);
        let destination = Destination::of(path).map_err(failure)?;
        // Nothing tells where a stream's text will end up, so its includes are absolute.
        let target = if let Destination::File(target) = &destination { Some(&**target) } else { None };
        destination.write(&self.saved_text(snapshot, target)?).map_err(failure)
    }

    fn saved_text(&self, snapshot: &Snapshot, target: Option<&Path>) -> Result<String> {
        let files = &self.base.files;
        let mut included = IndexSet::new();
        let mut passed = IndexSet::new();
        for file in (0..files.len()).filter(|&file| files[file].is_named) {
            self.gather(file, &mut included, &mut passed);
        }
        let mut reached: IndexSet<usize> = included.clone();
        for at in 0.. {
            let Some(&file) = reached.get_index(at) else { break };
            reached.extend(&files[file].includes);
        }
        let has_theory = reached.iter().any(|&file| files[file].source.path.as_deref() == target);
        if let Some(target) = target.filter(|target| has_theory || self.table_files.iter().any(|table| table == target))
        {
            let held = if has_theory { "a part of the theory" } else { "a table that was read" };
            let error = Diagnostic::error(format!("{} holds {held}, which saving there would lose", target.display()));
            return Err(error.help("save to another file").into());
        }

        let mut text = format!("{MARK} Every command can start from here; these options go without saying:\n");
        text.extend(self.theories.iter().map(|name| format!("{THEORIES_NOTE}{name}\n")));
        text.extend(self.inputs.iter().map(|input| format!("{INPUTS_NOTE}{input}\n")));
        for source in included.iter().map(|&file| &files[file].source) {
            let is_library =
                crate::base::source::bundled::bundled().any(|(name, _)| source.name == format!("<{name}>"));
            text += &match &source.path {
                Some(path) if path.is_file() => {
                    let path = target.map_or_else(|| path.clone(), |target| beside(path, target));
                    format!("include {}\n", crate::data::quoted(&path.to_string_lossy()))
                }
                None if is_library => format!("include {}\n", source.name),
                _ => format!("{}\n", source.text),
            };
        }
        let is_taken = |name: &String| {
            self.base.of_kind(NameKind::Structure).any(|block| {
                block.path == [name.clone()]
                    && reached.iter().any(|&file| Arc::ptr_eq(&files[file].source, &block.span.source))
            })
        };
        let name =
            (1..).map(|nth| if nth == 1 { "Saved".into() } else { format!("Saved{nth}") }).find(|name| !is_taken(name));
        let name = name.unwrap_or_default();
        Ok(format!("{text}\n{}{}", self.state_text(&snapshot.state, &name), self.companions_text(snapshot, &name)))
    }

    /// A table that a procedure gives is still given by that procedure.
    fn state_text(&self, state: &Structure, name: &str) -> String {
        let text = self.base.text_of(state, name);
        let mut lines = text.trim_end().trim_end_matches('}').to_owned();
        for (symbol, oracle) in state.oracles.iter().filter(|(symbol, _)| !state.tables.contains_key(*symbol)) {
            let is_procedure = |path: &&Vec<String>| self.base.of_kind(NameKind::Procedure).any(|it| it.path == **path);
            if let Some(path) = oracle.paths.iter().find(is_procedure) {
                lines += &format!("  {} = procedure {}\n", state.vocabulary.unique_name(symbol), path.join("::"));
            }
        }
        lines + "}\n"
    }

    fn companions_text(&self, snapshot: &Snapshot, name: &str) -> String {
        let Some(system) = &self.system else { return String::new() };
        let mut blocks: Vec<String> = Vec::new();
        let mut add = |comment: &str, name: String, slice: &Slice| {
            let tables = slice.iter().map(|(fluent, known)| (system.time().in_state(fluent).clone(), known.clone()));
            let structure = Structure { tables: tables.collect(), ..snapshot.state.clone() };
            blocks.push(format!("// {comment}\n{}", self.base.text_of(&structure, &name)));
        };

        if snapshot.is_start {
            add("No step has been taken yet.", START.into(), &Slice::new());
        }
        for (nth, slice) in (1..).zip(&snapshot.before) {
            let comment = if nth == 1 { "The time point before was like this." } else { "Or like this." };
            add(comment, format!("{BEFORE}{nth}"), slice);
        }

        for (ahead, slice) in snapshot.given.iter().enumerate().filter(|(_, slice)| !slice.is_empty()) {
            add(&format!("Given for time {ahead}, counted from this state."), format!("{GIVEN}{ahead}"), slice);
        }
        if blocks.is_empty() {
            return String::new();
        }
        let lines: String = blocks.iter().flat_map(|block| block.lines()).map(|line| format!("  {line}\n")).collect();
        format!("\nnamespace {name}{NAMESPACE_SUFFIX} {{\n{lines}}}\n")
    }

    /// A file with nothing but structures is left out, and what it includes is taken in its place.
    fn gather(&self, file: usize, included: &mut IndexSet<usize>, passed: &mut IndexSet<usize>) {
        let own = &self.base.files[file];
        let mut blocks = self.base.blocks.iter().filter(|block| Arc::ptr_eq(&block.span.source, &own.source));
        if !blocks.all(|block| matches!(block.item, Item::Structure(..))) {
            included.insert(file);
        } else if passed.insert(file) {
            for &inner in &own.includes {
                self.gather(inner, included, passed);
            }
        }
    }
}

/// The path as seen from the saved file's folder, so that a folder that holds both can move. Where only the root holds
/// both, they do not move together, and the path stays absolute.
fn beside(path: &Path, target: &Path) -> PathBuf {
    let folder = target.parent().unwrap_or(target);
    let is_named = |part: Component<'_>| matches!(part, Component::Normal(_));
    let shared = folder.ancestors().enumerate().find(|(_, above)| path.starts_with(above));
    match shared.filter(|&(depth, above)| depth == 0 || above.components().any(is_named)) {
        Some((depth, above)) => std::iter::repeat_n(Component::ParentDir, depth)
            .chain(path.components().skip(above.iter().count()))
            .collect(),
        None => path.into(),
    }
}
