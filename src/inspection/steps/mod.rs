//! Stage 3: a plan as a sequence of steps, each of which needs only those before it. This is the form
//! in which measuring software thinks: a few kinds of construction, lettered datums, and distances
//! that are judged between features.

mod alignments;
mod balloons;
mod datums;
mod expand;
mod numbers;

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::Vec3;
use crate::inspection::{
    Characteristic, Control, Element, Index, InspectionPlan, Item, Operation, Setting, Shape, Style,
};
pub use balloons::{Balloon, limits_in_words};
pub use datums::{Datum, DatumFrame, letters};

/// Features, datums and frames are given by their places in these lists.
#[derive(Default)]
pub struct Program<'a> {
    pub features: Vec<Feature<'a>>,
    pub datums: Vec<Datum>,
    pub frames: Vec<DatumFrame>,
    pub steps: Vec<Step<'a>>,
    pub warnings: Vec<String>,
    /// The last balloon's number.
    pub numbered: usize,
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

impl<'a> Step<'a> {
    pub fn check(&self) -> Option<&Check<'a>> {
        if let Self::Judge(check) = self { Some(check) } else { None }
    }

    fn check_mut(&mut self) -> Option<&mut Check<'a>> {
        if let Self::Judge(check) = self { Some(check) } else { None }
    }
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
    /// The id of its feature, or the name of its set.
    pub set: &'a str,
    /// Its balloon's. Each lower segment has the next.
    pub number: usize,
    pub controls: Control,
    /// `None` for a size without limits.
    pub characteristic: Option<&'a Characteristic>,
    /// The element's feature, or the two that a distance or angle lies between, or all of a
    /// composite frame's.
    pub features: Vec<usize>,
    pub frame: Option<usize>,
    /// The lower segments, each with its frame.
    pub segments: Vec<(&'a Characteristic, Option<usize>)>,
}

impl Check<'_> {
    pub fn is_angle(&self) -> bool {
        self.controls == Control::Size && matches!(self.element.shape, Shape::Cone | Shape::Angle)
    }

    /// Of a dimension. A cone's is its included angle.
    pub fn nominal(&self) -> Option<f64> {
        match (self.controls, self.element.shape) {
            (Control::Size, Shape::Cone) => self.element.size.map(|half| 2.0 * half),
            (Control::Size, _) => self.element.size,
            (Control::Length, _) => self.element.length,
            (Control::Coordinate(axis), _) => Some(self.element.position[axis]),
            _ => None,
        }
    }

    /// The deviations. Those of an angle are in degrees, and a cone's are of its included angle.
    pub fn limits(&self) -> [Option<f64>; 2] {
        let factor = match (self.controls, self.element.shape, self.element.style) {
            (Control::Size, Shape::Cone, _) => 2.0,
            (Control::Size, _, Some(Style::Radians)) => 1f64.to_degrees(),
            _ => 1.0,
        };
        self.characteristic.map_or([None; 2], |c| [c.lower, c.upper].map(|limit| Some(limit? * factor)))
    }
}

impl<'a> Program<'a> {
    pub fn of(plan: &'a InspectionPlan) -> Self {
        Self::numbered_after(plan, 0)
    }

    /// With balloons that go on from those of earlier bodies.
    pub fn numbered_after(plan: &'a InspectionPlan, numbered: usize) -> Self {
        let system_of = |item: &'a Item| {
            if let Item::Alignment(own) = item { Some(&*own.reference_system) } else { None }
        };
        let index = Index::new(plan);
        let mut builder = Builder {
            bypassed: bypassed(plan, &index),
            index,
            aligned: plan.all().filter_map(system_of).collect(),
            program: Self { numbered, ..Self::default() },
            defined: FxHashMap::default(),
            labels: datums::Labels::of(plan),
            unnumbered: 0,
        };
        builder.block(&plan.items, "");
        builder.program.number_from(builder.unnumbered);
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

/// The sizes that a drawing shows of an element, and that are reported even without limits.
fn drawn_sizes(element: &Element) -> &'static [Control] {
    match element.shape {
        Shape::Distance | Shape::Angle => &[Control::Size],
        _ if element.faces.is_empty() => &[],
        Shape::Cylinder if element.sweep.is_none_or(|sweep| sweep.angle > 181.0) => &[Control::Size],
        Shape::Slot => &[Control::Size, Control::Length],
        _ => &[],
    }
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
    /// The reference systems that have an alignment.
    aligned: FxHashSet<&'a str>,
    /// The first step whose check has no number yet.
    unnumbered: usize,
}

impl<'a> Builder<'a> {
    fn warn(&mut self, warning: String) {
        self.program.warnings.push(warning);
    }

    /// A machine must know where the part is before it measures, so alignments come first.
    fn block(&mut self, items: &'a [Item], name: &'a str) {
        self.alignments(items);
        for item in items {
            match item {
                Item::Set(set) => {
                    let name = set.feature.as_ref().unwrap_or(&set.name);
                    self.program.steps.push(Step::Remark(name));
                    self.block(&set.items, name);
                    // A set of sets is a body.
                    if set.items.iter().any(|item| matches!(item, Item::Set(_))) {
                        self.program.number_from(self.unnumbered);
                        self.unnumbered = self.program.steps.len();
                    }
                }
                Item::Comment { text } => self.program.steps.push(Step::Remark(text)),
                Item::Element(element) if !self.bypassed.contains(&*element.name) => {
                    self.element(element, name)
                }
                _ => {}
            }
        }
    }

    fn element(&mut self, element: &'a Element, set: &'a str) {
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
        let is_gauged =
            judged.iter().any(|own| own.source.as_ref().is_some_and(|source| source.kind == "thread"));
        let is_open = |controls: &&Control| !is_gauged && judged.iter().all(|own| own.controls != **controls);
        let unlimited = drawn_sizes(element).iter().filter(is_open).map(|&controls| (controls, None));
        for (controls, characteristic) in judged.iter().map(|&own| (own.controls, Some(own))).chain(unlimited)
        {
            let mut frame_of =
                |own: &Characteristic| own.reference_system.as_deref().and_then(|name| self.frame(name));
            let frame = characteristic.and_then(&mut frame_of);
            let lower = characteristic.iter().flat_map(|own| &own.segments);
            let segments = lower.map(|segment| (segment, frame_of(segment))).collect();
            let check = Check {
                element,
                set,
                number: 0,
                controls,
                characteristic,
                features: features.clone(),
                frame,
                segments,
            };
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
}
