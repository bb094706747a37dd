//! A tree of boxes, to find those along a ray, within a box or near one without trying them all.
//!
//! A branch has four boxes side by side in single precision, so that one vector instruction tries
//! them all. They are a little too large, to make up for the rounding.

use smallvec::SmallVec;
use wide::f32x4;

use super::{Axis, Extent, Vec3};

/// Several times what single precision loses, as a share of a coordinate.
const ROUNDING: f64 = 1e-6;
/// Marks a child that is one of the boxes, and no branch.
const LEAF: u32 = 1 << 31;
/// Each level leaves three children waiting, and sixteen levels hold any body.
const MOST_WAITING: usize = 52;

struct Branch {
    /// By axis: the children's low sides and their high sides.
    sides: [[f32x4; 2]; 3],
    children: [u32; 4],
}

pub struct BoxTree {
    /// The root comes last.
    branches: Vec<Branch>,
    extents: Vec<Extent>,
    /// Coordinates are counted from here, and none is larger than `size`.
    middle: Vec3,
    size: f64,
}

/// A box in single precision, with its index or that of its branch.
#[derive(Clone, Copy)]
struct Item {
    sides: [[f32; 2]; 3],
    child: u32,
}

const NOTHING: Item = Item { sides: [[f32::INFINITY, f32::NEG_INFINITY]; 3], child: 0 };

impl BoxTree {
    pub fn new(extents: impl IntoIterator<Item = Extent>) -> Self {
        let extents = Vec::from_iter(extents);
        let is_real = |it: &Extent| it.low <= it.high && it.diagonal().is_finite();
        let all = Extent::of(extents.iter().filter(|it| is_real(it)).flat_map(|it| [it.low, it.high]));
        let (middle, size) = if is_real(&all) { (all.centre(), all.diagonal()) } else { Default::default() };
        let item = |(index, it): (usize, &Extent)| Item {
            sides: [0, 1, 2]
                .map(|axis| [it.low[axis], it.high[axis]].map(|side| (side - middle[axis]) as f32)),
            child: LEAF | index as u32,
        };
        let mut items: Vec<_> = extents.iter().enumerate().filter(|(_, it)| is_real(it)).map(item).collect();
        let mut branches = Vec::with_capacity(items.len() / 2 + 1);
        branch(&mut items, &mut branches);
        Self { branches, extents, middle, size }
    }

    /// Calls `found` with the index of each box that holds `point`.
    pub fn around(&self, point: &Vec3, found: &mut impl FnMut(usize)) {
        self.overlapping(&Extent { low: *point, high: *point }, found);
    }

    /// An extent's low and high sides by axis, as the branches count them, and a little too large.
    fn sides_of(&self, extent: &Extent) -> [[f32x4; 2]; 3] {
        let margin = ROUNDING * self.size;
        [0, 1, 2].map(|axis| {
            let [low, high] = [extent.low[axis] - margin, extent.high[axis] + margin];
            [low, high].map(|side| f32x4::splat((side - self.middle[axis]) as f32))
        })
    }

    /// Calls `found` with the index of each box that shares a point with `extent`.
    pub fn overlapping(&self, extent: &Extent, found: &mut impl FnMut(usize)) {
        let wanted = self.sides_of(extent);
        let (mut waiting, mut count) = ([0; MOST_WAITING], 1);
        waiting[0] = self.branches.len() as u32 - 1;
        while count > 0 {
            count -= 1;
            let Branch { sides, children } = &self.branches[waiting[count] as usize];
            let meets = |axis: usize| {
                let [low, high] = sides[axis];
                low.simd_le(wanted[axis][1]) & wanted[axis][0].simd_le(high) & low.simd_le(high)
            };
            for child in lanes((meets(0) & meets(1) & meets(2)).to_bitmask()).map(|lane| children[lane]) {
                if child & LEAF == 0 {
                    waiting[count] = child;
                    count += 1;
                } else if self.extents[(child - LEAF) as usize].overlaps(extent) {
                    found((child - LEAF) as usize);
                }
            }
        }
    }

