//! The fewest set-ups that give every task one of its directions: a set cover for each machine.

use std::collections::{BTreeMap, BTreeSet};

use super::records::{Demand, Holding, Task, is_same_way};
use crate::geometry::Vec3;

/// The search's budget, in needs looked at. Real parts stay far below it; past it, the best cover
/// so far is taken.
const EFFORT: usize = 5_000_000;

/// A machine, and the way its tools enter the part.
#[derive(Clone, Debug, Default)]
pub struct Clamping {
    pub machine: String,
    pub direction: Option<Vec3>,
    pub holding: Holding,
}

/// The set-ups, and the tasks in them with like ones side by side.
pub fn choose(demands: Vec<Demand>, holdings: &[Holding]) -> (Vec<Clamping>, Vec<Task>) {
    let mut by_machine: BTreeMap<String, Vec<Demand>> = BTreeMap::new();
    for demand in demands {
        by_machine.entry(demand.job.machine.clone()).or_default().push(demand);
    }
    let (mut clampings, mut tasks) = (Vec::new(), Vec::new());
    for (machine, demands) in by_machine {
        let mut ways = Vec::new();
        let offers: Vec<Vec<Option<usize>>> = demands
            .iter()
            .map(|demand| demand.ways.iter().map(|way| Some(intern(&mut ways, way.direction?))).collect())
            .collect();
        // What can be done in any set-up needs none.
        let needs: Vec<Vec<usize>> = offers
            .iter()
            .map(|ways| ways.iter().copied().collect::<Option<_>>().unwrap_or_default())
            .collect();
        let mut wanted = vec![0.0; ways.len()];
        for (demand, offer) in demands.iter().zip(&offers) {
            let offered = offer.iter().zip(&demand.ways).filter_map(|(at, way)| Some(((*at)?, way.merit)));
            offered.for_each(|(at, merit)| wanted[at] += merit.exp2());
        }
        let cover = smallest_cover(&needs, &wanted);
        let holdings: Vec<_> = holdings.iter().filter(|holding| holding.machine == machine).collect();
        let directions: Vec<_> = cover.iter().map(|way| ways[*way]).collect();
        let (first, setups) = (clampings.len(), clamp(&machine, &directions, &holdings, &mut clampings));
        let mut places = vec![None; ways.len()];
        cover.iter().enumerate().for_each(|(place, way)| places[*way] = Some(place));
        for (Demand { job, ways }, offer) in demands.into_iter().zip(offers) {
            // Of equal merits the first set-up that serves, so that the steps of a feature stay together.
            let served = ways.into_iter().zip(offer).filter_map(|(way, at)| match at {
                Some(at) => Some((way, Some(places[at]?))),
                None => Some((way, None)),
            });
            let best = served.min_by(|a, b| b.0.merit.total_cmp(&a.0.merit).then(a.1.cmp(&b.1)));
            let (way, place) = best.unwrap_or_default();
            tasks.push(Task { job, way, setup: place.map_or(first, |place| setups[place]), batch: 0 });
        }
    }
    let tasks = in_batches(tasks, &clampings);
    (clampings, tasks)
}

/// Adds a machine's set-ups, and gives the one for each direction. Those that a dividing head
/// brings under the tool have one between them.
fn clamp(machine: &str, directions: &[Vec3], holdings: &[&Holding], all: &mut Vec<Clamping>) -> Vec<usize> {
    let best = |fits: &dyn Fn(&Holding) -> bool| {
        holdings.iter().copied().filter(|it| fits(it)).min_by(|a, b| b.merit.total_cmp(&a.merit))
    };
    let indexes =
        |holding: &Holding, way: &Vec3| holding.indexing.is_some_and(|it| it.0.dot(way).abs() < 1.0 - 1e-6);
    let head = best(&|holding| {
        let served = directions.iter().filter(|way| indexes(holding, way)).count();
        holding.indexing.is_some_and(|(_, fewest)| served >= fewest.max(1))
    });
    let mut add = |direction: Option<Vec3>, given: Option<&Holding>| {
        let suits = |it: &Holding| {
            it.indexing.is_none()
                && it.direction.is_none_or(|own| direction.is_some_and(|way| is_same_way(own, way)))
        };
        let holding = given.or_else(|| best(&suits)).cloned().unwrap_or_default();
        all.push(Clamping { machine: machine.into(), direction, holding });
        all.len() - 1
    };
    if directions.is_empty() {
        add(None, None);
    }
    let mut indexed = None;
    let setups = directions.iter().map(|way| match head.filter(|head| indexes(head, way)) {
        Some(head) => *indexed.get_or_insert_with(|| add(None, Some(head))),
        None => add(Some(*way), None),
    });
    setups.collect()
}

