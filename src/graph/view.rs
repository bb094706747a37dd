//! The graph as users get it: plain data, and the `featrec-graph/1` document.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Graph, NodeId, Sorts};
use crate::geometry::Surface;
use crate::part::Part;

/// The sorted neighbourhood graphs of one file's bodies.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PartGraph {
    /// Always `featrec-graph/1`.
    pub schema: &'static str,
    /// The path as it was given.
    pub file: String,
    /// Each body once, however often an assembly places it.
    pub bodies: Vec<BodyGraph>,
    /// What was tolerated while reading.
    pub warnings: Vec<String>,
}

/// One body's faces, and which of them share an edge.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct BodyGraph {
    /// The product's name.
    pub name: String,
    /// By sort, and then by falling area.
    pub nodes: Vec<GraphNode>,
    /// One for each pair of neighbours.
    pub edges: Vec<GraphEdge>,
}

/// A face as the rules see it.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct GraphNode {
    /// The file's numbers for all its pieces.
    pub faces: Vec<u64>,
    /// `plane`, `cylinder`, `cone`, `sphere`, `torus` or `freeform`.
    pub surface: &'static str,
    /// The ARC-TEC code of its base surface, or else its narrowest sort.
    pub sort: &'static str,
    /// It is round and hollow, like a bore.
    pub inner: bool,
    /// It has loops inside it: ARC-TEC's PS.
    pub perforated: bool,
    /// In square millimetres; 0 if the face could not be evaluated.
    pub area: f64,
    /// The centre of area.
    pub centroid: [f64; 3],
}

/// Two neighbours.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct GraphEdge {
    /// The lesser index into `nodes`.
    pub a: usize,
    /// The greater index.
    pub b: usize,
    /// `convex`, `concave`, `smooth` or `mixed`.
    pub convexity: &'static str,
    /// The mean angle between the two normals, in degrees.
    pub angle: f64,
}

/// The graph that rules see, in which faces that an exporter split are one node.
pub fn graph(part: &Part) -> PartGraph {
    PartGraph::new(part, part.bodies.iter().map(Graph::build))
}

/// Like [`graph`], with a node for each of the file's faces.
pub fn unmerged_graph(part: &Part) -> PartGraph {
    PartGraph::new(part, part.bodies.iter().map(Graph::build_unmerged))
}

fn rounded(value: f64) -> f64 {
    (value * 1e6).round() / 1e6 + 0.0
}

impl GraphNode {
    pub(crate) fn new(graph: &Graph, node: NodeId) -> Self {
        let mut faces: Vec<_> = graph.numbers(node).collect();
        faces.sort_unstable();
        Self {
            faces,
            surface: match graph.surface(node) {
                Surface::Plane { .. } => "plane",
                Surface::Cylinder { .. } => "cylinder",
                Surface::Cone { .. } => "cone",
                Surface::Sphere { .. } => "sphere",
                Surface::Torus { .. } => "torus",
                Surface::Freeform(_) | Surface::Unknown => "freeform",
            },
            sort: graph.adjacency.leaf(node).name(),
            inner: graph.is(node, Sorts::INNER),
            perforated: graph.is(node, Sorts::PERFORATED),
            area: rounded(graph.node(node).area),
            centroid: graph.node(node).centroid.map(rounded).into(),
        }
    }
}

impl PartGraph {
    fn new<'a>(part: &Part, graphs: impl Iterator<Item = Graph<'a>>) -> Self {
        let mut warnings: Vec<_> = part.warnings.iter().map(ToString::to_string).collect();
        let body = |graph: Graph| {
            let unknown = graph.adjacency.count_of(Sorts::UNKNOWN);
            if unknown > 0 {
                warnings.push(format!("{unknown} of the faces could not be evaluated, and have no area"));
            }
            let edges = graph.links().map(|([a, b], link)| GraphEdge {
                a: a.index(),
                b: b.index(),
                convexity: link.convexity.name(),
                angle: rounded(link.angle),
            });
            BodyGraph {
                name: graph.body.name.clone(),
                nodes: graph.node_ids().map(|node| GraphNode::new(&graph, node)).collect(),
                edges: edges.collect(),
            }
        };
        let bodies = graphs.map(body).collect();
        Self { schema: "featrec-graph/1", file: String::new(), bodies, warnings }
    }
}
