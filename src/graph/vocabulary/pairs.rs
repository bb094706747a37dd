//! How two faces lie to each other, whether they touch or not.

use super::word::{measure, test};
use super::{Call, Chapter, Meaning, Type, Word};
use crate::geometry::{Surface, Vec3, atan2};
use crate::graph::{Graph, NodeId, Sorts};

const fn two(sorts: Sorts) -> [(&'static str, Type); 2] {
    [("a", Type::Face(sorts)), ("b", Type::Face(sorts))]
}

const DIRECTED: &[(&str, Type)] = &two(Sorts::PLANE.or(Sorts::AXIAL));
const DIRECTIONS: &[(&str, Type)] = &[("a", Type::DIRECTION), ("b", Type::DIRECTION)];
const AXIAL: (&str, Type) = ("face", Type::Face(Sorts::AXIAL));

/// A relation whose classes the graph keeps as an index.
macro_rules! indexed {
    ($name:literal, $arguments:expr, $index:ident, $doc:literal) => {
        Word {
            name: $name,
            arguments: $arguments,
            doc: $doc,
            meaning: Meaning::Pair {
                holds: |graph, a, b| graph.$index().together(a, b),
                candidates: |graph, node| graph.$index().of(node),
            },
            costly: false,
        }
    };
}

pub const PAIRS: Chapter = Chapter {
    title: "Two faces",
    words: &[
        indexed!("coaxial", &two(Sorts::AXIAL), axes, "The faces have one axis."),
        indexed!(
            "coplanar",
            &two(Sorts::PLANE),
            surfaces,
            "The faces lie in one plane and face the same way."
        ),
        indexed!(
            "same_surface",
            &two(Sorts::PLANE.or(Sorts::ROUND)),
            surfaces,
            "The faces lie on one surface, with the material on the same side."
        ),
        indexed!(
            "parallel",
            DIRECTED,
            directions,
            "Two planes, or the axes of two round faces, are parallel."
        ),
        test("parallel", DIRECTIONS, "The directions are parallel, in either sense.", |call| {
            units(call).is_some_and(|(a, b)| call.graph.body.precision.parallel(&a, &b))
        }),
        test(
            "perpendicular",
            DIRECTED,
            "Two planes, two axes, or a plane and an axis are at right angles.",
            |call| {
                angle(call)
                    .is_some_and(|angle| (angle - 90.0).abs().to_radians() <= call.graph.body.precision.angle)
            },
        ),
        test("perpendicular", DIRECTIONS, "The directions are at right angles.", |call| {
            units(call).is_some_and(|(a, b)| call.graph.body.precision.perpendicular(&a, &b))
        }),
        test("facing", &two(Sorts::PLANE), "Two parallel planes look at each other across air.", |call| {
            let (graph, a, b) = (call.graph, call.face(0), call.face(1));
            graph.normal(a).zip(graph.normal(b)).is_some_and(|(own, other)| {
                graph.body.precision.parallel(&own, &other)
                    && own.dot(&other) < 0.0
                    && (graph.node(b).centroid - graph.node(a).centroid).dot(&own)
                        > graph.body.precision.length
            })
        }),
        measure(
            "angle",
            DIRECTED,
            Type::ANGLE,
            "Between two planes' normals (up to 180°), or between two axes or a plane and an axis (up to 90°).",
            |call| angle(call).into(),
        ),
        measure("angle", DIRECTIONS, Type::ANGLE, "The angle between two directions, up to 180°.", |call| {
            let [a, b] = [call.vector(0), call.vector(1)];
            (a.norm_squared().min(b.norm_squared()) > 1e-24).then(|| between(&a, &b)).into()
        }),
        measure(
            "distance",
            &two(Sorts::PLANE.or(Sorts::ROUND)),
            Type::LENGTH,
            "The shortest distance between two planes, axes or centres of spheres, each taken as endless. A \
             plane has none from what is not parallel to it.",
            |call| distance(call.graph, call.face(0), call.face(1)).into(),
        ),
        measure(
            "on_surface",
            &[("face", Type::Face(Sorts::PLANE.or(Sorts::ROUND)))],
            Type::Faces,
            "All the faces for which `same_surface` holds with this one.",
            |call| call.graph.surfaces().of(call.face(0)).into(),
        ),
        measure(
            "next_on_surface",
            &[AXIAL],
            Type::Face(Sorts::AXIAL),
            "The next face on the same surface, by centroids along `axis(face)`.",
            |call| next(call.graph, call.graph.surfaces().of(call.face(0)), call.face(0)).into(),
        ),
        measure(
            "first_on_axis",
            &[AXIAL],
            Type::Face(Sorts::AXIAL),
            "One face that stands for the axis: the same for all coaxial faces.",
            |call| call.graph.axes().of(call.face(0)).first().copied().into(),
        ),
    ],
};

fn units(call: &Call) -> Option<(Vec3, Vec3)> {
    call.vector(0).try_normalize(1e-12).zip(call.vector(1).try_normalize(1e-12))
}

fn between(a: &Vec3, b: &Vec3) -> f64 {
    atan2(a.cross(b).norm(), a.dot(b)).to_degrees()
}

fn angle(call: &Call) -> Option<f64> {
    let [a, b] = [call.face(0), call.face(1)];
    let angle = between(&call.graph.direction(a)?, &call.graph.direction(b)?);
    Some(match [a, b].map(|node| call.graph.is(node, Sorts::PLANE)) {
        [true, true] => angle,
        [false, false] => angle.min(180.0 - angle),
        _ => (90.0 - angle).abs(),
    })
}

fn distance(graph: &Graph, a: NodeId, b: NodeId) -> Option<f64> {
    let precision = &graph.body.precision;
    let anchor = |node: NodeId| match (graph.surface(node), graph.axis(node)) {
        (Surface::Sphere { frame, .. }, _) => frame.origin,
        (_, Some(axis)) => axis.foot(&graph.node(node).centroid),
        _ => graph.node(node).centroid,
    };
    let rank = |node| (graph.normal(node).is_none(), graph.axis(node).is_none());
    let (a, b) = if rank(a) <= rank(b) { (a, b) } else { (b, a) };
    let offset = anchor(b) - anchor(a);
    if let Some(normal) = graph.normal(a) {
        let parallel = graph.normal(b).is_none_or(|other| precision.parallel(&normal, &other))
            && graph.axis(b).is_none_or(|axis| precision.perpendicular(&normal, &axis.direction));
        return parallel.then(|| offset.dot(&normal).abs());
    }
    let Some(axis) = graph.axis(a) else { return Some(offset.norm()) };
    let square =
        graph.axis(b).and_then(|other| axis.direction.cross(&other.direction).try_normalize(precision.angle));
    Some(square.map_or_else(|| axis.distance(&anchor(b)), |square| offset.dot(&square).abs()))
}

/// The member after `node` in a class that is ordered along its axis.
fn next(graph: &Graph, class: &[NodeId], node: NodeId) -> Option<NodeId> {
    let order =
        |other: &NodeId| graph.axial_place(*other).total_cmp(&graph.axial_place(node)).then(other.cmp(&node));
    class.get(class.binary_search_by(order).ok()? + 1).copied()
}
