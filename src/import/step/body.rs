//! From a solid or a set of shells to a [`Body`].
//!
//! The work goes in passes, so that each can be shared between cores: the loops of every face,
//! then every distinct edge, then every surface.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::sync::OnceLock;

use super::edge::{self, ReadEdge};
use super::entity::{Attributes, Entity, Trail, tolerate};
use super::index::{Exchange, Id};
use super::kind::Kind;
use super::senses::Shell;
use super::soundness;
use super::surface::surface;
use super::tokens::{after_blanks, instance_name};
use super::units::Units;
use crate::error::{Error, Remark, Result};
use crate::geometry::{Curve, Frame, Precision, Surface, Vec3, recover_surface};
use crate::parallel::map_all;
use crate::part::{Body, Coedge, Edge, EdgeId, Face, Loop, VertexId};

/// Edges are decoded so many at a time, which bounds the memory that drafts take.
const BATCH: usize = 2048;

/// What tells one edge from another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum EdgeKey {
    Instance(Id),
    /// A side of a polygon, between two points.
    Side(Id, Id),
}

/// A face as its shell uses it.
#[derive(Clone, Copy)]
struct FaceUse<'a> {
    face: Entity<'a>,
    agrees: bool,
}

/// A face whose edges and surface are not decoded yet.
#[derive(Default)]
struct Outline<'a> {
    loops: SmallVec<SmallVec<(EdgeKey, bool), 4>, 1>,
    /// The vertices that are loops by themselves.
    tips: Vec<Vec3>,
    /// None for a polygon that is given no surface.
    surface: Option<Entity<'a>>,
    outward: bool,
    fault: Option<Error>,
}

#[derive(Default)]
struct Gathered<'a> {
    uses: Vec<FaceUse<'a>>,
    shells: Vec<Shell>,
    seen: FxHashSet<Id>,
}

/// By instance: a spline surface, which is decoded once for all the faces on it.
type Splines = FxHashMap<Id, OnceLock<Result<(Surface, bool)>>>;

pub struct BodyReader<'a> {
    pub file: &'a Exchange<'a>,
    pub units: Units,
    pub precision: Precision,
    pub admits_rounding: bool,
    pub warnings: &'a mut Vec<Remark>,
}

