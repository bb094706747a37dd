//! Binary glTF 2.0: a mesh for each body, and a node for each of its placements.

use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::mesh::Mesh;
use crate::options::{Deadline, Options};
use crate::part::{Part, Placement};

const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// glTF is in metres with y up; parts are in millimetres with z up. Column by column.
const TO_GLTF_SPACE: [f64; 16] =
    [0.001, 0.0, 0.0, 0.0, 0.0, 0.0, -0.001, 0.0, 0.0, 0.001, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0];

#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl Buffer {
    /// Adds an accessor with a view of its own, and gives its index.
    fn add(&mut self, words: impl Iterator<Item = [u8; 4]>, target: u32, mut accessor: Value) -> usize {
        let start = self.bytes.len();
        self.bytes.extend(words.flatten());
        accessor["bufferView"] = self.views.len().into();
        let length = self.bytes.len() - start;
        self.views.push(json!({"buffer": 0, "byteOffset": start, "byteLength": length, "target": target}));
        self.accessors.push(accessor);
        self.accessors.len() - 1
    }

    fn vectors(&mut self, vectors: impl Iterator<Item = Vec3>) -> usize {
        let vectors: Vec<[f32; 3]> = vectors.map(|vector| vector.cast().into()).collect();
        let extreme = |pick: fn(f32, f32) -> f32| {
            [0, 1, 2].map(|at| vectors.iter().map(|vector| vector[at]).reduce(pick))
        };
        let accessor = json!({"componentType": FLOAT, "type": "VEC3", "count": vectors.len(),
            "min": extreme(f32::min), "max": extreme(f32::max)});
        self.add(vectors.iter().flatten().map(|number| number.to_le_bytes()), ARRAY_BUFFER, accessor)
    }

    /// `None` for a mesh without triangles, which glTF forbids.
    fn primitive(&mut self, mesh: &Mesh) -> Option<Value> {
        let (mut corners, mut first) = (Vec::new(), 0);
        for patch in &mesh.patches {
            corners.extend(patch.triangles.iter().flatten().map(|corner| first + corner));
            first += patch.points.len() as u32;
        }
        if corners.is_empty() {
            return None;
        }
        let position = self.vectors(mesh.patches.iter().flat_map(|patch| patch.points.iter().copied()));
        let normal = self.vectors(mesh.patches.iter().flat_map(|patch| patch.normals.iter().copied()));
        let accessor = json!({"componentType": UNSIGNED_INT, "type": "SCALAR", "count": corners.len()});
        let indices = self.add(corners.into_iter().map(u32::to_le_bytes), ELEMENT_ARRAY_BUFFER, accessor);
        Some(
            json!({"attributes": {"POSITION": position, "NORMAL": normal}, "indices": indices, "material": 0}),
        )
    }
}

fn by_columns(rows: &Placement) -> [f64; 16] {
    std::array::from_fn(|at| if at % 4 < 3 { rows[at % 4 * 4 + at / 4] } else { f64::from(at == 15) })
}

/// The whole file, and a warning for each body that has faces missing.
pub fn write(part: &Part, options: &Options) -> Result<(Vec<u8>, Vec<String>)> {
    let deadline = Deadline::start(&options.limits);
    let mut buffer = Buffer::default();
    let (mut meshes, mut nodes, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    for body in &part.bodies {
        let mesh = Mesh::new(body, &deadline)?;
        warnings.extend(mesh.missing_faces(body));
        let Some(primitive) = buffer.primitive(&mesh) else { continue };
        let node =
            |placement| json!({"name": body.name, "mesh": meshes.len(), "matrix": by_columns(placement)});
        nodes.extend(body.placements.iter().map(node));
        meshes.push(json!({"name": body.name, "primitives": [primitive]}));
    }
    if nodes.is_empty() {
        return Err(Error::unsupported("the file has no faces to make a mesh of"));
    }
    let root = nodes.len();
    nodes.push(json!({"matrix": TO_GLTF_SPACE, "children": Vec::from_iter(0..root)}));
    let steel =
        json!({"baseColorFactor": [0.6, 0.63, 0.67, 1.0], "metallicFactor": 0.3, "roughnessFactor": 0.5});
    let document = json!({
        "asset": {"version": "2.0", "generator": concat!("featrec ", env!("CARGO_PKG_VERSION"))},
        "scene": 0,
        "scenes": [{"nodes": [root]}],
        "nodes": nodes,
        "meshes": meshes,
        "materials": [{"pbrMetallicRoughness": steel, "doubleSided": true}],
        "accessors": buffer.accessors,
        "bufferViews": buffer.views,
        "buffers": [{"byteLength": buffer.bytes.len()}],
    });
    let mut text = document.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let total = u32::try_from(12 + 8 + text.len() + 8 + buffer.bytes.len())
        .map_err(|_| Error::unsupported("the mesh is larger than the 4 GiB that a GLB file can hold"))?;
    let length = |chunk: &[u8]| (chunk.len() as u32).to_le_bytes();
    let header = [*b"glTF", 2_u32.to_le_bytes(), total.to_le_bytes()].concat();
    let file = [&header[..], &length(&text), b"JSON", &text, &length(&buffer.bytes), b"BIN\0", &buffer.bytes];
    Ok((file.concat(), warnings))
}
