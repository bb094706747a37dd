//! Names and free text as cells.

use crate::text::{harmless, inert_cell};

/// A name as one cell that reads back the same, and that no spreadsheet evaluates.
pub fn cell(text: &str) -> String {
    let text = harmless(text);
    let inert =
        if text.parse::<f64>().is_ok_and(f64::is_finite) { (&*text).into() } else { inert_cell(&text) };
    if inert.contains([',', '"']) || inert.ends_with(';') {
        format!("\"{}\"", inert.replace('"', "\"\""))
    } else {
        inert.into()
    }
}

/// A line of free text. Its commas stay bare, as readers of the format expect.
pub fn text_line(text: &str) -> String {
    let piece = |piece: &str| match piece.trim_start().starts_with('"') {
        true => cell(piece),
        false => inert_cell(piece).into_owned(),
    };
    text.split(',').map(piece).collect::<Vec<_>>().join(",")
}
