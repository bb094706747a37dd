//! Points, lengths and reaches of edges.

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use super::Edge;
use crate::geometry::{Curve, Vec2, Vec3, sin_cos};

/// Four-point Gauss–Legendre places and weights on 0..1.
pub const GAUSS: [(f64, f64); 4] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_93),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_07),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_07),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_93),
];

impl Edge {
    /// The parameter at a share of the range, from 0 to 1.
    pub fn parameter_at(&self, share: f64) -> f64 {
        self.range[0] + (self.range[1] - self.range[0]) * share
    }

    pub fn point_at(&self, share: f64) -> Vec3 {
        self.curve.point(self.parameter_at(share))
    }

    /// Rising parameters, both ends included, between which the curve is smooth and bends little.
    pub fn spans(&self) -> Vec<f64> {
        const MOST: usize = 48;
        let [from, to] = self.range;
        let even = |count: usize| (0..=count).map(|i| self.parameter_at(i as f64 / count as f64)).collect();
        let nurbs = match &self.curve {
            Curve::Line { .. } => return even(1),
            Curve::Nurbs(nurbs) => nurbs,
            _ => return even((((to - from) / FRAC_PI_4).ceil() as usize).clamp(2, 8)),
        };
        let margin = 1e-9 * (to - from);
        let mut inner = nurbs.breaks();
        if let Some(period) = nurbs.period() {
            inner.iter_mut().for_each(|knot| *knot = from + (*knot - from).rem_euclid(period));
            inner.sort_by(f64::total_cmp);
            inner.dedup_by(|a, b| *a - *b < margin);
        }
        inner.retain(|knot| from + margin < *knot && *knot < to - margin);
        let step = inner.len().div_ceil(MOST).max(1);
        let mut breaks = if step > 1 { inner.into_iter().step_by(step).collect() } else { inner };
        breaks.insert(0, from);
        breaks.push(to);
        let parts = if nurbs.degree() == 1 { 1 } else { 4_usize.div_ceil(breaks.len() - 1) };
        if parts == 1 {
            return breaks;
        }
        let split = |w: &[f64]| {
            let (start, width) = (w[0], w[1] - w[0]);
            (0..parts).map(move |i| start + width * i as f64 / parts as f64)
        };
        breaks.windows(2).flat_map(split).chain([to]).collect()
    }

    /// Parameters and points from end to end. No chord strays further than `sag` from the curve or
    /// turns through more than `turn` radians.
    pub fn sample(&self, sag: f64, turn: f64) -> Vec<(f64, Vec3)> {
        let at = |t: f64| (t, self.curve.point(t));
        if let Curve::Circle { radius, .. } = self.curve {
            let step = turn.min((8.0 * sag / radius).sqrt());
            let count = (((self.range[1] - self.range[0]) / step - 1e-9).ceil() as usize).clamp(1, 1024);
            return (0..=count).map(|i| at(self.parameter_at(i as f64 / count as f64))).collect();
        }
        let mut samples = vec![at(self.range[0])];
        let mut ahead = Vec::new();
        for &end in &self.spans()[1..] {
            ahead.push((at(end), 0));
            while let Some((next, depth)) = ahead.pop() {
                let last = samples[samples.len() - 1];
                let middle = at((last.0 + next.0) / 2.0);
                let (chord, half) = (next.1 - last.1, middle.1 - last.1);
                let stray = half.cross(&chord).norm() / chord.norm();
                if depth < 7 && stray > sag.min(chord.norm() * turn / 8.0).max(1e-7) {
                    ahead.extend([(next, depth + 1), (middle, depth + 1)]);
                } else {
                    samples.push(next);
                }
            }
        }
        samples
    }

    pub fn length(&self) -> f64 {
        let width = self.range[1] - self.range[0];
        let speed = |t: f64| self.curve.point_and_derivative(t).1.norm();
        let span = |w: &[f64]| {
            let width = w[1] - w[0];
            GAUSS.iter().map(|(place, weight)| speed(w[0] + width * place) * weight * width).sum::<f64>()
        };
        match self.curve {
            Curve::Line { .. } => width,
            Curve::Circle { radius, .. } => width * radius,
            _ => self.spans().windows(2).map(span).sum(),
        }
    }

