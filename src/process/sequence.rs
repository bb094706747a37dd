//! The order of work: a topological sort of the tasks that changes set-up and tool as seldom as it can.
//!
//! A constraint between m and n tasks is one gate with m + n links, not m × n edges, so a plate
//! with thousands of holes stays cheap. An obstacle is a gate too, but one that gives way: a tool
//! can cut through what stands before it, and that is cheaper than building a set-up twice.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::records::{Choice, Constraint, Scope, Task};
use crate::error::Result;
use crate::options::Deadline;

/// Metal that stands between a task's tool and its solids.
#[derive(Clone, Debug, PartialEq)]
pub struct Obstacle {
    pub task: usize,
    /// Any one of these tasks takes it away.
    pub cleared_by: Vec<usize>,
    /// How far it reaches back from the solids.
    pub height: f64,
}

/// Why a task waits: the index of a constraint or of an obstacle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Rule(usize),
    Obstacle(usize),
}

/// Holds back `then` until `pending` more of `first` are done.
struct Gate {
    cause: Cause,
    first: Vec<usize>,
    then: Vec<usize>,
    pending: usize,
}

#[derive(Debug, Default)]
pub struct Sequence {
    /// Each visit's set-up, and its tasks.
    pub visits: Vec<(usize, Vec<usize>)>,
    /// For each task: what held it back, and the task that it waited for last.
    pub waits: Vec<Vec<(Cause, usize)>>,
    /// The obstacles that are still there when their task starts.
    pub standing: Vec<usize>,
    /// The constraints that had to be given up, since they go round in a circle.
    pub broken: BTreeSet<usize>,
}

/// `ranks` has one for each set-up.
pub fn arrange(
    tasks: &[Task],
    ranks: &[f64],
    constraints: &[Constraint],
    obstacles: &[Obstacle],
    deadline: &Deadline,
) -> Result<Sequence> {
    let mut gates = gates(tasks, constraints);
    gates.extend(obstacles.iter().enumerate().map(|(index, obstacle)| Gate {
        cause: Cause::Obstacle(index),
        first: obstacle.cleared_by.clone(),
        then: vec![obstacle.task],
        pending: 1,
    }));
    let mut shop = Shop::new(tasks, ranks.len(), gates);
    while shop.done.contains(&false) {
        deadline.check()?;
        match shop.next_setup(ranks) {
            Some(setup) => shop.visit(setup),
            None => shop.break_circle(),
        }
    }
    Ok(shop.sequence)
}

fn gates(tasks: &[Task], constraints: &[Constraint]) -> Vec<Gate> {
    let mut of_feature: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (index, task) in tasks.iter().enumerate() {
        task.job.features.iter().for_each(|feature| of_feature.entry(*feature).or_default().push(index));
    }
    let chosen = |choice: &Choice| -> BTreeSet<usize> {
        let named = |task: &usize| {
            choice.names.as_ref().is_none_or(|names| names.iter().any(|name| tasks[*task].answers_to(name)))
        };
        match &choice.features {
            Some(features) => {
                features.iter().filter_map(|f| of_feature.get(f)).flatten().copied().filter(named).collect()
            }
            None => (0..tasks.len()).filter(named).collect(),
        }
    };
    let mut gates = Vec::new();
    for (constraint, rule) in constraints.iter().enumerate() {
        let (mut first, mut then) = (chosen(&rule.first), chosen(&rule.then));
        // A side without names means all the others.
        match rule.first.names {
            None if rule.then.names.is_some() => first.retain(|task| !then.contains(task)),
            _ => then.retain(|task| !first.contains(task)),
        }
        let mut scopes: BTreeMap<usize, [Vec<usize>; 2]> = BTreeMap::new();
        for (side, members) in [first, then].into_iter().enumerate() {
            for task in members {
                let keys = match rule.scope {
                    Scope::Part => &[0],
                    Scope::Setup => std::slice::from_ref(&tasks[task].setup),
                    Scope::Feature => &tasks[task].job.features[..],
                };
                keys.iter().for_each(|key| scopes.entry(*key).or_default()[side].push(task));
            }
        }
        let binding = scopes.into_values().filter(|sides| sides.iter().all(|side| !side.is_empty()));
        gates.extend(binding.map(|[first, then]| Gate {
            cause: Cause::Rule(constraint),
            pending: first.len(),
            first,
            then,
        }));
    }
    gates
}

