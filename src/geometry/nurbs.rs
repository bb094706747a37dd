//! Rational B-spline curves and surfaces: their points and first derivatives.

use std::sync::OnceLock;

use nalgebra::Vector4;

use super::bezier::Bezier;
use super::{Vec2, Vec3};

const INLINE_ORDER: usize = 8;

/// The value and the slope of each basis function that acts at a parameter. It is filled where it
/// lies, since moving it would take as long as working it out.
#[derive(Default)]
struct Basis {
    /// The first pole that acts.
    first: usize,
    order: usize,
    few: [[f64; 2]; INLINE_ORDER],
    many: Vec<[f64; 2]>,
}

impl Basis {
    #[inline(always)]
    fn terms(&self) -> &[[f64; 2]] {
        self.few.get(..self.order).unwrap_or(&self.many)
    }
}

/// A degree with its full knot vector.
#[derive(Clone, Debug)]
struct Knots {
    degree: usize,
    values: Vec<f64>,
    /// The spline ends where it starts, so parameters wrap round.
    closed: bool,
}

impl Knots {
    fn new(degree: usize, values: Vec<f64>, poles: usize) -> Result<Self, String> {
        if degree > HIGHEST_DEGREE {
            return Err(format!(
                "a spline has degree {degree}; the highest that is read is {HIGHEST_DEGREE}"
            ));
        }
        if degree == 0 || poles <= degree || values.len() != poles + degree + 1 {
            return Err(format!("a spline of degree {degree} with {poles} poles has {} knots", values.len()));
        }
        if !values.iter().all(|k| k.is_finite()) || !values.is_sorted() || values[degree] >= values[poles] {
            return Err("a spline's knots do not rise".into());
        }
        Ok(Self { degree, values, closed: false })
    }

    fn poles(&self) -> usize {
        self.values.len() - self.degree - 1
    }

    fn domain(&self) -> [f64; 2] {
        [self.values[self.degree], self.values[self.poles()]]
    }

    fn period(&self) -> Option<f64> {
        let [low, high] = self.domain();
        self.closed.then_some(high - low)
    }

    #[inline]
    fn confine(&self, t: f64) -> f64 {
        let [low, high] = self.domain();
        if self.closed && (t < low || t > high) {
            low + (t - low).rem_euclid(high - low)
        } else {
            t.max(low).min(high)
        }
    }

    fn breaks(&self) -> Vec<f64> {
        let mut breaks = self.values[self.degree..=self.poles()].to_vec();
        breaks.dedup();
        breaks
    }

    fn samples(&self) -> Vec<f64> {
        let per_span = self.degree + 1;
        let breaks = self.breaks();
        let inner = breaks
            .windows(2)
            .flat_map(|w| (0..per_span).map(|i| w[0] + (w[1] - w[0]) * i as f64 / per_span as f64));
        inner.chain([self.domain()[1]]).collect()
    }

    /// Parameters inside the domain, enough of them to show any bump, and at most about `most`.
    fn probes(&self, most: usize) -> Vec<f64> {
        let breaks = self.breaks();
        let spans = breaks.len() - 1;
        let count = (spans * self.degree + 2).min(most.max(self.poles().min(4 * most)));
        let probe = |i: usize| {
            let place = (i as f64 / (count - 1) as f64).clamp(2e-3, 1.0 - 2e-3) * spans as f64;
            let span = place as usize;
            breaks[span] + (breaks[span + 1] - breaks[span]) * place.fract()
        };
        (0..count).map(probe).collect()
    }

    #[inline(always)]
    fn span(&self, t: f64) -> usize {
        let (inner, t) = (&self.values[self.degree + 1..self.poles()], t.min(self.domain()[1].next_down()));
        let before = match inner.len() {
            ..=16 => inner.iter().filter(|knot| **knot <= t).count(),
            _ => inner.partition_point(|knot| *knot <= t),
        };
        self.degree + before
    }

    fn basis(&self, t: f64, basis: &mut Basis) {
        let (t, p) = (self.confine(t), self.degree);
        let span = self.span(t);
        let near = &self.values[span + 1 - p..=span + p];
        (basis.first, basis.order) = (span - p, p + 1);
        // Most of a job's geometry passes through here, so the usual degrees get unrolled copies.
        match p {
            1 => cox_de_boor(&near[..2], t, &mut basis.few[..2]),
            2 => cox_de_boor(&near[..4], t, &mut basis.few[..3]),
            3 => cox_de_boor(&near[..6], t, &mut basis.few[..4]),
            ..INLINE_ORDER => cox_de_boor(near, t, &mut basis.few[..=p]),
            _ => {
                basis.many.resize(p + 1, [0.0; 2]);
                cox_de_boor(near, t, &mut basis.many);
            }
        }
    }
}

/// Fills in the terms of degree p from the p knots on either side of `t`.
#[inline(always)]
fn cox_de_boor(near: &[f64], t: f64, terms: &mut [[f64; 2]]) {
    let p = terms.len() - 1;
    terms[0][0] = 1.0;
    for j in 1..p + 1 {
        let (mut carried, mut previous) = (0.0, 0.0);
        for r in 0..j {
            let (left, right) = (near[p + r - j], near[p + r]);
            let share = terms[r][0] / (right - left);
            terms[r] = [carried + (right - t) * share, (previous - share) * p as f64];
            (carried, previous) = ((t - left) * share, share);
        }
        terms[j] = [carried, previous * p as f64];
    }
}

