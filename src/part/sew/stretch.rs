//! A piece of a loose face's boundary.

use std::f64::consts::TAU;

use crate::geometry::Extent;
use crate::geometry::{Curve, Frame, Vec3};
use crate::part::Edge;

/// The part of `curve` within `range`, which rises.
#[derive(Clone, Debug)]
pub struct Stretch {
    pub curve: Curve,
    pub range: [f64; 2],
    /// The boundary runs the way the curve does.
    pub forward: bool,
}

impl Stretch {
    pub fn line(from: Vec3, to: Vec3) -> Self {
        let direction = (to - from).try_normalize(0.0).unwrap_or(Vec3::x());
        Self {
            curve: Curve::Line { origin: from, direction },
            range: [0.0, (to - from).norm()],
            forward: true,
        }
    }

    /// An arc that runs anticlockwise about the frame's z.
    pub fn arc(frame: Frame, radius: f64, angles: [f64; 2]) -> Self {
        Self { curve: Curve::Circle { frame, radius }, range: angles, forward: true }
    }

    pub fn circle(frame: Frame, radius: f64) -> Self {
        Self::arc(frame, radius, [0.0, TAU])
    }

    pub fn of_edge(edge: &Edge, forward: bool) -> Self {
        Self { curve: edge.curve.clone(), range: edge.range, forward }
    }

    pub fn reversed(self) -> Self {
        Self { forward: !self.forward, ..self }
    }

    /// The point at this share of the way, counted as the boundary runs.
    pub fn at(&self, share: f64) -> Vec3 {
        let share = if self.forward { share } else { 1.0 - share };
        self.curve.point(self.range[0] + (self.range[1] - self.range[0]) * share)
    }

    /// The length, to within a few per cent.
    pub fn rough_length(&self) -> f64 {
        let points = [0, 1, 2, 3, 4, 5, 6, 7, 8].map(|step| self.at(f64::from(step) / 8.0));
        points.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum()
    }

    /// The parameter, within `range`, of a point that lies on the stretch.
    pub fn locate(&self, point: &Vec3, tolerance: f64) -> Option<f64> {
        let [low, high] = self.range;
        let mut t = self.curve.parameter(point);
        if let Some(period) = self.curve.period() {
            t += period * (((low + high) / 2.0 - t) / period).round();
        }
        let t = t.max(low).min(high);
        ((self.curve.point(t) - point).norm() <= tolerance).then_some(t)
    }

    /// A box that holds the stretch.
    pub fn extent(&self) -> Extent {
        let steps = match &self.curve {
            Curve::Line { .. } => return Extent::of([self.at(0.0), self.at(1.0)]),
            Curve::Nurbs(nurbs) => (nurbs.breaks().len() * 2).clamp(8, 256),
            _ => 8,
        };
        let at = |step: f64| self.at(step / steps as f64);
        let points: Vec<Vec3> = (0..=steps).map(|i| at(i as f64)).collect();
        let bulge = |(i, ends): (usize, &[Vec3])| (at(i as f64 + 0.5) - (ends[0] + ends[1]) / 2.0).norm();
        let margin = 2.0 * points.windows(2).enumerate().map(bulge).fold(0.0, f64::max);
        Extent::of(points).grown(margin)
    }

    /// Whether the stretch is no more than a point, as the side of a patch at its pole is.
    pub fn is_point(&self, tolerance: f64) -> bool {
        let start = self.at(0.0);
        [1.0, 0.5, 0.21, 0.83].iter().all(|&share| (self.at(share) - start).norm() <= tolerance)
    }
}
