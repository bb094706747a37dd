//! The two checks of a plan's geometry: that an element's points determine it, and that an
//! alignment's elements fix the part. Both count independent conditions.

use crate::geometry::{Frame, Vec3};
use crate::inspection::{Element, Probe, Shape};

/// Conditions closer than this to the others' span, as a sine, say nothing new.
const ALIKE: f64 = 1e-4;

/// What a touch at a point along a normal says of a shift and a turn, and of up to two sizes.
type Condition = [f64; 8];

fn rank(conditions: impl IntoIterator<Item = Condition>) -> usize {
    let dot = |a: &Condition, b: &Condition| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut rest: Vec<_> = conditions.into_iter().collect();
    // The longest first, so that a weak condition cannot blur the strong ones.
    (0..8)
        .take_while(|_| {
            let longest = rest.iter().copied().max_by(|a, b| dot(a, a).total_cmp(&dot(b, b)));
            let Some(taken) = longest.filter(|row| dot(row, row) > ALIKE * ALIKE) else { return false };
            for row in &mut rest {
                let share = dot(row, &taken) / dot(&taken, &taken);
                row.iter_mut().zip(taken).for_each(|(own, other)| *own -= share * other);
            }
            true
        })
        .count()
}

/// Places about their centre, in units of their spread.
fn scaled(places: &[Vec3]) -> impl Fn(&Vec3) -> Vec3 + use<> {
    let centre = places.iter().sum::<Vec3>() / places.len().max(1) as f64;
    let spread = places.iter().map(|place| (place - centre).norm()).fold(1e-6, f64::max);
    move |place| (place - centre) / spread
}

fn condition(shift: Vec3, turn: Vec3, [a, b]: [f64; 2]) -> Condition {
    [shift.x, shift.y, shift.z, turn.x, turn.y, turn.z, a, b]
}

/// Whether these points leave the element no way to move or change its size unnoticed.
pub fn determines(element: &Element, probes: &[Probe]) -> bool {
    let local = scaled(&probes.iter().map(|probe| probe.position).collect::<Vec<_>>());
    let axis = element.unit_direction().unwrap_or(Vec3::z());
    let along = element.along.unwrap_or_default();
    let touch = |probe: &Probe| {
        let (at, normal) = (local(&probe.position), probe.normal);
        // A figure lies in its plane, and moves only there.
        let flat = normal - axis * normal.dot(&axis);
        let in_plane = |sizes| condition(flat, axis * at.cross(&flat).dot(&axis), sizes);
        match element.shape {
            Shape::Circle => condition(flat, Vec3::zeros(), [1.0, 0.0]),
            Shape::Slot | Shape::Ellipse => in_plane([1.0, flat.dot(&along).abs()]),
            Shape::Hexagon | Shape::Outline => in_plane([0.0; 2]),
            Shape::Cone => condition(normal, at.cross(&normal), [at.dot(&axis), 0.0]),
            Shape::Cylinder | Shape::Sphere => condition(normal, at.cross(&normal), [1.0, 0.0]),
            _ => condition(normal, at.cross(&normal), [0.0; 2]),
        }
    };
    let needed = match element.shape {
        Shape::Line => 2,
        Shape::Plane | Shape::Circle | Shape::Hexagon | Shape::Outline => 3,
        Shape::Sphere => 4,
        Shape::Cylinder | Shape::Slot | Shape::Ellipse => 5,
        Shape::Cone => 6,
        _ => 1,
    };
    probes.len() >= element.shape.least_points() && rank(probes.iter().map(touch)) >= needed
}

/// How many of a part's six freedoms these elements fix. A touched point holds only along its normal.
pub fn fixed_freedoms(elements: &[&Element]) -> usize {
    let local = scaled(
        &elements
            .iter()
            .map(|element| element.position)
            .chain([elements.first().map_or(Vec3::x(), |first| first.position + Vec3::x())])
            .collect::<Vec<_>>(),
    );
    let conditions = |element: &&Element| {
        let frame = Frame::new(element.position, element.unit_direction().unwrap_or(Vec3::z()), None)
            .unwrap_or(Frame::WORLD);
        let (all, at) = ([frame.z, frame.x, frame.y], local(&element.position));
        let (shifts, turns) = match element.shape {
            Shape::Plane => (&all[..1], &all[1..]),
            shape if shape.is_axial() => (&all[1..], &all[1..]),
            shape if shape.is_figure() => (&all[1..], &all[..0]),
            _ if element.touched_along().is_some() => (&all[..1], &all[..0]),
            _ => (&all[..], &all[..0]),
        };
        let shifts = shifts.iter().map(|way| condition(*way, at.cross(way), [0.0; 2]));
        shifts.chain(turns.iter().map(|about| condition(Vec3::zeros(), *about, [0.0; 2]))).collect::<Vec<_>>()
    };
    rank(elements.iter().flat_map(conditions))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cylinder_needs_three_of_its_straight_lines() {
        let cylinder = Element::new(Shape::Cylinder, Vec3::zeros(), Some(Vec3::z()));
        let on_lines = |angles: &[f64]| -> Vec<_> {
            let probe = |(angle, z): (&f64, f64)| {
                let normal = Vec3::new(angle.cos(), angle.sin(), 0.0);
                Probe { position: normal * 5.0 + Vec3::z() * z, normal }
            };
            angles.iter().flat_map(|angle| [0.0, 3.0, 6.0, 9.0].map(|z| probe((angle, z)))).collect()
        };
        assert!(!determines(&cylinder, &on_lines(&[0.0, 1.0])));
        assert!(determines(&cylinder, &on_lines(&[0.0, 0.2, 0.4])));
    }

    #[test]
    fn a_touched_point_fixes_only_the_way_of_its_normal() {
        let at = |shape, place: [f64; 3], direction| Element::new(shape, place.into(), Some(direction));
        let [floor, wall] = [Vec3::z(), Vec3::y()].map(|normal| at(Shape::Plane, [0.0; 3], normal));
        let [beside, ahead] = [Vec3::y(), Vec3::x()].map(|normal| at(Shape::Point, [9.0, 4.0, 2.0], normal));
        assert_eq!([&beside, &ahead].map(|point| fixed_freedoms(&[&floor, &wall, point])), [5, 6]);
    }
}
