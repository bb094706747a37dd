//! Makes a [`Body`] from loose faces that each bring their own boundary curves.
//!
//! [`sew`] finds the edges that faces share. Where a format does not say which way its boundaries
//! run, [`wind_loops`] settles that; where it does not say, or says wrongly, where the material
//! is, [`orient`] does.

mod network;
mod orient;
mod outline;
mod stretch;
#[cfg(test)]
mod tests;

use smallvec::SmallVec;

use super::{Body, EdgeId, Face, FaceId, FaceNumber, IN_PLACE, Loop};
use crate::error::Result;
use crate::geometry::Surface;
use crate::options::Deadline;
pub use network::Network;
pub use orient::{orient, reverse, wind_loops};
pub use outline::Outline;
pub use stretch::Stretch;

/// A face that shares nothing with its neighbours yet. The fields are those of [`Face`].
#[derive(Clone, Debug)]
pub struct LooseFace {
    pub number: FaceNumber,
    pub aliases: Vec<FaceNumber>,
    pub surface: Surface,
    pub outward: bool,
    /// Each loop's stretches join head to tail.
    pub loops: Vec<Vec<Stretch>>,
}

/// Joins boundaries that lie within `tolerance` of each other into shared edges, splitting them
/// where they overlap only in part. Faces keep their order and their sense. The body's name and
/// precision are left to the caller.
pub fn sew(mut faces: Vec<LooseFace>, tolerance: f64, deadline: &Deadline) -> Result<Body> {
    for face in &mut faces {
        face.loops.iter_mut().for_each(|stretches| stretches.retain(|s| !s.is_point(tolerance)));
        face.loops.retain(|stretches| !stretches.is_empty());
    }
    let loops = faces.iter().flat_map(|face| &face.loops);
    let stretches =
        loops.flat_map(|stretches| stretches.iter().map(|stretch| (stretch, stretches.len() == 1)));
    let Network { vertices, edges, runs } = Network::weave(stretches, &[], tolerance, deadline)?;
    let mut runs = runs.into_iter();
    let sewn = faces.into_iter().map(|LooseFace { number, aliases, surface, outward, loops }| {
        let loops =
            loops.iter().map(|stretches| runs.by_ref().take(stretches.len()).flatten().collect::<Loop>());
        Face {
            number,
            aliases,
            surface,
            outward,
            loops: loops.filter(|coedges| !coedges.is_empty()).collect(),
        }
    });
    Ok(Body { placements: vec![IN_PLACE], vertices, edges, faces: sewn.collect(), ..Body::default() })
}

/// The faces on each edge, with whether they run along it. An edge of a closed body has two.
pub fn edge_uses(body: &Body) -> Vec<SmallVec<(FaceId, bool), 2>> {
    let mut uses = vec![SmallVec::new(); body.edges.len()];
    for (index, face) in body.faces.iter().enumerate() {
        for coedge in face.coedges() {
            uses[coedge.edge.0 as usize].push((FaceId(index as u32), coedge.forward));
        }
    }
    uses
}

/// The edges that have a face on one side only, each with that face.
pub fn open_edges(body: &Body) -> Vec<(EdgeId, FaceId)> {
    let uses = edge_uses(body).into_iter().enumerate();
    uses.filter(|(_, faces)| faces.len() == 1).map(|(i, faces)| (EdgeId(i as u32), faces[0].0)).collect()
}
