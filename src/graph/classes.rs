//! Faces that share a direction, an axis or a surface. Each relation is an index, made on first use
//! by sorting on one number that its members agree in, so no pairs are compared blindly.

use std::sync::Arc;

use smallvec::SmallVec;

use super::ties::ASKEW;
use super::{Graph, NodeId, Sorts};
use crate::geometry::{Frame, Surface, Vec3, tan};
use crate::part::{Body, Face};

const NO_CLASS: u32 = u32::MAX;

pub(super) struct Classes {
    /// By node.
    class: Vec<u32>,
    members: Vec<SmallVec<NodeId, 4>>,
}

impl Classes {
    /// Nodes for which `same` holds must have keys within `window` of each other.
    fn new(
        graph: &Graph,
        key: impl Fn(NodeId) -> Option<f64>,
        window: f64,
        same: impl Fn(NodeId, NodeId) -> bool,
    ) -> Self {
        let mut keyed = Vec::with_capacity(graph.adjacency.node_count());
        keyed.extend(graph.node_ids().filter_map(|node| Some((key(node)?, node))));
        keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut classes = Self { class: vec![NO_CLASS; graph.adjacency.node_count()], members: Vec::new() };
        let mut keys: Vec<f64> = Vec::with_capacity(keyed.len());
        classes.members.reserve(keyed.len().min(64));
        for (key, node) in keyed {
            let mut near = (0..keys.len()).rev().take_while(|&class| key - keys[class] <= window);
            let class = near.find(|&class| same(classes.members[class][0], node)).unwrap_or(keys.len());
            if class == keys.len() {
                keys.push(key);
                classes.members.push(SmallVec::new());
            }
            classes.class[node.index()] = class as u32;
            classes.members[class].push(node);
        }
        classes
    }

    /// Orders each class along its axis, and planes as the graph does.
    fn ordered(mut self, graph: &Graph) -> Self {
        for members in self.members.iter_mut().filter(|members| members.len() > 1) {
            members.sort_by_cached_key(|node| (graph.axial_place(*node) as i64, *node));
        }
        self
    }

    pub fn all(&self) -> impl Iterator<Item = &[NodeId]> {
        self.members.iter().map(SmallVec::as_slice)
    }

    pub fn together(&self, a: NodeId, b: NodeId) -> bool {
        self.class[a.index()] != NO_CLASS && self.class[a.index()] == self.class[b.index()]
    }

    /// The class of a node, which includes it. Empty if the relation means nothing for that node.
    pub fn of(&self, node: NodeId) -> &[NodeId] {
        self.members.get(self.class[node.index()] as usize).map_or(&[], SmallVec::as_slice)
    }
}

