//! Turns a blank to lie square, whatever place the model had.

use nalgebra::{Isometry2, UnitComplex};

use crate::geometry::Vec2;
use crate::solid::outline::{area_and_moment, bounds, left_of, turned};
use crate::solid::{Contour, Segment};

/// Bends lie square on the sheet unless another direction saves this share of the rectangle.
const WORTH_A_SLANT: f64 = 0.2;

pub fn moved(pose: &Isometry2<f64>, contour: &[Segment]) -> Contour {
    let place = |point: Vec2| pose.transform_point(&point.into()).coords;
    contour.iter().map(|it| Segment { from: place(it.from), to: place(it.to), ..*it }).collect()
}

/// The move that puts the least rectangle round an outline at the origin with its longer side along
/// x, and that rectangle's size. `bends` are the directions of the bend lines.
pub fn squared(outline: &[Segment], bends: impl Iterator<Item = Vec2>) -> (Isometry2<f64>, [f64; 2]) {
    const MOST: usize = 64;
    let across = |way: Vec2| {
        [way, -way].map(|way| outline.iter().map(|it| it.high(way)).fold(f64::MIN, f64::max)).iter().sum()
    };
    let size = |way: Vec2| -> [f64; 2] { [across(way), across(left_of(way))] };
    let mut lines: Vec<&Segment> = outline.iter().filter(|it| it.is_line()).collect();
    lines.sort_by(|a, b| b.length().total_cmp(&a.length()));
    let ways = bends.filter_map(|way| Some((way.try_normalize(1e-9)?, 1.0 - WORTH_A_SLANT))).take(MOST);
    let ways = ways.chain(lines.iter().take(MOST).map(|it| (it.tangent(0.0), 0.95)));
    let ways = ways.chain((0..90).map(|degrees| (turned(Vec2::x(), f64::from(degrees).to_radians()), 1.0)));
    let costs = ways.map(|(way, weight)| (way, size(way).iter().product::<f64>() * weight));
    let way = costs
        .reduce(|best, it| if it.1 < best.1 * (1.0 - 1e-6) { it } else { best })
        .map_or(Vec2::x(), |it| it.0);
    let [length, width] = size(way);
    let way = if width > length + 1e-6 { left_of(way) } else { way };
    // Of the two ways round, that which puts more of the area at the lower left.
    let [one, other] = [way, -way].map(|way| {
        let turn =
            Isometry2::from_parts(Vec2::zeros().into(), UnitComplex::rotation_between(&way, &Vec2::x()));
        let pose = Isometry2::from_parts((-bounds(&moved(&turn, outline))[0]).into(), turn.rotation);
        (pose, area_and_moment(&moved(&(Isometry2::rotation(-1.0) * pose), outline)).1)
    });
    (if one.1 <= other.1 { one.0 } else { other.0 }, [length.max(width), length.min(width)])
}
