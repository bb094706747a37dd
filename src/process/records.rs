//! The records of the process rules, read into tasks, constraints and ways of holding.

use std::collections::BTreeMap;

use crate::error::{Error, Result};
use crate::features::{Fields, Param, Record};
use crate::geometry::Vec3;
use crate::graph::NodeId;
use crate::language::Program;
use crate::language::program::Expr;
use crate::solid::Solid;

/// What a tool does. Like tasks that follow each other are one operation.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Work {
    pub tool: Option<String>,
    pub tool_limits: BTreeMap<String, Param>,
    pub params: BTreeMap<String, Param>,
}

/// The metal that a task removes, and how fast.
#[derive(Clone, Debug, Default)]
pub struct Cut {
    pub solids: Vec<Solid>,
    /// What of the solids it leaves standing.
    pub leaves: Option<Solid>,
    /// What it removes that is no solid, in mm³.
    pub volume: Option<f64>,
    /// What the first task on its features has left for it, in mm³.
    pub allowance: f64,
    /// The tool is fed in from the side, so nothing need be clear along the direction.
    pub sideways: bool,
    /// The time that does not depend on the volume.
    pub minutes: f64,
    /// In cm³ a minute.
    pub removal_rate: Option<f64>,
}

/// What a rule wants done to some features or faces.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Job {
    pub name: String,
    pub rule: String,
    pub machine: String,
    pub features: Vec<usize>,
    pub faces: Vec<NodeId>,
}

/// The work that a job takes from one direction. No direction means that any will do.
#[derive(Clone, Debug, Default)]
pub struct Way {
    pub direction: Option<Vec3>,
    pub merit: f64,
    pub work: Work,
    pub cut: Cut,
}

/// A job with the ways in which it can be done.
#[derive(Clone, Debug)]
pub struct Demand {
    pub job: Job,
    pub ways: Vec<Way>,
}

/// A job whose way has been chosen.
#[derive(Clone, Debug, Default)]
pub struct Task {
    pub job: Job,
    pub way: Way,
    pub setup: usize,
    /// Tasks of one batch are alike, and in one set-up.
    pub batch: usize,
}

/// Tasks that must be finished before certain others start.
#[derive(Clone, Debug)]
pub struct Constraint {
    pub rule: String,
    pub reason: String,
    pub first: Choice,
    pub then: Choice,
    pub scope: Scope,
}

/// The tasks that have one of the names and one of the features. What is not given rules out none.
#[derive(Clone, Debug, Default)]
pub struct Choice {
    pub names: Option<Vec<String>>,
    pub features: Option<Vec<usize>>,
}

/// What two tasks must have in common for a constraint to bind them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Part,
    Setup,
    Feature,
}

/// How the piece is held on a machine.
#[derive(Clone, Debug, Default)]
pub struct Holding {
    pub machine: String,
    pub direction: Option<Vec3>,
    pub text: String,
    pub merit: f64,
    /// Of set-ups that could come next, the lowest does.
    pub rank: f64,
    /// The axis about which it turns the piece, and for how many directions that is worth while.
    pub indexing: Option<(Vec3, usize)>,
}

/// The limit in which like tasks may differ, since the longest tool serves them all.
pub const REACH: &str = "min_reach";

impl Task {
    pub fn answers_to(&self, name: &str) -> bool {
        [&self.job.name, &self.job.machine, &self.job.rule].iter().any(|own| *own == name)
    }
}

impl Work {
    /// Like tasks have one key, and small tools come before large ones.
    pub fn key(&self) -> impl Ord + use<> {
        let (limits, params) = (&self.tool_limits, &self.params);
        let diameter = limits.get("diameter").or(limits.get("max_diameter")).or(params.get("diameter"));
        let sizes = limits.iter().filter(|(name, _)| *name != REACH).chain(params);
        let sizes: Vec<_> = sizes
            .map(|(name, value)| match value.number() {
                Some(number) => (name.clone(), number.to_bits(), String::new()),
                None => (name.clone(), 0, format!("{value:?}")),
            })
            .collect();
        (self.tool.clone(), diameter.and_then(Param::number).map(f64::to_bits), sizes)
    }
}

/// What is to be done, and the reasons that rules give for doing nothing to a feature. Records of
/// one job from different directions are alternatives.
pub fn demands(records: Vec<Record>) -> Result<(Vec<Demand>, BTreeMap<usize, String>)> {
    let mut jobs: BTreeMap<Job, Vec<Vec<Way>>> = BTreeMap::new();
    let mut excuses = BTreeMap::new();
    for mut fields in records.into_iter().map(|record| Fields::new("operation", record)) {
        let (name, features) = (fields.name(), fields.features("features")?.unwrap_or_default());
        if name == "none" {
            excuses.extend(features.into_iter().map(|feature| (feature, fields.doc.clone())));
            continue;
        }
        let machine = fields.text("machine")?.ok_or_else(|| fields.wrong("machine", "given"))?;
        let (way, faces) = (way(&mut fields)?, fields.faces().collect());
        let alike = jobs.entry(Job { name, rule: fields.rule, machine, features, faces }).or_default();
        let competes = |other: &Way| match (way.direction, other.direction) {
            (Some(own), Some(other)) => !is_same_way(own, other),
            _ => way.merit != other.merit,
        };
        // Other work from a direction that is there already is no alternative, but more to do.
        if !alike.iter().flatten().any(|other| !competes(other) && other.work == way.work) {
            match alike.iter_mut().find(|ways| ways.iter().all(competes)) {
                Some(ways) => ways.push(way),
                None => alike.push(vec![way]),
            }
        }
    }
    let demands = jobs
        .into_iter()
        .flat_map(|(job, alike)| alike.into_iter().map(move |ways| Demand { job: job.clone(), ways }));
    Ok((demands.collect(), excuses))
}

