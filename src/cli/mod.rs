//! The `featrec` command: arguments, batches, progress and exit status.
//!
//! A subcommand is one file with an `Arguments` type and a `run` function, named in [`Command`].

mod batch;
mod check;
mod convert;
mod explain;
mod failure;
mod flags;
mod graph;
mod inputs;
mod inspect;
mod learn;
mod manual;
mod memory;
mod output;
mod plan;
mod recognize;
mod report;
mod resume;
mod rules;
mod score;
mod stats;
mod terminal;
mod unfold;

use std::ffi::OsString;

use clap::{Parser, Subcommand};

use failure::{Failure, Outcome};
use flags::Common;
pub use inputs::is_part_name;

const AFTER_HELP: &str = "\
Examples:
  featrec recognize shaft.step
  featrec recognize archive/ -o features.parquet
  featrec inspect shaft.step -o shaft.csv
  featrec plan shaft.step
  featrec unfold bracket.step -o bracket.dxf
  featrec report shaft.step -o shaft.html

Exit status: 0 done, 1 an input or rule file was refused, 2 wrong usage.";

/// Reads a machined part and says what is on it.
#[derive(Parser)]
#[command(name = "featrec", bin_name = "featrec", version, after_help = AFTER_HELP, max_term_width = 100)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

#[derive(Subcommand)]
enum Command {
    /// Find the features of parts, with their sizes
    #[command(visible_alias = "recognise")]
    Recognize(recognize::Arguments),
    /// Write a part's inspection plan, as CAQ CSV, QIF or DMIS
    Inspect(Box<inspect::Arguments>),
    /// Plan the stock, set-ups and operations of a part
    Plan(plan::Arguments),
    /// Lay sheet parts flat, as DXF or GEO
    Unfold(unfold::Arguments),
    /// Write one HTML page with the part in 3D, its features and its plans
    Report(report::Arguments),
    /// Print the sorted neighbourhood graph of parts
    Graph(graph::Arguments),
    /// Show why a feature was found, or why not
    Explain(explain::Arguments),
    /// List, check and test rule files
    Rules(rules::Arguments),
    /// Hold the features of labelled parts against their labels
    Score(score::Arguments),
    /// Report each breach of a format's own consistency conditions
    Check(check::Arguments),
    /// Write a part in another format
    Convert(convert::Arguments),
    /// Print a completion script for a shell
    Completions(manual::Completions),
    /// Print the manual page, or write one for each command
    Man(manual::Man),
    /// Print the JSON Schema of a command's result
    Schema(manual::Schema),
}

impl Command {
    fn run(self, common: &Common) -> Outcome {
        match self {
            Self::Recognize(arguments) => recognize::run(arguments, common),
            Self::Report(arguments) => report::run(arguments, common),
            Self::Inspect(arguments) => inspect::run(*arguments, common),
            Self::Plan(arguments) => plan::run(arguments, common),
            Self::Unfold(arguments) => unfold::run(arguments, common),
            Self::Graph(arguments) => graph::run(arguments, common),
            Self::Explain(arguments) => explain::run(arguments, common),
            Self::Rules(arguments) => rules::run(arguments, common),
            Self::Score(arguments) => score::run(arguments, common),
            Self::Convert(arguments) => convert::run(arguments, common),
            Self::Check(arguments) => check::run(arguments, common),
            Self::Completions(arguments) => manual::completions(arguments),
            Self::Man(arguments) => manual::man(arguments),
            Self::Schema(arguments) => manual::schema(arguments),
        }
    }
}

/// Runs the command line and gives its exit status.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let CommandLine { command, common } = match CommandLine::try_parse_from(arguments) {
        Ok(line) => line,
        Err(error) => {
            // Help that meets a closed pipe has nobody left to tell.
            let _ = error.print();
            return if error.use_stderr() { 2 } else { 0 };
        }
    };
    common.set_up_process();
    let outcome = failure::without_panic(|| command.run(&common));
    if common.stats {
        stats::show();
    }
    match outcome {
        Ok(Ok(())) => 0,
        Ok(Err(failure)) => failure.report(),
        Err(fault) => Failure::from(fault).report(),
    }
}
