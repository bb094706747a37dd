//! Finds the plane, cylinder, cone, sphere or torus that a spline surface stands for.
//!
//! Any small patch lies within tolerance of something, so distance alone proves little. An exact
//! fit of any kind is sought first. An approximate one must also follow the normals, to within a
//! small share of how far they turn.

use std::f64::consts::FRAC_PI_2;

use super::fit::{self, Misfit, Sample};
use super::tolerance::CUBIC_ARC;
use super::{Frame, Freeform, Surface, Vec2, Vec3};

/// Where the first look is taken, as shares of the domain. Uneven, so that no symmetry hides a shape.
const GLANCE: [f64; 4] = [0.04, 0.31, 0.66, 0.93];
/// The most samples in one direction when a fit is checked.
const MOST_SAMPLES: usize = 48;
/// A fit this close, in millimetres and in radians, is exact but for the file's rounding.
const EXACT: f64 = 1e-6;
/// A first guess whose normals stray by more than this is not worth improving.
const HOPELESS: f64 = 0.05;
/// How far an approximation's normals may stray, as a share of their turn (up to one radian).
const STRAY: f64 = 0.01;
/// How far the normals of an approximated plane may stray.
const FLAT: f64 = 5e-4;
/// An approximation whose normals turn by less than this could be part of anything.
const LEAST_TURN: f64 = 0.05;
/// A narrow band fits several kinds. A later one has to fit this many times better to be chosen.
const CLEARLY: f64 = 5.0;

type Guess = fn(&[Sample]) -> Option<Surface>;
/// Simplest first, since a cylinder is also nearly a cone and a torus.
const GUESSES: [Guess; 5] = [fit::plane, fit::cylinder, fit::cone, fit::sphere, fit::torus];

/// The analytic surface within `tolerance` of a freeform one, and whether their normals agree.
pub fn recover_surface(surface: &Surface, tolerance: f64) -> Option<(Surface, bool)> {
    let Surface::Freeform(freeform) = surface else { return None };
    let [us, vs] =
        freeform.basis().domain().map(|[low, high]| GLANCE.map(|share| low + (high - low) * share));
    let glance = samples(freeform, &us, &vs);
    if glance.len() < 9 {
        return None;
    }
    let mut all = None;
    let look_closely = || {
        let [us, vs] = freeform.basis().probes(MOST_SAMPLES);
        samples(freeform, &us, &vs)
    };
    let exact = |misfit: &Misfit| misfit.length <= EXACT.min(tolerance) && misfit.angle <= EXACT;
    let mut near = Vec::new();
    for guess in GUESSES.iter().filter_map(|guess| guess(&glance)).filter(is_sound) {
        let Some(misfit) = fit::misfit(&guess, &glance, HOPELESS) else { continue };
        if exact(&misfit)
            && fit::misfit(&guess, all.get_or_insert_with(look_closely), EXACT).is_some_and(|m| exact(&m))
        {
            return Some((aligned(guess, freeform), misfit.agrees));
        }
        near.push(guess);
    }
    let fits = near.into_iter().filter_map(|guess| {
        // What cannot be made to fit a few points is dropped before the many are computed.
        let guess = refined(guess, &glance)?;
        let tolerance = match guess {
            Surface::Cylinder { radius, .. } if stray_allowed(&guess, &glance) == Some(STRAY) => {
                tolerance.max(CUBIC_ARC * radius)
            }
            _ => tolerance,
        };
        fit::misfit(&guess, &glance, 2.0 * STRAY).filter(|misfit| misfit.length <= tolerance)?;
        let all = all.get_or_insert_with(look_closely);
        let fitted = refined(guess, all)?;
        let misfit = fit::misfit(&fitted, all, stray_allowed(&fitted, all)?)?;
        (misfit.length <= tolerance).then_some((fitted, misfit))
    });
    let is_clearly_better = |new: &Misfit, old: &Misfit| CLEARLY * new.length.max(EXACT) < old.length;
    let (fitted, misfit) =
        fits.reduce(|old, new| if is_clearly_better(&new.1, &old.1) { new } else { old })?;
    Some((aligned(fitted, freeform), misfit.agrees))
}

