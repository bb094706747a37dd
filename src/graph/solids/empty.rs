//! Whether a solid holds material. If it does, the body's surface passes through it, or it lies
//! wholly inside. So edges and faces are sought in it, rays are run along its own border, and one
//! point of it is tried.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;

use crate::geometry::{Axis, BoxTree, Curve, Extent, Vec2, Vec3};
use crate::graph::{Convexity, Graph, NodeId, Sorts};
use crate::part::Edge;
use crate::solid::outline::left_of;
use crate::solid::{Path, Segment, Sweep};

/// Rays run along at most about this many segments of an outline.
const MOST_RAYS: usize = 32;

/// Is told of each point of the body's surface that is found in a sweep.
type Found<'f> = &'f mut dyn FnMut(Vec3) -> ControlFlow<()>;

impl Graph<'_> {
    /// `blends` is sorted. Those of them that fill a corner may stand in it.
    pub fn is_empty(&self, sweep: &Sweep, blends: &[NodeId]) -> bool {
        self.intrusions(sweep, blends, &mut |_| Break(())).is_continue() && !self.is_buried(sweep, blends)
    }

    /// Whether no part of the body lies outside some sweeps.
    pub fn is_held_by(&self, sweeps: &[Sweep]) -> bool {
        let is_held = |(point, normal): &(Vec3, Vec3)| {
            sweeps.iter().any(|it| it.contains(&(point - normal * self.skin())))
        };
        self.node_ids().all(|node| self.samples(node).iter().all(is_held))
    }

    pub(super) fn intrusions(&self, sweep: &Sweep, blends: &[NodeId], found: Found) -> ControlFlow<()> {
        self.intrusions_among(sweep, blends, &|_| true, found)
    }

    /// Only the points that `matter` are tried against the sweep, which is the long part.
    pub(super) fn intrusions_among(
        &self,
        sweep: &Sweep,
        blends: &[NodeId],
        matter: &dyn Fn(&Vec3) -> bool,
        found: Found,
    ) -> ControlFlow<()> {
        let (skin, is_blend) = (self.skin(), |node: &NodeId| self.fills(*node, blends));
        let extent = self.extent_of(sweep).grown(-skin / 2.0);
        let mut try_point = |point: Vec3| {
            if matter(&point) && sweep.holds(&point, skin) { found(point) } else { Continue(()) }
        };

        let mut nodes = Vec::new();
        self.nodes_in(&extent, |node| nodes.push(node));
        let mut skipped: Vec<_> = nodes.extract_if(.., |node| is_blend(node)).collect();
        skipped.sort_unstable();
        if nodes.is_empty() {
            return Continue(());
        }
        for edge in self.edges_in(&extent).into_iter().filter(|edge| !self.sides[*edge].iter().any(is_blend))
        {
            along_edge(&self.body.edges[edge], sweep, skin, &mut try_point)?;
        }
        // A curved face can bulge in between its edges, and a plane can be a chord of the outline.
        for node in nodes {
            match self.spot(node) {
                Some(spot) if self.is(node, Sorts::PLANE) => try_point(spot.point)?,
                _ => self.samples(node).iter().try_for_each(|(point, _)| try_point(*point))?,
            }
        }
        // Where a hit is in doubt, the rays run again further in.
        let mut inset = Some(1.5 * skin);
        let counts = |node: NodeId| skipped.binary_search(&node).is_err();
        while let Some(depth) = inset.take() {
            for [from, to] in border_rays(sweep, depth) {
                let Some(direction) = (to - from).try_normalize(skin) else { continue };
                for hit in self.hits(&Axis { origin: from, direction }, (to - from).norm(), &counts) {
                    let at = from + direction * hit.distance;
                    match self.doubt_at_rim(hit.node, at) {
                        Some(doubt) => inset = inset.or((depth < 2.0 * skin).then_some(2.0 * doubt)),
                        None => try_point(at)?,
                    }
                }
            }
        }
        Continue(())
    }

    /// Whether a point deep in the sweep lies in the material.
    pub(super) fn is_buried(&self, sweep: &Sweep, blends: &[NodeId]) -> bool {
        let longest = sweep.loops[0].iter().max_by(|a, b| a.length().total_cmp(&b.length()));
        let Some((from, way)) = longest.map(|it| (it.point(0.47), left_of(it.tangent(0.47)))) else {
            return false;
        };
        let [low, high] = sweep.local_box();
        let depths = std::iter::successors(Some((high - low).norm() / 2.0), |depth| Some(depth / 2.0));
        let points = depths.take_while(|depth| *depth > self.skin()).map(|depth| from + way * depth);
        let is_inside =
            |at: &Vec2| sweep.covers(*at, 0.0) && sweep.holds(&sweep.point(*at, 0.53), self.skin());
        let Some(point) = points.into_iter().find(is_inside).map(|at| sweep.point(at, 0.53)) else {
            return false;
        };
        let is_behind = |blend: &NodeId| {
            let seen = self
                .spot(*blend)
                .and_then(|spot| self.first_hit(point, (spot.point - point).try_normalize(1e-9)?));
            seen.is_some_and(|hit| self.fills(hit.node, blends))
        };
        self.is_in_material(point) && {
            let mut near = Vec::new();
            self.nodes_in(&Extent::of([self.envelope().frame.local(&point)]), |node| near.push(node));
            !near.iter().filter(|node| self.fills(**node, blends)).any(is_behind)
        }
    }

    /// Whether a node is among the blends, and stands in an inner corner.
    fn fills(&self, node: NodeId, blends: &[NodeId]) -> bool {
        let is_hollow = || {
            self.is(node, Sorts::INNER.and(Sorts::SPHERE))
                || self.section(node).is_some_and(|it| it.radius < 0.0)
        };
        let corners =
            || self.adjacency.neighbours(node).iter().filter(|it| it.kind == Convexity::Concave).count();
        let is_strip = self.is(node, Sorts::PLANE.or(Sorts::CONE));
        blends.binary_search(&node).is_ok() && if is_strip { corners() >= 2 } else { is_hollow() }
    }

    /// A trim follows a free curve by chords, so a ray may hit a face in error just beside one.
    /// This is how far such errors reach, if the point is that near.
    fn doubt_at_rim(&self, node: NodeId, point: Vec3) -> Option<f64> {
        let place = Extent::of([self.envelope().frame.local(&point)]).grown(10.0 * self.skin());
        let is_free =
            |at: &usize| !matches!(self.body.edges[*at].curve, Curve::Line { .. } | Curve::Circle { .. });
        let own = self.edges_in(&place).into_iter().filter(|at| self.sides[*at].contains(&node));
        own.filter(is_free).find_map(|at| {
            let edge = &self.body.edges[at];
            let all =
                self.metal.chords.get_or_init(|| self.body.edges.iter().map(|_| OnceLock::new()).collect());
            let (length, chords) =
                &**all[at].get_or_init(|| (edge.length(), edge.sample(self.skin() / 2.0, 0.3)).into());
            let doubt = 2.0 * self.skin() + length / 400.0;
            let is_near = |pair: &[(f64, Vec3)]| {
                let (offset, chord) = (point - pair[0].1, pair[1].1 - pair[0].1);
                let share = (offset.dot(&chord) / chord.norm_squared()).clamp(0.0, 1.0);
                (offset - chord * share).norm() < doubt
            };
            chords.windows(2).any(is_near).then_some(doubt)
        })
    }

    /// The edges whose boxes meet `extent`, in rising order. Most bodies are asked too seldom for a tree to pay.
    fn edges_in(&self, extent: &Extent) -> Vec<usize> {
        const SELDOM: u32 = 40;
        let (all, mut found) = (&self.envelope().edges, Vec::new());
        if self.metal.edges.get().is_none() && self.metal.searches.fetch_add(1, Relaxed) < SELDOM {
            found.extend((0..all.len()).filter(|edge| all[*edge].overlaps(extent)));
        } else {
            self.metal
                .edges
                .get_or_init(|| BoxTree::new(all.clone()))
                .overlapping(extent, &mut |edge| found.push(edge));
            found.sort_unstable();
        }
        found
    }
}

