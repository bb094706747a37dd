//! An edge that is neither a line nor an arc in a surface's parameters, followed point by point.

use std::f64::consts::FRAC_PI_2;
use std::sync::LazyLock;

use super::moments::{self, Moments, Sheet};
use super::side::{idle_on, idle_parameter, nearest_turn};
use crate::geometry::{Foot, Freeform, Surface, Vec2, Vec3};
use crate::part::{Edge, GAUSS};

/// An edge that keeps within this share of the tolerance runs along a parameter.
const LEVEL: f64 = 0.25;

/// Finds the parameters of one point after another.
struct Pen<'s> {
    surface: &'s Surface,
    periods: [Option<f64>; 2],
    /// On a spline: where the last was found.
    foot: Option<Foot>,
}

impl Pen<'_> {
    fn place(&mut self, point: &Vec3, near: Option<Vec2>) -> Vec2 {
        let uv = match self.surface {
            Surface::Freeform(freeform) => {
                let hint = self.foot.or_else(|| Some(freeform.basis().start_at(near?)));
                self.foot.insert(freeform.basis().foot(point, hint)).uv
            }
            surface => surface.parameters(point, near),
        };
        near.map_or(uv, |near| nearest_turn(self.periods, uv, near))
    }

    /// At a pole, the point just beside it tells which way the edge goes.
    fn end(&mut self, point: &Vec3, near: Vec2, tolerance: f64) -> Vec2 {
        let mut uv = self.place(point, Some(near));
        let idle = match (self.surface, &self.foot) {
            (Surface::Freeform(freeform), Some(foot)) if let Freeform::Nurbs(spline) = &**freeform => {
                idle_on(spline, &foot.derivatives, tolerance)
            }
            _ => idle_parameter(self.surface, uv, tolerance),
        };
        if let Some(idle) = idle {
            (uv[idle], self.foot) = (near[idle], None);
        }
        uv
    }

    /// How many millimetres lie between the last place and `other`, along each parameter of a spline.
    fn strays(&self, uv: Vec2, other: Vec2) -> Option<Vec2> {
        self.foot
            .map(|foot| Vec2::from_fn(|at, _| (uv[at] - other[at]).abs() * foot.derivatives[at + 1].norm()))
    }
}

/// Most edges of a spline face run along one of its parameters, and so need no points within their spans.
struct Level {
    /// The parameter that stays, and a place that has its value.
    parameter: usize,
    through: Vec2,
}

impl Level {
    /// The end of a span of the edge, unless that leaves the level or turns too far to be found from `near`.
    fn reach(&self, pen: &mut Pen, edge: &Edge, span: &[f64], near: Vec2, tolerance: f64) -> Option<Vec2> {
        let (point, rate) = edge.curve.point_and_derivative(span[1]);
        let (chord, foot) = (point - edge.curve.point(span[0]), pen.foot);
        let is_near = chord.dot(&rate).powi(2) > 0.8 * chord.norm_squared() * rate.norm_squared();
        let end = is_near.then(|| pen.end(&point, near, tolerance));
        let stays = |end: &Vec2| {
            pen.strays(*end, self.through).is_none_or(|by| by[self.parameter] <= LEVEL * tolerance)
        };
        end.filter(stays).or_else(|| {
            pen.foot = foot;
            None
        })
    }

    fn moments(&self, surface: &Sheet, from: Vec2, to: Vec2) -> Moments {
        let nodes: &[_] = if self.parameter == 0 { &[(0.5, 1.0)] } else { &GAUSS };
        nodes
            .iter()
            .map(|(place, weight)| moments::step(surface, from.lerp(&to, *place), (to.x - from.x) * weight))
            .sum()
    }
}

