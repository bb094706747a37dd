//! Times and costs. The `rate` records give every figure, and this file only adds them up.

use std::collections::BTreeMap;

use super::distinct;
use super::model::{BodyPlan, Estimate};
use super::records::{Cut, amount, row_names};
use crate::error::{Error, ErrorKind, Result};
use crate::features::{Fields, Param, Record};
use crate::language::Program;

/// The name of the rate for machines that have none.
const UNLISTED: &str = "other";

#[derive(Clone, Copy, Default)]
struct Machine {
    hourly: f64,
    setup_minutes: f64,
    /// For each operation.
    programming_minutes: f64,
    clamping_minutes: f64,
    tool_change_minutes: f64,
}

#[derive(Default)]
pub struct Rates {
    pub material: String,
    /// In g/cm³.
    density: f64,
    price: f64,
    /// In cm³ a minute, for work that states neither a rate nor a time.
    removal_rate: f64,
    machines: BTreeMap<String, Machine>,
    /// The likely error of a cost, as a share of it.
    spread: f64,
    /// The share of the metal to remove that may be left over without a word.
    pub left_over_limit: f64,
    basis: String,
}

/// A material's name as the rules' table spells it. Case does not matter.
pub fn material_named<'p>(program: &'p Program, name: &str) -> Result<&'p str> {
    let names =
        distinct(["usual_materials", "materials"].into_iter().flat_map(|table| row_names(program, table)));
    let plain = |name: &str| name.to_lowercase().replace("aluminum", "aluminium");
    names.iter().copied().find(|known| plain(known) == plain(name)).ok_or_else(|| {
        let known = names.join(", ");
        let cause =
            format!("no material is named `{name}`; choose from {known}, or `extend table materials`");
        Error::new(ErrorKind::Rules, cause)
    })
}

impl Rates {
    pub fn new(records: Vec<Record>) -> Result<Self> {
        let mut rates = Self::default();
        for mut fields in records.into_iter().map(|record| Fields::new("rate", record)) {
            let (rule, name) = (fields.name(), fields.text("name")?.unwrap_or_default());
            let mut figure = |name| amount(&mut fields, name)?.ok_or_else(|| fields.wrong(name, "given"));
            let is_twice = match rule.as_str() {
                "material" => {
                    (rates.density, rates.price) = (figure("density")?, figure("price")?);
                    rates.removal_rate = figure("removal_rate")?;
                    !std::mem::replace(&mut rates.material, name.clone()).is_empty()
                }
                "machine" => {
                    let machine = Machine {
                        hourly: figure("hourly")?,
                        setup_minutes: figure("setup_minutes")?,
                        programming_minutes: figure("programming_minutes")?,
                        clamping_minutes: figure("clamping_minutes")?,
                        tool_change_minutes: figure("tool_change_minutes")?,
                    };
                    rates.machines.insert(name.clone(), machine).is_some()
                }
                "estimate" => {
                    (rates.spread, rates.left_over_limit) = (figure("spread")?, figure("left_over_limit")?);
                    rates.basis = fields.doc;
                    false
                }
                _ => {
                    let cause = format!(
                        "`rate {rule}` is none of `rate material`, `rate machine` and `rate estimate`"
                    );
                    return Err(Error::new(ErrorKind::Rules, cause));
                }
            };
            if is_twice {
                let cause = format!("the {rule} `{name}` has two different rows in your rules");
                return Err(Error::new(ErrorKind::Rules, cause));
            }
        }
        if rates.material.is_empty() {
            let cause = "the table `materials` has no row for `chosen_material`; add one, or give --material";
            return Err(Error::new(ErrorKind::Rules, cause));
        }
        Ok(rates)
    }

    fn machine(&self, name: &str) -> Machine {
        self.machines.get(name).or(self.machines.get(UNLISTED)).copied().unwrap_or_default()
    }

    pub fn mass(&self, volume: f64) -> f64 {
        rounded(volume * self.density / 1e6, 6)
    }

    /// The time in the cut, for a task that removes `volume`.
    pub fn cutting_minutes(&self, cut: &Cut, volume: f64) -> f64 {
        let rate = cut.removal_rate.or((cut.minutes == 0.0).then_some(self.removal_rate));
        cut.minutes + rate.filter(|rate| *rate > 0.0).map_or(0.0, |rate| volume / 1000.0 / rate)
    }

    /// Fills in the sums of a plan whose operations have their cutting times. Each term is rounded
    /// before it is added, so the sums come out as they are shown.
    pub fn price(&self, plan: &mut BodyPlan, quantity: u32, left_over_volume: f64) {
        let (lot, mut sum) = (f64::from(quantity), Estimate::default());
        for setup in &mut plan.setups {
            let machine = self.machine(&setup.machine);
            for operation in &mut setup.operations {
                let change = if operation.tool.is_some() { machine.tool_change_minutes } else { 0.0 };
                operation.minutes = rounded(operation.minutes + change, 3);
                sum.outside_cost +=
                    operation.params.get("outside_cost").and_then(Param::number).unwrap_or(0.0);
            }
            let work: f64 = setup.operations.iter().map(|operation| operation.minutes).sum();
            (setup.rate, setup.clamping_minutes) = (machine.hourly, machine.clamping_minutes);
            setup.minutes = rounded(work + machine.clamping_minutes, 3);
            setup.setup_minutes =
                machine.setup_minutes + machine.programming_minutes * setup.operations.len() as f64;
            let [cycle, share] =
                [setup.minutes, setup.setup_minutes / lot].map(|it| money(it * setup.rate / 60.0));
            setup.cost = money(cycle + share);
            sum.cycle_minutes = rounded(sum.cycle_minutes + setup.minutes, 3);
            sum.setup_minutes = rounded(sum.setup_minutes + setup.setup_minutes, 3);
            (sum.cycle_cost, sum.setup_cost) = (money(sum.cycle_cost + cycle), money(sum.setup_cost + share));
        }
        let left_over_minutes = rounded(self.cutting_minutes(&Cut::default(), left_over_volume), 3);
        let left_over_cost = money(left_over_minutes * self.machine(UNLISTED).hourly / 60.0);
        let material_cost =
            money(plan.stock.as_ref().and_then(|stock| stock.mass).unwrap_or(0.0) * self.price);
        let outside_cost = money(sum.outside_cost);
        let cost = money(material_cost + sum.cycle_cost + sum.setup_cost + left_over_cost + outside_cost);
        plan.estimate = Estimate {
            quantity,
            minutes: rounded(sum.cycle_minutes + left_over_minutes + sum.setup_minutes / lot, 3),
            cost,
            cost_low: money(cost / (1.0 + self.spread)),
            cost_high: money(cost * (1.0 + self.spread)),
            left_over_volume,
            left_over_minutes,
            price: self.price,
            material_cost,
            left_over_cost,
            outside_cost,
            basis: self.basis.clone(),
            ..sum
        };
    }
}

fn money(amount: f64) -> f64 {
    rounded(amount, 2)
}

/// Without a negative zero.
pub fn rounded(value: f64, decimals: i32) -> f64 {
    (value * 10f64.powi(decimals)).round() / 10f64.powi(decimals) + 0.0
}
