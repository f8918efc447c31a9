//! What the editor shows while the user types. Nothing is solved for it.

use std::collections::BTreeSet;

use kleene::{Analysis, NameKind, Problem};
use serde_json::{Value as Json, json};

use super::view;

/// `problem` is missing where the files have errors, or the options do not choose one.
pub fn check(analysis: &Analysis, problem: Option<Problem>) -> Json {
    let blocks = |kind: NameKind| {
        analysis.blocks.iter().filter(|block| block.kind == kind).map(|block| &block.name).collect::<Vec<_>>()
    };
    let mut seen = BTreeSet::new();
    let names = analysis.blocks.iter().flat_map(|block| &block.names).filter(|name| seen.insert(&name.signature));
    let name = |name: &kleene::Mention| json!({"name": name.span.text(), "signature": name.signature});
    json!({
        "diagnostics": view::diagnostics(&analysis.diagnostics),
        "files": analysis.files.iter().map(kleene::Span::file).collect::<Vec<_>>(),
        "names": names.map(name).collect::<Json>(),
        "theories": blocks(NameKind::Theory),
        "structures": blocks(NameKind::Structure),
        "isOverTime": problem.as_ref().map(Problem::is_over_time),
    })
}
