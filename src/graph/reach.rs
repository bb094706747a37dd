//! How far faces reach: along a direction, round an axis and away from it.

use std::f64::consts::TAU;

use smallvec::SmallVec;

use super::{Graph, NodeId, Rim, Sorts};
use crate::geometry::{Axis, Curve, Extent, Frame, Surface, Vec2, Vec3, atan2, tan, wrapped};
use crate::part::{Edge, EdgeId, Face, Trim};

const NOWHERE: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];

/// Each comparison is one instruction, as `min` is not. What is no number in `b` is passed over.
#[inline(always)]
fn join(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [if b[0] < a[0] { b[0] } else { a[0] }, if b[1] > a[1] { b[1] } else { a[1] }]
}

impl Graph<'_> {
    /// The least and the greatest of `direction · point` along an edge.
    #[inline(always)]
    pub fn edge_reach(&self, id: EdgeId, direction: &Vec3) -> [f64; 2] {
        let edge = self.body.edge(id);
        match edge.curve {
            Curve::Line { .. } => edge.reach(direction),
            _ => edge.reach_by(self.stations[id.0 as usize].get_or_init(|| edge.stations()), direction),
        }
    }

    /// The least and the greatest of `direction · point` over the nodes, for a unit `direction`.
    /// With no nodes they are infinite, and the wrong way round.
    pub fn reach(&self, nodes: &[NodeId], direction: &Vec3) -> [f64; 2] {
        // Most of a part is square to its envelope, in whose frame each face's box is known.
        let envelope = self.envelope();
        let local = envelope.frame.local(direction);
        if let Some(axis) =
            (0..3).find(|axis| local[(axis + 1) % 3].abs() + local[(axis + 2) % 3].abs() < 1e-11)
        {
            let of_node = |node: &NodeId| match self.node(*node).rims.is_empty() {
                true => self.node_reach(*node, direction),
                false => {
                    let Extent { low, high } = &envelope.nodes[node.index()];
                    let [a, b] = [low[axis] * local[axis], high[axis] * local[axis]];
                    if a < b { [a, b] } else { [b, a] }
                }
            };
            return nodes.iter().map(of_node).fold(NOWHERE, join);
        }
        let of_node = |&node: &NodeId| match self.is(node, Sorts::AXIAL).then(|| self.way(node)) {
            // Most questions are about a face's own axis, and are asked again and again.
            Some(own) if own.cross(direction).norm_squared() < 1e-20 => {
                let [low, high] = *self.node(node).lengthwise.get_or_init(|| self.node_reach(node, &own));
                if own.dot(direction) > 0.0 { [low, high] } else { [-high, -low] }
            }
            _ => self.node_reach(node, direction),
        };
        nodes.iter().map(of_node).fold(NOWHERE, join)
    }

    /// A node's reach along three axes, where that of each edge is known.
    pub(super) fn node_extent(&self, node: NodeId, axes: &[Vec3; 3], edges: &[Extent]) -> Extent {
        let mut reach = [NOWHERE; 3];
        for rim in self.outer_rims(node) {
            for Extent { low, high } in rim.iter().map(|edge| &edges[edge.0 as usize]) {
                (0..3).for_each(|at| reach[at] = join(reach[at], [low[at], high[at]]));
            }
        }
        if !self.is(node, Sorts::PLANE.or(Sorts::CYLINDER)) {
            for (reach, axis) in reach.iter_mut().zip(axes) {
                self.summits(node, axis, |point| *reach = join(*reach, [point.dot(axis); 2]));
            }
        }
        let [x, y, z] = reach;
        Extent { low: Vec3::new(x[0], y[0], z[0]), high: Vec3::new(x[1], y[1], z[1]) }
    }

    /// A plane's extremes are on its outer rim.
    #[inline(always)]
    pub(super) fn outer_rims(&self, node: NodeId) -> &[Rim] {
        let rims = &self.node(node).rims[..];
        if self.is(node, Sorts::PLANE) { &rims[..rims.len().min(1)] } else { rims }
    }

    fn node_reach(&self, node: NodeId, direction: &Vec3) -> [f64; 2] {
        let mut reach = NOWHERE;
        for rim in self.outer_rims(node) {
            for edge in rim.as_slice() {
                reach = join(reach, self.edge_reach(*edge, direction));
            }
        }
        if !self.is(node, Sorts::PLANE.or(Sorts::CYLINDER)) {
            self.summits(node, direction, |point| reach = join(reach, [point.dot(direction); 2]));
        }
        reach
    }

    fn summits(&self, node: NodeId, direction: &Vec3, mut visit: impl FnMut(Vec3)) {
        if !self.is(node, Sorts::FREEFORM) {
            return self.trims(node).for_each(|(face, trim)| summits(face, trim, direction, &mut visit));
        }
        let all = || self.trims(node).flat_map(|(face, trim)| grid(&face.surface, trim)).collect();
        self.node(node).grid.get_or_init(all).iter().copied().for_each(visit);
    }

    /// The least and the greatest distance of the nodes' edges from `axis`. A face that closes over
    /// the axis, or bulges round it, counts as a whole.
    pub fn radial_reach(&self, nodes: &[NodeId], axis: &Axis) -> [f64; 2] {
        let mut reach = NOWHERE;
        for &node in nodes {
            if let Surface::Cylinder { frame, radius } = self.surface(node)
                && self.body.precision.parallel(&frame.z, &axis.direction)
                && axis.distance(&frame.axis().foot(&self.node(node).centroid)) <= self.body.precision.length
            {
                reach = join(reach, [*radius; 2]);
                continue;
            }
            let edges = self.node(node).rims.iter().flatten();
            reach = edges.map(|edge| edge_distances(self.body.edge(*edge), axis)).fold(reach, join);
            if self.is(node, Sorts::FREEFORM) {
                self.summits(node, &axis.direction, |point| reach = join(reach, [axis.distance(&point); 2]));
                continue;
            }
            for (face, trim) in self.trims(node) {
                let mut add = |point: Vec3| reach = join(reach, [axis.distance(&point); 2]);
                match &face.surface {
                    Surface::Plane { frame } => {
                        let through = axis.origin
                            - axis.direction * frame.local(&axis.origin).z / frame.z.dot(&axis.direction);
                        if trim.contains(frame.local(&through).xy()) {
                            add(through);
                        }
                    }
                    Surface::Cylinder { .. } => {}
                    surface => {
                        let side =
                            surface.point((trim.bounds[0] + trim.bounds[1]) / 2.0 + Vec2::new(1e-3, 0.0));
                        let radial = (side - axis.foot(&side)).try_normalize(1e-9);
                        [Some(axis.direction), radial]
                            .iter()
                            .flatten()
                            .for_each(|way| summits(face, trim, way, &mut add));
                    }
                }
            }
        }
        reach
    }

    /// The angle round the first node's axis that coaxial nodes cover between them, in radians.
    pub fn span(&self, nodes: &[NodeId]) -> Option<f64> {
        let first = *nodes.first()?;
        let frame =
            self.surface(first).frame().filter(|_| nodes.iter().all(|&node| self.is(node, Sorts::AXIAL)))?;
        if self.is(first, Sorts::FULL) {
            return Some(TAU);
        }
        Some(covered_angle(frame, nodes.iter().flat_map(|&node| self.trims(node))))
    }

    /// The least and the greatest radius of a cylinder, cone or torus face.
    pub fn radii(&self, node: NodeId) -> Option<[f64; 2]> {
        match self.surface(node) {
            Surface::Cylinder { radius, .. } => Some([*radius; 2]),
            _ => {
                let axis = self.axis(node)?;
                Some(*self.node(node).radii.get_or_init(|| self.radial_reach(&[node], &axis)))
            }
        }
    }
}

