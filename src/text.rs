//! Bytes to text, as people save them: the one place that knows byte-order marks and code pages.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Drops a byte-order mark and turns UTF-16 into UTF-8. Other bytes stay as they are, so that a
/// reader can work on ASCII and decode only the strings it needs.
pub fn ascii_compatible(bytes: &[u8]) -> Cow<'_, [u8]> {
    let (encoding, mark) = match (Encoding::for_bom(bytes), bytes) {
        (Some(marked), _) => marked,
        (None, [1..=127, 0, 1..=127, 0, ..]) => (UTF_16LE, 0),
        (None, [0, 1..=127, 0, 1..=127, ..]) => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    };
    if encoding == UTF_8 {
        return Cow::Borrowed(&bytes[mark..]);
    }
    Cow::Owned(encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned().into_bytes())
}

/// Reads UTF-8 where the bytes are that, and else the given code page or Windows-1252.
pub fn decode_legacy<'a>(bytes: &'a [u8], code_page: Option<&'static Encoding>) -> Cow<'a, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => {
            let legacy = |bytes| code_page.unwrap_or(WINDOWS_1252).decode_without_bom_handling(bytes).0;
            let wide: usize = bytes
                .utf8_chunks()
                .map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count())
                .sum();
            let stray: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
            // A stray byte does not make the rest of a UTF-8 file something else.
            match wide > stray {
                true => bytes
                    .utf8_chunks()
                    .flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())])
                    .collect::<String>()
                    .into(),
                false => legacy(bytes),
            }
        }
    }
}

/// A whole file as text, with every line ending in `\n`.
pub fn decode(bytes: &[u8]) -> String {
    let bytes = ascii_compatible(bytes);
    let text = decode_legacy(&bytes, None);
    if !text.contains('\r') {
        return text.into_owned();
    }
    // A script on Windows that writes `\r\n` in text mode gets two returns.
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

/// Why a line of a decoded file seems to have other letters than its writer meant, if it does.
pub fn garbling(line: &str) -> Option<&'static str> {
    if line.is_ascii() {
        return None;
    }
    let (legacy, _, has_others) = WINDOWS_1252.encode(line);
    // DOS and Mac have their accented letters where Windows has mostly signs.
    let is_stray = |three: &[u8]| {
        matches!(three[1], 0x81..=0x84 | 0x86..=0x8B | 0x94 | 0x99 | 0x9F)
            && three[0].is_ascii_alphabetic()
            && three[2].is_ascii_lowercase()
    };
    if line.contains(char::REPLACEMENT_CHARACTER) {
        Some("has lost a letter in an earlier saving")
    } else if has_others {
        None
    } else if std::str::from_utf8(&legacy).is_ok() {
        Some("seems to be UTF-8 that was opened as Windows-1252 and saved again")
    } else {
        legacy
            .windows(3)
            .any(is_stray)
            .then_some("seems to be in a code page of DOS or Mac; save it as UTF-8")
    }
}

/// The line, from 1, that holds the byte at `offset`.
pub fn line_at(bytes: &[u8], offset: usize) -> usize {
    1 + memchr::memchr_iter(b'\n', &bytes[..offset.min(bytes.len())]).count()
}

/// A number for people: at most `decimals` places, no trailing zeros, no negative zero.
pub fn short_number(value: f64, decimals: usize) -> String {
    let mut text = String::new();
    write_short_number(&mut text, value, decimals);
    text
}

pub fn write_short_number(text: &mut String, value: f64, decimals: usize) {
    use std::fmt::Write;
    let (start, scale) = (text.len(), 10_u64.pow(decimals.min(9) as u32));
    let steps = (value * scale as f64).abs();
    // Rounding the exact value takes long, and matters only half way between two steps.
    let _ = if (1..=9).contains(&decimals) && steps < 1e12 && (steps.fract() - 0.5).abs() > 1e-3 {
        let (sign, steps) = (if value < 0.0 { "-" } else { "" }, (steps + 0.5) as u64);
        write!(text, "{sign}{}.{:0decimals$}", steps / scale, steps % scale)
    } else {
        write!(text, "{value:.decimals$}")
    };
    if text[start..].contains('.') {
        text.truncate(text.trim_end_matches('0').trim_end_matches('.').len());
    }
    if text[start..] == *"-0" {
        text.remove(start);
    }
}

