//! Where a straight line crosses a surface.

use std::sync::OnceLock;

use nalgebra::Matrix3;
use smallvec::SmallVec;

use super::{Axis, Frame, Surface, Vec2, Vec3};

/// Distances along a line, in no order.
pub type Crossings = SmallVec<[f64; 4]>;

impl Surface {
    /// Where `line` crosses an analytic surface. A line that lies in the surface or only touches
    /// it does not cross. A freeform surface needs a [`Net`].
    pub fn crossings(&self, line: &Axis) -> Crossings {
        let Some(frame) = self.frame() else { return Crossings::new() };
        let (p, d) = (frame.local(&line.origin), turned(frame, &line.direction));
        // The squared distance from the axis, as a polynomial in the distance along the line.
        let radial = [p.xy().norm_squared(), 2.0 * p.xy().dot(&d.xy()), d.xy().norm_squared()];
        match *self {
            Self::Plane { .. } => roots_of_quadratic([p.z, d.z, 0.0]),
            Self::Cylinder { radius, .. } => {
                roots_of_quadratic([radial[0] - radius * radius, radial[1], radial[2]])
            }
            Self::Cone { radius, half_angle, .. } => {
                let (r, rate) = (radius + p.z * half_angle.tan(), d.z * half_angle.tan());
                let mut roots = roots_of_quadratic([
                    radial[0] - r * r,
                    radial[1] - 2.0 * r * rate,
                    radial[2] - rate * rate,
                ]);
                roots.retain(|t| r + rate * *t >= 0.0);
                roots
            }
            Self::Sphere { radius, .. } => {
                roots_of_quadratic([p.norm_squared() - radius * radius, 2.0 * p.dot(&d), 1.0])
            }
            Self::Torus { major, minor, .. } => torus_crossings(p, d, major, minor),
            Self::Freeform(_) | Self::Unknown => Crossings::new(),
        }
    }
}

fn turned(frame: &Frame, direction: &Vec3) -> Vec3 {
    Vec3::new(direction.dot(&frame.x), direction.dot(&frame.y), direction.dot(&frame.z))
}

/// The roots of `c + b t + a t²`.
fn roots_of_quadratic([c, b, a]: [f64; 3]) -> Crossings {
    if a.abs() < 1e-14 {
        return Crossings::from_buf_and_len([-c / b; 4], usize::from(b.abs() > 1e-9));
    }
    let discriminant = b * b - 4.0 * a * c;
    if discriminant <= 0.0 {
        return Crossings::new();
    }
    let q = -0.5 * (b + discriminant.sqrt().copysign(b));
    Crossings::from_buf_and_len([q / a, c / q, 0.0, 0.0], 2)
}

fn torus_crossings(p: Vec3, d: Vec3, major: f64, minor: f64) -> Crossings {
    // Measured from the point nearest the centre, the quartic is well scaled and has no cubic term.
    let shift = -p.dot(&d);
    let p = p + d * shift;
    let (k, m) = (p.norm_squared() + major * major - minor * minor, 4.0 * major * major);
    let quartic = [
        k * k - m * p.xy().norm_squared(),
        -2.0 * m * p.xy().dot(&d.xy()),
        2.0 * k - m * d.xy().norm_squared(),
        0.0,
        1.0,
    ];
    let on_this_sheet = |t: &f64| {
        let point = p + d * *t;
        ((point.xy().norm() - major).hypot(point.z) - minor).abs() < 1e-4 * minor
    };
    // Only the stretch between the two planes that touch the tube is of interest.
    let bound = 1.01 * (major.abs() + minor);
    let [a, b] = [-1.01, 1.01].map(|side| (side * minor - p.z) / d.z);
    let range = [a.min(b).max(-bound), a.max(b).min(bound)];
    let radial = |t: f64| (p + d * t).xy().norm();
    let nearest = (-p.xy().dot(&d.xy()) / d.xy().norm_squared()).max(range[0]).min(range[1]);
    let is_inside = radial(range[0]).max(radial(range[1])) < major - 1.01 * minor;
    if range[0] >= range[1] || is_inside || radial(nearest) > bound {
        return Crossings::new();
    }
    roots_within(&quartic, range).into_iter().filter(on_this_sheet).map(|t| t + shift).collect()
}

