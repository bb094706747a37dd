//! The chosen blank, and the ways in from outside.

use super::space::unit;
use super::word::{measure, test};
use super::{Call, Chapter, Type};
use crate::geometry::Vec3;
use crate::graph::NodeId;
use crate::solid::Path;

const FACES: (&str, Type) = ("faces", Type::Faces);
const SOLID: (&str, Type) = ("solid", Type::Solid);
const SIDE: (&str, Type) = ("side", Type::DIRECTION);
const LIMIT: (&str, Type) = ("limit", Type::LENGTH);

pub const CHAPTER: Chapter = Chapter {
    title: "The blank and the ways in",
    words: &[
        measure("blank_solid", &[], Type::Solid, "The blank that was chosen. Only plans have it.", |call| {
            call.graph.blank().cloned().into()
        })
        .costly(),
        measure(
            "blank_axis",
            &[],
            Type::DIRECTION,
            "The direction along or about which it is swept.",
            |call| call.graph.blank().map(|blank| blank.frame.z).into(),
        ),
        measure("blank_centre", &[], Type::POINT, "The middle of the box round it.", |call| {
            call.graph
                .blank()
                .map(|blank| blank.frame.point(&(blank.local_box().iter().sum::<Vec3>() / 2.0)))
                .into()
        }),
        measure(
            "lengthened",
            &[SOLID, ("by", Type::LENGTH)],
            Type::Solid,
            "Its prisms, made longer by this much at each end.",
            |call| {
                let longer = call.solid(0).iter().map(|sweep| match (sweep.path, call.number(1)) {
                    (Path::Prism { length }, by) if length + 2.0 * by > 0.0 => {
                        sweep.stretched([-by, length + by])
                    }
                    _ => sweep.clone(),
                });
                longer.collect::<Vec<_>>().into()
            },
        )
        .costly(),
        test("inside", &[("point", Type::POINT), SOLID], "The point lies in the solid.", |call| {
            call.solid(1).iter().any(|sweep| sweep.contains(&call.vector(0)))
        }),
        test(
            "in_sight",
            &[FACES, SIDE],
            "From points all over the faces, rays that way meet nothing.",
            |call| unit(call, 1).is_some_and(|side| call.graph.is_in_sight(call.faces(0), &[side])),
        )
        .costly(),
        test(
            "in_sight",
            &[FACES, SIDE, ("other", Type::DIRECTION)],
            "The same, with two ways for each point to choose from.",
            |call| {
                unit(call, 1)
                    .zip(unit(call, 2))
                    .is_some_and(|(side, other)| call.graph.is_in_sight(call.faces(0), &[side, other]))
            },
        )
        .costly(),
        test(
            "open_beyond",
            &[SOLID, SIDE],
            "Each of its prisms that lies along that way could go on out of the body, and hold no material.",
            |call| {
                unit(call, 1)
                    .is_some_and(|side| call.solid(0).iter().all(|it| call.graph.is_open_beyond(it, side)))
            },
        )
        .costly(),
        measure(
            "thickness_behind",
            &[FACES, LIMIT],
            Type::LENGTH,
            "The thinnest wall behind the faces, if it is under the limit.",
            |call| wall(call).map(|wall| wall.0).into(),
        )
        .costly(),
        measure("face_behind", &[FACES, LIMIT], Type::FACE, "The other side of that wall.", |call| {
            wall(call).map(|wall| wall.1).into()
        })
        .costly(),
    ],
};

fn wall(call: &Call) -> Option<(f64, NodeId)> {
    call.graph.wall_behind(call.faces(0), call.number(1))
}
