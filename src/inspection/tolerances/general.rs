//! General tolerances, for what has none of its own: ISO 2768 and its forerunner DIN 7168.

use std::fmt;
use std::str::FromStr;

use crate::error::Error;

/// A class of general tolerances, parsed from a note such as `ISO 2768-mK` or `DIN 7168-m-S`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GeneralTolerance {
    standard: &'static str,
    sizes: Option<&'static Sizes>,
    forms: Option<&'static Forms>,
}

/// Deviations to either side, by the ranges of [`LENGTHS`], [`EDGES`] and [`LEGS`].
#[derive(Debug, PartialEq)]
struct Sizes {
    class: &'static str,
    lengths: &'static [f64],
    edges: &'static [f64],
    minutes: [f64; 5],
}

#[derive(Debug, PartialEq)]
struct Forms {
    class: &'static str,
    /// The upper end of each range of length, and the tolerance in it.
    flatness: &'static [(f64, f64)],
    symmetry: &'static [(f64, f64)],
    runout: f64,
}

/// Neither standard covers smaller sizes.
const SMALLEST: f64 = 0.5;
const ANY: f64 = f64::INFINITY;
/// The standard gives no value here.
const NONE: f64 = 0.0;
const LENGTHS: [f64; 12] = [3., 6., 30., 120., 400., 1e3, 2e3, 4e3, 8e3, 12e3, 16e3, 20e3];
const EDGES: [f64; 5] = [3., 6., 30., 120., 400.];
const LEGS: [f64; 5] = [10., 50., 120., 400., ANY];

#[rustfmt::skip]
const ISO_SIZES: [Sizes; 4] = [
    Sizes { class: "f", lengths: &[0.05, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5], edges: &[0.2, 0.5, 1., 1., 1.], minutes: [60., 30., 20., 10., 5.] },
    Sizes { class: "m", lengths: &[0.1, 0.1, 0.2, 0.3, 0.5, 0.8, 1.2, 2.], edges: &[0.2, 0.5, 1., 1., 1.], minutes: [60., 30., 20., 10., 5.] },
    Sizes { class: "c", lengths: &[0.2, 0.3, 0.5, 0.8, 1.2, 2., 3., 4.], edges: &[0.4, 1., 2., 2., 2.], minutes: [90., 60., 30., 15., 10.] },
    Sizes { class: "v", lengths: &[NONE, 0.5, 1., 1.5, 2.5, 4., 6., 8.], edges: &[0.4, 1., 2., 2., 2.], minutes: [180., 120., 60., 30., 20.] },
];

#[rustfmt::skip]
const DIN_SIZES: [Sizes; 4] = [
    Sizes { class: "f", lengths: &[0.05, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.8], edges: &[0.2, 0.5, 1., 2., 4.], minutes: [60., 30., 20., 10., 5.] },
    Sizes { class: "m", lengths: &[0.1, 0.1, 0.2, 0.3, 0.5, 0.8, 1.2, 2., 3., 4., 5., 6.], edges: &[0.2, 0.5, 1., 2., 4.], minutes: [60., 30., 20., 10., 5.] },
    Sizes { class: "g", lengths: &[0.15, 0.2, 0.5, 0.8, 1.2, 2., 3., 4., 5., 6., 7., 8.], edges: &[0.2, 1., 2., 4., 8.], minutes: [90., 50., 25., 15., 10.] },
    Sizes { class: "sg", lengths: &[NONE, 0.5, 1., 1.5, 2., 3., 4., 6., 8., 10., 12., 12.], edges: &[0.2, 1., 2., 4., 8.], minutes: [180., 120., 60., 30., 20.] },
];

#[rustfmt::skip]
const ISO_FORMS: [Forms; 3] = [
    Forms { class: "H", flatness: &[(10., 0.02), (30., 0.05), (100., 0.1), (300., 0.2), (1e3, 0.3), (3e3, 0.4)], symmetry: &[(3e3, 0.5)], runout: 0.1 },
    Forms { class: "K", flatness: &[(10., 0.05), (30., 0.1), (100., 0.2), (300., 0.4), (1e3, 0.6), (3e3, 0.8)], symmetry: &[(300., 0.6), (1e3, 0.8), (3e3, 1.)], runout: 0.2 },
    Forms { class: "L", flatness: &[(10., 0.1), (30., 0.2), (100., 0.4), (300., 0.8), (1e3, 1.2), (3e3, 1.6)], symmetry: &[(100., 0.6), (300., 1.), (1e3, 1.5), (3e3, 2.)], runout: 0.5 },
];

#[rustfmt::skip]
const DIN_FORMS: [Forms; 4] = [
    Forms { class: "R", flatness: &[(6., 0.004), (30., 0.01), (120., 0.02), (400., 0.04), (1e3, 0.07), (2e3, 0.1)], symmetry: &[(ANY, 0.3)], runout: 0.1 },
    Forms { class: "S", flatness: &[(6., 0.008), (30., 0.02), (120., 0.04), (400., 0.08), (1e3, 0.15), (2e3, 0.2), (4e3, 0.3), (8e3, 0.4)], symmetry: &[(ANY, 0.5)], runout: 0.2 },
    Forms { class: "T", flatness: &[(6., 0.025), (30., 0.06), (120., 0.12), (400., 0.25), (1e3, 0.4), (2e3, 0.6), (4e3, 0.9), (8e3, 1.2), (ANY, 1.8)], symmetry: &[(ANY, 1.)], runout: 0.5 },
    Forms { class: "U", flatness: &[(6., 0.1), (30., 0.25), (120., 0.5), (400., 1.), (1e3, 1.5), (2e3, 2.5), (4e3, 3.5), (8e3, 5.), (ANY, 7.)], symmetry: &[(ANY, 2.)], runout: 1. },
];

