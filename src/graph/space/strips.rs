//! A face seen as a strip: which way it runs, what lies along its two sides, and how it is curved
//! across. A cylinder runs along its axis, and so does a slender cone's sector. Any other cone or
//! torus runs round its axis, and so does a freeform face that is like a short cone. Other freeform
//! faces run the way in which they are least curved.

use std::sync::OnceLock;

use smallvec::SmallVec;

use crate::geometry::{Axis, Curve, Surface, Vec2, Vec3};
use crate::graph::{Graph, NodeId, Sorts};
use crate::part::{Face, Trim};

/// The half angle, in radians, up to which a cone is all but a cylinder.
const SLENDER: f64 = 0.2;

/// The cross-section of a curved strip.
#[derive(Clone, Copy)]
pub struct Section {
    /// Negative where the face is hollow.
    pub radius: f64,
    /// In radians.
    pub turn: f64,
}

#[derive(Default)]
pub struct Strip {
    section: OnceLock<Option<Section>>,
    flanks: OnceLock<SmallVec<(NodeId, bool), 4>>,
}

impl Graph<'_> {
    fn strip(&self, node: NodeId) -> Option<&Strip> {
        (!self.is(node, Sorts::PLANE)).then(|| &**self.node(node).strip.get_or_init(Box::default))
    }

    /// The neighbours along a curved strip's two long sides, each with which side that is.
    pub fn flanks(&self, node: NodeId) -> &[(NodeId, bool)] {
        self.strip(node).map_or(&[], |strip| strip.flanks.get_or_init(|| self.find_flanks(node)))
    }

    fn find_flanks(&self, node: NodeId) -> SmallVec<(NodeId, bool), 4> {
        let mut flanks = SmallVec::new();
        for (face, trim) in self.trims(node) {
            let Some(along) = lengthwise(face, trim) else { continue };
            let size = trim.bounds[1] - trim.bounds[0];
            let turned = face
                .surface
                .frame()
                .zip(self.axis(node))
                .is_some_and(|(own, axis)| own.z.dot(&axis.direction) < 0.0);
            for side in trim.outlines.iter().flat_map(|outline| &outline.sides) {
                let middle = side.at(0.5);
                let run = ((middle - side.from).abs() + (side.to - middle).abs()).component_div(&size);
                let other = side.coedge.and_then(|coedge| self.across(node, coedge.edge));
                if let Some(other) = other.filter(|_| run[along] > 3.0 * run[1 - along]) {
                    flanks.push((other, (side.to[along] > side.from[along]) != turned));
                }
            }
        }
        flanks
    }

    /// The parameter of a curved strip's surface that runs along it.
    pub fn runs_along(&self, node: NodeId) -> Option<usize> {
        self.trims(node).next().and_then(|(face, trim)| lengthwise(face, trim))
    }

    /// Whether `a` and `b` lie along opposite sides of `node`. On a plane, any two parallel edges
    /// with the face between them are such sides.
    pub fn lies_between(&self, node: NodeId, a: NodeId, b: NodeId) -> bool {
        if !self.is(node, Sorts::PLANE) {
            let flanks = self.flanks(node);
            return flanks.iter().any(|&(one, side)| one == a && flanks.contains(&(b, !side)));
        }
        let inward = |other| {
            let (point, way) = self.inward(node, other)?;
            let edge = self.body.edge(self.link(node, other)?.edges[0]);
            matches!(edge.curve, Curve::Line { .. })
                .then(|| way * way.dot(&(self.node(node).centroid - point)).signum())
        };
        inward(a).zip(inward(b)).is_some_and(|(a, b)| a.dot(&b) < -0.999)
    }

    /// How far `node` reaches away from its edge with `other`.
    pub fn breadth(&self, node: NodeId, other: NodeId) -> Option<f64> {
        let width = |[low, high]: [f64; 2]| high - low;
        if let Some((face, trim)) = self.trims(node).next().filter(|_| self.is(node, Sorts::FREEFORM))
            && let Some(across) = short_rulings(face, trim)
        {
            return Some(bending(face, trim, across).1);
        }
        let is_band = self.is(node, Sorts::AXIAL)
            || (self.is(node, Sorts::CIRCULAR) && self.node(node).rims.len() <= 2);
        match &self.body.edge(*self.link(node, other)?.edges.first()?).curve {
            Curve::Circle { frame, .. } if is_band => {
                let axis: Axis = frame.axis();
                Some(
                    width(self.reach(&[node], &axis.direction))
                        .hypot(width(self.radial_reach(&[node], &axis))),
                )
            }
            _ => Some(width(self.reach(&[node], &self.inward(node, other)?.1))),
        }
    }

    /// A point of the shared edge, and the direction in `node`, in either sense, that is square to it.
    fn inward(&self, node: NodeId, other: NodeId) -> Option<(Vec3, Vec3)> {
        let (face, edge) = (self.face(node), self.body.edge(*self.link(node, other)?.edges.first()?));
        let (point, rate) = edge.curve.point_and_derivative(edge.parameter_at(0.5));
        Some((point, face.normal(face.surface.parameters(&point, None)).cross(&rate).try_normalize(1e-12)?))
    }

    /// `None` for a face that is straight across.
    pub fn section(&self, node: NodeId) -> Option<Section> {
        *self.strip(node)?.section.get_or_init(|| self.find_section(node))
    }

    fn find_section(&self, node: NodeId) -> Option<Section> {
        let (face, trim) = self.trims(node).next()?;
        let (sign, size) = (if face.outward { 1.0 } else { -1.0 }, trim.bounds[1] - trim.bounds[0]);
        let (radius, turn) = match face.surface {
            Surface::Cylinder { radius, .. } => (sign * radius, self.span(&[node])?),
            Surface::Cone { .. } if lengthwise(face, trim) == Some(1) => {
                (sign * self.radii(node)?[0], size.x)
            }
            Surface::Torus { minor, .. } => (sign * minor, size.y),
            Surface::Sphere { radius, .. } => (
                sign * radius,
                (1.0 - self.node(node).area / (std::f64::consts::TAU * radius * radius)).max(-1.0).acos()
                    * 2.0,
            ),
            Surface::Freeform(_) => {
                let across = 1 - lengthwise(face, trim).filter(|_| short_rulings(face, trim).is_none())?;
                let (curvature, width) = bending(face, trim, across);
                ((curvature.abs() > 1e-6).then(|| curvature.recip())?, (width * curvature).abs())
            }
            _ => return None,
        };
        Some(Section { radius, turn })
    }
}