/// The rising roots in a range at which a polynomial changes sign. Its turning points part them.
fn roots_within(polynomial: &[f64], [mut from, end]: [f64; 2]) -> Crossings {
    let mut roots = Crossings::new();
    if polynomial.len() < 2 {
        return roots;
    }
    let at =
        |t: f64| polynomial.iter().rev().fold((0.0, 0.0), |(sum, rate), c| (sum * t + c, rate * t + sum));
    let slope: Crossings = polynomial.iter().enumerate().skip(1).map(|(power, c)| c * power as f64).collect();
    let fine = 1e-12 * (from.abs() + end.abs());
    for to in roots_within(&slope, [from, end]).into_iter().chain([end]) {
        let (mut low, mut high, start) = (from, to, at(from).0 < 0.0);
        if start != (at(to).0 < 0.0) {
            // Newton's steps, but halving where one would leave the bracket.
            let mut t = (low + high) / 2.0;
            for _ in 0..48 {
                let (value, rate) = at(t);
                *(if (value < 0.0) == start { &mut low } else { &mut high }) = t;
                let next = t - value / rate;
                if (next - t).abs() <= fine || high - low <= fine {
                    break;
                }
                t = if low < next && next < high { next } else { (low + high) / 2.0 };
            }
            roots.push(t);
        }
        from = to;
    }
    roots
}

/// A grid over a freeform surface. Its cells say where to look for crossings.
#[derive(Debug)]
pub struct Net {
    /// Each with a ball round all its cells.
    rows: Vec<(Ball, [Cell; Net::CELLS])>,
    /// Half a cell's size.
    step: Vec2,
}

#[derive(Clone, Copy, Debug)]
struct Ball {
    centre: Vec3,
    radius: f64,
}

#[derive(Debug)]
struct Cell {
    uv: Vec2,
    ball: Ball,
    /// A ball is a poor fit for what is flat, and often long and thin as well.
    slabs: OnceLock<Box<[Slab; 2]>>,
}

/// The space between two parallel planes: a normal, and the range of heights along it.
type Slab = (Vec3, [f64; 2]);

impl Ball {
    fn around(balls: [Self; Net::CELLS]) -> Self {
        let centre = balls.iter().map(|ball| ball.centre).sum::<Vec3>() / balls.len() as f64;
        Self {
            centre,
            radius: balls.iter().map(|it| (it.centre - centre).norm() + it.radius).fold(0.0, f64::max),
        }
    }

    /// The stretch of a ray in which it may be inside.
    #[inline]
    fn passage(&self, ray: &Axis, reach: f64) -> Option<[f64; 2]> {
        let offset = self.centre - ray.origin;
        let along = offset.dot(&ray.direction);
        let is_near = (offset - ray.direction * along).norm_squared() <= self.radius * self.radius;
        let [from, to] = [along - self.radius, along + self.radius];
        (is_near && to >= 0.0 && from <= reach).then(|| [from.max(0.0), to.min(reach)])
    }
}

impl Net {
    const CELLS: usize = 10;

    pub fn new(surface: &Surface, [low, high]: [Vec2; 2]) -> Self {
        const N: usize = Net::CELLS;
        let step = (high - low) / (2 * N) as f64;
        let points = |first: usize| {
            let [us, vs] = [0, 1].map(|at| {
                (first..=2 * N).step_by(2).map(|i| low[at] + step[at] * i as f64).collect::<Vec<_>>()
            });
            let mut points = Vec::with_capacity(us.len() * vs.len());
            surface.for_grid(&us, &vs, |[point, ..]| points.push(point));
            points
        };
        let (corners, centres) = (points(0), points(1));
        let ball = |k: usize| {
            let reach = [0, 1, N + 1, N + 2].map(|at| (corners[k + k / N + at] - centres[k]).norm_squared());
            Ball { centre: centres[k], radius: 1.1 * reach.into_iter().fold(0.0, f64::max).sqrt() }
        };
        let balls: Vec<_> = (0..N * N).map(ball).collect();
        // Rows run the way in which they are shorter.
        let length = |stride: usize| {
            (1..N).map(|i| (centres[i * stride] - centres[(i - 1) * stride]).norm()).sum::<f64>()
        };
        let [along, across] = if length(1) <= length(N) { [1, N] } else { [N, 1] };
        let row = |row: usize| {
            let places: [usize; N] = std::array::from_fn(|at| row * across + at * along);
            let uv = |k: usize| {
                low + step.component_mul(&Vec2::new((2 * (k / N) + 1) as f64, (2 * (k % N) + 1) as f64))
            };
            let cells = places.map(|k| Cell { uv: uv(k), ball: balls[k], slabs: OnceLock::new() });
            (Ball::around(places.map(|k| balls[k])), cells)
        };
        Self { rows: (0..N).map(row).collect(), step }
    }

