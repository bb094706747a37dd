//! Whether a plan's elements still lie on a part.

use super::consistency::{angle_slack, length_slack};
use crate::error::{Remark, Result};
use crate::geometry::{Axis, BoxTree, Extent, Surface, Vec3};
use crate::graph::{Graph, NodeId, Sorts};
use crate::inspection::elements::construct::directed;
use crate::inspection::elements::probing::{distance_to_edge, probe_at};
use crate::inspection::{Element, InspectionPlan, Shape, Side};
use crate::options::{Deadline, Options};
use crate::part::Part;

/// A remark for each measured element that lies on none of the part's bodies.
pub fn off_the_part(plan: &InspectionPlan, part: &Part, options: &Options) -> Result<Vec<Remark>> {
    let deadline = Deadline::start(&options.limits);
    let bodies: Vec<_> = part.bodies.iter().map(|body| Faces::of(Graph::build(body))).collect();
    let rounding = length_slack(plan);
    let mut remarks = Vec::new();
    let (plan, _) = plan.with_mirror_images();
    for element in plan.elements().filter(|element| element.is_measured()) {
        deadline.check()?;
        let holds = |faces: &Faces| {
            let precision = &faces.graph.body.precision;
            Trial {
                faces,
                element,
                slack: rounding + precision.length,
                turn: angle_slack(element) + precision.angle,
            }
            .holds()
        };
        let is_given =
            || part.points.iter().any(|point| (point.position - element.position).norm() <= rounding);
        let is_there = bodies.iter().any(holds) || (element.shape == Shape::Point && is_given());
        if !is_there {
            remarks.push(Remark {
                line: element.line,
                text: format!("{} does not lie on the part", element.name),
            });
        }
    }
    Ok(remarks)
}

struct Faces<'a> {
    graph: Graph<'a>,
    /// By node.
    boxes: Vec<Extent>,
    tree: BoxTree,
}

impl<'a> Faces<'a> {
    fn of(graph: Graph<'a>) -> Self {
        let extent = |node: NodeId| {
            let [x, y, z] = [Vec3::x(), Vec3::y(), Vec3::z()].map(|axis| graph.reach(&[node], &axis));
            Extent::of([0, 1].map(|end| Vec3::new(x[end], y[end], z[end])))
        };
        let boxes: Vec<_> = graph.node_ids().map(extent).collect();
        Self { tree: BoxTree::new(boxes.iter().copied()), boxes, graph }
    }
}

/// One element, held against one body.
struct Trial<'a> {
    faces: &'a Faces<'a>,
    element: &'a Element,
    /// In millimetres and in radians.
    slack: f64,
    turn: f64,
}

