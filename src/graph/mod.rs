//! The sorted neighbourhood graph of a body, and the geometric vocabulary that rules may use.

mod adjacency;
mod build;
mod classes;
mod classify;
mod link;
mod profile;
mod reach;
mod solids;
mod space;
mod spun;
mod ties;
pub mod view;
pub mod vocabulary;

use std::sync::OnceLock;

use petgraph::graph::{NodeIndex, UnGraph};
use smallvec::SmallVec;

pub use adjacency::{Adjacency, Neighbour, NodeId, starts};
pub use link::Link;
pub use space::{Array, Form, Hit};

use crate::geometry::{Axis, Frame, Surface, Vec3};
use crate::part::{Body, EdgeId, Face, FaceId, FaceNumber, Stations, Trim};
use crate::terms::sort;
pub use crate::terms::{Convexity, Leaf, Sorts};
use classes::Classes;

/// One face as the rules see it: the file's faces that lie side by side on one surface.
pub struct Node {
    /// The largest comes first.
    pub pieces: SmallVec<FaceId, 2>,
    pub area: f64,
    pub centroid: Vec3,
    /// The loops of edges round it, without seams. On a plane the outer one comes first.
    pub rims: SmallVec<Rim, 1>,
    /// How far it reaches along its own axis, and away from it.
    lengthwise: OnceLock<[f64; 2]>,
    radii: OnceLock<[f64; 2]>,
    /// What is known of a curved one as a strip.
    strip: OnceLock<Box<space::Strip>>,
    /// Points from all over a freeform one.
    grid: OnceLock<Box<[Vec3]>>,
}

/// The edges of one loop, in no order.
pub type Rim = SmallVec<EdgeId, 4>;

pub struct Graph<'a> {
    pub body: &'a Body,
    pub adjacency: Adjacency,
    /// Moves with the body. Ties are broken in it, never in the file's coordinates.
    pub bearings: Frame,
    network: UnGraph<Node, Link>,
    /// By node: its largest piece, and a plane's normal or a round face's axis. They are asked for
    /// all the time, so they lie close together.
    largest: Vec<(FaceId, Vec3)>,
    askew: Vec3,
    /// By face.
    trims: &'a [Option<Trim>],
    nodes: Vec<NodeId>,
    /// By edge: the first two nodes that use it, the one on its left first.
    sides: Vec<[NodeId; 2]>,
    /// The ends of each link in `network`, lesser first. They rise.
    ends: Vec<[NodeId; 2]>,
    /// By node: where the links begin whose lesser end it is.
    first_links: Vec<u32>,
    /// By edge, for curved ones.
    stations: Vec<OnceLock<Stations>>,
    directions: OnceLock<Classes>,
    axes: OnceLock<Classes>,
    surfaces: OnceLock<Classes>,
    /// By node: see [`Graph::widest_beyond`].
    widest: OnceLock<Vec<[f64; 2]>>,
    outlines: spun::Outlines,
    space: space::Space,
    metal: solids::Metal,
}

impl<'a> Graph<'a> {
    pub fn node_ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.network.node_count() as u32).map(NodeId)
    }

    #[inline]
    pub fn node(&self, node: NodeId) -> &Node {
        &self.network[NodeIndex::new(node.index())]
    }

    pub fn node_of(&self, face: FaceId) -> NodeId {
        self.nodes[face.0 as usize]
    }

    /// Every number that the file gives a node's pieces.
    pub fn numbers(&self, node: NodeId) -> impl Iterator<Item = FaceNumber> + '_ {
        let faces = self.node(node).pieces.iter().map(|piece| self.body.face(*piece));
        faces.flat_map(|face| std::iter::once(face.number).chain(face.aliases.iter().copied()))
    }

    #[inline]
    pub fn is(&self, node: NodeId, sorts: Sorts) -> bool {
        sorts.has(self.adjacency.leaf(node))
    }

    /// A node's largest piece.
    #[inline]
    pub fn face(&self, node: NodeId) -> &'a Face {
        self.body.face(self.largest[node.index()].0)
    }

    #[inline]
    pub fn surface(&self, node: NodeId) -> &'a Surface {
        &self.face(node).surface
    }

    /// `None` for a face that could not be evaluated.
    pub fn trim(&self, face: FaceId) -> Option<&Trim> {
        self.trims[face.0 as usize].as_ref()
    }

    /// A node's pieces that could be evaluated.
    pub fn trims(&self, node: NodeId) -> impl Iterator<Item = (&'a Face, &Trim)> {
        self.node(node).pieces.iter().filter_map(|&piece| Some((self.body.face(piece), self.trim(piece)?)))
    }

    /// A plane's normal, out of the material.
    #[inline]
    pub fn normal(&self, node: NodeId) -> Option<Vec3> {
        self.is(node, Sorts::PLANE).then(|| self.way(node)).or_else(|| self.odd_normal(node))
    }

    /// The [`normal`](Self::normal) of a plane, or the direction of an [`axis`](Self::axis).
    #[inline]
    pub fn way(&self, node: NodeId) -> Vec3 {
        self.largest[node.index()].1
    }

    /// That of a plane which could not be trimmed, and so is of no sort.
    fn odd_normal(&self, node: NodeId) -> Option<Vec3> {
        let is_plane =
            self.adjacency.leaf(node) == Leaf::UNKNOWN && matches!(self.surface(node), Surface::Plane { .. });
        is_plane.then(|| self.way(node))
    }

    /// The axis of a cylinder, cone or torus. Parallel axes point the same way, however the file
    /// spells them.
    #[inline]
    pub fn axis(&self, node: NodeId) -> Option<Axis> {
        let frame = self.is(node, Sorts::AXIAL).then(|| self.surface(node).frame())??;
        Some(Axis { origin: frame.origin, direction: self.way(node) })
    }

    /// A direction that moves with the body, and lies along nothing in it.
    #[inline]
    pub fn askew(&self) -> Vec3 {
        self.askew
    }

    /// How two nodes meet, if they are neighbours.
    pub fn link(&self, a: NodeId, b: NodeId) -> Option<&Link> {
        let [first, end] = [0, 1].map(|next| self.first_links[a.min(b).index() + next] as usize);
        let at = first + self.ends[first..end].binary_search_by_key(&a.max(b), |ends| ends[1]).ok()?;
        Some(&self.network.raw_edges()[at].weight)
    }

    /// All pairs of neighbours, in rising order.
    pub fn links(&self) -> impl Iterator<Item = ([NodeId; 2], &Link)> {
        self.ends.iter().copied().zip(self.network.edge_weights())
    }

    /// The node on the other side of one of `node`'s edges. `None` at the border of an open shell.
    #[inline]
    pub fn across(&self, node: NodeId, edge: EdgeId) -> Option<NodeId> {
        self.sides[edge.0 as usize].into_iter().find(|&side| side != node)
    }
}
