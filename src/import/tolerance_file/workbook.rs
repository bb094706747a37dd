//! The rows of an `.xlsx` workbook.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use crate::error::{Error, Result};
use crate::options::Limits;
use crate::text::short_number;

/// Far more than any list of tolerances unpacks to, or holds as text.
const MOST_BYTES: u64 = 64 << 20;
const MOST_COLUMNS: usize = 256;
/// How the workbooks before 2007 start, and those with a password.
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

pub struct Sheet {
    pub name: String,
    /// By the number that a spreadsheet shows.
    pub rows: BTreeMap<usize, Vec<String>>,
}

pub fn detect(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(COMPOUND_FILE)
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::malformed(format!(
        "the workbook cannot be read ({cause}); save it as .xlsx without a password, or as CSV"
    ))
}

/// Counts what really comes out, whatever sizes the archive declares.
fn check_size(bytes: &[u8], allowed: u64) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut left = allowed + 1;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(unreadable)?;
        left -= std::io::copy(&mut entry.take(left), &mut std::io::sink()).map_err(unreadable)?;
        if left == 0 {
            return Err(too_large(allowed));
        }
    }
    Ok(())
}

fn too_large(allowed: u64) -> Error {
    Error::limit(format!("the workbook unpacks to more than {allowed} bytes; save its tolerances alone"))
}

/// The sheets that are shown and not empty.
pub fn sheets(bytes: &[u8], limits: &Limits) -> Result<Vec<Sheet>> {
    if bytes.starts_with(COMPOUND_FILE) {
        return Err(unreadable("it is an .xls file, or locked"));
    }
    let allowed = limits.unpacked_size.min(MOST_BYTES);
    check_size(bytes, allowed)?;
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let shown = (book.sheets_metadata().iter())
        .filter(|sheet| sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet);
    let names: Vec<_> = shown.map(|sheet| sheet.name.clone()).take(MOST_COLUMNS).collect();
    let (mut sheets, mut held) = (Vec::new(), 0);
    for name in names {
        let mut rows = BTreeMap::<usize, Vec<String>>::new();
        let mut cells = book.worksheet_cells_reader(&name).map_err(unreadable)?;
        while let Some(cell) = cells.next_cell_with_formula().map_err(unreadable)? {
            let (line, column) = (cell.pos.0 as usize + 1, cell.pos.1 as usize);
            let text = text_of(cell.value, cell.formula);
            if text.is_empty() {
                continue;
            } else if column >= MOST_COLUMNS {
                return Err(Error::limit(format!("a row may have {MOST_COLUMNS} columns")).at_line(line));
            }
            held += (text.len() + size_of::<String>() * column) as u64;
            if held > allowed {
                return Err(too_large(allowed));
            }
            let row = rows.entry(line).or_default();
            row.resize(row.len().max(column + 1), String::new());
            row[column] = text;
        }
        sheets.extend((!rows.is_empty()).then_some(Sheet { name, rows }));
    }
    Ok(sheets)
}

fn text_of(value: DataRef, formula: Option<String>) -> String {
    // Who types +0.2/-0.1 into a cell gets a division.
    let is_typed = |text: &&String| {
        text.contains('/') && text.chars().all(|c| c.is_ascii_digit() || "+-./ ".contains(c))
    };
    if let Some(typed) = formula.as_ref().filter(is_typed) {
        return typed.clone();
    }
    match value {
        DataRef::Empty if formula.is_some() => "#N/A".into(),
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => short_number(number, 9),
        DataRef::String(text) => text,
        DataRef::SharedString(text) => text.into(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::Error(error) => error.to_string(),
        // `1/4` and `1.5` become dates. As a word it cannot pass for a number.
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => {
            super::demands::DATE.into()
        }
    }
}
