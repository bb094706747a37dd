//! Faces and edges as lines and arcs in a drawing plane, with the air on their left.

use super::FIT;
use crate::geometry::{Curve, Frame, Surface, Vec2, Vec3, sin_cos};
use crate::graph::{Graph, NodeId};
use crate::part::{EdgeId, Face, Trim};
use crate::solid::Segment;
use crate::solid::closing::{Closing, Trace};
use crate::solid::outline::{area, follow, follow_curve, left_of, reversed};
use crate::solid::overlap::merged;

/// How space is drawn in a plane.
#[derive(Clone, Copy)]
pub(super) enum View {
    /// Along the frame's z, in its (x, y).
    Along(Frame),
    /// Round the frame's z, in (radius, z).
    Round(Frame),
}

impl View {
    pub fn of(&self, point: &Vec3) -> Vec2 {
        match self {
            Self::Along(frame) => frame.local(point).xy(),
            Self::Round(frame) => {
                let local = frame.local(point);
                Vec2::new(local.xy().norm(), local.z)
            }
        }
    }

    /// How a small step at a point shows.
    fn step(&self, point: &Vec3, way: &Vec3) -> Vec2 {
        self.of(&(point + way * 1e-4)) - self.of(point)
    }
}

impl Graph<'_> {
    /// The traces of faces that show as curves. One that slopes is taken where it stands out most.
    pub(super) fn traces(&self, nodes: &[NodeId], view: View) -> Vec<Trace> {
        let mut traces = Vec::with_capacity(nodes.len());
        for &node in nodes {
            match self.normal(node) {
                Some(normal) => traces.extend(self.plane_trace(node, normal, view).map(|line| vec![line])),
                None => traces
                    .extend(self.trims(node).map(|(face, trim)| self.curved_trace(node, face, trim, view))),
            }
        }
        for trace in &mut traces {
            trace.retain(|it| it.length() > self.slack() / 4.0);
        }
        merged(traces, self.slack() / 2.0)
    }

    /// The length of the walls' outline, seen along `way`.
    pub fn girth(&self, walls: &[NodeId], way: Vec3) -> Option<f64> {
        Some(
            self.traces(walls, View::Along(self.frame_about(way)?))
                .iter()
                .flatten()
                .map(Segment::length)
                .sum(),
        )
    }

    /// Whether that outline is closed, with the air inside it.
    pub fn encircle(&self, walls: &[NodeId], way: Vec3) -> bool {
        self.frame_about(way).is_some_and(|frame| {
            let traces = self.traces(walls, View::Along(frame));
            let inside: f64 = traces.iter().map(|trace| area(trace)).sum();
            inside > 0.0 && Closing::new(traces, self.slack()).is_closed()
        })
    }

    fn plane_trace(&self, node: NodeId, normal: Vec3, view: View) -> Option<Segment> {
        match view {
            View::Along(frame) => {
                let out = (normal - frame.z * normal.dot(&frame.z)).try_normalize(1e-6)?;
                let along = out.cross(&frame.z);
                let foot = out * self.reach(&[node], &out)[1];
                let [from, to] = self.reach(&[node], &along).map(|run| view.of(&(foot + along * run)));
                Some(Segment::line(from, to))
            }
            View::Round(frame) => {
                let height = frame.local(&self.node(node).centroid).z;
                let [inner, outer] =
                    self.radial_reach(&[node], &frame.axis()).map(|it| Vec2::new(it, height));
                Some(if normal.dot(&frame.z) > 0.0 {
                    Segment::line(inner, outer)
                } else {
                    Segment::line(outer, inner)
                })
            }
        }
    }

    fn curved_trace(&self, node: NodeId, face: &Face, trim: &Trim, view: View) -> Trace {
        let ([low, high], surface) = (trim.bounds, &face.surface);
        let place = |shares: Vec2| low + (high - low).component_mul(&shares);
        let seen = |shares: Vec2| view.of(&surface.point(place(shares)));
        let middle = place(Vec2::new(0.47, 0.47));
        let air = view.step(&surface.point(middle), &face.normal(middle));
        let (points, fit): (Vec<Vec2>, _) =
            if let (Surface::Sphere { frame: own, radius }, View::Round(frame)) = (surface, view) {
                // A sphere's own axis may lie anyhow.
                let centre = frame.local(&own.origin).z;
                let latitude =
                    |height: f64| ((height - own.origin.dot(&frame.z)) / radius).clamp(-1.0, 1.0).asin();
                let [from, to] = self.reach(&[node], &frame.z).map(latitude);
                let at = |step: u32| sin_cos(from + (to - from) * f64::from(step) / 8.0);
                let rising = (0..=8).map(at).map(|(sin, cos)| Vec2::new(radius * cos, centre + radius * sin));
                let mut trace = Vec::new();
                follow(&rising.collect::<Vec<_>>(), 1e-6, &mut trace);
                return if face.outward { reversed(&trace) } else { trace };
            } else {
                let along_u = |a: f64, b: f64| Vec2::new(a, b);
                let along_v = |a: f64, b: f64| Vec2::new(b, a);
                let moves =
                    |shares: fn(f64, f64) -> Vec2| (seen(shares(0.3, 0.5)) - seen(shares(0.7, 0.5))).norm();
                let is_u = match (surface, view) {
                    (Surface::Freeform(_), _) => moves(along_u) >= moves(along_v),
                    (_, view) => matches!(view, View::Along(_)),
                };
                let shares = if is_u { along_u } else { along_v };
                let stands_out = |across: f64| seen(shares(0.47, across)).dot(&air);
                let across = if stands_out(1.0) > stands_out(0.0) { 1.0 } else { 0.0 };
                let (steps, fit) =
                    if matches!(surface, Surface::Freeform(_)) { (128, FIT) } else { (8, FIT / 10.0) };
                let points: Vec<_> = (0..=steps)
                    .map(|step| seen(shares(f64::from(step) / f64::from(steps), across)))
                    .collect();
                let heading = seen(shares(0.48, across)) - seen(shares(0.46, across));
                (
                    if left_of(heading).dot(&air) >= 0.0 {
                        points
                    } else {
                        points.into_iter().rev().collect()
                    },
                    fit,
                )
            };
        let mut trace = Vec::new();
        follow(&points, fit, &mut trace);
        trace
    }

    /// An edge, seen along a frame's z.
    pub(super) fn edge_trace(&self, id: EdgeId, forward: bool, frame: &Frame) -> Trace {
        let (edge, view) = (self.body.edge(id), View::Along(*frame));
        let at = |share: f64| view.of(&edge.point_at(share));
        let mut trace = match &edge.curve {
            Curve::Line { .. } => vec![Segment::line(at(0.0), at(1.0))],
            Curve::Circle { frame: own, .. } if self.body.precision.parallel(&own.z, &frame.z) => {
                let sweep = (edge.range[1] - edge.range[0]) * own.z.dot(&frame.z).signum();
                Segment::arcs(view.of(&own.origin), at(0.0), sweep).collect()
            }
            Curve::Nurbs(spline) => follow_curve(at, 2 * spline.pole_count(), FIT),
            _ => follow_curve(at, 8, FIT),
        };
        trace.retain(|it| it.length() > self.slack() / 4.0);
        if forward { trace } else { reversed(&trace) }
    }
}
