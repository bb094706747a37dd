//! The ordered tasks as numbered set-ups and operations.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::model::{Operation, PlannedFeature, Precedence, Setup};
use super::quote::{Rates, rounded};
use super::records::{Constraint, Demand, REACH, Task};
use super::sequence::{Cause, Obstacle, Sequence};
use super::setups::{Clamping, intern};
use super::{distinct, tidy};
use crate::features::{Param, Study};
use crate::geometry::Vec3;

const WAY_IN: (&str, &str) = ("way_in", "The earlier cut takes away metal that stands in this tool's way.");

pub struct Routing<'a> {
    pub study: &'a Study<'a>,
    pub tasks: &'a [Task],
    /// By task.
    pub volumes: &'a [f64],
    pub constraints: &'a [Constraint],
    pub obstacles: &'a [Obstacle],
}

/// For each feature, the directions from which some rule would cut it.
pub fn directions(demands: &[Demand], features: usize) -> Vec<Vec<Vec3>> {
    let mut all = vec![Vec::new(); features];
    for Demand { job, ways } in demands {
        for direction in ways.iter().filter_map(|way| way.direction) {
            job.features.iter().for_each(|feature| _ = intern(&mut all[*feature], direction));
        }
    }
    all
}

impl Routing<'_> {
    /// The set-ups, whose operations have their times in the cut, and the number of each task's operation.
    pub fn setups(
        &self,
        sequence: &Sequence,
        clampings: &[Clamping],
        rates: &Rates,
    ) -> (Vec<Setup>, Vec<usize>) {
        let mut standing = vec![0.0; self.tasks.len()];
        for Obstacle { task, height, .. } in sequence.standing.iter().map(|at| &self.obstacles[*at]) {
            standing[*task] = height.max(standing[*task]);
        }
        let (mut setups, mut numbers, mut number) = (Vec::new(), vec![0; self.tasks.len()], 0);
        for (clamping, order) in &sequence.visits {
            let (Clamping { machine, direction, holding }, mut operations) =
                (&clampings[*clamping], Vec::new());
            for alike in order.chunk_by(|a, b| self.tasks[*a].batch == self.tasks[*b].batch) {
                number += 10;
                alike.iter().for_each(|task| numbers[*task] = number);
                let waits = alike.iter().flat_map(|task| &sequence.waits[*task]);
                let earlier = waits.map(|(cause, task)| (*cause, numbers[*task])).filter(|it| it.1 < number);
                let own_way = self.tasks[alike[0]].way.direction.filter(|_| direction.is_none());
                operations.push(Operation {
                    number,
                    after: self.reasons(earlier),
                    direction: own_way.map(tidy),
                    ..self.operation(alike, &standing, rates)
                });
            }
            setups.push(Setup {
                number: setups.len() + 1,
                machine: machine.clone(),
                direction: direction.map(tidy),
                holding: Some(holding.text.clone()).filter(|text| !text.is_empty()),
                operations,
                ..Setup::default()
            });
        }
        (setups, numbers)
    }

    /// `standing` is, for each task, how much stock its tool has to pass through first.
    fn operation(&self, alike: &[usize], standing: &[f64], rates: &Rates) -> Operation {
        let (first, jobs) = (&self.tasks[alike[0]], alike.iter().map(|task| &self.tasks[*task].job));
        let mut work = first.way.work.clone();
        let reach = |task: &usize| {
            Some(self.tasks[*task].way.work.tool_limits.get(REACH)?.number()? + standing[*task])
        };
        if let Some(reach) = alike.iter().filter_map(reach).reduce(f64::max) {
            work.tool_limits.insert(REACH.into(), Param::Length(rounded(reach, 3)));
            let most = alike.iter().map(|task| standing[*task]).fold(0.0, f64::max);
            work.params
                .extend((most > 0.0).then(|| ("through_stock".into(), Param::Length(rounded(most, 3)))));
        }
        let (mut seen, found) = (FxHashSet::default(), &self.study.found.features);
        let features = jobs.clone().flat_map(|job| &job.features).filter(|feature| seen.insert(**feature));
        let minutes = |task: &usize| rates.cutting_minutes(&self.tasks[*task].way.cut, self.volumes[*task]);
        Operation {
            name: first.job.name.clone(),
            rules: distinct(jobs.clone().map(|job| &job.rule)).into_iter().cloned().collect(),
            features: features.map(|feature| found[*feature].id.clone()).collect(),
            faces: distinct(jobs.flat_map(|job| &job.faces).flat_map(|node| self.study.graph.numbers(*node))),
            tool: work.tool,
            tool_limits: work.tool_limits,
            params: work.params,
            volume: rounded(alike.iter().map(|task| self.volumes[*task]).sum(), 3),
            minutes: alike.iter().map(minutes).sum(),
            ..Operation::default()
        }
    }

    /// For each rule, the last operation that it had this one wait for.
    fn reasons(&self, waits: impl Iterator<Item = (Cause, usize)>) -> Vec<Precedence> {
        let mut awaited: BTreeMap<&str, (usize, &str)> = BTreeMap::new();
        for (cause, operation) in waits {
            let (rule, reason) = match cause {
                Cause::Rule(at) => (&*self.constraints[at].rule, &*self.constraints[at].reason),
                Cause::Obstacle(_) => WAY_IN,
            };
            let last = awaited.entry(rule).or_default();
            *last = (operation, reason).max(*last);
        }
        distinct(awaited.into_iter().map(|(rule, (operation, reason))| Precedence {
            operation,
            rule: rule.into(),
            reason: reason.into(),
        }))
    }

    pub fn features(
        &self,
        directions: Vec<Vec<Vec3>>,
        numbers: &[usize],
        mut excuses: BTreeMap<usize, String>,
    ) -> Vec<PlannedFeature> {
        let mut work = vec![Vec::new(); directions.len()];
        for (task, number) in self.tasks.iter().zip(numbers) {
            task.job.features.iter().for_each(|feature| work[*feature].push(*number));
        }
        let features = self.study.found.features.iter().zip(directions).zip(work).enumerate();
        let planned = features.map(|(index, ((feature, ways), operations))| {
            let unknown = || format!("No operation rule fits this {}.", feature.type_name);
            PlannedFeature {
                id: feature.id.clone(),
                directions: ways.into_iter().map(tidy).collect(),
                reason: operations.is_empty().then(|| excuses.remove(&index).unwrap_or_else(unknown)),
                operations: distinct(operations),
            }
        });
        planned.collect()
    }
}
