//! Carries a plan out on its solids: what stands in each tool's way, what each task removes that
//! no earlier one has, and whether any cuts the part.
//!
//! A sweep's own volume is exact. The share of it that counts is sampled at evenly spread points,
//! so a sweep that nothing else touches comes out exactly, however small it is beside the part.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::distinct;
use super::records::Task;
use super::sequence::{Obstacle, Sequence};
use crate::error::Result;
use crate::features::{Feature, Study};
use crate::geometry::{BoxTree, Frame, Vec3};
use crate::graph::{NodeId, Sorts};
use crate::options::Deadline;
use crate::solid::{Solid, Sweep};

/// Points for all sweeps together, shared out by the roots of their volumes, and the bounds for one.
const POINTS: f64 = 3000.0;
const POINTS_EACH: [f64; 2] = [12.0, 900.0];
/// Lines along which a tool's way in is tried, and where, as shares of the way out of the stock.
const PROBES: usize = 5;
const STATIONS: [f64; 4] = [0.04, 0.3, 0.6, 0.85];
/// Metal thinner than this, in millimetres, stands in no tool's way.
const FILM: f64 = 0.1;

/// Points that are tried for a second opinion on a sweep, and how many must lie in the part.
const WITNESSES: [usize; 2] = [100, 2];

/// Takes out the tasks whose solids hold some of the finished part. If there are any, it gives
/// their features.
pub fn take_harmful(
    tasks: &mut Vec<Task>,
    study: &Study,
    features: &[Solid],
    deadline: &Deadline,
) -> Result<Option<Vec<usize>>> {
    // A fillet that adds metal stands in the cut beside it, by right.
    let adding = (0..features.len()).filter(|feature| features[*feature].iter().any(|sweep| sweep.adds));
    let blends: Vec<NodeId> = distinct(adding.flat_map(|feature| study.nodes(feature)));
    let graph = study.graph;
    // Beside a thread or another freeform face, a ray may hit what has been trimmed away.
    let is_confirmed = |sweep: &Sweep| {
        let mut is_doubtful = false;
        graph.nodes_in(&graph.extent_of(sweep), |node| is_doubtful |= graph.is(node, Sorts::FREEFORM));
        let inside = || sweep.spread(WITNESSES[0]).iter().filter(|it| graph.is_in_material(it.0)).count();
        !is_doubtful || inside() >= WITNESSES[1]
    };
    let cuts_part = |sweep: &Sweep| !sweep.adds && !graph.is_empty(sweep, &blends) && is_confirmed(sweep);
    let (mut known, mut harmful, mut kept) =
        (FxHashMap::default(), Vec::new(), Vec::with_capacity(tasks.len()));
    for task in &*tasks {
        deadline.check()?;
        let is_sound =
            |solid: &Solid| *known.entry(Arc::as_ptr(solid)).or_insert_with(|| !solid.iter().any(cuts_part));
        kept.push(task.way.cut.leaves.is_some() || task.way.cut.solids.iter().all(is_sound));
    }
    if !kept.contains(&false) {
        return Ok(None);
    }
    let mut kept = kept.into_iter();
    tasks.extract_if(.., |_| kept.next() == Some(false)).for_each(|task| harmful.extend(task.job.features));
    // A spot drill or a tap is no use where nothing is left that makes the hole.
    let mut unmade: BTreeSet<usize> = harmful.iter().copied().collect();
    for task in tasks.iter().filter(|task| cuts(task).next().is_some()) {
        task.job.features.iter().for_each(|feature| _ = unmade.remove(feature));
    }
    tasks.retain(|task| !matches!(&task.job.features[..], [only] if unmade.contains(only)));
    Ok(Some(distinct(harmful)))
}

pub struct DryRun<'a> {
    /// Without a solid, all that the tasks state is taken to be metal.
    stock: Solid,
    tasks: &'a [Task],
    features: &'a [Solid],
    /// Each sweep with its task. Those that add metal have none.
    sweeps: Vec<(&'a Sweep, Option<usize>)>,
    /// Of the sweeps, in `frame`.
    tree: BoxTree,
    frame: Frame,
}

