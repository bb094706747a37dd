//! The inspection plan, worded as the page's tab lists it.

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::error::Result;
use crate::features::{Param, Study, Units};
use crate::inspection::steps::Program;
use crate::inspection::{Element, InspectOptions, InspectionPlan, Item, Probe, Shape, plan_body};
use crate::options::Deadline;
use crate::part::FaceNumber;

/// The places among which the page finds one for a balloon's leader.
const LEADER_PLACES: usize = 8;

/// The elements that measure one feature, or that set up the datums.
#[derive(Serialize)]
pub struct ElementSet {
    name: String,
    feature: Option<String>,
    elements: Vec<ElementRow>,
}

#[derive(Serialize)]
struct ElementRow {
    name: String,
    shape: Shape,
    /// Such as `Ø8` or `8 × 32`.
    nominal: String,
    /// The names of the elements that it is constructed from.
    inputs: Vec<String>,
    balloons: Vec<BalloonView>,
    faces: Vec<FaceNumber>,
    probes: Vec<Probe>,
}

#[derive(Serialize)]
struct BalloonView {
    number: usize,
    text: String,
    limited: bool,
    probes: Vec<Probe>,
}

fn nominal(element: &Element, units: Units) -> String {
    let Some(size) = element.size else { return String::new() };
    let length = |length: f64| Param::Length(length).shown(units);
    match (element.shape, element.length) {
        (Shape::Cone | Shape::Angle, _) => Param::Angle(size).shown(units),
        (Shape::Cylinder, Some(along)) => format!("Ø{} × {}", length(size), length(along)),
        (Shape::Circle | Shape::Cylinder | Shape::Sphere, _) => format!("Ø{}", length(size)),
        (_, Some(along)) => format!("{} × {}", length(size), length(along)),
        (_, None) => length(size),
    }
}

/// The inspection of one body after the other, whose balloons are numbered on.
pub struct Inspecting<'a> {
    pub wishes: &'a InspectOptions,
    pub numbered: usize,
}

impl Inspecting<'_> {
    pub fn sets(&mut self, study: &mut Study, units: Units, deadline: &Deadline) -> Result<Vec<ElementSet>> {
        plan_body(study, self.wishes, deadline).map(|plan| element_sets(&plan, units, &mut self.numbered))
    }
}

fn element_sets(plan: &InspectionPlan, units: Units, numbered: &mut usize) -> Vec<ElementSet> {
    let program = Program::numbered_after(plan, *numbered);
    *numbered = program.numbered;
    let mut balloons: FxHashMap<&str, Vec<_>> = FxHashMap::default();
    for balloon in program.balloons(units) {
        balloons.entry(balloon.element).or_default().push(BalloonView {
            number: balloon.number,
            limited: balloon.is_attribute || balloon.limits != [None; 2],
            text: balloon.requirement,
            probes: balloon.probes.into_iter().take(LEADER_PLACES).collect(),
        });
    }
    let mut row = |element: &Element| ElementRow {
        name: element.name.clone(),
        shape: element.shape,
        nominal: nominal(element, units),
        inputs: element.construction.iter().flat_map(|made| made.inputs.clone()).collect(),
        balloons: balloons.remove(&*element.name).unwrap_or_default(),
        faces: element.faces.clone(),
        probes: element.probes(),
    };
    let mut set = |name: &str, feature: Option<String>, items: &[Item]| {
        let elements =
            items.iter().filter_map(|item| if let Item::Element(own) = item { Some(row(own)) } else { None });
        ElementSet { name: name.into(), feature, elements: elements.collect() }
    };
    let loose = set("", None, &plan.items);
    let nested = plan.all().filter_map(|item| match item {
        Item::Set(own) => Some(set(&own.name, own.feature.clone(), &own.items)),
        _ => None,
    });
    [loose].into_iter().chain(nested).filter(|set| !set.elements.is_empty()).collect()
}
