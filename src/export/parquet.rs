//! The feature rows as Parquet, one row group at a time.

use std::io::{self, Read, Write};
use std::sync::Arc;

use csv::StringRecord;
use parquet::basic::Compression;
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::parser::parse_message_type;

use super::rows::{self, COLUMNS, Kind};
use crate::features::Recognition;

/// Rows are held until they have this much text, which bounds the memory of a batch.
const GROUP_BYTES: usize = 4 << 20;

/// Writes one row for each feature, as `featrec recognize --format parquet` does.
///
/// ```
/// use featrec::{Options, ParquetWriter, Part, Rules};
///
/// let options = Options::default();
/// let part = Part::read("fixtures/keyed-shaft.step", &options)?;
/// let mut rows = ParquetWriter::new(Vec::new())?;
/// rows.write(&featrec::recognize(&part, &Rules::builtin(), &options)?)?;
/// assert!(rows.finish()?.starts_with(b"PAR1"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct ParquetWriter<W: Write + Send> {
    file: SerializedFileWriter<W>,
    held: Vec<HeldColumn>,
    held_bytes: usize,
}

/// A column's cells, end to end.
struct HeldColumn {
    kind: Kind,
    text: String,
    ends: Vec<usize>,
}

impl<W: Write + Send> ParquetWriter<W> {
    /// Starts a file.
    pub fn new(out: W) -> io::Result<Self> {
        Self::of_columns(out, "feature", COLUMNS.iter().map(|column| (column.name, column.kind)))
    }

    /// Starts a file of other rows, each of which is a `subject`.
    pub(crate) fn of_columns(
        out: W,
        subject: &str,
        columns: impl Iterator<Item = (&'static str, Kind)> + Clone,
    ) -> io::Result<Self> {
        let fields: String = columns.clone().map(field).collect();
        let schema = parse_message_type(&format!("message {subject} {{ {fields} }}")).map_err(io_error)?;
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_statistics_enabled(EnabledStatistics::Chunk);
        let file = SerializedFileWriter::new(out, Arc::new(schema), Arc::new(properties.build()));
        let held =
            columns.map(|(_, kind)| HeldColumn { kind, text: String::new(), ends: Vec::new() }).collect();
        Ok(Self { file: file.map_err(io_error)?, held, held_bytes: 0 })
    }

    /// Adds the features of one file.
    pub fn write(&mut self, recognition: &Recognition) -> io::Result<()> {
        rows::of(recognition).try_for_each(|row| self.write_row(&row))
    }

    /// Adds the row that stands for a refused file.
    pub fn write_refusal(&mut self, file: &str, error: &str) -> io::Result<()> {
        self.write_row(&rows::of_refusal(file, error))
    }

    /// Adds the rows that [`rows::write_csv`] wrote, under their heading or without one.
    pub(crate) fn copy_csv(&mut self, csv: impl Read, has_heading: bool) -> io::Result<()> {
        let mut reader = csv::ReaderBuilder::new().has_headers(has_heading).from_reader(csv);
        reader.records().try_for_each(|row| self.write_row(&row?))
    }

    /// Ends the file, which cannot be read before that, and gives the writer back.
    pub fn finish(mut self) -> io::Result<W> {
        if self.held_bytes > 0 {
            self.write_group().map_err(io_error)?;
        }
        self.file.into_inner().map_err(io_error)
    }

    pub(crate) fn write_row(&mut self, row: &StringRecord) -> io::Result<()> {
        for (column, cell) in self.held.iter_mut().zip(row) {
            column.text.push_str(cell);
            column.ends.push(column.text.len());
            self.held_bytes += cell.len() + size_of::<usize>();
        }
        if self.held_bytes >= GROUP_BYTES { self.write_group().map_err(io_error) } else { Ok(()) }
    }

    fn write_group(&mut self) -> Result<(), ParquetError> {
        let mut group = self.file.next_row_group()?;
        for held in &mut self.held {
            let Some(mut writer) = group.next_column()? else { break };
            match held.kind {
                Kind::Text => scalars::<ByteArrayType>(&mut writer, held, |cell| Some(ByteArray::from(cell))),
                Kind::Integer => scalars::<Int64Type>(&mut writer, held, |cell| cell.parse().ok()),
                Kind::Number => scalars::<DoubleType>(&mut writer, held, |cell| cell.parse().ok()),
                Kind::Flag => scalars::<BoolType>(&mut writer, held, |cell| cell.parse().ok()),
                Kind::Integers => lists(&mut writer, held),
            }?;
            writer.close()?;
            held.text.clear();
            held.ends.clear();
        }
        self.held_bytes = 0;
        group.close().map(drop)
    }
}

impl HeldColumn {
    fn cells(&self) -> impl Iterator<Item = &str> {
        self.ends.iter().scan(0, |start, &end| Some(&self.text[std::mem::replace(start, end)..end]))
    }
}

fn field((name, kind): (&str, Kind)) -> String {
    match kind {
        Kind::Text => format!("optional binary {name} (UTF8);"),
        Kind::Integer => format!("optional int64 {name};"),
        Kind::Number => format!("optional double {name};"),
        Kind::Flag => format!("optional boolean {name};"),
        Kind::Integers => {
            format!("optional group {name} (LIST) {{ repeated group list {{ required int64 element; }} }}")
        }
    }
}

fn scalars<T: DataType>(
    writer: &mut SerializedColumnWriter,
    held: &HeldColumn,
    parse: fn(&str) -> Option<T::T>,
) -> Result<usize, ParquetError> {
    let (mut values, mut present) = (Vec::new(), Vec::new());
    for cell in held.cells() {
        let value = if cell.is_empty() { None } else { parse(cell) };
        present.push(i16::from(value.is_some()));
        values.extend(value);
    }
    writer.typed::<T>().write_batch(&values, Some(&present), None)
}

/// The definition level is 0 for no list, 1 for an empty one and 2 for an element. The repetition
/// level is 1 for each element after a list's first.
fn lists(writer: &mut SerializedColumnWriter, held: &HeldColumn) -> Result<usize, ParquetError> {
    let (mut values, mut definitions, mut repetitions) = (Vec::new(), Vec::new(), Vec::new());
    for cell in held.cells() {
        let before = values.len();
        let numbers = cell.trim_matches(['[', ']']).split(',');
        values.extend(numbers.filter_map(|number| number.parse::<u64>().ok()).map(u64::cast_signed));
        let count = values.len() - before;
        let level = i16::from(!cell.is_empty()) + i16::from(count > 0);
        for at in 0..count.max(1) {
            definitions.push(level);
            repetitions.push(i16::from(at > 0));
        }
    }
    writer.typed::<Int64Type>().write_batch(&values, Some(&definitions), Some(&repetitions))
}

/// Keeps the kind of a failed write, so that a closed pipe stays one.
fn io_error(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => cause.downcast().map_or_else(io::Error::other, |cause| *cause),
        error => io::Error::other(error),
    }
}