impl<'a> DryRun<'a> {
    pub fn new(study: &Study, stock: Solid, tasks: &'a [Task], features: &'a [Solid]) -> Self {
        let cut =
            tasks.iter().enumerate().flat_map(|(at, task)| cuts(task).map(move |sweep| (sweep, Some(at))));
        let added = features.iter().flat_map(|solid| solid.iter()).filter(|sweep| sweep.adds);
        let sweeps: Vec<_> = cut.chain(added.map(|sweep| (sweep, None))).collect();
        let tree = BoxTree::new(sweeps.iter().map(|(sweep, _)| study.graph.extent_of(sweep)));
        Self { stock, tasks, features, sweeps, tree, frame: study.graph.envelope().frame }
    }

    fn is_stock(&self, point: &Vec3) -> bool {
        self.stock.is_empty() || contains(&self.stock, point)
    }

    /// Whether a sweep takes, or adds, the metal at a point.
    fn takes(&self, sweep: usize, point: &Vec3) -> bool {
        let (sweep, task) = self.sweeps[sweep];
        let left = task.and_then(|task| self.tasks[task].way.cut.leaves.as_ref());
        sweep.contains(point) && !left.is_some_and(|left| contains(left, point))
    }

    /// The metal that other tasks remove between each task's faces and the outside of the stock.
    pub fn obstacles(&self, study: &Study, deadline: &Deadline) -> Result<Vec<Obstacle>> {
        let mut obstacles = Vec::new();
        for (index, task) in self.tasks.iter().enumerate().filter(|(_, task)| !task.way.cut.sideways) {
            deadline.check()?;
            // A tool that removes next to nothing, as a spot drill does, needs its feature's way clear.
            let of_features = task.job.features.iter().flat_map(|feature| self.features[*feature].iter());
            let largest = cuts(task).max_by(by_volume).or_else(|| of_features.max_by(by_volume));
            let (Some(way), Some(largest)) = (task.way.direction, largest) else { continue };
            let (out, job) = (-way, &task.job);
            let faces = match job.faces.is_empty() {
                true => job.features.iter().flat_map(|feature| study.nodes(*feature)).collect(),
                false => job.faces.clone(),
            };
            let mouth =
                if faces.is_empty() { largest.high(&out) } else { study.graph.reach(&faces, &out)[1] };
            let gap = self.stock.iter().map(|sweep| sweep.high(&out) - mouth).fold(0.0, f64::max);
            let mut found = BTreeSet::new();
            for (probe, _) in largest.spread(if gap > FILM { PROBES } else { 0 }) {
                let above = |share: f64| probe + out * (mouth - probe.dot(&out) + share * gap);
                for point in STATIONS.map(above).iter().filter(|point| self.is_stock(point)) {
                    found.insert(self.cleared_by(point, task, &study.found.features));
                }
            }
            obstacles.extend(found.into_iter().filter(|by| !by.is_empty()).map(|cleared_by| {
                let tops =
                    cleared_by.iter().flat_map(|other| cuts(&self.tasks[*other])).map(|it| it.high(&out));
                let height = (tops.fold(mouth, f64::max) - mouth).min(gap);
                Obstacle { task: index, cleared_by, height }
            }));
        }
        Ok(obstacles)
    }

    /// The tasks that remove a point. The steps of one feature are ordered by rules, and do not count.
    /// Nor do its children: the chamfer at a hole's mouth is cut after the hole.
    fn cleared_by(&self, point: &Vec3, waiting: &Task, found: &[Feature]) -> Vec<usize> {
        let is_own = |feature: &usize| {
            let parent = found[*feature].parent.as_ref();
            waiting.job.features.iter().any(|own| own == feature || Some(&found[*own].id) == parent)
        };
        let is_other = |task: &usize| {
            let other = &self.tasks[*task];
            !std::ptr::eq(other, waiting) && !other.job.features.first().is_some_and(is_own)
        };
        let mut tasks = Vec::new();
        self.tree.around(&self.frame.local(point), &mut |at| {
            tasks.extend(self.sweeps[at].1.filter(|task| is_other(task) && self.takes(at, point)));
        });
        distinct(tasks)
    }

