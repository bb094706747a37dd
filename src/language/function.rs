//! The functions that need no geometry, each with its entry in the reference and its type rule.

use serde::{Deserialize, Serialize};

use super::types::{Ty, product};
use crate::terms::Dimension;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Function {
    Abs,
    Sqrt,
    Round,
    Floor,
    Ceil,
    Min,
    Max,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Vector,
    Dot,
    Cross,
    Norm,
    Unit,
    Count,
    Common,
    Known,
    Taken,
}

/// Each function's name, arguments and meaning.
pub static FUNCTIONS: [(Function, &str, &str, &str); 22] = [
    (Function::Abs, "abs", "x", "The number without its sign."),
    (Function::Sqrt, "sqrt", "x", "The square root: a length, of an area."),
    (Function::Round, "round", "x[, step]", "The nearest whole number, or multiple of `step`."),
    (Function::Floor, "floor", "x", "The whole number at or below."),
    (Function::Ceil, "ceil", "x", "The whole number at or above."),
    (Function::Min, "min", "a, b, …", "The least of the numbers."),
    (Function::Max, "max", "a, b, …", "The greatest of the numbers."),
    (Function::Sin, "sin", "angle", "The sine."),
    (Function::Cos, "cos", "angle", "The cosine."),
    (Function::Tan, "tan", "angle", "The tangent."),
    (Function::Asin, "asin", "ratio", "The angle with this sine."),
    (Function::Acos, "acos", "ratio", "The angle with this cosine."),
    (Function::Atan, "atan", "ratio | rise, run", "The angle with this tangent."),
    (Function::Vector, "vector", "x, y, z", "A direction, or a point if the numbers are lengths."),
    (Function::Dot, "dot", "a, b", "The scalar product of two vectors."),
    (Function::Cross, "cross", "a, b", "The vector product."),
    (Function::Norm, "norm", "vector", "The vector's length."),
    (Function::Unit, "unit", "vector", "The vector's direction, if it has a length."),
    (Function::Count, "count", "set", "How many faces or features the set holds."),
    (Function::Common, "common", "a, b", "What two sets share."),
    (Function::Known, "known", "value", "Whether the value exists."),
    (Function::Taken, "taken", "faces", "Whether a feature of an earlier tier owns any of the faces."),
];

impl Function {
    pub fn named(name: &str) -> Option<Self> {
        FUNCTIONS.iter().find(|entry| entry.1 == name).map(|entry| entry.0)
    }

    pub fn usage(self) -> String {
        let (_, name, arguments, doc) = FUNCTIONS[self as usize];
        format!("`{name}({arguments})`: {doc}")
    }

    /// The type of the result, if the function takes such arguments.
    pub fn result(self, arguments: &[Ty]) -> Option<Ty> {
        use Function::*;
        let numbers = || arguments.iter().try_fold(Ty::Bare, |all, ty| all.join(*ty));
        match (self, arguments) {
            (Abs | Round | Floor | Ceil, [_]) | (Round, [_, _]) | (Min | Max, [_, _, ..]) => numbers(),
            (Sqrt, [x]) => {
                let Dimension { length, angle } = x.dimension().filter(|_| x.is_number())?;
                let halved = Dimension { length: length / 2, angle: angle / 2 };
                (length % 2 == 0 && angle % 2 == 0).then_some(Ty::Number(halved))
            }
            (Sin | Cos | Tan, [x]) => x.fits(Ty::ANGLE).then_some(Ty::NUMBER),
            (Asin | Acos | Atan, [x]) => x.fits(Ty::NUMBER).then_some(Ty::ANGLE),
            (Atan, [_, _]) => numbers().and(Some(Ty::ANGLE)),
            (Vector, [_, _, _]) => numbers()?.dimension().map(Ty::Vector),
            (Dot, [Ty::Vector(a), Ty::Vector(b)]) => Some(Ty::Number(product(*a, *b, 1))),
            (Cross, [Ty::Vector(a), Ty::Vector(b)]) => Some(Ty::Vector(product(*a, *b, 1))),
            (Norm, [Ty::Vector(a)]) => Some(Ty::Number(*a)),
            (Unit, [Ty::Vector(_)]) => Some(Ty::DIRECTION),
            (Count, [set]) => set.as_set().and(Some(Ty::NUMBER)),
            (Common, [a, b]) => a.join(*b)?.as_set(),
            (Known, [_]) => Some(Ty::Flag),
            (Taken, [faces]) => faces.fits(Ty::Faces).then_some(Ty::Flag),
            _ => None,
        }
    }
}
