//! `featrec recognize`: the main job, on one part or on an archive.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use csv::StringRecord;

use super::batch::{self, Refusal, Tally};
use super::failure::{Failure, Outcome};
use super::flags::{Common, TolerancesFlag, UnitsFlag};
use super::inputs::{self, Input};
use super::output::{Output, format_of};
use super::resume::Finished;
use super::{stats, terminal};
use crate::error::{Error, ErrorKind};
use crate::export::grid::counted;
use crate::export::{ParquetWriter, marked, rows, table};
use crate::features::{Recognition, Units, recognize, recognize_with_stats};
use crate::import::step_slots;
use crate::options::Options;
use crate::parallel::is_worth_sharing;
use crate::text::inert_cell;

const EXAMPLES: &str = "\
Examples:
  featrec recognize shaft.step
  featrec recognize shaft.step --format json --rules our-rules/
  featrec recognize shaft.step -o marked.step
  featrec recognize archive/ -o features.parquet
  featrec recognize archive/ -o features.jsonl --resume
  unzip -p order.zip shaft.step | featrec recognize - --units inch";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Part files, folders to search, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// What to write [default: by OUT's extension, or else a table]
    #[arg(long, short)]
    format: Option<Format>,
    /// Write to this file, which appears whole or not at all
    #[arg(long, short, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Go on where an earlier run into OUT stopped (jsonl, csv and parquet)
    #[arg(long, requires = "output")]
    resume: bool,
    /// Give the blank, the metal that each feature removes, and how much of the whole that explains
    #[arg(long)]
    solids: bool,
    #[command(flatten)]
    units: UnitsFlag,
    #[command(flatten)]
    tolerances: TolerancesFlag,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// For people
    Table,
    /// One document, or an array of them for a folder or several files
    Json,
    /// One document a line, in input order
    #[value(alias = "ndjson")]
    Jsonl,
    /// One row for each feature
    Csv,
    /// The same rows, with typed columns
    Parquet,
    /// The same STEP file, with each face named after its feature and coloured by type
    #[value(alias = "stp")]
    Step,
}

pub fn run(arguments: Arguments, common: &Common) -> Outcome {
    let (paths, out) = (&arguments.paths, arguments.output.as_deref());
    let format = arguments.format.or_else(|| format_of(out?)).unwrap_or(Format::Table);
    let several = inputs::several(paths);
    let resumable = out.filter(|out| {
        Output::is_file(out) && matches!(format, Format::Jsonl | Format::Csv | Format::Parquet)
    });
    if arguments.resume && resumable.is_none() {
        return Err(Failure::usage("--resume needs a file for -o, and the format jsonl, csv or parquet"));
    }
    if format == Format::Step && several {
        return Err(Failure::usage("marked STEP is for one file"));
    }
    let (rules, mut options) =
        (common.load_rules()?, Options { solids: arguments.solids, ..common.options() });
    // Only the faces of the file itself can be marked.
    options.follow_references &= format != Format::Step;

    let (output, mut earlier) = match resumable.filter(|_| several || arguments.resume) {
        Some(out) => open_journal(out, format, &arguments, common)?,
        None => (common.output(out, &arguments.tolerances.beside(paths)?)?, Finished::default()),
    };
    let style = Style { format, several, units: arguments.units.get(), colour: output.takes_colour() };
    let mut writer = Writer::start(output, style, earlier.length > 0)?;

    let wanted = |input: &Input| match format {
        Format::Csv => !earlier.has(&inert_cell(&input.name())),
        _ => !earlier.has(&input.name()),
    };
    let work = |input: &Input| {
        let bytes = input.bytes(&options)?;
        let slots = (format == Format::Step).then(|| step_slots(&bytes, &options)).transpose()?;
        if slots.as_ref().is_some_and(|slots| slots.faces.is_empty() && slots.refers_to_others) {
            return Err(Error::unsupported(
                "its faces are in the files that it refers to; mark each of those",
            ));
        }
        let part = arguments.tolerances.added_to(input.part_in(&bytes, &options)?, &rules, &options)?;
        drop(bytes);
        let mut recognition = if common.stats {
            let (recognition, costs) = recognize_with_stats(&part, &rules, &options)?;
            stats::add_rules(costs);
            recognition
        } else {
            recognize(&part, &rules, &options)?
        };
        if is_worth_sharing(part.bodies.iter().map(|body| body.faces.len()).sum()) {
            // Freeing a large part takes as long as writing its result.
            rayon::spawn(move || drop(part));
        }
        recognition.file = input.name();
        let _span = tracing::info_span!("write").entered();
        let text = match slots {
            Some(slots) => marked::write(&slots, &recognition)?,
            None => style
                .recognition(&recognition)
                .map_err(|error| Error::new(ErrorKind::Io, error.to_string()))?,
        };
        Ok(Done {
            text,
            totals: Totals::of(&recognition),
            file: recognition.file,
            warnings: recognition.warnings,
        })
    };
    let mut totals = Totals::default();
    let tally = batch::run_only(paths, wanted, common, work, |result| match result {
        Ok(done) => {
            terminal::warnings(&done.file, &done.warnings);
            totals.features += done.totals.features;
            totals.unexplained += done.totals.unexplained;
            writer.write(&done.text)
        }
        Err(refusal) => writer.write(&style.refusal(&refusal)?),
    })?;
    writer.finish()?;
    if several {
        terminal::note(summary(&tally, &totals, &earlier));
    }
    if earlier.refused > 0 { Err(Failure::Reported) } else { tally.outcome() }
}

