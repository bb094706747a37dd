//! Decides from the geometry which way loops run and which side of a face is material.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::{Outline, Stretch, edge_uses};
use crate::geometry::Extent;
use crate::geometry::{Surface, Vec3};
use crate::part::{Body, Face, FaceId, Loop};

fn outlines(body: &Body, face: &Face) -> Vec<Outline> {
    face.loops.iter().map(|coedges| Outline::new(&body.edges, &face.surface, coedges, |_| 16)).collect()
}

pub fn reverse(coedges: &mut Loop) {
    coedges.reverse();
    coedges.iter_mut().for_each(|coedge| coedge.forward = !coedge.forward);
}

/// Turns each loop so that its face lies on its left. Where loops could bound either of two parts
/// of a sphere or torus, the smaller is taken.
pub fn wind_loops(body: &mut Body) {
    for index in 0..body.faces.len() {
        let face = &body.faces[index];
        let outlines = outlines(body, face);
        let right = run_as_they_should(&face.surface, &outlines);
        let face = &mut body.faces[index];
        for (coedges, right) in face.loops.iter_mut().zip(right) {
            if right != face.outward {
                reverse(coedges);
            }
        }
    }
}

/// For each outline, whether the face lies on its left, seen against the surface's own normal.
fn run_as_they_should(surface: &Surface, outlines: &[Outline]) -> Vec<bool> {
    let mut right: Vec<bool> = outlines.iter().map(|outline| outline.area() < 0.0).collect();
    let around = |axis: usize| (0..outlines.len()).filter(|&i| outlines[i].turns()[axis] != 0.0).collect();
    let (along, mut rims): (usize, Vec<usize>) = match around(0) {
        rims if Vec::is_empty(&rims) => (1, around(1)),
        rims => (0, rims),
    };
    if rims.is_empty() {
        let size = |i: &usize| outlines[*i].area().abs();
        if let Some(outer) = (0..outlines.len()).max_by(|a, b| size(a).total_cmp(&size(b))) {
            right[outer] = !right[outer];
        }
        return right;
    }
    let level = |i: usize| outlines[i].mean()[1 - along];
    rims.sort_by(|a, b| level(*a).total_cmp(&level(*b)));
    let mut face_above = match (&rims[..], surface.periods()[1 - along]) {
        (&[only], _) => poles(surface).is_some_and(|[low, high]| high - level(only) < level(only) - low),
        (&[first, .., last], Some(period)) => level(last) - level(first) <= period / 2.0 + 1e-9,
        _ => true,
    };
    for rim in rims {
        let rising = outlines[rim].turns()[along] > 0.0;
        right[rim] = (rising == face_above) == (along == 0);
        face_above = !face_above;
    }
    right
}

/// The values of v at which a surface that goes round in u can close to a point.
fn poles(surface: &Surface) -> Option<[f64; 2]> {
    match surface {
        Surface::Cone { radius, half_angle, .. } => Some([-radius / half_angle.tan(), f64::INFINITY]),
        Surface::Sphere { .. } => Some([-FRAC_PI_2, FRAC_PI_2]),
        Surface::Torus { major, minor, .. } => {
            let reach = (-major / minor).clamp(-1.0, 1.0).acos();
            Some([-reach, reach])
        }
        Surface::Freeform(freeform) => Some(freeform.basis().domain()[1]),
        _ => None,
    }
}

