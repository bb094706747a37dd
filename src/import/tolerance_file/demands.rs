//! What a line demands after its subject: sizes, threads, frames, datums, roughness and hardness.

use super::cursor::Cursor;
use super::tokens::{Figure, Sign, Token, Unit};
use super::{Demand, Thread, dimension};
use crate::part::Tolerance;
use crate::text::short_number;

pub const EXPECTED: &str = "expected a fit such as h6, limits such as ±0.1 or +0.2/0, a thread, `datum A`, `Ra 0.8`, \
                            `58 HRC`, or a geometric tolerance such as `flatness 0.05`";
/// Stands for a cell that a spreadsheet has made a date.
pub const DATE: &str = "DATE";

const ROUGHNESS: [&str; 5] = ["Ra", "Rz", "Rt", "Rmax", "Rq"];
const HARDNESS: [&str; 6] = ["HRC", "HRB", "HRA", "HV", "HB", "HBW"];
/// The ISO 1101 name, its symbols, and its other names.
const GEOMETRIC: [(&str, &str, &[&str]); 15] = [
    ("straightness", "⏤", &["geradheit"]),
    ("flatness", "⏥▱", &["ebenheit"]),
    ("roundness", "○◯", &["circularity", "rundheit"]),
    ("cylindricity", "⌭", &["zylinderform"]),
    ("line_profile", "⌒", &["linienform"]),
    ("surface_profile", "⌓", &["profile", "flächenform"]),
    ("parallelism", "∥⫽‖", &["parallel", "parallelität"]),
    ("perpendicularity", "⊥⟂", &["perpendicular", "rechtwinkligkeit"]),
    ("angularity", "∠", &["neigung"]),
    ("position", "⌖⊕", &["true_position", "pos"]),
    ("concentricity", "◎", &["konzentrizität"]),
    ("coaxiality", "", &["koaxialität"]),
    ("symmetry", "⌯≡", &["symmetrie"]),
    ("circular_runout", "↗", &["runout", "run_out", "circular_run_out", "rundlauf", "planlauf"]),
    ("total_runout", "⌰", &["total_run_out", "gesamtlauf"]),
];
/// A frame's modifiers: the symbol, the letter in brackets, and other names.
const MODIFIERS: [(&str, &str, &str, &[&str]); 5] = [
    ("maximum_material_requirement", "Ⓜⓜ", "M", &["MMC", "MMR", "MMB"]),
    ("least_material_requirement", "Ⓛⓛ", "L", &["LMC", "LMR", "LMB"]),
    ("free_state", "Ⓕ", "F", &[]),
    ("tangent_plane", "Ⓣ", "T", &[]),
    ("", "Ⓢ", "S", &["RFS"]),
];
/// Words that add nothing to what follows or stands before them.
const FILLERS: [&str; 15] = [
    "thru",
    "through",
    "and",
    "typ",
    "tol",
    "tolerance",
    "fit",
    "thread",
    "tap",
    "roughness",
    "hardness",
    "harden",
    "hardened",
    "gehärtet",
    "size",
];
/// Words that would change a limit, and so are never passed over.
const WEIGHTY: [&str; 16] = [
    "in", "m", "cm", "ft", "rad", "mrad", "gon", "micro", "mikro", "mu", "mm", "max", "min", "per", "not",
    "plus",
];

#[derive(Default)]
pub struct Read {
    pub demands: Vec<Demand>,
    pub warnings: Vec<String>,
    /// Words stand before the first demand. They may be an id that is misspelt.
    pub opens_with_words: bool,
}

pub fn unreadable(text: &str) -> String {
    match text.split_whitespace().collect::<Vec<_>>().join(" ") {
        text if text.is_empty() => EXPECTED.into(),
        text => format!("`{}` is no requirement; {EXPECTED}", shortened(&text)),
    }
}

pub fn taken_as_remark(text: &str) -> String {
    format!("`{}` is taken as a remark", shortened(text))
}

fn shortened(text: &str) -> String {
    text.char_indices().nth(60).map_or(text.into(), |(end, _)| format!("{}…", &text[..end]))
}

