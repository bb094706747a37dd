//! The file that gives a part its fits and datums, as people type it: plain lines, a CSV or a workbook.
//!
//! [`cells`] and [`workbook`] give rows, and [`columns`] makes one line of text of each. That is
//! cut into [`tokens`], which [`demands`] and [`dimension`] read. Nothing here knows the part.

mod cells;
mod columns;
mod cursor;
mod demands;
mod dimension;
mod threads;
mod tokens;
mod workbook;

use crate::error::{Error, Remark, Result};
use crate::options::Limits;
use crate::part::{FaceNumber, Tolerance};
use crate::text;
use columns::Columns;
pub use dimension::{Dimension, Mark};
pub use threads::Thread;
pub use tokens::{Figure, Sign, Unit};

/// No drawing has so many requirements, nor a line so many characters.
const MOST_ROWS: usize = 100_000;
const LONGEST_ROW: usize = 100_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Requirement {
    pub line: usize,
    /// From 1, where a `body` line has said it.
    pub body: Option<usize>,
    pub scope: Scope,
    pub demands: Vec<Demand>,
}

/// What a line is about.
#[derive(Clone, Debug, PartialEq)]
pub enum Scope {
    /// One subject, or two for what lies between them.
    Named(Vec<Subject>),
    /// The features that have the size which it states.
    BySize,
    /// The same as the line above, as a frame under a callout is.
    Above,
    Part,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Subject {
    Faces(Vec<FaceNumber>),
    Feature { id: String, parameter: Option<String> },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Demand {
    Datum(String),
    Dimension(Dimension),
    Thread(Thread),
    /// A geometric tolerance, roughness, hardness or general class, without its faces.
    Tolerance(Box<Tolerance>),
}

/// What a file says, and what is wrong or doubtful in it, by line.
#[derive(Debug, Default)]
pub struct Reading {
    pub requirements: Vec<Requirement>,
    pub faults: Vec<Remark>,
    pub warnings: Vec<Remark>,
}

/// A row as a spreadsheet has it, or a line whose cells are not known yet.
enum Row<'a> {
    Cells(Vec<String>),
    Line(&'a str),
}

pub fn read(bytes: &[u8], limits: &Limits) -> Result<Reading> {
    if workbook::detect(bytes) {
        return of_sheets(workbook::sheets(bytes, limits)?);
    }
    let text = text::decode(bytes);
    if text.trim().is_empty() {
        return Err(Error::malformed("the file is empty"));
    }
    let rows = (1..).zip(text.trim_end_matches(['\u{1a}', '\0']).lines().map(Row::Line));
    of_rows(rows)
}

/// The first sheet that has requirements.
fn of_sheets(sheets: Vec<workbook::Sheet>) -> Result<Reading> {
    let mut readings = Vec::new();
    for workbook::Sheet { name, rows } in sheets {
        readings.push((name, of_rows(rows.into_iter().map(|(line, cells)| (line, Row::Cells(cells))))?));
    }
    if readings.is_empty() {
        return Err(Error::malformed("the workbook is empty"));
    }
    let first = readings.iter().position(|(_, reading)| !reading.requirements.is_empty());
    let (name, mut reading) = readings.remove(first.unwrap_or(0));
    let unread =
        readings.iter().map(|(other, _)| format!("the sheet `{name}` is read, and `{other}` is not"));
    reading.warnings.extend(unread.map(Remark::new));
    Ok(reading)
}

fn of_rows<'a>(rows: impl Iterator<Item = (usize, Row<'a>)>) -> Result<Reading> {
    let mut reader = Reader::default();
    for (count, (line, row)) in rows.enumerate() {
        if count >= MOST_ROWS {
            return Err(Error::limit(format!("a tolerance file may have {MOST_ROWS} lines")).at_line(line));
        }
        if let Err(cause) = reader.row(line, row) {
            reader.reading.faults.push(Remark::at(line, cause));
            reader.above = Above::Fault;
        }
    }
    let Reader { mut reading, title, .. } = reader;
    if let (Some(line), [], []) = (title, &reading.requirements[..], &reading.faults[..]) {
        reading.faults.push(Remark::at(line, format!("the file has no requirement; {}", demands::EXPECTED)));
    }
    Ok(reading)
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Above {
    #[default]
    Nothing,
    Subject,
    Fault,
}

#[derive(Default)]
struct Reader {
    reading: Reading,
    columns: Option<Columns>,
    body: Option<usize>,
    /// Of lengths that name none.
    unit: Option<Unit>,
    above: Above,
    /// The first line that was passed over as a title or header.
    title: Option<usize>,
}

impl Reader {
    fn row(&mut self, line: usize, row: Row) -> Result<(), String> {
        let length = match &row {
            Row::Line(text) => text.len(),
            Row::Cells(cells) => cells.iter().map(String::len).sum(),
        };
        if length > LONGEST_ROW {
            return Err(format!("the line has more than {LONGEST_ROW} characters"));
        }
        let mut warnings = Vec::new();
        if let Some(columns) = Columns::of_header(&row) {
            self.unit = columns.common_unit().or(self.unit);
            (self.columns, self.title) = (Some(columns), self.title.or(Some(line)));
            return Ok(());
        }
        let text = columns::line_of(self.columns.as_mut(), row, &mut warnings)?;
        let outcome = self.line(line, &text, &mut warnings);
        self.reading.warnings.extend(warnings.into_iter().map(|text| Remark::at(line, text)));
        outcome
    }

    /// `text` has a tab between its cells.
    fn line(&mut self, line: usize, text: &str, warnings: &mut Vec<String>) -> Result<(), String> {
        let words: Vec<_> =
            text.split(|c: char| c.is_whitespace() || c == ':').filter(|w| !w.is_empty()).collect();
        let is = |word: &str, known: &[&str]| known.iter().any(|known| known.eq_ignore_ascii_case(word));
        match words[..] {
            _ if !text.contains(char::is_alphanumeric) => {
                self.above = Above::Nothing;
                return Ok(());
            }
            [word] if is(word, &["sep="]) => return Ok(()),
            [word, number] if is(word, &["body"]) => {
                let number = number.parse().ok().filter(|&number| number > 0);
                (self.body, self.above) =
                    (Some(number.ok_or("expected the body's number, from 1")?), Above::Nothing);
                return Ok(());
            }
            [word, unit] if is(word, &["unit", "units"]) => {
                self.unit = Some(Unit::of_lengths(unit).ok_or("expected `units mm` or `units inch`")?);
                return Ok(());
            }
            _ => {}
        }
        let (subjects, rest) = subjects(text.trim_start())?;
        if let (true, Some(class)) = (subjects.is_empty(), general_class(text.trim_start())) {
            let general = Tolerance { kind: "general".into(), method: Some(class), ..Tolerance::default() };
            self.push(line, Scope::Part, vec![Demand::Tolerance(Box::new(general))]);
            return Ok(());
        }
        let read = demands::read(rest, self.unit, !subjects.is_empty());
        let says_nothing = read.as_ref().map_or(true, |read| read.demands.is_empty());
        if subjects.is_empty() && says_nothing && demands::is_prose(text) {
            self.prose(line, &words, warnings);
            return Ok(());
        }
        let mut read = read?;
        if read.demands.is_empty() {
            return Err(demands::unreadable(rest));
        }
        warnings.append(&mut read.warnings);
        let is_indented = text.starts_with(char::is_whitespace);
        let scope = match subjects.is_empty() {
            false => Scope::Named(subjects),
            true => match self.scope_of(&read, is_indented, warnings)? {
                Some(scope) => scope,
                None => return Ok(()),
            },
        };
        self.push(line, scope, read.demands);
        Ok(())
    }

    fn push(&mut self, line: usize, scope: Scope, demands: Vec<Demand>) {
        self.above = if scope == Scope::Part { Above::Nothing } else { Above::Subject };
        self.reading.requirements.push(Requirement { line, body: self.body, scope, demands });
    }

    /// A title may name the unit. Below the requirements, or after a number, words may be one that is misspelt.
    fn prose(&mut self, line: usize, words: &[&str], warnings: &mut Vec<String>) {
        let bare = |word: &&str| word.trim_matches(|c: char| !c.is_alphabetic()).to_lowercase();
        let about_sizes = words.iter().map(bare).any(|word| {
            ["dimension", "size", "unit", "maß", "tolerance", "length"]
                .iter()
                .any(|start| word.starts_with(start))
        });
        // "2 inch shaft" names a part, and "in" is mostly no unit.
        let unit = (0..words.len()).find_map(|at| {
            let after_number = at > 0 && words[at - 1].ends_with(|c: char| c.is_ascii_digit());
            let is_named = !after_number && (about_sizes || words[at].starts_with(['(', '[']));
            Unit::of_lengths(&bare(&words[at])).filter(|_| is_named && words[at] != "in" && words[at] != "IN")
        });
        self.unit = unit.or(self.unit);
        let may_be_size = words.first().is_some_and(|word| word.parse::<f64>().is_ok());
        if unit.is_none() && (may_be_size || !self.reading.requirements.is_empty()) {
            warnings.push(demands::taken_as_remark(&words.join(" ")));
        }
        (self.title, self.above) = (self.title.or(Some(line)), Above::Nothing);
    }

    /// What a line without a subject is about. `None` if there is nothing to do for it.
    fn scope_of(
        &self,
        read: &demands::Read,
        is_indented: bool,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Scope>, String> {
        let is_size = |demand: &Demand| match demand {
            Demand::Dimension(dimension) => dimension.may_have_nominal(),
            other => matches!(other, Demand::Thread(_)),
        };
        let is_bare = |demand: &Demand| matches!(demand, Demand::Dimension(dimension) if dimension.is_bare());
        let is_surface = |demand: &Demand| matches!(demand, Demand::Tolerance(own) if own.method.is_some());
        let is_limits = |demand: &Demand| matches!(demand, Demand::Dimension(own) if own.parameter.is_none());
        let only_surface = read.demands.iter().all(is_surface);
        Ok(Some(match self.above {
            _ if read.demands.iter().all(is_bare) => {
                warnings.push("the size has no limits, and is left to the general tolerance".into());
                return Ok(None);
            }
            _ if read.demands.iter().any(is_size) => Scope::BySize,
            _ if read.opens_with_words || read.demands.iter().any(is_limits) => return Err(NO_SUBJECT.into()),
            Above::Nothing if only_surface => Scope::Part,
            _ if only_surface && !is_indented => {
                warnings.push("the line names no feature, and holds for the whole part".into());
                Scope::Part
            }
            Above::Nothing => return Err(NO_SUBJECT.into()),
            Above::Fault => return Ok(None),
            Above::Subject => Scope::Above,
        }))
    }
}

const NO_SUBJECT: &str = "the line does not say what it is for; start it with an id such as hole-1, `face 412`, or the size as in `Ø35 k6`";

/// The classes that both standards know by one letter, as title blocks spell them out.
const CLASS_NAMES: [(&str, [&str; 2]); 2] = [("f", ["fine", "fein"]), ("m", ["medium", "mittel"])];

/// The class on a line such as `general ISO 2768-m` or `Tolerances to DIN 7168-m`.
fn general_class(text: &str) -> Option<String> {
    let lower = text.to_ascii_lowercase();
    let named = ["2768", "7168"].iter().find_map(|number| lower.find(number)).and_then(|at| {
        let before = lower[..at].trim_end();
        (before.ends_with("iso") || before.ends_with("din")).then(|| (before.len() - 3, at))
    });
    let is_general = lower.strip_prefix("general").is_some_and(|rest| rest.starts_with(char::is_whitespace));
    let Some((start, number)) = named else {
        return (is_general && lower.contains(|c: char| c.is_ascii_digit() || c == '-'))
            .then(|| text["general".len()..].trim().into());
    };
    // The class may go on in short words or cells of its own.
    let mut words = text[number..].split_whitespace();
    let first = words.next()?;
    let has_class = first.contains(char::is_alphabetic);
    let words = words.enumerate().map(|(at, word)| {
        let name = word.trim_matches(|c: char| !c.is_alphabetic()).to_lowercase();
        CLASS_NAMES
            .iter()
            .find(|(_, names)| at == 0 && !has_class && names.contains(&&*name))
            .map_or(word, |known| known.0)
    });
    let class = words.take_while(|word| word.chars().filter(|c| c.is_alphanumeric()).count() <= 3);
    Some([&text[start..start + 3], first].into_iter().chain(class).collect::<Vec<_>>().join(" "))
}

/// The subjects that a line starts with, and the rest of it.
fn subjects(text: &str) -> Result<(Vec<Subject>, &str), String> {
    let Some((first, rest)) = subject(text)? else { return Ok((Vec::new(), text)) };
    match first_word(rest) {
        (word, more) if word.eq_ignore_ascii_case("to") => {
            let (second, rest) = subject(more)?.ok_or("expected a feature's id or a face after `to`")?;
            Ok((vec![first, second], rest))
        }
        _ => Ok((vec![first], rest)),
    }
}

fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    let (word, rest) =
        text.split_at(text.find(|c: char| c.is_whitespace() || c == ':').unwrap_or(text.len()));
    (word, rest.strip_prefix(':').unwrap_or(rest))
}

fn subject(text: &str) -> Result<Option<(Subject, &str)>, String> {
    let faces = |list: &str| {
        let numbers = list.split('+').map(|number| number.trim_start_matches(['#', '@']).parse().ok());
        numbers.collect::<Option<_>>().map(Subject::Faces).ok_or_else(|| {
            format!("`{list}` is no list of faces; expected numbers joined by +, as in 412+455")
        })
    };
    let (word, rest) = first_word(text);
    let word = word.to_lowercase();
    let (id, parameter) =
        word.split_once('.').map_or((&*word, None), |(id, parameter)| (id, Some(parameter)));
    let (name, number) = id.rsplit_once('-').unwrap_or_default();
    // A drawing's number, such as DWG-4711, has no sizes after it.
    let is_id = name.starts_with(char::is_alphabetic)
        && name.chars().all(|c| c.is_alphanumeric() || c == '_')
        && number.parse::<u32>().is_ok_and(|number| number < 100 || !demands::is_prose(rest));
    Ok(match first_word(rest) {
        _ if Thread::at_start(text.trim_start()).is_some() => None,
        (list, rest) if word == "face" || word == "faces" => Some((faces(list)?, rest)),
        _ if word.starts_with(['#', '@']) => Some((faces(&word)?, rest)),
        _ if is_id => Some((Subject::Feature { id: id.into(), parameter: parameter.map(Into::into) }, rest)),
        _ => None,
    })
}
