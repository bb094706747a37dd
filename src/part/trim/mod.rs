//! A face's region in its surface's parameters: its area, centroid and extents, and what lies in it.

mod follow;
mod moments;
mod outline;
mod side;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;

use smallvec::SmallVec;

use super::{Body, Face};
use crate::error::Result;
use crate::geometry::{Surface, Vec2, Vec3, wrapped};
use crate::options::Deadline;
use crate::parallel::map_all;
use moments::{Moments, Sheet};
pub use outline::Outline;
use outline::Outlines;
pub use side::{Side, nearest_turn};

#[derive(Clone, Debug)]
pub struct Trim {
    /// The outer loop, or the two that go round a band, and then the holes. The face lies on their
    /// left in the (u, v) plane, whichever way it faces and whatever the file's flags say. Where a
    /// pole or the whole surface bounds the face, a loop without edges stands for that.
    pub outlines: Outlines,
    pub area: f64,
    pub centroid: Vec3,
    /// The least and the greatest (u, v). They span at most one period.
    pub bounds: [Vec2; 2],
    periods: [Option<f64>; 2],
    /// Like `bounds`, but round all sides, which may span more than a period.
    cover: [Vec2; 2],
    closures: Vec<Outline>,
    /// How many sides the outlines have.
    sides: usize,
    /// For a face with many: those that each strip of u meets.
    strips: OnceLock<Vec<Vec<Listed>>>,
}

#[derive(Clone, Copy, Debug)]
struct Listed {
    outline: u32,
    side: u32,
    /// Beyond this range of v, the crossings of its outline cancel.
    heights: [f32; 2],
}

impl Body {
    /// The trim of each face, computed on first use.
    pub fn trims(&self) -> &[Option<Trim>] {
        self.trimmed.get_or_init(|| map_all(&self.faces, |face| Trim::new(self, face)))
    }

    /// Brings the trims up to date with the faces that have `changed`.
    pub fn trim_anew(&mut self, mut changed: Vec<usize>) {
        let Some(mut trims) = self.trimmed.take() else { return };
        changed.sort_unstable();
        changed.dedup();
        let made = map_all(&changed, |face| Trim::new(self, &self.faces[*face]));
        changed.into_iter().zip(made).for_each(|(face, trim)| trims[face] = trim);
        self.trimmed = trims.into();
    }

    /// Computes the trims now, unless time runs out.
    pub fn trim_within(&mut self, deadline: &Deadline) -> Result<()> {
        let in_time = |face: &Face| face.surface.frame().is_some() || deadline.check().is_ok();
        self.trimmed = map_all(&self.faces, |face| in_time(face).then(|| Trim::new(self, face))?).into();
        deadline.check()
    }
}

impl Trim {
    /// `None` if the surface is unknown or the loops bound no finite region.
    pub fn new(body: &Body, face: &Face) -> Option<Self> {
        let surface = &face.surface;
        if matches!(surface, Surface::Unknown) {
            return None;
        }
        let sheet = &Sheet::new(body, face);
        let mut outlines = Outlines::with_capacity(face.loops.len());
        outlines.extend((0..face.loops.len()).filter_map(|source| Outline::trace(body, face, source, sheet)));
        outline::arrange(sheet, &mut outlines);
        let cover = outline::union(outlines.iter().map(|outline| outline.bounds));
        let closures: Vec<_> =
            outlines.iter().filter_map(|outline| outline::closure(sheet, outline, cover[0].x)).collect();
        let sum: Moments = outlines.iter().chain(&closures).map(|outline| outline.moments).sum();
        let periods = surface.periods();
        let width =
            (cover[1] - cover[0]).zip_map(&periods.map(|p| p.unwrap_or(f64::INFINITY)).into(), f64::min);
        let centroid = match surface.frame() {
            _ if sum.w < 1e-9 => surface.point(cover[0] + width / 2.0),
            Some(frame) => frame.point(&(sum.xyz() / sum.w)),
            None => sum.xyz() / sum.w,
        };
        let finite = sum.iter().chain(cover.iter().flatten()).all(|number| number.is_finite());
        finite.then(|| Self {
            sides: outlines.iter().map(|outline| outline.sides.len()).sum(),
            outlines,
            area: sum.w.abs(),
            centroid,
            bounds: [cover[0], cover[0] + width],
            periods,
            cover,
            closures,
            strips: OnceLock::new(),
        })
    }