    /// The indexes of the `count` boxes nearest to `extent`, the nearest first.
    pub fn nearest(&self, extent: &Extent, count: usize) -> impl Iterator<Item = usize> + use<> {
        let (wanted, mut best) = (self.sides_of(extent), SmallVec::<(f64, usize), 8>::new());
        let gaps = |branch: &Branch, _| {
            let apart = |axis: usize| {
                let [low, high] = branch.sides[axis];
                (low - wanted[axis][1]).fast_max(wanted[axis][0] - high).fast_max(f32x4::ZERO)
            };
            let [x, y, z] = [0, 1, 2].map(apart);
            ((x * x + y * y + z * z).sqrt(), u32::MAX)
        };
        self.nearest_first(f32::INFINITY, gaps, |index| {
            let gap = self.extents[index].gap(extent);
            best.insert(best.partition_point(|it| it.0 <= gap), (gap, index));
            best.truncate(count);
            let worst = best.get(count.checked_sub(1)?).map_or(f64::INFINITY, |worst| worst.0);
            (worst > 0.0).then_some((worst * (1.0 + ROUNDING)) as f32)
        });
        best.into_iter().map(|(_, index)| index)
    }

    /// Calls `found` with the index of each box that `ray` meets within `reach`, near ones first
    /// as a rule. `found` answers with the reach that is still of interest, or none to stop.
    #[inline(always)]
    pub fn along(&self, ray: &Axis, reach: f64, mut found: impl FnMut(usize) -> Option<f64>) {
        let origin = ray.origin - self.middle;
        let margin = ROUNDING * (self.size + origin.amax());
        let ways = [0, 1, 2].map(|axis| {
            let (way, sense) = (ray.direction[axis], 1_f64.copysign(ray.direction[axis]));
            let starts = [margin, -margin].map(|by| f32x4::splat((origin[axis] + sense * by) as f32));
            (usize::from(sense < 0.0), starts, f32x4::splat((sense / way.abs().max(1e-15)) as f32))
        });
        let entries = |branch: &Branch, reach: f32| {
            let (mut enters, mut leaves) = (f32x4::ZERO, f32x4::splat(reach.min(f32::MAX)));
            for (sides, &(near, starts, pace)) in branch.sides.iter().zip(&ways) {
                enters = enters.fast_max((sides[near] - starts[0]) * pace);
                leaves = leaves.fast_min((sides[1 - near] - starts[1]) * pace);
            }
            (enters, enters.simd_le(leaves).to_bitmask())
        };
        self.nearest_first((reach + margin) as f32, entries, |index| Some((found(index)? + margin) as f32));
    }

    /// Goes through the boxes within a reach, which `found` shortens. `distances` gives those of a
    /// branch's children, with a bit for each that is worth a visit.
    #[inline(always)]
    fn nearest_first(
        &self,
        mut reach: f32,
        distances: impl Fn(&Branch, f32) -> (f32x4, u32),
        mut found: impl FnMut(usize) -> Option<f32>,
    ) {
        let (mut waiting, mut count) = ([(0, 0.0); MOST_WAITING], 1);
        waiting[0].0 = self.branches.len() as u32 - 1;
        while count > 0 {
            count -= 1;
            let (child, distance) = waiting[count];
            if distance > reach {
                continue;
            } else if child & LEAF != 0 {
                let Some(left) = found((child - LEAF) as usize) else { return };
                reach = left;
                continue;
            }
            let branch = &self.branches[child as usize];
            let (distances, worth) = distances(branch, reach);
            let (first, distances) = (count, distances.to_array());
            for lane in lanes(worth & 0b1111).filter(|lane| branch.children[*lane] != u32::MAX) {
                let mut at = count;
                while at > first && waiting[at - 1].1 < distances[lane] {
                    waiting[at] = waiting[at - 1];
                    at -= 1;
                }
                waiting[at] = (branch.children[lane], distances[lane]);
                count += 1;
            }
        }
    }
}

