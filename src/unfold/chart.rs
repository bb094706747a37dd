//! The map from one panel or bend, and from the material under it, to the plane.

use std::f64::consts::TAU;

use nalgebra::Isometry2;

use crate::geometry::{Curve, Frame, Surface, Vec2, Vec3};
use crate::graph::{Graph, NodeId, Sorts};
use crate::part::{Coedge, Edge};
use crate::solid::outline::{follow, reversed};
use crate::solid::{Contour, Segment};

/// Lines and arcs follow other curves this closely, in millimetres.
const FOLLOWED: f64 = 0.004;

/// Seen from the face's outside, so that the face stays on the left of its edges.
#[derive(Clone, Copy, Debug)]
pub struct Chart {
    /// A panel's z is its normal. A bend's z is its axis, and its x halves it.
    pub frame: Frame,
    pub roll: Option<Roll>,
    pub pose: Isometry2<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Roll {
    pub radius: f64,
    /// 1 on the outside of a bend, and -1 on its inside.
    pub sense: f64,
    /// In radians.
    pub span: f64,
    /// How far it reaches along the axis.
    pub ends: [f64; 2],
    /// Of the fibre that keeps its length.
    pub neutral_radius: f64,
}

impl Roll {
    pub fn inner_radius(&self, thickness: f64) -> f64 {
        if self.sense < 0.0 { self.radius } else { (self.radius - thickness).max(0.0) }
    }
}

impl Chart {
    /// `None` for a cylinder that goes all the way round. A bend's neutral radius is still to be set.
    pub fn of(graph: &Graph, node: NodeId) -> Option<Self> {
        let pose = Isometry2::identity();
        let Surface::Cylinder { frame, radius } = *graph.surface(node) else {
            let own = graph.surface(node).frame()?;
            return Some(Self {
                frame: Frame::new(own.origin, graph.normal(node)?, Some(own.x))?,
                roll: None,
                pose,
            });
        };
        // Each piece's first angle and width, in this frame.
        let sectors = graph.trims(node).map(|(face, trim)| {
            let ([low, high], middle) = (trim.bounds, (trim.bounds[0] + trim.bounds[1]) / 2.0);
            let middle = frame.local(&face.surface.point(middle));
            (middle.y.atan2(middle.x) - (high.x - low.x) / 2.0, high.x - low.x)
        });
        let sectors: Vec<(f64, f64)> = sectors.collect();
        let span_from = |start: f64| {
            let reach = |(from, width): &(f64, f64)| (from - start + 1e-6).rem_euclid(TAU) - 1e-6 + width;
            sectors.iter().map(reach).fold(0.0, f64::max)
        };
        let spans = sectors.iter().map(|(start, _)| (*start, span_from(*start)));
        let (start, span) = spans.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|it| it.1 < TAU - 1e-4)?;
        let frame = Frame::new(frame.origin, frame.z, Some(frame.radial_and_tangent(start + span / 2.0).0))?;
        let ends = graph.reach(&[node], &frame.z).map(|it| it - frame.origin.dot(&frame.z));
        let sense = if graph.is(node, Sorts::INNER) { -1.0 } else { 1.0 };
        Some(Self { frame, roll: Some(Roll { radius, sense, span, ends, neutral_radius: radius }), pose })
    }

    pub fn place(&self, point: &Vec3) -> Vec2 {
        let local = self.frame.local(point);
        let flat = self.roll.map_or(local.xy(), |roll| {
            Vec2::new(roll.sense * local.y.atan2(local.x) * roll.neutral_radius, local.z)
        });
        self.pose.transform_point(&flat.into()).coords
    }

    /// The image of a direction that lies along a panel, or along a bend's axis.
    pub fn heading(&self, way: &Vec3) -> Vec2 {
        let along = |axis: Vec3| way.dot(&axis);
        self.pose.rotation
            * match self.roll {
                Some(_) => Vec2::y() * along(self.frame.z).signum(),
                None => Vec2::new(along(self.frame.x), along(self.frame.y)).normalize(),
            }
    }

    /// The side's normal over a point.
    pub fn up(&self, point: &Vec3) -> Vec3 {
        self.roll
            .map_or(self.frame.z, |roll| (point - self.frame.axis().foot(point)).normalize() * roll.sense)
    }

    /// How far a point lies under the side.
    pub fn depth(&self, point: &Vec3) -> f64 {
        let local = self.frame.local(point);
        self.roll.map_or(-local.z, |roll| roll.sense * (roll.radius - local.xy().norm()))
    }

    /// How far a point lies outside the wall. A panel counts as endless.
    pub fn remoteness(&self, point: &Vec3, thickness: f64) -> f64 {
        let (local, depth) = (self.frame.local(point), self.depth(point));
        let beyond = self.roll.map_or(0.0, |Roll { span, ends, .. }| {
            let round = (local.y.atan2(local.x).abs() - span / 2.0) * local.xy().norm();
            round.max(0.0) + (ends[0] - local.z - thickness).max(local.z - ends[1] - thickness).max(0.0)
        });
        (-depth).max(depth - thickness).max(0.0) + beyond
    }

    /// An edge's image, the way that a loop runs along it.
    pub fn trace(&self, graph: &Graph, coedge: Coedge) -> Contour {
        let segments = self.image(graph.body.edge(coedge.edge));
        if coedge.forward { segments } else { reversed(&segments) }
    }

    fn image(&self, edge: &Edge) -> Contour {
        let at = |share: f64| self.place(&edge.point_at(share));
        let is_square = |way: &Vec3| way.cross(&self.frame.z).norm() < 1e-4;
        let points: Vec<Vec2> = match (&edge.curve, self.roll) {
            (Curve::Line { .. }, None) => return vec![Segment::line(at(0.0), at(1.0))],
            (Curve::Circle { frame, .. }, None) if is_square(&frame.z) => {
                let sweep = (edge.range[1] - edge.range[0]) * frame.z.dot(&self.frame.z).signum();
                return Segment::arcs(self.place(&frame.origin), at(0.0), sweep).collect();
            }
            (Curve::Line { direction, .. }, _) if !is_square(direction) => {
                (0..=32).map(|step| at(f64::from(step) / 32.0)).collect()
            }
            _ => edge.sample(FOLLOWED / 8.0, 0.1).iter().map(|(_, point)| self.place(point)).collect(),
        };
        let mut segments = Vec::new();
        follow(&points, FOLLOWED, &mut segments);
        segments
    }
}

/// A face's edges with other faces, running so that it lies on their left.
pub fn boundary<'g>(graph: &'g Graph, node: NodeId) -> impl Iterator<Item = (Coedge, NodeId)> + 'g {
    graph.trims(node).flat_map(move |(face, trim)| {
        let coedges = trim.outlines.iter().flat_map(|outline| &outline.sides).filter_map(|side| side.coedge);
        coedges.filter_map(move |Coedge { edge, forward }| {
            Some((Coedge { edge, forward: forward == face.outward }, graph.across(node, edge)?))
        })
    })
}
