//! The CAD-to-CAQ inspection feature CSV, version 4.0. It holds an inspection plan, and no part.

mod cells;
pub mod header;
pub mod layout;
mod read;
mod repair;
mod row;

pub use read::{is_plan, read};
