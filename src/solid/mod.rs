//! Solids as outlines that are swept along a line or round one. Nothing here knows of faces.

pub mod closing;
pub mod outline;
pub mod overlap;
mod spread;
#[cfg(test)]
mod tests;

use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

pub use outline::{Contour, Segment};

use crate::geometry::{Frame, Vec2, Vec3, atan2, wrapped};

/// The union of a few sweeps. They may overlap.
pub type Solid = Arc<[Sweep]>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Path {
    /// The outline lies in the frame's (x, y), and runs this far along z.
    Prism { length: f64 },
    /// The outline lies in (radius, z), and turns by this many radians from x.
    Revolution { angle: f64 },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Sweep {
    pub frame: Frame,
    pub path: Path,
    /// The outer contour, anticlockwise, and then the islands, clockwise.
    pub loops: Vec<Contour>,
    /// It is material that stays, not material that goes.
    pub adds: bool,
    /// The box round the outline.
    bounds: [Vec2; 2],
    /// For an outline of many segments: those that come near each strip of y.
    strips: OnceLock<Vec<Vec<Segment>>>,
}

/// No `skin` is thicker.
const THICKEST_SKIN: f64 = 0.1;

impl Sweep {
    /// The loops may run either way. `None` if they enclose nothing.
    pub fn new(frame: Frame, path: Path, mut loops: Vec<Contour>) -> Option<Self> {
        let (Path::Prism { length: size } | Path::Revolution { angle: size }) = path;
        let whole = outline::area(loops.first()?).abs();
        for (at, contour) in loops.iter_mut().enumerate() {
            if (outline::area(contour) > 0.0) != (at == 0) {
                *contour = outline::reversed(contour);
            }
        }
        let bounds = outline::bounds(&loops[0]);
        let is_real = whole > 1e-9 && size > 1e-9 && (whole + size + frame.origin.sum()).is_finite();
        is_real.then_some(Self { frame, path, loops, adds: false, bounds, strips: OnceLock::new() })
    }

    /// The loops of a frame's (x, y), between two heights along its z.
    pub fn prism(frame: Frame, loops: Vec<Contour>, [from, to]: [f64; 2]) -> Option<Self> {
        let frame = Frame { origin: frame.origin + frame.z * from, ..frame };
        Self::new(frame, Path::Prism { length: to - from }, loops)
    }

    /// Loops in (radius, z), turned all the way round a frame's z.
    pub fn revolution(frame: Frame, loops: Vec<Contour>) -> Option<Self> {
        Self::new(frame, Path::Revolution { angle: TAU }, loops)
    }

    pub fn segments(&self) -> impl Iterator<Item = &Segment> {
        self.loops.iter().flatten()
    }

    pub fn volume(&self) -> f64 {
        let parts = self.loops.iter().map(|contour| outline::area_and_moment(contour));
        match self.path {
            Path::Prism { length } => parts.map(|(area, _)| area).sum::<f64>() * length,
            Path::Revolution { angle } => parts.map(|(_, moment)| moment).sum::<f64>() * angle,
        }
    }

    /// The point in space of a point of the outline, at a share of the path.
    pub fn point(&self, at: Vec2, share: f64) -> Vec3 {
        match self.path {
            Path::Prism { length } => self.frame.point(&at.push(length * share)),
            Path::Revolution { angle } => {
                self.frame.origin
                    + self.frame.radial_and_tangent(angle * share).0 * at.x
                    + self.frame.z * at.y
            }
        }
    }

    /// The least and the greatest corner of a box round it, in its own frame.
    pub fn local_box(&self) -> [Vec3; 2] {
        let [low, high] = self.bounds;
        match self.path {
            Path::Prism { length } => [low.push(0.0), high.push(length)],
            Path::Revolution { .. } => {
                [Vec3::new(-high.x, -high.x, low.y), Vec3::new(high.x, high.x, high.y)]
            }
        }
    }

    /// The greatest of `way · point`. Part of a revolution counts as the whole.
    pub fn high(&self, way: &Vec3) -> f64 {
        let local = Vec3::new(way.dot(&self.frame.x), way.dot(&self.frame.y), way.dot(&self.frame.z));
        let (flat, along) = match self.path {
            Path::Prism { length } => (local.xy(), (length * local.z).max(0.0)),
            Path::Revolution { .. } => (Vec2::new(local.xy().norm(), local.z), 0.0),
        };
        let across = flat.try_normalize(1e-12).map_or(0.0, |unit| {
            self.loops[0].iter().map(|it| it.high(unit)).fold(f64::NEG_INFINITY, f64::max) * flat.norm()
        });
        self.frame.origin.dot(way) + along + across
    }

    pub fn contains(&self, point: &Vec3) -> bool {
        self.holds(point, 0.0)
    }

    /// Whether a point lies inside, and deeper than `skin`.
    pub fn holds(&self, point: &Vec3, skin: f64) -> bool {
        let local = self.frame.local(point);
        let at = match self.path {
            Path::Prism { length } if local.z <= skin || local.z >= length - skin => return false,
            Path::Prism { .. } => local.xy(),
            Path::Revolution { .. } => Vec2::new(local.xy().norm().max(1e-9), local.z),
        };
        let [low, high] = self.bounds;
        let is_in_sector = || match self.path {
            Path::Revolution { angle } if angle < TAU - 1e-9 => {
                let turn = wrapped(atan2(local.y, local.x), TAU);
                turn.min(angle - turn) * at.x > skin
            }
            _ => true,
        };
        (low.x <= at.x && at.x < high.x - skin && low.y + skin < at.y && at.y < high.y - skin)
            && is_in_sector()
            && {
                let near = self.near(at.y);
                outline::encloses(near, at)
                    && (skin == 0.0 || near.iter().all(|it| !it.is_within(skin, at) || self.is_axis(it)))
            }
    }

    /// Whether a point of the outline's plane lies inside, or within `slack` of the border.
    pub fn covers(&self, at: Vec2, slack: f64) -> bool {
        let near = self.near(at.y);
        outline::encloses(near, at) || near.iter().any(|it| it.is_within(slack, at))
    }

    /// At least the segments that come within a skin of a height.
    fn near(&self, y: f64) -> &[Segment] {
        if let [only] = &self.loops[..]
            && only.len() <= 12
        {
            return only;
        }
        let [low, high] = self.bounds;
        let strip =
            |y: f64, count: usize| (((y - low.y) / (high.y - low.y) * count as f64) as usize).min(count - 1);
        let strips = self.strips.get_or_init(|| {
            let count = (self.segments().count() / 4).clamp(1, 128);
            let mut strips = vec![Vec::new(); count];
            for segment in self.segments() {
                let first = strip(-segment.high(-Vec2::y()) - THICKEST_SKIN, count);
                let last = strip(segment.high(Vec2::y()) + THICKEST_SKIN, count);
                strips[first.min(last)..=last].iter_mut().for_each(|strip| strip.push(*segment));
            }
            strips
        });
        &strips[strip(y, strips.len())]
    }

    /// The same outline between two other heights along a prism's z, counted from its origin.
    pub fn stretched(&self, [from, to]: [f64; 2]) -> Self {
        let frame = Frame { origin: self.frame.origin + self.frame.z * from, ..self.frame };
        Self { frame, path: Path::Prism { length: to - from }, ..self.clone() }
    }

    /// Whether a segment lies on a revolution's axis, where it bounds nothing.
    pub fn is_axis(&self, segment: &Segment) -> bool {
        matches!(self.path, Path::Revolution { .. })
            && segment.is_line()
            && segment.from.x + segment.to.x < 1e-6
    }
}
