//! Loops in a surface's parameters, and how they are turned and closed to bound one region.

use std::f64::consts::{FRAC_PI_2, PI};

use smallvec::SmallVec;

use super::moments::{self, Moments, Sheet};
use super::side::{Side, idle_parameter, nearest_turn};
use crate::geometry::{Surface, Vec2};
use crate::part::{Body, Coedge, Face};

/// One loop. Each side starts where the last ends, and parameters run on past their periods.
#[derive(Clone, Debug)]
pub struct Outline {
    pub sides: Vec<Side>,
    /// How often it goes round the surface in u and in v. With none it is a closed polygon.
    pub turns: [i32; 2],
    /// The corners of the box round it.
    pub bounds: [Vec2; 2],
    pub(super) moments: Moments,
    /// Which of the face's loops it follows, and whether against that loop's sense.
    source: Option<(usize, bool)>,
}

/// Most faces have one.
pub type Outlines = SmallVec<Outline, 1>;

impl Outline {
    /// `None` for a loop that is a mere point.
    pub(super) fn trace(body: &Body, face: &Face, source: usize, surface: &Sheet) -> Option<Self> {
        let (coedges, tolerance) = (&face.loops[source], body.precision.length);
        let mut moments = Moments::zeros();
        let mut traced: Vec<Side> = Vec::with_capacity(coedges.len());
        for at in 0..coedges.len() {
            let coedge = coedges[if face.outward { at } else { coedges.len() - 1 - at }];
            let coedge = Coedge { forward: coedge.forward == face.outward, ..coedge };
            let edge = body.edge(coedge.edge);
            if edge.range[1] - edge.range[0] > 1e-12 {
                let after = traced.last().map(|side| side.to);
                traced.push(Side::trace(surface, edge, coedge, after, tolerance, &mut moments));
            }
        }
        let turns = turn_at_poles(surface, &mut traced, tolerance)?;
        let round = Vec2::from_fn(|at, _| f64::from(turns[at]) * surface.periods()[at].unwrap_or(0.0));
        let (mut sides, mut gaps) = (traced, Vec::new());
        for at in 0..sides.len() {
            let (end, next) =
                (sides[at].to, sides.get(at + 1).map_or(sides[0].from + round, |side| side.from));
            moments += moments::straight(surface, end, next);
            if (end - next).amax() < 1e-5 {
                sides[at].end_at(next);
            } else {
                gaps.push((at, Side::straight(end, next)));
            }
        }
        if !gaps.is_empty() {
            let mut all: Vec<_> = sides.into_iter().enumerate().chain(gaps).collect();
            all.sort_by_key(|(at, _)| *at);
            sides = all.into_iter().map(|(_, side)| side).collect();
        }
        Some(Self { source: Some((source, false)), ..Self::new(sides, turns, moments) })
    }

    /// The index of the face's loop, if that runs the wrong way for the side that the face claims.
    pub fn reversed_loop(&self) -> Option<usize> {
        self.source.filter(|(_, reversed)| *reversed).map(|(source, _)| source)
    }

    fn new(sides: Vec<Side>, turns: [i32; 2], moments: Moments) -> Self {
        Self { bounds: union(sides.iter().map(Side::bounds)), sides, turns, moments, source: None }
    }

    /// A stretch of boundary that no edge marks.
    fn through(surface: &Sheet, corners: &[Vec2], turns: [i32; 2]) -> Self {
        let moments = corners.windows(2).map(|w| moments::straight(surface, w[0], w[1])).sum();
        Self::new(corners.windows(2).map(|w| Side::straight(w[0], w[1])).collect(), turns, moments)
    }

    fn reverse(&mut self) {
        self.sides.reverse();
        self.sides.iter_mut().for_each(Side::reverse);
        self.turns = self.turns.map(|turns| -turns);
        self.moments = -self.moments;
        self.source.iter_mut().for_each(|(_, reversed)| *reversed ^= true);
    }

    fn middle(&self) -> Vec2 {
        (self.bounds[0] + self.bounds[1]) / 2.0
    }

