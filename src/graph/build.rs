//! From a body's faces to nodes and links.

use std::sync::OnceLock;

use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::unionfind::UnionFind;
use smallvec::SmallVec;

use super::classes::same_surface;
use super::link::{EdgeUse, Link};
use super::{Adjacency, Graph, Leaf, Node, NodeId, Rim, classify, ties};
use crate::geometry::{Surface, Vec3};
use crate::parallel::{both, map_all, map_all_with};
use crate::part::{Body, EdgeId, FaceId, Trim};

/// No solid has more faces at one edge; the cap keeps their pairs few.
const MOST_USES: usize = 8;

type Uses<'a> = SmallVec<EdgeUse<'a>, 2>;

impl<'a> Graph<'a> {
    /// The graph that rules see: neighbours on one surface are one node.
    pub fn build(body: &'a Body) -> Self {
        Self::new(body, true)
    }

    /// The graph with a node for each of the file's faces.
    pub fn build_unmerged(body: &'a Body) -> Self {
        Self::new(body, false)
    }

    fn new(body: &'a Body, merge: bool) -> Self {
        let _span = tracing::info_span!("graph").entered();
        let trims = body.trims();
        let grouped = || {
            let uses = edge_uses(body, trims);
            let groups = if merge { groups(body, trims, &uses) } else { (0..trims.len() as u32).collect() };
            (uses, groups)
        };
        let ((uses, groups), bearings) = both(trims.len(), grouped, || ties::bearings(body));
        let askew = bearings.direction(&ties::ASKEW);
        let is_seam = |edge: EdgeId| matches!(&uses[edge.0 as usize][..], [a, b] if groups[a.face.0 as usize] == groups[b.face.0 as usize]);
        let sorted = sorted_nodes(body, &groups, &askew, &is_seam);

        let mut nodes = vec![NodeId(0); trims.len()];
        for (at, (_, node)) in sorted.iter().enumerate() {
            node.pieces.iter().for_each(|piece| nodes[piece.0 as usize] = NodeId(at as u32));
        }
        let node_of = |used: &EdgeUse| nodes[used.face.0 as usize];
        let sides = || {
            let of_edge = |uses: &Uses| match &uses[..] {
                [] => [NodeId(0); 2],
                [only] => [node_of(only); 2],
                [a, b, ..] => if a.forward { [a, b] } else { [b, a] }.map(node_of),
            };
            uses.iter().map(of_edge).collect()
        };
        let (meetings, sides) = both(trims.len(), || meetings(&uses, node_of), sides);

        let pairs: Vec<_> = meetings.chunk_by(|a, b| a.ends == b.ends).collect();
        let mut network = UnGraph::with_capacity(sorted.len(), pairs.len());
        let leaves = sorted.iter().map(|(leaf, _)| *leaf).collect();
        let largest = (sorted.iter())
            .map(|(_, node)| {
                let face = body.face(node.pieces[0]);
                let way = match &face.surface {
                    Surface::Plane { frame } => {
                        if face.outward {
                            frame.z
                        } else {
                            -frame.z
                        }
                    }
                    surface => surface.frame().map_or(askew, |frame| frame.z * frame.z.dot(&askew).signum()),
                };
                (node.pieces[0], way)
            })
            .collect();
        let links = map_all(&pairs, |shared| {
            let of = |it: &Meeting| (it.edge, it.uses.map(|at| &uses[it.edge.0 as usize][usize::from(at)]));
            Link::new(body, shared.iter().map(of))
        });
        let ends: Vec<_> = pairs.iter().map(|shared| shared[0].ends).collect();
        let kinds: Vec<_> = ends.iter().zip(&links).map(|([a, b], link)| (*a, *b, link.convexity)).collect();
        let fill = || {
            for (_, node) in sorted {
                network.add_node(node);
            }
            for (ends, link) in ends.iter().zip(links) {
                network.add_edge(NodeIndex::new(ends[0].index()), NodeIndex::new(ends[1].index()), link);
            }
        };
        let ((), adjacency) = both(trims.len(), fill, || Adjacency::new(leaves, kinds));
        let first_links = super::starts(adjacency.node_count(), ends.iter().map(|ends| ends[0].index()));
        drop(uses);
        Self {
            body,
            adjacency,
            bearings,
            network,
            largest,
            askew,
            trims,
            nodes,
            sides,
            first_links,
            ends,
            stations: body.edges.iter().map(|_| OnceLock::new()).collect(),
            directions: OnceLock::new(),
            axes: OnceLock::new(),
            surfaces: OnceLock::new(),
            widest: OnceLock::new(),
            outlines: Default::default(),
            space: Default::default(),
            metal: Default::default(),
        }
    }
}

