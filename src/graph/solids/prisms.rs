//! The air that some faces bound, as prisms along one direction.
//!
//! Walls that other cuts have shortened can be closed in several ways, and only the body can say
//! which is right. So outlines are tried from the widest down, and the first empty one is taken.

use std::cell::Cell;
use std::ops::ControlFlow::{Break, Continue};

use super::traces::View;
use crate::geometry::{Frame, Vec2, Vec3};
use crate::graph::{Graph, NodeId, Sorts};
use crate::solid::closing::{Closing, Ends, Region, Trace};
use crate::solid::outline::rectangle;
use crate::solid::{Path, Sweep};

/// A wall may slope by this sine, as in a mould.
const DRAFT: f64 = 0.3;

/// An outline is held against this many of a floor's corners.
const MOST_CORNERS: usize = 32;

/// Faces as a tool along `frame.z` meets them.
pub(super) struct Cut<'g> {
    graph: &'g Graph<'g>,
    pub frame: Frame,
    pub walls: Vec<NodeId>,
    /// The lowest planes that look along the direction.
    floors: Vec<NodeId>,
    /// Sorted. The cut steps over them, to the sharp edges.
    blends: &'g [NodeId],
    /// The heights between which it must be empty, and whether a floor or roof ends it there.
    pub levels: [f64; 2],
    is_ended: [bool; 2],
}

impl<'g> Cut<'g> {
    pub fn new(graph: &'g Graph<'g>, faces: &[NodeId], way: Vec3, blends: &'g [NodeId]) -> Option<Self> {
        let facing = |sense: f64| {
            let looks =
                move |node: &NodeId| graph.normal(*node).is_some_and(|it| it.dot(&way) * sense > 1.0 - 1e-7);
            faces.iter().copied().filter(looks)
        };
        let height = |node: NodeId| graph.node(node).centroid.dot(&way);
        let floor = facing(1.0).map(height).reduce(f64::min);
        let floors =
            facing(1.0).filter(|it| floor.is_some_and(|floor| height(*it) <= floor + graph.skin())).collect();
        let is_wall = |node: &NodeId| {
            graph.is_swept(*node, &way)
                || (!graph.is(*node, Sorts::TORUS.or(Sorts::SPHERE))
                    && graph
                        .axis(*node)
                        .is_none_or(|axis| graph.body.precision.parallel(&axis.direction, &way))
                    && graph.normals(*node).all(|normal| normal.dot(&way).abs() < DRAFT))
        };
        let walls: Vec<_> = faces.iter().copied().filter(is_wall).collect();
        let [low, high] = graph.reach(&walls, &way);
        let low = floor.unwrap_or(low);
        let roof = facing(-1.0).map(height).filter(|roof| *roof > low).reduce(f64::min);
        let high = roof.unwrap_or(high.max(low + 4.0 * graph.skin()));
        let axes = graph.envelope().axes();
        let across = axes.into_iter().find(|axis| axis.dot(&way).abs() < 0.7);
        let frame = Frame::new(Vec3::zeros(), way, across)?;
        let levels = [low, high];
        (low < high).then_some(Self {
            graph,
            frame,
            walls,
            floors,
            blends,
            levels,
            is_ended: [floor.is_some(), roof.is_some()],
        })
    }

    pub fn closing(&self) -> Closing {
        Closing::new(self.graph.traces(&self.walls, View::Along(self.frame)), self.graph.slack())
    }

