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

pub use adjacency::{Adjacency, Neighbour, NodeId};
pub use link::Link;
pub use space::{Array, Form, Hit};

use crate::geometry::{Axis, Frame, Surface, Vec3};
use crate::part::{Body, EdgeId, Face, FaceId, FaceNumber, Station, Trim};
use crate::terms::sort;
pub use crate::terms::{Convexity, EdgeKinds, Leaf, Sorts};
use classes::Classes;

/// One face as the rules see it: the file's faces that lie side by side on one surface.
pub struct Node {
    /// The largest comes first.
    pub pieces: Vec<FaceId>,
    pub area: f64,
    pub centroid: Vec3,
    /// The loops of edges round it, without seams. On a plane the outer one comes first.
    pub rims: Vec<Rim>,
    /// How far it reaches along its own axis, and away from it.
    lengthwise: OnceLock<[f64; 2]>,
    radii: OnceLock<[f64; 2]>,
}

/// The edges of one loop, in no order.
pub type Rim = SmallVec<[EdgeId; 4]>;

pub struct Graph<'a> {
    pub body: &'a Body,
    pub adjacency: Adjacency,
    /// Moves with the body. Ties are broken in it, never in the file's coordinates.
    pub bearings: Frame,
    network: UnGraph<Node, Link>,
    /// By face.
    trims: &'a [Option<Trim>],
    nodes: Vec<NodeId>,
    /// By edge: the first two nodes that use it, the one on its left first.
    sides: Vec<[NodeId; 2]>,
    /// The ends of each link in `network`, lesser first. They rise.
    ends: Vec<[NodeId; 2]>,
    /// By edge, for splines.
    stations: Vec<OnceLock<Vec<Station>>>,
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

    pub fn is(&self, node: NodeId, sorts: Sorts) -> bool {
        sorts.has(self.adjacency.leaf(node))
    }

    /// A node's largest piece.
    pub fn face(&self, node: NodeId) -> &'a Face {
        self.body.face(self.node(node).pieces[0])
    }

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
    pub fn normal(&self, node: NodeId) -> Option<Vec3> {
        let face = self.face(node);
        let Surface::Plane { frame } = &face.surface else { return None };
        Some(if face.outward { frame.z } else { -frame.z })
    }

    /// The axis of a cylinder, cone or torus. Parallel axes point the same way, however the file
    /// spells them.
    pub fn axis(&self, node: NodeId) -> Option<Axis> {
        let frame = self.surface(node).frame().filter(|_| self.is(node, Sorts::AXIAL))?;
        Some(Axis { origin: frame.origin, direction: frame.z * frame.z.dot(&self.askew()).signum() })
    }

    /// A direction that moves with the body, and lies along nothing in it.
    pub fn askew(&self) -> Vec3 {
        self.bearings.direction(&ties::ASKEW)
    }

    /// How two nodes meet, if they are neighbours.
    pub fn link(&self, a: NodeId, b: NodeId) -> Option<&Link> {
        let at = self.ends.binary_search(&[a.min(b), a.max(b)]).ok()?;
        Some(&self.network.raw_edges()[at].weight)
    }

    /// All pairs of neighbours, in rising order.
    pub fn links(&self) -> impl Iterator<Item = ([NodeId; 2], &Link)> {
        self.ends.iter().copied().zip(self.network.edge_weights())
    }

    /// The node on the other side of one of `node`'s edges. `None` at the border of an open shell.
    pub fn across(&self, node: NodeId, edge: EdgeId) -> Option<NodeId> {
        self.sides[edge.0 as usize].into_iter().find(|&side| side != node)
    }
}
