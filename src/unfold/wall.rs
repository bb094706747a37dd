//! A body's wall of even thickness: the panels and bends of one side, and how they hang together.

use std::cell::RefCell;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::Result;
use crate::geometry::{Surface, Vec2, Vec3};
use crate::graph::vocabulary::main_wall;
use crate::graph::{Convexity, Graph, Hit, Link, NodeId, Sorts};
use crate::options::Deadline;

/// The thickness may vary by this share.
const UNEVEN: f64 = 0.03;
/// This many of the largest faces are tried as a side of the sheet.
const SEEDS: usize = 12;
const CYLINDER: Sorts = Sorts::CYLINDER;

/// Where two faces of the side meet, along a straight edge.
#[derive(Clone, Copy, Debug)]
pub struct Hinge {
    pub faces: [NodeId; 2],
    /// In radians, at a sharp corner; positive if the side is its inside.
    pub turn: f64,
}

pub struct Wall {
    pub thickness: f64,
    /// The faces of the side, each after the one that it was reached from.
    pub faces: Vec<NodeId>,
    /// For each face but the first, the hinge that it was reached by.
    pub branches: Vec<Hinge>,
    /// The further hinges. Each closes a ring, round a window or round a tube.
    pub rings: Vec<Hinge>,
    /// For each face of the other side, one that lies over it.
    pub fronts: FxHashMap<NodeId, NodeId>,
    pub area: f64,
}

/// Looks through the material for the other side of a wall.
pub struct Gauge<'g> {
    pub graph: &'g Graph<'g>,
    pub thickness: f64,
    backs: RefCell<FxHashMap<NodeId, Option<NodeId>>>,
}

/// The walls that the body's largest faces belong to, the largest first.
pub fn walls(graph: &Graph, deadline: &Deadline) -> Result<Vec<Wall>> {
    let mut seeds: Vec<NodeId> = graph.adjacency.nodes_of(Sorts::PLANE.or(CYLINDER)).collect();
    seeds.retain(|seed| !graph.is(*seed, Sorts::FULL));
    seeds.sort_by(|a, b| graph.node(*b).area.total_cmp(&graph.node(*a).area));
    let mut walls: Vec<Wall> = Vec::new();
    for seed in main_wall(graph).map(|wall| wall.front).into_iter().chain(seeds.into_iter().take(SEEDS)) {
        let is_known = walls.iter().any(|wall| wall.fronts.contains_key(&seed) || wall.faces.contains(&seed));
        let Some(thickness) = (!is_known).then(|| thickness_under(graph, seed)).flatten() else { continue };
        let gauge = Gauge::new(graph, thickness);
        let Some(back) = gauge.back(seed) else { continue };
        let wall = gauge.spread(seed, &FxHashSet::default(), deadline)?;
        // As for a `bend`, up is the side that most of the bending goes to. Of a flat part it is the
        // side that countersinks and engravings have taken a little from.
        let is_worked =
            wall.faces.len() == 1 && (0.7..0.999_999).contains(&(graph.node(back).area / wall.area));
        let turns_over = (wall.bending(graph) < -1e-3 || is_worked) && gauge.back(back).is_some();
        walls.push(if turns_over { gauge.spread(back, &FxHashSet::default(), deadline)? } else { wall });
        if graph.body.flat.is_some() {
            break;
        }
    }
    walls.sort_by(|a, b| b.area.total_cmp(&a.area));
    Ok(walls)
}

/// Points in a face and the normals there, since under any one there may be a recess.
fn spots<'g>(graph: &'g Graph, node: NodeId) -> impl Iterator<Item = (Vec3, Vec3)> + 'g {
    let further = graph.trims(node).take(1).flat_map(|(face, trim)| {
        let [low, high] = trim.bounds;
        let lines = [0.37, 0.71, 0.13, 0.91].into_iter().map(move |share| low.x + (high.x - low.x) * share);
        let places = lines.flat_map(|u| {
            let longest = trim.runs(u).into_iter().max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
            longest.into_iter().flat_map(move |[from, to]| {
                [0.23, 0.81].map(|share| Vec2::new(u, from + (to - from) * share))
            })
        });
        places.map(|uv| (face.surface.point(uv), face.normal(uv)))
    });
    graph.spot(node).map(|spot| (spot.point, spot.normal)).into_iter().chain(further)
}

/// What lies straight behind a face's spots and faces the other way, to within `slant` as a cosine.
fn behind<'g>(graph: &'g Graph, node: NodeId, reach: f64, slant: f64) -> impl Iterator<Item = Hit> + 'g {
    spots(graph, node).filter_map(move |(point, normal)| {
        graph.first_hit_within(point, -normal, reach).filter(|hit| hit.normal.dot(&normal) < -slant)
    })
}

