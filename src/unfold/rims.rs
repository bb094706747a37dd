//! What lies between the sheet's two sides. A rim is a connected set of such faces: the blank's edge,
//! the walls of an opening, a form or a recess. Each says what to cut or to mark.
//!
//! The cut leaves all the material. So the faces of a rim that look upwards, such as a countersink,
//! are added to the upper side, and the cut runs round the sum.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::border::{Border, contour};
use super::chain::{chained, without_pairs};
use super::chart::{Chart, boundary};
use super::fault::{Cause, Fault, named};
use super::layout::Layout;
use super::wall::Gauge;
use crate::geometry::Vec3;
use crate::graph::{NodeId, Sorts};
use crate::options::Deadline;
use crate::solid::outline::area;
use crate::solid::{Contour, Segment};

/// A face whose normal has less than this along the sheet's is square to the sheet.
const SQUARE: f64 = 0.02;
/// Recesses and steps may thin this share of the sheet.
const MOST_THINNED: f64 = 0.1;
/// A blind recess that is deeper than this many millimetres is no engraving.
const DEEPEST_MARK: f64 = 1.05;

#[derive(Default)]
pub struct Cuts {
    pub contours: Vec<Contour>,
    pub marks: Vec<Contour>,
    pub warnings: Vec<String>,
}

/// How one face lies against the wall.
struct Lie {
    node: NodeId,
    /// The least and the greatest part of its normal along the upper side's.
    slopes: [f64; 2],
    /// How far it stands out of the wall.
    height: f64,
    /// Of a point inside it, under the upper side.
    depth: f64,
}

#[derive(Default)]
struct Rim<'b> {
    borders: Vec<&'b Border>,
    faces: Vec<Lie>,
    reaches_back: bool,
}

struct Survey<'l> {
    layout: &'l Layout<'l>,
    /// The panels and bends nearest to each face that is on neither side.
    hosts: FxHashMap<NodeId, Vec<NodeId>>,
}

/// The first border is the blank's outline.
pub fn cuts(
    layout: &Layout,
    borders: &[Border],
    highest_form: f64,
    deadline: &Deadline,
) -> Result<Cuts, Fault> {
    let (graph, thickness) = (layout.graph, layout.wall.thickness);
    let survey = Survey::new(layout);
    let (rims, rim_of) = survey.rims(borders, deadline)?;
    let gauge = Gauge::new(graph, thickness);
    let area_of = |nodes: &[NodeId]| nodes.iter().map(|node| graph.node(*node).area).sum::<f64>();
    let mut cuts = Cuts::default();
    let [mut thinned, mut recessed, mut askew, mut dropped] = [const { Vec::new() }; 4];
    for (at, rim) in rims.iter().enumerate() {
        deadline.check()?;
        let standing = || rim.faces.iter().filter(|it| it.height > 0.05 * thickness + graph.lift());
        let (nodes, height) = (
            standing().map(|it| it.node).collect::<Vec<_>>(),
            standing().map(|it| it.height).fold(0.0, f64::max),
        );
        // A form moves both sides. A rib stands on one, and has its own faces behind it.
        let is_formed = |node: &&NodeId| {
            let back = gauge.rough_back(**node).map(|back| rim_of.get(&back));
            back.is_some_and(|other| other != Some(&at) || (rim.reaches_back && !rim.borders.is_empty()))
        };
        let formed: Vec<NodeId> = nodes.iter().filter(is_formed).copied().collect();
        let is_form = !nodes.is_empty()
            && at > 0
            && height <= highest_form
            && 2.0 * area_of(&formed) >= area_of(&nodes);
        if at == 0 && height <= 2.0 * thickness && area_of(&nodes) < 0.002 * layout.wall.area {
            dropped.extend(nodes);
        } else if !nodes.is_empty() && !is_form {
            return Err(survey.fault(&gauge, nodes));
        }
        if !is_form {
            let is_floor = |it: &&Lie| {
                it.slopes.iter().all(|slope| slope.abs() > 0.9)
                    && (0.02..0.98).contains(&(it.depth / thickness))
            };
            thinned.extend(rim.faces.iter().filter(is_floor).map(|it| it.node));
        }
        let own = || rim.borders.iter().map(|border| contour(border));
        if !rim.reaches_back || rim.borders.is_empty() {
            let depth = |it: &Lie| if rim.borders.is_empty() { thickness - it.depth } else { it.depth };
            if !is_form && rim.faces.iter().any(|it| depth(it) > DEEPEST_MARK) {
                return Err(Fault::Shape(Cause::Thinned, rim.faces.iter().map(|it| it.node).collect()));
            }
            cuts.marks.extend(own());
            recessed.extend(rim.faces.iter().filter(|_| !is_form).map(|it| it.node));
        } else if is_form {
            // A louvre's slit is the forming tool's work, but a hole in a dimple is the laser's.
            let is_hole =
                |it: &Contour| -area(it) > 0.25 * thickness * it.iter().map(Segment::length).sum::<f64>();
            cuts.contours.extend(
                survey.silhouette(rim, &survey.upward(rim, true)).into_iter().flatten().filter(is_hole),
            );
            cuts.marks.extend(own());
        } else {
            let upward = survey.upward(rim, false);
            let silhouette = (!upward.is_empty()).then(|| survey.silhouette(rim, &upward)).flatten();
            let is_missed =
                |it: &&Lie| it.slopes[1] > 0.2 && !(silhouette.is_some() && upward.contains(&it.node));
            askew.extend(rim.faces.iter().filter(is_missed).map(|it| it.node));
            cuts.contours.extend(silhouette.unwrap_or_else(|| own().collect()));
        }
    }
    if area_of(&thinned) > MOST_THINNED * layout.wall.area {
        return Err(Fault::Shape(Cause::Thinned, thinned));
    }
    let remarks = [
        (recessed, "a recess does not go through the sheet, and is not cut"),
        (askew, "the cut is not square to the sheet, and follows the upper side"),
        (dropped, "a little stands out of the sheet's edge, and is left out"),
    ];
    let remarks = remarks.into_iter().filter(|(nodes, _)| !nodes.is_empty());
    cuts.warnings.extend(remarks.map(|(nodes, text)| format!("at {}, {text}", named(graph, &nodes))));
    Ok(cuts)
}

