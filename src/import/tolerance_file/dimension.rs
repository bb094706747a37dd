//! A size and its limits as they are written. What the numbers are may take the model to tell.

use super::cursor::Cursor;
use super::demands;
use super::tokens::{Figure, Sign, Token, Unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Diameter,
    Radius,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Dimension {
    /// The 4 of `4× Ø6.6`.
    pub count: Option<usize>,
    /// The name of a feature's size, where a word or `↧` says it.
    pub parameter: Option<String>,
    pub mark: Option<Mark>,
    /// The nominal, deviations or limits: up to three.
    pub figures: Vec<Figure>,
    /// One class, or a hole's and a shaft's.
    pub fits: Vec<String>,
    /// `maximum`, `minimum`, `theoretical`, `auxiliary` or `envelope_requirement`.
    pub modifier: Option<&'static str>,
    /// Of lengths that name none, where the file has said it.
    pub unit: Option<Unit>,
}

/// How the names of sizes end.
const PARAMETERS: [&str; 9] =
    ["width", "depth", "length", "height", "thickness", "diameter", "radius", "angle", "across_flats"];
const OTHER_NAMES: [(&str, &[&str]); 4] = [
    ("depth", &["deep", "dp", "tief", "tiefe"]),
    ("width", &["wide", "breit", "breite"]),
    ("length", &["long", "lg", "lang", "länge"]),
    ("across_flats", &["sw", "af", "hex"]),
];

impl Dimension {
    /// A nominal and nothing else.
    pub fn is_bare(&self) -> bool {
        self.fits.is_empty()
            && self.modifier.is_none()
            && matches!(self.figures[..], [Figure { sign: Sign::None, .. }])
    }

    /// Whether it could say by itself which size it is for. `M8` does, as a thread.
    pub fn may_have_nominal(&self) -> bool {
        match self.figures.first() {
            Some(first) => first.sign == Sign::None && first.value > 0.0,
            None => matches!(&self.fits[..], [class] if class.starts_with('M')),
        }
    }
}

/// The `4×` before a callout.
pub fn count(cursor: &mut Cursor) -> Option<usize> {
    cursor.attempt(|cursor| {
        let count =
            cursor.unsigned().filter(|figure| figure.unit.is_none() && figure.value.fract() == 0.0)?;
        let dash = |cursor: &mut Cursor| cursor.sign("-").filter(|_| cursor.sees(|next| next.sign("Ø")));
        cursor.sign("×").or_else(|| cursor.attempt(dash))?;
        // `1×45°` is a chamfer.
        let is_chamfer = cursor.sees(|next| {
            next.figure().filter(|angle| angle.unit == Some(Unit::Degree) && angle.value == 45.0)
        });
        (!is_chamfer).then_some(count.value as usize)
    })
}

/// The `(4×)` or `4 places` after one.
pub fn count_after(cursor: &mut Cursor) -> Option<usize> {
    cursor.attempt(|cursor| {
        let bracket = cursor.sign("(");
        let count = count(cursor).or_else(|| {
            let count = cursor.unsigned()?;
            cursor.word(&["places", "plcs", "pl", "holes"]).map(|_| count.value as usize)
        })?;
        let ends = if bracket.is_some() {
            cursor.sign(")").is_some()
        } else {
            matches!(cursor.peek(), None | Some(Token::Sign('\t')))
        };
        ends.then_some(count)
    })
}

pub fn parameter(cursor: &mut Cursor) -> Option<String> {
    if cursor.sign("↧").is_some() {
        return Some("depth".into());
    }
    cursor.attempt(|cursor| {
        let word = cursor.any_word()?.to_lowercase();
        if word == "across" {
            return cursor.word(&["flats"]).map(|_| "across_flats".into());
        }
        let other = OTHER_NAMES.iter().find(|(_, names)| names.contains(&&*word)).map(|known| known.0.into());
        other.or_else(|| PARAMETERS.iter().any(|end| word.ends_with(end)).then_some(word))
    })
}

pub fn mark(cursor: &mut Cursor) -> Option<Mark> {
    let round = |cursor: &mut Cursor| {
        cursor.word(&["S"]);
        cursor.sign("Ø").map(drop).or_else(|| cursor.word(&["dia", "d"]).map(drop))
    };
    let radius = |cursor: &mut Cursor| cursor.word(&["R", "SR"]).map(|_| Mark::Radius);
    cursor.attempt(round).map(|()| Mark::Diameter).or_else(|| radius(cursor))
}

/// A number that belongs to no count, hardness or roughness.
fn own_figure(cursor: &mut Cursor) -> Option<Figure> {
    if cursor.sees(demands::value_first) || cursor.sees(count_after) {
        return None;
    }
    cursor.figure()
}

/// A class or `±` shows that the number before it is a nominal.
fn limits_follow(cursor: &mut Cursor, signs: &[Sign]) -> bool {
    cursor.sees(Cursor::class)
        || cursor.sees(|next| next.figure().filter(|figure| signs.contains(&figure.sign)))
}

fn bound(cursor: &mut Cursor) -> Option<&'static str> {
    let word = cursor.word(&["max", "maximum", "min", "minimum"]).inspect(|_| cursor.skip("."));
    let is_upper =
        word.map(|word| word.starts_with("max")).or_else(|| cursor.sign("≤≥").map(|sign| sign == '≤'))?;
    Some(if is_upper { "maximum" } else { "minimum" })
}

