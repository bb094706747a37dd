//! Checks of splines, builders and recovery against shapes whose sizes are known.

use std::f64::consts::{PI, TAU};

use fastrand::Rng;

use super::*;

fn vector(rng: &mut Rng) -> Vec3 {
    Vec3::from_fn(|_, _| rng.f64() * 2.0 - 1.0)
}

fn placed(rng: &mut Rng) -> Frame {
    Frame::new(vector(rng) * 500.0, vector(rng), Some(vector(rng))).unwrap()
}

fn spline(curve: Curve, range: [f64; 2]) -> NurbsCurve {
    bezier::join(bezier::pieces(&curve, range)).unwrap()
}

fn arc(centre: Vec3, radius: f64, range: [f64; 2]) -> NurbsCurve {
    spline(Curve::Circle { frame: Frame { origin: centre, ..Frame::WORLD }, radius }, range)
}

fn segment(from: [f64; 2], to: [f64; 2]) -> NurbsCurve {
    let poles = [from, to].map(|[x, y]| Vec3::new(x, y, 0.0));
    NurbsCurve::new(1, vec![0.0, 0.0, 1.0, 1.0], &poles, None).unwrap()
}

/// The exact spline that a profile of (radius, height) sweeps about the frame's z.
fn turned(frame: &Frame, profile: &NurbsCurve, sweep: f64) -> Surface {
    let round = arc(Vec3::zeros(), 1.0, [0.0, sweep]);
    let ((ring, ring_weights), (poles, weights)) = (round.poles_and_weights(), profile.poles_and_weights());
    let net: Vec<Vec3> = ring
        .iter()
        .flat_map(|r| poles.iter().map(move |p| frame.point(&(r * p.x + Vec3::z() * p.y))))
        .collect();
    let weights: Vec<f64> = ring_weights.iter().flat_map(|r| weights.iter().map(move |w| r * w)).collect();
    let knots = [round.knots().to_vec(), profile.knots().to_vec()];
    NurbsSurface::new([2, profile.degree()], knots, [ring.len(), poles.len()], &net, Some(&weights))
        .unwrap()
        .into()
}

/// Bicubic Hermite patches through a surface, as a system without rational splines writes it.
fn approximated(surface: &Surface, [u, v]: [[f64; 2]; 2], spans: usize) -> Surface {
    let breaks = [u, v].map(|[low, high]| {
        (0..=spans).map(|i| low + (high - low) * i as f64 / spans as f64).collect::<Vec<_>>()
    });
    let count = 3 * spans + 1;
    let pole = |index: usize| {
        let [(u, du), (v, dv)] = [(0, index / count), (1, index % count)].map(|(along, i)| {
            let node = (i + 1) / 3;
            (
                breaks[along][node],
                (i as f64 - 3.0 * node as f64) * (breaks[along][1] - breaks[along][0]) / 3.0,
            )
        });
        let [point, by_u, by_v] = surface.derivatives(Vec2::new(u, v));
        let twist = (surface.derivatives(Vec2::new(u, v + 1e-6))[1] - by_u) / 1e-6;
        point + by_u * du + by_v * dv + twist * du * dv
    };
    let poles: Vec<Vec3> = (0..count * count).map(pole).collect();
    NurbsSurface::new([3, 3], breaks.each_ref().map(|b| bezier::knots(b, 3)), [count; 2], &poles, None)
        .unwrap()
        .into()
}

fn described(surface: &Surface) -> (&'static str, Vec<f64>) {
    match *surface {
        Surface::Plane { .. } => ("plane", vec![]),
        Surface::Cylinder { radius, .. } => ("cylinder", vec![radius]),
        Surface::Cone { half_angle, .. } => ("cone", vec![half_angle]),
        Surface::Sphere { radius, .. } => ("sphere", vec![radius]),
        Surface::Torus { major, minor, .. } => ("torus", vec![major, minor]),
        _ => ("freeform", vec![]),
    }
}

