//! A header row, and each row under it as one line in the order in which a drawing says things.

use super::{Row, Unit, cells, demands};

/// What a column holds. Its cells are joined in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Subject,
    Count,
    Description,
    Nominal,
    Requirement,
    /// The deviation to either side.
    Both,
    Upper,
    Lower,
    /// The lower deviation without its minus.
    Minus,
    Datums,
    Unknown,
    Unit,
    Remark,
}

/// Titles in English and German, by their first word. The first that fits counts.
#[rustfmt::skip]
const TITLES: [(Role, &[&str]); 10] = [
    (Role::Upper, &["upper", "max", "maximum", "usl", "plus", "oberes", "obere", "höchstmaß", "größtmaß"]),
    (Role::Lower, &["lower", "min", "minimum", "lsl", "unteres", "untere", "mindestmaß", "kleinstmaß"]),
    (Role::Subject, &["feature", "features", "id", "subject", "face", "faces", "element", "merkmal"]),
    (Role::Count, &["qty", "quantity", "count", "places", "anzahl"]),
    (Role::Description, &["description", "name", "characteristic", "parameter", "type", "bezeichnung", "benennung", "beschreibung"]),
    (Role::Nominal, &["nominal", "size", "dimension", "diameter", "nennmaß", "nennmass", "maß", "mass", "sollmaß"]),
    (Role::Requirement, &[
        "requirement", "requirements", "tolerance", "tolerances", "tol", "fit", "limits", "callout", "specification",
        "spec", "value", "roughness", "surface", "finish", "toleranz", "passung", "anforderung", "vorgabe",
    ]),
    (Role::Datums, &["datum", "datums", "bezug"]),
    (Role::Unit, &["unit", "units", "einheit"]),
    (Role::Remark, &[
        "remark", "remarks", "comment", "comments", "note", "notes", "no", "nr", "number", "item", "pos", "balloon",
        "char", "zone", "sheet", "gauge", "gage", "method", "result", "results", "actual", "measured", "date",
        "bemerkung", "bemerkungen", "kommentar", "anmerkung", "hinweis", "prüfmittel", "istmaß", "lfd",
    ]),
];

struct Column {
    title: String,
    role: Role,
    unit: Option<Unit>,
    /// Its numbers were passed over, and a warning has said so.
    is_told: bool,
}

pub struct Columns {
    columns: Vec<Column>,
    /// `None` for a workbook, and for titles that only blanks set apart.
    delimiter: Option<char>,
}

impl Column {
    fn new(title: &str) -> Self {
        let plain = cells::respelled(title.trim()).to_lowercase();
        let words: Vec<_> =
            plain.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).collect();
        let fits = |(role, titles): &&(Role, &[&str])| {
            let tried = if matches!(role, Role::Upper | Role::Lower) { words.len() } else { 1 };
            words.iter().take(tried).any(|word| titles.contains(word))
        };
        let named = TITLES.iter().find(fits).map(|known| known.0);
        let is_signed = |sign: char| {
            (plain.starts_with(sign) || plain.trim_end_matches(')').ends_with(sign))
                && (named == Some(Role::Requirement) || words.is_empty())
        };
        let role = match named {
            _ if plain == "#" => Role::Remark,
            None | Some(Role::Requirement) if plain.contains('±') => Role::Both,
            _ if is_signed('+') => Role::Upper,
            _ if is_signed('-') || words.contains(&"minus") => Role::Minus,
            _ => named.unwrap_or(Role::Unknown),
        };
        let unit = words.last().and_then(|word| Unit::named(word)).filter(|unit| !unit.is_angular());
        Self { title: title.trim().into(), role, unit, is_told: false }
    }
}

impl Columns {
    /// The columns, if the row is a header: two of its cells are titles, and none has a number.
    pub fn of_header(row: &Row) -> Option<Self> {
        let (titles, delimiter) = match *row {
            Row::Cells(ref cells) => (cells.clone(), None),
            Row::Line(line) if line.starts_with("# ") => return None,
            Row::Line(line) => match [';', '\t', ',', '|'].into_iter().find(|&c| line.contains(c)) {
                Some(delimiter) => (cells::split(line, &[delimiter]), Some(delimiter)),
                None => (line.split("  ").map(String::from).collect(), None),
            },
        };
        let columns: Vec<_> = titles.iter().map(|title| Column::new(title)).collect();
        let known: Vec<_> = columns.iter().filter(|column| column.role != Role::Unknown).collect();
        let is_worded = known.iter().any(|column| column.title.contains(char::is_alphabetic));
        // `Result 1` is a title, and `face 5` is not.
        let has_figures = columns
            .iter()
            .any(|column| column.role != Role::Remark && column.title.contains(|c: char| c.is_ascii_digit()));
        (known.len() >= 2 && is_worded && !has_figures).then_some(Self { columns, delimiter })
    }

    /// The unit of all lengths, where the column of the nominals or callouts names it.
    pub fn common_unit(&self) -> Option<Unit> {
        let main =
            self.columns.iter().filter(|column| matches!(column.role, Role::Nominal | Role::Requirement));
        main.filter_map(|column| column.unit).find(|unit| matches!(unit, Unit::Inch | Unit::Millimetre))
    }

