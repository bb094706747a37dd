//! `completions` and `man`, from the definition that gives `--help`, and `schema`, from the types
//! that give the JSON.

use std::io::Write;
use std::path::PathBuf;

use clap::{Args, CommandFactory, ValueEnum};
use schemars::generate::SchemaSettings;

use super::CommandLine;
use super::failure::Outcome;
use super::output::Output;
use crate::error::Error;
use crate::features::Recognition;
use crate::process::ProcessPlan;

#[derive(Args)]
#[command(
    after_help = "Example:\n  featrec completions bash > ~/.local/share/bash-completion/completions/featrec"
)]
pub struct Completions {
    /// The shell to write the script for
    shell: clap_complete::Shell,
}

#[derive(Args)]
#[command(after_help = "Examples:\n  featrec man | man -l -\n  featrec man ~/.local/share/man/man1")]
pub struct Man {
    /// Write a page for each command into this folder
    folder: Option<PathBuf>,
}

#[derive(Args)]
#[command(after_help = "Example:\n  featrec schema > featrec-1.schema.json")]
pub struct Schema {
    /// The command whose result to describe
    #[arg(default_value = "recognize")]
    command: Described,
}

#[derive(Clone, Copy, ValueEnum)]
enum Described {
    Recognize,
    Plan,
    Graph,
    Unfold,
}

pub fn schema(arguments: Schema) -> Outcome {
    let generator = SchemaSettings::draft2020_12().for_serialize().into_generator();
    let schema = match arguments.command {
        Described::Recognize => generator.into_root_schema_for::<Recognition>(),
        Described::Plan => generator.into_root_schema_for::<ProcessPlan>(),
        Described::Graph => generator.into_root_schema_for::<crate::PartGraph>(),
        Described::Unfold => generator.into_root_schema_for::<crate::FlatPattern>(),
    };
    let mut output = Output::standard();
    output.json(&schema, true)?;
    output.finish()
}

pub fn completions(arguments: Completions) -> Outcome {
    // Through a buffer, since the generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut CommandLine::command(), "featrec", &mut script);
    let mut output = Output::standard();
    output.write_all(&script)?;
    output.finish()
}

pub fn man(arguments: Man) -> Outcome {
    if let Some(folder) = arguments.folder {
        return std::fs::create_dir_all(&folder)
            .and_then(|()| clap_mangen::generate_to(CommandLine::command(), &folder))
            .map_err(|error| Error::io(&folder, &error).into());
    }
    let mut output = Output::standard();
    clap_mangen::Man::new(CommandLine::command()).render(&mut output)?;
    output.finish()
}
