//! Where to touch an element: on its trimmed faces, clear of their edges, and far apart.

use std::f64::consts::TAU;

use super::rank::determines;
use super::shapes::{area, by_surface, meridian};
use crate::geometry::{Axis, Curve, Surface, Vec2, Vec3};
use crate::graph::{Graph, NodeId};
use crate::inspection::{Element, Probe, Shape};
use crate::part::{Edge, Face, Trim};

/// The distance kept from edges where the face has room for it, in millimetres.
const CLEARANCE: f64 = 2.0;
/// On a narrow face, the share of its width that is kept instead.
const SHARE_OF_WIDTH: f64 = 0.25;
/// Places across a range, the best first.
const STATIONS: [f64; 9] = [0.2, 0.8, 0.35, 0.65, 0.5, 0.1, 0.9, 0.05, 0.95];

/// The points for an element on these faces: `wanted` of them, or as many as its shape needs for a
/// check of form. They determine it, unless the faces have no room for that.
pub fn probes(graph: &Graph, element: &Element, nodes: &[NodeId], wanted: Option<usize>) -> Vec<Probe> {
    let first = usual_probes(graph, element, nodes, wanted);
    if determines(element, &first) {
        return first;
    }
    // Faces that are cut on the slant, or into narrow strips, have no whole sections.
    let (faces, count) =
        (Faces::new(graph, nodes), wanted.unwrap_or(0).max(element.shape.least_points() + 2));
    let attempts = [1, 2, 4].into_iter().map(|finer| match element.shape.is_figure() {
        true => usual_probes(graph, element, nodes, Some(2 * count * finer)),
        false => faces.scattered_finely(count * finer.min(2), 8 * finer),
    });
    attempts.into_iter().find(|probes| determines(element, probes)).unwrap_or(first)
}

fn usual_probes(graph: &Graph, element: &Element, nodes: &[NodeId], wanted: Option<usize>) -> Vec<Probe> {
    let plane = element.direction.map(|direction| Axis { origin: element.position, direction });
    if let (true, Some(plane)) = (element.shape.is_figure() && element.shape != Shape::Circle, plane) {
        return round_figure(graph, nodes, &plane, wanted);
    }
    let faces = Faces::new(graph, nodes);
    match (element.shape, plane) {
        (Shape::Cylinder | Shape::Cone, Some(axis)) => {
            let count = wanted.unwrap_or(8).div_ceil(2).max(3);
            faces.with_room(2 * count, |clearance| faces.two_sections(&axis.direction, count, clearance))
        }
        (Shape::Circle, Some(plane)) => {
            let count = wanted.unwrap_or(4).max(3);
            faces.with_room(count, |clearance| faces.near_section(&plane, count, clearance))
        }
        (Shape::Plane, _) => faces.scattered(wanted.unwrap_or(4).max(3)),
        _ => faces.scattered(wanted.unwrap_or(5).max(4)),
    }
}

/// Points all over one face of any form.
pub fn scattered(graph: &Graph, nodes: &[NodeId], count: usize) -> Vec<Probe> {
    Faces::new(graph, nodes).scattered(count)
}

/// Two points on each of the largest walls, just below the figure's plane.
fn round_figure(graph: &Graph, walls: &[NodeId], plane: &Axis, wanted: Option<usize>) -> Vec<Probe> {
    let mut walls = by_surface(graph, walls);
    walls.truncate(wanted.unwrap_or(12).max(4));
    let count = wanted.unwrap_or(6).div_ceil(walls.len().max(1)).max(2);
    // One height for all, below where the last wall begins.
    let top = walls.iter().map(|wall| graph.reach(wall, &plane.direction)[1]).fold(f64::INFINITY, f64::min);
    let plane = Axis { origin: plane.direction * top.min(plane.origin.dot(&plane.direction)), ..*plane };
    let on_wall = |wall: &Vec<NodeId>| {
        let faces = Faces::new(graph, wall);
        faces.with_room(count, |clearance| faces.near_section(&plane, count, clearance))
    };
    walls.iter().flat_map(on_wall).collect()
}

/// The face's point that lies within `slack` of a place.
pub fn probe_at(graph: &Graph, node: NodeId, at: &Vec3, slack: f64) -> Option<Probe> {
    graph.trims(node).find_map(|(face, trim)| {
        let uv = face.surface.parameters(at, None);
        let position = face.surface.point(uv);
        ((position - at).norm() <= slack && trim.contains(uv))
            .then(|| Probe { position, normal: face.normal(uv) })
    })
}

/// How far a point is from an edge.
pub fn distance_to_edge(edge: &Edge, point: &Vec3) -> f64 {
    let [from, to] = edge.range;
    let t = edge.curve.parameter(point);
    let t = edge.curve.period().map_or(t, |period| from + (t - from).rem_euclid(period));
    let at = |t: f64| (edge.curve.point(t) - point).norm();
    match edge.curve {
        Curve::Line { .. } => at(t.max(from).min(to)),
        // An ellipse's parameter is that of the ray through the point, and not of its foot.
        Curve::Ellipse { .. } => {
            (0..=64).map(|i| at(edge.parameter_at(f64::from(i) / 64.0))).fold(at(t.min(to)), f64::min)
        }
        _ if (from..=to).contains(&t) => at(t),
        _ => at(from).min(at(to)),
    }
}

