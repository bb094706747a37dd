//! Reference systems as lettered datums, and frames of up to three of them.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Builder, Feature, Source, Step};
use crate::geometry::Vec3;
use crate::inspection::{Element, InspectionPlan, Item, ReferenceSystem, Shape};

pub struct Datum {
    /// Capitals; those of a common datum are joined by `-`.
    pub label: String,
    pub features: Vec<usize>,
    /// The names of its targets, and their features.
    pub targets: Vec<(String, usize)>,
    /// The datums that a common one is made of.
    pub parts: Vec<usize>,
}

pub struct DatumFrame {
    pub name: String,
    /// In order of precedence, each with its label in the plan.
    pub datums: Vec<(usize, String)>,
}

#[derive(Default)]
pub struct Labels<'a> {
    /// The system that defines each of the plan's labels.
    defining: FxHashMap<&'a str, &'a ReferenceSystem>,
    /// The label of each element that is a datum by itself.
    of_element: FxHashMap<&'a str, &'a str>,
    datums: FxHashMap<&'a str, usize>,
    on_feature: FxHashMap<usize, usize>,
    frames: FxHashMap<&'a str, usize>,
    target_features: FxHashMap<&'a str, usize>,
    given: FxHashSet<String>,
    next_letter: usize,
}

fn systems(plan: &InspectionPlan) -> impl Iterator<Item = &ReferenceSystem> {
    plan.all().filter_map(|item| if let Item::ReferenceSystem(system) = item { Some(system) } else { None })
}

/// The label of a system that is one datum. A file does not say so, but one element, or a name
/// such as `A` or `A-B`, shows it.
fn own_label(system: &ReferenceSystem) -> Option<&str> {
    let lettered = system.name.split('-').all(|part| part.len() == 1);
    match &system.datums[..] {
        [label] => Some(label),
        [] if lettered || system.elements.len() == 1 => Some(&system.name),
        _ => None,
    }
}

/// `A` to `Z`, then `AA` and so on.
pub fn letters(number: usize) -> String {
    let last = char::from(b'A' + (number % 26) as u8);
    if number < 26 { last.into() } else { format!("{}{last}", letters(number / 26 - 1)) }
}

impl<'a> Labels<'a> {
    pub fn of(plan: &'a InspectionPlan) -> Self {
        let mut labels = Self::default();
        for (label, system) in systems(plan).filter_map(|system| Some((own_label(system)?, system))) {
            labels.defining.entry(label).or_insert(system);
            for element in &system.elements {
                labels.of_element.entry(element).or_insert(label);
            }
        }
        labels
    }

    /// The plan's own label where the formats allow it, and else a free one.
    fn give(&mut self, wish: &str) -> String {
        let allowed =
            |part: &str| (1..=2).contains(&part.len()) && part.bytes().all(|b| b.is_ascii_uppercase());
        let mut label = wish.to_owned();
        // DMIS has no label for a common datum of three.
        let mut free = wish.split('-').all(allowed) && wish.split('-').count() <= 2;
        while !(free && self.given.insert(label.clone())) {
            label = letters(self.next_letter);
            self.next_letter += 1;
            free = !self.defining.contains_key(&*label);
        }
        label
    }
}

impl<'a> Builder<'a> {
    /// The feature of an element or of a target. A target has no normal, so it can be touched only
    /// if an alignment says along which axis it holds.
    pub(super) fn reference(&mut self, name: &'a str, effect: Option<&String>) -> Option<usize> {
        let target = self.index.targets.get(name).copied();
        let named =
            |name: &str| self.index.elements.get(name).copied().filter(|element| element.shape.is_geometry());
        if let Some(element) = named(name).or_else(|| named(target?.element.as_deref()?)) {
            return Some(self.define(element));
        }
        if let Some(&feature) = self.labels.target_features.get(name) {
            return Some(feature);
        }
        let axis = effect
            .and_then(|effect| ["X", "Y", "Z"].iter().position(|axis| axis.eq_ignore_ascii_case(effect)));
        let point = Element::new(Shape::Point, target?.position, axis.map(|axis| Vec3::ith(axis, 1.0)));
        let source = if axis.is_some() { Source::Measured } else { Source::Nominal };
        let feature = self.add(Feature {
            element: Cow::Owned(Element { name: name.into(), ..point }),
            source,
            notes: &[],
        });
        self.labels.target_features.insert(name, feature);
        Some(feature)
    }

