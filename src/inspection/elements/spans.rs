//! The distances that a drawing can mean between two elements.

use super::construct::{directed, foot_on_plane, nearest_points};
use crate::geometry::{Precision, Vec3};
use crate::inspection::{Element, Shape};

/// A distance from the first element to the second.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub ends: [Vec3; 2],
    /// It is not simply from centre, axis or plane to centre, axis or plane: it starts on a rim,
    /// or runs along a coordinate axis.
    pub shifted: bool,
}

impl Span {
    pub fn length(&self) -> f64 {
        (self.ends[1] - self.ends[0]).norm()
    }
}

fn radius(element: &Element) -> Option<f64> {
    element
        .size
        .filter(|_| matches!(element.shape, Shape::Cylinder | Shape::Circle | Shape::Sphere))
        .map(|size| size / 2.0)
}

/// Every reading, the plainest first. A plane comes second, unless both are planes.
pub fn spans(a: &Element, b: &Element, precision: &Precision) -> Vec<Span> {
    let Some((ends, across)) = plain(a, b, precision) else { return Vec::new() };
    let mut spans = vec![Span { ends, shifted: false }];
    let shifts =
        |element| [0.0].into_iter().chain(radius(element).into_iter().flat_map(|radius| [radius, -radius]));
    for (from, to) in shifts(a).flat_map(|from| shifts(b).map(move |to| (from, to))).skip(1) {
        spans.push(Span { ends: [ends[0] + across * from, ends[1] + across * to], shifted: true });
    }
    if b.shape != Shape::Plane {
        let component = |axis: usize| ends[0] + Vec3::ith(axis, (ends[1] - ends[0])[axis]);
        spans.extend((0..3).map(|axis| Span { ends: [ends[0], component(axis)], shifted: true }));
    }
    spans
}

/// The reading that comes nearest to `nominal`, if within `slack`. Of equal ones the plainest wins.
pub fn span_of(a: &Element, b: &Element, nominal: f64, slack: f64, precision: &Precision) -> Option<Span> {
    let miss = |span: &Span| (span.length() - nominal).abs();
    let fitting = spans(a, b, precision).into_iter().filter(|span| miss(span) <= slack);
    fitting.reduce(|best, span| if miss(&span) < miss(&best) - precision.length { span } else { best })
}

/// The nearest points of the two, and the direction in which their rims lie.
fn plain(a: &Element, b: &Element, precision: &Precision) -> Option<([Vec3; 2], Vec3)> {
    let (first, second) = (directed(a).ok(), directed(b).ok());
    if b.shape == Shape::Plane {
        let plane = second?;
        let fits = match a.shape {
            Shape::Plane => precision.parallel(&first?.direction, &plane.direction),
            shape if shape.is_axial() => precision.perpendicular(&first?.direction, &plane.direction),
            _ => true,
        };
        return fits.then(|| ([a.position, foot_on_plane(&a.position, &plane)], plane.direction));
    }
    let ends = match (first.filter(|_| a.shape.is_axial()), second.filter(|_| b.shape.is_axial())) {
        _ if a.shape == Shape::Plane => return None,
        (Some(first), Some(second)) if !precision.parallel(&first.direction, &second.direction) => {
            nearest_points(&first, &second).ok()?
        }
        (_, Some(second)) => [a.position, second.foot(&a.position)],
        (Some(first), None) => [first.foot(&b.position), b.position],
        (None, None) => [a.position, b.position],
    };
    // Between coaxial rims there is nothing to measure but the two diameters.
    Some((ends, (ends[1] - ends[0]).try_normalize(precision.length).unwrap_or_default()))
}

/// Whether two planes are the two sides of one width, as a slot's walls or a rib's flanks are.
pub fn are_opposite(a: &Element, b: &Element, precision: &Precision) -> bool {
    let normals = a.direction.zip(b.direction).filter(|_| a.shape == Shape::Plane && b.shape == Shape::Plane);
    normals.is_some_and(|(a, b)| precision.parallel(&a, &b) && a.dot(&b) < 0.0)
}
