//! The values that variables hold, and their packing into the fixed-size rows of a relation.

use std::ops::Range;

use super::ledger::FeatureId;
use super::sets::SetId;
use crate::geometry::Vec3;
use crate::graph::NodeId;
use crate::language::program::{COLUMNS, TextId};

/// With a tag as wide as the ids, a value is copied in aligned halves.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u32)]
pub enum Value {
    None,
    Flag(bool),
    Number(f64),
    Vector(Vec3),
    Text(TextId),
    Face(NodeId),
    Faces(SetId),
    Feature(FeatureId),
    Features(SetId),
    /// A place among the pools' solids.
    Solid(u32),
    /// No variable has this, only a register that a loop keeps its progress in.
    Cursor(Cursor),
}

/// The places that a loop has yet to go through. Each kind of loop gives the rest its own meaning.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cursor {
    pub at: u32,
    pub end: u32,
    pub of: u32,
    pub note: u32,
}

impl Cursor {
    #[inline(always)]
    pub fn is_spent(&self) -> bool {
        self.at >= self.end
    }
}

impl From<Range<u32>> for Cursor {
    #[inline(always)]
    fn from(places: Range<u32>) -> Self {
        Self { at: places.start, end: places.end, of: 0, note: 0 }
    }
}

impl Iterator for Cursor {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        (self.at < self.end).then(|| {
            self.at += 1;
            self.at as usize - 1
        })
    }
}

/// Each cell has the kind of its value in its top bits, and the value or its index in the rest.
pub type Row = [u32; COLUMNS];
const PAYLOAD_BITS: u32 = 28;
/// The cells of numbers and vectors, whose payload is a place in a pool.
pub const NUMBER: u32 = 2 << PAYLOAD_BITS;
pub const VECTOR: u32 = 3 << PAYLOAD_BITS;
const FACE: u32 = 5 << PAYLOAD_BITS;

/// A cell's kind and its payload.
#[inline(always)]
pub fn split(cell: u32) -> (u32, u32) {
    let payload = cell & ((1 << PAYLOAD_BITS) - 1);
    (cell - payload, payload)
}

/// A row of some of another's columns.
pub fn picked(row: &Row, columns: &[usize]) -> Row {
    std::array::from_fn(|at| columns.get(at).map_or(0, |column| row[*column]))
}

/// Rows keep numbers to a millionth of the finest tolerance, so that rounding noise makes no new row.
const GRAIN: f64 = 1e9;

/// The bits of a number, rounded to the grain. There is no negative zero.
pub fn grained(number: f64) -> u64 {
    // Like `round`, which is a call into the C library on most targets.
    let steps = (number * GRAIN + 0.499_999_999_999_999_94_f64.copysign(number)) as i64;
    if number.abs() < 1e6 { steps as f64 / GRAIN } else { number }.to_bits()
}

/// Only a finite number times zero is zero.
#[inline(always)]
pub fn is_finite(vector: &Vec3) -> bool {
    (vector * 0.0).sum() == 0.0
}

impl Value {
    /// What is not finite does not exist.
    pub fn number(number: f64) -> Self {
        if number.is_finite() { Self::Number(number) } else { Self::None }
    }

    pub fn vector(vector: Vec3) -> Self {
        if is_finite(&vector) { Self::Vector(vector) } else { Self::None }
    }

    /// A number in steps of a ten-thousandth, for sorting. The odd offset keeps round sizes, in
    /// millimetres or inches, away from the edges of the steps.
    pub fn coarse(number: f64) -> i64 {
        (number * 1e4 + 0.437).floor() as i64
    }

    /// As a row's cell. That of a number or a vector has only its kind.
    #[inline(always)]
    pub fn cell(&self) -> u32 {
        if let Self::Face(face) = self {
            return FACE | face.0;
        }
        let (kind, payload) = match *self {
            Self::None | Self::Cursor(_) => (0, 0),
            Self::Flag(flag) => (1, u32::from(flag)),
            Self::Number(_) => (2, 0),
            Self::Vector(_) => (3, 0),
            Self::Text(text) => (4, text.0),
            Self::Face(face) => (5, face.0),
            Self::Faces(set) => (6, set.0),
            Self::Feature(feature) => (7, feature.0),
            Self::Features(set) => (8, set.0),
            Self::Solid(id) => (9, id),
        };
        kind << PAYLOAD_BITS | payload
    }

    /// The value in a cell that holds no number or vector.
    #[inline(always)]
    pub fn of_cell(cell: u32) -> Self {
        let payload = split(cell).1;
        match cell >> PAYLOAD_BITS {
            1 => Self::Flag(payload == 1),
            4 => Self::Text(TextId(payload)),
            5 => Self::Face(NodeId(payload)),
            6 => Self::Faces(SetId(payload)),
            7 => Self::Feature(FeatureId(payload)),
            8 => Self::Features(SetId(payload)),
            9 => Self::Solid(payload),
            _ => Self::None,
        }
    }

    /// The index of the node in a cell that holds a face.
    #[inline(always)]
    pub fn face_in(cell: u32) -> Option<usize> {
        Some(cell.wrapping_sub(FACE)).filter(|node| node >> PAYLOAD_BITS == 0).map(|node| node as usize)
    }

    /// Adds its cell to `words`, and any numbers in it as a row would keep them.
    pub fn spell(&self, words: &mut Vec<u64>) {
        words.push(self.cell().into());
        match self {
            Self::Number(number) => words.push(grained(*number)),
            Self::Vector(vector) => words.extend(vector.iter().copied().map(grained)),
            _ => {}
        }
    }

    #[inline(always)]
    pub fn is_none(&self) -> bool {
        matches!(self, Self::None)
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Self::Flag(true))
    }

    pub fn is_of_features(&self) -> bool {
        matches!(self, Self::Feature(_) | Self::Features(_))
    }

    pub fn is_set_or_member(&self) -> bool {
        self.is_of_features() || matches!(self, Self::Face(_) | Self::Faces(_))
    }

    pub fn member(id: u32, feature: bool) -> Self {
        if feature { Self::Feature(FeatureId(id)) } else { Self::Face(NodeId(id)) }
    }

    /// There is one empty set, for faces and features alike.
    pub fn set(id: SetId, features: bool) -> Self {
        if features && id != SetId::EMPTY { Self::Features(id) } else { Self::Faces(id) }
    }
}