#[track_caller]
fn assert_recovers(surface: &Surface, tolerance: f64, kind: &str, sizes: &[f64], within: f64) {
    let (found, kept) = recover_surface(surface, tolerance).unwrap_or_else(|| panic!("no {kind} {sizes:?}"));
    let (found_kind, found_sizes) = described(&found);
    assert_eq!(found_kind, kind, "{sizes:?}");
    assert!(sizes.iter().zip(&found_sizes).all(|(a, b)| (a - b).abs() < within), "{sizes:?} {found_sizes:?}");
    let Surface::Freeform(freeform) = surface else { unreachable!() };
    let [u, v] = freeform.basis().domain().map(|[low, high]| low + (high - low) * 0.43);
    let (point, normal) = (surface.point(Vec2::new(u, v)), surface.normal(Vec2::new(u, v)));
    let uv = found.parameters(&point, None);
    assert!((found.point(uv) - point).norm() < within);
    assert_eq!(found.normal(uv).dot(&normal) > 0.0, kept);
}

#[test]
fn exact_splines_give_their_true_surface() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..30 {
        let frame = placed(&mut rng);
        let (r, h) =
            (1.0 + rng.f64() * 80.0, (0.2 + rng.f64() * 100.0) * if rng.bool() { 1.0 } else { -1.0 });
        let sweep = if rng.bool() { TAU } else { 0.3 + rng.f64() * 5.0 };
        let check = |profile: NurbsCurve, kind: &str, sizes: &[f64]| {
            assert_recovers(&turned(&frame, &profile, sweep), 1e-3, kind, sizes, 1e-6);
        };
        check(segment([0.0, h], [r, h]), "plane", &[]);
        check(segment([r, 0.0], [r, h]), "cylinder", &[r]);
        check(segment([0.0, 0.0], [r, h]), "cone", &[(r / h.abs()).atan()]);
        check(segment([r, 0.0], [r + 0.02, h]), "cone", &[(0.02 / h.abs()).atan()]);
        check(arc(Vec3::zeros(), r, [-PI / 2.0, rng.f64()]), "sphere", &[r]);
        let (minor, start) = (r * (0.02 + 0.9 * rng.f64()), rng.f64() * TAU);
        check(arc(Vec3::x() * r, minor, [start, start + 1.5]), "torus", &[r, minor]);
        check(arc(Vec3::x() * -r, 2.0 * r, [-0.5, 0.9]), "torus", &[-r, 2.0 * r]);
    }
}

#[test]
fn a_narrow_torus_is_neither_cone_nor_cylinder() {
    let frame = placed(&mut Rng::with_seed(2));
    for (range, sweep) in [([0.7, 0.74], TAU), ([-0.02, 0.02], PI), ([0.0, 1.5], 0.01)] {
        assert_recovers(
            &turned(&frame, &arc(Vec3::x() * 20.0, 1.0, range), sweep),
            1e-2,
            "torus",
            &[20.0, 1.0],
            1e-4,
        );
    }
}

#[test]
fn approximations_are_recovered_within_the_tolerance_only() {
    let frame = placed(&mut Rng::with_seed(3));
    for (surface, v) in [
        (Surface::Cylinder { frame, radius: 10.0 }, [0.0, 30.0]),
        (Surface::Cone { frame, radius: 9.0, half_angle: 0.5 }, [0.0, 3.0]),
        (Surface::Sphere { frame, radius: 10.0 }, [-0.3, 1.2]),
        (Surface::Torus { frame, major: 10.0, minor: 2.0 }, [0.0, 1.5]),
    ] {
        let (kind, sizes) = described(&surface);
        let spline = approximated(&surface, [[0.0, PI], v], 5);
        assert_recovers(&spline, 1e-2, kind, &sizes, 1e-2);
        // Only a cylinder may stray as far as the usual cubic arc, whatever the tolerance.
        assert_eq!(recover_surface(&spline, 1e-4).is_some(), kind == "cylinder", "{kind}");
        let rougher = approximated(&surface, [[0.0, PI], v], 4);
        assert!(recover_surface(&rougher, 1e-4).is_none(), "{kind}");
    }
}

