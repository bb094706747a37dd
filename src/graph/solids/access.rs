//! Whether something can be got at from outside, and how much metal stands behind a face.

use super::Sample;
use crate::geometry::Vec3;
use crate::graph::{Graph, NodeId};
use crate::solid::{Path, Sweep};

/// The points of one face that are tried.
const TRIED: usize = 9;
/// How far a ray keeps off the face that it starts from, in millimetres.
const CLEARANCE: f64 = 0.05;
/// The cosine of the widest angle between the two sides of a wall.
const OPPOSITE: f64 = 0.8;

impl Graph<'_> {
    pub fn blank(&self) -> Option<&Sweep> {
        self.metal.blank.get()?.first()
    }

    fn few_samples(&self, node: NodeId) -> impl Iterator<Item = &Sample> {
        let samples = self.samples(node);
        samples.iter().step_by(samples.len().div_ceil(TRIED).max(1))
    }

    /// Whether, from points all over the nodes, a ray leaves the body towards one of the sides.
    pub fn is_in_sight(&self, nodes: &[NodeId], sides: &[Vec3]) -> bool {
        let samples = || nodes.iter().flat_map(|node| self.few_samples(*node));
        let facing = |normal: Vec3| sides.iter().filter(move |side| normal.dot(side) > -0.02);
        let is_free = |(point, normal): &Sample| {
            let is_free_at =
                |off: f64| facing(*normal).any(|side| self.first_hit(point + normal * off, *side).is_none());
            // In a narrow gap or a sharp corner, the first start may lie in the next face.
            is_free_at(CLEARANCE) || is_free_at(self.lift())
        };
        samples().all(|(_, normal)| facing(*normal).next().is_some()) && samples().all(is_free)
    }

    /// Whether a prism along `side` could go on that way out of the body's box. Other sweeps pass.
    pub fn is_open_beyond(&self, sweep: &Sweep, side: Vec3) -> bool {
        let (Path::Prism { length }, sense) = (sweep.path, sweep.frame.z.dot(&side)) else { return true };
        let gap = self.envelope().high(&side) - sweep.high(&side);
        let beyond = if sense > 0.0 { [length, length + gap] } else { [-gap, 0.0] };
        sweep.adds
            || sense.abs() < 1.0 - 1e-6
            || gap <= self.skin()
            || self.is_empty(&sweep.stretched(beyond), &[])
    }

    /// The thinnest wall behind the nodes that is under `limit`: its thickness, and its other side.
    pub fn wall_behind(&self, nodes: &[NodeId], limit: f64) -> Option<(f64, NodeId)> {
        let through = |point: Vec3, normal: Vec3, reach: f64| {
            self.first_hit_within(point, -normal, reach).filter(|hit| hit.normal.dot(&normal) < -OPPOSITE)
        };
        let walls = nodes.iter().filter_map(|&node| {
            let tried = self
                .few_samples(node)
                .filter_map(|&(point, normal)| Some((point, normal, through(point, normal, 2.0 * limit)?)));
            let (mut point, mut normal, mut hit) =
                tried.min_by(|a, b| a.2.distance.total_cmp(&b.2.distance))?;
            // Between curved faces, the thinnest place is where both are square to the ray.
            for _ in 0..4 {
                let foot = point - normal * hit.distance - hit.normal * hit.distance;
                let nearer = self.trims(node).find_map(|(face, trim)| {
                    let uv = Some(face.surface.parameters(&foot, None)).filter(|uv| trim.contains(*uv))?;
                    let (point, normal) = (face.surface.point(uv), face.normal(uv));
                    Some((point, normal, through(point, normal, hit.distance)?))
                });
                let Some(nearer) = nearer else { break };
                (point, normal, hit) = nearer;
            }
            Some((hit.distance, hit.node))
        });
        walls.filter(|wall| wall.0 < limit).min_by(|a, b| a.0.total_cmp(&b.0))
    }
}
