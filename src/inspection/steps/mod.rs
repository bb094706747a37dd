//! Stage 3: a plan as a sequence of steps, each of which needs only those before it. This is the form
//! in which measuring software thinks: a few kinds of construction, lettered datums, and distances
//! that are judged between features.

mod datums;
mod expand;

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::Vec3;
use crate::inspection::{
    Alignment, Characteristic, Control, Element, Index, InspectionPlan, Item, Method, Operation, Setting,
    Shape, Style,
};
pub use datums::{Datum, DatumFrame, letters};

/// Features, datums and frames are given by their places in these lists.
#[derive(Default)]
pub struct Program<'a> {
    pub features: Vec<Feature<'a>>,
    pub datums: Vec<Datum>,
    pub frames: Vec<DatumFrame>,
    pub steps: Vec<Step<'a>>,
    pub warnings: Vec<String>,
}

pub struct Feature<'a> {
    pub element: Cow<'a, Element>,
    pub source: Source,
    /// The lines of its text.
    pub notes: &'a [String],
}

pub enum Source {
    Measured,
    /// Taken as drawn.
    Nominal,
    Made(Making, Vec<usize>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Making {
    Middle,
    /// Of the first on the second.
    Projection,
    /// Of a line with a line or plane, or of two planes.
    Intersection,
    Move(Vec3),
    BestFit,
    /// The plane parallel to the first and through the second.
    Parallel,
}

pub enum Step<'a> {
    Remark(&'a str),
    Define(usize),
    Label(usize),
    Align(Aligning<'a>),
    Judge(Check<'a>),
}

pub struct Aligning<'a> {
    pub name: &'a str,
    pub features: Vec<usize>,
    /// With the datums that level and turn. Without it, the features are fitted all at once.
    pub setting: Option<(Setting, Vec<usize>)>,
}

/// One value to report.
pub struct Check<'a> {
    pub element: &'a Element,
    /// `None` for a distance or angle without limits.
    pub characteristic: Option<&'a Characteristic>,
    /// The element's feature, or the two that a distance or angle lies between.
    pub features: Vec<usize>,
    pub frame: Option<usize>,
}

impl Check<'_> {
    pub fn controls(&self) -> Control {
        self.characteristic.map_or(Control::Size, |characteristic| characteristic.controls)
    }

    /// The deviations. Those of an angle are in degrees, and a cone's are of its included angle.
    pub fn limits(&self) -> [Option<f64>; 2] {
        let factor = match (self.controls(), self.element.shape, self.element.style) {
            (Control::Size, Shape::Cone, _) => 2.0,
            (Control::Size, _, Some(Style::Radians)) => 1f64.to_degrees(),
            _ => 1.0,
        };
        self.characteristic.map_or([None; 2], |c| [c.lower, c.upper].map(|limit| Some(limit? * factor)))
    }
}

impl<'a> Program<'a> {
    pub fn of(plan: &'a InspectionPlan) -> Self {
        let index = Index::new(plan);
        let mut builder = Builder {
            bypassed: bypassed(plan, &index),
            index,
            program: Self::default(),
            defined: FxHashMap::default(),
            labels: datums::Labels::of(plan),
        };
        builder.block(&plan.items);
        builder.remaining_datums(plan);
        if plan.all().any(|item| matches!(item, Item::Strategy(_) | Item::Link(_))) {
            builder.warn("measuring strategies (MST) and links to CAD faces (LTT) are left out".into());
        }
        builder.program
    }

    pub fn element(&self, feature: usize) -> &Element {
        &self.features[feature].element
    }

    /// The nominal angle between a check's feature and its first datum, in degrees.
    pub fn angle_to_datum(&self, check: &Check) -> Option<f64> {
        let datum = &self.datums[self.frames[check.frame?].datums.first()?.0];
        let (own, other) = (check.element, self.element(*datum.features.first()?));
        let between = own.unit_direction()?.dot(&other.unit_direction()?).abs().min(1.0).acos().to_degrees();
        Some(if own.shape.is_axial() == other.shape.is_axial() { between } else { 90.0 - between })
    }
}

/// The two elements that a distance or angle is really between. The CAQ CSV has distances only
/// between points, so it goes by way of a foot on a plane, or a point moved along an axis.
fn ends<'a>(index: &Index<'a>, element: &Element) -> Option<[&'a Element; 2]> {
    let [first, second] = index.inputs(element)?.try_into().ok()?;
    let beyond = || match (second.construction.as_ref()?, &index.inputs(second)?[..]) {
        (made, [point, plane]) if made.operation == Operation::Project => {
            (point.name == first.name && plane.shape == Shape::Plane).then_some(*plane)
        }
        (made, [axis]) if made.operation == Operation::Move && axis.shape.is_axial() => {
            let direction = axis.unit_direction()?;
            let slides = made.offset?.cross(&direction).norm() < 2e-3;
            (slides && (second.position - first.position).dot(&direction).abs() < 2e-3).then_some(*axis)
        }
        _ => None,
    };
    let is_detour = element.shape == Shape::Distance && second.tolerance.is_none();
    Some([first, beyond().filter(|_| is_detour).unwrap_or(second)])
}