/// Tries points of an edge, closely enough where it runs through the sweep's box.
fn along_edge(edge: &Edge, sweep: &Sweep, skin: f64, found: Found) -> ControlFlow<()> {
    let [low, high] = sweep.local_box();
    let inner = Extent { low, high }.grown(-skin);
    if let Curve::Line { .. } = edge.curve {
        let [from, to] = [0.0, 1.0].map(|share| edge.point_at(share));
        let (start, step) = (sweep.frame.local(&from), sweep.frame.local(&to) - sweep.frame.local(&from));
        let (mut first, mut last) = (0.0_f64, 1.0_f64);
        for at in 0..3 {
            let (a, b) = ((inner.low[at] - start[at]) / step[at], (inner.high[at] - start[at]) / step[at]);
            (first, last) = (first.max(a.min(b)), last.min(a.max(b)));
        }
        let is_along = step.xy().norm() <= skin && matches!(sweep.path, Path::Prism { .. });
        let shares: &[f64] =
            if is_along { &[0.001, 0.999] } else { &[0.5, 0.001, 0.999, 0.2, 0.8, 0.35, 0.65] };
        let mut shares = shares.iter().filter(|_| first < last);
        return shares.try_for_each(|share| found(from.lerp(&to, first + (last - first) * share)));
    }
    let fine = (high - low).xy().min() / 2.0;
    let at = |share: f64| (share, edge.point_at(share));
    let mut ahead = smallvec::SmallVec::<_, 12>::from_iter([(at(0.0), at(0.5), 1), (at(0.5), at(1.0), 1)]);
    found(ahead[0].0.1)?;
    found(ahead[0].1.1)?;
    found(ahead[1].1.1)?;
    while let Some((from, to, depth)) = ahead.pop() {
        let middle = at((from.0 + to.0) / 2.0);
        let sag = (middle.1 - from.1.lerp(&to.1, 0.5)).norm();
        if Extent::of([from.1, middle.1, to.1].map(|it| sweep.frame.local(&it)))
            .grown(sag / 2.0)
            .overlaps(&inner)
        {
            found(middle.1)?;
            let chord = (to.1 - from.1).norm();
            if depth < 8 && (chord > fine || sag > chord / 8.0) {
                ahead.extend([(from, middle, depth + 1), (middle, to, depth + 1)]);
            }
        }
    }
    Continue(())
}

/// Straight runs just inside a sweep's border. They meet the faces that cross it whole.
fn border_rays(sweep: &Sweep, inset: f64) -> Vec<[Vec3; 2]> {
    let count = sweep.segments().count();
    let inside =
        |segment: &Segment, share: f64| segment.point(share) + left_of(segment.tangent(share)) * inset;
    let mut rays = Vec::new();
    for segment in sweep.segments().step_by(count.div_ceil(MOST_RAYS)) {
        let margin = (inset / segment.length()).min(0.5);
        let ends = [inside(segment, margin), inside(segment, 1.0 - margin)];
        match sweep.path {
            Path::Prism { length } => {
                let (middle, margin) = (inside(segment, 0.5), (inset / length).min(0.5));
                rays.push([margin, 1.0 - margin].map(|share| sweep.point(middle, share)));
                if segment.bulge >= 0.0 {
                    rays.push(ends.map(|end| sweep.point(end, 0.5)));
                }
            }
            Path::Revolution { .. } => {
                let shares: &[f64] = if sweep.is_axis(segment) { &[0.1] } else { &[0.11, 0.36, 0.61, 0.86] };
                rays.extend(shares.iter().map(|share| ends.map(|end| sweep.point(end, *share))));
            }
        }
    }
    rays
}