    /// Whether the face holds the surface's point at `uv`, which may be given in any turn.
    pub fn contains(&self, uv: Vec2) -> bool {
        let mut winding = 0;
        if self.periods == [None; 2] {
            let [low, high] = self.cover;
            if (low.x..=high.x).contains(&uv.x) && (low.y..=high.y).contains(&uv.y) {
                self.crossings_at(uv.x, [uv.y; 2], &mut |crossing, sign| {
                    winding += sign * i32::from(crossing > uv.y)
                });
            }
            return winding > 0;
        }
        for v in self.turns_of(1, uv.y) {
            self.crossings(uv.x, [v; 2], &mut |crossing, sign| winding += sign * i32::from(crossing > v));
        }
        winding > 0
    }

    /// Whether the face may hold a point with this v, on a surface that does not close that way.
    #[inline]
    pub fn spans(&self, v: f64) -> bool {
        (self.cover[0].y..=self.cover[1].y).contains(&v)
    }

    /// A point well inside the face: the middle of its longest run along v, on a few lines of u.
    pub fn interior(&self) -> Vec2 {
        let [low, high] = self.bounds;
        let mut best = (0.0, (low + high) / 2.0);
        for share in [0.5001, 0.3, 0.7, 0.12, 0.88, 0.02, 0.98] {
            if (self.cover[1].y - self.cover[0].y) * share * (1.0 - share) < best.0 {
                break;
            }
            let u = low.x + (high.x - low.x) * share;
            for [from, to] in self.runs(u) {
                let middle = Vec2::new(u, (from + to) / 2.0);
                let worth = (to - from) * share * (1.0 - share);
                if worth > best.0 * 1.001 && self.contains(middle) {
                    best = (worth, middle);
                }
            }
        }
        best.1
    }

    /// The stretches of v in which the line `u` lies on the face.
    pub fn runs(&self, u: f64) -> SmallVec<[f64; 2], 4> {
        let mut crossings = SmallVec::<_, 16>::new();
        self.crossings(u, [f64::NEG_INFINITY, f64::INFINITY], &mut |v, sign| crossings.push((v, sign)));
        crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut depth = 0;
        let inside = |w: &[(f64, i32)]| {
            depth -= w[0].1;
            (depth > 0 && w[1].0 > w[0].0).then_some([w[0].0, w[1].0])
        };
        crossings.windows(2).filter_map(inside).collect()
    }

    /// The values of parameter `at` that mean the same as `value` and lie among the sides.
    fn turns_of(&self, at: usize, value: f64) -> impl Iterator<Item = f64> {
        let (low, high) = (self.cover[0][at], self.cover[1][at]);
        let first = self.periods[at].map_or(value, |period| low + wrapped(value - low, period));
        let turns = std::iter::successors(Some(first), move |value| Some(value + self.periods[at]?));
        turns.take_while(move |value| (low..=high).contains(value))
    }

    /// It may leave out the closed outlines that lie outside a range of v.
    fn crossings(&self, u: f64, heights: [f64; 2], visit: &mut impl FnMut(f64, i32)) {
        self.turns_of(0, u).for_each(|u| self.crossings_at(u, heights, visit));
    }

    #[inline(always)]
    fn crossings_at(&self, u: f64, [low, high]: [f64; 2], visit: &mut impl FnMut(f64, i32)) {
        let few = if self.sides < 32 { &self.outlines[..] } else { &[] };
        for outlines in [&self.closures[..], few] {
            for outline in outlines.iter().filter(|it| (it.bounds[0].x..=it.bounds[1].x).contains(&u)) {
                outline.sides.iter().for_each(|side| side.crossings(u, visit));
            }
        }
        if self.sides >= 32 {
            let strip = &self.strips.get_or_init(|| self.index())[self.strip(u)];
            for it in
                strip.iter().filter(|it| f64::from(it.heights[0]) <= high && low <= f64::from(it.heights[1]))
            {
                self.outlines[it.outline as usize].sides[it.side as usize].crossings(u, visit);
            }
        }
    }

    fn strip(&self, u: f64) -> usize {
        let count = 2 * self.sides.isqrt();
        (((u - self.cover[0].x) / (self.cover[1].x - self.cover[0].x) * count as f64) as usize).min(count)
    }

    fn index(&self) -> Vec<Vec<Listed>> {
        let mut strips = vec![Vec::new(); self.strip(f64::INFINITY) + 1];
        for (outline, at) in self.outlines.iter().zip(0..) {
            let heights = match outline.turns {
                [0, 0] => [(outline.bounds[0].y as f32).next_down(), (outline.bounds[1].y as f32).next_up()],
                _ => [f32::NEG_INFINITY, f32::INFINITY],
            };
            for (side, place) in outline.sides.iter().zip(0..) {
                let [first, last] = side.bounds().map(|corner| self.strip(corner.x));
                strips[first..=last]
                    .iter_mut()
                    .for_each(|strip| strip.push(Listed { outline: at, side: place, heights }));
            }
        }
        strips
    }
}
