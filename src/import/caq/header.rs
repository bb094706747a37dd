//! The ten lines before the data.

use super::layout::HEADER_LINES;
use crate::inspection::{Dialect, PlanHeader};

/// The keys on each line, in the order of [`PlanHeader::fields`].
pub const KEYS: [&[&str]; HEADER_LINES] = [
    &["MAP:"],
    &["MODEL:"],
    &["USER:", "NAME:", "DATUM:"],
    &["SNR:", "DZNR:"],
    &["PROJECT:"],
    &["VARIANT:"],
    &["MATURITY:"],
    &["INSPECTIONPLAN:"],
    &["CATEGORY:"],
    &["VERSION:"],
];

/// The lines that every dialect has.
pub const COMMON_LINES: usize = 4;

/// The field of the first key on a line.
pub fn first_field(line: usize) -> usize {
    KEYS[..line].iter().map(|keys| keys.len()).sum()
}

/// The line of the header whose key starts this text.
pub fn line_of(text: &str) -> Option<usize> {
    KEYS.iter()
        .position(|keys| text.get(..keys[0].len()).is_some_and(|start| start.eq_ignore_ascii_case(keys[0])))
}

/// Goes by the keys and not by the lines' places, which a spreadsheet may have changed.
pub fn read(lines: impl Iterator<Item = String>) -> (PlanHeader, Dialect) {
    let (mut header, mut seen) = (PlanHeader::default(), [false; HEADER_LINES]);
    for text in lines.filter(|text| !text.is_empty()) {
        let Some(line) = line_of(&text).filter(|&line| !std::mem::replace(&mut seen[line], true)) else {
            header.remarks.push(text);
            continue;
        };
        let mut rest = &*text;
        for (field, key) in KEYS[line].iter().enumerate().rev() {
            let upper = rest.to_ascii_uppercase();
            if let Some(at) = if field == 0 { Some(0) } else { upper.rfind(key) } {
                *header.fields()[first_field(line) + field] = rest[at + key.len()..].trim().to_owned();
                rest = &rest[..at];
            }
        }
    }
    let audi = seen[COMMON_LINES..].iter().all(|&seen| seen);
    (header, if audi { Dialect::Audi } else { Dialect::Daimler })
}
