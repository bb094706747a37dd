//! Triangles for a body, for showing it. Nothing is measured on them.
//!
//! Each edge is cut into chords once, and both its faces take those very points, so the mesh is
//! watertight wherever the body is.

mod boundary;
mod chart;
#[cfg(test)]
mod tests;
mod triangulate;

use std::borrow::Cow;
use std::f64::consts::TAU;

use rayon::prelude::*;

use crate::error::Result;
use crate::geometry::{Curve, Frame, Surface, Vec3};
use crate::options::Deadline;
use crate::part::{Body, Edge, Face, Trim};
use chart::Chart;

/// How closely chords follow curves and surfaces.
#[derive(Clone, Copy)]
struct Fineness {
    /// The furthest that a chord strays, in millimetres.
    sag: f64,
    /// The most that a chord turns through, in radians.
    turn: f64,
}

impl Fineness {
    /// A circle of 32 chords falls 0.64% short in area, and larger circles get more.
    fn for_size(diagonal: f64) -> Self {
        Self { sag: (2e-4 * diagonal).max(1e-6), turn: TAU / 32.0 }
    }
}

/// One face's triangles. They run anticlockwise, seen from outside the material.
#[derive(Clone, Debug, Default)]
pub struct Patch {
    pub points: Vec<Vec3>,
    /// A unit normal for each point, out of the material.
    pub normals: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
}

impl Patch {
    pub fn corners(&self) -> impl Iterator<Item = [Vec3; 3]> + '_ {
        self.triangles.iter().map(|triangle| triangle.map(|at| self.points[at as usize]))
    }

    pub fn area(&self) -> f64 {
        self.corners().map(|[a, b, c]| (b - a).cross(&(c - a)).norm() / 2.0).sum()
    }
}

pub struct Mesh {
    /// One for each face of the body. It is empty where the face's surface or region is unknown.
    pub patches: Vec<Patch>,
    /// The points along each edge of the body.
    pub edges: Vec<Vec<Vec3>>,
}

/// Places along an edge, from end to end: the curve's parameter, and the point.
type Stations = Vec<(f64, Vec3)>;

/// A face with its region, and the plane in which it is triangulated.
struct Region<'a> {
    face: Cow<'a, Face>,
    trim: Trim,
    chart: Chart,
}

impl Mesh {
    pub fn new(body: &Body, deadline: &Deadline) -> Result<Self> {
        let _span = tracing::info_span!("mesh").entered();
        let [low, high] = bounds(
            body.edges.iter().flat_map(|edge| [0.0, 0.25, 0.5, 1.0].map(|share| edge.point_at(share))),
        );
        let faces: Vec<_> = body.faces.iter().map(|face| clear_of_poles(body, face)).collect();
        let trims: Vec<_> = faces.par_iter().map(|face| Trim::new(body, face)).collect();
        // A ball has no edges to tell its size by.
        let widest = trims.iter().flatten().map(|trim| trim.area.sqrt()).fold(0.0, f64::max);
        let fineness = Fineness::for_size((high - low).norm().max(widest));
        let regions: Vec<_> = (faces.into_par_iter().zip(trims))
            .map(|(face, trim)| {
                trim.map(|trim| Region { chart: Chart::new(&face.surface, &trim, fineness), face, trim })
            })
            .collect();

        let mut stations: Vec<_> = body.edges.par_iter().map(|edge| stations(body, edge, fineness)).collect();
        for region in regions.iter().flatten() {
            deadline.check()?;
            boundary::refine_edges(body, region, &mut stations);
        }
        let patch = |region: &Option<Region>| {
            deadline.check()?;
            let Some(region) = region else { return Ok(Patch::default()) };
            Ok(triangulate::patch(region, boundary::trace(body, region, &stations)))
        };
        Ok(Self {
            patches: regions.par_iter().map(patch).collect::<Result<_>>()?,
            edges: stations
                .into_iter()
                .map(|along| along.into_iter().map(|(_, point)| point).collect())
                .collect(),
        })
    }

    /// A warning, if some of the body's faces have no triangles.
    pub fn missing_faces(&self, body: &Body) -> Option<String> {
        let faces = body.faces.iter().zip(&self.patches);
        let mut missing = faces.filter(|(_, patch)| patch.triangles.is_empty()).map(|(face, _)| face.number);
        let first = missing.next()?;
        Some(match missing.count() {
            0 => format!("face {first} could not be meshed, and is not shown"),
            more => format!("face {first} and {more} more could not be meshed, and are not shown"),
        })
    }

    /// The corners of the box round the triangles.
    pub fn bounds(&self) -> [Vec3; 2] {
        bounds(self.patches.iter().flat_map(|patch| patch.points.iter().copied()))
    }
}

fn bounds(points: impl Iterator<Item = Vec3>) -> [Vec3; 2] {
    points.map(|point| [point; 2]).reduce(|a, b| [a[0].inf(&b[0]), a[1].sup(&b[1])]).unwrap_or_default()
}

/// An edge that passes over a sphere's pole leaps in the parameters, where chords cannot follow.
/// The same face is then given on a sphere whose poles lie far from its edges.
fn clear_of_poles<'a>(body: &Body, face: &'a Face) -> Cow<'a, Face> {
    let Surface::Sphere { frame, radius } = face.surface else { return Cow::Borrowed(face) };
    let mut edges: Vec<_> = face.coedges().map(|coedge| coedge.edge).collect();
    edges.sort_unstable();
    let has_seam = edges.windows(2).any(|pair| pair[0] == pair[1]);
    // The sine of the highest latitude that an edge reaches.
    let highest = |axis: &Vec3| {
        let heights = edges.iter().flat_map(|edge| body.edge(*edge).reach(axis));
        heights.map(|height| (height - frame.origin.dot(axis)).abs() / radius).fold(0.0, f64::max)
    };
    if has_seam || highest(&frame.z) < 0.98 {
        return Cow::Borrowed(face);
    }
    // The thirteen axes of a cube.
    let axes = (14..27).map(|at| Vec3::from([at % 3, at / 3 % 3, at / 9].map(|digit| f64::from(digit - 1))));
    let axes = axes.map(|local| frame.direction(&local.normalize()));
    let best = axes.min_by(|a, b| highest(a).total_cmp(&highest(b)));
    let frame = best.and_then(|axis| Frame::new(frame.origin, axis, None)).unwrap_or(frame);
    Cow::Owned(Face { surface: Surface::Sphere { frame, radius }, ..face.clone() })
}

fn stations(body: &Body, edge: &Edge, fineness: Fineness) -> Stations {
    let mut stations = edge.sample(fineness.sag, fineness.turn);
    // With one chord, the face between a shallow arc and a line would vanish.
    if stations.len() == 2 && !matches!(edge.curve, Curve::Line { .. }) {
        stations.insert(1, (edge.parameter_at(0.5), edge.point_at(0.5)));
    }
    // Curves end only near their vertices, and the edges at one vertex must meet exactly.
    let last = stations.len() - 1;
    stations[0].1 = body.vertex(edge.vertices[0]);
    stations[last].1 = body.vertex(edge.vertices[1]);
    stations
}
