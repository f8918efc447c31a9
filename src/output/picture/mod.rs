//! Pictures: panels that each show some of one graph's nodes and edges, so that a node keeps its place throughout.

mod dot;
mod framing;
mod layout;
mod scene;
mod states;
mod svg;

use indexmap::{IndexMap, IndexSet};

use crate::base::source::Result;
pub use framing::Framing;

/// One or more graphs to draw.
#[derive(Default)]
pub struct Picture {
    /// Each node's text, under a key that tells it from others with that text.
    nodes: IndexMap<(String, String), String>,
    edges: IndexSet<Edge>,
    panels: Vec<Panel>,
    /// Whether edges run down, not to the right.
    is_upright: bool,
    left_out: Option<String>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Edge {
    from: usize,
    to: usize,
    label: String,
    is_barred: bool,
}

#[derive(Default)]
struct Panel {
    caption: String,
    /// By their positions in the picture; a node with the notes under its text.
    nodes: IndexMap<usize, (Style, Vec<String>)>,
    edges: IndexMap<usize, Style>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Style {
    pub bold: bool,
    pub faded: bool,
    pub dashed: bool,
    /// An edge ends in a bar, not an arrow.
    pub barred: bool,
    pub colour: Option<&'static str>,
}

const COLOURS: [(&str, &str); 5] =
    [("red", "#c62828"), ("green", "#2e7d32"), ("blue", "#1565c0"), ("orange", "#d96c00"), ("purple", "#7b1fa2")];

impl Style {
    pub const WORDS: [&str; 9] = ["bold", "faded", "dashed", "barred", "red", "green", "blue", "orange", "purple"];

    /// Adds the style of this name; false where there is none.
    pub fn add(&mut self, word: &str) -> bool {
        match word {
            "bold" => self.bold = true,
            "faded" => self.faded = true,
            "dashed" => self.dashed = true,
            "barred" => self.barred = true,
            _ => {
                return COLOURS
                    .iter()
                    .find(|(name, _)| *name == word)
                    .map(|(name, _)| self.colour = Some(name))
                    .is_some();
            }
        }
        true
    }

    fn merge(&mut self, other: Self) {
        (self.bold, self.faded) = (self.bold || other.bold, self.faded || other.faded);
        (self.dashed, self.barred) = (self.dashed || other.dashed, self.barred || other.barred);
        self.colour = other.colour.or(self.colour);
    }

    fn ink(self) -> &'static str {
        let colour = COLOURS.iter().find(|(name, _)| Some(*name) == self.colour);
        colour.map_or(if self.faded { "#767676" } else { "#1f2328" }, |(_, code)| code)
    }
}

impl Picture {
    pub(crate) fn upright() -> Self {
        Self { is_upright: true, ..Self::default() }
    }

    /// Whether there is a node of this name and of no kind.
    pub(crate) fn has_node(&self, name: &str) -> bool {
        self.nodes.contains_key(&(String::new(), name.to_owned()))
    }

    pub(crate) fn begin_panel(&mut self, caption: &str) {
        self.panels.push(Panel { caption: caption.into(), ..Panel::default() });
    }

    /// Shows a node in the last panel, and gives its position. The key is its kind and its name.
    pub(crate) fn node(&mut self, key: (String, String), text: String, style: Style, note: Option<String>) -> usize {
        let node = self.nodes.insert_full(key, text).0;
        if let Some(panel) = self.panels.last_mut() {
            let (own, notes) = panel.nodes.entry(node).or_default();
            own.merge(style);
            notes.extend(note.filter(|note| !notes.contains(note)));
        }
        node
    }

    pub(crate) fn edge(&mut self, from: usize, to: usize, label: String, style: Style) {
        let edge = self.edges.insert_full(Edge { from, to, label, is_barred: style.barred }).0;
        if let Some(panel) = self.panels.last_mut() {
            panel.edges.entry(edge).or_default().merge(style);
        }
    }

    /// How many nodes and edges it has. The time to lay it out grows much faster than this.
    pub fn parts(&self) -> usize {
        self.nodes.len() + self.edges.len()
    }

    /// Where it is only a part: which, and how much it lacks, in two lines.
    pub fn left_out(&self) -> Option<&str> {
        self.left_out.as_deref()
    }

    /// The panels one under another, as SVG.
    pub fn svg(&self) -> Result<String> {
        Ok(svg::draw(
            self,
            &layout::Layout::new(self)?,
            &self.panels.iter().collect::<Vec<_>>(),
            self.left_out().unwrap_or(""),
        ))
    }

    /// Each panel as an SVG of its own. Nodes have the attribute `data-node`, and edges `data-from` and `data-to`,
    /// with the elements as they would be typed.
    pub fn panels(&self) -> Result<Vec<String>> {
        let layout = layout::Layout::new(self)?;
        Ok(self.panels.iter().map(|panel| svg::draw(self, &layout, &[panel], "")).collect())
    }

    /// The panels as one graph for Graphviz.
    pub fn dot(&self) -> String {
        dot::write(self)
    }
}