/// The state of the work while it is being ordered.
struct Shop<'a> {
    tasks: &'a [Task],
    gates: Vec<Gate>,
    /// For each task: the gates that wait for it, and those that hold it back now.
    opens: Vec<Vec<usize>>,
    held_by: Vec<Vec<usize>>,
    done: Vec<bool>,
    /// For each batch: the tasks that could start, and how many others are still to do.
    batches: Vec<(Vec<usize>, usize)>,
    /// For each set-up, the batches with tasks that could start. Whole ones come first.
    ready: Vec<BTreeSet<(bool, usize)>>,
    /// For each set-up, the tasks that only obstacles hold back.
    obstructed: Vec<BTreeSet<usize>>,
    sequence: Sequence,
}

impl<'a> Shop<'a> {
    fn new(tasks: &'a [Task], setups: usize, gates: Vec<Gate>) -> Self {
        let (mut opens, mut held_by) = (vec![Vec::new(); tasks.len()], vec![Vec::new(); tasks.len()]);
        for (index, gate) in gates.iter().enumerate() {
            gate.first.iter().for_each(|task| opens[*task].push(index));
            gate.then.iter().for_each(|task| held_by[*task].push(index));
        }
        let mut batches = vec![(Vec::new(), 0); tasks.iter().map(|task| task.batch + 1).max().unwrap_or(0)];
        tasks.iter().for_each(|task| batches[task.batch].1 += 1);
        let mut shop = Self {
            tasks,
            gates,
            opens,
            held_by,
            done: vec![false; tasks.len()],
            batches,
            ready: vec![BTreeSet::new(); setups],
            obstructed: vec![BTreeSet::new(); setups],
            sequence: Sequence { waits: vec![Vec::new(); tasks.len()], ..Sequence::default() },
        };
        (0..tasks.len()).for_each(|task| shop.review(task));
        shop
    }

    /// Files a task by what still holds it back.
    fn review(&mut self, task: usize) {
        let Task { setup, batch, .. } = self.tasks[task];
        // The gates of rules come first.
        match self.held_by[task].first().map(|gate| self.gates[*gate].cause) {
            Some(Cause::Rule(_)) => {}
            Some(Cause::Obstacle(_)) => _ = self.obstructed[setup].insert(task),
            None => {
                let (ready, held) = &mut self.batches[batch];
                ready.push(task);
                *held -= 1;
                self.obstructed[setup].remove(&task);
                self.ready[setup].remove(&(true, batch));
                self.ready[setup].insert((*held > 0, batch));
            }
        }
    }

    /// Best is a set-up that waits for no other, since it need not be built twice. Then come the
    /// lowest rank, the fewest obstacles that others would clear, and the most work.
    fn next_setup(&self, ranks: &[f64]) -> Option<usize> {
        let mut scores = vec![(false, 0usize, Reverse(0usize)); ranks.len()];
        for gate in self.gates.iter().filter(|gate| !gate.then.is_empty()) {
            let mut awaited =
                gate.first.iter().filter(|task| !self.done[**task]).map(|task| self.tasks[*task].setup);
            let mut held = gate.then.iter().map(|task| self.tasks[*task].setup);
            if let Cause::Rule(_) = gate.cause {
                let only = awaited.next().filter(|one| awaited.all(|other| other == *one));
                held.for_each(|setup| scores[setup].0 |= Some(setup) != only);
            } else if let Some(setup) = held.next() {
                scores[setup].1 += usize::from(awaited.all(|other| other != setup));
            }
        }
        let left = self.tasks.iter().zip(&self.done).filter(|(_, done)| !**done);
        left.for_each(|(task, _)| scores[task.setup].2.0 += 1);
        let can_start = |setup: &usize| !self.ready[*setup].is_empty() || !self.obstructed[*setup].is_empty();
        (0..ranks.len()).filter(can_start).min_by(|&a, &b| {
            scores[a].0.cmp(&scores[b].0).then(ranks[a].total_cmp(&ranks[b])).then(scores[a].cmp(&scores[b]))
        })
    }

