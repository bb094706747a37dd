use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, SQRT_2, TAU};

use super::*;
use crate::geometry::{Curve, Frame, NurbsCurve, NurbsSurface};
use crate::part::{Coedge, Edge, EdgeId, VertexId};

const FRAME: Frame = Frame::WORLD;

/// An edge, and whether the loop runs its way.
type Use = (Curve, [f64; 2], bool);

fn line(from: [f64; 3], to: [f64; 3]) -> Use {
    let run = Vec3::from(to) - Vec3::from(from);
    (Curve::Line { origin: from.into(), direction: run.normalize() }, [0.0, run.norm()], true)
}

fn arc(centre: [f64; 3], axis: Vec3, radius: f64, range: [f64; 2], forward: bool) -> Use {
    (Curve::Circle { frame: Frame::new(centre.into(), axis, None).unwrap(), radius }, range, forward)
}

fn ring(z: f64, radius: f64, forward: bool) -> Use {
    arc([0.0, 0.0, z], Vec3::z(), radius, [0.0, TAU], forward)
}

fn trim(surface: Surface, outward: bool, loops: Vec<Vec<Use>>) -> Trim {
    let mut body = Body::default();
    let mut add = |(curve, range, forward): Use| {
        body.edges.push(Edge { curve, range, vertices: [VertexId(0); 2] });
        Coedge { edge: EdgeId(body.edges.len() as u32 - 1), forward }
    };
    let loops = loops.into_iter().map(|uses| uses.into_iter().map(&mut add).collect()).collect();
    Trim::new(&body, &Face { number: 1, aliases: Vec::new(), surface, outward, loops }).unwrap()
}

#[track_caller]
fn check(trim: &Trim, area: f64, centroid: [f64; 3], inside: [f64; 2], outside: [f64; 2]) {
    assert!((trim.area - area).abs() < 1e-6 * area, "area {} for {area}", trim.area);
    assert!((trim.centroid - Vec3::from(centroid)).norm() < 1e-5, "centroid {:?}", trim.centroid);
    assert!(trim.contains(inside.into()) && trim.contains(trim.interior()));
    assert!(!trim.contains(outside.into()));
}

#[test]
fn a_ring_is_the_same_whatever_its_flags_say() {
    for flags in 0..8 {
        let loops = vec![vec![ring(0.0, 2.0, flags & 1 == 0)], vec![ring(0.0, 5.0, flags & 2 == 0)]];
        let ring = trim(Surface::Plane { frame: FRAME }, flags & 4 == 0, loops);
        check(&ring, 21.0 * PI, [0.0; 3], [4.999, 0.0], [0.0, 1.999]);
    }
}

#[test]
fn a_half_disc_has_its_centroid_off_the_centre() {
    let sides = vec![arc([0.0; 3], Vec3::z(), 3.0, [0.0, PI], true), line([-3.0, 0.0, 0.0], [3.0, 0.0, 0.0])];
    let half = trim(Surface::Plane { frame: FRAME }, true, vec![sides]);
    check(&half, 4.5 * PI, [0.0, 4.0 / PI, 0.0], [0.0, 2.9], [0.0, -0.1]);
}

#[test]
fn a_plate_with_many_holes_knows_each() {
    let hole = |i: i32| {
        vec![arc([f64::from(i % 10) * 3.0, f64::from(i / 10) * 3.0, 0.0], Vec3::z(), 1.0, [0.0, TAU], false)]
    };
    let rim = vec![arc([13.5, 13.5, 0.0], Vec3::z(), 30.0, [0.0, TAU], true)];
    let plate = trim(Surface::Plane { frame: FRAME }, true, (0..100).map(hole).chain([rim]).collect());
    check(&plate, 800.0 * PI, [13.5, 13.5, 0.0], [7.5, 9.0], [21.5, 9.5]);
}

#[test]
fn a_band_needs_no_seam() {
    let cylinder = Surface::Cylinder { frame: FRAME, radius: 2.0 };
    let (up, down) = (line([2.0, 0.0, 0.0], [2.0, 0.0, 5.0]), line([2.0, 0.0, 5.0], [2.0, 0.0, 0.0]));
    for loops in [
        vec![vec![ring(0.0, 2.0, true), up, ring(5.0, 2.0, false), down]],
        vec![vec![ring(5.0, 2.0, false)], vec![ring(0.0, 2.0, true)]],
        vec![vec![ring(5.0, 2.0, true)], vec![ring(0.0, 2.0, true)]],
    ] {
        let band = trim(cylinder.clone(), true, loops);
        check(&band, 20.0 * PI, [0.0, 0.0, 2.5], [-3.0, 1.0], [1.0, 5.1]);
        assert!((band.bounds[1].x - band.bounds[0].x - TAU).abs() < 1e-9);
    }
}

