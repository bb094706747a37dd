//! The designations of threads: metric, trapezoidal, unified, Whitworth and pipe threads.

use super::tokens::{decimal, digits, fraction};

/// Lengths are millimetres.
#[derive(Clone, Debug, PartialEq)]
pub struct Thread {
    /// As it was written.
    pub designation: String,
    pub major: f64,
    pub pitch: f64,
    /// Whether it is a nut's, where its class tells.
    pub inner: Option<bool>,
    /// How many features have it.
    pub count: Option<usize>,
    pub length: Option<f64>,
}

/// The coarse pitches of ISO 261, each up to this diameter.
#[rustfmt::skip]
const COARSE: [(f64, f64); 21] = [
    (1.2, 0.25), (1.4, 0.3), (1.8, 0.35), (2., 0.4), (2.5, 0.45), (3., 0.5), (3.5, 0.6), (4., 0.7), (4.5, 0.75), (5., 0.8),
    (7., 1.), (9., 1.25), (11., 1.5), (12., 1.75), (16., 2.), (22., 2.5), (27., 3.), (33., 3.5), (39., 4.), (45., 4.5), (52., 5.),
];

/// A pipe's size in inches; then the major diameter and the threads per inch of ISO 228, and of NPT.
const PIPES: [(f64, [(f64, f64); 2]); 10] = [
    (0.0625, [(7.723, 28.), (7.938, 27.)]),
    (0.125, [(9.728, 28.), (10.287, 27.)]),
    (0.25, [(13.157, 19.), (13.716, 18.)]),
    (0.375, [(16.662, 19.), (17.145, 18.)]),
    (0.5, [(20.955, 14.), (21.336, 14.)]),
    (0.75, [(26.441, 14.), (26.67, 14.)]),
    (1., [(33.249, 11.), (33.401, 11.5)]),
    (1.25, [(41.91, 11.), (42.164, 11.5)]),
    (1.5, [(47.803, 11.), (48.26, 11.5)]),
    (2., [(59.614, 11.), (60.325, 11.5)]),
];

/// The longer of two that start alike comes first.
const SERIES: [&str; 12] =
    ["UNJC", "UNJF", "UNEF", "UNC", "UNF", "UNS", "UNR", "UN", "BSW", "BSF", "NPTF", "NPT"];

/// The major diameter, the pitch, the side, and the rest of the text.
type Sizes<'a> = (f64, f64, Option<bool>, &'a str);

impl Thread {
    /// The thread that a text starts with, and the rest.
    pub fn at_start(text: &str) -> Option<(Self, &str)> {
        let (major, pitch, inner, rest) = metric(text).or_else(|| pipe(text)).or_else(|| unified(text))?;
        let rest = word(rest, "LH").or_else(|| word(rest, "RH")).unwrap_or(rest);
        let designation = text[..text.len() - rest.len()].into();
        Some((Self { designation, major, pitch, inner, count: None, length: None }, rest))
    }

    /// Whether a cylinder of this diameter can stand for the thread.
    pub fn suits(&self, diameter: f64) -> bool {
        (self.major - 1.35 * self.pitch - 0.05..=self.major + 0.05).contains(&diameter)
    }

    /// Whether it is one of the diameters that people draw: the major, a minor, or the tap drill's.
    pub fn is_drawn_as(&self, diameter: f64, is_inner: bool) -> bool {
        let depths: &[f64] = if is_inner { &[0.0, 1.0, 1.0825, 1.2269, 1.2806] } else { &[0.0, 1.2269] };
        self.inner.is_none_or(|inner| inner == is_inner)
            && depths.iter().any(|depth| (self.major - depth * self.pitch - diameter).abs() <= 0.06)
    }
}

fn gap(text: &str) -> &str {
    text.trim_start_matches([' ', '-'])
}

/// The rest after a word, which may follow blanks or a dash.
fn word<'a>(text: &'a str, wanted: &str) -> Option<&'a str> {
    let (start, rest) = gap(text).split_at_checked(wanted.len())?;
    (start.eq_ignore_ascii_case(wanted) && !rest.starts_with(char::is_alphabetic)).then_some(rest)
}

/// A class such as `6H`, `5g6g` or `2B`: whether it is a nut's, and the rest.
fn class<'a>(text: &'a str, nuts: &str, bolts: &str) -> (Option<bool>, &'a str) {
    let (mut inner, mut rest) = (None, gap(text));
    while let [b'1'..=b'9', letter, ..] = *rest.as_bytes()
        && (nuts.contains(char::from(letter)) || bolts.contains(char::from(letter)))
    {
        (inner, rest) = (Some(nuts.contains(char::from(letter))), &rest[2..]);
    }
    match rest.strip_prefix('/').map(|mate| (mate, digits(mate).0.len() == 1)) {
        _ if inner.is_none() || rest.starts_with(char::is_alphabetic) => (None, text),
        // `6H/6g` is the fit of both.
        Some((mate, true)) => (None, mate.trim_start_matches(|c: char| c.is_ascii_alphanumeric())),
        _ => (inner, rest),
    }
}