    fn joined(&mut self, row: Vec<String>, warnings: &mut Vec<String>) -> Result<String, String> {
        let role_at = |at: usize| self.columns.get(at).map_or(Role::Unknown, |column| column.role);
        let mut row: Vec<_> = (0..).zip(row).map(|(at, cell)| (role_at(at), at, cell)).collect();
        if let Some(end) = row.iter().position(|(role, at, cell)| {
            (*role != Role::Remark || *at == 0) && cells::comment(cell).is_some()
        }) {
            row.truncate(end + 1);
        }
        row.retain(|(_, _, cell)| !["", "-", "n/a"].contains(&&*cells::respelled(cell.trim())));
        let of = |wanted: Role| row.iter().find(|cell| cell.0 == wanted).map(|cell| cell.2.trim());
        let own_unit = of(Role::Unit).map(|name| {
            Unit::named(&cells::respelled(name))
                .ok_or_else(|| format!("`{name}` is no unit; expected mm, µm, inch or °"))
        });
        let own_unit = own_unit.transpose()?;
        let deviation = |role| number(of(role)?);
        if deviation(Role::Lower).zip(deviation(Role::Upper)).is_some_and(|(lower, upper)| lower > upper) {
            return Err(
                "the lower limit is above the upper one; a deviation downwards needs its minus".into()
            );
        }
        // With the other column empty, a number alone would pass for a nominal or a whole band.
        let is_alone = row.iter().filter(|cell| (Role::Upper..=Role::Minus).contains(&cell.0)).count() == 1;
        let has_subject_column = self.columns.iter().any(|column| column.role == Role::Subject);
        let indent = if has_subject_column && of(Role::Subject).is_none() { "\t" } else { "" };
        let is_only_datum =
            row.iter().all(|cell| matches!(cell.0, Role::Subject | Role::Datums | Role::Remark));
        row.sort_by_key(|cell| cell.0);
        let mut pieces = Vec::new();
        for (role, at, cell) in row {
            let (text, value) = (without_comment(&cell)?, number(&cell));
            let column = self.columns.get_mut(at);
            let unit = column.as_ref().and_then(|column| column.unit).or(own_unit).map_or("", Unit::symbol);
            let text = text.trim();
            pieces.push(match (role, value) {
                (Role::Unit, _) => continue,
                (Role::Remark, _) => {
                    warnings.extend(demands::is_requirement(text).then(|| demands::taken_as_remark(text)));
                    continue;
                }
                (Role::Unknown, Some(_)) => {
                    let Some(column) = column else {
                        return Err(format!("`{text}` stands in a column without a title"));
                    };
                    if !std::mem::replace(&mut column.is_told, true) {
                        warnings.push(format!("the numbers under `{}` are not read", column.title));
                    }
                    continue;
                }
                (Role::Subject, Some(_))
                    if column.is_some_and(|own| own.title.to_lowercase().starts_with("face")) =>
                {
                    format!("face {text}")
                }
                (Role::Subject, Some(_)) => continue,
                (Role::Count, Some(_)) => format!("{text}×"),
                (Role::Datums, None) if is_only_datum && text.len() <= 2 => format!("datum {text}"),
                (Role::Both, Some(value)) => format!("±{}{unit}", value.abs()),
                (Role::Minus, Some(value)) => format!("-{}{unit}", value.abs()),
                (Role::Upper | Role::Lower, Some(_)) if is_alone => {
                    return Err(
                        "one limit is missing; write 0 for no deviation, or `R0.5 max` for a bound".into()
                    );
                }
                (_, Some(_)) => format!("{text}{unit}"),
                _ => text.into(),
            });
        }
        Ok(format!("{indent}{}", pieces.join("\t")))
    }
}

fn number(cell: &str) -> Option<f64> {
    cells::plain(cell).trim().parse().ok().filter(|value: &f64| value.is_finite())
}

fn without_comment(cell: &str) -> Result<String, String> {
    if cells::is_formula_error(cell) {
        return Err(format!(
            "the spreadsheet has made `{cell}` of this cell; format it as text and type it again"
        ));
    }
    Ok(cells::plain(&cell[..cells::comment(cell).unwrap_or(cell.len())]))
}

/// A row as text, with a tab between its cells and without its comment.
pub fn line_of(
    columns: Option<&mut Columns>,
    row: Row,
    warnings: &mut Vec<String>,
) -> Result<String, String> {
    let mut row = match (columns, row) {
        (Some(columns), Row::Cells(row)) => return columns.joined(row, warnings),
        (Some(columns), Row::Line(line)) if columns.delimiter.is_some_and(|c| line.contains(c)) => {
            let row = cells::split(line, columns.delimiter.as_slice());
            return columns.joined(row, warnings);
        }
        (_, Row::Cells(row)) => row,
        (_, Row::Line(line)) => cells::guessed(line),
    };
    row.truncate(row.iter().position(|cell| cells::comment(cell).is_some()).map_or(row.len(), |end| end + 1));
    let pieces = row.iter().map(|cell| without_comment(cell)).collect::<Result<Vec<_>, _>>()?;
    Ok(without_numbering(&pieces.join("\t")).into())
}

/// Without a running number such as `3.`, or a bullet, before an id or a callout.
fn without_numbering(line: &str) -> &str {
    let start = line.trim_start();
    if let Some(item) = start.strip_prefix(['-', '*', '•']).and_then(|rest| rest.strip_prefix(' '))
        && (item.starts_with('Ø') || super::subject(item).is_ok_and(|subject| subject.is_some()))
    {
        return item;
    }
    let rest = start.trim_start_matches(|c: char| c.is_ascii_digit());
    let after = rest.trim_start_matches(['.', ')']);
    let next = after.trim_start();
    let is_subject = super::subject(next).is_ok_and(|subject| subject.is_some());
    let is_callout = next.starts_with('Ø') && (after != rest || after.starts_with('\t'));
    let is_numbered = rest != start && after != next && (is_subject || is_callout || after != rest);
    if is_numbered { next } else { line }
}
