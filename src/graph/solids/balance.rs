//! How well a blank, less some solids, gives back the body.

use crate::geometry::Vec3;
use crate::graph::Graph;
use crate::graph::space::Boxes;
use crate::part::sew::Extent;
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
        let tree = Boxes::new(sweeps.iter().map(|it| self.extent_of(it)).collect());
        let envelope = &self.envelope().frame;
        let is_cut = |point: &Vec3| {
            let (mut is_cut, mut is_added) = (false, false);
            tree.overlapping(&Extent::of([envelope.local(point)]), &mut |at| {
                let known = if sweeps[at].adds { &mut is_added } else { &mut is_cut };
                *known = *known || sweeps[at].contains(point);
            });
            is_cut && !is_added
        };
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
                        let is_cut = is_cut(&point);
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
    fn stretches(&self, start: Vec3, way: Vec3, length: f64) -> Vec<(f64, f64, bool)> {
        let (mut stretches, mut at) = (Vec::new(), -1.0);
        while at < length {
            let hit = self.first_hit(start + way * at, way);
            let next = hit.map_or(length, |hit| at + hit.distance);
            let (from, to) = (f64::max(at, 0.0), next.min(length));
            if to - from > self.skin() {
                stretches.push((from, to, hit.is_none_or(|hit| hit.normal.dot(&way) < 0.0)));
            }
            at = next;
        }
        stretches
    }
}
