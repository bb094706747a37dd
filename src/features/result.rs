//! What recognition gives: the types behind the `featrec/1` JSON document.

use std::collections::BTreeMap;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

use super::{Solid, SolidBlank};
use crate::part::{Format, Part, Tolerance};

/// Everything that was found in one file.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Recognition {
    /// Always `featrec/1`.
    pub schema: &'static str,
    /// The path as it was given.
    pub file: String,
    /// The format that the file was read as.
    pub format: Format,
    /// The file's own unit of length. Results are in millimetres whatever it is.
    pub source_unit: String,
    /// Each body once, however often an assembly places it.
    pub bodies: Vec<BodyFeatures>,
    /// What was tolerated while reading.
    pub warnings: Vec<String>,
}

impl Recognition {
    pub(crate) fn new(part: &Part, bodies: Vec<BodyFeatures>) -> Self {
        Self {
            schema: "featrec/1",
            file: String::new(),
            format: part.format,
            source_unit: part.source_unit.clone(),
            bodies,
            warnings: part.warnings.iter().map(ToString::to_string).collect(),
        }
    }
}

/// One body's features, in its own coordinates. Every face is in a feature, in `stock` or in
/// `unexplained`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct BodyFeatures {
    /// The product's name.
    pub name: String,
    /// A row-major 3×4 matrix for each occurrence.
    pub placements: Vec<[f64; 12]>,
    /// Where two features list one face, the main one comes first.
    pub features: Vec<Feature>,
    /// The faces that are left of the block, bar or sheet.
    pub stock: Vec<u64>,
    /// The faces that no rule accounts for.
    pub unexplained: Vec<u64>,
    /// All the tolerances on the body.
    pub tolerances: Vec<Tolerance>,
    /// With solids: what the part is cut from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blank: Option<SolidBlank>,
    /// With solids: the body's volume in mm³, if its faces enclose one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volume: Option<f64>,
    /// With solids: the share of the metal to be removed that the features explain, from 0 to 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accounted: Option<f64>,
}

/// One recognised feature.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Feature {
    /// Unique in its body, such as `keyway-1`.
    pub id: String,
    /// Such as `keyway`.
    #[serde(rename = "type")]
    pub type_name: String,
    /// Such as `closed`. Some types have no kinds.
    pub kind: Option<String>,
    /// The rule that found it.
    pub rule: String,
    /// Where a shop's rule has made it a special case: the type that all other rules take it for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refines: Option<String>,
    /// Its faces, by the numbers that the file gives them.
    pub faces: Vec<u64>,
    /// The id of the feature that it sits on.
    pub parent: Option<String>,
    /// The ids of the features that it is made of, such as a pattern's members.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub children: Vec<String>,
    /// Its sizes, measured on the part.
    pub params: BTreeMap<String, Param>,
    /// The centre of its mouth, or a point on its axis.
    pub origin: Option<[f64; 3]>,
    /// The way a tool enters, or its axis.
    pub direction: Option<[f64; 3]>,
    /// The tolerances on its faces.
    pub tolerances: Vec<Tolerance>,
    /// With solids: the metal that making it removes, or adds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solids: Option<Vec<Solid>>,
    /// The template of its `label` in the rules.
    #[serde(skip)]
    pub(crate) label: Option<Arc<str>>,
}

/// The value of one parameter.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Param {
    /// Millimetres.
    Length(f64),
    /// Square millimetres.
    Area(f64),
    /// Degrees.
    Angle(f64),
    /// A whole number without a unit.
    Count(i64),
    /// Any other number.
    Number(f64),
    /// Yes or no.
    Flag(bool),
    /// A word or a designation.
    Text(String),
    /// A point or a direction.
    Vector([f64; 3]),
}

impl Param {
    /// The value, if it is a number of any unit.
    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Length(n) | Self::Area(n) | Self::Angle(n) | Self::Number(n) => Some(n),
            Self::Count(n) => Some(n as f64),
            _ => None,
        }
    }
}
