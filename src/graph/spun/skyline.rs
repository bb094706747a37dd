//! The upper envelope of lines and arcs over a line: at each height, the one with the greatest radius.

use crate::geometry::Vec2;
use crate::graph::NodeId;

/// Heights closer than this are one.
pub const SPECK: f64 = 1e-7;

/// A radius for each height. Points are (radius, height).
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Course {
    Line {
        through: Vec2,
        slope: f64,
    },
    /// The half of a circle that lies away from the axis, or towards it if `radius` is negative.
    Arc {
        centre: Vec2,
        radius: f64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    pub from: f64,
    pub to: f64,
    pub course: Course,
    /// The face that goes round the axis here. `None` where only a corner or ridge sweeps past.
    pub face: Option<NodeId>,
}

impl Stretch {
    /// `None` if the points lie at one height.
    pub fn line(a: Vec2, b: Vec2, face: Option<NodeId>) -> Option<Self> {
        let course = Course::Line { through: a, slope: (b.x - a.x) / (b.y - a.y) };
        ((b.y - a.y).abs() > SPECK).then_some(Self { from: a.y.min(b.y), to: a.y.max(b.y), course, face })
    }

    fn is_line(&self) -> bool {
        matches!(self.course, Course::Line { .. })
    }

    #[inline]
    pub fn radius_at(&self, height: f64) -> f64 {
        match self.course {
            Course::Line { through, slope } => through.x + (height - through.y) * slope,
            Course::Arc { centre, radius } => {
                centre.x + (radius * radius - (height - centre.y).powi(2)).max(0.0).sqrt().copysign(radius)
            }
        }
    }

    pub fn widest(&self) -> f64 {
        let summit = match self.course {
            Course::Line { .. } => self.from,
            Course::Arc { centre, .. } => centre.y.max(self.from).min(self.to),
        };
        self.radius_at(self.from).max(self.radius_at(self.to)).max(self.radius_at(summit))
    }

    /// Its least radius between two heights.
    #[inline]
    pub fn narrowest(&self, [from, to]: [f64; 2]) -> f64 {
        let (from, to) = (from.max(self.from), to.min(self.to));
        let ends = self.radius_at(from).min(self.radius_at(to));
        match self.course {
            Course::Line { .. } => ends,
            Course::Arc { centre, .. } => ends.min(self.radius_at(centre.y.max(from).min(to))),
        }
    }
}

/// The envelope, by rising height. `stretches` are best sorted by height, so that few overlap.
pub fn skyline(stretches: &[Stretch]) -> Vec<Stretch> {
    match stretches {
        _ if stretches.is_sorted_by(|a, b| a.to <= b.from) => stretches.to_vec(),
        _ if stretches.is_sorted_by(|a, b| b.to <= a.from) => stretches.iter().rev().copied().collect(),
        [a, b] => merged(&[*a], &[*b]),
        [a, b, c] => merged(&[*a], &merged(&[*b], &[*c])),
        _ => {
            let (first, second) = stretches.split_at(stretches.len() / 2);
            merged(&skyline(first), &skyline(second))
        }
    }
}

/// The envelope of two envelopes. Of two stretches that are equally wide, it has the first's.
pub fn merged<'a>(mut first: &'a [Stretch], mut second: &'a [Stretch]) -> Vec<Stretch> {
    let mut envelope = Vec::with_capacity(first.len() + second.len());
    let mut height = f64::NEG_INFINITY;
    loop {
        for side in [&mut first, &mut second] {
            *side = &side[side.iter().take_while(|it| it.to <= height + SPECK).count()..];
        }
        let heads = [first.first(), second.first()];
        let Some(start) = heads.iter().flatten().map(|it| it.from).reduce(f64::min) else { return envelope };
        height = height.max(start);
        let has_begun = |it: &Stretch| it.from <= height + SPECK;
        let ends = heads.iter().flatten().map(|it| if has_begun(it) { it.to } else { it.from });
        let end = ends.fold(f64::INFINITY, f64::min);
        match heads.map(|head| head.filter(|it| has_begun(it))) {
            [Some(a), Some(b)] if a.is_line() && b.is_line() => add_wider(&mut envelope, [a, b], height, end),
            [Some(a), Some(b)] => {
                let middle = (height + end) / 2.0;
                add_wider(&mut envelope, [a, b], height, middle);
                add_wider(&mut envelope, [a, b], middle, end);
            }
            [a, b] => a.or(b).into_iter().for_each(|only| add(&mut envelope, only, height, end)),
        }
        height = end;
    }
}

/// Between the heights, the two are taken to cross at most once.
fn add_wider(envelope: &mut Vec<Stretch>, [a, b]: [&Stretch; 2], from: f64, to: f64) {
    let lead = |height: f64| a.radius_at(height) - b.radius_at(height);
    let (start, end) = (lead(from), lead(to));
    if start * end >= 0.0 || start.abs().min(end.abs()) < SPECK {
        return add(envelope, if start + end >= -SPECK { a } else { b }, from, to);
    }
    let (mut low, mut high) = (from, to);
    let are_lines = a.is_line() && b.is_line();
    if are_lines {
        low += (to - from) * start / (start - end);
    }
    for _ in 0..if are_lines { 0 } else { 32 } {
        let middle = (low + high) / 2.0;
        *(if lead(middle) * start > 0.0 { &mut low } else { &mut high }) = middle;
    }
    let [before, after] = if start > 0.0 { [a, b] } else { [b, a] };
    add(envelope, before, from, low);
    add(envelope, after, low, to);
}

fn add(envelope: &mut Vec<Stretch>, stretch: &Stretch, from: f64, to: f64) {
    match envelope.last_mut() {
        Some(last)
            if (last.course, last.face) == (stretch.course, stretch.face) && from <= last.to + SPECK =>
        {
            last.to = to;
        }
        _ => envelope.push(Stretch { from, to, ..*stretch }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(a: [f64; 2], b: [f64; 2]) -> Stretch {
        Stretch::line(a.into(), b.into(), None).unwrap()
    }

    #[test]
    fn the_envelope_is_the_widest_of_all_at_each_height() {
        let course = Course::Arc { centre: Vec2::new(0.0, 30.0), radius: 8.0 };
        let all = [
            line([5.0, 0.0], [5.0, 40.0]),
            line([2.0, 2.0], [9.0, 16.0]),
            line([3.0, 5.0], [3.0, 9.0]),
            Stretch { from: 22.0, to: 38.0, course, face: None },
            line([1.0, 45.0], [2.0, 50.0]),
        ];
        let envelope = skyline(&all);
        let widest = |stretches: &[Stretch], height: f64| {
            let there = stretches.iter().filter(|it| (it.from..it.to).contains(&height));
            there.map(|it| it.radius_at(height)).fold(0.0, f64::max)
        };
        for height in (0..520).map(|step| f64::from(step) / 10.0 + 0.013) {
            assert!((widest(&envelope, height) - widest(&all, height)).abs() < 1e-6, "at {height}");
        }
        assert_eq!(envelope.len(), 6);
    }
}