/// A number for other programs: exactly `decimals` places, and no negative zero.
pub fn fixed_number(value: f64, decimals: usize) -> String {
    let mut number = format!("{value:.decimals$}");
    if number.starts_with('-') && number.bytes().all(|byte| matches!(byte, b'-' | b'0' | b'.')) {
        number.remove(0);
    }
    number
}

/// One line that a terminal shows and does not obey: control characters, and those that reorder
/// text, are spelled out.
pub fn harmless(text: &str) -> Cow<'_, str> {
    let acts = |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(acts) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::new();
    for c in text.chars() {
        if acts(c) { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    Cow::Owned(shown)
}

/// Where a spreadsheet may part cells though the file parts them at commas. A tab is spelled out.
const OTHER_SEPARATORS: [char; 2] = [';', '|'];

fn starts_formula(piece: &str) -> bool {
    piece != "-"
        && piece.trim_start_matches(|c: char| c == '"' || c.is_whitespace()).starts_with(['=', '+', '-', '@'])
}

/// A cell that a spreadsheet shows and does not evaluate, wherever it parts cells: what would start
/// a formula gets a `'`. It is [`harmless`] too, since a table often goes to a terminal.
pub fn inert_cell(text: &str) -> Cow<'_, str> {
    let text = harmless(text);
    if !text.split(OTHER_SEPARATORS).any(starts_formula) {
        return text;
    }
    let guard = |piece: &str| if starts_formula(piece.trim_end_matches(OTHER_SEPARATORS)) { "'" } else { "" };
    text.split_inclusive(OTHER_SEPARATORS).flat_map(|piece| [guard(piece), piece]).collect::<String>().into()
}

/// The text that [`inert_cell`] was given.
pub fn without_guards(cell: &str) -> String {
    let is_guarded = |plain: &&str| starts_formula(plain.trim_end_matches(OTHER_SEPARATORS));
    cell.split_inclusive(OTHER_SEPARATORS)
        .map(|piece| piece.strip_prefix('\'').filter(is_guarded).unwrap_or(piece))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text_in_terminals_and_spreadsheets() {
        assert_eq!(harmless("Ø\x1b[2J\n\u{202e}"), r"Ø\u{1b}[2J\n\u{202e}");
        assert_eq!(["=1+1", " @A1", "a=b"].map(inert_cell), ["'=1+1", "' @A1", "a=b"]);
        assert_eq!(inert_cell("\t=1\x1b[2J"), r"\t=1\u{1b}[2J");
    }

    #[test]
    fn no_separator_uncovers_a_formula() {
        let texts = ["x;=1+1", "x| @A1;-;b", "x;\"=1\""];
        assert_eq!(texts.map(inert_cell), ["x;'=1+1", "x|' @A1;-;b", "x;'\"=1\""]);
        assert_eq!(texts.map(|text| without_guards(&inert_cell(text))), texts);
    }

    #[test]
    fn a_stray_byte_leaves_the_rest_as_it_is() {
        assert_eq!(decode(&["Ø35 ±0.1 # ".as_bytes(), b"Ma\xdf\n"].concat()), "Ø35 ±0.1 # Maß\n");
    }

    #[test]
    fn every_saved_form_gives_the_same_text() {
        let utf16: Vec<u8> = "Maß\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        let marked = [&[0xFF, 0xFE], &utf16[..]].concat();
        for bytes in ["Maß\n".as_bytes(), "\u{feff}Maß\r".as_bytes(), b"Ma\xdf\r\n", &utf16, &marked] {
            assert_eq!(decode(bytes), "Maß\n");
        }
    }

    #[test]
    fn a_stray_byte_spoils_no_other_letter() {
        assert_eq!(decode(&["Größe Ø8 ".as_bytes(), b"\xb5m"].concat()), "Größe Ø8 µm");
    }

    #[test]
    fn numbers_lose_only_needless_digits() {
        assert_eq!([100.0, 1.2504, -0.0001].map(|v| short_number(v, 3)), ["100", "1.25", "0"]);
    }

    #[test]
    fn short_numbers_are_rounded_as_the_standard_library_rounds() {
        let mut random = fastrand::Rng::with_seed(22);
        for _ in 0..20_000 {
            // Many lie half way between two steps.
            let (value, decimals) = (f64::from(random.i32(-99_999..99_999)) / 2000.0, random.usize(1..5));
            let wanted = fixed_number(value, decimals);
            assert_eq!(short_number(value, decimals), wanted.trim_end_matches('0').trim_end_matches('.'));
        }
    }
}
