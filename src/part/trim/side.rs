//! One edge as it runs through a surface's parameters.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::follow::follow;
use super::moments::{self, Moments, Sheet};
use crate::geometry::{Curve, NurbsSurface, Surface, Vec2, Vec3, atan2, sin_cos, tan, wrapped};
use crate::part::{Coedge, Edge};

/// A stretch of a face's boundary, with the face on its left in the (u, v) plane.
#[derive(Clone, Debug)]
pub struct Side {
    /// The edge, and whether the side runs its way. `None` along a pole or across a gap.
    pub coedge: Option<Coedge>,
    pub from: Vec2,
    pub to: Vec2,
    shape: Shape,
}

#[derive(Clone, Debug)]
enum Shape {
    Straight,
    Arc { centre: Vec2, radius: f64, start: f64, sweep: f64 },
    Bent(Box<Polyline>),
}

#[derive(Clone, Debug)]
struct Polyline {
    /// Points from end to end, each with its share of the way.
    list: Vec<(f64, Vec2)>,
    /// The places among them at which u may turn back. The last but one is always there, since the
    /// end is moved to close a gap.
    turns: smallvec::SmallVec<u32, 4>,
}

impl Polyline {
    fn new(list: Vec<(f64, Vec2)>) -> Self {
        let rises = |at: usize| list[at].1.x > list[at - 1].1.x;
        let turns = (1..list.len() - 1).filter(|at| at + 2 == list.len() || rises(*at) != rises(at + 1));
        Self { turns: turns.map(|at| at as u32).collect(), list }
    }
}

/// `uv` moved by whole periods to lie nearest to `near`.
#[inline]
pub fn nearest_turn(periods: [Option<f64>; 2], mut uv: Vec2, near: Vec2) -> Vec2 {
    for (at, period) in periods.into_iter().enumerate() {
        if let Some(period) = period.filter(|period| (near[at] - uv[at]).abs() >= 0.49 * period) {
            uv[at] += ((near[at] - uv[at]) / period).round() * period;
        }
    }
    uv
}

/// The parameter that has no effect at `uv`, if that is a pole or an apex.
#[inline]
pub fn idle_parameter(surface: &Surface, uv: Vec2, tolerance: f64) -> Option<usize> {
    let radius = match *surface {
        Surface::Plane { .. } | Surface::Cylinder { .. } | Surface::Unknown => return None,
        Surface::Freeform(ref freeform) => {
            return idle_on(freeform.basis(), &surface.derivatives(uv), tolerance);
        }
        Surface::Cone { radius, half_angle, .. } => radius + uv.y * tan(half_angle),
        Surface::Sphere { radius, .. } => radius * uv.y.cos(),
        Surface::Torus { major, minor, .. } if major - minor > tolerance => return None,
        Surface::Torus { major, minor, .. } => major + minor * uv.y.cos(),
    };
    (radius.abs() <= tolerance).then_some(0)
}

/// The same on a spline, where these are its derivatives.
pub(super) fn idle_on(spline: &NurbsSurface, derivatives: &[Vec3; 3], tolerance: f64) -> Option<usize> {
    let widths = spline.domain().map(|[low, high]| high - low);
    (0..2).find(|&at| derivatives[at + 1].norm() * widths[at] <= tolerance)
}

impl Side {
    pub(super) fn straight(from: Vec2, to: Vec2) -> Self {
        Self { coedge: None, from, to, shape: Shape::Straight }
    }