#[test]
fn a_narrow_approximated_band_keeps_its_kind() {
    let frame = placed(&mut Rng::with_seed(9));
    for (surface, v) in [
        (Surface::Cone { frame, radius: 40.0, half_angle: PI / 4.0 }, [0.0, 0.5]),
        (Surface::Cone { frame, radius: 40.0, half_angle: 0.005 }, [0.0, 2.0]),
        (Surface::Sphere { frame, radius: 40.0 }, [0.7, 0.715]),
    ] {
        let (kind, sizes) = described(&surface);
        assert_recovers(&approximated(&surface, [[0.0, PI], v], 24), 2e-2, kind, &sizes, 1e-2);
    }
}

#[test]
fn a_coarse_narrow_cone_keeps_its_axis_and_angle() {
    let frame = placed(&mut Rng::with_seed(10));
    let cone = Surface::Cone { frame, radius: 50.0, half_angle: PI / 4.0 };
    let found = recover_surface(&approximated(&cone, [[0.0, PI], [0.0, 0.3]], 6), 2e-2);
    let Some((Surface::Cone { frame: found, half_angle, .. }, _)) = found else { panic!("{found:?}") };
    assert!((found.z - frame.z).norm() < 2e-4 && (half_angle - PI / 4.0).abs() < 2e-4, "{half_angle}");
    assert!(found.axis().distance(&frame.origin) < 1e-2);
}

#[test]
fn freeform_patches_stay_freeform_however_small() {
    let mut rng = Rng::with_seed(4);
    for size in [0.05, 0.5, 5.0, 50.0] {
        for _ in 0..20 {
            // A height field that bends over some twenty millimetres.
            let mut coefficient = |i: i32, j: i32| match (i, j) {
                (1, 0) => Vec3::x() * size,
                (0, 1) => Vec3::y() * size,
                _ => {
                    Vec3::z()
                        * (0.5 + rng.f64())
                        * 10.0
                        * (size / 20.0f64).powi(i + j)
                        * f64::from(1 - j % 2 * 2)
                }
            };
            let patch = (0..4).map(|j| (0..4).map(|i| coefficient(i, j)).collect()).collect();
            let surface = NurbsSurface::from_powers([&[0.0, 1.0]; 2], &[patch]).unwrap().into();
            assert!(recover_surface(&surface, 1e-2).is_none(), "{size}");
        }
    }
}

#[test]
fn a_dent_between_the_first_samples_is_seen() {
    let knots: Vec<f64> = [0.0; 2].into_iter().chain((0..=38).map(f64::from)).chain([38.0; 2]).collect();
    let pole =
        |i: i32| Vec3::new(f64::from(i / 40), f64::from(i % 40), if i == 20 * 40 + 20 { 0.1 } else { 0.0 });
    let poles: Vec<Vec3> = (0..1600).map(pole).collect();
    let dented = NurbsSurface::new([2, 2], [knots.clone(), knots], [40, 40], &poles, None).unwrap();
    assert!(recover_surface(&dented.into(), 1e-3).is_none());
}

