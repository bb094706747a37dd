//! Fills a face's boundary with a constrained Delaunay triangulation of its chart.
//!
//! A face that goes right round its surface is not cut open. Its chart is repeated a little way
//! to either side, and one period's triangles are kept. The places are whole numbers, so the copies
//! are exact, and slightly shaken, so the triangulation is unique: it therefore repeats too.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use spade::handles::{FaceHandle, FixedVertexHandle, InnerTag};
use spade::{CdtEdge, ConstrainedDelaunayTriangulation, Point2, Triangulation};

use super::boundary::{Corner, Ring};
use super::{Patch, Region};
use crate::geometry::Vec2;

/// Steps of a [`Place`] in one unit of the chart.
const UNIT: i64 = 1 << 32;
/// How far the copies reach beyond the period.
const MARGIN: i64 = 6 * UNIT;
/// A point of the grid that is nearer to the boundary would make slivers.
const CLEARANCE: f64 = 0.45;

type Place = [i64; 2];
type Cdt = ConstrainedDelaunayTriangulation<Point2<f64>>;
type Triangle<'a> = FaceHandle<'a, InnerTag, Point2<f64>, (), CdtEdge<()>, ()>;

/// The input of the triangulation.
#[derive(Default)]
struct Drawing {
    periods: [Option<i64>; 2],
    corners: Vec<Corner>,
    /// Each vertex's place, and the corner that it is a copy of.
    vertices: Vec<(Place, u32)>,
    vertex_at: FxHashMap<Place, usize>,
    /// Pairs of vertices, with the face on their left.
    chords: Vec<[usize; 2]>,
    /// Points of the grid that the boundary passes close to.
    crowded: FxHashSet<Place>,
}

fn in_units(place: Place) -> Vec2 {
    Vec2::from(place.map(|steps| steps as f64 / UNIT as f64))
}

impl Drawing {
    fn in_first_period(&self, place: Place) -> Place {
        [0, 1].map(|at| self.periods[at].map_or(place[at], |period| place[at].rem_euclid(period)))
    }