    /// Follows a coedge from near `after`, and adds to the moments.
    pub(super) fn trace(
        surface: &Sheet,
        edge: &Edge,
        coedge: Coedge,
        after: Option<Vec2>,
        tolerance: f64,
        sum: &mut Moments,
    ) -> Self {
        let [first, last] = if coedge.forward { edge.range } else { [edge.range[1], edge.range[0]] };
        let place = |t: f64, near: Option<Vec2>| {
            let uv = surface.parameters(&edge.curve.point(t), near);
            near.map_or(uv, |near| nearest_turn(surface.periods(), uv, near))
        };
        let side = |from, to, shape| Self { coedge: Some(coedge), from, to, shape };
        let simple = match (&**surface, &edge.curve) {
            (Surface::Plane { .. } | Surface::Cylinder { .. }, Curve::Line { .. }) => {
                let from = place(first, after);
                Some(side(from, place(last, Some(from)), Shape::Straight))
            }
            (Surface::Cone { .. }, Curve::Line { .. }) => {
                let u = place((first + last) / 2.0, after).x;
                let [from, to] = [first, last].map(|t| Vec2::new(u, place(t, None).y));
                // On a wide cone, exporters take a slightly skew edge for a line too.
                let is_ruling = (surface.point(from) - edge.curve.point(first)).norm() <= 2.0 * tolerance;
                is_ruling.then(|| side(from, to, Shape::Straight))
            }
            (Surface::Plane { frame }, Curve::Circle { frame: own, radius })
                if frame.z.dot(&own.z).abs() > 0.999 =>
            {
                let (from, centre) = (place(first, None), frame.local(&own.origin).xy());
                let start = atan2(from.y - centre.y, from.x - centre.x);
                let sweep = (last - first) * frame.z.dot(&own.z).signum();
                *sum += moments::bulge(centre, *radius, start, sweep);
                Some(side(from, place(last, None), Shape::Arc { centre, radius: *radius, start, sweep }))
            }
            (_, Curve::Circle { frame: own, radius }) => {
                let across = |a: &Vec3, b: &Vec3| a.cross(b).norm() * radius <= tolerance;
                let run = match (&**surface, surface.frame()) {
                    (Surface::Plane { .. }, _) | (_, None) => None,
                    (_, Some(frame))
                        if across(&frame.z, &own.z) && frame.axis().distance(&own.origin) <= tolerance =>
                    {
                        Some(Vec2::new((last - first) * frame.z.dot(&own.z).signum(), 0.0))
                    }
                    (Surface::Torus { major, minor, .. }, Some(frame)) if *major > minor + tolerance => {
                        let normal = (own.origin - frame.origin).cross(&frame.z) / *major;
                        // A parallel may have the tube's radius too, but not its centre in the tube.
                        let in_tube = (normal.norm() - 1.0).abs() * major <= 2.0 * tolerance;
                        let meridian =
                            in_tube && (radius - minor).abs() <= tolerance && across(&normal, &own.z);
                        meridian.then(|| Vec2::new(0.0, (last - first) * normal.dot(&own.z).signum()))
                    }
                    _ => None,
                };
                run.map(|run| {
                    let from = place(first, after);
                    side(from, from + run, Shape::Straight)
                })
            }
            _ => None,
        };
        if let Some(side) = simple {
            *sum += moments::straight(surface, side.from, side.to);
            return side;
        }
        let points = follow(surface, edge, coedge.forward, after, tolerance, sum);
        side(points[0].1, points[points.len() - 1].1, Shape::Bent(Polyline::new(points).into()))
    }

    /// Where the side is at a share of its edge's range, counted from `from`. Between the points
    /// of a bent side this is an estimate; [`place`](Self::place) refines it.
    pub fn at(&self, share: f64) -> Vec2 {
        match &self.shape {
            Shape::Straight => self.from.lerp(&self.to, share),
            Shape::Arc { centre, radius, start, sweep } => {
                let (sin, cos) = sin_cos(start + sweep * share);
                centre + Vec2::new(cos, sin) * *radius
            }
            Shape::Bent(polyline) => {
                let points = &polyline.list;
                let next = points.partition_point(|point| point.0 < share).clamp(1, points.len() - 1);
                let (a, b) = (points[next - 1], points[next]);
                a.1.lerp(&b.1, (share - a.0) / (b.0 - a.0))
            }
        }
    }

    /// The parameters of the edge's `point`, which lies at `share` of the way from `from`.
    pub fn place(&self, surface: &Surface, share: f64, point: &Vec3) -> Vec2 {
        let estimate = self.at(share);
        if !matches!(self.shape, Shape::Bent(_)) || share <= 0.0 || share >= 1.0 {
            return estimate;
        }
        nearest_turn(surface.periods(), surface.parameters(point, Some(estimate)), estimate)
    }

    pub fn is_straight(&self) -> bool {
        matches!(self.shape, Shape::Straight)
    }

    /// Closes a gap of rounding size.
    pub(super) fn end_at(&mut self, to: Vec2) {
        self.to = to;
        if let Shape::Bent(points) = &mut self.shape
            && let Some(last) = points.list.last_mut()
        {
            last.1 = to;
        }
    }

