//! The blank and the features' solids, ready for the page to sweep: outlines as chords, and the
//! triangles that fill them.

use std::f64::consts::TAU;

use serde::Serialize;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use crate::error::Result;
use crate::features::Study;
use crate::geometry::Vec2;
use crate::options::Deadline;
use crate::solid::{Path, Segment, Solid, Sweep};

/// The most that a chord turns through, in radians.
const TURN: f64 = TAU / 48.0;
/// A thinner prism, in millimetres, would only flicker on the face that it lies on.
const FILM: f64 = 0.05;

#[derive(Default, Serialize)]
pub struct Solids {
    blank: Vec<SweepView>,
    /// One list for each feature.
    features: Vec<Vec<SweepView>>,
}

#[derive(Serialize)]
struct SweepView {
    origin: [f64; 3],
    x: [f64; 3],
    z: [f64; 3],
    /// A prism has a length, and a revolution an angle in radians.
    length: Option<f64>,
    angle: Option<f64>,
    adds: bool,
    /// The solid lies to the left of each.
    loops: Vec<Vec<[f32; 2]>>,
    /// Anticlockwise triangles, by the places of their corners in the loops end to end.
    cap: Vec<usize>,
}

impl Solids {
    pub fn new(study: &mut Study, deadline: &Deadline) -> Result<Self> {
        let removal = study.removal()?;
        let is_film = |sweep: &Sweep| matches!(sweep.path, Path::Prism { length } if length < FILM);
        let views = |solid: &Solid| {
            deadline.check().map(|()| solid.iter().filter(|it| !is_film(it)).map(SweepView::new).collect())
        };
        Ok(Self {
            blank: views(&removal.blank)?,
            features: removal.solids.iter().map(views).collect::<Result<_>>()?,
        })
    }
}

impl SweepView {
    fn new(sweep: &Sweep) -> Self {
        let chords = |segment: &Segment| {
            let (segment, count) = (*segment, (segment.sweep().abs() / TURN - 1e-6).ceil().max(1.0));
            (0..count as u32).map(move |at| segment.point(f64::from(at) / count))
        };
        let loops: Vec<Vec<Vec2>> =
            sweep.loops.iter().map(|contour| contour.iter().flat_map(chords).collect()).collect();
        let (length, angle) = match sweep.path {
            Path::Prism { length } => (Some(length), None),
            Path::Revolution { angle } => (None, Some(angle)),
        };
        Self {
            origin: sweep.frame.origin.into(),
            x: sweep.frame.x.into(),
            z: sweep.frame.z.into(),
            length,
            angle,
            adds: sweep.adds,
            cap: if angle.is_some_and(|angle| angle > TAU - 1e-9) {
                Vec::new()
            } else {
                filled(sweep, &loops)
            },
            loops: loops
                .iter()
                .map(|points| points.iter().map(|point| point.cast().into()).collect())
                .collect(),
        }
    }
}

fn filled(sweep: &Sweep, loops: &[Vec<Vec2>]) -> Vec<usize> {
    let mut cdt = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
    // By vertex. Points that coincide are one vertex.
    let (mut places, mut place) = (Vec::new(), 0..);
    let mut vertex = |point: &Vec2| {
        let own = place.next();
        let vertex = cdt.insert(spade::mitigate_underflow(Point2::new(point.x, point.y))).ok()?;
        places.extend(own.filter(|_| vertex.index() == places.len()));
        Some(vertex)
    };
    let rings: Vec<Vec<_>> =
        loops.iter().map(|points| points.iter().filter_map(&mut vertex).collect()).collect();
    for ring in &rings {
        for (from, to) in ring.iter().zip(ring.iter().cycle().skip(1)).filter(|(from, to)| from != to) {
            cdt.try_add_constraint(*from, *to);
        }
    }
    let inner =
        cdt.inner_faces().filter(|face| sweep.covers(Vec2::new(face.center().x, face.center().y), 0.0));
    inner.flat_map(|face| face.vertices().map(|vertex| places[vertex.fix().index()])).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Frame;
    use crate::solid::outline::rectangle;

    #[test]
    fn a_cap_leaves_the_islands_out() {
        let square = |from: f64, to: f64| rectangle([Vec2::repeat(from), Vec2::repeat(to)]);
        let view = SweepView::new(
            &Sweep::prism(Frame::WORLD, vec![square(0.0, 10.0), square(2.0, 5.0)], [0.0, 1.0]).unwrap(),
        );
        let points: Vec<Vec2> =
            view.loops.iter().flatten().map(|point| nalgebra::Vector2::from(*point).cast()).collect();
        let areas = view
            .cap
            .chunks(3)
            .map(|at| (points[at[1]] - points[at[0]]).perp(&(points[at[2]] - points[at[0]])) / 2.0);
        assert_eq!(areas.sum::<f64>(), 91.0);
    }
}
