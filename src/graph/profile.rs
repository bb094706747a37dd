//! The outline of a body in a half-plane through an axis, and what repeats round that axis.

use std::f64::consts::TAU;

use super::{Graph, NodeId, Sorts};
use crate::geometry::{Axis, Curve, Frame, Surface, Vec2, Vec3, atan2};
use crate::part::Edge;

/// Fewer copies than this round an axis are not looked for.
const FEWEST_COPIES: usize = 5;

impl Graph<'_> {
    /// Whether a node's surface goes round the axis of `about`.
    pub fn revolves(&self, node: NodeId, about: NodeId) -> bool {
        let precision = &self.body.precision;
        self.axis(about).is_some_and(|axis| match self.surface(node) {
            Surface::Plane { frame } => precision.parallel(&frame.z, &axis.direction),
            Surface::Sphere { frame, .. } => axis.distance(&frame.origin) <= precision.length,
            Surface::Freeform(_) => self.is_swept_round(node, &axis),
            _ => self.axes().together(node, about),
        })
    }

    /// Whether a spline's normals all meet the axis, as those of a turned face do.
    fn is_swept_round(&self, node: NodeId, axis: &Axis) -> bool {
        let Some((face, trim)) = self.trims(node).next() else { return false };
        let [low, high] = trim.bounds;
        [[0.31, 0.43], [0.13, 0.81], [0.62, 0.17], [0.88, 0.66]].into_iter().all(|shares| {
            let uv = low + (high - low).component_mul(&Vec2::from(shares));
            let point = face.surface.point(uv);
            let round = axis.direction.cross(&(point - axis.origin)).try_normalize(1e-9);
            round.is_some_and(|round| face.normal(uv).dot(&round).abs() < 2e-3)
        })
    }

    /// The node after `node` on the outline round `about`, in the sense that leaves `about` at its
    /// end towards `way`. Of several, it is the one at the very end, and then the one with the longest arc in common.
    pub fn next_round(&self, node: NodeId, about: NodeId, way: &Vec3) -> Option<NodeId> {
        let axis = self.axis(about)?;
        // Seen from outside with the face on the left, the leading rim runs clockwise about `way`.
        let spin = if self.is(about, Sorts::INNER) { *way } else { -way };
        // The wall of a flat or a window meets a cylinder in an arc too, but short of its end.
        let is_straight = self.is(node, Sorts::CYLINDER.or(Sorts::CONE));
        let onward = if self.is(node, Sorts::INNER) { spin } else { -spin } * f64::from(is_straight);
        let (mut best, axes) = (None::<(f64, f64, NodeId)>, self.axes());
        for &id in self.node(node).rims.iter().flatten() {
            let (edge, [left, right]) = (self.body.edge(id), self.sides[id.0 as usize]);
            let next = if left == node { right } else { left };
            // A plate may have thousands of holes, and their edges are slower to reach than their axes.
            if self.is(next, Sorts::AXIAL) && !axes.together(next, about) {
                continue;
            }
            let Curve::Circle { frame, .. } = &edge.curve else { continue };
            let (place, sweep) = (frame.origin.dot(&onward), edge.range[1] - edge.range[0]);
            if next != node
                && (frame.z.dot(&spin) > 0.0) == (left == node)
                && axis.distance(&frame.origin) <= 4.0 * self.body.precision.length
                && frame.z.dot(&axis.direction).abs() > 0.9999
                && self.revolves(next, about)
                && best.is_none_or(|(furthest, longest, known)| {
                    match self.body.precision.same_length(place, furthest) {
                        true => sweep > longest + 1e-4 || (sweep > longest - 1e-4 && next < known),
                        false => place > furthest,
                    }
                })
            {
                best = Some((place, sweep, next));
            }
        }
        best.map(|(.., next)| next)
    }

    /// The greatest radius of the outer cylinders and cones that lie beyond `node` on its axis.
    pub fn widest_beyond(&self, node: NodeId, way: &Vec3) -> Option<f64> {
        let widest = self.widest.get_or_init(|| {
            let mut widest = vec![[0.0; 2]; self.adjacency.node_count()];
            let counts = Sorts::CYLINDER.or(Sorts::CONE).and(Sorts::OUTER);
            for first in self.node_ids().filter(|node| self.axes().of(*node).first() == Some(node)) {
                let class = self.axes().of(first);
                let radius = |&node: &NodeId| self.is(node, counts).then(|| self.radii(node)).flatten();
                let radii: Vec<f64> =
                    class.iter().map(|node| radius(node).map_or(0.0, |radii| radii[1])).collect();
                for at in 1..class.len() {
                    let back = class.len() - 1 - at;
                    widest[class[at].index()][0] = radii[at - 1].max(widest[class[at - 1].index()][0]);
                    widest[class[back].index()][1] = radii[back + 1].max(widest[class[back + 1].index()][1]);
                }
            }
            widest
        });
        Some(widest[node.index()][usize::from(self.axis(node)?.direction.dot(way) > 0.0)])
    }

    /// The sets of like nodes that stand evenly round `axis`, each with its number of places. A few
    /// places may be empty. `nodes` must rise, which puts those of one sort and area together.
    pub fn rings(&self, nodes: &[NodeId], axis: &Axis) -> Vec<(usize, Vec<NodeId>)> {
        let Some(frame) = Frame::new(axis.origin, axis.direction, None) else { return Vec::new() };
        let slack = 10.0 * self.body.precision.length;
        let alike = |a: &NodeId, b: &NodeId| {
            self.adjacency.leaf(*a) == self.adjacency.leaf(*b)
                && self.node(*b).area > 0.995 * self.node(*a).area
        };
        let mut rings = Vec::new();
        for like in nodes.chunk_by(alike).filter(|like| like.len() >= FEWEST_COPIES) {
            let place = |&node: &NodeId| {
                let local = frame.local(&self.node(node).centroid);
                let angle = atan2(local.y, local.x);
                // Mirror images have the same area and radius, but lean the other way.
                let lean = self.lean(node).dot(&frame.radial_and_tangent(angle).1);
                let key = local.xy().norm() + 0.618 * local.z + 7.0 * lean;
                (local.xy().norm() > slack).then_some((key, angle, node))
            };
            let mut places: Vec<_> = like.iter().filter_map(place).collect();
            places.sort_by(|a, b| a.0.total_cmp(&b.0));
            for ring in places.chunk_by(|a, b| b.0 - a.0 <= slack).filter(|ring| ring.len() >= FEWEST_COPIES)
            {
                let count = even_places(ring.iter().map(|place| place.1).collect());
                rings.extend(count.map(|count| (count, ring.iter().map(|place| place.2).collect())));
            }
        }
        rings
    }

    /// The normal of a node's surface beside its centroid.
    fn lean(&self, node: NodeId) -> Vec3 {
        let (face, centroid) = (self.face(node), &self.node(node).centroid);
        face.normal(match (&face.surface, self.trims(node).next()) {
            (Surface::Freeform(freeform), Some((_, trim))) => {
                freeform.basis().parameters_from(centroid, trim.bounds[0].lerp(&trim.bounds[1], 0.5))
            }
            (surface, _) => surface.parameters(centroid, None),
        })
    }
}

