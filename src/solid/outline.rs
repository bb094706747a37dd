//! Lines and arcs in a plane, and the closed contours that they form.

use std::f64::consts::{PI, TAU};

use crate::geometry::{Vec2, atan2, sin_cos, tan, wrapped};

/// A bulge under this is a straight line.
const FLAT: f64 = 1e-9;

/// A line or an arc. The bulge is the tangent of a quarter of its angle, positive anticlockwise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Segment {
    pub from: Vec2,
    pub to: Vec2,
    pub bulge: f64,
}

/// Segments that join head to tail, and the last to the first.
pub type Contour = Vec<Segment>;

/// A quarter turn anticlockwise.
pub fn left_of(way: Vec2) -> Vec2 {
    Vec2::new(-way.y, way.x)
}

pub fn turned(way: Vec2, angle: f64) -> Vec2 {
    let (sin, cos) = sin_cos(angle);
    way * cos + left_of(way) * sin
}

impl Segment {
    pub fn line(from: Vec2, to: Vec2) -> Self {
        Self { from, to, bulge: 0.0 }
    }

    /// The arc that goes round `centre` by `sweep` radians, in pieces of at most a half circle.
    pub fn arcs(centre: Vec2, from: Vec2, sweep: f64) -> impl Iterator<Item = Self> {
        let count = (sweep.abs() / PI - 1e-9).ceil().clamp(1.0, 4.0);
        let at = move |step: u32| centre + turned(from - centre, sweep * f64::from(step) / count);
        let bulge = tan(sweep / count / 4.0);
        (0..count as u32).map(move |step| Self { from: at(step), to: at(step + 1), bulge })
    }

    /// The arc through three points, or the line if they are in one.
    pub fn through(from: Vec2, middle: Vec2, to: Vec2) -> Self {
        let (first, second) = (middle - from, to - middle);
        Self { from, to, bulge: tan(atan2(first.perp(&second), first.dot(&second)) / 2.0) }
    }

    pub fn is_line(&self) -> bool {
        self.bulge.abs() < FLAT
    }

    pub fn reversed(&self) -> Self {
        Self { from: self.to, to: self.from, bulge: -self.bulge }
    }

    /// The angle through which it turns.
    pub fn sweep(&self) -> f64 {
        if self.is_line() { 0.0 } else { 4.0 * atan2(self.bulge, 1.0) }
    }

    /// An arc's centre and radius.
    pub fn circle(&self) -> Option<(Vec2, f64)> {
        if self.is_line() {
            return None;
        }
        let offset = (1.0 - self.bulge * self.bulge) / (4.0 * self.bulge);
        let centre = (self.from + self.to) / 2.0 + left_of(self.to - self.from) * offset;
        Some((centre, (self.from - centre).norm()))
    }

    pub fn length(&self) -> f64 {
        self.circle().map_or((self.to - self.from).norm(), |(_, radius)| radius * self.sweep().abs())
    }

    /// The point at a share of the way, which may lie beyond its ends.
    pub fn point(&self, share: f64) -> Vec2 {
        match self.circle() {
            Some((centre, _)) => centre + turned(self.from - centre, self.sweep() * share),
            None => self.from.lerp(&self.to, share),
        }
    }

    /// The unit direction of travel there.
    pub fn tangent(&self, share: f64) -> Vec2 {
        let chord = (self.to - self.from).try_normalize(1e-300).unwrap_or(Vec2::x());
        if self.is_line() { chord } else { turned(chord, self.sweep() * (share - 0.5)) }
    }

    /// How far along the line or circle a point lies from the start. Round a circle it is never negative.
    pub fn run_to(&self, point: Vec2) -> f64 {
        let Some((centre, radius)) = self.circle() else {
            return (point - self.from).dot(&self.tangent(0.0));
        };
        let (start, end) = (self.from - centre, point - centre);
        wrapped(atan2(start.perp(&end), start.dot(&end)) * self.bulge.signum(), TAU) * radius
    }

    /// The stretch between two shares of the way.
    pub fn between(&self, start: f64, end: f64) -> Vec<Self> {
        match self.circle() {
            Some((centre, _)) => {
                Self::arcs(centre, self.point(start), self.sweep() * (end - start)).collect()
            }
            None => vec![Self::line(self.point(start), self.point(end))],
        }
    }

    pub fn distance(&self, point: Vec2) -> f64 {
        let chord = self.to - self.from;
        let Some((centre, radius)) = self.circle() else {
            let share = ((point - self.from).dot(&chord) / chord.norm_squared().max(1e-300)).clamp(0.0, 1.0);
            return (point - self.from - chord * share).norm();
        };
        let (offset, out) = (point - centre, (point - centre).norm());
        let on_circle = centre + offset * (radius / out.max(1e-300));
        if chord.perp(&(on_circle - self.from)) * self.bulge <= 0.0 {
            (out - radius).abs()
        } else {
            (point - self.from).norm().min((point - self.to).norm())
        }
    }

