//! Regular arrangements: places at equal steps along a line, round a circle, or in a grid.

use std::sync::{Arc, PoisonError};

use nalgebra::Rotation3;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use crate::geometry::{BoxTree, Extent, Frame, Vec3};
use crate::graph::ties::ASKEW;
use crate::graph::{Graph, NodeId};

/// A step leads from a place to one of this many nearest others.
const NEAREST: usize = 5;

/// Faces, and the bits of the direction along which they are seen.
pub(super) type Question = (Vec<NodeId>, [u64; 3]);

/// In order of preference, among arrangements of equally many places.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    Circle,
    Grid,
    Row,
}

#[derive(Clone, Debug)]
pub struct Array<Member = NodeId> {
    pub form: Form,
    pub members: Vec<Member>,
    pub centre: Vec3,
    /// From one place to the next, and in a grid from one row to the next.
    pub steps: [Vec3; 2],
    pub rows: usize,
}

impl Graph<'_> {
    /// The regular arrangements among `nodes`, seen along a unit direction. Nodes that touch are
    /// one place. No place is in two arrangements; the largest ones choose first.
    pub fn arrays(&self, nodes: &[NodeId], along: &Vec3) -> Arc<[Array]> {
        let mut known = self.space.arrays.lock().unwrap_or_else(PoisonError::into_inner);
        let found = known.entry((nodes.to_vec(), along.map(f64::to_bits).into())).or_insert_with(|| {
            let clusters = self.clusters(nodes);
            let level = |at: Vec3| at - along * at.dot(along);
            let own = Frame { origin: level(self.bearings.origin), ..self.bearings };
            let places = clusters.iter().map(|cluster| self.place(cluster));
            let (points, heights) = places.map(|at| (own.local(&level(at)), at.dot(along))).unzip();
            let with_nodes = |Array { form, members, centre, steps, rows }: Array<usize>| {
                let mut members: Vec<NodeId> =
                    members.iter().flat_map(|&at| &clusters[at]).copied().collect();
                members.sort_unstable();
                let (centre, steps) = (own.point(&centre), steps.map(|step| own.direction(&step)));
                Array { form, members, centre, steps, rows }
            };
            Places::new(points, heights, 10.0 * self.body.precision.length)
                .arrays()
                .into_iter()
                .map(with_nodes)
                .collect()
        });
        Arc::clone(found)
    }

    fn clusters(&self, nodes: &[NodeId]) -> Vec<Vec<NodeId>> {
        let mut sets = UnionFind::new(nodes.len());
        for (at, &node) in nodes.iter().enumerate() {
            for other in
                self.adjacency.neighbours(node).iter().filter_map(|it| nodes.binary_search(&it.node).ok())
            {
                sets.union(at, other);
            }
        }
        let mut clusters = vec![Vec::new(); nodes.len()];
        sets.into_labeling().into_iter().zip(nodes).for_each(|(root, &node)| clusters[root].push(node));
        clusters.retain(|cluster| !cluster.is_empty());
        clusters
    }

    /// A point on the axis of a lone round face, which other cuts do not move; else the centroid.
    fn place(&self, cluster: &[NodeId]) -> Vec3 {
        let nodes = || cluster.iter().map(|&node| self.node(node));
        let area = nodes().map(|node| node.area).sum::<f64>().max(f64::MIN_POSITIVE);
        let centroid = nodes().map(|node| node.centroid * node.area).sum::<Vec3>() / area;
        self.axis(cluster[0]).filter(|_| cluster.len() == 1).map_or(centroid, |axis| axis.foot(&centroid))
    }
}

/// Points in one plane.
struct Places {
    points: Vec<Vec3>,
    /// How far they lie off the plane. That tells apart places that are seen one behind the other.
    heights: Vec<f64>,
    tree: BoxTree,
    /// By point: its nearest others.
    near: Vec<Vec<usize>>,
    tolerance: f64,
}

impl Places {
    fn new(points: Vec<Vec3>, heights: Vec<f64>, tolerance: f64) -> Self {
        let tree = BoxTree::new(points.iter().map(|point| Extent::of([*point])));
        let near = |point: &Vec3| {
            let all = tree.nearest(&Extent::of([*point]), NEAREST + 1);
            all.filter(|&other| (points[other] - point).norm() > 10.0 * tolerance).collect()
        };
        Self { near: points.iter().map(near).collect(), points, heights, tree, tolerance }
    }

    fn arrays(&self) -> Vec<Array<usize>> {
        let rows = self.rows();
        let mut all = [self.circles(), self.grids(&rows), rows].concat();
        let rank = |it: &Array<usize>| {
            let spacing = (it.steps[0].norm() + it.steps[1].norm()) / self.tolerance;
            let heights = || it.members.iter().map(|at| self.heights[*at] / self.tolerance);
            let spread = heights().fold(f64::MIN, f64::max) - heights().fold(f64::MAX, f64::min);
            let sizes = [spacing, spread].map(|size| (size + 0.37) as u64);
            (std::cmp::Reverse(it.members.len()), it.form, sizes, it.steps[0].norm().to_bits())
        };
        all.sort_by_cached_key(rank);
        let mut used = vec![false; self.points.len()];
        all.retain(|array| {
            let stands = array.members.len() >= 3 && array.members.iter().all(|&at| !used[at]);
            array.members.iter().for_each(|&at| used[at] |= stands);
            stands
        });
        all
    }

