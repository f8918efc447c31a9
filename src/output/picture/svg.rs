//! Panels as SVG. Every text is escaped, and nothing refers outside the picture.

use std::fmt::Write;

use super::layout::{LINE_HEIGHT, Layout, Point, width};
use super::{Panel, Picture, Style};
use crate::base::source::printable;

const MARGIN: f64 = 18.0;
const CAPTION_HEIGHT: f64 = 28.0;

fn escaped(text: &str) -> String {
    let mut xml = String::new();
    for c in printable(text).chars() {
        match c {
            '&' | '<' | '>' | '"' | '\'' => _ = write!(xml, "&#{};", u32::from(c)),
            '\u{fffe}' | '\u{ffff}' => xml.push('\u{fffd}'),
            _ => xml.push(c),
        }
    }
    xml
}

fn stroke(style: Style) -> String {
    let dashes = if style.dashed || style.faded { r#" stroke-dasharray="6 4""# } else { "" };
    format!(r#"stroke="{}" stroke-width="{}"{dashes}"#, style.ink(), if style.bold { 3.0 } else { 1.4 })
}

/// The middle of a path of cubic curves.
fn middle(points: &[Point]) -> Point {
    let curves = points.len() / 3;
    match &points[curves / 2 * 3..] {
        [a, b, c, d, ..] if curves % 2 == 1 => a.add(*d).scale(0.125).add(b.add(*c).scale(0.375)),
        rest => rest[0],
    }
}

pub(super) fn draw(picture: &Picture, layout: &Layout, panels: &[&Panel], footnote: &str) -> String {
    let labels = picture.edges.iter().zip(&layout.edges).filter(|(_, path)| !path.is_empty());
    let boxes = labels
        .map(|(edge, path)| (middle(path), Point::new(width(&edge.label), LINE_HEIGHT)))
        .chain(layout.nodes.iter().copied());
    let corners: Vec<Point> = boxes
        .flat_map(|(centre, size)| [centre.sub(size.scale(0.5)), centre.add(size.scale(0.5))])
        .chain(layout.edges.iter().flatten().copied())
        .collect();
    let span = |of: fn(&Point) -> f64| {
        corners
            .iter()
            .map(of)
            .fold(None, |ends, at| Some(ends.map_or((at, at), |(low, high): (f64, f64)| (low.min(at), high.max(at)))))
            .unwrap_or((0.0, 0.0))
    };

    let ((left, right), (top, bottom)) = (span(|point| point.x), span(|point| point.y));
    let total_width =
        panels.iter().map(|panel| width(&panel.caption)).fold((right - left).max(width(footnote)), f64::max)
            + 2.0 * MARGIN;
    let (mut body, mut height) = (String::new(), 0.0);
    for panel in panels {
        if !panel.caption.is_empty() {
            height += CAPTION_HEIGHT;
            let _ = writeln!(
                body,
                r##"<text class="caption" x="{MARGIN}" y="{height:.0}" font-weight="bold" fill="#1f2328">{}</text>"##,
                escaped(&panel.caption)
            );
        }
        let _ = writeln!(
            body,
            r#"<g transform="translate({:.1} {:.1})" text-anchor="middle">"#,
            MARGIN - left,
            height + MARGIN - top
        );
        for (&edge, &style) in &panel.edges {
            body += &draw_edge(picture, edge, &layout.edges[edge], style);
        }
        for (&node, (style, notes)) in &panel.nodes {
            body += &draw_node(picture, node, layout.nodes[node], *style, notes);
        }
        body += "</g>\n";
        height += bottom - top + 2.0 * MARGIN;
    }

    for line in footnote.lines() {
        let _ = writeln!(body, r##"<text x="{MARGIN}" y="{height:.0}" fill="#57606a">{}</text>"##, escaped(line));
        height += LINE_HEIGHT + 2.0;
    }

    let size = format!(r#"width="{total_width:.0}" height="{height:.0}""#);
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {total_width:.0} {height:.0}" font-family="monospace" font-size="14">
<rect class="paper" {size} fill="#ffffff"/>
{body}</svg>
"##
    )
}

fn classes(kind: &str, style: Style) -> String {
    let words = [(style.bold, "bold"), (style.faded, "faded"), (style.dashed, "dashed"), (style.barred, "barred")];
    let words = words.into_iter().filter_map(|(is_on, word)| is_on.then_some(word)).chain(style.colour);
    words.fold(kind.into(), |all, word| format!("{all} {word}"))
}

fn name(picture: &Picture, node: usize) -> String {
    picture.nodes.get_index(node).map(|((_, name), _)| escaped(name)).unwrap_or_default()
}

fn draw_edge(picture: &Picture, at: usize, points: &[Point], style: Style) -> String {
    let ([first, .., before, tip], edge, ink) = (points, &picture.edges[at], style.ink()) else { return String::new() };
    let pair = |point: Point| format!("{:.1},{:.1}", point.x, point.y);
    let path = format!("M{} C{}", pair(*first), points[1..].iter().copied().map(pair).collect::<Vec<_>>().join(" "));
    let along = tip.sub(*before).scale(1.0 / tip.sub(*before).length().max(1e-6));
    let beside = |back: f64, out: f64| pair(tip.sub(along.scale(back)).add(Point::new(-along.y, along.x).scale(out)));
    let head = match style.barred {
        true => [beside(3.0, 7.0), beside(3.0, -7.0), beside(6.0, -7.0), beside(6.0, 7.0)].join(" "),
        false => [beside(0.0, 0.0), beside(10.0, 4.0), beside(10.0, -4.0)].join(" "),
    };

    let mut text = format!(
        r#"<g class="{}" data-from="{}" data-to="{}">"#,
        classes("edge", style),
        name(picture, edge.from),
        name(picture, edge.to)
    );
    let _ = write!(text, r#"<path d="{path}" fill="none" {}/><polygon points="{head}" fill="{ink}"/>"#, stroke(style));
    if !edge.label.is_empty() {
        let (Point { x, y }, room) = (middle(points), width(&edge.label) * 12.0 / 14.0 + 6.0);
        let _ = write!(
            text,
            r##"<rect x="{:.1}" y="{:.1}" width="{room:.1}" height="16" fill="#ffffff"/>"##,
            x - room / 2.0,
            y - 8.0
        );
        let _ = write!(
            text,
            r#"<text x="{x:.1}" y="{:.1}" font-size="12" fill="{ink}">{}</text>"#,
            y + 4.0,
            escaped(&edge.label)
        );
    }
    text + "</g>\n"
}

fn draw_node(picture: &Picture, node: usize, (centre, size): (Point, Point), style: Style, notes: &[String]) -> String {
    let (corner, ink) = (centre.sub(size.scale(0.5)), style.ink());
    let mut text = format!(r#"<g class="{}" data-node="{}">"#, classes("node", style), name(picture, node));
    let fill = if style.faded { "#eeeeee" } else { "#ffffff" };
    let _ = write!(
        text,
        r#"<rect x="{:.1}" y="{:.1}" width="{:.1}" height="{:.1}" rx="8" fill="{fill}" {}/>"#,
        corner.x,
        corner.y,
        size.x,
        size.y,
        stroke(style)
    );
    for (nth, line) in [&picture.nodes[node]].into_iter().chain(notes).enumerate() {
        let y = centre.y + 5.0 + (nth as f64 - notes.len() as f64 / 2.0) * LINE_HEIGHT;
        let font = if nth > 0 {
            r#" font-size="11""#
        } else if style.bold {
            r#" font-weight="bold""#
        } else {
            ""
        };
        let _ = write!(text, r#"<text x="{:.1}" y="{y:.1}" fill="{ink}"{font}>{}</text>"#, centre.x, escaped(line));
    }
    text + "</g>\n"
}
