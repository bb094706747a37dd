//! One edge as it runs through a surface's parameters.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::moments::{self, Moments, Sheet};
use crate::geometry::{Curve, Surface, Vec2, Vec3};
use crate::part::edge::GAUSS;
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
    Arc {
        centre: Vec2,
        radius: f64,
        start: f64,
        sweep: f64,
    },
    /// Points from end to end, each with its share of the way.
    Bent(Vec<(f64, Vec2)>),
}

/// `uv` moved by whole periods to lie nearest to `near`.
pub fn nearest_turn(periods: [Option<f64>; 2], mut uv: Vec2, near: Vec2) -> Vec2 {
    for (at, period) in periods.into_iter().enumerate() {
        if let Some(period) = period {
            uv[at] += ((near[at] - uv[at]) / period).round() * period;
        }
    }
    uv
}

/// `rem_euclid`, without its division for a value that is at most one period out.
#[inline]
pub fn wrapped(value: f64, period: f64) -> f64 {
    match value {
        _ if value.abs() >= period => value.rem_euclid(period),
        _ if value < 0.0 => value + period,
        _ => value,
    }
}

/// The parameter that has no effect at `uv`, if that is a pole or an apex.
pub fn idle_parameter(surface: &Surface, uv: Vec2, tolerance: f64) -> Option<usize> {
    let widths = match surface {
        Surface::Plane { .. } | Surface::Cylinder { .. } | Surface::Unknown => return None,
        Surface::Freeform(freeform) => freeform.basis().domain().map(|[low, high]| high - low),
        _ => [1.0, f64::INFINITY],
    };
    let rates = surface.derivatives(uv);
    (0..2).find(|&at| rates[at + 1].norm() * widths[at] <= tolerance)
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
                let start = (from.y - centre.y).atan2(from.x - centre.x);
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
        side(points[0].1, points[points.len() - 1].1, Shape::Bent(points))
    }

    /// Where the side is at a share of its edge's range, counted from `from`. Between the points
    /// of a bent side this is an estimate; [`place`](Self::place) refines it.
    pub fn at(&self, share: f64) -> Vec2 {
        match &self.shape {
            Shape::Straight => self.from.lerp(&self.to, share),
            Shape::Arc { centre, radius, start, sweep } => {
                let (sin, cos) = (start + sweep * share).sin_cos();
                centre + Vec2::new(cos, sin) * *radius
            }
            Shape::Bent(points) => {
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
            && let Some(last) = points.last_mut()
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
                points.reverse();
                points.iter_mut().for_each(|point| point.0 = 1.0 - point.0);
            }
        }
    }

    /// Moves the side by whole periods. Arcs lie on planes, which have none.
    pub(super) fn shift(&mut self, by: Vec2) {
        self.from += by;
        self.to += by;
        if let Shape::Bent(points) = &mut self.shape {
            points.iter_mut().for_each(|point| point.1 += by);
        }
    }

    /// The corners of the box round the side.
    pub(super) fn bounds(&self) -> [Vec2; 2] {
        let mut bounds = [self.from.inf(&self.to), self.from.sup(&self.to)];
        let mut add = |uv: Vec2| bounds = [bounds[0].inf(&uv), bounds[1].sup(&uv)];
        match &self.shape {
            Shape::Straight => {}
            Shape::Bent(points) => points.iter().for_each(|point| add(point.1)),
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
    pub(super) fn crossings(&self, u: f64, visit: &mut impl FnMut(f64, i32)) {
        let sign = |a: f64, b: f64| i32::from(a > u) - i32::from(b > u);
        let mut chord = |a: Vec2, b: Vec2| match sign(a.x, b.x) {
            0 => {}
            sign => visit(a.y + (b.y - a.y) * (u - a.x) / (b.x - a.x), sign),
        };
        match &self.shape {
            Shape::Straight => chord(self.from, self.to),
            Shape::Bent(points) => {
                let mut left = &points[..];
                while let Some((first, rest)) = left.split_first()
                    && let Some(at) = rest.iter().position(|point| (point.1.x > u) != (first.1.x > u))
                {
                    chord(left[at].1, rest[at].1);
                    left = &rest[at..];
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

/// Follows an edge of any shape by quadrature, whose nodes also become the side's points.
fn follow(
    surface: &Sheet,
    edge: &Edge,
    forward: bool,
    after: Option<Vec2>,
    tolerance: f64,
    sum: &mut Moments,
) -> Vec<(f64, Vec2)> {
    let mut spans = edge.spans();
    if spans.len() == 2 && surface.frame().is_none() {
        spans = (0..=4).map(|i| edge.parameter_at(f64::from(i) / 4.0)).collect();
    }
    if !forward {
        spans.reverse();
    }
    let periods = surface.periods();
    let (first, width) = (spans[0], spans[spans.len() - 1] - spans[0]);
    let place = |point: &Vec3, near: Option<Vec2>| {
        let uv = surface.parameters(point, near);
        near.map_or(uv, |near| nearest_turn(periods, uv, near))
    };
    // At a pole, the point just beside it tells which way the edge goes.
    let end = |t: f64, near: Vec2| {
        let mut uv = place(&edge.curve.point(t), Some(near));
        if let Some(idle) = idle_parameter(surface, uv, tolerance) {
            uv[idle] = near[idle];
        }
        uv
    };
    let mut last = place(&edge.curve.point(first + (spans[1] - first) * GAUSS[0].0), after);
    let mut points = Vec::with_capacity(5 * spans.len());
    points.push((0.0, end(first, last)));
    for w in spans.windows(2) {
        let entry = points[points.len() - 1].1;
        let nodes = GAUSS.map(|(node, _)| {
            let t = w[0] + (w[1] - w[0]) * node;
            let (point, rate) = edge.curve.point_and_derivative(t);
            last = place(&point, Some(last));
            points.push(((t - first) / width, last));
            (last, rate * (w[1] - w[0]))
        });
        last = end(w[1], last);
        points.push(((w[1] - first) / width, last));
        let mut missed = last.x - entry.x;
        for (at, (uv, rate)) in nodes.iter().enumerate() {
            let du = GAUSS[at].1
                * match **surface {
                    // Where a spline's parameters are singular, its derivatives magnify the least
                    // misfit of the edge. The values of u themselves stay sound.
                    Surface::Freeform(_) => slope(at, entry.x, nodes.map(|(uv, _)| uv.x), last.x),
                    _ => {
                        let [_, su, _] = surface.derivatives(*uv);
                        rate.dot(&su) / su.norm_squared()
                    }
                };
            if du.is_finite() {
                missed -= du;
                *sum += moments::step(surface, *uv, du);
            }
        }
        // Over or beside a pole, u leaps faster than the quadrature can see.
        if missed.abs() > 1e-7 {
            let mut middle = (entry + last) / 2.0;
            if matches!(**surface, Surface::Sphere { .. }) && missed.abs() > 1e-2 {
                middle.y = FRAC_PI_2.copysign(middle.y);
            }
            *sum += moments::step(surface, middle, missed);
        }
    }
    points
}

/// The slope at one Gauss node of the polynomial through values at 0, at the nodes and at 1.
fn slope(node: usize, first: f64, inner: [f64; 4], last: f64) -> f64 {
    let places = [0.0, GAUSS[0].0, GAUSS[1].0, GAUSS[2].0, GAUSS[3].0, 1.0];
    let (values, here) = ([first, inner[0], inner[1], inner[2], inner[3], last], node + 1);
    let others = |of: usize| (0..6).filter(move |&other| other != of);
    let spread = |of: usize| others(of).map(|other| places[of] - places[other]).product::<f64>();
    let term =
        |other: usize| (values[other] - values[here]) / (spread(other) * (places[here] - places[other]));
    spread(here) * others(here).map(term).sum::<f64>()
}