fn metric(text: &str) -> Option<Sizes<'_>> {
    let (prefix, rest) =
        ["Tr", "TR", "MF", "M", "m"].iter().find_map(|start| Some((*start, text.strip_prefix(start)?)))?;
    let (major, size) = decimal(rest.strip_prefix(' ').unwrap_or(rest)).filter(|found| found.0 >= 1.0)?;
    let coarse = COARSE.iter().find(|row| major <= row.0).map_or(6.0, |row| row.1);
    // In `M8×20` the second number is a length.
    let coarsest = if prefix.starts_with('T') { major / 2.0 } else { coarse };
    let stated = size
        .trim_start_matches(' ')
        .strip_prefix(['x', 'X', '×', '*'])
        .and_then(|rest| decimal(rest.trim_start_matches(' ')));
    let (pitch, rest) =
        stated.filter(|&(pitch, _)| pitch > 0.0 && pitch <= coarsest).unwrap_or((coarse, size));
    let (inner, rest) = class(rest, "GH", "cefgh");
    (prefix == "M" || rest.len() < size.len()).then_some((major, pitch, inner, rest))
}

fn pipe_sizes(size: f64, standard: usize) -> Option<(f64, f64)> {
    PIPES.iter().find(|row| row.0 == size).map(|row| (row.1[standard].0, 25.4 / row.1[standard].1))
}

/// `G1` is also a class, and is a thread only as `G1"` or `G 1`.
fn pipe(text: &str) -> Option<Sizes<'_>> {
    let size = ["G", "Rp", "Rc"].iter().find_map(|start| text.strip_prefix(start))?.trim_start_matches(' ');
    let (size, rest) = fraction(size).or_else(|| decimal(size))?;
    let (major, pitch) = pipe_sizes(size, 0)?;
    let rest = rest.strip_prefix('"').unwrap_or(rest);
    let outer = word(rest, "A").or_else(|| word(rest, "B"));
    Some((major, pitch, outer.map(|_| false), outer.unwrap_or(rest)))
}

fn unified(text: &str) -> Option<Sizes<'_>> {
    let unnumbered = text.strip_prefix('#').unwrap_or(text);
    let (size, rest) = fraction(unnumbered).or_else(|| decimal(unnumbered))?;
    let rest = rest.strip_prefix('"').unwrap_or(rest);
    let counted =
        rest.trim_start_matches(' ').strip_prefix('-').and_then(|rest| decimal(rest.trim_start_matches(' ')));
    let (per_inch, rest) = counted.unwrap_or((0.0, rest));
    let series = SERIES.iter().find_map(|series| Some((*series, word(rest, series)?)));
    // Without its series, only `1/4-20` and `#10-32` are beyond doubt.
    let is_plain = per_inch >= 4.0
        && per_inch.fract() == 0.0
        && (fraction(text).is_some() || text != unnumbered && size <= 12.0);
    let (series, rest) = series.or(is_plain.then_some(("", rest)))?;
    let is_numbered =
        size.fract() == 0.0 && (text != unnumbered || size > 1.0 && per_inch >= 24.0 || per_inch >= 56.0);
    let (major, pitch) = match series {
        "NPT" | "NPTF" => pipe_sizes(size, 1)?,
        _ if per_inch < 2.0 => return None,
        _ => (25.4 * if is_numbered { 0.06 + 0.013 * size } else { size }, 25.4 / per_inch),
    };
    let (inner, rest) = class(rest, "Bb", "Aa");
    Some((major, pitch, inner, rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn designations_give_the_standards_sizes() {
        let known = [
            ("M8", 8.0, 1.25, None),
            ("M8x1-6H", 8.0, 1.0, Some(true)),
            ("M 30 × 1.5 - 5g6g LH", 30.0, 1.5, Some(false)),
            ("Tr20x4", 20.0, 4.0, None),
            ("1/4-20 UNC", 6.35, 1.27, None),
            ("1 1/4-7 UNC-2A", 31.75, 25.4 / 7.0, Some(false)),
            ("#10-32 UNF-2B", 4.826, 25.4 / 32.0, Some(true)),
            ("1-8 UNC", 25.4, 3.175, None),
            ("G1/2 A", 20.955, 25.4 / 14.0, Some(false)),
            ("1/4-18 NPT", 13.716, 25.4 / 18.0, None),
        ];
        for (text, major, pitch, inner) in known {
            let (thread, rest) = Thread::at_start(text).unwrap();
            assert!((thread.major - major).abs() + (thread.pitch - pitch).abs() < 1e-9, "{thread:?}");
            assert_eq!((thread.inner, rest), (inner, ""), "{text}");
        }
        assert_eq!(Thread::at_start("M8x20").unwrap().1, "x20");
        assert!(
            ["m6", "G7", "34.98-35.02", "58-62 HRC", "#412"]
                .iter()
                .all(|text| Thread::at_start(text).is_none())
        );
    }
}
