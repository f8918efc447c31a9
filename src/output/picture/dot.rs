//! Panels as one graph for Graphviz. Users' text is only ever inside a quoted label.

use std::fmt::Write;

use super::{Picture, Style};
use crate::base::source::printable;

fn label<'t>(lines: impl IntoIterator<Item = &'t String>) -> String {
    let escaped = |line: &String| printable(line).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("label=\"{}\"", lines.into_iter().map(escaped).collect::<Vec<_>>().join("\\n"))
}

fn attributes(style: Style, shape: Option<&str>) -> String {
    let words: Vec<&str> = shape.into_iter().chain((style.dashed || style.faded).then_some("dashed")).collect();
    let mut text = if words.is_empty() { String::new() } else { format!(", style=\"{}\"", words.join(",")) };
    if style.bold {
        text.push_str(", penwidth=3");
    }
    if style.barred && shape.is_none() {
        text.push_str(", arrowhead=tee");
    }
    if style.faded || style.colour.is_some() {
        text.push_str(&format!(", color=\"{0}\", fontcolor=\"{0}\"", style.ink()));
    }
    text
}

pub(super) fn write(picture: &Picture) -> String {
    let mut text =
        format!("digraph {{\n  rankdir={};\n  node [shape=box];\n", if picture.is_upright { "TB" } else { "LR" });
    if let Some(note) = picture.left_out() {
        let _ = writeln!(text, "  {};", label(&note.lines().map(String::from).collect::<Vec<_>>()));
    }
    for (nth, panel) in picture.panels.iter().enumerate() {
        let _ = writeln!(text, "  subgraph cluster_{nth} {{\n    {};", label([&panel.caption]));
        for (node, (style, notes)) in &panel.nodes {
            let _ = writeln!(
                text,
                "    n{nth}_{node} [{}{}];",
                label([&picture.nodes[*node]].into_iter().chain(notes)),
                attributes(*style, Some("rounded"))
            );
        }
        for (edge, style) in panel.edges.iter().map(|(&edge, &style)| (&picture.edges[edge], style)) {
            let _ = writeln!(
                text,
                "    n{nth}_{} -> n{nth}_{} [{}{}];",
                edge.from,
                edge.to,
                label([&edge.label]),
                attributes(style, None)
            );
        }
        text += "  }\n";
    }
    text + "}\n"
}
