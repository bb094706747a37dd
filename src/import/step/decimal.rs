//! Decimal numbers, many digits at a time.

use wide::bytemuck::cast;
use wide::{i16x8, u8x16, u16x8};

const ONES: u64 = u64::MAX / 255;

/// The highest power of five that 64 bits hold.
const MOST_PLACES: usize = 27;

const fn powers<const N: usize>(base: u64) -> [u64; N] {
    let (mut powers, mut at) = ([1; N], 1);
    while at < N {
        powers[at] = powers[at - 1] * base;
        at += 1;
    }
    powers
}

static TENS: [u64; 9] = powers(10);
/// Each power of five moved up to the highest bit, 2^126 over that, and by how many bits it was moved.
static FIVES: [(u64, u64, u32); MOST_PLACES + 1] = {
    let (powers, mut fives, mut at) = (powers::<{ MOST_PLACES + 1 }>(5), [(0, 0, 0); _], 0);
    while at <= MOST_PLACES {
        let moved = powers[at] << powers[at].leading_zeros();
        fives[at] = (moved, ((1 << 126) / moved as u128) as u64, powers[at].leading_zeros());
        at += 1;
    }
    fives
};

/// How many of eight bytes are digits, from the first on, and the number that those make.
#[inline(always)]
pub fn digits(word: &[u8; 8]) -> (usize, u64) {
    let values = u64::from_le_bytes(*word) ^ (0x30 * ONES);
    let length = ((values.wrapping_add(0x76 * ONES) | values) & (0x80 * ONES)).trailing_zeros() / 8;
    let pairs =
        values.unbounded_shl(64 - 8 * length).wrapping_mul(1 + (10 << 8)) >> 8 & 0x00FF_00FF_00FF_00FF;
    let fours = pairs.wrapping_mul(1 + (100 << 16)) >> 16 & 0x0000_FFFF_0000_FFFF;
    (length as usize, fours.wrapping_mul(1 + (10_000 << 32)) >> 32)
}

/// The same of sixteen bytes, as if zeros stood for all that follow the digits.
#[inline(always)]
fn sixteen_digits(text: &[u8; 16]) -> Option<(usize, u64)> {
    static FIRST: [[u8; 16]; 2] = [[u8::MAX; 16], [0; 16]];
    let values = u8x16::from(*text) - u8x16::splat(b'0');
    let length = (values.min(u8x16::splat(9)).simd_eq(values).to_bitmask() & 0xFFFF).trailing_ones() as usize;
    let both: u16x8 = cast(values & u8x16::from(*FIRST.as_flattened()[16 - length..].first_chunk()?));
    let pairs = (both * u16x8::splat(1 + (10 << 8))) >> 8_u32;
    let fours = cast::<u16x8, i16x8>(pairs).dot(i16x8::from([100, 1, 100, 1, 100, 1, 100, 1]));
    let [high, low] = cast::<_, [u64; 2]>(fours).map(|fours| fours.wrapping_mul(1 + (10_000 << 32)) >> 32);
    cfg!(target_endian = "little").then_some((length, high * TENS[8] + low))
}

/// The length and the nearest float of a number such as `-12.5` or `1.25E-3`. It has no answer for
/// rarer spellings, for very long or very small numbers, or near the end of the text.
#[inline]
pub fn plain_real(text: &[u8]) -> Option<(usize, f64)> {
    let text: &[u8; 48] = text.first_chunk()?;
    let word = |at: usize| text.get(at..)?.first_chunk().map(digits);
    let sign = usize::from(text[0] == b'-');
    let (length @ 1..5, whole) = word(sign)? else { return None };
    let [b'.', fraction @ ..] = &text[sign + length..] else { return None };
    let (count, first) = sixteen_digits(fraction.first_chunk()?)?;
    let (mut at, mut places) = (sign + length + 1 + count, 16_usize);
    let mut number = whole.checked_mul(TENS[8] * TENS[8])?.checked_add(first)?;
    if text[at].is_ascii_digit() {
        let (length @ ..8, more) = word(at)? else { return None };
        number = number.checked_mul(TENS[length])?.checked_add(more)?;
        (at, places) = (at + length, places + length);
    }
    match text[at..] {
        [b'E' | b'e', way, ..] => {
            at += 1 + usize::from(way == b'+' || way == b'-');
            let (length @ 1..4, power) = word(at)? else { return None };
            places =
                places.checked_add_signed(if way == b'-' { power as isize } else { -(power as isize) })?;
            at += length;
        }
        [b'A'..=u8::MAX, ..] => return None,
        _ => {}
    }
    let size = shifted(number, places)?;
    Some((at, f64::from_bits(size.to_bits() | (sign as u64) << 63)))
}

/// `number / 10^places`, rounded once. Only the fives need a division; the twos change the exponent.
#[inline(always)]
fn shifted(number: u64, places: usize) -> Option<f64> {
    let (&(divisor, inverse, down), up) = (FIVES.get(places)?, (number | 1).leading_zeros());
    // The quotient gets 62 or 63 bits, and the product with the inverse is at most one short of it.
    let number = u128::from(number << up);
    let short = ((number * u128::from(inverse)) >> 64) as u64;
    let rest = (number << 62) - u128::from(short) * u128::from(divisor);
    let quotient = short + u64::from(rest >= u128::from(divisor));
    // Its last bit tells the rounding that a rest was left.
    let marked = quotient | u64::from((rest != 0) & (rest != u128::from(divisor)));
    let twos = 1023 + u64::from(down) - 62 - u64::from(up) - places as u64;
    Some(marked as i64 as f64 * f64::from_bits(twos << 52))
}

#[cfg(test)]
mod tests {
    use super::plain_real;

    fn read(number: &str) -> Option<(usize, u64)> {
        plain_real(format!("{number},{:48}", "").as_bytes()).map(|(length, value)| (length, value.to_bits()))
    }

    #[test]
    fn numbers_have_the_bits_that_the_standard_library_gives_them() {
        let (mut random, mut answered) = (fastrand::Rng::with_seed(22), 0);
        for most_whole in [5, 9].into_iter().cycle().take(100_000) {
            let mut digits =
                |most: usize| (0..random.usize(..most)).map(|_| random.digit(10)).collect::<String>();
            let (whole, fraction) = (digits(most_whole), digits(24));
            let sign = random.choice(["", "-"]).unwrap();
            let power = random.choice(["", "", "E+00", "E+2", "E-003", "e-12", "E5", "E0", "E-300"]).unwrap();
            let number = format!("{sign}{whole}.{fraction}{power}");
            if let Some(found) = read(&number) {
                assert_eq!(found, (number.len(), number.parse::<f64>().unwrap().to_bits()), "{number}");
                answered += 1;
            }
        }
        assert!(answered > 15_000, "{answered}");
    }

    #[test]
    fn ties_go_to_the_even_float() {
        // 2^53 + 1 and 2^53 + 3 lie halfway between two floats; a last digit breaks the tie.
        for (number, wanted) in [
            ("9.007199254740993E+15", 9_007_199_254_740_992_f64),
            ("9.007199254740995E+15", 9_007_199_254_740_996.0),
            ("9.007199254740993001E+15", 9_007_199_254_740_994.0),
            ("1844.6744073709551615E+16", 18_446_744_073_709_551_616.0),
        ] {
            assert_eq!(read(number), Some((number.len(), wanted.to_bits())), "{number}");
        }
        assert_eq!(read("-0."), Some((3, (-0f64).to_bits())));
        assert_eq!([read("1.5D2"), read("15"), read(".5"), read("1.E")], [None; 4]);
    }
}
