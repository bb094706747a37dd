//! The kinds of edge between two faces.

use serde::{Deserialize, Serialize};

/// How two faces meet. A convex edge has less than 180° of material about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Convexity {
    Convex,
    Concave,
    Smooth,
    Mixed,
}

impl Convexity {
    pub const ALL: [Self; 4] = [Self::Convex, Self::Concave, Self::Smooth, Self::Mixed];

    pub fn name(self) -> &'static str {
        ["convex", "concave", "smooth", "mixed"][self as usize]
    }
}

/// A set of edge kinds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct EdgeKinds(pub u8);

impl EdgeKinds {
    pub const ANY: Self = Self(0b1111);

    pub const fn of(kind: Convexity) -> Self {
        Self(1 << kind as u8)
    }

    pub const fn has(self, kind: Convexity) -> bool {
        self.0 >> kind as u8 & 1 == 1
    }
}
