//! The parameters of the point of a spline that is nearest to a given point.
//!
//! A spline keeps a coarse polygon of itself, made when first needed. The search descends from the
//! few nearest parts of it, since the very nearest may belong to another fold of the spline.

use nalgebra::Matrix2;
use smallvec::SmallVec;

use super::{NurbsCurve, NurbsSurface, Vec2, Vec3};

/// A point this near, in millimetres, lies on the spline: no other start can do better.
const ON: f64 = 1e-6;
/// A descent from the caller's hint is trusted if it gets this near.
const NEAR: f64 = 2e-2;
const STARTS: usize = 6;
/// A step of fewer millimetres than this misses by about its square, so it is not checked.
const LAST_STEP: f64 = 3e-4;

/// Where a search on a surface has ended. The next, for a point near by, starts with what it knows.
#[derive(Clone, Copy)]
pub struct Foot {
    pub uv: Vec2,
    /// The last parameters that were tried, which are all but `uv`, and the derivatives there.
    tried: Vec2,
    pub derivatives: [Vec3; 3],
}

/// The few items with the least keys, least first.
fn least<T>(items: impl Iterator<Item = (f64, T)>) -> SmallVec<(f64, T), { STARTS + 1 }> {
    let mut least: SmallVec<(f64, T), { STARTS + 1 }> = SmallVec::new();
    for item in items {
        if least.len() < STARTS || item.0 < least[STARTS - 1].0 {
            least.insert(least.partition_point(|other| other.0 <= item.0), item);
            least.truncate(STARTS);
        }
    }
    least
}

/// The squared distance from a chord, and the share of the chord at which it is least.
fn from_chord(point: &Vec3, start: &Vec3, end: &Vec3) -> (f64, f64) {
    let (chord, offset) = (end - start, point - start);
    let share = (offset.dot(&chord) / chord.norm_squared().max(1e-300)).clamp(0.0, 1.0);
    ((offset - chord * share).norm_squared(), share)
}

/// The best of the descents from `starts`, which are given with their squared distances.
fn best<S, T>(starts: impl Iterator<Item = (f64, S)>, descend: impl Fn(S) -> (f64, T)) -> Option<(f64, T)> {
    let mut best: Option<(f64, T)> = None;
    for (_, start) in least(starts) {
        let found = descend(start);
        if found.0 < best.as_ref().map_or(f64::INFINITY, |best| best.0) {
            best = Some(found);
        }
        if best.as_ref().is_some_and(|best| best.0 < ON) {
            break;
        }
    }
    best
}

impl NurbsCurve {
    pub fn parameter(&self, point: &Vec3) -> f64 {
        let at_end = |t: &f64| (self.point(*t) - point).norm() < ON;
        self.domain().into_iter().find(at_end).unwrap_or_else(|| {
            let chords = self.polygon().windows(2).map(|w| {
                let (gap, share) = from_chord(point, &w[0].1, &w[1].1);
                (gap, w[0].0 + (w[1].0 - w[0].0) * share)
            });
            best(chords, |t| self.descend(point, t)).map_or(0.0, |found| found.1)
        })
    }

    /// Gauss-Newton from `t`, with steps halved until they gain: the distance reached, and where.
    fn descend(&self, point: &Vec3, mut t: f64) -> (f64, f64) {
        let (mut here, mut rate) = self.point_and_derivative(t);
        let mut stride = 1.0;
        for _ in 0..40 {
            let step = stride * (point - here).dot(&rate) / rate.norm_squared();
            let next = self.confine(t + step);
            if !step.is_finite() || next == t || step.abs() * rate.norm() < 1e-9 {
                break;
            }
            let (there, rate_there) = self.point_and_derivative(next);
            if (there - point).norm_squared() <= (here - point).norm_squared() {
                (t, here, rate, stride) = (next, there, rate_there, (2.0 * stride).min(1.0));
            } else {
                stride /= 2.0;
            }
        }
        ((here - point).norm(), t)
    }
}

impl NurbsSurface {
    pub fn parameters(&self, point: &Vec3, hint: Option<Vec2>) -> Vec2 {
        self.foot(point, hint.map(|hint| self.start_at(hint))).uv
    }

