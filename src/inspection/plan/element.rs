//! The elements of a plan, and how some are constructed from others.

use serde::Serialize;

use super::rounded::{optional_number, optional_vector, vector};
use crate::geometry::Vec3;
use crate::part::FaceNumber;

/// Something that is measured, constructed from other elements, or looked at.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Element {
    pub name: String,
    pub shape: Shape,
    /// The centre; but a cylinder's start, a cone's apex, an angle's vertex and a distance's first end.
    #[serde(serialize_with = "vector")]
    pub position: Vec3,
    /// A normal, out of the material; or a line's direction, an angle's first leg, or an axis, which
    /// runs along the cylinder or towards the cone's wide end.
    #[serde(serialize_with = "optional_vector", skip_serializing_if = "Option::is_none")]
    pub direction: Option<Vec3>,
    /// The diameter or width; a cone's angle to its axis; the value of an angle or distance.
    #[serde(serialize_with = "optional_number", skip_serializing_if = "Option::is_none")]
    pub size: Option<f64>,
    /// The length; for a cone, from the apex to the wide end; for a point, its allowance.
    #[serde(serialize_with = "optional_number", skip_serializing_if = "Option::is_none")]
    pub length: Option<f64>,
    /// From a cone's apex to its narrow end.
    #[serde(serialize_with = "optional_number", skip_serializing_if = "Option::is_none")]
    pub start: Option<f64>,
    /// The direction of the length, or an angle's second leg.
    #[serde(serialize_with = "optional_vector", skip_serializing_if = "Option::is_none")]
    pub along: Option<Vec3>,
    /// The normal of the sheet beside an edge point or round a hole, out of the material.
    #[serde(serialize_with = "optional_vector", skip_serializing_if = "Option::is_none")]
    pub surface_normal: Option<Vec3>,
    /// A distance's second end.
    #[serde(serialize_with = "optional_vector", skip_serializing_if = "Option::is_none")]
    pub end: Option<Vec3>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub side: Option<Side>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub style: Option<Style>,
    #[serde(serialize_with = "optional_number", skip_serializing_if = "Option::is_none")]
    pub corner_radius: Option<f64>,
    #[serde(flatten)]
    pub sheet: Sheet,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub construction: Option<Construction>,
    /// The name of a characteristic or of a group.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tolerance: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub strategy: Option<String>,
    /// Below 0, the element is not measured and only serves constructions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub layer: Option<i32>,
    /// It is also to be measured mirrored in y, as Audi's layer 1 says.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub mirrored: bool,
    /// Of a cylinder, cone or circle that does not go all round.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sweep: Option<Sweep>,
    /// What the rules call it, such as `width`.
    #[serde(skip)]
    pub role: Option<String>,
    /// The version of the geometry.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub revision: Option<i32>,
    /// The CAD name of a point's face, or of a section's source.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    /// The faces that it lies on.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub faces: Vec<FaceNumber>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub points: Vec<Probe>,
    #[serde(skip)]
    pub line: Option<usize>,
}

impl Element {
    pub fn new(shape: Shape, position: Vec3, direction: Option<Vec3>) -> Self {
        Self { shape, position, direction, ..Self::default() }
    }

    /// The direction at unit length, if there is one.
    pub fn unit_direction(&self) -> Option<Vec3> {
        self.direction?.try_normalize(1e-9)
    }

    /// Whether a machine touches it.
    pub fn is_measured(&self) -> bool {
        self.construction.is_none() && self.layer.is_none_or(|layer| layer >= 0) && self.shape.is_geometry()
    }

    /// The normal of a point that is touched. It says nothing of the other two directions.
    pub fn touched_along(&self) -> Option<Vec3> {
        let is_touched = matches!(self.shape, Shape::Point | Shape::EdgePoint) && self.construction.is_none();
        self.unit_direction().filter(|_| is_touched)
    }

