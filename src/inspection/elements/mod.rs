//! The geometry of elements: their nominals, what lies between them, and where they are touched.

pub mod construct;
pub mod freedoms;
pub mod probing;
pub mod rank;
pub mod shapes;
pub mod sizes;
pub mod spans;
pub mod three_two_one;
