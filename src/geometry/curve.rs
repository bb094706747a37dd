//! The curves that edges lie on.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::{Frame, NurbsCurve, Vec3, atan2, sin_cos};

/// A curve in space. Every other kind that a format knows becomes one of these.
#[derive(Clone, Debug)]
pub enum Curve {
    /// The parameter is the distance from `origin` along the unit `direction`.
    Line {
        origin: Vec3,
        direction: Vec3,
    },
    /// The parameter is the angle about the frame's z, from its x.
    Circle {
        frame: Frame,
        radius: f64,
    },
    /// `a` is the semi-axis along the frame's x, and `b` that along its y.
    Ellipse {
        frame: Frame,
        a: f64,
        b: f64,
    },
    Nurbs(Arc<NurbsCurve>),
}

impl Curve {
    #[inline]
    pub fn point(&self, t: f64) -> Vec3 {
        match self {
            Self::Line { origin, direction } => origin + direction * t,
            Self::Nurbs(nurbs) => nurbs.point(t),
            _ => self.point_and_derivative(t).0,
        }
    }

    pub fn point_and_derivative(&self, t: f64) -> (Vec3, Vec3) {
        match self {
            Self::Line { origin, direction } => (origin + direction * t, *direction),
            Self::Circle { frame, radius } => {
                let (radial, tangent) = frame.radial_and_tangent(t);
                (frame.origin + radial * *radius, tangent * *radius)
            }
            Self::Ellipse { frame, a, b } => {
                let (sin, cos) = sin_cos(t);
                let (x, y) = (frame.x * *a, frame.y * *b);
                (frame.origin + x * cos + y * sin, y * cos - x * sin)
            }
            Self::Nurbs(nurbs) => nurbs.point_and_derivative(t),
        }
    }

    /// The parameter of a point on or near the curve.
    pub fn parameter(&self, point: &Vec3) -> f64 {
        match self {
            Self::Line { origin, direction } => (point - origin).dot(direction),
            Self::Circle { frame, .. } => {
                let local = frame.local(point);
                atan2(local.y, local.x)
            }
            Self::Ellipse { frame, a, b } => {
                let local = frame.local(point);
                atan2(local.y / b, local.x / a)
            }
            Self::Nurbs(nurbs) => nurbs.parameter(point),
        }
    }

    /// The period of a closed curve, which may be evaluated beyond one turn.
    pub fn period(&self) -> Option<f64> {
        match self {
            Self::Line { .. } => None,
            Self::Circle { .. } | Self::Ellipse { .. } => Some(TAU),
            Self::Nurbs(nurbs) => nurbs.period(),
        }
    }
}
