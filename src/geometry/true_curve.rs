//! Finds the line, circle or ellipse that a stretch of spline stands for.
//!
//! As with surfaces, an exact fit of any kind beats an approximate one, and an approximation has
//! to follow the tangents as well as the points.

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix3, SMatrix, SVector};

use super::tolerance::CUBIC_ARC;
use super::{Curve, Frame, Vec2, Vec3, atan2, wrapped};

const EXACT: f64 = 1e-6;
/// How far an approximation's tangents may stray, as a share of their turn (up to one radian).
const STRAY: f64 = 0.01;
/// How far the tangents of an approximated line may stray.
const STRAIGHT: f64 = 1e-3;
/// Below this sweep, in radians, an ellipse fits almost any curve.
const LEAST_ELLIPSE: f64 = 1.0;

/// A point with the unit tangent there, which is zero where the spline stands still.
type Sample = (Vec3, Vec3);

/// The simple curve within `tolerance` of a spline between two parameters, and its own range.
/// It runs from the first parameter's point to the second's, so the new range always rises.
pub fn recover_curve(curve: &Curve, [from, to]: [f64; 2], tolerance: f64) -> Option<(Curve, [f64; 2])> {
    let Curve::Nurbs(nurbs) = curve else { return None };
    let count = if nurbs.is_segment() { 2 } else { (3 * nurbs.pole_count()).clamp(8, 96) | 1 };
    let sample = |i: usize| {
        let (point, rate) = nurbs.point_and_derivative(from + (to - from) * i as f64 / count as f64);
        (point, (rate * (to - from)).try_normalize(1e-9).unwrap_or_default())
    };
    if count > 2 && is_twisted([0, 2, 4, 7].map(|eighths| sample(count * eighths / 8).0), tolerance) {
        return None;
    }
    let samples: Vec<Sample> = (0..=count).map(sample).collect();
    let mut near = None;
    for guess in [line, circle, ellipse] {
        let Some(guess) = guess(&samples) else { continue };
        let loose = if let Curve::Circle { radius, .. } = guess { CUBIC_ARC * radius } else { 0.0 };
        let Some((range, gap, stray)) = follow(&guess, &samples, tolerance.max(loose)) else { continue };
        if gap > tolerance && range[1] - range[0] < 1.0 {
            continue;
        }
        if gap <= EXACT && stray <= EXACT {
            return Some((guess, range));
        }
        let sweep = range[1] - range[0];
        let allowed = match guess {
            Curve::Line { .. } => STRAIGHT,
            Curve::Ellipse { .. } if sweep < LEAST_ELLIPSE => 0.0,
            _ => STRAY * sweep.min(1.0),
        };
        if near.is_none() && stray <= allowed {
            near = Some((guess, range, gap));
        } else if gap <= EXACT
            && near.as_ref().is_none_or(|near| near.2 > 100.0 * gap)
            && stray <= 100.0 * EXACT
        {
            return Some((guess, range));
        }
    }
    near.map(|(curve, range, _)| (curve, range))
}

/// Whether no plane comes within `tolerance` of four points. Most curves where two round faces
/// cross are so, and need no closer look.
fn is_twisted([a, b, c, d]: [Vec3; 4], tolerance: f64) -> bool {
    let sides = [[a, b, c], [a, b, d], [a, c, d], [b, c, d]].map(|[p, q, r]| (q - p).cross(&(r - p)));
    sides[0].dot(&(d - a)).abs() > tolerance * sides.iter().map(Vec3::norm).sum::<f64>() + 1e-12
}

/// The range that the samples cover on `curve`, with their worst distance and turn from it.
fn follow(curve: &Curve, samples: &[Sample], tolerance: f64) -> Option<([f64; 2], f64, f64)> {
    let start = curve.parameter(&samples[0].0);
    let (mut t, mut last, mut gap, mut stray) = (start, start, 0.0f64, 0.0f64);
    for (point, tangent) in samples {
        let (next, offset, way) = match *curve {
            Curve::Circle { ref frame, radius } => beside_conic(frame, [radius; 2], point),
            Curve::Ellipse { ref frame, a, b } => beside_conic(frame, [a, b], point),
            _ => {
                let next = curve.parameter(point);
                let (here, way) = curve.point_and_derivative(next);
                (next, here - point, way)
            }
        };
        t = if curve.period().is_some() { t + wrapped(next - last + PI / 4.0, TAU) - PI / 4.0 } else { next };
        if offset.norm_squared().is_nan() || offset.norm_squared() > tolerance * tolerance {
            return None;
        }
        (last, gap) = (next, gap.max(offset.norm_squared()));
        if *tangent != Vec3::zeros() {
            stray = stray.max((way - tangent).norm_squared());
        }
    }
    if curve.period().is_some() {
        let closes = (samples[0].0 - samples[samples.len() - 1].0).norm() <= 1e-4 && t - start > PI;
        t = if closes { start + TAU } else { t.min(start + TAU) };
    }
    (t > start).then_some(([start, t], gap.sqrt(), stray.sqrt()))
}

