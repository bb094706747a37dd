//! The nominal elements of faces.

use std::f64::consts::TAU;

use rustc_hash::FxHashMap;

use crate::geometry::{Curve, Frame, Surface, Vec2, Vec3};
use crate::graph::{Graph, NodeId, Sorts};
use crate::inspection::{Element, Shape, Side, Sweep};
use crate::part::{FaceNumber, Trim};

/// The node that answers to each of the file's numbers.
pub fn nodes_by_number(graph: &Graph) -> FxHashMap<FaceNumber, NodeId> {
    graph.node_ids().flat_map(|node| graph.numbers(node).map(move |number| (number, node))).collect()
}

pub fn numbers(graph: &Graph, nodes: &[NodeId]) -> Vec<FaceNumber> {
    let mut numbers: Vec<_> = nodes.iter().flat_map(|&node| graph.numbers(node)).collect();
    numbers.sort_unstable();
    numbers
}

pub fn area(graph: &Graph, nodes: &[NodeId]) -> f64 {
    nodes.iter().map(|&node| graph.node(node).area).sum()
}

/// The faces, sorted by the surface that they lie on. The largest group comes first.
pub fn by_surface(graph: &Graph, nodes: &[NodeId]) -> Vec<Vec<NodeId>> {
    let surface = |node: NodeId| graph.on_surface(node).first().copied().unwrap_or(node);
    let mut nodes = nodes.to_vec();
    nodes.sort_unstable_by_key(|&node| (surface(node), node));
    nodes.dedup();
    let mut groups: Vec<Vec<_>> = nodes.chunk_by(|&a, &b| surface(a) == surface(b)).map(Vec::from).collect();
    // Rounded, so that equal faces keep their order whatever the last bits say.
    groups.sort_by_cached_key(|group| {
        (std::cmp::Reverse((area(graph, group) * 100.0).round() as u64), group[0])
    });
    groups
}

fn side(graph: &Graph, node: NodeId) -> Option<Side> {
    Some(if graph.is(node, Sorts::INNER) { Side::Inner } else { Side::Outer })
}

/// The angle at which a torus face is cut for its circle: a round one, where the face has it.
pub fn meridian(trim: &Trim) -> f64 {
    let (inside, step) = (trim.interior(), 15f64.to_radians());
    let round = (inside.x / step).round() * step;
    if [-step, 0.0, step].iter().all(|by| trim.contains(Vec2::new(round + by / 2.0, inside.y))) {
        round
    } else {
        inside.x
    }
}

/// The element that faces on one simple surface are. A cylinder runs the way of `way` if it can. A
/// torus gives the circle of its section.
pub fn surface_element(graph: &Graph, nodes: &[NodeId], way: Option<Vec3>) -> Option<Element> {
    let node = *nodes.first()?;
    let (_, trim) = graph.trims(node).next()?;
    let side = side(graph, node);
    Some(match *graph.surface(node) {
        Surface::Plane { .. } => {
            let moment: Vec3 =
                nodes.iter().map(|&node| graph.node(node).centroid * graph.node(node).area).sum();
            let total = Some(area(graph, nodes)).filter(|&total| total > 0.0)?;
            Element::new(Shape::Plane, moment / total, graph.normal(node))
        }
        Surface::Cylinder { radius, .. } => {
            let axis = graph.axis(node)?;
            let direction = if way.is_some_and(|way| way.dot(&axis.direction) < -0.5) {
                -axis.direction
            } else {
                axis.direction
            };
            let [low, high] = graph.reach(nodes, &direction);
            let start = axis.origin + direction * (low - axis.origin.dot(&direction));
            Element {
                size: Some(2.0 * radius),
                length: Some(high - low),
                side,
                ..Element::new(Shape::Cylinder, start, Some(direction))
            }
        }
        Surface::Cone { frame, radius, half_angle } => {
            let apex = frame.origin - frame.z * radius / half_angle.tan();
            let [start, length] =
                graph.reach(nodes, &frame.z).map(|reach| Some((reach - apex.dot(&frame.z)).max(0.0)));
            Element {
                size: Some(half_angle.to_degrees()),
                start,
                length,
                side,
                ..Element::new(Shape::Cone, apex, Some(frame.z))
            }
        }
        Surface::Sphere { frame, radius } => {
            let outward = (graph.node(node).centroid - frame.origin).try_normalize(1e-3).unwrap_or(Vec3::z());
            Element {
                size: Some(2.0 * radius),
                side,
                ..Element::new(Shape::Sphere, frame.origin, Some(outward))
            }
        }
        Surface::Torus { frame, major, minor } => {
            let (radial, tangent) = frame.radial_and_tangent(meridian(trim));
            let side = Some(if graph.face(node).outward { Side::Outer } else { Side::Inner });
            Element {
                size: Some(2.0 * minor),
                side,
                ..Element::new(Shape::Circle, frame.origin + radial * major, Some(tangent))
            }
        }
        Surface::Freeform(_) | Surface::Unknown => return None,
    })
}