/// Visits the points inside a face at which it may reach furthest along `direction`, either way.
fn summits(face: &Face, trim: &Trim, direction: &Vec3, mut visit: impl FnMut(Vec3)) {
    let surface = &face.surface;
    let mut try_point = |point: Vec3| {
        let uv = surface.parameters(&point, None);
        // A pole lies on the border of the parameters, so look just beside it.
        let nudged = uv.lerp(&((trim.bounds[0] + trim.bounds[1]) / 2.0), 1e-4);
        if trim.contains(uv) || trim.contains(nudged) {
            visit(point);
        }
    };
    match surface {
        Surface::Cone { frame, radius, half_angle } => {
            let apex = -radius / tan(*half_angle);
            // A rounded angle moves the apex off the vertex that marks it.
            if (trim.bounds[0].y - apex) * tan(*half_angle) <= 1e-3 {
                visit(frame.origin + frame.z * apex);
            }
        }
        Surface::Sphere { frame, radius } => {
            [1.0, -1.0].into_iter().for_each(|way| try_point(frame.origin + direction * (way * radius)));
        }
        Surface::Torus { frame, major, minor } => {
            let middle = || frame.radial_and_tangent((trim.bounds[0].x + trim.bounds[1].x) / 2.0 + 1e-3).0;
            let radial =
                (direction - frame.z * direction.dot(&frame.z)).try_normalize(1e-6).unwrap_or_else(middle);
            for (side, way) in [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)] {
                let point = frame.origin + radial * (side * major) + direction * (way * minor);
                if *major > *minor || surface.distance(&point) < 1e-6 {
                    try_point(point);
                }
            }
        }
        Surface::Plane { .. } | Surface::Cylinder { .. } | Surface::Freeform(_) | Surface::Unknown => {}
    }
}