impl<'a> BodyReader<'a> {
    /// The one body that a solid makes, or some surface models, shells and faces.
    pub fn read(&mut self, items: &[Entity<'a>]) -> Result<Body> {
        let mut gathered = Gathered::default();
        for &item in items {
            self.collect(item, true, &mut gathered, &Trail::START)?;
        }
        let Gathered { uses, shells, .. } = gathered;
        let units = self.units;
        let mut outlines = map_all(&uses, |&face| {
            let mut outline = Outline::default();
            outline.fault = outline.read(face, &units).err();
            outline
        });
        let mut body = Body { precision: self.precision, ..Body::default() };
        let loops = self.read_edges(&mut outlines, &mut body)?;
        let surfaces = outlines.iter().filter_map(|outline| outline.surface);
        let splines: Splines = surfaces
            .filter(|surface| surface.is_spline_surface())
            .map(|spline| (spline.id, OnceLock::new()))
            .collect();
        let drafts: Vec<_> = outlines.iter().zip(&loops).collect();
        let deadline = self.file.deadline;
        let surfaces = map_all(&drafts, |(outline, loops)| {
            // Reading the clock takes a good part of a plane's time.
            if !outline.surface.is_some_and(|it| matches!(it.kind, Kind::Plane | Kind::CylindricalSurface)) {
                deadline.check()?;
            }
            outline.surface(loops, &body, &units, &splines)
        });
        drop((outlines, splines));
        body.faces.reserve_exact(uses.len());
        for ((FaceUse { face, .. }, loops), surface) in uses.into_iter().zip(loops).zip(surfaces) {
            let (surface, outward) = surface.or_else(|fault| {
                self.warnings.push(tolerate(fault, format_args!("face #{} cannot be evaluated", face.id))?);
                Ok::<_, Error>((Surface::Unknown, true))
            })?;
            body.faces.push(Face { number: face.id, aliases: Vec::new(), surface, outward, loops });
        }
        soundness::mend(self.file, &mut body, &shells, self.admits_rounding, self.warnings)?;
        Ok(body)
    }

    /// Gathers the faces under a solid, shell or face.
    fn collect(
        &mut self,
        item: Entity<'a>,
        agrees: bool,
        gathered: &mut Gathered<'a>,
        trail: &Trail,
    ) -> Result<()> {
        const HOLDERS: &[Kind] = &[
            Kind::BrepWithVoids,
            Kind::ManifoldSolidBrep,
            Kind::ShellBasedSurfaceModel,
            Kind::OrientedClosedShell,
            Kind::OrientedOpenShell,
            Kind::OrientedFace,
            Kind::ConnectedFaceSet,
        ];
        let (kind, trail) = (item.kind_among(HOLDERS), trail.enter(item)?);
        if !gathered.seen.insert(item.id) {
            return Ok(());
        }
        let is_solid = matches!(kind, Kind::ManifoldSolidBrep | Kind::BrepWithVoids);
        let mut member = |attributes: &mut Attributes<'a>, agrees: bool| {
            let (id, first) = (attributes.id()?, gathered.uses.len());
            let collected =
                attributes.resolve(id).and_then(|member| self.collect(member, agrees, gathered, &trail));
            if is_solid && gathered.uses.len() > first {
                gathered.shells.push(Shell { faces: first..gathered.uses.len(), is_void: first > 0 });
            }
            collected.or_else(|fault| {
                item.spend(8)?;
                tolerate(fault, "faces are missing").map(|remark| self.warnings.push(remark))
            })
        };
        match kind {
            _ if is_solid => {
                member(&mut item.declared(Kind::ManifoldSolidBrep, 1)?, agrees)?;
                if kind == Kind::BrepWithVoids {
                    item.declared(kind, 2)?.each(|void| member(void, agrees))?;
                }
                Ok(())
            }
            Kind::OrientedClosedShell | Kind::OrientedOpenShell | Kind::OrientedFace => {
                let mut element = item.declared(kind, 2)?;
                let mut orientation = element;
                orientation.skip()?;
                member(&mut element, agrees == orientation.flag()?)
            }
            Kind::ShellBasedSurfaceModel | Kind::ConnectedFaceSet | Kind::OpenShell | Kind::ClosedShell => {
                item.declared(kind, 1)?.each(|face| member(face, agrees))
            }
            _ => {
                gathered.uses.push(FaceUse { face: item, agrees });
                item.spend(32)
            }
        }
    }

    /// Decodes each distinct edge into the body, and gives the loops of each face.
    fn read_edges(&mut self, outlines: &mut [Outline], body: &mut Body) -> Result<Vec<Vec<Loop>>> {
        let expected =
            outlines.iter().flat_map(|outline| &outline.loops).map(SmallVec::len).sum::<usize>() / 2;
        let mut places = FxHashMap::with_capacity_and_hasher(expected, Default::default());
        let mut keys = Vec::with_capacity(expected);
        let mut coedge = |&(key, forward): &(EdgeKey, bool)| {
            let place = *places.entry(key).or_insert_with(|| {
                keys.push(key);
                keys.len() as u32 - 1
            });
            Coedge { edge: EdgeId(place), forward }
        };
        let mut all_loops: Vec<Vec<Loop>> = outlines
            .iter_mut()
            .map(|outline| {
                outline.loops.drain(..).map(|keys| keys.iter().map(&mut coedge).collect()).collect()
            })
            .collect();
        drop(places);

        let (file, units, precision) = (self.file, self.units, self.precision);
        let mut corners = FxHashMap::with_capacity_and_hasher(keys.len(), Default::default());
        let mut faults = FxHashMap::default();
        let mut read: Vec<Option<Coedge>> = Vec::with_capacity(keys.len());
        body.edges.reserve_exact(keys.len());
        for batch in keys.chunks(BATCH) {
            file.deadline.check()?;
            let drafts = map_all(batch, |key| key.ends(file));
            add_corners(
                drafts.iter().flatten().flat_map(|draft| draft.0),
                &units,
                &mut corners,
                &mut body.vertices,
            );
            let edges = map_all(&drafts, |draft| {
                let ([start, end], rest) = draft.clone()?;
                let placed =
                    |corner: Entity| corners[&corner.id].clone().map(|vertex| (vertex, body.vertex(vertex)));
                let ends = [placed(start)?, placed(end)?];
                Ok(rest.map_or_else(
                    || ReadEdge::straight(ends),
                    |rest| edge::edge(rest, ends, &units, &precision),
                ))
            });
            for edge in edges {
                let (fault, coedge) = match edge {
                    Ok(ReadEdge { edge, forward, fault }) => {
                        body.edges.push(edge);
                        (fault, Some(Coedge { edge: EdgeId(body.edges.len() as u32 - 1), forward }))
                    }
                    Err(fault) => (Some(fault), None),
                };
                faults.extend(fault.map(|fault| (read.len() as u32, fault)));
                read.push(coedge);
            }
        }
        for (outline, loops) in outlines.iter_mut().zip(&mut all_loops) {
            for coedges in loops.iter_mut() {
                coedges.retain_mut(|coedge| {
                    if let Some(fault) = faults.get(&coedge.edge.0) {
                        outline.fault.get_or_insert_with(|| fault.clone());
                    }
                    let Some(edge) = read[coedge.edge.0 as usize] else { return false };
                    *coedge = Coedge { edge: edge.edge, forward: edge.forward == coedge.forward };
                    true
                });
            }
            loops.retain(|coedges| !coedges.is_empty());
        }
        Ok(all_loops)
    }
}

