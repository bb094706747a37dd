//! The inspection plan, whatever it is read from or written as.
//!
//! Lengths are millimetres and angles degrees, in the body's own coordinates. Items refer to each
//! other by name. A plan that was read from a file may hold names that lead nowhere.

mod element;
mod header;
mod index;
mod mirror;
mod names;
mod rounded;

use serde::Serialize;

use crate::geometry::Vec3;
use crate::part::Tolerance;
pub use element::{Construction, Element, Operation, Probe, Shape, Sheet, Side, Style, Sweep};
pub use header::{Dialect, PlanHeader};
pub use index::Index;
pub use names::Names;
use rounded::{optional_number, optional_vector, vector};

/// What to measure on a part, how it is toleranced, and how the part is aligned.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct InspectionPlan {
    pub(crate) schema: &'static str,
    /// Whose conventions the CAQ CSV follows.
    pub dialect: Dialect,
    /// What the plan says of itself.
    pub header: PlanHeader,
    pub(crate) items: Vec<Item>,
    /// What was tolerated or could not be planned.
    pub warnings: Vec<String>,
}

impl InspectionPlan {
    pub(crate) fn new(dialect: Dialect, header: PlanHeader, items: Vec<Item>, warnings: Vec<String>) -> Self {
        Self { schema: "featrec-inspection/1", dialect, header, items, warnings }
    }

    /// Every item in order, each set before its content.
    pub(crate) fn all(&self) -> impl Iterator<Item = &Item> {
        let mut open = vec![self.items.iter()];
        std::iter::from_fn(move || {
            loop {
                let Some(item) = open.last_mut()?.next() else {
                    open.pop();
                    continue;
                };
                if let Item::Set(set) = item {
                    open.push(set.items.iter());
                }
                return Some(item);
            }
        })
    }

    pub(crate) fn each_element(&mut self, mut change: impl FnMut(&mut Element)) {
        let mut items: Vec<&mut Item> = self.items.iter_mut().collect();
        while let Some(item) = items.pop() {
            match item {
                Item::Set(set) => items.extend(&mut set.items),
                Item::Element(element) => change(element),
                _ => {}
            }
        }
    }

    pub(crate) fn elements(&self) -> impl Iterator<Item = &Element> {
        self.all().filter_map(|item| if let Item::Element(element) = item { Some(&**element) } else { None })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "item", rename_all = "snake_case")]
pub enum Item {
    Set(Set),
    Element(Box<Element>),
    Characteristic(Box<Characteristic>),
    /// Several characteristics under one name.
    Group(List),
    /// A characteristic, and the CAD faces that it applies to.
    Link(List),
    /// A company's own way to measure, and its parameters.
    Strategy(List),
    Text(Text),
    ReferenceSystem(ReferenceSystem),
    /// A datum target that follows no reference system.
    Target(Target),
    Alignment(Alignment),
    Comment {
        text: String,
    },
}

impl Item {
    /// The name that it defines.
    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Element(element) => Some(&element.name),
            Self::Characteristic(characteristic) => Some(&characteristic.name),
            Self::Set(Set { name, .. })
            | Self::Group(List { name, .. })
            | Self::Strategy(List { name, .. })
            | Self::Text(Text { name, .. })
            | Self::ReferenceSystem(ReferenceSystem { name, .. })
            | Self::Target(Target { name, .. }) => Some(name),
            Self::Link(_) | Self::Alignment(_) | Self::Comment { .. } => None,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Set {
    pub name: String,
    /// The id of the feature that it measures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub feature: Option<String>,
    pub items: Vec<Item>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct List {
    pub name: String,
    pub members: Vec<String>,
    #[serde(skip)]
    pub line: Option<usize>,
}

/// One tolerance, as it is judged on elements.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Characteristic {
    pub name: String,
    pub controls: Control,
    /// Deviations from the nominal. A geometric zone runs from 0 to its width, and that of a
    /// profile to either side.
    #[serde(serialize_with = "optional_number")]
    pub lower: Option<f64>,
    #[serde(serialize_with = "optional_number")]
    pub upper: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference_system: Option<String>,
    /// The name of a characteristic that it depends on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub linked: Option<String>,
    /// Whether graphical reports show it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reported: Option<bool>,
    /// The requirement on the part that it stands for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<Tolerance>,
    /// The lower segments of a composite frame. They hold its features to each other, and to their
    /// datums only in direction.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub segments: Vec<Characteristic>,
    /// Keeps composite frames apart that read the same.
    #[serde(skip)]
    pub pattern: usize,
    #[serde(skip)]
    pub line: Option<usize>,
}

impl Characteristic {
    /// The width of its zone.
    pub fn zone(&self) -> f64 {
        self.upper.unwrap_or(0.0) - self.lower.unwrap_or(0.0)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Control {
    /// The element's `size`.
    #[default]
    Size,
    /// The element's `length`.
    Length,
    /// One coordinate of its position.
    Coordinate(usize),
    Position,
    SurfaceProfile,
    LineProfile,
    Straightness,
    Flatness,
    Roundness,
    Cylindricity,
    Parallelism,
    Perpendicularity,
    Angularity,
    Concentricity,
    Coaxiality,
    Symmetry,
    CircularRunout,
    TotalRunout,
    /// What no measuring machine judges, such as a roughness, or what no element could carry.
    Note,
    /// A type of tolerance that the format does not define, by its number.
    Other(i32),
}

/// Lines of free text, placed relative to the elements that name them.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Text {
    pub name: String,
    pub lines: Vec<String>,
    #[serde(serialize_with = "vector")]
    pub offset: Vec3,
    #[serde(serialize_with = "optional_vector", skip_serializing_if = "Option::is_none")]
    pub base: Option<Vec3>,
    #[serde(serialize_with = "optional_vector", skip_serializing_if = "Option::is_none")]
    pub up: Option<Vec3>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub colour: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<f64>,
    #[serde(skip)]
    pub line: Option<usize>,
}

impl Text {
    /// Upright in the XY plane, at its element.
    pub fn plain(name: String, lines: Vec<String>) -> Self {
        Self { name, lines, base: Some(Vec3::x()), up: Some(Vec3::y()), size: Some(3.5), ..Self::default() }
    }
}

/// One datum, or several in order of precedence.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct ReferenceSystem {
    pub name: String,
    /// The datums' labels, where they are known. A common datum reads `A-B`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub datums: Vec<String>,
    pub elements: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub targets: Vec<Target>,
    #[serde(skip)]
    pub line: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Target {
    pub name: String,
    #[serde(serialize_with = "vector")]
    pub position: Vec3,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shape: Option<Shape>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub element: Option<String>,
    #[serde(skip)]
    pub line: Option<usize>,
}

/// How a machine finds a reference system.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Alignment {
    pub reference_system: String,
    pub method: Method,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub parameters: Vec<String>,
    /// Elements or targets, each with its parameters.
    pub references: Vec<List>,
    #[serde(skip)]
    pub line: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    /// The first element levels, the second turns, and each sets what is left of the origin.
    ThreeTwoOne,
    /// Each reference holds one coordinate.
    ReferencePoints,
    Freeform,
    BestFit,
    Other(String),
}
