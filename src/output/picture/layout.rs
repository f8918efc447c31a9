//! Where the nodes and edges go, by layout-rs. It gets only sizes, never a user's text.

use ::layout::core::base::Orientation;
use ::layout::core::format::{ClipHandle, RenderBackend};
pub(super) use ::layout::core::geometry::Point;
use ::layout::core::style::StyleAttr;
use ::layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use ::layout::topo::layout::VisualGraph;
use petgraph::algo::{has_path_connecting, toposort};
use petgraph::graph::DiGraph;

use super::Picture;
use crate::base::source::{Diagnostic, Error, Result, printable};

/// Beyond this, laying out takes long, and nobody can read the result.
const MOST_PARTS: usize = 1_000;
pub(super) const LINE_HEIGHT: f64 = 16.0;
/// The width of a character of the monospaced font.
pub(super) const ADVANCE: f64 = 8.4;

pub(super) struct Layout {
    /// Each node's centre and size.
    pub nodes: Vec<(Point, Point)>,
    /// Each edge as cubic curves from its start to its end: a point, and three more for each curve.
    pub edges: Vec<Vec<Point>>,
}

pub(super) fn width(text: &str) -> f64 {
    let columns = |line: &str| printable(line).chars().map(|c| if c >= '\u{2e80}' { 1.8 } else { 1.0 }).sum::<f64>();
    text.lines().map(columns).fold(0.0, f64::max) * ADVANCE
}

impl Layout {
    pub fn new(picture: &Picture) -> Result<Self> {
        let parts = picture.parts();
        if parts > MOST_PARTS {
            let error = Diagnostic::error(format!(
                "the picture has {parts} nodes and edges, and SVG is drawn up to {MOST_PARTS}"
            ));
            return Err(Error::too_large(error.option("draw less with --focus or --show, or use --format dot")));
        }

        let (direction, across) = match picture.is_upright {
            true => (Orientation::TopToBottom, Orientation::LeftToRight),
            false => (Orientation::LeftToRight, Orientation::TopToBottom),
        };
        let mut graph = VisualGraph::new(direction);
        let mut sizes = Vec::new();
        let mut handles = Vec::new();
        for (node, text) in picture.nodes.values().enumerate() {
            let notes = || picture.panels.iter().filter_map(|panel| panel.nodes.get(&node)).map(|(_, notes)| notes);
            let widest = notes().flatten().map(|note| width(note) * 0.8).fold(width(text), f64::max);
            let lines = 1 + notes().map(Vec::len).max().unwrap_or(0);
            sizes.push(Point::new((widest + 20.0).max(40.0), lines as f64 * LINE_HEIGHT + 14.0));
            handles.push(graph.add_node(Element::create(
                ShapeKind::new_box(""),
                StyleAttr::simple(),
                across,
                sizes[node],
            )));
        }

        // Its own search for cycles follows every path, so it gets edges that it finds none among at a glance.
        graph.dag.set_validate(false);
        for (at, is_turned) in downhill(picture) {
            let edge = &picture.edges[at];
            // A label makes the edge pass through a place of its own, which also keeps parallel edges apart.
            let has_twin = || {
                picture
                    .edges
                    .iter()
                    .filter(|other| {
                        [other.from, other.to] == [edge.from, edge.to] || [other.to, other.from] == [edge.from, edge.to]
                    })
                    .count()
                    > 1
            };
            let room = (width(&edge.label) * 0.6 / 14.0).ceil() as usize;
            let arrow = Arrow {
                text: "x".repeat(room.max(has_twin().into())),
                properties: Some(at.to_string()),
                ..Arrow::default()
            };
            let (from, to) = (handles[edge.from], handles[edge.to]);
            if is_turned { graph.add_edge(arrow.reverse(), to, from) } else { graph.add_edge(arrow, from, to) }
        }

        let mut layout = Self { nodes: Vec::new(), edges: vec![Vec::new(); picture.edges.len()] };
        if !handles.is_empty() {
            graph.do_it(false, false, false, &mut layout);
        }
        layout.nodes = handles.iter().map(|&handle| graph.pos(handle).center()).zip(sizes).collect();
        Ok(layout)
    }
}

/// The edges' positions, each with whether it is turned round to break a cycle. All edges into a node come before those
/// out of it.
fn downhill(picture: &Picture) -> Vec<(usize, bool)> {
    let mut graph: DiGraph<(), (usize, bool)> = DiGraph::new();
    let nodes: Vec<_> = picture.nodes.iter().map(|_| graph.add_node(())).collect();
    let mut ordered = Vec::new();
    for (at, edge) in picture.edges.iter().enumerate() {
        let (from, to) = (nodes[edge.from], nodes[edge.to]);
        if from == to {
            ordered.push((at, false));
        } else if has_path_connecting(&graph, to, from, None) {
            graph.add_edge(to, from, (at, true));
        } else {
            graph.add_edge(from, to, (at, false));
        }
    }

    for node in toposort(&graph, None).unwrap_or_default() {
        let mut own: Vec<(usize, bool)> = graph.edges(node).map(|edge| *edge.weight()).collect();
        own.sort_unstable();
        ordered.extend(own);
    }
    ordered
}

/// Takes down the edges' paths, and draws nothing.
impl RenderBackend for Layout {
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        (is_reversed, _): (bool, bool),
        _: &StyleAttr,
        edge: Option<String>,
        _: &str,
    ) {
        let (Some(points), Some(&(start, exit))) =
            (edge.and_then(|at| self.edges.get_mut(at.parse::<usize>().ok()?)), path.first())
        else {
            return;
        };
        *points = vec![start, exit];
        for &(entry, point) in &path[1..] {
            points.extend([entry, point, point.scale(2.0).sub(entry)]);
        }
        points.pop();
        if is_reversed {
            points.reverse();
        }
    }

    fn draw_rect(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>, _: Option<ClipHandle>) {}

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_text(&mut self, _: Point, _: &str, _: &StyleAttr) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
