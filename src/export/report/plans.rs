//! The process plan, worded as the page's tab lists it.

use serde::Serialize;

use crate::export::{quotes, routing};
use crate::features::Units;
use crate::part::FaceNumber;
use crate::process::{BodyPlan, Precedence};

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
