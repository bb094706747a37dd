//! Rays against the body: a tree of boxes finds the candidates, and the hits are exact.

use std::sync::OnceLock;

use smallvec::SmallVec;

use crate::geometry::{Axis, BoxTree, Extent, Net, Surface, Vec2, Vec3};
use crate::graph::ties::ASKEW;
use crate::graph::{Graph, NodeId, Sorts};
use crate::part::FaceId;

/// Where a ray meets a face.
#[derive(Clone, Copy, Debug)]
pub struct Hit {
    pub node: NodeId,
    pub distance: f64,
    /// The face's normal there, out of the material.
    pub normal: Vec3,
}

/// A hit, before its normal is known.
struct Met {
    face: FaceId,
    distance: f64,
    uv: Vec2,
}

type Found<'f> = &'f mut dyn FnMut(Met) -> f64;

pub(super) struct Targets {
    /// Of the nodes, in the envelope's frame.
    tree: BoxTree,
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
        let mut first = None;
        self.cast(&Axis { origin, direction }, reach, &|_| true, &mut |met| first.insert(met).distance);
        Some(self.hit(&first?, &direction))
    }

    /// Each place within `reach` at which a ray meets a node that is `wanted`, the nearest first.
    pub fn hits(&self, ray: &Axis, reach: f64, wanted: &dyn Fn(NodeId) -> bool) -> SmallVec<Hit, 8> {
        let mut all = SmallVec::<Met, 8>::new();
        self.cast(ray, reach, wanted, &mut |met| {
            all.push(met);
            reach
        });
        all.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        all.dedup_by(|next, last| next.distance - last.distance <= self.body.precision.length);
        all.iter().map(|met| self.hit(met, &ray.direction)).collect()
    }

    /// Whether a ray meets no face within `reach`.
    pub fn is_clear_within(&self, origin: Vec3, direction: Vec3, reach: f64) -> bool {
        let mut is_clear = true;
        self.cast(&Axis { origin, direction }, reach, &|_| true, &mut |_| {
            is_clear = false;
            0.0
        });
        is_clear
    }

    fn hit(&self, met: &Met, direction: &Vec3) -> Hit {
        let normal = self.body.face(met.face).normal(met.uv);
        // On a slope, the step aside has changed the distance. A grazing ray is left as it is.
        let facing = normal.dot(direction);
        let back = if facing.abs() > 0.1 { normal.dot(&self.aside(direction)) / facing } else { 0.0 };
        Hit { node: self.node_of(met.face), distance: met.distance + back, normal }
    }

    /// A ray aimed right at an edge could slip between its two faces by rounding, so it starts here.
    fn aside(&self, direction: &Vec3) -> Vec3 {
        self.askew().cross(direction) * 5e-5
    }

    /// Tells `found` of hits within `reach`, near ones first as a rule. It answers with the reach that
    /// is still of interest.
    fn cast(&self, ray: &Axis, mut reach: f64, wanted: &dyn Fn(NodeId) -> bool, found: Found) {
        let ray = Axis { origin: ray.origin + self.aside(&ray.direction), ..*ray };
        let frame = &self.envelope().frame;
        let local = Axis { origin: frame.local(&ray.origin), direction: frame.local(&ray.direction) };
        self.targets().tree.along(&local, reach, |index| {
            let node = NodeId(index as u32);
            if wanted(node) {
                for &piece in &self.node(node).pieces {
                    reach = self.cast_on(piece, &ray, reach, found);
                }
            }
            (reach > 0.0).then_some(reach)
        });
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
            let tree = BoxTree::new(self.node_ids().map(|node| self.bounds(node)));
            Targets { tree, nets: self.body.faces.iter().map(|_| OnceLock::new()).collect() }
        })
    }

    /// [`cast`](Self::cast) on one face. Gives the reach that is left.
    #[inline(always)]
    fn cast_on(&self, face: FaceId, ray: &Axis, reach: f64, found: Found) -> f64 {
        let Surface::Plane { frame } = &self.body.face(face).surface else {
            return self.cast_on_curved(face, ray, reach, found);
        };
        let facing = ray.direction.dot(&frame.z);
        let distance = (frame.origin - ray.origin).dot(&frame.z) / facing;
        if !(facing.abs() > 1e-9 && self.body.precision.length < distance && distance < reach) {
            return reach;
        }
        let uv = frame.local(&(ray.origin + ray.direction * distance)).xy();
        if self.trim(face).is_some_and(|trim| trim.contains(uv)) {
            found(Met { face, distance, uv })
        } else {
            reach
        }
    }

    #[inline(never)]
    fn cast_on_curved(&self, face: FaceId, ray: &Axis, whole: f64, found: Found) -> f64 {
        let (surface, mut reach) = (&self.body.face(face).surface, whole);
        let Some(trim) = self.trim(face) else { return reach };
        let mut offer = |distance: f64, uv: &dyn Fn() -> Option<Vec2>| {
            if self.body.precision.length < distance
                && distance < reach
                && let Some(uv) = uv().filter(|uv| trim.contains(*uv))
            {
                reach = found(Met { face, distance, uv });
            }
            reach
        };
        if matches!(surface, Surface::Freeform(_)) {
            let net =
                self.targets().nets[face.0 as usize].get_or_init(|| Net::new(surface, trim.bounds).into());
            net.cross(surface, ray, whole, |distance, uv| offer(distance, &|| Some(uv)));
            return reach;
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
        reach
    }
}
