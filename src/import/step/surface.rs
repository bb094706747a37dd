//! The surfaces of ISO 10303-42.

use std::f64::consts::FRAC_PI_2;

use super::curve::curve;
use super::entity::{Attributes, Entity, Trail};
use super::kind::Kind;
use super::spline;
use super::units::{Units, vector};
use crate::error::{ErrorKind, Result};
use crate::geometry::{Frame, Surface, Vec2, Vec3};

/// What a complex instance is read as.
const COMPLEX_SURFACES: &[Kind] =
    &[Kind::BSplineSurface, Kind::RectangularTrimmedSurface, Kind::CurveBoundedSurface, Kind::OffsetSurface];

/// Gives some points of the face that a surface is read for. Few surfaces need them.
pub type Reach<'r> = &'r dyn Fn() -> Vec<Vec3>;

/// Reads a surface, and says whether its normal is that of the file's surface.
pub fn surface(entity: Entity, units: &Units, reach: Reach, trail: &Trail) -> Result<(Surface, bool)> {
    let kind = entity.kind_among(COMPLEX_SURFACES);
    let attributes = || entity.declared(kind, 1);
    let placed = || {
        let mut attributes = attributes()?;
        Ok((units.frame(attributes.entity()?)?, attributes))
    };
    let based = || {
        let mut attributes = attributes()?;
        Ok((surface(attributes.entity()?, units, reach, &trail.enter(entity)?)?, attributes))
    };
    let no_area = || entity.malformed("has no area");
    Ok(match kind {
        Kind::Plane => (Surface::Plane { frame: placed()?.0 }, true),
        Kind::CylindricalSurface => {
            let (frame, mut attributes) = placed()?;
            (Surface::Cylinder { frame, radius: units.size(&mut attributes)? }, true)
        }
        Kind::SphericalSurface => {
            let (frame, mut attributes) = placed()?;
            (Surface::Sphere { frame, radius: units.size(&mut attributes)? }, true)
        }
        Kind::ConicalSurface => {
            let (frame, attributes) = placed()?;
            (cone(frame, attributes, units, &reach())?, true)
        }
        Kind::ToroidalSurface | Kind::DegenerateToroidalSurface => {
            let (frame, attributes) = placed()?;
            torus(frame, attributes, units, reach)?
        }
        _ if entity.is_spline_surface() => (spline::surface(entity, units)?.into(), true),
        Kind::SurfaceOfLinearExtrusion | Kind::SurfaceOfRevolution => {
            let (mut attributes, reach) = (attributes()?, reach());
            let profile = curve(attributes.entity()?, units, &reach, &trail.enter(entity)?)?;
            let swept = if kind == Kind::SurfaceOfRevolution {
                Surface::revolution(&profile.curve, units.frame(attributes.entity()?)?.axis(), &reach)
            } else {
                Surface::extrusion(&profile.curve, vector(attributes.entity()?)?.0, &reach)
            };
            swept.map(|(surface, kept)| (surface, kept == profile.forward)).ok_or_else(no_area)?
        }
        Kind::OffsetSurface => {
            let ((basis, agrees), mut attributes) = based()?;
            let distance = units.distance(&mut attributes)? * if agrees { 1.0 } else { -1.0 };
            basis.offset(distance).map(|(surface, kept)| (surface, kept == agrees)).ok_or_else(no_area)?
        }
        Kind::RectangularTrimmedSurface => {
            let ((basis, agrees), mut attributes) = based()?;
            attributes = attributes.after(4)?;
            (basis, agrees == (attributes.flag()? == attributes.flag()?))
        }
        Kind::CurveBoundedSurface => based()?.0,
        _ => return Err(entity.error(ErrorKind::Unsupported, "is not a surface that can be evaluated")),
    })
}

