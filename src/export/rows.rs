//! One row for each feature, in the columns that CSV and Parquet share. A body without features has
//! one row too, so that each file that was read shows.
//!
//! The columns never depend on the parts or the rules, so the tables of any two runs can be joined
//! end to end. A row is text, and an empty cell is a missing value.

use std::io::{self, Write};

use csv::StringRecord;
use serde::Serialize;

use crate::features::{BodyFeatures, Feature, Param, Recognition, Units};
use crate::text::inert_cell;

/// The type of a column's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Text,
    Integer,
    Number,
    Flag,
    /// A list, written `[1,2]`.
    Integers,
}

pub struct Column {
    pub name: &'static str,
    pub kind: Kind,
    source: Source,
}

enum Source {
    File,
    Error,
    /// The parameter of the column's name.
    Param,
    Body(fn(usize, &BodyFeatures) -> String),
    Cell(fn(&Feature) -> Option<String>),
}

const fn cell(name: &'static str, kind: Kind, cell: fn(&Feature) -> Option<String>) -> Column {
    Column { name, kind, source: Source::Cell(cell) }
}

const fn of_body(name: &'static str, kind: Kind, cell: fn(usize, &BodyFeatures) -> String) -> Column {
    Column { name, kind, source: Source::Body(cell) }
}

const fn param(name: &'static str, kind: Kind) -> Column {
    Column { name, kind, source: Source::Param }
}

/// `file` is the first and `error` the last, which `--resume` relies on.
pub static COLUMNS: &[Column] = {
    use Kind::{Flag, Integer, Integers, Number, Text};
    &[
        Column { name: "file", kind: Text, source: Source::File },
        of_body("body", Integer, |index, _| index.to_string()),
        of_body("body_name", Text, |_, body| body.name.clone()),
        of_body("occurrences", Integer, |_, body| body.placements.len().to_string()),
        cell("id", Text, |at| Some(at.id.clone())),
        cell("type", Text, |at| Some(at.type_name.clone())),
        cell("kind", Text, |at| at.kind.clone()),
        cell("summary", Text, |at| Some(at.summary(Units::Millimetres))),
        cell("rule", Text, |at| Some(at.rule.clone())),
        cell("parent", Text, |at| at.parent.clone()),
        cell("faces", Integers, |at| json(&at.faces)),
        param("diameter", Number),
        param("length", Number),
        param("width", Number),
        param("depth", Number),
        param("height", Number),
        param("radius", Number),
        param("angle", Number),
        param("size", Number),
        param("through", Flag),
        param("host_diameter", Number),
        param("inner_diameter", Number),
        param("outer_diameter", Number),
        param("small_diameter", Number),
        param("large_diameter", Number),
        param("counterbore_diameter", Number),
        param("counterbore_depth", Number),
        param("countersink_diameter", Number),
        param("countersink_angle", Number),
        param("corner_radius", Number),
        param("count", Integer),
        param("pitch", Number),
        param("bottom", Text),
        param("end", Text),
        param("standard", Text),
        cell("origin_x", Number, |at| at.origin.map(|point| number(point[0]))),
        cell("origin_y", Number, |at| at.origin.map(|point| number(point[1]))),
        cell("origin_z", Number, |at| at.origin.map(|point| number(point[2]))),
        cell("direction_x", Number, |at| at.direction.map(|way| number(way[0]))),
        cell("direction_y", Number, |at| at.direction.map(|way| number(way[1]))),
        cell("direction_z", Number, |at| at.direction.map(|way| number(way[2]))),
        cell("params", Text, |at| json(&at.params)),
        cell("children", Text, |at| json(&at.children)),
        cell("tolerances", Text, |at| json(&at.tolerances)),
        of_body("unexplained_faces", Integer, |_, body| body.unexplained.len().to_string()),
        Column { name: "error", kind: Text, source: Source::Error },
    ]
};

fn json(value: &impl Serialize) -> Option<String> {
    serde_json::to_string(value).ok()
}

/// Always with a point or an exponent, so that a reader does not take the column for integers.
pub(super) fn number(value: f64) -> String {
    format!("{value:?}")
}

/// Nothing, where a shop's rule gives the name a value of another type: `params` still has it.
fn typed(param: &Param, kind: Kind) -> Option<String> {
    match (param, kind) {
        (Param::Text(text), Kind::Text) => Some(text.clone()),
        (Param::Flag(flag), Kind::Flag) => Some(flag.to_string()),
        (_, Kind::Integer) => param.number().filter(|n| n.fract() == 0.0).map(|n| (n as i64).to_string()),
        (_, Kind::Number) => param.number().map(number),
        _ => None,
    }
}

pub fn heading() -> StringRecord {
    COLUMNS.iter().map(|column| column.name).collect()
}

pub fn of(recognition: &Recognition) -> impl Iterator<Item = StringRecord> + '_ {
    let places = recognition.bodies.iter().enumerate().flat_map(|(index, body)| {
        let features = body.features.iter().map(Some).chain(body.features.is_empty().then_some(None));
        features.map(move |feature| (Some((index, body)), feature))
    });
    places.chain(recognition.bodies.is_empty().then_some((None, None))).map(|(body, feature)| {
        let cells = COLUMNS.iter().map(|column| match column.source {
            Source::File => Some(recognition.file.clone()),
            Source::Error => None,
            Source::Body(cell) => body.map(|(index, body)| cell(index, body)),
            Source::Param => typed(feature?.params.get(column.name)?, column.kind),
            Source::Cell(cell) => cell(feature?),
        });
        cells.map(Option::unwrap_or_default).collect()
    })
}

/// The one row of a file that was refused.
pub fn of_refusal(file: &str, error: &str) -> StringRecord {
    let cells = COLUMNS.iter().map(|column| match column.source {
        Source::File => file,
        Source::Error => error,
        _ => "",
    });
    cells.collect()
}

/// Writes rows as CSV. `for_spreadsheets` keeps a text from being taken for a formula.
pub fn write_csv(
    out: impl Write,
    rows: impl IntoIterator<Item = StringRecord>,
    for_spreadsheets: bool,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    for row in rows {
        for (text, column) in row.iter().zip(COLUMNS) {
            let guarded = for_spreadsheets && column.kind == Kind::Text;
            writer.write_field(&*if guarded { inert_cell(text) } else { text.into() })?;
        }
        writer.write_record(None::<&[u8]>)?;
    }
    writer.flush()
}
