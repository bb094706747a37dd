//! Where a ray crosses a freeform surface. A grid of nearly flat cells says where to look, and
//! Newton's method finds the place.

use std::sync::OnceLock;

use nalgebra::Matrix3;
use smallvec::SmallVec;

use super::{Axis, Surface, Vec2, Vec3};

/// How far the tangents may turn within a cell, in radians.
const TURN: f64 = 0.4;
/// The least and the most cells along one parameter, and the most in all.
const FEWEST: f64 = 2.0;
const MOST: f64 = 512.0;
const MOST_IN_ALL: f64 = 4096.0;

#[derive(Debug)]
pub struct Net {
    /// Neighbours lie together.
    cells: Vec<Cell>,
    /// A ball round each run of `run` cells.
    balls: Vec<Ball>,
    run: usize,
}

#[derive(Clone, Copy, Debug)]
struct Ball {
    centre: Vec3,
    radius: f64,
}

#[derive(Debug)]
struct Cell {
    /// Its middle, and half its size.
    uv: Vec2,
    half: Vec2,
    ball: Ball,
    /// A ball is a poor fit for what is flat, and often long and thin as well.
    slabs: OnceLock<Box<[Slab; 2]>>,
}

/// The space between two parallel planes: a normal, and the range of heights along it.
type Slab = (Vec3, [f64; 2]);

impl Net {
    pub fn new(surface: &Surface, bounds: [Vec2; 2]) -> Self {
        let needs = [0, 1].map(|along| needs(surface, bounds, along));
        let counts = needs.each_ref().map(|sums| sums[sums.len() - 1].min(MOST));
        let share = (MOST_IN_ALL / (counts[0] * counts[1])).sqrt().min(1.0);
        let borders = [0, 1]
            .map(|at| parted(&needs[at], bounds.map(|uv| uv[at]), (counts[at] * share).ceil() as usize));
        let middles =
            borders.each_ref().map(|all| all.windows(2).map(|it| it[0].midpoint(it[1])).collect::<Vec<_>>());
        let points = |[us, vs]: &[Vec<f64>; 2]| {
            let mut points = Vec::with_capacity(us.len() * vs.len());
            surface.for_grid(us, vs, |[point, ..]| points.push(point));
            points
        };
        let (corners, centres, [rows, columns]) =
            (points(&borders), points(&middles), middles.each_ref().map(Vec::len));
        let cell = |i: usize, j: usize| {
            let (uv, centre) = (Vec2::new(middles[0][i], middles[1][j]), centres[i * columns + j]);
            let gap = |step: usize| (corners[i * (columns + 1) + j + step] - centre).norm_squared();
            let radius =
                1.15 * [0, 1, columns + 1, columns + 2].map(gap).into_iter().fold(0.0, f64::max).sqrt();
            let half = uv - Vec2::new(borders[0][i], borders[1][j]);
            Cell { uv, half, ball: Ball { centre, radius }, slabs: OnceLock::new() }
        };
        let place = |at: usize| {
            if columns <= rows { cell(at / columns, at % columns) } else { cell(at % rows, at / rows) }
        };
        let cells: Vec<_> = (0..rows * columns).map(place).collect();
        let run = cells.len().isqrt().max(4);
        Self { balls: cells.chunks(run).map(Ball::around).collect(), cells, run }
    }

    /// Offers the distance along `ray` and the parameters of crossings within `reach`, near ones
    /// first as a rule. `offer` answers with the reach that is still of interest.
    pub fn cross(
        &self,
        surface: &Surface,
        ray: &Axis,
        mut reach: f64,
        mut offer: impl FnMut(f64, Vec2) -> f64,
    ) {
        let runs = self.balls.iter().zip(self.cells.chunks(self.run));
        let cells = runs.filter(|(ball, _)| ball.passage(ray, reach).is_some()).flat_map(|(_, cells)| cells);
        let mut met = SmallVec::<_, 16>::new();
        cells.for_each(|cell| met.extend(cell.ball.passage(ray, reach).map(|passage| (passage, cell))));
        met.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        for &([from, to], cell) in &met {
            if cell.is_met(surface, ray, [from, to.min(reach)])
                && let Some((distance, uv)) = cell.crossing(surface, ray)
            {
                reach = offer(distance, uv);
            }
        }
    }
}

