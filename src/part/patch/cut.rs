//! From patches, and the pairs of them that cut each other, to the boundaries of faces.

use std::collections::BTreeSet;

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Patch;
use super::cells::{cells, loops};
use super::choice::{Cell, choose};
use super::crossing::{meet, piercings};
use crate::error::Result;
use crate::geometry::{BoxTree, Vec3};
use crate::options::Deadline;
use crate::part::sew::{Network, Stretch};
use crate::part::{Coedge, Edge, EdgeId};

/// A connected piece of a patch: loops that have it on their left, seen from outside the material.
pub type Piece = Vec<Vec<Stretch>>;

/// What is left of each patch, where each of the `pairs` ends on the other or passes through it.
pub fn cut(
    patches: &[Patch],
    pairs: &[[usize; 2]],
    tolerance: f64,
    deadline: &Deadline,
) -> Result<Vec<Vec<Piece>>> {
    let mut pieces: Vec<Vec<Piece>> = patches.iter().map(|patch| vec![patch.boundary()]).collect();
    if !pairs.is_empty() {
        let pairs = pairs.iter().map(|&[a, b]| [a.min(b), a.max(b)]).collect();
        let layout = Layout::new(patches, &pairs, tolerance, deadline)?;
        let mut all = Vec::new();
        for (index, (patch, coedges)) in patches.iter().zip(&layout.coedges).enumerate() {
            let parted = match layout.is_cut[index] {
                true => cells(patch, &layout.edges, coedges, tolerance, deadline)?,
                false => vec![coedges.clone()],
            };
            all.extend(parted.into_iter().map(|coedges| Cell {
                patch: index,
                coedges,
                outward: patch.outward,
            }));
        }
        let perimeter = |cell: &Cell| cell.coedges.iter().map(|c| layout.stretch(*c).rough_length()).sum();
        let chosen = choose(&all, layout.edges.len(), perimeter);
        let kept: Vec<&Cell> =
            all.iter().zip(chosen).filter(|(_, kept)| *kept).map(|(cell, _)| cell).collect();
        for cells in kept.chunk_by(|a, b| a.patch == b.patch).filter(|cells| layout.is_cut[cells[0].patch]) {
            pieces[cells[0].patch] = layout.pieces(&patches[cells[0].patch], cells);
        }
    }
    for (_, pieces) in patches.iter().zip(&mut pieces).filter(|(patch, _)| !patch.outward) {
        for stretches in pieces.iter_mut().flatten() {
            stretches.reverse();
            stretches.iter_mut().for_each(|stretch| stretch.forward = !stretch.forward);
        }
    }
    Ok(pieces)
}

/// All outlines and cuts, split where they meet.
struct Layout {
    edges: Vec<Edge>,
    /// For each patch: once along its outline, and both ways along the cuts within.
    coedges: Vec<Vec<Coedge>>,
    is_cut: Vec<bool>,
}

impl Layout {
    fn new(
        patches: &[Patch],
        pairs: &BTreeSet<[usize; 2]>,
        tolerance: f64,
        deadline: &Deadline,
    ) -> Result<Self> {
        let (cuts, marks) = find_cuts(patches, pairs, tolerance, deadline)?;
        let mut sides = Vec::new();
        for (index, patch) in patches.iter().enumerate() {
            for stretches in patch.boundary() {
                let alone = stretches.len() == 1;
                sides.extend(stretches.into_iter().map(|side| (index, side, alone)));
            }
        }
        let outlines = sides.iter().map(|(_, side, alone)| (side, *alone));
        let stretches = outlines.chain(cuts.iter().map(|(_, curve)| (curve, true)));
        let Network { edges, runs, .. } = Network::weave(stretches, &marks, tolerance, deadline)?;
        let mut layout =
            Self { edges, coedges: vec![Vec::new(); patches.len()], is_cut: vec![false; patches.len()] };
        let mut placed: FxHashSet<(usize, EdgeId)> = FxHashSet::default();
        for ((patch, ..), run) in sides.iter().zip(&runs) {
            placed.extend(run.iter().map(|coedge| (*patch, coedge.edge)));
            layout.coedges[*patch].extend(run);
        }
        for ((pair, _), run) in cuts.iter().zip(&runs[sides.len()..]) {
            for &coedge in run {
                let stretch = layout.stretch(coedge);
                let within = |patch: &usize| {
                    [0.3, 0.7].iter().all(|s| patches[*patch].overshoot(&stretch.at(*s)) <= tolerance)
                };
                if !pair.iter().all(within) {
                    continue;
                }
                for &patch in pair.iter().filter(|patch| placed.insert((**patch, coedge.edge))) {
                    layout.coedges[patch].extend([true, false].map(|forward| Coedge { forward, ..coedge }));
                    layout.is_cut[patch] = true;
                }
            }
        }
        Ok(layout)
    }

