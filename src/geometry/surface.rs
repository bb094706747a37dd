//! The surfaces that faces lie on.
//!
//! A surface's normal is ∂u × ∂v. For the analytic kinds it points along the frame's z (plane) or
//! away from the axis, centre or tube centre. u is the angle about z for every round kind.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::{Frame, NurbsSurface, Vec2, Vec3, atan2, sin_cos, tan};

#[derive(Clone, Debug)]
pub enum Surface {
    Plane {
        frame: Frame,
    },
    /// v is the height along z.
    Cylinder {
        frame: Frame,
        radius: f64,
    },
    /// v is the height along z, and the radius there is `radius + v tan(half_angle)`.
    /// `half_angle` lies between 0 and π/2, so the cone widens along z.
    Cone {
        frame: Frame,
        radius: f64,
        half_angle: f64,
    },
    /// v is the latitude.
    Sphere {
        frame: Frame,
        radius: f64,
    },
    /// v is the angle round the tube, from its outer equator towards z. `major` is negative for
    /// the inner, lemon-shaped sheet of a torus that crosses its own axis.
    Torus {
        frame: Frame,
        major: f64,
        minor: f64,
    },
    Freeform(Arc<Freeform>),
    /// The file's surface could not be evaluated. Its face ends as unexplained.
    Unknown,
}

/// A surface that is none of the analytic kinds.
#[derive(Clone, Debug)]
pub enum Freeform {
    Nurbs(NurbsSurface),
    /// `basis` moved along its normal.
    Offset {
        basis: NurbsSurface,
        distance: f64,
    },
}

impl Surface {
    /// The frame of an analytic surface.
    #[inline]
    pub fn frame(&self) -> Option<&Frame> {
        match self {
            Self::Plane { frame }
            | Self::Cylinder { frame, .. }
            | Self::Cone { frame, .. }
            | Self::Sphere { frame, .. }
            | Self::Torus { frame, .. } => Some(frame),
            Self::Freeform(_) | Self::Unknown => None,
        }
    }

    #[inline]
    pub fn point(&self, uv: Vec2) -> Vec3 {
        match self {
            Self::Plane { frame } => frame.origin + frame.x * uv.x + frame.y * uv.y,
            Self::Freeform(freeform) if let Freeform::Nurbs(nurbs) = &**freeform => nurbs.point(uv),
            _ => self.derivatives(uv)[0],
        }
    }

    /// The point, and its derivatives by u and by v.
    pub fn derivatives(&self, uv: Vec2) -> [Vec3; 3] {
        // A profile point (r, z) with its derivative by v, swept about the frame's z.
        let swept = |frame: &Frame, r: f64, z: f64, dr: f64, dz: f64| {
            let (radial, tangent) = frame.radial_and_tangent(uv.x);
            [frame.origin + radial * r + frame.z * z, tangent * r, radial * dr + frame.z * dz]
        };
        let tube = |frame: &Frame, major: f64, minor: f64| {
            let (sin, cos) = sin_cos(uv.y);
            swept(frame, major + minor * cos, minor * sin, -minor * sin, minor * cos)
        };
        match self {
            Self::Plane { frame } => [frame.origin + frame.x * uv.x + frame.y * uv.y, frame.x, frame.y],
            Self::Cylinder { frame, radius } => swept(frame, *radius, uv.y, 0.0, 1.0),
            Self::Cone { frame, radius, half_angle } => {
                let slope = tan(*half_angle);
                swept(frame, radius + uv.y * slope, uv.y, slope, 1.0)
            }
            Self::Sphere { frame, radius } => tube(frame, 0.0, *radius),
            Self::Torus { frame, major, minor } => tube(frame, *major, *minor),
            Self::Freeform(freeform) => freeform.derivatives(uv),
            Self::Unknown => [Vec3::zeros(), Vec3::x(), Vec3::y()],
        }
    }

    /// Visits the [`derivatives`](Self::derivatives) over a grid, v fastest.
    pub fn for_grid(&self, us: &[f64], vs: &[f64], mut visit: impl FnMut([Vec3; 3])) {
        if let Self::Freeform(freeform) = self
            && let Freeform::Nurbs(nurbs) = &**freeform
        {
            return nurbs.for_grid(us, vs, visit);
        }
        us.iter().for_each(|&u| vs.iter().for_each(|&v| visit(self.derivatives(Vec2::new(u, v)))));
    }

