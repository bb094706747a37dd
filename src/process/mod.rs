//! From features to set-ups, operations and a cost.
//!
//! The rules in `rules/process` know the trade: they give blanks, operations with the directions
//! that serve, holding, orders, rates and cautions. This module knows none of it. It picks the
//! fewest set-ups, carries the operations out on their solids, sorts them, and adds up.

mod cautions;
mod dry_run;
mod example;
mod model;
mod quote;
mod records;
mod routing;
mod sequence;
mod setups;

use dry_run::DryRun;
pub use example::try_example;
pub use model::{
    Blank, BodyPlan, Caution, Estimate, Operation, PlannedFeature, Precedence, ProcessPlan, Setup,
};
pub use quote::material_named;
use quote::{Rates, rounded};
use routing::Routing;

use crate::error::Result;
use crate::features::{Feature, Fields, Param, Purpose, Study};
use crate::geometry::Vec3;
use crate::graph::Graph;
use crate::options::{Deadline, Options};
use crate::part::Part;
use crate::rules::Rules;
use crate::solid::{Solid, Sweep};
use crate::unfold;

/// Plans how to make each body of a part. The result's `file` is left for the caller to fill in.
///
/// ```
/// use featrec::{Options, Part, Rules};
///
/// let options = Options::default();
/// let part = Part::read("fixtures/keyed-shaft.step", &options)?;
/// let plan = featrec::plan(&part, &Rules::builtin(), &options)?;
/// let machines: Vec<_> = plan.bodies[0].setups.iter().map(|setup| &setup.machine).collect();
/// assert_eq!(machines[..3], ["saw", "lathe", "lathe"]);
/// # Ok::<(), featrec::Error>(())
/// ```
pub fn plan(part: &Part, rules: &Rules, options: &Options) -> Result<ProcessPlan> {
    plan_watched(part, rules, options, |_| {})
}

/// Also shows `watch` each body's study, once it has been planned.
pub fn plan_watched(
    part: &Part,
    rules: &Rules,
    options: &Options,
    mut watch: impl FnMut(&Study),
) -> Result<ProcessPlan> {
    let deadline = Deadline::start(&options.limits);
    let bodies = part.bodies.iter().map(|body| {
        let graph = Graph::build(body);
        let mut study = Study::new(&graph, rules, Purpose::Plans, options)?;
        plan_body(&mut study, options, &deadline).inspect(|_| watch(&study))
    });
    Ok(ProcessPlan {
        schema: "featrec-plan/1",
        file: String::new(),
        bodies: bodies.collect::<Result<_>>()?,
        warnings: part.warnings.iter().map(ToString::to_string).collect(),
    })
}

