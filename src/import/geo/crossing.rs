//! Finds rings that cross each other or themselves.

use smallvec::SmallVec;

use super::ring::{Arc, Ring, Segment};
use crate::error::Result;
use crate::geometry::Vec2;
use crate::options::Deadline;

/// Curves that reach no further than this past each other, in millimetres, only touch.
const TOUCH: f64 = 0.01;

/// For each ring, a ring that it crosses and where, if there is one.
pub fn crossings(rings: &[&Ring], deadline: &Deadline) -> Result<Vec<Option<(usize, Vec2)>>> {
    let mut segments: Vec<_> = (rings.iter().enumerate())
        .flat_map(|(ring, each)| each.segments.iter().map(move |segment| (segment.extent(), ring, segment)))
        .collect();
    // A sweep along the longer side meets the fewest segments at once.
    let size = rings
        .iter()
        .map(|ring| ring.extent.high - ring.extent.low)
        .fold(Vec2::zeros(), |a, b| a.sup(&b.xy()));
    let (along, across) = if size.x >= size.y { (0, 1) } else { (1, 0) };
    segments.sort_by(|a, b| a.0.low[along].total_cmp(&b.0.low[along]));
    let mut found = vec![None; rings.len()];
    for (index, (extent, ring, segment)) in segments.iter().enumerate() {
        if index % 64 == 0 {
            deadline.check()?;
        }
        let beside =
            segments[index + 1..].iter().take_while(|other| other.0.low[along] <= extent.high[along]);
        for (other_extent, other_ring, other) in beside {
            if other_extent.low[across] > extent.high[across]
                || extent.low[across] > other_extent.high[across]
            {
                continue;
            }
            let within =
                |on: &Segment, point: &Vec2| (TOUCH..on.length() - TOUCH).contains(&on.distance_along(point));
            if let Some(point) =
                meetings(segment, other).into_iter().find(|p| within(segment, p) && within(other, p))
            {
                found[*ring.max(other_ring)].get_or_insert((*ring.min(other_ring), point));
            }
        }
    }
    Ok(found)
}

/// Where the whole lines or circles of two segments pass through each other.
fn meetings(a: &Segment, b: &Segment) -> SmallVec<Vec2, 2> {
    match (a.arc, b.arc) {
        (None, None) => {
            let (first, second) = (a.end - a.start, b.end - b.start);
            let share = (b.start - a.start).perp(&second) / first.perp(&second);
            let parallel = first.perp(&second).abs() < 1e-6 * first.norm() * second.norm();
            if parallel { SmallVec::new() } else { SmallVec::from([a.start + first * share]) }
        }
        (Some(arc), None) => through_circle(&arc, b.start, (b.end - b.start).normalize()),
        (None, Some(_)) => meetings(b, a),
        (Some(first), Some(second)) => {
            let apart = second.centre - first.centre;
            let (distance, way) = (apart.norm(), apart.normalize());
            let [near, far] = [(first.radius - second.radius).abs(), first.radius + second.radius];
            if distance < near + TOUCH || distance > far - TOUCH {
                return SmallVec::new();
            }
            let reach = (first.radius.powi(2) - second.radius.powi(2)) / (2.0 * distance) + distance / 2.0;
            let side = Vec2::new(-way.y, way.x) * (first.radius.powi(2) - reach * reach).sqrt();
            SmallVec::from([first.centre + way * reach + side, first.centre + way * reach - side])
        }
    }
}

fn through_circle(arc: &Arc, point: Vec2, way: Vec2) -> SmallVec<Vec2, 2> {
    let foot = point + way * (arc.centre - point).dot(&way);
    let off = (foot - arc.centre).norm();
    let half = way * (arc.radius * arc.radius - off * off).sqrt();
    if off < arc.radius - TOUCH { SmallVec::from([foot + half, foot - half]) } else { SmallVec::new() }
}