    /// The outline that the walls draw, less the islands on the floor.
    pub fn by_walls(&self) -> Option<Vec<Sweep>> {
        let graph = self.graph;
        let mut traces = graph.traces(&self.walls, View::Along(self.frame));
        if traces.is_empty() {
            return None;
        }
        traces.extend(self.islands());
        let closing = Closing::new(traces, graph.slack());
        let blank = graph.blank_box(&self.frame).map(|corner| corner.xy());
        let own: Vec<_> = self.walls.iter().copied().chain(self.patch()).collect();
        let tight = self.bounds(&own);
        let mut tries = vec![(Ends::Straight, blank)];
        if closing.ends_in_a_hollow() {
            tries.insert(0, (Ends::Round, blank));
        }
        if !closing.is_closed() {
            tries.push((Ends::Straight, tight));
            tries.extend(
                [(Ends::Square, blank), (Ends::Chord, blank)].into_iter().filter(|_| self.floors.is_empty()),
            );
        } else if !self.floors.is_empty() {
            tries.push((Ends::Straight, tight));
        }
        let mut tried = Vec::new();
        tries.into_iter().find_map(|(ends, bounds)| {
            let regions = closing.regions(bounds, ends).filter(|it| !tried.contains(it))?;
            tried.push(regions.clone());
            self.empty(regions)
        })
    }

    /// A floor without walls: all the blank above it, or the box round it, less its islands.
    pub fn by_box(&self) -> Option<Vec<Sweep>> {
        let (graph, patch) = (self.graph, self.patch());
        let [low, high] = graph.blank_box(&self.frame);
        if self.floors.is_empty() || !self.walls.is_empty() || self.is_ended[1] || high.z <= self.levels[1] {
            return None;
        }
        let tall = self.between([self.levels[0], high.z]);
        let islands = Closing::new(self.islands(), graph.slack());
        [[low.xy(), high.xy()], self.bounds(&patch)].into_iter().find_map(|bounds| {
            let regions = islands.regions(bounds, Ends::Chord)?;
            tall.empty(if regions.is_empty() { vec![vec![rectangle(bounds)]] } else { regions })
        })
    }

    /// Where something hangs over a floor without walls: the largest blocks of air to its sides.
    pub fn beside_obstacles(&self) -> Vec<Sweep> {
        let graph = self.graph;
        let [low, high] = graph.blank_box(&self.frame);
        if self.floors.is_empty()
            || !self.walls.is_empty()
            || self.is_ended[1]
            || graph.metal.blank.get().is_none()
        {
            return Vec::new();
        }
        let block = |bounds| Sweep::prism(self.frame, vec![rectangle(bounds)], [self.levels[0], high.z]);
        let mut blocks = Vec::new();
        for bounds in [[low.xy(), high.xy()], self.bounds(&self.floors)] {
            let Some(all) = block(bounds) else { continue };
            // The obstacle's low corner bounds the blocks on that side from above, and so on.
            let mut obstacle = [bounds[1], bounds[0]];
            let _ = graph.intrusions(&all, self.blends, &mut |point| {
                let at = self.frame.local(&point).xy();
                obstacle = [obstacle[0].inf(&at), obstacle[1].sup(&at)];
                Continue(())
            });
            for (axis, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                // Points found on a curved face fall a little short of its reach.
                let margins = [0.0, 0.03, 0.1].map(|share| share * (obstacle[1][axis] - obstacle[0][axis]));
                let mut tries = margins.into_iter().filter_map(|margin| {
                    let mut beside = bounds;
                    beside[1 - end][axis] = obstacle[end][axis] + if end == 0 { -margin } else { margin };
                    block(beside).filter(|_| beside[1][axis] - beside[0][axis] > 10.0 * graph.skin())
                });
                blocks.extend(tries.find(|it| graph.is_empty(it, self.blends)));
            }
            if !blocks.is_empty() {
                break;
            }
        }
        blocks.sort_by(|a, b| b.volume().total_cmp(&a.volume()));
        blocks.truncate(3);
        blocks
    }

    fn between(&self, levels: [f64; 2]) -> Self {
        Self { levels, walls: Vec::new(), floors: self.floors.clone(), ..*self }
    }

    fn bounds(&self, faces: &[NodeId]) -> [Vec2; 2] {
        let [x, y] = [self.frame.x, self.frame.y].map(|axis| self.graph.reach(faces, &axis));
        [0, 1].map(|end| Vec2::new(x[end], y[end]))
    }