/// The places of the bits that are set.
#[inline(always)]
fn lanes(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize % 4);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// Adds the branch for some items, and gives the box round them.
fn branch(items: &mut [Item], branches: &mut Vec<Branch>) -> Item {
    let mut children = [Item { child: u32::MAX, ..NOTHING }; 4];
    if items.len() <= 4 {
        children[..items.len()].copy_from_slice(items);
    } else {
        let [[a, b], [c, d]] = halves(items).map(halves);
        children =
            [a, b, c, d].map(|quarter| if let [only] = quarter { *only } else { branch(quarter, branches) });
    }
    let sides = [0, 1, 2].map(|axis| [0, 1].map(|end| children.map(|child| child.sides[axis][end])));
    branches.push(Branch {
        sides: sides.map(|ends| ends.map(f32x4::from)),
        children: children.map(|it| it.child),
    });
    let around = |[lows, highs]: [[f32; 4]; 2]| {
        [lows.into_iter().fold(f32::INFINITY, f32::min), highs.into_iter().fold(f32::NEG_INFINITY, f32::max)]
    };
    Item { sides: sides.map(around), child: branches.len() as u32 - 1 }
}

/// Parts the items along the axis on which their middles spread most.
fn halves(items: &mut [Item]) -> [&mut [Item]; 2] {
    let middles = |item: &Item| {
        let [x, y, z] = item.sides.map(|[low, high]| low + high);
        f32x4::from([x, y, z, 0.0])
    };
    let nothing = (f32x4::splat(f32::INFINITY), f32x4::splat(f32::NEG_INFINITY));
    let (low, high) =
        items.iter().map(middles).fold(nothing, |(low, high), it| (low.fast_min(it), high.fast_max(it)));
    let [x, y, z, _] = (high - low).to_array();
    let axis = if x >= y && x >= z { 0 } else { 1 + usize::from(z > y) };
    let (half, middle) = (items.len() / 2, |it: &Item| it.sides[axis][0] + it.sides[axis][1]);
    items.select_nth_unstable_by(half, |a, b| middle(a).total_cmp(&middle(b)));
    items.split_at_mut(half).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_what_trying_every_box_finds_even_far_from_the_origin() {
        let mut random = fastrand::Rng::with_seed(3);
        for (count, far) in [(0, 0.0), (1, 0.0), (5, 0.0), (23, 1e9), (400, 0.0), (400, 1e6)] {
            // On a lattice, so that many boxes are flat or only just touch.
            let mut point = |size: u32| Vec3::from_fn(|_, _| f64::from(random.u32(..size)) * 0.1);
            let mut extent = || {
                let low = point(40).add_scalar(far);
                Extent { low, high: low + point(8) }
            };
            let extents: Vec<_> = (0..count).map(|_| extent()).collect();
            let boxes = BoxTree::new(extents.clone());
            for axis in (0..3).cycle().take(60) {
                let (wanted, mut found) = (extent(), Vec::new());
                boxes.overlapping(&wanted, &mut |at| found.push(at));
                found.sort_unstable();
                assert_eq!(found, Vec::from_iter((0..count).filter(|at| extents[*at].overlaps(&wanted))));

                let gap = |at: usize| extents[at].gap(&wanted);
                let mut gaps = Vec::from_iter((0..count).map(gap));
                gaps.sort_by(f64::total_cmp);
                assert_eq!(Vec::from_iter(boxes.nearest(&wanted, 7).map(gap)), gaps[..count.min(7)]);

                let (ray, mut met) =
                    (Axis { origin: wanted.low, direction: -Vec3::ith(axis, 1.0) }, Vec::new());
                boxes.along(&ray, 2.0, |at| {
                    met.push(at);
                    Some(2.0)
                });
                let path = Extent::of([ray.origin, ray.origin + ray.direction * 2.0]);
                assert!((0..count).all(|at| met.contains(&at) || !extents[at].overlaps(&path)));
                assert!(met.iter().all(|at| extents[*at].overlaps(&path.grown(1e-3))));
            }
        }
    }
}