#[test]
fn spline_edges_give_their_true_curve_in_either_sense() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..30 {
        let (frame, a) = (placed(&mut rng), 0.5 + rng.f64() * 50.0);
        let (start, sweep) = (rng.f64() * TAU, if rng.bool() { TAU } else { 0.5 + rng.f64() * 5.0 });
        let line = Curve::Line { origin: frame.origin, direction: frame.x };
        for truth in [line, Curve::Circle { frame, radius: a }, Curve::Ellipse { frame, a, b: a * 0.6 }] {
            let nurbs = spline(truth.clone(), [start, start + sweep]);
            let mut ends = nurbs.domain();
            ends.rotate_left(rng.usize(..2));
            let curve = Curve::from(nurbs);
            let (found, range) = recover_curve(&curve, ends, 1e-3).unwrap();
            assert!((range[1] - range[0] - sweep).abs() < 1e-5, "{found:?}");
            assert!((0..2).all(|i| (found.point(range[i]) - curve.point(ends[i])).norm() < 1e-6));
            match (&found, truth) {
                (Curve::Line { .. }, Curve::Line { .. }) => {}
                (Curve::Circle { radius, .. }, Curve::Circle { .. }) => assert!((radius - a).abs() < 1e-6),
                (Curve::Ellipse { a: long, b, .. }, Curve::Ellipse { .. }) => {
                    assert!((long - a).hypot(b - a * 0.6) < 1e-4)
                }
                other => panic!("{other:?}"),
            }
        }
    }
}

#[test]
fn conics_pass_through_their_points_and_are_no_ellipses() {
    let frame = placed(&mut Rng::with_seed(6));
    let parabola = [-2.0, 0.3, 5.0].map(|t| frame.point(&Vec3::new(3.0 * t * t, 6.0 * t, 0.0)));
    let hyperbola = [-1.0f64, 0.3, 2.5].map(|t| frame.point(&Vec3::new(3.0 * t.cosh(), 2.0 * t.sinh(), 0.0)));
    for (curve, points) in [
        (Curve::parabola(&frame, 3.0, &[parabola[0], parabola[2]]).unwrap(), parabola),
        (Curve::hyperbola(&frame, 3.0, 2.0, &[hyperbola[0], hyperbola[2]]).unwrap(), hyperbola),
    ] {
        let ts = points.map(|point| curve.parameter(&point));
        assert!(ts.is_sorted() && (0..3).all(|i| (curve.point(ts[i]) - points[i]).norm() < 1e-7));
        assert!(recover_curve(&curve, [ts[0], ts[2]], 1e-3).is_none());
    }
}

#[test]
fn a_composite_follows_its_segments() {
    let round = Curve::from(arc(Vec3::zeros(), 5.0, [0.0, TAU]));
    let chord = Curve::polyline(&[Vec3::y() * -5.0, Vec3::y(), Vec3::y() * 5.0]).unwrap();
    let letter = Curve::composite(&[(round, [3.0, 5.0]), (chord, [2.0, 0.0])]).unwrap();
    assert_eq!(letter.period(), Some(4.0));
    for (t, x, y) in [(1.0, 5.0, 0.0), (2.0, 0.0, 5.0), (2.5, 0.0, 3.0), (3.5, 0.0, -2.0)] {
        assert!((letter.point(t) - Vec3::new(x, y, 0.0)).norm() < 1e-9);
    }
}