#[test]
fn a_slanted_cut_leaves_the_mean_height() {
    let frame = Frame::new(Vec3::new(0.0, 0.0, 5.0), Vec3::new(-1.0, 0.0, 1.0), None).unwrap();
    let cut = (Curve::Ellipse { frame, a: 2.0 * SQRT_2, b: 2.0 }, [0.0, TAU], false);
    let band = trim(
        Surface::Cylinder { frame: FRAME, radius: 2.0 },
        true,
        vec![vec![ring(0.0, 2.0, true)], vec![cut]],
    );
    check(&band, 20.0 * PI, [0.4, 0.0, 2.7], [0.0, 6.5], [PI, 3.5]);
}

#[test]
fn a_cone_closes_at_its_apex() {
    let cone = Surface::Cone { frame: FRAME, radius: 0.0, half_angle: FRAC_PI_4 };
    for forward in [false, true] {
        let (down, up) = (line([3.0, 0.0, 3.0], [0.0; 3]), line([0.0; 3], [3.0, 0.0, 3.0]));
        for sides in [vec![ring(3.0, 3.0, forward)], vec![ring(3.0, 3.0, forward), down, up]] {
            check(
                &trim(cone.clone(), true, vec![sides]),
                9.0 * PI * SQRT_2,
                [0.0, 0.0, 2.0],
                [2.0, 1.0],
                [2.0, 3.5],
            );
        }
    }
}

#[test]
fn a_loop_on_a_sphere_chooses_its_side() {
    let sphere = Surface::Sphere { frame: FRAME, radius: 5.0 };
    let with = |side: Use| trim(sphere.clone(), true, vec![vec![side]]);
    check(&with(ring(3.0, 4.0, true)), 20.0 * PI, [0.0, 0.0, 4.0], [0.0, 1.0], [0.0, 0.0]);
    check(&with(ring(3.0, 4.0, false)), 80.0 * PI, [0.0, 0.0, -1.0], [0.0, 0.0], [0.0, 1.0]);
    let rest = with(arc([4.0, 0.0, 0.0], Vec3::x(), 3.0, [0.0, TAU], false));
    check(&rest, 90.0 * PI, [-0.5, 0.0, 0.0], [2.0, 0.0], [0.0, 0.0]);
    assert!((trim(sphere.clone(), true, Vec::new()).area - 100.0 * PI).abs() < 1e-9);
    // The edge passes over both poles.
    let half = with(arc([0.0; 3], Vec3::x(), 5.0, [0.1, 0.1 + TAU], true));
    assert!((half.area - 50.0 * PI).abs() < 1e-6, "{}", half.area);
}

#[test]
fn a_torus_is_banded_either_way() {
    let torus = Surface::Torus { frame: FRAME, major: 10.0, minor: 2.0 };
    // From the top of the tube over its inner equator to the bottom, across v = ±π.
    let inner = trim(torus.clone(), true, vec![vec![ring(2.0, 10.0, true)], vec![ring(-2.0, 10.0, false)]]);
    check(&inner, TAU * 2.0 * (10.0 * PI - 4.0), [0.0; 3], [1.0, -3.0], [1.0, 0.0]);
    let start = arc([10.0, 0.0, 0.0], Vec3::y(), 2.0, [0.0, TAU], true);
    let end = arc([0.0, 10.0, 0.0], Vec3::x(), 2.0, [0.0, TAU], true);
    let elbow = trim(torus, true, vec![vec![start], vec![end]]);
    let offset = 10.2 / FRAC_PI_2;
    check(&elbow, FRAC_PI_2 * 10.0 * TAU * 2.0, [offset, offset, 0.0], [0.5, 2.0], [2.0, 2.0]);
}

