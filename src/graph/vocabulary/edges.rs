//! The edges between neighbours, and the loops round a face.

use super::space::distinct;
use super::word::{measure, test};
use super::{Call, Chapter, Nodes, Type};
use crate::geometry::{Curve, Frame, Vec3};
use crate::graph::{Graph, NodeId, Rim, Sorts, ties};
use crate::part::Edge;

const FACE: (&str, Type) = ("face", Type::FACE);
const TWO: &[(&str, Type)] = &[("a", Type::FACE), ("b", Type::FACE)];
const ALONG: &[(&str, Type)] = &[("a", Type::FACE), ("b", Type::FACE), ("direction", Type::DIRECTION)];

pub const EDGES: Chapter = Chapter {
    title: "Edges and loops",
    words: &[
        measure(
            "edge_angle",
            TWO,
            Type::ANGLE,
            "The mean angle between two neighbours' normals along their edge.",
            |call| call.graph.link(call.face(0), call.face(1)).map(|link| link.angle).into(),
        ),
        measure("edge_length", TWO, Type::LENGTH, "The length of all that two neighbours share.", |call| {
            shared(call).map(Edge::length).reduce(|a, b| a + b).into()
        }),
        measure(
            "edge_point",
            TWO,
            Type::POINT,
            "The middle of the longest edge that two neighbours share.",
            |call| ties::greatest(shared(call), |edge| edge.length()).map(|edge| edge.point_at(0.5)).into(),
        ),
        measure(
            "edge_direction",
            TWO,
            Type::DIRECTION,
            "The direction, in either sense, of a straight shared edge.",
            |call| line(call).into(),
        ),
        measure(
            "edge_radius",
            TWO,
            Type::LENGTH,
            "The radius of the largest arc that two neighbours share.",
            |call| arc(call).map(|(_, radius)| radius).into(),
        ),
        measure("edge_centre", TWO, Type::POINT, "The centre of that arc.", |call| {
            arc(call).map(|(frame, _)| frame.origin).into()
        }),
        measure(
            "edge_low",
            ALONG,
            Type::LENGTH,
            "The least `dot(point, direction)` on the shared edges.",
            |call| reaches(call).map(|reach| reach[0]).reduce(f64::min).into(),
        ),
        measure(
            "edge_high",
            ALONG,
            Type::LENGTH,
            "The greatest `dot(point, direction)` on the shared edges.",
            |call| reaches(call).map(|reach| reach[1]).reduce(f64::max).into(),
        ),
        measure("perimeter", &[FACE], Type::LENGTH, "The length of all the face's loops.", |call| {
            let edges = call.graph.node(call.face(0)).rims.iter().flatten();
            edges.map(|edge| call.graph.body.edge(*edge).length()).sum::<f64>().into()
        }),
        measure("loops", &[FACE], Type::NUMBER, "How many loops of edges bound the face.", |call| {
            (call.graph.node(call.face(0)).rims.len() as f64).into()
        }),
        measure("degree", &[FACE], Type::NUMBER, "How many neighbours the face has.", |call| {
            (call.graph.adjacency.neighbours(call.face(0)).len() as f64).into()
        }),
        measure(
            "neighbours",
            &[("faces", Type::Faces)],
            Type::Faces,
            "The other faces that border on these.",
            |call| {
                let all = call
                    .faces(0)
                    .iter()
                    .flat_map(|&node| call.graph.adjacency.neighbours(node))
                    .map(|it| it.node);
                distinct(all.filter(|node| call.faces(0).binary_search(node).is_err())).into()
            },
        ),
        measure(
            "outline",
            &[("plane", Type::Face(Sorts::PLANE))],
            Type::Faces,
            "The neighbours along a plane's outer loop.",
            |call| {
                call.graph
                    .node(call.face(0))
                    .rims
                    .first()
                    .map(|rim| along(call.graph, call.face(0), rim))
                    .into()
            },
        ),
        test(
            "within",
            &[FACE, ("plane", Type::Face(Sorts::PLANE))],
            "The face meets the plane on one of the plane's inner loops.",
            |call| {
                let (graph, plane) = (call.graph, call.face(1));
                let [outer, _, ..] = &graph.node(plane).rims[..] else { return false };
                graph
                    .link(call.face(0), plane)
                    .is_some_and(|link| link.edges.iter().any(|edge| !outer.contains(edge)))
            },
        ),
    ],
};

fn shared<'a>(call: &Call<'a>) -> impl Iterator<Item = &'a Edge> + use<'a> {
    let graph = call.graph;
    graph
        .link(call.face(0), call.face(1))
        .into_iter()
        .flat_map(|link| &link.edges)
        .map(|edge| graph.body.edge(*edge))
}

fn reaches(call: &Call) -> impl Iterator<Item = [f64; 2]> {
    let direction = call.vector(2).try_normalize(1e-12);
    let edges = call.graph.link(call.face(0), call.face(1)).into_iter().flat_map(|link| &link.edges);
    edges.filter_map(move |edge| Some(call.graph.edge_reach(*edge, &direction?)))
}

fn line(call: &Call) -> Option<Vec3> {
    let mut directions = shared(call).map(|edge| match edge.curve {
        Curve::Line { direction, .. } => Some(direction),
        _ => None,
    });
    let first = directions.next()??;
    directions
        .all(|other| other.is_some_and(|other| call.graph.body.precision.parallel(&first, &other)))
        .then_some(first)
}

fn arc<'a>(call: &Call<'a>) -> Option<(&'a Frame, f64)> {
    let arcs = shared(call).filter_map(|edge| match &edge.curve {
        Curve::Circle { frame, radius } => Some((frame, *radius)),
        _ => None,
    });
    ties::greatest(arcs, |arc| arc.1)
}

fn along(graph: &Graph, node: NodeId, rim: &Rim) -> Nodes {
    distinct(rim.iter().filter_map(|edge| graph.across(node, *edge)))
}