    /// Whether it comes this near to a point. Most are told by the box round their chord.
    #[inline]
    pub fn is_within(&self, distance: f64, point: Vec2) -> bool {
        let (half, offset) = ((self.to - self.from).abs() / 2.0, (point - (self.from + self.to) / 2.0).abs());
        let room = distance + 1.01 * self.bulge.abs() * (half.x + half.y);
        offset.x - half.x <= room && offset.y - half.y <= room && self.distance(point) <= distance
    }

    /// The greatest of `way · point`, for a unit `way`.
    pub fn high(&self, way: Vec2) -> f64 {
        let ends = self.from.dot(&way).max(self.to.dot(&way));
        let summit = self.circle().map(|(centre, radius)| centre + way * radius);
        let is_on = |summit: &Vec2| (self.to - self.from).perp(&(summit - self.from)) * self.bulge < 0.0;
        summit.filter(is_on).map_or(ends, |summit| summit.dot(&way))
    }

    /// Where the whole lines or circles of two segments meet. Those that miss by `slack` touch.
    pub fn meetings(&self, other: &Self, slack: f64) -> [Option<Vec2>; 2] {
        let chord_ends = |foot: Vec2, way: Vec2, off: f64, radius: f64| {
            let half = (radius * radius - off * off).max(0.0).sqrt();
            let half = if radius - off.abs() <= slack { 0.0 } else { half };
            [-half, half].map(|half| (off.abs() <= radius + slack).then(|| foot + way * half))
        };
        match (self.circle(), other.circle()) {
            (None, None) => {
                let (one, two) = (self.tangent(0.0), other.tangent(0.0));
                let turn = one.perp(&two);
                [
                    (turn.abs() > 1e-4).then(|| self.from + one * (other.from - self.from).perp(&two) / turn),
                    None,
                ]
            }
            (Some(_), None) => other.meetings(self, slack),
            (None, Some((centre, radius))) => {
                let way = self.tangent(0.0);
                let foot = self.from + way * (centre - self.from).dot(&way);
                chord_ends(foot, way, (centre - foot).norm(), radius)
            }
            (Some((centre, radius)), Some((its_centre, its_radius))) => {
                let Some(way) = (its_centre - centre).try_normalize(slack) else { return [None; 2] };
                let apart = (its_centre - centre).norm();
                let off = (apart * apart + radius * radius - its_radius * its_radius) / (2.0 * apart);
                chord_ends(centre + way * off, left_of(way), off, radius)
            }
        }
    }

    /// Whether two segments cross, further than `slack` from their ends.
    pub fn crosses(&self, other: &Self, slack: f64) -> bool {
        let is_within = |it: &Self, point: Vec2| (slack..it.length() - slack).contains(&it.run_to(point));
        let [first, second] = self.meetings(other, slack / 10.0);
        first != second
            && [first, second].into_iter().flatten().any(|at| is_within(self, at) && is_within(other, at))
    }

    /// Whether it flips the parity of a point, by its chord or by what it adds to that.
    fn flips(&self, point: Vec2) -> bool {
        let (a, b) = (self.from, self.to);
        let side = (b - a).perp(&(point - a));
        // A point on the chord's line counts as a little to the right of it and above, in both tests.
        let side = if side != 0.0 {
            side
        } else if a.y != b.y {
            a.y - b.y
        } else {
            b.x - a.x
        };
        let by_chord = (a.y > point.y) != (b.y > point.y) && side * (b.y - a.y) > 0.0;
        let in_circle = || self.circle().is_some_and(|(centre, radius)| (point - centre).norm() < radius);
        by_chord != (side * self.bulge < 0.0 && in_circle())
    }
}

/// The contour through some corners, with straight sides.
pub fn polygon(corners: &[Vec2]) -> Contour {
    let sides = corners.iter().zip(corners.iter().cycle().skip(1));
    sides.filter(|(from, to)| from != to).map(|(from, to)| Segment::line(*from, *to)).collect()
}

pub fn rectangle([low, high]: [Vec2; 2]) -> Contour {
    polygon(&[low, Vec2::new(high.x, low.y), high, Vec2::new(low.x, high.y)])
}

/// By parity, so that further contours are islands.
pub fn encloses<'a>(segments: impl IntoIterator<Item = &'a Segment>, point: Vec2) -> bool {
    segments.into_iter().fold(false, |inside, segment| inside != segment.flips(point))
}

