//! What the editor shows while the user types. Nothing is solved for it.

use std::collections::BTreeSet;

use kleene::{Analysis, Error, NameKind, Problem, Result};
use serde_json::{Value as Json, json};

use super::view;

/// There is no `problem` where the files have errors, or the options do not choose one. With `has_tables`, what came of
/// reading those is reported.
pub fn check(analysis: &Analysis, problem: Result<Problem>, has_tables: bool) -> Json {
    let remarks = problem.as_ref().map_or_else(Error::diagnostics, Problem::remarks);
    let is_table =
        |name: &&kleene::Mention| matches!(name.kind, NameKind::Predicate | NameKind::Function | NameKind::Type);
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
        "isOverTime": problem.as_ref().ok().map(Problem::is_over_time),
        "symbols": analysis.blocks.iter().flat_map(|block| &block.names).filter(is_table).map(|it| it.span.text()).collect::<BTreeSet<_>>(),
        "tableRemarks": view::diagnostics(if has_tables { remarks } else { &[] }),
    })
}