fn in_batches(tasks: Vec<Task>, clampings: &[Clamping]) -> Vec<Task> {
    let key = |Task { job, way, setup, .. }: &Task| {
        let own = way.direction.filter(|_| clampings[*setup].direction.is_none());
        (
            *setup,
            job.name.clone(),
            way.work.key(),
            own.map(|way| <[i32; 3]>::from(way.map(|it| (it * 1e3).round() as i32))),
        )
    };
    let mut batches: BTreeMap<_, Vec<Task>> = BTreeMap::new();
    tasks.into_iter().for_each(|task| batches.entry(key(&task)).or_default().push(task));
    let numbered = batches.into_values().enumerate();
    numbered.flat_map(|(batch, tasks)| tasks.into_iter().map(move |task| Task { batch, ..task })).collect()
}

/// The index of `direction` among `ways`, to which it is added if it is new.
pub fn intern(ways: &mut Vec<Vec3>, direction: Vec3) -> usize {
    ways.iter().position(|way| is_same_way(*way, direction)).unwrap_or_else(|| {
        ways.push(direction);
        ways.len() - 1
    })
}

/// The fewest ways that hold one out of each need that is not empty, the most wanted first.
fn smallest_cover(needs: &[Vec<usize>], wanted: &[f64]) -> Vec<usize> {
    let count = wanted.len();
    let most_wanted_first = |mut ways: Vec<usize>| {
        ways.sort_by(|a, b| wanted[*b].total_cmp(&wanted[*a]).then(a.cmp(b)));
        ways.dedup();
        ways
    };
    let distinct: BTreeSet<_> =
        needs.iter().filter(|need| !need.is_empty()).cloned().map(most_wanted_first).collect();
    let mut open: Vec<&[usize]> = distinct.iter().map(Vec::as_slice).collect();
    open.sort_by_key(|need| need.len());

    // Depth first. A branch is cut where even its needs that share no way would make it no better.
    let mut best: Option<Vec<usize>> = None;
    let mut branches = vec![(0, None)];
    let (mut chosen, mut effort) = (Vec::new(), 0);
    while let Some((depth, way)) = branches.pop().filter(|_| effort < EFFORT || best.is_none()) {
        chosen.truncate(depth);
        chosen.extend(way);
        effort += open.len();
        let (narrowest, least_more) = unmet(&open, &chosen, count);
        match narrowest {
            _ if best.as_ref().is_some_and(|best| chosen.len() + least_more >= best.len()) => {}
            Some(need) => branches.extend(need.iter().rev().map(|way| (chosen.len(), Some(*way)))),
            None => best = Some(chosen.clone()),
        }
    }
    most_wanted_first(best.unwrap_or_default())
}

/// The first need that `chosen` does not meet, and a lower bound on the ways still to be added.
fn unmet<'a>(needs: &[&'a [usize]], chosen: &[usize], count: usize) -> (Option<&'a [usize]>, usize) {
    let mut spoken_for = vec![false; count];
    chosen.iter().for_each(|way| spoken_for[*way] = true);
    let (mut first, mut apart) = (None, 0);
    for &need in needs {
        if !need.iter().any(|way| spoken_for[*way]) {
            first.get_or_insert(need);
            apart += 1;
            need.iter().for_each(|way| spoken_for[*way] = true);
        }
    }
    (first, apart)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cover_is_as_small_as_any_that_trying_all_finds() {
        let mut random = fastrand::Rng::with_seed(8);
        for _ in 0..500 {
            let count = random.usize(1..9);
            let needs: Vec<Vec<usize>> = (0..random.usize(1..14))
                .map(|_| (0..random.usize(1..4)).map(|_| random.usize(..count)).collect())
                .collect();
            let covers = |set: &u32| needs.iter().all(|need| need.iter().any(|way| set >> way & 1 == 1));
            let fewest = (0..1u32 << count).filter(covers).map(u32::count_ones).min().unwrap();
            let cover = smallest_cover(&needs, &vec![1.0; count]);
            assert!(covers(&cover.iter().map(|way| 1 << way).sum()), "{needs:?}");
            assert_eq!(cover.len(), fewest as usize, "{needs:?}");
        }
    }
}
