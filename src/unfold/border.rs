//! The loops in which the upper side ends, laid flat. They follow the model's own vertices, so a slit
//! stays a slit however narrow it is.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::chart::boundary;
use super::fault::{Cause, Fault};
use super::layout::Layout;
use crate::geometry::Vec2;
use crate::graph::NodeId;
use crate::options::Deadline;
use crate::part::VertexId;
use crate::solid::outline::left_of;
use crate::solid::{Contour, Segment};

/// The image of one edge.
pub struct Stroke {
    pub segments: Contour,
    /// The panel or bend on its left.
    pub face: NodeId,
    /// The face on its right.
    pub beyond: NodeId,
    vertices: [VertexId; 2],
}

/// Strokes that join head to tail.
pub type Border = Vec<Stroke>;

pub fn contour(border: &Border) -> Contour {
    border.iter().flat_map(|stroke| &stroke.segments).copied().collect()
}

pub fn borders(layout: &Layout, deadline: &Deadline) -> Result<Vec<Border>, Fault> {
    let (graph, mut strokes) = (layout.graph, Vec::new());
    let mut leaving: FxHashMap<VertexId, SmallVec<usize, 1>> = FxHashMap::default();
    for &face in &layout.wall.faces {
        for (coedge, beyond) in boundary(graph, face).filter(|it| !layout.seams.contains_key(&[face, it.1])) {
            deadline.check()?;
            let [from, to] = graph.body.edge(coedge.edge).vertices;
            let vertices = if coedge.forward { [from, to] } else { [to, from] };
            let (chart, mut segments) = (&layout.charts[&face], layout.charts[&face].trace(graph, coedge));
            if segments.is_empty() {
                let [from, to] = vertices.map(|vertex| chart.place(&graph.body.vertex(vertex)));
                segments.push(Segment::line(from, to));
            }
            leaving.entry(vertices[0]).or_default().push(strokes.len());
            strokes.push(Some(Stroke { segments, face, beyond, vertices }));
        }
    }
    let mut borders = Vec::new();
    for first in 0..strokes.len() {
        let Some(first) = strokes[first].take() else { continue };
        let mut border = vec![first];
        loop {
            let last = &border[border.len() - 1];
            let gap = |next: &Stroke| (next.segments[0].from - last.end()).norm();
            let closing = (last.vertices[1] == border[0].vertices[0]).then(|| gap(&border[0]));
            let free = leaving.get(&last.vertices[1]).into_iter().flatten();
            let nearest = free
                .filter_map(|&at| Some((gap(strokes[at].as_ref()?), at)))
                .min_by(|a, b| a.0.total_cmp(&b.0));
            match (closing, nearest) {
                (None, None) => return Err(Fault::Shape(Cause::NoWall, vec![last.face])),
                (_, Some((gap, next))) if closing.is_none_or(|closing| gap < closing - 1e-6) => {
                    border.extend(strokes[next].take());
                }
                _ => break,
            }
        }
        bridge(layout, &mut border);
        borders.push(border);
    }
    Ok(borders)
}

impl Stroke {
    fn end(&self) -> Vec2 {
        self.segments[self.segments.len() - 1].to
    }
}

/// Carries a border across sharp corners, which have an allowance but no face.
fn bridge(layout: &Layout, border: &mut Border) {
    for at in 0..border.len() {
        let next = (at + 1) % border.len();
        let faces = [border[at].face, border[next].face];
        if let Some(seam) = layout.seams.get(&faces).filter(|seam| seam.setback > 0.0) {
            let inward = left_of(layout.middle_line(faces).1);
            if let Some(last) = border[at].segments.last_mut() {
                *last = set_back(last.reversed(), inward, seam.setback).reversed();
            }
            border[next].segments[0] = set_back(border[next].segments[0], -inward, seam.setback);
        }
        let gap = Segment::line(border[at].end(), border[next].segments[0].from);
        if gap.length() > 5.0 * layout.graph.body.precision.length {
            border[at].segments.push(gap);
        }
    }
}

/// A line without the start that lies within `setback` along `inward`.
fn set_back(segment: Segment, inward: Vec2, setback: f64) -> Segment {
    let run = (segment.to - segment.from).dot(&inward);
    if segment.is_line() && run > 0.5 * setback {
        Segment::line(segment.point((setback / run).min(1.0)), segment.to)
    } else {
        segment
    }
}
