//! The outline that a body sweeps as it spins about an axis: its greatest radius at each height.
//! Flats, windows and keyways leave no mark on it.

mod outside;
mod skyline;
mod traces;

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::{Graph, NodeId, Sorts};
use crate::geometry::{Axis, Vec3};
use crate::parallel::map_all;
use skyline::{Course, Stretch};
use traces::Traces;

/// A lesser jump of the radius, in millimetres, is rounding.
const LEAST_RISE: f64 = 2e-4;

/// The outlines made so far, by the first face on their axis.
pub type Outlines = Mutex<FxHashMap<NodeId, Arc<Spun>>>;

pub struct Spun {
    pub axis: Axis,
    /// By rising height along `axis.direction`, from the body's origin.
    stretches: Vec<Stretch>,
    /// The same without specks, and with the planes at which the radius jumps.
    stops: Vec<Stop>,
    /// The faces that go round the axis and lie on the outline, if only in part. They rise.
    pub faces: Vec<NodeId>,
    pub radius: f64,
    slack: f64,
}

struct Stop {
    from: f64,
    to: f64,
    face: Option<NodeId>,
}

impl Graph<'_> {
    /// The outline about a face's axis.
    pub fn spun(&self, about: NodeId) -> Option<Arc<Spun>> {
        let first = *self.axes().of(about).first()?;
        let axis = self.axis(first)?;
        let known = self.outlines.lock().ok()?.get(&first).cloned();
        // It is made without the lock: a thread that waits for its helpers may take up a search that asks too.
        known.or_else(|| {
            let made = Arc::new(Spun::new(self, first, axis));
            Some(self.outlines.lock().ok()?.entry(first).or_insert(made).clone())
        })
    }
}

impl Spun {
    fn new(graph: &Graph, about: NodeId, axis: Axis) -> Self {
        let slack = 2.0 * graph.body.precision.length;
        let handicap = 3.0 * slack;
        let (mut stretches, traces) = Traces::outline(graph, about, axis, handicap);
        for stretch in &mut stretches {
            if let Stretch { course: Course::Line { through, .. }, face: None, .. } = stretch {
                through.x += handicap;
            }
        }
        let radius = stretches.iter().map(Stretch::widest).fold(0.0, f64::max);
        let mut spun = Self { axis, stretches, stops: Vec::new(), faces: Vec::new(), radius, slack };
        spun.stops = spun.stops_on(graph, about);
        // Of the pieces of one surface only one is in the envelope, but all lie on it.
        let touching = traces.iter().filter(|trace| {
            let inset = (4.0 * slack).min((trace.to - trace.from) / 2.0);
            let heights = [trace.from + inset, (trace.from + trace.to) / 2.0, trace.to - inset];
            heights.iter().any(|at| trace.radius_at(*at) >= spun.radius_at(*at) - slack)
        });
        let mut faces: Vec<NodeId> =
            touching.filter_map(|it| it.face).chain(spun.stops.iter().filter_map(|it| it.face)).collect();
        faces.sort_unstable();
        faces.dedup();
        Self { faces, ..spun }
    }

    fn stops_on(&self, graph: &Graph, about: NodeId) -> Vec<Stop> {
        let up = self.axis.direction;
        let square = graph.adjacency.nodes_of(Sorts::PLANE).filter(|&it| graph.revolves(it, about));
        let mut planes: Vec<(f64, NodeId)> =
            square.map(|it| (graph.node(it).centroid.dot(&up), it)).collect();
        planes.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Beside a rounding's steep end, the chords of other edges poke out a little.
        let is_real =
            |it: &&Stretch| it.to - it.from > self.slack * if it.face.is_some() { 1.0 } else { 10.0 };
        let real: Vec<&Stretch> = self.stretches.iter().filter(is_real).collect();
        let walls_before = |&at: &usize| {
            let (below, above) = (at.checked_sub(1).map(|at| real[at]), real.get(at));
            let (Some(from), Some(to)) = (
                below.map(|it| it.to).or(above.map(|it| it.from)),
                above.map(|it| it.from).or(below.map(|it| it.to)),
            ) else {
                return Vec::new();
            };
            let radii =
                [below.map_or(0.0, |it| it.radius_at(from)), above.map_or(0.0, |it| it.radius_at(to))];
            let (rise, inner) = (radii[1] - radii[0], radii[0].min(radii[1]));
            let near = planes[planes.partition_point(|it| it.0 < from - self.slack)..].iter();
            let mut walls: Vec<(f64, f64, NodeId)> = (near.take_while(|it| it.0 <= to + self.slack))
                .filter(|it| {
                    rise.abs() > LEAST_RISE && graph.normal(it.1).is_some_and(|it| it.dot(&up) * rise < 0.0)
                })
                .map(|&(height, plane)| (graph.radial_reach(&[plane], &self.axis)[1], height, plane))
                .filter(|wall| wall.0 > inner + self.slack.min(rise.abs() / 2.0))
                .collect();
            walls.sort_by(|a, b| (a.0 * rise).total_cmp(&(b.0 * rise)));
            walls
        };
        let mut stops = Vec::new();
        for (at, walls) in map_all(&Vec::from_iter(0..=real.len()), walls_before).into_iter().enumerate() {
            stops.extend(walls.iter().map(|&(_, height, plane)| Stop {
                from: height,
                to: height,
                face: Some(plane),
            }));
            stops.extend(real.get(at).map(|it| Stop { from: it.from, to: it.to, face: it.face }));
        }
        stops
    }

    pub fn height_of(&self, point: &Vec3) -> f64 {
        point.dot(&self.axis.direction)
    }

    /// 0 beyond the body's ends.
    pub fn radius_at(&self, height: f64) -> f64 {
        let there = self.stretches.get(self.stretches.partition_point(|it| it.to < height));
        there.filter(|it| it.from <= height).map_or(0.0, |it| it.radius_at(height))
    }

    /// How far along the axis some of these faces form the outline. They must rise.
    pub fn length_of(&self, faces: &[NodeId]) -> f64 {
        let is_theirs = |it: &&Stretch| it.face.is_some_and(|face| faces.binary_search(&face).is_ok());
        self.stretches.iter().filter(is_theirs).map(|it| it.to - it.from).sum()
    }

    /// The faces that follow `node` on the outline, up to the first stretch that no round face forms.
    /// There are none unless `node`'s end towards `way` lies on the outline.
    pub fn after(&self, graph: &Graph, node: NodeId, way: Vec3) -> impl Iterator<Item = NodeId> {
        let is_up = way.dot(&self.axis.direction) > 0.0;
        let end = graph.reach(&[node], &self.axis.direction)[usize::from(is_up)];
        // A plane at the very end comes after a round face, but not after another plane.
        let doubt = if graph.is(node, Sorts::PLANE) { -self.slack } else { self.slack };
        let is_behind = |stop: &Stop| match (stop.from == stop.to, is_up) {
            (true, true) => stop.to < end - doubt,
            (true, false) => stop.to > end + doubt,
            (false, true) => stop.to <= end + self.slack,
            (false, false) => stop.from >= end - self.slack,
        };
        let cut = self.stops.partition_point(|stop| is_behind(stop) == is_up);
        let stop = move |step: isize| {
            self.stops.get(cut.checked_add_signed(if is_up { step } else { -1 - step })?)?.face
        };
        let is_on = stop(-1).is_some_and(|last| last == node || graph.surfaces().together(last, node));
        (0..).map_while(move |step| stop(step).filter(|_| is_on))
    }
}