    /// The floor's own outline.
    pub fn by_floor(&self) -> Option<Vec<Sweep>> {
        let rises =
            |node: NodeId| self.graph.reach(&[node], &self.frame.z)[1] > self.levels[0] + self.graph.skin();
        let patch = self.patch();
        let with_blends = (patch.len() > self.floors.len()).then_some(&patch);
        let has_holes = self.floors.iter().any(|floor| self.graph.node(*floor).rims.len() > 1);
        let tries =
            with_blends.into_iter().chain([&self.floors]).flat_map(|patch| [(patch, false), (patch, true)]);
        let mut tried = Vec::new();
        let found = tries.filter(|(_, all)| has_holes || !all).find_map(|(patch, all)| {
            let regions =
                self.floor_regions(patch, |node| all || rises(node)).filter(|it| !tried.contains(it))?;
            tried.push(regions.clone());
            self.empty(regions)
        });
        // The floor says nothing of what hangs over it, so the first step is short.
        let low = || self.between([self.levels[0], self.levels[0] + 4.0 * self.graph.skin()]);
        found.or_else(|| tried.into_iter().find_map(|regions| low().empty(regions)))
    }

    /// The floors, and the blends that lead away from them.
    fn patch(&self) -> Vec<NodeId> {
        let (graph, up) = (self.graph, self.frame.z);
        let mut patch =
            graph.spread(self.floors.iter().copied().filter(|_| !self.blends.is_empty()), |_, next| {
                let [low, high] = if self.blends.binary_search(&next).is_ok() {
                    graph.reach(&[next], &up)
                } else {
                    return false;
                };
                let touches = low - graph.skin() <= self.levels[0] && self.levels[0] <= high + graph.skin();
                touches && graph.spot(next).is_some_and(|spot| spot.normal.dot(&up) > 0.02)
            });
        patch.extend(self.floors.iter().filter(|_| self.blends.is_empty()));
        patch.sort_unstable();
        patch
    }

    /// The edges round a patch of faces, each with the face beyond it.
    fn border(&self, patch: &[NodeId]) -> impl Iterator<Item = (crate::part::EdgeId, bool, NodeId)> {
        patch.iter().flat_map(move |&node| {
            self.graph.borders(node).filter_map(move |(edge, forward)| {
                let beyond = self.graph.across(node, edge).filter(|it| patch.binary_search(it).is_err())?;
                Some((edge, forward, beyond))
            })
        })
    }

    /// The outlines of a patch. An inner loop is left out unless `keeps` a face beyond it.
    pub fn floor_regions(&self, patch: &[NodeId], keeps: impl Fn(NodeId) -> bool) -> Option<Vec<Region>> {
        let graph = self.graph;
        let mut dropped = Vec::new();
        for &floor in &self.floors {
            for rim in graph.node(floor).rims.iter().skip(1) {
                let beyond = || rim.iter().filter_map(|edge| graph.across(floor, *edge));
                if !beyond().any(&keeps) {
                    dropped.extend(beyond());
                }
            }
        }
        // What lies in a dropped loop is covered too, and so are the blends round it.
        dropped.sort_unstable();
        let is_dropped = |node: &NodeId| dropped.binary_search(node).is_ok();
        let patch: Vec<_> = patch.iter().copied().filter(|node| !is_dropped(node)).collect();
        let edges = self.border(&patch).filter(|(.., beyond)| !is_dropped(beyond));
        let traces = edges.map(|(edge, forward, _)| graph.edge_trace(edge, forward, &self.frame)).collect();
        let closing = Closing::new(traces, graph.slack());
        closing.regions(closing.bounds(), Ends::Chord).filter(|regions| !regions.is_empty())
    }

