//! Plans as flat code for a register machine, which is what the engine runs.
//!
//! A search is a nest of loops. Each loop has an instruction that opens it and one that takes its
//! next candidate, and a condition that fails jumps back to the latter. A body's variables are the
//! first registers.

use std::ops::Deref;
use std::sync::OnceLock;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::function::Function;
use super::program::{DefinitionId, Field, Lookup, TextId, WordId};
use super::syntax::{Comparison, Operator};
use super::types::Selection;
use crate::terms::{Dimension, EdgeKinds, Sieve, Sorts};

pub type Register = u16;

/// A place among a routine's instructions.
pub type Label = u32;

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Routine {
    pub code: Vec<Instruction>,
    /// The registers that are filled before the first instruction, and never after.
    pub literals: Vec<(Register, Literal)>,
    /// What does not fit into an instruction.
    pub operands: Vec<Register>,
    pub sorts: Vec<Sorts>,
    pub lookups: Vec<Lookup<Register>>,
    pub hops: Vec<Hop>,
    pub registers: usize,
    /// How many of those are the body's variables.
    pub variables: usize,
    /// Those that a search must pass on from each match.
    pub results: Operands,
    /// Where a routine that works out one value leaves it.
    pub answer: Register,
}

/// A [walk](super::program::Walk) in registers.
#[derive(Debug, Serialize, Deserialize)]
pub struct Hop {
    pub to: Register,
    pub cursor: Register,
    pub sorts: Sorts,
    /// For the neighbours of the first anchor.
    pub sieve: Sieve,
    pub anchor: (Register, EdgeKinds),
    pub others: Box<[(Register, EdgeKinds)]>,
    pub onward: [Sorts; 2],
    pub twin_is_higher: Option<bool>,
    /// An interchangeable variable that is bound already, and whether its face must be the higher.
    pub twin: Option<(Register, bool)>,
}

impl Hop {
    pub fn anchors(&self) -> impl Iterator<Item = (Register, EdgeKinds)> {
        [self.anchor].into_iter().chain(self.others.iter().copied())
    }
}

/// A routine that stays packed until it is first run. A part needs a fifth of the built-in ones.
#[derive(Debug)]
pub struct Code {
    packed: &'static [u8],
    routine: OnceLock<Routine>,
}

impl Deref for Code {
    type Target = Routine;

    #[inline(always)]
    fn deref(&self) -> &Routine {
        self.routine.get_or_init(|| postcard::from_bytes(self.packed).expect("it was packed from this type"))
    }
}

impl From<Routine> for Code {
    fn from(routine: Routine) -> Self {
        Self { packed: &[], routine: routine.into() }
    }
}

impl Default for Code {
    fn default() -> Self {
        Routine::default().into()
    }
}

impl Serialize for Code {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&postcard::to_vec(&**self).map_err(serde::ser::Error::custom)?)
    }
}

impl<'de: 'static> Deserialize<'de> for Code {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        <&[u8]>::deserialize(deserializer).map(|packed| Self { packed, routine: OnceLock::new() })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Literal {
    Number(f64),
    Text(TextId),
}

/// An operation, and where the machine goes on unless that jumps.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Instruction {
    pub op: Op,
    pub guard: Guard,
    pub then: Label,
    /// If the guard does not hold.
    pub otherwise: Label,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Guard {
    Open,
    Known(Register),
    True(Register),
    /// The loop has a candidate.
    Filled(Register),
    /// With a place among the routine's sorts.
    Sorted(Register, u8),
}

impl Instruction {
    pub(super) fn each_label(&mut self, mut visit: impl FnMut(&mut Label)) {
        visit(&mut self.then);
        visit(&mut self.otherwise);
        self.op.each_label(visit);
    }
}

/// The words that are asked of single faces so often that the machine reads them off the graph itself.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Property {
    Normal,
    Axis,
    Leader,
    Whole,
    Area,
    Centroid,
    SpotNormal,
}

impl Property {
    pub fn named(word: &str) -> Option<Self> {
        Some(match word {
            "normal" => Self::Normal,
            "axis" => Self::Axis,
            "leader" => Self::Leader,
            "whole" => Self::Whole,
            "area" => Self::Area,
            "centroid" => Self::Centroid,
            "spot_normal" => Self::SpotNormal,
            _ => return None,
        })
    }
}

/// A few of [`Routine::operands`] or [`Routine::hops`]: their start, and in the low bits their number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Operands(u32);

impl Operands {
    pub fn new(start: usize, count: usize) -> Self {
        Self((start as u32) << 8 | count as u32)
    }

    #[inline]
    pub fn of(self, routine: &Routine) -> &[Register] {
        self.among(&routine.operands)
    }

    #[inline]
    pub fn among<T>(self, all: &[T]) -> &[T] {
        &all[(self.0 >> 8) as usize..][..usize::from(self.0 as u8)]
    }
}

