//! How well a blank, less some solids, gives back the body.

use crate::geometry::{Axis, BoxTree, Vec3};
use crate::graph::Graph;
use crate::solid::Sweep;

/// Steps whose multiples spread evenly over a square, and over a line.
const SPREAD: [f64; 3] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2, 0.618_033_988_749_894_9];
const MOST_RAYS: u32 = 2048;
/// Stretches of air that must have been seen: while all agrees, and once something does not.
const ENOUGH: [u32; 2] = [96, 600];

impl Graph<'_> {
    /// What the sweeps remove and should, as a share of what they remove or should. Rays along the
    /// blank tell air from material exactly, and points on them are tried against the sweeps.
    pub fn accounted(&self, blank: &Sweep, sweeps: &[&Sweep]) -> f64 {
        let [mut is_added, mut is_taken] = [true, false].map(|adds| {
            let sweeps: Vec<_> = sweeps.iter().filter(|it| it.adds == adds).collect();
            let (tree, mut last) = (BoxTree::new(sweeps.iter().map(|it| self.extent_of(it))), 0);
            move |point: &Vec3| {
                // The points of a stretch mostly lie in one sweep.
                let (tried, mut is_held) = (last, sweeps.get(last).is_some_and(|it| it.contains(point)));
                if !is_held && sweeps.len() > 1 {
                    tree.around(&self.envelope().frame.local(point), &mut |at| {
                        if !is_held && at != tried && sweeps[at].contains(point) {
                            (is_held, last) = (true, at);
                        }
                    });
                }
                is_held
            }
        });
        let [low, high] = blank.local_box();
        let size = high - low;
        let along = size.imax();
        let (way, length) = (blank.frame.direction(&Vec3::ith(along, 1.0)), size[along]);
        let (mut agreed, mut all, mut seen, mut phase) = (0.0, 0.0, 0, 0.5);
        for ray in 1..=MOST_RAYS {
            let mut start = low;
            for (axis, step) in [(along + 1) % 3, (along + 2) % 3].into_iter().zip(SPREAD) {
                start[axis] += size[axis] * (0.5 + step * f64::from(ray)).fract();
            }
            let start = blank.frame.point(&start);
            for (from, to, is_air) in self.stretches(start, way, length) {
                let count = if is_air { (12.0 * (to - from) / length).ceil() + 1.0 } else { 1.0 };
                let (weight, mut is_seen) = ((to - from) / count, false);
                phase = (phase + SPREAD[2]).fract();
                for at in 0..count as u32 {
                    let point = start + way * (from + weight * (f64::from(at) + phase));
                    if blank.contains(&point) {
                        let is_cut = is_taken(&point) && !is_added(&point);
                        agreed += if is_air && is_cut { weight } else { 0.0 };
                        all += if is_air || is_cut { weight } else { 0.0 };
                        is_seen |= is_air;
                    }
                }
                seen += u32::from(is_seen);
            }
            let doubt = usize::from(agreed < 0.998 * all);
            if seen >= ENOUGH[doubt] && ray >= ENOUGH[doubt] / 2 {
                break;
            }
        }
        if all > 0.0 { agreed / all } else { 1.0 }
    }

    /// A ray from outside the body in stretches, each with its ends and whether it is air.
    fn stretches(&self, start: Vec3, way: Vec3, length: f64) -> impl Iterator<Item = (f64, f64, bool)> {
        let hits = self.hits(&Axis { origin: start - way, direction: way }, f64::INFINITY, &|_| true);
        let ends = hits.into_iter().map(move |hit| (hit.distance - 1.0, hit.normal.dot(&way) < 0.0));
        let stretches = ends.chain([(length, true)]).scan(0.0, move |at, (next, is_air)| {
            Some((f64::max(std::mem::replace(at, next), 0.0), next.min(length), is_air))
        });
        stretches.filter(|(from, to, _)| to - from > self.skin())
    }
}
