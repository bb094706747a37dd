//! The units of numbers.

use serde::{Deserialize, Serialize};

/// The powers of length and of angle in a number's unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Dimension {
    pub length: i8,
    pub angle: i8,
}

impl Dimension {
    pub const NONE: Self = Self { length: 0, angle: 0 };
    pub const LENGTH: Self = Self { length: 1, angle: 0 };
    pub const AREA: Self = Self { length: 2, angle: 0 };
    pub const VOLUME: Self = Self { length: 3, angle: 0 };
    pub const ANGLE: Self = Self { length: 0, angle: 1 };
}
