//! The list of flat blanks that an order needs.

use std::io::{self, Write};

use super::grid::{Grid, Tone};
use crate::features::Units;
use crate::text::{inert_cell, short_number};
use crate::unfold::FlatPattern;

const COLUMNS: [&str; 10] =
    ["pattern", "file", "body_name", "count", "thickness", "length", "width", "area", "cut_length", "bends"];

#[derive(Default)]
pub struct BlankList {
    /// The pattern's file and the part's, and the pattern without its drawing.
    blanks: Vec<([String; 2], FlatPattern)>,
}

impl BlankList {
    pub fn add(&mut self, written: &str, read: &str, pattern: &FlatPattern) {
        let sizes =
            FlatPattern { contours: Vec::new(), marks: Vec::new(), traces: Vec::new(), ..pattern.clone() };
        self.blanks.push(([written.into(), read.into()], sizes));
    }

    pub fn is_empty(&self) -> bool {
        self.blanks.is_empty()
    }

    pub fn table(&self, units: Units, colour: bool) -> String {
        let (unit, decimals) = if units == Units::Inches { (25.4, 4) } else { (1.0, 2) };
        let size = |millimetres: f64| short_number(millimetres / unit, decimals);
        let heading = if units == Units::Inches { "blank (inch)" } else { "blank (mm)" };
        let mut grid = Grid::new(["pattern", "body", ">count", ">thickness", heading, ">cut", ">bends"]);
        for ([written, _], it) in &self.blanks {
            let (count, bends) = (it.count.to_string(), it.bends.len().to_string());
            let blank = format!("{} × {}", size(it.length), size(it.width));
            grid.row(
                Tone::Plain,
                [
                    written.clone(),
                    it.name.clone(),
                    count,
                    size(it.thickness),
                    blank,
                    size(it.cut_length),
                    bends,
                ],
            );
        }
        let mut page = String::new();
        grid.write(&mut page, colour);
        page
    }

    pub fn write_csv(&self, output: &mut impl Write) -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(output);
        writer.write_record(COLUMNS)?;
        for ([written, read], it) in &self.blanks {
            let texts = [written, read, &it.name].map(|text| inert_cell(text).into_owned());
            let sizes = [
                it.count as f64,
                it.thickness,
                it.length,
                it.width,
                it.area,
                it.cut_length,
                it.bends.len() as f64,
            ];
            writer.write_record(texts.into_iter().chain(sizes.map(|size| short_number(size, 3))))?;
        }
        writer.flush()
    }
}
