//! A state as a file from which every command can start.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexSet;

use super::select::{INPUTS_NOTE, THEORIES_NOTE};
use super::{Problem, Simulation};
use crate::check::NameKind;
use crate::load::Item;
use crate::logic::Symbol;
use crate::source::{Diagnostic, Error, Result, io_failure};
use crate::structure::Structure;

impl Simulation {
    /// Writes the current state; see [`Problem::save`].
    pub fn save(&self, path: &Path) -> Result<()> {
        if let Some(span) = self.need_of_past() {
            let error = Diagnostic::error("this state cannot be saved, as it does not say which steps may follow it");
            let help = "keep what the inputs depend on in a defined fluent, or name the real inputs with --input";
            return Err(error.label(span, "this restricts the next inputs by more than the state").help(help).into());
        }
        self.restarted()?.save(self.current()?, path)
    }
}

impl Problem {
    /// Writes a state or a model as a file that includes its theory. The file is replaced at once or not at all.
    pub fn save(&self, structure: &Structure, path: &Path) -> Result<()> {
        let failure = |error: std::io::Error| Error::input(io_failure("write", path, &error));
        let absolute = std::path::absolute(path).map_err(failure)?;
        let folder = absolute.parent().unwrap_or(&absolute).canonicalize().map_err(failure)?;
        // A link is followed, so that it is not replaced by a file.
        let target = absolute.canonicalize().unwrap_or_else(|_| folder.join(absolute.file_name().unwrap_or_default()));
        let text = self.saved_text(structure, &target)?;
        replace(&target, &text).map_err(failure)
    }

    fn saved_text(&self, structure: &Structure, target: &Path) -> Result<String> {
        let files = &self.base.files;
        let mut included = IndexSet::new();
        let mut passed = IndexSet::new();
        (0..files.len())
            .filter(|&file| files[file].is_named)
            .for_each(|file| self.gather(file, &mut included, &mut passed));
        let mut reached: IndexSet<usize> = included.clone();
        for at in 0.. {
            let Some(&file) = reached.get_index(at) else { break };
            reached.extend(&files[file].includes);
        }
        let has_theory = reached.iter().any(|&file| files[file].source.path.as_deref() == Some(target));
        if has_theory || self.table_files.iter().any(|table| table == target) {
            let held = if has_theory { "a part of the theory" } else { "a table that was read" };
            let error = Diagnostic::error(format!("{} holds {held}, which saving there would lose", target.display()));
            return Err(error.help("save to another file").into());
        }
        let mut text =
            String::from("// Saved by kleene. Every command can start from here; these options go without saying:\n");
        text.extend(self.theories.iter().map(|name| format!("{THEORIES_NOTE}{name}\n")));
        text.extend(self.inputs.iter().map(|input| format!("{INPUTS_NOTE}{input}\n")));
        let derived: Vec<&str> = self.derived_in(structure).into_iter().map(Symbol::name).collect();
        if !derived.is_empty() {
            text += "// After an edit to the rules or to this state, delete the tables that the rules derive from the rest:\n";
            text += &format!("// {}\n", derived.join(", "));
        }
        for source in included.iter().map(|&file| &files[file].source) {
            let is_library = crate::source::bundled::bundled().any(|(name, _)| source.name == format!("<{name}>"));
            text += &match &source.path {
                Some(path) if path.is_file() => {
                    format!("include {}\n", crate::data::quoted(&beside(path, target).to_string_lossy()))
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
        Ok(format!("{text}\n{}", self.base.text_of(structure, &name.unwrap_or_default())))
    }

    /// The symbols of a state that rules about a single time point define.
    fn derived_in<'s>(&self, state: &'s Structure) -> Vec<&'s Symbol> {
        let Some(time) = &self.structure.vocabulary.time else { return Vec::new() };
        let (defined, carried) = (self.theory.defined(), self.roles(time).carried);
        let derived = || time.fluents.keys().filter(|fluent| defined.contains(*fluent) && !carried.contains(*fluent));
        state.tables.keys().filter(|symbol| derived().any(|fluent| time.in_state(fluent) == *symbol)).collect()
    }

    /// A file with nothing but structures is left out, and what it includes is taken in its place.
    fn gather(&self, file: usize, included: &mut IndexSet<usize>, passed: &mut IndexSet<usize>) {
        let own = &self.base.files[file];
        let mut blocks = self.base.blocks.iter().filter(|block| Arc::ptr_eq(&block.span.source, &own.source));
        if !blocks.all(|block| matches!(block.item, Item::Structure(..))) {
            included.insert(file);
        } else if passed.insert(file) {
            own.includes.iter().for_each(|&inner| self.gather(inner, included, passed));
        }
    }
}

/// A path within the saved file's own folder is written relative to that, so that the two can move together.
fn beside(path: &Path, target: &Path) -> PathBuf {
    target.parent().and_then(|folder| path.strip_prefix(folder).ok()).unwrap_or(path).into()
}

/// Writes a new file beside the old one, and then renames it.
fn replace(target: &Path, text: &str) -> std::io::Result<()> {
    let old = target.metadata().ok();
    if old.as_ref().is_some_and(|old| !old.is_file() && !old.is_dir()) {
        return std::fs::write(target, text);
    }
    let folder = target.parent().unwrap_or(target);
    let create = |path: &Path| std::fs::OpenOptions::new().write(true).create_new(true).open(path);
    let mut file = tempfile::Builder::new().prefix(".kleene-").make_in(folder, create)?;
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file_mut().write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    file.persist(target)?;
    Ok(())
}
