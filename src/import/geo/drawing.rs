//! What a GEO file says, with lengths in millimetres.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::ring::Segment;
use crate::error::Remark;
use crate::geometry::Vec2;
use crate::part::Placement;

#[derive(Default)]
pub struct Drawing<'a> {
    pub stated: Stated,
    pub inches: bool,
    /// How far points that are meant to meet may lie apart.
    pub accuracy: f64,
    pub name: &'a str,
    pub thickness: Option<f64>,
    pub declared_parts: Option<f64>,
    pub parts: Vec<FlatPart<'a>>,
    /// What was tolerated, and leaves the meaning in some doubt.
    pub warnings: Vec<Remark>,
    /// Breaches that do not touch the part's shape.
    pub slips: Vec<Remark>,
}

/// Figures that a block repeats from its geometry.
#[derive(Clone, Copy, Default)]
pub struct Stated {
    /// The line of the block's marker.
    pub line: usize,
    pub bounds: Option<[Vec2; 2]>,
    pub area: Option<f64>,
}

#[derive(Default)]
pub struct FlatPart<'a> {
    pub stated: Stated,
    pub name: &'a str,
    /// The raw sheet of a nest, which is no workpiece.
    pub is_raw_sheet: bool,
    /// Written before parts could be mirrored (version 2.4 of the writer).
    pub is_old: bool,
    /// Its own, then those of its copies.
    pub placements: Vec<Placement>,
    /// How many contours, copies and subparts it says that it has.
    pub declared: [Option<f64>; 3],
    pub subparts: usize,
    /// Its own and those of its subparts.
    pub contours: Vec<Contour>,
    pub bends: Vec<Bend>,
    pub attributes: FxHashMap<i64, Process>,
}

/// What an attribute says is done along an element.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Process {
    Cut,
    /// Marked, formed or not worked at all.
    Uncut,
    Unstated,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Position {
    Outer,
    Inner,
    Unknown,
}

pub struct Contour {
    pub stated: Stated,
    pub number: i64,
    pub closed: bool,
    pub position: Position,
    pub in_subpart: bool,
    pub elements: Vec<Element>,
}

pub struct Element {
    pub segment: Segment,
    pub colour: i64,
    pub dashed: bool,
    pub attributes: SmallVec<i64, 2>,
}

pub struct Bend {
    pub line: usize,
    /// The angle between the two legs in degrees, negative for a bend downwards.
    pub opening: f64,
    pub radius: f64,
    pub elements: Vec<Element>,
}

/// The colour that TruTops marks with, where no attribute says otherwise.
const YELLOW: i64 = 3;

impl FlatPart<'_> {
    /// Whether any of the contour goes through the sheet.
    pub fn cuts(&self, contour: &Contour) -> bool {
        contour.elements.iter().any(|element| {
            let says =
                |process| element.attributes.iter().any(|id| self.attributes.get(id) == Some(&process));
            says(Process::Cut) || !(says(Process::Uncut) || element.colour == YELLOW)
        })
    }
}
