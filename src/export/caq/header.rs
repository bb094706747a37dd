//! The ten lines before the data.

use super::cells::text_line;
use crate::import::caq::header::{COMMON_LINES, KEYS, first_field};
use crate::inspection::{Dialect, PlanHeader};

/// Exactly ten lines. Remarks take those that have no key.
pub fn write(header: &PlanHeader, dialect: Dialect) -> Vec<String> {
    let mut header = header.clone();
    let mut remarks = std::mem::take(&mut header.remarks).into_iter();
    let fields = header.fields();
    let line = |(line, keys): (usize, &&[&str])| {
        let values = &fields[first_field(line)..][..keys.len()];
        if line >= COMMON_LINES && dialect != Dialect::Audi && values[0].is_empty() {
            return remarks.next().unwrap_or_default();
        }
        let gap = if keys[0] == "USER:" { "" } else { " " };
        let pairs: Vec<_> =
            keys.iter().zip(values).map(|(key, value)| format!("{key}{gap}{value}")).collect();
        pairs.join("   ")
    };
    KEYS.iter().enumerate().map(line).map(|line| text_line(line.trim_end())).collect()
}
