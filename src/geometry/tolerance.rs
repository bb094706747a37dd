//! The one policy for when two lengths or directions count as the same.

use super::Vec3;

/// How far a cubic that stands for a quarter circle may stray from it, as a share of the radius.
/// The usual one strays by 0.00027, at any size.
pub(super) const CUBIC_ARC: f64 = 3e-4;

/// How exactly a body is modelled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Precision {
    /// Lengths closer than this are equal, in millimetres.
    pub length: f64,
    /// Directions closer than this are parallel, in radians.
    pub angle: f64,
}

impl Precision {
    /// Exporters claim far finer uncertainties than their geometry keeps.
    const FINEST: f64 = 1e-3;
    /// A coarser claim would merge sizes that a drawing tells apart.
    const COARSEST: f64 = 2e-2;

    /// The precision for a file's stated uncertainty, unless the user chose one.
    pub fn new(uncertainty: f64, chosen: Option<f64>) -> Self {
        let stated = if uncertainty.is_nan() { 0.0 } else { uncertainty };
        let length = chosen.unwrap_or(stated.clamp(Self::FINEST, Self::COARSEST));
        Self { length, angle: (length * 0.2).clamp(2e-4, 5e-3) }
    }

    pub fn same_length(&self, a: f64, b: f64) -> bool {
        (a - b).abs() <= self.length
    }

    pub fn same_point(&self, a: &Vec3, b: &Vec3) -> bool {
        (a - b).norm_squared() <= self.length * self.length
    }

    /// Whether two unit vectors are parallel, in either sense.
    pub fn parallel(&self, a: &Vec3, b: &Vec3) -> bool {
        a.cross(b).norm_squared() <= self.angle * self.angle
    }

    /// Whether two unit vectors are at right angles.
    pub fn perpendicular(&self, a: &Vec3, b: &Vec3) -> bool {
        a.dot(b).abs() <= self.angle
    }
}

impl Default for Precision {
    fn default() -> Self {
        Self::new(0.0, None)
    }
}
