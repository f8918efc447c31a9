//! Renaming. A rename never changes what the files mean: it is tried out first, and refused if any name would then
//! stand for something else. It is whole or refused.

use std::collections::HashMap;

use kleene::NameKind;
use lsp_types::{Range, TextEdit};
use serde_json::{Map, Value as Json, json};

use super::index::{Index, Name};
use super::navigation::{name_at, uses, with_users};
use super::text::Place;
use super::tokens::{code, is_name};
use super::workspace::Workspace;

/// The name at the cursor and its declaration, or why that cannot be renamed.
fn target<'w>(workspace: &'w Workspace, cursor: &Place) -> Result<(&'w Name, &'w Place), String> {
    let name = name_at(workspace, cursor).ok_or("there is no name here to rename")?;
    let declaration = name.declaration.as_ref().ok_or_else(|| format!("`{}` is built in", name.place.text()))?;
    match declaration.file.library_name() {
        Some(library) => Err(format!("`{}` belongs to the bundled library <{library}>", name.place.text())),
        None => Ok((name, declaration)),
    }
}

pub fn prepare(workspace: &Workspace, cursor: &Place) -> Result<Option<Range>, String> {
    name_at(workspace, cursor).map(|_| Ok(target(workspace, cursor)?.0.stem().range())).transpose()
}

/// For each name in order, the position of the first one that has the same declaration.
fn bindings(index: &Index) -> Vec<usize> {
    let mut first = HashMap::new();
    let names = index.names.values().enumerate();
    names.map(|(nth, name)| *first.entry(name.declaration.as_ref().map(Place::start)).or_insert(nth)).collect()
}

/// The language would take many such names as overloads, but nobody renames a symbol to get one.
fn has_neighbour_called(index: &Index, declaration: &Place, name: &str) -> bool {
    let beside = index.blocks.iter().filter(|block| block.visible.iter().any(|own| own.place == *declaration));
    beside.flat_map(|block| &block.visible).any(|other| other.place.text() == name && other.place != *declaration)
}

/// Why the index may lack a use of the declaration: a limit, or errors around a word that is spelt like it.
fn unread_use(index: &Index, declaration: &Place) -> Option<String> {
    if index.is_cut_short {
        return Some("a limit kept a file from being read to its end".into());
    } else if index.errors == 0 || index.files.iter().all(|file| file.key != declaration.file.key) {
        return None;
    }
    let is_local = index.uses(declaration).any(|name| name.kind == NameKind::Variable);
    index.files.iter().filter(|file| !is_local && file.library_name().is_none()).find_map(|file| {
        let is_unread = |place: &Place| index.name_at(place).is_none() && index.block_at(place).is_none();
        let words = code(&file.text, 0..file.text.len()).into_iter().filter(|token| token.text == declaration.text());
        let unread = words.map(|token| Place { file: file.clone(), bytes: token.bytes() }).find(is_unread)?;
        Some(format!("errors hide what it means in {}, line {}", file.key.display(), unread.range().start.line + 1))
    })
}

/// A place where a procedure picks a field of that name from a Lua variable, which may hold any structure or vocabulary.
fn use_through_variable(index: &Index, declaration: &Place) -> Option<String> {
    const LIBRARIES: [&str; 8] = ["string", "table", "math", "os", "io", "coroutine", "stdoptions", "debug"];
    let is_symbol = |name: &Name| matches!(name.kind, NameKind::Type | NameKind::Predicate | NameKind::Function);
    if !index.uses(declaration).any(is_symbol) {
        return None;
    }
    let procedures = index.blocks.iter().filter(|block| block.name.kind == NameKind::Procedure);
    procedures.filter(|block| block.whole.file.library_name().is_none()).find_map(|block| {
        let file = &block.whole.file;
        code(&file.text, block.whole.bytes.clone()).windows(3).find_map(|words| {
            let place = Place { file: file.clone(), bytes: words[2].bytes() };
            let is_field = matches!(words[1].text, "." | "::") && words[2].text == declaration.text();
            let is_unread = is_field && !LIBRARIES.contains(&words[0].text) && index.name_at(&place).is_none();
            let line = place.range().start.line + 1;
            is_unread
                .then(|| format!("a procedure may reach it through a variable in {}, line {line}", file.key.display()))
        })
    })
}

pub fn rename(workspace: &Workspace, cursor: &Place, new_name: &str) -> Result<Json, String> {
    let (name, declaration) = target(workspace, cursor)?;
    if !is_name(new_name) || matches!(new_name, "true" | "false") {
        return Err(format!("`{new_name}` is not a name: that is a letter, then letters, digits, `_` and `'`"));
    }
    with_users(workspace, name, |indices, gap| {
        let missed =
            |index: &Index| unread_use(index, declaration).or_else(|| use_through_variable(index, declaration));
        if let Some(reason) = gap.or_else(|| indices.iter().find_map(|index| missed(index))) {
            return Err(format!("the rename might miss a use of `{}`: {reason}", declaration.text()));
        }
        let places: Vec<Place> = uses(indices, declaration).iter().map(Name::stem).collect();
        let mut texts = workspace.texts();
        for Place { file, bytes } in places.iter().rev() {
            texts.entry(file.key.clone()).or_insert_with(|| file.text.clone()).replace_range(bytes.clone(), new_name);
        }
        for before in indices.iter().filter(|index| index.uses(declaration).next().is_some()) {
            let after = workspace.index_with(&before.files[0].key, texts.clone());
            if has_neighbour_called(before, declaration, new_name) {
                return Err(format!("`{new_name}` is in use in the same vocabulary"));
            } else if after.errors > before.errors || (before.errors == 0 && bindings(&after) != bindings(before)) {
                return Err(format!("calling `{}` `{new_name}` would change what the files mean", declaration.text()));
            }
        }
        let mut changes = Map::new();
        for in_file in places.chunk_by(|a, b| a.file.key == b.file.key) {
            let uri = workspace.uri(&in_file[0].file).ok_or("a file's name is not Unicode")?;
            let edits: Vec<_> = in_file.iter().map(|place| TextEdit::new(place.range(), new_name.into())).collect();
            changes.insert(uri.as_str().into(), json!(edits));
        }
        Ok(json!({"changes": changes}))
    })
}