#[test]
fn edges_know_their_length_and_reach() {
    let (curve, range, _) = arc([1.0, 0.0, 0.0], Vec3::z(), 2.0, [FRAC_PI_4, PI], true);
    let edge = Edge { curve, range, vertices: [VertexId(0); 2] };
    assert!((edge.length() - 1.5 * PI).abs() < 1e-12);
    let [low, high] = edge.reach(&Vec3::y());
    assert!(low.abs() < 1e-12 && (high - 2.0).abs() < 1e-12);
    let samples = edge.sample(0.01, 1.0);
    let sag = |w: &[(f64, Vec3)]| 2.0 - ((w[0].1 + w[1].1) / 2.0 - Vec3::x()).norm();
    assert!(samples.windows(2).all(|w| sag(w) <= 0.01) && samples.len() < 16);
}

#[test]
fn a_spline_reaches_its_summit_between_knots() {
    // The parabola y = 4x - x², whose summit of 4 lies at x = 2.
    let poles = [Vec3::zeros(), Vec3::new(1.5, 6.0, 0.0), Vec3::new(3.0, 3.0, 0.0)];
    let curve = NurbsCurve::new(2, vec![0.0, 0.0, 0.0, 1.0, 1.0, 1.0], &poles, None).unwrap();
    let edge = Edge { curve: Curve::Nurbs(curve.into()), range: [0.0, 1.0], vertices: [VertexId(0); 2] };
    let [low, high] = edge.reach(&Vec3::y());
    assert!(low == 0.0 && (high - 4.0).abs() < 1e-9, "{high}");
}

#[test]
fn a_parallel_with_the_tubes_radius_is_no_meridian() {
    // The torus is a little off the axis of its rims, as fitted ones are.
    let frame = Frame { origin: Vec3::new(0.0015, 0.0, 0.0), ..FRAME };
    let torus = Surface::Torus { frame, major: 6.0, minor: 3.0 };
    let quarter = trim(torus, true, vec![vec![ring(3.0, 6.0, true)], vec![ring(0.0, 3.0, false)]]);
    let wanted = TAU * 3.0 * (6.0 * FRAC_PI_2 - 3.0);
    assert!((quarter.area - wanted).abs() < 1e-3 * wanted, "{}", quarter.area);
}

#[test]
fn a_spline_face_with_many_knots_has_its_true_area() {
    // The trough z = x² / 20 for x up to 20, with a knot at each half millimetre.
    let knots: Vec<_> = (-2..=42).map(|at| f64::from(at.clamp(0, 40)) / 2.0).collect();
    let poles = |y: fn(f64) -> f64| {
        let pole =
            |it: &[f64]| Vec3::new(it[0].midpoint(it[1]), y(it[0].midpoint(it[1])), it[0] * it[1] / 20.0);
        Vec::from_iter(knots[1..44].windows(2).map(pole))
    };
    let parabola = |y, forward| -> Use {
        (
            Curve::Nurbs(NurbsCurve::new(2, knots.clone(), &poles(y), None).unwrap().into()),
            [0.0, 20.0],
            forward,
        )
    };
    let (near, far, across) = (poles(|_| 0.0), poles(|_| 20.0), vec![0.0, 0.0, 1.0, 1.0]);
    let by_rows: Vec<_> = near.iter().zip(&far).flat_map(|(a, b)| [*a, *b]).collect();
    let troughs = [
        (NurbsSurface::new([2, 1], [knots.clone(), across.clone()], [42, 2], &by_rows, None), true),
        (NurbsSurface::new([1, 2], [across, knots.clone()], [2, 42], &[near, far].concat(), None), false),
    ];
    for (trough, outward) in troughs {
        let area = |back: Vec<Use>| {
            let out = vec![parabola(|_| 0.0, true), line([20.0, 0.0, 20.0], [20.0, 20.0, 20.0])];
            trim(trough.clone().unwrap().into(), outward, vec![[out, back].concat()]).area
        };
        let whole = area(vec![parabola(|_| 20.0, false), line([0.0, 20.0, 0.0], [0.0; 3])]);
        assert!((whole / (100.0 * (2.0 * 5_f64.sqrt() + 2_f64.asinh())) - 1.0).abs() < 1e-5, "{whole}");
        let half = area(vec![parabola(|x| x, false)]);
        assert!((half / (100.0 / 3.0 * (125_f64.sqrt() - 1.0)) - 1.0).abs() < 1e-5, "{half}");
    }
}
