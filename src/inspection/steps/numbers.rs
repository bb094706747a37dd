//! Each characteristic once, under the number of its balloon.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Check, Program, Source, Step};
use crate::inspection::{Control, Shape};
use crate::part::FaceNumber;

impl Program<'_> {
    /// The measured features that a feature rests on.
    pub fn touched(&self, feature: usize) -> Vec<usize> {
        let (mut found, mut open, mut seen) = (Vec::new(), vec![feature], FxHashSet::default());
        while let Some(next) = open.pop() {
            match &self.features[next].source {
                _ if !seen.insert(next) => {}
                Source::Made(_, from) => open.extend(from.iter().rev()),
                Source::Measured => found.push(next),
                Source::Nominal => {}
            }
        }
        found
    }

    fn faces_of(&self, check: &Check) -> Vec<FaceNumber> {
        let touched = check.features.iter().flat_map(|&feature| self.touched(feature));
        touched.flat_map(|feature| self.element(feature).faces.iter().copied()).collect()
    }

    /// Finishes the checks from this step on, which are one body's.
    pub(super) fn number_from(&mut self, first: usize) {
        let mut steps = self.steps.split_off(first);
        self.drop_repeats(&mut steps);
        gather_patterns(&mut steps);
        let mut checks: Vec<_> = steps.iter_mut().filter_map(Step::check_mut).collect();
        // The drawing's own come first, so that their numbers do not depend on a general class.
        checks.sort_by_key(|check| {
            check.characteristic.map_or(2, |own| u8::from(own.detail("standard").is_some()))
        });
        for check in checks {
            check.number = self.numbered + 1;
            self.numbered += 1 + check.segments.len();
        }
        self.steps.append(&mut steps);
    }

    /// The CAQ CSV has a hole's limits on its circle and on its cylinder, a keyway's on its slot and
    /// between its walls, and a shared face in two sets. Each is one characteristic.
    fn drop_repeats(&self, steps: &mut Vec<Step>) {
        let what = |check: &Check| {
            (
                check.characteristic.map(|own| own.name.clone()),
                check.nominal().map(|size| (size * 1e3).round() as i64),
            )
        };
        let is_size = |check: &Check| matches!(check.controls, Control::Size | Control::Length);
        let solid = steps
            .iter()
            .filter_map(Step::check)
            .filter(|check| is_size(check) && !check.element.shape.is_figure());
        let shown: FxHashSet<_> = solid
            .flat_map(|check| self.faces_of(check).into_iter().map(move |face| (what(check), face)))
            .collect();
        let mut seen = FxHashSet::default();
        steps.retain(|step| {
            let Some(check @ Check { element, .. }) =
                step.check().filter(|check| !check.element.faces.is_empty())
            else {
                return true;
            };
            let is_shown = element.shape.is_figure()
                && is_size(check)
                && element.faces.iter().any(|&face| shown.contains(&(what(check), face)));
            let place = (element.shape == Shape::Point).then(|| element.position.map(f64::to_bits));
            !is_shown
                && seen.insert((what(check), check.controls, element.shape, element.faces.clone(), place))
        });
    }
}

/// A composite frame holds its features to each other, so they are judged together, after the last.
fn gather_patterns(steps: &mut Vec<Step>) {
    let frame_of = |check: &Check| {
        check.characteristic.filter(|own| !own.segments.is_empty()).map(|own| own.name.clone())
    };
    let mut patterns: FxHashMap<String, Vec<usize>> = FxHashMap::default();
    for check in steps.iter().filter_map(Step::check) {
        if let Some(name) = frame_of(check) {
            patterns.entry(name).or_default().extend(&check.features);
        }
    }
    steps.retain_mut(|step| {
        let Some((name, check)) = step.check_mut().and_then(|check| Some((frame_of(check)?, check))) else {
            return true;
        };
        let is_last = patterns.get(&name).is_some_and(|features| features.last() == check.features.last());
        if is_last {
            check.features = patterns.remove(&name).unwrap_or_default();
        }
        is_last
    });
}
