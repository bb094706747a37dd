//! The body among the air round it: its envelope, rays, and faces that a cut has parted.
//! Each index is made on first use, so a part pays only for what its rules ask.

mod arrays;
mod envelope;
mod pieces;
mod prisms;
mod rays;
mod strips;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex, OnceLock};

use rustc_hash::FxHashMap;

pub use arrays::{Array, Form};
pub use envelope::Envelope;
pub use rays::Hit;
pub(super) use strips::Strip;

use super::{Graph, NodeId, Rim, Sorts};
use crate::geometry::Vec3;
use crate::parallel::{is_worth_sharing, map_all};
use crate::part::EdgeId;

#[derive(Default)]
pub(super) struct Space {
    envelope: OnceLock<Envelope>,
    targets: OnceLock<rays::Targets>,
    pieces: OnceLock<pieces::Pieces>,
    /// By node.
    spots: OnceLock<Vec<OnceLock<Option<Spot>>>>,
    /// Which of a plane's rims an edge is on, unless it is the outer one.
    inner_rims: OnceLock<FxHashMap<(NodeId, EdgeId), usize>>,
    bands: Mutex<FxHashMap<prisms::Question, Arc<[NodeId]>>>,
    arrays: Mutex<FxHashMap<arrays::Question, Arc<[Array]>>>,
}

/// A point well inside a face, and the normal there.
#[derive(Clone, Copy, Debug)]
pub struct Spot {
    pub point: Vec3,
    pub normal: Vec3,
}

impl Graph<'_> {
    /// `None` for a face that could not be evaluated.
    pub fn spot(&self, node: NodeId) -> Option<Spot> {
        let spots = self.space.spots.get_or_init(|| self.node_ids().map(|_| OnceLock::new()).collect());
        *spots[node.index()].get_or_init(|| {
            let (face, trim) = self.trims(node).next()?;
            let uv = trim.interior();
            Some(Spot { point: face.surface.point(uv), normal: face.normal(uv) })
        })
    }

    /// The normal at the spot. A plane's is known without it.
    pub fn spot_normal(&self, node: NodeId) -> Option<Vec3> {
        if self.is(node, Sorts::PLANE) { self.normal(node) } else { Some(self.spot(node)?.normal) }
    }

    /// Makes the indexes that nearly all rules need on several cores, if the body is large.
    pub fn prepare(&self) {
        if is_worth_sharing(self.adjacency.node_count()) {
            let spots = || map_all(&self.node_ids().collect::<Vec<_>>(), |node| self.spot(*node).is_some());
            // The envelope is made before it is shared: a thread that waits within it might take up
            // other work that waits for it.
            rayon::join(|| self.envelope(), || (self.surfaces(), self.axes()));
            rayon::join(|| self.targets(), spots);
            self.leader(NodeId(0));
        }
    }

    /// How far off a face a ray must start, so as not to meet that face.
    pub fn lift(&self) -> f64 {
        3.0 * self.body.precision.length
    }

    /// The loop of a plane on which it meets `other`.
    pub fn rim_with(&self, plane: NodeId, other: NodeId) -> Option<&Rim> {
        let inner_rims = self.space.inner_rims.get_or_init(|| {
            let of_plane = |node| {
                let inner = self.node(node).rims.iter().enumerate().skip(1);
                inner.flat_map(move |(at, rim)| rim.iter().map(move |edge| ((node, *edge), at)))
            };
            self.adjacency.nodes_of(Sorts::PLANE).flat_map(of_plane).collect()
        });
        let edge = *self.link(plane, other)?.edges.first()?;
        self.node(plane).rims.get(inner_rims.get(&(plane, edge)).copied().unwrap_or(0))
    }
}