    pub(super) fn reverse(&mut self) {
        std::mem::swap(&mut self.from, &mut self.to);
        self.coedge.iter_mut().for_each(|coedge| coedge.forward ^= true);
        match &mut self.shape {
            Shape::Straight => {}
            Shape::Arc { start, sweep, .. } => (*start, *sweep) = (*start + *sweep, -*sweep),
            Shape::Bent(points) => {
                **points =
                    Polyline::new(points.list.iter().rev().map(|(share, uv)| (1.0 - share, *uv)).collect());
            }
        }
    }

    /// Moves the side by whole periods. Arcs lie on planes, which have none.
    pub(super) fn shift(&mut self, by: Vec2) {
        self.from += by;
        self.to += by;
        if let Shape::Bent(points) = &mut self.shape {
            points.list.iter_mut().for_each(|point| point.1 += by);
        }
    }

    /// The corners of the box round the side.
    pub(super) fn bounds(&self) -> [Vec2; 2] {
        let mut bounds = [self.from.inf(&self.to), self.from.sup(&self.to)];
        let mut add = |uv: Vec2| bounds = [bounds[0].inf(&uv), bounds[1].sup(&uv)];
        match &self.shape {
            Shape::Straight => {}
            Shape::Bent(points) => points.list.iter().for_each(|point| add(point.1)),
            Shape::Arc { centre, radius, start, sweep } => {
                for (quarter, way) in [Vec2::x(), Vec2::y(), -Vec2::x(), -Vec2::y()].into_iter().enumerate() {
                    if wrapped((quarter as f64 * FRAC_PI_2 - start) * sweep.signum(), TAU) <= sweep.abs() {
                        add(centre + way * *radius);
                    }
                }
            }
        }
        bounds
    }

    /// Visits each v at which the side crosses the line `u`, with 1 where the face lies below.
    #[inline(always)]
    pub(super) fn crossings(&self, u: f64, visit: &mut impl FnMut(f64, i32)) {
        if !self.is_straight() || (self.from.x > u) != (self.to.x > u) {
            self.find_crossings(u, visit);
        }
    }

    fn find_crossings(&self, u: f64, visit: &mut impl FnMut(f64, i32)) {
        let sign = |a: f64, b: f64| i32::from(a > u) - i32::from(b > u);
        let mut chord = |a: Vec2, b: Vec2| match sign(a.x, b.x) {
            0 => {}
            sign => visit(a.y + (b.y - a.y) * (u - a.x) / (b.x - a.x), sign),
        };
        match &self.shape {
            Shape::Straight => chord(self.from, self.to),
            Shape::Bent(points) => {
                // The points are many, so those that run one way in u are bisected.
                let mut start = 0;
                for &end in points.turns.iter().chain([&(points.list.len() as u32 - 1)]) {
                    let run = &points.list[start..=end as usize];
                    let is_beyond = run[0].1.x > u;
                    if is_beyond != (run[run.len() - 1].1.x > u) {
                        let at =
                            run.partition_point(|point| (point.1.x > u) == is_beyond).clamp(1, run.len() - 1);
                        chord(run[at - 1].1, run[at].1);
                    }
                    start = end as usize;
                }
            }
            Shape::Arc { centre, radius, .. }
                if (u - centre.x).abs() > 1.001 * radius && sign(self.from.x, self.to.x) == 0 => {}
            Shape::Arc { centre, radius, start, sweep } => {
                // Half by half, so that u only rises or only falls.
                let rise = (radius * radius - (u - centre.x).powi(2)).max(0.0).sqrt();
                let [mut half, end] = [*start, start + sweep].map(|angle| (angle / PI).floor() as i32);
                let mut entry = self.from.x;
                loop {
                    let upper = half.rem_euclid(2) == 0;
                    let leftward = upper == (*sweep > 0.0);
                    let exit = if half == end {
                        self.to.x
                    } else {
                        centre.x + if leftward { -radius } else { *radius }
                    };
                    if sign(entry, exit) != 0 {
                        visit(centre.y + if upper { rise } else { -rise }, sign(entry, exit));
                    }
                    if half == end {
                        break;
                    }
                    (half, entry) = (half + (end - half).signum(), exit);
                }
            }
        }
    }
}
