//! Tolerances, datums and other technology that a file ties to faces.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use super::FaceNumber;
use crate::geometry::Vec3;

/// One requirement on faces, in millimetres and degrees.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Tolerance {
    /// `size`, `distance`, `angle`, an ISO 1101 name such as `position`, `roughness`, `hardness`,
    /// or other technology such as `thread`.
    #[serde(rename = "type")]
    pub kind: String,
    /// The faces that it applies to. A `distance` or `angle` lists those of both sides.
    pub faces: Vec<FaceNumber>,
    /// Of a `distance` or `angle`: those among `faces` that it is measured from.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub from: Vec<FaceNumber>,
    /// The nominal value of a dimension.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nominal: Option<f64>,
    /// The lower deviation from `nominal`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lower: Option<f64>,
    /// The upper deviation from `nominal`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub upper: Option<f64>,
    /// An ISO 286 class such as `h6`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fit: Option<String>,
    /// The width of a geometric tolerance's zone, or a roughness or hardness.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<f64>,
    /// Datum labels, primary first. A common datum reads `A-B`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub datums: Vec<String>,
    /// How a roughness or hardness is measured: `Ra`, `Rz`, `HRC`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub method: Option<String>,
    /// Such as `maximum_material_requirement`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub modifiers: Vec<String>,
    /// The zone's form, such as `cylindrical`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zone: Option<String>,
    /// What else the file says of it, by name.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub details: BTreeMap<String, String>,
}

impl Tolerance {
    /// A dimension's lower and upper deviation. `R0.5 MAX` has an upper one only.
    pub(crate) fn deviations(&self) -> [Option<f64>; 2] {
        let bound = |word: &str| self.modifiers.iter().any(|modifier| modifier == word).then_some(0.0);
        [self.lower.or(bound("minimum")), self.upper.or(bound("maximum"))]
    }
}

/// A datum, given by faces or by targets on them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Datum {
    pub label: String,
    pub faces: Vec<FaceNumber>,
    /// Each target's name, such as `A1`, and its place.
    pub targets: Vec<(String, Vec3)>,
}