/// The study must have been made for [`Purpose::Plans`].
pub fn plan_body(study: &mut Study, options: &Options, deadline: &Deadline) -> Result<BodyPlan> {
    let _span = tracing::info_span!("plan").entered();
    let (removal, quantity) = (study.removal()?, options.quantity.map_or(1, u32::from));
    if let Some(name) = &options.material {
        study.preset("chosen_material", &Param::Text(material_named(study.program(), name)?.into()));
    }
    study.preset("lot_size", &Param::Count(quantity.into()));
    removal.form.iter().for_each(|form| study.preset("blank_form", &Param::Text(form.clone())));
    if let Some(flat) = unfold::pattern_of(study, deadline)? {
        study.preset("flat_length", &Param::Length(flat.length));
        study.preset("flat_cut_length", &Param::Length(flat.cut_length));
        study.preset("flat_width", &Param::Length(flat.width));
    }

    let rates = Rates::new(study.records("rate")?)?;
    let (stock, stock_solid) = blank(study, &rates)?.unzip();
    let (demands, mut excuses) = records::demands(study.records("operation")?)?;
    let constraints =
        study.records("order")?.into_iter().map(records::constraint).collect::<Result<Vec<_>>>()?;
    let holdings = study.records("holding")?.into_iter().map(records::holding).collect::<Result<Vec<_>>>()?;
    let directions = routing::directions(&demands, study.found.features.len());

    let (clampings, mut tasks) = setups::choose(demands, &holdings);
    records::lend_solids(&mut tasks, &removal.solids);
    let harmful = dry_run::take_harmful(&mut tasks, study, &removal.solids, deadline)?;
    excuses.extend(harmful.iter().flatten().map(|feature| (*feature, cautions::CUTS_PART.into())));
    let run = DryRun::new(study, stock_solid.unwrap_or_default(), &tasks, &removal.solids);
    let obstacles = run.obstacles(study, deadline)?;
    let ranks: Vec<_> = clampings.iter().map(|clamping| clamping.holding.rank).collect();
    let sequence = sequence::arrange(&tasks, &ranks, &constraints, &obstacles, deadline)?;
    let volumes = run.volumes(&sequence, deadline)?;

    let volume = study.graph.volume().map(|volume| rounded(volume, 3));
    let waste = stock.as_ref().and_then(|stock| Some(stock.volume? - volume?)).unwrap_or(0.0);
    let left_over =
        Some(waste - volumes.iter().sum::<f64>()).filter(|left| *left > rates.left_over_limit * waste.abs());
    let left_over = left_over.map(|left| rounded(left, 3));
    let mut cautions = cautions::of_rules(study, &tasks)?;
    cautions.extend(cautions::contradiction(&sequence, &constraints));
    cautions.extend(harmful.map(|features| cautions::cuts_part(ids(&study.found.features, &features))));
    cautions.extend(cautions::unexplained(&study.found.unexplained));
    cautions.extend(left_over.map(|left| cautions::left_over(left, waste, rates.left_over_limit)));

    let routing =
        Routing { study, tasks: &tasks, volumes: &volumes, constraints: &constraints, obstacles: &obstacles };
    let (setups, numbers) = routing.setups(&sequence, &clampings, &rates);
    let mut plan = BodyPlan {
        name: study.found.name.clone(),
        occurrences: study.found.placements.len(),
        material: rates.material.clone(),
        volume,
        mass: volume.map(|volume| rates.mass(volume)),
        stock,
        setups,
        features: routing.features(directions, &numbers, excuses),
        cautions,
        estimate: Estimate::default(),
    };
    rates.price(&mut plan, quantity, left_over.unwrap_or(0.0));
    Ok(plan)
}

/// The blank of the highest merit, and its solid.
fn blank(study: &mut Study, rates: &Rates) -> Result<Option<(Blank, Solid)>> {
    let mut best: Option<(f64, Blank, Solid)> = None;
    for mut fields in study.records("blank")?.into_iter().map(|record| Fields::new("blank", record)) {
        let (merit, solid) = (fields.number("merit")?.unwrap_or(0.0), fields.solid("solids")?);
        let of_solid = solid.as_ref().map(|solid| solid.iter().map(Sweep::volume).sum());
        let volume = records::amount(&mut fields, "volume")?.or(of_solid).map(|volume| rounded(volume, 3));
        if best.as_ref().is_none_or(|best| merit > best.0) {
            let mass = volume.map(|volume| rates.mass(volume));
            let blank = Blank { form: fields.name(), size: fields.params(), rule: fields.rule, volume, mass };
            best = Some((merit, blank, solid.unwrap_or_default()));
        }
    }
    Ok(best.map(|(_, blank, solid)| (blank, solid)))
}

fn ids<'a>(features: &[Feature], indexes: impl IntoIterator<Item = &'a usize>) -> Vec<String> {
    distinct(indexes).into_iter().map(|index| features[*index].id.clone()).collect()
}

fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable();
    items.dedup();
    items
}

/// Without the last digits' noise, and without a negative zero.
fn tidy(direction: Vec3) -> [f64; 3] {
    direction.map(|part| rounded(part, 6)).into()
}