/// The half of a double cone that `reach` lies on. Some files give the angle in another unit than
/// their context names, which the face's own points show.
fn cone(frame: Frame, mut attributes: Attributes, units: &Units, reach: &[Vec3]) -> Result<Surface> {
    let (radius, written) = (units.distance(&mut attributes)?, attributes.real()?);
    let with_angle = |angle: f64| {
        if angle.abs() < 1e-9 && radius > 0.0 {
            return Some(Surface::Cylinder { frame, radius });
        }
        let slope = angle.tan();
        let side: f64 = reach.iter().map(|point| radius + frame.local(point).z * slope).sum();
        let (radius, slope) = if side < 0.0 { (-radius, -slope) } else { (radius, slope) };
        let z = frame.z * slope.signum();
        let origin = frame.origin + z * ((-radius).max(0.0) / slope.abs());
        let frame = Frame { origin, y: z.cross(&frame.x), z, ..frame };
        let cone = Surface::Cone { frame, radius: radius.max(0.0), half_angle: angle.abs() };
        (1e-9..FRAC_PI_2).contains(&angle.abs()).then_some(cone)
    };
    let stated = with_angle(written * units.angle);
    let gap = stated.as_ref().map_or(f64::INFINITY, |cone| cone.misfit(reach));
    let better = |cone: &Surface| gap > 1e-2 && cone.misfit(reach) < gap / 20.0;
    let other = if units.angle == 1.0 { written.to_radians() } else { written };
    let cone = with_angle(other).filter(better).or(stated);
    cone.ok_or_else(|| attributes.owner.malformed(format!("has a half angle of {written}")))
}

/// A torus that crosses its own axis has an outer sheet like an apple and an inner like a lemon.
/// Exporters choose the lemon by a flag, by a negative major radius, or not at all.
fn torus(frame: Frame, mut attributes: Attributes, units: &Units, reach: Reach) -> Result<(Surface, bool)> {
    let (major, minor) = (units.distance(&mut attributes)?, units.distance(&mut attributes)?.abs());
    if minor == 0.0 {
        return Err(attributes.owner.malformed("has a minor radius of 0"));
    } else if major.abs() < 1e-9 {
        return Ok((Surface::Sphere { frame, radius: minor }, true));
    }
    let [apple, lemon] = [major.abs(), -major.abs()].map(|major| Surface::Torus { frame, major, minor });
    let flagged = attributes.owner.kind == Kind::DegenerateToroidalSurface;
    let stated_lemon = if flagged { !attributes.flag()? } else { major < 0.0 };
    let is_lemon = major.abs() < minor && {
        let reach = reach();
        let lead = apple.misfit(&reach) - lemon.misfit(&reach);
        if lead.abs() > 1e-3 { lead > 0.0 } else { stated_lemon }
    };
    Ok((if is_lemon { lemon } else { apple }, flagged || is_lemon == stated_lemon))
}

/// A surface with the parameters that the file gives it, for curves that are drawn in them.
pub struct Chart {
    pub surface: Surface,
    /// Our parameters for each unit of the file's.
    pub scale: Vec2,
}

impl Chart {
    pub fn of(entity: Entity, units: &Units, trail: &Trail) -> Result<Self> {
        let (length, angle) = (units.length, units.angle);
        let (surface, _) = surface(entity, units, &Vec::new, trail)?;
        let scale = match entity.kind_among(COMPLEX_SURFACES) {
            Kind::Plane => Vec2::new(length, length),
            Kind::CylindricalSurface | Kind::ConicalSurface => Vec2::new(angle, length),
            Kind::SphericalSurface | Kind::ToroidalSurface => Vec2::new(angle, angle),
            _ if entity.is_spline_surface() => Vec2::new(1.0, 1.0),
            _ => {
                return Err(
                    entity.error(ErrorKind::Unsupported, "has an edge that is given in parameters only")
                );
            }
        };
        Ok(Self { surface, scale })
    }

    pub fn point(&self, uv: Vec2) -> Vec3 {
        self.surface.point(uv.component_mul(&self.scale))
    }

    pub fn parameters(&self, point: &Vec3) -> Vec2 {
        self.surface.parameters(point, None).component_div(&self.scale)
    }
}