    /// Of the places at a point, the one whose height is most like that of `last`.
    fn at(&self, point: Vec3, last: usize) -> Option<usize> {
        let (mut found, rise) = (None, |at: usize| (self.heights[at] - self.heights[last]).abs());
        self.tree.overlapping(&Extent::of([point]).grown(self.tolerance), &mut |at| {
            found = found.filter(|known| rise(*known) <= rise(at)).or(Some(at));
        });
        found
    }

    /// `first`, `second`, and the places reached by going on so, with each step turned by `turn`.
    fn walk(&self, first: usize, second: usize, turn: &Rotation3<f64>) -> Vec<usize> {
        let mut run = vec![first, second];
        while let [.., before, last] = run[..] {
            match self.at(self.points[last] + turn * (self.points[last] - self.points[before]), last) {
                Some(next) if next != first && run.len() < self.points.len() => run.push(next),
                _ => break,
            }
        }
        run
    }

    /// Each longest run of equal steps, pairs included. All run the same way round `ASKEW`.
    fn rows(&self) -> Vec<Array<usize>> {
        let mut seen = FxHashSet::default();
        let mut rows = Vec::new();
        for (one, other) in
            self.near.iter().enumerate().flat_map(|(at, near)| near.iter().map(move |&it| (at, it)))
        {
            let rises = (self.points[other] - self.points[one]).dot(&ASKEW) > 0.0;
            let (first, second) = if rises { (one, other) } else { (other, one) };
            if !seen.contains(&[first, second]) {
                let back = self.walk(second, first, &Rotation3::identity());
                let members = self.walk(back[back.len() - 1], back[back.len() - 2], &Rotation3::identity());
                seen.extend(members.windows(2).map(|pair| [pair[0], pair[1]]));
                let (start, end) = (self.points[members[0]], self.points[members[members.len() - 1]]);
                let steps = [(end - start) / (members.len() - 1) as f64, Vec3::zeros()];
                rows.push(Array { form: Form::Row, members, centre: start.lerp(&end, 0.5), steps, rows: 1 });
            }
        }
        rows
    }

    /// Like rows that stand side by side at equal steps.
    fn grids(&self, rows: &[Array<usize>]) -> Vec<Array<usize>> {
        let key =
            |row: &Array<usize>| row.steps[0].dot(&ASKEW) + 0.37 * row.centre.dot(&row.steps[0].normalize());
        let mut sorted: Vec<&Array<usize>> = rows.iter().collect();
        sorted.sort_by(|a, b| a.members.len().cmp(&b.members.len()).then(key(a).total_cmp(&key(b))));
        let abreast = |a: &&Array<usize>, b: &&Array<usize>| {
            a.members.len() == b.members.len()
                && (a.steps[0] - b.steps[0]).norm() <= self.tolerance
                && (a.centre - b.centre).dot(&a.steps[0].normalize()).abs() <= self.tolerance
        };
        let mut grids = Vec::new();
        for group in sorted.chunk_by_mut(abreast).filter(|group| group.len() > 1) {
            group.sort_by(|a, b| a.centre.dot(&ASKEW).total_cmp(&b.centre.dot(&ASKEW)));
            // Rows that lie one behind the other give a grid at each of their heights.
            let stacks = || group.chunk_by(|a, b| (a.centre - b.centre).norm() <= self.tolerance);
            let height = |row: &Array<usize>| row.members.iter().map(|at| self.heights[*at]).sum::<f64>();
            for lead in stacks().max_by_key(|stack| stack.len()).unwrap_or_default() {
                let rise = |row: &&&Array<usize>| (height(row) - height(lead)).abs().to_bits();
                let level: Vec<_> =
                    stacks().filter_map(|stack| stack.iter().min_by_key(rise).copied()).collect();
                self.add_grids(&level, &mut grids);
            }
        }
        grids
    }

    /// Each longest run of equal steps from one of some rows to the next.
    fn add_grids(&self, mut rest: &[&Array<usize>], grids: &mut Vec<Array<usize>>) {
        while let [first, second, ..] = rest {
            let step = second.centre - first.centre;
            let is_even =
                |pair: &&[&Array<usize>]| (pair[1].centre - pair[0].centre - step).norm() <= self.tolerance;
            let rows = 1 + rest.windows(2).take_while(is_even).count().max(1);
            let members = rest[..rows].iter().flat_map(|row| &row.members).copied().collect();
            let centre = first.centre.lerp(&rest[rows - 1].centre, 0.5);
            grids.push(Array { form: Form::Grid, members, centre, steps: [first.steps[0], step], rows });
            rest = &rest[rows - 1..];
        }
    }

