//! Geometric tolerances, put on the elements that they are about.

use super::limits::{TRIED, characteristic};
use super::{Draft, EntryId, Owner};
use crate::graph::{NodeId, Sorts};
use crate::inspection::tolerances::callout::callout;
use crate::inspection::{Characteristic, Control, Shape};
use crate::part::Tolerance;

fn is_segment(tolerance: &Tolerance, which: &str) -> bool {
    tolerance.details.get("composite").is_some_and(|own| own == which)
}

/// The place of the upper segment of a lower one's frame: the nearest on the same faces.
fn upper_of(all: &[Tolerance], lower: usize) -> Option<usize> {
    let is_upper = |at: &usize| {
        is_segment(&all[*at], "upper")
            && all[*at].kind == all[lower].kind
            && all[*at].faces == all[lower].faces
    };
    is_segment(&all[lower], "lower")
        .then(|| (0..lower).rev().chain(lower..all.len()).find(is_upper))
        .flatten()
}

impl Draft<'_> {
    /// One frame, or one segment of a composite frame, if its datums exist.
    fn segment(&mut self, tolerance: &Tolerance, controls: Control) -> Option<Characteristic> {
        let (zone, reference_system) = (tolerance.value?, self.system_of(&tolerance.datums));
        if reference_system.is_none() && !tolerance.datums.is_empty() {
            self.warn(format!(
                "{} names a datum that has no faces; it is kept as a note",
                callout(tolerance)
            ));
            return None;
        }
        let is_profile = matches!(controls, Control::SurfaceProfile | Control::LineProfile);
        let outside = tolerance
            .details
            .get("displacement")
            .and_then(|outside| outside.parse().ok())
            .unwrap_or(zone / 2.0);
        let limits = if is_profile { [outside - zone, outside] } else { [0.0, zone] };
        Some(Characteristic { reference_system, ..characteristic(controls, limits.map(Some), tolerance) })
    }

    /// Whether it has found its elements and datums. A lower segment is no tolerance by itself: it
    /// goes with its upper one, and else stays in words.
    pub(super) fn geometric(&mut self, tolerance: &Tolerance, controls: Control, nodes: &[NodeId]) -> bool {
        let all = &self.graph.body.tolerances[..];
        let place = tolerance
            .details
            .get("composite")
            .and_then(|_| all.iter().position(|own| std::ptr::eq(own, tolerance)));
        let has_datums = |draft: &mut Self, own: &Tolerance| {
            own.datums.is_empty() || draft.system_of(&own.datums).is_some()
        };
        if is_segment(tolerance, "lower") {
            let upper = place.and_then(|place| upper_of(all, place));
            return !nodes.is_empty()
                && has_datums(self, tolerance)
                && upper.is_some_and(|upper| has_datums(self, &all[upper]));
        }
        let Some(mut frame) = self.segment(tolerance, controls) else { return false };
        if let Some(place) = place {
            let lower = (0..all.len()).filter(|&lower| upper_of(all, lower) == Some(place));
            (frame.segments, frame.pattern) =
                (lower.filter_map(|lower| self.segment(&all[lower], controls)).collect(), place);
        }
        let entries = match controls {
            Control::Position | Control::Symmetry => self.located(nodes, controls),
            // A torus has only a section for its element.
            Control::SurfaceProfile => {
                let (tori, rest): (Vec<_>, Vec<_>) =
                    nodes.iter().partition(|&&node| self.graph.is(node, Sorts::TORUS));
                let mut entries = self.surfaces_of(&rest);
                tori.iter().for_each(|&torus| {
                    entries.extend(self.points(&[torus], self.owners[torus.index()], None, None))
                });
                entries
            }
            _ => self.surfaces_of(nodes),
        };
        entries.iter().for_each(|&entry| self.judge(entry, frame.clone()));
        !entries.is_empty()
    }

    /// What a tolerance of location is about: the middle of a width, a whole figure, or else each face.
    fn located(&mut self, nodes: &[NodeId], controls: Control) -> Vec<EntryId> {
        let mut entries = Vec::new();
        let mut left = nodes.to_vec();
        for node in nodes.iter().filter(|_| controls == Control::Position) {
            let is_whole = |entry: &&EntryId| {
                self.element(**entry).shape != Shape::Circle
                    && self.entries[**entry].nodes.iter().all(|node| left.contains(node))
            };
            if let Some(&figure) = self.figures.get(node).and_then(|figures| figures.iter().find(is_whole)) {
                left.retain(|node| !self.entries[figure].nodes.contains(node));
                entries.push(figure);
            }
        }
        let mut surfaces = self.surfaces_of(&left);
        while let Some(first) = surfaces.pop() {
            let is_plane = |entry: EntryId| self.element(entry).shape == Shape::Plane;
            let gap = |other: EntryId| (self.element(other).position - self.element(first).position).norm();
            let mut others: Vec<_> = surfaces
                .iter()
                .copied()
                .filter(|&other| is_plane(first) && is_plane(other))
                .take(TRIED)
                .collect();
            others.sort_by(|&a, &b| gap(a).total_cmp(&gap(b)));
            let width = others
                .into_iter()
                .find_map(|other| Some((other, self.middle([other, first], Owner::Dimensions)?)));
            surfaces.retain(|&entry| width.is_none_or(|(other, _)| other != entry));
            entries.push(width.map_or(first, |(_, middle)| middle));
        }
        entries
    }
}
