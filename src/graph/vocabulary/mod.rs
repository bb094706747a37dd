//! The geometric relations and measures that rules may ask for, each defined once: the checker,
//! the engine and the reference in the docs all read these tables.

mod access;
mod arrays;
mod edges;
mod faces;
mod pairs;
mod round;
mod solids;
mod space;
mod spun;
mod thickness;
mod tolerances;
mod walls;
mod word;

pub use thickness::main_wall;
pub use word::{Answer, Argument, Call, Dimension, Meaning, Nodes, Type, Word};

/// Words on one subject, under the heading that the reference gives them.
pub struct Chapter {
    pub title: &'static str,
    pub words: &'static [Word],
}

pub static CHAPTERS: &[Chapter] = &[
    faces::SIZES,
    faces::PLACES,
    pairs::PAIRS,
    edges::EDGES,
    round::CHAPTER,
    spun::CHAPTER,
    thickness::CHAPTER,
    walls::STRIPS,
    walls::WALLS,
    space::AIR,
    space::ENVELOPE,
    solids::CHAPTER,
    access::CHAPTER,
    arrays::ARRAYS,
    tolerances::CHAPTER,
];

/// Every word. Several may share a name if their arguments differ in number or type.
pub fn words() -> impl Iterator<Item = &'static Word> {
    CHAPTERS.iter().flat_map(|chapter| chapter.words)
}
