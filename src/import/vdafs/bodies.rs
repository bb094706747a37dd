//! Sews loose faces into bodies.

use petgraph::unionfind::UnionFind;

use super::faces::{Faces, WIDEST_GAP};
use crate::error::Result;
use crate::geometry::{Extent, Precision, recover_curve};
use crate::options::Deadline;
use crate::part::Body;
use crate::part::sew::{self, LooseFace, Stretch};

/// The file does not say how exact it is, so wider gaps are tried only while edges stay open.
const GAPS: [f64; 3] = [0.002, 0.02, WIDEST_GAP];

/// One body for each closed shell that lies in no other, and one for all the remaining faces.
pub fn assemble(
    faces: &Faces,
    chosen: Option<f64>,
    shape_tolerance: f64,
    deadline: &Deadline,
) -> Result<Vec<Body>> {
    if faces.all.is_empty() {
        return Ok(Vec::new());
    }
    let (whole, gap) = best_sewn(faces, chosen, deadline)?;
    let groups = separate(&whole, &faces.all);
    let mut bodies = match groups.len() {
        1 => vec![whole],
        _ => groups.into_iter().map(|group| sew::sew(group, gap, deadline)).collect::<Result<_>>()?,
    };
    for body in &mut bodies {
        deadline.check()?;
        // One curve may run along many faces, and show its lines and arcs only when it is cut up.
        for edge in &mut body.edges {
            if let Some((curve, range)) = recover_curve(&edge.curve, edge.range, shape_tolerance) {
                (edge.curve, edge.range) = (curve, range);
            }
        }
        if faces.needs_winding {
            sew::wind_loops(body);
        }
        sew::orient(body);
        body.precision = Precision::new(gap.max(10.0 * faces.misfit), chosen);
    }
    Ok(bodies)
}

/// All the faces sewn across the narrowest gap that leaves the fewest edges open, and that gap.
fn best_sewn(faces: &Faces, chosen: Option<f64>, deadline: &Deadline) -> Result<(Body, f64)> {
    let mut gap = chosen.unwrap_or(GAPS[0].max(2.0 * faces.misfit));
    let mut best = sew::sew(faces.all.clone(), gap, deadline)?;
    let mut open = sew::open_edges(&best).len();
    for wider in GAPS.into_iter().filter(|_| chosen.is_none()) {
        if open > 0 && wider > gap {
            let body = sew::sew(faces.all.clone(), wider, deadline)?;
            let left = sew::open_edges(&body).len();
            if left < open {
                (best, gap, open) = (body, wider, left);
            }
        }
    }
    Ok((best, gap))
}

fn separate(whole: &Body, faces: &[LooseFace]) -> Vec<Vec<LooseFace>> {
    let mut shells = UnionFind::<u32>::new(faces.len());
    for pair in sew::edge_uses(whole).iter().flat_map(|uses| uses.windows(2)) {
        shells.union(pair[0].0.0, pair[1].0.0);
    }
    let shells = shells.into_labeling();
    let mut extents = vec![Extent::of([]); faces.len()];
    for (face, shell) in faces.iter().zip(&shells) {
        let extent = &mut extents[*shell as usize];
        for side in face.loops.iter().flatten().map(Stretch::extent) {
            *extent = Extent { low: extent.low.inf(&side.low), high: extent.high.sup(&side.high) };
        }
    }
    let mut apart = vec![true; faces.len()];
    for (_, face) in sew::open_edges(whole) {
        apart[shells[face.0 as usize] as usize] = false;
    }
    let size = |shell: &&u32| extents[**shell as usize].diagonal();
    let largest =
        shells.iter().filter(|shell| size(shell).is_finite()).max_by(|a, b| size(a).total_cmp(&size(b)));
    let hull = largest.map_or(Extent::of([]), |shell| extents[*shell as usize].grown(WIDEST_GAP));
    let (mut groups, mut places) = (Vec::<Vec<LooseFace>>::new(), vec![None; faces.len() + 1]);
    for (face, shell) in faces.iter().zip(shells.iter().map(|shell| *shell as usize)) {
        let within = hull.contains(&extents[shell].low) && hull.contains(&extents[shell].high);
        let place =
            places[if apart[shell] && !within { shell } else { faces.len() }].get_or_insert(groups.len());
        groups.resize_with(groups.len().max(*place + 1), Vec::new);
        groups[*place].push(face.clone());
    }
    groups
}
