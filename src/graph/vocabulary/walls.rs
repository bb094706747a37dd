//! Faces as strips, and sets of faces as the walls of a prism.

use std::f64::consts::{PI, TAU};

use super::space::{distinct, unit};
use super::word::{measure, test};
use super::{Call, Chapter, Type};
use crate::geometry::{Frame, Vec3, atan2};
use crate::graph::{Graph, NodeId, Sorts, ties};

const FACE: (&str, Type) = ("face", Type::FACE);
const FACES: (&str, Type) = ("faces", Type::Faces);
const DIRECTION: (&str, Type) = ("direction", Type::DIRECTION);

pub const STRIPS: Chapter = Chapter {
    title: "Faces as strips",
    words: &[
        measure(
            "flanks",
            &[FACE],
            Type::Faces,
            "The neighbours along a curved face's length. A cylinder or a slender cone's sector runs along its \
             axis, another cone or a torus round it, and a freeform face the way in which it is least curved.",
            |call| distinct(call.graph.flanks(call.face(0)).iter().map(|flank| flank.0)).into(),
        ),
        test(
            "lies_between",
            &[FACE, ("a", Type::FACE), ("b", Type::FACE)],
            "`a` and `b` are flanks on opposite sides of the face; on a plane, along parallel edges.",
            |call| call.graph.lies_between(call.face(0), call.face(1), call.face(2)),
        ),
        measure(
            "breadth",
            &[FACE, ("neighbour", Type::FACE)],
            Type::LENGTH,
            "How far the face reaches away from its edge with a neighbour.",
            |call| call.graph.breadth(call.face(0), call.face(1)).into(),
        )
        .costly(),
        measure(
            "section_radius",
            &[FACE],
            Type::LENGTH,
            "The radius of a curved face across its length.",
            |call| call.graph.section(call.face(0)).map(|section| section.radius.abs()).into(),
        ),
        measure(
            "section_angle",
            &[FACE],
            Type::ANGLE,
            "The angle through which it turns, across its length.",
            |call| call.graph.section(call.face(0)).map(|section| section.turn.to_degrees()).into(),
        ),
        test("hollow", &[FACE], "It is hollow across its length.", |call| {
            call.graph.section(call.face(0)).is_some_and(|section| section.radius < 0.0)
        }),
    ],
};

pub const WALLS: Chapter = Chapter {
    title: "Sets of walls",
    words: &[
        test(
            "swept_along",
            &[FACES, DIRECTION],
            "Each face is straight along the direction, as a prism's walls are.",
            |call| {
                unit(call, 1)
                    .is_some_and(|way| call.faces(0).iter().all(|&node| call.graph.is_swept(node, &way)))
            },
        ),
        test(
            "convex_space",
            &[FACES],
            "The faces bound a convex space of air: none bulges, and none has its centroid behind another.",
            |call| bound_convex_space(call.graph, call.faces(0)),
        ),
        test(
            "encircle",
            &[FACES, DIRECTION],
            "Seen along the direction, the walls form a closed ring round air.",
            |call| unit(call, 1).is_some_and(|way| call.graph.encircle(call.faces(0), way)),
        )
        .costly(),
        measure(
            "girth",
            &[FACES, DIRECTION],
            Type::LENGTH,
            "The length of the walls' outline, seen along the direction.",
            |call| unit(call, 1).and_then(|way| call.graph.girth(call.faces(0), way)).into(),
        )
        .costly(),
        measure(
            "band",
            &[FACE, DIRECTION],
            Type::Faces,
            "The faces swept along the direction that are joined to this one, side by side.",
            |call| unit(call, 1).map(|way| call.graph.band(call.face(0), &way).to_vec()).into(),
        )
        .costly(),
        measure(
            "connected",
            &[FACES, ("seeds", Type::Faces)],
            Type::Faces,
            "Those of the faces that can be reached from the seeds, over edges, without leaving the set.",
            |call| {
                let is_member = |node: &NodeId| call.faces(0).binary_search(node).is_ok();
                call.graph
                    .spread(call.faces(1).iter().copied().filter(is_member), |_, next| is_member(&next))
                    .into()
            },
        ),
        measure(
            "loop_starts",
            &[("plane", Type::Face(Sorts::PLANE))],
            Type::Faces,
            "One neighbour on each of the plane's inner loops.",
            |call| {
                let (graph, plane) = (call.graph, call.face(0));
                let inner = graph.node(plane).rims.iter().skip(1);
                distinct(
                    inner.filter_map(|rim| rim.iter().filter_map(|edge| graph.across(plane, *edge)).min()),
                )
                .into()
            },
        ),
        measure(
            "loop_with",
            &[("plane", Type::Face(Sorts::PLANE)), ("neighbour", Type::FACE)],
            Type::Faces,
            "The plane's neighbours along the loop on which it meets this one.",
            |call| {
                let (graph, plane) = (call.graph, call.face(0));
                let rim = graph.rim_with(plane, call.face(1));
                rim.map(|rim| distinct(rim.iter().filter_map(|edge| graph.across(plane, *edge)))).into()
            },
        ),
        measure(
            "opening",
            &[FACES, DIRECTION],
            Type::ANGLE,
            "Seen along the direction, the widest gap between the faces' normals: under 180° for walls that shut \
             a space in, 180° for a U, 270° for an L and 360° for one plane.",
            |call| widest_gap(call).map(|(angle, _)| angle.to_degrees()).into(),
        ),
        measure(
            "way_out",
            &[FACES, DIRECTION],
            Type::DIRECTION,
            "The way out through the middle of that opening.",
            |call| widest_gap(call).map(|(_, way)| way).into(),
        ),
    ],
};

fn bound_convex_space(graph: &Graph, nodes: &[NodeId]) -> bool {
    nodes.iter().all(|&one| {
        let bulges = graph.section(one).map_or(graph.is(one, Sorts::OUTER), |section| section.radius > 0.0);
        let tangent = graph.normal(one).map(|normal| (graph.node(one).centroid, normal));
        let tangent = tangent.or_else(|| graph.spot(one).map(|spot| (spot.point, spot.normal)));
        let is_behind = |&other: &NodeId| {
            tangent.is_some_and(|(point, normal)| {
                (graph.node(other).centroid - point).dot(&normal) < -graph.lift()
            })
        };
        !bulges && !nodes.iter().any(is_behind)
    })
}

fn widest_gap(call: &Call) -> Option<(f64, Vec3)> {
    let frame = Frame::new(Vec3::zeros(), call.vector(1), Some(call.graph.askew()))?;
    let mut angles = smallvec::SmallVec::<f64, 16>::new();
    let mut see = |normal: Vec3| {
        let (x, y) = (normal.dot(&frame.x), normal.dot(&frame.y));
        if x * x + y * y > 0.01 {
            angles.push(atan2(y, x));
        }
    };
    for &node in call.faces(0) {
        match call.graph.is(node, Sorts::PLANE) {
            true => see(call.graph.way(node)),
            false => call.graph.normals(node).for_each(&mut see),
        }
    }
    angles.sort_by(f64::total_cmp);
    angles.push(angles.first()? + TAU);
    let widest = ties::greatest(angles.windows(2), |pair| pair[1] - pair[0])?;
    Some((widest[1] - widest[0], frame.radial_and_tangent((widest[0] + widest[1]) / 2.0 + PI).0))
}
