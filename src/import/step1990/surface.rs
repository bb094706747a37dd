//! Surfaces, and their repair where a face's own curves say otherwise.

use std::f64::consts::FRAC_PI_2;

use super::entities::{Entities, Entity, kind, real, required};
use crate::error::Result;
use crate::geometry::{Curve, Frame, Precision, Surface, Vec2, Vec3, recover_surface};
use crate::part::sew::Stretch;
use crate::text::short_number;

/// A surface with the parameters that the file gives it.
pub struct Chart {
    surface: Surface,
    /// The surface's own parameters for a step of 1 in the file's.
    steps: Vec2,
}

impl Chart {
    pub fn point(&self, uv: Vec2) -> Vec3 {
        self.surface.point(self.ordered(uv).component_mul(&self.steps))
    }

    pub fn parameters(&self, point: &Vec3) -> Vec2 {
        self.ordered(self.surface.parameters(point, None).component_div(&self.steps))
    }

    /// In this draft, u goes round a torus's tube and v round its axis.
    fn ordered(&self, uv: Vec2) -> Vec2 {
        if matches!(self.surface, Surface::Torus { .. }) { uv.yx() } else { uv }
    }
}

impl<'a> Entities<'a> {
    /// A surface that is large enough for the points in `reach`, and whether it keeps the normal.
    pub fn surface(&self, entity: Entity<'a>, reach: &[Vec3]) -> Result<(Surface, bool)> {
        self.within(entity, |kind| {
            let swept = |surface: Option<_>| surface.ok_or_else(|| entity.fault("it has no area"));
            let surface = match kind {
                "plane" => Surface::Plane { frame: self.position(entity)? },
                "cylindrical_surface" => Surface::Cylinder {
                    frame: self.position(entity)?,
                    radius: self.size(entity, &["radius"])?,
                },
                "conical_surface" => {
                    let (radius, half_angle) = (
                        entity.real("radius")? * self.system.get().scale,
                        entity.real("semi_angle")?.to_radians(),
                    );
                    if radius < 0.0 || half_angle <= 0.0 || half_angle >= FRAC_PI_2 {
                        return Err(entity
                            .fault("radius must not be negative, and semi_angle must lie between 0 and 90"));
                    }
                    Surface::Cone { frame: self.position(entity)?, radius, half_angle }
                }
                "spherical_surface" => {
                    Surface::Sphere { frame: self.position(entity)?, radius: self.size(entity, &["radius"])? }
                }
                "toroidal_surface" => {
                    let (major, minor) =
                        (self.size(entity, &["major_radius"])?, self.size(entity, &["minor_radius"])?);
                    Surface::Torus { frame: self.position(entity)?, major, minor }
                }
                "surface_of_revolution" => {
                    let axis =
                        self.placement(self.child(entity, &["axis", "axis_position", "position"])?)?.axis();
                    return swept(Surface::revolution(&self.profile(entity, reach)?, axis, reach));
                }
                "surface_of_linear_extrusion" => {
                    let axis = self.child(entity, &["axis", "extrusion_axis"])?;
                    let direction =
                        self.placement(axis).map(|frame| frame.z).or_else(|_| self.direction(axis))?;
                    return swept(Surface::extrusion(&self.profile(entity, reach)?, direction, reach));
                }
                "bspline_surface" => self.spline_surface(entity)?.into(),
                "rectangular_trimmed_surface" | "curve_bounded_surface" => {
                    return self.surface(self.child(entity, &["basis_surface"])?, reach);
                }
                "rectangular_composite_surface" => return self.patchwork(entity, reach),
                "offset_surface" => {
                    let (basis, kept) = self.surface(self.child(entity, &["basis_surface"])?, reach)?;
                    let distance = real(entity, &["distance"])? * self.system.get().scale;
                    return swept(
                        basis
                            .offset(if kept { distance } else { -distance })
                            .map(|(surface, same)| (surface, same == kept)),
                    );
                }
                _ => return Err(entity.fault("a surface is expected here")),
            };
            Ok((surface, true))
        })
    }

    fn profile(&self, entity: Entity<'a>, reach: &[Vec3]) -> Result<Curve> {
        Ok(self
            .curve(self.child(entity, &["profile", "extruded_curve", "swept_curve", "curve"])?, reach)?
            .curve)
    }

