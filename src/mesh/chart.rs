//! A face's parameters, stretched so that one unit either way is as far as a chord may reach.
//! Triangles that are well shaped there follow the surface, however long they are in space.

use super::Fineness;
use crate::geometry::{Surface, Vec2};
use crate::part::{Outline, Trim};

const MOST_CELLS_ONE_WAY: f64 = 4096.0;
const MOST_CELLS: f64 = 50_000.0;
/// Fewer cells round a closed surface would let a triangle meet itself.
const FEWEST_CELLS_ROUND: f64 = 12.0;

pub struct Chart {
    /// The values of u, and of v, at whole units.
    lines: [Vec<f64>; 2],
    /// The period in u and in v, where the face goes right round with no seam to bound it.
    pub wraps: [Option<f64>; 2],
}

/// Whether a loop only stands for the rim of a whole sphere or torus.
pub fn spans_surface(outline: &Outline) -> bool {
    outline.turns == [0, 0] && outline.sides.iter().all(|side| side.coedge.is_none())
}

impl Chart {
    pub fn new(surface: &Surface, trim: &Trim, fineness: Fineness) -> Self {
        let wraps = [0, 1].map(|at| {
            let round = trim.outlines.iter().any(|outline| outline.turns[at] != 0 || spans_surface(outline));
            surface.periods()[at].filter(|_| round)
        });
        let low = trim.bounds[0];
        let high = trim.outlines.iter().fold(low, |high, outline| high.sup(&outline.bounds[1]));
        let size = Vec2::from_fn(|at, _| wraps[at].unwrap_or(high[at] - low[at]).max(1e-12));
        if matches!(surface, Surface::Plane { .. }) {
            return Self { lines: [0, 1].map(|at| vec![low[at], low[at] + size.max()]), wraps };
        }
        let needs = [0, 1].map(|at| chords_needed(surface, [low, size], at, fineness));
        let wanted = needs.each_ref().map(|need| need[need.len() - 1].1.clamp(1.0, MOST_CELLS_ONE_WAY));
        let thrift = (MOST_CELLS / (wanted[0] * wanted[1])).sqrt().min(1.0);
        let lines = [0, 1].map(|at| {
            let fewest = if wraps[at].is_some() { FEWEST_CELLS_ROUND } else { 1.0 };
            divided(&needs[at], (wanted[at] * thrift - 0.1).ceil().max(fewest) as usize)
        });
        Self { lines, wraps }
    }

    pub fn cells(&self) -> [usize; 2] {
        self.lines.each_ref().map(|lines| lines.len() - 1)
    }

    /// Where parameters lie in the chart. Where it wraps, they may be in any turn.
    pub fn place(&self, uv: Vec2) -> Vec2 {
        Vec2::from_fn(|at, _| {
            let lines = &self.lines[at];
            let period = self.wraps[at].unwrap_or(0.0);
            let turns = if period > 0.0 { ((uv[at] - lines[0]) / period).floor() } else { 0.0 };
            let value = uv[at] - turns * period;
            let cell = lines.partition_point(|line| *line <= value).clamp(1, lines.len() - 1) - 1;
            let share = (value - lines[cell]) / (lines[cell + 1] - lines[cell]);
            turns * (lines.len() - 1) as f64 + cell as f64 + share
        })
    }

    /// The parameters at a place within the chart.
    pub fn parameters(&self, place: Vec2) -> Vec2 {
        Vec2::from_fn(|at, _| {
            let lines = &self.lines[at];
            let cell = (place[at] as usize).min(lines.len() - 2);
            lines[cell] + (place[at] - cell as f64) * (lines[cell + 1] - lines[cell])
        })
    }
}

/// Rising values of one parameter, each with the number of chords that the surface needs up to it.
fn chords_needed(
    surface: &Surface,
    [low, size]: [Vec2; 2],
    at: usize,
    fineness: Fineness,
) -> Vec<(f64, f64)> {
    let mut values = vec![low[at], low[at] + size[at]];
    if let Surface::Freeform(freeform) = surface {
        let period = surface.periods()[at];
        let knots = freeform.basis().breaks()[at].clone().into_iter();
        let knots =
            knots.map(|knot| period.map_or(knot, |period| low[at] + (knot - low[at]).rem_euclid(period)));
        values.extend(knots.filter(|knot| (0.001..0.999).contains(&((knot - low[at]) / size[at]))));
        values.sort_by(f64::total_cmp);
        values.dedup();
    }
    let parts = 12_usize.div_ceil(values.len() - 1).max(3);
    let split = |w: &[f64]| {
        let (start, width) = (w[0], w[1] - w[0]);
        (1..=parts).map(move |part| start + width * part as f64 / parts as f64)
    };
    // The point, heading and normal on a few lines that run this way.
    let probe = |value: f64| {
        [0.01, 0.25, 0.5, 0.75, 0.99].map(|share| {
            let mut uv = low + size * share;
            uv[at] = value;
            let rates = surface.derivatives(uv);
            [rates[0], rates[1 + at], surface.normal(uv)]
        })
    };
    let mut needed = vec![(low[at], 0.0)];
    let mut before = probe(low[at]);
    for value in values.windows(2).flat_map(split) {
        let here = probe(value);
        let chords = before.iter().zip(&here).map(|(a, b)| {
            let (bend, twist) = (a[1].angle(&b[1]), a[2].angle(&b[2]));
            let for_sag = ((b[0] - a[0]).norm() * bend / (8.0 * fineness.sag)).sqrt();
            for_sag.max(bend.max(twist) / fineness.turn)
        });
        let (last, so_far) = needed[needed.len() - 1];
        // A straight stretch needs none, but must not shrink to nothing.
        let least = 0.5 * (value - last) / size[at];
        needed.push((value, so_far + chords.fold(least, f64::max)));
        before = here;
    }
    needed
}

/// The values that part the need into equal shares.
fn divided(needed: &[(f64, f64)], cells: usize) -> Vec<f64> {
    let total = needed[needed.len() - 1].1;
    let line = |cell: usize| {
        let need = total * cell as f64 / cells as f64;
        let next = needed.partition_point(|(_, so_far)| *so_far < need).clamp(1, needed.len() - 1);
        let (a, b) = (needed[next - 1], needed[next]);
        a.0 + (b.0 - a.0) * (need - a.1) / (b.1 - a.1)
    };
    (0..=cells).map(line).collect()
}