/// The points that such distances go by. They become features only if something else needs them.
fn bypassed<'a>(plan: &'a InspectionPlan, index: &Index<'a>) -> FxHashSet<&'a str> {
    let detour = |element: &'a Element| {
        let stated = element.construction.as_ref()?.inputs.get(1)?;
        (ends(index, element)?[1].name != *stated).then_some(&**stated)
    };
    plan.elements().filter(|element| element.shape == Shape::Distance).filter_map(detour).collect()
}

struct Builder<'a> {
    index: Index<'a>,
    program: Program<'a>,
    bypassed: FxHashSet<&'a str>,
    /// Each element's feature, by its address, since names may repeat. `None` while it is under way.
    defined: FxHashMap<*const Element, Option<usize>>,
    labels: datums::Labels<'a>,
}

impl<'a> Builder<'a> {
    fn warn(&mut self, warning: String) {
        self.program.warnings.push(warning);
    }

    /// A machine must know where the part is before it measures, so alignments come first.
    fn block(&mut self, items: &'a [Item]) {
        // The first alignment is the last to be set, and so the one that stays.
        for item in items.iter().rev() {
            if let Item::Alignment(alignment) = item {
                self.align(alignment);
            }
        }
        for item in items {
            match item {
                Item::Set(set) => {
                    self.program.steps.push(Step::Remark(set.feature.as_ref().unwrap_or(&set.name)));
                    self.block(&set.items);
                }
                Item::Comment { text } => self.program.steps.push(Step::Remark(text)),
                Item::Element(element) if !self.bypassed.contains(&*element.name) => self.element(element),
                _ => {}
            }
        }
    }

    fn element(&mut self, element: &'a Element) {
        let features = match element.shape {
            Shape::View | Shape::Section => return,
            Shape::Distance | Shape::Angle => {
                let ends =
                    ends(&self.index, element).filter(|ends| ends.iter().all(|end| end.shape.is_geometry()));
                let Some(ends) = ends else {
                    return self
                        .warn(format!("{} is left out: it does not say what it lies between", element.name));
                };
                ends.map(|end| self.define(end)).into()
            }
            _ => vec![self.define(element)],
        };
        let judged = self.index.judged_on(element);
        if judged.is_empty() && !element.shape.is_geometry() {
            self.program.steps.push(Step::Judge(Check {
                element,
                characteristic: None,
                features,
                frame: None,
            }));
            return;
        }
        for characteristic in judged {
            let frame = characteristic.reference_system.as_deref().and_then(|name| self.frame(name));
            let check =
                Check { element, characteristic: Some(characteristic), features: features.clone(), frame };
            self.program.steps.push(Step::Judge(check));
        }
    }

    /// The feature of an element, defined now with all that it needs unless that was done before.
    fn define(&mut self, wanted: &'a Element) -> usize {
        let mut stack = vec![(wanted, false)];
        while let Some((element, ready)) = stack.pop() {
            let inputs = self.index.inputs(element);
            if ready {
                let feature = self.feature_of(element, inputs);
                self.defined.insert(element, Some(feature));
            } else if !self.defined.contains_key(&std::ptr::from_ref(element)) {
                self.defined.insert(element, None);
                stack.push((element, true));
                stack.extend(
                    inputs.into_iter().flatten().rev().filter(|i| i.shape.is_geometry()).map(|i| (i, false)),
                );
            }
        }
        self.defined[&std::ptr::from_ref(wanted)].expect("nothing is under way between two calls")
    }

    fn feature_of(&mut self, element: &'a Element, inputs: Option<Vec<&'a Element>>) -> usize {
        let source = match &element.construction {
            None if element.is_measured() => Source::Measured,
            None => Source::Nominal,
            Some(_) => self.expand(element, inputs).unwrap_or_else(|cause| {
                self.warn(format!("{} is written as drawn, and not constructed: {cause}", element.name));
                Source::Nominal
            }),
        };
        let text = element.text.as_deref().and_then(|name| self.index.texts.get(name));
        self.add(Feature {
            element: Cow::Borrowed(element),
            source,
            notes: text.map_or(&[], |text| &text.lines),
        })
    }

    fn add(&mut self, feature: Feature<'a>) -> usize {
        self.program.steps.push(Step::Define(self.program.features.len()));
        self.program.features.push(feature);
        self.program.features.len() - 1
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
        let elements: Vec<_> = features.iter().map(|&feature| self.program.element(feature)).collect();
        let in_order = alignment.method == Method::ThreeTwoOne || elements.len() < 3;
        let setting = Setting::of(&elements).filter(|_| in_order).map(|setting| {
            let directing = [0].into_iter().chain(setting.turn.map(|turn| turn.0));
            (setting, directing.map(|at| self.datum_on(features[at])).collect())
        });
        if setting.is_none() && alignment.method != Method::BestFit {
            self.warn(format!("the alignment {name} becomes a best fit of its references"));
        }
        if !features.is_empty() {
            self.program.steps.push(Step::Align(Aligning { name, features, setting }));
        }
    }
}
