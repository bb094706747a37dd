//! Lays a wall's faces side by side in the plane, each bend as wide as its allowance.

use nalgebra::{Isometry2, UnitComplex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::chart::{Chart, boundary};
use super::fault::{Cause, Fault, numbers};
use super::model::BendLine;
use super::wall::{Gauge, Hinge, Wall};
use crate::error::Result;
use crate::geometry::{Vec2, Vec3};
use crate::graph::{Graph, NodeId};
use crate::options::Deadline;
use crate::solid::outline::left_of;

/// The K-factor for an inner radius and an angle in degrees.
pub type Allowance<'a> = &'a mut dyn FnMut(f64, f64) -> Result<f64>;

pub struct Layout<'g> {
    pub graph: &'g Graph<'g>,
    pub wall: Wall,
    pub charts: FxHashMap<NodeId, Chart>,
    /// By the two faces, either way round.
    pub seams: FxHashMap<[NodeId; 2], Seam>,
    k_factors: FxHashMap<NodeId, f64>,
}

/// A hinge's edge, with the first face on its left.
#[derive(Clone, Copy, Debug)]
pub struct Seam {
    pub ends: [Vec3; 2],
    way: Vec3,
    /// How much of each panel a sharp outer corner has beyond the bend's start.
    pub setback: f64,
    /// How far apart the edge's two images lie. At a sharp outer corner the panels overlap.
    gap: f64,
    k_factor: f64,
}

impl<'g> Layout<'g> {
    /// Rings that do not lie flat within a panel's opening are forms, and leave the wall.
    pub fn new(
        graph: &'g Graph<'g>,
        mut wall: Wall,
        allowance: Allowance,
        deadline: &Deadline,
    ) -> Result<Self, Fault> {
        let (gauge, mut barred) = (Gauge::new(graph, wall.thickness), FxHashSet::default());
        loop {
            let layout = Self::of_branches(graph, wall, allowance, deadline)?;
            let torn: Vec<&Hinge> = layout.wall.rings.iter().filter(|ring| !layout.lies_flat(ring)).collect();
            if torn.is_empty() {
                return Ok(layout);
            }
            let parents = layout.wall.branches.iter().map(|it| (it.faces[1], it.faces[0])).collect();
            for ring in torn {
                deadline.check()?;
                let closed = || Fault::Shape(Cause::Closed, ring.faces.to_vec());
                barred.extend(layout.feet(ring, &parents).ok_or_else(closed)?);
            }
            wall = gauge.spread(layout.wall.faces[0], &barred, deadline)?;
        }
    }

    fn of_branches(
        graph: &'g Graph<'g>,
        wall: Wall,
        allowance: Allowance,
        deadline: &Deadline,
    ) -> Result<Self, Fault> {
        let (mut charts, mut k_factors) = (FxHashMap::default(), FxHashMap::default());
        let mut edges = FxHashMap::default();
        let side: FxHashSet<NodeId> = wall.faces.iter().copied().collect();
        for &face in &wall.faces {
            deadline.check()?;
            let mut chart = Chart::of(graph, face).ok_or_else(|| Fault::Shape(Cause::Closed, vec![face]))?;
            if let Some(roll) = &mut chart.roll {
                let radius = roll.inner_radius(wall.thickness);
                let k_factor = allowance(radius, roll.span.to_degrees())?;
                roll.neutral_radius = radius + k_factor * wall.thickness;
                k_factors.insert(face, k_factor);
            }
            charts.insert(face, chart);
            for (coedge, other) in boundary(graph, face).filter(|(_, other)| side.contains(other)) {
                let ends = if coedge.forward { [0.0, 1.0] } else { [1.0, 0.0] };
                let ends = ends.map(|share| graph.body.edge(coedge.edge).point_at(share));
                edges.entry([face, other]).or_insert_with(Vec::new).push(ends);
            }
        }
        let mut seams = FxHashMap::default();
        for &Hinge { faces: [a, b], turn } in wall.hinges() {
            let (ends, chord) = edges
                .get(&[a, b])
                .and_then(|all| spanned(all))
                .ok_or(Fault::Shape(Cause::Uneven, vec![a, b]))?;
            let axis = graph.axis(a).or(graph.axis(b)).map(|axis| axis.direction);
            let way = axis.map_or(chord, |axis| axis * axis.dot(&chord).signum());
            let k_factor = if turn == 0.0 { 0.0 } else { allowance(0.0, turn.abs().to_degrees())? };
            let setback = (-turn / 2.0).tan().max(0.0) * wall.thickness;
            let gap = turn.abs() * k_factor * wall.thickness - 2.0 * setback;
            let seam = Seam { ends, way, setback, gap, k_factor };
            seams.extend([([a, b], seam), ([b, a], Seam { ends: [ends[1], ends[0]], way: -way, ..seam })]);
        }
        let mut layout = Self { graph, wall, charts, seams, k_factors };
        for at in 0..layout.wall.branches.len() {
            let [parent, child] = layout.wall.branches[at].faces;
            let (start, heading) = layout.middle_line([parent, child]);
            let (own_start, own_heading) = layout.middle_line([child, parent]);
            let rotation = UnitComplex::rotation_between(&-own_heading, &heading);
            let pose = Isometry2::from_parts((start - rotation * own_start).into(), rotation);
            layout.charts.entry(child).and_modify(|chart| chart.pose = pose);
        }
        Ok(layout)
    }

