//! The sorts of faces. Each face has exactly one leaf sort; every other sort is a set of leaves.

use std::ops::{BitAnd, BitOr};

use serde::{Deserialize, Serialize};

/// A sort with no sorts below it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Leaf(pub u8);

/// A set of leaf sorts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Sorts(pub u64);

impl Sorts {
    pub const fn of(leaf: Leaf) -> Self {
        Self(1 << leaf.0)
    }

    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub const fn has(self, leaf: Leaf) -> bool {
        self.0 >> leaf.0 & 1 == 1
    }

    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub const fn within(self, other: Self) -> bool {
        self.0 & !other.0 == 0
    }

    pub fn leaves(self) -> impl Iterator<Item = Leaf> {
        let mut left = self.0;
        std::iter::from_fn(move || {
            let leaf = (left != 0).then(|| Leaf(left.trailing_zeros() as u8));
            left &= left.wrapping_sub(1);
            leaf
        })
    }

    pub fn named(name: &str) -> Option<Self> {
        SORTS.iter().find(|sort| sort.name == name).map(|sort| sort.sorts)
    }

    /// The fewest names that make up this set, as a rule would write them.
    pub fn describe(self) -> String {
        let mut names = Vec::new();
        let mut left = self;
        while let Some(widest) = SORTS
            .iter()
            .rev()
            .filter(|sort| sort.sorts.within(self) && !(sort.sorts & left).is_empty())
            .max_by_key(|sort| (sort.sorts & left).0.count_ones())
        {
            names.push(widest.name);
            left.0 &= !widest.sorts.0;
        }
        names.join(" | ")
    }
}

impl BitOr for Sorts {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        self.or(other)
    }
}

impl BitAnd for Sorts {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

/// A name that rules may give as a face's sort.
pub struct Sort {
    pub name: &'static str,
    pub sorts: Sorts,
    pub doc: &'static str,
}

/// The outline of a flat face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Figure {
    Disc,
    Ring,
    Triangle,
    Rectangle,
    Parallelogram,
    Semicircle,
    Segment,
    Sector,
    Other,
}

/// A surface that goes round an axis or a centre.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Round {
    Cylinder,
    Cone,
    Sphere,
    Torus,
}

/// Each shape has two leaves: without further loops, and with.
impl Leaf {
    const FIRST_ROUND: u8 = 18;
    const FIRST_FREEFORM: u8 = 50;
    pub const UNKNOWN: Self = Self(52);

    pub const fn flat(figure: Figure) -> Self {
        Self(2 * figure as u8)
    }

    pub const fn round(kind: Round, inner: bool, full: bool) -> Self {
        Self(Self::FIRST_ROUND + 8 * kind as u8 + 4 * inner as u8 + 2 * full as u8)
    }

    pub const fn freeform() -> Self {
        Self(Self::FIRST_FREEFORM)
    }

    pub const fn perforated(self, perforated: bool) -> Self {
        Self(self.0 | perforated as u8)
    }

    /// The ARC-TEC code of the face's base surface, or else its narrowest sort.
    pub fn name(self) -> &'static str {
        let holding = || SORTS.iter().filter(move |sort| sort.sorts.has(self.base()));
        let code = holding().filter(|sort| sort.name.bytes().all(|letter| letter.is_ascii_uppercase()));
        let narrowest = |sort: &&Sort| sort.sorts.0.count_ones();
        code.min_by_key(narrowest)
            .or_else(|| holding().min_by_key(narrowest))
            .map_or("Face", |sort| sort.name)
    }

    /// The narrowest sort that a rule could name for the face, other than a code.
    pub fn plain_name(self) -> &'static str {
        let plain =
            SORTS.iter().filter(|sort| sort.sorts.has(self) && sort.name.contains(char::is_lowercase));
        plain
            .filter(|sort| sort.sorts != Sorts::PERFORATED)
            .min_by_key(|sort| sort.sorts.0.count_ones())
            .map_or("Face", |sort| sort.name)
    }

    const fn base(self) -> Self {
        Self(self.0 & !1)
    }
}

