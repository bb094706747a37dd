//! The units and the uncertainty of a representation context, and the values that they scale.

use super::entity::{Attributes, Entity, Trail};
use super::index::Id;
use super::kind::Kind;
use super::tokens::{after_blanks, real};
use crate::error::Result;
use crate::geometry::{Frame, Vec3};

/// No coordinate of a workpiece comes near this many millimetres, and its square is still finite.
const FARTHEST: f64 = 1e15;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Units {
    /// Millimetres in one unit of length.
    pub length: f64,
    /// Radians in one unit of angle.
    pub angle: f64,
    /// In millimetres; zero if the file states none.
    pub uncertainty: f64,
    /// The file names its unit of length.
    pub stated: bool,
    /// The context that gives them.
    pub context: Option<Id>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    Length,
    Angle,
    Other,
}

impl Units {
    pub const ASSUMED: Self =
        Self { length: 1.0, angle: 1.0, uncertainty: 0.0, stated: false, context: None };

    pub fn of_context(context: Entity) -> Result<Self> {
        let mut units = Self { context: Some(context.id), ..Self::ASSUMED };
        if context.is(Kind::GlobalUnitAssignedContext) {
            for entity in context.declared(Kind::GlobalUnitAssignedContext, 2)?.list(Attributes::entity)? {
                match unit(entity, &Trail::START)? {
                    (Quantity::Length, factor) if !units.stated => {
                        (units.length, units.stated) = (factor, true)
                    }
                    (Quantity::Angle, factor) => units.angle = factor,
                    _ => {}
                }
            }
        }
        if let Some(part) = context.part(Kind::GlobalUncertaintyAssignedContext) {
            // The uncertainty is only a hint, so a faulty one is passed over.
            let measures = part.attributes().list(Attributes::entity).unwrap_or_default();
            let mut values = measures.into_iter().filter_map(|entity| measure(entity, &Trail::START).ok());
            units.uncertainty = values.find(|value| value.0 == Quantity::Length).map_or(0.0, |value| value.1);
        }
        Ok(units)
    }

    /// The unit of length, as people call it.
    pub fn name(&self) -> String {
        const NAMES: &[(f64, &str)] = &[
            (1.0, "mm"),
            (10.0, "cm"),
            (100.0, "dm"),
            (1e3, "m"),
            (1e6, "km"),
            (1e-3, "µm"),
            (1e-6, "nm"),
            (25.4, "inch"),
            (304.8, "foot"),
            (914.4, "yard"),
            (0.0254, "mil"),
        ];
        let known = NAMES.iter().find(|(length, _)| (self.length / length - 1.0).abs() < 1e-5);
        known.map_or_else(|| format!("{} mm", self.length), |(_, name)| (*name).into())
    }

    #[inline]
    pub fn point(&self, entity: Entity) -> Result<Vec3> {
        let point = triple(entity, Kind::CartesianPoint)? * self.length;
        if point.x.abs() + point.y.abs() + point.z.abs() > FARTHEST {
            return Err(entity.malformed("lies too far from the origin to compute with"));
        }
        Ok(point)
    }

    /// A length that must be greater than zero.
    pub fn size(&self, attributes: &mut Attributes) -> Result<f64> {
        match attributes.real()? * self.length {
            size if size > 0.0 && size < FARTHEST => Ok(size),
            size => Err(attributes.owner.malformed(format!("has a size of {size:e} mm"))),
        }
    }

    /// A signed length.
    pub fn distance(&self, attributes: &mut Attributes) -> Result<f64> {
        match attributes.real()? * self.length {
            distance if distance.abs() < FARTHEST => Ok(distance),
            distance => Err(attributes.owner.malformed(format!("has a size of {distance:e} mm"))),
        }
    }

    /// An axis placement of any kind.
    pub fn frame(&self, entity: Entity) -> Result<Frame> {
        let kind = entity.kind;
        if !matches!(kind, Kind::Axis2Placement3d | Kind::Axis1Placement | Kind::Axis2Placement2d) {
            return Err(entity.malformed("stands where an AXIS2_PLACEMENT_3D is needed"));
        }
        let mut attributes = entity.declared(kind, 1)?;
        let origin = self.point(attributes.entity()?)?;
        let z = if kind == Kind::Axis2Placement2d { None } else { attributes.optional_entity()? };
        let x = if kind == Kind::Axis1Placement { None } else { attributes.optional_entity()? };
        let z = z.map_or(Ok(Vec3::z()), direction)?;
        // Any x will do where the file's has no length.
        let x = x.map(|x| triple(x, Kind::Direction)).transpose()?;
        Frame::new(origin, z, x.and_then(unit_vector)).ok_or_else(|| entity.malformed("has no axis"))
    }
}

/// Two or three coordinates.
#[inline(always)]
fn triple(entity: Entity, kind: Kind) -> Result<Vec3> {
    entity.plain(kind).and_then(plain_triple).map_or_else(|| any_triple(entity, kind), Ok)
}

