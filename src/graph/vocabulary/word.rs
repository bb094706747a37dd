//! How a word of the vocabulary is declared and called.

use std::borrow::Cow;

use smallvec::SmallVec;

use crate::geometry::Vec3;
use crate::graph::{Graph, NodeId, Sorts};
use crate::solid::Sweep;
pub use crate::terms::Dimension;

/// The type of an argument or answer. Lengths are millimetres and angles **degrees**.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// A face of these sorts. A word is never called with another.
    Face(Sorts),
    /// A set of faces. One face is accepted as a set of one.
    Faces,
    Number(Dimension),
    Vector(Dimension),
    Text,
    Solid,
}

impl Type {
    pub const FACE: Self = Self::Face(Sorts::FACE);
    pub const NUMBER: Self = Self::Number(Dimension::NONE);
    pub const LENGTH: Self = Self::Number(Dimension::LENGTH);
    pub const AREA: Self = Self::Number(Dimension::AREA);
    pub const VOLUME: Self = Self::Number(Dimension::VOLUME);
    pub const ANGLE: Self = Self::Number(Dimension::ANGLE);
    pub const POINT: Self = Self::Vector(Dimension::LENGTH);
    pub const DIRECTION: Self = Self::Vector(Dimension::NONE);
}

pub struct Word {
    pub name: &'static str,
    pub arguments: &'static [(&'static str, Type)],
    /// Its entry in the reference.
    pub doc: &'static str,
    pub meaning: Meaning,
    /// A costly word is asked only where the rule's text puts it, and its answers are remembered.
    /// A cheap one is asked as soon as its arguments are known.
    pub costly: bool,
}

type Arguments = &'static [(&'static str, Type)];

/// A cheap condition.
pub const fn test(
    name: &'static str,
    arguments: Arguments,
    doc: &'static str,
    holds: fn(&Call) -> bool,
) -> Word {
    Word { name, arguments, doc, meaning: Meaning::Test(holds), costly: false }
}

/// A cheap value.
pub const fn measure(
    name: &'static str,
    arguments: Arguments,
    answer: Type,
    doc: &'static str,
    value: fn(&Call) -> Answer,
) -> Word {
    Word { name, arguments, doc, meaning: Meaning::Measure(answer, value), costly: false }
}

impl Word {
    pub const fn costly(self) -> Self {
        Self { costly: true, ..self }
    }
}

pub enum Meaning {
    /// A condition on known arguments.
    Test(fn(&Call) -> bool),
    /// A value of the given type, or [`Answer::None`] where there is none.
    Measure(Type, fn(&Call) -> Answer),
    /// A symmetric relation between two faces, which can also find the second from the first.
    /// `candidates` gives, from an index and each once, at least all the faces that it holds for.
    Pair {
        holds: fn(&Graph, NodeId, NodeId) -> bool,
        candidates: for<'g> fn(&'g Graph, NodeId) -> &'g [NodeId],
    },
}

#[derive(Clone, Copy, Debug)]
pub enum Argument<'a> {
    Face(NodeId),
    /// Sorted, without repeats; it may be empty.
    Faces(&'a [NodeId]),
    Number(f64),
    Vector(Vec3),
    Text(&'a str),
    Solid(&'a [Sweep]),
}

/// One use of a word. The checker has made sure that each argument has its declared type.
pub struct Call<'a> {
    pub graph: &'a Graph<'a>,
    pub arguments: &'a [Argument<'a>],
}

impl Call<'_> {
    #[inline]
    pub fn face(&self, at: usize) -> NodeId {
        match self.arguments[at] {
            Argument::Face(node) => node,
            _ => self.mistyped(at),
        }
    }

    #[inline]
    pub fn faces(&self, at: usize) -> &[NodeId] {
        match &self.arguments[at] {
            Argument::Face(node) => std::slice::from_ref(node),
            Argument::Faces(nodes) => nodes,
            _ => self.mistyped(at),
        }
    }

    #[inline]
    pub fn number(&self, at: usize) -> f64 {
        match self.arguments[at] {
            Argument::Number(number) => number,
            _ => self.mistyped(at),
        }
    }

    /// A point, or a direction, which need not have unit length.
    #[inline]
    pub fn vector(&self, at: usize) -> Vec3 {
        match self.arguments[at] {
            Argument::Vector(vector) => vector,
            _ => self.mistyped(at),
        }
    }

    pub fn text(&self, at: usize) -> &str {
        match self.arguments[at] {
            Argument::Text(text) => text,
            _ => self.mistyped(at),
        }
    }

    pub fn solid(&self, at: usize) -> &[Sweep] {
        match self.arguments[at] {
            Argument::Solid(sweeps) => sweeps,
            _ => self.mistyped(at),
        }
    }

    #[cold]
    fn mistyped(&self, at: usize) -> ! {
        unreachable!("a word reads argument {at} as another type than it declares: {:?}", self.arguments[at])
    }
}

pub type Nodes = SmallVec<NodeId, 8>;

#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    None,
    Face(NodeId),
    /// In any order.
    Faces(Nodes),
    Number(f64),
    Vector(Vec3),
    Text(Cow<'static, str>),
    Solid(Vec<Sweep>),
}

macro_rules! answer_from {
    ($($variant:ident($from:ty)),*) => {$(
        impl From<$from> for Answer {
            #[inline]
            fn from(value: $from) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

answer_from!(
    Face(NodeId),
    Faces(Nodes),
    Faces(Vec<NodeId>),
    Faces(&[NodeId]),
    Number(f64),
    Vector(Vec3),
    Text(String),
    Text(&'static str)
);

impl From<Sweep> for Answer {
    fn from(sweep: Sweep) -> Self {
        Self::Solid(vec![sweep])
    }
}

/// A word that finds no sweep has no answer.
impl From<Vec<Sweep>> for Answer {
    fn from(sweeps: Vec<Sweep>) -> Self {
        if sweeps.is_empty() { Self::None } else { Self::Solid(sweeps) }
    }
}

impl<T: Into<Answer>> From<Option<T>> for Answer {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::None, Into::into)
    }
}