/// Whether a text has nothing that only a requirement has. `rev B2` and `A4` are no fits.
pub fn is_prose(text: &str) -> bool {
    let mut cursor = Cursor::new(text.trim(), None);
    if matches!(cursor.peek(), Some(Token::Figure(_)))
        && text.split_whitespace().all(|word| !word.contains(char::is_alphabetic))
    {
        return false;
    }
    // A title may mention a diameter or a thread, but only a callout starts with one.
    let starts_callout = |cursor: &mut Cursor| {
        dimension::count(cursor);
        let diameter = cursor.attempt(|next| next.sign("Ø").and_then(|_| next.figure())).map(drop);
        diameter.or_else(|| cursor.take(|token| matches!(token, Token::Thread(_)).then_some(())))
    };
    if cursor.sees(starts_callout) {
        return false;
    }
    while let Some(token) = cursor.peek().cloned() {
        let is_telling = match token {
            Token::Figure(figure) => {
                figure.sign == Sign::Both
                    || figure.sign == Sign::One && figure.value.abs() < 1.0 && figure.value != 0.0
            }
            Token::Class(class) => class
                .trim_start_matches(char::is_alphabetic)
                .parse()
                .is_ok_and(|grade: u8| (5..=13).contains(&grade)),
            Token::Sign(sign) => sign == '±',
            _ => false,
        };
        let is_valued = |cursor: &mut Cursor| {
            kind(cursor)
                .map(drop)
                .or_else(|| cursor.word(&ROUGHNESS).or_else(|| cursor.word(&HARDNESS)).map(drop))?;
            dimension::mark(cursor);
            cursor.figure()
        };
        if is_telling || cursor.sees(is_valued) || cursor.sees(value_first) {
            return false;
        }
        cursor.at += 1;
    }
    true
}

/// Whether a remark is all requirement, as where a row has slipped by a column.
pub fn is_requirement(text: &str) -> bool {
    let limits = |demand: &Demand| !matches!(demand, Demand::Dimension(own) if own.is_bare());
    !is_prose(text)
        && read(text, None, true).is_ok_and(|read| !read.opens_with_words && read.demands.iter().any(limits))
}

pub fn read(text: &str, unit: Option<Unit>, has_subject: bool) -> Result<Read, String> {
    let (mut cursor, mut read) = (Cursor::new(text, unit), Read::default());
    let mut follows_times = false;
    while let Some(token) = cursor.peek().cloned() {
        if let Token::Sign('\t' | ':' | ')' | '&' | '√' | '▽' | '×' | '⌴' | '⌵') = token {
            follows_times |= token == Token::Sign('×');
            cursor.at += 1;
        } else if let Some(demand) = demand(&mut cursor, has_subject)? {
            // The 12 of `Ø6 H7 × 12` is left to the general tolerance.
            let is_aside = matches!(&demand, Demand::Dimension(own) if own.is_bare() && (follows_times || own.parameter.is_some()) && !read.demands.is_empty());
            read.demands.extend((!is_aside).then_some(demand));
            follows_times = false;
        } else if cursor.word(&FILLERS).is_none() && cursor.sign("(").is_none() {
            remark(&mut cursor, &mut read)?;
        }
    }
    Ok(read)
}

/// Passes over words to the end of their cell, unless they may be meant as a requirement.
fn remark(cursor: &mut Cursor, read: &mut Read) -> Result<(), String> {
    let (starts_cell, first) = (cursor.starts_cell(), cursor.peek().cloned());
    let text = cursor.rest_of_cell();
    let Some(Token::Word(word)) = first else { return Err(unreadable(text)) };
    let lower = word.to_lowercase();
    let has_number = text.contains(|c: char| c.is_ascii_digit());
    let names = GEOMETRIC.iter().map(|known| known.0).chain(["runout", "datum"]);
    let meant = names
        .filter(|name| strsim::damerau_levenshtein(name, &lower) <= name.len() / 4)
        .min_by_key(|name| strsim::levenshtein(name, &lower));
    let is_short = text.split_whitespace().count() <= 2;
    let is_measure = ROUGHNESS.iter().chain(&HARDNESS).any(|name| name.eq_ignore_ascii_case(word));
    let is_letters = word.len() <= 2 && (has_number || text == word && word != lower && word != "OK");
    match meant {
        _ if text == DATE => {
            return Err(
                "the spreadsheet has made a date of a cell; format it as text and type it again".into()
            );
        }
        Some(name) if name == lower && (has_number || is_short) => {
            return Err(format!("expected one value after `{word}`"));
        }
        Some(name) if has_number || is_short => {
            return Err(format!("`{text}` is no requirement; is {name} meant?"));
        }
        _ if is_measure
            || is_letters
            || !starts_cell
                && (WEIGHTY.iter().any(|own| *own == lower || own.len() > 4 && lower.starts_with(own))
                    || !is_prose(text)) =>
        {
            return Err(unreadable(text));
        }
        _ => {}
    }
    read.opens_with_words |= read.demands.is_empty();
    read.warnings.extend((!starts_cell || !is_prose(text)).then(|| taken_as_remark(text)));
    Ok(())
}

