//! Where the air is: rays, the envelope, and faces that a cut has parted.

use super::word::{measure, test};
use super::{Call, Chapter, Nodes, Type};
use crate::geometry::Vec3;
use crate::graph::{Hit, NodeId, Sorts};

const FACE: (&str, Type) = ("face", Type::FACE);
const FACES: (&str, Type) = ("faces", Type::Faces);
const PLANE: (&str, Type) = ("plane", Type::Face(Sorts::PLANE));
const POINT: (&str, Type) = ("point", Type::POINT);
const DIRECTION: (&str, Type) = ("direction", Type::DIRECTION);
const NUMBER: (&str, Type) = ("number", Type::NUMBER);

pub const AIR: Chapter = Chapter {
    title: "Air and material",
    words: &[
        measure(
            "spot",
            &[FACE],
            Type::POINT,
            "A point well inside the face. A centroid can lie off it.",
            |call| call.graph.spot(call.face(0)).map(|spot| spot.point).into(),
        ),
        measure("spot_normal", &[FACE], Type::DIRECTION, "The normal there, out of the material.", |call| {
            call.graph.spot_normal(call.face(0)).into()
        }),
        measure(
            "hit",
            &[POINT, DIRECTION],
            Type::FACE,
            "The first face that a ray meets. It may start on a face.",
            |call| ray(call).map(|hit| hit.node).into(),
        )
        .costly(),
        measure(
            "clearance",
            &[POINT, DIRECTION],
            Type::LENGTH,
            "How far a ray runs before it meets a face.",
            |call| ray(call).map(|hit| hit.distance).into(),
        )
        .costly(),
        test("clear", &[POINT, DIRECTION], "A ray meets no face.", |call| {
            unit(call, 1).is_none_or(|way| call.graph.is_clear_within(call.vector(0), way, f64::INFINITY))
        })
        .costly(),
        test("clear_between", &[POINT, ("other", Type::POINT)], "No face lies between two points.", |call| {
            call.graph.is_clear_between(call.vector(0), call.vector(1))
        })
        .costly(),
        test("in_material", &[POINT], "The point lies inside the body.", |call| {
            call.graph.is_in_material(call.vector(0))
        })
        .costly(),
        measure("ahead", &[FACE], Type::FACE, "The face that this one looks at, from its spot.", |call| {
            let spot = call.graph.spot(call.face(0));
            spot.and_then(|spot| call.graph.first_hit(spot.point, spot.normal)).map(|hit| hit.node).into()
        })
        .costly(),
        test(
            "exposed",
            &[FACES, DIRECTION],
            "From just off each face's spot, a ray that way meets nothing.",
            |call| is_exposed(call, f64::INFINITY),
        )
        .costly(),
        test(
            "exposed",
            &[FACES, DIRECTION, ("room", Type::LENGTH)],
            "The same, as far as `room` beyond the faces' own extent.",
            |call| is_exposed(call, call.number(2)),
        )
        .costly(),
        measure(
            "whole",
            &[FACES],
            Type::Faces,
            "The faces with their other pieces: what lies on the same surface, with only air between.",
            |call| match call.faces(0) {
                [only] => call.graph.whole(*only).into(),
                faces => {
                    let leaders = distinct(faces.iter().map(|&node| call.graph.leader(node)));
                    leaders.iter().flat_map(|&node| call.graph.whole(node)).copied().collect::<Nodes>().into()
                }
            },
        ),
        measure(
            "leader",
            &[FACE],
            Type::FACE,
            "The largest piece in `whole(face)`, which can stand for them all.",
            |call| call.graph.leader(call.face(0)).into(),
        ),
    ],
};

pub const ENVELOPE: Chapter = Chapter {
    title: "The box round the body",
    words: &[
        measure(
            "box_axis",
            &[NUMBER],
            Type::DIRECTION,
            "Along the box's longest (1), middle (2) or shortest (3) edge. The box is square to as much of the \
             body's area as can be, wherever the file puts the body.",
            |call| box_edge(call).map(|at| call.graph.envelope().axes()[at]).into(),
        ),
        measure("box_size", &[NUMBER], Type::LENGTH, "The length of that edge.", |call| {
            box_edge(call).map(|at| call.graph.envelope().size()[at]).into()
        }),
        measure(
            "box_high",
            &[DIRECTION],
            Type::LENGTH,
            "The greatest `dot(point, direction)` in the box.",
            |call| unit(call, 0).map(|direction| call.graph.envelope().high(&direction)).into(),
        ),
        test("square_to_box", &[DIRECTION], "The direction runs along an edge of the box.", |call| {
            unit(call, 0).is_some_and(|direction| call.graph.is_square(&direction))
        }),
        test("on_box", &[FACE], "The face is a plane in a side of the box.", |call| {
            call.graph.is_on_envelope(call.face(0))
        }),
        measure(
            "corners_ahead",
            &[PLANE],
            Type::NUMBER,
            "How many of the box's eight corners the plane cuts off.",
            |call| {
                let (graph, plane) = (call.graph, call.face(0));
                let ahead = |normal: Vec3| {
                    let corners = graph.envelope().corners();
                    corners
                        .iter()
                        .filter(|&corner| (corner - graph.node(plane).centroid).dot(&normal) > graph.lift())
                        .count()
                };
                graph.normal(plane).map(|normal| ahead(normal) as f64).into()
            },
        ),
    ],
};

pub(super) fn unit(call: &Call, at: usize) -> Option<Vec3> {
    call.vector(at).try_normalize(1e-12)
}

pub(super) fn distinct(nodes: impl Iterator<Item = NodeId>) -> Nodes {
    let mut nodes: Nodes = nodes.collect();
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

fn ray(call: &Call) -> Option<Hit> {
    call.graph.first_hit(call.vector(0), unit(call, 1)?)
}

fn box_edge(call: &Call) -> Option<usize> {
    [1.0, 2.0, 3.0].iter().position(|number| *number == call.number(0))
}

fn is_exposed(call: &Call, room: f64) -> bool {
    let (graph, Some(direction)) = (call.graph, unit(call, 1)) else { return false };
    let end = if room.is_finite() { graph.reach(call.faces(0), &direction)[1] + room } else { room };
    call.faces(0).iter().filter_map(|&node| graph.spot(node)).all(|spot| {
        let start = spot.point + spot.normal * graph.lift();
        graph.is_clear_within(start, direction, end - start.dot(&direction))
    })
}