/// The poles' sums by the terms' values and by their slopes.
#[inline(always)]
fn weighted(poles: &[Vector4<f64>], terms: &[[f64; 2]]) -> [Vector4<f64>; 2] {
    let (mut sum, mut rate) = ([0.0; 4], [0.0; 4]);
    for (pole, [value, slope]) in poles.iter().zip(terms) {
        let [pole] = &pole.data.0;
        for axis in 0..4 {
            sum[axis] += pole[axis] * value;
            rate[axis] += pole[axis] * slope;
        }
    }
    [sum.into(), rate.into()]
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
/// No CAD system goes beyond this, and evaluation grows with its square.
const HIGHEST_DEGREE: usize = 64;

#[derive(Clone, Debug)]
pub struct NurbsCurve {
    knots: Knots,
    poles: Vec<Vector4<f64>>,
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
        let mut curve = Self {
            knots: Knots::new(degree, knots, poles.len())?,
            poles: homogeneous(poles, weights)?,
            polygon: OnceLock::new(),
        };
        let [start, end] = curve.domain().map(|t| curve.point_and_derivative(t).0);
        curve.knots.closed = poles.len() > 2 && (start - end).norm() < CLOSURE;
        Ok(curve)
    }

    /// The same curve after an affine map of space.
    pub fn mapped(&self, map: impl Fn(Vec3) -> Vec3) -> Self {
        Self { knots: self.knots.clone(), poles: mapped(&self.poles, map), polygon: OnceLock::new() }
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

    pub fn point_and_derivative(&self, t: f64) -> (Vec3, Vec3) {
        let mut basis = Basis::default();
        self.knots.basis(t, &mut basis);
        let [sum, rate] = weighted(&self.poles[basis.first..], basis.terms());
        let point = sum.xyz() / sum.w;
        (point, (rate.xyz() - point * rate.w) / sum.w)
    }

    pub(super) fn confine(&self, t: f64) -> f64 {
        self.knots.confine(t)
    }

    /// Points along the curve with their parameters.
    pub(super) fn polygon(&self) -> &[(f64, Vec3)] {
        let node = |t: f64| (t, self.point_and_derivative(t).0);
        self.polygon.get_or_init(|| self.knots.samples().into_iter().map(node).collect())
    }
}

#[derive(Clone, Debug)]
pub struct NurbsSurface {
    knots: [Knots; 2],
    poles: Vec<Vector4<f64>>,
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
        let mut surface = Self { knots, poles: homogeneous(poles, weights)?, mesh: OnceLock::new() };
        for along in 0..2 {
            let [low, high] = surface.knots[1 - along].domain();
            surface.knots[along].closed = [0.0, 0.37, 1.0].iter().all(|share| {
                let across = low + (high - low) * share;
                let at = |t: f64| if along == 0 { Vec2::new(t, across) } else { Vec2::new(across, t) };
                let [start, end] = surface.knots[along].domain().map(|t| surface.derivatives(at(t))[0]);
                (start - end).norm() < CLOSURE
            });
        }
        Ok(surface)
    }

    /// The same surface after an affine map of space.
    pub fn mapped(&self, map: impl Fn(Vec3) -> Vec3) -> Self {
        Self { knots: self.knots.clone(), poles: mapped(&self.poles, map), mesh: OnceLock::new() }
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
        let (mut row, mut columns) = (Basis::default(), Vec::new());
        if let [u] = *us {
            let mut column = Basis::default();
            self.knots[0].basis(u, &mut row);
            for &v in vs {
                self.knots[1].basis(v, &mut column);
                visit(self.blend(&row, &column));
            }
            return;
        }
        columns.resize_with(vs.len(), Basis::default);
        vs.iter().zip(&mut columns).for_each(|(&v, column)| self.knots[1].basis(v, column));
        for &u in us {
            self.knots[0].basis(u, &mut row);
            columns.iter().for_each(|column| visit(self.blend(&row, column)));
        }
    }

    /// The point, and its derivatives by u and by v.
    pub fn derivatives(&self, uv: Vec2) -> [Vec3; 3] {
        let (mut along_u, mut along_v) = (Basis::default(), Basis::default());
        self.knots[0].basis(uv.x, &mut along_u);
        self.knots[1].basis(uv.y, &mut along_v);
        self.blend(&along_u, &along_v)
    }

    fn blend(&self, along_u: &Basis, along_v: &Basis) -> [Vec3; 3] {
        match along_v.order {
            2 => self.blend_rows(along_u, along_v.first, &along_v.few[..2]),
            3 => self.blend_rows(along_u, along_v.first, &along_v.few[..3]),
            4 => self.blend_rows(along_u, along_v.first, &along_v.few[..4]),
            _ => self.blend_rows(along_u, along_v.first, along_v.terms()),
        }
    }

    #[inline(always)]
    fn blend_rows(&self, along_u: &Basis, first_v: usize, along_v: &[[f64; 2]]) -> [Vec3; 3] {
        let ([mut sum, mut du, mut dv], width) = ([Vector4::zeros(); 3], self.knots[1].poles());
        for (i, &[value, slope]) in along_u.terms().iter().enumerate() {
            let poles = &self.poles[(along_u.first + i) * width + first_v..][..along_v.len()];
            let [row, row_rate] = weighted(poles, along_v);
            sum += row * value;
            du += row * slope;
            dv += row_rate * value;
        }
        let point = sum.xyz() / sum.w;
        [point, (du.xyz() - point * du.w) / sum.w, (dv.xyz() - point * dv.w) / sum.w]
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
