//! Chooses the cells that make a closed surface: along each edge one runs each way, or none does,,
//! and something is left of every patch.

use std::collections::VecDeque;

use smallvec::SmallVec;

use crate::part::Coedge;

/// One of the pieces that a patch is parted into. The cells of a patch follow one another.
pub struct Cell {
    pub patch: usize,
    /// The cell lies on their left, seen against the surface's own normal.
    pub coedges: Vec<Coedge>,
    pub outward: bool,
}

/// For each cell, whether it is kept. Where nothing else decides, the greater `size` is.
pub fn choose(cells: &[Cell], edge_count: usize, size: impl Fn(&Cell) -> f64) -> Vec<bool> {
    let mut choice = Choice::new(cells, edge_count);
    for (index, cell) in cells.iter().enumerate() {
        if choice.undecided[cell.patch] == Some(1) {
            choice.decide(index, true);
        }
    }
    // A cell with a free edge juts out, unless its neighbours have shown that it has a place: then
    // the surface is open there.
    for edge in 0..edge_count {
        if let [(cell, _)] = choice.sides[edge][..] {
            choice.decide(cell, false);
        }
    }
    let mut rest: Vec<_> =
        (0..cells.len()).filter(|i| choice.kept[*i].is_none()).map(|i| (size(&cells[i]), i)).collect();
    rest.sort_by(|a, b| b.0.total_cmp(&a.0));
    rest.into_iter().for_each(|(_, cell)| choice.decide(cell, true));
    choice.kept.into_iter().map(|kept| kept == Some(true)).collect()
}

struct Choice<'a> {
    cells: &'a [Cell],
    /// The cells on each edge, with 1 or −1 for the way that they run along it.
    sides: Vec<SmallVec<(usize, i32), 4>>,
    kept: Vec<Option<bool>>,
    /// For each patch of which nothing is kept so far, the number of its undecided cells.
    undecided: Vec<Option<usize>>,
}

impl<'a> Choice<'a> {
    fn new(cells: &'a [Cell], edge_count: usize) -> Self {
        let mut sides = vec![SmallVec::<(usize, i32), 4>::new(); edge_count];
        let mut undecided = vec![0; cells.last().map_or(0, |cell| cell.patch + 1)];
        for (index, cell) in cells.iter().enumerate() {
            undecided[cell.patch] += 1;
            for coedge in &cell.coedges {
                let sides = &mut sides[coedge.edge.0 as usize];
                // An edge with one cell on both sides parts nothing.
                if sides.last().is_some_and(|last| last.0 == index) {
                    sides.pop();
                } else {
                    sides.push((index, if coedge.forward == cell.outward { 1 } else { -1 }));
                }
            }
        }
        Self {
            cells,
            sides,
            kept: vec![None; cells.len()],
            undecided: undecided.into_iter().map(Some).collect(),
        }
    }

    /// Decides on an undecided cell, and on all that follows from it.
    fn decide(&mut self, cell: usize, keep: bool) {
        let mut pending = VecDeque::from([(cell, keep)]);
        while let Some((index, keep)) = pending.pop_front() {
            if self.kept[index].is_some() {
                continue;
            }
            let patch = self.cells[index].patch;
            let keep = keep || self.undecided[patch] == Some(1);
            self.kept[index] = Some(keep);
            self.undecided[patch] = self.undecided[patch].filter(|_| !keep).map(|count| count - 1);
            if self.undecided[patch] == Some(1) {
                let first = self.cells.partition_point(|cell| cell.patch < patch);
                pending.extend((first..).find(|other| self.kept[*other].is_none()).map(|last| (last, true)));
            }
            for coedge in &self.cells[index].coedges {
                pending.extend(self.forced_on(coedge.edge.0 as usize));
            }
        }
    }

    /// The decisions without which an edge cannot balance.
    fn forced_on(&self, edge: usize) -> impl Iterator<Item = (usize, bool)> + '_ {
        let sides = &self.sides[edge];
        let count = move |way: i32, state| {
            sides.iter().filter(|side| side.1 == way && self.kept[side.0] == state).count()
        };
        let open = sides.iter().filter(|(cell, _)| self.kept[*cell].is_none());
        open.filter_map(move |&(cell, way)| {
            let (is_taken, is_wanted) = (count(way, Some(true)) > 0, count(-way, Some(true)) > 0);
            if is_taken || (!is_wanted && count(-way, None) == 0) {
                return Some((cell, false));
            }
            (is_wanted && count(way, None) == 1).then_some((cell, true))
        })
    }
}
