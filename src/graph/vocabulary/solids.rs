//! Solids: those that faces bound, those that sizes give, and whether one holds material.

use std::f64::consts::{PI, TAU};

use super::space::unit;
use super::word::{measure, test};
use super::{Answer, Call, Chapter, Type};
use crate::geometry::{Frame, Vec2, Vec3};
use crate::graph::{NodeId, Sorts};
use crate::solid::Sweep;
use crate::solid::outline::{polygon, rectangle, turned};

const FACES: (&str, Type) = ("faces", Type::Faces);
const BLENDS: (&str, Type) = ("blends", Type::Faces);
const ABOUT: (&str, Type) = ("about", Type::Face(Sorts::AXIAL));
const DIRECTION: (&str, Type) = ("direction", Type::DIRECTION);
const SOLID: (&str, Type) = ("solid", Type::Solid);
const FROM: (&str, Type) = ("from", Type::POINT);
const TO: (&str, Type) = ("to", Type::POINT);
const RADIUS: (&str, Type) = ("radius", Type::LENGTH);
const WIDTH: (&str, Type) = ("width", Type::LENGTH);

pub const CHAPTER: Chapter = Chapter {
    title: "Solids",
    words: &[
        measure(
            "cut",
            &[FACES, DIRECTION],
            Type::Solid,
            "The air that the faces bound, as prisms along the direction, which points away from any floor. \
             It runs out of the blank where the way is free, and holds no material.",
            |call| cut(call, &[]),
        )
        .costly(),
        measure(
            "cut",
            &[FACES, DIRECTION, BLENDS],
            Type::Solid,
            "The same, up to the sharp edges that the blends have replaced.",
            |call| cut(call, call.faces(2)),
        )
        .costly(),
        measure(
            "region",
            &[FACES, DIRECTION, BLENDS],
            Type::Solid,
            "One outline that takes in the floor and all the walls, as high as they are. It has no value \
             if every such prism holds material.",
            |call| unit(call, 1).map(|way| call.graph.region(call.faces(0), way, call.faces(2))).into(),
        )
        .costly(),
        measure(
            "reached",
            &[FACES, DIRECTION, BLENDS],
            Type::Faces,
            "Those of the faces that their `cut` leaves bare. It has no value if there is no such cut.",
            |call| unit(call, 1).and_then(|way| call.graph.reached(call.faces(0), way, call.faces(2))).into(),
        )
        .costly(),
        measure(
            "cut_about",
            &[FACES, ABOUT],
            Type::Solid,
            "The air that the faces bound, as whole revolutions about the axis. It holds no material.",
            |call| call.graph.axis(call.face(1)).map(|axis| call.graph.turned(call.faces(0), &axis)).into(),
        )
        .costly(),
        measure(
            "revolved",
            &[FACES, ABOUT, RADIUS, FROM, TO],
            Type::Solid,
            "The faces' profile, run straight on to the axis, the radius or the two points' heights, and revolved.",
            |call| {
                let (axis, ends) = (call.graph.axis(call.face(1)), [call.vector(3), call.vector(4)]);
                axis.map(|axis| call.graph.revolved(call.faces(0), &axis, call.number(2), ends)).into()
            },
        )
        .costly(),
        measure(
            "wedges",
            &[("strips", Type::Faces)],
            Type::Solid,
            "What lies between each strip and the sharp edge in which the faces beside it would meet. Where \
             that edge is in the material, the solid `adds`; the others hold no material.",
            |call| call.graph.wedges(call.faces(0)).into(),
        )
        .costly(),
        measure(
            "extruded",
            &[("plane", Type::Face(Sorts::PLANE)), ("from", Type::LENGTH), ("to", Type::LENGTH)],
            Type::Solid,
            "The plane with all its loops, swept between two heights above it.",
            |call| call.graph.extruded(call.face(0), [call.number(1), call.number(2)]).into(),
        )
        .costly(),
        measure("rod", &[FROM, TO, RADIUS], Type::Solid, "A cylinder between two points.", |call| {
            ring(call, 0.0, [call.number(2); 2])
        })
        .costly(),
        measure(
            "cone",
            &[FROM, TO, ("first", Type::LENGTH), ("second", Type::LENGTH)],
            Type::Solid,
            "A cone with these radii at the two points.",
            |call| ring(call, 0.0, [call.number(2), call.number(3)]),
        )
        .costly(),
        measure(
            "tube",
            &[FROM, TO, ("inner", Type::LENGTH), ("outer", Type::LENGTH)],
            Type::Solid,
            "What lies between two radii.",
            |call| ring(call, call.number(2), [call.number(3); 2]),
        )
        .costly(),
        measure(
            "bar",
            &[FROM, TO, ("sides", Type::NUMBER), WIDTH, ("flat", Type::DIRECTION)],
            Type::Solid,
            "A regular prism. `width` is across flats, and one side looks along `flat`.",
            |call| {
                let sides = call.number(2).round().clamp(3.0, 360.0);
                let first = turned(Vec2::x() * call.number(3) / 2.0 / (PI / sides).cos(), PI / sides);
                let corners: Vec<_> = (0..sides as u32).map(|at| turned(first, TAU * f64::from(at) / sides)).collect();
                let along = between(call, Some(call.vector(4)));
                along.and_then(|(frame, length)| Sweep::prism(frame, vec![polygon(&corners)], [0.0, length])).into()
            },
        )
        .costly(),
        measure(
            "block",
            &[FROM, TO, ("across", Type::DIRECTION), WIDTH, ("length", Type::LENGTH)],
            Type::Solid,
            "A block between the centres of two opposite sides. `width` is measured along `across`.",
            |call| {
                let half = Vec2::new(call.number(3), call.number(4)) / 2.0;
                let along = between(call, Some(call.vector(2))).filter(|_| half.min() > 0.0);
                along.and_then(|(frame, length)| Sweep::prism(frame, vec![rectangle([-half, half])], [0.0, length])).into()
            },
        )
        .costly(),
        measure("box", &[], Type::Solid, "The box round the body.", |call| {
            let envelope = call.graph.envelope();
            let (low, high) = (envelope.extent.low, envelope.extent.high);
            Sweep::prism(envelope.frame, vec![rectangle([low.xy(), high.xy()])], [low.z, high.z]).into()
        })
        .costly(),
        measure("adds", &[SOLID], Type::Solid, "The solid as material that stays, as in a fillet.", |call| {
            let mut sweeps = call.solid(0).to_vec();
            sweeps.iter_mut().for_each(|sweep| sweep.adds = true);
            sweeps.into()
        })
        .costly(),
        test("empty", &[SOLID], "No material lies in the solid.", |call| is_empty(call, &[])).costly(),
        test("empty", &[SOLID, BLENDS], "None but that of these blends.", |call| is_empty(call, call.faces(1))).costly(),
        measure("bared", &[FACES, SOLID], Type::Faces, "Those of the faces that the solid lies on all over, or behind if it adds.", |call| {
            call.faces(0).iter().copied().filter(|face| call.graph.is_bared(*face, call.solid(1))).collect::<Vec<_>>().into()
        })
        .costly(),
        test("holds_body", &[SOLID], "The whole body lies in the solid.", |call| call.graph.is_held_by(call.solid(0))).costly(),
        measure("volume", &[SOLID], Type::VOLUME, "The sum of its sweeps' volumes, overlaps included.", |call| {
            call.solid(0).iter().map(Sweep::volume).sum::<f64>().into()
        }),
        measure("body_volume", &[], Type::VOLUME, "The volume of the body.", |call| call.graph.volume().into()).costly(),
        measure(
            "blank_high",
            &[DIRECTION],
            Type::LENGTH,
            "The greatest `dot(point, direction)` in the blank. Outside a `solids` line it is `box_high`.",
            |call| unit(call, 0).map(|way| call.graph.blank_high(&way)).into(),
        ),
    ],
};

fn cut(call: &Call, blends: &[NodeId]) -> Answer {
    unit(call, 1).map(|way| call.graph.cut(call.faces(0), way, blends)).into()
}

fn is_empty(call: &Call, blends: &[NodeId]) -> bool {
    call.solid(0).iter().all(|sweep| sweep.adds || call.graph.is_empty(sweep, blends))
}

/// The frame from a call's first point towards its second, and their distance.
fn between(call: &Call, x: Option<Vec3>) -> Option<(Frame, f64)> {
    let run = call.vector(1) - call.vector(0);
    Some((Frame::new(call.vector(0), run, x)?, run.norm()))
}

fn ring(call: &Call, inner: f64, [first, second]: [f64; 2]) -> Answer {
    let along = between(call, None).filter(|_| 0.0 <= inner && inner <= first.min(second));
    let sweep = along.and_then(|(frame, length)| {
        let corners = [(inner, 0.0), (first, 0.0), (second, length), (inner, length)];
        Sweep::revolution(frame, vec![polygon(&corners.map(|(radius, height)| Vec2::new(radius, height)))])
    });
    sweep.into()
}
