//! Any alignment as a plane, a line and a point, which are all that the CAQ CSV's `321` takes.

use super::construct::{constructed, directed};
use super::freedoms::Setting;
use super::shapes::centre;
use crate::geometry::Vec3;
use crate::inspection::{Construction, Element, Names, Operation, Shape};

/// How far apart points are put where the part gives no length, in millimetres.
const STEP: f64 = 10.0;
/// Points that are nearer give no direction.
const NEAR: f64 = 1.0;

/// The elements that must be added, and the names of the three that set the same coordinates.
pub fn plane_line_point(elements: &[&Element], names: &mut Names) -> Option<(Vec<Element>, [String; 3])> {
    let setting = Setting::of(elements)?;
    let second = setting.turn.map_or((setting.level.axis + 1) % 3, |turn| turn.1.axis);
    let mut maker = Maker {
        made: Vec::new(),
        names,
        level: elements[0],
        turn: setting.turn.map(|turn| elements[turn.0]),
        up: setting.axes[setting.level.axis],
        across: setting.axes[second],
    };
    let holder = |axis: usize| setting.origins[axis].map(|at| elements[at]);
    let three = match elements[0].shape {
        Shape::Plane => maker.on_plane([second, 3 - second - setting.level.axis].map(holder))?,
        _ => maker.about_axis(holder(setting.level.axis))?,
    };
    Some((maker.made, three.map(|element| element.name)))
}

struct Maker<'a> {
    made: Vec<Element>,
    names: &'a mut Names,
    level: &'a Element,
    turn: Option<&'a Element>,
    /// The directions that these two set.
    up: Vec3,
    across: Vec3,
}

impl Maker<'_> {
    fn add(&mut self, element: Element) -> Element {
        let element = Element { name: self.names.numbered("ALG"), ..element };
        self.made.push(element.clone());
        element
    }

    fn make(&mut self, operation: Operation, inputs: &[&Element]) -> Option<Element> {
        Some(self.add(constructed(Construction::of(operation), inputs)?))
    }

    fn moved(&mut self, from: &Element, offset: Vec3) -> Option<Element> {
        Some(self.add(constructed(
            Construction { offset: Some(offset), ..Construction::of(Operation::Move) },
            &[from],
        )?))
    }

    /// Where a measured axis passes a plane that is only drawn.
    fn on_axis(&mut self, axis: &Element, near: Vec3) -> Option<Element> {
        let place = directed(axis).ok()?.foot(&near);
        let plane =
            self.add(Element { layer: Some(-1), ..Element::new(Shape::Plane, place, axis.direction) });
        self.make(Operation::Cut, &[axis, &plane])
    }

    /// Two points of an axis, and the line through them.
    fn line_of(&mut self, axis: &Element) -> Option<[Element; 3]> {
        let half = axis.unit_direction()? * axis.length.unwrap_or(0.0).max(STEP) / 2.0;
        let [a, b] = [self.on_axis(axis, centre(axis) - half)?, self.on_axis(axis, centre(axis) + half)?];
        let line =
            if axis.shape == Shape::Line { axis.clone() } else { self.make(Operation::Line, &[&a, &b])? };
        Some([a, b, line])
    }

    /// A point beside `pivot`, whose way from there the turning element decides.
    fn pointer(&mut self, pivot: &Element) -> Option<Element> {
        let flat = |way: Vec3| way - self.up * way.dot(&self.up);
        let Some(turn) = self.turn else { return self.moved(pivot, self.across * STEP) };
        let way = flat(centre(turn) - pivot.position);
        match turn.shape {
            Shape::Plane if way.dot(&self.across).abs() >= NEAR => {
                self.make(Operation::Project, &[pivot, turn])
            }
            Shape::Plane => {
                let aside = self.moved(
                    pivot,
                    if way.norm() >= NEAR { way } else { self.up.cross(&self.across) * STEP },
                )?;
                self.make(Operation::Project, &[&aside, turn])
            }
            _ if way.norm() >= NEAR => self.on_axis(turn, centre(turn)),
            _ => self.on_axis(turn, centre(turn) + self.across * STEP),
        }
    }

    /// What holds the last shift, as a point.
    fn stop(&mut self, holder: &Element, line: &Element) -> Option<Element> {
        match holder.shape {
            Shape::Point => Some(holder.clone()),
            Shape::Plane => self.make(Operation::Cut, &[line, holder]),
            shape if shape.is_axial() => self.on_axis(holder, centre(holder)),
            _ => self.moved(holder, Vec3::zeros()),
        }
    }

    /// The plane runs through the axis, which is the line.
    fn about_axis(&mut self, holder: Option<&Element>) -> Option<[Element; 3]> {
        let [a, b, line] = self.line_of(self.level)?;
        let pointer = self.pointer(&a)?;
        let plane = self.make(Operation::Plane, &[&a, &b, &pointer])?;
        let point = holder.map_or(Some(a), |holder| self.stop(holder, &line))?;
        Some([plane, line, point])
    }

    fn on_plane(&mut self, holders: [Option<&Element>; 2]) -> Option<[Element; 3]> {
        let level = self.level;
        let [first, second] = [holders[0]?, holders[1]?];
        if std::ptr::eq(first, second) {
            let point = self.make(
                if first.shape.is_axial() { Operation::Cut } else { Operation::Project },
                &[first, level],
            )?;
            let passes = |turn: &&Element| {
                let aside = self.up.cross(&self.across);
                turn.shape == Shape::Line && (turn.position - point.position).dot(&aside).abs() < 1e-3
            };
            let line = match self.turn.filter(passes) {
                Some(line) => line.clone(),
                None => self
                    .pointer(&point)
                    .and_then(|pointer| self.make(Operation::Line, &[&point, &pointer]))?,
            };
            return Some([level.clone(), line, point]);
        }
        let turn = self.turn?;
        let line = match turn.shape {
            Shape::Line => turn.clone(),
            Shape::Plane => {
                let aside = self.moved(level, self.up.cross(&self.across) * STEP)?;
                let ends = [
                    self.make(Operation::Project, &[level, turn])?,
                    self.make(Operation::Project, &[&aside, turn])?,
                ];
                self.make(Operation::Line, &[&ends[0], &ends[1]])?
            }
            _ => self.line_of(turn).map(|[.., line]| line)?,
        };
        // A plane holds along its normal, and a line across itself.
        let point = self.stop(if turn.shape == Shape::Plane { second } else { first }, &line)?;
        Some([level.clone(), line, point])
    }
}