/// The nodes, by shape alone, so that the order of the file's entities does not show in any result.
fn sorted_nodes(
    body: &Body,
    groups: &[u32],
    askew: &Vec3,
    is_seam: &(impl Fn(EdgeId) -> bool + Sync),
) -> Vec<(Leaf, Node)> {
    let (trims, mut faces) = (body.trims(), Vec::from_iter((0..groups.len() as u32).map(FaceId)));
    faces.sort_by_key(|face| groups[face.0 as usize]);
    let pieces: Vec<_> = faces.chunk_by(|a, b| groups[a.0 as usize] == groups[b.0 as usize]).collect();
    let mut nodes = map_all_with(
        &pieces,
        || VertexLinks::new(body),
        |links, pieces| {
            let node = node(body, trims, SmallVec::from(*pieces), askew, is_seam, links);
            (classify::leaf(body, trims, &node), node)
        },
    );
    // Nodes are large, so their keys are sorted, and each node is moved once.
    let key =
        |(at, (leaf, node)): (usize, &(Leaf, Node))| (*leaf, at as u32, node.area, node.centroid.dot(askew));
    let mut order: Vec<_> = nodes.iter().enumerate().map(key).collect();
    order.sort_by_key(|it| it.0);
    order.chunk_by_mut(|a, b| a.0 == b.0).for_each(|like| ties::sort_falling(like, |it| it.2, |it| it.3));
    for start in 0..order.len() {
        let mut at = start;
        loop {
            let from = std::mem::replace(&mut order[at].1, at as u32) as usize;
            if from == start {
                break;
            }
            nodes.swap(at, from);
            at = from;
        }
    }
    nodes
}

/// Two nodes at one edge.
struct Meeting {
    /// The lesser first.
    ends: [NodeId; 2],
    edge: EdgeId,
    /// Places among the edge's uses.
    uses: [u8; 2],
}

/// By their ends.
fn meetings(uses: &[Uses], node_of: impl Fn(&EdgeUse) -> NodeId) -> Vec<Meeting> {
    let mut meetings = Vec::with_capacity(uses.len());
    for (edge, uses) in uses.iter().enumerate() {
        for (at, a) in uses.iter().enumerate().skip(1) {
            for (other, b) in uses[..at].iter().enumerate() {
                if node_of(a) != node_of(b) && (uses.len() == 2 || a.forward != b.forward) {
                    let ends = [node_of(a).min(node_of(b)), node_of(a).max(node_of(b))];
                    meetings.push(Meeting { ends, edge: EdgeId(edge as u32), uses: [at as u8, other as u8] });
                }
            }
        }
    }
    meetings.sort_by_key(|it| u64::from(it.ends[0].0) << 32 | u64::from(it.ends[1].0));
    meetings
}

/// The faces at each edge. A trim knows better than the file which way its loops run.
fn edge_uses<'a>(body: &Body, trims: &'a [Option<Trim>]) -> Vec<Uses<'a>> {
    let mut uses = vec![Uses::new(); body.edges.len()];
    for (at, (face, trim)) in body.faces.iter().zip(trims).enumerate() {
        let mut add = |edge: EdgeId, forward, side| {
            let uses = &mut uses[edge.0 as usize];
            if uses.len() < MOST_USES {
                uses.push(EdgeUse { face: FaceId(at as u32), forward, side });
            }
        };
        let Some(trim) = trim else {
            face.coedges().for_each(|coedge| add(coedge.edge, coedge.forward, None));
            continue;
        };
        for side in trim.outlines.iter().flat_map(|outline| &outline.sides) {
            if let Some(coedge) = side.coedge {
                add(coedge.edge, coedge.forward == face.outward, Some(side));
            }
        }
    }
    uses
}

