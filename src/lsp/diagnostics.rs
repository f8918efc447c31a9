//! The library's diagnostics, file by file. An error in an included file is also shown at each include that leads to it.

use std::collections::{BTreeMap, HashSet};

use kleene::{Analysis, Severity};
use lsp_types::{Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Uri};

use super::index::{Places, key_of};
use super::text::Place;
use super::workspace::Workspace;

/// Each open document is there, even if nothing is wrong with it.
pub fn all(workspace: &Workspace) -> BTreeMap<String, Vec<Diagnostic>> {
    let name = |uri: &Uri| uri.as_str().to_owned();
    let mut by_file: BTreeMap<_, _> = workspace.documents.values().map(|open| (name(&open.uri), Vec::new())).collect();
    let mut seen = HashSet::new();
    for root in workspace.roots() {
        let analysis = &workspace.analysed(root).analysis;
        let places = Places::new(analysis, Vec::new());
        for found in &analysis.diagnostics {
            let main = found.labels.first().and_then(|(span, _)| places.of(span));
            let main = main.unwrap_or(Place { file: root.file.clone(), bytes: 0..0 });
            let related = |place: &Place, message: &str| {
                Some(DiagnosticRelatedInformation { location: workspace.location(place)?, message: message.into() })
            };
            let others = found.labels.iter().skip(1).filter_map(|(span, remark)| related(&places.of(span)?, remark));
            let mut shown = vec![(main.clone(), found.for_command_line().in_words(), others.collect::<Vec<_>>())];
            if found.severity == Severity::Error {
                let name = main.file.key.file_name().unwrap_or_default().to_string_lossy();
                let message = format!("in {name}, line {}: {}", main.range().start.line + 1, found.message);
                let cause = Vec::from_iter(related(&main, &found.message));
                let includes = includes_leading_to(&main, analysis, &places);
                shown.extend(includes.into_iter().map(|include| (include, message.clone(), cause.clone())));
            }
            for (place, message, related) in shown.into_iter().filter(|(place, ..)| place.file.library_name().is_none())
            {
                let diagnostic = Diagnostic {
                    range: place.range(),
                    severity: Some(severity(found.severity)),
                    source: Some("kleene".into()),
                    message,
                    related_information: Some(related).filter(|related| !related.is_empty()),
                    ..Diagnostic::default()
                };
                let Some(uri) = workspace.uri(&place.file) else { continue };
                if seen.insert((place.start(), place.bytes.end, diagnostic.message.clone())) {
                    by_file.entry(name(&uri)).or_default().push(diagnostic);
                }
            }
        }
    }
    by_file
}

fn includes_leading_to(place: &Place, analysis: &Analysis, places: &Places) -> Vec<Place> {
    let position = |key: &std::path::Path| places.files.iter().position(|file| file.key == key);
    let (mut reached, mut found) = (Vec::from_iter(position(&place.file.key)), Vec::new());
    let mut nth = 0;
    while let Some(&file) = reached.get(nth) {
        for (include, _) in analysis.includes.iter().filter(|(_, included)| *included == file && file > 0) {
            found.extend(places.of(include));
            reached.extend(position(key_of(include)).filter(|includer| !reached.contains(includer)));
        }
        nth += 1;
    }
    found
}

fn severity(severity: Severity) -> DiagnosticSeverity {
    match severity {
        Severity::Error => DiagnosticSeverity::ERROR,
        Severity::Warning => DiagnosticSeverity::WARNING,
        Severity::Note => DiagnosticSeverity::HINT,
    }
}
