//! Axis-parallel boxes, and a tree that finds those round a point without trying them all.

use crate::geometry::Vec3;

#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub low: Vec3,
    pub high: Vec3,
}

impl Extent {
    #[inline]
    pub fn of(points: impl IntoIterator<Item = Vec3>) -> Self {
        let empty = Self { low: Vec3::repeat(f64::INFINITY), high: Vec3::repeat(f64::NEG_INFINITY) };
        points.into_iter().fold(empty, |all, p| Self { low: all.low.inf(&p), high: all.high.sup(&p) })
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { low: self.low.add_scalar(-margin), high: self.high.add_scalar(margin) }
    }

    pub fn contains(&self, point: &Vec3) -> bool {
        (0..3).all(|i| self.low[i] <= point[i] && point[i] <= self.high[i])
    }

    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        (0..3).fold(true, |all, i| all & (self.low[i] <= other.high[i]) & (other.low[i] <= self.high[i]))
    }

    /// The shortest distance to another box.
    #[inline]
    pub fn gap(&self, other: &Self) -> f64 {
        let along =
            |i: usize, _| greater(greater(self.low[i] - other.high[i], other.low[i] - self.high[i]), 0.0);
        Vec3::from_fn(along).norm()
    }

    pub fn centre(&self) -> Vec3 {
        (self.low + self.high) / 2.0
    }

    pub fn diagonal(&self) -> f64 {
        (self.high - self.low).norm()
    }
}

/// Unlike `f64::max`, this is one instruction. If either is no number, it gives the second.
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// A balanced tree kept in one slice: each range's middle entry is the parent of its two halves.
pub struct BoxTree {
    entries: Vec<Entry>,
}

struct Entry {
    index: usize,
    own: Extent,
    subtree: Extent,
    /// The coordinate that parts the two halves.
    split: usize,
}

impl BoxTree {
    pub fn new(boxes: impl IntoIterator<Item = Extent>) -> Self {
        let mut entries: Vec<_> = boxes
            .into_iter()
            .enumerate()
            .map(|(index, own)| Entry { index, own, subtree: own, split: 0 })
            .collect();
        arrange(&mut entries);
        Self { entries }
    }

    /// Calls `found` with the index of each box that holds `point`.
    pub fn around(&self, point: &Vec3, found: &mut impl FnMut(usize)) {
        self.overlapping(&Extent { low: *point, high: *point }, found);
    }

    /// Calls `found` with the index of each box that shares a point with `extent`.
    pub fn overlapping(&self, extent: &Extent, found: &mut impl FnMut(usize)) {
        search(&self.entries, extent, found);
    }

    /// The indexes of the `count` boxes nearest to `extent`, the nearest first.
    pub fn nearest(&self, extent: &Extent, count: usize) -> impl Iterator<Item = usize> + use<> {
        let mut best = Nearest::new();
        approach(&self.entries, extent, count, &mut best);
        best.into_iter().map(|(_, index)| index)
    }
}

fn arrange(entries: &mut [Entry]) {
    if entries.len() < 2 {
        return;
    }
    let subtree = Extent::of(entries.iter().flat_map(|entry| [entry.own.low, entry.own.high]));
    let centres = Extent::of(entries.iter().map(|entry| entry.own.centre()));
    let (axis, middle) = ((centres.high - centres.low).imax(), entries.len() / 2);
    let (before, parent, after) =
        entries.select_nth_unstable_by(middle, |a, b| a.own.centre()[axis].total_cmp(&b.own.centre()[axis]));
    (parent.subtree, parent.split) = (subtree, axis);
    arrange(before);
    arrange(after);
}

fn search(entries: &[Entry], extent: &Extent, found: &mut impl FnMut(usize)) {
    let middle = entries.len() / 2;
    let Some(parent) = entries.get(middle).filter(|parent| parent.subtree.overlaps(extent)) else { return };
    if middle == 0 {
        return found(parent.index);
    }
    if parent.own.overlaps(extent) {
        found(parent.index);
    }
    search(&entries[..middle], extent, found);
    search(&entries[middle + 1..], extent, found);
}

type Nearest = smallvec::SmallVec<(f64, usize), 8>;

fn approach(entries: &[Entry], extent: &Extent, count: usize, best: &mut Nearest) {
    let middle = entries.len() / 2;
    let may_do = |gap: f64| best.len() < count || best.last().is_some_and(|worst| gap < worst.0);
    let Some(parent) = entries.get(middle).filter(|parent| may_do(parent.subtree.gap(extent))) else {
        return;
    };
    let gap = parent.own.gap(extent);
    if may_do(gap) {
        best.insert(best.partition_point(|it| it.0 <= gap), (gap, parent.index));
        best.truncate(count);
    }
    let mut halves = [&entries[..middle], &entries[middle + 1..]];
    if extent.centre()[parent.split] > parent.own.centre()[parent.split] {
        halves.reverse();
    }
    halves.into_iter().for_each(|half| approach(half, extent, count, best));
}
