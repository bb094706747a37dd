//! The leaf sort of a node.

use std::f64::consts::TAU;

use smallvec::SmallVec;

use super::reach::covered_angle;
use super::sort::{Figure, Round};
use super::{Leaf, Node, Rim};
use crate::geometry::{Axis, Curve, Surface, Vec3};
use crate::part::{Body, EdgeId, Trim};

pub(super) fn leaf(body: &Body, trims: &[Option<Trim>], node: &Node) -> Leaf {
    let face = body.face(node.pieces[0]);
    let rims = node.rims.len();
    let (kind, frame) = match &face.surface {
        _ if trims[node.pieces[0].0 as usize].is_none() => return Leaf::UNKNOWN,
        Surface::Unknown => return Leaf::UNKNOWN,
        Surface::Plane { .. } => return flat(body, &node.rims),
        Surface::Freeform(_) => {
            let closed = face.surface.periods() != [None, None];
            return Leaf::freeform().perforated(rims > 1 + usize::from(closed));
        }
        Surface::Cylinder { frame, .. } => (Round::Cylinder, frame),
        Surface::Cone { frame, .. } => (Round::Cone, frame),
        Surface::Sphere { frame, .. } => (Round::Sphere, frame),
        Surface::Torus { frame, .. } => (Round::Torus, frame),
    };
    let full = if kind == Round::Sphere {
        // A sphere's frame is arbitrary, so its rims must tell.
        node.rims.iter().all(|rim| is_one_circle(body, rim))
    } else {
        let pieces = node
            .pieces
            .iter()
            .filter_map(|piece| Some((body.face(*piece), trims[piece.0 as usize].as_ref()?)));
        covered_angle(frame, pieces) > TAU - 1e-3
    };
    Leaf::round(kind, !face.outward, full).perforated(rims > 1 + usize::from(full))
}

/// Arcs with one centre and radius may still lie in several planes, as round a blended corner.
fn is_one_circle(body: &Body, rim: &Rim) -> bool {
    let axis = |edge: &EdgeId| match &body.edge(*edge).curve {
        Curve::Circle { frame, .. } => frame.z,
        _ => Vec3::zeros(),
    };
    circle(body, rim).is_some() && rim.iter().all(|edge| body.precision.parallel(&axis(edge), &axis(&rim[0])))
}

/// The centre and radius of a plane's rim, if it is one circle.
pub(super) fn circle(body: &Body, rim: &Rim) -> Option<(Vec3, f64)> {
    let outline = Strokes::of(body, rim)?;
    if let ([], [circle]) = (&outline.lines[..], &outline.circles[..]) { Some(*circle) } else { None }
}

fn flat(body: &Body, rims: &[Rim]) -> Leaf {
    let outer = rims.first().and_then(|rim| Strokes::of(body, rim));
    let figure = outer.as_ref().map_or(Figure::Other, |outer| outer.figure(body));
    if let (Figure::Disc, Some(outer)) = (figure, outer) {
        let concentric = |(centre, _): (Vec3, f64)| body.precision.same_point(&centre, &outer.circles[0].0);
        if rims[1..].iter().filter_map(|rim| circle(body, rim)).any(concentric) {
            return Leaf::flat(Figure::Ring).perforated(rims.len() > 2);
        }
    }
    Leaf::flat(figure).perforated(rims.len() > 1)
}

/// The distinct lines and circles of a simple outline, however many edges each is split into.
#[derive(Default)]
struct Strokes {
    lines: SmallVec<Axis, 4>,
    circles: SmallVec<(Vec3, f64), 1>,
}

impl Strokes {
    /// `None` for an outline that is too rich to be a named figure.
    fn of(body: &Body, rim: &Rim) -> Option<Self> {
        let (mut strokes, precision) = (Self::default(), &body.precision);
        for edge in rim.iter().map(|edge| body.edge(*edge)) {
            match &edge.curve {
                Curve::Line { direction, .. } => {
                    let origin = edge.point_at(0.5);
                    let same = |line: &Axis| {
                        precision.parallel(&line.direction, direction)
                            && line.distance(&origin) <= precision.length
                    };
                    if !strokes.lines.iter().any(same) {
                        strokes.lines.push(Axis { origin, direction: *direction });
                    }
                }
                Curve::Circle { frame, radius } => {
                    let same = |known: &(Vec3, f64)| {
                        precision.same_point(&known.0, &frame.origin)
                            && precision.same_length(known.1, *radius)
                    };
                    if !strokes.circles.iter().any(same) {
                        strokes.circles.push((frame.origin, *radius));
                    }
                }
                _ => return None,
            }
            if strokes.lines.len() > 4 || strokes.circles.len() > 1 {
                return None;
            }
        }
        Some(strokes)
    }

    fn figure(&self, body: &Body) -> Figure {
        let precision = &body.precision;
        let through = |line: &Axis, centre: &Vec3| line.distance(centre) <= precision.length;
        let parallel = |a: &Axis, b: &Axis| precision.parallel(&a.direction, &b.direction);
        match (&self.lines[..], &self.circles[..]) {
            ([], [_]) => Figure::Disc,
            ([chord], [(centre, _)]) if through(chord, centre) => Figure::Semicircle,
            ([_], [_]) => Figure::Segment,
            ([a, b], [(centre, _)]) if through(a, centre) && through(b, centre) => Figure::Sector,
            ([_, _, _], []) => Figure::Triangle,
            (lines @ [first, _, _, _], []) => {
                if !lines.iter().all(|a| lines.iter().filter(|b| parallel(a, b)).count() == 2) {
                    Figure::Other
                } else if lines.iter().any(|line| precision.perpendicular(&line.direction, &first.direction))
                {
                    Figure::Rectangle
                } else {
                    Figure::Parallelogram
                }
            }
            _ => Figure::Other,
        }
    }
}
