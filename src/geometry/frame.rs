//! Right-handed coordinate frames and axes.

use super::{Vec3, sin_cos};

/// An origin with three orthonormal, right-handed directions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    pub origin: Vec3,
    pub x: Vec3,
    pub y: Vec3,
    pub z: Vec3,
}

impl Frame {
    pub const WORLD: Self = Self {
        origin: Vec3::new(0.0, 0.0, 0.0),
        x: Vec3::new(1.0, 0.0, 0.0),
        y: Vec3::new(0.0, 1.0, 0.0),
        z: Vec3::new(0.0, 0.0, 1.0),
    };

    /// The frame about `z` whose x is nearest to `x_hint`. `None` if `z` has no direction.
    pub fn new(origin: Vec3, z: Vec3, x_hint: Option<Vec3>) -> Option<Self> {
        let z = z.try_normalize(1e-12).filter(|z| z.iter().all(|c| c.is_finite()))?;
        let across = |hint: Vec3| (hint - z * hint.dot(&z)).try_normalize(1e-6);
        let x = x_hint.and_then(across).or_else(|| across(Vec3::x())).or_else(|| across(Vec3::y()))?;
        Some(Self { origin, x, y: z.cross(&x), z })
    }

    /// The point that has these coordinates in this frame.
    #[inline]
    pub fn point(&self, local: &Vec3) -> Vec3 {
        self.origin + self.direction(local)
    }

    /// The direction that has these components in this frame.
    #[inline]
    pub fn direction(&self, local: &Vec3) -> Vec3 {
        self.x * local.x + self.y * local.y + self.z * local.z
    }

    /// A point's coordinates in this frame.
    #[inline]
    pub fn local(&self, point: &Vec3) -> Vec3 {
        let offset = point - self.origin;
        Vec3::new(offset.dot(&self.x), offset.dot(&self.y), offset.dot(&self.z))
    }

    /// The unit vectors away from z and around z, at `angle` from x.
    pub fn radial_and_tangent(&self, angle: f64) -> (Vec3, Vec3) {
        let (sin, cos) = sin_cos(angle);
        (self.x * cos + self.y * sin, self.y * cos - self.x * sin)
    }

    pub fn axis(&self) -> Axis {
        Axis { origin: self.origin, direction: self.z }
    }
}

/// An endless line with a unit direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Axis {
    pub origin: Vec3,
    pub direction: Vec3,
}

impl Axis {
    /// The point of the axis that is nearest to `point`.
    #[inline]
    pub fn foot(&self, point: &Vec3) -> Vec3 {
        self.origin + self.direction * (point - self.origin).dot(&self.direction)
    }

    #[inline]
    pub fn distance(&self, point: &Vec3) -> f64 {
        (point - self.foot(point)).norm()
    }
}
