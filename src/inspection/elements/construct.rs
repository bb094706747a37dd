//! What each operation makes of its inputs' nominal geometry.

use nalgebra::{Matrix3, SymmetricEigen};

use super::shapes::centre;
use crate::geometry::{Axis, Frame, Vec3};
use crate::inspection::{Construction, Element, Operation, Shape, Side};

/// The outcome of an operation. A plane is given by a point and its normal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Computed {
    Point(Vec3),
    Line(Axis),
    Plane(Axis),
    Circle {
        plane: Axis,
        diameter: f64,
    },
    Distance(f64),
    /// Degrees.
    Angle(f64),
    /// The format leaves the result to the company.
    Undefined,
}

type Outcome<T> = Result<T, String>;

/// Sines below this make a cut too uncertain to mean anything.
const GRAZING: f64 = 1e-4;
/// How far lines that are said to meet may pass each other, given two decimals.
const PASSING: f64 = 0.1;

impl Operation {
    /// Whether its result is the same whatever the inputs' vectors are.
    pub fn reads_only_positions(&self) -> bool {
        matches!(self, Self::Middle | Self::MirrorMiddle(_) | Self::Move | Self::Distance)
    }

    /// The least and the greatest number of elements that it takes.
    pub fn arity(&self) -> (usize, usize) {
        match self {
            Self::MirrorMiddle(_) | Self::Move => (1, 1),
            Self::Middle | Self::Project | Self::Cut | Self::Corner2 => (2, 2),
            Self::Distance | Self::DistanceToPlane | Self::Angle => (2, 2),
            Self::Corner | Self::Corner3 => (3, 3),
            Self::Corner4 => (4, 4),
            Self::Corner9 => (9, 9),
            Self::Line => (2, usize::MAX),
            Self::Circle | Self::Plane => (3, usize::MAX),
            Self::Edge | Self::Other(_) => (0, usize::MAX),
        }
    }
}

/// Carries out the construction of `result`, or says why it cannot be done.
pub fn compute(result: &Element, inputs: &[&Element]) -> Outcome<Computed> {
    let Some(construction) = &result.construction else { return Ok(Computed::Undefined) };
    let (least, most) = construction.operation.arity();
    if !(least..=most).contains(&inputs.len()) {
        let or_more = if most > least { " or more" } else { "" };
        return Err(format!("the operation takes {least}{or_more} elements, not {}", inputs.len()));
    }
    if let Some(input) = inputs.iter().find(|input| !input.shape.is_geometry()) {
        return Err(format!("{} is no geometry to construct from", input.name));
    }
    let at: Vec<Vec3> = inputs.iter().map(|input| input.position).collect();
    let plane = |index: usize| directed(inputs[index]);
    Ok(match construction.operation {
        Operation::Middle => Computed::Point((at[0] + at[1]) / 2.0),
        Operation::MirrorMiddle(axis) => Computed::Point(at[0] - Vec3::ith(axis, at[0][axis])),
        Operation::Project => Computed::Point(foot_on_plane(&at[0], &plane(1)?)),
        Operation::Move => Computed::Point(at[0] + construction.offset.unwrap_or_default()),
        Operation::Cut => Computed::Point(cut(inputs[0], inputs[1])?),
        Operation::Line => Computed::Line(fit_line(&at)?),
        Operation::Plane => Computed::Plane(fit_plane(&at)?),
        Operation::Circle => {
            let (plane, diameter) = fit_circle(&at)?;
            Computed::Circle { plane, diameter }
        }
        Operation::Distance => Computed::Distance((at[1] - at[0]).norm()),
        Operation::DistanceToPlane => Computed::Distance((foot_on_plane(&at[0], &plane(1)?) - at[0]).norm()),
        Operation::Angle => Computed::Angle(plane(0)?.direction.angle(&plane(1)?.direction).to_degrees()),
        Operation::Corner => {
            let within = plane(2)?;
            Computed::Point(meet([upright(plane(0)?, &within)?, upright(plane(1)?, &within)?, within])?)
        }
        Operation::Corner2 => {
            let within = Axis { origin: at[0], ..directed(result)? };
            Computed::Point(meet([upright(plane(0)?, &within)?, upright(plane(1)?, &within)?, within])?)
        }
        Operation::Corner3 => Computed::Point(meet([plane(0)?, plane(1)?, plane(2)?])?),
        Operation::Corner4 => Computed::Point(crossing(&fit_line(&at[..2])?, &fit_line(&at[2..])?)?),
        Operation::Corner9 => {
            Computed::Point(meet([fit_plane(&at[..3])?, fit_plane(&at[3..6])?, fit_plane(&at[6..])?])?)
        }
        Operation::Edge | Operation::Other(_) => Computed::Undefined,
    })
}