impl GeneralTolerance {
    /// How far a length or diameter may deviate to either side.
    pub(crate) fn length(&self, nominal: f64) -> Option<f64> {
        for_size(&LENGTHS, self.sizes?.lengths, nominal)
    }

    /// The same for the radius or chamfer that breaks an edge.
    pub(crate) fn edge(&self, nominal: f64) -> Option<f64> {
        for_size(&EDGES, self.sizes?.edges, nominal)
    }

    /// The same in degrees, for an angle whose shorter leg is this long.
    pub(crate) fn angle(&self, leg: f64) -> Option<f64> {
        in_range(LEGS.into_iter().zip(self.sizes?.minutes), leg).map(|minutes| minutes / 60.0)
    }

    /// The flatness of a face whose longer side is this long.
    pub(crate) fn flatness(&self, length: f64) -> Option<f64> {
        in_range(self.forms?.flatness.iter().copied(), length)
    }

    pub(crate) fn symmetry(&self, length: f64) -> Option<f64> {
        in_range(self.forms?.symmetry.iter().copied(), length)
    }

    pub(crate) fn runout(&self) -> Option<f64> {
        Some(self.forms?.runout)
    }
}

/// What a measured size may be off by and still count as the end of its range.
const SLACK: f64 = 5e-4;

fn for_size(ends: &[f64], values: &[f64], nominal: f64) -> Option<f64> {
    in_range(ends.iter().copied().zip(values.iter().copied()), nominal)
        .filter(|_| nominal >= SMALLEST - SLACK)
}

fn in_range(mut ranges: impl Iterator<Item = (f64, f64)>, size: f64) -> Option<f64> {
    ranges.find(|&(end, _)| size <= end + SLACK).map(|(_, value)| value).filter(|&value| value != NONE)
}

impl FromStr for GeneralTolerance {
    type Err = Error;

    fn from_str(note: &str) -> Result<Self, Error> {
        let parse = || {
            let plain = note.to_lowercase();
            let (prefix, number, rest) =
                ["2768", "7168"].iter().find_map(|n| plain.split_once(n).map(|(a, b)| (a, *n, b)))?;
            let letters = |text: &str| text.chars().filter(|c| c.is_alphanumeric()).collect::<String>();
            let (standard, all_sizes, all_forms): (_, &[Sizes], &[Forms]) = match (&*letters(prefix), number)
            {
                ("" | "iso" | "diniso" | "eniso" | "dineniso" | "din", "2768") => {
                    ("ISO 2768", &ISO_SIZES, &ISO_FORMS)
                }
                ("" | "din", "7168") => ("DIN 7168", &DIN_SIZES, &DIN_FORMS),
                _ => return None,
            };
            // The number of the standard's part says nothing that the class does not.
            let classes = letters(rest);
            let classes = classes.strip_prefix(['1', '2']).unwrap_or(&classes);
            let sizes = all_sizes.iter().find(|sizes| classes.starts_with(sizes.class));
            let forms = match &classes[sizes.map_or(0, |sizes| sizes.class.len())..] {
                "" if sizes.is_some() => None,
                class => Some(all_forms.iter().find(|forms| forms.class.eq_ignore_ascii_case(class))?),
            };
            Some(Self { standard, sizes, forms })
        };
        parse().ok_or_else(|| {
            Error::malformed(format!(
                "`{note}` is no general tolerance; expected ISO2768- with f, m, c or v and perhaps H, K or L, \
                 or DIN7168- with f, m, g or sg and perhaps R, S, T or U"
            ))
        })
    }
}

impl fmt::Display for GeneralTolerance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sizes, forms) = (self.sizes.map_or("", |s| s.class), self.forms.map_or("", |s| s.class));
        write!(f, "{}-{sizes}{forms}", self.standard)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn class(note: &str) -> GeneralTolerance {
        note.parse().unwrap()
    }

    #[test]
    fn notes_are_read_as_drawings_spell_them() {
        let notes = ["ISO2768-m", "DIN ISO 2768-1 mK", "iso 2768 – fH", "DIN 7168-sg-S", "DIN7168-S"];
        let read = ["ISO 2768-m", "ISO 2768-mK", "ISO 2768-fH", "DIN 7168-sgS", "DIN 7168-S"];
        assert_eq!(notes.map(|note| class(note).to_string()), read);
        for note in ["", "ISO2768", "ISO2768-g", "DIN7168-c", "ISO2768-mS", "ISO7168-m", "ISO 22768-m"] {
            assert!(note.parse::<GeneralTolerance>().is_err(), "{note}");
        }
    }

    #[test]
    fn ranges_include_their_upper_end_and_stop_where_the_standard_does() {
        let medium = class("ISO2768-mK");
        let lengths = [0.4, 0.5, 30.000_000_1, 30.01, 4000.0, 4001.0].map(|size| medium.length(size));
        assert_eq!(lengths, [None, Some(0.1), Some(0.2), Some(0.3), Some(2.0), None]);
        assert_eq!(
            (medium.edge(5.0), medium.angle(20.0), medium.flatness(80.0)),
            (Some(0.5), Some(0.5), Some(0.2))
        );
        assert_eq!((class("ISO2768-v").length(2.0), class("ISO2768-m").runout()), (None, None));
    }

    #[test]
    fn the_two_standards_differ_in_the_coarse_classes() {
        assert_eq!([class("ISO2768-c").length(5.0), class("DIN7168-g").length(5.0)], [Some(0.3), Some(0.2)]);
        assert_eq!(
            [class("ISO2768-v").length(200.0), class("DIN7168-sg").length(200.0)],
            [Some(2.5), Some(2.0)]
        );
    }
}
