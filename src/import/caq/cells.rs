//! Lines to cells and cells to numbers, as the format has them and as spreadsheets save them.

use super::layout::Keyword;
use crate::text::without_guards;

const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];

/// How one file parts its cells and writes its numbers.
#[derive(Clone, Copy, Debug)]
pub struct Notation {
    delimiter: char,
    decimal_comma: bool,
    /// A blank follows each delimiter.
    spaced: bool,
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
        let is_spaced =
            |line: &str| line.split_once(delimiter).is_some_and(|(_, rest)| rest.starts_with(' '));
        let notation =
            Self { delimiter, decimal_comma: false, spaced: rows().all(|(line, _)| is_spaced(line)) };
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
        Some(Self { decimal_comma: commas > points, ..notation })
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
        let text = self.split(line).join(",").trim().to_owned();
        // What has put a blank after each delimiter has doubled those of the text.
        if self.spaced { text.replace(",  ", ", ") } else { text }
    }

    fn split(&self, line: &str) -> Vec<String> {
        let mut rest = if self.delimiter == ',' { line.trim_end().trim_end_matches(';') } else { line };
        let mut cells = Vec::new();
        loop {
            let (cell, after) = self.quoted(rest).unwrap_or_else(|| {
                let (cell, after) = rest.split_at(rest.find(self.delimiter).unwrap_or(rest.len()));
                (cell.to_owned(), after)
            });
            cells.push(if cell.contains('\'') { without_guards(&cell) } else { cell });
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
        let finite = |text: &str| {
            text.parse().ok().filter(|value: &f64| value.abs() < 1e12).ok_or_else(|| why_no_number(cell))
        };
        if !self.decimal_comma
            && let Ok(value) = finite(cell)
        {
            return Ok(value);
        }
        let cell = with_plain_signs(cell);
        let (mark, other) = if self.decimal_comma { (',', '.') } else { ('.', ',') };
        let (whole, fraction) = cell.split_once(mark).map_or((&*cell, None), |(a, b)| (a, Some(b)));
        if let Some((before, after)) =
            whole.split_once(other).filter(|_| fraction.is_none() && is_numeric(&cell))
        {
            let before = before.trim_start_matches(['+', '-']);
            let may_be_thousands = (1..=3).contains(&before.len())
                && !before.starts_with('0')
                && (after.len() == 3 || after.contains(other));
            return match (may_be_thousands, self.decimal_comma) {
                (false, _) => finite(&cell.replace(',', ".")),
                (true, true) => Err("has a point where the other numbers have a decimal comma"),
                (true, false) => Err("has a comma where the other numbers have a decimal point"),
            };
        }
        let groups: Vec<&str> = whole.split([other, ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
        if groups[1..].iter().any(|group| group.len() != 3) {
            return Err(why_no_number(&cell));
        }
        finite(&fraction.map_or(groups.concat(), |fraction| format!("{}.{fraction}", groups.concat())))
    }

    /// A parameter that may be a number, with a decimal point if so.
    pub fn parameter(&self, cell: &str) -> String {
        if self.decimal_comma && cell.contains(',') && self.number(cell).is_ok() {
            cell.replace('.', "").replace(',', ".")
        } else {
            cell.into()
        }
    }
}

/// With ASCII digits for full-width ones, and a leading minus for the accountants' `(1)` and `1-`.
fn with_plain_signs(cell: &str) -> String {
    let narrow = |c: char| match c {
        '−' => '-',
        '！'..='～' => char::from((u32::from(c) - 0xFEE0) as u8),
        _ => c,
    };
    let cell: String = cell.chars().map(narrow).collect();
    let negated =
        cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).or_else(|| cell.strip_suffix('-'));
    negated.map(|amount| format!("-{amount}")).unwrap_or(cell)
}

fn why_no_number(cell: &str) -> &'static str {
    match &*cell.trim_start_matches(['+', '-']).to_lowercase() {
        "n/a" | "na" | "nan" | "null" | "none" | "" => {
            "stands for a missing value; leave the cell empty, or give the number"
        }
        "inf" | "infinity" => "is not finite",
        error if error.starts_with('#') || error.starts_with("err:") => {
            "is what a spreadsheet shows for a formula that fails; type the number again"
        }
        words if words.contains(char::is_alphabetic) && words.contains(|c: char| c.is_ascii_digit()) => {
            "has words beside its number; give the number alone"
        }
        _ => "is not a number",
    }
}

pub fn is_numeric(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit())
        && cell
            .trim_start_matches(['+', '-', '−'])
            .starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == ',')
        && cell.chars().all(|c| c.is_ascii_digit() || "+-−.,eE \u{a0}\u{202f}'’".contains(c))
}
