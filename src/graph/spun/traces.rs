//! What a body's faces and edges sweep in the half-plane through an axis, as (radius, height).

use std::f64::consts::{FRAC_PI_2, PI};

use super::skyline::{Course, SPECK, Stretch, merged, skyline};
use crate::geometry::{Axis, Curve, Extent, Surface, Vec2, Vec3, tan};
use crate::graph::{Graph, NodeId, Sorts};
use crate::parallel::map_all;
use crate::part::{Edge, Face, Trim};

/// How far a chord may stray from the curve that it stands for, in millimetres.
const SAG: f64 = 2e-3;
/// A curved face that does not go round the axis is crossed by this many lines of as many chords.
const LINES: u32 = 6;
/// What lies along more stretches of the outline than this is traced, hidden or not.
const MOST_COMPARED: usize = 64;

pub struct Traces {
    axis: Axis,
    in_envelope: Axis,
    /// What does not go round the axis is drawn this much nearer to it, so that it loses a tie.
    handicap: f64,
    /// The outline so far, and the stretches that have yet to be taken into it.
    floor: Vec<Stretch>,
    stretches: Vec<Stretch>,
}

impl Traces {
    /// The outline, and the stretches of all the faces that go round the axis.
    pub fn outline(graph: &Graph, about: NodeId, axis: Axis, handicap: f64) -> (Vec<Stretch>, Vec<Stretch>) {
        let frame = &graph.envelope().frame;
        let in_envelope = Axis { origin: frame.local(&axis.origin), direction: frame.local(&axis.direction) };
        let mut traces = Self { axis, in_envelope, handicap, stretches: Vec::new(), floor: Vec::new() };
        let is_round = |node| !graph.is(node, Sorts::PLANE) && graph.revolves(node, about);
        let round = map_all(&Vec::from_iter(graph.node_ids()), |node| is_round(*node));
        graph.node_ids().filter(|node| round[node.index()]).for_each(|node| traces.add_round(graph, node));
        let of_round = traces.settle();
        // Most edges lie far below the outline. The widest faces go first, and what they hide is not traced.
        let others = Vec::from_iter(graph.node_ids().filter(|node| !round[node.index()]));
        let mut others = map_all(&others, |node| (traces.sweep_of(graph.bounds(*node)), *node));
        others.sort_by(|a, b| b.0.0.total_cmp(&a.0.0));
        let mut is_traced = round;
        for ((radius, heights), node) in others {
            if !traces.is_hidden(radius, heights) {
                // An edge of a round face lies in that face's trace.
                for &edge in graph.outer_rims(node).iter().flatten() {
                    if graph.across(node, edge).is_none_or(|other| !is_traced[other.index()]) {
                        traces.add_edge(graph.body.edge(edge), &graph.envelope().edges[edge.0 as usize]);
                    }
                }
                if graph.is(node, Sorts::OUTER.or(Sorts::FREEFORM)) {
                    graph.trims(node).for_each(|(face, trim)| traces.add_bulge(face, trim));
                }
            }
            is_traced[node.index()] = true;
            if traces.stretches.len() > traces.floor.len() + 16 {
                traces.settle();
            }
        }
        traces.settle();
        (traces.floor, of_round)
    }

    /// Takes the new stretches into the outline, and gives them back.
    fn settle(&mut self) -> Vec<Stretch> {
        let mut new = std::mem::take(&mut self.stretches);
        new.retain(|it| (it.to - it.from).is_finite() && it.widest().is_finite());
        if !new.is_empty() {
            // The chords of one curve are in order already, and stay together.
            if self.floor.is_empty() {
                new.sort_by(|a, b| a.from.total_cmp(&b.from));
            }
            self.floor = merged(&self.floor, &skyline(&new));
        }
        new
    }

    /// A radius and heights that hold a box in the envelope's frame.
    fn sweep_of(&self, extent: Extent) -> (f64, [f64; 2]) {
        let axis = &self.in_envelope;
        let (middle, half) = (extent.centre(), (extent.high - extent.low) / 2.0);
        let (height, rise) = (middle.dot(&axis.direction), half.dot(&axis.direction.abs()));
        let across = |way: Vec3| way - axis.direction * way.dot(&axis.direction);
        let [x, y, z] = [0, 1, 2].map(|at| across(Vec3::ith(at, half[at])));
        let out = across(middle - axis.origin);
        let furthest = |way: Vec3| way.norm_squared() + 2.0 * way.dot(&out).abs();
        let most = [x + y + z, x + y - z, x - y + z, x - y - z].map(furthest).into_iter().fold(0.0, f64::max);
        ((out.norm_squared() + most).sqrt(), [height - rise, height + rise])
    }

    /// Whether the outline so far is wider than `radius` at all these heights.
    fn is_hidden(&self, radius: f64, [mut from, to]: [f64; 2]) -> bool {
        let first = self.floor.partition_point(|it| it.to <= from);
        for it in self.floor[first..].iter().take(MOST_COMPARED) {
            if it.from > from + SPECK || it.narrowest([from, to]) <= radius {
                return false;
            } else if it.to >= to {
                return true;
            }
            from = it.to;
        }
        false
    }

    fn place(&self, point: &Vec3) -> Vec2 {
        Vec2::new(self.axis.distance(point), point.dot(&self.axis.direction))
    }