fn demand(cursor: &mut Cursor, has_subject: bool) -> Result<Option<Demand>, String> {
    let tolerance = match cursor.attempt(surface) {
        Some(found) => Some(found?),
        None => cursor.attempt(frame).transpose()?,
    };
    Ok(tolerance
        .map(|tolerance| Demand::Tolerance(Box::new(tolerance)))
        .or_else(|| cursor.attempt(datum).map(Demand::Datum))
        .or_else(|| cursor.attempt(thread).map(Demand::Thread))
        .or_else(|| cursor.attempt(|cursor| dimension::read(cursor, has_subject)).map(Demand::Dimension)))
}

fn letters(cursor: &mut Cursor) -> Option<String> {
    let is_label = |word: &&str| word.len() <= 2 && word.bytes().all(|byte| byte.is_ascii_alphabetic());
    // A letter X before a number was taken for a times sign.
    cursor
        .attempt(|cursor| cursor.any_word().filter(is_label).map(str::to_ascii_uppercase))
        .or_else(|| cursor.sign("×").map(|_| "X".into()))
}

fn datum(cursor: &mut Cursor) -> Option<String> {
    if cursor.word(&["datum", "bezug"]).is_some() {
        cursor.skip(":=");
        return letters(cursor);
    }
    cursor.sign("[-")?;
    letters(cursor).filter(|_| cursor.sign("]-").is_some())
}

fn thread(cursor: &mut Cursor) -> Option<Thread> {
    let count = dimension::count(cursor);
    let is_named = cursor.word(&["thread", "tap", "gewinde"]).is_some();
    let own =
        cursor.take(|token| if let Token::Thread(thread) = token { Some(thread.clone()) } else { None });
    let is_bare = own.is_none();
    let thread = own.or_else(|| Some(Thread::at_start(cursor.class()?)?.0))?;
    let length = cursor.attempt(|cursor| {
        let is_marked = cursor.sign("×").is_some() | dimension::parameter(cursor).is_some();
        let length = cursor.unsigned()?;
        let is_length = (dimension::parameter(cursor).is_some() || is_marked) && !cursor.sees(Cursor::figure);
        cursor.millimetres(length).filter(|_| is_length)
    });
    // `M6` alone may be a fit, which takes the model to tell.
    let is_thread =
        !is_bare || is_named || length.is_some() || cursor.word(&["thread", "tap", "tapped"]).is_some();
    is_thread.then(|| Thread { count: count.or_else(|| dimension::count_after(cursor)), length, ..thread })
}

/// A value and what may follow it: `58`, `58-62`, `58+4` or `60±2`, as the least and the greatest.
fn range(cursor: &mut Cursor) -> Option<(Figure, Option<f64>)> {
    let first = cursor.unsigned().filter(|first| first.value > 0.0)?;
    let end = cursor.attempt(|cursor| {
        let joined = cursor.sign("/…").is_some() || cursor.word(&["to"]).is_some();
        (cursor.peek() != Some(&Token::Sign('\t'))).then_some(())?;
        let second = cursor.figure()?;
        let ends = match second.sign {
            Sign::Both => [first.value - second.value, first.value + second.value],
            Sign::None if !joined => return None,
            _ if second.value.abs() > first.value => [first.value, second.value.abs()],
            Sign::One => {
                [first.value.min(first.value + second.value), first.value.max(first.value + second.value)]
            }
            Sign::None => return None,
        };
        Some((Figure { value: ends[0], unit: first.unit.or(second.unit), ..first }, Some(ends[1])))
    });
    end.or(Some((first, None)))
}