/// A point of a face's surface, which may yet lie off the face.
#[derive(Clone, Copy)]
struct Candidate {
    piece: usize,
    uv: Vec2,
    position: Vec3,
}

struct Faces<'a> {
    graph: &'a Graph<'a>,
    nodes: &'a [NodeId],
    pieces: Vec<(&'a Face, &'a Trim)>,
    /// Their rims, with the lengths.
    edges: Vec<(&'a Edge, f64)>,
}

impl<'a> Faces<'a> {
    fn new(graph: &'a Graph, nodes: &'a [NodeId]) -> Self {
        let edges = nodes.iter().flat_map(|&node| graph.node(node).rims.iter().flatten());
        let edges = edges.map(|&edge| graph.body.edge(edge)).map(|edge| (edge, edge.length())).collect();
        Self { graph, nodes, pieces: nodes.iter().flat_map(|&node| graph.trims(node)).collect(), edges }
    }

    /// Tries ever less clearance, until `pick` finds `count` points.
    fn with_room(&self, count: usize, pick: impl Fn(f64) -> Vec<Probe>) -> Vec<Probe> {
        let width = 2.0 * area(self.graph, self.nodes) / self.edges.iter().map(|edge| edge.1).sum::<f64>();
        let mut clearance = (SHARE_OF_WIDTH * width).min(CLEARANCE);
        let mut best = pick(clearance);
        for _ in 0..3 {
            if best.len() >= count {
                break;
            }
            clearance /= 2.5;
            best = std::cmp::max_by_key(pick(clearance), best, Vec::len);
        }
        best
    }

    fn candidate(&self, piece: usize, uv: Vec2) -> Candidate {
        Candidate { piece, uv, position: self.pieces[piece].0.surface.point(uv) }
    }

    fn nearest(&self, piece: usize, point: &Vec3) -> Candidate {
        self.candidate(piece, self.pieces[piece].0.surface.parameters(point, None))
    }

    /// Takes the valid candidate furthest from those taken, again and again.
    fn spread(&self, mut candidates: Vec<Candidate>, count: usize, clearance: f64) -> Vec<Probe> {
        let middle = candidates.iter().map(|c| c.position).sum::<Vec3>() / candidates.len().max(1) as f64;
        let mut taken: Vec<Probe> = Vec::new();
        while taken.len() < count && !candidates.is_empty() {
            let gap = |at: &Vec3| {
                taken.iter().map(|probe| (probe.position - at).norm()).fold(f64::INFINITY, f64::min)
            };
            let merit = |at: &Vec3| match &taken[..] {
                [] => (at - middle).norm(),
                // Three points on a line would determine nothing.
                [a, b] => (at - a.position).cross(&(b.position - a.position)).norm() + 1e-3 * gap(at),
                _ => gap(at),
            };
            // Rounded, so that equally good places keep their order whatever the last bits say.
            candidates.sort_by_cached_key(|candidate| (merit(&candidate.position) * 1e4).round() as i64);
            let is_valid = |candidate: &Candidate| {
                gap(&candidate.position) > 0.1 * clearance
                    && self.pieces[candidate.piece].1.contains(candidate.uv)
                    && self
                        .edges
                        .iter()
                        .all(|(edge, _)| distance_to_edge(edge, &candidate.position) >= clearance)
            };
            let Some(at) = candidates.iter().rposition(is_valid) else { break };
            let Candidate { piece, uv, position } = candidates[at];
            candidates.truncate(at);
            taken.push(Probe { position, normal: self.pieces[piece].0.normal(uv) });
        }
        taken
    }

    fn scattered(&self, count: usize) -> Vec<Probe> {
        self.scattered_finely(count, 0)
    }

    /// With so many more rows and columns in the grid of candidates.
    fn scattered_finely(&self, count: usize, finer: usize) -> Vec<Probe> {
        let mut longest = self.edges.clone();
        longest.sort_by_key(|edge| std::cmp::Reverse((edge.1 * 1e3).round() as u64));
        longest.truncate(12 + count);
        self.with_room(count, |clearance| {
            let mut candidates = Vec::new();
            let steps = 4 + finer + count.isqrt() + usize::from(clearance < 0.2 * CLEARANCE) * 4;
            for (piece, (face, trim)) in self.pieces.iter().enumerate() {
                let [low, high] = trim.bounds;
                let share = |step: usize| (step as f64 + 0.5) / steps as f64;
                let grid = (0..steps * steps).map(|at| Vec2::new(share(at / steps), share(at % steps)));
                let places =
                    grid.map(|shares| low + (high - low).component_mul(&shares)).chain([trim.interior()]);
                candidates.extend(places.map(|uv| self.candidate(piece, uv)));
                // A grid would miss a narrow rim, so places just inside the edges are tried as well.
                let Surface::Plane { frame } = &face.surface else { continue };
                for (edge, _) in &longest {
                    let round = !matches!(edge.curve, Curve::Line { .. });
                    for share in if round { &[0.125, 0.375, 0.625, 0.875][..] } else { &[0.15, 0.85] } {
                        let (point, tangent) = edge.curve.point_and_derivative(edge.parameter_at(*share));
                        let inward = frame.z.cross(&tangent).try_normalize(1e-12).unwrap_or_default()
                            * 1.5
                            * clearance;
                        candidates.extend(
                            [point + inward, point - inward].map(|point| self.nearest(piece, &point)),
                        );
                    }
                }
            }
            self.spread(candidates, count, clearance)
        })
    }

