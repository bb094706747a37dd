//! A line as numbers with their units, words and signs. Blanks between them are optional.

use super::Thread;
use crate::part::fit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Millimetre,
    Micrometre,
    Inch,
    Thou,
    Microinch,
    Degree,
    Minute,
    Second,
    /// `"`: inches on a length, and seconds on an angle.
    Quote,
}

/// The first name of each is how it is written.
const UNITS: [(Unit, &[&str]); 9] = [
    (Unit::Millimetre, &["mm", "millimetre", "millimetres", "millimeter", "millimeters"]),
    (Unit::Micrometre, &["µm", "um", "µ", "my", "micron", "microns"]),
    (Unit::Inch, &["inch", "in", "inches", "zoll"]),
    (Unit::Thou, &["thou", "mil", "mils"]),
    (Unit::Microinch, &["µin", "uin", "microinch"]),
    (Unit::Degree, &["°", "deg", "degree", "degrees", "grad"]),
    (Unit::Minute, &["'", "arcmin", "minutes"]),
    (Unit::Second, &["arcsec", "sec", "seconds"]),
    (Unit::Quote, &["\""]),
];

impl Unit {
    pub fn named(name: &str) -> Option<Self> {
        UNITS
            .iter()
            .find(|(_, names)| names.iter().any(|own| own.eq_ignore_ascii_case(name)))
            .map(|known| known.0)
    }

    /// One of the two that drawings are in.
    pub fn of_lengths(name: &str) -> Option<Self> {
        Self::named(name).filter(|unit| matches!(unit, Self::Millimetre | Self::Inch))
    }

    pub fn symbol(self) -> &'static str {
        UNITS.iter().find(|known| known.0 == self).map_or("", |known| known.1[0])
    }

    pub fn is_angular(self) -> bool {
        self.millimetres().is_none()
    }

    pub fn millimetres(self) -> Option<f64> {
        match self {
            Self::Millimetre => Some(1.0),
            Self::Micrometre => Some(1e-3),
            Self::Inch | Self::Quote => Some(25.4),
            Self::Thou => Some(0.0254),
            Self::Microinch => Some(25.4e-6),
            Self::Degree | Self::Minute | Self::Second => None,
        }
    }

    pub fn degrees(self) -> Option<f64> {
        match self {
            Self::Degree => Some(1.0),
            Self::Minute => Some(1.0 / 60.0),
            Self::Second | Self::Quote => Some(1.0 / 3600.0),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    None,
    /// `+` or `-`.
    One,
    Both,
}

/// A number as it is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Figure {
    pub value: f64,
    pub sign: Sign,
    pub unit: Option<Unit>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Token<'a> {
    Figure(Figure),
    Word(&'a str),
    /// What is spelt like an ISO 286 class. `R5` and `M6` may yet be a radius and a thread.
    Class(&'a str),
    Thread(Thread),
    /// Any other character. A tab parts two cells.
    Sign(char),
}

/// The tokens, each with the place where it starts.
pub fn of(text: &str, unit: Option<Unit>) -> Vec<(usize, Token<'_>)> {
    let (mut tokens, mut rest) = (Vec::new(), text);
    loop {
        rest = rest.trim_start_matches(|c: char| c != '\t' && c.is_whitespace());
        let at = text.len() - rest.len();
        let follows_digit = text[..at].ends_with(|c: char| c.is_ascii_digit() || c == '"');
        let Some((token, after)) = token(rest, follows_digit, unit) else { return tokens };
        if token != Token::Sign('\t') || !matches!(tokens.last(), Some((_, Token::Sign('\t')))) {
            tokens.push((at, token));
        }
        rest = after;
    }
}

fn is_letter(c: char) -> bool {
    c.is_alphabetic() && c < '\u{2000}' && c != 'Ø' || c == '_'
}

fn letters(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c| !is_letter(c)).unwrap_or(text.len()))
}

pub fn digits(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()))
}

