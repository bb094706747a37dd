//! `featrec graph`: the sorted neighbourhood graph, for people and for other programs.

use std::io::Write;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::failure::Outcome;
use super::flags::Common;
use super::inputs::{self, Input};
use super::{batch, terminal};
use crate::graph::view::{PartGraph, graph, unmerged_graph};

const EXAMPLES: &str = "\
Examples:
  featrec graph shaft.step
  featrec graph shaft.step --format dot | dot -Tsvg > shaft.svg
  featrec graph archive/ --no-merge -o graphs.jsonl";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Part files, folders to search, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// What to write [default: by OUT's extension, or else json]
    #[arg(long, short)]
    format: Option<Format>,
    /// Write to this file, which appears whole or not at all
    #[arg(long, short, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Keep a node for each of the file's faces, even where an exporter split one surface
    #[arg(long)]
    no_merge: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// One document, or an array of them for a folder or several files
    Json,
    /// One document a line, in input order
    #[value(alias = "ndjson")]
    Jsonl,
    /// For Graphviz
    #[value(alias = "gv")]
    Dot,
    /// For NetworkX, Gephi and yEd
    Graphml,
}

pub fn run(arguments: Arguments, common: &Common) -> Outcome {
    let (paths, out) = (&arguments.paths, arguments.output.as_deref());
    let by_extension = || Format::from_str(out?.extension()?.to_str()?, true).ok();
    let format = arguments.format.or_else(by_extension).unwrap_or(Format::Json);
    let (start, between, end) = match format {
        Format::Json if inputs::several(paths) => ("[\n", ",\n", "]\n"),
        Format::Graphml => (PartGraph::GRAPHML_START, "", PartGraph::GRAPHML_END),
        _ => ("", "", ""),
    };
    let (options, mut output) = (common.options(), common.output(out, paths)?);
    let work = |input: &Input| {
        let part = input.part(&options)?;
        let document = if arguments.no_merge { unmerged_graph(&part) } else { graph(&part) };
        Ok(PartGraph { file: input.name(), ..document })
    };
    let mut written = 0;
    let tally = batch::run(paths, common, work, |result| {
        output.write_all(if written == 0 { start } else { between }.as_bytes())?;
        written += 1;
        if let Ok(document) = &result {
            terminal::warnings(&document.file, &document.warnings);
        }
        match (result, format) {
            (Ok(document), Format::Dot) => Ok(document.write_dot(&mut output)?),
            (Ok(document), Format::Graphml) => Ok(document.write_graphml(written, &mut output)?),
            (Ok(document), _) => output.json(&document, format == Format::Json),
            // These formats have no place for it, and people have seen it on standard error.
            (Err(_), Format::Dot | Format::Graphml) => Ok(()),
            (Err(refusal), _) => output.json(&refusal, format == Format::Json),
        }
    })?;
    if written == 0 {
        output.write_all(start.as_bytes())?;
    }
    output.write_all(end.as_bytes())?;
    output.finish()?;
    tally.outcome()
}
