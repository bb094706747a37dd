//! The CAQ CSV's operations, spelled out in the few that every measuring program has.

use std::borrow::Cow;

use super::{Builder, Feature, Making, Source};
use crate::geometry::{Axis, Vec3};
use crate::inspection::elements::construct::{
    compute, directed, first_is_line, fit_line, fit_plane, shared_line, upright,
};
use crate::inspection::{Element, Operation, Shape};

type Outcome<T> = Result<T, String>;

impl<'a> Builder<'a> {
    /// How `result` is made, once the features that it needs on the way are added.
    pub(super) fn expand(&mut self, result: &Element, inputs: Option<Vec<&'a Element>>) -> Outcome<Source> {
        let (Some(construction), Some(inputs)) = (&result.construction, inputs) else {
            return Err("one of its elements is not in the plan".into());
        };
        compute(result, &inputs)?;
        let feature = |input: &&Element| self.defined.get(&std::ptr::from_ref(*input)).copied().flatten();
        let from: Vec<usize> = inputs.iter().map(feature).collect::<Option<_>>().ok_or("it needs itself")?;
        let at: Vec<Vec3> = inputs.iter().map(|input| input.position).collect();
        let mut helpers = Helpers { builder: self, owner: &result.name, count: 0 };
        let (making, from) = match (&construction.operation, result.shape) {
            (Operation::Line, Shape::Line)
            | (Operation::Circle, Shape::Circle)
            | (Operation::Plane, Shape::Plane) => (Making::BestFit, from),
            (Operation::Middle, Shape::Plane) if inputs.iter().all(|input| input.shape == Shape::Plane) => {
                (Making::Middle, from)
            }
            (Operation::Edge | Operation::Other(_), _) => {
                return Err("its operation is a company's own".into());
            }
            (_, shape) if shape != Shape::Point => return Err("its operation gives another shape".into()),
            (Operation::Middle, _) => (Making::Middle, from),
            (Operation::Move, _) => (Making::Move(construction.offset.unwrap_or_default()), from),
            (Operation::Project, _) => (Making::Projection, from),
            (Operation::MirrorMiddle(axis), _) => {
                let mirror = Axis { origin: result.position, direction: Vec3::ith(*axis, 1.0) };
                (Making::Projection, vec![from[0], helpers.add(Shape::Plane, mirror, Source::Nominal)])
            }
            (Operation::Cut, _) if first_is_line(inputs[0], inputs[1]) => (Making::Intersection, from),
            (Operation::Cut, _) => (Making::Intersection, vec![from[1], from[0]]),
            (Operation::Corner | Operation::Corner2, _) => {
                let within = match from.get(2) {
                    Some(&plane) => (plane, directed(inputs[2])?),
                    None => helpers.plane_through(from[0], Axis { origin: at[0], ..directed(result)? }),
                };
                let mut side = |i: usize| {
                    Ok::<_, String>(helpers.plane_through(from[i], upright(directed(inputs[i])?, &within.1)?))
                };
                let planes = [side(0)?, side(1)?, within];
                helpers.corner(planes)?
            }
            (Operation::Corner3, _) => {
                let mut side =
                    |i: usize| directed(inputs[i]).map(|plane| helpers.plane_through(from[i], plane));
                let planes = [side(0)?, side(1)?, side(2)?];
                helpers.corner(planes)?
            }
            (Operation::Corner4, _) => {
                let mut line = |i: usize| {
                    fit_line(&at[i..i + 2]).map(|line| helpers.fit(Shape::Line, line, &from[i..i + 2]).0)
                };
                (Making::Intersection, vec![line(0)?, line(2)?])
            }
            (Operation::Corner9, _) => {
                let mut side = |i: usize| {
                    fit_plane(&at[i..i + 3]).map(|plane| helpers.fit(Shape::Plane, plane, &from[i..i + 3]))
                };
                let planes = [side(0)?, side(3)?, side(6)?];
                helpers.corner(planes)?
            }
            _ => return Err("its operation gives another shape".into()),
        };
        Ok(Source::Made(making, from))
    }
}

/// The features on the way to one result, which are named after it.
struct Helpers<'b, 'a> {
    builder: &'b mut Builder<'a>,
    owner: &'b str,
    count: usize,
}

impl Helpers<'_, '_> {
    fn add(&mut self, shape: Shape, nominal: Axis, source: Source) -> usize {
        self.count += 1;
        let name = format!("{}_{}", self.owner, self.count);
        let element = Element { name, ..Element::new(shape, nominal.origin, Some(nominal.direction)) };
        self.builder.add(Feature { element: Cow::Owned(element), source, notes: &[] })
    }

    fn fit(&mut self, shape: Shape, nominal: Axis, through: &[usize]) -> (usize, Axis) {
        (self.add(shape, nominal, Source::Made(Making::BestFit, through.into())), nominal)
    }

    /// The plane with a nominal direction through a measured point.
    fn plane_through(&mut self, point: usize, nominal: Axis) -> (usize, Axis) {
        let drawn = self.add(Shape::Plane, nominal, Source::Nominal);
        (self.add(Shape::Plane, nominal, Source::Made(Making::Parallel, vec![drawn, point])), nominal)
    }

    fn corner(&mut self, [a, b, c]: [(usize, Axis); 3]) -> Outcome<(Making, Vec<usize>)> {
        let edge = self.add(
            Shape::Line,
            shared_line(&a.1, &b.1)?,
            Source::Made(Making::Intersection, vec![a.0, b.0]),
        );
        Ok((Making::Intersection, vec![edge, c.0]))
    }
}