/// `R5` is spelt like a class. It is a radius where limits follow, or no subject has a size for it.
fn radius(cursor: &mut Cursor, has_subject: bool) -> Option<Figure> {
    let value = cursor.class()?.strip_prefix('R')?.parse().ok()?;
    let is_radius =
        !has_subject || cursor.sees(own_figure) || cursor.sees(Cursor::class) || cursor.sees(bound);
    is_radius.then_some(Figure { value, sign: Sign::None, unit: None })
}

pub fn read(cursor: &mut Cursor, has_subject: bool) -> Option<Dimension> {
    let mut own = Dimension { count: count(cursor), unit: cursor.unit, ..Dimension::default() };
    own.parameter = parameter(cursor).inspect(|_| cursor.skip(":="));
    own.modifier = bound(cursor);
    let bracket = cursor.sign("([");
    own.mark = mark(cursor);
    let radius = cursor.attempt(|cursor| radius(cursor, has_subject).filter(|_| own.mark.is_none()));
    own.mark = own.mark.or(radius.map(|_| Mark::Radius));
    own.figures
        .extend(radius.or_else(|| {
            cursor.attempt(|cursor| own_figure(cursor).filter(|first| first.sign == Sign::None))
        }));
    let is_closed = bracket.is_some() && cursor.sign(")]").is_some();
    if is_closed && own.figures.len() == 1 {
        own.modifier = Some(if bracket == Some('[') { "theoretical" } else { "auxiliary" });
        return Some(own);
    }
    if let Some(class) = cursor.class() {
        let mate = cursor.attempt(|cursor| {
            // The hole's class comes first. After a shaft's, `N6` may as well be a grade of roughness.
            let is_hole = class.starts_with(char::is_uppercase);
            (cursor.sign("/-").is_some() || is_hole).then_some(())?;
            cursor.class().filter(|mate| mate.starts_with(char::is_uppercase) != is_hole)
        });
        own.fits = [class].into_iter().chain(mate).map(String::from).collect();
    }
    deviations(cursor, &mut own);
    let after = |cursor: &mut Cursor| bound(cursor).filter(|_| !cursor.sees(Cursor::figure));
    own.modifier = own.modifier.or_else(|| cursor.attempt(after));
    own.modifier = own.modifier.or_else(|| cursor.sign("Ⓔ").map(|_| "envelope_requirement"));
    own.modifier = own.modifier.or_else(|| cursor.word(&["basic", "bsc"]).map(|_| "theoretical"));
    own.modifier = own.modifier.or_else(|| cursor.word(&["ref"]).map(|_| "auxiliary"));
    // In `8 P9 depth 4` the word belongs to the next size.
    let named_after = |cursor: &mut Cursor| {
        let name = parameter(cursor).filter(|_| own.parameter.is_none())?;
        let is_last =
            matches!(cursor.peek(), None | Some(Token::Sign('\t' | '×'))) && !cursor.sees(Cursor::figure);
        is_last.then_some(name)
    };
    let named = if cursor.peek() == Some(&Token::Sign('\t')) { None } else { cursor.attempt(named_after) };
    own.parameter = own.parameter.or(named);
    own.count = own.count.or_else(|| count_after(cursor));
    (!own.figures.is_empty() || !own.fits.is_empty()).then_some(own)
}

/// Adds the numbers that follow the nominal or the class, up to where another size begins.
fn deviations(cursor: &mut Cursor, own: &mut Dimension) {
    let most = own.figures.len() + 2;
    while own.figures.len() < most && own.figures.last().is_none_or(|last| last.sign != Sign::Both) {
        let is_first = own.figures.len() + 2 == most;
        let next = cursor.attempt(|cursor| {
            cursor.skip("(");
            let joined = cursor.sign("/…").is_some() || cursor.word(&["to"]).is_some();
            mark(cursor).filter(|_| !joined).map_or(Some(()), |_| None)?;
            let figure = own_figure(cursor)?;
            // In `8 0.2 -0.1` a deviation follows a deviation, and after a class it follows a nominal.
            let signs: &[Sign] =
                if is_first && own.fits.is_empty() { &[Sign::Both] } else { &[Sign::Both, Sign::One] };
            let is_small = !own.fits.is_empty() && figure.value < 1.0;
            let is_nominal =
                figure.sign == Sign::None && !joined && !is_small && limits_follow(cursor, signs);
            (!is_nominal).then_some(figure)
        });
        let Some(figure) = next else { break };
        own.figures.push(figure);
    }
}