    /// Where to touch it. A point that was read from a file is its own probing point.
    pub fn probes(&self) -> Vec<Probe> {
        match (self.shape, self.unit_direction()) {
            (Shape::Point | Shape::EdgePoint, Some(normal))
                if self.points.is_empty() && self.is_measured() =>
            {
                vec![Probe { position: self.position, normal }]
            }
            _ => self.points.clone(),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Sheet {
    #[serde(serialize_with = "optional_number", skip_serializing_if = "Option::is_none")]
    pub thickness: Option<f64>,
    #[serde(serialize_with = "optional_number", skip_serializing_if = "Option::is_none")]
    pub flange_radius: Option<f64>,
    #[serde(serialize_with = "optional_number", skip_serializing_if = "Option::is_none")]
    pub flange_height: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Shape {
    #[default]
    Point,
    EdgePoint,
    Line,
    Circle,
    Slot,
    Hexagon,
    Ellipse,
    /// A hole of any form, by its bounding rectangle.
    Outline,
    Plane,
    Cylinder,
    Sphere,
    Cone,
    Angle,
    Distance,
    /// A parallel view: `size` is its zoom, and `along` points up.
    View,
    /// A section plane: `size` by `length`, and `along` points up.
    Section,
}

impl Shape {
    pub fn is_geometry(self) -> bool {
        !matches!(self, Self::Angle | Self::Distance | Self::View | Self::Section)
    }

    /// The fewest points that determine it.
    pub fn least_points(self) -> usize {
        match self {
            Self::Point | Self::EdgePoint => 1,
            Self::Line => 2,
            Self::Plane | Self::Circle => 3,
            Self::Sphere => 4,
            Self::Slot | Self::Ellipse => 5,
            _ => 6,
        }
    }

    /// A closed figure in a plane.
    pub fn is_figure(self) -> bool {
        matches!(self, Self::Circle | Self::Slot | Self::Hexagon | Self::Ellipse | Self::Outline)
    }

    /// It stands for a line in constructions and alignments.
    pub fn is_axial(self) -> bool {
        matches!(self, Self::Line | Self::Cylinder | Self::Cone)
    }

    /// It is a hole or a solid.
    pub fn has_side(self) -> bool {
        self.is_figure() || matches!(self, Self::Cylinder | Self::Sphere | Self::Cone)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    Inner,
    Outer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Style {
    /// A rectangle, or a trimmed edge.
    Flat,
    /// A slot with round ends, or a hemmed edge.
    Round,
    /// An edge point on a silhouette.
    Extreme,
    /// An angle that its file gives in radians, with its limits.
    Radians,
}

/// The part of a turn that an element covers, anticlockwise about its direction.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Sweep {
    /// From the axis towards where it begins.
    #[serde(serialize_with = "vector")]
    pub start: Vec3,
    pub angle: f64,
}

/// A place to touch.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Probe {
    #[serde(serialize_with = "vector")]
    pub position: Vec3,
    /// Out of the material.
    #[serde(serialize_with = "vector")]
    pub normal: Vec3,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Construction {
    pub operation: Operation,
    /// Names of elements.
    pub inputs: Vec<String>,
    /// How far [`Operation::Move`] moves.
    #[serde(serialize_with = "optional_vector", skip_serializing_if = "Option::is_none")]
    pub offset: Option<Vec3>,
    /// Of [`Operation::Edge`]: what each input is.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub roles: Vec<String>,
}

impl Construction {
    pub fn of(operation: Operation) -> Self {
        Self { operation, inputs: Vec::new(), offset: None, roles: Vec::new() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Operation {
    /// Midway between two elements.
    Middle,
    /// Midway between an element and its mirror image in the plane where this coordinate is 0.
    MirrorMiddle(usize),
    /// The first element's foot on the plane of the second.
    Project,
    /// Where a line meets a line or a plane.
    Cut,
    Move,
    Line,
    Circle,
    Plane,
    Distance,
    /// From a point to the plane of the second element.
    DistanceToPlane,
    Angle,
    /// Where the tangents at two points meet, in the plane of a third element.
    Corner,
    /// The same, in the plane of the result.
    Corner2,
    /// Where the tangent planes at three points meet.
    Corner3,
    /// Where the lines through two pairs of points meet.
    Corner4,
    /// Where the planes through three triples of points meet.
    Corner9,
    /// An edge that a company's strategy works out from points with roles.
    Edge,
    /// An operation that the format does not define, by its name.
    Other(String),
}