    /// Does all that can be done in a set-up.
    fn visit(&mut self, setup: usize) {
        let is_here = |task: &usize| self.tasks[*task].setup == setup;
        let cleared_elsewhere =
            |gate: &Gate| gate.then.iter().any(is_here) && !gate.first.iter().any(is_here);
        let gates: Vec<_> = (0..self.gates.len()).filter(|at| cleared_elsewhere(&self.gates[*at])).collect();
        gates.into_iter().for_each(|gate| self.cut_through(gate));
        let mut order = Vec::new();
        loop {
            if let Some(batch) = self.next_batch(setup, order.last().copied()) {
                while !self.batches[batch].0.is_empty() {
                    let wave = std::mem::take(&mut self.batches[batch].0);
                    wave.iter().for_each(|task| self.finish(*task));
                    order.extend(wave);
                }
                [true, false].into_iter().for_each(|part| _ = self.ready[setup].remove(&(part, batch)));
            } else if let Some(&task) = self.obstructed[setup].first() {
                self.held_by[task].clone().into_iter().for_each(|gate| self.cut_through(gate));
            } else {
                break;
            }
        }
        match self.sequence.visits.last_mut() {
            Some((last, tasks)) if *last == setup => tasks.extend(order),
            _ => self.sequence.visits.push((setup, order)),
        }
    }

    /// Work of one name goes on while a whole batch of it is ready: all drills, then all counterbores.
    fn next_batch(&self, setup: usize, last: Option<usize>) -> Option<usize> {
        let ready = &self.ready[setup];
        let alike = last.map(|task| &self.tasks[task]).and_then(|last| {
            let &(is_part, batch) = ready.range((false, last.batch)..).next()?;
            (!is_part && self.tasks[*self.batches[batch].0.first()?].job.name == last.job.name)
                .then_some(batch)
        });
        alike.or_else(|| ready.first().map(|(_, batch)| *batch))
    }

    fn cut_through(&mut self, gate: usize) {
        if let Cause::Obstacle(obstacle) = self.gates[gate].cause {
            self.sequence.standing.push(obstacle);
            self.open(gate);
        }
    }

    fn finish(&mut self, task: usize) {
        self.done[task] = true;
        for index in std::mem::take(&mut self.opens[task]) {
            let gate = &mut self.gates[index];
            gate.pending = gate.pending.saturating_sub(1);
            if gate.pending == 0 {
                gate.then.iter().for_each(|next| self.sequence.waits[*next].push((gate.cause, task)));
                self.open(index);
            }
        }
    }

    fn open(&mut self, gate: usize) {
        for task in std::mem::take(&mut self.gates[gate].then) {
            self.held_by[task].retain(|other| *other != gate);
            self.review(task);
        }
    }