/// A face's share of the enclosed volume, roughly: the flux of the place vector from `centre`.
fn volume_under(body: &Body, face: &Face, centre: &Vec3) -> f64 {
    const PANELS: u32 = 6;
    let outlines = outlines(body, face);
    let Some(first) = outlines.first() else {
        let whole = match face.surface {
            Surface::Sphere { radius, .. } => 4.0 / 3.0 * PI * radius.powi(3),
            Surface::Torus { major, minor, .. } => TAU * PI * major * minor * minor,
            _ => 0.0,
        };
        return if face.outward { whole } else { -whole };
    };
    // Green's theorem: strips run from a base line to the outline, across the way it goes round.
    let along = usize::from(outlines.iter().any(|outline| outline.turns().y != 0.0));
    let sense = if face.outward { 1.0 } else { -1.0 };
    let turns = sense * outlines.iter().map(|outline| outline.turns().x).sum::<f64>();
    let pole = poles(&face.surface).filter(|_| turns != 0.0).map(|poles| poles[usize::from(turns > 0.0)]);
    let base = pole.filter(|v| v.is_finite()).unwrap_or(first.mean()[1 - along]);
    let mut sum = 0.0;
    for outline in &outlines {
        let period = face.surface.periods()[1 - along];
        let shift =
            period.map_or(0.0, |period| period * ((base - outline.mean()[1 - along]) / period).round());
        for pair in outline.0.windows(2) {
            let mut uv = (pair[0] + pair[1]) / 2.0;
            let panel = (uv[1 - along] + shift - base) / f64::from(PANELS);
            for i in 0..PANELS {
                uv[1 - along] = base + panel * (f64::from(i) + 0.5);
                let [point, du, dv] = face.surface.derivatives(uv);
                sum += (point - centre).dot(&du.cross(&dv)) * panel * (pair[1] - pair[0])[along];
            }
        }
    }
    if along == 0 { -sum / 3.0 } else { sum / 3.0 }
}

/// Faces joined by edges, each with whether it must be turned over to agree with the first.
struct Shell {
    faces: Vec<(usize, bool)>,
    /// Few enough of its edges are open that it has an inside.
    encloses: bool,
    extent: Extent,
}

fn shells(body: &Body) -> Vec<Shell> {
    let uses = edge_uses(body);
    let mut seen = vec![false; body.faces.len()];
    let mut shells = Vec::new();
    for start in 0..body.faces.len() {
        if std::mem::replace(&mut seen[start], true) {
            continue;
        }
        let (mut faces, mut next, mut open, mut points) = (vec![(start, false)], 0, 0, Vec::new());
        while let Some(&(face, turned)) = faces.get(next) {
            next += 1;
            for coedge in body.faces[face].coedges() {
                let stretch = Stretch::of_edge(body.edge(coedge.edge), true);
                points.extend([0.0, 0.25, 0.5, 0.75].map(|share| stretch.at(share)));
                let &[a, b] = &uses[coedge.edge.0 as usize][..] else {
                    open += 1;
                    continue;
                };
                let other = if a.0.0 as usize == face { b.0.0 } else { a.0.0 } as usize;
                if !std::mem::replace(&mut seen[other], true) {
                    faces.push((other, turned != (a.1 == b.1)));
                }
            }
        }
        shells.push(Shell { faces, encloses: open * 4 <= points.len() / 4, extent: Extent::of(points) });
    }
    shells
}

/// Turns faces over until neighbours agree and the material is inside, and returns those turned.
/// Loops must have their faces on the left. A sheet, or a shell within the largest (a void), keeps
/// the side that most of its faces have.
pub fn orient(body: &mut Body) -> Vec<FaceId> {
    let shells = shells(body);
    let size = |shell: &&Shell| shell.extent.diagonal();
    let bounded = shells.iter().filter(|shell| shell.encloses && size(shell).is_finite());
    let hull = bounded.max_by(|a, b| size(a).total_cmp(&size(b)));
    let mut turned = Vec::new();
    for shell in &shells {
        let within = hull.is_some_and(|hull| {
            let corners = [shell.extent.low, shell.extent.high];
            let inside = !size(&shell).is_finite() || corners.iter().all(|c| hull.extent.contains(c));
            !std::ptr::eq(hull, shell) && inside
        });
        let inside_out = if shell.encloses && !within {
            let centre = shell.extent.centre();
            let share = |&(face, turn): &(usize, bool)| {
                volume_under(body, &body.faces[face], &centre) * if turn { -1.0 } else { 1.0 }
            };
            shell.faces.iter().map(share).sum::<f64>() < 0.0
        } else {
            2 * shell.faces.iter().filter(|(_, turn)| *turn).count() > shell.faces.len()
        };
        turned.extend(
            shell.faces.iter().filter(|(_, turn)| *turn != inside_out).map(|(f, _)| FaceId(*f as u32)),
        );
    }
    turned.sort();
    for id in &turned {
        let face = &mut body.faces[id.0 as usize];
        face.outward = !face.outward;
        face.loops.iter_mut().for_each(reverse);
    }
    turned
}