impl Sorts {
    pub const FACE: Self = Self((2 << Leaf::UNKNOWN.0) - 1);
    pub const PLANE: Self = Self((1 << Leaf::FIRST_ROUND) - 1);
    pub const CYLINDER: Self = Self::kind(Round::Cylinder);
    pub const CONE: Self = Self::kind(Round::Cone);
    pub const SPHERE: Self = Self::kind(Round::Sphere);
    pub const TORUS: Self = Self::kind(Round::Torus);
    /// The sorts that have an axis.
    pub const AXIAL: Self = Self::CYLINDER.or(Self::CONE).or(Self::TORUS);
    pub const ROUND: Self = Self::AXIAL.or(Self::SPHERE);
    /// The flat sorts whose outline is one circle.
    pub const CIRCULAR: Self = Self::figure(Figure::Disc).or(Self::figure(Figure::Ring));
    pub const FREEFORM: Self = Self(0b11 << Leaf::FIRST_FREEFORM);
    pub const UNKNOWN: Self = Self::of(Leaf::UNKNOWN);
    pub const INNER: Self = Self(0xF0F0_F0F0 << Leaf::FIRST_ROUND);
    pub const OUTER: Self = Self::ROUND.without(Self::INNER);
    pub const FULL: Self = Self(0xCCCC_CCCC << Leaf::FIRST_ROUND);
    pub const PARTIAL: Self = Self::ROUND.without(Self::FULL);
    pub const PERFORATED: Self = Self(0xAAAA_AAAA_AAAA_AAAA).and(Self::FACE);

    const fn kind(kind: Round) -> Self {
        Self(0xFF << Leaf::round(kind, false, false).0)
    }

    const fn figure(figure: Figure) -> Self {
        Self(0b11 << Leaf::flat(figure).0)
    }

