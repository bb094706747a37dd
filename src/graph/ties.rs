//! Choices among equals. They must fall the same way wherever the file puts the body, however it
//! numbers its entities, and whatever rounding has done to the last digits.

use crate::geometry::{Frame, Vec3};
use crate::part::{Body, Edge};

/// A unit vector that no designer draws along, nor square to.
pub(super) const ASKEW: Vec3 =
    Vec3::new(0.281_718_171_540_954_7, 0.414_213_562_373_095_1, 0.865_483_678_993_447);

/// Sizes that differ by less than this share are equal but for noise.
const NOISE: f64 = 2e-5;

/// Whether one length, area or angle exceeds another by more than noise.
pub fn exceeds(size: f64, other: f64) -> bool {
    size - other > NOISE * (size.abs() + 1.0)
}

/// The first of the items whose size no other exceeds.
pub fn greatest<T>(items: impl IntoIterator<Item = T>, size: impl Fn(&T) -> f64) -> Option<T> {
    let mut items = items.into_iter().peekable();
    let first = items.next()?;
    if items.peek().is_none() {
        return Some(first);
    }
    let sized = [first].into_iter().chain(items).map(|item| (size(&item), item));
    sized.reduce(|best, next| if exceeds(next.0, best.0) { next } else { best }).map(|(_, item)| item)
}

/// Sorts by falling size, and items of one size by `rank`.
pub fn sort_falling<T>(items: &mut [T], size: impl Fn(&T) -> f64, rank: impl Fn(&T) -> f64) {
    if items.len() < 2 {
        return;
    }
    items.sort_by(|a, b| size(b).total_cmp(&size(a)));
    for equals in items.chunk_by_mut(|a, b| !exceeds(size(a), size(b))) {
        equals.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
    }
}

/// A frame that moves with the body. Shape alone cannot give one to a symmetric body, so it comes
/// from the ways in which the edges run.
pub(super) fn bearings(body: &Body) -> Frame {
    let ways = |edge: &Edge| {
        let [start, early, middle, end] = [0.0, 0.25, 0.5, 1.0].map(|share| edge.point_at(share));
        [end - start, start.lerp(&end, 0.5) - middle, (early - start) * (early - start).norm().sqrt()]
    };
    let (mut sums, mut weights, mut origin) = ([Vec3::zeros(); 3], [0.0; 3], Vec3::zeros());
    for edge in &body.edges {
        origin += body.vertex(edge.vertices[0]) / body.edges.len() as f64;
        for (at, way) in ways(edge).into_iter().enumerate() {
            (sums[at], weights[at]) = (sums[at] + way, weights[at] + way.norm());
        }
    }
    let total = weights[0] + weights[1];
    let shares = [sums[0] / total, sums[1] / total, sums[2] / weights[2]];
    // Where all of those cancel, only the faces' numbers are left to go by.
    let first = body.faces.iter().filter(|face| !face.loops.is_empty()).min_by_key(|face| face.number);
    let edges = first.into_iter().flat_map(|face| face.coedges()).map(|coedge| body.edge(coedge.edge));
    let mut ways = shares.into_iter().chain(edges.flat_map(ways));
    let z = ways.find_map(|way| way.try_normalize(2e-3).filter(|way| way.sum().is_finite()));
    let frame = z.and_then(|z| Frame::new(origin, z, ways.find(|way| way.cross(&z).norm() > 2e-3)));
    frame.unwrap_or(Frame::WORLD)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_does_not_choose_among_equals() {
        let mut sizes = [(100.000_01, 2.0), (50.0, 0.0), (99.999_99, 1.0), (100.1, 3.0)];
        assert_eq!(greatest(&sizes[..3], |it| -it.0).unwrap().1, 0.0);
        assert_eq!(greatest(sizes[..3].iter().rev(), |it| it.0).unwrap().1, 1.0);
        sort_falling(&mut sizes, |it| it.0, |it| it.1);
        assert_eq!(sizes.map(|it| it.1), [3.0, 1.0, 2.0, 0.0]);
    }
}