/// The output of a run that can be resumed, and with `--resume` what it holds already.
fn open_journal(
    out: &Path,
    format: Format,
    arguments: &Arguments,
    common: &Common,
) -> Outcome<(Output, Finished)> {
    let mut finished = Finished::default();
    let inputs = arguments.paths.iter().chain(&common.rules);
    // The journal of a Parquet file is CSV, so the finished file cannot stand in for it.
    let from_finished = arguments.resume && format != Format::Parquet;
    let output = Output::journal(out, inputs, from_finished, |earlier: &File| {
        finished = match format {
            _ if !arguments.resume => Finished::default(),
            Format::Jsonl => Finished::in_json_lines(earlier)?,
            _ => Finished::in_csv(earlier)?,
        };
        Ok(finished.length)
    })?;
    Ok((output, finished))
}

/// One part's result, made ready on its own thread.
struct Done {
    file: String,
    text: Vec<u8>,
    warnings: Vec<String>,
    totals: Totals,
}

#[derive(Default)]
struct Totals {
    features: usize,
    unexplained: usize,
}

impl Totals {
    fn of(recognition: &Recognition) -> Self {
        let bodies = recognition.bodies.iter();
        Self {
            features: bodies.clone().map(|body| body.features.len()).sum(),
            unexplained: bodies.map(|body| body.unexplained.len()).sum(),
        }
    }
}

fn summary(tally: &Tally, totals: &Totals, earlier: &Finished) -> String {
    let mut line = format!(
        "{} read and {} refused in {:.2} s: {}, {}",
        counted(tally.read, "part"),
        tally.refused,
        tally.time.as_secs_f64(),
        counted(totals.features, "feature"),
        counted(totals.unexplained, "unexplained face"),
    );
    if earlier.count() > 0 {
        line += &format!("; {} done before, {} of them refused", earlier.count(), earlier.refused);
    }
    line
}

/// How one file's result is spelled. Parquet's rows travel as CSV.
#[derive(Clone, Copy)]
struct Style {
    format: Format,
    several: bool,
    units: Units,
    colour: bool,
}

impl Style {
    fn recognition(self, recognition: &Recognition) -> io::Result<Vec<u8>> {
        match self.format {
            Format::Table | Format::Step => {
                Ok(table::features(recognition, self.units, self.colour).into_bytes())
            }
            Format::Json | Format::Jsonl => self.document(recognition),
            Format::Csv | Format::Parquet => self.rows(rows::of(recognition)),
        }
    }

    fn refusal(self, refusal: &Refusal) -> io::Result<Vec<u8>> {
        match self.format {
            // People have seen it on standard error.
            Format::Table | Format::Step => Ok(Vec::new()),
            Format::Json | Format::Jsonl => self.document(refusal),
            Format::Csv | Format::Parquet => self.rows([rows::of_refusal(&refusal.file, &refusal.error)]),
        }
    }

    fn document(self, document: &impl serde::Serialize) -> io::Result<Vec<u8>> {
        if self.format == Format::Json {
            return Ok(serde_json::to_vec_pretty(document)?);
        }
        let mut line = serde_json::to_vec(document)?;
        line.push(b'\n');
        Ok(line)
    }

    fn rows(self, rows: impl IntoIterator<Item = StringRecord>) -> io::Result<Vec<u8>> {
        let mut text = Vec::new();
        rows::write_csv(&mut text, rows, self.format == Format::Csv)?;
        Ok(text)
    }

    /// What stands before the first result, between two, and after the last.
    fn frame(self) -> io::Result<(Vec<u8>, &'static str, &'static str)> {
        Ok(match self.format {
            Format::Table => (Vec::new(), "\n", ""),
            Format::Json if self.several => (b"[\n".into(), ",\n", "\n]\n"),
            Format::Json => (Vec::new(), "", "\n"),
            Format::Jsonl | Format::Step => (Vec::new(), "", ""),
            Format::Csv | Format::Parquet => (self.rows([rows::heading()])?, "", ""),
        })
    }
}

/// Joins the files' results into one output.
enum Writer {
    Text { output: Output, format: Format, next: Vec<u8>, between: &'static str, end: &'static str },
    Parquet(Box<ParquetWriter<Output>>),
}

impl Writer {
    fn start(output: Output, style: Style, resumed: bool) -> Outcome<Self> {
        if style.format == Format::Parquet && output.is_terminal() {
            return Err(Failure::usage("Parquet is not text; give a file with -o"));
        }
        if style.format == Format::Parquet && !output.is_journal() {
            return Ok(Self::Parquet(Box::new(ParquetWriter::new(output)?)));
        }
        let (start, between, end) = style.frame()?;
        let next = if resumed { between.into() } else { start };
        Ok(Self::Text { output, format: style.format, next, between, end })
    }

    fn write(&mut self, text: &[u8]) -> Outcome {
        match self {
            Self::Text { format: Format::Table, .. } if text.is_empty() => {}
            Self::Text { output, next, between, .. } => {
                output.write_all(&std::mem::replace(next, between.as_bytes().into()))?;
                output.write_all(text)?;
                // A reader down the pipe has each part at once, and a kill loses none.
                output.flush()?;
            }
            Self::Parquet(parquet) => parquet.copy_csv(text, false)?,
        }
        Ok(())
    }

    fn finish(self) -> Outcome {
        match self {
            Self::Text { output, format: Format::Parquet, .. } => {
                output.finish_converted(|journal, output| {
                    let mut parquet = ParquetWriter::new(output)?;
                    parquet.copy_csv(journal, true)?;
                    parquet.finish()
                })
            }
            Self::Text { mut output, end, .. } => {
                output.write_all(end.as_bytes())?;
                output.finish()
            }
            Self::Parquet(parquet) => parquet.finish()?.finish(),
        }
    }
}
