//! Cuts a tree of lines to the size of an account.
//!
//! A line with one reason is followed by it at the same level, so that a chain does not drift to the right. A long chain or
//! list loses its middle. If that is not enough, later branches give way before earlier ones, and deep ones before shallow.

const MOST_LINES: usize = 12;
/// A chain or a list keeps at least its first two lines and its last, with one for the gap.
const SHORTEST_RUN: usize = 4;
/// How many levels of branches are opened, and how many branches at each. The last always fits.
const EXTENTS: [(usize, usize); 8] = [(6, 6), (6, 3), (6, 2), (6, 1), (3, 1), (2, 1), (1, 1), (0, 0)];

/// A line's place in the account.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    /// The node that it shows, or else how many are left out here.
    pub node: Result<usize, usize>,
    pub level: usize,
    /// The position of the nearest line above it in the tree.
    pub explains: Option<usize>,
    pub is_first: bool,
    /// Whether it has reasons that are not shown.
    pub has_more: bool,
}

struct Fitting<'t> {
    below: &'t [Vec<usize>],
    run: usize,
    breadth: usize,
    slots: Vec<Slot>,
}

/// `below` has each node's reasons. The first node is the root.
pub(super) fn fit(below: &[Vec<usize>]) -> Vec<Slot> {
    let root = Slot { node: Ok(0), level: 0, explains: None, is_first: true, has_more: false };
    let mut slots = Vec::new();
    for (depth, breadth) in EXTENTS {
        for run in (SHORTEST_RUN..MOST_LINES).rev() {
            let mut fitting = Fitting { below, run, breadth, slots: vec![root] };
            fitting.lay(0, 1, depth);
            slots = fitting.slots;
            if slots.len() <= MOST_LINES {
                return slots;
            }
        }
    }
    slots
}

impl Fitting<'_> {
    fn shortened(&self, nodes: &[usize]) -> Vec<Result<usize, usize>> {
        if nodes.len() <= self.run {
            return nodes.iter().copied().map(Ok).collect();
        }
        let (head, tail) = (self.run / 2, (self.run - 1) / 2);
        let ends = |part: &[usize]| part.iter().copied().map(Ok).collect::<Vec<_>>();
        [ends(&nodes[..head]), vec![Err(nodes.len() - head - tail)], ends(&nodes[nodes.len() - tail..])].concat()
    }

    /// Adds the reasons of a node, which the last slot shows.
    fn lay(&mut self, mut node: usize, level: usize, depth: usize) {
        let (mut chain, mut above) = (Vec::new(), self.slots.len() - 1);
        while let [only] = self.below[node][..] {
            chain.push(only);
            node = only;
        }
        for link in self.shortened(&chain) {
            self.slots.push(Slot { node: link, level, explains: Some(above), is_first: true, has_more: false });
            above = if link.is_ok() { self.slots.len() - 1 } else { above };
        }

        let mut opened = 0;
        for (nth, branch) in self.shortened(&self.below[node]).into_iter().enumerate() {
            let inner = branch.ok().filter(|&branch| !self.below[branch].is_empty());
            let open = inner.filter(|_| depth > 0 && opened < self.breadth && self.slots.len() <= MOST_LINES);
            let has_more = inner.is_some() && open.is_none();
            self.slots.push(Slot { node: branch, level, explains: Some(above), is_first: nth == 0, has_more });
            if let Some(branch) = open {
                opened += 1;
                self.lay(branch, level + 1, depth - 1);
            }
        }
    }
}

/// The words for a gap of so many lines.
pub(super) fn gap(count: usize) -> String {
    format!("… {count} more lines …")
}