fn samples(freeform: &Freeform, us: &[f64], vs: &[f64]) -> Vec<Sample> {
    let lift = match freeform {
        Freeform::Nurbs(_) => 0.0,
        Freeform::Offset { distance, .. } => *distance,
    };
    let mut samples = Vec::with_capacity(us.len() * vs.len());
    freeform.basis().for_grid(us, vs, |[point, du, dv]| {
        if let Some(normal) = du.cross(&dv).try_normalize(1e-7 * du.norm() * dv.norm()) {
            samples.push(Sample { point: point + normal * lift, normal });
        }
    });
    samples
}

fn refined(mut surface: Surface, samples: &[Sample]) -> Option<Surface> {
    for _ in 0..3 {
        surface = fit::improved(&surface, samples)?;
    }
    Some(surface).filter(is_sound)
}

fn is_sound(surface: &Surface) -> bool {
    let sized = |radius: f64| radius > 1e-6 && radius < 1e6;
    match *surface {
        Surface::Cylinder { radius, .. } | Surface::Sphere { radius, .. } => sized(radius),
        Surface::Cone { radius, half_angle, .. } => {
            sized(radius) && half_angle > 0.0 && half_angle < FRAC_PI_2
        }
        Surface::Torus { major, minor, .. } => sized(major.abs()) && sized(minor) && major > -minor,
        _ => true,
    }
}

/// How far the samples' normals may stray from the surface's. `None` if too little of it shows.
fn stray_allowed(surface: &Surface, samples: &[Sample]) -> Option<f64> {
    let frame = surface.frame()?;
    let spread = |of: &dyn Fn(&Sample) -> Vec3| {
        let first = samples.first().map(of)?;
        Some(samples.iter().map(|sample| (of(sample) - first).norm_squared()).fold(0.0, f64::max).sqrt())
    };
    let turn = match surface {
        Surface::Plane { .. } => return Some(FLAT),
        // A torus can match any two curvatures, so it has to show enough of both its circles.
        Surface::Torus { .. } => {
            let round = spread(&|sample| frame.local(&sample.point).xy().normalize().push(0.0))?;
            let across = spread(&|sample| {
                let rise = sample.normal.dot(&frame.z);
                Vec3::new(rise, (1.0 - rise * rise).max(0.0).sqrt(), 0.0)
            })?;
            round.min(across).powi(2)
        }
        _ => spread(&|sample| sample.normal)?,
    };
    (turn >= LEAST_TURN).then_some(STRAY * turn.min(1.0))
}

/// The same surface with its x, its seam and a sphere's poles where the spline has them.
fn aligned(mut surface: Surface, freeform: &Freeform) -> Surface {
    let [u, v] = freeform.basis().domain();
    let at = |s: f64, t: f64| {
        freeform.basis().point(Vec2::new(u[0] + (u[1] - u[0]) * s, v[0] + (v[1] - v[0]) * t))
    };
    let is_sphere = matches!(surface, Surface::Sphere { .. });
    if let Surface::Plane { frame } = &mut surface {
        *frame = Frame::new(frame.origin, frame.z, Some(at(1.0, 0.5) - at(0.0, 0.5))).unwrap_or(*frame);
    } else if let Surface::Cylinder { frame, .. }
    | Surface::Cone { frame, .. }
    | Surface::Sphere { frame, .. }
    | Surface::Torus { frame, .. } = &mut surface
    {
        let mut z = frame.z;
        if is_sphere {
            let facing = |[a, b, c]: [Vec3; 3]| (b - a).cross(&(c - a)).normalize();
            let along_u = [0.3, 0.6].map(|t| facing([0.1, 0.4, 0.7].map(|s| at(s, t))));
            let along_v = [0.3, 0.6].map(|s| facing([0.1, 0.4, 0.7].map(|t| at(s, t))));
            let parallels = [along_u, along_v].into_iter().find(|[a, b]| a.cross(b).norm() < 1e-3);
            let middle = at(0.5, 0.5) - frame.origin;
            z = parallels.map_or(middle.cross(&(at(0.7, 0.5) - frame.origin)), |[normal, _]| normal);
        }
        let seam = [at(0.0, 0.0), at(1.0, 1.0)].map(|corner| corner - frame.origin);
        let x = seam.into_iter().chain([at(0.0, 0.5) - frame.origin]).find(|x| x.cross(&z).norm() > 1e-3);
        *frame = Frame::new(frame.origin, z, x).unwrap_or(*frame);
    }
    surface
}
