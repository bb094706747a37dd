//! Joins what a file left loose, and says what is still wrong with a body.

use super::index::Exchange;
use super::senses::{self, Shell};
use crate::error::{Remark, Result};
use crate::geometry::Surface;
use crate::parallel::map_all;
use crate::part::sew::{self, LooseFace, Stretch};
use crate::part::{Body, Coedge, Face, Trim};

/// A corner this many millimetres off its face is no rounding, whatever precision the file has.
const GROSS_GAP: f64 = 0.25;
/// A change of shape by more millimetres than this is worth a warning.
const VISIBLE: f64 = 0.01;

fn on_face(file: &Exchange, face: &Face, what: impl std::fmt::Display) -> Remark {
    let text = format!("face #{} {what}", face.number);
    Remark { line: file.get(face.number).map(|face| face.line()), text }
}

/// Mends a body as far as its geometry allows. `shells` are a solid's; a sheet has none.
/// If it `admits_rounding`, its precision becomes what its own numbers keep.
pub fn mend(
    file: &Exchange,
    body: &mut Body,
    shells: &[Shell],
    admits_rounding: bool,
    warnings: &mut Vec<Remark>,
) -> Result<()> {
    let mut open = open_edges(body);
    if open.len() > 1 {
        let sewn = sewn(file, body)?;
        let still_open = open_edges(&sewn);
        if still_open.len() < open.len() {
            (*body, open) = (sewn, still_open);
        }
    }
    if admits_rounding {
        body.admit_rounding();
    }
    body.trim_within(&file.deadline)?;
    let turned = senses::reconcile(body);
    if let (Some(&first), false) = (turned.first(), shells.is_empty()) {
        let others =
            if turned.len() > 1 { format!(", as were {} more", turned.len() - 1) } else { String::new() };
        let what = format!("has a sense that its neighbours contradict, and was turned over{others}");
        warnings.push(on_face(file, &body.faces[first], what));
    }
    match (open.first(), shells) {
        (None, []) => drop(senses::turn_outward(body, &Shell { faces: 0..body.faces.len(), is_void: false })),
        (None, _) => {
            for shell in shells {
                if senses::turn_outward(body, shell) && !shell.is_void {
                    let what = "belongs to a shell that is inside out, and was turned over with it";
                    warnings.push(on_face(file, &body.faces[shell.faces.start], what));
                }
            }
        }
        (Some(_), []) => {}
        (Some(&face), _) => {
            let what =
                format!("borders a gap: the shell is open along {} edges, so faces are missing", open.len());
            warnings.push(on_face(file, &body.faces[face], what));
        }
    }
    let trimmed: Vec<_> = body.faces.iter().zip(body.trims()).collect();
    let flaws = map_all(&trimmed, |(face, trim)| {
        flaw(body, face, trim.as_ref()).map(|what| on_face(file, face, what))
    });
    warnings.extend(flaws.into_iter().flatten());
    Ok(())
}

/// Allows for roughly drawn circles.
pub fn round_out(file: &Exchange, body: &mut Body, warnings: &mut Vec<Remark>) -> Result<()> {
    for run in body.round_out().into_iter().filter(|run| run.stray > VISIBLE) {
        let text = format!(
            "face #{} and {} more are taken as one cylinder of Ø{:.3}, which they miss by up to {:.3} mm",
            run.face,
            run.pieces - 1,
            run.diameter,
            run.stray
        );
        warnings.push(Remark { line: file.get(run.face).map(|face| face.line()), text });
    }
    if body.trimmed.get().is_none() { body.trim_within(&file.deadline) } else { Ok(()) }
}

/// For each edge of some length that has a face on one side only, the index of that face.
fn open_edges(body: &Body) -> Vec<usize> {
    let passes = senses::passes(body);
    if passes.iter().all(|passes| *passes == [1, 1]) {
        return Vec::new();
    }
    let is_open = |coedge: &Coedge| {
        matches!(passes[coedge.edge.0 as usize], [0, 1] | [1, 0])
            && !Stretch::of_edge(body.edge(coedge.edge), true).is_point(body.precision.length)
    };
    let of_face = |(index, face): (usize, &Face)| vec![index; face.coedges().filter(is_open).count()];
    body.faces.iter().enumerate().flat_map(of_face).collect()
}

