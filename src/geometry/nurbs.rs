//! Rational B-spline curves and surfaces: their points and first derivatives.

use std::sync::OnceLock;

use nalgebra::Vector4;
use wide::f64x4;

use super::bezier::Bezier;
use super::knots::{Basis, Knots, with_order};
use super::{Vec2, Vec3};

#[inline(always)]
fn lanes(pole: &Vector4<f64>) -> f64x4 {
    f64x4::from(pole.data.0[0])
}

/// The sums of homogeneous points by the terms' values and by their slopes.
#[inline(always)]
fn weighted(mut points: impl Iterator<Item = f64x4>, terms: &[[f64; 2]]) -> [f64x4; 2] {
    let first = points.next().unwrap_or_default();
    let start = [first * terms[0][0], first * terms[0][1]];
    points
        .zip(&terms[1..])
        .fold(start, |[sum, rate], (point, term)| [sum + point * term[0], rate + point * term[1]])
}

/// The point that a homogeneous `sum` stands for, and its derivatives from the sum's `rates`.
#[inline(always)]
fn projected<const N: usize>(sum: f64x4, rates: [f64x4; N]) -> (Vec3, [Vec3; N]) {
    let xyz = |lanes: f64x4| Vec3::from_fn(|at, _| lanes.to_array()[at]);
    let scale = sum.to_array()[3].recip();
    let point = sum * scale;
    (xyz(point), rates.map(|rate| xyz((rate - point * rate.to_array()[3]) * scale)))
}

#[inline(always)]
fn with_derivatives([sum, du, dv]: [f64x4; 3]) -> [Vec3; 3] {
    let (point, [du, dv]) = projected(sum, [du, dv]);
    [point, du, dv]
}

fn homogeneous(poles: &[Vec3], weights: Option<&[f64]>) -> Result<Vec<Vector4<f64>>, String> {
    if weights.is_some_and(|w| w.len() != poles.len() || !w.iter().all(|w| *w > 0.0 && w.is_finite())) {
        return Err("a spline needs one positive weight for each pole".into());
    }
    if !poles.iter().flatten().all(|coordinate| coordinate.is_finite()) {
        return Err("a spline has a pole that is not a finite point".into());
    }
    let weight = |i: usize| weights.map_or(1.0, |w| w[i]);
    Ok(poles.iter().enumerate().map(|(i, pole)| (pole * weight(i)).push(weight(i))).collect())
}

fn mapped(poles: &[Vector4<f64>], map: impl Fn(Vec3) -> Vec3) -> Vec<Vector4<f64>> {
    poles.iter().map(|pole| (map(pole.xyz() / pole.w) * pole.w).push(pole.w)).collect()
}

/// Ends closer than this, in millimetres, make a spline closed.
const CLOSURE: f64 = 1e-4;
/// About the most points in one direction of the mesh that searches start from.
const MESH: usize = 48;

#[derive(Clone, Debug)]
pub struct NurbsCurve {
    knots: Knots,
    poles: Vec<Vector4<f64>>,
    /// Empty unless the knots use powers.
    powers: Box<[f64x4]>,
    polygon: OnceLock<Vec<(f64, Vec3)>>,
}

impl NurbsCurve {
    /// `knots` repeats each knot by its multiplicity. The error names what is inconsistent.
    pub fn new(
        degree: usize,
        knots: Vec<f64>,
        poles: &[Vec3],
        weights: Option<&[f64]>,
    ) -> Result<Self, String> {
        let mut curve = Self::of(Knots::new(degree, knots, poles.len())?, homogeneous(poles, weights)?);
        let [start, end] = curve.domain().map(|t| curve.point(t));
        curve.knots.closed = poles.len() > 2 && (start - end).norm() < CLOSURE;
        Ok(curve)
    }

    fn of(knots: Knots, poles: Vec<Vector4<f64>>) -> Self {
        let mut powers = Vec::new();
        if knots.uses_powers() {
            powers.reserve_exact(knots.points());
            knots.powers(|at| lanes(&poles[at]), |_, power| powers.push(power));
        }
        Self { knots, poles, powers: powers.into(), polygon: OnceLock::new() }
    }

    /// The same curve after an affine map of space.
    pub fn mapped(&self, map: impl Fn(Vec3) -> Vec3) -> Self {
        Self::of(self.knots.clone(), mapped(&self.poles, map))
    }