/// The parameter that runs along the strip.
fn lengthwise(face: &Face, trim: &Trim) -> Option<usize> {
    match face.surface {
        Surface::Cylinder { .. } => Some(1),
        Surface::Cone { half_angle, .. }
            if half_angle < SLENDER && trim.bounds[1].x - trim.bounds[0].x < 3.2 =>
        {
            Some(1)
        }
        Surface::Cone { .. } | Surface::Torus { .. } => Some(0),
        Surface::Freeform(_) => Some(short_rulings(face, trim).map_or_else(
            || usize::from(bending(face, trim, 0).0.abs() > 1.001 * bending(face, trim, 1).0.abs()),
            |across| 1 - across,
        )),
        _ => None,
    }
}

/// The parameter in which a freeform face is short and straight, if those lines fan out as on a cone.
fn short_rulings(face: &Face, trim: &Trim) -> Option<usize> {
    let bendings = [0, 1].map(|parameter| bending(face, trim, parameter));
    let across = usize::from(bendings[1].1 < bendings[0].1);
    let ((curvature, width), length) = (bendings[across], bendings[1 - across].1);
    let ruling = |share: f64| {
        let at = |end: f64| {
            let shares = if across == 0 { Vec2::new(end, share) } else { Vec2::new(share, end) };
            face.surface.point(trim.bounds[0] + (trim.bounds[1] - trim.bounds[0]).component_mul(&shares))
        };
        at(1.0) - at(0.0)
    };
    let fans_out = || [0.1, 0.9].into_iter().any(|share| ruling(share).angle(&ruling(0.45)) > 0.01);
    ((curvature * width).abs() < 0.02 && 1.5 * width < length && fans_out()).then_some(across)
}

/// The curvature along one parameter through the middle of a face, positive where it bulges, and
/// the face's size that way. It is that of the circle through three points, so exact on an arc.
fn bending(face: &Face, trim: &Trim, parameter: usize) -> (f64, f64) {
    let middle = (trim.bounds[0] + trim.bounds[1]) / 2.0;
    let mut step = Vec2::zeros();
    step[parameter] = (trim.bounds[1] - trim.bounds[0])[parameter] / 4.0;
    let here = face.surface.point(middle);
    let [back, on] = [-step, step].map(|step| face.surface.point(middle + step) - here);
    // Twice the way from `here` to that circle's centre is (|back|² on − |on|² back) × n ÷ |n|².
    let across = back.cross(&on);
    let inward = (on * back.norm_squared() - back * on.norm_squared()).cross(&across);
    let bend = inward * (2.0 * across.norm_squared() / inward.norm_squared().max(f64::MIN_POSITIVE));
    (-bend.dot(&face.normal(middle)), 2.0 * (back.norm() + on.norm()))
}
