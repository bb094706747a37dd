//! `featrec convert`: a part in another format.
//!
//! A format is a variant of [`Target`], with its extensions as aliases, and an arm in `convert`.

use std::io::Write;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::failure::{Failure, Outcome};
use super::flags::Common;
use super::inputs::Input;
use super::output::format_of;
use super::terminal;
use crate::error::{Error, Result};
use crate::export::arctec::{self, Syntax};
use crate::export::{glb, mdi};
use crate::part::Part;
use crate::unfold::{FlatPattern, UnfoldOptions, unfold};

const EXAMPLES: &str = "\
Examples:
  featrec convert shaft.step shaft.arctec
  featrec convert plate.geo plate.dxf
  featrec convert shaft.step - --to arctec-lisp";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A part file, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write, which appears whole or not at all, or - for standard output
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// What to write [default: by OUT's extension]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Target>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    /// ARC-TEC as `@3 := RSR(…)` (.arctec, .arc)
    #[value(alias = "arc")]
    Arctec,
    /// ARC-TEC as `(RSR 3 …)` (.lisp, .lsp)
    #[value(aliases = ["lisp", "lsp"])]
    ArctecLisp,
    /// A mesh as binary glTF (.glb)
    Glb,
    /// Measuring points as VDA-FS MDI elements (.vda, .mdi)
    #[value(aliases = ["vda", "vdafs"])]
    Mdi,
    /// The flat pattern of a sheet part or GEO file as DXF (.dxf)
    Dxf,
    /// The same as TRUMPF GEO (.geo)
    Geo,
}

/// The new file's content, and warnings of what it leaves out.
fn convert(part: &Part, target: Target, common: &Common) -> Result<(Vec<u8>, Vec<String>)> {
    let arctec =
        |syntax| arctec::write(part, syntax, &common.options()).map(|(text, lost)| (text.into_bytes(), lost));
    match target {
        Target::Arctec => arctec(Syntax::Standard),
        Target::ArctecLisp => arctec(Syntax::Lisp),
        Target::Glb => glb::write(part, &common.options()),
        Target::Mdi => mdi::write(part, &common.load_rules()?, &common.options()),
        Target::Dxf => flat(part, common, |pattern| pattern.to_dxf().into_bytes()),
        Target::Geo => flat(part, common, FlatPattern::to_geo),
    }
}

fn flat(part: &Part, common: &Common, draw: fn(&FlatPattern) -> Vec<u8>) -> Result<(Vec<u8>, Vec<String>)> {
    let unfolding = unfold(part, &common.load_rules()?, &common.options(), &UnfoldOptions::default())?;
    let [pattern] = &unfolding.patterns[..] else {
        let count = unfolding.patterns.len();
        return Err(Error::unsupported(format!(
            "it has {count} sheet bodies; `featrec unfold` writes a file for each"
        )));
    };
    let left_out =
        unfolding.refused.iter().map(|body| format!("\"{}\" is left out: {}", body.name, body.cause));
    Ok((draw(pattern), pattern.warnings.iter().cloned().chain(left_out).collect()))
}

pub fn run(Arguments { input, output, to }: Arguments, common: &Common) -> Outcome {
    let Some(target) = to.or_else(|| format_of(&output)) else {
        let formats = Target::value_variants().iter().filter_map(ValueEnum::to_possible_value);
        let names: Vec<String> = formats.map(|format| format.get_name().to_owned()).collect();
        let (output, names) = (output.display(), names.join(", "));
        return Err(Failure::usage(format!(
            "the name {output} does not tell the format; give --to with one of {names}"
        )));
    };
    let mut output = common.output(Some(&output), std::slice::from_ref(&input))?;
    let input = Input::new(input);
    let part = input.part(&common.options())?;
    terminal::warnings(&input.name(), &part.warnings);
    let (content, warnings) = convert(&part, target, common).map_err(|error| error.in_file(input.name()))?;
    terminal::warnings(&input.name(), warnings);
    output.write_all(&content)?;
    output.finish()
}