    pub fn degree(&self) -> usize {
        self.knots.degree
    }

    pub fn domain(&self) -> [f64; 2] {
        self.knots.domain()
    }

    pub fn period(&self) -> Option<f64> {
        self.knots.period()
    }

    /// The distinct knots: between two of them the curve is smooth.
    pub fn breaks(&self) -> Vec<f64> {
        self.knots.breaks()
    }

    pub(super) fn knots(&self) -> &[f64] {
        &self.knots.values
    }

    pub fn pole_count(&self) -> usize {
        self.poles.len()
    }

    pub(super) fn is_segment(&self) -> bool {
        self.poles.len() == 2
    }

    pub(super) fn poles_and_weights(&self) -> (Vec<Vec3>, Vec<f64>) {
        self.poles.iter().map(|pole| (pole.xyz() / pole.w, pole.w)).unzip()
    }

    /// The Bézier pieces over a rising range, which on a closed curve may pass the seam.
    pub(super) fn pieces(&self, [from, to]: [f64; 2]) -> Vec<Bezier> {
        let (p, k) = (self.degree(), &self.knots.values);
        let [low, high] = self.domain();
        let start = self.knots.confine(from);
        let stretches = match self.period() {
            Some(period) => {
                [[start, high.min(start + to - from)], [low, start.min(start + to - from - period)]]
            }
            None => [[start, high.min(to)], [low, low]],
        };
        // The poles of the piece over [a, b] are the blossom's values at (a, …, a, b, …, b).
        let blossom = |span: usize, a: f64, b: f64, later: usize| {
            let mut poles = self.poles[span - p..=span].to_vec();
            for level in 1..=p {
                let t = if level <= later { b } else { a };
                for i in (level..=p).rev() {
                    let (left, right) = (k[span - p + i], k[span + 1 + i - level]);
                    poles[i] = poles[i - 1].lerp(&poles[i], (t - left) / (right - left));
                }
            }
            poles[p]
        };
        let spans = stretches.into_iter().flat_map(|[from, to]| {
            (p..self.poles.len()).map(move |span| (span, k[span].max(from), k[span + 1].min(to)))
        });
        spans
            .filter(|(_, a, b)| b - a > 1e-12 * (high - low))
            .map(|(span, a, b)| (0..=p).map(|later| blossom(span, a, b, later)).collect())
            .collect()
    }

    pub fn point(&self, t: f64) -> Vec3 {
        with_order!(self.knots, N => projected(self.sums::<N>(t)[0], []).0)
    }

    pub fn point_and_derivative(&self, t: f64) -> (Vec3, Vec3) {
        let [sum, rate] = with_order!(self.knots, N => self.sums::<N>(t));
        let (point, [rate]) = projected(sum, [rate]);
        (point, rate)
    }

    #[inline(always)]
    fn sums<const N: usize>(&self, t: f64) -> [f64x4; 2] {
        if N > 4 && self.knots.uses_powers() {
            let (first, s, scale) = self.knots.in_span(t);
            let falling = self.powers[first..=first + self.degree()].iter().rev();
            let [sum, rate] =
                falling.fold([f64x4::ZERO; 2], |[sum, rate], power| [sum * s + *power, rate * s + sum]);
            return [sum, rate * scale];
        }
        let basis = self.knots.basis::<N>(t);
        weighted(self.poles[basis.first..][..basis.terms().len()].iter().map(lanes), basis.terms())
    }

    pub(super) fn confine(&self, t: f64) -> f64 {
        self.knots.confine(t)
    }

    /// Points along the curve with their parameters.
    pub(super) fn polygon(&self) -> &[(f64, Vec3)] {
        let node = |t: f64| (t, self.point(t));
        self.polygon.get_or_init(|| self.knots.samples().into_iter().map(node).collect())
    }
}

/// The first row of poles that acts at some u, and the terms of its basis.
type Row<'b> = (usize, &'b [[f64; 2]]);

#[derive(Clone, Debug)]
pub struct NurbsSurface {
    knots: [Knots; 2],
    poles: Vec<Vector4<f64>>,
    /// What stands for the poles, if the knots use powers either way.
    powers: Vec<Vector4<f64>>,
    mesh: OnceLock<Vec<Vec<(Vec2, Vec3)>>>,
}