/// A point's parameter, how far it lies off in the conic's frame, and the unit tangent.
#[inline]
fn beside_conic(frame: &Frame, [a, b]: [f64; 2], point: &Vec3) -> (f64, Vec3, Vec3) {
    let local = frame.local(point);
    let out = Vec2::new(local.x * b, local.y * a).normalize();
    let way = Vec2::new(-a * out.y, b * out.x).normalize();
    (atan2(out.y, out.x), local - Vec3::new(a * out.x, b * out.y, 0.0), frame.x * way.x + frame.y * way.y)
}

fn line(samples: &[Sample]) -> Option<Curve> {
    let origin = samples[0].0;
    Some(Curve::Line { origin, direction: (samples.last()?.0 - origin).try_normalize(1e-9)? })
}

/// The plane that the samples run anticlockwise in, and their distance from its origin at most.
fn plane(samples: &[Sample]) -> Option<(Frame, f64)> {
    let middle = samples.iter().map(|s| s.0).sum::<Vec3>() / samples.len() as f64;
    let first = samples[0].0;
    let area: Vec3 = samples.windows(2).map(|w| (w[0].0 - first).cross(&(w[1].0 - first))).sum();
    let size = samples.iter().map(|s| (s.0 - middle).norm()).fold(0.0, f64::max);
    Some((Frame::new(middle, area / (size * size), None)?, size))
}

fn circle(samples: &[Sample]) -> Option<Curve> {
    let (plane, size) = plane(samples)?;
    let (mut matrix, mut right) = (Matrix3::zeros(), Vec3::zeros());
    for (point, _) in samples {
        let p = plane.local(point).xy() / size;
        let row = (p * 2.0).push(1.0);
        matrix += row * row.transpose();
        right += row * p.norm_squared();
    }
    let solution = matrix.cholesky()?.solve(&right);
    let radius = (solution.z + solution.xy().norm_squared()).sqrt() * size;
    let centre = plane.point(&(solution.xy() * size).push(0.0));
    let frame = Frame::new(centre, plane.z, Some((samples[0].0 - centre) / radius))?;
    (radius < 1e6).then_some(Curve::Circle { frame, radius })
}

fn ellipse(samples: &[Sample]) -> Option<Curve> {
    // The conic (1 + p) x² + 2 q x y + (1 - p) y² + 2 d x + 2 e y + f = 0.
    let (plane, size) = plane(samples)?;
    let (mut matrix, mut right) = (SMatrix::<f64, 5, 5>::zeros(), SVector::<f64, 5>::zeros());
    for (point, _) in samples {
        let [x, y, _]: [f64; 3] = (plane.local(point) / size).into();
        let row = SVector::from([x * x - y * y, 2.0 * x * y, 2.0 * x, 2.0 * y, 1.0]);
        matrix += row * row.transpose();
        right -= row * (x * x + y * y);
    }
    let [p, q, d, e, f]: [f64; 5] = matrix.cholesky()?.solve(&right).into();
    let flattening = p.hypot(q);
    let centre = Vec2::new(q * e - (1.0 - p) * d, q * d - (1.0 + p) * e) / (1.0 - flattening * flattening);
    let level = -(f + d * centre.x + e * centre.y);
    let [a, b] = [1.0 - flattening, 1.0 + flattening].map(|curvature| (level / curvature).sqrt() * size);
    let long_axis = plane.radial_and_tangent(q.atan2(p) / 2.0).1;
    let frame = Frame::new(plane.point(&(centre * size).push(0.0)), plane.z, Some(long_axis))?;
    (flattening < 0.9999 && a < 1e3 * size).then_some(Curve::Ellipse { frame, a, b })
}