/// An operation. One that gives a value has its register first. One that tests something ends in
/// a flag and a label, and jumps there if the outcome is that flag.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Op {
    Nothing(Register),
    Flag(Register, bool),
    Number(Register, f64),
    Text(Register, TextId),
    Copy(Register, Register),
    Operate(Register, Operator, [Register; 2]),
    Dot(Register, [Register; 2]),
    Count(Register, Register),
    /// Any other function, with the number of its arguments.
    Apply(Register, Function, u8, [Register; 3]),
    Read(Register, Property, Register),
    Ask1(Register, WordId, [Register; 1]),
    Ask2(Register, WordId, [Register; 2]),
    Ask3(Register, WordId, [Register; 3]),
    Ask(Register, WordId, Operands),
    Call(Register, DefinitionId, Operands),
    Constant(Register, DefinitionId),
    Field(Register, Register, Field),
    Chain(Register, Register, DefinitionId),

    /// Marks where the members or values begin that a `Fold` will take.
    Begin(Register),
    CollectMembers(Register),
    Collect(Register),
    /// Of the values that are each followed by so many others, keeps those whose others are new.
    Distinguish(Register, u8),
    Fold(Register, Folding, Register),
    /// If the relation is known to have no rows: gives the fold of no values, and jumps.
    FoldNothing(Register, Folding, DefinitionId, Label),
    /// Keeps the lesser of two numbers, or with `true` the greater.
    Extreme(Register, Register, bool),
    /// Keeps the least of a measure's values.
    Least(Register, Register),
    /// Jumps if the value of this expression is remembered for these operands.
    Recall(Register, u32, Operands, Label),
    /// Answers the latest `Recall` that did not jump.
    Remember(Register),

    IsTrue(Register, bool, Label),
    IsKnown(Register, bool, Label),
    HasSort(Register, Sorts, bool, Label),
    Compare(Comparison, [Register; 2], Dimension, bool, Label),
    /// The third is the margin.
    CompareWithin(Comparison, [Register; 3], bool, Label),
    IsIn([Register; 2], bool, Label),
    IsTaken(Register, bool, Label),
    Touches(Register, EdgeKinds, bool, Label),
    Meet([Register; 2], EdgeKinds, bool, Label),
    ArePaired([Register; 2], WordId, bool, Label),
    /// With a place among the routine's lookups.
    HasRow(u32, bool, Label),
    /// The relation has the face in this column.
    HasFace(Register, DefinitionId, u8, bool, Label),
    IsSelected(Register, Selection, bool, Label),
    /// A feature, and a face.
    Lists([Register; 2], bool, Label),
    AreDistinct([Register; 2], bool, Label),
    AreOrdered([Register; 2], bool, Label),
    IsNovel(Operands, bool, Label),

    // Each loop keeps its progress in its first register, and jumps when it has no candidate left.
    OpenScan(Register, Sorts),
    NextScan([Register; 2], Label),
    /// A nest of loops, one for each of some hops. With `true` it opens them as well.
    NextWalk(Register, Operands, bool, Label),
    OpenMembers(Register, Register),
    /// The members are a feature's faces.
    OpenFaces(Register, Register),
    NextMember([Register; 2], Label),
    OpenRows(Register, u32),
    NextRow(Register, u32, Label),
    OpenPartners(Register, Register, WordId),
    NextPartner([Register; 2], WordId, Label),
    OpenFeatures(Register, Selection),
    NextFeature([Register; 2], Selection, Label),
    OpenListers(Register, Register),
    NextLister([Register; 2], Label),
    /// The loop that follows is a search's outermost, so its candidates may go to several cores.
    Share(Register),

    Jump(Label),
    /// Leaves one alternative: notes the first label for `Resume`, and jumps to the second.
    Leave(Register, Label, Label),
    Resume(Register),
    /// The variables hold a match.
    Yield,
    End,
}

/// What is made of collected values.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Folding {
    Faces,
    Features,
    Text,
    Solid,
    Sum,
    Mean,
    Count(Dimension),
    The(Dimension),
    /// Each value is followed by its key.
    Least(Dimension),
    Greatest(Dimension),
}

impl Op {
    /// The cursor of the loop that it opens.
    pub(super) fn opens(&self) -> Option<Register> {
        use Op::*;
        match *self {
            OpenScan(cursor, _)
            | OpenMembers(cursor, _)
            | OpenFaces(cursor, _)
            | OpenRows(cursor, _)
            | OpenPartners(cursor, ..)
            | OpenFeatures(cursor, _)
            | OpenListers(cursor, _) => Some(cursor),
            _ => None,
        }
    }

    pub(super) fn each_label(&mut self, mut visit: impl FnMut(&mut Label)) {
        use Op::*;
        match self {
            Leave(_, first, second) => [first, second].into_iter().for_each(visit),
            Recall(.., label)
            | IsTrue(.., label)
            | IsKnown(.., label)
            | HasSort(.., label)
            | Compare(.., label)
            | CompareWithin(.., label)
            | IsIn(.., label)
            | IsTaken(.., label)
            | Touches(.., label)
            | Meet(.., label)
            | ArePaired(.., label)
            | HasRow(.., label)
            | HasFace(.., label)
            | FoldNothing(.., label)
            | IsSelected(.., label)
            | Lists(.., label)
            | AreDistinct(.., label)
            | AreOrdered(.., label)
            | IsNovel(.., label)
            | NextScan(.., label)
            | NextWalk(.., label)
            | NextMember(.., label)
            | NextRow(.., label)
            | NextPartner(.., label)
            | NextFeature(.., label)
            | NextLister(.., label)
            | Jump(label) => visit(label),
            _ => {}
        }
    }
}

const _: () = assert!(size_of::<Instruction>() == 32);