fn token(text: &str, follows_digit: bool, unit: Option<Unit>) -> Option<(Token<'_>, &str)> {
    let first = text.chars().next()?;
    let after_first = &text[first.len_utf8()..];
    let (word, after_word) = letters(text);
    let (grade, after_grade) = digits(after_word);
    let class = &text[..word.len() + grade.len()];
    let is_class = fit::Class::parse(class).is_some()
        && after_grade.strip_prefix('.').is_none_or(|rest| digits(rest).0.is_empty());
    let thread = Thread::at_start(text).filter(|(_, rest)| !is_class || rest.len() < after_grade.len());
    Some(match first {
        _ if thread.is_some() => thread.map(|(thread, rest)| (Token::Thread(thread), rest))?,
        'x' | 'X' if follows_digit || word.len() == 1 && !is_class => (Token::Sign('×'), after_first),
        '*' => (Token::Sign('×'), after_first),
        '/' if after_first.starts_with('/') => (Token::Sign('∥'), &text[2..]),
        '.' if after_first.starts_with('.') => (Token::Sign('…'), text.trim_start_matches('.')),
        '↗' if after_first.starts_with('↗') => (Token::Sign('⌰'), &after_first['↗'.len_utf8()..]),
        _ if is_class => (Token::Class(class), after_grade),
        _ if !word.is_empty() => (Token::Word(word), after_word),
        _ => figure(text, unit)
            .map_or((Token::Sign(first), after_first), |(own, rest)| (Token::Figure(own), rest)),
    })
}

/// Such as `35`, `.005` and `5E-03`. In `35e8` the letter starts a class.
pub fn decimal(text: &str) -> Option<(f64, &str)> {
    let mut rest = digits(text).1;
    if let Some(fraction) = rest.strip_prefix('.').filter(|fraction| !fraction.starts_with('.')) {
        rest = digits(fraction).1;
    }
    if let Some((power, after)) =
        rest.strip_prefix(['e', 'E']).and_then(|rest| rest.strip_prefix(['+', '-'])).map(digits)
    {
        rest = if power.is_empty() { rest } else { after };
    }
    let value = text[..text.len() - rest.len()].parse().ok().filter(|value: &f64| *value < 1e9)?;
    Some((value, rest))
}

/// A fraction of an inch, such as `3/8` or `1 1/4`.
pub fn fraction(text: &str) -> Option<(f64, &str)> {
    fn proper(text: &str) -> Option<(f64, &str)> {
        let (above, rest) = digits(text);
        let (below, rest) = digits(rest.strip_prefix('/')?);
        let (above, below) = (above.parse::<u8>().ok()?, below.parse::<u8>().ok()?);
        (above % 2 == 1 && above < below && below.is_power_of_two())
            .then(|| (f64::from(above) / f64::from(below), rest))
    }
    proper(text).or_else(|| {
        let (whole, rest) = digits(text);
        let (part, rest) = proper(rest.strip_prefix([' ', '-'])?)?;
        Some((f64::from(whole.parse::<u8>().ok()?) + part, rest))
    })
}

fn unit_after(text: &str, sign: Sign) -> Option<(Unit, &str)> {
    let text = text.trim_start_matches(' ');
    let (name, rest) = match letters(text) {
        ("", _) => text.split_at_checked(text.chars().next()?.len_utf8())?,
        found => found,
    };
    match name {
        // `10 min` is a bound, and `±0.1 in assembly` no inch.
        "min" if sign != Sign::None => Some((Unit::Minute, rest)),
        "in" if rest.strip_prefix(' ').is_some_and(|next| letters(next).0.len() > 2) => None,
        _ => Some((Unit::named(name)?, rest)),
    }
}

fn figure(text: &str, usual: Option<Unit>) -> Option<(Figure, &str)> {
    let sign = match text.chars().next()? {
        '±' => Sign::Both,
        '+' | '-' => Sign::One,
        _ => Sign::None,
    };
    let unsigned = text.strip_prefix(['±', '+', '-']).unwrap_or(text).trim_start_matches(' ');
    let is_fraction = |(_, rest): &(f64, &str)| {
        unit_after(rest, sign)
            .map(|found| found.0)
            .or(usual)
            .is_some_and(|unit| matches!(unit, Unit::Inch | Unit::Quote | Unit::Degree))
    };
    let (mut value, rest) = fraction(unsigned).filter(is_fraction).or_else(|| decimal(unsigned))?;
    let (unit, mut rest) = unit_after(rest, sign).map_or((None, rest), |(unit, rest)| (Some(unit), rest));
    // Minutes and seconds that follow, as in 30°15'20".
    if let Some(whole) = unit.filter(|unit| unit.is_angular()).and_then(Unit::degrees) {
        let mut last = whole;
        while let Some((part, after)) = decimal(rest.trim_start_matches(' '))
            && let Some((finer, after)) = unit_after(after, Sign::One)
            && let Some(share) = finer.degrees().filter(|&share| share < last)
        {
            (value, last, rest) = (value + part * share / whole, share, after);
        }
    }
    Some((Figure { value: if text.starts_with('-') { -value } else { value }, sign, unit }, rest))
}
