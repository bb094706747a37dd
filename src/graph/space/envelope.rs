//! The box round a body, square to the body's own faces and not to the file's axes.

use crate::geometry::{Extent, Frame, Vec3};
use crate::graph::{Graph, NodeId, ties};
use crate::parallel::map_all;
use crate::part::EdgeId;

/// Only the directions with the most area are tried as the box's axes.
const DIRECTIONS_TRIED: usize = 12;

pub struct Envelope {
    /// Its origin is the body's. The box is longest along x and shortest along z.
    pub frame: Frame,
    /// In the frame's coordinates.
    pub extent: Extent,
    /// The same for each node.
    pub nodes: Vec<Extent>,
    /// And for each edge.
    pub edges: Vec<Extent>,
}

impl Envelope {
    pub fn axes(&self) -> [Vec3; 3] {
        [self.frame.x, self.frame.y, self.frame.z]
    }

    pub fn size(&self) -> Vec3 {
        self.extent.high - self.extent.low
    }

    pub fn corners(&self) -> [Vec3; 8] {
        let ends = [self.extent.low, self.extent.high];
        std::array::from_fn(|at| self.frame.point(&Vec3::from_fn(|axis, _| ends[at >> axis & 1][axis])))
    }

    /// The greatest of `direction · point` in the box.
    pub fn high(&self, direction: &Vec3) -> f64 {
        let local = self.frame.local(direction);
        local.component_mul(&self.extent.low).sup(&local.component_mul(&self.extent.high)).sum()
    }
}

impl Graph<'_> {
    pub fn envelope(&self) -> &Envelope {
        self.space.envelope.get_or_init(|| {
            let frame = self.squarest_frame();
            let axes = [frame.x, frame.y, frame.z];
            let mut edges = map_all(&Vec::from_iter((0..self.body.edges.len() as u32).map(EdgeId)), |edge| {
                let [x, y, z] = [
                    self.edge_reach(*edge, &frame.x),
                    self.edge_reach(*edge, &frame.y),
                    self.edge_reach(*edge, &frame.z),
                ];
                Extent { low: Vec3::new(x[0], y[0], z[0]), high: Vec3::new(x[1], y[1], z[1]) }
            });
            let of_node = |node: NodeId| {
                let Extent { low, high } = self.node_extent(node, &axes, &edges);
                if low <= high {
                    Extent { low, high }
                } else {
                    Extent::of([frame.local(&self.node(node).centroid)])
                }
            };
            let mut nodes: Vec<Extent> = map_all(&self.node_ids().collect::<Vec<_>>(), |node| of_node(*node));
            let mut extent = Extent::of(nodes.iter().flat_map(|it| [it.low, it.high]));
            if nodes.is_empty() {
                extent = Extent::of([Vec3::zeros()]);
            }
            let mut order = [0, 1, 2];
            ties::sort_falling(&mut order, |&at| (extent.high - extent.low)[at], |&at| at as f64);
            let [x, y, z] = order.map(|at| axes[at]);
            let middle = frame.point(&extent.centre());
            let (y_sense, z_sense) = (self.heavier_way(&y, &middle), self.heavier_way(&z, &middle));
            let senses = Vec3::new(y.cross(&z).dot(&x).signum() * y_sense * z_sense, y_sense, z_sense);
            for it in nodes.iter_mut().chain(&mut edges).chain([&mut extent]) {
                let before = *it;
                for (axis, from) in order.into_iter().enumerate() {
                    let (low, high) = (before.low[from], before.high[from]);
                    (it.low[axis], it.high[axis]) =
                        if senses[axis] < 0.0 { (-high, -low) } else { (low, high) };
                }
            }
            let frame = Frame { origin: Vec3::zeros(), x: x * senses.x, y: y * senses.y, z: z * senses.z };
            Envelope { frame, extent, nodes, edges }
        })
    }

    /// 1 if the body's surface lies more towards `axis` from `middle` than away, else -1. The
    /// envelope's axes point that way, so that they turn with the body.
    fn heavier_way(&self, axis: &Vec3, middle: &Vec3) -> f64 {
        let nodes = || self.node_ids().map(|node| self.node(node));
        let moment: f64 = nodes().map(|node| node.area * (node.centroid - middle).dot(axis)).sum();
        let is_even = moment.abs() <= self.body.precision.length * nodes().map(|node| node.area).sum::<f64>();
        if is_even { axis.dot(&self.askew()) } else { moment }.signum()
    }

    /// The frame that the most area is square to, or turned about.
    fn squarest_frame(&self) -> Frame {
        let precision = &self.body.precision;
        let mut directions: Vec<(Vec3, f64)> = (self.directions().all())
            .filter_map(|class| {
                Some((self.direction(class[0])?, class.iter().map(|&it| self.node(it).area).sum()))
            })
            .collect();
        ties::sort_falling(&mut directions, |it| it.1, |it| it.0.dot(&self.askew()).abs());
        directions.truncate(DIRECTIONS_TRIED);
        let mut best = (0.0, directions.first().and_then(|z| self.frame_about(z.0)));
        for (at, (z, _)) in directions.iter().enumerate() {
            for (x, _) in directions[at + 1..].iter().filter(|(x, _)| precision.perpendicular(x, z)) {
                let square =
                    |way: &Vec3| [*x, z.cross(x), *z].iter().any(|axis| precision.parallel(axis, way));
                let area: f64 = directions.iter().filter(|(way, _)| square(way)).map(|it| it.1).sum();
                if ties::exceeds(area, best.0) {
                    best = (area, Frame::new(Vec3::zeros(), *z, Some(*x)));
                }
            }
        }
        best.1.unwrap_or(Frame { origin: Vec3::zeros(), ..self.bearings })
    }

    /// A frame about `z` that turns with the body.
    pub fn frame_about(&self, z: Vec3) -> Option<Frame> {
        let Frame { x, y, .. } = self.bearings;
        Frame::new(Vec3::zeros(), z, Some(if x.dot(&z).abs() < 0.93 * z.norm() { x } else { y }))
    }

    /// Whether a unit direction runs along one of the envelope's edges.
    pub fn is_square(&self, direction: &Vec3) -> bool {
        self.envelope().axes().iter().any(|axis| self.body.precision.parallel(axis, direction))
    }

    /// Whether a node is a plane that lies in a side of the envelope.
    pub fn is_on_envelope(&self, node: NodeId) -> bool {
        let envelope = self.envelope();
        let is_on = |axis: &Vec3, normal: &Vec3| {
            let (out, precision) = (axis * axis.dot(normal).signum(), &self.body.precision);
            precision.parallel(axis, normal)
                && envelope.high(&out) - self.node(node).centroid.dot(&out) <= 5.0 * precision.length
        };
        self.normal(node).is_some_and(|normal| envelope.axes().iter().any(|axis| is_on(axis, &normal)))
    }
}
