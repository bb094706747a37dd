//! Why a body has no flat pattern.

use crate::error::Error;
use crate::graph::{Graph, NodeId};
use crate::text::short_number;

#[derive(Debug)]
pub enum Cause {
    NoWall,
    TooThick { thickness: f64, size: [f64; 2] },
    Uneven,
    Massive,
    Thinned,
    Washer,
    Closed,
    Stretched,
    Overlap,
}

#[derive(Debug)]
pub enum Fault {
    /// Of this body. The others go on.
    Shape(Cause, Vec<NodeId>),
    /// A limit, or a faulty rule.
    Job(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Job(error)
    }
}

impl Cause {
    pub fn is_of_sheet(&self) -> bool {
        matches!(self, Self::Closed | Self::Stretched | Self::Overlap)
    }

    pub fn text(&self, faces: &str) -> String {
        match self {
            Self::NoWall => {
                format!("it is no sheet: no flat or bent wall of even thickness lies under {faces}")
            }
            Self::TooThick { thickness, size } => {
                let [thickness, length, width] = [*thickness, size[0], size[1]].map(|it| short_number(it, 2));
                format!(
                    "it is no sheet: between {faces} it is {thickness} mm thick, at {length} × {width} mm"
                )
            }
            Self::Uneven => {
                format!("it is no sheet: it leaves its wall, by no bend of even thickness, at {faces}")
            }
            Self::Massive => format!("it is no sheet: it has no wall of even thickness under {faces}"),
            Self::Thinned => format!("it is no sheet: it is milled or drilled to a depth at {faces}"),
            Self::Washer => format!("by {faces} it is taken for a washer, which is bought"),
            Self::Closed => format!("it closes on itself at {faces}; it needs a seam to be laid flat"),
            Self::Stretched => {
                format!(
                    "it is not bent about straight lines at {faces}; only sheet that needs no stretching unfolds"
                )
            }
            Self::Overlap => format!("laid flat, it would overlap itself at {faces}"),
        }
    }
}

pub fn numbers(graph: &Graph, nodes: &[NodeId]) -> Vec<u64> {
    let mut numbers: Vec<u64> = nodes.iter().flat_map(|node| graph.numbers(*node)).collect();
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}

/// As in `faces 12, 15 and 3 more`.
pub fn named(graph: &Graph, nodes: &[NodeId]) -> String {
    const MOST: usize = 8;
    let numbers = numbers(graph, nodes);
    let shown: Vec<String> = numbers.iter().take(MOST).map(u64::to_string).collect();
    match numbers.len() {
        1 => format!("face {}", shown[0]),
        ..=MOST => format!("faces {}", shown.join(", ")),
        all => format!("faces {} and {} more", shown.join(", "), all - MOST),
    }
}