/// The circle of a cylinder or cone at the height of `at`, or the nearest one on it. Without `at`,
/// the one at its start.
pub fn section(round: &Element, at: Option<Vec3>) -> Option<Element> {
    let direction = round.direction.filter(|_| matches!(round.shape, Shape::Cylinder | Shape::Cone))?;
    let height = at
        .map_or(0.0, |at| (at - round.position).dot(&direction))
        .max(round.start.unwrap_or(0.0))
        .min(round.length?);
    let size =
        if round.shape == Shape::Cone { 2.0 * height * round.size?.to_radians().tan() } else { round.size? };
    let circle = Element::new(Shape::Circle, round.position + direction * height, Some(-direction));
    (size > 0.0).then_some(Element { size: Some(size), side: round.side, ..circle })
}

/// The middle of an element's extent along its axis, or else its position.
pub fn centre(element: &Element) -> Vec3 {
    match (element.shape.is_axial(), element.direction, element.length) {
        (true, Some(direction), Some(length)) => {
            element.position + direction * (element.start.unwrap_or(0.0) + length) / 2.0
        }
        _ => element.position,
    }
}

/// The figure that walls make, seen along `entry`. It lies at the height of `at`, or else where the
/// walls begin. Its length runs along `along`, or else along the largest flat wall.
pub fn figure(
    graph: &Graph,
    shape: Shape,
    walls: &[NodeId],
    entry: Vec3,
    at: Option<Vec3>,
    along: Option<Vec3>,
) -> Option<Element> {
    let groups = by_surface(graph, walls);
    let flat_wall =
        || groups.iter().find_map(|group| graph.normal(group[0])?.cross(&entry).try_normalize(0.1));
    let major_axis = || {
        let mut edges = walls.iter().flat_map(|&wall| graph.node(wall).rims.iter().flatten());
        edges.find_map(|&edge| {
            if let Curve::Ellipse { frame, .. } = graph.body.edge(edge).curve { Some(frame.x) } else { None }
        })
    };
    let frame = Frame::new(Vec3::zeros(), entry, along.or_else(flat_wall).or_else(major_axis))?;
    let [x, y, z] = [frame.x, frame.y, frame.z].map(|direction| graph.reach(walls, &direction));
    let height = at.map_or(z[0], |at| at.dot(&frame.z));
    let position = frame.point(&Vec3::new((x[0] + x[1]) / 2.0, (y[0] + y[1]) / 2.0, height));
    let mut sizes = [(x[1] - x[0], frame.x), (y[1] - y[0], frame.y)];
    if sizes[1].0 > sizes[0].0 + graph.body.precision.length && along.is_none() {
        sizes.reverse();
    }
    // The walls of a hole look inwards.
    let outwards = walls.iter().filter_map(|&wall| {
        let (face, trim) = graph.trims(wall).next()?;
        let uv = trim.interior();
        let offset = face.surface.point(uv) - position;
        let offset = offset - frame.z * offset.dot(&frame.z);
        Some(face.normal(uv).dot(&offset) * graph.node(wall).area)
    });
    let side = Some(if outwards.sum::<f64>() < 0.0 { Side::Inner } else { Side::Outer });
    let element = Element::new(shape, position, Some(-frame.z));
    position.iter().all(|value| value.is_finite()).then_some(Element {
        size: Some(sizes[1].0),
        length: Some(sizes[0].0),
        along: Some(sizes[0].1),
        side,
        ..element
    })
}

/// The part of a turn that these faces cover of a cylinder, cone or circle. `None` if it is all, or
/// if gaps lie all round.
pub fn sweep(graph: &Graph, element: &Element, nodes: &[NodeId]) -> Option<Sweep> {
    let is_round = matches!(element.shape, Shape::Cylinder | Shape::Cone | Shape::Circle);
    let frame = Frame::new(element.position, element.unit_direction().filter(|_| is_round)?, None)?;
    let arc = |(face, trim): (&crate::part::Face, &Trim)| {
        let ([low, high], middle) = (trim.bounds, (trim.bounds[0] + trim.bounds[1]) / 2.0);
        // A torus's circle is its section, which its second parameter runs round.
        let (point, width) = match face.surface {
            Surface::Torus { frame: own, major, .. } => {
                let u = face.surface.parameters(&element.position, None).x;
                let core = own.origin + own.radial_and_tangent(u).0 * major;
                (face.surface.point(Vec2::new(u, middle.y)) - core + element.position, high.y - low.y)
            }
            _ => (face.surface.point(middle), high.x - low.x),
        };
        let local = frame.local(&point);
        ((local.y.atan2(local.x) - width / 2.0).rem_euclid(TAU), width)
    };
    let mut arcs: Vec<_> = nodes.iter().flat_map(|&node| graph.trims(node)).map(arc).collect();
    arcs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut reached = arcs.iter().map(|(start, width)| start + width - TAU).reduce(f64::max)?;
    let (mut start, mut gap) = (0.0, 0.0);
    for (from, width) in arcs {
        if from - reached > gap + 1e-6 {
            (start, gap) = (from, from - reached);
        }
        reached = reached.max(from + width);
    }
    let angle = ((TAU - gap).to_degrees() * 1e6).round() / 1e6;
    (gap > 1e-3).then(|| Sweep { start: frame.radial_and_tangent(start).0, angle })
}
