//! B-spline curves and surfaces in all their spellings.

use super::entity::{Attributes, Entity};
use super::kind::Kind;
use super::units::Units;
use crate::error::{ErrorKind, Result};
use crate::geometry::{NurbsCurve, NurbsSurface, Vec3};

/// The subtypes that say how the knots are given, in the order of [`Spacing`].
const CURVE_FORMS: [Kind; 4] =
    [Kind::BSplineCurveWithKnots, Kind::UniformCurve, Kind::BezierCurve, Kind::QuasiUniformCurve];
const SURFACE_FORMS: [Kind; 4] =
    [Kind::BSplineSurfaceWithKnots, Kind::UniformSurface, Kind::BezierSurface, Kind::QuasiUniformSurface];

#[derive(Clone, Copy, PartialEq)]
enum Spacing {
    Listed,
    Uniform,
    Bezier,
    QuasiUniform,
}

/// Finds the attributes of each supertype, in a simple or a complex instance.
struct Spline<'a> {
    entity: Entity<'a>,
    parts: smallvec::SmallVec<Entity<'a>, 8>,
}

impl<'a> Spline<'a> {
    fn new(entity: Entity<'a>) -> Result<Self> {
        Ok(Self { entity, parts: entity.parts().collect::<Result<_>>()? })
    }

    fn part(&self, kind: Kind) -> Option<Entity<'a>> {
        self.parts.iter().copied().find(|part| part.kind == kind)
    }

    fn spacing(&self, forms: [Kind; 4]) -> Spacing {
        let spacings = [Spacing::Listed, Spacing::Uniform, Spacing::Bezier, Spacing::QuasiUniform];
        forms
            .iter()
            .position(|&form| self.part(form).is_some())
            .map_or(Spacing::QuasiUniform, |i| spacings[i])
    }

    /// The attributes of the supertype that all splines have.
    fn common(&self, kind: Kind) -> Result<Attributes<'a>> {
        let own = self.part(kind).filter(|_| self.entity.kind == Kind::Complex).map(Entity::attributes);
        own.filter(Attributes::more).map_or_else(|| self.entity.declared(kind, 1), Ok)
    }

    /// The attributes of a subtype. In a simple instance they follow `after_poles` and its flags.
    fn subtype(
        &self,
        kind: Kind,
        after_poles: Attributes<'a>,
        flags: usize,
    ) -> Result<Option<Attributes<'a>>> {
        if self.entity.kind != kind {
            return Ok(self.part(kind).map(Entity::attributes));
        }
        after_poles.after(flags).map(Some)
    }
}

pub fn curve(entity: Entity, units: &Units) -> Result<NurbsCurve> {
    let spline = Spline::new(entity)?;
    let mut attributes = spline.common(Kind::BSplineCurve)?;
    let degree = degree(&mut attributes)?;
    let mut poles = attributes.list(|pole| units.point(pole.entity()?))?;
    entity.spend(poles.len())?;
    let mut weights = match spline.subtype(Kind::RationalBSplineCurve, attributes, 3)? {
        Some(mut rational) => Some(rational.list(Attributes::real)?),
        None => None,
    };
    let mut knots = match spline.subtype(Kind::BSplineCurveWithKnots, attributes, 3)? {
        Some(mut listed) => {
            let (repeats, values) = (listed.list(Attributes::count)?, listed.list(Attributes::real)?);
            listed_knots(entity, &repeats, &values, degree, poles.len())?
        }
        None => implied_knots(spline.spacing(CURVE_FORMS), degree, poles.len()),
    };
    if let Some(order) = fit_knots(&mut knots, degree, poles.len()) {
        poles = order.iter().map(|&i| poles[i]).collect();
        weights = weights.map(|weights| order.iter().filter_map(|&i| weights.get(i).copied()).collect());
    }
    NurbsCurve::new(degree, knots, &poles, weights.as_deref()).map_err(|cause| unsound(entity, &cause))
}

