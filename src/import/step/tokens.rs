//! The tokens of ISO 10303-21, as nom parsers over borrowed bytes.

use memchr::memmem;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while1};
use nom::character::complete::u64 as number;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};
use wide::u8x16;

use super::decimal::{digits, plain_real};

pub type Parsed<'a, T> = IResult<&'a [u8], T, ()>;

const FAIL: nom::Err<()> = nom::Err::Error(());

static IN_KEYWORD: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < 128 {
        table[byte] = matches!(byte as u8, b'A'..=b'Z' | b'a'..=b'z' | b'0'..=b'9' | b'_' | b'-' | b'!');
        byte += 1;
    }
    table
};

#[inline]
pub fn in_keyword(byte: u8) -> bool {
    IN_KEYWORD[usize::from(byte)]
}

/// What follows any blanks, control characters and comments. An open comment runs to the end.
#[inline(always)]
pub fn after_blanks(input: &[u8]) -> &[u8] {
    let is_plain = |byte: &u8| *byte > b' ' && *byte != b'/';
    match input {
        [first, ..] if is_plain(first) => input,
        [..=b' ', second, ..] if is_plain(second) => &input[1..],
        [..=b' ', ..=b' ', third, ..] if is_plain(third) => &input[2..],
        _ => after_many_blanks(input),
    }
}

#[inline(never)]
fn after_many_blanks(mut input: &[u8]) -> &[u8] {
    loop {
        input = match input {
            [..=b' ', rest @ ..] => rest,
            [b'/', b'*', rest @ ..] => after_comment(rest),
            _ => return input,
        };
    }
}

/// Which of 32 bytes are among the `sought`, as bits.
#[inline(always)]
pub fn marks<const N: usize>(block: &[u8; 32], sought: &[u8; N]) -> u32 {
    let half = |bytes: &[u8; 16]| {
        let mut found = u8x16::splat(0);
        for byte in sought {
            found |= u8x16::from(*bytes).simd_eq(u8x16::splat(*byte));
        }
        found.to_bitmask()
    };
    let halves = block.as_chunks().0;
    half(&halves[0]) | half(&halves[1]) << 16
}

/// The same of 64.
#[inline(always)]
pub fn wide_marks<const N: usize>(block: &[u8; 64], sought: &[u8; N]) -> u64 {
    let halves = block.as_chunks().0;
    u64::from(marks(&halves[0], sought)) | u64::from(marks(&halves[1], sought)) << 32
}

/// The text from the first of the `sought` bytes on. Most are too near for `memchr` to pay.
#[inline(always)]
pub fn from_first<'a, const N: usize>(mut input: &'a [u8], sought: &[u8; N]) -> Option<&'a [u8]> {
    while let Some((block, rest)) = input.split_first_chunk::<64>() {
        match wide_marks(block, sought) {
            0 => input = rest,
            found => return input.get(found.trailing_zeros() as usize..),
        }
    }
    input.get(input.iter().position(|byte| sought.contains(byte))?..)
}

/// The text from the bracket that closes the current list, if no string, comment or deep list is in the way.
pub fn from_closing(mut input: &[u8]) -> Option<&[u8]> {
    let mut depth = 0;
    loop {
        input = from_first(input, b"()'/;")?;
        depth = match input[0] {
            b')' if depth == 0 => return Some(input),
            b')' => depth - 1,
            b'(' if depth < 2 => depth + 1,
            _ => return None,
        };
        input = &input[1..];
    }
}

/// The text after a name and its comma, for the names that exporters give to most instances.
#[inline(always)]
pub fn after_stock_name(input: &[u8]) -> Option<&[u8]> {
    input.strip_prefix(b"'',").or_else(|| input.strip_prefix(b"'NONE',"))
}

/// The text after any name and its comma.
#[inline(always)]
pub fn after_name(input: &[u8]) -> Option<&[u8]> {
    after_stock_name(input).or_else(|| after_blanks(string(input).ok()?.0).strip_prefix(b","))
}

fn after_comment(inside: &[u8]) -> &[u8] {
    &inside[memmem::find(inside, b"*/").map_or(inside.len(), |end| end + 2)..]
}

/// `#12`
#[inline(always)]
pub fn instance_name(input: &[u8]) -> Parsed<'_, u64> {
    // Every second token is one of these, and most are short enough to be read as one word.
    if let [b'#', number @ ..] = input
        && let Some((length @ 1..8, id)) = number.first_chunk().map(digits)
    {
        return Ok((&number[length..], id));
    }
    long_instance_name(input)
}

