//! Makes the blocks of files into Lua values, at the start of a script and whenever it calls `parse`.

use std::sync::Arc;

use mlua::{IntoLua, Lua};

use super::object::Object;
use super::{Natives, Raise, fail, options};
use crate::language::load::{Block, Item, KnowledgeBase, Loader};
use crate::language::procedures::{Procedure, chunks};

pub(super) fn register(natives: &Natives<'_>) -> mlua::Result<()> {
    natives.add("parse", |lua, path: String| load_more(lua, |loader| loader.file(path)))?;
    natives
        .add("parse_text", |lua, (name, text): (String, String)| load_more(lua, |loader| loader.text(&name, &text)))?;
    natives
        .add("includes", |lua, name: String| Ok(options::base(lua)?.files.iter().any(|file| file.source.name == name)))
}

fn load_more(lua: &Lua, with_input: impl FnOnce(Loader) -> Loader) -> mlua::Result<()> {
    let earlier = options::base(lua)?;
    if earlier.settings.confine_lua {
        return fail("a confined script cannot read a file");
    }
    let base = with_input(Loader::after(&earlier)).load().raise()?;
    let new_files = &base.files[earlier.files.len()..];
    install(lua, &base, |block| new_files.iter().any(|file| Arc::ptr_eq(&file.source, &block.span.source)))
}

/// The other blocks stay as the script has left them.
pub(super) fn install(lua: &Lua, base: &KnowledgeBase, is_new: impl Fn(&Block) -> bool) -> mlua::Result<()> {
    lua.set_app_data(base.clone());
    let mut procedures: Vec<Procedure> = Vec::new();
    for block in base.blocks.iter().filter(|block| is_new(block)) {
        let object = match &block.item {
            Item::Vocabulary(vocabulary) => Object::Vocabulary(vocabulary.clone()),
            Item::Theory(theory) => Object::Theory(theory.clone()),
            Item::Structure(_, structure) => Object::given_structure((**structure).clone()),
            Item::Query(vocabulary, query) => Object::Query(vocabulary.clone(), query.clone()),
            Item::Term(vocabulary, term) => Object::Term(vocabulary.clone(), term.clone()),
            Item::Procedure(procedure) => {
                procedures.push(procedure.clone());
                continue;
            }
        };
        let (outer, name) = block.path.split_at(block.path.len() - 1);
        chunks::namespace(lua, outer)?.raw_set(name[0].as_str(), object)?;
    }
    chunks::define(lua, &procedures, &|opened| Object::Vocabulary(opened.clone()).into_lua(lua))
}