    /// The least and the greatest of `direction · point` along the edge.
    #[inline(always)]
    pub fn reach(&self, direction: &Vec3) -> [f64; 2] {
        let Curve::Line { origin, direction: along } = &self.curve else {
            return self.curved_reach(direction);
        };
        let (height, rise) = (origin.dot(direction), along.dot(direction));
        let [a, b] = [height + rise * self.range[0], height + rise * self.range[1]];
        [if a < b { a } else { b }, if a < b { b } else { a }]
    }

    #[inline(never)]
    fn curved_reach(&self, direction: &Vec3) -> [f64; 2] {
        self.reach_by(&self.stations(), direction)
    }

    /// Kept, they make each further [`reach_by`](Self::reach_by) quick.
    pub fn stations(&self) -> Stations {
        let station = |parameter: f64| {
            let (point, rate) = self.curve.point_and_derivative(parameter);
            Station { parameter, point, rate }
        };
        match self.curve {
            Curve::Nurbs(_) => Stations::Spans(self.spans().into_iter().map(station).collect()),
            _ if self.range[1] - self.range[0] >= TAU - 1e-9 => Stations::Ends([Vec2::x(); 2]),
            _ => Stations::Ends(self.range.map(sin_cos).map(|(sin, cos)| Vec2::new(cos, sin))),
        }
    }

    /// Like [`reach`](Self::reach), for an edge whose stations are known.
    pub fn reach_by(&self, stations: &Stations, direction: &Vec3) -> [f64; 2] {
        let (frame, a, b, [start, end]) = match (&self.curve, stations) {
            (_, Stations::Spans(stations)) => return self.spline_reach(stations, direction),
            (Curve::Circle { frame, radius }, Stations::Ends(ends)) => (frame, radius, radius, ends),
            (Curve::Ellipse { frame, a, b }, Stations::Ends(ends)) => (frame, a, b, ends),
            _ => return self.reach(direction),
        };
        let (middle, sweep) = (frame.origin.dot(direction), self.range[1] - self.range[0]);
        let top = Vec2::new(a * frame.x.dot(direction), b * frame.y.dot(direction));
        let swing = top.norm();
        if swing < 1e-9 || sweep >= TAU - 1e-9 {
            return [middle - swing, middle + swing];
        }
        let [first, last] = [start, end].map(|it| middle + top.x * it.x + top.y * it.y);
        let passes = |way: Vec2| match (start.perp(&way) > 0.0, way.perp(end) > 0.0) {
            (after, before) if sweep > PI => after || before,
            (after, before) => after && before,
        };
        [
            if passes(-top) { middle - swing } else { first.min(last) },
            if passes(top) { middle + swing } else { first.max(last) },
        ]
    }

    fn spline_reach(&self, stations: &[Station], direction: &Vec3) -> [f64; 2] {
        let widened = |[low, high]: [f64; 2], height: f64| [low.min(height), high.max(height)];
        let heights = stations.iter().map(|station| station.point.dot(direction));
        let mut reach = heights.fold([f64::INFINITY, f64::NEG_INFINITY], widened);
        for pair in stations.windows(2) {
            let [mut low, mut high] = [&pair[0], &pair[1]].map(|it| (it.parameter, it.rate.dot(direction)));
            // Where the slope changes sign, the height turns in between.
            for _ in 0..4 {
                if low.1 * high.1 >= 0.0 || low.1.abs().min(high.1.abs()) * (high.0 - low.0) < 1e-5 {
                    break;
                }
                let parameter = low.0 + (high.0 - low.0) * low.1 / (low.1 - high.1);
                let (point, rate) = self.curve.point_and_derivative(parameter);
                reach = widened(reach, point.dot(direction));
                let slope = rate.dot(direction);
                *(if slope * low.1 > 0.0 { &mut low } else { &mut high }) = (parameter, slope);
            }
        }
        reach
    }
}

pub enum Stations {
    /// A spline at the ends of its spans.
    Spans(Box<[Station]>),
    /// The cosine and sine of a conic's parameter at both ends.
    Ends([Vec2; 2]),
}

/// A point of a curve, with its parameter and derivative.
pub struct Station {
    parameter: f64,
    point: Vec3,
    rate: Vec3,
}
