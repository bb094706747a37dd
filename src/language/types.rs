//! The types of the language: sorts for faces, and dimensions for numbers.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::terms::Dimension;
use crate::terms::Sorts;

/// An index into [`Program::selections`](super::Program): the rules that a feature may come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Selection(pub u32);

impl Selection {
    /// Every feature, but not stock.
    pub const ANY: Self = Self(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Ty {
    Face(Sorts),
    Faces,
    Feature(Selection),
    Features(Selection),
    Number(Dimension),
    /// A number that was written without a unit, and takes that of its neighbour.
    Bare,
    /// `{}`, which is a set of faces or of features.
    EmptySet,
    Vector(Dimension),
    Text,
    Flag,
    Solid,
}

impl Ty {
    pub const FACE: Self = Self::Face(Sorts::FACE);
    pub const NUMBER: Self = Self::Number(Dimension::NONE);
    pub const ANGLE: Self = Self::Number(Dimension::ANGLE);
    pub const POINT: Self = Self::Vector(Dimension::LENGTH);
    pub const DIRECTION: Self = Self::Vector(Dimension::NONE);

    /// The types that have a name, other than the sorts.
    pub const NAMED: [(&'static str, Self); 13] = [
        ("Faces", Self::Faces),
        ("Feature", Self::Feature(Selection::ANY)),
        ("Features", Self::Features(Selection::ANY)),
        ("Number", Self::NUMBER),
        ("Length", Self::Number(Dimension::LENGTH)),
        ("Area", Self::Number(Dimension::AREA)),
        ("Volume", Self::Number(Dimension::VOLUME)),
        ("Angle", Self::ANGLE),
        ("Point", Self::POINT),
        ("Direction", Self::DIRECTION),
        ("Text", Self::Text),
        ("Flag", Self::Flag),
        ("Solid", Self::Solid),
    ];

    /// The type that holds values of both, if there is one.
    pub fn join(self, other: Self) -> Option<Self> {
        use Ty::*;
        let either = |a: Selection, b: Selection| if a == b { a } else { Selection::ANY };
        match (self, other) {
            (Face(a), Face(b)) => Some(Face(a | b)),
            (Feature(a), Feature(b)) => Some(Feature(either(a, b))),
            (Features(a) | Feature(a), Features(b) | Feature(b)) => Some(Features(either(a, b))),
            (Bare, number @ Number(_)) | (number @ Number(_), Bare) => Some(number),
            (EmptySet, other) | (other, EmptySet) => other.as_set(),
            (Face(_), Faces) | (Faces, Face(_)) => Some(Faces),
            _ => (self == other).then_some(self),
        }
    }

    /// The set type, where one face or feature counts as a set of one.
    pub fn as_set(self) -> Option<Self> {
        match self {
            Self::Face(_) | Self::Faces => Some(Self::Faces),
            Self::Feature(selection) | Self::Features(selection) => Some(Self::Features(selection)),
            Self::EmptySet => Some(self),
            _ => None,
        }
    }

    /// The type of a set's members.
    pub fn member(self) -> Option<Self> {
        match self.as_set()? {
            Self::Features(selection) => Some(Self::Feature(selection)),
            _ => Some(Self::FACE),
        }
    }

    /// Whether this is one face or feature, and `set` a set of them.
    pub fn is_member_of(self, set: Self) -> bool {
        matches!((self, set), (Self::Face(_), Self::Faces) | (Self::Feature(_), Self::Features(_)))
    }

    /// Whether a value of this type can stand where `wanted` is declared.
    pub fn fits(self, wanted: Self) -> bool {
        match (self, wanted) {
            (Self::Face(have), Self::Face(sorts)) => !(have & sorts).is_empty(),
            _ => self
                .join(wanted)
                .is_some_and(|both| std::mem::discriminant(&both) == std::mem::discriminant(&wanted)),
        }
    }

    pub fn dimension(self) -> Option<Dimension> {
        match self {
            Self::Number(dimension) | Self::Vector(dimension) => Some(dimension),
            Self::Bare => Some(Dimension::NONE),
            _ => None,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Number(_) | Self::Bare)
    }

    /// With its article, for messages: `an angle`.
    pub fn describe(self) -> String {
        let name = match self {
            Self::Face(sorts) if sorts != Sorts::FACE => {
                return format!("a face of sort `{}`", sorts.describe());
            }
            Self::Faces => "set of faces".into(),
            Self::Features(_) => "set of features".into(),
            Self::EmptySet => "empty set".into(),
            _ => self.to_string().to_lowercase(),
        };
        format!("{} {name}", if name.starts_with(['a', 'e']) { "an" } else { "a" })
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (*self, Self::NAMED.iter().find(|(_, ty)| ty == self)) {
            (_, Some((name, _))) => f.write_str(name),
            (Self::Face(sorts), _) => f.write_str(&sorts.describe()),
            (Self::Feature(_), _) => f.write_str("Feature"),
            (Self::Features(_), _) => f.write_str("Features"),
            (Self::Number(unit), _) => write!(f, "Number in mm^{} deg^{}", unit.length, unit.angle),
            (Self::Vector(unit), _) => write!(f, "Vector in mm^{} deg^{}", unit.length, unit.angle),
            (Self::EmptySet, _) => f.write_str("Faces"),
            _ => f.write_str("Number"),
        }
    }
}

/// The dimension of a product, or with `power` -1 of a quotient.
pub fn product(a: Dimension, b: Dimension, power: i8) -> Dimension {
    Dimension {
        length: a.length.saturating_add(b.length.saturating_mul(power)),
        angle: a.angle.saturating_add(b.angle.saturating_mul(power)),
    }
}
