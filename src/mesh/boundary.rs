//! A face's boundary as chords, through the points that it shares with its neighbours.

use super::chart::{Chart, spans_surface};
use super::{Region, Stations};
use crate::geometry::{Surface, Vec2, Vec3};
use crate::part::{Body, Coedge, Side, nearest_turn};

/// The longest chord of a boundary, in units of the chart.
const LONGEST_CHORD: f64 = 1.5;
/// Keeps a boundary that a broken file sends far astray from costing much.
const MOST_PARTS: usize = 64;

/// A point of the mesh.
#[derive(Clone, Copy)]
pub struct Corner {
    pub uv: Vec2,
    pub point: Vec3,
}

/// Corners with the face on their left. The last is joined to the first, `turns` periods further on.
pub struct Ring {
    pub corners: Vec<Corner>,
    pub turns: [i32; 2],
}

/// The corners along a side, in the order of its edge.
fn corners<'a>(
    body: &'a Body,
    surface: &'a Surface,
    side: &'a Side,
    coedge: Coedge,
    stations: &'a Stations,
) -> impl DoubleEndedIterator<Item = Corner> + 'a {
    let [first, last] = body.edge(coedge.edge).range;
    stations.iter().map(move |&(t, point)| {
        let share = (t - first) / (last - first);
        Corner { uv: side.place(surface, if coedge.forward { share } else { 1.0 - share }, &point), point }
    })
}

/// Adds stations where a face bends or twists more along an edge than the edge itself does.
pub fn refine_edges(body: &Body, Region { face, trim, chart }: &Region, stations: &mut [Stations]) {
    if matches!(face.surface, Surface::Plane { .. }) {
        return;
    }
    for side in trim.outlines.iter().flat_map(|outline| &outline.sides) {
        let Some(coedge) = side.coedge else { continue };
        let (curve, old) = (&body.edge(coedge.edge).curve, &mut stations[coedge.edge.0 as usize]);
        let places: Vec<_> =
            corners(body, &face.surface, side, coedge, old).map(|corner| chart.place(corner.uv)).collect();
        let mut new = vec![old[0]];
        for (ends, places) in old.windows(2).zip(places.windows(2)) {
            let length = (places[1] - places[0]).amax();
            let parts = if length > LONGEST_CHORD { (length.round() as usize).min(MOST_PARTS) } else { 1 };
            let between =
                (1..parts).map(|part| ends[0].0 + (ends[1].0 - ends[0].0) * part as f64 / parts as f64);
            new.extend(between.map(|t| (t, curve.point(t))).chain([ends[1]]));
        }
        *old = new;
    }
}

pub fn trace(body: &Body, region: &Region, stations: &[Stations]) -> Vec<Ring> {
    let mut rings = Vec::new();
    for outline in &region.trim.outlines {
        if spans_surface(outline) {
            // Of such a rim only the poles bound anything. Its other sides are where the surface wraps.
            for side in &outline.sides {
                let run = side.to - side.from;
                let along = run.iamax();
                if region.chart.wraps[1 - along].is_none() {
                    let mut ring = Ring { corners: Vec::new(), turns: [0; 2] };
                    ring.turns[along] = run[along].signum() as i32;
                    cross_gap(body, region, side, None, &mut ring.corners);
                    rings.push(ring);
                }
            }
            continue;
        }
        let mut ring = Ring { corners: Vec::new(), turns: outline.turns };
        let mut reached = None;
        for side in &outline.sides {
            let Some(coedge) = side.coedge else {
                cross_gap(body, region, side, reached.take(), &mut ring.corners);
                continue;
            };
            let along = corners(body, &region.face.surface, side, coedge, &stations[coedge.edge.0 as usize]);
            if coedge.forward {
                ring.corners.extend(along)
            } else {
                ring.corners.extend(along.rev())
            }
            reached = ring.corners.pop().map(|end| end.point);
        }
        ring.close_gaps(&region.chart);
        rings.push(ring);
    }
    rings
}

impl Ring {
    /// Two edges that end a little apart give their vertex twice, and their chords may then cross.
    fn close_gaps(&mut self, chart: &Chart) {
        let same = |a: &Corner, b: &Corner| {
            let near = nearest_turn(chart.wraps, a.uv, b.uv);
            a.point == b.point && (chart.place(near) - chart.place(b.uv)).amax() < 0.3
        };
        self.corners.dedup_by(|a, b| same(a, b));
        if let [first, _, _, .., last] = &self.corners[..]
            && same(first, last)
        {
            self.corners.pop();
        }
    }
}

/// Adds the corners of a side that has no edge, but for its last. Along a pole they are all one
/// point, so the triangles between them collapse and the rest form a fan.
fn cross_gap(
    body: &Body,
    region: &Region,
    side: &Side,
    mut reached: Option<Vec3>,
    corners: &mut Vec<Corner>,
) {
    let length = (region.chart.place(side.to) - region.chart.place(side.from)).amax();
    let parts = (length.round() as usize).clamp(1, 16 * MOST_PARTS);
    for part in 0..parts {
        let uv = side.at(part as f64 / parts as f64);
        let exact = region.face.surface.point(uv);
        let same = |last: &Vec3| part == 0 || (exact - last).norm() <= 10.0 * body.precision.length;
        let point = reached.filter(same).unwrap_or(exact);
        corners.push(Corner { uv, point });
        reached = Some(point);
    }
}
