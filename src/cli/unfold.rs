//! `featrec unfold`: flat patterns for the cutter, and a list of the blanks.

use std::collections::HashSet;
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::failure::{Failure, Outcome};
use super::flags::{Common, UnitsFlag, share};
use super::inputs::{self, Input};
use super::output::{Output, format_of};
use super::{batch, terminal};
use crate::error::Error;
use crate::export::blanks::BlankList;
use crate::unfold::{FlatPattern, UnfoldOptions, Unfolding, unfold};

const EXAMPLES: &str = "\
Examples:
  featrec unfold bracket.step -o bracket.dxf
  featrec unfold bracket.step -o bracket.geo --k-factor 0.42
  featrec unfold order/ cabinet.step -o flat/ --to geo";

/// The list's name in a folder of patterns.
const LIST: &str = "blanks.csv";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Part files, folders to search, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The file to write, or a folder for one file for each sheet body and their list
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    /// What to write [default: by OUT's extension, or DXF in a folder]
    #[arg(long, value_name = "FORMAT", visible_alias = "format")]
    to: Option<Drawing>,
    /// Where the neutral fibre lies, as a share of the thickness from the inside [default: by the rules]
    #[arg(long, value_name = "K", value_parser = share)]
    k_factor: Option<f64>,
    #[command(flatten)]
    units: UnitsFlag,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Drawing {
    /// DXF, with the layers CUT, BEND_UP and BEND_DOWN
    Dxf,
    /// TRUMPF GEO
    Geo,
    /// A picture
    Svg,
    /// Sizes, contours and bends, for programs
    Json,
}

impl Drawing {
    fn of(self, pattern: &FlatPattern) -> Vec<u8> {
        match self {
            Self::Dxf => pattern.to_dxf().into_bytes(),
            Self::Geo => pattern.to_geo(),
            Self::Svg => (pattern.to_svg() + "\n").into_bytes(),
            Self::Json => (serde_json::to_string(pattern).expect("it is plain data") + "\n").into_bytes(),
        }
    }

    fn extension(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }
}

pub fn run(Arguments { paths, output, to, k_factor, units }: Arguments, common: &Common) -> Outcome {
    let is_stream = output == Path::new("-") || (output.exists() && !output.is_dir() && !output.is_file());
    let is_folder = output.is_dir()
        || output.to_string_lossy().ends_with(std::path::is_separator)
        || (!is_stream && output.extension().is_none());
    let Some(drawing) =
        to.or_else(|| if is_folder || is_stream { Some(Drawing::Dxf) } else { format_of(&output) })
    else {
        let name = output.display();
        return Err(Failure::usage(format!(
            "the name {name} does not tell the format; end it in .dxf, .geo or /, or give --to"
        )));
    };
    let several = inputs::several(&paths);
    let (rules, options, how) = (common.load_rules()?, common.options(), UnfoldOptions { k_factor });
    let work = |input: &Input| {
        let unfolding = unfold(&input.part(&options)?, &rules, &options, &how)?;
        Ok(Unfolding { file: input.name(), ..unfolding })
    };
    if drawing == Drawing::Geo && is_folder && inputs::lies_in(&output, &paths) {
        return Err(Failure::usage(
            "GEO files in a folder that is read would be read too; choose another for -o",
        ));
    }
    let mut names =
        Names { output: &output, is_folder, extension: drawing.extension(), taken: HashSet::new() };
    let (mut list, mut failed) = (BlankList::default(), false);
    let tally = batch::run(&paths, common, work, |result| {
        let Ok(unfolding) = result else { return Ok(()) };
        failed |= tell(&unfolding);
        let is_alone = !is_folder && !several && unfolding.patterns.len() == 1;
        if is_stream && !is_alone {
            return Err(Failure::usage("there are several sheet bodies; give a folder for -o"));
        }
        if is_folder {
            std::fs::create_dir_all(&output).map_err(|error| Error::io(&output, &error))?;
        }
        for pattern in &unfolding.patterns {
            let path = if is_alone { output.clone() } else { names.next(&unfolding, pattern) };
            let mut file = common.output(Some(&path), &paths)?;
            file.write_all(&drawing.of(pattern))?;
            file.finish()?;
            list.add(&path.file_name().unwrap_or_default().to_string_lossy(), &unfolding.file, pattern);
        }
        Ok(())
    })?;
    if is_folder && !list.is_empty() {
        let mut file = common.output(Some(&output.join(LIST)), &paths)?;
        list.write_csv(&mut file)?;
        file.finish()?;
    }
    if !is_stream {
        let mut table = Output::standard();
        table.write_all(list.table(units.get(), table.takes_colour()).as_bytes())?;
        table.finish()?;
    }
    if failed { Err(Failure::Reported) } else { tally.outcome() }
}

/// Says what was left out, and whether that includes sheet. An assembly's screws are no fault.
fn tell(Unfolding { file, patterns, refused, warnings, .. }: &Unfolding) -> bool {
    terminal::warnings(file, warnings);
    let place = |name: &str| {
        if patterns.len() + refused.len() > 1 { format!("{file} ({name})") } else { file.clone() }
    };
    patterns.iter().for_each(|pattern| terminal::warnings(&place(&pattern.name), &pattern.warnings));
    for body in refused {
        match body.sheet {
            true => terminal::error(format!("{}: {}", place(&body.name), body.cause)),
            false => terminal::warnings(&place(&body.name), [&body.cause]),
        }
    }
    refused.iter().any(|body| body.sheet)
}

/// Gives each of several patterns a file of its own.
struct Names<'a> {
    output: &'a Path,
    is_folder: bool,
    extension: String,
    /// In lower case, since some file systems tell no difference.
    taken: HashSet<String>,
}

impl Names<'_> {
    /// In a folder, after the part's file and then its body. Beside a file, after that and then those.
    fn next(&mut self, unfolding: &Unfolding, pattern: &FlatPattern) -> PathBuf {
        let stem = |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let source = stem(Path::new(unfolding.file.trim_end_matches(".gz")));
        let has_others = unfolding.patterns.len() + unfolding.refused.len() > 1;
        let words = [
            (!self.is_folder).then(|| stem(self.output)),
            (self.is_folder || !has_others).then(|| harmless(&source)),
            has_others.then(|| harmless(&pattern.name)),
        ];
        let base = words.into_iter().flatten().collect::<Vec<_>>().join("-");
        let mut names = (1..).map(|count| if count == 1 { base.clone() } else { format!("{base}-{count}") });
        let name = names.find(|name| self.taken.insert(name.to_lowercase())).unwrap_or_default();
        let name = format!("{name}.{}", self.extension);
        if self.is_folder { self.output.join(name) } else { self.output.with_file_name(name) }
    }
}

/// A name from a stranger's file, as part of a file's name in the same folder.
fn harmless(name: &str) -> String {
    let fits = |letter: char| letter.is_alphanumeric() || matches!(letter, '-' | '.');
    let name: String = name.chars().map(|letter| if fits(letter) { letter } else { '_' }).collect();
    let name = name[..name.floor_char_boundary(80)].trim_matches(['.', '-', '_']);
    if name.is_empty() { "part".into() } else { name.into() }
}