    fn new_datum(&mut self, wish: &str, datum: Datum) -> usize {
        let (label, at) = (self.labels.give(wish), self.program.datums.len());
        if let Some(&first) = datum.features.first() {
            self.labels.on_feature.entry(first).or_insert(at);
        }
        self.program.datums.push(Datum { label, ..datum });
        self.program.steps.push(Step::Label(at));
        at
    }

    fn datum(&mut self, label: &'a str) -> Option<usize> {
        if let Some(&datum) = self.labels.datums.get(label) {
            return Some(datum);
        }
        let system = *self.labels.defining.get(label)?;
        let parts = if label.contains('-') {
            label.split('-').filter_map(|part| self.datum(part)).collect()
        } else {
            Vec::new()
        };
        let mut features: Vec<_> =
            system.elements.iter().filter_map(|name| self.reference(name, None)).collect();
        let targets: Vec<_> = system
            .targets
            .iter()
            .filter_map(|t| Some((t.name.clone(), self.reference(&t.name, None)?)))
            .collect();
        if features.is_empty() {
            features.push(targets.first()?.1);
        }
        let datum = self.new_datum(label, Datum { label: String::new(), features, targets, parts });
        self.labels.datums.insert(label, datum);
        Some(datum)
    }

    /// The datum that a feature stands for, made if there is none.
    pub(super) fn datum_on(&mut self, feature: usize) -> usize {
        let label = self.labels.of_element.get(&*self.program.element(feature).name).copied();
        let known = label
            .and_then(|label| self.datum(label))
            .filter(|&datum| self.program.datums[datum].features[0] == feature);
        known.or_else(|| self.labels.on_feature.get(&feature).copied()).unwrap_or_else(|| {
            self.new_datum(
                "",
                Datum {
                    label: String::new(),
                    features: vec![feature],
                    targets: Vec::new(),
                    parts: Vec::new(),
                },
            )
        })
    }

    /// The frame of a reference system. One of points alone has no datums: its tolerances are
    /// judged in the alignment's coordinates.
    pub(super) fn frame(&mut self, name: &str) -> Option<usize> {
        let system = *self.index.systems.get(name)?;
        if let Some(&frame) = self.labels.frames.get(name) {
            return Some(frame);
        }
        let mut labels: Vec<&str> = system.datums.iter().map(String::as_str).collect();
        labels.extend(own_label(system).filter(|_| labels.is_empty()));
        let mut datums: Vec<_> =
            labels.iter().filter_map(|&label| Some((self.datum(label)?, label.to_owned()))).collect();
        for element in system.elements.iter().filter(|_| labels.is_empty()) {
            let labelled =
                self.labels.of_element.get(&**element).copied().and_then(|label| self.datum(label));
            let datum =
                labelled.or_else(|| self.reference(element, None).map(|feature| self.datum_on(feature)));
            if let Some(datum) = datum.filter(|datum| datums.iter().all(|known| known.0 != *datum)) {
                datums.push((datum, String::new()));
            }
        }
        if datums.len() > 3 {
            self.warn(format!("only the first three datums of {name} are kept"));
            datums.truncate(3);
        }
        self.labels.frames.insert(&system.name, self.program.frames.len());
        self.program.frames.push(DatumFrame { name: name.into(), datums });
        Some(self.program.frames.len() - 1)
    }

    /// The datums and targets that no tolerance has asked for.
    pub(super) fn remaining_datums(&mut self, plan: &'a InspectionPlan) {
        for system in systems(plan) {
            own_label(system).and_then(|label| self.datum(label));
            for target in &system.targets {
                self.reference(&target.name, None);
            }
        }
    }
}
