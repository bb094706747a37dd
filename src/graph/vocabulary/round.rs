//! What goes round an axis: a profile, rings of like faces, and helices.

use super::word::{measure, test};
use super::{Call, Chapter, Type};
use crate::graph::{NodeId, Sorts, profile, ties};

const FACE: (&str, Type) = ("face", Type::FACE);
const ABOUT: (&str, Type) = ("about", Type::Face(Sorts::AXIAL));
const WAY: (&str, Type) = ("way", Type::DIRECTION);

/// A profile may close on itself, so passing over faces must end somewhere.
const MOST_PASSED: usize = 16;

pub const CHAPTER: Chapter = Chapter {
    title: "Round an axis",
    words: &[
        test(
            "revolves",
            &[FACE, ABOUT],
            "The face's surface goes round the other's axis: it is coaxial, a plane square to it, a sphere on it, \
             or a spline swept round it.",
            |call| call.graph.revolves(call.face(0), call.face(1)),
        ),
        measure(
            "next_round",
            &[FACE, ABOUT, WAY],
            Type::FACE,
            "The next face of the profile round `about`, going on in the sense that leaves `about` at its end \
             towards `way`. Such faces share an arc round the axis.",
            |call| call.graph.next_round(call.face(0), call.face(1), &call.vector(2)).into(),
        ),
        measure(
            "next_round",
            &[FACE, ABOUT, WAY, ("passing", Type::Faces)],
            Type::FACE,
            "The same, passing over some faces.",
            |call| onward(call).find(|node| call.faces(3).binary_search(node).is_err()).into(),
        ),
        measure(
            "run_round",
            &[FACE, ABOUT, WAY, ("among", Type::Faces)],
            Type::Faces,
            "The faces that come next on the profile, for as long as they are among these.",
            |call| {
                let mut run: Vec<_> = onward(call).take_while(|node| call.faces(3).binary_search(node).is_ok()).collect();
                run.sort_unstable();
                run.dedup();
                run.into()
            },
        ),
        measure(
            "widest_beyond",
            &[("face", Type::Face(Sorts::AXIAL)), WAY],
            Type::LENGTH,
            "The greatest radius of the outer cylinders and cones further that way on the face's axis, or 0.",
            |call| call.graph.widest_beyond(call.face(0), &call.vector(1)).into(),
        ),
        measure(
            "repeated",
            &[ABOUT],
            Type::Faces,
            "All faces that are repeated evenly round the axis, five times or more. A few places may be empty.",
            |call| {
                let all: Vec<_> = call.graph.node_ids().collect();
                let rings = call.graph.axis(call.face(0)).map(|axis| call.graph.rings(&all, &axis));
                rings.map(|rings| rings.into_iter().flat_map(|ring| ring.1).collect::<Vec<_>>()).into()
            },
        )
        .costly(),
        measure(
            "repeats",
            &[("faces", Type::Faces), ABOUT],
            Type::NUMBER,
            "The number of places round the axis in the fullest ring of like faces among these.",
            |call| {
                let rings = call.graph.axis(call.face(1)).map(|axis| call.graph.rings(call.faces(0), &axis));
                let fullest = rings.into_iter().flatten().max_by_key(|(places, nodes)| (nodes.len(), *places));
                fullest.map(|(places, _)| places as f64).into()
            },
        )
        .costly(),
        measure(
            "lead",
            &[FACE, ABOUT],
            Type::LENGTH,
            "The advance in one turn of the face's longest edge that is a helix round the axis; negative if it is \
             left-handed.",
            |call| lead(call).into(),
        )
        .costly(),
    ],
};

fn onward(call: &Call) -> impl Iterator<Item = NodeId> {
    // Not `successors`, which looks one face ahead: that may be a plane with thousands of edges.
    (0..MOST_PASSED).scan(call.face(0), |node, _| {
        *node = call.graph.next_round(*node, call.face(1), &call.vector(2))?;
        Some(*node)
    })
}

fn lead(call: &Call) -> Option<f64> {
    let axis = call.graph.axis(call.face(1))?;
    let edges = call.graph.node(call.face(0)).rims.iter().flatten().map(|edge| call.graph.body.edge(*edge));
    let helices = edges.filter(|edge| profile::is_helix(edge, &axis));
    ties::greatest(helices, |helix| helix.length()).map(|helix| profile::lead(helix, &axis))
}
