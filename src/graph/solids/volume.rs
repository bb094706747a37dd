//! A body's volume, by the divergence theorem: a third of the integral of point · normal.

use crate::geometry::{Curve, Surface, Vec3};
use crate::graph::Graph;
use crate::part::{Edge, Face, GAUSS, Trim};

impl Graph<'_> {
    /// `None` if the faces enclose nothing.
    pub fn volume(&self) -> Option<f64> {
        let envelope = self.envelope();
        let middle = envelope.frame.point(&envelope.extent.centre());
        let (mut sum, mut opening, mut area) = (0.0, Vec3::zeros(), 0.0);
        for (face, trim) in self.node_ids().flat_map(|node| self.trims(node)) {
            let sense = if face.outward { 1.0 } else { -1.0 };
            let (about, own, facing) = self.flux(face, trim);
            sum += sense * (own + (about - middle).dot(&facing));
            (opening, area) = (opening + facing * sense, area + trim.area);
        }
        (sum > 0.0 && opening.norm() <= 1e-3 * area).then_some(sum / 3.0)
    }

    /// A point, the integral of (point on the face − that) · the surface's normal, and that of the normal.
    fn flux(&self, face: &Face, trim: &Trim) -> (Vec3, f64, Vec3) {
        match &face.surface {
            Surface::Plane { frame } => (trim.centroid, 0.0, frame.z * trim.area),
            Surface::Cylinder { frame, radius } => {
                (frame.axis().foot(&trim.centroid), radius * trim.area, self.facing(trim))
            }
            Surface::Sphere { frame, radius } => (frame.origin, radius * trim.area, self.facing(trim)),
            Surface::Cone { frame, radius, half_angle } => {
                (frame.origin, radius * half_angle.cos() * trim.area, self.facing(trim))
            }
            surface => (trim.centroid, summed_flux(surface, trim), self.facing(trim)),
        }
    }

    /// The integral of the normal over a face, from its edges alone.
    fn facing(&self, trim: &Trim) -> Vec3 {
        let coedges = trim.outlines.iter().flat_map(|outline| &outline.sides).filter_map(|side| side.coedge);
        coedges
            .map(|it| {
                swept_area(self.body.edge(it.edge), trim.centroid) * if it.forward { 1.0 } else { -1.0 }
            })
            .sum()
    }
}

/// Half the integral of (point − `about`) × step along an edge.
fn swept_area(edge: &Edge, about: Vec3) -> Vec3 {
    let [from, to] = [0.0, 1.0].map(|share| edge.point_at(share) - about);
    let width = edge.range[1] - edge.range[0];
    let conic = |centre: Vec3, normal: Vec3, size: f64| {
        ((centre - about).cross(&(to - from)) + normal * size * width) / 2.0
    };
    match &edge.curve {
        Curve::Line { .. } => from.cross(&to) / 2.0,
        Curve::Circle { frame, radius } => conic(frame.origin, frame.z, radius * radius),
        Curve::Ellipse { frame, a, b } => conic(frame.origin, frame.z, a * b),
        Curve::Nurbs(_) => {
            let spans = edge.spans();
            let steps = spans.windows(2).flat_map(|span| {
                GAUSS.map(|(place, weight)| {
                    let (point, rate) =
                        edge.curve.point_and_derivative(span[0] + (span[1] - span[0]) * place);
                    (point - about).cross(&rate) * (weight * (span[1] - span[0]) / 2.0)
                })
            });
            steps.sum()
        }
    }
}

/// By Gauss's rule on strips. Taken about the face's centroid, its error is small beside the volume.
fn summed_flux(surface: &Surface, trim: &Trim) -> f64 {
    let [low, high] = trim.bounds;
    let [across, along] = match surface {
        // A thread's flank makes many turns.
        Surface::Freeform(freeform) => {
            let [u, v] = freeform.basis().breaks().map(|it| it.len() as u32 / 2);
            // Even a face with few knots needs eight: four can miss a volume by a tenth.
            [u.clamp(8, 128), v.clamp(3, 128)]
        }
        _ => [4, 2],
    };
    let nodes = |from: f64, to: f64, count: u32| {
        let width = (to - from) / f64::from(count);
        (0..count).flat_map(move |at| {
            GAUSS.map(|(place, weight)| (from + width * (f64::from(at) + place), weight * width))
        })
    };
    let (mut sum, mut vs, mut widths) = (0.0, Vec::new(), Vec::new());
    for (u, du) in nodes(low.x, high.x, across) {
        vs.clear();
        widths.clear();
        for [from, to] in trim.runs(u) {
            vs.extend(nodes(from, to, along).map(|node| node.0));
            widths.extend(nodes(from, to, along).map(|node| node.1));
        }
        let mut widths = widths.iter();
        surface.for_grid(&[u], &vs, |[point, by_u, by_v]| {
            sum += (point - trim.centroid).dot(&by_u.cross(&by_v)) * du * widths.next().unwrap_or(&0.0);
        });
    }
    sum
}
