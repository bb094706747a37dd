//! Least-squares fits of analytic surfaces to points with normals.

use nalgebra::{Matrix2, Matrix3, SMatrix, SVector};

use super::{Frame, Surface, Vec2, Vec3, sin_cos};

/// A point of a surface with the unit normal there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub point: Vec3,
    pub normal: Vec3,
}

fn mean(samples: &[Sample], of: impl Fn(&Sample) -> Vec3) -> Vec3 {
    samples.iter().map(of).sum::<Vec3>() / samples.len() as f64
}

/// The unit vector that a symmetric matrix shrinks most.
fn least_direction(matrix: Matrix3<f64>) -> Option<Vec3> {
    let eigen = (matrix / matrix.trace()).try_symmetric_eigen(f64::EPSILON, 60)?;
    Some(eigen.eigenvectors.column(eigen.eigenvalues.imin()).into())
}

/// The direction along which the vectors spread least.
pub(super) fn thinnest(vectors: impl Iterator<Item = Vec3>) -> Option<Vec3> {
    least_direction(vectors.map(|v| v * v.transpose()).sum())
}

/// The centre and signed radius for which `point ≈ centre + radius × normal`.
fn centre_and_radius(samples: &[Sample], flatten: impl Fn(&Sample) -> (Vec3, Vec3)) -> (Vec3, f64) {
    let (point, normal) = (mean(samples, |s| flatten(s).0), mean(samples, |s| flatten(s).1));
    let sums = samples
        .iter()
        .map(flatten)
        .map(|(p, n)| Vec2::new((p - point).dot(&(n - normal)), (n - normal).norm_squared()));
    let sums: Vec2 = sums.sum();
    let radius = sums.x / sums.y;
    (point - normal * radius, radius)
}

pub(super) fn plane(samples: &[Sample]) -> Option<Surface> {
    let along = samples.get(1)?.point - samples[0].point;
    let frame = Frame::new(mean(samples, |s| s.point), mean(samples, |s| s.normal), Some(along))?;
    Some(Surface::Plane { frame })
}

pub(super) fn sphere(samples: &[Sample]) -> Option<Surface> {
    let (origin, radius) = centre_and_radius(samples, |s| (s.point, s.normal));
    Some(Surface::Sphere { frame: Frame { origin, ..Frame::WORLD }, radius: radius.abs() })
}

pub(super) fn cylinder(samples: &[Sample]) -> Option<Surface> {
    let z = thinnest(samples.iter().map(|s| s.normal))?;
    let middle = mean(samples, |s| s.point);
    let (origin, radius) =
        centre_and_radius(samples, |s| (s.point - z * (s.point - middle).dot(&z), s.normal));
    Some(Surface::Cylinder { frame: Frame::new(origin, z, None)?, radius: radius.abs() })
}

/// The frame about the line along `z` that the samples' normals come nearest to meeting.
fn axis_along(samples: &[Sample], z: Vec3) -> Option<Frame> {
    let frame = Frame::new(mean(samples, |s| s.point), z, None)?;
    let (mut matrix, mut right) = (Matrix2::zeros(), Vec2::zeros());
    for sample in samples {
        let across = Vec2::new(-sample.normal.dot(&frame.y), sample.normal.dot(&frame.x));
        matrix += across * across.transpose();
        right += across * across.dot(&frame.local(&sample.point).xy());
    }
    Some(Frame { origin: frame.point(&(matrix.try_inverse()? * right).push(0.0)), ..frame })
}

/// A sample's point and normal as (radius, height, 0) about the frame's z.
fn in_profile(frame: &Frame, sample: &Sample) -> (Vec3, Vec3) {
    let local = frame.local(&sample.point);
    let radius = local.xy().norm();
    let outward = (sample.normal.dot(&frame.x) * local.x + sample.normal.dot(&frame.y) * local.y) / radius;
    (Vec3::new(radius, local.z, 0.0), Vec3::new(outward, sample.normal.dot(&frame.z), 0.0))
}

pub(super) fn cone(samples: &[Sample]) -> Option<Surface> {
    let middle = mean(samples, |s| s.normal);
    let frame = axis_along(samples, thinnest(samples.iter().map(|s| s.normal - middle))?)?;
    let (point, normal) =
        (mean(samples, |s| in_profile(&frame, s).0), mean(samples, |s| in_profile(&frame, s).1));
    let slope = -normal.y / normal.x;
    let frame = Frame::new(frame.origin, frame.z * slope.signum(), None)?;
    Some(Surface::Cone { frame, radius: point.x, half_angle: slope.abs().atan() })
}

pub(super) fn torus(samples: &[Sample]) -> Option<Surface> {
    // Every normal line meets the axis, which is linear in the axis's Plücker coordinates.
    let middle = mean(samples, |s| s.point);
    let [mut moments, mut mixed, mut normals] = [Matrix3::zeros(); 3];
    for Sample { point, normal } in samples {
        let moment = (point - middle).cross(normal);
        moments += moment * moment.transpose();
        mixed += moment * normal.transpose();
        normals += normal * normal.transpose();
    }
    let z = least_direction(moments - mixed * normals.cholesky()?.solve(&mixed.transpose()))?;
    let frame = axis_along(samples, z)?;
    let (centre, minor) = centre_and_radius(samples, |s| in_profile(&frame, s));
    let frame = Frame { origin: frame.origin + frame.z * centre.y, ..frame };
    Some(Surface::Torus { frame, major: centre.x, minor: minor.abs() })
}