    /// What each task removes that no earlier one has.
    pub fn volumes(&self, sequence: &Sequence, deadline: &Deadline) -> Result<Vec<f64>> {
        let order: Vec<usize> = sequence.visits.iter().flat_map(|visit| &visit.1).copied().collect();
        let mut turns = vec![0; self.tasks.len()];
        order.iter().enumerate().for_each(|(turn, task)| turns[*task] = turn);
        let turn = |sweep: usize| self.sweeps[sweep].1.map(|task| (turns[task], sweep));
        let mut sweeps: Vec<_> =
            (0..self.sweeps.len()).filter_map(|at| Some((turn(at)?, self.sweeps[at].1?))).collect();
        sweeps.sort_unstable();
        // The steps of a feature often state the same solid, and only the first of them finds metal.
        let mut seen = FxHashSet::default();
        sweeps.retain(|((_, at), task)| {
            self.tasks[*task].way.cut.leaves.is_some() || seen.insert(std::ptr::from_ref(self.sweeps[*at].0))
        });
        let roots: f64 = sweeps.iter().map(|((_, at), _)| self.sweeps[*at].0.volume().sqrt()).sum();

        let mut volumes: Vec<f64> =
            self.tasks.iter().map(|task| task.way.cut.volume.unwrap_or(0.0)).collect();
        for (own @ (_, at), task) in sweeps {
            deadline.check()?;
            let (sweep, left) = (self.sweeps[at].0, &self.tasks[task].way.cut.leaves);
            let is_new = |point: &Vec3| {
                let mut is_new =
                    self.is_stock(point) && !left.as_ref().is_some_and(|left| contains(left, point));
                self.tree.around(&self.frame.local(point), &mut |other| {
                    is_new = is_new && !(turn(other) < Some(own) && self.takes(other, point));
                });
                is_new
            };
            let count = (POINTS * sweep.volume().sqrt() / roots).clamp(POINTS_EACH[0], POINTS_EACH[1]);
            let (mut new, mut all) = (0.0, 0.0);
            for (point, weight) in sweep.spread(count as usize) {
                (new, all) = (if is_new(&point) { new + weight } else { new }, all + weight);
            }
            volumes[task] += if all > 0.0 { sweep.volume() * new / all } else { 0.0 };
        }
        self.pass_on_allowances(&order, &mut volumes);
        Ok(volumes)
    }

    /// A finishing cut takes its allowance out of the heaviest earlier cut on its feature.
    fn pass_on_allowances(&self, order: &[usize], volumes: &mut [f64]) {
        let mut earlier: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        for &task in order {
            let Task { job, way, .. } = &self.tasks[task];
            let Some(&feature) = job.features.first() else { continue };
            let steps = earlier.entry(feature).or_default();
            if let Some(&giver) = steps.iter().max_by(|a, b| volumes[**a].total_cmp(&volumes[**b])) {
                let passed = way.cut.allowance.min(volumes[giver]);
                volumes[giver] -= passed;
                volumes[task] += passed;
            }
            job.features.iter().for_each(|feature| earlier.entry(*feature).or_default().push(task));
        }
    }
}

fn cuts(task: &Task) -> impl Iterator<Item = &Sweep> {
    task.way.cut.solids.iter().flat_map(|solid| solid.iter()).filter(|sweep| !sweep.adds)
}

fn by_volume(a: &&Sweep, b: &&Sweep) -> std::cmp::Ordering {
    a.volume().total_cmp(&b.volume())
}

fn contains(solid: &Solid, point: &Vec3) -> bool {
    solid.iter().any(|sweep| sweep.contains(point))
}
