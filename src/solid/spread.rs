//! Points spread evenly through a sweep, with no chance in it.

use super::{Path, Segment, Sweep};
use crate::geometry::{Vec2, Vec3};

/// Steps whose multiples spread evenly over a square.
const STEPS: [f64; 2] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];

impl Sweep {
    /// About `count` points inside, each with a weight in proportion to the volume that it stands for.
    pub fn spread(&self, count: usize) -> Vec<(Vec3, f64)> {
        let [low, high] = self.bounds;
        let (mut points, mut crossings) = (Vec::with_capacity(count), Vec::new());
        // A line through a long outline is dear, so it gives several points.
        let each = (self.segments().count() / 8).clamp(1, 4);
        let lines = count.div_ceil(each);
        for line in 0..lines {
            // A little off the middle, where corners tend to lie.
            let y = low.y + (high.y - low.y) * (line as f64 + 0.4871) / lines as f64;
            crossings.clear();
            self.near(y).iter().for_each(|segment| cross(segment, y, &mut crossings));
            crossings.sort_by(f64::total_cmp);
            let runs = || crossings.as_chunks::<2>().0.iter().map(|run| (run[0], run[1] - run[0]));
            let width: f64 = runs().map(|run| run.1).sum();
            for at in line * each..(line + 1) * each {
                let [across, along] = STEPS.map(|step| (0.5 + step * at as f64).fract());
                let mut left = across * width;
                let x = runs().find_map(|(start, length)| {
                    left -= length;
                    (left < 0.0).then_some(start + length + left)
                });
                let lever = |x: f64| if let Path::Revolution { .. } = self.path { x } else { 1.0 };
                points.extend(x.map(|x| (self.point(Vec2::new(x, y), along), width * lever(x))));
            }
        }
        points
    }
}

/// Adds the x of each place where a segment passes a height.
fn cross(segment: &Segment, y: f64, crossings: &mut Vec<f64>) {
    let Segment { from, to, bulge } = *segment;
    match segment.circle() {
        None if (from.y > y) != (to.y > y) => {
            crossings.push(from.x + (to.x - from.x) * (y - from.y) / (to.y - from.y))
        }
        Some((centre, radius)) if (y - centre.y).abs() < radius => {
            let half = (radius * radius - (y - centre.y).powi(2)).sqrt();
            let is_on_arc = |x: &f64| (to - from).perp(&(Vec2::new(*x, y) - from)) * bulge < 0.0;
            crossings.extend([centre.x - half, centre.x + half].into_iter().filter(is_on_arc));
        }
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::geometry::Frame;
    use crate::solid::outline::rectangle;

    fn share(sweep: &Sweep, counts: fn(&Vec3) -> bool) -> f64 {
        let points = sweep.spread(900);
        assert!(points.len() == 900 && points.iter().all(|(point, _)| sweep.contains(point)));
        points.iter().filter(|it| counts(&it.0)).map(|it| it.1).sum::<f64>()
            / points.iter().map(|it| it.1).sum::<f64>()
    }

    #[test]
    fn the_weights_give_shares_of_the_volume() {
        let rod =
            Sweep::revolution(Frame::WORLD, vec![rectangle([Vec2::zeros(), Vec2::new(10.0, 30.0)])]).unwrap();
        assert!((share(&rod, |point| point.xy().norm() < 5.0) - 0.25).abs() < 0.01);

        let circle = |radius: f64| Segment::arcs(Vec2::zeros(), Vec2::x() * radius, TAU).collect();
        let tube = Sweep::prism(Frame::WORLD, vec![circle(10.0), circle(9.0)], [0.0, 8.0]).unwrap();
        assert!((share(&tube, |point| point.x > 0.0 && point.z < 2.0) - 0.125).abs() < 0.01);
    }
}