    /// Whole circles of three places or more, and arcs of five or more.
    fn circles(&self) -> Vec<Array<usize>> {
        let mut seen = FxHashSet::default();
        let mut circles = Vec::new();
        for (middle, near) in self.near.iter().enumerate() {
            for (before, after) in
                near.iter().enumerate().flat_map(|(at, &a)| near[..at].iter().map(move |&b| (a, b)))
            {
                let (step, next) =
                    (self.points[middle] - self.points[before], self.points[after] - self.points[middle]);
                let is_bent = step.cross(&next).norm() > 3.0 * self.tolerance * step.norm();
                let is_new =
                    || !seen.contains(&[before, middle, after]) && !seen.contains(&[after, middle, before]);
                let is_even = (step.norm() - next.norm()).abs() <= self.tolerance;
                let Some(turn) = (is_even && is_bent && is_new())
                    .then(|| Rotation3::rotation_between(&step, &next))
                    .flatten()
                else {
                    continue;
                };
                let back = self.walk(middle, before, &turn.inverse());
                let members = self.walk(back[back.len() - 1], back[back.len() - 2], &turn);
                let round = members.iter().chain(&members[..2]).copied().collect::<Vec<_>>();
                seen.extend(round.windows(3).map(|three| [three[0], three[1], three[2]]));
                let turns = turn.angle() * members.len() as f64 / std::f64::consts::TAU;
                if (turns - 1.0).abs() < 0.01 || (members.len() >= 5 && turns < 1.0) {
                    let inward = next - step;
                    let centre = self.points[middle] + inward * (step.norm_squared() / inward.norm_squared());
                    circles.push(Array {
                        form: Form::Circle,
                        members,
                        centre,
                        steps: [step, Vec3::zeros()],
                        rows: 1,
                    });
                }
            }
        }
        circles
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(points: impl IntoIterator<Item = (f64, f64)>) -> Vec<(Form, usize, Vec3)> {
        let (points, heights) = points.into_iter().map(|(x, y)| (Vec3::new(x, y, 0.0), 0.0)).unzip();
        Places::new(points, heights, 0.01)
            .arrays()
            .iter()
            .map(|it| (it.form, it.members.len(), it.centre.map(|c| (c * 1e3).round() / 1e3)))
            .collect()
    }

    fn circle(count: u32, of: u32, radius: f64) -> impl Iterator<Item = (f64, f64)> {
        let angles = (0..count).map(move |at| std::f64::consts::TAU * f64::from(at) / f64::from(of));
        angles.map(move |angle| (5.0 + radius * angle.cos(), radius * angle.sin()))
    }

    #[test]
    fn circles_about_one_centre_are_told_apart() {
        let centre = Vec3::new(5.0, 0.0, 0.0);
        assert_eq!(
            found(circle(8, 8, 50.0).chain(circle(6, 6, 20.0))),
            [(Form::Circle, 8, centre), (Form::Circle, 6, centre)]
        );
        assert_eq!(found(circle(5, 12, 50.0)), [(Form::Circle, 5, centre)]);
    }

    #[test]
    fn rows_far_apart_still_make_a_grid_and_a_stray_place_is_left_out() {
        let grid = (0..40).map(|at| (f64::from(at % 20) * 5.0, f64::from(at / 20) * 300.0));
        assert_eq!(found(grid.chain([(41.0, 77.0)])), [(Form::Grid, 40, Vec3::new(47.5, 150.0, 0.0))]);
    }

    #[test]
    fn rows_and_grids_that_lie_one_behind_the_other_do_not_mix() {
        let heights = [0.0, 30.0, 30.0, 0.0, 0.0, 30.0, 30.0, 0.0];
        for (form, width) in [(Form::Row, 4), (Form::Grid, 2)] {
            let point =
                |at: u32| Vec3::new(f64::from(at / 2 % width) * 20.0, f64::from(at / 2 / width) * 35.0, 0.0);
            let arrays = Places::new((0..8).map(point).collect(), heights.into(), 0.01).arrays();
            let level =
                |it: &Array<usize>| (it.form, Vec::from_iter(it.members.iter().map(|at| heights[*at])));
            let mut levels: Vec<_> = arrays.iter().map(level).collect();
            levels.sort_by(|a, b| a.1[0].total_cmp(&b.1[0]));
            assert_eq!(levels, [(form, vec![0.0; 4]), (form, vec![30.0; 4])]);
        }
    }

    #[test]
    fn a_row_needs_three_places_at_equal_steps() {
        assert_eq!(found([(0.0, 0.0), (3.0, 4.0), (6.0, 8.0)]), [(Form::Row, 3, Vec3::new(3.0, 4.0, 0.0))]);
        assert_eq!(found([(0.0, 0.0), (3.0, 4.0), (9.0, 12.0)]), []);
    }
}
