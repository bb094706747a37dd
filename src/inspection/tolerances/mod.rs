//! Stage 1: what the drawing demands, as requirements on faces.

pub mod callout;
pub mod general;
mod requirements;
