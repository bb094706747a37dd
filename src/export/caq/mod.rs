//! A plan as a CAD-to-CAQ inspection feature CSV, version 4.0.

mod cells;
mod header;
mod lower;
mod write;

pub use write::write;
