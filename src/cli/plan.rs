//! `featrec plan`: the stock, set-ups, operations and cost of a part.

use std::io::Write;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::batch::Refusal;
use super::failure::{Failure, Outcome};
use super::flags::{Common, LotFlags, TolerancesFlag, UnitsFlag};
use super::inputs::{self, Input};
use super::output::{Output, format_of};
use super::{batch, stats, terminal};
use crate::export::{ParquetWriter, quotes, routing};
use crate::features::Units;
use crate::process::{ProcessPlan, plan_watched};

const EXAMPLES: &str = "\
Examples:
  featrec plan shaft.step
  featrec plan shaft.step --material brass --quantity 50
  featrec plan shaft.step --rules our-shop/ -o shaft.json
  featrec plan enquiry/ --quantity 10 -o prices.csv";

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
    #[command(flatten)]
    lot: LotFlags,
    #[command(flatten)]
    units: UnitsFlag,
    #[command(flatten)]
    tolerances: TolerancesFlag,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// A routing sheet for people
    Table,
    /// One document for one file
    Json,
    /// One document a line, in input order
    Jsonl,
    /// One row for each part, with its masses, times and costs
    Csv,
    /// The same rows, with typed columns
    Parquet,
}

pub fn run(arguments: Arguments, common: &Common) -> Outcome {
    let Arguments { paths, format, output, lot, units, tolerances } = arguments;
    let format = format.or_else(|| format_of(output.as_deref()?)).unwrap_or(Format::Table);
    if format == Format::Json && inputs::several(&paths) {
        return Err(Failure::usage("json is for one file; use --format jsonl for several"));
    }
    let rules = common.load_rules()?;
    let options = lot.added_to(common.options(), &rules)?;
    let output = common.output(output.as_deref(), &tolerances.beside(&paths)?)?;
    let mut writer = Writer::start(output, format, units.get())?;
    let work = |input: &Input| {
        let part = tolerances.added_to(input.part(&options)?, &rules, &options)?;
        let mut plan = plan_watched(&part, &rules, &options, |study| {
            if common.stats {
                stats::add_rules(study.stats());
            }
        })?;
        plan.file = input.name();
        Ok(plan)
    };
    let tally = batch::run(&paths, common, work, |result| {
        result.iter().for_each(|plan| terminal::warnings(&plan.file, &plan.warnings));
        writer.write(&result)
    })?;
    writer.finish()?;
    tally.outcome()
}

/// Joins the files' plans into one output.
enum Writer {
    Table { output: Output, units: Units, gap: &'static str },
    Json { output: Output, pretty: bool },
    Csv { output: Output, started: bool },
    Parquet(Box<ParquetWriter<Output>>),
}

impl Writer {
    fn start(output: Output, format: Format, units: Units) -> Outcome<Self> {
        Ok(match format {
            Format::Table => Self::Table { output, units, gap: "" },
            Format::Json | Format::Jsonl => Self::Json { output, pretty: format == Format::Json },
            Format::Csv => Self::Csv { output, started: false },
            Format::Parquet if output.is_terminal() => {
                return Err(Failure::usage("Parquet is not text; give a file with -o"));
            }
            Format::Parquet => {
                Self::Parquet(Box::new(ParquetWriter::of_columns(output, "quote", quotes::columns())?))
            }
        })
    }

    fn write(&mut self, result: &Result<ProcessPlan, Refusal>) -> Outcome {
        let rows = || match result {
            Ok(plan) => quotes::of(plan),
            Err(refusal) => vec![quotes::of_refusal(&refusal.file, &refusal.error)],
        };
        match (self, result) {
            (Self::Table { output, units, gap }, Ok(plan)) => {
                let sheet = routing::sheet(plan, *units, output.takes_colour());
                Ok(write!(output, "{}{sheet}", std::mem::replace(gap, "\n"))?)
            }
            // People have seen it on standard error.
            (Self::Table { .. }, Err(_)) => Ok(()),
            (Self::Json { output, pretty }, Ok(plan)) => output.json(plan, *pretty),
            (Self::Json { output, .. }, Err(refusal)) => output.json(refusal, false),
            (Self::Csv { output, started }, _) => {
                Ok(quotes::write_csv(output, &rows(), !std::mem::replace(started, true))?)
            }
            (Self::Parquet(parquet), _) => Ok(rows().iter().try_for_each(|row| parquet.write_row(row))?),
        }
    }

    fn finish(self) -> Outcome {
        match self {
            Self::Csv { mut output, started } => {
                quotes::write_csv(&mut output, &[], !started)?;
                output.finish()
            }
            Self::Table { output, .. } | Self::Json { output, .. } => output.finish(),
            Self::Parquet(parquet) => parquet.finish()?.finish(),
        }
    }
}
