//! Faces that lie on one surface with only air between them, as the pieces of a face do when a
//! later cut has parted it.

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use crate::geometry::{BoxTree, Vec2, Vec3};
use crate::graph::adjacency::starts;
use crate::graph::{Convexity, Graph, NodeId, Sorts, ties};
use crate::parallel::{is_worth_sharing, map_all};
use crate::part::nearest_turn;

/// A piece is tried against this many of the nearest on its surface.
const NEAREST: usize = 6;

/// A face of less area than this parts its neighbours as a cut would.
const SLIVER: f64 = 0.05;

/// The fewest neighbours of a plane with an inner corner, as an L has.
const BRANCHING: usize = 6;

pub(super) struct Pieces {
    /// By node: the largest piece of its face.
    leaders: Vec<NodeId>,
    /// All nodes, by leader.
    by_leader: Vec<NodeId>,
    /// By node: where those that it leads begin, and where the last end.
    starts: Vec<u32>,
}

impl Graph<'_> {
    /// The largest piece of the face that `node` is a piece of.
    pub fn leader(&self, node: NodeId) -> NodeId {
        self.pieces().leaders[node.index()]
    }

    /// All the pieces of that face.
    pub fn whole(&self, node: NodeId) -> &[NodeId] {
        let (Pieces { by_leader, starts, .. }, leader) = (self.pieces(), self.leader(node).index());
        &by_leader[starts[leader] as usize..starts[leader + 1] as usize]
    }

    fn pieces(&self) -> &Pieces {
        self.space.pieces.get_or_init(|| {
            let classes: Vec<_> = self.surfaces().all().filter(|class| class.len() > 1).collect();
            let joined: Vec<_> = if is_worth_sharing(self.adjacency.node_count()) {
                self.targets();
                classes.par_iter().flat_map_iter(|class| self.joined(class)).collect()
            } else {
                classes.iter().flat_map(|class| self.joined(class)).collect()
            };
            let mut sets = UnionFind::new(self.adjacency.node_count());
            for [a, b] in joined {
                sets.union(a.0, b.0);
            }
            let roots = sets.into_labeling();
            let mut largest: Vec<NodeId> = self.node_ids().collect();
            for node in self.node_ids() {
                let best = &mut largest[roots[node.index()] as usize];
                let [own, its] = [node, *best].map(|it| self.node(it).area);
                if ties::exceeds(own, its) || (node < *best && !ties::exceeds(its, own)) {
                    *best = node;
                }
            }
            let leaders: Vec<NodeId> = roots.iter().map(|&root| largest[root as usize]).collect();
            let mut by_leader: Vec<NodeId> = self.node_ids().collect();
            by_leader.sort_by_key(|node| leaders[node.index()]);
            let starts = starts(leaders.len(), leaders.iter().map(|leader| leader.index()));
            Pieces { leaders, by_leader, starts }
        })
    }

    /// Enough pairs of the faces on one surface to join all that are pieces of one.
    fn joined(&self, class: &[NodeId]) -> Vec<[NodeId; 2]> {
        // A cut leaves a convex edge on each piece, unless a turned blend has replaced it.
        let is_sliver = |node: NodeId| self.node(node).area < SLIVER;
        let is_cut = |node: &NodeId| {
            self.is(*node, Sorts::FULL)
                || self
                    .adjacency
                    .neighbours(*node)
                    .iter()
                    .any(|it| it.kind == Convexity::Convex || is_sliver(it.node))
        };
        let cut: Vec<NodeId> = class.iter().copied().filter(is_cut).collect();
        let mut sets = UnionFind::new(cut.len());
        let is_open = |&[a, b]: &[usize; 2]| self.is_open_between(cut[a].min(cut[b]), cut[a].max(cut[b]));
        let (pairs, mut joined) = (self.near_pairs(&cut), Vec::new());
        // Pairs that are equally far apart in the class close no ring among themselves.
        for round in pairs.chunk_by(|a, b| a[1] - a[0] == b[1] - b[0]) {
            let apart: Vec<_> = round.iter().copied().filter(|[a, b]| !sets.equiv(*a, *b)).collect();
            for ([a, b], is_open) in apart.iter().zip(map_all(&apart, is_open)) {
                joined.extend((is_open && sets.union(*a, *b)).then_some([cut[*a], cut[*b]]));
            }
        }
        joined
    }

    /// By their places in `nodes`.
    fn near_pairs(&self, nodes: &[NodeId]) -> Vec<[usize; 2]> {
        if nodes.len() <= NEAREST + 1 {
            return (1..nodes.len())
                .flat_map(|gap| (gap..nodes.len()).map(move |at| [at - gap, at]))
                .collect();
        }
        let extent = |node: NodeId| self.envelope().nodes[node.index()];
        let tree = BoxTree::new(nodes.iter().map(|&node| extent(node)));
        let mut pairs = Vec::new();
        for (at, &node) in nodes.iter().enumerate() {
            let near = tree.nearest(&extent(node), NEAREST + 1).filter(|other| *other != at);
            pairs.extend(near.map(|other| [at.min(other), at.max(other)]));
        }
        // Those that are close in the class first, since their rays are short.
        pairs.sort_unstable_by_key(|&[a, b]| (b - a, a));
        pairs.dedup();
        pairs
    }

    /// Whether one can skim over the surface from one node to the other, and meet no material.
    fn is_open_between(&self, a: NodeId, b: NodeId) -> bool {
        let Some((from, to)) = self.spot(a).zip(self.spot(b)) else { return false };
        if self.is(a, Sorts::PLANE.or(Sorts::INNER.and(Sorts::CYLINDER))) {
            let lifted = |(point, normal): (Vec3, Vec3)| point + normal * self.lift();
            let is_clear = |from, to| self.is_clear_between(lifted(from), lifted(to));
            // The spot of a branching piece may lie round a corner.
            let branches = |node: NodeId| {
                self.is(node, Sorts::PLANE) && self.adjacency.neighbours(node).len() >= BRANCHING
            };
            let nearest = || {
                let from = self.nearest_sample(a, &to.point)?;
                Some((from, self.nearest_sample(b, &from.0)?))
            };
            return is_clear((from.point, from.normal), (to.point, to.normal))
                || ((branches(a) || branches(b)) && nearest().is_some_and(|(from, to)| is_clear(from, to)));
        }
        const STEPS: u32 = 8;
        let face = self.face(a);
        let start = face.surface.parameters(&from.point, None);
        let end = nearest_turn(face.surface.periods(), face.surface.parameters(&to.point, None), start);
        let at = |share: f64| -> Vec2 { start.lerp(&end, share / f64::from(STEPS)) };
        let point = |share: f64| face.surface.point(at(share));
        // Chords must keep off a surface that bulges between their ends.
        let lift = self.lift() + 2.0 * (point(0.5) - point(0.0).lerp(&point(1.0), 0.5)).norm();
        // A step that ended right on a wall, as even steps do on a symmetric part, would not meet it.
        let lifted = |step: u32| {
            let share = f64::from(step) + if step.is_multiple_of(STEPS) { 0.0 } else { 0.0731 };
            point(share) + face.normal(at(share)) * lift
        };
        let mut last = lifted(0);
        (1..=STEPS).map(lifted).all(|next| self.is_clear_between(std::mem::replace(&mut last, next), next))
    }
}