#[inline(never)]
fn plain_triple(text: &[u8]) -> Option<Vec3> {
    let (mut rest, mut triple) = (text.strip_prefix(b"(")?, Vec3::zeros());
    for (coordinate, end) in triple.data.0[0].iter_mut().zip(b",,)") {
        (rest, *coordinate) = real(after_blanks(rest)).ok()?;
        rest = after_blanks(rest).strip_prefix(&[*end])?;
    }
    after_blanks(rest).starts_with(b")").then_some(triple)
}

#[inline(never)]
fn any_triple(entity: Entity, kind: Kind) -> Result<Vec3> {
    let mut attributes = entity.expect(kind)?;
    attributes.open()?;
    let (x, y) = (attributes.real()?, attributes.real()?);
    let z = if attributes.more() { attributes.real()? } else { 0.0 };
    attributes.close()?;
    Ok(Vec3::new(x, y, z))
}

#[inline]
fn unit_vector(vector: Vec3) -> Option<Vec3> {
    let length = vector.norm();
    (length > 1e-30 && length.is_finite()).then(|| vector / length)
}

#[inline]
pub fn direction(entity: Entity) -> Result<Vec3> {
    unit_vector(triple(entity, Kind::Direction)?).ok_or_else(|| entity.malformed("has zero length"))
}

/// A vector's unit direction, and its magnitude in the file's unit.
pub fn vector(entity: Entity) -> Result<(Vec3, f64)> {
    let mut attributes = entity.expect(Kind::Vector)?;
    let (direction, magnitude) = (direction(attributes.entity()?)?, attributes.real()?);
    Ok(if magnitude < 0.0 { (-direction, -magnitude) } else { (direction, magnitude) })
}

/// A measure with its unit, in millimetres or radians.
pub fn measure(entity: Entity, trail: &Trail) -> Result<(Quantity, f64)> {
    let mut attributes =
        entity.declared(Kind::MeasureWithUnit, usize::from(entity.kind == Kind::MeasureItem))?;
    let value = attributes.real()?;
    let (quantity, factor) = unit(attributes.entity()?, &trail.enter(entity)?)?;
    Ok((quantity, value * factor))
}

/// What a unit measures, and its size in millimetres or radians.
pub fn unit(entity: Entity, trail: &Trail) -> Result<(Quantity, f64)> {
    if entity.is(Kind::SiUnit) {
        let mut attributes = entity.declared(Kind::SiUnit, 1)?;
        let prefix = if attributes.omitted() { Some(0) } else { power_of_ten(attributes.enumeration()?) };
        let prefix = prefix.ok_or_else(|| entity.malformed("has an unknown SI prefix"))?;
        return Ok(match &attributes.enumeration()?.to_ascii_uppercase()[..] {
            b"METRE" | b"METER" => (Quantity::Length, 10f64.powi(prefix + 3)),
            b"RADIAN" => (Quantity::Angle, 10f64.powi(prefix)),
            _ => (Quantity::Other, 1.0),
        });
    }
    let declared = match entity.kind_among(&[Kind::LengthUnit, Kind::PlaneAngleUnit]) {
        Kind::LengthUnit => Quantity::Length,
        Kind::PlaneAngleUnit => Quantity::Angle,
        Kind::ConversionBasedUnit => Quantity::Other,
        _ => return Ok((Quantity::Other, 1.0)),
    };
    if !entity.is(Kind::ConversionBasedUnit) {
        return Ok((Quantity::Other, 1.0));
    }
    let mut attributes = entity.declared(Kind::ConversionBasedUnit, 1)?;
    attributes.skip()?;
    let (quantity, factor) = measure(attributes.entity()?, &trail.enter(entity)?)?;
    if !(1e-12..1e12).contains(&factor) {
        return Err(entity.malformed(format!("is a unit of size {factor:e}")));
    }
    // Files give the degree to as few as six digits.
    let degree = 1f64.to_radians();
    let is_degree = declared != Quantity::Length && (factor / degree - 1.0).abs() < 1e-3;
    Ok((
        if declared == Quantity::Other { quantity } else { declared },
        if is_degree { degree } else { factor },
    ))
}

fn power_of_ten(prefix: &[u8]) -> Option<i32> {
    Some(match &prefix.to_ascii_uppercase()[..] {
        b"EXA" => 18,
        b"PETA" => 15,
        b"TERA" => 12,
        b"GIGA" => 9,
        b"MEGA" => 6,
        b"KILO" => 3,
        b"HECTO" => 2,
        b"DECA" => 1,
        b"DECI" => -1,
        b"CENTI" => -2,
        b"MILLI" => -3,
        b"MICRO" => -6,
        b"NANO" => -9,
        b"PICO" => -12,
        b"FEMTO" => -15,
        b"ATTO" => -18,
        _ => return None,
    })
}
