//! Rays against the body: a tree of boxes finds the candidates, and the hits are exact.

use std::sync::OnceLock;

use super::Boxes;
use crate::geometry::{Axis, Net, Surface, Vec2, Vec3};
use crate::graph::ties::ASKEW;
use crate::graph::{Graph, NodeId, Sorts};
use crate::part::FaceId;
use crate::part::sew::Extent;

/// Where a ray meets a face.
#[derive(Clone, Copy, Debug)]
pub struct Hit {
    pub node: NodeId,
    pub distance: f64,
    /// The face's normal there, out of the material.
    pub normal: Vec3,
}

pub(super) struct Targets {
    /// Of the nodes, in the envelope's frame.
    tree: Boxes,
    /// By face, for freeform ones.
    nets: Vec<OnceLock<Box<Net>>>,
}

impl Graph<'_> {
    /// The first face that a ray meets, from either side. `direction` has unit length. What lies
    /// within the body's precision of `origin` is not met, so a ray may start on a face.
    pub fn first_hit(&self, origin: Vec3, direction: Vec3) -> Option<Hit> {
        self.first_hit_within(origin, direction, f64::INFINITY)
    }

    /// The same, no further than `reach`.
    pub fn first_hit_within(&self, origin: Vec3, direction: Vec3, reach: f64) -> Option<Hit> {
        let (distance, piece, uv) = self.cast(origin, direction, reach, true)?;
        let normal = self.body.face(piece).normal(uv);
        // On a slope, the step aside has changed the distance. A grazing ray is left as it is.
        let facing = normal.dot(&direction);
        let back = if facing.abs() > 0.1 { normal.dot(&self.aside(&direction)) / facing } else { 0.0 };
        Some(Hit { node: self.node_of(piece), distance: distance + back, normal })
    }

    /// Whether a ray meets no face within `reach`.
    pub fn is_clear_within(&self, origin: Vec3, direction: Vec3, reach: f64) -> bool {
        self.cast(origin, direction, reach, false).is_none()
    }

    /// A ray aimed right at an edge could slip between its two faces by rounding, so it starts here.
    fn aside(&self, direction: &Vec3) -> Vec3 {
        self.askew().cross(direction) * 5e-5
    }

    /// The `nearest` hit, or else any.
    fn cast(
        &self,
        origin: Vec3,
        direction: Vec3,
        mut reach: f64,
        nearest: bool,
    ) -> Option<(f64, FaceId, Vec2)> {
        let origin = origin + self.aside(&direction);
        let (frame, ray) = (&self.envelope().frame, Axis { origin, direction });
        let local = Axis { origin: frame.local(&origin), direction: frame.local(&direction) };
        let mut first = None;
        self.targets().tree.along(&local, reach, |index| {
            for &piece in &self.node(NodeId(index as u32)).pieces {
                if let Some((distance, uv)) = self.hit_on(piece, &ray, reach) {
                    (first, reach) = (Some((distance, piece, uv)), distance);
                }
            }
            (nearest || first.is_none()).then_some(reach)
        });
        first
    }

    /// Whether no face lies between two points.
    pub fn is_clear_between(&self, from: Vec3, to: Vec3) -> bool {
        let way = (to - from).try_normalize(1e-12);
        way.is_none_or(|way| self.is_clear_within(from, way, (to - from).norm()))
    }

    /// Whether a point lies in the material: the first face that it sees, it sees from behind.
    pub fn is_in_material(&self, point: Vec3) -> bool {
        let way = self.envelope().frame.direction(&ASKEW);
        self.first_hit(point, way).is_some_and(|hit| hit.normal.dot(&way) > 0.0)
    }

    /// Calls `found` with each node whose box meets `extent`, which is in the envelope's frame.
    pub fn nodes_in(&self, extent: &Extent, mut found: impl FnMut(NodeId)) {
        self.targets().tree.overlapping(extent, &mut |index| found(NodeId(index as u32)));
    }

    /// A box in the envelope's frame that holds a node for certain.
    pub fn bounds(&self, node: NodeId) -> Extent {
        let extent = self.envelope().nodes[node.index()];
        // A freeform face's box comes from samples, which can miss its summit.
        let doubt = if self.is(node, Sorts::FREEFORM) { 0.03 * extent.diagonal() } else { 0.0 };
        extent.grown(self.body.precision.length + doubt)
    }

    pub(super) fn targets(&self) -> &Targets {
        self.space.targets.get_or_init(|| {
            let tree = Boxes::new(self.node_ids().map(|node| self.bounds(node)).collect());
            Targets { tree, nets: self.body.faces.iter().map(|_| OnceLock::new()).collect() }
        })
    }

    /// The distance and parameters of the nearest place at which a ray meets a face.
    #[inline(always)]
    fn hit_on(&self, id: FaceId, ray: &Axis, reach: f64) -> Option<(f64, Vec2)> {
        let Surface::Plane { frame } = &self.body.face(id).surface else {
            return self.hit_on_curved(id, ray, reach);
        };
        let facing = ray.direction.dot(&frame.z);
        let distance = (frame.origin - ray.origin).dot(&frame.z) / facing;
        if !(facing.abs() > 1e-9 && self.body.precision.length < distance && distance < reach) {
            return None;
        }
        let uv = frame.local(&(ray.origin + ray.direction * distance)).xy();
        self.trim(id)?.contains(uv).then_some((distance, uv))
    }

    #[inline(never)]
    fn hit_on_curved(&self, id: FaceId, ray: &Axis, reach: f64) -> Option<(f64, Vec2)> {
        let (surface, trim) = (&self.body.face(id).surface, self.trim(id)?);
        let mut nearest: Option<(f64, Vec2)> = None;
        let mut offer = |distance: f64, uv: &dyn Fn() -> Option<Vec2>| {
            if self.body.precision.length < distance && distance < nearest.map_or(reach, |(known, _)| known) {
                nearest = uv().filter(|uv| trim.contains(*uv)).map(|uv| (distance, uv)).or(nearest);
            }
            nearest.map_or(reach, |(distance, _)| distance)
        };
        if matches!(surface, Surface::Freeform(_)) {
            let net =
                self.targets().nets[id.0 as usize].get_or_init(|| Net::new(surface, trim.bounds).into());
            net.cross(surface, ray, reach, |distance, uv| offer(distance, &|| Some(uv)));
            return nearest;
        }
        for &distance in &surface.crossings(ray) {
            offer(distance, &|| {
                let point = ray.origin + ray.direction * distance;
                // The height is quicker to tell than the angle.
                let is_beside =
                    matches!(surface, Surface::Cylinder { frame, .. } if !trim.spans(frame.local(&point).z));
                (!is_beside).then(|| surface.parameters(&point, None))
            });
        }
        nearest
    }
}