    /// Points where the plane `direction · point = height` cuts the faces.
    fn section(&self, direction: &Vec3, height: f64, count: usize, clearance: f64) -> Vec<Probe> {
        let mut candidates = Vec::new();
        let into_plane = |point: Vec3| point + direction * (height - point.dot(direction));
        for (piece, (face, trim)) in self.pieces.iter().enumerate() {
            let [low, high] = trim.bounds;
            let shares = |steps: usize| (0..steps).map(move |step| (step as f64 + 0.5) / steps as f64);
            match &face.surface {
                Surface::Cylinder { frame, .. } | Surface::Cone { frame, .. }
                    if frame.z.dot(direction).abs() > 0.999 =>
                {
                    let v = (height - frame.origin.dot(direction)) / frame.z.dot(direction);
                    let steps = (((high.x - low.x) / TAU * 12.0).round() as usize).max(5).max(count);
                    candidates.extend(
                        shares(steps)
                            .map(|s| self.candidate(piece, Vec2::new(low.x + (high.x - low.x) * s, v))),
                    );
                }
                Surface::Torus { frame, .. } if frame.z.dot(direction).abs() < 1e-3 => {
                    let u = meridian(trim);
                    if (face.surface.point(Vec2::new(u, low.y)).dot(direction) - height).abs() < 1e-6
                        && piece == 0
                    {
                        let along = shares(7.max(count)).map(|s| Vec2::new(u, low.y + (high.y - low.y) * s));
                        candidates.extend(along.map(|uv| self.candidate(piece, uv)));
                    }
                }
                surface => {
                    // Along whichever parameter climbs less.
                    let [_, du, dv] = surface.derivatives((low + high) / 2.0);
                    let climb = |d: Vec3| d.try_normalize(1e-12).map_or(1.0, |d| d.dot(direction).abs());
                    let by_u = climb(du) <= climb(dv);
                    for share in shares(5.max(count)) {
                        let shares = if by_u { Vec2::new(share, 0.5) } else { Vec2::new(0.5, share) };
                        let place = into_plane(surface.point(low + (high - low).component_mul(&shares)));
                        candidates.push(self.nearest(piece, &place));
                    }
                }
            }
        }
        self.spread(candidates, count, clearance)
    }

    /// The heights of the stations along a direction. Gaps between the faces are passed over.
    fn stations(&self, direction: &Vec3) -> [f64; STATIONS.len()] {
        let mut stretches: Vec<_> =
            self.nodes.iter().map(|&node| self.graph.reach(&[node], direction)).collect();
        stretches.sort_by(|a, b| a[0].total_cmp(&b[0]));
        stretches.dedup_by(|next, last| {
            let joins = next[0] <= last[1];
            last[1] = if joins { last[1].max(next[1]) } else { last[1] };
            joins
        });
        let covered: f64 = stretches.iter().map(|[low, high]| high - low).sum();
        STATIONS.map(|share| {
            let mut left = share * covered;
            let reached = stretches.iter().find_map(|[low, high]| {
                left -= high - low;
                (left <= 0.0).then_some(high + left)
            });
            reached.unwrap_or_default()
        })
    }

    /// The full section that lies nearest to a plane, or else the fullest.
    fn near_section(&self, plane: &Axis, count: usize, clearance: f64) -> Vec<Probe> {
        let [low, high] = self.graph.reach(self.nodes, &plane.direction);
        let (own, margin) = (plane.origin.dot(&plane.direction), (1.25 * clearance).min((high - low) / 2.0));
        let mut others = self.stations(&plane.direction);
        others.sort_by(|a, b| (a - own).abs().total_cmp(&(b - own).abs()));
        let heights = [own, own.max(low + margin).min(high - margin)].into_iter().chain(others);
        let mut best = Vec::new();
        for height in heights.filter(|height| (low + 0.5 * margin..high - 0.5 * margin).contains(height)) {
            best = std::cmp::max_by_key(
                self.section(&plane.direction, height, count, clearance),
                best,
                Vec::len,
            );
            if best.len() >= count {
                break;
            }
        }
        best
    }

    /// One section towards each end.
    fn two_sections(&self, axis: &Vec3, count: usize, clearance: f64) -> Vec<Probe> {
        let mut sections: Vec<Vec<Probe>> = Vec::new();
        for height in self.stations(axis) {
            sections.push(self.section(axis, height, count, clearance));
            if sections.iter().filter(|section| section.len() == count).count() == 2 {
                break;
            }
        }
        sections.sort_by_key(|section| std::cmp::Reverse(section.len()));
        sections.into_iter().flatten().take(2 * count).collect()
    }
}