pub fn surface(entity: Entity, units: &Units) -> Result<NurbsSurface> {
    let spline = Spline::new(entity)?;
    let mut attributes = spline.common(Kind::BSplineSurface)?;
    let degrees = [degree(&mut attributes)?, degree(&mut attributes)?];
    let (mut poles, mut counts): (Vec<Vec3>, _) = grid(&mut attributes, |pole| units.point(pole.entity()?))?;
    entity.spend(poles.len())?;
    let mut weights = match spline.subtype(Kind::RationalBSplineSurface, attributes, 4)? {
        Some(mut rational) => Some(grid(&mut rational, Attributes::real)?.0),
        None => None,
    };
    let mut knots = match spline.subtype(Kind::BSplineSurfaceWithKnots, attributes, 4)? {
        Some(mut listed) => {
            let repeats = [listed.list(Attributes::count)?, listed.list(Attributes::count)?];
            let mut along = |i: usize| {
                listed_knots(entity, &repeats[i], &listed.list(Attributes::real)?, degrees[i], counts[i])
            };
            [along(0)?, along(1)?]
        }
        None => [0, 1].map(|i| implied_knots(spline.spacing(SURFACE_FORMS), degrees[i], counts[i])),
    };
    let orders = [0, 1].map(|i| fit_knots(&mut knots[i], degrees[i], counts[i]));
    if orders.iter().any(Option::is_some) {
        let [rows, columns] = [0, 1].map(|i| orders[i].clone().unwrap_or_else(|| (0..counts[i]).collect()));
        let width = counts[1];
        let order = || rows.iter().flat_map(|row| columns.iter().map(move |column| row * width + column));
        poles = order().map(|i| poles[i]).collect();
        weights = weights.map(|weights| order().filter_map(|i| weights.get(i).copied()).collect());
        counts = [rows.len(), columns.len()];
    }
    NurbsSurface::new(degrees, knots, counts, &poles, weights.as_deref())
        .map_err(|cause| unsound(entity, &cause))
}

fn unsound(entity: Entity, cause: &str) -> crate::Error {
    entity.malformed(format!("is unsound: {cause}"))
}

fn degree(attributes: &mut Attributes) -> Result<usize> {
    let (degree, allowed) = (attributes.count()?, attributes.owner.file.limits.spline_degree);
    if degree > allowed {
        let what = format!("has a degree above {allowed}; raise --max-degree to read it");
        return Err(attributes.owner.error(ErrorKind::Limit, what));
    }
    Ok(degree)
}

/// A list of equally long lists, with their number and length.
fn grid<'a, T>(
    attributes: &mut Attributes<'a>,
    mut element: impl FnMut(&mut Attributes<'a>) -> Result<T>,
) -> Result<(Vec<T>, [usize; 2])> {
    let (mut all, mut rows, mut width) = (Vec::new(), 0, None);
    attributes.each(|row| {
        row.each(|value| element(value).map(|value| all.push(value)))?;
        rows += 1;
        if row.owner.within_count(all.len())? != rows * *width.get_or_insert(all.len()) {
            return Err(unsound(row.owner, "its rows differ in length"));
        }
        Ok(())
    })?;
    Ok((all, [rows, width.unwrap_or(0)]))
}

fn listed_knots(
    entity: Entity,
    repeats: &[usize],
    values: &[f64],
    degree: usize,
    poles: usize,
) -> Result<Vec<f64>> {
    let count = entity.within_count(repeats.iter().fold(0, |sum: usize, &n| sum.saturating_add(n)))?;
    if repeats.len() != values.len() || count > 2 * (poles + degree + 1) {
        return Err(unsound(entity, "its multiplicities fit neither its knots nor its poles"));
    }
    let mut knots = Vec::with_capacity(count);
    for (&value, &repeat) in values.iter().zip(repeats) {
        knots.extend(std::iter::repeat_n(value, repeat));
    }
    Ok(knots)
}

fn implied_knots(spacing: Spacing, degree: usize, poles: usize) -> Vec<f64> {
    let spans = poles.saturating_sub(degree);
    let knot = |i: usize| match spacing {
        Spacing::Uniform => i as f64 - degree as f64,
        Spacing::Bezier => i.saturating_sub(degree).min(spans).div_ceil(degree.max(1)) as f64,
        _ => i.saturating_sub(degree).min(spans) as f64,
    };
    (0..poles + degree + 1).map(knot).collect()
}

/// Some exporters write a periodic spline as their kernel holds it: each pole once, and the knots
/// of one period. This unrolls such knots, and gives the poles that then belong to them.
fn fit_knots(knots: &mut Vec<f64>, degree: usize, poles: usize) -> Option<Vec<usize>> {
    let (&first, &last) = (knots.first()?, knots.last()?);
    let seam = knots.iter().take_while(|&&knot| knot == first).count();
    if seam > degree || poles < 2 || knots.len() != poles + seam {
        return None;
    }
    let (lead, count) = ((degree + 1 - seam) as isize, poles as isize);
    let knot = |i: isize| knots[i.rem_euclid(count) as usize] + (last - first) * i.div_euclid(count) as f64;
    *knots = (-lead..count + degree as isize + 1).map(knot).collect();
    Some((0..poles + lead as usize).map(|i| i % poles).collect())
}
