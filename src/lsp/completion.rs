//! The names and keywords that can stand at the cursor. The editor narrows them down by what has been typed.

use std::collections::{HashMap, HashSet};

use kleene::NameKind;
use lsp_types::{CompletionItem, CompletionItemKind, CompletionTextEdit, Documentation, TextEdit};

use super::index::{Index, Name};
use super::text::Place;
use super::tokens::{BLOCK_KEYWORDS, Comments, Kind, Token, code, tokens};

const DECLARING: [&str; 6] = ["type", "partial", "extern", "isa", "contains", "constructed from"];
const BUILT_IN_TYPES: [&str; 5] = ["nat", "int", "float", "char", "string"];
const IN_FORMULAS: [&str; 18] = [
    "true", "false", "define", "extend", "except", "replace", "in", "sat", "card", "sum", "prod", "min", "max", "abs",
    "MIN", "MAX", "SUCC", "PRED",
];

fn item(label: &str, kind: CompletionItemKind) -> CompletionItem {
    CompletionItem { label: label.into(), kind: Some(kind), ..CompletionItem::default() }
}

fn keywords<'a>(words: &'a [&str]) -> impl Iterator<Item = CompletionItem> + 'a {
    words.iter().map(|word| item(word, CompletionItemKind::KEYWORD))
}

fn described<'a>(names: impl IntoIterator<Item = &'a Name>) -> Vec<CompletionItem> {
    let mut comments = HashMap::new();
    let describe = |name: &Name| {
        let kind = match name.kind {
            NameKind::Type => CompletionItemKind::CLASS,
            NameKind::Constructor => CompletionItemKind::ENUM_MEMBER,
            NameKind::Predicate | NameKind::Function | NameKind::Procedure => CompletionItemKind::FUNCTION,
            _ => CompletionItemKind::MODULE,
        };
        let file = &name.place.file;
        let comment = comments.entry(file.key.clone()).or_insert_with(|| Comments::of(&file.text)).about(&name.place);
        // In `V_bs`, `P_next` is declared by `P`.
        let next = format!("{}_next", name.place.text());
        let is_next = name.signature.trim_start_matches("partial ").starts_with(&next);
        CompletionItem {
            detail: Some(name.signature.clone()),
            documentation: (!comment.is_empty()).then_some(Documentation::String(comment)),
            ..item(if is_next { &next } else { name.place.text() }, kind)
        }
    };
    names.into_iter().map(describe).collect()
}

fn libraries(cursor: &Place) -> Option<Vec<CompletionItem>> {
    let line = cursor.file.line_before(cursor.bytes.start);
    let typed = line.trim_start().strip_prefix("include")?.trim_start().strip_prefix('<')?;
    let range = Place { file: cursor.file.clone(), bytes: cursor.bytes.start - typed.len()..cursor.bytes.end }.range();
    let library = |(name, _): (&str, _)| CompletionItem {
        text_edit: Some(CompletionTextEdit::Edit(TextEdit::new(range, name.into()))),
        ..item(name, CompletionItemKind::FILE)
    };
    (!typed.contains('>')).then(|| kleene::bundled().map(library).collect())
}

/// The words of the sentence so far that are no symbols.
fn variables(index: &Index, cursor: &Place, before: &[Token<'_>], known: &[CompletionItem]) -> Vec<CompletionItem> {
    let sentence = before.iter().rev().take_while(|token| token.text != ".");
    let unknown =
        sentence.filter(|token| token.kind == Kind::Word && known.iter().all(|item| item.label != token.text));
    let variable = |token: &Token<'_>| CompletionItem {
        detail: index.names.get(&(cursor.file.key.clone(), token.start)).map(|name| name.signature.clone()),
        ..item(token.text, CompletionItemKind::VARIABLE)
    };
    unknown.map(variable).collect()
}

/// `trigger` is the character whose typing asked for this, if any.
pub fn complete(index: &Index, cursor: &Place, trigger: Option<&str>) -> Vec<CompletionItem> {
    let (text, offset) = (&cursor.file.text, cursor.bytes.start);
    let is_open =
        |last: Token<'_>| last.kind == Kind::Comment && last.bytes().end == offset && !last.text.ends_with("*/");
    if tokens(text, 0..offset).last().is_some_and(is_open) {
        return Vec::new();
    } else if let Some(libraries) = libraries(cursor) {
        return libraries;
    }

    let mut before = code(text, 0..offset);
    before.pop_if(|typed| typed.kind == Kind::Word && typed.bytes().end == offset);
    let back = |distance: usize| before.len().checked_sub(distance).map_or("", |nth| before[nth].text);
    let blocks = || index.blocks.iter().map(|block| &block.name);
    let vocabularies = || described(blocks().filter(|name| name.kind == NameKind::Vocabulary));
    let is_header = BLOCK_KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(back(3)));
    let block = index.block_at(cursor).filter(|block| block.whole.bytes.start < offset);
    let depth = before.iter().map(|token| i64::from(token.text == "{") - i64::from(token.text == "}")).sum::<i64>();
    let mut items = match (back(1), block) {
        ("::", _) => match index.block_called(back(2)) {
            Some(outer) => described(&outer.visible),
            None => {
                let inner = index.blocks.iter().filter(|block| block.full_name.rsplit("::").nth(1) == Some(back(2)));
                described(inner.map(|block| &block.name))
            }
        },
        _ if trigger.is_some() => Vec::new(),
        (":", _) if is_header => vocabularies(),
        ("vocabulary", _) if matches!(back(2), "extern" | "using") => vocabularies(),
        (_, None) => {
            // Inside braces, this may be a block that does not parse yet.
            let symbols = index.blocks.iter().filter(|_| depth > 0).flat_map(|block| &block.visible);
            keywords(&BLOCK_KEYWORDS).chain(keywords(&["include", "using"])).chain(described(symbols)).collect()
        }
        (_, Some(block)) => match block.name.kind {
            NameKind::Procedure => described(blocks()),
            NameKind::Structure => described(&block.visible),
            NameKind::Vocabulary => {
                let types = described(block.visible.iter().filter(|name| name.kind == NameKind::Type));
                types.into_iter().chain(keywords(&BUILT_IN_TYPES)).chain(keywords(&DECLARING)).collect()
            }
            _ => {
                let known: Vec<_> = described(&block.visible).into_iter().chain(keywords(&IN_FORMULAS)).collect();
                let body = before.iter().position(|token| token.start > block.whole.bytes.start && token.text == "{");
                [variables(index, cursor, &before[body.unwrap_or(before.len())..], &known), known].concat()
            }
        },
    };

    let mut seen = HashSet::new();
    items.retain(|item| seen.insert((item.label.clone(), item.detail.clone())));
    items
}
