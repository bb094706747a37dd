//! Gives a plate its thickness.

use super::drawing::{Bend, Contour};
use super::layout::Plate;
use super::ring::Segment;
use crate::geometry::{Curve, Frame, Surface, Vec2, Vec3};
use crate::part::{Body, Coedge, Crease, Edge, EdgeId, Face, FaceNumber, Flat, Loop, VertexId};

/// The upper side, the lower side and then one wall for each segment, numbered from `first`.
pub fn extrude(plate: &Plate, thickness: f64, first: FaceNumber) -> Body {
    let mut body =
        Body { flat: Some(Flat { thickness, creases: Vec::new(), traces: Vec::new() }), ..Body::default() };
    let mut faces = Vec::new();
    let (mut upper, mut lower) = (Vec::new(), Vec::new());
    for ring in plate {
        // Each segment has two vertices at its start, and the edges below, above and between them.
        let (vertex_base, edge_base) = (body.vertices.len(), body.edges.len());
        let count = ring.segments.len();
        let vertex =
            |index: usize, level: usize| VertexId((vertex_base + 2 * (index % count) + level) as u32);
        let coedge = |index: usize, which: usize, forward: bool| Coedge {
            edge: EdgeId((edge_base + 3 * (index % count) + which) as u32),
            forward,
        };
        for (index, segment) in ring.segments.iter().enumerate() {
            for (level, z) in [0.0, thickness].into_iter().enumerate() {
                let (curve, range) = curve_at(segment, z);
                body.vertices.push(segment.start.push(z));
                body.edges.push(Edge {
                    curve,
                    range,
                    vertices: [vertex(index, level), vertex(index + 1, level)],
                });
            }
            let curve = Curve::Line { origin: segment.start.push(0.0), direction: Vec3::z() };
            body.edges.push(Edge {
                curve,
                range: [0.0, thickness],
                vertices: [vertex(index, 0), vertex(index, 1)],
            });
            let boundary = [
                coedge(index, 0, true),
                coedge(index + 1, 2, true),
                coedge(index, 1, false),
                coedge(index, 2, false),
            ];
            let (surface, outward) = wall(segment);
            faces.push((surface, outward, vec![Loop::from(boundary)]));
        }
        upper.push((0..count).map(|index| coedge(index, 1, true)).collect::<Loop>());
        lower.push((0..count).rev().map(|index| coedge(index, 0, false)).collect::<Loop>());
    }
    let level = |z: f64| Surface::Plane { frame: Frame { origin: Vec3::z() * z, ..Frame::WORLD } };
    let all = [(level(thickness), true, upper), (level(0.0), false, lower)].into_iter().chain(faces);
    let face =
        |((surface, outward, loops), number)| Face { number, aliases: Vec::new(), surface, outward, loops };
    body.faces = all.zip(first..).map(face).collect();
    body
}

fn heading(from: Vec2, to: Vec2) -> Vec3 {
    (to - from).try_normalize(0.0).unwrap_or(Vec2::x()).push(0.0)
}

fn frame(origin: Vec3, z: Vec3, x: Vec3) -> Frame {
    Frame { origin, x, y: z.cross(&x), z }
}

fn curve_at(segment: &Segment, z: f64) -> (Curve, [f64; 2]) {
    match segment.arc {
        Some(arc) => {
            let frame =
                frame(arc.centre.push(z), Vec3::z() * arc.sweep.signum(), heading(arc.centre, segment.start));
            (Curve::Circle { frame, radius: arc.radius }, [0.0, arc.sweep.abs()])
        }
        None => {
            let direction = heading(segment.start, segment.end);
            (Curve::Line { origin: segment.start.push(z), direction }, [0.0, segment.length()])
        }
    }
}

/// The surface under a segment that has the material on its left, and whether it faces outward.
fn wall(segment: &Segment) -> (Surface, bool) {
    match segment.arc {
        Some(arc) => {
            let frame = frame(arc.centre.push(0.0), Vec3::z(), heading(arc.centre, segment.start));
            (Surface::Cylinder { frame, radius: arc.radius }, arc.sweep > 0.0)
        }
        None => {
            let along = heading(segment.start, segment.end);
            (Surface::Plane { frame: frame(segment.start.push(0.0), along.cross(&Vec3::z()), along) }, true)
        }
    }
}

/// A bend's lines as one crease. `None` if it has no line.
pub fn crease(bend: &Bend, thickness: f64) -> Option<Crease> {
    let lines =
        || bend.elements.iter().map(|element| element.segment).filter(|segment| segment.arc.is_none());
    let along = lines().find_map(|line| (line.end - line.start).try_normalize(1e-9))?;
    let points = || lines().flat_map(|line| [line.start, line.end]);
    let order = |a: &Vec2, b: &Vec2| a.dot(&along).total_cmp(&b.dot(&along));
    // A hem's opening angle is zero and has no sign to go by.
    let down = bend.opening < 0.0 || (bend.opening == 0.0 && bend.elements[0].dashed);
    Some(Crease {
        ends: [points().min_by(order)?, points().max_by(order)?].map(|end| end.push(thickness)),
        length: lines().map(|line| line.length()).sum(),
        angle: (180.0 - bend.opening.abs()) * if down { -1.0 } else { 1.0 },
        radius: bend.radius,
    })
}

/// A contour's elements as runs of corners. An arc comes in halves, since a whole circle has no bulge.
pub fn traces(contour: &Contour) -> Vec<Vec<[f64; 3]>> {
    let mut traces: Vec<Vec<[f64; 3]>> = Vec::new();
    for segment in contour.elements.iter().map(|element| element.segment) {
        let goes_on = |trace: &mut Vec<[f64; 3]>| {
            trace.last().is_some_and(|end| (Vec2::new(end[0], end[1]) - segment.start).norm() < 1e-5)
        };
        let mut trace = traces.pop_if(goes_on).unwrap_or_default();
        trace.pop();
        let bulge = segment.arc.map_or(0.0, |arc| (arc.sweep / 8.0).tan());
        let starts = [segment.start].into_iter().chain(segment.arc.map(|_| segment.middle()));
        trace.extend(starts.map(|start| [start.x, start.y, bulge]).chain([[
            segment.end.x,
            segment.end.y,
            0.0,
        ]]));
        traces.push(trace);
    }
    traces
}