    /// Moves the loop by whole periods to lie nearest to `near`.
    fn move_near(&mut self, surface: &Sheet, near: Vec2) {
        let by = nearest_turn(surface.periods(), self.middle(), near) - self.middle();
        if by.amax() < 1e-9 {
            return;
        }
        if self.turns[0] != 0 {
            let (from, to) = (self.sides[0].from, self.sides[self.sides.len() - 1].to);
            let level = |v: f64| moments::straight(surface, Vec2::new(from.x, v), Vec2::new(to.x, v));
            self.moments += level(from.y + by.y) - level(from.y);
        }
        self.sides.iter_mut().for_each(|side| side.shift(by));
        self.bounds = self.bounds.map(|corner| corner + by);
    }

    fn encloses(&self, uv: Vec2) -> bool {
        let mut winding = 0;
        self.sides
            .iter()
            .for_each(|side| side.crossings(uv.x, &mut |v, sign| winding += sign * i32::from(v > uv.y)));
        winding != 0
    }

    fn has_seam(&self) -> bool {
        let mut edges: Vec<_> = self.sides.iter().filter_map(|side| Some(side.coedge?.edge)).collect();
        edges.sort_unstable();
        edges.windows(2).any(|w| w[0] == w[1])
    }
}

pub(super) fn union(boxes: impl Iterator<Item = [Vec2; 2]>) -> [Vec2; 2] {
    boxes.reduce(|a, b| [a[0].inf(&b[0]), a[1].sup(&b[1])]).unwrap_or_default()
}

/// Settles how far the loop goes along each pole that it visits, and returns its turns.
fn turn_at_poles(surface: &Surface, sides: &mut [Side], tolerance: f64) -> Option<[i32; 2]> {
    let (periods, count) = (surface.periods(), sides.len());
    let mut last_pole = None;
    for at in 0..count {
        let Some(idle) = idle_parameter(surface, sides[at].from, tolerance) else { continue };
        let Some(period) = periods[idle] else { continue };
        // The face lies on the left, so the way along a pole follows from which side of it that is.
        let inward = sides[at].at(0.1)[1 - idle] > sides[at].from[1 - idle];
        let way = if inward == (idle == 0) { 1.0 } else { -1.0 };
        if at > 0 {
            let leap = (sides[at].from[idle] - sides[at - 1].to[idle]) * way;
            let by = Vec2::ith(idle, -way * period * ((leap - 1e-4 * period) / period).floor());
            sides[at..].iter_mut().for_each(|side| side.shift(by));
        }
        last_pole = last_pole.filter(|(first, _)| *first == 0).or(Some((at, idle)));
    }
    let gap = sides.last()?.to - sides[0].from;
    let mut turns = [0, 1].map(|at| periods[at].map_or(0, |period| (gap[at] / period).round() as i32));
    if let Some((at, idle)) = last_pole {
        let by = Vec2::ith(idle, -f64::from(turns[idle]) * periods[idle].unwrap_or(0.0));
        sides[at..].iter_mut().for_each(|side| side.shift(by));
        turns[idle] = 0;
    }
    Some(turns)
}

/// The range of u or v over the whole surface, and whether the surface closes on itself that way.
fn domain(surface: &Surface, at: usize) -> ([f64; 2], bool) {
    match (surface, at) {
        (Surface::Freeform(freeform), _) => (freeform.basis().domain()[at], surface.periods()[at].is_some()),
        (Surface::Sphere { .. }, 1) => ([-FRAC_PI_2, FRAC_PI_2], false),
        (Surface::Cone { radius, half_angle, .. }, 1) => ([-radius / half_angle.tan(), f64::INFINITY], false),
        (Surface::Torus { major, minor, .. }, 1) if *major <= minor * (1.0 + 1e-6) => {
            let pole = (-major / minor).clamp(-1.0, 1.0).acos();
            ([-pole, pole], false)
        }
        (Surface::Plane { .. } | Surface::Unknown, _) | (Surface::Cylinder { .. }, 1) => {
            ([f64::NEG_INFINITY, f64::INFINITY], false)
        }
        _ => ([-PI, PI], true),
    }
}

