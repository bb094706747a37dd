//! Closed chains of lines and arcs in the plane.

use std::f64::consts::TAU;

use crate::error::Result;
use crate::geometry::{Extent, Vec2};
use crate::options::Deadline;

/// Points closer than this, in millimetres, differ by the file's rounding at most.
const SAME: f64 = 1e-5;

#[derive(Clone, Copy, Debug)]
pub struct Segment {
    pub start: Vec2,
    pub end: Vec2,
    pub arc: Option<Arc>,
}

#[derive(Clone, Copy, Debug)]
pub struct Arc {
    pub centre: Vec2,
    pub radius: f64,
    /// In radians; positive is anticlockwise.
    pub sweep: f64,
}

impl Segment {
    pub fn line(start: Vec2, end: Vec2) -> Self {
        Self { start, end, arc: None }
    }

    /// An arc that ends where it starts is a whole circle.
    pub fn arc(centre: Vec2, start: Vec2, end: Vec2, anticlockwise: bool) -> Self {
        let (from, to, sense) = (start - centre, end - centre, if anticlockwise { 1.0 } else { -1.0 });
        let radius = (from.norm() + to.norm()) / 2.0;
        let turn = (sense * from.perp(&to).atan2(from.dot(&to))).rem_euclid(TAU);
        let sweep = sense * if (end - start).norm() < SAME { TAU } else { turn };
        Self { start, end, arc: (radius > SAME).then_some(Arc { centre, radius, sweep }) }
    }

    pub fn reversed(self) -> Self {
        Self { start: self.end, end: self.start, arc: self.arc.map(|arc| Arc { sweep: -arc.sweep, ..arc }) }
    }

    pub fn length(&self) -> f64 {
        self.arc.map_or_else(|| (self.end - self.start).norm(), |arc| arc.radius * arc.sweep.abs())
    }

    pub fn middle(&self) -> Vec2 {
        let Some(arc) = self.arc else { return (self.start + self.end) / 2.0 };
        arc.centre + nalgebra::Rotation2::new(arc.sweep / 2.0) * (self.start - arc.centre)
    }

    /// By how much an arc's two ends differ in their distance from its centre.
    pub fn eccentricity(&self) -> f64 {
        self.arc.map_or(0.0, |arc| ((self.start - arc.centre).norm() - (self.end - arc.centre).norm()).abs())
    }

    /// How far along the segment a point of its line or circle lies.
    pub fn distance_along(&self, point: &Vec2) -> f64 {
        let Some(arc) = self.arc else {
            return (point - self.start).dot(&(self.end - self.start).normalize());
        };
        let (from, to) = (self.start - arc.centre, point - arc.centre);
        (arc.sweep.signum() * from.perp(&to).atan2(from.dot(&to))).rem_euclid(TAU) * arc.radius
    }

    pub fn extent(&self) -> Extent {
        let extremes = self.arc.into_iter().flat_map(|arc| {
            [Vec2::x(), Vec2::y(), -Vec2::x(), -Vec2::y()].map(|way| arc.centre + way * arc.radius)
        });
        let reached = extremes.filter(|point| self.distance_along(point) <= self.length());
        Extent::of(reached.chain([self.start, self.end]).map(|point| point.push(0.0)))
    }
}

/// Segments that join head to tail and return to their start.
#[derive(Clone, Debug)]
pub struct Ring {
    pub segments: Vec<Segment>,
    /// Positive for a ring that runs anticlockwise.
    pub area: f64,
    pub extent: Extent,
    /// The widest gap between two of its segments.
    pub gap: f64,
}

/// Where a chain stops short of closing, and how far the nearest other end is.
pub struct Gap {
    pub at: Vec2,
    pub width: f64,
}

/// Joins segments into rings across gaps up to `tolerance`. They may come in any order and sense.
pub fn chain(
    segments: impl DoubleEndedIterator<Item = Segment>,
    tolerance: f64,
    deadline: &Deadline,
) -> Result<Result<Vec<Ring>, Gap>> {
    let mut left: Vec<Segment> = segments.rev().filter(|segment| segment.length() > SAME).collect();
    let mut rings = Vec::new();
    while let Some(first) = left.pop() {
        let (mut segments, mut end, mut widest) = (vec![first], first.end, 0.0f64);
        loop {
            let closing = (first.start - end).norm();
            // The next in the file nearly always fits, and spares the search.
            let mut nearest = left.last().map(|next| ((next.start - end).norm(), left.len() - 1, false));
            if closing > SAME && nearest.is_some_and(|(gap, ..)| gap > SAME) {
                deadline.check()?;
                let ends = left.iter().enumerate().rev().flat_map(|(index, segment)| {
                    [((segment.start - end).norm(), index, false), ((segment.end - end).norm(), index, true)]
                });
                nearest = ends.min_by(|a, b| a.0.total_cmp(&b.0));
            }
            let next = nearest.filter(|(gap, ..)| *gap <= SAME || *gap < closing);
            let width = next.map_or(closing, |(gap, ..)| gap);
            if width > tolerance {
                return Ok(Err(Gap { at: end, width }));
            }
            widest = widest.max(width);
            let Some((_, index, backwards)) = next else { break };
            let segment = left.remove(index);
            segments.push(if backwards { segment.reversed() } else { segment });
            end = segments[segments.len() - 1].end;
        }
        rings.push(Ring::new(segments, widest));
    }
    Ok(Ok(rings))
}

impl Ring {
    fn new(mut segments: Vec<Segment>, gap: f64) -> Self {
        // A line gives way to close a gap, so that arcs keep their radius.
        for index in 0..segments.len() {
            let next = (index + 1) % segments.len();
            if segments[next].arc.is_none() {
                segments[next].start = segments[index].end;
            } else {
                segments[index].end = segments[next].start;
            }
        }
        let origin = segments[0].start;
        let twice = |segment: &Segment| {
            let bulge =
                segment.arc.map_or(0.0, |arc| arc.radius * arc.radius * (arc.sweep - arc.sweep.sin()));
            (segment.start - origin).perp(&(segment.end - origin)) + bulge
        };
        let area = segments.iter().map(twice).sum::<f64>() / 2.0;
        let extent = Extent::of(segments.iter().map(Segment::extent).flat_map(|e| [e.low, e.high]));
        Self { segments, area, extent, gap }
    }

    /// The same ring, running anticlockwise or else clockwise.
    pub fn running(mut self, anticlockwise: bool) -> Self {
        if (self.area > 0.0) != anticlockwise {
            self.segments.reverse();
            self.segments.iter_mut().for_each(|segment| *segment = segment.reversed());
            self.area = -self.area;
        }
        self
    }

    /// A point is inside if an odd number of these hold it: the polygon of the chords, and each
    /// region between an arc and its chord.
    pub fn contains(&self, point: &Vec2) -> bool {
        // Drawings are full of points that lie exactly on a chord; this one does not.
        let point = point + Vec2::new(1.3e-7, 0.7e-7);
        let mut inside = false;
        for Segment { start, end, arc } in &self.segments {
            let side = (end - start).perp(&(point - start));
            inside ^= (start.y > point.y) != (end.y > point.y) && (side > 0.0) == (end.y > start.y);
            inside ^= arc.is_some_and(|arc| {
                (point - arc.centre).norm() < arc.radius && (arc.sweep.abs() == TAU || side * arc.sweep < 0.0)
            });
        }
        inside
    }
}