    fn stretch(&self, coedge: Coedge) -> Stretch {
        Stretch::of_edge(&self.edges[coedge.edge.0 as usize], coedge.forward)
    }

    /// Joins the kept cells of one patch that lie side by side.
    fn pieces(&self, patch: &Patch, cells: &[&Cell]) -> Vec<Piece> {
        let (mut joined, mut inner) = (UnionFind::new(cells.len()), FxHashSet::default());
        let mut first_on: FxHashMap<EdgeId, usize> = FxHashMap::default();
        for (index, cell) in cells.iter().enumerate() {
            for coedge in &cell.coedges {
                if let Some(other) = first_on.insert(coedge.edge, index) {
                    joined.union(index, other);
                    inner.insert(coedge.edge);
                }
            }
        }
        let mut rims = vec![Vec::new(); cells.len()];
        for (index, cell) in cells.iter().enumerate() {
            rims[joined.find_mut(index)]
                .extend(cell.coedges.iter().filter(|coedge| !inner.contains(&coedge.edge)));
        }
        let piece = |rim: &Vec<Coedge>| {
            let chains = loops(patch, &self.edges, rim);
            chains
                .iter()
                .map(|chain| without_joints(chain.iter().map(|coedge| self.stretch(*coedge))))
                .collect()
        };
        rims.iter().filter(|rim| !rim.is_empty()).map(piece).collect()
    }
}

/// A curve with the two patches that it lies on.
type Cut = ([usize; 2], Stretch);

/// The cuts, and the points at which they meet an outline or each other.
fn find_cuts(
    patches: &[Patch],
    pairs: &BTreeSet<[usize; 2]>,
    tolerance: f64,
    deadline: &Deadline,
) -> Result<(Vec<Cut>, Vec<Vec3>)> {
    let tree = BoxTree::new(patches.iter().map(|patch| patch.extent().grown(tolerance)));
    let (mut cuts, mut marks) = (Vec::new(), Vec::new());
    for &pair in pairs {
        deadline.check()?;
        let meeting = meet(&patches[pair[0]], &patches[pair[1]], tolerance);
        marks.extend(meeting.marks);
        for curve in meeting.curves {
            tree.overlapping(&curve.extent(), &mut |third| {
                let cuts_too = |patch: &usize| pairs.contains(&[third.min(*patch), third.max(*patch)]);
                if !pair.contains(&third) && pair.iter().any(cuts_too) {
                    let within =
                        |point: &Vec3| pair.iter().all(|patch| patches[*patch].overshoot(point) <= tolerance);
                    marks.extend(piercings(&curve, &patches[third], tolerance).into_iter().filter(within));
                }
            });
            cuts.push((pair, curve));
        }
    }
    Ok((cuts, marks))
}

/// A loop in which the stretches that follow one another on one curve are one again. What split
/// them may have been cut away.
fn without_joints(stretches: impl Iterator<Item = Stretch>) -> Vec<Stretch> {
    let mut whole: Vec<Stretch> = Vec::new();
    for next in stretches {
        if !whole.last_mut().is_some_and(|last| absorb(last, &next)) {
            whole.push(next);
        }
    }
    if let [first, .., last] = &mut whole[..]
        && absorb(last, first)
    {
        whole.remove(0);
    }
    whole
}

/// Lengthens a stretch by the next, if that only carries it on.
fn absorb(stretch: &mut Stretch, next: &Stretch) -> bool {
    let span = next.range[1] - next.range[0];
    let [low, high] = stretch.range;
    let range = if stretch.forward { [high, high + span] } else { [low - span, low] };
    let further = Stretch { range, ..stretch.clone() };
    let same = [0.0, 0.5, 1.0].iter().all(|share| (further.at(*share) - next.at(*share)).norm() < 1e-7);
    if same {
        stretch.range = [low.min(range[0]), high.max(range[1])];
    }
    same
}
