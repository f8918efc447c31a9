//! What a structure has to draw, as tables of nodes and edges.

use std::sync::Arc;

use super::{Picture, Style};
use crate::data::{Table, Value};
use crate::language::logic::Type;

/// An element, with the type at the top of its hierarchy: the same number in two unrelated types is two nodes.
pub(super) type Element = (Option<Type>, Value);

/// The rows of one query or symbol. The cells after a node or an edge's ends are its label.
pub(super) struct Layer {
    /// The types of the node, or of the edge's ends.
    ends: Vec<Type>,
    roots: Vec<Option<Type>>,
    pub style: Style,
    /// What each label starts with.
    pub title: String,
    pub rows: Arc<Table>,
}

pub(super) struct Scene {
    pub caption: String,
    pub layers: Vec<Layer>,
}

pub(super) fn root_of(of: &Type) -> Option<Type> {
    of.ancestors().into_iter().rfind(|above| !above.is_builtin())
}

impl Layer {
    pub fn new(ends: &[Type], style: Style, title: String, rows: Arc<Table>) -> Self {
        Self { ends: ends.to_vec(), roots: ends.iter().map(root_of).collect(), style, title, rows }
    }

    pub fn is_edge(&self) -> bool {
        self.ends.len() == 2
    }

    /// The node, or the edge's ends.
    pub fn elements<'r>(&'r self, row: &'r [Value]) -> impl Iterator<Item = (&'r Option<Type>, Value)> {
        self.roots.iter().zip(row.iter().copied())
    }

    /// Whether both show the same query or symbol.
    pub fn is_like(&self, other: &Self) -> bool {
        (&self.title, self.style, self.rows.arity(), &self.roots)
            == (&other.title, other.style, other.rows.arity(), &other.roots)
    }

    pub fn draw(&self, row: &[Value], picture: &mut Picture) {
        let cells = row[self.ends.len()..].iter().map(Value::to_string).collect::<Vec<_>>().join(", ");
        let label = if self.title.is_empty() { cells } else { format!("{} {cells}", self.title).trim_end().into() };
        if self.is_edge() {
            let [from, to] = [0, 1].map(|at| picture.element(row[at], &self.ends[at], Style::default(), None));
            picture.edge(from, to, label, self.style);
        } else {
            picture.element(row[0], &self.ends[0], self.style, Some(label).filter(|label| !label.is_empty()));
        }
    }
}

impl Picture {
    pub(crate) fn element(&mut self, value: Value, of: &Type, style: Style, note: Option<String>) -> usize {
        let kind = root_of(of).map(|root| root.name.clone()).unwrap_or_default();
        self.node((kind, value.literal()), value.to_string(), style, note)
    }
}