/// A point's signed distance from an analytic surface, the normal there in the surface's frame,
/// and how the distance changes with the surface's second size (half angle or major radius).
#[inline(always)]
pub(super) fn distance(surface: &Surface, local: &Vec3) -> (f64, Vec3, f64) {
    let r = local.xy().norm();
    let radial = Vec3::new(local.x, local.y, 0.0) / r.max(1e-300);
    let tube = |major: f64, minor: f64| {
        let away = Vec2::new(r - major, local.z);
        let length = away.norm();
        (length - minor, (radial * away.x + Vec3::z() * away.y) / length, -away.x / length)
    };
    match *surface {
        Surface::Cylinder { radius, .. } => (r - radius, radial, 0.0),
        Surface::Cone { radius, half_angle, .. } => {
            let (sin, cos) = sin_cos(half_angle);
            (
                (r - radius) * cos - local.z * sin,
                radial * cos - Vec3::z() * sin,
                (radius - r) * sin - local.z * cos,
            )
        }
        Surface::Sphere { radius, .. } => tube(0.0, radius),
        Surface::Torus { major, minor, .. } => tube(major, minor),
        _ => (local.z, Vec3::z(), 0.0),
    }
}

/// How far samples stray from a surface.
#[derive(Clone, Copy, Debug)]
pub(super) struct Misfit {
    pub length: f64,
    pub angle: f64,
    /// The samples' normals point the way that the surface's do.
    pub agrees: bool,
}

/// The worst misfit. `None` as soon as a normal strays by more than `limit` radians.
pub(super) fn misfit(surface: &Surface, samples: &[Sample], limit: f64) -> Option<Misfit> {
    let frame = surface.frame()?;
    let (mut length, mut turn, mut sign) = (0.0f64, 0.0f64, None);
    for sample in samples {
        let (gap, normal, _) = distance(surface, &frame.local(&sample.point));
        let normal = frame.direction(&normal);
        let sign = *sign.get_or_insert_with(|| normal.dot(&sample.normal).signum());
        let stray = (normal * sign - sample.normal).norm_squared();
        if !gap.is_finite() || stray.is_nan() || stray > limit * limit {
            return None;
        }
        (length, turn) = (length.max(gap.abs()), turn.max(stray));
    }
    Some(Misfit { length, angle: turn.sqrt(), agrees: sign? > 0.0 })
}

/// One Gauss-Newton step towards the least squared distances of the points.
pub(super) fn improved(surface: &Surface, samples: &[Sample]) -> Option<Surface> {
    let frame = surface.frame()?;
    let (mut matrix, mut right) = (SMatrix::<f64, 7, 7>::zeros(), SVector::<f64, 7>::zeros());
    let grows = match surface {
        Surface::Plane { .. } | Surface::Cone { .. } => 0.0,
        _ => 1.0,
    };
    for sample in samples {
        let local = frame.local(&sample.point);
        let (gap, normal, second) = distance(surface, &local);
        let moment = local.cross(&normal);
        let row = SVector::from([normal.x, normal.y, normal.z, moment.x, moment.y, grows, -second]);
        matrix += row * row.transpose();
        right += row * gap;
        // The points of a narrow band leave its axis and angle loose; the slope of its normals does not.
        if let Surface::Cone { radius, half_angle, .. } = surface {
            let given = Vec3::from([frame.x, frame.y, frame.z].map(|axis| axis.dot(&sample.normal)));
            let given = given * given.dot(&normal).signum();
            let row = SVector::from([0.0, 0.0, 0.0, given.y, -given.x, 0.0, -half_angle.cos()]) * *radius;
            matrix += row * row.transpose();
            right += row * (radius * (given.z - normal.z));
        }
    }
    // Damping holds still the motions that leave the surface as it is.
    for i in 0..7 {
        matrix[(i, i)] += 1e-11 * matrix[(i, i)] + 1e-12;
    }
    if let Surface::Sphere { .. } = surface {
        matrix[(6, 6)] = 1e30;
    }
    let step = matrix.cholesky()?.solve(&right);
    let origin = frame.point(&Vec3::new(step[0], step[1], step[2]));
    let frame = Frame::new(origin, frame.direction(&Vec3::new(step[4], -step[3], 1.0)), Some(frame.x))?;
    Some(match *surface {
        Surface::Cylinder { radius, .. } => Surface::Cylinder { frame, radius: radius + step[5] },
        Surface::Sphere { radius, .. } => Surface::Sphere { frame, radius: radius + step[5] },
        Surface::Cone { radius, half_angle, .. } => {
            Surface::Cone { frame, radius, half_angle: half_angle + step[6] }
        }
        Surface::Torus { major, minor, .. } => {
            Surface::Torus { frame, major: major + step[6], minor: minor + step[5] }
        }
        _ => Surface::Plane { frame },
    })
}