fn method(cursor: &mut Cursor) -> Option<&'static str> {
    cursor.word(&ROUGHNESS).or_else(|| cursor.word(&HARDNESS))
}

/// As in `58 HRC`. In `Ø35 Ra 0.8` the number before the name is not its value.
pub fn value_first(cursor: &mut Cursor) -> Option<(&'static str, Figure, Option<f64>)> {
    let (value, end) = range(cursor)?;
    (cursor.peek() != Some(&Token::Sign('\t'))).then_some(())?;
    let method = method(cursor)?;
    let is_followed = cursor.peek() != Some(&Token::Sign('\t'))
        && cursor.sees(|next| next.sign("=≤").or(next.figure().map(|_| '=')));
    // The 10 of `600 HV10` is the test's load.
    let is_load = method == "HV"
        && value.value >= 100.0
        && cursor.attempt(|next| next.unsigned().filter(|load| load.value <= 100.0)).is_some();
    (is_load || !is_followed).then_some((method, value, end))
}

fn surface(cursor: &mut Cursor) -> Option<Result<Tolerance, String>> {
    let bound = |cursor: &mut Cursor| {
        let word = cursor.word(&["max", "min"]).inspect(|_| cursor.skip("."));
        word.or_else(|| cursor.sign("≤≥<>").map(|sign| if "≤<".contains(sign) { "max" } else { "min" }))
    };
    let mut stated = bound(cursor);
    let (method, value, end) = cursor.attempt(value_first).or_else(|| {
        let method = method(cursor)?;
        cursor.skip("=:");
        stated = stated.or_else(|| bound(cursor));
        range(cursor).map(|(value, end)| (method, value, end))
    })?;
    let stated =
        stated.or_else(|| cursor.attempt(|cursor| bound(cursor).filter(|_| !cursor.sees(Cursor::figure))));
    let mut tolerance = Tolerance { method: Some(method.into()), ..Tolerance::default() };
    // A roughness is the most that is allowed, and a hardness the least.
    let (kind, factor, usual, other) = match (ROUGHNESS.contains(&method), value.unit) {
        (true, None) if cursor.unit == Some(Unit::Inch) => {
            return Some(Err(format!("on a drawing in inches, say whether {method} is in µin or µm")));
        }
        (true, None | Some(Unit::Micrometre)) => ("roughness", 1.0, "max", "minimum"),
        (true, Some(Unit::Microinch)) => ("roughness", 0.0254, "max", "minimum"),
        (false, None) => ("hardness", 1.0, "min", "maximum"),
        (_, Some(unit)) => return Some(Err(format!("{method} is not given in {}", unit.symbol()))),
    };
    let (main, second) = match end {
        Some(end) if usual == "max" => (end, Some(value.value)),
        _ => (value.value, end),
    };
    (tolerance.kind, tolerance.value) = (kind.into(), Some((main * factor * 1e9).round() / 1e9));
    tolerance
        .details
        .extend(second.map(|second| (format!("{other}_value"), short_number(second * factor, 6))));
    tolerance.modifiers.extend(stated.filter(|&stated| stated != usual).map(|_| other.into()));
    Some(Ok(tolerance))
}

/// A symbol, or the longest name that up to three words spell.
fn kind(cursor: &mut Cursor) -> Option<&'static str> {
    let by_symbol = GEOMETRIC.iter().find(|known| cursor.sign(known.1).is_some());
    let by_words = |cursor: &mut Cursor, count: usize| {
        let mut words = Vec::new();
        for _ in 0..count {
            cursor.skip(if words.is_empty() { "" } else { "-" });
            words.push(cursor.any_word()?.to_lowercase());
        }
        let name = words.join("_");
        GEOMETRIC.iter().find(|known| known.0 == name || known.2.contains(&&*name))
    };
    by_symbol
        .or_else(|| (1..=3).rev().find_map(|count| cursor.attempt(|cursor| by_words(cursor, count))))
        .map(|known| known.0)
}