    /// The middle of a hinge and its direction, as the first of its faces places them.
    pub fn middle_line(&self, faces: [NodeId; 2]) -> (Vec2, Vec2) {
        let (chart, seam) = (&self.charts[&faces[0]], &self.seams[&faces]);
        let heading = chart.heading(&seam.way);
        (chart.place(&seam.ends[0].lerp(&seam.ends[1], 0.5)) - left_of(heading) * seam.gap / 2.0, heading)
    }

    fn lies_flat(&self, &Hinge { faces: [a, b], .. }: &Hinge) -> bool {
        let ((one, way), (other, back)) = (self.middle_line([a, b]), self.middle_line([b, a]));
        (one - other).norm() < 20.0 * self.graph.body.precision.length && (way + back).norm() < 2e-3
    }

    /// The two faces by which a ring leaves a panel, if both start in one of its openings.
    fn feet(&self, ring: &Hinge, parents: &FxHashMap<NodeId, NodeId>) -> Option<[NodeId; 2]> {
        let [mut one, mut other] = ring.faces.map(|face| {
            std::iter::successors(Some(face), |face| parents.get(face).copied()).collect::<Vec<_>>()
        });
        let mut panel = None;
        while one.last() == other.last() && !one.is_empty() {
            panel = one.pop().and(other.pop());
        }
        let panel = panel.filter(|panel| self.charts[panel].roll.is_none())?;
        let feet = [*one.last().unwrap_or(&ring.faces[1]), *other.last().unwrap_or(&ring.faces[0])];
        let outline = self.graph.node(panel).rims.first()?;
        let is_within = |foot: &NodeId| self.graph.rim_with(panel, *foot).is_some_and(|rim| rim != outline);
        feet.iter().all(is_within).then_some(feet)
    }

    /// One line for each bend. Pieces that windows have parted, between the same two faces, are one.
    pub fn bend_lines(&self) -> Vec<BendLine> {
        let mut legs: FxHashMap<NodeId, Vec<NodeId>> = FxHashMap::default();
        self.seams.keys().for_each(|[a, b]| legs.entry(*a).or_default().push(*b));
        legs.values_mut().for_each(|legs| legs.sort_unstable());
        let (mut bends, mut firsts) = (Vec::<Vec<NodeId>>::new(), FxHashMap::default());
        for &face in self.wall.faces.iter().filter(|face| self.charts[face].roll.is_some()) {
            let surface = self.graph.on_surface(face).first().copied().unwrap_or(face);
            let at = *firsts.entry((surface, legs.get(&face))).or_insert(bends.len());
            bends.resize(bends.len().max(at + 1), Vec::new());
            bends[at].push(face);
        }
        let sharp = self.wall.hinges().filter(|hinge| hinge.turn != 0.0).map(|&Hinge { faces, turn }| {
            let ((middle, heading), seam) = (self.middle_line(faces), &self.seams[&faces]);
            let half = heading * (seam.ends[1] - seam.ends[0]).norm() / 2.0;
            let ends = [(middle - half).into(), (middle + half).into()];
            BendLine {
                ends,
                angle: turn.abs().to_degrees(),
                up: turn > 0.0,
                k_factor: seam.k_factor,
                ..BendLine::default()
            }
        });
        bends.iter().filter_map(|pieces| self.bend_line(pieces)).chain(sharp).collect()
    }

    fn bend_line(&self, pieces: &[NodeId]) -> Option<BendLine> {
        let rolls =
            pieces.iter().filter_map(|face| Some((*face, &self.charts[face], self.charts[face].roll?)));
        let (widest, chart, roll) = rolls.max_by(|a, b| a.2.span.total_cmp(&b.2.span))?;
        let Chart { frame, .. } = chart;
        let middle = frame.origin + frame.x * roll.radius;
        let mut heights = Vec::new();
        for (face, trim) in pieces.iter().flat_map(|piece| self.graph.trims(*piece)) {
            // Pieces may meet right in the middle, where neither would hold the line.
            let u = face.surface.parameters(&(middle + frame.y * 1e-6 * roll.radius), None).x;
            let ends = trim.runs(u).into_iter().flatten().map(|v| face.surface.point(Vec2::new(u, v)));
            heights.extend(ends.map(|point| frame.local(&point).z));
        }
        let ends = [f64::min, f64::max].map(|pick| heights.iter().copied().reduce(pick));
        Some(BendLine {
            ends: [0, 1]
                .map(|end| chart.place(&(middle + frame.z * ends[end].unwrap_or(roll.ends[end]))).into()),
            angle: roll.span.to_degrees(),
            radius: roll.inner_radius(self.wall.thickness),
            up: roll.sense < 0.0,
            k_factor: self.k_factors[&widest],
            faces: numbers(self.graph, pieces),
        })
    }
}

/// The outermost ends of edges that lie on one line and run one way, and that way.
fn spanned(edges: &[[Vec3; 2]]) -> Option<([Vec3; 2], Vec3)> {
    let way = edges.iter().map(|[from, to]| to - from).sum::<Vec3>().try_normalize(1e-12)?;
    let (ends, order) =
        (|| edges.iter().flatten().copied(), |a: &Vec3, b: &Vec3| a.dot(&way).total_cmp(&b.dot(&way)));
    Some(([ends().min_by(order)?, ends().max_by(order)?], way))
}
