//! Which part of some scenes to draw, where all of it would be too much to read.
//!
//! The part grows breadth first: from the elements in focus; or else along what changed, from the edge of the change inwards,
//! and then to the neighbours. Where nothing changed, it grows from the bold nodes, or from the one with the most edges.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::scene::{Element, Scene};
use super::{Picture, Style};
use crate::base::source::{Cause, Diagnostic, Result, composed};

/// A picture with more nodes or more edges than these is cut.
const LEGIBLE: Room = Room { nodes: 40, edges: 100 };
/// A cut picture has so much, or more where the user has said what to draw.
const PART: Room = Room { nodes: 20, edges: 36 };
const NEIGHBOURHOOD: Room = Room { nodes: 60, edges: 140 };
/// Of a part's nodes, so many are there because they changed. The others are their neighbours.
const MOST_CHANGED: usize = 14;

#[derive(Clone, Copy)]
struct Room {
    nodes: usize,
    edges: usize,
}

/// Which part of a picture to draw. By default it is all of a small one, and what changed in a large one.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Framing {
    /// The elements whose neighbourhood to draw, as they are printed or typed.
    pub focus: Vec<String>,
    /// How many edges away a neighbour may be; by default 1.
    pub radius: Option<usize>,
}

/// A row of a scene's layer.
type Part = (usize, usize, usize);

#[derive(Default)]
struct Node {
    /// Each neighbour, with whether an edge to it changed. Those that an edge leads from come first.
    neighbours: Vec<(usize, bool)>,
    has_changed: bool,
    is_bold: bool,
}

struct Graph {
    nodes: IndexMap<Element, Node, FxBuildHasher>,
    /// Each edge of each scene, with its ends and whether it changed.
    edges: Vec<(Part, [usize; 2], bool)>,
}

impl Graph {
    fn of(scenes: &[Scene]) -> Self {
        let mut graph = Self { nodes: IndexMap::default(), edges: Vec::new() };
        for (nth, scene) in scenes.iter().enumerate() {
            for (position, layer) in scene.layers.iter().enumerate() {
                let beside = [nth.checked_sub(1), Some(nth + 1)].into_iter().flatten().filter_map(|it| scenes.get(it));
                let others: Vec<_> = beside.map(|scene| scene.layers.iter().find(|it| it.is_like(layer))).collect();
                for (at, row) in layer.rows.rows().enumerate() {
                    let has_changed = others.iter().any(|other| other.is_none_or(|other| !other.rows.contains(row)));
                    let mut ends = [0; 2];
                    for (end, (root, value)) in ends.iter_mut().zip(layer.elements(row)) {
                        let entry = graph.nodes.entry((root.clone(), value));
                        *end = entry.index();
                        entry.or_default();
                    }
                    if layer.is_edge() {
                        graph.edges.push(((nth, position, at), ends, has_changed));
                    } else {
                        graph.nodes[ends[0]].has_changed |= has_changed;
                        graph.nodes[ends[0]].is_bold |= layer.style.bold;
                    }
                }
            }
        }
        for (here, there) in [(1, 0), (0, 1)] {
            for &(_, ends, has_changed) in &graph.edges {
                graph.nodes[ends[here]].neighbours.push((ends[there], has_changed));
            }
        }
        graph
    }

    fn find(&self, name: &str) -> Result<Vec<usize>> {
        let name = composed(name.trim());
        let unquoted = name.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(&name);
        let names = || self.nodes.keys().map(|(_, value)| value.to_string());
        let is_it = |at: &usize| {
            let value = self.nodes.get_index(*at).map(|(key, _)| key.1);
            value.is_some_and(|value| value.to_string() == unquoted || (unquoted != name && value.literal() == name))
        };
        let found: Vec<usize> = (0..self.nodes.len()).filter(is_it).collect();
        if found.is_empty() {
            let error = Diagnostic::error(format!("the picture has no node `{name}`")).because(Cause::NotAnElement);
            return Err(error.suggest(&name, names()).into());
        }
        Ok(found)
    }

    /// Adds the nodes up to `radius` edges away, the nearest first, for as long as there is room.
    fn grow(&self, part: &mut IndexSet<usize>, radius: usize, room: usize, only_changed: bool) {
        let mut start = 0;
        for _ in 0..radius {
            let ring: Vec<usize> = part.iter().skip(start).copied().collect();
            start = part.len();
            // Each node gets a first neighbour before any gets a second.
            let mut lists: Vec<_> = ring.iter().map(|&node| self.nodes[node].neighbours.iter()).collect();
            while part.len() < room && !lists.is_empty() {
                lists.retain_mut(|list| {
                    let next =
                        list.find(|&&(other, has_changed)| (has_changed || !only_changed) && !part.contains(&other));
                    next.is_some_and(|&(other, _)| part.len() < room && part.insert(other))
                });
            }
            if start == part.len() {
                break;
            }
        }
    }

    /// The nodes that changed, or that a changed edge ends in. Those where the change enters come first.
    fn changed(&self) -> IndexSet<usize> {
        let edges = || self.edges.iter().filter(|edge| edge.2).map(|edge| edge.1);
        let targets: FxHashSet<usize> = edges().map(|ends| ends[1]).collect();
        let mut sources: Vec<usize> =
            edges().map(|ends| ends[0]).filter(|&node| !self.nodes[node].has_changed).collect();
        sources.sort_by_key(|node| targets.contains(node));
        let nodes = (0..self.nodes.len()).filter(|&node| self.nodes[node].has_changed);
        sources.into_iter().chain(nodes).chain(edges().flatten()).collect()
    }

