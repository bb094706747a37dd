//! Solids held against the body: making them from faces, and testing them for material.

mod access;
mod balance;
mod cuts;
mod empty;
mod prisms;
mod ragged;
mod traces;
mod turned;
mod volume;
mod wedges;

use std::sync::OnceLock;
use std::sync::atomic::AtomicU32;

use super::{Graph, NodeId};
use crate::geometry::{BoxTree, Extent, Frame, Vec2, Vec3};
use crate::part::{EdgeId, Side};
use crate::solid::{Solid, Sweep};

/// Curves that are neither lines nor circles are followed by arcs to this many millimetres.
const FIT: f64 = 0.003;

#[derive(Default)]
pub(super) struct Metal {
    blank: OnceLock<Solid>,
    /// Of the edges, in the envelope's frame.
    edges: OnceLock<BoxTree>,
    /// How often edges have been sought without that tree.
    searches: AtomicU32,
    /// By node.
    samples: OnceLock<Vec<OnceLock<Vec<Sample>>>>,
    /// By edge, for free curves.
    chords: OnceLock<Vec<OnceLock<Box<Chords>>>>,
}

/// An edge's length, and points along it with their parameters.
type Chords = (f64, Vec<(f64, Vec3)>);

/// A point of a face, and its normal.
type Sample = (Vec3, Vec3);

impl Graph<'_> {
    /// Lets cuts run out through a blank, and no longer through the body's box.
    pub fn cut_from(&self, blank: &Solid) -> bool {
        !blank.is_empty() && self.metal.blank.set(blank.clone()).is_ok()
    }

    /// The greatest of `way · point` in the blank, or in the body's box until that is chosen.
    pub fn blank_high(&self, way: &Vec3) -> f64 {
        let sweeps = self.metal.blank.get().into_iter().flat_map(|blank| blank.iter());
        sweeps.map(|it| it.high(way)).reduce(f64::max).unwrap_or_else(|| self.envelope().high(way))
    }

    fn is_in_blank(&self, point: &Vec3) -> bool {
        match self.metal.blank.get() {
            Some(blank) => blank.iter().any(|it| it.contains(point)),
            None => self.envelope().extent.contains(&self.envelope().frame.local(point)),
        }
    }

    /// The box that holds the blank, in a frame's coordinates.
    fn blank_box(&self, frame: &Frame) -> [Vec3; 2] {
        let corner = |sense: f64| {
            let reach = |way: Vec3| sense * self.blank_high(&(way * sense)) - frame.origin.dot(&way);
            Vec3::new(reach(frame.x), reach(frame.y), reach(frame.z))
        };
        [corner(-1.0), corner(1.0)]
    }

    /// The box round a sweep, in the envelope's frame.
    pub fn extent_of(&self, sweep: &Sweep) -> Extent {
        let axes = self.envelope().axes();
        let corner = |sense: f64| Vec3::from(axes.map(|axis| sense * sweep.high(&(axis * sense))));
        Extent { low: corner(-1.0), high: corner(1.0) }
    }

    /// Material less deep than this in a solid is rounding, or the fit of its arcs.
    fn skin(&self) -> f64 {
        (2.0 * self.body.precision.length).clamp(0.01, 0.04)
    }

    /// Ends of traces that lie closer than this are one.
    fn slack(&self) -> f64 {
        self.skin() * 0.8
    }

    /// Points from all over a node.
    fn samples(&self, node: NodeId) -> &[Sample] {
        let all = self.metal.samples.get_or_init(|| self.node_ids().map(|_| OnceLock::new()).collect());
        all[node.index()].get_or_init(|| {
            let mut samples = Vec::new();
            for (face, trim) in self.trims(node).take(8) {
                let [low, high] = trim.bounds;
                for (line, share) in [0.5003, 0.05, 0.95, 0.27, 0.73].into_iter().enumerate() {
                    let u = low.x + (high.x - low.x) * share;
                    let runs = trim.runs(u);
                    let shares: &[f64] = if line < 3 { &[0.5, 0.06, 0.94] } else { &[0.5] };
                    for [from, to] in runs.iter().step_by(runs.len().div_ceil(3).max(1)) {
                        let places = shares.iter().map(|share| Vec2::new(u, from + (to - from) * share));
                        samples.extend(places.map(|uv| (face.surface.point(uv), face.normal(uv))));
                    }
                }
            }
            samples
        })
    }

    pub(super) fn nearest_sample(&self, node: NodeId, to: &Vec3) -> Option<Sample> {
        let distance = |sample: &Sample| (sample.0 - to).norm_squared();
        self.samples(node).iter().copied().min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// Each edge round a node's pieces, and whether the piece lies to its left, seen from the air.
    fn borders(&self, node: NodeId) -> impl Iterator<Item = (EdgeId, bool)> {
        self.trims(node).flat_map(|(face, trim)| {
            let sides = trim.outlines.iter().flat_map(|outline| &outline.sides);
            sides
                .filter_map(move |Side { coedge, .. }| coedge.map(|it| (it.edge, it.forward == face.outward)))
        })
    }
}