/// Decodes each vertex once, however many edges meet there.
fn add_corners<'a>(
    corners: impl Iterator<Item = Entity<'a>>,
    units: &Units,
    known: &mut FxHashMap<Id, Result<VertexId>>,
    vertices: &mut Vec<Vec3>,
) {
    let mut new = Vec::new();
    for corner in corners {
        // It has its number once its place has been read.
        known.entry(corner.id).or_insert_with(|| {
            new.push(corner);
            Ok(VertexId(u32::MAX))
        });
    }
    for (corner, place) in new.iter().zip(map_all(&new, |corner| edge::place(*corner, units))) {
        let vertex = place.map(|place| {
            vertices.push(place);
            VertexId(vertices.len() as u32 - 1)
        });
        known.insert(corner.id, vertex);
    }
}

impl EdgeKey {
    /// An edge's vertices, and its further attributes unless it is the side of a polygon.
    fn ends<'a>(self, file: &'a Exchange<'a>) -> Result<([Entity<'a>; 2], Option<Attributes<'a>>)> {
        let entity =
            |id: Id| file.get(id).ok_or_else(|| Error::malformed(format!("#{id} is not in the file")));
        match self {
            Self::Instance(id) => edge::ends(entity(id)?).map(|(ends, rest)| (ends, Some(rest))),
            Self::Side(from, to) => Ok(([entity(from)?, entity(to)?], None)),
        }
    }
}

impl<'a> Outline<'a> {
    fn read(&mut self, FaceUse { face, agrees }: FaceUse<'a>, units: &Units) -> Result<()> {
        let kind = face.kind_among(&[Kind::FaceSurface, Kind::Face]);
        if !matches!(kind, Kind::FaceSurface | Kind::Face | Kind::Subface) {
            return Err(face.malformed("stands where a face is needed"));
        }
        let mut attributes = face.declared(Kind::Face, 1)?;
        attributes.each(|bound| self.read_bound(bound.entity()?, agrees, units))?;
        if kind == Kind::Subface {
            attributes = attributes.entity()?.declared(Kind::FaceSurface, 2)?;
        } else if face.kind == Kind::Complex && kind == Kind::FaceSurface {
            attributes = face.declared(kind, 0)?;
        }
        if kind != Kind::Face {
            self.surface = Some(attributes.entity()?);
            self.outward = attributes.flag()? == agrees;
        }
        Ok(())
    }

    fn read_bound(&mut self, bound: Entity<'a>, agrees: bool, units: &Units) -> Result<()> {
        let kind = if bound.kind == Kind::FaceOuterBound { bound.kind } else { Kind::FaceBound };
        let mut attributes = bound.expect(kind)?;
        let (ring, forward) = (attributes.entity()?, attributes.flag()? == agrees);
        let mut keys = SmallVec::new();
        match ring.kind_among(&[Kind::VertexLoop, Kind::PolyLoop, Kind::EdgeLoop]) {
            Kind::VertexLoop => self.tips.push(edge::place(ring.expect(Kind::VertexLoop)?.entity()?, units)?),
            Kind::PolyLoop => {
                let corners = ring.expect(Kind::PolyLoop)?.list(|corner| Ok(corner.entity()?.id))?;
                let sides =
                    corners.iter().zip(corners.iter().cycle().skip(1)).filter(|(from, to)| from != to);
                keys.extend(sides.map(|(&from, &to)| (EdgeKey::Side(from.min(to), from.max(to)), from < to)));
            }
            Kind::EdgeLoop => ring.declared(Kind::Path, 1)?.each(|element| {
                let element = element.entity()?;
                keys.push(
                    plain_oriented_edge(element).map_or_else(|| oriented_edge(element, &Trail::START), Ok)?,
                );
                Ok(())
            })?,
            _ => return Err(ring.malformed("stands where a loop is needed")),
        }
        if !forward {
            keys.reverse();
            keys.iter_mut().for_each(|(_, forward)| *forward = !*forward);
        }
        bound.spend(4 * keys.len())?;
        self.loops.push(keys);
        Ok(())
    }