impl<'l> Survey<'l> {
    fn new(layout: &'l Layout<'l>) -> Self {
        /// A wall that is further from both sides needs no more to be placed.
        const MOST_INHERITED: usize = 64;
        let graph = layout.graph;
        let fronts = layout.wall.faces.iter().map(|face| (*face, *face)).chain(layout.wall.fronts.clone());
        let mut reached: FxHashMap<NodeId, Vec<NodeId>> =
            fronts.map(|(face, front)| (face, vec![front])).collect();
        let (mut this, mut wave) = (Self { layout, hosts: FxHashMap::default() }, FxHashMap::default());
        while !reached.is_empty() {
            for (node, hosts) in &reached {
                let around = graph.adjacency.neighbours(*node).iter().map(|it| it.node);
                for next in around.filter(|next| !this.is_side(*next) && !this.hosts.contains_key(next)) {
                    wave.entry(next).or_insert_with(Vec::new).extend(hosts.iter().take(MOST_INHERITED));
                }
            }
            for hosts in wave.values_mut() {
                hosts.sort_unstable();
                hosts.dedup();
            }
            this.hosts.extend(wave.clone());
            reached = std::mem::take(&mut wave);
        }
        this
    }

    fn is_side(&self, node: NodeId) -> bool {
        self.layout.charts.contains_key(&node) || self.layout.wall.fronts.contains_key(&node)
    }

    /// Why some faces stand out of the wall.
    fn fault(&self, gauge: &Gauge, mut standing: Vec<NodeId>) -> Fault {
        let graph = self.layout.graph;
        let is_drawn = |it: &NodeId| !graph.is(*it, Sorts::PLANE.or(Sorts::CYLINDER)) && gauge.is_even(*it);
        let drawn: Vec<NodeId> = standing.iter().copied().filter(is_drawn).collect();
        if !drawn.is_empty() {
            return Fault::Shape(Cause::Stretched, drawn);
        }
        // The cause lies where they leave the wall, and not in all that follows.
        let is_first =
            |it: &NodeId| graph.adjacency.neighbours(*it).iter().any(|next| self.is_side(next.node));
        if standing.iter().any(is_first) {
            standing.retain(is_first);
        }
        Fault::Shape(Cause::Uneven, standing)
    }

    /// The chart of the panel or bend that a point of a face belongs to.
    fn chart(&self, node: NodeId, point: &Vec3) -> &Chart {
        // A bend's first stretch lies within its panel's endless wall too.
        let remoteness = |chart: &&Chart| {
            chart.remoteness(point, self.layout.wall.thickness)
                - chart.roll.map_or(0.0, |_| self.layout.graph.lift())
        };
        let charts = self.hosts[&node].iter().map(|host| &self.layout.charts[host]);
        charts.min_by(|a, b| remoteness(a).total_cmp(&remoteness(b))).expect("a face is reached from a host")
    }

