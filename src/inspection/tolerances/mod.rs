//! Stage 1: what the drawing demands, as requirements on faces.

pub mod callout;
mod figures;
pub mod general;
mod requirements;
mod sizes;
mod subjects;
mod threads;

/// What a line gives, or why it is refused.
type Outcome<T> = Result<T, String>;

/// How far a stated nominal may be from the model's, beyond its limits, in millimetres.
const ROUNDING: f64 = 0.02;
