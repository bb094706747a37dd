//! From loose lines and arcs to closed contours of as few as will do.

use std::f64::consts::TAU;

use crate::geometry::{BoxTree, Extent, Vec2};
use crate::solid::outline::bounds;
use crate::solid::{Contour, Segment};

/// What strays less than this many millimetres from one line or circle is on it.
const ON_IT: f64 = 1e-3;

pub fn spot(point: Vec2) -> Extent {
    Extent::of([point.push(0.0)])
}

pub fn extent(segment: &Segment) -> Extent {
    Extent::of(bounds([segment]).map(|corner| corner.push(0.0)))
}

/// Both lists, less the stretches along which an `added` segment and another run against each other.
/// Those of `own` do not cancel among themselves: they are the two sides of a slit.
pub fn without_pairs(own: Contour, added: Contour, slack: f64) -> Contour {
    let ends: Vec<Vec2> = own.iter().chain(&added).flat_map(|it| [it.from, it.to]).collect();
    let tree = BoxTree::new(ends.iter().map(|end| spot(*end)));
    let split = |segment: &Segment| {
        let (length, mut runs) = (segment.length(), Vec::new());
        tree.overlapping(&extent(segment).grown(slack), &mut |at| {
            runs.extend((segment.distance(ends[at]) <= slack).then(|| segment.run_to(ends[at])));
        });
        runs.retain(|run| (slack..length - slack).contains(run));
        runs.sort_by(f64::total_cmp);
        runs.dedup_by(|a, b| *a - *b < slack);
        let shares: Vec<f64> =
            [0.0].into_iter().chain(runs.iter().map(|run| run / length)).chain([1.0]).collect();
        shares.windows(2).flat_map(|pair| segment.between(pair[0], pair[1])).collect::<Contour>()
    };
    let mut pieces: Contour = own.iter().flat_map(split).collect();
    let first_added = pieces.len();
    pieces.extend(added.iter().flat_map(split));
    let middles = BoxTree::new(pieces.iter().map(|it| spot(it.point(0.5))));
    let mut is_left = vec![true; pieces.len()];
    for (at, piece) in pieces.iter().enumerate().skip(first_added) {
        middles.overlapping(&spot(piece.point(0.5)).grown(slack), &mut |other| {
            let Segment { from, to, .. } = pieces[other];
            let opposes = (from - piece.to).norm() <= slack && (to - piece.from).norm() <= slack;
            if opposes && other != at && is_left[at] && is_left[other] {
                (is_left[at], is_left[other]) = (false, false);
            }
        });
    }
    pieces.into_iter().zip(is_left).filter_map(|(piece, is_left)| is_left.then_some(piece)).collect()
}

/// Joins segments head to tail. `None` if an end is left over.
pub fn chained(segments: Contour, slack: f64) -> Option<Vec<Contour>> {
    let starts = BoxTree::new(segments.iter().map(|it| spot(it.from)));
    let (mut is_free, mut contours) = (vec![true; segments.len()], Vec::new());
    // A speck that is passed over starts no contour of its own.
    for first in (0..segments.len()).filter(|at| segments[*at].length() > slack) {
        let (mut contour, mut next) = (Contour::new(), Some(first).filter(|first| is_free[*first]));
        while let Some(at) = next.take() {
            is_free[at] = false;
            contour.push(segments[at]);
            let (end, closing) = (segments[at].to, (segments[first].from - segments[at].to).norm());
            let mut least = closing.min(slack);
            starts.overlapping(&spot(end).grown(slack), &mut |other| {
                // In a slit two may start at one point, and the one that followed before is right.
                let gap = (segments[other].from - end).norm() - if other == at + 1 { ON_IT } else { 0.0 };
                if is_free[other] && gap < least {
                    (least, next) = (gap, Some(other));
                }
            });
            if next.is_none() && closing > slack {
                return None;
            }
        }
        contours.extend((!contour.is_empty()).then_some(contour));
    }
    Some(contours)
}

/// One line or arc, which unlike a segment may go all the way round.
struct Run {
    first: Segment,
    to: Vec2,
    sweep: f64,
}

impl Run {
    fn takes(&self, next: &Self) -> bool {
        match (self.first.circle(), next.first.circle()) {
            (None, None) => Segment::line(self.first.from, next.to).distance(self.to) < ON_IT / 2.0,
            (Some((centre, radius)), Some((other, its_radius))) => {
                self.sweep * next.sweep > 0.0
                    && (centre - other).norm() + (radius - its_radius).abs() < 2.0 * ON_IT
            }
            _ => false,
        }
    }
}

/// The contour without gaps or specks, and with each line and arc in one piece. Arcs over a half
/// circle come in two, so a whole circle is two halves.
pub fn simplified(contour: &[Segment]) -> Contour {
    let mut runs: Vec<Run> = Vec::new();
    for &first in contour.iter().filter(|it| it.length() > ON_IT) {
        let next = Run { first, to: first.to, sweep: first.sweep() };
        match runs.last_mut() {
            Some(last) if last.takes(&next) => (last.to, last.sweep) = (next.to, last.sweep + next.sweep),
            _ => runs.push(next),
        }
    }
    if let [first, .., last] = &mut runs[..]
        && last.takes(first)
    {
        (first.first, first.sweep) = (last.first, first.sweep + last.sweep);
        runs.pop();
    }
    let mut segments = Contour::new();
    for run in &runs {
        match run.first.circle() {
            Some((centre, radius)) if runs.len() == 1 => {
                segments.extend(Segment::arcs(centre, centre + Vec2::x() * radius, TAU.copysign(run.sweep)));
            }
            Some((centre, _)) => segments.extend(Segment::arcs(centre, run.first.from, run.sweep)),
            None => segments.push(Segment::line(run.first.from, run.to)),
        }
    }
    // A line gives way to close a gap, so that arcs keep their radius.
    for at in 0..segments.len() {
        let next = (at + 1) % segments.len();
        if segments[next].is_line() && !segments[at].is_line() {
            segments[next].from = segments[at].to;
        } else {
            segments[at].to = segments[next].from;
        }
    }
    segments
}
