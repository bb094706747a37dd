//! Rays against the body: a tree of boxes finds the candidates, and the hits are exact.

use std::sync::OnceLock;

use crate::geometry::{Axis, Net, Surface, Vec2, Vec3};
use crate::graph::ties::ASKEW;
use crate::graph::{Graph, NodeId, Sorts};
use crate::part::FaceId;
use crate::part::sew::{BoxTree, Extent};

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
    tree: BoxTree,
    /// By face, for freeform ones.
    nets: Vec<OnceLock<Net>>,
}

impl Graph<'_> {
    /// The first face that a ray meets, from either side. `direction` has unit length. What lies
    /// within the body's precision of `origin` is not met, so a ray may start on a face.
    pub fn first_hit(&self, origin: Vec3, direction: Vec3) -> Option<Hit> {
        self.first_hit_within(origin, direction, f64::INFINITY)
    }

    /// The same, no further than `reach`.
    pub fn first_hit_within(&self, origin: Vec3, direction: Vec3, mut reach: f64) -> Option<Hit> {
        // A ray aimed right at an edge could slip between its two faces by rounding.
        let aside = self.askew().cross(&direction) * 5e-5;
        let origin = origin + aside;
        let (frame, ray) = (&self.envelope().frame, Axis { origin, direction });
        let local = Axis { origin: frame.local(&origin), direction: frame.local(&direction) };
        let mut first = None;
        self.targets().tree.along(&local, reach, &mut |index| {
            for &piece in &self.node(NodeId(index as u32)).pieces {
                if let Some(hit) = self.hit_on(piece, &ray, reach) {
                    (first, reach) = (Some(hit), hit.distance);
                }
            }
            reach
        });
        // On a slope, the step aside has changed the distance. A grazing ray is left as it is.
        first.map(|hit| match hit.normal.dot(&direction) {
            facing if facing.abs() > 0.1 => {
                Hit { distance: hit.distance + hit.normal.dot(&aside) / facing, ..hit }
            }
            _ => hit,
        })
    }

    /// Whether no face lies between two points.
    pub fn is_clear_between(&self, from: Vec3, to: Vec3) -> bool {
        let way = (to - from).try_normalize(1e-12);
        way.is_none_or(|way| self.first_hit_within(from, way, (to - from).norm()).is_none())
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

    pub(super) fn targets(&self) -> &Targets {
        self.space.targets.get_or_init(|| {
            // A freeform face's box comes from samples, which can miss its summit.
            let grown = |(node, extent): (NodeId, &Extent)| {
                let doubt = if self.is(node, Sorts::FREEFORM) { 0.03 * extent.diagonal() } else { 0.0 };
                extent.grown(self.body.precision.length + doubt)
            };
            let tree = BoxTree::new(self.node_ids().zip(&self.envelope().nodes).map(grown));
            Targets { tree, nets: self.body.faces.iter().map(|_| OnceLock::new()).collect() }
        })
    }

    fn hit_on(&self, id: FaceId, ray: &Axis, reach: f64) -> Option<Hit> {
        let (face, trim) = (self.body.face(id), self.trim(id)?);
        let (surface, ahead) =
            (&face.surface, |distance: f64| self.body.precision.length < distance && distance < reach);
        let mut nearest: Option<(f64, Vec2)> = None;
        let mut offer = |distance: f64, uv: &dyn Fn() -> Vec2| {
            if ahead(distance) && nearest.is_none_or(|(known, _)| distance < known) {
                nearest = Some((distance, uv())).filter(|(_, uv)| trim.contains(*uv)).or(nearest);
            }
            nearest.map_or(reach, |(distance, _)| distance)
        };
        if matches!(surface, Surface::Freeform(_)) {
            let net = self.targets().nets[id.0 as usize].get_or_init(|| Net::new(surface, trim.bounds));
            net.cross(surface, ray, reach, |distance, uv| offer(distance, &|| uv));
        } else {
            for &distance in &surface.crossings(ray) {
                offer(distance, &|| surface.parameters(&(ray.origin + ray.direction * distance), None));
            }
        }
        let (distance, uv) = nearest?;
        Some(Hit { node: self.node_of(id), distance, normal: face.normal(uv) })
    }
}
