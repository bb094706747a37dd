//! Two other subgraph matchers, on the same sorted graph.

use std::cell::Cell;

use petgraph::graph::UnGraph;

pub struct Labelled(UnGraph<u64, &'static str>);

impl Labelled {
    pub fn new(sorts: Vec<u64>, edges: Vec<(u32, u32, &'static str)>) -> Self {
        let mut graph = UnGraph::default();
        for sort in sorts {
            graph.add_node(sort);
        }
        graph.extend_with_edges(edges);
        Self(graph)
    }
}

impl vf2::Graph for Labelled {
    type NodeLabel = u64;
    type EdgeLabel = &'static str;

    fn is_directed(&self) -> bool {
        false
    }

    fn node_count(&self) -> usize {
        self.0.node_count()
    }

    fn node_label(&self, node: usize) -> Option<&u64> {
        self.0.node_weight((node as u32).into())
    }

    fn neighbors(&self, node: usize, _: vf2::Direction) -> impl Iterator<Item = usize> {
        self.0.neighbors((node as u32).into()).map(|node| node.index())
    }

    fn contains_edge(&self, a: usize, b: usize) -> bool {
        self.edge_label(a, b).is_some()
    }

    fn edge_label(&self, a: usize, b: usize) -> Option<&&'static str> {
        self.0.find_edge((a as u32).into(), (b as u32).into()).map(|edge| &self.0[edge])
    }
}

pub fn by_vf2(query: &Labelled, data: &Labelled, tried: &Cell<u64>) -> Vec<Vec<usize>> {
    let fits = |sorts: &u64, leaf: &u64| {
        tried.set(tried.get() + 1);
        sorts & leaf != 0
    };
    vf2::subgraph_isomorphisms(query, data).node_eq(fits).edge_eq(|a, b| a == b).vec()
}

pub fn by_petgraph(query: &Labelled, data: &Labelled, tried: &Cell<u64>) -> Vec<Vec<usize>> {
    let mut fits = |sorts: &u64, leaf: &u64| {
        tried.set(tried.get() + 1);
        sorts & leaf != 0
    };
    let (query, data, mut same) = (&query.0, &data.0, |a: &&str, b: &&str| a == b);
    petgraph::algo::subgraph_isomorphisms_iter(&query, &data, &mut fits, &mut same)
        .into_iter()
        .flatten()
        .collect()
}
