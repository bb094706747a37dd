//! What a cutter removes to leave some faces: one prism where an outline holds them all, and further
//! sweeps for the faces that it does not reach.

use super::prisms::Cut;
use super::traces::View;
use crate::geometry::{Surface, Vec3};
use crate::graph::{Graph, NodeId, Sorts};
use crate::solid::Sweep;
use crate::solid::closing::Ends;

impl Graph<'_> {
    /// The empty prisms that hold a floor and all the walls, as far as those reach.
    pub fn region(&self, faces: &[NodeId], way: Vec3, blends: &[NodeId]) -> Vec<Sweep> {
        let Some(cut) = Cut::new(self, faces, way, blends) else { return Vec::new() };
        let is_whole = |sweeps: &Vec<Sweep>| {
            cut.walls.iter().all(|wall| !self.is_swept(*wall, &way) || self.is_bared(*wall, sweeps))
        };
        cut.by_walls().or_else(|| cut.by_floor().filter(is_whole)).unwrap_or_default()
    }

    /// The same, run on to the blank where the way is free, and with more sweeps for the faces
    /// that one outline does not reach.
    pub fn cut(&self, faces: &[NodeId], way: Vec3, blends: &[NodeId]) -> Vec<Sweep> {
        Cutter { graph: self, way, blends, runs_on: true }.cut(faces)
    }

    /// The faces that such a cut bares. Its prisms need not run on for that, which is half the work.
    pub fn reached(&self, faces: &[NodeId], way: Vec3, blends: &[NodeId]) -> Option<Vec<NodeId>> {
        let sweeps = Some(Cutter { graph: self, way, blends, runs_on: false }.cut(faces))
            .filter(|sweeps| !sweeps.is_empty())?;
        Some(faces.iter().copied().filter(|face| self.is_bared(*face, &sweeps)).collect())
    }

    /// Whether the air all over a face lies in some sweeps or outside the blank. Sweeps that add
    /// must hold the material just behind it instead, but for its borders, where they thin out.
    pub fn is_bared(&self, node: NodeId, sweeps: &[Sweep]) -> bool {
        if sweeps.iter().any(|it| it.adds) {
            let is_held = |(point, normal): &&(Vec3, Vec3)| {
                let behind = [0.01, 0.2, 1.5].map(|depth| point - normal * depth * self.skin());
                sweeps.iter().any(|it| behind.iter().any(|at| it.contains(at)))
            };
            let samples = self.samples(node);
            return 2 * samples.iter().filter(is_held).count() > samples.len();
        }
        let is_taken = |(point, normal): &(Vec3, Vec3)| {
            let air = point + normal * 1.5 * self.skin();
            sweeps.iter().any(|it| it.contains(&air)) || !self.is_in_blank(&air)
        };
        self.samples(node).iter().all(is_taken)
    }

    /// A plane's outer loop, or all its loops, between two heights above it.
    pub fn extruded(&self, plane: NodeId, heights: [f64; 2]) -> Vec<Sweep> {
        let Some(cut) = self.normal(plane).and_then(|normal| Cut::new(self, &[plane], normal, &[])) else {
            return Vec::new();
        };
        let heights = [heights[0].min(heights[1]), heights[0].max(heights[1])].map(|it| it + cut.levels[0]);
        let regions = cut.floor_regions(&[plane], |_| true).unwrap_or_default();
        regions.into_iter().filter_map(|region| Sweep::prism(cut.frame, region, heights)).collect()
    }
}

/// A tool that comes along `way` and steps over the sorted `blends`.
struct Cutter<'g> {
    graph: &'g Graph<'g>,
    way: Vec3,
    blends: &'g [NodeId],
    /// Its prisms go on at their open ends.
    runs_on: bool,
}

