//! The thickness of a body's main wall, and what a flat drawing says of it.

use super::word::{measure, test};
use super::{Call, Chapter, Type};
use crate::geometry::Vec3;
use crate::graph::{Graph, NodeId, Sorts, ties};
use crate::part::{Crease, FaceId};

const NUMBER: (&str, Type) = ("number", Type::NUMBER);
const PLANE: Type = Type::Face(Sorts::PLANE);

pub const CHAPTER: Chapter = Chapter {
    title: "Thickness and flat drawings",
    words: &[
        measure(
            "wall_front",
            &[],
            PLANE,
            "The body's largest plane, if it has a back; of a flat drawing, the upper side.",
            |call| main_wall(call.graph).map(|wall| wall.front).into(),
        ),
        measure(
            "wall_back",
            &[],
            PLANE,
            "The nearest plane behind it that faces the other way and has at least half its area.",
            |call| main_wall(call.graph).map(|wall| wall.back).into(),
        ),
        measure("wall_thickness", &[], Type::LENGTH, "The distance between those two.", |call| {
            main_wall(call.graph).map(|wall| wall.thickness).into()
        }),
        measure("body_area", &[], Type::AREA, "The area of all the body's faces.", |call| {
            call.graph.node_ids().map(|node| call.graph.node(node).area).sum::<f64>().into()
        }),
        test("drawn_flat", &[], "The file gives the body as contours and a thickness.", |call| {
            call.graph.body.flat.is_some()
        }),
        measure(
            "creases",
            &[],
            Type::NUMBER,
            "How many lines the drawing gives to turn the sheet about. They count from 1.",
            |call| (call.graph.body.flat.as_ref().map_or(0, |flat| flat.creases.len()) as f64).into(),
        ),
        measure(
            "crease_angle",
            &[NUMBER],
            Type::ANGLE,
            "How far it turns there; positive towards the upper side.",
            |call| crease(call).map(|crease| crease.angle).into(),
        ),
        measure("crease_radius", &[NUMBER], Type::LENGTH, "The inner radius there.", |call| {
            crease(call).map(|crease| crease.radius).into()
        }),
        measure("crease_length", &[NUMBER], Type::LENGTH, "The line's length, without its gaps.", |call| {
            crease(call).map(|crease| crease.length).into()
        }),
        measure("crease_centre", &[NUMBER], Type::POINT, "Its middle, on the upper side.", |call| {
            crease(call).map(|Crease { ends: [start, end], .. }| (start + end) / 2.0).into()
        }),
        measure("crease_direction", &[NUMBER], Type::DIRECTION, "The way it runs.", |call| {
            crease(call).and_then(|Crease { ends: [start, end], .. }| (end - start).try_normalize(0.0)).into()
        }),
    ],
};

pub struct Wall {
    pub front: NodeId,
    back: NodeId,
    thickness: f64,
}

pub fn main_wall(graph: &Graph) -> Option<Wall> {
    if let Some(flat) = &graph.body.flat {
        let [front, back] = [0, 1].map(|face| graph.node_of(FaceId(face)));
        return Some(Wall { front, back, thickness: flat.thickness });
    }
    let planes = || graph.adjacency.nodes_of(Sorts::PLANE);
    let largest = planes().map(|plane| graph.node(plane).area).reduce(f64::max)?;
    // Of equal planes the one furthest from the body's middle, which no move of the body changes.
    let nodes = || graph.node_ids().map(|node| graph.node(node));
    let middle = nodes().map(|node| node.centroid * node.area).sum::<Vec3>()
        / nodes().map(|node| node.area).sum::<f64>();
    let remoteness = |plane: &NodeId| (graph.node(*plane).centroid - middle).norm();
    let equals = planes().filter(|&plane| !ties::exceeds(largest, graph.node(plane).area));
    let front = ties::greatest(equals, remoteness)?;
    let (own, normal, precision) = (graph.node(front), graph.normal(front)?, &graph.body.precision);
    let behind = planes().filter(|&back| 2.0 * graph.node(back).area >= own.area).filter_map(|back| {
        let other = graph.normal(back)?;
        let thickness = (own.centroid - graph.node(back).centroid).dot(&normal);
        let backs =
            other.dot(&normal) < 0.0 && precision.parallel(&other, &normal) && thickness > precision.length;
        backs.then_some(Wall { front, back, thickness })
    });
    // Of planes that are level with each other, the one that lies right behind.
    let distance =
        |wall: &Wall| wall.thickness + 1e-4 * (graph.node(wall.back).centroid - own.centroid).norm();
    ties::greatest(behind, |wall| -distance(wall))
}

fn crease<'a>(call: &Call<'a>) -> Option<&'a Crease> {
    let number = Some(call.number(0)).filter(|number| *number >= 1.0 && number.fract() == 0.0)?;
    call.graph.body.flat.as_ref()?.creases.get(number as usize - 1)
}
