//! The one workpiece model that every format is read into.
//!
//! Lengths are millimetres. Walking along a loop with the face's outward normal up, the face lies
//! on the left. Two faces that meet use the same [`Edge`], in opposite directions.

mod edge;
pub mod fit;
pub mod patch;
mod rough;
pub mod sew;
mod tolerance;
mod trim;

use std::sync::OnceLock;

use schemars::JsonSchema;
use serde::Serialize;

use crate::error::Remark;
use crate::geometry::{Curve, Precision, Surface, Vec2, Vec3};
pub use edge::{GAUSS, Stations};
pub use tolerance::{Datum, Tolerance};
pub use trim::{Outline, Side, Trim, nearest_turn};

/// The number that the file gives a face.
pub type FaceNumber = u64;

/// A row-major 3×4 matrix from a body's coordinates to the assembly's.
pub type Placement = [f64; 12];
pub const IN_PLACE: Placement = [1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0];

/// The format that a part was read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// ISO 10303-21.
    Step,
    /// STEP in the notation of its 1990 draft.
    #[serde(rename = "step-1990")]
    Step1990,
    /// The ARC-TEC workpiece representation.
    Arctec,
    /// TRUMPF GEO.
    Geo,
    /// VDA-FS (DIN 66301).
    Vdafs,
}

/// The content of one file.
#[derive(Clone, Debug)]
pub struct Part {
    pub(crate) format: Format,
    /// `mm`, `inch`, `m` and so on.
    pub(crate) source_unit: String,
    pub(crate) bodies: Vec<Body>,
    /// Points that the file asks to have measured.
    pub(crate) points: Vec<MeasuringPoint>,
    pub(crate) warnings: Vec<Remark>,
}

#[derive(Clone, Debug)]
pub struct MeasuringPoint {
    pub name: String,
    pub position: Vec3,
    /// The unit normal, out of the material.
    pub normal: Option<Vec3>,
}

/// One solid or sheet of faces, in its own coordinates.
#[derive(Clone, Debug, Default)]
pub struct Body {
    pub name: String,
    /// One for each occurrence.
    pub placements: Vec<Placement>,
    pub precision: Precision,
    pub vertices: Vec<Vec3>,
    pub edges: Vec<Edge>,
    pub faces: Vec<Face>,
    pub tolerances: Vec<Tolerance>,
    pub datums: Vec<Datum>,
    /// Set where the file draws the body as flat sheet.
    pub flat: Option<Flat>,
    /// What [`Body::trims`] has computed. Whoever changes the faces afterwards must take it out.
    pub trimmed: OnceLock<Vec<Option<Trim>>>,
}

/// What a flat drawing says beyond its contours. The sheet lies between z = 0 and z = `thickness`,
/// and the first two faces of its body are the upper and the lower side.
#[derive(Clone, Debug)]
pub struct Flat {
    pub thickness: f64,
    pub creases: Vec<Crease>,
    /// The contours that are open or only marked, as corners `[x, y, bulge]` from end to end.
    pub traces: Vec<Vec<[f64; 3]>>,
}

/// A line on flat sheet about which it is to be turned.
#[derive(Clone, Debug)]
pub struct Crease {
    /// The outermost points of the line, on the upper side.
    pub ends: [Vec3; 2],
    /// Without the gaps where it crosses openings.
    pub length: f64,
    /// How far the sheet turns, in degrees; positive towards +z.
    pub angle: f64,
    /// On the inner side.
    pub radius: f64,
}

/// An index into [`Body::vertices`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VertexId(pub u32);

/// An index into [`Body::edges`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EdgeId(pub u32);

/// An index into [`Body::faces`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FaceId(pub u32);

/// A stretch of a curve. It runs from `vertices[0]` at `range[0]` to `vertices[1]` at `range[1]`,
/// and `range` rises.
#[derive(Clone, Debug)]
pub struct Edge {
    pub curve: Curve,
    pub range: [f64; 2],
    pub vertices: [VertexId; 2],
}

/// One face's use of an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coedge {
    pub edge: EdgeId,
    /// The loop runs the way the edge does.
    pub forward: bool,
}

/// Coedges that join head to tail. A seam appears twice, and need not be there at all: a band
/// round a cylinder may be two loops, and a cone's tip one.
pub type Loop = smallvec::SmallVec<Coedge, 4>;

#[derive(Clone, Debug)]
pub struct Face {
    pub number: FaceNumber,
    /// Further numbers that the face answers to.
    pub aliases: Vec<FaceNumber>,
    pub surface: Surface,
    /// The surface's normal points out of the material.
    pub outward: bool,
    /// In any order. A whole sphere or torus has none.
    pub loops: Vec<Loop>,
}

impl Face {
    /// The unit normal, out of the material.
    pub fn normal(&self, uv: Vec2) -> Vec3 {
        if self.outward { self.surface.normal(uv) } else { -self.surface.normal(uv) }
    }

    pub fn coedges(&self) -> impl Iterator<Item = Coedge> + Clone + '_ {
        self.loops.iter().flatten().copied()
    }
}

impl Body {
    pub fn vertex(&self, id: VertexId) -> Vec3 {
        self.vertices[id.0 as usize]
    }

    pub fn edge(&self, id: EdgeId) -> &Edge {
        &self.edges[id.0 as usize]
    }

    pub fn face(&self, id: FaceId) -> &Face {
        &self.faces[id.0 as usize]
    }
}
