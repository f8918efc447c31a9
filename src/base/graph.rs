//! Strongly connected components.

use petgraph::graph::DiGraph;

/// The components of the graph on `0..nodes`, each sorted, and each after all those that it has an edge to.
pub(crate) fn components(nodes: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(nodes, nodes);
    for _ in 0..nodes {
        graph.add_node(());
    }
    graph.extend_with_edges(edges.into_iter().map(|(from, to)| (from as u32, to as u32)));
    let sorted = |component: Vec<petgraph::graph::NodeIndex>| {
        let mut members: Vec<usize> = component.into_iter().map(|node| node.index()).collect();
        members.sort_unstable();
        members
    };
    petgraph::algo::kosaraju_scc(&graph).into_iter().map(sorted).collect()
}

/// For each node, the position of its component.
pub(crate) fn membership(nodes: usize, components: &[Vec<usize>]) -> Vec<usize> {
    let mut position = vec![0; nodes];
    for (at, component) in components.iter().enumerate() {
        for &node in component {
            position[node] = at;
        }
    }
    position
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_component_comes_after_those_that_it_points_to() {
        let found = components(4, [(0, 1), (1, 2), (2, 1), (2, 3)]);
        assert_eq!(membership(4, &found), [2, 1, 1, 0]);
    }
}