    /// Patches that all lie on one simple surface are that surface. Others stay unexplained.
    fn patchwork(&self, entity: Entity<'a>, reach: &[Vec3]) -> Result<(Surface, bool)> {
        let first =
            required(entity, &["surfaces", "segments"])?.items().iter().flat_map(|row| row.items()).next();
        let first = self.entity(entity, first.ok_or_else(|| entity.fault("it has no patches"))?)?;
        let (surface, kept) = simplest(self.surface(self.flagged(first)?.0, reach)?, Precision::default());
        if surface.frame().is_some() && surface.misfit(reach) <= Precision::default().length {
            return Ok((surface, kept));
        }
        self.findings
            .borrow_mut()
            .note(entity.remark("its patches are not one simple surface, so its face is not evaluated"));
        Ok((Surface::Unknown, true))
    }

    pub fn chart(&self, entity: Entity<'a>) -> Result<Chart> {
        let name = kind(entity);
        if matches!(&*name, "rectangular_trimmed_surface" | "curve_bounded_surface") {
            return self.within(entity, |_| self.chart(self.child(entity, &["basis_surface"])?));
        }
        let (degree, length) = (1_f64.to_radians(), self.within(entity, |_| Ok(self.system.get().scale))?);
        let steps = match &*name {
            "plane" => [length, length],
            "cylindrical_surface" | "conical_surface" => [degree, length],
            "spherical_surface" | "toroidal_surface" => [degree, degree],
            "bspline_surface" => [1.0, 1.0],
            _ => return Err(entity.fault("parameters are read only on elementary and B-spline surfaces")),
        };
        Ok(Chart { surface: self.surface(entity, &[])?.0, steps: steps.into() })
    }

    pub fn on_surface(&self, entity: Entity<'a>, uv: Vec2) -> Result<Vec3> {
        Ok(self.chart(entity)?.point(uv))
    }

    /// A face's surface. Where its curves do not lie on it, the curves decide.
    pub fn surface_within(
        &self,
        entity: Entity<'a>,
        loops: &[Vec<Stretch>],
        precision: Precision,
    ) -> Result<(Surface, bool)> {
        let points: Vec<Vec3> =
            loops.iter().flatten().flat_map(|side| [0.0, 0.3, 0.6].map(|share| side.at(share))).collect();
        let (surface, kept) = simplest(self.surface(entity, &points)?, precision);
        let off = surface.misfit(&points);
        if off <= 10.0 * precision.length || matches!(surface, Surface::Unknown) {
            return Ok((surface, kept));
        }
        let mut stated = entity;
        while let Some(basis) = self.optional_child(stated, &["basis_surface"])? {
            stated = basis;
        }
        let off = format!("a face's curves lie up to {} off it", short_number(off, 3));
        match refitted(&surface, &points).filter(|(better, _)| better.misfit(&points) <= precision.length) {
            Some((better, change)) => {
                self.breach(stated.remark(format!("{off}; they give {change}, which is taken")));
                Ok((better, kept))
            }
            None => {
                self.breach(stated.remark(off));
                Ok((surface, kept))
            }
        }
    }
}

fn simplest((surface, kept): (Surface, bool), precision: Precision) -> (Surface, bool) {
    recover_surface(&surface, precision.length)
        .map_or((surface, kept), |(simple, same)| (simple, same == kept))
}

/// The surface of the same kind and axis through the lowest and the highest point, and what changed.
fn refitted(surface: &Surface, points: &[Vec3]) -> Option<(Surface, String)> {
    let frame = *surface.frame()?;
    let profile =
        || points.iter().map(|point| frame.local(point)).map(|local| Vec2::new(local.xy().norm(), local.z));
    let (low, high) =
        (profile().min_by(|a, b| a.y.total_cmp(&b.y))?, profile().max_by(|a, b| a.y.total_cmp(&b.y))?);
    let at = |end: Vec2| frame.point(&(Vec3::z() * end.y));
    match surface {
        Surface::Plane { .. } => {
            Some((Surface::Plane { frame: Frame { origin: at(low), ..frame } }, "another position".into()))
        }
        Surface::Cylinder { .. } => Some((
            Surface::Cylinder { frame, radius: low.x },
            format!("the radius {}", short_number(low.x, 3)),
        )),
        Surface::Cone { .. } if high.y - low.y > 1e-6 && (high.x - low.x).abs() > 1e-6 => {
            let (narrow, z) = if low.x < high.x { (low, frame.z) } else { (high, -frame.z) };
            let half_angle = (high.x - low.x).abs().atan2(high.y - low.y);
            let cone =
                Surface::Cone { frame: Frame::new(at(narrow), z, None)?, radius: narrow.x, half_angle };
            Some((cone, format!("the semi_angle {}", short_number(half_angle.to_degrees(), 2))))
        }
        _ => None,
    }
}