#[test]
fn swept_surfaces_hold_their_profile_and_know_their_normal() {
    let mut rng = Rng::with_seed(7);
    for _ in 0..10 {
        let f = placed(&mut rng);
        let at = |x: f64, y: f64, z: f64| f.point(&Vec3::new(x, y, z));
        let sign = if rng.bool() { 1.0 } else { -1.0 };
        let line =
            |origin: Vec3, direction: Vec3| Curve::Line { origin, direction: direction.normalize() * sign };
        let circle = |x: f64| Curve::Circle {
            frame: Frame::new(at(x, 0.0, 1.0), f.y * sign, Some(f.x)).unwrap(),
            radius: 3.0,
        };
        let ellipse =
            Curve::Ellipse { frame: Frame::new(at(9.0, 0.0, 0.0), f.y, Some(f.x)).unwrap(), a: 3.0, b: 2.0 };
        for (curve, revolved, extruded) in [
            (line(at(5.0, 0.0, 0.0), f.z), "cylinder", "plane"),
            (line(at(5.0, 0.0, 0.0), f.x), "plane", "plane"),
            (line(at(5.0, 0.0, 0.0), f.x - f.z), "cone", "plane"),
            (line(at(5.0, 0.0, 0.0), f.y + f.z), "freeform", "plane"),
            (circle(0.0), "sphere", "cylinder"),
            (circle(9.0), "torus", "cylinder"),
            (circle(-1.0), "torus", "cylinder"),
            (spline(circle(9.0), [0.0, 2.0]).into(), "torus", "cylinder"),
            (ellipse, "freeform", "freeform"),
        ] {
            let (point, tangent) = curve.point_and_derivative(0.8);
            let around = f.z.cross(&(point - f.origin));
            for (built, kind, normal) in [
                (Surface::revolution(&curve, f.axis(), &[point]), revolved, around.cross(&tangent)),
                (Surface::extrusion(&curve, f.y, &[point]), extruded, tangent.cross(&f.y)),
            ] {
                let (surface, kept) = built.unwrap();
                assert_eq!(described(&surface).0, kind);
                let uv = surface.parameters(&point, None);
                assert!((surface.point(uv) - point).norm() < 1e-6, "{kind}");
                let expected = normal.normalize() * if kept { 1.0 } else { -1.0 };
                assert!((surface.normal(uv) - expected).norm() < 1e-6, "{kind}");
                let (moved, _) = surface.offset(0.5).unwrap();
                let lifted = point + surface.normal(uv) * 0.5;
                assert!((moved.point(moved.parameters(&lifted, None)) - lifted).norm() < 1e-5, "{kind}");
            }
        }
    }
}

#[test]
fn inversion_finds_points_on_wavy_and_pointed_surfaces() {
    let mut rng = Rng::with_seed(8);
    let knots: Vec<f64> = [0.0; 3].into_iter().chain((0..=27).map(f64::from)).chain([27.0; 3]).collect();
    let poles: Vec<Vec3> =
        (0..900).map(|i| Vec3::new(f64::from(i / 30), f64::from(i % 30), rng.f64() * 6.0)).collect();
    let wavy = NurbsSurface::new([3, 3], [knots.clone(), knots], [30, 30], &poles, None).unwrap().into();
    let ball = turned(&placed(&mut rng), &arc(Vec3::zeros(), 7.0, [-PI / 2.0, PI / 2.0]), TAU);
    let nearly_closed = turned(&placed(&mut rng), &segment([5.0, 0.0], [5.0, 900.0]), TAU - 0.01);
    for surface in [wavy, ball, nearly_closed] {
        let Surface::Freeform(freeform) = &surface else { unreachable!() };
        for _ in 0..150 {
            let share = |x: f64| (x * x * (3.0 - 2.0 * x)).powi(2);
            let uv = Vec2::from(
                freeform.basis().domain().map(|[low, high]| low + (high - low) * share(rng.f64())),
            );
            let point = surface.point(uv);
            let gap = (surface.point(surface.parameters(&point, None)) - point).norm();
            assert!(gap < 1e-6, "{uv:?} {gap}");
        }
    }
}

#[test]
fn inversion_tells_apart_the_turns_of_a_tight_spiral() {
    let turn = |i: i32| f64::from(i) * 0.9;
    let poles: Vec<Vec3> =
        (0..60).map(|i| Vec3::new(20.0 * turn(i).cos(), 20.0 * turn(i).sin(), 0.05 * turn(i))).collect();
    let curve = NurbsCurve::new(3, (0..64).map(f64::from).collect(), &poles, None).unwrap();
    for t in (0..500).map(|i| 3.0 + f64::from(i) * 0.113) {
        assert!((curve.parameter(&curve.point_and_derivative(t).0) - t).abs() < 1e-6, "{t}");
    }
}

