//! Area and first moments by Green's theorem: each is −∮ G du along the boundary, where G is the
//! integral of the surface's area element over v.

use std::ops::Deref;

use nalgebra::Vector4;
use smallvec::SmallVec;

use crate::geometry::{Surface, Vec2, Vec3, sin_cos, tan};
use crate::part::edge::GAUSS;
use crate::part::{Body, Face};

/// More knots than this along v are integrated over in groups.
const MOST_BREAKS: usize = 8;

/// By this share of their length, a spline's derivatives may change within one span of quadrature.
const GENTLE: f64 = 0.4;

/// The first moments in x, y and z of the surface's own frame, and the area in w.
pub type Moments = Vector4<f64>;

/// A face's surface, with what integrating over it needs.
pub struct Sheet<'a> {
    surface: &'a Surface,
    /// The v from which a freeform surface is integrated. On the face, it keeps the strips short.
    base: f64,
    /// Values of v, ends included, between which a freeform surface is nearly smooth.
    breaks: Vec<f64>,
}

impl<'a> Sheet<'a> {
    pub fn new(body: &Body, face: &'a Face) -> Self {
        let surface = &face.surface;
        let Surface::Freeform(freeform) = surface else {
            return Self { surface, base: 0.0, breaks: Vec::new() };
        };
        let [_, all] = freeform.basis().breaks();
        let inner = all[..all.len() - 1].iter().step_by((all.len() - 1).div_ceil(MOST_BREAKS));
        let [low, high] = freeform.basis().domain()[0];
        let rates = |v: f64| {
            let [_, du, dv] = freeform.basis().derivatives(Vec2::new(low.midpoint(high), v));
            [du, dv]
        };
        let breaks = thinned(inner.chain(all.last()).copied().collect(), MOST_BREAKS, rates);
        let corner = face.coedges().next().map(|coedge| body.edge(coedge.edge).point_at(0.0));
        Self { surface, base: corner.map_or(breaks[0], |corner| surface.parameters(&corner, None).y), breaks }
    }

    /// G of a freeform surface. A closed one may be followed past the end of its domain.
    fn strip(&self, u: f64, v: f64) -> Moments {
        let (low, high) = (v.min(self.base), v.max(self.base));
        let (start, period) = (self.breaks[0], self.surface.periods()[1]);
        let turn = |v: f64| period.map_or(0, |period| ((v - start) / period).floor().clamp(-4.0, 4.0) as i32);
        let (mut places, mut weights) = (SmallVec::<f64, 32>::new(), SmallVec::<f64, 32>::new());
        for shift in (turn(low)..=turn(high)).map(|turn| f64::from(turn) * period.unwrap_or(0.0)) {
            let spans = self.breaks.windows(2).map(|w| (w[0].max(low - shift), w[1].min(high - shift)));
            for ((from, to), whole) in spans.zip(self.breaks.windows(2)) {
                let nodes: &[_] = match (to - from) / (whole[1] - whole[0]) {
                    ..1e-8 => &[],
                    ..0.01 => &[(0.5, 1.0)],
                    _ => &GAUSS,
                };
                for (place, weight) in nodes {
                    places.push(from + (to - from) * place);
                    weights.push(weight * (to - from));
                }
            }
        }
        if places.is_empty() {
            return Moments::zeros();
        }
        let (mut sum, mut weights) = (Moments::zeros(), weights.iter());
        self.surface.for_grid(&[u], &places, |[point, du, dv]| {
            sum += point.push(1.0) * (du.cross(&dv).norm() * weights.next().unwrap_or(&0.0));
        });
        if v < self.base { -sum } else { sum }
    }
}

/// Rising `breaks` without those across which a spline's `rates` hardly change, as Gauss's rule
/// then needs no fresh start. Exporters give gentle splines dozens of knots. At most `longest` spans become one.
pub fn thinned<const N: usize>(
    mut breaks: Vec<f64>,
    longest: usize,
    rates: impl Fn(f64) -> [Vec3; N],
) -> Vec<f64> {
    if breaks.len() < 3 || longest < 2 {
        return breaks;
    }
    let (mut last, mut run, mut change, mut kept) = (rates(breaks[0]), 0, 0.0, 0);
    for at in 1..breaks.len() {
        let next = rates(breaks[at]);
        let share =
            |(a, b): (&Vec3, &Vec3)| ((a - b).norm_squared() / a.norm_squared().min(b.norm_squared())).sqrt();
        let more: f64 = last.iter().zip(&next).map(share).sum();
        (last, run, change) = (next, run + 1, change + more);
        if at == 1 || run > longest || change > GENTLE || change.is_nan() {
            (run, change, kept) = (1, more, kept + 1);
        }
        breaks[kept] = breaks[at];
    }
    breaks.truncate(kept + 1);
    breaks
}