impl NurbsSurface {
    /// `counts` are the poles along u and v; in `poles`, v runs fastest.
    pub fn new(
        degrees: [usize; 2],
        knots: [Vec<f64>; 2],
        counts: [usize; 2],
        poles: &[Vec3],
        weights: Option<&[f64]>,
    ) -> Result<Self, String> {
        if counts[0].checked_mul(counts[1]) != Some(poles.len()) {
            return Err("a spline surface's rows of poles differ in length".into());
        }
        let [u, v] = knots;
        let knots = [Knots::new(degrees[0], u, counts[0])?, Knots::new(degrees[1], v, counts[1])?];
        let mut surface = Self::of(knots, homogeneous(poles, weights)?);
        for along in 0..2 {
            let [low, high] = surface.knots[1 - along].domain();
            surface.knots[along].closed = [0.0, 0.37, 1.0].iter().all(|share| {
                let across = low + (high - low) * share;
                let at = |t: f64| if along == 0 { Vec2::new(t, across) } else { Vec2::new(across, t) };
                let [start, end] = surface.knots[along].domain().map(|t| surface.point(at(t)));
                (start - end).norm() < CLOSURE
            });
        }
        Ok(surface)
    }

    fn of(knots: [Knots; 2], poles: Vec<Vector4<f64>>) -> Self {
        let ([u, v], mut powers) = (&knots, Vec::new());
        let width = v.points();
        if v.uses_powers() {
            powers = vec![Vector4::zeros(); u.poles() * width];
            for (row, powers) in poles.chunks(v.poles()).zip(powers.chunks_mut(width)) {
                v.powers(|at| lanes(&row[at]), |at, power| powers[at] = power.to_array().into());
            }
        }
        if u.uses_powers() {
            let (rows, mut all) = (
                if powers.is_empty() { &poles } else { &powers },
                vec![Vector4::zeros(); u.points() * width],
            );
            for column in 0..width {
                u.powers(
                    |at| lanes(&rows[at * width + column]),
                    |at, power| all[at * width + column] = power.to_array().into(),
                );
            }
            powers = all;
        }
        Self { knots, poles, powers, mesh: OnceLock::new() }
    }

    /// What the bases weigh, and how many of those make a row.
    #[inline(always)]
    fn points(&self) -> (&[Vector4<f64>], usize) {
        (if self.powers.is_empty() { &self.poles } else { &self.powers }, self.knots[1].points())
    }

    /// The same surface after an affine map of space.
    pub fn mapped(&self, map: impl Fn(Vec3) -> Vec3) -> Self {
        Self::of(self.knots.clone(), mapped(&self.poles, map))
    }

    pub fn domain(&self) -> [[f64; 2]; 2] {
        self.knots.each_ref().map(Knots::domain)
    }

    pub fn periods(&self) -> [Option<f64>; 2] {
        self.knots.each_ref().map(Knots::period)
    }

    /// The distinct knots in u and in v.
    pub fn breaks(&self) -> [Vec<f64>; 2] {
        self.knots.each_ref().map(Knots::breaks)
    }

    /// About how many poles shape the surface over a range of u or of v.
    pub(super) fn poles_between(&self, along: usize, [low, high]: [f64; 2]) -> usize {
        let knots = &self.knots[along];
        let inside = knots.values.iter().filter(|knot| knots.closed || (low < **knot && **knot < high));
        inside.count() + knots.degree + 1
    }

    /// Parameters in u and in v whose grid shows the whole shape.
    pub(super) fn probes(&self, most: usize) -> [Vec<f64>; 2] {
        self.knots.each_ref().map(|knots| knots.probes(most))
    }

    /// Visits the [`derivatives`](Self::derivatives) over a grid, v fastest.
    pub(super) fn for_grid(&self, us: &[f64], vs: &[f64], mut visit: impl FnMut([Vec3; 3])) {
        for &u in us {
            with_order!(self.knots[0], M => {
                let row = self.knots[0].basis::<M>(u);
                self.along_v((row.first, row.terms()), vs, &mut visit)
            });
        }
    }

    fn along_v(&self, row: Row, vs: &[f64], visit: &mut dyn FnMut([Vec3; 3])) {
        with_order!(self.knots[1], N => self.along_v_of::<N>(row, vs, visit))
    }

