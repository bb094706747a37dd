//! The inspection plan and the process plan, worded as the page's tabs list them.

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::export::{quotes, routing};
use crate::features::{Param, Units};
use crate::inspection::{Characteristic, Element, InspectionPlan, Item, Probe, Shape};
use crate::part::FaceNumber;
use crate::process::{BodyPlan, Precedence};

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
    characteristics: Vec<Characteristic>,
    faces: Vec<FaceNumber>,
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

pub fn element_sets(plan: &InspectionPlan, units: Units) -> Vec<ElementSet> {
    let mut named: FxHashMap<&str, &Item> = FxHashMap::default();
    for item in plan.all() {
        match item {
            Item::Characteristic(characteristic) => named.insert(&characteristic.name, item),
            Item::Group(group) => named.insert(&group.name, item),
            _ => None,
        };
    }
    let characteristic = |name: &String| match named.get(name.as_str()) {
        Some(Item::Characteristic(characteristic)) => Some((**characteristic).clone()),
        _ => None,
    };
    let row = |element: &Element| ElementRow {
        name: element.name.clone(),
        shape: element.shape,
        nominal: nominal(element, units),
        inputs: element.construction.iter().flat_map(|made| made.inputs.clone()).collect(),
        characteristics: match element.tolerance.as_ref().and_then(|name| named.get(name.as_str())) {
            Some(Item::Group(group)) => group.members.iter().filter_map(characteristic).collect(),
            _ => element.tolerance.iter().filter_map(characteristic).collect(),
        },
        faces: element.faces.clone(),
        probes: element.probes(),
    };
    let set = |name: &str, feature: Option<String>, items: &[Item]| {
        let elements =
            items.iter().filter_map(|item| if let Item::Element(own) = item { Some(row(own)) } else { None });
        ElementSet { name: name.into(), feature, elements: elements.collect() }
    };
    let nested = plan.all().filter_map(|item| match item {
        Item::Set(own) => Some(set(&own.name, own.feature.clone(), &own.items)),
        _ => None,
    });
    [set("", None, &plan.items)].into_iter().chain(nested).filter(|set| !set.elements.is_empty()).collect()
}

#[derive(Default, Serialize)]
pub struct Routing {
    stock: Option<String>,
    material: String,
    quote: Quote,
    setups: Vec<SetupRows>,
    cautions: Vec<Note>,
    /// Features without an operation, by reason.
    omissions: Vec<Note>,
}

#[derive(Default, Serialize)]
struct Quote {
    heading: String,
    /// Each one's name, sum, minutes and cost. The last is the total.
    terms: Vec<[String; 4]>,
    basis: String,
}

#[derive(Serialize)]
struct SetupRows {
    heading: String,
    direction: Option<[f64; 3]>,
    operations: Vec<OperationRow>,
}

#[derive(Serialize)]
struct OperationRow {
    number: usize,
    name: String,
    features: Vec<String>,
    /// The tool, its limits, and what else the rule says.
    notes: Vec<String>,
    /// Its volume and its time.
    figures: Vec<String>,
    after: Vec<Precedence>,
}

#[derive(Default, Serialize)]
struct Note {
    text: String,
    values: Vec<String>,
    features: Vec<String>,
    faces: Vec<FaceNumber>,
}

impl Routing {
    pub fn new(plan: BodyPlan, units: Units) -> Self {
        let material = quotes::masses(&plan, units);
        let (heading, basis) = (quotes::heading(&plan.estimate), plan.estimate.basis.clone());
        let quote = Quote { heading, terms: quotes::terms(&plan, units), basis };
        let volume =
            |volume: f64| format!("{} {}", routing::volume(volume, units), routing::volume_unit(units));
        let setups = plan.setups.into_iter().map(|setup| SetupRows {
            heading: routing::setup_heading(&setup),
            direction: setup.direction,
            operations: (setup.operations.into_iter())
                .map(|operation| OperationRow {
                    number: operation.number,
                    notes: (operation.tool.iter().cloned())
                        .chain(routing::values(&operation.tool_limits, units))
                        .chain(routing::notes(&operation, units))
                        .collect(),
                    figures: (operation.volume > 0.0)
                        .then(|| volume(operation.volume))
                        .into_iter()
                        .chain([format!("{:.2} min", operation.minutes)])
                        .collect(),
                    name: operation.name,
                    features: operation.features,
                    after: operation.after,
                })
                .collect(),
        });
        let cautions = plan.cautions.into_iter().map(|caution| Note {
            text: caution.text,
            values: routing::values(&caution.params, units),
            features: caution.features,
            faces: caution.faces,
        });
        let mut omissions: Vec<Note> = Vec::new();
        for (id, text) in plan.features.into_iter().filter_map(|feature| Some((feature.id, feature.reason?)))
        {
            match omissions.iter_mut().find(|note| note.text == text) {
                Some(note) => note.features.push(id),
                None => omissions.push(Note { text, features: vec![id], ..Note::default() }),
            }
        }
        Self {
            stock: plan.stock.map(|blank| routing::stock(&blank, units)),
            material,
            quote,
            setups: setups.collect(),
            cautions: cautions.collect(),
            omissions,
        }
    }
}