impl Trial<'_> {
    /// The faces whose boxes come within `margin` of the points' box.
    fn near(&self, points: impl IntoIterator<Item = Vec3>, margin: f64) -> Vec<NodeId> {
        let mut nodes = Vec::new();
        self.faces.tree.overlapping(&Extent::of(points).grown(margin + self.slack), &mut |at| {
            nodes.push(NodeId(at as u32))
        });
        nodes
    }

    fn holds(&self) -> bool {
        let element = self.element;
        let axis = directed(element).ok();
        match (element.shape, axis) {
            (Shape::Sphere, _) => self.sphere(),
            (Shape::Plane, Some(plane)) => self.plane(&plane),
            (Shape::Cylinder | Shape::Cone, Some(axis)) => self.round(&axis),
            (Shape::Circle, Some(plane)) => self.circle(&plane),
            (shape, Some(plane)) if shape.is_figure() => self.figure(&plane),
            (Shape::Line, Some(line)) => {
                self.point() || self.faces.graph.node_ids().any(|node| self.is_about(node, &line, 0.0))
            }
            _ => self.point(),
        }
    }

    fn point(&self) -> bool {
        let (graph, at) = (&self.faces.graph, self.element.position);
        self.near([at], 0.0).into_iter().any(|node| {
            let on_face = probe_at(graph, node, &at, self.slack).is_some();
            let mut edges = graph.node(node).rims.iter().flatten();
            on_face || edges.any(|&edge| distance_to_edge(graph.body.edge(edge), &at) <= self.slack)
        })
    }

    /// A plane's position may lie in a hole of its face, or between its pieces.
    fn plane(&self, plane: &Axis) -> bool {
        let graph = &self.faces.graph;
        let in_plane = |node: &NodeId| {
            graph.normal(*node).is_some_and(|normal| {
                let height = (plane.origin - graph.node(*node).centroid).dot(&normal);
                normal.cross(&plane.direction).norm() <= self.turn && height.abs() <= self.slack
            })
        };
        self.near([plane.origin], 0.0).iter().any(in_plane) || {
            let boxes = graph.node_ids().filter(in_plane).map(|node| self.faces.boxes[node.index()]);
            Extent::of(boxes.flat_map(|extent| [extent.low, extent.high]))
                .grown(self.slack)
                .contains(&plane.origin)
        }
    }

    fn has_side(&self, node: NodeId) -> bool {
        self.element.side.is_none_or(|side| (side == Side::Inner) == self.faces.graph.is(node, Sorts::INNER))
    }

    /// Whether a face goes round an axis, as judged at a height along it.
    fn is_about(&self, node: NodeId, axis: &Axis, height: f64) -> bool {
        self.faces.graph.axis(node).is_some_and(|own| {
            own.direction.cross(&axis.direction).norm() <= self.turn
                && own.distance(&(axis.origin + axis.direction * height))
                    <= self.slack + self.turn * height.abs()
        })
    }

    /// The radius of a cylinder or cone beside a point.
    fn radius_at(&self, node: NodeId, point: &Vec3) -> Option<f64> {
        match self.faces.graph.surface(node) {
            Surface::Cylinder { radius, .. } => Some(*radius),
            Surface::Cone { frame, radius, half_angle } => {
                Some(radius + frame.local(point).z * half_angle.tan())
            }
            _ => None,
        }
    }

    /// Faces of its surface must reach to both its ends.
    fn round(&self, axis: &Axis) -> bool {
        let (element, size) = (self.element, self.element.size.unwrap_or(0.0));
        let heights = [element.start.unwrap_or(0.0), element.length.unwrap_or(0.0)];
        let radius = |height: f64| {
            if element.shape == Shape::Cone { height * size.to_radians().tan() } else { size / 2.0 }
        };
        let ends = heights.map(|height| axis.origin + axis.direction * height);
        let slack = self.slack + angle_slack(element) * heights[1].abs() / 10.0;
        let kind = if element.shape == Shape::Cone { Sorts::CONE } else { Sorts::CYLINDER };
        let is_it = |node: &NodeId| {
            let fits = |end: usize| {
                self.radius_at(*node, &ends[end])
                    .is_some_and(|own| (own - radius(heights[end])).abs() <= slack)
            };
            self.faces.graph.is(*node, kind)
                && self.has_side(*node)
                && self.is_about(*node, axis, heights[0])
                && fits(0)
                && fits(1)
        };
        // A cone without heights may be anywhere along its axis.
        let unbounded = element.shape == Shape::Cone && element.length.is_none();
        let mut nodes = if unbounded {
            self.faces.graph.node_ids().collect()
        } else {
            self.near(ends, radius(heights[1]))
        };
        nodes.retain(is_it);
        let [low, high] = self.faces.graph.reach(&nodes, &axis.direction);
        let reaches = |end: &Vec3| (low - slack..=high + slack).contains(&end.dot(&axis.direction));
        !nodes.is_empty() && (unbounded || ends.iter().all(reaches))
    }

    fn sphere(&self) -> bool {
        let (at, radius) = (self.element.position, self.element.size.unwrap_or(0.0) / 2.0);
        self.near([at], radius).into_iter().any(|node| match self.faces.graph.surface(node) {
            Surface::Sphere { frame, radius: own } => {
                (frame.origin - at).norm() <= self.slack && (own - radius).abs() <= self.slack
            }
            _ => false,
        })
    }

    /// A hole's circle may lie at the surface, above its chamfer.
    fn circle(&self, plane: &Axis) -> bool {
        let (graph, radius) = (&self.faces.graph, self.element.size.unwrap_or(0.0) / 2.0);
        let same = |own: f64| (own - radius).abs() <= self.slack;
        self.near([plane.origin], radius).into_iter().any(|node| match graph.surface(node) {
            Surface::Torus { frame, major, minor } => {
                let local = frame.local(&plane.origin);
                same(*minor) && (local.xy().norm() - major.abs()).hypot(local.z) <= self.slack
            }
            _ => {
                let ([low, high], height) =
                    (graph.reach(&[node], &plane.direction), plane.origin.dot(&plane.direction));
                let margin = self.slack + radius / 2.0 + self.element.sheet.flange_radius.unwrap_or(0.0);
                self.has_side(node)
                    && self.is_about(node, plane, 0.0)
                    && self.radius_at(node, &plane.origin).is_some_and(same)
                    && (low - margin..=high + margin).contains(&height)
            }
        })
    }

    /// Walls just below its plane must reach exactly to each of its four sides.
    fn figure(&self, plane: &Axis) -> bool {
        let (graph, element) = (&self.faces.graph, self.element);
        let (Some(along), Some(width), Some(length)) =
            (element.along.and_then(|along| along.try_normalize(1e-9)), element.size, element.length)
        else {
            return false;
        };
        let slack = self.slack + angle_slack(element) * length;
        let extent = |node: NodeId, direction: &Vec3| {
            graph.reach(&[node], direction).map(|reach| reach - plane.origin.dot(direction))
        };
        let halves = [(along, length / 2.0), (plane.direction.cross(&along), width / 2.0)];
        let mut walls = self.near([plane.origin], length.hypot(width) / 2.0);
        walls.retain(|&node| {
            let [low, high] = extent(node, &plane.direction);
            let is_inside = |(direction, half): &(Vec3, f64)| {
                extent(node, direction).iter().all(|reach| reach.abs() <= half + slack)
            };
            high - low > slack && low <= slack && high >= -width / 2.0 - slack && halves.iter().all(is_inside)
        });
        halves.iter().all(|(direction, half)| {
            let [low, high] = graph.reach(&walls, direction).map(|reach| reach - plane.origin.dot(direction));
            (low + half).abs() <= slack && (high - half).abs() <= slack
        })
    }
}