    /// The loops round what stands on the floor.
    fn islands(&self) -> Vec<Trace> {
        let (graph, up) = (self.graph, self.frame.z);
        let rises = |node: &NodeId| graph.reach(&[*node], &up)[1] > self.levels[0] + graph.skin();
        let feet = self.floors.iter().flat_map(|&floor| {
            graph.node(floor).rims.iter().skip(1).flatten().filter_map(move |edge| graph.across(floor, *edge))
        });
        let mut feet: Vec<_> = feet.filter(|foot| rises(foot) && !self.walls.contains(foot)).collect();
        if feet.is_empty() {
            return Vec::new();
        }
        feet.sort_unstable();
        let is_foot = |node: &NodeId| feet.binary_search(node).is_ok();
        let patch = self.patch();
        let round_feet = graph
            .spread(feet.iter().copied().filter(|foot| patch.binary_search(foot).is_ok()), |_, next| {
                patch.binary_search(&next).is_ok() && !self.floors.contains(&next)
            });
        let on_island = |(edge, _, beyond): &(crate::part::EdgeId, bool, NodeId)| {
            is_foot(beyond) || graph.across(*beyond, *edge).is_some_and(|inner| round_feet.contains(&inner))
        };
        let edges = self.border(&patch).filter(on_island).filter(|(.., beyond)| !self.walls.contains(beyond));
        edges.map(|(edge, forward, _)| graph.edge_trace(edge, forward, &self.frame)).collect()
    }

    /// The regions as prisms, if they cover the floors and hold no material.
    pub fn empty(&self, regions: Vec<Region>) -> Option<Vec<Sweep>> {
        let graph = self.graph;
        let sweeps: Vec<_> =
            regions.into_iter().filter_map(|it| Sweep::prism(self.frame, it, self.levels)).collect();
        let is_covered =
            |point: Vec3| sweeps.iter().any(|it| it.covers(self.frame.local(&point).xy(), graph.skin()));
        let covers = self.floors.iter().all(|&floor| {
            let corners = graph
                .node(floor)
                .rims
                .first()
                .into_iter()
                .flatten()
                .map(|it| graph.body.edge(*it).point_at(0.0));
            graph.samples(floor).iter().map(|it| it.0).chain(corners.take(MOST_CORNERS)).all(is_covered)
        });
        // Material in a film cannot be told from rounding.
        let is_film = |it: &Sweep| (it.local_box()[1] - it.local_box()[0]).xy().min() < 4.0 * graph.skin();
        (!sweeps.iter().all(is_film) && covers && sweeps.iter().all(|it| graph.is_empty(it, self.blends)))
            .then_some(sweeps)
    }

    /// A prism, run on at its open ends: out of the blank, or up to the first thing in its way.
    pub fn grown(&self, sweep: Sweep) -> Sweep {
        let graph = self.graph;
        let Path::Prism { length } = sweep.path else { return sweep };
        let base = sweep.frame.origin.dot(&self.frame.z);
        let most = [
            if self.is_ended[0] { 0.0 } else { (-graph.blank_high(&-self.frame.z) - base).min(0.0) },
            (if self.is_ended[1] { self.levels[1] } else { graph.blank_high(&self.frame.z) } - base)
                .max(length),
        ];
        let mut ends = [0.0, length];
        for end in 0..2 {
            if (most[end] - ends[end]).abs() < 1e-6 {
                continue;
            }
            // From a little way back, so that a face right at the end is met.
            let back = (2.0 * graph.skin()).min(length);
            let more = |to: f64| sweep.stretched(if end == 0 { [to, back] } else { [length - back, to] });
            let (to, height) = (Cell::new(most[end]), |point: &Vec3| point.dot(&self.frame.z) - base);
            let is_short_of =
                |height: f64, other: f64| if end == 0 { height > other } else { height < other };
            let is_nearer = |point: &Vec3| is_short_of(height(point), to.get());
            let blocked = graph.intrusions_among(&more(most[end]), self.blends, &is_nearer, &mut |point| {
                to.set(height(&point));
                if is_short_of(ends[end], to.get()) { Continue(()) } else { Break(()) }
            });
            let to = to.get();
            if to == most[end] || (blocked.is_continue() && graph.is_empty(&more(to), self.blends)) {
                ends[end] = to;
            }
        }
        sweep.stretched(ends)
    }
}