fn modifier(cursor: &mut Cursor) -> Option<&'static str> {
    let found = MODIFIERS.iter().find(|&&(_, symbols, letter, names)| {
        let bracketed = |cursor: &mut Cursor| {
            cursor.sign("(").and_then(|_| cursor.word(&[letter])).and_then(|_| cursor.sign(")"))
        };
        cursor.sign(symbols).is_some() || cursor.word(names).is_some() || cursor.attempt(bracketed).is_some()
    });
    found.map(|known| known.0)
}

/// One datum of a frame, or a common one such as `A-B`.
fn reference(cursor: &mut Cursor) -> Option<String> {
    let starts_more = cursor.sees(surface) || cursor.sees(|next| dimension::read(next, true));
    let mut label = letters(cursor).filter(|_| !starts_more)?;
    while let Some(more) = cursor.attempt(|cursor| cursor.sign("-").and_then(|_| letters(cursor))) {
        label = format!("{label}-{more}");
    }
    Some(label)
}

/// `⌖ Ø0.2 Ⓜ A B Ⓜ`: a modifier belongs to what stands before it.
fn frame(cursor: &mut Cursor) -> Option<Result<Tolerance, String>> {
    cursor.skip("[");
    let mut tolerance = Tolerance { kind: kind(cursor)?.into(), ..Tolerance::default() };
    cursor.skip(":=");
    let is_ball = cursor.sees(|next| next.word(&["S"]));
    let glued = cursor.attempt(|cursor| cursor.class()?.strip_prefix(['d', 'D'])?.parse().ok());
    let glued = glued.map(|value| Figure { value, sign: Sign::None, unit: None });
    if glued.is_some() || dimension::mark(cursor) == Some(dimension::Mark::Diameter) {
        tolerance.zone = Some(if is_ball { "spherical" } else { "cylindrical" }.into());
    }
    let zone = glued.or_else(|| cursor.figure())?;
    let length = |cursor: &mut Cursor| {
        cursor.unsigned().and_then(|figure| cursor.millimetres(figure)).map(|value| short_number(value, 6))
    };
    if let Some((is_round, along)) = cursor
        .attempt(|cursor| cursor.sign("/").and_then(|_| Some((cursor.sign("Ø").is_some(), length(cursor)?))))
    {
        let across = cursor.attempt(|cursor| cursor.sign("×").and_then(|_| length(cursor)));
        let area = if is_round { Some("circular") } else { across.as_ref().map(|_| "rectangular") };
        let details =
            [("unit_length", Some(along)), ("unit_width", across), ("unit_area", area.map(String::from))];
        tolerance.details.extend(details.into_iter().filter_map(|(key, value)| Some((key.into(), value?))));
    }
    loop {
        if let Some(modifier) = modifier(cursor) {
            match tolerance.datums.last() {
                _ if modifier.is_empty() => {}
                Some(datum) => drop(tolerance.details.insert(format!("datum_{datum}"), modifier.into())),
                None => tolerance.modifiers.push(modifier.into()),
            }
        } else if let Some(length) = cursor.attempt(|cursor| cursor.sign("Ⓟ").and_then(|_| length(cursor)))
        {
            tolerance.details.insert("projected_length".into(), length);
        } else if cursor.word(&["to", "wrt", "zu"]).is_none() {
            let Some(label) = cursor.attempt(reference) else { break };
            tolerance.datums.push(label);
        }
    }
    cursor.skip("]");
    tolerance.value = cursor.millimetres(zone);
    let at_a_limit = !tolerance.modifiers.is_empty();
    Some(match tolerance.value {
        None => Err(format!("the zone of {} is a length", tolerance.kind)),
        Some(_) if zone.sign == Sign::Both => {
            Err(format!("give the whole width of the zone of {}, without ±", tolerance.kind))
        }
        Some(value) if value < 0.0 || value == 0.0 && !at_a_limit => {
            Err(format!("the zone of {} must be above 0", tolerance.kind))
        }
        Some(_) => Ok(tolerance),
    })
}
