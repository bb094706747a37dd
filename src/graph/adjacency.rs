//! The neighbourhood graph as the matcher reads it: nodes by sort, and each node's neighbours by
//! sort and edge kind, so that a face with thousands of neighbours costs no more than a small one.

use std::ops::Range;

use crate::terms::{Convexity, EdgeKinds, Leaf, Sorts};

/// A node of the graph: one face as the rules see it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u32);

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Neighbour {
    pub leaf: Leaf,
    pub kind: Convexity,
    pub node: NodeId,
}

#[derive(Clone, Debug, Default)]
pub struct Adjacency {
    leaves: Vec<Leaf>,
    present: u64,
    /// All nodes, by leaf; `leaf_starts` has where each leaf's begin.
    by_leaf: Vec<NodeId>,
    leaf_starts: Vec<u32>,
    /// Each node's neighbours in sorted order; `starts` has where they begin.
    neighbours: Vec<Neighbour>,
    starts: Vec<u32>,
    /// The sorts of each node's neighbours.
    around: Vec<Sorts>,
}

impl Adjacency {
    /// `edges` names each pair of distinct nodes at most once.
    pub fn new(leaves: Vec<Leaf>, edges: impl IntoIterator<Item = (NodeId, NodeId, Convexity)>) -> Self {
        let seen = |node: NodeId, kind| Neighbour { leaf: leaves[node.index()], kind, node };
        let edges: Vec<_> = edges.into_iter().collect();
        let arcs = starts(leaves.len(), edges.iter().flat_map(|(a, b, _)| [a.index(), b.index()]));
        let nobody = Neighbour { leaf: Leaf::UNKNOWN, kind: Convexity::Mixed, node: NodeId(0) };
        let (mut neighbours, mut places) = (vec![nobody; 2 * edges.len()], arcs.clone());
        let mut around = vec![Sorts(0); leaves.len()];
        for (a, b, kind) in edges {
            for (node, neighbour) in [(a.index(), seen(b, kind)), (b.index(), seen(a, kind))] {
                neighbours[places[node] as usize] = neighbour;
                places[node] += 1;
                around[node].0 |= Sorts::of(neighbour.leaf).0;
            }
        }
        let rank =
            |it: &Neighbour| u64::from(it.leaf.0) << 40 | (it.kind as u64) << 32 | u64::from(it.node.0);
        arcs.windows(2)
            .for_each(|own| neighbours[own[0] as usize..own[1] as usize].sort_unstable_by_key(rank));
        let mut by_leaf: Vec<_> = (0..leaves.len() as u32).map(NodeId).collect();
        by_leaf.sort_by_key(|node| leaves[node.index()]);
        Self {
            around,
            present: leaves.iter().fold(0, |all, leaf| all | Sorts::of(*leaf).0),
            leaf_starts: starts(64, leaves.iter().map(|leaf| leaf.0 as usize)),
            starts: arcs,
            neighbours,
            by_leaf,
            leaves,
        }
    }

    pub fn node_count(&self) -> usize {
        self.leaves.len()
    }

    #[inline]
    pub fn leaf(&self, node: NodeId) -> Leaf {
        self.leaves[node.index()]
    }

    /// The leaf sorts that the body has faces of.
    #[inline]
    pub fn present(&self) -> Sorts {
        Sorts(self.present)
    }

    pub fn nodes_of(&self, sorts: Sorts) -> impl Iterator<Item = NodeId> + '_ {
        (sorts & self.present()).leaves().flat_map(|leaf| self.nodes_of_leaf(leaf)).copied()
    }

    pub fn count_of(&self, sorts: Sorts) -> usize {
        (sorts & self.present()).leaves().map(|leaf| self.nodes_of_leaf(leaf).len()).sum()
    }

    /// Places for [`Self::next_of`], among which all the nodes of some sorts are.
    pub fn places_of(&self, sorts: Sorts) -> Range<u32> {
        match (sorts & self.present()).0 {
            0 => 0..0,
            leaves => {
                self.leaf_starts[leaves.trailing_zeros() as usize]
                    ..self.leaf_starts[leaves.ilog2() as usize + 1]
            }
        }
    }

    /// The next node of some sorts between two places. The first place moves past it.
    #[inline(always)]
    pub fn next_of(&self, sorts: Sorts, at: &mut u32, end: u32) -> Option<NodeId> {
        while *at < end {
            let node = self.by_leaf[*at as usize];
            let leaf = self.leaf(node);
            if sorts.has(leaf) {
                *at += 1;
                return Some(node);
            }
            *at = self.leaf_starts[usize::from(leaf.0) + 1];
        }
        None
    }

    fn nodes_of_leaf(&self, leaf: Leaf) -> &[NodeId] {
        let at = leaf.0 as usize;
        &self.by_leaf[self.leaf_starts[at] as usize..self.leaf_starts[at + 1] as usize]
    }

    /// A node's neighbours, sorted by leaf, then edge kind, then node.
    #[inline]
    pub fn neighbours(&self, node: NodeId) -> &[Neighbour] {
        self.arcs(self.arcs_of(node))
    }

    /// Where those stand among all nodes' neighbours.
    #[inline(always)]
    pub fn arcs_of(&self, node: NodeId) -> Range<u32> {
        self.starts[node.index()]..self.starts[node.index() + 1]
    }

    #[inline(always)]
    pub fn arcs(&self, places: Range<u32>) -> &[Neighbour] {
        &self.neighbours[places.start as usize..places.end as usize]
    }

    /// Whether a node has an edge of one of these kinds.
    pub fn touches(&self, node: NodeId, kinds: EdgeKinds) -> bool {
        let mut left = self.neighbours(node);
        while let Some(first) = left.first().filter(|first| !kinds.has(first.kind)) {
            left =
                &left[left.partition_point(|other| (other.leaf, other.kind) == (first.leaf, first.kind))..];
        }
        !left.is_empty()
    }

    /// The sorts that a node has neighbours of.
    #[inline]
    pub fn around(&self, node: NodeId) -> Sorts {
        self.around[node.index()]
    }

    /// The kind of edge between two nodes, if they are neighbours.
    #[inline(always)]
    pub fn edge(&self, a: NodeId, b: NodeId) -> Option<Convexity> {
        let of_a = self.neighbours(a);
        let (list, node) = if of_a.len() <= 8 || of_a.len() <= self.neighbours(b).len() {
            (of_a, b)
        } else {
            (self.neighbours(b), a)
        };
        if list.len() <= 32 {
            return list.iter().find(|neighbour| neighbour.node == node).map(|neighbour| neighbour.kind);
        }
        let leaf = self.leaf(node);
        Convexity::ALL.into_iter().find(|&kind| list.binary_search(&Neighbour { leaf, kind, node }).is_ok())
    }
}

/// Where each of `groups` groups begins in a list sorted by group, and where the last ends.
pub fn starts(groups: usize, members: impl Iterator<Item = usize>) -> Vec<u32> {
    let mut starts = vec![0; groups + 1];
    members.for_each(|group| starts[group + 1] += 1);
    for group in 0..groups {
        starts[group + 1] += starts[group];
    }
    starts
}