/// A freeform face has no summits that could be worked out, so these points stand for them.
fn grid<'f>(surface: &'f Surface, trim: &'f Trim) -> impl Iterator<Item = Vec3> + 'f {
    const STEPS: u32 = 6;
    let [low, high] = trim.bounds;
    let share = |step: u32| (f64::from(step) / f64::from(STEPS)).clamp(1e-6, 1.0 - 1e-6);
    let place = move |at: usize, step: u32| low[at] + (high[at] - low[at]) * share(step);
    let line = move |u: f64| {
        let (runs, mut points) = (trim.runs(u), SmallVec::<Vec3, 8>::new());
        let is_on = |v: &f64| runs.iter().any(|[from, to]| (from..to).contains(&v));
        let vs: SmallVec<f64, 8> = (0..=STEPS).map(|step| place(1, step)).filter(is_on).collect();
        surface.for_grid(&[u], &vs, |[point, ..]| points.push(point));
        points
    };
    (0..=STEPS).flat_map(move |step| line(place(0, step)))
}

/// The least and the greatest distance of an edge from an axis.
pub(super) fn edge_distances(edge: &Edge, axis: &Axis) -> [f64; 2] {
    let at = |t: f64| [axis.distance(&edge.curve.point(t)); 2];
    let [from, to] = edge.range;
    let ends = || join(at(from), at(to));
    match &edge.curve {
        Curve::Line { origin, direction } => {
            let across = direction - axis.direction * direction.dot(&axis.direction);
            let nearest = (axis.origin - origin).dot(&across) / across.norm_squared().max(1e-18);
            join(ends(), at(nearest.max(from).min(to)))
        }
        Curve::Circle { frame, radius } if frame.z.cross(&axis.direction).norm_squared() < 1e-8 => {
            let offset = frame.origin - axis.foot(&frame.origin);
            let Some(outward) = offset.try_normalize(1e-9) else { return [*radius; 2] };
            // On a circle, the distance from a parallel axis grows with the height along `outward`.
            let heights = edge.reach(&outward).map(|height| height - frame.origin.dot(&outward));
            heights.map(|height| {
                (offset.norm_squared() + radius * radius + 2.0 * offset.norm() * height).max(0.0).sqrt()
            })
        }
        _ => (1..16).map(|step| at(edge.parameter_at(f64::from(step) / 16.0))).fold(ends(), join),
    }
}

/// The angle round `frame`'s z that faces on that axis cover between them.
pub(super) fn covered_angle<'a>(frame: &Frame, pieces: impl Iterator<Item = (&'a Face, &'a Trim)>) -> f64 {
    let (mut arcs, mut pieces) = (SmallVec::<[f64; 2], 8>::new(), pieces.peekable());
    while let Some((face, trim)) = pieces.next() {
        let Some(own) = face.surface.frame() else { continue };
        let width = trim.bounds[1].x - trim.bounds[0].x;
        if width >= TAU - 1e-9 {
            return TAU;
        } else if arcs.is_empty() && pieces.peek().is_none() {
            return width;
        }
        let first = own.radial_and_tangent(trim.bounds[usize::from(own.z.dot(&frame.z) < 0.0)].x).0;
        let start = wrapped(atan2(first.dot(&frame.y), first.dot(&frame.x)), TAU);
        arcs.extend([[start, start + width], [start - TAU, start + width - TAU]]);
    }
    arcs.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let (mut covered, mut reached) = (0.0, 0.0_f64);
    for [start, end] in arcs {
        covered += (end.min(TAU) - start.max(reached)).max(0.0);
        reached = reached.max(end);
    }
    covered
}