#[cold]
fn long_instance_name(input: &[u8]) -> Parsed<'_, u64> {
    preceded(tag(&b"#"[..]), number).parse(input)
}

/// `CARTESIAN_POINT`
#[inline]
pub fn keyword(input: &[u8]) -> Parsed<'_, &[u8]> {
    take_while1(in_keyword).parse(input)
}

/// `.MILLI.`, without its dots.
#[inline]
pub fn enumeration(input: &[u8]) -> Parsed<'_, &[u8]> {
    delimited(tag(&b"."[..]), keyword, tag(&b"."[..])).parse(input)
}

/// A finite real or an integer.
#[inline(always)]
pub fn real(input: &[u8]) -> Parsed<'_, f64> {
    match input {
        [digit @ b'0'..=b'9', b'.', b',' | b')', ..] => Ok((&input[2..], f64::from(digit - b'0'))),
        [b'-', digit @ b'0'..=b'9', b'.', b',' | b')', ..] => Ok((&input[3..], -f64::from(digit - b'0'))),
        _ if let Some((length, value)) = plain_real(input) => Ok((&input[length..], value)),
        _ => rare_real(input),
    }
}

#[inline(never)]
fn rare_real(input: &[u8]) -> Parsed<'_, f64> {
    match fast_float2::parse_partial::<f64, _>(input) {
        Ok((value, length)) if matches!(input.get(length), Some(b'D' | b'd')) => {
            // Fortran's exponent mark.
            let (rest, exponent) = nom::character::complete::i16(&input[length + 1..])?;
            Some(value * 10f64.powi(exponent.into())).filter(|v| v.is_finite()).map(|v| (rest, v)).ok_or(FAIL)
        }
        Ok((value, length)) if value.is_finite() => Ok((&input[length..], value)),
        _ => Err(FAIL),
    }
}

/// A string without its outer apostrophes, its escapes still in it.
#[inline(always)]
pub fn string(input: &[u8]) -> Parsed<'_, &[u8]> {
    match input {
        [b'\'', b'\'', b',', ..] => Ok((&input[2..], &[])),
        _ if input.starts_with(b"'NONE',") => Ok((&input[6..], &input[1..5])),
        [b'\'', inside @ ..] => rest_of_string(inside),
        _ => Err(FAIL),
    }
}

fn rest_of_string(inside: &[u8]) -> Parsed<'_, &[u8]> {
    let mut from = 0;
    loop {
        let quote = inside.len() - from_first(&inside[from..], b"'").ok_or(FAIL)?.len();
        from = match &inside[quote + 1..] {
            [b'\'', ..] => quote + 2,
            rest @ [b',' | b')', ..] => return Ok((rest, &inside[..quote])),
            // `\S\'` is a section sign, and exporters forget to double the apostrophe of "it's".
            [next, ..] if next.is_ascii_alphanumeric() || inside[..quote].ends_with(b"\\S\\") => quote + 1,
            rest => return Ok((rest, &inside[..quote])),
        };
    }
}

/// Any value that has no brackets.
pub fn simple_value(input: &[u8]) -> Parsed<'_, &[u8]> {
    let bare = take_while1(|byte| {
        in_keyword(byte) || matches!(byte, b'#' | b'.' | b'+' | b'$' | b'*' | b'"' | b'@')
    });
    alt((string, bare)).parse(input)
}

/// Whether a value that is no reference starts as one of the standard's tokens.
pub fn is_literal(input: &[u8]) -> bool {
    matches!(input, [b'\'' | b'"' | b'$' | b'*' | b'@', ..])
        || enumeration(input).is_ok()
        || real(input).is_ok()
}

/// What follows the semicolon that ends a statement, or `None` if the file ends first.
#[inline(always)]
pub fn after_statement(mut input: &[u8]) -> Option<&[u8]> {
    loop {
        input = from_first(input, b";'/")?;
        input = match input {
            [b';', rest @ ..] => return Some(rest),
            [b'/', b'*', rest @ ..] => after_comment(rest),
            [b'/', rest @ ..] => rest,
            _ => string(input).ok()?.0,
        };
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn instance_names_of_every_length_are_read() {
        for length in 1..=19 {
            let digits = &"9081726354453627180"[..length];
            for end in [",", ")", ":", "/", " ", "\u{b9}"] {
                let text = format!("#{digits}{end}12345678");
                let wanted = (&text.as_bytes()[1 + length..], digits.parse().unwrap());
                assert_eq!(super::instance_name(text.as_bytes()), Ok(wanted));
            }
        }
        assert!(super::instance_name(b"#,123456789").is_err());
    }
}
