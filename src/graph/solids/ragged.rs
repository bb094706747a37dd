//! The air before a cylinder that ribs, lugs or a slanted base have left with a ragged border. No one
//! outline bounds it, so it is taken as a few sectors, each out to the first thing in its way.

use std::ops::ControlFlow::Continue;

use crate::geometry::{Frame, Surface, Vec2};
use crate::graph::{Graph, NodeId};
use crate::part::Trim;
use crate::solid::outline::rectangle;
use crate::solid::{Path, Sweep};

/// The face is searched in this many strips along its axis.
const STRIPS: usize = 24;
const MOST_SECTORS: usize = 3;

impl Graph<'_> {
    pub(super) fn ragged_front(&self, node: NodeId, blends: &[NodeId]) -> Vec<Sweep> {
        let mut sweeps = Vec::new();
        for (face, trim) in self.trims(node) {
            let Surface::Cylinder { frame, radius } = &face.surface else { continue };
            sweeps.extend(panels(trim).into_iter().filter_map(|[low, high]| {
                let frame = Frame::new(frame.origin, frame.z, Some(frame.radial_and_tangent(low.x).0))?;
                let sector = |far: f64| {
                    let corners = [Vec2::new(radius.min(far), low.y), Vec2::new(radius.max(far), high.y)];
                    Sweep::new(frame, Path::Revolution { angle: high.x - low.x }, vec![rectangle(corners)])
                };
                let end = if face.outward { self.blank_radius(&frame) } else { 0.0 };
                let mut far = end;
                let _ = self.intrusions(&sector(far)?, blends, &mut |point| {
                    let off = frame.axis().distance(&point);
                    far = if face.outward { far.min(off) } else { far.max(off) };
                    Continue(())
                });
                // The points found of a curved obstacle need not be its nearest.
                let tries = [if far == end { 1.0 } else { 0.8 }, 0.5, 0.2]
                    .map(|share| radius + (far - radius) * share);
                let deep = tries.into_iter().filter(|far| (far - radius).abs() > 4.0 * self.skin());
                deep.filter_map(sector).find(|it| self.is_empty(it, blends))
            }));
        }
        sweeps
    }
}

/// The few rectangles in (u, v) that lie on a face and cover most of it.
fn panels(trim: &Trim) -> Vec<[Vec2; 2]> {
    let [low, high] = trim.bounds;
    let step = (high.x - low.x) / STRIPS as f64;
    let middle = |strip: usize| low.x + step * (strip as f64 + 0.5);
    let longest = |u: f64| trim.runs(u).into_iter().max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
    let runs: Vec<_> = (0..STRIPS).map(|strip| longest(middle(strip)).unwrap_or_default()).collect();
    let mut covered = [[0.0_f64; 2]; STRIPS];
    let mut panels = Vec::new();
    while panels.len() < MOST_SECTORS {
        // A panel that adds less than this is not worth a sweep.
        let mut best = (0.02 * runs.iter().map(|[from, to]| to - from).sum::<f64>(), None);
        for first in 0..STRIPS {
            let mut run = runs[first];
            for last in first..STRIPS {
                run = [run[0].max(runs[last][0]), run[1].min(runs[last][1])];
                let new =
                    |old: &[f64; 2]| run[1] - run[0] - (run[1].min(old[1]) - run[0].max(old[0])).max(0.0);
                let gain = covered[first..=last].iter().map(new).sum();
                if gain > best.0 {
                    best = (gain, Some((first, last, run)));
                }
            }
        }
        let Some((first, last, run)) = best.1 else { break };
        for old in &mut covered[first..=last] {
            *old = if old[0] < old[1] { [old[0].min(run[0]), old[1].max(run[1])] } else { run };
        }
        // Its sides lie where the face stops holding it, between two strips' middles.
        let holds = |u: f64| trim.runs(u).iter().any(|it| it[0] <= run[0] + 1e-3 && run[1] <= it[1] + 1e-3);
        let side = |from: f64, way: f64| {
            let further = |u: f64, share: i32| Some(u + way * 0.5_f64.powi(share)).filter(|u| holds(*u));
            (1..10).fold(from, |u, share| further(u, share).unwrap_or(u)).clamp(low.x, high.x)
        };
        panels.push([
            Vec2::new(side(middle(first), -step), run[0]),
            Vec2::new(side(middle(last), step), run[1]),
        ]);
    }
    panels
}
