//! What rounded numbers and roughly drawn circles leave of a body, and how it is put right.
//!
//! Drawing programs give a circle as four cubics, converters as arcs that miss each other by a few
//! micrometres, and meshers as many facets. All mean one cylinder.

use std::f64::consts::TAU;

use nalgebra::Matrix3;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Body, Edge, EdgeId, FaceNumber};
use crate::geometry::{Curve, Frame, Precision, Surface, Vec3};

/// A polygon with fewer sides is meant as one.
const FEWEST_FACETS: usize = 16;
/// How far the arcs or corners of one circle may stray from it, as a share of its radius.
const ROUGH: f64 = 0.003;
/// And in millimetres: more is meant.
const ROUGHEST: f64 = 0.05;

/// Faces that were drawn apart, and now lie on one cylinder.
pub struct Rounded {
    pub face: FaceNumber,
    pub pieces: usize,
    pub diameter: f64,
    /// How far the faces as drawn lie from it.
    pub stray: f64,
}

/// A straight edge with the indexes of its two faces.
struct Joint {
    edge: EdgeId,
    faces: [usize; 2],
}

impl Body {
    /// Coarsens the precision to what the body's own numbers keep, whatever its file claims.
    pub fn admit_rounding(&mut self) {
        let shown = Precision::new(4.0 * self.usual_misfit(), None);
        if shown.length > self.precision.length {
            self.precision = shown;
            self.trimmed.take();
        }
    }

    /// How far corners lie off their planes and cylinders. Rounding shows all over a body, so the
    /// worst tenth is left out: those are flaws of single edges.
    fn usual_misfit(&self) -> f64 {
        let mut misfits = Vec::with_capacity(2 * self.edges.len());
        for face in &self.faces {
            let edges = face.coedges().map(|coedge| self.edge(coedge.edge));
            let corners = edges.filter(|edge| !matches!(edge.curve, Curve::Nurbs(_)));
            let corners = corners.map(|edge| self.vertex(edge.vertices[0]));
            match &face.surface {
                Surface::Plane { frame } => misfits.extend(corners.map(|it| frame.local(&it).z.abs())),
                Surface::Cylinder { frame, radius } => {
                    misfits.extend(corners.map(|it| (frame.axis().distance(&it) - radius).abs()));
                }
                _ => {}
            }
        }
        let at = misfits.len() * 9 / 10;
        if misfits.is_empty() { 0.0 } else { *misfits.select_nth_unstable_by(at, f64::total_cmp).1 }
    }

    /// Puts each run of nearly equal arcs, and each ring of facets, on one cylinder.
    pub fn round_out(&mut self) -> Vec<Rounded> {
        let joints = self.joints();
        let runs = [self.near_arcs(&joints), self.facet_rings(&joints)].concat();
        let rounded: Vec<_> =
            runs.iter().filter_map(|(faces, way)| self.put_on_cylinder(faces, way)).collect();
        if !rounded.is_empty() {
            self.trimmed.take();
        }
        rounded
    }

    fn joints(&self) -> Vec<Joint> {
        let mut first = vec![usize::MAX; self.edges.len()];
        let mut joints = Vec::new();
        for (at, face) in self.faces.iter().enumerate() {
            for edge in face.coedges().map(|coedge| coedge.edge) {
                let other = std::mem::replace(&mut first[edge.0 as usize], at);
                if other < at && matches!(self.edge(edge).curve, Curve::Line { .. }) {
                    joints.push(Joint { edge, faces: [other, at] });
                }
            }
        }
        joints
    }

    /// The sets of cylinders side by side that are nearly one but not quite, with their directions.
    fn near_arcs(&self, joints: &[Joint]) -> Vec<(Vec<usize>, Vec3)> {
        let (mut near, mut rough) = (Vec::new(), Vec::new());
        for joint in joints {
            let [a, b] = joint.faces.map(|at| &self.faces[at]);
            let (Surface::Cylinder { frame, radius }, Surface::Cylinder { frame: other, radius: its }) =
                (&a.surface, &b.surface)
            else {
                continue;
            };
            let centre = other.axis().foot(&self.edge(joint.edge).point_at(0.5));
            let apart = frame.axis().distance(&centre).max((radius - its).abs());
            if a.outward == b.outward
                && self.precision.parallel(&frame.z, &other.z)
                && apart < 4.0 * ROUGH * radius
            {
                near.push(joint.faces);
                rough.extend((apart > self.precision.length / 2.0).then_some((joint.faces[0], frame.z)));
            }
        }
        if rough.is_empty() {
            return Vec::new();
        }
        let sets = joined(self.faces.len(), near.into_iter());
        let mut members = members(&sets);
        rough.into_iter().filter_map(|(face, way)| Some((members.remove(&sets[face])?, way))).collect()
    }

    /// The closed rings of planes that meet in slight, parallel creases, with the creases' direction.
    fn facet_rings(&self, joints: &[Joint]) -> Vec<(Vec<usize>, Vec3)> {
        let widest = (TAU / FEWEST_FACETS as f64 * 1.02).cos();
        let (mut flush, mut creases) = (Vec::new(), Vec::new());
        for joint in joints {
            let [Some(a), Some(b)] = joint.faces.map(|at| self.plane_normal(at)) else { continue };
            if a.dot(&b) > widest {
                if self.precision.parallel(&a, &b) { &mut flush } else { &mut creases }.push(joint);
            }
        }
        if creases.len() < FEWEST_FACETS {
            return Vec::new();
        }
        // A facet may itself come as triangles.
        let facets = joined(self.faces.len(), flush.iter().map(|joint| joint.faces));
        let rings = joined(self.faces.len(), flush.iter().chain(&creases).map(|joint| joint.faces));
        let mut members = members(&rings);
        creases.sort_by_key(|joint| rings[joint.faces[0]]);
        let ring = |creases: &[&Joint]| {
            let pair = |joint: &&Joint| {
                let [a, b] = joint.faces.map(|at| facets[at]);
                (a.min(b), a.max(b))
            };
            let faces = members.remove(&rings[creases[0].faces[0]])?;
            let sides = faces.iter().map(|&at| facets[at]).collect::<FxHashSet<_>>().len();
            let closed = creases.iter().map(pair).collect::<FxHashSet<_>>().len() == sides;
            let Curve::Line { direction: way, .. } = self.edge(creases[0].edge).curve else { return None };
            let upright = |&at: &usize| self.plane_normal(at).is_some_and(|it| it.dot(&way).abs() < ROUGH);
            (sides >= FEWEST_FACETS && closed && faces.iter().all(upright)).then_some((faces, way))
        };
        creases.chunk_by(|a, b| rings[a.faces[0]] == rings[b.faces[0]]).filter_map(ring).collect()
    }

