//! Analytic surfaces with simple outlines, and the faces that remain where they cut one another.
//!
//! [`cut`] works in three stages: `crossing` finds the curves in which two patches meet, `cells`
//! parts each patch along them, and `choice` keeps the cells that close up to a body's surface.

mod cells;
mod choice;
mod crossing;
mod cut;

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::sew::Stretch;
use crate::geometry::Extent;
use crate::geometry::{Frame, Surface, Vec2, Vec3};
pub use cut::cut;

/// A bounded piece of an analytic surface.
#[derive(Clone, Debug)]
pub struct Patch {
    pub surface: Surface,
    /// The surface's normal points out of the material.
    pub outward: bool,
    pub domain: Domain,
}

/// A region in a surface's parameters. The round ones are symmetric about the frame's x.
#[derive(Clone, Debug)]
pub enum Domain {
    /// Convex and anticlockwise.
    Polygon(Vec<Vec2>),
    /// A disc, where `inner` is 0.
    Ring {
        inner: f64,
        outer: f64,
    },
    /// The part of a disc beyond x = `chord`.
    Segment {
        radius: f64,
        chord: f64,
    },
    Sector {
        radius: f64,
        half_angle: f64,
    },
    /// Part of a surface of revolution, which goes all round where `half_angle` is π.
    Band {
        v: [f64; 2],
        half_angle: f64,
    },
}

impl Patch {
    pub fn frame(&self) -> Frame {
        self.surface.frame().copied().unwrap_or(Frame::WORLD)
    }

    /// The radius and the height along the axis of a band's circle at `v`.
    pub fn profile(&self, v: f64) -> Vec2 {
        self.frame().local(&self.surface.point(Vec2::new(0.0, v))).xz()
    }

    /// The outline, with the patch on its left as seen against the surface's own normal.
    pub fn boundary(&self) -> Vec<Vec<Stretch>> {
        let frame = self.frame();
        let at = |uv: Vec2| self.surface.point(uv);
        match self.domain {
            Domain::Polygon(ref corners) => {
                let side = |i: usize| Stretch::line(at(corners[i]), at(corners[(i + 1) % corners.len()]));
                vec![(0..corners.len()).map(side).collect()]
            }
            Domain::Ring { inner, outer } => {
                let rims = [Stretch::circle(frame, outer), Stretch::circle(frame, inner).reversed()];
                rims.into_iter().take(if inner > 0.0 { 2 } else { 1 }).map(|rim| vec![rim]).collect()
            }
            Domain::Segment { radius, chord } => {
                let half = (chord / radius).clamp(-1.0, 1.0).acos();
                let arc = Stretch::arc(frame, radius, [-half, half]);
                let chord = Stretch::line(arc.at(1.0), arc.at(0.0));
                vec![vec![arc, chord]]
            }
            Domain::Sector { radius, half_angle } => {
                let arc = Stretch::arc(frame, radius, [-half_angle, half_angle]);
                let (out, back) =
                    (Stretch::line(frame.origin, arc.at(0.0)), Stretch::line(arc.at(1.0), frame.origin));
                vec![vec![out, arc, back]]
            }
            Domain::Band { v, half_angle } if half_angle >= PI => {
                let rims = [self.parallel(v[0], [0.0, TAU]), self.parallel(v[1], [0.0, TAU]).reversed()];
                rims.into_iter().filter(|rim| !rim.is_point(1e-7)).map(|rim| vec![rim]).collect()
            }
            Domain::Band { v, half_angle } => {
                let u = [-half_angle, half_angle];
                let (top, start) = (self.parallel(v[1], u).reversed(), self.meridian(u[0], v).reversed());
                vec![vec![self.parallel(v[0], u), self.meridian(u[1], v), top, start]]
            }
        }
    }

    fn parallel(&self, v: f64, u: [f64; 2]) -> Stretch {
        let (frame, place) = (self.frame(), self.profile(v));
        Stretch::arc(Frame { origin: frame.origin + frame.z * place.y, ..frame }, place.x, u)
    }

    fn meridian(&self, u: f64, v: [f64; 2]) -> Stretch {
        let (major, minor) = match self.surface {
            Surface::Torus { major, minor, .. } => (major, minor),
            Surface::Sphere { radius, .. } => (0.0, radius),
            _ => {
                return Stretch::line(
                    self.surface.point(Vec2::new(u, v[0])),
                    self.surface.point(Vec2::new(u, v[1])),
                );
            }
        };
        let frame = self.frame();
        let (radial, tangent) = frame.radial_and_tangent(u);
        Stretch::arc(
            Frame { origin: frame.origin + radial * major, x: radial, y: frame.z, z: -tangent },
            minor,
            v,
        )
    }

