//! Puts right the sense flags that the geometry contradicts.
//!
//! A face's trim shows which way its loops must run for the side that the face claims. Neighbours
//! must then pass their shared edge in opposite directions, and a shell must enclose its material.

use std::ops::Range;

use crate::geometry::{Surface, Vec2, Vec3};
use crate::part::sew::{self, reverse};
use crate::part::{Body, Face, Trim};

/// The faces that one shell of a body has.
pub struct Shell {
    pub faces: Range<usize>,
    pub is_void: bool,
}

/// By edge: how often it is passed backwards and forwards.
pub fn passes(body: &Body) -> Vec<[u8; 2]> {
    let mut passes = vec![[0u8; 2]; body.edges.len()];
    for coedge in body.faces.iter().flat_map(Face::coedges) {
        let count = &mut passes[coedge.edge.0 as usize][usize::from(coedge.forward)];
        *count = count.saturating_add(1);
    }
    passes
}

fn is_clash(passes: [u8; 2]) -> bool {
    matches!(passes, [2, 0] | [0, 2])
}

/// Turns faces until neighbours agree, and gives the indexes of those that were turned.
pub fn reconcile(body: &mut Body) -> Vec<usize> {
    let mut wound = Vec::new();
    for (index, trim) in body.trims().iter().enumerate() {
        // A sliver shows no sense that can be trusted.
        let outlines =
            trim.iter().filter(|trim| trim.area > body.precision.length).flat_map(|trim| &trim.outlines);
        wound.extend(outlines.filter_map(|outline| Some((index, outline.reversed_loop()?))));
    }
    for &(face, coedges) in &wound {
        reverse(&mut body.faces[face].loops[coedges]);
    }
    let mut passes = passes(body);
    if !passes.iter().copied().any(is_clash) {
        return Vec::new();
    }
    let mut changed: Vec<_> = wound.iter().map(|(face, _)| *face).collect();
    // On a closed surface, loops that run the wrong way bound all the rest of it.
    for index in 0..body.faces.len() {
        let face = &body.faces[index];
        let clashes = face.coedges().all(|coedge| is_clash(passes[coedge.edge.0 as usize]));
        if clashes && matches!(face.surface, Surface::Sphere { .. } | Surface::Torus { .. }) {
            let mut other = face.clone();
            other.loops.iter_mut().for_each(reverse);
            let area = |face: &Face| Trim::new(body, face).map_or(f64::NAN, |trim| trim.area);
            if area(&other) < 0.99 * area(face) {
                other.coedges().for_each(|coedge| passes[coedge.edge.0 as usize] = [1, 1]);
                body.faces[index] = other;
                changed.push(index);
            }
        }
    }
    let turned: Vec<_> = sew::orient(body).into_iter().map(|face| face.0 as usize).collect();
    changed.extend(&turned);
    body.trim_anew(changed);
    turned
}

/// Turns a closed shell over if it is inside out, and says whether it was. Exporters disagree on
/// whether a void's faces point into it before its own flag is applied, or after.
pub fn turn_outward(body: &mut Body, shell: &Shell) -> bool {
    let trims = &body.trims()[shell.faces.clone()];
    let centre = trims.iter().flatten().map(|trim| trim.centroid).sum::<Vec3>() / trims.len() as f64;
    let faces = || body.faces[shell.faces.clone()].iter().zip(trims.iter().flatten());
    let sum = |other: fn(&Surface, &Trim, &Vec3) -> [f64; 2]| {
        faces().fold([0.0, 1e-9], |[volume, doubt], (face, trim)| {
            let [mean, error] = simple_flux(&face.surface, trim, &centre)
                .map_or_else(|| other(&face.surface, trim, &centre), |mean| [mean, 0.0]);
            let sense = if face.outward == shell.is_void { -1.0 } else { 1.0 };
            [volume + sense * mean * trim.area, doubt + error * trim.area]
        })
    };
    // Most shells show their sense even if every other kind of face counts against it, from twice as far as any corner.
    let reach = 2.0 * body.vertices.iter().map(|it| (it - centre).norm_squared()).fold(0.0, f64::max).sqrt();
    let is_plain = |[volume, doubt]: [f64; 2]| volume > doubt * reach && reach > 0.0;
    let inside_out = trims.iter().all(Option::is_some) && !is_plain(sum(|_, _, _| [0.0, 1.0])) && {
        let [volume, doubt] = sum(sampled_flux);
        volume < -doubt
    };
    if inside_out {
        // The regions in the surfaces' parameters stay as they are, and so do the trims.
        for face in &mut body.faces[shell.faces.clone()] {
            face.outward = !face.outward;
            face.loops.iter_mut().for_each(reverse);
        }
    }
    inside_out
}

/// The mean flux through a face of the place vector from `centre`. Over a closed shell the flux
/// sums to three times the volume.
fn simple_flux(surface: &Surface, trim: &Trim, centre: &Vec3) -> Option<f64> {
    // The centroid's offset from the axis or centre is the radius times the mean normal.
    let round = |core: Vec3, radius: f64| radius + (core - centre).dot(&(trim.centroid - core)) / radius;
    match surface {
        Surface::Plane { frame } => Some((trim.centroid - centre).dot(&frame.z)),
        Surface::Cylinder { frame, radius } => Some(round(frame.axis().foot(&trim.centroid), *radius)),
        Surface::Sphere { frame, radius } => Some(round(frame.origin, *radius)),
        _ => None,
    }
}

/// The same for any face, and a bound on its error.
fn sampled_flux(surface: &Surface, trim: &Trim, centre: &Vec3) -> [f64; 2] {
    let [low, high] = trim.bounds;
    let (mut sum, mut weight, mut least, mut most) = (0.0, 0.0, f64::MAX, f64::MIN);
    for share in [0.126, 0.376, 0.626, 0.876] {
        let u = low.x + (high.x - low.x) * share;
        for [from, to] in trim.runs(u) {
            for share in [1.0 / 6.0, 0.5, 5.0 / 6.0] {
                let [point, du, dv] = surface.derivatives(Vec2::new(u, from + (to - from) * share));
                let element = du.cross(&dv) * (to - from);
                let (flux, area) = ((point - centre).dot(&element), element.norm());
                (sum, weight) = (sum + flux, weight + area);
                (least, most) = (least.min(flux / area), most.max(flux / area));
            }
        }
    }
    if weight > 0.0 { [sum / weight, (most - least) / 20.0] } else { [0.0, (trim.centroid - centre).norm()] }
}