/// How many cells are needed up to each of some even steps along one parameter.
fn needs(surface: &Surface, [low, high]: [Vec2; 2], along: usize) -> Vec<f64> {
    let poles = if let Surface::Freeform(it) = surface {
        it.basis().poles_between(along, [low[along], high[along]])
    } else {
        16
    };
    let steps = (poles + 2).min(2048);
    let at = |parameter: usize, share: f64| low[parameter] + (high[parameter] - low[parameter]) * share;
    let places: Vec<_> = (0..=steps).map(|step| at(along, step as f64 / steps as f64)).collect();
    let mut turns = vec![0.0_f64; steps + 1];
    for across in [0.2, 0.8].map(|share| [at(1 - along, share)]) {
        let (mut last, mut step) = (None::<[Vec3; 2]>, 0);
        let [us, vs] = if along == 0 { [&places[..], &across] } else { [&across, &places[..]] };
        surface.for_grid(us, vs, |[_, du, dv]| {
            let ways = [du, dv].map(|it| it.try_normalize(0.0).unwrap_or_default());
            if let Some(last) = last.replace(ways) {
                turns[step] = turns[step].max((ways[0] - last[0]).norm()).max((ways[1] - last[1]).norm());
            }
            step += 1;
        });
    }
    for step in 1..=steps {
        turns[step] = turns[step - 1] + turns[step] / TURN + FEWEST / steps as f64;
    }
    turns
}

/// The borders of `count` cells that share the `needs` evenly.
fn parted(needs: &[f64], [low, high]: [f64; 2], count: usize) -> Vec<f64> {
    let steps = needs.len() - 1;
    let border = |at: usize| {
        let need = needs[steps] * at as f64 / count as f64;
        let step = needs.partition_point(|it| *it < need).clamp(1, steps);
        let place = step as f64 - (needs[step] - need) / (needs[step] - needs[step - 1]);
        low + (high - low) * place / steps as f64
    };
    (0..=count).map(border).collect()
}

impl Ball {
    fn around(cells: &[Cell]) -> Self {
        let centre = cells.iter().map(|it| it.ball.centre).sum::<Vec3>() / cells.len() as f64;
        let radius =
            cells.iter().map(|it| (it.ball.centre - centre).norm() + it.ball.radius).fold(0.0, f64::max);
        Self { centre, radius }
    }

    /// The stretch of a ray in which it is inside.
    #[inline]
    fn passage(&self, ray: &Axis, reach: f64) -> Option<[f64; 2]> {
        let offset = self.centre - ray.origin;
        let along = offset.dot(&ray.direction);
        let room = self.radius * self.radius - (offset - ray.direction * along).norm_squared();
        let half = (room >= 0.0).then(|| room.sqrt())?;
        Some([(along - half).max(0.0), (along + half).min(reach)]).filter(|[from, to]| from <= to)
    }
}

impl Cell {
    fn is_met(&self, surface: &Surface, ray: &Axis, [mut from, mut to]: [f64; 2]) -> bool {
        from <= to
            && self.slabs.get_or_init(|| self.find_slabs(surface).into()).iter().all(|(normal, heights)| {
                let [a, b] = heights.map(|it| (it - ray.origin.dot(normal)) / ray.direction.dot(normal));
                (from, to) = (from.max(a.min(b)), to.min(a.max(b)));
                from <= to
            })
    }