    /// At one u the surface is a curve in v. Its poles serve all the parameters in a span.
    #[inline(never)]
    fn along_v_of<const N: usize>(&self, row: Row, vs: &[f64], visit: &mut dyn FnMut([Vec3; 3])) {
        let (mut first, mut poles) = (usize::MAX, [[f64x4::ZERO; 2]; N]);
        let (points, width) = self.points();
        for &v in vs {
            let column = self.knots[1].basis::<N>(v);
            let poles = &mut poles[..column.terms().len()];
            if column.first != first {
                first = column.first;
                for (at, pole) in poles.iter_mut().enumerate() {
                    let across = points[row.0 * width + first + at..].iter();
                    *pole = weighted(across.step_by(width).map(lanes), row.1);
                }
            }
            let [sum, dv] = weighted(poles.iter().map(|pole| pole[0]), column.terms());
            let [du, _] = weighted(poles.iter().map(|pole| pole[1]), column.terms());
            visit(with_derivatives([sum, du, dv]));
        }
    }

    pub fn point(&self, uv: Vec2) -> Vec3 {
        projected(self.sums::<false>(uv)[0], []).0
    }

    /// The point, and its derivatives by u and by v.
    pub fn derivatives(&self, uv: Vec2) -> [Vec3; 3] {
        with_derivatives(self.sums::<true>(uv))
    }

    #[inline(always)]
    fn sums<const RATES: bool>(&self, uv: Vec2) -> [f64x4; 3] {
        with_order!(self.knots[0], M => {
            let row = self.knots[0].basis::<M>(uv.x);
            self.sums_along::<RATES>((row.first, row.terms()), uv.y)
        })
    }

    #[inline(never)]
    fn sums_along<const RATES: bool>(&self, row: Row, v: f64) -> [f64x4; 3] {
        with_order!(self.knots[1], N => self.blend::<N, RATES>(row, &self.knots[1].basis(v)))
    }

    #[inline(always)]
    fn blend<const N: usize, const RATES: bool>(&self, (first, terms): Row, column: &Basis<N>) -> [f64x4; 3] {
        let ([mut sum, mut du, mut dv], (points, width)) = ([f64x4::ZERO; 3], self.points());
        for (i, &[value, slope]) in terms.iter().enumerate() {
            let poles = &points[(first + i) * width + column.first..][..column.terms().len()];
            let [row, row_rate] = weighted(poles.iter().map(lanes), column.terms());
            sum += row * value;
            if RATES {
                du += row * slope;
                dv += row_rate * value;
            }
        }
        [sum, du, dv]
    }

    /// The unit normal. At a pole, where it vanishes, that of a point just inside.
    pub fn normal(&self, uv: Vec2) -> Vec3 {
        let [u, v] = self.domain();
        let middle = Vec2::new(u[0] + u[1], v[0] + v[1]) / 2.0;
        let at = |inward: f64| {
            let [_, du, dv] = self.derivatives(uv.lerp(&middle, inward));
            let (du, dv) = (du * (u[1] - u[0]), dv * (v[1] - v[0]));
            du.cross(&dv).try_normalize(1e-9 * (du.norm_squared() + dv.norm_squared()))
        };
        at(0.0).or_else(|| at(1e-4)).unwrap_or(Vec3::z())
    }

    #[inline]
    pub(super) fn confine(&self, uv: Vec2) -> Vec2 {
        Vec2::new(self.knots[0].confine(uv.x), self.knots[1].confine(uv.y))
    }

    /// Lines of points over the surface with their parameters, running the way its cells are longer.
    pub(super) fn mesh(&self) -> &[Vec<(Vec2, Vec3)>] {
        self.mesh.get_or_init(|| {
            let [us, vs] = self.probes(MESH);
            let (mut nodes, mut lengths) = (Vec::new(), Vec2::zeros());
            self.for_grid(&us, &vs, |[point, du, dv]| {
                nodes.push((Vec2::new(us[nodes.len() / vs.len()], vs[nodes.len() % vs.len()]), point));
                lengths += Vec2::new(du.norm(), dv.norm());
            });
            let step = |all: &[f64]| (all[all.len() - 1] - all[0]) / (all.len() - 1) as f64;
            if lengths.x * step(&us) < lengths.y * step(&vs) {
                return nodes.chunks(vs.len()).map(<[_]>::to_vec).collect();
            }
            (0..vs.len()).map(|j| nodes[j..].iter().step_by(vs.len()).copied().collect()).collect()
        })
    }
}
