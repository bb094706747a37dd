//! Faces that lie on one surface with only air between them, as the pieces of a face do when a
//! later cut has parted it.

use petgraph::unionfind::UnionFind;
use smallvec::SmallVec;

use crate::geometry::{Vec2, Vec3};
use crate::graph::adjacency::starts;
use crate::graph::{Convexity, Graph, NodeId, Sorts, ties};
use crate::parallel::map_all;
use crate::part::nearest_turn;
use crate::part::sew::BoxTree;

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
            let mut sets = UnionFind::new(self.adjacency.node_count());
            for class in self.surfaces().all().filter(|class| class.len() > 1) {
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
                for [a, b] in self.near_pairs(&cut) {
                    if !sets.equiv(a.0, b.0) && self.is_open_between(a, b) {
                        sets.union(a.0, b.0);
                    }
                }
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

    fn near_pairs(&self, nodes: &[NodeId]) -> Vec<[NodeId; 2]> {
        let ordered = |a: NodeId, b: NodeId| [a.min(b), a.max(b)];
        if nodes.len() <= NEAREST + 1 {
            let all = (0..nodes.len()).flat_map(|a| (0..a).map(move |b| ordered(nodes[a], nodes[b])));
            return all.collect();
        }
        let extent = |node: NodeId| self.envelope().nodes[node.index()];
        let tree = BoxTree::new(nodes.iter().map(|&node| extent(node)));
        let near = map_all(nodes, |&node| {
            let near = tree.nearest(&extent(node), NEAREST + 1).filter(|at| nodes[*at] != node);
            near.map(|at| ordered(node, nodes[at])).collect::<SmallVec<[_; 8]>>()
        });
        let mut pairs: Vec<_> = near.into_iter().flatten().collect();
        pairs.sort_unstable();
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
        (0..STEPS).all(|step| self.is_clear_between(lifted(step), lifted(step + 1)))
    }
}
