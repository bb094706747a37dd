//! Which of an alignment's elements holds which of a part's six freedoms.

use nalgebra::{Matrix3, Rotation3};

use crate::geometry::Vec3;
use crate::inspection::{Element, Shape};

/// Directions closer than this, as a sine, hold the same freedoms.
const ALIKE: f64 = 0.02;
/// A point on a face with up to this draft, as a sine, holds the axis that the face looks along.
const DRAFT: f64 = 0.18;

/// The coordinate system that elements set up. Its axes are named after the model's nearest ones.
/// Elements are given by their place in the order of precedence.
#[derive(Clone, Debug, PartialEq)]
pub struct Setting {
    /// The first element's direction lies along this axis.
    pub level: Heading,
    /// The element that stops the turn about that axis.
    pub turn: Option<(usize, Heading)>,
    /// The element that sets the origin on each axis.
    pub origins: [Option<usize>; 3],
    /// The axes in the model's coordinates.
    pub axes: [Vec3; 3],
    /// The model's origin in these coordinates, as far as the elements hold it.
    pub model_origin: Vec3,
}

/// A coordinate axis, forwards or backwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Heading {
    pub axis: usize,
    pub backwards: bool,
}

impl Heading {
    fn nearest(direction: &Vec3, but: Option<usize>) -> Self {
        let others = (0..3).rev().filter(|&axis| Some(axis) != but);
        let axis = others.max_by(|&a, &b| direction[a].abs().total_cmp(&direction[b].abs())).unwrap_or(0);
        Self { axis, backwards: direction[axis] < 0.0 }
    }

    fn forwards(self, direction: Vec3) -> Vec3 {
        if self.backwards { -direction } else { direction }
    }
}

impl Setting {
    /// `None` if the first element is no plane or axis.
    pub fn of(elements: &[&Element]) -> Option<Self> {
        let oriented = |element: &Element| {
            element.unit_direction().filter(|_| element.shape == Shape::Plane || element.shape.is_axial())
        };
        let first = oriented(elements.first()?)?;
        let level = Heading::nearest(&first, None);
        let across = |direction: Vec3| (direction - first * direction.dot(&first)).try_normalize(ALIKE);
        let turning = (1..elements.len()).find_map(|at| Some((at, across(oriented(elements[at])?)?)));
        let second = turning
            .map_or_else(|| across(Vec3::ith((level.axis + 1) % 3, 1.0)), |turning| Some(turning.1))?;
        let turn = Heading::nearest(&second, Some(level.axis));
        let mut axes = [Vec3::zeros(); 3];
        (axes[level.axis], axes[turn.axis]) = (level.forwards(first), turn.forwards(second));
        let last = 3 - level.axis - turn.axis;
        axes[last] = axes[(last + 1) % 3].cross(&axes[(last + 2) % 3]);

        let holds = |element: &Element, axis: &Vec3| match oriented(element) {
            Some(normal) if element.shape == Shape::Plane => normal.cross(axis).norm() < ALIKE,
            Some(direction) => direction.dot(axis).abs() < ALIKE,
            None if element.shape.is_figure() => {
                element.unit_direction().is_none_or(|normal| normal.dot(axis).abs() < ALIKE)
            }
            None => {
                let is_across = |normal: Vec3| normal.cross(axis).norm() > DRAFT;
                element.shape != Shape::Plane
                    && !element.shape.is_axial()
                    && !element.touched_along().is_some_and(is_across)
            }
        };
        let origins = axes.map(|axis| elements.iter().position(|element| holds(element, &axis)));
        let back = |axis: usize| origins[axis].map_or(0.0, |at| -elements[at].position.dot(&axes[axis]));
        let model_origin = Vec3::new(back(0), back(1), back(2));
        Some(Self { level, turn: turning.map(|(at, _)| (at, turn)), origins, axes, model_origin })
    }

    /// How many of the six freedoms are held.
    pub fn held(&self) -> usize {
        2 + usize::from(self.turn.is_some()) + self.origins.iter().flatten().count()
    }

    /// The turns in degrees about Z, then the new Y, then the new X, that give the model's axes.
    pub fn turns_to_model(&self) -> [f64; 3] {
        let back = Rotation3::from_matrix_unchecked(Matrix3::from_columns(&self.axes).transpose());
        let (x, y, z) = back.euler_angles();
        [z, y, x].map(f64::to_degrees)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tilted_shaft_is_set_up_and_turned_back_to_the_model() {
        let tilt = Rotation3::from_euler_angles(0.3, -2.5, 1.1);
        let element = |shape, at: [f64; 3], direction: Vec3| {
            Element::new(shape, tilt * Vec3::from(at), Some(tilt * direction))
        };
        let axis = element(Shape::Cylinder, [1.0, 2.0, 0.0], Vec3::z());
        let end = element(Shape::Plane, [5.0, 5.0, 30.0], Vec3::z());
        let wall = element(Shape::Plane, [5.0, 9.0, 10.0], -Vec3::x());
        assert_eq!(Setting::of(&[&axis, &end]).unwrap().held(), 5);

        let setting = Setting::of(&[&axis, &end, &wall]).unwrap();
        assert_eq!(
            (setting.held(), setting.turn.unwrap().0, setting.origins[setting.level.axis]),
            (6, 2, Some(1))
        );
        let axes = Matrix3::from_columns(&setting.axes);
        assert!((tilt * Vec3::new(1.0, 2.0, 30.0) + axes * setting.model_origin).norm() < 1e-9);
        let turns =
            [Vec3::z_axis(), Vec3::y_axis(), Vec3::x_axis()].into_iter().zip(setting.turns_to_model());
        let turned = turns
            .fold(axes, |axes, (about, angle)| axes * Rotation3::from_axis_angle(&about, angle.to_radians()));
        assert!((turned - Matrix3::identity()).norm() < 1e-9);
    }
}
