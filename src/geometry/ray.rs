//! Where a straight line crosses a surface.

use smallvec::SmallVec;

use super::{Axis, Frame, Surface, Vec2, Vec3, tan};

/// Distances along a line, in no order.
pub type Crossings = SmallVec<f64, 4>;

impl Surface {
    /// Where `line` crosses an analytic surface. A line that lies in the surface or only touches
    /// it does not cross. A freeform surface needs a [`Net`](super::Net).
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
                let (r, rate) = (radius + p.z * tan(half_angle), d.z * tan(half_angle));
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
        return Crossings::from(&[-c / b][..usize::from(b.abs() > 1e-9)]);
    }
    let discriminant = b * b - 4.0 * a * c;
    if discriminant <= 0.0 {
        return Crossings::new();
    }
    let q = -0.5 * (b + discriminant.sqrt().copysign(b));
    Crossings::from([q / a, c / q])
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
        (Vec2::new(point.xy().norm() - major, point.z).norm() - minor).abs() < 1e-4 * minor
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
    // The bends part the turning points, and those part the roots. A turning point need not be exact.
    let bend = (-quartic[2] / 6.0).sqrt();
    let bends = [-bend, bend].into_iter().filter(|t| range[0] < *t && *t < range[1]).collect();
    let turns = roots_within([quartic[1], 2.0 * quartic[2], 0.0, 4.0], range, bends, 1e-6 * minor);
    let roots = roots_within(quartic, range, turns, 1e-12 * (range[0].abs() + range[1].abs()));
    roots.into_iter().filter(on_this_sheet).map(|t| t + shift).collect()
}

/// The rising roots in a range at which a polynomial changes sign. Its turning points part them.
fn roots_within<const N: usize>(
    polynomial: [f64; N],
    [mut from, end]: [f64; 2],
    turns: Crossings,
    fine: f64,
) -> Crossings {
    let mut roots = Crossings::new();
    let at =
        |t: f64| polynomial.iter().rev().fold((0.0, 0.0), |(sum, rate), c| (sum * t + c, rate * t + sum));
    for to in turns.into_iter().chain([end]) {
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
}