    pub const fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

const fn sort(name: &'static str, sorts: Sorts, doc: &'static str) -> Sort {
    Sort { name, sorts, doc }
}

const fn plain(figure: Figure) -> Sorts {
    Sorts::of(Leaf::flat(figure))
}

const PARALLELOGRAMS: Sorts = Sorts::figure(Figure::Parallelogram).or(Sorts::figure(Figure::Rectangle));
const SEGMENTS: Sorts = Sorts::figure(Figure::Segment).or(Sorts::figure(Figure::Semicircle));

/// Every sort, general ones first.
#[rustfmt::skip]
pub static SORTS: &[Sort] = &[
    sort("Face", Sorts::FACE, "Any face."),
    sort("Plane", Sorts::PLANE, "A flat face."),
    sort("Round", Sorts::ROUND, "A face on a cylinder, cone, torus or sphere."),
    sort("Axial", Sorts::AXIAL, "A face with an axis: on a cylinder, cone or torus."),
    sort("Inner", Sorts::INNER, "A hollow round face. On a torus it is the tube that is hollow."),
    sort("Outer", Sorts::OUTER, "A round face that bulges out of the material."),
    sort("Full", Sorts::FULL, "A round face that reaches all round its axis."),
    sort("Partial", Sorts::PARTIAL, "A round face that reaches only part of the way round."),
    sort("Perforated", Sorts::PERFORATED, "A face with a loop inside it, besides a ring's own."),
    sort("Disc", plain(Figure::Disc), "A plane bounded by one circle."),
    sort("Ring", plain(Figure::Ring), "A plane bounded by two concentric circles."),
    sort("Triangle", plain(Figure::Triangle), "A plane bounded by three lines."),
    sort("Rectangle", plain(Figure::Rectangle), "A plane bounded by four lines at right angles."),
    sort("Cylinder", Sorts::CYLINDER, "A face on a cylinder."),
    sort("InnerCylinder", Sorts::CYLINDER.and(Sorts::INNER), "The material lies outside the cylinder."),
    sort("OuterCylinder", Sorts::CYLINDER.and(Sorts::OUTER), "The material lies inside the cylinder."),
    sort("FullInnerCylinder", Sorts::CYLINDER.and(Sorts::INNER).and(Sorts::FULL), "An inner cylinder that reaches all round."),
    sort("FullOuterCylinder", Sorts::CYLINDER.and(Sorts::OUTER).and(Sorts::FULL), "An outer cylinder that reaches all round."),
    sort("PartialInnerCylinder", Sorts::CYLINDER.and(Sorts::INNER).and(Sorts::PARTIAL), "Part of the way round an inner cylinder."),
    sort("PartialOuterCylinder", Sorts::CYLINDER.and(Sorts::OUTER).and(Sorts::PARTIAL), "Part of the way round an outer cylinder."),
    sort("Cone", Sorts::CONE, "A face on a cone."),
    sort("InnerCone", Sorts::CONE.and(Sorts::INNER), "The material lies outside the cone."),
    sort("OuterCone", Sorts::CONE.and(Sorts::OUTER), "The material lies inside the cone."),
    sort("FullInnerCone", Sorts::CONE.and(Sorts::INNER).and(Sorts::FULL), "An inner cone that reaches all round."),
    sort("FullOuterCone", Sorts::CONE.and(Sorts::OUTER).and(Sorts::FULL), "An outer cone that reaches all round."),
    sort("PartialInnerCone", Sorts::CONE.and(Sorts::INNER).and(Sorts::PARTIAL), "Part of the way round an inner cone."),
    sort("PartialOuterCone", Sorts::CONE.and(Sorts::OUTER).and(Sorts::PARTIAL), "Part of the way round an outer cone."),
    sort("Torus", Sorts::TORUS, "A face on a torus."),
    sort("InnerTorus", Sorts::TORUS.and(Sorts::INNER), "The material lies outside the tube."),
    sort("OuterTorus", Sorts::TORUS.and(Sorts::OUTER), "The material lies inside the tube."),
    sort("Sphere", Sorts::SPHERE, "A face on a sphere."),
    sort("InnerSphere", Sorts::SPHERE.and(Sorts::INNER), "The material lies outside the sphere."),
    sort("OuterSphere", Sorts::SPHERE.and(Sorts::OUTER), "The material lies inside the sphere."),
    sort("Freeform", Sorts::FREEFORM, "A face on a spline that is none of the simple surfaces."),
    sort("Unknown", Sorts::UNKNOWN, "A face whose surface could not be evaluated."),
    sort("CJ", Sorts::CYLINDER.and(Sorts::FULL), "ARC-TEC: cylinder jacket, perforated or not."),
    sort("CJS", Sorts::CYLINDER.and(Sorts::PARTIAL), "ARC-TEC: section of a cylinder jacket, perforated or not."),
    sort("EC", Sorts::CONE.and(Sorts::FULL), "ARC-TEC: envelope of a cone, perforated or not."),
    sort("TS", Sorts::TORUS.and(Sorts::FULL), "ARC-TEC: toroidal shell, perforated or not."),
    sort("T", Sorts::figure(Figure::Triangle), "ARC-TEC: triangle, perforated or not."),
    sort("P", PARALLELOGRAMS, "ARC-TEC: parallelogram, perforated or not."),
    sort("RA", Sorts::figure(Figure::Rectangle), "ARC-TEC: rectangle, perforated or not."),
    sort("C", Sorts::figure(Figure::Disc), "ARC-TEC: circle, perforated or not."),
    sort("ASC", Sorts::figure(Figure::Semicircle), "ARC-TEC: semicircle, perforated or not."),
    sort("CS", SEGMENTS, "ARC-TEC: segment of a circle, perforated or not."),
    sort("CT", Sorts::figure(Figure::Sector), "ARC-TEC: sector of a circle, perforated or not."),
    sort("R", Sorts::figure(Figure::Ring), "ARC-TEC: ring, perforated or not."),
    sort("PS", Sorts::PERFORATED, "ARC-TEC: perforated surface."),
    sort("RSCJ", Sorts::CYLINDER.and(Sorts::FULL), "ARC-TEC: the rotational form of `CJ`, on any axis."),
    sort("RSC", Sorts::figure(Figure::Disc), "ARC-TEC: the rotational form of `C`, on any axis."),
    sort("RSEC", Sorts::CONE.and(Sorts::FULL), "ARC-TEC: the rotational form of `EC`, on any axis."),
    sort("RSTS", Sorts::TORUS.and(Sorts::FULL), "ARC-TEC: the rotational form of `TS`, on any axis."),
    sort("RSR", Sorts::figure(Figure::Ring), "ARC-TEC: the rotational form of `R`, on any axis."),
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_leaf_goes_by_its_narrowest_code() {
        assert_eq!(Leaf::flat(Figure::Rectangle).perforated(true).name(), "RA");
        assert_eq!(Leaf::flat(Figure::Parallelogram).name(), "P");
        assert_eq!(Leaf::flat(Figure::Other).name(), "Plane");
        assert_eq!(Leaf::round(Round::Cylinder, true, true).name(), "CJ");
        assert_eq!(Leaf::round(Round::Cylinder, false, false).name(), "CJS");
        assert_eq!(Leaf::round(Round::Torus, true, false).name(), "InnerTorus");
    }

    #[test]
    fn the_surfaces_part_all_faces() {
        let names = ["Plane", "Cylinder", "Cone", "Sphere", "Torus", "Freeform", "Unknown"];
        let sets = names.map(|name| Sorts::named(name).unwrap().0);
        assert_eq!(sets.iter().sum::<u64>(), Sorts::FACE.0);
        assert_eq!(sets.iter().fold(0, |all, set| all | set), Sorts::FACE.0);
        assert_eq!(Sorts::CYLINDER.describe(), "Cylinder");
    }
}