/// The area that a contour goes round, positive anticlockwise, and its first moment in x.
pub fn area_and_moment(contour: &[Segment]) -> (f64, f64) {
    contour.iter().fold((0.0, 0.0), |(area, moment), segment| {
        let triangle = segment.from.perp(&segment.to) / 2.0;
        let (cap, cap_moment) = segment.circle().map_or((0.0, 0.0), |(centre, radius)| {
            let (sweep, chord) = (segment.sweep(), segment.to - segment.from);
            let cap = radius * radius * (sweep - sweep.sin()) / 2.0;
            (cap, cap * centre.x + chord.y * chord.norm_squared() / 12.0)
        });
        (area + triangle + cap, moment + triangle * (segment.from.x + segment.to.x) / 3.0 + cap_moment)
    })
}

pub fn area(contour: &[Segment]) -> f64 {
    area_and_moment(contour).0
}

pub fn reversed(segments: &[Segment]) -> Vec<Segment> {
    segments.iter().rev().map(Segment::reversed).collect()
}

/// The least and the greatest corner of the box round some segments.
pub fn bounds<'a>(segments: impl IntoIterator<Item = &'a Segment>) -> [Vec2; 2] {
    let nothing = [Vec2::repeat(f64::INFINITY), Vec2::repeat(f64::NEG_INFINITY)];
    segments.into_iter().fold(nothing, |[low, high], it| {
        let reach = |sign: f64| Vec2::new(it.high(Vec2::x() * sign), it.high(Vec2::y() * sign)) * sign;
        [low.inf(&reach(-1.0)), high.sup(&reach(1.0))]
    })
}

/// Few lines and arcs that pass within `slack` of each point of a finely sampled curve.
pub fn follow(points: &[Vec2], slack: f64, segments: &mut Vec<Segment>) {
    let (Some(&from), Some(&to)) = (points.first(), points.last()) else { return };
    let middle = points.len() / 2;
    let fits =
        |it: &Segment| it.bulge.abs() <= 1.0 && points.iter().all(|point| it.distance(*point) <= slack);
    match [Segment::line(from, to), Segment::through(from, points[middle], to)].into_iter().find(fits) {
        Some(segment) => segments.extend((from != to).then_some(segment)),
        None if points.len() > 2 => {
            follow(&points[..=middle], slack, segments);
            follow(&points[middle..], slack, segments);
        }
        None => {}
    }
}

/// The same for a curve that is costly to sample. It is looked at in `steps` even steps at least, and
/// more closely only where a piece would be judged by fewer than three points.
pub fn follow_curve(at: impl Fn(f64) -> Vec2, steps: usize, slack: f64) -> Vec<Segment> {
    const FINEST: usize = 128;
    let (mut known, mut segments) = ([None; FINEST + 1], Vec::new());
    let mut point = |step: usize| *known[step].get_or_insert_with(|| at(step as f64 / FINEST as f64));
    let (widest, mut start, mut length) = (FINEST / steps.next_power_of_two().min(FINEST), 0, FINEST);
    while start < FINEST {
        let [from, middle, to] = [0, length / 2, length].map(|step| point(start + step));
        let stride = (length / 4).clamp(1, widest);
        let mut fits = |it: &Segment| {
            let mut inner = (start + stride..start + length).step_by(stride);
            it.bulge.abs() <= 1.0 && inner.all(|step| it.distance(point(step)) <= slack)
        };
        let line = Some(Segment::line(from, to)).filter(&mut fits);
        match line.or_else(|| Some(Segment::through(from, middle, to)).filter(fits)) {
            Some(segment) => {
                segments.extend((from != to).then_some(segment));
                start += length;
                length = start.isolate_lowest_one();
            }
            None => length /= 2,
        }
    }
    segments
}

/// The same contour without gaps, specks, or corners in the middle of a straight side.
pub fn tidied(contour: Contour, slack: f64) -> Contour {
    let goes_on = |a: &Segment, b: &Segment| {
        a.is_line() && b.is_line() && a.tangent(1.0).perp(&b.tangent(0.0)).abs() < 1e-7
    };
    let mut tidy = Contour::with_capacity(contour.len());
    for segment in contour.into_iter().filter(|it| (it.to - it.from).norm() > slack) {
        match tidy.last_mut() {
            Some(last) if goes_on(last, &segment) => {
                last.to = segment.to;
                tidy.pop_if(|last| (last.to - last.from).norm() <= slack);
            }
            _ => tidy.push(segment),
        }
    }
    if tidy.len() > 2 && goes_on(&tidy[tidy.len() - 1], &tidy[0]) {
        tidy[0].from = tidy.pop().map_or(tidy[0].from, |last| last.from);
    }
    for at in 0..tidy.len() {
        tidy[at].to = tidy[(at + 1) % tidy.len()].from;
    }
    tidy
}