impl Cutter<'_> {
    fn cut(&self, faces: &[NodeId]) -> Vec<Sweep> {
        let Self { graph, way, blends, .. } = *self;
        let Some(cut) = Cut::new(graph, faces, way, blends) else { return Vec::new() };
        let mut sweeps = match cut.by_walls().or_else(|| cut.by_box()) {
            Some(whole) => self.grown(&cut, Some(whole)),
            None => [self.grown(&cut, cut.by_floor()), cut.beside_obstacles()].concat(),
        };
        let mut left: Vec<_> = faces.iter().copied().filter(|face| !graph.is_bared(*face, &sweeps)).collect();
        // The lowest first, since what bares them often bares the rest.
        left.sort_by(|a, b| graph.reach(&[*a], &way)[0].total_cmp(&graph.reach(&[*b], &way)[0]));
        while let Some(&face) = left.first() {
            let found = self.part(face, &left).filter(|it| graph.is_bared(face, it));
            let found = found.unwrap_or_else(|| self.front(face));
            left.retain(|other| *other != face && !graph.is_bared(*other, &found));
            sweeps.extend(found);
        }
        sweeps.truncate(2 * faces.iter().map(|face| graph.node(*face).pieces.len()).sum::<usize>() + 2);
        sweeps
    }

    /// The prism over a further floor, or before the run of walls that start at one wall's level.
    fn part(&self, face: NodeId, left: &[NodeId]) -> Option<Vec<Sweep>> {
        let Self { graph, way, blends, .. } = *self;
        if graph.normal(face).is_some_and(|normal| normal.dot(&way) > 1.0 - 1e-7) {
            let cut = Cut::new(graph, &[face], way, blends)?;
            return Some(self.grown(&cut, cut.by_floor()));
        }
        let level = |node: NodeId| graph.reach(&[node], &way)[0];
        let is_alike =
            |node: NodeId| graph.is_swept(node, &way) && (level(node) - level(face)).abs() <= graph.skin();
        let run = graph
            .spread(Some(face).filter(|it| is_alike(*it)), |_, next| left.contains(&next) && is_alike(next));
        let cut = Cut::new(graph, &run, way, blends).filter(|_| run.len() > 1)?;
        Some(self.grown(&cut, cut.by_walls()))
    }

    /// The air before one face: towards `way` if the face looks that way, or else straight ahead.
    fn front(&self, face: NodeId) -> Vec<Sweep> {
        let Self { graph, way, blends, .. } = *self;
        let Some(spot) = graph.spot(face) else { return Vec::new() };
        let along = match graph.surface(face) {
            Surface::Plane { .. } => {
                spot.normal.cross(&way).try_normalize(1e-3).filter(|_| spot.normal.dot(&way) > 1e-3)
            }
            Surface::Cylinder { frame, .. } => Some(frame.z),
            Surface::Freeform(_) => {
                let ways = [way].into_iter().chain(graph.envelope().axes());
                ways.into_iter().find(|way| graph.is_swept(face, way))
            }
            _ => return graph.turned_front(face, way, blends),
        };
        let sideways = along.and_then(|along| {
            let cut = Cut::new(graph, &[face], along, blends)?;
            let closing = cut.closing();
            let [low, high] = graph.blank_box(&cut.frame).map(|corner| corner.xy());
            let towards = View::Along(cut.frame).of(&(cut.frame.origin + way)).try_normalize(1e-3);
            let tries = [
                towards.map(|way| (Ends::Towards(way), [low, high])),
                towards.map(|way| (Ends::Towards(way), closing.bounds())),
                Some((Ends::Square, [low, high])),
                Some((Ends::Chord, [low, high])),
                Some((Ends::Square, closing.bounds())),
                Some((Ends::Straight, closing.bounds())),
            ];
            let is_good = |sweeps: &Vec<Sweep>| graph.is_bared(face, sweeps);
            let found = tries
                .into_iter()
                .flatten()
                .find_map(|(ends, bounds)| cut.empty(closing.regions(bounds, ends)?).filter(is_good));
            if graph.body.precision.parallel(&along, &way) {
                found.map(|it| self.grown(&cut, Some(it)))
            } else {
                found
            }
        });
        sideways.unwrap_or_else(|| {
            // Conditions ask whether a face is bared all over, which sectors seldom achieve.
            if graph.is(face, Sorts::CYLINDER) && graph.metal.blank.get().is_some() {
                return graph.ragged_front(face, blends);
            }
            let cut = graph.normal(face).and_then(|normal| Cut::new(graph, &[face], normal, blends));
            cut.map_or(Vec::new(), |cut| self.grown(&cut, cut.by_floor()))
        })
    }

    fn grown(&self, cut: &Cut, sweeps: Option<Vec<Sweep>>) -> Vec<Sweep> {
        sweeps.into_iter().flatten().map(|it| if self.runs_on { cut.grown(it) } else { it }).collect()
    }
}
