//! What planning gives: the types behind the `featrec-plan/1` JSON document.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use crate::features::Param;

/// How to make the bodies of one file, in millimetres, degrees, kilograms and minutes.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ProcessPlan {
    /// Always `featrec-plan/1`.
    pub schema: &'static str,
    /// The path as it was given.
    pub file: String,
    /// In the order of the recognition's bodies.
    pub bodies: Vec<BodyPlan>,
    /// What was tolerated while reading.
    pub warnings: Vec<String>,
}

/// How to make one body, in its own coordinates.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct BodyPlan {
    /// The product's name.
    pub name: String,
    /// How often an assembly places it. The estimate is for one piece even so.
    pub occurrences: usize,
    /// Such as `steel`.
    pub material: String,
    /// Of the finished body, in mm³. An open shell has none.
    pub volume: Option<f64>,
    /// Of the finished body, in kg.
    pub mass: Option<f64>,
    /// What it is made from, if a rule says.
    pub stock: Option<Blank>,
    /// In the order of work.
    pub setups: Vec<Setup>,
    /// Every recognised feature, with its operations or the reason for none.
    pub features: Vec<PlannedFeature>,
    /// What makes the body costly or doubtful.
    pub cautions: Vec<Caution>,
    /// The time and cost of one piece.
    pub estimate: Estimate,
}

/// The time and cost of one piece of a lot, with the terms of both sums. Money is in the currency
/// of the rules' rates.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Estimate {
    /// The pieces in the lot.
    pub quantity: u32,
    /// `cycle_minutes + left_over_minutes + setup_minutes / quantity`.
    pub minutes: f64,
    /// The sum of the five costs below.
    pub cost: f64,
    /// The low end of the likely range of `cost`.
    pub cost_low: f64,
    /// Its high end.
    pub cost_high: f64,
    /// All operations and clampings of one piece.
    pub cycle_minutes: f64,
    /// Setting up and programming, once for the lot.
    pub setup_minutes: f64,
    /// The metal that no operation removes, in mm³. It is 0 if it is too little for a caution.
    pub left_over_volume: f64,
    /// What roughing that metal out would take.
    pub left_over_minutes: f64,
    /// Of the stock, for each kg.
    pub price: f64,
    /// The stock's mass times `price`.
    pub material_cost: f64,
    /// Each set-up's `minutes` at its `rate`.
    pub cycle_cost: f64,
    /// Each set-up's `setup_minutes` at its `rate`, divided by `quantity`.
    pub setup_cost: f64,
    /// `left_over_minutes` at the rate of an unlisted machine.
    pub left_over_cost: f64,
    /// The operations' `outside_cost`, as for hardening.
    pub outside_cost: f64,
    /// How far the figures can be trusted.
    pub basis: String,
}

/// The raw material.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Blank {
    /// `bar`, `hexagon`, `tube`, `section`, `block`, `plate`, `forging` or `sheet`, or a shop's own word.
    pub form: String,
    /// Such as `diameter` and `length`, with the allowances.
    pub size: BTreeMap<String, Param>,
    /// The rule that chose it.
    pub rule: String,
    /// In mm³, for one piece.
    pub volume: Option<f64>,
    /// In kg.
    pub mass: Option<f64>,
}

/// One clamping on one machine.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Setup {
    /// From 1.
    pub number: usize,
    /// Such as `lathe`.
    pub machine: String,
    /// The way tools enter; on a lathe, from the free end to the chuck. A saw or a furnace has none,
    /// and on a dividing head each operation has its own.
    pub direction: Option<[f64; 3]>,
    /// How the piece is held.
    pub holding: Option<String>,
    /// For one piece: the operations, and `clamping_minutes`.
    pub minutes: f64,
    /// Loading and unloading one piece.
    pub clamping_minutes: f64,
    /// Setting up and programming, once for the lot.
    pub setup_minutes: f64,
    /// The cost of an hour on the machine.
    pub rate: f64,
    /// For one piece, with its share of `setup_minutes`.
    pub cost: f64,
    /// In the order of work.
    pub operations: Vec<Operation>,
}

/// The work of one tool.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Operation {
    /// 10, 20, 30 and so on, through all set-ups.
    pub number: usize,
    /// Such as `drill` or `rough_turn`.
    pub name: String,
    /// The rules that ask for it.
    pub rules: Vec<String>,
    /// The ids of the features that it works on. Work on the stock has none.
    pub features: Vec<String>,
    /// The faces that it works on, where the rule names any.
    pub faces: Vec<u64>,
    /// Such as `end mill`.
    pub tool: Option<String>,
    /// What the tool must meet, such as `max_diameter` or `min_reach`.
    pub tool_limits: BTreeMap<String, Param>,
    /// What else the rule says, such as how much to `leave`.
    pub params: BTreeMap<String, Param>,
    /// The way the tool enters, where the set-up turns the piece from one operation to the next.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub direction: Option<[f64; 3]>,
    /// What it removes and no earlier operation has, in mm³.
    pub volume: f64,
    /// For one piece, with the tool change.
    pub minutes: f64,
    /// Why it comes no earlier.
    pub after: Vec<Precedence>,
}

/// One reason for an operation's place.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Precedence {
    /// The number of the last operation that the rule puts before this one.
    pub operation: usize,
    /// The `order` rule, or `way_in` where the earlier operation clears the way for the tool.
    pub rule: String,
    /// The rule's comment.
    pub reason: String,
}

/// What the plan does about one feature.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PlannedFeature {
    /// As in the recognition.
    pub id: String,
    /// Each way from which a tool can reach it, used or not.
    pub directions: Vec<[f64; 3]>,
    /// The numbers of its operations.
    pub operations: Vec<usize>,
    /// Why it has no operation, if it has none.
    pub reason: Option<String>,
}

/// Something that a quoting engineer should know.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Caution {
    /// The `caution` rule, such as `deep_hole`.
    pub rule: String,
    /// The rule's comment.
    pub text: String,
    /// The ids of the features concerned.
    pub features: Vec<String>,
    /// The faces concerned, where the rule names any.
    pub faces: Vec<u64>,
    /// The figures behind it.
    pub params: BTreeMap<String, Param>,
}
