//! A plan's alignments as steps.

use std::borrow::Cow;

use super::{Aligning, Builder, Feature, Making, Source, Step};
use crate::inspection::elements::construct::constructed;
use crate::inspection::elements::rank::fixed_freedoms;
use crate::inspection::{
    Alignment, Construction, Element, Item, Method, Operation, ReferenceSystem, Setting,
};

impl<'a> Builder<'a> {
    /// The first alignment is the last to be set, and so the one that stays.
    pub(super) fn alignments(&mut self, items: &'a [Item]) {
        for item in items.iter().rev() {
            match item {
                Item::Alignment(alignment) => self.align(alignment),
                Item::ReferenceSystem(system)
                    if !system.targets.is_empty() && !self.aligned.contains(&*system.name) =>
                {
                    self.align_on_points(system);
                }
                _ => {}
            }
        }
    }

    fn align(&mut self, alignment: &'a Alignment) {
        let name = &*alignment.reference_system;
        let mut features = Vec::new();
        for reference in &alignment.references {
            let Some(feature) = self.reference(&reference.name, reference.members.first()) else {
                return self.warn(format!(
                    "the alignment {name} is left out: {} is not in the plan",
                    reference.name
                ));
            };
            if !features.contains(&feature) {
                features.push(feature);
            }
        }
        let fixed = fixed_freedoms(
            &features.iter().map(|&feature| self.program.element(feature)).collect::<Vec<_>>(),
        );
        // A plan that was made here has said so already.
        if fixed < 6 && alignment.line.is_some() {
            self.warn(format!("the alignment {name} fixes only {fixed} of the six degrees of freedom"));
        }
        let in_order = alignment.method == Method::ThreeTwoOne || features.len() < 3;
        if !self.set_up(name, features, in_order) && alignment.method != Method::BestFit {
            self.warn(format!("the alignment {name} becomes a best fit of its references"));
        }
    }

    /// Whether the features set the coordinates one after the other, and not by a best fit.
    fn set_up(&mut self, name: &'a str, features: Vec<usize>, in_order: bool) -> bool {
        let elements: Vec<_> = features.iter().map(|&feature| self.program.element(feature)).collect();
        let setting = Setting::of(&elements).filter(|_| in_order).map(|setting| {
            let directing = [0].into_iter().chain(setting.turn.map(|turn| turn.0));
            (setting, directing.map(|at| self.datum_on(features[at])).collect())
        });
        let is_set = setting.is_some();
        if !features.is_empty() {
            self.program.steps.push(Step::Align(Aligning { name, features, setting }));
        }
        is_set
    }

    /// A reference system of six points or more is an alignment by itself: a plane through three, a
    /// line through two, and a point.
    fn align_on_points(&mut self, system: &'a ReferenceSystem) {
        let name = &*system.name;
        if !system.elements.is_empty() || !system.datums.is_empty() {
            return;
        } else if system.targets.len() < 6 {
            return self.warn(format!(
                "{name} is no alignment: it has {} reference points, and needs six",
                system.targets.len()
            ));
        }
        let points: Vec<_> =
            system.targets[..6].iter().filter_map(|target| self.reference(&target.name, None)).collect();
        // A point that names no element has no normal, so the operator touches it.
        for &point in &points {
            let feature = &mut self.program.features[point];
            if matches!((&feature.source, &feature.element), (Source::Nominal, Cow::Owned(_))) {
                feature.source = Source::Measured;
            }
        }
        let mut through = |operation, role: &str, points: &[usize]| {
            let inputs: Vec<_> = points.iter().map(|&point| self.program.element(point)).collect();
            let element = Element {
                name: format!("{name}_{role}"),
                ..constructed(Construction::of(operation), &inputs)?
            };
            Some(self.add(Feature {
                element: Cow::Owned(element),
                source: Source::Made(Making::BestFit, points.into()),
                notes: &[],
            }))
        };
        let made = <[usize; 6]>::try_from(points).ok().and_then(|points| {
            Some(vec![
                through(Operation::Plane, "PLANE", &points[..3])?,
                through(Operation::Line, "LINE", &points[3..5])?,
                points[5],
            ])
        });
        let fixes = |made: &Vec<usize>| {
            fixed_freedoms(&made.iter().map(|&own| self.program.element(own)).collect::<Vec<_>>()) == 6
        };
        match made.filter(fixes) {
            Some(features) => {
                self.set_up(name, features, true);
            }
            None => self.warn(format!("{name} is no alignment: its first six points do not fix the part")),
        }
    }
}