/// For each face, one face of those that it is merged with.
fn groups(body: &Body, trims: &[Option<Trim>], uses: &[Uses]) -> Vec<u32> {
    let mut groups = UnionFind::<u32>::new(trims.len());
    for (edge, uses) in body.edges.iter().zip(uses) {
        let [a, b] = &uses[..] else { continue };
        if a.face != b.face
            && a.side.and(b.side).is_some()
            && same_surface(body, [a.face, b.face].map(|face| body.face(face)), || {
                body.vertex(edge.vertices[0])
            })
        {
            groups.union(a.face.0, b.face.0);
        }
    }
    groups.into_labeling()
}

fn node(
    body: &Body,
    trims: &[Option<Trim>],
    mut pieces: SmallVec<FaceId, 2>,
    askew: &Vec3,
    is_seam: &impl Fn(EdgeId) -> bool,
    links: &mut VertexLinks,
) -> Node {
    let trim = |piece: &FaceId| trims[piece.0 as usize].as_ref();
    let area_of = |piece: &FaceId| trim(piece).map_or(0.0, |trim| trim.area);
    ties::sort_falling(&mut pieces, area_of, |piece| trim(piece).map_or(0.0, |it| it.centroid.dot(askew)));
    let area: f64 = pieces.iter().map(area_of).sum();
    let edges = pieces.iter().flat_map(|piece| body.face(*piece).coedges()).map(|coedge| coedge.edge);
    let centroid = match trim(&pieces[0]) {
        Some(_) if area > 0.0 => {
            pieces.iter().filter_map(trim).map(|trim| trim.centroid * trim.area).sum::<Vec3>() / area
        }
        Some(trim) => trim.centroid,
        None => {
            let ends = edges.clone().map(|edge| body.vertex(body.edge(edge).vertices[0]));
            ends.sum::<Vec3>() / edges.clone().count().max(1) as f64
        }
    };
    let is_point = |edge: EdgeId| body.edge(edge).range[1] - body.edge(edge).range[0] <= 1e-12;
    let mut borders = SmallVec::<_, 32>::new();
    edges.filter(|&edge| !is_seam(edge) && !is_point(edge)).for_each(|edge| borders.push(edge));
    let mut rims = links.rims(body, &borders);
    if let (Surface::Plane { frame }, 2..) = (&body.face(pieces[0]).surface, rims.len()) {
        let reach =
            |rim: &Rim| rim.iter().map(|&edge| body.edge(edge).reach(&frame.x)[1]).fold(f64::MIN, f64::max);
        let outer = rims.iter().map(reach).enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
        rims.swap(0, outer.map_or(0, |(at, _)| at));
    }
    Node {
        pieces,
        area,
        centroid,
        rims,
        lengthwise: OnceLock::new(),
        radii: OnceLock::new(),
        strip: OnceLock::new(),
        grid: OnceLock::new(),
    }
}

/// A union-find over the body's vertices that is cheap to reset, so one serves all nodes.
struct VertexLinks {
    parents: Vec<u32>,
    rim_of: Vec<u32>,
}

impl VertexLinks {
    fn new(body: &Body) -> Self {
        Self { parents: vec![0; body.vertices.len()], rim_of: vec![0; body.vertices.len()] }
    }

    fn root(&mut self, vertex: u32) -> usize {
        let mut at = vertex as usize;
        while self.parents[at] as usize != at {
            self.parents[at] = self.parents[self.parents[at] as usize];
            at = self.parents[at] as usize;
        }
        at
    }

    /// Groups the edges that hang together.
    fn rims(&mut self, body: &Body, edges: &[EdgeId]) -> SmallVec<Rim, 1> {
        let edges = edges.iter().copied();
        let ends = |edge: EdgeId| body.edge(edge).vertices.map(|vertex| vertex.0);
        for edge in edges.clone() {
            for vertex in ends(edge) {
                (self.parents[vertex as usize], self.rim_of[vertex as usize]) = (vertex, u32::MAX);
            }
        }
        for edge in edges.clone() {
            let [a, b] = ends(edge).map(|vertex| self.root(vertex));
            self.parents[a] = b as u32;
        }
        let mut rims = SmallVec::new();
        for edge in edges {
            let root = self.root(ends(edge)[0]);
            if self.rim_of[root] == u32::MAX {
                self.rim_of[root] = rims.len() as u32;
                rims.push(Rim::new());
            }
            rims[self.rim_of[root] as usize].push(edge);
        }
        rims
    }
}
