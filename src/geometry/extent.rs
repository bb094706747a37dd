//! An axis-parallel box.

use super::Vec3;

#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub low: Vec3,
    pub high: Vec3,
}

impl Extent {
    #[inline]
    pub fn of(points: impl IntoIterator<Item = Vec3>) -> Self {
        let empty = Self { low: Vec3::repeat(f64::INFINITY), high: Vec3::repeat(f64::NEG_INFINITY) };
        points.into_iter().fold(empty, |all, p| Self { low: all.low.inf(&p), high: all.high.sup(&p) })
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { low: self.low.add_scalar(-margin), high: self.high.add_scalar(margin) }
    }

    pub fn contains(&self, point: &Vec3) -> bool {
        (0..3).all(|i| self.low[i] <= point[i] && point[i] <= self.high[i])
    }

    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        (0..3).fold(true, |all, i| all & (self.low[i] <= other.high[i]) & (other.low[i] <= self.high[i]))
    }

    /// The shortest distance to another box.
    #[inline]
    pub fn gap(&self, other: &Self) -> f64 {
        let along =
            |i: usize, _| greater(greater(self.low[i] - other.high[i], other.low[i] - self.high[i]), 0.0);
        Vec3::from_fn(along).norm()
    }

    pub fn centre(&self) -> Vec3 {
        (self.low + self.high) / 2.0
    }

    pub fn diagonal(&self) -> f64 {
        (self.high - self.low).norm()
    }
}

/// Unlike `f64::max`, this is one instruction. If either is no number, it gives the second.
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
