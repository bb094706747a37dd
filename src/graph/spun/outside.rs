//! What lies outside the spun outline. It is air by its making, so it needs no test.

use super::Spun;
use super::skyline::{Course, Stretch, skyline};
use crate::geometry::Vec2;
use crate::solid::outline::{follow, tidied};
use crate::solid::{Contour, Segment};

/// Runs of chords are followed by arcs to this many millimetres.
const FIT: f64 = 0.002;

impl Spun {
    /// The contours, in (radius, height), of what lies outside the outline and between two radii.
    /// They run on beyond the heights for as long as the outline stays within the lesser radius.
    pub fn outside(&self, [from, to]: [f64; 2], [inner, outer]: [f64; 2]) -> Vec<Contour> {
        let is_within = |it: &&Stretch| it.widest() <= inner + self.slack;
        let first = self.stretches.partition_point(|it| it.to <= from + self.slack);
        let last = self.stretches.partition_point(|it| it.from < to - self.slack).max(first);
        let from =
            self.stretches[..first].iter().rev().take_while(is_within).last().map_or(from, |it| it.from);
        let to = self.stretches[last..].iter().take_while(is_within).last().map_or(to, |it| it.to);

        let level = |radius: f64| Stretch::line(Vec2::new(radius, from), Vec2::new(radius, to), None);
        let clipped = |it: &Stretch| Stretch { from: it.from.max(from), to: it.to.min(to), ..*it };
        let standing = self.stretches[first..last].iter().filter(|it| !is_within(it)).map(clipped);
        let floor = skyline(&level(inner).into_iter().chain(standing).collect::<Vec<_>>());
        let is_full = |it: &Stretch| {
            [it.from, (it.from + it.to) / 2.0, it.to].iter().all(|at| it.radius_at(*at) >= outer - self.slack)
        };
        floor.split(is_full).filter_map(|run| contour(run, outer, self.slack)).collect()
    }
}

/// Up along the stretches, and back along `outer`.
fn contour(run: &[Stretch], outer: f64, slack: f64) -> Option<Contour> {
    let (from, to) = (run.first()?.from, run.last()?.to);
    let mut contour = Contour::new();
    let mut last = Vec2::new(outer, from);
    for curve in run.chunk_by(|a, b| are_chords(a, b, slack)) {
        let point = |it: &Stretch, height: f64| Vec2::new(it.radius_at(height).min(outer), height);
        let start = point(&curve[0], curve[0].from);
        contour.push(Segment::line(last, start));
        let points: Vec<Vec2> = [start].into_iter().chain(curve.iter().map(|it| point(it, it.to))).collect();
        last = points[points.len() - 1];
        match curve {
            [arc @ Stretch { course: Course::Arc { .. }, .. }] => {
                contour.push(Segment::through(start, point(arc, (arc.from + arc.to) / 2.0), last));
            }
            [Stretch { face: Some(_), .. }, ..] => follow(&points, FIT, &mut contour),
            _ => contour.push(Segment::line(start, last)),
        }
    }
    let corners = [last, Vec2::new(outer, to), Vec2::new(outer, from)];
    contour.extend(corners.windows(2).map(|pair| Segment::line(pair[0], pair[1])));
    Some(tidied(contour, slack / 2.0)).filter(|it| it.len() > 1)
}

/// Whether two stretches are chords of one face's curve.
fn are_chords(a: &Stretch, b: &Stretch, slack: f64) -> bool {
    let is_line = |it: &Stretch| matches!(it.course, Course::Line { .. });
    let meet = (a.radius_at(a.to) - b.radius_at(b.from)).abs() <= slack;
    a.face.is_some() && a.face == b.face && is_line(a) && is_line(b) && meet
}