/// The number of evenly spaced places on a circle, if the angles fill most of them.
fn even_places(mut angles: Vec<f64>) -> Option<usize> {
    angles.sort_by(f64::total_cmp);
    angles.push(angles.first()? + TAU);
    let mut gaps: Vec<f64> = angles.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_by(f64::total_cmp);
    // Not the least gap: one tooth that is drawn out of place must not spoil the count.
    let places = (TAU / gaps[gaps.len() / 3]).round();
    let is_even = |steps: f64| steps > 0.5 && (steps - steps.round()).abs() < 0.08;
    let even = gaps.iter().all(|gap| is_even(gap * places / TAU));
    (even && places * 0.6 <= gaps.len() as f64).then_some(places as usize)
}

pub fn is_helix(edge: &Edge, axis: &Axis) -> bool {
    let at = |share: f64| {
        let (point, rate) = edge.curve.point_and_derivative(edge.parameter_at(share));
        let radial = point - axis.foot(&point);
        TAU * rate.dot(&axis.direction) * radial.norm_squared() / axis.direction.cross(&radial).dot(&rate)
    };
    if !matches!(edge.curve, Curve::Nurbs(_)) {
        return false;
    }
    // Splines only approximate a helix, so its slope ripples.
    let leads = [0.11, 0.23, 0.37, 0.5, 0.61, 0.74, 0.87].map(at);
    let mean = leads.iter().sum::<f64>() / leads.len() as f64;
    mean.abs() > 1e-2 && leads.iter().all(|lead| (lead / mean - 1.0).abs() < 0.1)
}

/// How far a helix advances along `axis` in one turn; it is negative for a left-handed one. Over its
/// whole angle the ripple cancels.
pub fn lead(edge: &Edge, axis: &Axis) -> f64 {
    let points: Vec<Vec3> = edge.sample(f64::INFINITY, 1.0).into_iter().map(|(_, point)| point).collect();
    let step = |pair: &[Vec3]| {
        let [a, b] = [pair[0], pair[1]].map(|point| point - axis.foot(&point));
        atan2(a.cross(&b).dot(&axis.direction), a.dot(&b))
    };
    TAU * (points[points.len() - 1] - points[0]).dot(&axis.direction)
        / points.windows(2).map(step).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ring_may_miss_a_few_places() {
        let ring =
            |places: &[u32]| even_places(places.iter().map(|at| f64::from(*at) * TAU / 12.0 - 3.0).collect());
        assert_eq!(ring(&[0, 2, 4, 6, 8, 10]), Some(6));
        assert_eq!(ring(&[0, 1, 2, 3, 4, 7, 8, 9, 10, 11]), Some(12));
        assert_eq!(ring(&[0, 1, 2, 3, 4]), None);
        assert_eq!(even_places(vec![0.0, 1.0, 2.1, 3.0, 4.7]), None);
        assert_eq!(
            even_places([0.0, 60.0, 123.0, 180.0, 240.0, 300.0].map(f64::to_radians).to_vec()),
            Some(6)
        );
    }
}