/// Follows an edge of any shape by quadrature, whose nodes also become the side's points.
pub(super) fn follow(
    surface: &Sheet,
    edge: &Edge,
    forward: bool,
    after: Option<Vec2>,
    tolerance: f64,
    sum: &mut Moments,
) -> Vec<(f64, Vec2)> {
    let mut spans = edge.spans();
    if surface.frame().is_none() {
        spans = match spans.len() - 1 {
            1 => (0..=4).map(|i| edge.parameter_at(f64::from(i) / 4.0)).collect(),
            count => moments::thinned(spans, count.div_ceil(4), |t| [edge.curve.point_and_derivative(t).1]),
        };
    }
    if !forward {
        spans.reverse();
    }
    let mut pen = Pen { surface, periods: surface.periods(), foot: None };
    let (first, width) = (spans[0], spans[spans.len() - 1] - spans[0]);
    let mut last = pen.place(&edge.curve.point(first + (spans[1] - first) * GAUSS[0].0), after);
    let mut points = Vec::with_capacity(5 * spans.len());
    let inner = pen.foot;
    points.push((0.0, pen.end(&edge.curve.point(first), last, tolerance)));
    pen.foot = inner;
    let strays = pen.strays(last, points[0].1).filter(|by| by.min() <= LEVEL * tolerance / 4.0);
    let mut level = strays.map(|by| Level { parameter: by.imin(), through: last });
    for w in spans.windows(2) {
        let entry = points[points.len() - 1].1;
        if let Some(level) = &level
            && let Some(end) = level.reach(&mut pen, edge, w, last, tolerance)
        {
            *sum += level.moments(surface, entry, end);
            points.push(((w[1] - first) / width, end));
            last = end;
            continue;
        }
        level = None;
        let nodes = GAUSS.map(|(node, _)| {
            let t = w[0] + (w[1] - w[0]) * node;
            let (point, rate) = edge.curve.point_and_derivative(t);
            last = pen.place(&point, Some(last));
            points.push(((t - first) / width, last));
            (last, point, rate * (w[1] - w[0]))
        });
        last = pen.end(&edge.curve.point(w[1]), last, tolerance);
        points.push(((w[1] - first) / width, last));
        let mut missed = last.x - entry.x;
        for (at, (uv, point, rate)) in nodes.iter().enumerate() {
            let (du, moments) = match **surface {
                Surface::Plane { ref frame } => (rate.dot(&frame.x), None),
                // Where a spline's parameters are singular, its derivatives magnify the least
                // misfit of the edge. The values of u themselves stay sound.
                Surface::Freeform(_) => (slope(at, entry.x, nodes.map(|(uv, ..)| uv.x), last.x), None),
                _ => on_round(surface, *uv, point, rate),
            };
            let du = du * GAUSS[at].1;
            if du.is_finite() {
                missed -= du;
                *sum += moments.map_or_else(|| moments::step(surface, *uv, du), |each| each * du);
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

/// How fast u grows on a round surface, and where that is quick to tell, the moments for each step of u.
fn on_round(surface: &Surface, uv: Vec2, point: &Vec3, rate: &Vec3) -> (f64, Option<Moments>) {
    if let Surface::Cylinder { frame, radius } = surface
        && let Some(out) = frame.local(point).xy().try_normalize(1e-9)
    {
        let tangent = frame.y * out.x - frame.x * out.y;
        return (rate.dot(&tangent) / radius, Some(moments::round_step(surface, uv.y, out)));
    }
    let [_, su, _] = surface.derivatives(uv);
    (rate.dot(&su) / su.norm_squared(), None)
}

/// The slope at one Gauss node of the polynomial through values at 0, at the nodes and at 1.
fn slope(node: usize, first: f64, inner: [f64; 4], last: f64) -> f64 {
    /// By node: what each value's excess over the node's own adds.
    static WEIGHTS: LazyLock<[[f64; 6]; 4]> = LazyLock::new(|| {
        let places = [0.0, GAUSS[0].0, GAUSS[1].0, GAUSS[2].0, GAUSS[3].0, 1.0];
        let spread =
            |of: usize| (0..6).filter(|it| *it != of).map(|it| places[of] - places[it]).product::<f64>();
        let weight = |here: usize, other: usize| match here == other {
            true => 0.0,
            false => spread(here) / (spread(other) * (places[here] - places[other])),
        };
        [1, 2, 3, 4].map(|here| std::array::from_fn(|other| weight(here, other)))
    });
    let values = [first, inner[0], inner[1], inner[2], inner[3], last];
    values.iter().zip(&WEIGHTS[node]).map(|(value, weight)| (value - inner[node]) * weight).sum()
}
