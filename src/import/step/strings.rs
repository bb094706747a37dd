//! Decodes the escapes in STEP strings.

use encoding_rs::Encoding;

use crate::text::decode_legacy;

/// The text of a string token. An escape that is not well formed stays as it was written.
pub fn decode(raw: &[u8]) -> String {
    if raw.iter().all(|byte| matches!(byte, b' '..=b'~') && !matches!(byte, b'\'' | b'\\')) {
        return String::from_utf8_lossy(raw).into();
    }
    let unwrapped: Vec<u8> = raw.iter().copied().filter(|byte| !matches!(byte, b'\r' | b'\n')).collect();
    let source = decode_legacy(&unwrapped, code_page(&unwrapped));
    let (mut rest, mut text) = (&*source, String::new());
    let mut page = encoding_rs::WINDOWS_1252;
    while let Some(next) = rest.chars().next() {
        let used = match rest.as_bytes() {
            [b'\'', b'\'', ..] | [b'\\', b'\\', ..] => {
                text.push(next);
                Some(2)
            }
            [b'\\', b'S', b'\\', low @ ..=0x7F, ..] => {
                text.push_str(&page.decode_without_bom_handling(&[low + 0x80]).0);
                Some(if rest[3..].starts_with("''") { 5 } else { 4 })
            }
            [b'\\', b'P', letter @ b'A'..=b'I', b'\\', ..] => {
                let label = format!("iso-8859-{}", letter - b'A' + 1);
                page = Encoding::for_label(label.as_bytes()).unwrap_or(page);
                Some(4)
            }
            [b'\\', b'X', b'\\', ..] => rest.get(3..5).and_then(hex).and_then(char::from_u32).map(|letter| {
                text.push(letter);
                5
            }),
            [b'\\', b'X', width @ (b'2' | b'4'), b'\\', ..] => {
                wide(&rest[4..], usize::from(width - b'0') * 2, &mut text).map(|used| used + 4)
            }
            _ => None,
        };
        rest = &rest[used.unwrap_or_else(|| {
            text.push(next);
            next.len_utf8()
        })..];
    }
    text
}

fn hex(digits: &str) -> Option<u32> {
    u32::from_str_radix(digits, 16).ok()
}

/// Appends the characters up to `\X0\`, each of `width` digits, and gives the bytes used.
fn wide(source: &str, width: usize, text: &mut String) -> Option<usize> {
    let length = source.bytes().take_while(u8::is_ascii_hexdigit).count();
    if length % width != 0 || !source[length..].starts_with("\\X0\\") {
        return None;
    }
    let codes = (0..length).step_by(width).filter_map(|at| hex(&source[at..at + width]));
    if width == 4 {
        text.extend(char::decode_utf16(codes.map(|code| code as u16)).map(|c| c.unwrap_or('\u{FFFD}')));
    } else {
        text.extend(codes.map(|code| char::from_u32(code).unwrap_or('\u{FFFD}')));
    }
    Some(length + 4)
}

/// Exporters write names in the code page of the machine they ran on. Western words have single
/// accented letters among plain ones; whole runs of high bytes are another script.
fn code_page(bytes: &[u8]) -> Option<&'static Encoding> {
    let runs = || bytes.split(u8::is_ascii).filter(|run| !run.is_empty());
    let longest = runs().map(<[u8]>::len).max()?;
    let decoded = |page: &'static Encoding| page.decode_without_bom_handling_and_without_replacement(bytes);
    let has_kana = |text: &str| text.chars().any(|c| ('\u{3041}'..='\u{30FF}').contains(&c));
    let common_hanzi = |pair: &[u8]| matches!(pair, [0xA1..=0xA3 | 0xB0..=0xD7, 0xA1..=0xFE]);
    if longest >= 2 && decoded(encoding_rs::SHIFT_JIS).is_some_and(|text| has_kana(&text)) {
        Some(encoding_rs::SHIFT_JIS)
    } else if longest >= 4 && runs().all(|run| run.chunks(2).all(common_hanzi)) {
        Some(encoding_rs::GBK)
    } else if longest >= 3 && runs().flatten().all(|&byte| byte >= 0xC0 || matches!(byte, 0xA8 | 0xB8 | 0xB9))
    {
        Some(encoding_rs::WINDOWS_1251)
    } else {
        (longest >= 4 && decoded(encoding_rs::GBK).is_some()).then_some(encoding_rs::GBK)
    }
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn escapes_give_their_characters() {
        assert_eq!(decode(br"it''s a \\ \X\D8 \S\d"), "it's a \\ Ø ä");
        assert_eq!(decode(b"\\X2\\00C48F\r\n74D83DDE00\\X0\\ \\X4\\0001F600\\X0\\"), "Ä轴😀 😀");
        assert_eq!(decode(br"\PE\\S\P"), "а");
    }

    #[test]
    fn a_broken_escape_stays_as_written() {
        assert_eq!(decode(br"C:\X2\parts\X\"), r"C:\X2\parts\X\");
    }

    #[test]
    fn raw_bytes_are_read_in_their_code_page() {
        use encoding_rs::{GBK, SHIFT_JIS, UTF_8, WINDOWS_1251, WINDOWS_1252};
        let names = [
            (WINDOWS_1252, "Größe"),
            (GBK, "零件1"),
            (WINDOWS_1251, "Деталь"),
            (SHIFT_JIS, "シャフト"),
            (UTF_8, "轴ß"),
        ];
        for (page, name) in names {
            assert_eq!(decode(&page.encode(name).0), name);
        }
    }
}