impl Deref for Sheet<'_> {
    type Target = Surface;

    fn deref(&self) -> &Surface {
        self.surface
    }
}

/// What a step of `du` at `uv` adds.
pub fn step(surface: &Sheet, uv: Vec2, du: f64) -> Moments {
    match **surface {
        Surface::Plane { .. } => Moments::new(uv.x * uv.y, uv.y * uv.y / 2.0, 0.0, uv.y) * -du,
        Surface::Freeform(_) if du.abs() < 1e-8 => Moments::zeros(),
        Surface::Freeform(_) => surface.strip(uv.x, uv.y) * -du,
        _ => {
            let (sin, cos) = sin_cos(uv.x);
            round_step(surface, uv.y, Vec2::new(cos, sin)) * du
        }
    }
}

/// What a step of 1 adds on a round surface, where `out` is the way from its axis.
pub fn round_step(surface: &Surface, v: f64, out: Vec2) -> Moments {
    let [area, radial, axial] = profile(surface, v);
    -Moments::new(radial * out.x, radial * out.y, axial, area)
}

/// What a straight side adds. On a round surface such a side keeps either u or v.
#[inline]
pub fn straight(surface: &Sheet, from: Vec2, to: Vec2) -> Moments {
    let du = to.x - from.x;
    match **surface {
        _ if du.abs() < 1e-12 => Moments::zeros(),
        Surface::Plane { .. } => {
            // Over a straight side, the mean of a product is that of the means and a twelfth of the rises'.
            let (middle, dv) = ((from + to) / 2.0, to.y - from.y);
            let [uv, vv] = [middle.x * middle.y + du * dv / 12.0, middle.y * middle.y + dv * dv / 12.0];
            Moments::new(uv, vv / 2.0, 0.0, middle.y) * -du
        }
        _ => straight_on_curved(surface, from, to),
    }
}

fn straight_on_curved(surface: &Sheet, from: Vec2, to: Vec2) -> Moments {
    let du = to.x - from.x;
    let spans = match &**surface {
        Surface::Freeform(freeform) => {
            let [low, high] = freeform.basis().domain()[0];
            ((8.0 * du.abs() / (high - low)).ceil() as usize).clamp(1, 8)
        }
        _ => {
            let [area, radial, axial] = profile(surface, (from.y + to.y) / 2.0);
            let (start, end) = (sin_cos(from.x), sin_cos(to.x));
            let (sines, cosines) = (end.0 - start.0, end.1 - start.1);
            return -Moments::new(radial * sines, -radial * cosines, axial * du, area * du);
        }
    };
    let node = |span: usize, (place, weight): (f64, f64)| {
        step(surface, from.lerp(&to, (span as f64 + place) / spans as f64), du * weight / spans as f64)
    };
    (0..spans).flat_map(|span| GAUSS.map(|gauss| node(span, gauss))).sum()
}

/// What the region between an arc of a plane and its chord adds.
pub fn bulge(centre: Vec2, radius: f64, start: f64, sweep: f64) -> Moments {
    let (half_chord, rise) = sin_cos(sweep / 2.0);
    let area = radius * radius * (sweep / 2.0 - half_chord * rise);
    let (sin, cos) = sin_cos(start + sweep / 2.0);
    let moment = centre * area + Vec2::new(cos, sin) * (radius * half_chord).powi(3) * 2.0 / 3.0;
    Moments::new(moment.x, moment.y, 0.0, area)
}

/// The integrals of r, r² and r z along a round surface's profile, up to `v`.
fn profile(surface: &Surface, v: f64) -> [f64; 3] {
    let ruled = |r: f64, slope: f64| {
        let (rise, stretch) = (slope * v, (1.0 + slope * slope).sqrt());
        [r + rise / 2.0, r * r + r * rise + rise * rise / 3.0, v * (r / 2.0 + rise / 3.0)]
            .map(|mean| mean * v * stretch)
    };
    let tube = |major: f64, minor: f64| {
        let (sin, cos) = sin_cos(v);
        [
            major * v + minor * sin,
            major * major * v + 2.0 * major * minor * sin + minor * minor * (v + sin * cos) / 2.0,
            minor * (major * (1.0 - cos) + minor * sin * sin / 2.0),
        ]
        .map(|integral| integral * minor)
    };
    match *surface {
        Surface::Cylinder { radius, .. } => ruled(radius, 0.0),
        Surface::Cone { radius, half_angle, .. } => ruled(radius, tan(half_angle)),
        Surface::Sphere { radius, .. } => tube(0.0, radius),
        Surface::Torus { major, minor, .. } => tube(major, minor),
        _ => [0.0; 3],
    }
}
