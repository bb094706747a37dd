//! What unfolding gives: the types behind the `featrec-flat/1` JSON document.

use schemars::JsonSchema;
use serde::Serialize;

use crate::geometry::Vec2;
use crate::solid::outline::bounds;
use crate::solid::{Contour, Segment};
use crate::text::short_number;

/// How a part is unfolded. Start from `UnfoldOptions::default()` and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct UnfoldOptions {
    /// Where the fibre lies that keeps its length in a bend: a share of the thickness, from the
    /// inside. By default the rules' `k_factor` says.
    pub k_factor: Option<f64>,
}

/// The flat patterns of one file. Lengths are millimetres and angles degrees.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Unfolding {
    /// Always `featrec-flat/1`.
    pub schema: &'static str,
    /// The path as it was given.
    pub file: String,
    /// One for each body that could be laid flat.
    pub patterns: Vec<FlatPattern>,
    /// The other bodies.
    pub refused: Vec<RefusedBody>,
    /// What was tolerated while reading.
    pub warnings: Vec<String>,
}

/// One body laid flat, seen from its upper side.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FlatPattern {
    /// The body's place among those of the recognition, from 0.
    pub body: usize,
    /// The product's name.
    pub name: String,
    /// How often the file places it.
    pub count: usize,
    /// Of the sheet.
    pub thickness: f64,
    /// The longer side of the rectangle round the blank.
    pub length: f64,
    /// Its shorter side.
    pub width: f64,
    /// Without the openings.
    pub area: f64,
    /// Of all contours.
    pub cut_length: f64,
    /// The outline, anticlockwise, and then the openings, clockwise. A corner is `[x, y, bulge]`.
    pub contours: Vec<Vec<[f64; 3]>>,
    /// The rims of forms and recesses, which are not cut.
    pub marks: Vec<Vec<[f64; 3]>>,
    /// The open and the marked contours of a flat drawing, each from its first corner to its last.
    pub traces: Vec<Vec<[f64; 3]>>,
    /// One for each bend.
    pub bends: Vec<BendLine>,
    /// What the pattern leaves out or assumes.
    pub warnings: Vec<String>,
}

/// The middle of a bend, on the flat blank.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct BendLine {
    /// Its outermost points. It runs on across windows.
    pub ends: [[f64; 2]; 2],
    /// How far the sheet turns: 180 is a hem.
    pub angle: f64,
    /// On the inside.
    pub radius: f64,
    /// The flanges rise towards the viewer.
    pub up: bool,
    /// The K-factor that its allowance was worked out with.
    pub k_factor: f64,
    /// Its faces on the upper side.
    pub faces: Vec<u64>,
}

/// A body that has no flat pattern.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RefusedBody {
    /// The body's place among those of the recognition, from 0.
    pub body: usize,
    /// The product's name.
    pub name: String,
    /// It is sheet, but would overlap itself, close on itself or need stretching.
    pub sheet: bool,
    /// For people. It names the first of the faces.
    pub cause: String,
    /// The faces that cause it.
    pub faces: Vec<u64>,
}

impl FlatPattern {
    /// The least and the greatest corner of the box round it.
    pub(crate) fn bounds(&self) -> [Vec2; 2] {
        bounds(&self.contours.iter().flat_map(|corners| segments(corners)).collect::<Contour>())
    }
}

impl BendLine {
    /// As in `UP 90° R2`.
    pub(crate) fn note(&self) -> String {
        let sense = if self.up { "UP" } else { "DOWN" };
        format!("{sense} {}° R{}", short_number(self.angle, 2), short_number(self.radius, 3))
    }
}

pub fn corners(contour: &Contour) -> Vec<[f64; 3]> {
    contour.iter().map(|it| [rounded(it.from.x), rounded(it.from.y), rounded(it.bulge)]).collect()
}

pub fn segments(corners: &[[f64; 3]]) -> Contour {
    let place = |[x, y, _]: &[f64; 3]| Vec2::new(*x, *y);
    let sides = corners.iter().zip(corners.iter().cycle().skip(1));
    sides.map(|(from, to)| Segment { from: place(from), to: place(to), bulge: from[2] }).collect()
}

/// Without the side that would close it.
pub fn open_segments(corners: &[[f64; 3]]) -> Contour {
    segments(corners).into_iter().take(corners.len().saturating_sub(1)).collect()
}

/// The centre and radius of a contour that is one circle.
pub fn whole_circle(corners: &[[f64; 3]]) -> Option<(Vec2, f64)> {
    let is_circle = matches!(corners, [a, b] if a[2] == b[2] && a[2].abs() == 1.0);
    is_circle.then(|| segments(corners)[0].circle())?
}

/// Without the last digits' noise, and without a negative zero.
pub fn rounded(number: f64) -> f64 {
    (number * 1e9).round() / 1e9 + 0.0
}