    /// Along the normal, and across the narrow way. They hold nine points with their tangents.
    fn find_slabs(&self, surface: &Surface) -> [Slab; 2] {
        let [us, vs] = [0, 1].map(|at| [-1.0, 0.0, 1.0].map(|side| self.uv[at] + side * self.half[at]));
        let mut samples = SmallVec::<[Vec3; 3], 9>::new();
        surface
            .for_grid(&us, &vs, |[point, du, dv]| samples.push([point, du * self.half.x, dv * self.half.y]));
        let [_, du, dv] = samples[4];
        let normal = du.cross(&dv);
        [normal, normal.cross(if du.norm() > dv.norm() { &du } else { &dv })].map(|way| {
            let way = way.try_normalize(0.0).unwrap_or(Vec3::z());
            let heights = samples.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], sample| {
                let [height, by_u, by_v] = sample.map(|it| it.dot(&way));
                let doubt = 0.3 * (by_u.abs() + by_v.abs()) + 1e-3;
                [low.min(height - doubt), high.max(height + doubt)]
            });
            (way, heights)
        })
    }

    fn crossing(&self, surface: &Surface, line: &Axis) -> Option<(f64, Vec2)> {
        let mut uv = self.uv;
        for _ in 0..10 {
            let [point, du, dv] = surface.derivatives(uv);
            if line.distance(&point) < 1e-7 {
                return Some(((point - line.origin).dot(&line.direction), uv));
            }
            let step = (Matrix3::from_columns(&[du, dv, -line.direction]).try_inverse()?
                * (line.origin - point))
                .xy();
            // What lies further off is for another cell to find.
            let next = (uv + step).sup(&(self.uv - self.half * 2.0)).inf(&(self.uv + self.half * 2.0));
            if next != uv + step && (next - uv).component_div(&self.half).amax() < 0.05 {
                return None;
            }
            uv = next;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{PI, TAU};

    use super::*;
    use crate::geometry::{Frame, NurbsSurface};

    /// The distinct distances, in ten-thousandths.
    fn crossings(surface: &Surface, bounds: [Vec2; 2], line: Axis) -> Vec<i64> {
        let mut found = Vec::new();
        Net::new(surface, bounds).cross(surface, &line, 1e3, |distance, _| {
            found.push((distance * 1e4).round() as i64);
            1e3
        });
        found.sort_unstable();
        found.dedup();
        found
    }

    #[test]
    fn a_net_finds_the_four_crossings_of_a_ring() {
        let ring = Surface::Torus { frame: Frame::WORLD, major: 9.0, minor: 2.0 };
        let line = Axis { origin: Vec3::new(0.0, -20.0, 0.0), direction: Vec3::y() };
        let found = crossings(&ring, [Vec2::repeat(-3.2), Vec2::repeat(3.2)], line);
        assert_eq!(found, [90_000, 130_000, 270_000, 310_000]);
    }

    #[test]
    fn a_net_finds_each_turn_of_a_long_screw() {
        // A ramp of pitch 1 between the radii 4 and 5, with a pole each twelfth of a turn.
        let (turns, count) = (30, 30 * 12 + 3);
        let pole = |at: usize| {
            let (turn, radius) = ((at / 2) as f64 / 12.0, 4.0 + (at % 2) as f64);
            Vec3::new(radius * (turn * TAU).cos(), radius * (turn * TAU).sin(), turn)
        };
        let poles: Vec<_> = (0..2 * count).map(pole).collect();
        let knots = [(0..count + 4).map(|at| at as f64).collect(), vec![0.0, 0.0, 1.0, 1.0]];
        let screw: Surface = NurbsSurface::new([3, 1], knots, [count, 2], &poles, None).unwrap().into();
        let bounds = [Vec2::new(3.0, 0.0), Vec2::new(count as f64, 1.0)];
        for step in 2..12 {
            let (sin, cos) = (f64::from(step) * PI / 6.0).sin_cos();
            let line = Axis { origin: Vec3::new(4.3 * cos, 4.3 * sin, 0.0), direction: Vec3::z() };
            let height = |turn: i32| (f64::from(12 * turn + step) / 12.0 * 1e4).round() as i64;
            assert_eq!(crossings(&screw, bounds, line), (0..turns).map(height).collect::<Vec<_>>());
        }
    }
}
