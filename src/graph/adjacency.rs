//! The neighbourhood graph as the matcher reads it: nodes by sort, and each node's neighbours by
//! sort and edge kind, so that a face with thousands of neighbours costs no more than a small one.

use std::ops::Range;

use wide::u32x4;

use crate::terms::{Convexity, EdgeKinds, Leaf, Sieve, Sorts};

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

/// What the matcher asks of one node, within one cache line. Most have so few neighbours that
/// these fit too, and a few instructions then try them all at once.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub struct Near {
    /// The sorts of all its neighbours.
    pub around: Sorts,
    /// Where those stand among all nodes' neighbours.
    pub arcs: Range<u32>,
    nodes: [u32; Self::ROOM],
    leaves: [u8; Self::ROOM],
    /// As [`EdgeKinds`]. There is none beyond the last neighbour.
    kinds: [u8; Self::ROOM],
}

impl Near {
    const ROOM: usize = 8;

    fn new(arcs: Range<u32>, neighbours: &[Neighbour]) -> Self {
        let around = Sorts(neighbours.iter().fold(0, |all, it| all | Sorts::of(it.leaf).0));
        let mut near = Self { around, arcs, nodes: [u32::MAX; _], leaves: [0; _], kinds: [0; _] };
        for (at, it) in neighbours.iter().enumerate().take(Self::ROOM) {
            (near.nodes[at], near.leaves[at], near.kinds[at]) =
                (it.node.0, it.leaf.0, EdgeKinds::of(it.kind).0);
        }
        near
    }

    /// Whether all its neighbours fit.
    #[inline(always)]
    pub fn is_whole(&self) -> bool {
        self.arcs.end - self.arcs.start <= Self::ROOM as u32
    }

    /// A bit for each of those that passes the sieve.
    #[inline(always)]
    pub fn sifted(&self, sieve: &Sieve) -> u32 {
        sieve.passed(u64::from_le_bytes(self.leaves), u64::from_le_bytes(self.kinds))
    }

    /// The neighbour that the lowest of some such bits stands for.
    #[inline(always)]
    pub fn first_of(&self, bits: u32) -> (NodeId, Leaf) {
        let at = bits.trailing_zeros() as usize % Self::ROOM;
        (NodeId(self.nodes[at]), Leaf(self.leaves[at]))
    }

    #[inline(always)]
    fn place_of(&self, node: NodeId) -> Option<usize> {
        let half =
            |at: usize| u32x4::from(self.nodes.as_chunks().0[at]).simd_eq(u32x4::splat(node.0)).to_bitmask();
        Some((half(0) | half(1) << 4).trailing_zeros() as usize).filter(|at| *at < Self::ROOM)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Adjacency {
    leaves: Vec<Leaf>,
    present: u64,
    /// All nodes, by leaf; `leaf_starts` has where each leaf's begin.
    by_leaf: Vec<NodeId>,
    leaf_starts: Vec<u32>,
    /// Each node's neighbours in sorted order.
    neighbours: Vec<Neighbour>,
    near: Vec<Near>,
}

impl Adjacency {
    /// `edges` names each pair of distinct nodes at most once.
    pub fn new(leaves: Vec<Leaf>, edges: impl IntoIterator<Item = (NodeId, NodeId, Convexity)>) -> Self {
        let seen = |node: NodeId, kind| Neighbour { leaf: leaves[node.index()], kind, node };
        let edges: Vec<_> = edges.into_iter().collect();
        let arcs = starts(leaves.len(), edges.iter().flat_map(|(a, b, _)| [a.index(), b.index()]));
        let nobody = Neighbour { leaf: Leaf::UNKNOWN, kind: Convexity::Mixed, node: NodeId(0) };
        let (mut neighbours, mut places) = (vec![nobody; 2 * edges.len()], arcs.clone());
        for (a, b, kind) in edges {
            for (node, neighbour) in [(a.index(), seen(b, kind)), (b.index(), seen(a, kind))] {
                neighbours[places[node] as usize] = neighbour;
                places[node] += 1;
            }
        }
        let rank =
            |it: &Neighbour| u64::from(it.leaf.0) << 40 | (it.kind as u64) << 32 | u64::from(it.node.0);
        let near = |arcs: &[u32]| {
            let own = &mut neighbours[arcs[0] as usize..arcs[1] as usize];
            own.sort_unstable_by_key(rank);
            Near::new(arcs[0]..arcs[1], own)
        };
        let mut by_leaf: Vec<_> = (0..leaves.len() as u32).map(NodeId).collect();
        by_leaf.sort_by_key(|node| leaves[node.index()]);
        Self {
            near: arcs.windows(2).map(near).collect(),
            present: leaves.iter().fold(0, |all, leaf| all | Sorts::of(*leaf).0),
            leaf_starts: starts(64, leaves.iter().map(|leaf| leaf.0 as usize)),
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
        self.arcs(self.near(node).arcs.clone())
    }

    #[inline(always)]
    pub fn near(&self, node: NodeId) -> &Near {
        &self.near[node.index()]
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

    /// Whether an edge of one of these kinds joins `a`, which `near` is of, to `b`.
    #[inline(always)]
    pub fn meet(&self, (a, near): (NodeId, &Near), b: NodeId, kinds: EdgeKinds) -> bool {
        match near.place_of(b) {
            Some(at) => near.kinds[at] & kinds.0 != 0,
            None => !near.is_whole() && self.edge(a, b).is_some_and(|kind| kinds.has(kind)),
        }
    }

    /// The kind of edge between two nodes, if they are neighbours.
    #[inline(never)]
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