/// What an operation makes of elements, still without a name. `None` if it cannot be done.
pub fn constructed(made: Construction, from: &[&Element]) -> Option<Element> {
    let names = from.iter().map(|input| input.name.clone()).collect();
    let is_middle =
        made.operation == Operation::Middle && from.iter().all(|input| input.shape == Shape::Plane);
    let mut element =
        Element { construction: Some(Construction { inputs: names, ..made }), ..Element::default() };
    let (first, last) = (*from.first()?, *from.last()?);
    let like_first = |normal: Vec3| normal * first.direction.map_or(1.0, |own| own.dot(&normal).signum());
    (element.shape, element.position, element.direction) = match compute(&element, from).ok()? {
        Computed::Point(point) if is_middle => (Shape::Plane, point, first.direction),
        Computed::Point(point) => (Shape::Point, point, last.direction),
        Computed::Line(line) => (Shape::Line, line.origin, Some(line.direction)),
        Computed::Plane(plane) => (Shape::Plane, plane.origin, Some(like_first(plane.direction))),
        Computed::Circle { plane, diameter } => {
            (element.size, element.side) = (Some(diameter), Some(Side::Inner));
            (Shape::Circle, plane.origin, Some(like_first(plane.direction)))
        }
        Computed::Distance(distance) => {
            (element.size, element.end) = (Some(distance), Some(last.position));
            (Shape::Distance, first.position, None)
        }
        Computed::Angle(angle) => {
            (element.size, element.along) = (Some(angle), last.direction);
            (Shape::Angle, (centre(first) + centre(last)) / 2.0, first.direction)
        }
        Computed::Undefined => return None,
    };
    Some(element)
}

/// An element's position and direction, as a line or as a plane with that normal.
pub fn directed(element: &Element) -> Outcome<Axis> {
    let direction = element.unit_direction().ok_or_else(|| format!("{} has no direction", element.name))?;
    Ok(Axis { origin: element.position, direction })
}

pub fn foot_on_plane(point: &Vec3, plane: &Axis) -> Vec3 {
    point - plane.direction * (point - plane.origin).dot(&plane.direction)
}

/// The plane through a point's tangent that stands upright on `within`.
pub fn upright(point: Axis, within: &Axis) -> Outcome<Axis> {
    let normal = point.direction - within.direction * point.direction.dot(&within.direction);
    let direction = normal.try_normalize(GRAZING).ok_or("a point's normal stands upright on the plane")?;
    Ok(Axis { direction, ..point })
}

/// Whether the first of two elements that cut each other is the line.
pub fn first_is_line(a: &Element, b: &Element) -> bool {
    a.shape.is_axial() || (!b.shape.is_axial() && a.shape != Shape::Plane)
}

fn cut(a: &Element, b: &Element) -> Outcome<Vec3> {
    let (line, other) = if first_is_line(a, b) { (a, b) } else { (b, a) };
    match (line.shape, other.shape.is_axial()) {
        (Shape::Plane, _) => Err("two planes do not meet in a point".into()),
        (_, true) => crossing(&directed(line)?, &directed(other)?),
        (_, false) => pierce(&directed(line)?, &directed(other)?),
    }
}

pub fn pierce(line: &Axis, plane: &Axis) -> Outcome<Vec3> {
    let slope = line.direction.dot(&plane.direction);
    if slope.abs() < GRAZING {
        return Err("the line runs parallel to the plane".into());
    }
    Ok(line.origin + line.direction * (plane.origin - line.origin).dot(&plane.direction) / slope)
}