    fn around_changes(&self, changed: &IndexSet<usize>, radius: usize, room: usize) -> IndexSet<usize> {
        let (mut part, most) = (IndexSet::new(), room * MOST_CHANGED / PART.nodes);
        for &node in changed {
            if part.len() < most && part.insert(node) {
                self.grow(&mut part, most, most, true);
            }
        }
        self.grow(&mut part, radius, room, false);
        part
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub(super) fn draw_whole(scenes: &[Scene]) -> Picture {
    let mut picture = Picture::default();
    for scene in scenes {
        picture.begin_panel(&scene.caption);
        for layer in &scene.layers {
            layer.rows.sorted().into_iter().for_each(|row| layer.draw(row, &mut picture));
        }
    }
    picture
}

pub(super) fn draw(scenes: &[Scene], framing: &Framing) -> Result<Picture> {
    let graph = Graph::of(scenes);
    let is_asked = !framing.focus.is_empty() || framing.radius.is_some();
    let most_edges = (0..scenes.len()).map(|nth| graph.edges.iter().filter(|edge| edge.0.0 == nth).count());
    if graph.nodes.is_empty() && framing.focus.is_empty()
        || (!is_asked && graph.nodes.len() <= LEGIBLE.nodes && most_edges.into_iter().all(|it| it <= LEGIBLE.edges))
    {
        return Ok(draw_whole(scenes));
    }

    let (room, radius, changed) =
        (if is_asked { NEIGHBOURHOOD } else { PART }, framing.radius.unwrap_or(1), graph.changed());
    let (part, what) = if framing.focus.is_empty() && !changed.is_empty() {
        (graph.around_changes(&changed, radius, room.nodes), "what changed, with its neighbours".to_owned())
    } else {
        let named = framing.focus.iter().map(|name| graph.find(name)).collect::<Result<Vec<_>>>()?;
        let mut part: IndexSet<usize> = named.into_iter().flatten().collect();
        let radius = if part.is_empty() { framing.radius.unwrap_or(room.nodes) } else { radius };
        let centre =
            (0..graph.nodes.len()).rev().max_by_key(|&it| (graph.nodes[it].is_bold, graph.nodes[it].neighbours.len()));
        part.extend(centre.filter(|_| part.is_empty()));
        let names: Vec<String> =
            part.iter().filter_map(|&it| Some(graph.nodes.get_index(it)?.0.1.to_string())).collect();
        graph.grow(&mut part, radius, room.nodes, false);
        (part, format!("the neighbourhood of {}", names.join(", ")))
    };

    let (mut picture, mut hidden_edges) = (Picture::default(), Vec::new());
    let position = |(root, value): (&Option<_>, _)| graph.nodes.get_index_of(&(root.clone(), value));
    for (nth, scene) in scenes.iter().enumerate() {
        picture.begin_panel(&scene.caption);
        let own = || graph.edges.iter().filter(|edge| edge.0.0 == nth);
        // Where there is no room for all edges, those that changed stay, and then those that brought a node in.
        let mut edges: Vec<_> = own().filter(|edge| edge.1.iter().all(|end| part.contains(end))).collect();
        edges.sort_by_key(|edge| (!edge.2, edge.1.iter().filter_map(|end| part.get_index_of(end)).min()));
        edges.truncate(room.edges);
        hidden_edges.push(own().count() - edges.len());
        for (at, layer) in scene.layers.iter().enumerate() {
            let mut rows: Vec<&[_]> = match layer.is_edge() {
                true => edges.iter().filter(|edge| edge.0.1 == at).map(|edge| layer.rows.row(edge.0.2)).collect(),
                false => {
                    let is_shown = |row: &&[_]| layer.elements(row).filter_map(position).all(|it| part.contains(&it));
                    layer.rows.rows().filter(is_shown).collect()
                }
            };
            rows.sort_unstable();
            rows.into_iter().for_each(|row| layer.draw(row, &mut picture));
        }

        let mut degrees: IndexMap<usize, usize> = part.iter().map(|&node| (node, 0)).collect();
        for end in own().flat_map(|edge| edge.1) {
            degrees.get_mut(&end).into_iter().for_each(|degree| *degree += 1);
        }
        edges.iter().flat_map(|edge| edge.1).for_each(|end| degrees[&end] -= 1);
        for (node, more) in degrees.into_iter().filter(|it| it.1 > 0) {
            let Some(((root, value), _)) = graph.nodes.get_index(node) else { continue };
            let kind = root.as_ref().map(|root| root.name.clone()).unwrap_or_default();
            let note = format!("+{}", counted(more, "edge"));
            picture.node((kind, value.literal()), value.to_string(), Style::default(), Some(note));
        }
    }

    let hidden = graph.nodes.len() - part.len();
    let hidden_changes = (0..graph.nodes.len()).filter(|it| graph.nodes[*it].has_changed && !part.contains(it)).count();
    let edge_changes = graph.edges.iter().any(|edge| edge.2 && !edge.1.iter().all(|end| part.contains(end)));
    let changes = match (hidden_changes, edge_changes) {
        _ if changed.is_empty() => String::new(),
        (0, false) => " None of them changed.".into(),
        (0, true) => " Some of those edges changed.".into(),
        (count, _) => format!(" Of those nodes, {count} changed."),
    };
    let most = hidden_edges.iter().copied().max().unwrap_or(0);
    if hidden + most > 0 {
        let bound = if hidden_edges.iter().all(|&count| count == most) { "" } else { "up to " };
        let (nodes, edges) = (counted(hidden, "node"), bound.to_owned() + &counted(most, "edge"));
        picture.left_out = Some(format!("This is {what}.\nLeft out: {nodes} and {edges}.{changes}"));
    }
    Ok(picture)
}
