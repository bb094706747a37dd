//! Parts one patch into the cells that its edges enclose.

use std::f64::consts::TAU;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Patch;
use crate::error::Result;
use crate::geometry::Vec2;
use crate::options::Deadline;
use crate::part::sew::{Outline, Stretch};
use crate::part::{Coedge, Edge, EdgeId, Loop, VertexId};

/// The coedges of each cell. `coedges` run once along the patch's outline, and both ways within.
pub fn cells(
    patch: &Patch,
    edges: &[Edge],
    coedges: &[Coedge],
    tolerance: f64,
    deadline: &Deadline,
) -> Result<Vec<Vec<Coedge>>> {
    let loops = loops(patch, edges, coedges);
    let mut islands = UnionFind::new(loops.len());
    let mut first_on: FxHashMap<EdgeId, usize> = FxHashMap::default();
    for (index, coedges) in loops.iter().enumerate() {
        for coedge in coedges {
            islands.union(index, *first_on.entry(coedge.edge).or_insert(index));
        }
    }
    let charted: Vec<_> =
        loops.iter().map(|coedges| Charted::new(patch, edges, coedges, tolerance)).collect();
    // The last set stands for the cell round a pole at the top, which no loop closes above.
    let mut cells = UnionFind::new(loops.len() + 1);
    let slack = 10.0 * tolerance / patch.v_scale();
    for (index, lower) in charted.iter().enumerate() {
        deadline.check()?;
        let Some(top) = lower.open_top() else { continue };
        let others = charted.iter().enumerate().filter(|(other, _)| !islands.equiv(index, *other));
        let above = others.filter_map(|(other, upper)| Some((upper.roof_over(top, slack)?, other)));
        cells.union(index, above.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(loops.len(), |(_, other)| other));
    }
    let mut gathered = vec![Vec::new(); loops.len() + 1];
    for (index, coedges) in loops.into_iter().enumerate() {
        gathered[cells.find_mut(index)].extend(coedges);
    }
    gathered.retain(|cell| !cell.is_empty());
    Ok(gathered)
}

/// Chains coedges into loops, taking the leftmost way at each vertex.
pub fn loops(patch: &Patch, edges: &[Edge], coedges: &[Coedge]) -> Vec<Loop> {
    let edge = |coedge: Coedge| &edges[coedge.edge.0 as usize];
    let mut leaving: FxHashMap<VertexId, SmallVec<usize, 4>> = FxHashMap::default();
    for (index, coedge) in coedges.iter().enumerate() {
        leaving.entry(edge(*coedge).vertices[usize::from(!coedge.forward)]).or_default().push(index);
    }
    let next = |arriving: Coedge| {
        let ways = leaving.get(&edge(arriving).vertices[usize::from(arriving.forward)])?;
        let back = Coedge { forward: !arriving.forward, ..arriving };
        let onward: SmallVec<usize, 4> = ways.iter().copied().filter(|way| coedges[*way] != back).collect();
        if onward.len() < 2 {
            return onward.first().or(ways.first()).copied();
        }
        // Chords of one length tell apart curves that leave with one tangent.
        let stretch = |coedge: Coedge| Stretch::of_edge(edge(coedge), coedge.forward);
        let lengths = onward.iter().map(|way| stretch(coedges[*way]).rough_length());
        let reach = lengths.fold(stretch(back).rough_length(), f64::min) / 10.0;
        let chord = |coedge: Coedge| {
            let stretch = stretch(coedge);
            stretch.at(reach / stretch.rough_length()) - stretch.at(0.0)
        };
        let (normal, behind) = (patch.offset(&stretch(back).at(0.0)).1, chord(back));
        let clockwise = |way: &usize| {
            let ahead = chord(coedges[*way]);
            let flat = ahead.dot(&behind) - ahead.dot(&normal) * behind.dot(&normal);
            ahead.cross(&behind).dot(&normal).atan2(flat).rem_euclid(TAU)
        };
        onward.into_iter().min_by(|a, b| clockwise(a).total_cmp(&clockwise(b)))
    };
    let (mut taken, mut loops) = (vec![false; coedges.len()], Vec::new());
    for start in 0..coedges.len() {
        let (mut chain, mut at) = (Loop::new(), Some(start));
        while let Some(index) = at.filter(|index| !taken[*index]) {
            taken[index] = true;
            chain.push(coedges[index]);
            at = next(coedges[index]);
        }
        loops.extend((!chain.is_empty()).then_some(chain));
    }
    loops
}

/// A loop in the patch's parameters, where "above" means towards greater v.
struct Charted {
    outline: Outline,
    u: [f64; 2],
    period: Option<f64>,
}

impl Charted {
    fn new(patch: &Patch, edges: &[Edge], coedges: &Loop, tolerance: f64) -> Self {
        let steps =
            |stretch: &Stretch| (stretch.rough_length() / tolerance / 8.0).sqrt().clamp(8.0, 512.0) as u32;
        let mut outline = Outline::new(edges, &patch.surface, coedges, steps);
        let turn = patch.turn_of(outline.mean().y);
        outline.0.iter_mut().for_each(|point| point.y += turn);
        let along = || outline.0.iter().map(|point| point.x);
        let u = [along().fold(f64::INFINITY, f64::min), along().fold(f64::NEG_INFINITY, f64::max)];
        Self { outline, u, period: patch.surface.periods()[0] }
    }

    /// The highest point, if the loop's cell goes on above it.
    fn open_top(&self) -> Option<Vec2> {
        let turns = self.outline.turns().x;
        let open = turns > 0.0 || (turns == 0.0 && self.outline.area() < 1e-10);
        self.outline.0.iter().copied().max_by(|a, b| a.y.total_cmp(&b.y)).filter(|_| open)
    }

    /// The least v at which the loop passes over a point with its cell underneath.
    fn roof_over(&self, point: Vec2, slack: f64) -> Option<f64> {
        let first =
            self.period.map_or(point.x, |period| self.u[0] + (point.x - self.u[0]).rem_euclid(period));
        let places = std::iter::successors(Some(first), |u| self.period.map(|period| u + period));
        let heights = places.take_while(|u| (self.u[0]..=self.u[1]).contains(u)).flat_map(|u| {
            let chords = self.outline.0.windows(2).filter(move |ends| ends[1].x <= u && u < ends[0].x);
            chords.map(move |ends| {
                ends[0].y + (ends[1].y - ends[0].y) * (u - ends[0].x) / (ends[1].x - ends[0].x)
            })
        });
        heights.filter(|v| *v >= point.y - slack).min_by(f64::total_cmp)
    }
}