fn way(fields: &mut Fields) -> Result<Way> {
    let cut = Cut {
        solids: fields.solid("solids")?.into_iter().collect(),
        leaves: fields.solid("leaves")?,
        volume: amount(fields, "volume")?,
        allowance: amount(fields, "allowance")?.unwrap_or(0.0),
        sideways: fields.flag("sideways")?.unwrap_or(false),
        minutes: amount(fields, "minutes")?.unwrap_or(0.0),
        removal_rate: amount(fields, "removal_rate")?,
    };
    let (direction, merit) = (fields.direction("direction")?, fields.number("merit")?.unwrap_or(0.0));
    let mut work = Work { tool: fields.text("tool")?, ..Work::default() };
    for (name, value) in fields.params() {
        match name.strip_prefix("tool_") {
            Some(limit) => work.tool_limits.insert(limit.into(), value),
            None => work.params.insert(name, value),
        };
    }
    Ok(Way { direction, merit, work, cut })
}

/// A number that cannot be negative.
pub fn amount(fields: &mut Fields, name: &str) -> Result<Option<f64>> {
    match fields.number(name)? {
        Some(amount) if amount < 0.0 => Err(fields.wrong(name, "0 or more")),
        amount => Ok(amount),
    }
}

/// Where no task on a feature says what it removes, the first of them removes the feature's solids.
pub fn lend_solids(tasks: &mut [Task], features: &[Solid]) {
    let mut is_claimed = vec![false; features.len()];
    for Task { job, way, .. } in &*tasks {
        if !way.cut.solids.is_empty() && way.cut.leaves.is_none() || way.cut.volume.is_some() {
            job.features.iter().for_each(|feature| is_claimed[*feature] = true);
        }
    }
    for Task { job, way, .. } in tasks.iter_mut().filter(|task| task.way.cut.leaves.is_none()) {
        let unclaimed = job.features.iter().filter(|feature| !is_claimed[**feature]);
        way.cut.solids.extend(unclaimed.map(|feature| features[*feature].clone()));
    }
}

/// The texts that begin the rows of a built-in table.
pub fn row_names<'p>(program: &'p Program, table: &str) -> impl Iterator<Item = &'p str> + use<'p> {
    let table = program.definitions.iter().find(|definition| definition.name == table);
    table.into_iter().flat_map(|table| &table.rows).filter_map(|row| match program.expr(*row.first()?) {
        Expr::Text(text) => Some(program.texts[text.index()].as_str()),
        _ => None,
    })
}

/// Directions within about 0.05° of each other are one.
pub fn is_same_way(a: Vec3, b: Vec3) -> bool {
    (a - b).norm_squared() < 1e-6
}

pub fn constraint(record: Record) -> Result<Constraint> {
    let mut fields = Fields::new("order", record);
    let mut choice = |names: &str, features: &str| {
        let list = |text: String| text.split(',').map(|name| name.trim().to_owned()).collect();
        Ok::<_, Error>(Choice { names: fields.text(names)?.map(list), features: fields.features(features)? })
    };
    let (first, then) = (choice("first", "first_features")?, choice("next", "next_features")?);
    let scope = match fields.text("scope")?.as_deref() {
        None | Some("part") => Scope::Part,
        Some("setup") => Scope::Setup,
        Some("feature") => Scope::Feature,
        Some(_) => return Err(fields.wrong("scope", r#""part", "setup" or "feature""#)),
    };
    if let Some(stray) = fields.left_over() {
        return Err(
            fields.wrong(stray, "a `let`, or one of first, next, first_features, next_features and scope")
        );
    }
    Ok(Constraint { rule: fields.rule, reason: fields.doc, first, then, scope })
}

pub fn holding(record: Record) -> Result<Holding> {
    let mut fields = Fields::new("holding", record);
    let fewest = amount(&mut fields, "fewest_directions")?.unwrap_or(1.0);
    let holding = Holding {
        machine: fields.text("machine")?.ok_or_else(|| fields.wrong("machine", "given"))?,
        direction: fields.direction("direction")?,
        text: fields.text("held")?.ok_or_else(|| fields.wrong("held", "given"))?,
        merit: fields.number("merit")?.unwrap_or(0.0),
        rank: fields.number("rank")?.unwrap_or(0.0),
        indexing: fields.direction("turns_about")?.map(|axis| (axis, fewest as usize)),
    };
    match fields.left_over() {
        Some(stray) => Err(fields.wrong(
            stray,
            "a `let`, or one of machine, direction, held, merit, rank, turns_about and fewest_directions",
        )),
        None => Ok(holding),
    }
}
