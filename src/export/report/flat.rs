//! A sheet part's blank, as the page shows it.

use serde::Serialize;

use crate::unfold::FlatPattern;

#[derive(Serialize)]
pub struct FlatView {
    /// Length, width and thickness.
    size: [f64; 3],
    cut_length: f64,
    bends: usize,
    warnings: Vec<String>,
    /// Whole files.
    svg: String,
    dxf: String,
}

impl FlatView {
    pub fn new(pattern: FlatPattern) -> Self {
        Self {
            size: [pattern.length, pattern.width, pattern.thickness],
            cut_length: pattern.cut_length,
            bends: pattern.bends.len(),
            svg: pattern.to_svg(),
            dxf: pattern.to_dxf(),
            warnings: pattern.warnings,
        }
    }
}
