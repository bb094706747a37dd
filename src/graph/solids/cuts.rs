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
        self.cut_as(faces, way, blends, true)
    }

    /// The faces that such a cut bares. Its prisms need not run on for that, which is half the work.
    pub fn reached(&self, faces: &[NodeId], way: Vec3, blends: &[NodeId]) -> Option<Vec<NodeId>> {
        let sweeps = Some(self.cut_as(faces, way, blends, false)).filter(|sweeps| !sweeps.is_empty())?;
        Some(faces.iter().copied().filter(|face| self.is_bared(*face, &sweeps)).collect())
    }

    fn cut_as(&self, faces: &[NodeId], way: Vec3, blends: &[NodeId], runs_on: bool) -> Vec<Sweep> {
        let Some(cut) = Cut::new(self, faces, way, blends) else { return Vec::new() };
        let mut sweeps = match cut.by_walls().or_else(|| cut.by_box()) {
            Some(whole) => cut.grown(Some(whole), runs_on),
            None => [cut.grown(cut.by_floor(), runs_on), cut.beside_obstacles()].concat(),
        };
        let mut left: Vec<_> = faces.iter().copied().filter(|face| !self.is_bared(*face, &sweeps)).collect();
        // The lowest first, since what bares them often bares the rest.
        left.sort_by(|a, b| self.reach(&[*a], &way)[0].total_cmp(&self.reach(&[*b], &way)[0]));
        while let Some(&face) = left.first() {
            let found =
                self.part_of_cut(face, &left, way, blends, runs_on).filter(|it| self.is_bared(face, it));
            let found = found.unwrap_or_else(|| self.front(face, way, blends, runs_on));
            left.retain(|other| *other != face && !self.is_bared(*other, &found));
            sweeps.extend(found);
        }
        sweeps.truncate(2 * faces.iter().map(|face| self.node(*face).pieces.len()).sum::<usize>() + 2);
        sweeps
    }

    /// The prism over a further floor, or before the run of walls that start at one wall's level.
    fn part_of_cut(
        &self,
        face: NodeId,
        left: &[NodeId],
        way: Vec3,
        blends: &[NodeId],
        runs_on: bool,
    ) -> Option<Vec<Sweep>> {
        if self.normal(face).is_some_and(|normal| normal.dot(&way) > 1.0 - 1e-7) {
            let cut = Cut::new(self, &[face], way, blends)?;
            return Some(cut.grown(cut.by_floor(), runs_on));
        }
        let level = |node: NodeId| self.reach(&[node], &way)[0];
        let is_alike =
            |node: NodeId| self.is_swept(node, &way) && (level(node) - level(face)).abs() <= self.skin();
        let run = self
            .spread(Some(face).filter(|it| is_alike(*it)), |_, next| left.contains(&next) && is_alike(next));
        let cut = Cut::new(self, &run, way, blends).filter(|_| run.len() > 1)?;
        Some(cut.grown(cut.by_walls(), runs_on))
    }

    /// The air before one face: towards `way` if the face looks that way, or else straight ahead.
    fn front(&self, face: NodeId, way: Vec3, blends: &[NodeId], runs_on: bool) -> Vec<Sweep> {
        let Some(spot) = self.spot(face) else { return Vec::new() };
        let along = match self.surface(face) {
            Surface::Plane { .. } => {
                spot.normal.cross(&way).try_normalize(1e-3).filter(|_| spot.normal.dot(&way) > 1e-3)
            }
            Surface::Cylinder { frame, .. } => Some(frame.z),
            Surface::Freeform(_) => {
                let ways = [way].into_iter().chain(self.envelope().axes());
                ways.into_iter().find(|way| self.is_swept(face, way))
            }
            _ => return self.turned_front(face, way, blends),
        };
        let sideways = along.and_then(|along| {
            let cut = Cut::new(self, &[face], along, blends)?;
            let closing = cut.closing();
            let [low, high] = self.blank_box(&cut.frame).map(|corner| corner.xy());
            let towards = View::Along(cut.frame).of(&(cut.frame.origin + way)).try_normalize(1e-3);
            let tries = [
                towards.map(|way| (Ends::Towards(way), [low, high])),
                towards.map(|way| (Ends::Towards(way), closing.bounds())),
                Some((Ends::Square, [low, high])),
                Some((Ends::Chord, [low, high])),
                Some((Ends::Square, closing.bounds())),
                Some((Ends::Straight, closing.bounds())),
            ];
            let is_good = |sweeps: &Vec<Sweep>| self.is_bared(face, sweeps);
            let found = tries
                .into_iter()
                .flatten()
                .find_map(|(ends, bounds)| cut.empty(closing.regions(bounds, ends)?).filter(is_good));
            if self.body.precision.parallel(&along, &way) {
                found.map(|it| cut.grown(Some(it), runs_on))
            } else {
                found
            }
        });
        sideways.unwrap_or_else(|| {
            // Conditions ask whether a face is bared all over, which sectors seldom achieve.
            if self.is(face, Sorts::CYLINDER) && self.metal.blank.get().is_some() {
                return self.ragged_front(face, blends);
            }
            let cut = self.normal(face).and_then(|normal| Cut::new(self, &[face], normal, blends));
            cut.map_or(Vec::new(), |cut| cut.grown(cut.by_floor(), runs_on))
        })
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