impl Graph<'_> {
    /// A plane's normal, or a round face's axis.
    pub fn direction(&self, node: NodeId) -> Option<Vec3> {
        self.normal(node).or_else(|| self.is(node, Sorts::AXIAL).then(|| self.way(node)))
    }

    /// How far along its own axis a node's centroid lies, in steps that hide noise; 0 if it has no axis.
    pub(super) fn axial_place(&self, node: NodeId) -> f64 {
        let offset = self.node(node).centroid - self.bearings.origin;
        self.axis(node).map_or(0.0, |axis| (offset.dot(&axis.direction) * 100.0 + 0.437).floor())
    }

    /// Planes with parallel normals, and round faces with parallel axes.
    pub(super) fn directions(&self) -> &Classes {
        let precision = &self.body.precision;
        self.directions.get_or_init(|| {
            let same = |a, b| {
                self.is(a, Sorts::PLANE) == self.is(b, Sorts::PLANE)
                    && self
                        .direction(a)
                        .zip(self.direction(b))
                        .is_some_and(|(a, b)| precision.parallel(&a, &b))
            };
            Classes::new(
                self,
                |node| Some(self.direction(node)?.dot(&self.askew()).abs()),
                2.0 * precision.angle,
                same,
            )
        })
    }

    /// Round faces with one axis, in their order along it.
    pub(super) fn axes(&self) -> &Classes {
        self.axes.get_or_init(|| {
            let (landmark, window) = self.landmark();
            let same = |a, b| match (self.surface(a).frame(), self.surface(b).frame()) {
                (Some(own), Some(other)) => same_axis(self.body, own, other, &self.node(b).centroid),
                _ => false,
            };
            Classes::new(self, |node| Some(self.axis(node)?.distance(&landmark)), window, same).ordered(self)
        })
    }

    /// The faces on a node's simple surface, with the material on its side. It is one of them.
    pub fn on_surface(&self, node: NodeId) -> &[NodeId] {
        self.surfaces().of(node)
    }

    /// Faces on one simple surface, with the material on the same side.
    pub(super) fn surfaces(&self) -> &Classes {
        self.surfaces.get_or_init(|| {
            let (landmark, window) = self.landmark();
            let key = |node| {
                let surface = self.surface(node);
                surface.frame().filter(|_| self.is(node, Sorts::PLANE.or(Sorts::ROUND)))?;
                Some(surface.distance(&landmark))
            };
            let same = |a, b| same_surface(self.body, [self.face(a), self.face(b)], || self.node(b).centroid);
            Classes::new(self, key, window, same).ordered(self)
        })
    }

    /// A point beside the body, and by how much distances from it may differ for equal things.
    fn landmark(&self) -> (Vec3, f64) {
        let centroids = || self.node_ids().map(|node| self.bearings.local(&self.node(node).centroid));
        let low = centroids().reduce(|a, b| a.inf(&b)).unwrap_or_default();
        let size = centroids().map(|centroid| (centroid - low).norm()).fold(1.0, f64::max);
        let precision = &self.body.precision;
        (
            self.bearings.point(&(low - ASKEW * size * 0.1)),
            4.0 * precision.length + 0.1 * precision.angle * size,
        )
    }
}

fn same_axis(body: &Body, a: &Frame, b: &Frame, near: &Vec3) -> bool {
    body.precision.parallel(&a.z, &b.z) && a.axis().distance(&b.axis().foot(near)) <= body.precision.length
}

/// Whether two faces lie on one surface and face the same way. Surfaces are compared `near` the
/// faces, since a file may put their origins anywhere.
pub(super) fn same_surface(body: &Body, [a, b]: [&Face; 2], near: impl Fn() -> Vec3) -> bool {
    let precision = &body.precision;
    let same_length = |a: &f64, b: &f64| precision.same_length(*a, *b);
    match (&a.surface, &b.surface) {
        (Surface::Plane { frame: own }, Surface::Plane { frame: other }) => {
            precision.parallel(&own.z, &other.z)
                && (own.z.dot(&other.z) > 0.0) == (a.outward == b.outward)
                && same_length(&own.local(&near()).z, &(other.local(&near()).z * own.z.dot(&other.z)))
        }
        _ if a.outward != b.outward => false,
        (Surface::Cylinder { frame: own, radius }, Surface::Cylinder { frame: other, radius: its }) => {
            same_length(radius, its) && same_axis(body, own, other, &near())
        }
        (
            Surface::Cone { frame: own, radius, half_angle },
            Surface::Cone { frame: other, radius: its_radius, half_angle: its_angle },
        ) => {
            let radius_near =
                |frame: &Frame, radius: f64, angle: f64| radius + frame.local(&near()).z * tan(angle);
            (half_angle - its_angle).abs() <= precision.angle
                && own.z.dot(&other.z) > 0.0
                && same_axis(body, own, other, &near())
                && same_length(
                    &radius_near(own, *radius, *half_angle),
                    &radius_near(other, *its_radius, *its_angle),
                )
        }
        (Surface::Sphere { frame: own, radius }, Surface::Sphere { frame: other, radius: its }) => {
            same_length(radius, its) && precision.same_point(&own.origin, &other.origin)
        }
        (
            Surface::Torus { frame: own, major, minor },
            Surface::Torus { frame: other, major: its_major, minor: its_minor },
        ) => {
            same_length(major, its_major)
                && same_length(minor, its_minor)
                && precision.same_point(&own.origin, &other.origin)
                && precision.parallel(&own.z, &other.z)
        }
        (Surface::Freeform(own), Surface::Freeform(other)) => Arc::ptr_eq(own, other),
        _ => false,
    }
}
