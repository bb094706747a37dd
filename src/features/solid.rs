//! Solids as the `featrec/1` document gives them.

use schemars::JsonSchema;
use serde::Serialize;

use super::listing::{rounded, rounded_vector};
use crate::geometry::Vec3;
use crate::solid::{self, Path};

/// What a part is cut from.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SolidBlank {
    /// `block`, `bar`, `hexagon`, `tube`, `section` or `sheet`, or a shop's own form.
    pub form: String,
    /// The tightest such solid round the part. A sheet has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solid: Option<Solid>,
}

/// An outline that is swept in a frame whose y is z × x.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Solid {
    /// Along z, or round it.
    #[serde(flatten)]
    pub sweep: Sweep,
    /// The frame's origin.
    pub origin: [f64; 3],
    /// A unit vector.
    pub z: [f64; 3],
    /// A unit vector square to `z`.
    pub x: [f64; 3],
    /// The outer loop, then its islands. A corner is `[u, v, bulge]`; the bulge of the edge that
    /// leaves it is the tangent of a quarter of its angle, positive anticlockwise.
    pub loops: Vec<Vec<[f64; 3]>>,
    /// It is material that stays, as in a fillet.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schemars(default)]
    pub adds: bool,
}

/// The path of a [`Solid`]'s outline.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(tag = "sweep", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Sweep {
    /// The loops lie in (x, y).
    Prism {
        /// Millimetres along z.
        length: f64,
    },
    /// The loops lie in (radius, z).
    Revolution {
        /// Degrees from x.
        angle: f64,
    },
}

impl Solid {
    pub(crate) fn of(sweep: &solid::Sweep) -> Self {
        // An error in a direction or a bulge grows with the solid's size.
        let fine = |number: f64| (number * 1e10).round() / 1e10 + 0.0;
        let way = |way: Vec3| [way.x, way.y, way.z].map(fine);
        let corner = |it: &solid::Segment| [rounded(it.from.x), rounded(it.from.y), fine(it.bulge)];
        Self {
            sweep: match sweep.path {
                Path::Prism { length } => Sweep::Prism { length: rounded(length) },
                Path::Revolution { angle } => Sweep::Revolution { angle: rounded(angle.to_degrees()) },
            },
            origin: rounded_vector(sweep.frame.origin),
            z: way(sweep.frame.z),
            x: way(sweep.frame.x),
            loops: sweep.loops.iter().map(|contour| contour.iter().map(corner).collect()).collect(),
            adds: sweep.adds,
        }
    }
}
