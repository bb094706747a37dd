//! Sines, cosines and angles. They err by a unit or two in the last place, and take a third of
//! the time of the C library's, which round almost perfectly.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, PI};

use wide::f64x2;

/// A quarter turn in two parts. The first has so few bits that its multiples are exact.
const QUARTER: [f64; 2] = [1.570_796_326_734_125_6, 6.077_100_506_506_192e-11];
/// Added to a number, it leaves the nearest whole one in the lowest bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// Taylor's coefficients of (sin x − x) / x³ and (cos x − 1) / x², by falling powers of x².
const SERIES: [[f64; 2]; 8] = {
    let (mut series, mut at, mut term) = ([[0.0; 2]; 8], 0, 1.0);
    while at < 8 {
        let power = 2.0 * (at + 1) as f64;
        let cosine = -term / power;
        term = cosine / (power + 1.0);
        series[7 - at] = [term, cosine];
        at += 1;
    }
    series
};

/// The angles whose tangents are 0, 1/16, 2/16 … 1.
#[rustfmt::skip]
static SIXTEENTHS: [f64; 17] = [
    0.0, 0.06241880999595735, 0.12435499454676144, 0.18534794999569476, 0.24497866312686414,
    0.3028848683749714, 0.35877067027057225, 0.4124104415973873, 0.4636476090008061,
    0.5123894603107377, 0.5585993153435624, 0.6022873461349642, 0.6435011087932844, 0.6823165548747481,
    0.7188299996216245, 0.7531512809621944, FRAC_PI_4,
];

#[inline]
pub fn sin_cos(angle: f64) -> (f64, f64) {
    if !(-1e3..1e3).contains(&angle) {
        return angle.sin_cos();
    }
    let rounded = angle * FRAC_2_PI + ROUNDER;
    let (quarters, turned) = (rounded - ROUNDER, rounded.to_bits());
    let x = angle - quarters * QUARTER[0] - quarters * QUARTER[1];
    let square = f64x2::splat(x * x);
    let (fourth, pair) =
        (square * square, |at: usize| f64x2::from(SERIES[at]) * square + f64x2::from(SERIES[at + 1]));
    // In pairs, so that the processor need not wait for one product after the other.
    let sum = (pair(0) * fourth + pair(2)) * (fourth * fourth) + (pair(4) * fourth + pair(6));
    let start = f64x2::from([x, 1.0]);
    let both = (start + start * square * sum).to_array();
    let of = |turned: u64| f64::from_bits(both[turned as usize & 1].to_bits() ^ (turned & 2) << 62);
    (of(turned), of(turned + 1))
}

/// The angle from the x-axis to (x, y), within ±π.
#[inline]
pub fn atan2(y: f64, x: f64) -> f64 {
    let is_steep = y.abs() > x.abs();
    let [rise, run] = if is_steep { [x.abs(), y.abs()] } else { [y.abs(), x.abs()] };
    if !(run > 1e-100 && rise + run < 1e100) {
        return y.atan2(x);
    }
    let rounded = rise / run * 16.0 + ROUNDER;
    let near = (rounded - ROUNDER) / 16.0;
    let rest = (rise - near * run) / (run + near * rise);
    let square = rest * rest;
    let series =
        [1.0 / 9.0, -1.0 / 7.0, 1.0 / 5.0, -1.0 / 3.0].iter().fold(-1.0 / 11.0, |sum, it| sum * square + it);
    let flat = SIXTEENTHS[(rounded.to_bits() as usize & 31).min(16)] + (rest + rest * square * series);
    let octant = usize::from(is_steep) + 2 * usize::from(x < 0.0);
    let (from, way) = [(0.0, 1.0), (FRAC_PI_2, -1.0), (PI, -1.0), (FRAC_PI_2, 1.0)][octant];
    (from + way * flat).copysign(y)
}

#[inline]
pub fn tan(angle: f64) -> f64 {
    let (sin, cos) = sin_cos(angle);
    sin / cos
}

/// `rem_euclid`, without its division for a value that is at most one period out.
#[inline]
pub fn wrapped(value: f64, period: f64) -> f64 {
    match value {
        _ if value.abs() >= period => value.rem_euclid(period),
        _ if value < 0.0 => value + period,
        _ => value,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_agree_with_the_c_library() {
        let mut random = fastrand::Rng::with_seed(22);
        let marks = (-16..=16).map(|eighths| f64::from(eighths) * FRAC_PI_4);
        for angle in (0..20_000).map(|_| (random.f64() - 0.5) * 10f64.powi(random.i32(-6..5))).chain(marks) {
            let ((sin, cos), (y, x)) = (sin_cos(angle), angle.sin_cos());
            assert!((sin - y).abs() <= 5e-16 * y.abs() + 1e-22, "{angle}");
            assert!((cos - x).abs() <= 5e-16 * x.abs() + 1e-22, "{angle}");
            assert!((atan2(y, x) - y.atan2(x)).abs() <= 7e-16 * y.atan2(x).abs(), "{angle}");
        }
    }

    #[test]
    fn the_axes_have_their_exact_angles() {
        let values = [0.0, -0.0, 2.0, -2.0, f64::INFINITY];
        for (y, x) in values.into_iter().flat_map(|y| values.map(|x| (y, x))) {
            assert_eq!(atan2(y, x).to_bits(), y.atan2(x).to_bits(), "{y} {x}");
        }
        assert!(
            atan2(f64::NAN, 1.0).is_nan() && atan2(1.0, f64::NAN).is_nan() && sin_cos(f64::NAN).0.is_nan()
        );
    }
}
