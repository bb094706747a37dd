//! The faces between which one of a feature's parameters can be measured.

use super::shapes::{by_surface, numbers, surface_element};
use super::spans::{are_opposite, span_of};
use crate::features::{Feature, Param};
use crate::geometry::Vec3;
use crate::graph::{Graph, NodeId, Sorts};
use crate::inspection::{Element, Shape};
use crate::part::Tolerance;

/// Faces with more neighbours are not searched beyond: they lead to all the part's other features.
const BUSY: usize = 24;
/// The largest surfaces of a feature, and of its surroundings, that are tried.
const TRIED: usize = 24;

type Group = (Vec<NodeId>, Element);

/// A size, distance or angle without limits, whose nominal is the parameter. `None` if no faces
/// show it, as for the depth of a drilled point.
pub fn locate(graph: &Graph, feature: &Feature, nodes: &[NodeId], parameter: &str) -> Option<Tolerance> {
    let given = feature.params.get(parameter)?;
    let (nominal, precision) = (given.number()?, &graph.body.precision);
    let slack = 2.0 * precision.length;
    let groups = |nodes: &[NodeId]| -> Vec<Group> {
        let element =
            |group: Vec<NodeId>| surface_element(graph, &group, None).map(|element| (group, element));
        by_surface(graph, nodes).into_iter().filter_map(element).take(TRIED).collect()
    };
    let own = groups(nodes);
    let on = |kind: &str, groups: &[&Group]| {
        let nodes: Vec<_> = groups.iter().flat_map(|group| group.0.iter().copied()).collect();
        Tolerance {
            kind: kind.into(),
            faces: numbers(graph, &nodes),
            nominal: Some(nominal),
            ..Tolerance::default()
        }
    };
    let sized = |cones: bool, factors: &[f64]| {
        let has_it = |group: &&Group| {
            let is = |size: f64| factors.iter().any(|factor| (size - factor * nominal).abs() <= slack);
            (group.1.shape == Shape::Cone) == cones && group.1.size.is_some_and(is)
        };
        Some(own.iter().filter(has_it).collect::<Vec<_>>()).filter(|found| !found.is_empty())
    };
    match given {
        Param::Angle(_) => return Some(on("angle", &sized(true, &[1.0, 0.5])?)),
        Param::Length(_) if parameter.ends_with("radius") => return Some(on("size", &sized(false, &[2.0])?)),
        Param::Length(_) if parameter.ends_with("diameter") => {
            return Some(on("size", &sized(false, &[1.0])?));
        }
        Param::Length(_) => {}
        _ => return None,
    }

    // A square pocket as deep as it is wide has the same value three times.
    let is_depth = parameter.ends_with("depth") || parameter.ends_with("height");
    let way = feature.direction.map(Vec3::from);
    let measures = |a: &Group, b: &Group| {
        let (a, b) = if a.1.shape == Shape::Plane { (&b.1, &a.1) } else { (&a.1, &b.1) };
        let span = span_of(a, b, nominal, slack, precision)
            .filter(|span| span.shifted || b.shape == Shape::Plane)?;
        let run = (span.ends[1] - span.ends[0]).try_normalize(precision.length)?;
        let is_round = |element: &Element| element.shape == Shape::Cylinder;
        Some((way.is_some_and(|way| precision.parallel(&way, &run)), is_round(a) && is_round(b)))
    };
    let pairs = || own.iter().enumerate().flat_map(|(at, a)| own[at + 1..].iter().map(move |b| (a, b)));
    let is_width = |(a, b): &(&Group, &Group)| {
        !is_depth && measures(a, b).is_some_and(|(_, round)| round || are_opposite(&a.1, &b.1, precision))
    };
    if parameter == "across_flats" {
        let flats: Vec<_> = pairs().filter(is_width).flat_map(|(a, b)| [a, b]).collect();
        return (!flats.is_empty()).then(|| on("size", &flats));
    }
    // Of a length and a width that are equal, each gets its own pair of walls.
    let mut widths = pairs().filter(is_width);
    if let Some((a, b)) = if parameter.ends_with("length") { widths.next_back() } else { widths.next() } {
        return Some(on("size", &[a, b]));
    }
    let near = groups(&surroundings(graph, nodes));
    let mixed = near.iter().flat_map(|a| own.iter().map(move |b| (a, b)));
    let outer = near.iter().enumerate().flat_map(|(at, a)| near[at + 1..].iter().map(move |b| (a, b)));
    let runs_along = |(a, b): &(&Group, &Group)| measures(a, b).is_some_and(|(along, _)| along);
    let (from, to) = (mixed.clone().chain(pairs()).find(runs_along))
        .or_else(|| mixed.clone().find(|(a, b)| measures(a, b).is_some_and(|(_, round)| round || !is_depth)))
        .or_else(|| {
            outer.filter(|(a, b)| a.1.shape == Shape::Plane && b.1.shape == Shape::Plane).find(runs_along)
        })?;
    Some(Tolerance { from: numbers(graph, &from.0), ..on("distance", &[from, to]) })
}

/// The planes and cylinders beside the faces, and those beyond a blend or a narrow relief.
fn surroundings(graph: &Graph, nodes: &[NodeId]) -> Vec<NodeId> {
    let around = |node: NodeId| graph.adjacency.neighbours(node).iter().map(|neighbour| neighbour.node);
    let mut found: Vec<_> = nodes.iter().flat_map(|&node| around(node).take(BUSY * TRIED)).collect();
    found.sort_unstable();
    found.dedup();
    let beyond: Vec<_> =
        found.iter().filter(|&&node| around(node).len() <= BUSY).flat_map(|&node| around(node)).collect();
    found.extend(beyond);
    found.retain(|node| graph.is(*node, Sorts::PLANE.or(Sorts::CYLINDER)) && !nodes.contains(node));
    found
}
