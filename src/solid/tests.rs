use std::f64::consts::{PI, TAU};

use super::closing::{Closing, Ends};
use super::outline::{area, encloses, follow, rectangle};
use super::{Segment, Sweep};
use crate::geometry::{Frame, Vec2, Vec3};

fn at(x: f64, y: f64) -> Vec2 {
    Vec2::new(x, y)
}

fn line(x: f64, y: f64, to_x: f64, to_y: f64) -> Vec<Segment> {
    vec![Segment::line(at(x, y), at(to_x, to_y))]
}

/// The areas of the regions in a 100 × 50 rectangle.
fn closed(traces: Vec<Vec<Segment>>, ends: Ends) -> Vec<f64> {
    let regions = Closing::new(traces, 0.005).regions([at(0.0, 0.0), at(100.0, 50.0)], ends).unwrap();
    let of = |region: &Vec<Vec<Segment>>| region.iter().map(|contour| area(contour)).sum::<f64>();
    regions.iter().map(|region| (of(region) * 1e3).round() / 1e3).collect()
}

#[test]
fn a_ring_has_the_volume_that_pappus_gives() {
    let tube = Segment::arcs(at(10.0, 3.0), at(10.0, 5.0), -TAU).collect();
    let ring = Sweep::revolution(Frame::WORLD, vec![tube]).unwrap();
    assert!((ring.volume() - TAU * 10.0 * PI * 4.0).abs() < 1e-9);
    assert!(ring.contains(&Vec3::new(0.0, 10.0, 3.0)) && !ring.contains(&Vec3::new(0.0, 7.9, 3.0)));
    assert!(ring.holds(&Vec3::new(8.2, 0.0, 3.0), 0.1) && !ring.holds(&Vec3::new(8.2, 0.0, 3.0), 0.3));
}

#[test]
fn a_half_disc_makes_a_ball() {
    let mut half: Vec<_> = Segment::arcs(at(0.0, 0.0), at(0.0, -3.0), PI).collect();
    half.extend(line(0.0, 3.0, 0.0, -3.0));
    let ball = Sweep::revolution(Frame::WORLD, vec![half]).unwrap();
    assert!((ball.volume() - 36.0 * PI).abs() < 1e-9);
    assert!(ball.holds(&Vec3::zeros(), 1.0));
}

#[test]
fn an_island_is_left_out_of_a_prism() {
    let island: Vec<_> = Segment::arcs(at(5.0, 5.0), at(7.0, 5.0), TAU).collect();
    assert!(encloses(&island, at(5.0, 5.0)), "the centre lies on both chords");
    let loops = vec![rectangle([at(0.0, 0.0), at(10.0, 10.0)]), island];
    let prism = Sweep::prism(Frame::WORLD, loops, [2.0, 5.0]).unwrap();
    assert!((prism.volume() - 3.0 * (100.0 - 4.0 * PI)).abs() < 1e-9);
    assert!(prism.contains(&Vec3::new(1.0, 5.0, 3.0)) && !prism.contains(&Vec3::new(5.0, 5.5, 3.0)));
}

#[test]
fn traces_run_on_to_the_frame() {
    assert_eq!(
        closed(vec![line(20.0, 10.0, 30.0, 10.0), line(90.0, 18.0, 40.0, 18.0)], Ends::Round),
        [800.0]
    );
    assert_eq!(closed(vec![line(20.0, 40.0, 30.0, 40.0)], Ends::Round), [1000.0]);
    assert_eq!(closed(vec![line(20.0, 40.0, 30.0, 40.0)], Ends::Square), [100.0]);
}

#[test]
fn traces_run_on_to_their_corners_and_across_gaps() {
    let sides = vec![
        line(12.0, 10.0, 15.0, 10.0),
        line(20.0, 10.0, 28.0, 10.0),
        line(30.0, 12.0, 30.0, 18.0),
        line(28.0, 20.0, 5.0, 20.0),
        line(10.0, 20.0, 10.0, 12.0),
    ];
    assert_eq!(closed(sides, Ends::Round), [200.0]);
}

#[test]
fn an_arc_closes_its_circle_or_its_chord() {
    let half = || vec![Segment::arcs(at(50.0, 25.0), at(40.0, 25.0), PI).collect()];
    assert_eq!(closed(half(), Ends::Round), [314.159]);
    assert_eq!(closed(half(), Ends::Chord), [157.08]);
    assert_eq!(closed(half(), Ends::Straight), [657.08]);
}

#[test]
fn arcs_follow_an_ellipse() {
    let point = |step: u32| (f64::from(step) * TAU / 720.0).sin_cos();
    let points: Vec<_> = (0..=720).map(point).map(|(sin, cos)| at(20.0 * cos, 10.0 * sin)).collect();
    let mut arcs = Vec::new();
    follow(&points, 0.004, &mut arcs);
    assert!(arcs.len() <= 40 && (area(&arcs) - 200.0 * PI).abs() < 0.1, "{} arcs", arcs.len());
}
