//! Splits stretches where others end on them, and makes one edge of the pieces that coincide.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Stretch;
use crate::error::Result;
use crate::geometry::{BoxTree, Curve, Vec3};
use crate::options::Deadline;
use crate::part::{Coedge, Edge, EdgeId, VertexId};

/// The edges that one stretch runs along, in order.
type Run = SmallVec<Coedge, 2>;

pub struct Network {
    pub vertices: Vec<Vec3>,
    pub edges: Vec<Edge>,
    /// One for each stretch.
    pub runs: Vec<Run>,
}

impl Network {
    /// Each stretch comes with whether it stands alone, so that a closed one may start anywhere.
    /// Stretches are split at `marks` as well as at each other's ends.
    pub fn weave<'a>(
        stretches: impl IntoIterator<Item = (&'a Stretch, bool)>,
        marks: &[Vec3],
        tolerance: f64,
        deadline: &Deadline,
    ) -> Result<Self> {
        let mut vertices = Vertices { tolerance, points: Vec::new(), cells: FxHashMap::default() };
        let seams = find_stops(stretches, marks, &mut vertices, deadline)?;
        let mut edges = Edges { tolerance, all: Vec::new(), between: FxHashMap::default() };
        let runs =
            seams.iter().map(|seam| deadline.check().map(|()| edges.run(seam))).collect::<Result<_>>()?;
        Ok(Self { vertices: vertices.points, edges: edges.all, runs })
    }
}

/// A stretch with the vertices that lie on it, by parameter.
struct Seam<'a> {
    stretch: &'a Stretch,
    /// A whole closed curve, which may start at any of its points.
    ring: bool,
    stops: SmallVec<(f64, VertexId), 2>,
}

fn find_stops<'a>(
    stretches: impl IntoIterator<Item = (&'a Stretch, bool)>,
    marks: &[Vec3],
    vertices: &mut Vertices,
    deadline: &Deadline,
) -> Result<Vec<Seam<'a>>> {
    let tolerance = vertices.tolerance;
    let mut seams = Vec::new();
    for (stretch, alone) in stretches {
        let ends = stretch.range.map(|t| (t, stretch.curve.point(t)));
        let ring = alone && (ends[0].1 - ends[1].1).norm() <= tolerance && stretch.curve.period().is_some();
        let stops = ends.iter().filter(|_| !ring).map(|(t, point)| (*t, vertices.weld(point))).collect();
        seams.push(Seam { stretch, ring, stops });
    }
    for mark in marks {
        vertices.weld(mark);
    }
    let tree = BoxTree::new(seams.iter().map(|seam| seam.stretch.extent().grown(tolerance)));
    let spread = |seams: &mut [Seam], vertex: VertexId, point: &Vec3| {
        tree.around(point, &mut |index| {
            let seam = &mut seams[index];
            let ends = if seam.ring { &[][..] } else { &seam.stops[..2] };
            let at_end = |&(t, end): &(f64, VertexId)| {
                end == vertex || (seam.stretch.curve.point(t) - point).norm() <= tolerance
            };
            if !ends.iter().any(at_end) {
                seam.stops.extend(seam.stretch.locate(point, tolerance).map(|t| (t, vertex)));
            }
        });
        deadline.check()
    };
    for (index, point) in vertices.points.iter().enumerate() {
        spread(&mut seams, VertexId(index as u32), point)?;
    }
    for index in 0..seams.len() {
        if seams[index].stops.is_empty() {
            let start = seams[index].stretch.range[0];
            let point = seams[index].stretch.curve.point(start);
            let vertex = vertices.weld(&point);
            seams[index].stops.push((start, vertex));
            spread(&mut seams, vertex, &point)?;
        }
    }
    for seam in &mut seams {
        seam.stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        if let Some(period) = seam.stretch.curve.period().filter(|_| seam.ring) {
            seam.stops.push((seam.stops[0].0 + period, seam.stops[0].1));
        }
    }
    Ok(seams)
}

/// Points on a grid of cells, so that each meets only its near neighbours.
struct Vertices {
    tolerance: f64,
    points: Vec<Vec3>,
    cells: FxHashMap<[i64; 3], SmallVec<u32, 2>>,
}

impl Vertices {
    fn weld(&mut self, point: &Vec3) -> VertexId {
        // Cells are wide, so most searches need only one, and off centre, so round sizes do too.
        let cell = |shift: f64| point.map(|c| ((c + shift) / (16.0 * self.tolerance) + 0.37).floor() as i64);
        let (low, high) = (cell(-self.tolerance), cell(self.tolerance));
        let span = |axis: usize| low[axis]..=high[axis].min(low[axis].saturating_add(1));
        let keys = span(0).flat_map(|x| span(1).flat_map(move |y| span(2).map(move |z| [x, y, z])));
        let near = keys.filter_map(|key| self.cells.get(&key)).flatten();
        let nearest = near
            .map(|&index| ((self.points[index as usize] - point).norm(), index))
            .filter(|(gap, _)| *gap <= self.tolerance)
            .min_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((_, index)) = nearest {
            return VertexId(index);
        }
        let (index, key) = (self.points.len() as u32, cell(0.0).into());
        self.points.push(*point);
        self.cells.entry(key).or_default().push(index);
        VertexId(index)
    }
}

/// The edges so far, indexed by their two vertices.
struct Edges {
    tolerance: f64,
    all: Vec<Edge>,
    between: FxHashMap<[VertexId; 2], SmallVec<u32, 2>>,
}

impl Edges {
    fn run(&mut self, seam: &Seam) -> Run {
        let mut coedges = Run::new();
        for pair in seam.stops.windows(2) {
            let (range, vertices) = ([pair[0].0, pair[1].0], [pair[0].1, pair[1].1]);
            let piece = Stretch { curve: seam.stretch.curve.clone(), range, forward: true };
            if vertices[0] != vertices[1] || !piece.is_point(2.0 * self.tolerance) {
                let (edge, along) = self.edge_for(piece, vertices);
                coedges.push(Coedge { edge, forward: along == seam.stretch.forward });
            }
        }
        if !seam.stretch.forward {
            coedges.reverse();
        }
        coedges
    }

    /// The edge that a piece lies on, and whether the two run the same way.
    fn edge_for(&mut self, piece: Stretch, vertices: [VertexId; 2]) -> (EdgeId, bool) {
        let key = [vertices[0].min(vertices[1]), vertices[0].max(vertices[1])];
        let known = self.between.entry(key).or_default();
        for &index in known.iter() {
            let edge = &self.all[index as usize];
            let straight = matches!((&edge.curve, &piece.curve), (Curve::Line { .. }, Curve::Line { .. }));
            let mut along = edge.vertices == vertices;
            if !straight {
                let other = Stretch::of_edge(edge, true);
                let on_edge = |share: f64| other.locate(&piece.at(share), 2.0 * self.tolerance);
                let Some((early, late)) = on_edge(0.3).and_then(|t| Some((t, on_edge(0.7)?))) else {
                    continue;
                };
                along &= vertices[0] != vertices[1] || early < late;
            }
            return (EdgeId(index), along);
        }
        let index = self.all.len() as u32;
        known.push(index);
        self.all.push(Edge { curve: piece.curve, range: piece.range, vertices });
        (EdgeId(index), true)
    }
}