    /// When nothing can start, a rule has every task that is left wait for another, so following
    /// the waits leads into a circle. One of its gates is opened by force.
    fn break_circle(&mut self) {
        let mut trail: Vec<usize> = Vec::new();
        let mut waiting = self.done.iter().position(|done| !done);
        while let Some(&gate) = waiting.and_then(|task| self.held_by[task].first()) {
            if let Some(start) = trail.iter().position(|seen| *seen == gate) {
                for gate in &trail[start..] {
                    if let Cause::Rule(constraint) = self.gates[*gate].cause {
                        self.sequence.broken.insert(constraint);
                    }
                }
                return self.open(gate);
            }
            trail.push(gate);
            waiting = self.gates[gate].first.iter().copied().find(|task| !self.done[*task]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::options::Limits;
    use crate::process::records::Job;

    /// Tasks are a name, a feature and a set-up. An obstacle is a task, and those that clear it.
    fn sequence(
        tasks: &[(&str, usize, usize)],
        rules: &[(&str, &str, Scope)],
        obstacles: &[(usize, &[usize])],
    ) -> Sequence {
        let task = |&(name, feature, setup): &(&str, usize, usize)| Task {
            job: Job { name: name.into(), features: vec![feature], ..Job::default() },
            setup,
            batch: tasks.iter().position(|other| (other.0, other.2) == (name, setup)).unwrap(),
            ..Task::default()
        };
        let named =
            |name: &str| Choice { names: (!name.is_empty()).then(|| vec![name.into()]), features: None };
        let rule = |&(first, then, scope): &(&str, &str, Scope)| Constraint {
            rule: String::new(),
            reason: String::new(),
            first: named(first),
            then: named(then),
            scope,
        };
        let obstacle =
            |&(task, by): &(usize, &[usize])| Obstacle { task, cleared_by: by.into(), height: 1.0 };
        let (tasks, rules, obstacles): (Vec<_>, Vec<_>, Vec<_>) = (
            tasks.iter().map(task).collect(),
            rules.iter().map(rule).collect(),
            obstacles.iter().map(obstacle).collect(),
        );
        arrange(&tasks, &[0.0; 2], &rules, &obstacles, &Deadline::start(&Limits::default())).unwrap()
    }

    /// Each visit's tasks, and the broken rules.
    fn arranged(
        tasks: &[(&str, usize, usize)],
        rules: &[(&str, &str, Scope)],
    ) -> (Vec<Vec<usize>>, Vec<usize>) {
        let Sequence { visits, broken, .. } = sequence(tasks, rules, &[]);
        (visits.into_iter().map(|visit| visit.1).collect(), broken.into_iter().collect())
    }

    #[test]
    fn a_task_waits_for_any_one_that_clears_its_way() {
        let tasks = [("a", 0, 0), ("b", 1, 0), ("c", 2, 0)];
        let Sequence { visits, standing, .. } = sequence(&tasks, &[], &[(0, &[1, 2])]);
        assert_eq!((visits, standing), (vec![(0, vec![1, 0, 2])], vec![]));
    }

    #[test]
    fn a_tool_cuts_through_an_obstacle_to_save_a_setup_or_to_keep_a_rule() {
        let tasks = [("a", 0, 0), ("b", 1, 0), ("a", 2, 1), ("b", 3, 1)];
        let Sequence { visits, standing, .. } = sequence(&tasks, &[], &[(0, &[3]), (2, &[1])]);
        assert_eq!((visits.len(), standing), (2, vec![0]));
        let Sequence { visits, standing, broken, .. } =
            sequence(&tasks[..2], &[("a", "b", Scope::Part)], &[(0, &[1])]);
        assert_eq!((visits, standing, broken.len()), (vec![(0, vec![0, 1])], vec![0], 0));
    }

    #[test]
    fn a_tool_is_not_fetched_twice_if_waiting_saves_it() {
        let tasks = [("a", 0, 0), ("a", 1, 0), ("b", 2, 0)];
        assert_eq!(sequence(&tasks, &[], &[(1, &[2])]).visits, [(0, vec![2, 0, 1])]);
    }

    #[test]
    fn work_of_one_name_is_kept_together() {
        let task = |(batch, (name, feature)): (usize, (&str, usize))| Task {
            job: Job { name: name.into(), features: vec![feature], ..Job::default() },
            batch,
            ..Task::default()
        };
        let tasks: Vec<_> =
            [("bore", 0), ("drill", 0), ("drill", 1)].into_iter().enumerate().map(task).collect();
        let waits = [Obstacle { task: 0, cleared_by: vec![1], height: 1.0 }];
        let sequence = arrange(&tasks, &[0.0], &[], &waits, &Deadline::start(&Limits::default())).unwrap();
        assert_eq!(sequence.visits, [(0, vec![1, 2, 0])]);
    }

    #[test]
    fn the_scope_decides_whether_a_setup_is_built_twice() {
        let tasks = [("finish", 0, 0), ("finish", 1, 1), ("rough", 0, 0), ("rough", 1, 1)];
        assert_eq!(arranged(&tasks, &[("rough", "finish", Scope::Setup)]).0, [vec![2, 0], vec![3, 1]]);
        assert_eq!(arranged(&tasks, &[("rough", "finish", Scope::Part)]).0, [vec![2], vec![3, 1], vec![0]]);
    }

    #[test]
    fn a_setup_that_waits_for_another_comes_after_it() {
        let tasks = [("ream", 0, 0), ("mill", 1, 0), ("mill", 2, 0), ("drill", 0, 1)];
        assert_eq!(arranged(&tasks, &[("drill", "ream", Scope::Feature)]).0, [vec![3], vec![0, 1, 2]]);
    }

    #[test]
    fn a_side_without_names_is_all_the_rest() {
        let tasks = [("deburr", 0, 0), ("mill", 1, 0), ("saw", 2, 0)];
        assert_eq!(arranged(&tasks, &[("saw", "", Scope::Part), ("", "deburr", Scope::Part)]).0, [[2, 1, 0]]);
    }

    #[test]
    fn only_the_rules_of_a_circle_are_blamed() {
        let tasks = [("c", 0, 0), ("a", 0, 0), ("b", 0, 0)];
        let (visits, broken) =
            arranged(&tasks, &[("b", "c", Scope::Part), ("a", "b", Scope::Part), ("b", "a", Scope::Part)]);
        assert_eq!((visits, broken), (vec![vec![2, 0, 1]], vec![1, 2]));
    }
}