/// The depth that most of a face has under it.
fn thickness_under(graph: &Graph, node: NodeId) -> Option<f64> {
    if let Some(flat) = &graph.body.flat {
        return Some(flat.thickness);
    }
    let depths: Vec<f64> = behind(graph, node, f64::INFINITY, 0.9994).map(|hit| hit.distance).collect();
    let votes = |depth: f64| depths.iter().filter(|it| graph.body.precision.same_length(**it, depth)).count();
    depths.iter().copied().max_by(|a, b| votes(*a).cmp(&votes(*b)).then(a.total_cmp(b)))
}

impl Wall {
    /// Length times angle of the bends that this side is the inside of, less that of the others.
    fn bending(&self, graph: &Graph) -> f64 {
        let round = self.faces.iter().filter_map(|&face| {
            let ([low, high], span) =
                (graph.reach(&[face], &graph.axis(face)?.direction), graph.span(&[face])?);
            Some((high - low) * span * if graph.is(face, Sorts::INNER) { 1.0 } else { -1.0 })
        });
        let sharp = self.hinges().filter_map(|Hinge { faces: [a, b], turn }| {
            Some(turn * graph.link(*a, *b)?.edges.iter().map(|it| graph.body.edge(*it).length()).sum::<f64>())
        });
        round.chain(sharp).sum()
    }

    pub fn hinges(&self) -> impl Iterator<Item = &Hinge> {
        self.branches.iter().chain(&self.rings)
    }
}

impl<'g> Gauge<'g> {
    pub fn new(graph: &'g Graph<'g>, thickness: f64) -> Self {
        Self { graph, thickness, backs: RefCell::default() }
    }

    fn slack(&self) -> f64 {
        (UNEVEN * self.thickness).max(2.0 * self.graph.body.precision.length)
    }

    /// The parallel plane or coaxial cylinder a thickness behind a face.
    fn back(&self, node: NodeId) -> Option<NodeId> {
        let (graph, slack) = (self.graph, self.slack());
        let fits = |hit: &Hit| match (graph.surface(node), graph.surface(hit.node)) {
            _ if hit.distance < self.thickness - slack => false,
            (Surface::Plane { .. }, Surface::Plane { .. }) => true,
            (Surface::Cylinder { radius, .. }, Surface::Cylinder { radius: other, .. }) => {
                ((radius - other).abs() - self.thickness).abs() <= slack
            }
            _ => false,
        };
        let look = || behind(graph, node, self.thickness + slack, 0.9994).find(fits).map(|hit| hit.node);
        *self.backs.borrow_mut().entry(node).or_insert_with(look)
    }

    /// The other side of a face of any shape. Forming thins the sheet, and models show it roughly.
    pub fn rough_back(&self, node: NodeId) -> Option<NodeId> {
        let mut hits = behind(self.graph, node, 1.3 * self.thickness, 0.85).take(3);
        hits.find(|hit| hit.distance > 0.2 * self.thickness).map(|hit| hit.node)
    }

    /// Whether a face has one of its own kind a thickness behind it, as in a drawn wall.
    pub fn is_even(&self, node: NodeId) -> bool {
        let kind = |node: NodeId| std::mem::discriminant(self.graph.surface(node));
        let mut hits = behind(self.graph, node, 1.15 * self.thickness, 0.98).take(3);
        hits.any(|hit| hit.distance > 0.85 * self.thickness && kind(hit.node) == kind(node))
    }

    /// The largest faces that have more than a wall behind them, if those hold much of the metal.
    pub fn massive(&self, deadline: &Deadline) -> Result<Option<Vec<NodeId>>> {
        let (graph, mut area, mut others) = (self.graph, 0.0, Vec::new());
        for node in graph.node_ids() {
            deadline.check()?;
            if self.is_even(node) { area += graph.node(node).area } else { others.push(node) }
        }
        others.sort_by(|a, b| graph.node(*b).area.total_cmp(&graph.node(*a).area));
        others.truncate(8);
        let is_massive = graph.volume().is_some_and(|volume| volume > 1.1 * self.thickness * area / 2.0);
        Ok(Some(others).filter(|others| is_massive && !others.is_empty()))
    }

    fn tangents(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        let around = self.graph.adjacency.neighbours(node).iter();
        around.filter(|it| it.kind == Convexity::Smooth).map(|it| it.node)
    }

    fn is_concave(&self, a: Option<NodeId>, b: Option<NodeId>) -> bool {
        a.zip(b).and_then(|(a, b)| self.graph.adjacency.edge(a, b)) == Some(Convexity::Concave)
    }

    /// The outside of a bend that has no inner radius, which leads from `panel` to another.
    fn rounds_sharp_corner(&self, node: NodeId, panel: NodeId) -> bool {
        let Surface::Cylinder { radius, .. } = self.graph.surface(node) else { return false };
        let is_joined = |next: NodeId| {
            let [a, b] = [panel, next].map(|it| self.back(it));
            // An inner radius too small for a ray to meet still parts the two panels.
            let by_speck = || a.zip(b).is_some_and(|(a, b)| self.blend_between(a, b, Sorts::INNER).is_some());
            next != panel && a != Some(next) && (self.is_concave(a, b) || by_speck())
        };
        (radius - self.thickness).abs() <= self.slack()
            && self.graph.is(node, Sorts::OUTER)
            && self.tangents(node).any(is_joined)
    }

