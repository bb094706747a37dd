//! The bulky parts of a report, deflated and in Base64. A mesh is arrays of little-endian numbers.

use std::io::Write;

use base64::Engine;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use serde::ser::Error;
use serde::{Serialize, Serializer};

use crate::geometry::Vec3;
use crate::graph::{Convexity, Graph};
use crate::mesh::Mesh;
use crate::part::{EdgeId, sew};

#[derive(Serialize)]
pub struct PackedMesh {
    /// Points are relative to this, since they keep only seven digits.
    origin: [f64; 3],
    /// The body has no open edges, so a section through it can be hatched.
    closed: bool,
    area: f64,
    positions: String,
    /// Four signed bytes each; the last is padding.
    normals: String,
    /// Node by node.
    triangles: String,
    /// Pairs of points. Seams, and edges within one node, are in neither. The bend lines of a flat
    /// drawing count as sharp.
    sharp_edges: String,
    smooth_edges: String,
}

/// Serialises a value as one string: its JSON, packed.
pub fn packed_json<S: Serializer>(value: &impl Serialize, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&packed_bytes(&serde_json::to_vec(value).map_err(S::Error::custom)?))
}

fn packed(words: impl IntoIterator<Item = [u8; 4]>) -> String {
    packed_bytes(Vec::from_iter(words).as_flattened())
}

fn packed_bytes(bytes: &[u8]) -> String {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(4));
    let deflated = encoder.write_all(bytes).and_then(|()| encoder.finish());
    base64::engine::general_purpose::STANDARD.encode(deflated.expect("writing to memory cannot fail"))
}

impl PackedMesh {
    pub fn new(graph: &Graph, mesh: &Mesh) -> Self {
        let [low, high] = mesh.bounds();
        let origin = (low + high) / 2.0;
        let words = |point: &Vec3| <[f32; 3]>::from((point - origin).cast()).map(f32::to_le_bytes);
        let pieces = graph.node_ids().flat_map(|node| &graph.node(node).pieces);
        let patches: Vec<_> = pieces.map(|piece| &mesh.patches[piece.0 as usize]).collect();
        let (mut corners, mut first) = (Vec::new(), 0);
        for patch in &patches {
            corners.extend(patch.triangles.iter().flatten().map(|corner| (first + corner).to_le_bytes()));
            first += patch.points.len() as u32;
        }
        let normal =
            |n: &Vec3| [n.x, n.y, n.z, 0.0].map(|part| ((127.0 * part).round() as i8).cast_unsigned());

        let open = sew::open_edges(graph.body);
        let (mut sharp, mut smooth): (Vec<EdgeId>, _) =
            (open.iter().map(|(edge, _)| *edge).collect(), Vec::new());
        for (_, link) in graph.links() {
            if link.convexity == Convexity::Smooth { &mut smooth } else { &mut sharp }.extend(&link.edges);
        }
        let creases = graph.body.flat.iter().flat_map(|flat| &flat.creases).map(|crease| &crease.ends[..]);
        let lines = |edges: Vec<EdgeId>, more: Vec<&[Vec3]>| {
            packed(
                edges
                    .iter()
                    .flat_map(|edge| mesh.edges[edge.0 as usize].windows(2))
                    .chain(more)
                    .flatten()
                    .flat_map(words),
            )
        };
        Self {
            origin: origin.into(),
            closed: open.is_empty(),
            area: patches.iter().map(|patch| patch.area()).sum(),
            positions: packed(patches.iter().flat_map(|patch| &patch.points).flat_map(words)),
            normals: packed(patches.iter().flat_map(|patch| &patch.normals).map(normal)),
            triangles: packed(corners),
            sharp_edges: lines(sharp, creases.collect()),
            smooth_edges: lines(smooth, Vec::new()),
        }
    }
}