    /// The distance along `ray` and the parameters of each crossing within `reach`, and perhaps of
    /// others. One may come twice.
    pub fn crossings<'a>(
        &'a self,
        surface: &'a Surface,
        ray: &'a Axis,
        reach: f64,
    ) -> impl Iterator<Item = (f64, Vec2)> + 'a {
        let rows = self.rows.iter().filter(move |(ball, _)| ball.passage(ray, reach).is_some());
        rows.flat_map(|(_, cells)| cells).filter_map(move |cell| {
            let [mut from, mut to] = cell.ball.passage(ray, reach)?;
            for (normal, heights) in cell.slabs.get_or_init(|| self.slabs(surface, cell.uv).into()).iter() {
                let [a, b] = heights.map(|it| (it - ray.origin.dot(normal)) / ray.direction.dot(normal));
                (from, to) = (from.max(a.min(b)), to.min(a.max(b)));
            }
            (from <= to).then(|| cell.crossing(surface, ray))?
        })
    }

    /// Along a cell's normal, and across its narrow way. They hold nine points with their tangents.
    fn slabs(&self, surface: &Surface, middle: Vec2) -> [Slab; 2] {
        let [us, vs] = [0, 1].map(|at| [-1.0, 0.0, 1.0].map(|side| middle[at] + side * self.step[at]));
        let mut samples = SmallVec::<[[Vec3; 3]; 9]>::new();
        surface
            .for_grid(&us, &vs, |[point, du, dv]| samples.push([point, du * self.step.x, dv * self.step.y]));
        let [_, du, dv] = samples[4];
        let normal = du.cross(&dv);
        [normal, normal.cross(if du.norm() > dv.norm() { &du } else { &dv })].map(|way| {
            let way = way.try_normalize(0.0).unwrap_or(Vec3::z());
            let heights = samples.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], sample| {
                let [height, by_u, by_v] = sample.map(|it| it.dot(&way));
                let doubt = 0.4 * (by_u.abs() + by_v.abs()) + 1e-3;
                [low.min(height - doubt), high.max(height + doubt)]
            });
            (way, heights)
        })
    }
}

impl Cell {
    fn crossing(&self, surface: &Surface, line: &Axis) -> Option<(f64, Vec2)> {
        let mut uv = self.uv;
        for _ in 0..8 {
            let [point, du, dv] = surface.derivatives(uv);
            if (point - self.ball.centre).norm() > 2.0 * self.ball.radius {
                return None;
            }
            if line.distance(&point) < 1e-7 {
                return Some(((point - line.origin).dot(&line.direction), uv));
            }
            uv += (Matrix3::from_columns(&[du, dv, -line.direction]).try_inverse()? * (line.origin - point))
                .xy();
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn surfaces() -> [Surface; 6] {
        let frame = Frame::new(Vec3::new(3.0, -2.0, 5.0), Vec3::new(1.0, 2.0, 3.0), None).unwrap();
        [
            Surface::Plane { frame },
            Surface::Cylinder { frame, radius: 4.0 },
            Surface::Cone { frame, radius: 4.0, half_angle: 0.5 },
            Surface::Sphere { frame, radius: 4.0 },
            Surface::Torus { frame, major: 9.0, minor: 2.0 },
            Surface::Torus { frame, major: -1.0, minor: 4.0 },
        ]
    }

    #[test]
    fn a_line_through_a_point_of_a_surface_crosses_it_there_and_nowhere_off_it() {
        let mut random = fastrand::Rng::with_seed(7);
        let mut signed = move || 2.0 * random.f64() - 1.0;
        for surface in surfaces() {
            for _ in 0..200 {
                let uv = Vec2::new(3.0 * signed(), signed());
                let direction =
                    (surface.normal(uv) + 0.5 * Vec3::new(signed(), signed(), signed())).normalize();
                let line = Axis { origin: surface.point(uv) - direction * 50.0, direction };
                let found = surface.crossings(&line);
                assert!(found.iter().any(|t| (t - 50.0).abs() < 1e-6), "{surface:?}: {found:?}");
                for point in found.iter().map(|t| line.origin + direction * *t) {
                    assert!(
                        (surface.point(surface.parameters(&point, None)) - point).norm() < 1e-5,
                        "{surface:?}"
                    );
                }
            }
        }
    }

    #[test]
    fn a_net_finds_the_four_crossings_of_a_ring() {
        let ring = Surface::Torus { frame: Frame::WORLD, major: 9.0, minor: 2.0 };
        let net = Net::new(&ring, [Vec2::repeat(-3.2), Vec2::repeat(3.2)]);
        let line = Axis { origin: Vec3::new(0.0, -20.0, 0.0), direction: Vec3::y() };
        let mut found: Vec<_> =
            net.crossings(&ring, &line, 40.0).map(|(t, _)| (t * 1e4).round() as i64).collect();
        found.sort_unstable();
        found.dedup();
        assert_eq!(found, [90_000, 130_000, 270_000, 310_000]);
    }
}
