//! Inspection plans: the elements that measure a part, their tolerances and the alignment.
//!
//! | Stage | From | To |
//! |---|---|---|
//! | 1. [`tolerances`] | What the drawing demands | Requirements on the part's faces |
//! | 2. [`characteristics`] | Those, and the rules' `element` records | A [`plan`]: elements, what is judged on each, and the datums |
//! | 3. [`steps`] | A plan, made here or read from a file | What a machine measures, constructs and judges, in order |
//!
//! [`elements`] holds the geometry that all stages use, and [`checks`] holds a finished plan against
//! itself and against a part.
//!
//! The rules in `rules/inspection` say which elements measure which feature. This module knows no
//! feature: it puts elements on faces, constructs what lies between them, and places the points.

mod characteristics;
mod checks;
mod elements;
mod plan;
pub mod steps;
mod tolerances;

pub use checks::{check_caq, off_the_part};
pub use elements::freedoms::{Heading, Setting};
pub use elements::three_two_one::plane_line_point;
pub use plan::*;
pub use tolerances::callout::Material;
pub use tolerances::general::GeneralTolerance;

use crate::error::{Error, Result};
use crate::features::{Purpose, Study};
use crate::graph::Graph;
use crate::options::{Deadline, Options};
use crate::part::{MeasuringPoint, Part};
use crate::rules::Rules;

/// How a plan is made. Start from `InspectOptions::default()` and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InspectOptions {
    /// Whose conventions names and header follow.
    pub dialect: Dialect,
    /// The tolerances of what has none of its own.
    pub general: Option<GeneralTolerance>,
    /// Switches on the rules whose `request` is among these, such as `keyway.normal`.
    pub requests: Vec<String>,
    /// Plan only this body, counted from 1.
    pub body: Option<usize>,
}

/// Plans the inspection of a part. Each body is planned in its own coordinates.
pub fn inspect(
    part: &Part,
    rules: &Rules,
    options: &Options,
    wishes: &InspectOptions,
) -> Result<InspectionPlan> {
    inspect_watched(part, rules, options, wishes, |_| {})
}

/// Also shows `watch` each body's study, once it has been planned.
pub fn inspect_watched(
    part: &Part,
    rules: &Rules,
    options: &Options,
    wishes: &InspectOptions,
    mut watch: impl FnMut(&Study),
) -> Result<InspectionPlan> {
    let count = part.bodies.len();
    let bodies = match wishes.body {
        None => &part.bodies[..],
        Some(number @ 1..) if number <= count => &part.bodies[number - 1..number],
        Some(number) => {
            return Err(Error::unsupported(format!("there is no body {number}; the file has {count}")));
        }
    };
    let deadline = Deadline::start(&options.limits);
    let mut shared = characteristics::Shared::new(Names::new(wishes.dialect.name_length()));
    shared.warnings.extend(part.warnings.iter().map(ToString::to_string));
    if bodies.len() > 1 {
        shared.warnings.push(format!(
            "each of the {count} bodies is planned in its own coordinates; --body N picks one"
        ));
    }
    let mut items = Vec::new();
    for (number, body) in (1..).zip(bodies) {
        let graph = Graph::build(body);
        let mut study = Study::new(&graph, rules, Purpose::Plans, options)?;
        shared.suffix = if number > 1 { format!("_{number}") } else { String::new() };
        let mut own = characteristics::plan_body(&mut study, wishes, &mut shared, &deadline)?;
        watch(&study);
        if bodies.len() > 1 {
            own.insert(0, Item::Comment { text: body.name.clone() });
            own = vec![Item::Set(Set { name: shared.names.numbered("BODY"), feature: None, items: own })];
        }
        items.append(&mut own);
    }
    items.extend(given_points(&part.points, &mut shared.names));
    let model = if let [body] = bodies { body.name.clone() } else { String::new() };
    let header = PlanHeader { model, ..PlanHeader::default() };
    Ok(InspectionPlan::new(wishes.dialect, header, items, shared.warnings))
}

/// The plan of one body alone, from a study that was made for plans.
pub fn plan_body(study: &mut Study, wishes: &InspectOptions, deadline: &Deadline) -> Result<InspectionPlan> {
    let mut shared = characteristics::Shared::new(Names::new(wishes.dialect.name_length()));
    let items = characteristics::plan_body(study, wishes, &mut shared, deadline)?;
    Ok(InspectionPlan::new(wishes.dialect, PlanHeader::default(), items, shared.warnings))
}

/// The points that the part's file asks to have measured.
fn given_points(points: &[MeasuringPoint], names: &mut Names) -> Option<Item> {
    let element = |point: &MeasuringPoint| {
        let element = Element::new(Shape::Point, point.position, point.normal);
        Item::Element(Box::new(Element { name: names.unique(&point.name), ..element }))
    };
    let items: Vec<_> = points.iter().map(element).collect();
    (!items.is_empty()).then(|| Item::Set(Set { name: names.unique("POINTS"), feature: None, items }))
}