    /// The parameters of the nearest point that can be reached from `start` without going further away.
    pub fn parameters_from(&self, point: &Vec3, start: Vec2) -> Vec2 {
        self.descend(point, self.start_at(start)).1.uv
    }

    pub fn start_at(&self, uv: Vec2) -> Foot {
        let uv = self.confine(uv);
        Foot { uv, tried: uv, derivatives: self.derivatives(uv) }
    }

    pub fn foot(&self, point: &Vec3, hint: Option<Foot>) -> Foot {
        let hinted = hint.map(|hint| self.descend(point, hint));
        if let Some((_, foot)) = hinted.filter(|(gap, _)| *gap < NEAR) {
            return foot;
        }
        if let Some(foot) = hint.is_none().then(|| self.foot_from_border(point)).flatten() {
            return foot;
        }
        // Chords along the longer side of the mesh's cells; nodes alone mislead on a long, thin surface.
        let chords = self.mesh().iter().flat_map(|line| line.windows(2)).map(|w| {
            let (gap, share) = from_chord(point, &w[0].1, &w[1].1);
            (gap, w[0].0.lerp(&w[1].0, share))
        });
        let found = best(chords, |uv| self.descend(point, self.start_at(uv)));
        let found = found.unwrap_or_else(|| (f64::INFINITY, self.start_at(Vec2::zeros())));
        hinted.filter(|hinted| hinted.0 <= found.0 + 1e-9).unwrap_or(found).1
    }

    /// Most patches are simple, and most points sought on them lie near a corner. That spares the mesh.
    fn foot_from_border(&self, point: &Vec3) -> Option<Foot> {
        if self.periods() != [None; 2] {
            return None;
        }
        let [us, vs] = self.domain().map(|[low, high]| [0.05, 0.95].map(|share| low + (high - low) * share));
        let starts = us.into_iter().flat_map(|u| vs.map(|v| Vec2::new(u, v)));
        let by_gap = starts.map(|uv| ((self.point(uv) - point).norm_squared(), uv));
        let start = by_gap.min_by(|a, b| a.0.total_cmp(&b.0))?.1;
        let (gap, foot) = self.descend(point, self.start_at(start));
        (gap < NEAR / 10.0).then_some(foot)
    }

    fn descend(&self, point: &Vec3, start: Foot) -> (f64, Foot) {
        let Foot { tried: mut uv, derivatives: [mut here, mut du, mut dv], .. } = start;
        let widths = Vec2::from(self.domain().map(|[low, high]| high - low));
        let mut stride = 1.0;
        for _ in 0..40 {
            let (gap, [uu, vv]) =
                (point - here, [du, dv].map(|rate| rate.norm_squared() * (1.0 + 1e-12) + 1e-24));
            let pull = Vec2::new(gap.dot(&du), gap.dot(&dv));
            let Some(inverse) = Matrix2::new(uu, du.dot(&dv), du.dot(&dv), vv).try_inverse() else { break };
            let mut step = inverse * pull;
            // Held at a border, the search slides along it.
            let allowed = self.confine(uv + step);
            if allowed.x == uv.x {
                step = Vec2::new(0.0, pull.y / vv);
            } else if allowed.y == uv.y {
                step = Vec2::new(pull.x / uu, 0.0);
            }
            let next = self.confine(uv + step * stride);
            let way = du * step.x + dv * step.y;
            if next == uv || way.norm_squared() * stride * stride < 1e-16 {
                break;
            }
            // Beside a pole, a short way is a long step in the parameters.
            let is_short = step.x.abs() < 1e-4 * widths.x && step.y.abs() < 1e-4 * widths.y;
            if is_short
                && next == uv + step
                && gap.norm_squared() < NEAR * NEAR
                && way.norm_squared() < LAST_STEP * LAST_STEP
            {
                return ((gap - way).norm(), Foot { uv: next, tried: uv, derivatives: [here, du, dv] });
            }
            let there = self.derivatives(next);
            if (there[0] - point).norm_squared() <= gap.norm_squared() {
                (uv, [here, du, dv], stride) = (next, there, (2.0 * stride).min(1.0));
            } else {
                stride /= 2.0;
            }
        }
        ((here - point).norm(), Foot { uv, tried: uv, derivatives: [here, du, dv] })
    }
}