    /// The rims, that of the first border first, and the rim of each face.
    fn rims<'b>(
        &self,
        borders: &'b [Border],
        deadline: &Deadline,
    ) -> Result<(Vec<Rim<'b>>, FxHashMap<NodeId, usize>), Fault> {
        let graph = self.layout.graph;
        let count = graph.adjacency.node_count();
        let mut sets = UnionFind::<usize>::new(count + borders.len());
        let between = || graph.node_ids().filter(|node| self.hosts.contains_key(node));
        for node in between() {
            let around = graph.adjacency.neighbours(node).iter().filter(|it| !self.is_side(it.node));
            around.for_each(|other| _ = sets.union(node.index(), other.node.index()));
        }
        for (at, border) in borders.iter().enumerate() {
            let beyond = border.iter().filter(|stroke| !self.is_side(stroke.beyond));
            beyond.for_each(|stroke| _ = sets.union(count + at, stroke.beyond.index()));
        }
        let (mut rims, mut places, mut rim_of) =
            (Vec::<Rim>::new(), FxHashMap::default(), FxHashMap::default());
        let mut place = |member: usize, rims: &mut Vec<Rim>| {
            *places.entry(sets.find(member)).or_insert_with(|| {
                rims.push(Rim::default());
                rims.len() - 1
            })
        };
        let is_back = |node: NodeId| self.layout.wall.fronts.contains_key(&node);
        for (at, border) in borders.iter().enumerate() {
            let at = place(count + at, &mut rims);
            rims[at].borders.push(border);
            rims[at].reaches_back |= border.iter().any(|stroke| is_back(stroke.beyond));
        }
        for node in between() {
            deadline.check()?;
            let at = place(node.index(), &mut rims);
            rims[at].faces.push(self.lie(node));
            rims[at].reaches_back |= graph.adjacency.neighbours(node).iter().any(|it| is_back(it.node));
            rim_of.insert(node, at);
        }
        Ok((rims, rim_of))
    }

    fn lie(&self, node: NodeId) -> Lie {
        let (graph, face) = (self.layout.graph, self.layout.graph.face(node));
        let edges = graph.node(node).rims.iter().flatten().map(|edge| graph.body.edge(*edge));
        let on_edges = edges.flat_map(|edge| [0.07, 0.35, 0.65, 0.93].map(|share| edge.point_at(share)));
        let on_edges = on_edges.map(|point| (point, face.normal(face.surface.parameters(&point, None))));
        let mut lie = Lie { node, slopes: [1.0, -1.0], height: 0.0, depth: 0.0 };
        for (point, normal) in on_edges.chain(graph.spot(node).map(|spot| (spot.point, spot.normal))) {
            let chart = self.chart(node, &point);
            let slope = normal.dot(&chart.up(&point));
            lie.slopes = [lie.slopes[0].min(slope), lie.slopes[1].max(slope)];
            lie.height = lie.height.max(chart.remoteness(&point, self.layout.wall.thickness));
            lie.depth = chart.depth(&point);
        }
        lie
    }

    /// The faces of a rim that are seen from above.
    fn upward(&self, rim: &Rim, is_form: bool) -> FxHashSet<NodeId> {
        let graph = self.layout.graph;
        let is_covered = |it: &Lie| {
            graph.spot(it.node).is_none_or(|spot| {
                let up = self.chart(it.node, &spot.point).up(&spot.point);
                graph.first_hit_within(spot.point + spot.normal * graph.lift(), up, it.depth).is_some()
            })
        };
        let upward = rim.faces.iter().filter(|it| it.slopes[0] > -SQUARE && it.slopes[1] > SQUARE);
        upward.filter(|it| is_form || !is_covered(it)).map(|it| it.node).collect()
    }

    /// The contours round the upper side and some further faces, if they close.
    fn silhouette(&self, rim: &Rim, upward: &FxHashSet<NodeId>) -> Option<Vec<Contour>> {
        let graph = self.layout.graph;
        let strokes = rim.borders.iter().copied().flatten().filter(|stroke| !upward.contains(&stroke.beyond));
        let own: Contour = strokes.flat_map(|stroke| &stroke.segments).copied().collect();
        let mut added = Vec::new();
        for node in rim.faces.iter().map(|it| it.node).filter(|node| upward.contains(node)) {
            let is_free = |other: &NodeId| !upward.contains(other) && !self.layout.charts.contains_key(other);
            for (coedge, _) in boundary(graph, node).filter(|(_, other)| is_free(other)) {
                added.extend(
                    self.chart(node, &graph.body.edge(coedge.edge).point_at(0.5)).trace(graph, coedge),
                );
            }
        }
        let slack = (5.0 * graph.body.precision.length).max(SQUARE * self.layout.wall.thickness);
        chained(without_pairs(own, added, slack), slack)
    }
}