    fn add_chords(&mut self, points: impl IntoIterator<Item = Vec3>, face: Option<NodeId>) {
        let back = Vec2::new(if face.is_some() { 0.0 } else { self.handicap }, 0.0);
        let mut last: Option<Vec2> = None;
        for point in points {
            let next = self.place(&point) - back;
            if let Some(last) = last.replace(next)
                && let Some(chord) = Stretch::line(last, next, face)
                && !self.is_hidden(last.x.max(next.x), [chord.from, chord.to])
            {
                self.stretches.push(chord);
            }
        }
    }

    fn add_round(&mut self, graph: &Graph, node: NodeId) {
        let (up, face) = (self.axis.direction, Some(node));
        match graph.surface(node) {
            Surface::Cylinder { radius, .. } => {
                let [from, to] = graph.reach(&[node], &up).map(|height| Vec2::new(*radius, height));
                self.stretches.extend(Stretch::line(from, to, face));
            }
            Surface::Cone { frame, radius, half_angle } => {
                let slope = tan(*half_angle) * frame.z.dot(&up).signum();
                let course = Course::Line { through: Vec2::new(*radius, frame.origin.dot(&up)), slope };
                let [from, to] = graph.reach(&[node], &up);
                self.stretches.push(Stretch { from, to, course, face });
            }
            Surface::Sphere { frame, radius } => {
                let course = Course::Arc { centre: Vec2::new(0.0, frame.origin.dot(&up)), radius: *radius };
                let [from, to] = graph.reach(&[node], &up);
                self.stretches.push(Stretch { from, to, course, face });
            }
            _ => graph.trims(node).for_each(|(piece, trim)| match piece.surface {
                Surface::Torus { frame, major, minor } => {
                    let centre = Vec2::new(major, frame.origin.dot(&up));
                    self.add_tube(node, centre, minor, frame.z.dot(&up).signum(), trim.bounds.map(|uv| uv.y));
                }
                _ => self.add_spline_profile(node, piece, trim),
            }),
        }
    }

    /// An arc of a torus's tube, parted where it turns back along the axis.
    fn add_tube(&mut self, node: NodeId, centre: Vec2, radius: f64, sense: f64, [first, last]: [f64; 2]) {
        let half = ((first + FRAC_PI_2) / PI).floor();
        for middle in [0.0, 1.0, 2.0].map(|step| (half + step) * PI) {
            let ends = [first.max(middle - FRAC_PI_2), last.min(middle + FRAC_PI_2)];
            let [a, b] = ends.map(|angle| centre.y + sense * radius * angle.sin());
            if ends[1] - ends[0] > 1e-3 {
                let course = Course::Arc { centre, radius: radius * middle.cos().signum() };
                self.stretches.push(Stretch { from: a.min(b), to: a.max(b), course, face: Some(node) });
            }
        }
    }

    /// A spline that is swept round the axis. Either of its parameters may be the one that runs along it.
    fn add_spline_profile(&mut self, node: NodeId, face: &Face, trim: &Trim) {
        const STEPS: u32 = 128;
        let ([low, high], inside) = (trim.bounds, trim.interior());
        let point = |along: usize, share: f64| {
            let mut uv = inside;
            uv[along] = low[along] + (high[along] - low[along]) * share;
            face.surface.point(uv)
        };
        let travel = |along: usize| (self.place(&point(along, 0.1)) - self.place(&point(along, 0.6))).norm();
        let along = usize::from(travel(1) > travel(0));
        self.add_chords((0..=STEPS).map(|step| point(along, f64::from(step) / f64::from(STEPS))), Some(node));
    }

    fn add_edge(&mut self, edge: &Edge, extent: &Extent) {
        let up = self.axis.direction;
        let steps = match &edge.curve {
            Curve::Circle { frame, .. } if frame.z.cross(&up).norm_squared() < 1e-10 => return,
            Curve::Line { direction, .. } if direction.dot(&up).abs() < 1e-5 => return,
            Curve::Line { direction, .. } if direction.cross(&up).norm_squared() < 1e-10 => 1,
            // A skew line sweeps a hyperbola.
            Curve::Line { .. } => 4,
            _ if let (radius, heights) = self.sweep_of(*extent)
                && self.is_hidden(radius, heights) =>
            {
                return;
            }
            _ => return self.add_chords(edge.sample(5.0 * SAG, 0.6).into_iter().map(|it| it.1), None),
        };
        self.add_chords((0..=steps).map(|step| edge.point_at(f64::from(step) / f64::from(steps))), None);
    }

    /// A curved face can stand further out than its edges.
    fn add_bulge(&mut self, face: &Face, trim: &Trim) {
        if let Surface::Cylinder { frame, .. } = &face.surface
            && frame.z.cross(&self.axis.direction).norm_squared() < 1e-8
        {
            let outward = frame.origin - self.axis.foot(&frame.origin);
            return self.add_runs(face, trim, outward.dot(&frame.y).atan2(outward.dot(&frame.x)), 1);
        }
        let [low, high] = trim.bounds;
        for line in 0..LINES {
            self.add_runs(
                face,
                trim,
                low.x + (high.x - low.x) * (f64::from(line) + 0.5) / f64::from(LINES),
                LINES,
            );
        }
    }

    fn add_runs(&mut self, face: &Face, trim: &Trim, u: f64, steps: u32) {
        for [from, to] in trim.runs(u) {
            let at = |step: u32| Vec2::new(u, from + (to - from) * f64::from(step) / f64::from(steps));
            self.add_chords((0..=steps).map(|step| face.surface.point(at(step))), None);
        }
    }
}