    /// A few curves across the patch, which meet any curve that is not small beside it.
    fn probes(&self) -> Vec<Stretch> {
        let shares = [0.13, 0.31, 0.49, 0.68, 0.86];
        if let Domain::Band { v, half_angle } = self.domain {
            let along = shares.map(|share| self.meridian(half_angle * (2.0 * share - 1.0), v));
            let round = [0.27, 0.52, 0.77]
                .map(|s| self.parallel(v[0] + s * (v[1] - v[0]), [-half_angle, half_angle]));
            return along.into_iter().chain(round).collect();
        }
        let rim = self.boundary().swap_remove(0);
        let at = |share: f64| rim[(share * rim.len() as f64) as usize].at((share * rim.len() as f64).fract());
        shares.iter().map(|share| Stretch::line(at(share / 2.0), at(share / 2.0 + 0.5))).collect()
    }

    /// A point's parameters, with v in the turn that the patch lies in.
    pub fn parameters(&self, point: &Vec3) -> Vec2 {
        let mut uv = self.surface.parameters(point, None);
        uv.y += self.turn_of(uv.y);
        uv
    }

    /// What must be added to `v` to bring it round the tube to the patch.
    fn turn_of(&self, v: f64) -> f64 {
        match (&self.domain, self.surface.periods()[1]) {
            (Domain::Band { v: [low, high], .. }, Some(period)) => {
                period * (((low + high) / 2.0 - v) / period).round()
            }
            _ => 0.0,
        }
    }

    /// The length of a step of 1 in v.
    fn v_scale(&self) -> f64 {
        self.surface.derivatives(Vec2::zeros())[2].norm()
    }

    /// How far a point is off the unbounded surface, along its normal, and that normal.
    fn offset(&self, point: &Vec3) -> (f64, Vec3) {
        let uv = self.surface.parameters(point, None);
        let normal = self.surface.normal(uv);
        ((point - self.surface.point(uv)).dot(&normal), normal)
    }

    /// Roughly how far a point of the surface lies beyond the outline. Negative within.
    pub fn overshoot(&self, point: &Vec3) -> f64 {
        let uv = self.parameters(point);
        let beyond = |angle: f64, half_angle: f64, radius: f64| {
            if half_angle >= PI {
                f64::NEG_INFINITY
            } else {
                radius * (angle.abs() - half_angle).clamp(-FRAC_PI_2, FRAC_PI_2).sin()
            }
        };
        match self.domain {
            Domain::Polygon(ref corners) => {
                let sides = corners.iter().zip(corners.iter().cycle().skip(1));
                sides.map(|(a, b)| (uv - a).perp(&(b - a).normalize())).fold(f64::NEG_INFINITY, f64::max)
            }
            Domain::Ring { inner, outer } if inner > 0.0 => (uv.norm() - outer).max(inner - uv.norm()),
            Domain::Ring { outer, .. } => uv.norm() - outer,
            Domain::Segment { radius, chord } => (uv.norm() - radius).max(chord - uv.x),
            Domain::Sector { radius, half_angle } => {
                (uv.norm() - radius).max(beyond(uv.y.atan2(uv.x), half_angle, uv.norm()))
            }
            Domain::Band { v, half_angle } => {
                let across = (v[0] - uv.y).max(uv.y - v[1]) * self.v_scale();
                across.max(beyond(uv.x, half_angle, self.frame().axis().distance(point)))
            }
        }
    }

    pub fn holds(&self, point: &Vec3, tolerance: f64) -> bool {
        self.offset(point).0.abs() <= tolerance && self.overshoot(point) <= tolerance
    }

    fn extent(&self) -> Extent {
        let curves = self.boundary().into_iter().flatten().chain(self.probes());
        let extent =
            Extent::of(curves.map(|curve| curve.extent()).flat_map(|extent| [extent.low, extent.high]));
        // A tube may bulge between the probes.
        let is_tube = matches!(self.surface, Surface::Torus { .. } | Surface::Sphere { .. });
        extent.grown(if is_tube { self.v_scale() / 2.0 } else { 0.0 })
    }

    /// A length over which the surface bends noticeably.
    fn bend(&self) -> f64 {
        match (&self.surface, &self.domain) {
            (Surface::Torus { minor, .. }, _) => *minor,
            (Surface::Sphere { radius, .. }, _) => *radius,
            (_, Domain::Band { v, .. }) => self.profile((v[0] + v[1]) / 2.0).x,
            _ => f64::INFINITY,
        }
    }
}