/// Turns, moves and adds to the loops until they bound one region, with its outer loops first.
/// The file's senses count only where the shape alone cannot tell inside from outside.
pub(super) fn arrange(surface: &Sheet, outlines: &mut Outlines) {
    let size =
        |outline: &Outline| if outline.turns == [0, 0] { outline.moments.w.abs() } else { f64::INFINITY };
    outlines.sort_by(|a, b| size(b).total_cmp(&size(a)));
    let mut outer = outlines.iter().take_while(|outline| outline.turns != [0, 0]).count();
    if outer > 0 {
        outer = arrange_band(surface, outlines, outer);
    } else {
        let inside_out = |outline: &Outline| outline.moments.w < 0.0;
        let whole = outlines.first().is_none_or(|largest| {
            inside_out(largest)
                && match **surface {
                    Surface::Sphere { .. } => !largest.has_seam(),
                    Surface::Torus { .. } => {
                        !largest.has_seam()
                            && !largest.sides.iter().any(|side| side.coedge.is_some() && side.is_straight())
                    }
                    _ => false,
                }
        });
        if whole {
            let ([u0, u1], [v0, v1]) = (domain(surface, 0).0, domain(surface, 1).0);
            let corners = [(u0, v0), (u1, v0), (u1, v1), (u0, v1), (u0, v0)].map(|(u, v)| Vec2::new(u, v));
            outlines.insert(0, Outline::through(surface, &corners, [0, 0]));
        } else if inside_out(&outlines[0]) {
            outlines[0].reverse();
        }
        outer = 1;
    }
    let (rims, holes) = outlines.split_at_mut(outer);
    let [low, high] = union(rims.iter().map(|rim| rim.bounds));
    for hole in holes {
        hole.move_near(surface, (low + high) / 2.0);
        // A loop that runs like an outer one, outside the first, is a second piece of the face.
        if hole.moments.w > 0.0 && (outer > 1 || rims[0].encloses(hole.sides[0].at(0.5))) {
            hole.reverse();
        }
    }
}

/// Arranges the first `count` loops, which go round the surface. Returns how many there are then.
fn arrange_band(surface: &Sheet, outlines: &mut Outlines, count: usize) -> usize {
    let round = usize::from(outlines[0].turns[0] == 0);
    let across = 1 - round;
    let ([low, high], closed) = domain(surface, across);
    // Going round in u the face lies towards greater v; going round in v, towards lesser u.
    let is_lower = |outline: &Outline| (outline.turns[round] > 0) == (round == 0);
    let mut count = count;
    if count == 1 {
        let rim = &outlines[0];
        let level = match **surface {
            Surface::Cone { .. } => low,
            Surface::Freeform(_) => {
                let pole = |level: f64| {
                    idle_parameter(
                        surface,
                        Vec2::ith(across, level) + Vec2::ith(round, rim.middle()[round]),
                        1e-3,
                    )
                    .is_some()
                };
                if pole(low) == pole(high) && is_lower(rim) || pole(high) && !pole(low) { high } else { low }
            }
            _ if is_lower(rim) => high,
            _ => low,
        };
        let mut ends = [rim.sides[rim.sides.len() - 1].to, rim.sides[0].from];
        ends.iter_mut().for_each(|end| end[across] = level);
        outlines.insert(1, Outline::through(surface, &ends, rim.turns.map(|turns| -turns)));
        count = 2;
    }
    let rims = &mut outlines[..count];
    if closed && count == 2 {
        let trusted = is_lower(&rims[0]) != is_lower(&rims[1]);
        if trusted && !is_lower(&rims[0]) {
            rims.swap(0, 1);
        }
        let ahead = if trusted { (high - low) * 0.500_001 } else { 0.0 };
        let near = rims[0].middle() + Vec2::ith(across, ahead);
        rims[1].move_near(surface, near);
    }
    rims.sort_by(|a, b| a.middle()[across].total_cmp(&b.middle()[across]));
    for (at, rim) in rims.iter_mut().enumerate() {
        if is_lower(rim) != (at % 2 == 0) {
            rim.reverse();
        }
    }
    count
}

/// The sides that join each loop that goes round in v to the line `u`, so that it encloses an area.
pub(super) fn closure(surface: &Sheet, outline: &Outline, u: f64) -> Option<Outline> {
    let (from, to) = (outline.sides[0].from, outline.sides[outline.sides.len() - 1].to);
    let corners = [to, Vec2::new(u, to.y), Vec2::new(u, from.y), from];
    (outline.turns[0] == 0 && outline.turns[1] != 0).then(|| Outline::through(surface, &corners, [0, 0]))
}
