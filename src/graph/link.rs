//! How two neighbours meet: the kind of edge between them, and its angle.

use smallvec::SmallVec;

use super::Convexity;
use crate::geometry::{Curve, Surface, Vec3, atan2};
use crate::part::{Body, EdgeId, FaceId, Side};

/// Faces whose normals differ by less than this many degrees are tangent. Exporters keep
/// tangency no better, and no designer draws so slight a crease.
const TANGENT: f64 = 1.0;

/// The neighbourhood relation between two nodes.
#[derive(Clone, Debug)]
pub struct Link {
    pub convexity: Convexity,
    /// The mean angle between the two normals in degrees: 0 where the faces are tangent.
    pub angle: f64,
    /// All the edges that the two share.
    pub edges: SmallVec<EdgeId, 2>,
}

/// One face at an edge.
#[derive(Clone, Copy)]
pub(super) struct EdgeUse<'a> {
    pub face: FaceId,
    /// With the outward normal up, the face lies to the left of the edge's own direction.
    pub forward: bool,
    pub side: Option<&'a Side>,
}

impl EdgeUse<'_> {
    fn normal(&self, body: &Body, share: f64, point: &Vec3) -> Option<Vec3> {
        let face = body.face(self.face);
        Some(face.normal(match (self.side, &face.surface) {
            (_, Surface::Unknown) => return None,
            (_, Surface::Plane { .. }) => Default::default(),
            (Some(side), Surface::Cylinder { frame, .. }) if !side.is_straight() => {
                let out = (point - frame.axis().foot(point)).try_normalize(0.0)?;
                return Some(if face.outward { out } else { -out });
            }
            (Some(side), surface) => {
                side.place(surface, if self.forward == face.outward { share } else { 1.0 - share }, point)
            }
            (None, surface) => surface.parameters(point, None),
        }))
    }

    /// Whether the angle that this face makes with the edge's plane, or line, cannot change.
    fn is_steady(&self, body: &Body) -> bool {
        match body.face(self.face).surface {
            Surface::Plane { .. } => true,
            Surface::Freeform(_) => false,
            _ => self.side.is_some_and(Side::is_straight),
        }
    }
}

impl Link {
    pub(super) fn new<'a>(body: &Body, shared: impl Iterator<Item = (EdgeId, [&'a EdgeUse<'a>; 2])>) -> Self {
        let mut edges = SmallVec::new();
        let (mut convex, mut concave, mut sum, mut count) = (false, false, 0.0, 0);
        for (id, [a, b]) in shared {
            edges.push(id);
            let edge = body.edge(id);
            let steady = matches!(edge.curve, Curve::Line { .. } | Curve::Circle { .. })
                && a.is_steady(body)
                && b.is_steady(body);
            for &share in if steady { &[0.5][..] } else { &[0.1, 0.3, 0.5, 0.7, 0.9] } {
                let (point, rate) = edge.curve.point_and_derivative(edge.parameter_at(share));
                let Some((left, right)) = a.normal(body, share, &point).zip(b.normal(body, share, &point))
                else {
                    continue;
                };
                let turn = left.cross(&right);
                let angle = atan2(turn.norm(), left.dot(&right)).to_degrees();
                if angle >= TANGENT {
                    *(if (turn.dot(&rate) > 0.0) == a.forward { &mut convex } else { &mut concave }) = true;
                }
                if angle.is_finite() {
                    (sum, count) = (sum + angle, count + 1);
                }
            }
        }
        let convexity = match (convex, concave) {
            (true, false) => Convexity::Convex,
            (false, true) => Convexity::Concave,
            (false, false) if count > 0 => Convexity::Smooth,
            _ => Convexity::Mixed,
        };
        Self { convexity, angle: sum / f64::from(count.max(1)), edges }
    }
}
