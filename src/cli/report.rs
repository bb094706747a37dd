//! `featrec report`: one HTML page with the part in 3D.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use super::failure::{Failure, Outcome};
use super::flags::{Common, LotFlags, TolerancesFlag, UnitsFlag};
use super::inputs::{self, Input};
use super::inspect::StandardFlags;
use super::{stats, terminal};
use crate::export::report::Report;
use crate::features::Study;

const EXAMPLES: &str = "\
Examples:
  featrec report shaft.step -o shaft.html
  featrec report bracket.step --rules our-shop/ --units inch -o bracket.html";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A part file, or - for standard input
    file: PathBuf,
    /// Write to this file, which appears whole or not at all
    #[arg(long, short, value_name = "OUT.html")]
    output: Option<PathBuf>,
    #[command(flatten)]
    units: UnitsFlag,
    #[command(flatten)]
    tolerances: TolerancesFlag,
    #[command(flatten)]
    standards: StandardFlags,
    #[command(flatten)]
    lot: LotFlags,
}

pub fn run(
    Arguments { file, output, units, tolerances, standards, lot }: Arguments,
    common: &Common,
) -> Outcome {
    let paths = std::slice::from_ref(&file);
    if inputs::several(paths) {
        return Err(Failure::usage(format!("{} is a folder; a report is for one file", file.display())));
    }
    let mut output = common.output(output.as_deref(), &tolerances.beside(paths)?)?;
    if output.is_terminal() {
        return Err(Failure::usage("a report is a page for a browser; name a file with -o OUT.html"));
    }
    let (rules, input) = (common.load_rules()?, Input::new(&file));
    let options = lot.added_to(common.options(), &rules)?;
    let part = tolerances.added_to(input.part(&options)?, &rules, &options)?;
    // A page gets mailed, so it does not tell which folders the part came from.
    let name = file
        .file_name()
        .filter(|name| *name != "-")
        .map_or("standard input".into(), |name| name.to_string_lossy());
    let watch = |study: &Study| {
        if common.stats {
            stats::add_rules(study.stats());
        }
    };
    let report = Report::new(&part, &rules, &options, &name, units.get(), &standards.wishes(), watch)
        .map_err(|error| error.in_file(input.name()))?;
    terminal::warnings(&input.name(), &report.warnings);
    output.write_all(report.html()?.as_bytes())?;
    output.finish()
}