    /// The face's true surface, and whether its normal points out of the material.
    fn surface(
        &self,
        loops: &[Loop],
        body: &Body,
        units: &Units,
        splines: &Splines,
    ) -> Result<(Surface, bool)> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        let Some(entity) = self.surface else { return Ok((plane_of(loops, body)?, true)) };
        let reach = || {
            let mut points = self.tips.clone();
            for coedge in loops.iter().flatten() {
                let Edge { curve, range: [from, to], .. } = body.edge(coedge.edge);
                let shares =
                    if matches!(curve, Curve::Line { .. }) { &[0.0, 1.0][..] } else { &[0.0, 0.3, 0.6, 1.0] };
                points.extend(shares.iter().map(|share| curve.point(from + (to - from) * share)));
            }
            points
        };
        let read = || {
            let (surface, kept) = surface(entity, units, &reach, &Trail::START)?;
            let (surface, agrees) =
                recover_surface(&surface, body.precision.length).unwrap_or((surface, true));
            Ok((surface, kept == agrees))
        };
        let (surface, agrees) = match splines.get(&entity.id) {
            Some(spline) => spline.get_or_init(read).clone()?,
            None => read()?,
        };
        Ok((surface, self.outward == agrees))
    }
}

/// The numbers of a face's edges, as far as they can be read.
pub fn edges_of(face: Entity) -> impl Iterator<Item = Id> {
    let mut outline = Outline::default();
    outline.read(FaceUse { face, agrees: true }, &Units::ASSUMED).ok();
    outline.loops.into_iter().flatten().filter_map(|(key, _)| match key {
        EdgeKey::Instance(id) => Some(id),
        EdgeKey::Side(..) => None,
    })
}

#[inline]
fn plain_oriented_edge(entity: Entity) -> Option<(EdgeKey, bool)> {
    let rest = entity.plain(Kind::OrientedEdge)?;
    let rest = rest.strip_prefix(b"*,*,").or_else(|| rest.strip_prefix(b"*, *, "))?;
    let (rest, id) = instance_name(rest).ok()?;
    let [b'.', sense @ (b'T' | b'F'), b'.', rest @ ..] = after_blanks(rest.strip_prefix(b",")?) else {
        return None;
    };
    let is_plain = after_blanks(rest).starts_with(b")") && entity.file.get(id)?.kind == Kind::EdgeCurve;
    is_plain.then_some((EdgeKey::Instance(id), *sense == b'T'))
}

fn oriented_edge(entity: Entity, trail: &Trail) -> Result<(EdgeKey, bool)> {
    if !entity.is(Kind::OrientedEdge) {
        return Ok((EdgeKey::Instance(entity.id), true));
    }
    let mut attributes = entity.declared(Kind::OrientedEdge, 3)?;
    let (key, forward) = oriented_edge(attributes.entity()?, &trail.enter(entity)?)?;
    Ok((key, forward == attributes.flag()?))
}

/// The plane that polygons run anticlockwise in.
fn plane_of(loops: &[Loop], body: &Body) -> Result<Surface> {
    let ends = |coedge: &Coedge| {
        let [a, b] = body.edge(coedge.edge).vertices.map(|vertex| body.vertex(vertex));
        if coedge.forward { [a, b] } else { [b, a] }
    };
    let sides = || loops.iter().flatten().map(ends);
    let origin = sides().next().map_or(Vec3::zeros(), |[start, _]| start);
    let normal = sides().map(|[a, b]| (a - origin).cross(&(b - origin))).sum();
    let frame = Frame::new(origin, normal, None);
    frame
        .map(|frame| Surface::Plane { frame })
        .ok_or_else(|| Error::malformed("it has no surface and no area"))
}
