//! Curves and surfaces, in millimetres and radians. Nothing here knows of files or faces.

mod angles;
mod bezier;
mod boxes;
mod build;
mod curve;
mod extent;
mod fit;
mod frame;
mod knots;
mod nearest;
mod net;
mod nurbs;
mod ray;
mod surface;
#[cfg(test)]
mod tests;
mod tolerance;
mod true_curve;
mod true_surface;

pub use angles::{atan2, sin_cos, tan, wrapped};
pub use boxes::BoxTree;
pub use curve::Curve;
pub use extent::Extent;
pub use frame::{Axis, Frame};
pub use nearest::Foot;
pub use net::Net;
pub use nurbs::{NurbsCurve, NurbsSurface};
pub use surface::{Freeform, Surface};
pub use tolerance::Precision;
pub use true_curve::recover_curve;
pub use true_surface::recover_surface;

/// A point or a direction in space.
pub type Vec3 = nalgebra::Vector3<f64>;
/// A point in a surface's (u, v) parameters, or in a plane.
pub type Vec2 = nalgebra::Vector2<f64>;
