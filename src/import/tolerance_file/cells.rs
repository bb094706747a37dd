//! A line's cells, and the one spelling of the signs that people type in many ways.

/// Spellings, and what stands for them from here on. Those with `Ã` and `Â` are UTF-8 that was
/// opened as Windows-1252 and saved again. AutoCAD writes `%%c`, and SolidWorks `<MOD-DIAM>`.
const SPELLINGS: [(&[&str], &str); 13] = [
    (&["Ã˜", "Ã¸", "âŒ€", "%%c", "%%C", "<MOD-DIAM>", "ø", "⌀", "∅", "Φ", "φ", "ϕ"], "Ø"),
    (&["âˆ’", "â€“", "−", "–", "—", "‐", "‑"], "-"),
    (&["Â±", "%%p", "%%P", "<MOD-PM>", "+/-", "+ / -", "+-"], "±"),
    (&["Â°", "%%d", "%%D", "<MOD-DEG>", "º", "˚"], "°"),
    (&["Âµ", "μ"], "µ"),
    (&["Ã—", "✕"], "×"),
    (&["′", "’", "‘", "´"], "'"),
    (&["″", "”", "“", "„", "''"], "\""),
    (&["\u{a0}", "\u{202f}", "\u{2009}", "\n", "\r"], " "),
    (&["\u{200b}", "\u{feff}", "\u{ad}", "\u{fe0e}", "\u{fe0f}"], ""),
    (&["<="], "≤"),
    (&["(E)"], "Ⓔ"),
    (&["<HOLE-DEPTH>"], "↧"),
];

pub fn respelled(text: &str) -> String {
    let mut text = text.to_owned();
    for (spellings, plain) in SPELLINGS {
        for spelling in spellings {
            if text.contains(spelling) {
                text = text.replace(spelling, plain);
            }
        }
    }
    text
}

/// The cells between any of the delimiters. A quote that opens a cell and closes it is no inch.
pub fn split(line: &str, delimiters: &[char]) -> Vec<String> {
    let (mut cells, mut rest) = (Vec::new(), line);
    loop {
        let (cell, after) = quoted(rest, delimiters).unwrap_or_else(|| {
            let (cell, after) = rest.split_at(rest.find(delimiters).unwrap_or(rest.len()));
            (cell.to_owned(), after)
        });
        cells.push(cell);
        let Some(next) = after.strip_prefix(delimiters) else { return cells };
        rest = next;
    }
}

fn quoted<'a>(text: &'a str, delimiters: &[char]) -> Option<(String, &'a str)> {
    let mut rest = text.trim_start_matches(' ').strip_prefix('"')?;
    let mut cell = String::new();
    loop {
        let (piece, after) = rest.split_once('"')?;
        cell.push_str(piece);
        let Some(more) = after.strip_prefix('"') else {
            let after = after.trim_start_matches(' ');
            return (after.is_empty() || after.starts_with(delimiters)).then_some((cell, after));
        };
        cell.push('"');
        rest = more;
    }
}

/// The cells of a line without a header above it. A comma between digits is a decimal one, unless
/// the line shows that it cannot be, as `hole-1,6,0.1,0` does.
pub fn guessed(line: &str) -> Vec<String> {
    let is_run = |c: char| c.is_ascii_digit() || c == '.' || c == ',';
    let crowded = line.split(|c| !is_run(c)).any(|run| {
        let run = run.trim_matches([',', '.']);
        run.contains(',') && run.matches([',', '.']).count() > 1 && !run.contains("..")
    });
    let (first, rest) = line.split_once(',').unwrap_or_default();
    let first = first.trim_start_matches("face ");
    let follows_subject = rest.starts_with(|c: char| c.is_ascii_digit())
        && !first.contains([' ', '\t', ';', '|'])
        && (line.starts_with("face ")
            || first.starts_with('#')
            || first.contains('-') && first.starts_with(char::is_alphabetic));
    if (crowded || follows_subject) && !line.contains([';', '\t'])
        || line.contains("\",")
        || line.contains(",\"")
    {
        return split(line, &[',', ';', '\t']);
    }
    split(line, &[';', '\t'])
}

/// A cell with decimal points, without quotes round its words, and with a tab wherever it goes on
/// to something else.
pub fn plain(cell: &str) -> String {
    let mut chars: Vec<char> = respelled(cell).chars().collect();
    let is_digit = |chars: &[char], at: usize| chars.get(at).is_some_and(char::is_ascii_digit);
    let is_gap =
        |chars: &[char], at: usize| chars.get(at).is_none_or(|&c| c.is_whitespace() || ",;|".contains(c));
    let mut open_quote = None;
    for at in 0..chars.len() {
        let before = at.wrapping_sub(1);
        chars[at] = match chars[at] {
            ',' if is_digit(&chars, before) && is_digit(&chars, at + 1) => '.',
            ',' | ';' | '|' => '\t',
            ' ' if chars.get(at + 1) == Some(&' ') => '\t',
            quote @ ('"' | '\'') if open_quote == Some(quote) && is_gap(&chars, at + 1) => {
                open_quote = None;
                '\t'
            }
            quote @ ('"' | '\'') if is_gap(&chars, before) && !is_gap(&chars, at + 1) => {
                // A spreadsheet's mark of text is never closed.
                open_quote = (quote == '"' || at > 0).then_some(quote);
                if at == 0 { '\0' } else { '\t' }
            }
            other => other,
        };
    }
    chars.into_iter().filter(|&c| c != '\0').collect()
}

/// Where a comment starts. `#412` is a face.
pub fn comment(cell: &str) -> Option<usize> {
    cell.match_indices('#')
        .map(|found| found.0)
        .find(|&at| !cell[at + 1..].starts_with(|c: char| c.is_ascii_digit()))
}

/// What a spreadsheet leaves of `+0.2/0`, which it takes for a formula.
pub fn is_formula_error(cell: &str) -> bool {
    let cell = cell.trim();
    cell.starts_with("Err:")
        || cell == "#N/A"
        || cell.starts_with('#') && !cell.contains(' ') && cell.ends_with(['!', '?'])
}