#[test]
fn inconsistent_splines_are_refused() {
    let poles = [Vec3::zeros(), Vec3::x()];
    assert!(NurbsCurve::new(1, vec![0.0, 1.0, 0.5, 1.0], &poles, None).is_err());
    assert!(NurbsCurve::new(2, vec![0.0, 0.0, 1.0, 1.0], &poles, None).is_err());
    assert!(NurbsCurve::new(1, vec![0.0, 0.0, 1.0, 1.0], &poles, Some(&[1.0, 0.0])).is_err());
    assert!(Curve::polyline(&[]).is_err() && Curve::polyline(&[Vec3::x(), Vec3::x() * f64::NAN]).is_err());
}

/// By the definition of the basis functions, with homogeneous poles.
fn by_definition(degree: usize, knots: &[f64], t: f64, pole: impl Fn(usize) -> [f64; 4]) -> [f64; 4] {
    let mut basis: Vec<f64> = knots.windows(2).map(|span| f64::from(span[0] <= t && t < span[1])).collect();
    for p in 1..=degree {
        let ramp =
            |i: usize| if knots[i + p] > knots[i] { (t - knots[i]) / (knots[i + p] - knots[i]) } else { 0.0 };
        basis =
            (0..basis.len() - 1).map(|i| ramp(i) * basis[i] + (1.0 - ramp(i + 1)) * basis[i + 1]).collect();
    }
    std::array::from_fn(|at| basis.iter().enumerate().map(|(i, share)| share * pole(i)[at]).sum())
}

#[test]
fn splines_of_every_degree_have_the_points_and_slopes_of_their_definition() {
    let mut rng = Rng::with_seed(22);
    for degrees in (1..=17).flat_map(|degree| [[degree, 3], [2, degree], [degree, 8]]) {
        // Single knots and repeated ones, which are evaluated in different ways.
        let knots = degrees.map(|degree| {
            let inner =
                [0.1, 0.15, 0.5, 0.7].map(|knot| vec![knot; rng.choice([1, degree.max(2) - 1]).unwrap()]);
            [vec![0.0; degree + 1], inner.concat(), vec![1.0; degree + 1]].concat()
        });
        let counts = [0, 1].map(|at| knots[at].len() - degrees[at] - 1);
        let poles: Vec<_> = (0..counts[0] * counts[1]).map(|_| vector(&mut rng) * 100.0).collect();
        let weights: Vec<_> = poles.iter().map(|_| 0.5 + rng.f64()).collect();
        let pole = |at: usize| (poles[at] * weights[at]).push(weights[at]).into();
        let place = |[x, y, z, w]: [f64; 4]| Vec3::new(x, y, z) / w;
        let row = |i: usize, v: f64| by_definition(degrees[1], &knots[1], v, |j| pole(i * counts[1] + j));
        let wanted = |u: f64, v: f64| place(by_definition(degrees[0], &knots[0], u, |i| row(i, v)));
        let surface = NurbsSurface::new(degrees, knots.clone(), counts, &poles, Some(&weights)).unwrap();
        let first = (&poles[..counts[1]], Some(&weights[..counts[1]]));
        let border = NurbsCurve::new(degrees[1], knots[1].clone(), first.0, first.1).unwrap();

        let (u, v, step) = (0.2 + 0.7 * rng.f64(), 0.01 + 0.98 * rng.f64(), 1e-7);
        let slopes = [wanted(u + step, v) - wanted(u - step, v), wanted(u, v + step) - wanted(u, v - step)];
        let found = surface.derivatives(Vec2::new(u, v));
        assert!((found[0] - wanted(u, v)).norm() < 1e-9, "{degrees:?}");
        assert!((0..2).all(|at| (found[at + 1] - slopes[at] / (2.0 * step)).norm() < 1e-3), "{degrees:?}");
        surface.for_grid(&[u], &[v], |seen| assert!((0..3).all(|at| (seen[at] - found[at]).norm() < 1e-7)));
        let (point, rate) = border.point_and_derivative(v);
        assert!((point - place(row(0, v))).norm() < 1e-9, "{degrees:?}");
        assert!((rate - (place(row(0, v + step)) - place(row(0, v - step))) / (2.0 * step)).norm() < 1e-3);
    }
}