/// The body with the edges that lie on each other made one.
fn sewn(file: &Exchange, body: &Body) -> Result<Body> {
    let stretch = |coedge: &Coedge| Stretch::of_edge(body.edge(coedge.edge), coedge.forward);
    let loose = |face: &Face| LooseFace {
        number: face.number,
        aliases: Vec::new(),
        surface: face.surface.clone(),
        outward: face.outward,
        loops: face.loops.iter().map(|coedges| coedges.iter().map(stretch).collect()).collect(),
    };
    let faces = body.faces.iter().map(loose).collect();
    Ok(Body { precision: body.precision, ..sew::sew(faces, body.precision.length, &file.deadline)? })
}

/// What makes a face's size doubtful.
fn flaw(body: &Body, face: &Face, trim: Option<&Trim>) -> Option<String> {
    let Some(trim) = trim else {
        return (!matches!(face.surface, Surface::Unknown)).then(|| "has no finite area".into());
    };
    let end =
        |coedge: &Coedge, last: bool| body.edge(coedge.edge).vertices[usize::from(coedge.forward == last)];
    let joints = face.loops.iter().flat_map(|coedges| coedges.iter().zip(coedges.iter().cycle().skip(1)));
    let breaks = joints.map(|(a, b)| (end(a, true), end(b, false))).filter(|(a, b)| a != b);
    let gap = breaks.map(|(a, b)| (body.vertex(a) - body.vertex(b)).norm()).fold(0.0, f64::max);
    if gap > GROSS_GAP {
        return Some(format!("has a loop with a gap of {gap:.3} mm"));
    }
    let sides = trim.outlines.iter().flat_map(|outline| &outline.sides);
    let corners = sides.filter_map(|side| Some((side.from, body.vertex(end(&side.coedge?, false)))));
    let gap = corners
        .map(|(uv, corner)| (face.surface.point(uv) - corner).norm_squared())
        .fold(0.0, f64::max)
        .sqrt();
    (gap > GROSS_GAP).then(|| format!("has a vertex {gap:.3} mm off its surface or its edge"))
}

/// The breaches that do not trouble recognition: edges that stray from their vertices or faces by
/// more than ten times the precision, and edges that more than two faces share.
pub fn survey(file: &Exchange, body: &Body) -> Result<Vec<Remark>> {
    let (passes, allowed) = (senses::passes(body), 10.0 * body.precision.length);
    let mut breaches = Vec::new();
    for face in body.faces.iter().filter(|face| !matches!(face.surface, Surface::Unknown)) {
        file.deadline.check()?;
        let (mut off_vertex, mut off_surface, mut crowded) = (0.0f64, 0.0f64, false);
        for coedge in face.coedges() {
            let edge = body.edge(coedge.edge);
            for (t, vertex) in edge.range.into_iter().zip(edge.vertices) {
                off_vertex = off_vertex.max((edge.curve.point(t) - body.vertex(vertex)).norm());
            }
            for point in [0.0, 0.3, 0.7, 1.0].map(|share| edge.point_at(share)) {
                off_surface = off_surface.max(face.surface.distance(&point));
            }
            crowded |= passes[coedge.edge.0 as usize].iter().any(|&count| count > 1);
        }
        let flaws = [
            (off_vertex > allowed)
                .then(|| format!("has an edge that misses its vertex by {off_vertex:.3} mm")),
            (off_surface > allowed).then(|| format!("has an edge {off_surface:.3} mm off its surface")),
            crowded.then(|| "has an edge that more than two faces share".into()),
        ];
        breaches.extend(flaws.into_iter().flatten().map(|what| on_face(file, face, what)));
    }
    Ok(breaches)
}
