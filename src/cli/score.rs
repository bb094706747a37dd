//! `featrec score`: how much of a folder of labelled parts is recognised right.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use serde_json::json;

use super::failure::{Failure, Outcome};
use super::flags::Common;
use super::inputs::Input;
use super::output::Output;
use super::{batch, terminal};
use crate::error::Error;
use crate::export::grid::{Grid, Tone, counted};
use crate::features::recognize;
use crate::score::{Labels, Score, judge};

const EXAMPLES: &str = "\
Beside each part NAME.step stands NAME.truth.json with its features.

Examples:
  featrec score labelled/
  featrec score labelled/ --rules our-rules/ --faults --min-f1 0.9";

const LABELS: &str = "truth.json";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Labelled part files, or folders to search
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// What to write
    #[arg(long, short, default_value = "table")]
    format: Format,
    /// List each missed, spurious and wrongly measured feature
    #[arg(long)]
    faults: bool,
    /// End with status 1 if F1 is under this
    #[arg(long, value_name = "SHARE", value_parser = super::flags::share)]
    min_f1: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Table,
    Json,
}

pub fn run(arguments: Arguments, common: &Common) -> Outcome {
    let (rules, options) = (common.load_rules()?, common.options());
    let work = |input: &Input| {
        let Some(file) = labels_of(input.path()).map(Input::new) else { return Ok(None) };
        let labels = Labels::read(&file.bytes(&options)?).map_err(|error| error.in_file(file.name()))?;
        // A part that is refused has missed all its features.
        let found = input.part(&options).and_then(|part| recognize(&part, &rules, &options));
        let (mut score, mut faults) =
            judge(&labels, found.iter().flat_map(|it| &it.bodies).flat_map(|body| &body.features));
        if let Err(error) = found {
            (score.whole, faults) = (0, vec![format!("refused: {}", error.within(&input.name()))]);
        }
        Ok(Some((
            score,
            faults.into_iter().map(|fault| format!("{}: {fault}", input.name())).collect::<Vec<_>>(),
        )))
    };
    let (mut score, mut faults, mut unlabelled) = (Score::default(), Vec::new(), 0);
    let tally = batch::run(&arguments.paths, common, work, |result| {
        match result {
            Ok(Some((part, its_faults))) => {
                score.add(part);
                faults.extend(its_faults.into_iter().filter(|_| arguments.faults));
            }
            Ok(None) => unlabelled += 1,
            Err(_) => {}
        }
        Ok(())
    })?;
    if score.parts == 0 {
        tally.outcome()?;
        return Err(Error::unsupported(format!(
            "no part has labels; they stand beside NAME.step as NAME.{LABELS}"
        ))
        .into());
    } else if unlabelled > 0 {
        terminal::note(format!("{} without labels passed over", counted(unlabelled, "part")));
    }

    let (mut output, f1) = (Output::standard(), score.all_types().f1());
    match arguments.format {
        Format::Table => output.write_all(table(&score, &faults, output.takes_colour()).as_bytes())?,
        Format::Json => {
            let Score { parts, whole, types } = &score;
            let document = json!({"schema": "featrec-score/1", "parts": parts, "whole": whole, "f1": f1, "types": types, "faults": faults});
            output.json(&document, true)?;
        }
    }
    output.finish()?;
    if let Some(least) = arguments.min_f1.filter(|least| f1 < *least) {
        terminal::error(format!("F1 is {f1:.4}, under {least}"));
        return Err(Failure::Reported);
    }
    tally.outcome()
}

fn labels_of(part: &Path) -> Option<PathBuf> {
    let is_packed =
        part.extension().is_some_and(|end| end.eq_ignore_ascii_case("gz") || end.eq_ignore_ascii_case("zip"));
    let part = if is_packed { part.with_extension("") } else { part.to_owned() };
    Some(part.with_extension(LABELS)).filter(|labels| labels.is_file())
}

fn table(score: &Score, faults: &[String], colour: bool) -> String {
    let mut page = String::new();
    faults.iter().for_each(|fault| Tone::Plain.line(&mut page, fault, colour));
    let mut grid = Grid::new(["type", ">labelled", ">reported", ">right", ">F1"]);
    let types = score.types.iter().map(|(name, counts)| (Tone::Plain, name.as_str(), *counts));
    for (tone, name, counts) in types.chain([(Tone::Strong, "all", score.all_types())]) {
        let [labelled, reported, right] =
            [counts.labelled, counts.reported, counts.right].map(|it| it.to_string());
        grid.row(tone, [name.into(), labelled, reported, right, format!("{:.3}", counts.f1())]);
    }
    grid.write(&mut page, colour);
    Tone::Plain.line(
        &mut page,
        &format!("{} of {} without a fault", score.whole, counted(score.parts, "part")),
        colour,
    );
    page
}