    fn plane_normal(&self, face: usize) -> Option<Vec3> {
        let face = &self.faces[face];
        matches!(face.surface, Surface::Plane { .. }).then(|| face.normal(Default::default()))
    }

    /// Leaves the body as it is unless one cylinder along `way` fits all the faces.
    fn put_on_cylinder(&mut self, faces: &[usize], way: &Vec3) -> Option<Rounded> {
        let mut edges: Vec<EdgeId> =
            faces.iter().flat_map(|&at| self.faces[at].coedges()).map(|coedge| coedge.edge).collect();
        edges.sort_unstable();
        edges.dedup();
        let first = &self.faces[faces[0]];
        let facet = self.plane_normal(faces[0]);
        // Of a facet, only the creases lie on the cylinder.
        let is_crease = |edge: &Edge| {
            edge.point_at(1.0).metric_distance(&edge.point_at(0.0)) * 0.999
                < (edge.point_at(1.0) - edge.point_at(0.0)).dot(way).abs()
        };
        let shares: &[f64] = if facet.is_some() { &[0.5] } else { &[0.1, 0.3, 0.5, 0.7, 0.9] };
        let telling = edges.iter().map(|id| self.edge(*id)).filter(|edge| is_crease(edge) == facet.is_some());
        let points: Vec<Vec3> = telling.flat_map(|edge| shares.iter().map(|it| edge.point_at(*it))).collect();
        let (frame, radius) = circle_through(&points, way)?;
        let off = |point: &Vec3| (frame.axis().distance(point) - radius).abs();
        if !points.iter().all(|point| off(point) <= (ROUGH * radius).min(ROUGHEST)) {
            return None;
        }
        let outward = facet.map_or(first.outward, |normal| {
            first.surface.frame().is_some_and(|own| (own.origin - frame.origin).dot(&normal) > 0.0)
        });
        let middles = edges.iter().map(|id| off(&self.edge(*id).point_at(0.5)));
        let stray = points.iter().map(off).chain(middles).fold(0.0, f64::max);
        let rounded = Rounded { face: first.number, pieces: faces.len(), diameter: 2.0 * radius, stray };
        for &at in faces {
            (self.faces[at].surface, self.faces[at].outward) = (Surface::Cylinder { frame, radius }, outward);
        }
        for id in edges {
            if let Some(arc) = as_arc(self.edge(id), &frame, radius) {
                self.edges[id.0 as usize] = arc;
            }
        }
        Some(rounded)
    }
}

/// For each index, one of those that the pairs join it to.
fn joined(count: usize, pairs: impl Iterator<Item = [usize; 2]>) -> Vec<usize> {
    let mut sets = UnionFind::new(count);
    pairs.for_each(|[a, b]| _ = sets.union(a, b));
    sets.into_labeling()
}

fn members(sets: &[usize]) -> FxHashMap<usize, Vec<usize>> {
    let mut members = FxHashMap::<usize, Vec<usize>>::default();
    sets.iter().enumerate().for_each(|(at, set)| members.entry(*set).or_default().push(at));
    members
}

/// The circle that fits the points best, seen along `way`.
fn circle_through(points: &[Vec3], way: &Vec3) -> Option<(Frame, f64)> {
    let seen = Frame::new(points.iter().sum::<Vec3>() / points.len() as f64, *way, None)?;
    let (mut matrix, mut right) = (Matrix3::zeros(), Vec3::zeros());
    for point in points.iter().map(|point| seen.local(point).xy()) {
        let row = (point * 2.0).push(1.0);
        matrix += row * row.transpose();
        right += row * point.norm_squared();
    }
    let solution = matrix.cholesky()?.solve(&right);
    let frame = Frame { origin: seen.point(&solution.xy().push(0.0)), ..seen };
    Some((frame, (solution.z + solution.xy().norm_squared()).sqrt()))
}

/// An edge that runs level round the frame's z, as an arc of this radius.
fn as_arc(edge: &Edge, frame: &Frame, radius: f64) -> Option<Edge> {
    let places = [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| frame.local(&edge.point_at(share)));
    let turn = |pair: &[Vec3]| pair[0].xy().perp(&pair[1].xy()).atan2(pair[0].xy().dot(&pair[1].xy()));
    let sweep: f64 = places.windows(2).map(turn).sum();
    let is_level = places.iter().all(|place| (place.z - places[0].z).abs() <= 1e-3 * radius * sweep.abs());
    let centre = frame.origin + frame.z * places[0].z;
    let frame = Frame::new(centre, frame.z * sweep.signum(), Some(edge.point_at(0.0) - centre))?;
    (is_level && sweep.abs() > 1e-6).then_some(Edge {
        curve: Curve::Circle { frame, radius },
        range: [0.0, sweep.abs()],
        vertices: edge.vertices,
    })
}