/// The nearest points of two lines that are not parallel.
pub fn nearest_points(a: &Axis, b: &Axis) -> Outcome<[Vec3; 2]> {
    let across = a.direction.cross(&b.direction).try_normalize(GRAZING).ok_or("the lines are parallel")?;
    let on_a = pierce(a, &Axis { origin: b.origin, direction: b.direction.cross(&across) })?;
    Ok([on_a, b.foot(&on_a)])
}

fn crossing(a: &Axis, b: &Axis) -> Outcome<Vec3> {
    let [on_a, on_b] = nearest_points(a, b)?;
    match (on_a - on_b).norm() {
        gap if gap > PASSING => Err(format!("the lines pass each other at {gap:.3} mm")),
        _ => Ok((on_a + on_b) / 2.0),
    }
}

/// The line that two planes share.
pub fn shared_line(a: &Axis, b: &Axis) -> Outcome<Axis> {
    let direction =
        a.direction.cross(&b.direction).try_normalize(GRAZING).ok_or("two planes are parallel")?;
    Ok(Axis {
        origin: pierce(&Axis { origin: a.origin, direction: a.direction.cross(&direction) }, b)?,
        direction,
    })
}

fn meet([a, b, c]: [Axis; 3]) -> Outcome<Vec3> {
    pierce(&shared_line(&a, &b)?, &c).map_err(|_| "the three planes do not meet in a point".into())
}

/// The points' centre, and their principal directions with the spread along each, widest first.
fn spread(points: &[Vec3]) -> Outcome<(Vec3, [(f64, Vec3); 3])> {
    let centre = points.iter().sum::<Vec3>() / points.len() as f64;
    let scatter: Matrix3<f64> =
        points.iter().map(|point| (point - centre) * (point - centre).transpose()).sum();
    let eigen = SymmetricEigen::try_new(scatter, f64::EPSILON, 200).ok_or("the points fit nothing")?;
    let mut axes =
        [0, 1, 2].map(|i| (eigen.eigenvalues[i].max(0.0).sqrt(), eigen.eigenvectors.column(i).into()));
    axes.sort_by(|a, b| b.0.total_cmp(&a.0));
    Ok((centre, axes))
}

/// The best line, which runs from the first point towards the last.
pub fn fit_line(points: &[Vec3]) -> Outcome<Axis> {
    let (origin, [(width, direction), ..]) = spread(points)?;
    let onward = direction.dot(&(points[points.len() - 1] - points[0])).signum();
    if width < 1e-3 {
        Err("the points coincide".into())
    } else {
        Ok(Axis { origin, direction: direction * onward })
    }
}

pub fn fit_plane(points: &[Vec3]) -> Outcome<Axis> {
    let (origin, [_, (width, _), (_, direction)]) = spread(points)?;
    if width < 1e-2 { Err("the points lie on one line".into()) } else { Ok(Axis { origin, direction }) }
}

/// The best circle's plane, through its centre, and its diameter.
pub fn fit_circle(points: &[Vec3]) -> Outcome<(Axis, f64)> {
    let plane = fit_plane(points)?;
    let frame = Frame::new(plane.origin, plane.direction, None).ok_or("the points fit no plane")?;
    // x² + y² = 2ax + 2by + c is linear in the centre (a, b).
    let (mut normal, mut right) = (Matrix3::zeros(), Vec3::zeros());
    for flat in points.iter().map(|point| frame.local(point).xy()) {
        let row = Vec3::new(2.0 * flat.x, 2.0 * flat.y, 1.0);
        normal += row * row.transpose();
        right += row * flat.norm_squared();
    }
    let solution = normal.try_inverse().ok_or("the points lie on one line")? * right;
    let origin = frame.point(&Vec3::new(solution.x, solution.y, 0.0));
    Ok((Axis { origin, ..plane }, 2.0 * (solution.z + solution.xy().norm_squared()).sqrt()))
}
