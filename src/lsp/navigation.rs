//! Hover, definitions, references and the outline.

use kleene::NameKind;
use lsp_types::{
    DocumentHighlight, Hover, HoverContents, Location, MarkupContent, MarkupKind, SymbolKind, WorkspaceSymbol,
};
use serde_json::{Value as Json, json};

use super::index::{Block, Index, Name};
use super::text::Place;
use super::tokens::Comments;
use super::workspace::Workspace;

pub fn name_at<'w>(workspace: &'w Workspace, cursor: &Place) -> Option<&'w Name> {
    workspace.index_of(&cursor.file)?.name_at(cursor)
}

pub fn hover(workspace: &Workspace, cursor: &Place, kind: MarkupKind) -> Option<Hover> {
    let name = name_at(workspace, cursor)?;
    let declaration = name.declaration.as_ref().filter(|_| name.kind != NameKind::Variable);
    let comment = declaration.map(|place| Comments::of(&place.file.text).about(place)).unwrap_or_default();
    let value = match kind {
        MarkupKind::Markdown => format!("```idp\n{}\n```\n\n{}", name.signature, comment.replace('<', "\\<")),
        MarkupKind::PlainText => format!("{}\n\n{comment}", name.signature),
    };
    let contents = HoverContents::Markup(MarkupContent { kind, value: value.trim_end().into() });
    Some(Hover { contents, range: Some(name.place.range()) })
}

pub fn definition(workspace: &Workspace, cursor: &Place) -> Option<Location> {
    let index = workspace.index_of(&cursor.file)?;
    match index.includes.iter().find(|(include, _)| include.touches(cursor)) {
        Some((_, file)) => workspace.location(&Place { file: file.clone(), bytes: 0..0 }),
        None => workspace.location(index.name_at(cursor)?.declaration.as_ref()?),
    }
}

/// Calls `work` with the index of each file that can use the name: the open ones, and those in the editor's folders.
/// It also gets the reason why there may be more.
pub fn with_users<T>(workspace: &Workspace, name: &Name, work: impl FnOnce(&[&Index], Option<String>) -> T) -> T {
    let shared = name.declaration.as_ref().filter(|_| name.kind != NameKind::Variable);
    let (closed, gap) = shared.map(|declaration| workspace.closed_users(declaration)).unwrap_or_default();
    work(&workspace.roots().into_iter().map(|root| workspace.index(root)).chain(&closed).collect::<Vec<_>>(), gap)
}

/// In order, and each once.
pub fn uses(indices: &[&Index], declaration: &Place) -> Vec<Name> {
    let mut names: Vec<Name> = indices.iter().flat_map(|index| index.uses(declaration)).cloned().collect();
    names.sort_by_cached_key(|name| name.place.start());
    names.dedup_by(|a, b| a.place == b.place);
    names
}

pub fn references(workspace: &Workspace, cursor: &Place, with_declaration: bool) -> Option<Vec<Location>> {
    let name = name_at(workspace, cursor)?;
    let declaration = name.declaration.as_ref()?;
    let found = with_users(workspace, name, |indices, _| uses(indices, declaration));
    let wanted = found.iter().filter(|name| with_declaration || name.place != *declaration);
    Some(wanted.filter_map(|name| workspace.location(&name.place)).collect())
}

pub fn highlights(workspace: &Workspace, cursor: &Place) -> Option<Vec<DocumentHighlight>> {
    let index = workspace.index_of(&cursor.file)?;
    let here =
        index.uses(index.name_at(cursor)?.declaration.as_ref()?).filter(|name| name.place.file.key == cursor.file.key);
    Some(here.map(|name| DocumentHighlight { range: name.place.range(), kind: None }).collect())
}

fn symbol_kind(kind: NameKind) -> SymbolKind {
    match kind {
        NameKind::Vocabulary => SymbolKind::INTERFACE,
        NameKind::Theory => SymbolKind::MODULE,
        NameKind::Structure => SymbolKind::STRUCT,
        NameKind::Type => SymbolKind::CLASS,
        NameKind::Predicate => SymbolKind::PROPERTY,
        NameKind::Constructor => SymbolKind::ENUM_MEMBER,
        _ => SymbolKind::FUNCTION,
    }
}

/// The types and symbols that the block itself declares, in order.
fn declared_in(block: &Block) -> Vec<&Name> {
    let mut own: Vec<&Name> = block.visible.iter().filter(|name| block.whole.touches(&name.place)).collect();
    own.sort_by_key(|name| name.place.bytes.start);
    own
}

pub fn outline(workspace: &Workspace, cursor: &Place) -> Option<Vec<Json>> {
    let entry = |title: &str, name: &Name, whole: &Place, children: Vec<Json>| {
        json!({
            "name": title,
            "detail": name.signature,
            "kind": symbol_kind(name.kind),
            "range": whole.range(),
            "selectionRange": name.place.range(),
            "children": children,
        })
    };
    let block = |block: &Block| {
        let children =
            declared_in(block).into_iter().map(|name| entry(name.place.text(), name, &name.place, Vec::new()));
        entry(&block.full_name, &block.name, &block.whole, children.collect())
    };
    let blocks = workspace.index_of(&cursor.file)?.blocks.iter();
    Some(blocks.filter(|block| block.whole.file.key == cursor.file.key).map(block).collect())
}

/// The declarations in the open files and their includes whose names hold `query`.
pub fn search(workspace: &Workspace, query: &str) -> Vec<WorkspaceSymbol> {
    let (query, mut found, mut seen) = (query.to_lowercase(), Vec::new(), std::collections::HashSet::new());
    for block in workspace.roots().into_iter().flat_map(|root| &workspace.index(root).blocks) {
        let names = std::iter::once(&block.name).chain(declared_in(block));
        for name in names.filter(|name| name.place.text().to_lowercase().contains(&query)) {
            let symbol = workspace.location(&name.place).map(|location| WorkspaceSymbol {
                name: name.place.text().into(),
                kind: symbol_kind(name.kind),
                tags: None,
                container_name: (name.place != block.name.place).then(|| block.full_name.clone()),
                location: lsp_types::OneOf::Left(location),
                data: None,
            });
            found.extend(symbol.filter(|_| seen.insert(name.place.start())));
        }
    }
    found
}
