//! The terms in which graphs and rules speak to each other: sorts of faces, kinds of edges, units,
//! and in `words.txt` the names and types of the vocabulary. They need no geometry.

mod dimension;
mod edge;
mod sieve;
pub mod sort;

pub use dimension::Dimension;
pub use edge::{Convexity, EdgeKinds};
pub use sieve::Sieve;
pub use sort::{Leaf, SORTS, Sort, Sorts};

/// A line for each word that `graph::vocabulary` answers.
pub const WORDS: &str = include_str!("words.txt");
