//! Lines to cells and cells to numbers, as the format has them and as spreadsheets save them.

use super::layout::Keyword;
use crate::text::inert_cell;

const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];

/// How one file parts its cells and writes its numbers.
#[derive(Clone, Copy, Debug)]
pub struct Notation {
    delimiter: char,
    decimal_comma: bool,
}

/// The delimiter after a line's first cell, if that cell is a keyword.
pub fn delimiter_after_keyword(line: &str) -> Option<char> {
    let at = line.find(DELIMITERS)?;
    Keyword::of(line[..at].trim().trim_matches('"').trim())?;
    line[at..].chars().next()
}

impl Notation {
    /// Goes by the majority of the rows, since free text may look like anything.
    pub fn of(lines: &[&str]) -> Option<Self> {
        let rows = || lines.iter().filter_map(|line| Some((line, delimiter_after_keyword(line)?)));
        let votes = DELIMITERS.map(|delimiter| (rows().filter(|row| row.1 == delimiter).count(), delimiter));
        let (_, delimiter) = votes.into_iter().rev().max_by_key(|vote| vote.0).filter(|vote| vote.0 > 0)?;
        let notation = Self { delimiter, decimal_comma: false };
        let (mut commas, mut points) = (0, 0);
        for (line, _) in rows().filter(|(line, _)| delimiter != ',' || line.contains('"')) {
            for cell in notation.cells(line).iter().skip(2).filter(|cell| is_numeric(cell)) {
                match cell.rfind([',', '.']).map(|at| cell.as_bytes()[at]) {
                    Some(b',') => commas += 1,
                    Some(_) => points += 1,
                    None => {}
                }
            }
        }
        Some(Self { delimiter, decimal_comma: commas > points })
    }

    /// The cells of a row, trimmed, without the empty ones at its end.
    pub fn cells(&self, line: &str) -> Vec<String> {
        let mut cells = self.split(line);
        // A spreadsheet that expects semicolons takes a whole row for one cell.
        if cells.len() == 1
            && line.trim_start().starts_with('"')
            && delimiter_after_keyword(&cells[0]).is_some()
        {
            cells = self.split(&cells[0]);
        }
        for cell in &mut cells {
            if cell.trim().len() != cell.len() {
                *cell = cell.trim().to_owned();
            }
        }
        cells
    }

    /// A line of free text. A spreadsheet has cut it into cells at its commas.
    pub fn text(&self, line: &str) -> String {
        self.split(line).join(",").trim().to_owned()
    }

    fn split(&self, line: &str) -> Vec<String> {
        let mut rest = if self.delimiter == ',' { line.trim_end().trim_end_matches(';') } else { line };
        let mut cells = Vec::new();
        loop {
            let (cell, after) = self.quoted(rest).unwrap_or_else(|| {
                let (cell, after) = rest.split_at(rest.find(self.delimiter).unwrap_or(rest.len()));
                (cell.to_owned(), after)
            });
            // The mark that kept a spreadsheet from taking the cell for a formula.
            let plain = cell.strip_prefix('\'').filter(|plain| inert_cell(plain) == cell);
            cells.push(plain.map(str::to_owned).unwrap_or(cell));
            let Some(next) = after.strip_prefix(self.delimiter) else { break };
            rest = next;
        }
        while cells.last().is_some_and(|cell| cell.trim().is_empty()) {
            cells.pop();
        }
        cells
    }

    /// The content of a cell in quotes at the start of `text`, and what follows it.
    fn quoted<'a>(&self, text: &'a str) -> Option<(String, &'a str)> {
        let mut rest = text.trim_start_matches(' ').strip_prefix('"')?;
        let mut cell = String::new();
        loop {
            let (piece, after) = rest.split_once('"')?;
            cell.push_str(piece);
            let Some(more) = after.strip_prefix('"') else {
                let after = after.trim_start_matches(' ');
                return (after.is_empty() || after.starts_with(self.delimiter)).then_some((cell, after));
            };
            cell.push('"');
            rest = more;
        }
    }

    /// A number, or why the cell is none. Thousands may be grouped only where decimals follow, since
    /// `1.234` alone could be either.
    pub fn number(&self, cell: &str) -> Result<f64, &'static str> {
        let finite =
            |text: &str| text.parse().ok().filter(|value: &f64| value.abs() < 1e12).ok_or("is not a number");
        if !self.decimal_comma
            && let Ok(value) = finite(cell)
        {
            return Ok(value);
        }
        let (mark, other) = if self.decimal_comma { (',', '.') } else { ('.', ',') };
        let cell = cell.replace('−', "-");
        let (whole, fraction) = cell.split_once(mark).map_or((&*cell, None), |(a, b)| (a, Some(b)));
        let groups: Vec<&str> = whole.split([other, ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
        if whole.contains(other) && fraction.is_none() && is_numeric(&cell) {
            return Err(match self.decimal_comma {
                true => "has a point where the other numbers have a decimal comma",
                false => "has a comma where the other numbers have a decimal point",
            });
        }
        if groups[1..].iter().any(|group| group.len() != 3) {
            return Err("is not a number");
        }
        finite(&fraction.map_or(groups.concat(), |fraction| format!("{}.{fraction}", groups.concat())))
    }

    /// A parameter that may be a number, with a decimal point if so.
    pub fn parameter(&self, cell: &str) -> String {
        if self.decimal_comma && self.number(cell).is_ok() {
            cell.replace('.', "").replace(',', ".")
        } else {
            cell.into()
        }
    }
}

pub fn is_numeric(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit())
        && cell
            .trim_start_matches(['+', '-', '−'])
            .starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == ',')
        && cell.chars().all(|c| c.is_ascii_digit() || "+-−.,eE \u{a0}\u{202f}'’".contains(c))
}
