//! Whether the flat blank covers any place twice.

use std::f64::consts::TAU;

use super::border::Border;
use super::chain::extent;
use crate::error::Result;
use crate::geometry::{BoxTree, Vec2};
use crate::graph::NodeId;
use crate::options::Deadline;
use crate::solid::Segment;
use crate::solid::outline::left_of;

/// The faces whose edges lie deeper than `slack` within other material. An overlap narrower than
/// that goes with the kerf.
pub fn overlapping(borders: &[Border], slack: f64, deadline: &Deadline) -> Result<Vec<NodeId>> {
    // An opening within one face can meet nothing that the face's own edges do not.
    let shared = borders
        .iter()
        .enumerate()
        .filter(|(at, border)| *at == 0 || border.iter().any(|it| it.face != border[0].face));
    let strokes = shared.flat_map(|(_, border)| border);
    let edges: Vec<(Segment, NodeId)> =
        strokes.flat_map(|stroke| stroke.segments.iter().map(|segment| (*segment, stroke.face))).collect();
    let tree = BoxTree::new(edges.iter().map(|(segment, _)| extent(segment)));
    let layers = |point: Vec2| (edges.iter().map(|(it, _)| angle_from(it, point)).sum::<f64>() / TAU).round();
    let mut faces = Vec::new();
    for (segment, face) in edges.iter().filter(|(it, _)| it.length() > slack) {
        deadline.check()?;
        let (mut shares, mut meets_other) = (vec![0.0, 1.0], false);
        tree.overlapping(&extent(segment).grown(slack), &mut |at| {
            meets_other |= edges[at].1 != *face;
            let meetings = segment.meetings(&edges[at].0, 1e-9).into_iter().flatten();
            let crossings = meetings.filter(|point| edges[at].0.distance(*point) < 1e-6);
            shares.extend(
                crossings
                    .map(|point| segment.run_to(point) / segment.length())
                    .filter(|it| (0.0..1.0).contains(it)),
            );
        });
        shares.sort_by(f64::total_cmp);
        let is_buried = |pair: &[f64]| {
            let middle = (pair[0] + pair[1]) / 2.0;
            let (point, aside) = (segment.point(middle), left_of(segment.tangent(middle)) * slack);
            (pair[1] - pair[0]) * segment.length() > slack && layers(point + aside) >= 2.0
        };
        if meets_other && shares.windows(2).any(is_buried) {
            faces.push(*face);
        }
    }
    Ok(faces)
}

/// The angle through which a segment turns, as seen from a point.
fn angle_from(segment: &Segment, point: Vec2) -> f64 {
    let (from, to) = (segment.from - point, segment.to - point);
    let by_chord = from.perp(&to).atan2(from.dot(&to));
    let is_in_circle = segment.circle().is_some_and(|(centre, radius)| (point - centre).norm() < radius);
    if is_in_circle && by_chord * segment.bulge < 0.0 {
        by_chord + TAU.copysign(segment.bulge)
    } else {
        by_chord
    }
}
