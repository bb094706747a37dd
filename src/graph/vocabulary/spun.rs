//! The outline that the body sweeps as it spins about an axis.

use super::word::measure;
use super::{Call, Chapter, Type};
use crate::graph::{NodeId, Sorts};

const FACE: (&str, Type) = ("face", Type::FACE);
const ABOUT: (&str, Type) = ("about", Type::Face(Sorts::AXIAL));
const WAY: (&str, Type) = ("way", Type::DIRECTION);

pub const CHAPTER: Chapter = Chapter {
    title: "The spun outline",
    words: &[
        measure(
            "spun_faces",
            &[ABOUT],
            Type::Faces,
            "The faces that go round the axis and lie on the outline that the body sweeps as it spins: its \
             greatest radius at each height. The planes at which that radius jumps are among them.",
            |call| call.graph.spun(call.face(0)).map(|spun| spun.faces.clone()).into(),
        )
        .costly(),
        measure("spun_radius", &[ABOUT], Type::LENGTH, "The outline's greatest radius.", |call| {
            call.graph.spun(call.face(0)).map(|spun| spun.radius).into()
        })
        .costly(),
        measure(
            "spun_radius",
            &[ABOUT, ("point", Type::POINT)],
            Type::LENGTH,
            "Its radius at the height of a point; 0 beyond the body's ends.",
            |call| {
                call.graph
                    .spun(call.face(0))
                    .map(|spun| spun.radius_at(spun.height_of(&call.vector(1))))
                    .into()
            },
        )
        .costly(),
        measure(
            "spun_length",
            &[("faces", Type::Faces), ABOUT],
            Type::LENGTH,
            "How far along the axis these faces form the outline.",
            |call| call.graph.spun(call.face(1)).map(|spun| spun.length_of(call.faces(0))).into(),
        )
        .costly(),
        measure(
            "next_spun",
            &[FACE, ABOUT, WAY, ("passing", Type::Faces)],
            Type::FACE,
            "The next face on the outline that way, passing over some. There is none where the face's end is \
             hidden, or where only corners sweep past, as a hexagon's do.",
            |call| {
                let spun = call.graph.spun(call.face(1));
                spun.and_then(|it| {
                    it.after(call.graph, call.face(0), call.vector(2)).find(|it| !is_listed(call, it))
                })
                .into()
            },
        )
        .costly(),
        measure(
            "spun_run",
            &[FACE, ABOUT, WAY, ("among", Type::Faces)],
            Type::Faces,
            "The faces that come next on the outline, for as long as they are among these.",
            |call| run(call).into(),
        )
        .costly(),
        measure(
            "spun_off",
            &[("faces", Type::Faces), ABOUT, ("radius", Type::LENGTH)],
            Type::Solid,
            "What a lathe takes off the blank down to a radius, outside the outline: along the faces, and on \
             from their ends for as long as the outline stays within that radius.",
            |call| call.graph.spun_off(call.faces(0), call.face(1), call.number(2)).into(),
        )
        .costly(),
    ],
};

fn is_listed(call: &Call, node: &NodeId) -> bool {
    call.faces(3).binary_search(node).is_ok()
}

fn run(call: &Call) -> Option<Vec<NodeId>> {
    let spun = call.graph.spun(call.face(1))?;
    let after = spun.after(call.graph, call.face(0), call.vector(2));
    let mut run: Vec<_> = after.take_while(|it| is_listed(call, it)).collect();
    run.sort_unstable();
    run.dedup();
    Some(run)
}