    fn snapped(&self, place: Vec2) -> Place {
        let place = [place.x, place.y].map(|units| (units.clamp(-1e5, 1e5) * UNIT as f64).round() as i64);
        if self.periods == [None; 2] {
            return place;
        }
        let home = self.in_first_period(place);
        [0, 1].map(|at| {
            let mixed = FxBuildHasher.hash_one((home[0] >> 16, home[1] >> 16, at));
            place[at] + ((mixed ^ mixed >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 50) as i64
        })
    }

    /// The shifts that bring a place into the first period or its margins.
    fn copies(&self, place: Place) -> impl Iterator<Item = Place> + use<> {
        let (home, periods) = (self.in_first_period(place), self.periods);
        let shifts = move |at: usize| {
            let period = periods[at].unwrap_or(0);
            let wanted = move |turn: &i64| {
                *turn == 0 || period > 0 && (-MARGIN..period + MARGIN).contains(&(home[at] + turn * period))
            };
            (-1..=1).filter(wanted).map(move |turn| home[at] - place[at] + turn * period)
        };
        shifts(0).flat_map(move |x| shifts(1).map(move |y| [x, y]))
    }

    fn vertex(&mut self, place: Place, shift: Place, corner: usize) -> usize {
        let place = [place[0] + shift[0], place[1] + shift[1]];
        *self.vertex_at.entry(place).or_insert_with(|| {
            self.vertices.push((place, corner as u32));
            self.vertices.len() - 1
        })
    }

    fn add_ring(&mut self, region: &Region, ring: Ring, has_grid: bool) {
        let (first, count) = (self.corners.len(), ring.corners.len());
        let mut places: Vec<_> =
            ring.corners.iter().map(|corner| self.snapped(region.chart.place(corner.uv))).collect();
        let Some(start) = places.first() else { return };
        places.push([0, 1].map(|at| start[at] + i64::from(ring.turns[at]) * self.periods[at].unwrap_or(0)));
        self.corners.extend(ring.corners);
        for (at, ends) in places.windows(2).enumerate().filter(|(_, ends)| ends[0] != ends[1]) {
            for shift in self.copies(ends[0]) {
                let from = self.vertex(ends[0], shift, first + at);
                let to = self.vertex(ends[1], shift, first + (at + 1) % count);
                self.chords.push([from, to]);
            }
            if has_grid {
                self.crowd(in_units(ends[0]), in_units(ends[1]));
            }
        }
    }

    fn crowd(&mut self, from: Vec2, to: Vec2) {
        let steps = ((4.0 * (to - from).norm()) as usize + 1).min(1024);
        for step in 0..=steps {
            let place = from.lerp(&to, step as f64 / steps as f64);
            let nearest = place.map(f64::round);
            if (place - nearest).norm() < CLEARANCE {
                self.crowded.insert(self.in_first_period([nearest.x as i64 * UNIT, nearest.y as i64 * UNIT]));
            }
        }
    }

    fn add_grid(&mut self, region: &Region) {
        let cells = region.chart.cells();
        let [columns, rows] = [0, 1].map(|at| i64::from(self.periods[at].is_none())..cells[at] as i64);
        for crossing in columns.flat_map(|x| rows.clone().map(move |y| [x * UNIT, y * UNIT])) {
            if self.crowded.contains(&crossing) {
                continue;
            }
            let (uv, place) = (region.chart.parameters(in_units(crossing)), self.snapped(in_units(crossing)));
            self.corners.push(Corner { uv, point: region.face.surface.point(uv) });
            for shift in self.copies(place) {
                self.vertex(place, shift, self.corners.len() - 1);
            }
        }
    }

    fn centre(&self, triangle: Triangle) -> Place {
        let places = triangle.vertices().map(|vertex| self.vertices[vertex.index()].0);
        [0, 1].map(|at| (places[0][at] + places[1][at] + places[2][at]).div_euclid(3))
    }

    /// The triangles of one period that lie on the face. If chords cross, they enclose nothing, and
    /// each triangle is tested against the true boundary.
    fn on_face<'a>(&self, cdt: &'a Cdt, region: &Region, chords_cross: bool) -> Vec<Triangle<'a>> {
        let in_period = |triangle: &Triangle| {
            let centre = self.centre(*triangle);
            self.in_first_period(centre) == centre
        };
        let in_trim = |triangle: &Triangle| {
            region.trim.contains(region.chart.parameters(in_units(self.centre(*triangle))))
        };
        if chords_cross {
            return cdt.inner_faces().filter(in_period).filter(in_trim).collect();
        }
        // For each triangle, the length of the chords that have it on their left, less on their right.
        let mut votes = vec![0.0; cdt.num_all_faces()];
        for chord in &self.chords {
            let [from, to] = chord.map(FixedVertexHandle::from_index);
            if let Some(edge) = cdt.get_edge_from_neighbors(from, to) {
                let length = edge.length_2().sqrt();
                votes[edge.face().index()] += length;
                votes[edge.rev().face().index()] -= length;
            }
        }
        let mut seen = vec![false; cdt.num_all_faces()];
        let mut kept = Vec::new();
        for seed in cdt.inner_faces().filter(in_period) {
            if std::mem::replace(&mut seen[seed.index()], true) {
                continue;
            }
            let start = kept.len();
            let (mut next, mut vote) = (start, 0.0);
            kept.push(seed);
            while let Some(triangle) = kept.get(next).copied() {
                next += 1;
                vote += votes[triangle.index()];
                let open = triangle.adjacent_edges().into_iter().filter(|edge| !edge.is_constraint_edge());
                let beyond = open.filter_map(|edge| edge.rev().face().as_inner()).filter(in_period);
                kept.extend(beyond.filter(|other| !std::mem::replace(&mut seen[other.index()], true)));
            }
            if vote < 0.0 || vote == 0.0 && !in_trim(&seed) {
                kept.truncate(start);
            }
        }
        kept
    }
}

pub fn patch(region: &Region, rings: Vec<Ring>) -> Patch {
    let cells = region.chart.cells();
    let periods = [0, 1].map(|at| region.chart.wraps[at].map(|_| cells[at] as i64 * UNIT));
    let mut drawing = Drawing { periods, ..Drawing::default() };
    for ring in rings {
        drawing.add_ring(region, ring, cells[0] > 1 && cells[1] > 1);
    }
    drawing.add_grid(region);

    let places = drawing.vertices.iter().map(|([x, y], _)| Point2::new(*x as f64, *y as f64)).collect();
    let mut chords_cross = false;
    let Ok(cdt) = Cdt::try_bulk_load_cdt(places, drawing.chords.clone(), |_| chords_cross = true) else {
        return Patch::default();
    };
    if chords_cross {
        tracing::debug!(face = region.face.number, "the boundary's chords cross");
    }

    let mut patch = Patch::default();
    let mut slots = vec![None; drawing.corners.len()];
    for triangle in drawing.on_face(&cdt, region, chords_cross) {
        let mut corners = triangle.vertices().map(|vertex| drawing.vertices[vertex.index()].1 as usize);
        let [a, b, c] = corners.map(|corner| drawing.corners[corner].point);
        if a == b || b == c || c == a || !(a + b + c).sum().is_finite() {
            continue;
        }
        if !region.face.outward {
            corners.reverse();
        }
        patch.triangles.push(corners.map(|corner| {
            *slots[corner].get_or_insert_with(|| {
                patch.points.push(drawing.corners[corner].point);
                patch.normals.push(region.face.normal(drawing.corners[corner].uv));
                patch.points.len() as u32 - 1
            })
        }));
    }
    patch
}