    fn blend_between(&self, a: NodeId, b: NodeId, sense: Sorts) -> Option<NodeId> {
        let is_between = |it: &NodeId| self.graph.adjacency.edge(*it, b) == Some(Convexity::Smooth);
        self.tangents(a).filter(|it| self.graph.is(*it, CYLINDER.and(sense))).find(is_between)
    }

    /// Whether all edges of a link run along a cylinder.
    fn runs_along(&self, link: &Link, cylinder: NodeId) -> bool {
        let (body, Some(axis)) = (self.graph.body, self.graph.axis(cylinder)) else { return false };
        link.edges.iter().map(|it| body.edge(*it)).all(|edge| {
            [0.5, 1.0].into_iter().all(|share| {
                let chord = edge.point_at(share) - edge.point_at(0.0);
                chord.cross(&axis.direction).norm() <= 5.0 * body.precision.length + 1e-3 * chord.norm()
            })
        })
    }

    /// A bend runs out at a cut. The rounding of a form ends in corners of the form.
    fn has_cut_end(&self, cylinder: NodeId) -> bool {
        self.graph.adjacency.neighbours(cylinder).iter().any(|end| {
            let Some(link) = self.graph.link(cylinder, end.node) else { return false };
            let is_cut = || match (end.kind, self.graph.surface(end.node)) {
                (Convexity::Smooth, Surface::Torus { minor, .. }) => {
                    *minor < self.thickness && self.rough_back(end.node).is_none()
                }
                (Convexity::Smooth | Convexity::Concave, _) => false,
                _ => link.angle > 80.0 || self.rough_back(end.node).is_none(),
            };
            !self.runs_along(link, cylinder) && is_cut()
        })
    }

    /// The hinge by which the side goes on from one face to its neighbour, and any face of the
    /// other side that only this hinge accounts for.
    fn hinge(&self, from: NodeId, to: NodeId) -> Option<(Hinge, Option<NodeId>)> {
        let graph = self.graph;
        let link = graph.link(from, to).filter(|_| graph.is(to, Sorts::PLANE.or(CYLINDER)))?;
        let hinge = |turn: f64| Hinge { faces: [from, to], turn };
        let cylinders = || [from, to].into_iter().filter(|it| graph.is(*it, CYLINDER));
        if link.convexity == Convexity::Smooth {
            let goes_on = cylinders().all(|it| self.runs_along(link, it))
                && (self.back(to).is_some() || self.rounds_sharp_corner(to, from))
                && (graph.is(to, Sorts::PLANE) || self.has_cut_end(to));
            return goes_on.then(|| (hinge(0.0), None));
        }
        // Most neighbours are cut faces, which reach the other side. They need no ray.
        let own = self.back(from).filter(|_| cylinders().next().is_none())?;
        let back = graph.adjacency.edge(to, own).is_none().then(|| self.back(to))??;
        let angle = link.angle.to_radians();
        match (link.convexity, graph.adjacency.edge(own, back)) {
            (Convexity::Convex, Some(Convexity::Concave)) => Some((hinge(-angle), None)),
            (Convexity::Concave, Some(Convexity::Convex)) => Some((hinge(angle), None)),
            (Convexity::Concave, None) => {
                let outside = self.blend_between(own, back, Sorts::OUTER)?;
                self.rounds_sharp_corner(outside, own).then(|| (hinge(angle), Some(outside)))
            }
            _ => None,
        }
    }

    /// The side that `root` is on, as far as panels and bends lead, and short of `barred` faces.
    pub fn spread(&self, root: NodeId, barred: &FxHashSet<NodeId>, deadline: &Deadline) -> Result<Wall> {
        let (faces, branches, rings) = (vec![root], Vec::new(), Vec::new());
        let mut wall = Wall {
            thickness: self.thickness,
            faces,
            branches,
            rings,
            fronts: FxHashMap::default(),
            area: 0.0,
        };
        let mut places = FxHashMap::from_iter([(root, 0)]);
        let mut at = 0;
        while let Some(&from) = wall.faces.get(at) {
            deadline.check()?;
            wall.area += self.graph.node(from).area;
            wall.fronts.extend(self.back(from).map(|back| (back, from)));
            for to in self.graph.adjacency.neighbours(from).iter().map(|it| it.node) {
                let is_done = places.get(&to).is_some_and(|place| *place < at);
                if is_done || barred.contains(&to) || wall.fronts.contains_key(&to) {
                    continue;
                }
                let Some((hinge, outside)) = self.hinge(from, to) else { continue };
                wall.fronts.extend(outside.map(|back| (back, from)));
                if *places.entry(to).or_insert(wall.faces.len()) == wall.faces.len() {
                    wall.faces.push(to);
                    wall.branches.push(hinge);
                } else {
                    wall.rings.push(hinge);
                }
            }
            at += 1;
        }
        Ok(wall)
    }
}
