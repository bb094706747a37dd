//! A test of eight neighbours at once, by sort and kind of edge.

use serde::{Deserialize, Serialize};

use super::{EdgeKinds, Sorts};

const ONES: u64 = u64::MAX / 255;

/// It lets through all leaves from the first to the last of some sorts, and so at times too many.
/// Each field has its byte eight times.
#[derive(Debug, Serialize, Deserialize)]
pub struct Sieve {
    /// Added to a leaf, they set its high bit from the first leaf on, and after the last.
    lifts: [u64; 2],
    kinds: u64,
}

impl Sieve {
    pub fn new(sorts: Sorts, kinds: EdgeKinds) -> Self {
        let borders = [sorts.0.trailing_zeros(), u64::BITS - sorts.0.leading_zeros()];
        Self { lifts: borders.map(|leaf| u64::from(0x80 - leaf) * ONES), kinds: u64::from(kinds.0) * ONES }
    }

    /// A bit for each byte of the leaves, and of the [`EdgeKinds`] that lead to them.
    #[inline(always)]
    pub fn passed(&self, leaves: u64, kinds: u64) -> u32 {
        let high_bits =
            (leaves + self.lifts[0]) & !(leaves + self.lifts[1]) & ((kinds & self.kinds) + 0x7F * ONES);
        ((high_bits & (0x80 * ONES)).wrapping_mul(0x0002_0408_1020_4081) >> 56) as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_passes_what_trying_each_neighbour_passes() {
        let mut random = fastrand::Rng::with_seed(22);
        for _ in 0..5000 {
            let (first, wanted) = (random.u8(..64), EdgeKinds(random.u8(..16)));
            let last = random.u8(first..64);
            let (leaves, kinds) = ([0; 8].map(|_| random.u8(..64)), [0; 8].map(|_| 1 << random.u8(..5) >> 1));
            let passes = |at: &usize| (first..=last).contains(&leaves[*at]) && kinds[*at] & wanted.0 != 0;
            let found = Sieve::new(Sorts(1 << first | 1 << last), wanted)
                .passed(u64::from_le_bytes(leaves), u64::from_le_bytes(kinds));
            assert_eq!(found, (0..8).filter(passes).map(|at| 1 << at).sum::<u32>());
        }
    }
}