    /// The unit normal. It is defined at the poles and apex of analytic surfaces too.
    #[inline]
    pub fn normal(&self, uv: Vec2) -> Vec3 {
        if let Self::Plane { frame } = self { frame.z } else { self.curved_normal(uv) }
    }

    fn curved_normal(&self, uv: Vec2) -> Vec3 {
        let tilted = |frame: &Frame, latitude: f64| {
            let (sin, cos) = sin_cos(latitude);
            frame.radial_and_tangent(uv.x).0 * cos + frame.z * sin
        };
        match self {
            Self::Plane { frame } => frame.z,
            Self::Cylinder { frame, .. } => frame.radial_and_tangent(uv.x).0,
            Self::Cone { frame, half_angle, .. } => tilted(frame, -half_angle),
            Self::Sphere { frame, .. } | Self::Torus { frame, .. } => tilted(frame, uv.y),
            Self::Freeform(freeform) => freeform.basis().normal(uv),
            Self::Unknown => Vec3::z(),
        }
    }

    /// The parameters of the surface's point nearest to `point`. Angles lie within ±π. On a
    /// freeform surface, a `hint` from a nearby point makes the search quick.
    #[inline]
    pub fn parameters(&self, point: &Vec3, hint: Option<Vec2>) -> Vec2 {
        if let Self::Plane { frame } = self {
            frame.local(point).xy()
        } else {
            self.curved_parameters(point, hint)
        }
    }

    fn curved_parameters(&self, point: &Vec3, hint: Option<Vec2>) -> Vec2 {
        let Some(frame) = self.frame() else {
            return match self {
                Self::Freeform(freeform) => freeform.basis().parameters(point, hint),
                _ => Vec2::zeros(),
            };
        };
        let local = frame.local(point);
        let radius_here = || local.xy().norm();
        let v = match self {
            Self::Cone { radius, half_angle, .. } => {
                let slope = tan(*half_angle);
                (local.z + (radius_here() - radius) * slope) / (1.0 + slope * slope)
            }
            Self::Sphere { .. } => atan2(local.z, radius_here()),
            Self::Torus { major, .. } => atan2(local.z, radius_here() - major),
            _ => local.z,
        };
        Vec2::new(atan2(local.y, local.x), v)
    }

    /// How far a point lies from the surface.
    pub fn distance(&self, point: &Vec3) -> f64 {
        match self.frame() {
            Some(frame) => super::fit::distance(self, &frame.local(point)).0.abs(),
            None => (self.point(self.parameters(point, None)) - point).norm(),
        }
    }

    /// How far the furthest of some points lies from it.
    pub fn misfit(&self, points: &[Vec3]) -> f64 {
        points.iter().map(|point| self.distance(point)).fold(0.0, f64::max)
    }

    /// The periods in u and v, where the surface closes on itself.
    #[inline]
    pub fn periods(&self) -> [Option<f64>; 2] {
        match self {
            Self::Plane { .. } | Self::Unknown => [None, None],
            Self::Cylinder { .. } | Self::Cone { .. } | Self::Sphere { .. } => [Some(TAU), None],
            Self::Torus { .. } => [Some(TAU), Some(TAU)],
            Self::Freeform(freeform) => freeform.basis().periods(),
        }
    }
}

impl Freeform {
    /// The spline that gives this surface its parameters.
    pub fn basis(&self) -> &NurbsSurface {
        match self {
            Self::Nurbs(basis) | Self::Offset { basis, .. } => basis,
        }
    }

    fn derivatives(&self, uv: Vec2) -> [Vec3; 3] {
        let [point, du, dv] = self.basis().derivatives(uv);
        let Self::Offset { basis, distance } = self else { return [point, du, dv] };
        let [u_range, v_range] = basis.domain();
        let turn = |step: Vec2| (basis.normal(uv + step) - basis.normal(uv - step)) / (2.0 * step.norm());
        [
            point + basis.normal(uv) * *distance,
            du + turn(Vec2::new((u_range[1] - u_range[0]) * 1e-6, 0.0)) * *distance,
            dv + turn(Vec2::new(0.0, (v_range[1] - v_range[0]) * 1e-6)) * *distance,
        ]
    }
}
