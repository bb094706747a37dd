//! `featrec inspect`: a part's inspection plan, or a plan in another format.

use std::io::Write;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::failure::{Failure, Outcome};
use super::flags::{Common, TolerancesFlag, UnitsFlag};
use super::inputs::Input;
use super::output::format_of;
use super::{stats, terminal};
use crate::error::{ErrorKind, Result};
use crate::export::plans::PlanFormat;
use crate::import::caq;
use crate::inspection::{
    Dialect, GeneralTolerance, InspectOptions, InspectionPlan, PlanHeader, inspect_watched,
};

const EXAMPLES: &str = "\
Examples:
  featrec inspect shaft.step -o shaft.csv
  featrec inspect shaft.step --tolerances shaft.tol --general ISO2768-m -o shaft.qif
  featrec inspect shaft.step --tolerances drawing.xlsx -o first-article.xlsx
  featrec inspect plan.csv --format dmis

No collision-free path is planned.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A part, a plan as CAQ CSV, or - for standard input
    file: PathBuf,
    /// What to write [default: by OUT's extension, or else caq]
    #[arg(long, short)]
    format: Option<Format>,
    /// Write to this file, which appears whole or not at all
    #[arg(long, short, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    tolerances: TolerancesFlag,
    #[command(flatten)]
    standards: StandardFlags,
    /// Plan only this body, counted from 1
    #[arg(long, value_name = "N")]
    body: Option<usize>,
    /// Add each element's probing points to the CAQ CSV, as PT rows
    #[arg(long)]
    probing_points: bool,
    /// daimler or audi: the header and the length of names [default: daimler, or the plan's own]
    #[arg(long, value_name = "NAME")]
    dialect: Option<Dialect>,
    #[command(flatten)]
    units: UnitsFlag,
    #[command(flatten)]
    header: HeaderFlags,
}

/// The flags that add characteristics, which the report takes too.
#[derive(Args)]
pub struct StandardFlags {
    /// Tolerances for what has none, such as ISO2768-m, ISO2768-mK or DIN7168-m
    #[arg(long, value_name = "CLASS")]
    general: Option<GeneralTolerance>,
    /// Give keyways their standard's limits, for this seat of the key
    #[arg(long, value_name = "SEAT", num_args = 0..=1, require_equals = true, default_missing_value = "normal",
        value_parser = ["tight", "normal", "sliding"])]
    keyway_limits: Option<String>,
    /// Switch on the inspection rules with this `request` (repeatable)
    #[arg(long, value_name = "NAME")]
    request: Vec<String>,
}

impl StandardFlags {
    pub fn wishes(&self) -> InspectOptions {
        let keyways = self.keyway_limits.iter().map(|seat| format!("keyway.{seat}"));
        let requests = self.request.iter().cloned().chain(keyways).collect();
        InspectOptions { general: self.general, requests, ..InspectOptions::default() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// The CAD-to-CAQ CSV, version 4.0
    #[value(alias = "csv")]
    Caq,
    /// QIF 3.0
    #[value(alias = "xml")]
    Qif,
    /// DMIS 5.2
    #[value(alias = "dmi")]
    Dmis,
    /// The plan itself
    Json,
    /// The first-article sheet, after AS9102 Form 3
    Xlsx,
}

#[derive(Args)]
#[command(next_help_heading = "The plan's header")]
struct HeaderFlags {
    /// The CAD map or folder
    #[arg(long, value_name = "TEXT")]
    map: Option<String>,
    /// The model's name [default: the body's, or else the file's]
    #[arg(long, value_name = "TEXT")]
    model: Option<String>,
    /// The author's user id
    #[arg(long, value_name = "TEXT")]
    user: Option<String>,
    /// The author's name
    #[arg(long, value_name = "TEXT")]
    author: Option<String>,
    /// The plan's date, as DD.MM.YYYY HH:MM:SS
    #[arg(long, value_name = "TEXT")]
    date: Option<String>,
    /// The part's item number
    #[arg(long, value_name = "TEXT")]
    part_number: Option<String>,
    /// The part's version
    #[arg(long, value_name = "TEXT")]
    part_version: Option<String>,
    /// The project (Audi)
    #[arg(long, value_name = "TEXT")]
    project: Option<String>,
    /// The variant of the part or plan (Audi)
    #[arg(long, value_name = "TEXT")]
    variant: Option<String>,
    /// The plan's maturity (Audi)
    #[arg(long, value_name = "TEXT")]
    maturity: Option<String>,
    /// The plan's name (Audi)
    #[arg(long, value_name = "TEXT")]
    plan_name: Option<String>,
    /// The plan's category (Audi)
    #[arg(long, value_name = "TEXT")]
    category: Option<String>,
    /// The plan's version (Audi)
    #[arg(long, value_name = "TEXT")]
    plan_version: Option<String>,
}

impl HeaderFlags {
    fn fill(&self, header: &mut PlanHeader) {
        let given = [
            (&mut header.map, &self.map),
            (&mut header.model, &self.model),
            (&mut header.user, &self.user),
            (&mut header.author, &self.author),
            (&mut header.date, &self.date),
            (&mut header.part_number, &self.part_number),
            (&mut header.part_version, &self.part_version),
            (&mut header.project, &self.project),
            (&mut header.variant, &self.variant),
            (&mut header.maturity, &self.maturity),
            (&mut header.plan_name, &self.plan_name),
            (&mut header.category, &self.category),
            (&mut header.plan_version, &self.plan_version),
        ];
        for (field, value) in given {
            value.iter().for_each(|value| field.clone_from(value));
        }
    }
}

impl Arguments {
    /// `None` for the workbook.
    fn text_format(&self) -> Option<PlanFormat> {
        Some(match self.format.or_else(|| format_of(self.output.as_deref()?)).unwrap_or(Format::Caq) {
            Format::Caq if self.probing_points => PlanFormat::CaqWithPoints,
            Format::Caq => PlanFormat::Caq,
            Format::Qif => PlanFormat::Qif,
            Format::Dmis => PlanFormat::Dmis,
            Format::Json => PlanFormat::Json,
            Format::Xlsx => return None,
        })
    }

    /// A flag that was given and that only a part can follow.
    fn flag_for_parts(&self) -> Option<&'static str> {
        let flags = [
            ("--tolerances", self.tolerances.path().is_some()),
            ("--general", self.standards.general.is_some()),
            ("--keyway-limits", self.standards.keyway_limits.is_some()),
            ("--request", !self.standards.request.is_empty()),
            ("--body", self.body.is_some()),
        ];
        flags.into_iter().find(|flag| flag.1).map(|flag| flag.0)
    }

    fn plan_part(&self, bytes: &[u8], common: &Common) -> Result<InspectionPlan> {
        let (rules, options) = (common.load_rules()?, common.options());
        let part =
            self.tolerances.added_to(Input::new(&self.file).part_in(bytes, &options)?, &rules, &options)?;
        let wishes = InspectOptions {
            dialect: self.dialect.unwrap_or_default(),
            body: self.body,
            ..self.standards.wishes()
        };
        let mut plan = inspect_watched(&part, &rules, &options, &wishes, |study| {
            if common.stats {
                stats::add_rules(study.stats());
            }
        })?;
        if let (Some(name), true) =
            (self.file.file_stem().filter(|name| *name != "-"), plan.header.model.is_empty())
        {
            plan.header.model = name.to_string_lossy().into_owned();
        }
        Ok(plan)
    }
}

pub fn run(arguments: Arguments, common: &Common) -> Outcome {
    let inputs = arguments.tolerances.beside(std::slice::from_ref(&arguments.file))?;
    let mut output = common.output(arguments.output.as_deref(), &inputs)?;
    if arguments.text_format().is_none() && output.is_terminal() {
        return Err(Failure::usage("a workbook is no text; name a file with -o OUT.xlsx"));
    }
    let (input, options) = (Input::new(&arguments.file), common.options());
    let bytes = input.bytes(&options)?;
    let plan = match (caq::is_plan(&bytes), arguments.flag_for_parts()) {
        (true, Some(flag)) => {
            return Err(Failure::usage(format!("{flag} needs a part, and {} is a plan", input.name())));
        }
        (true, None) => InspectionPlan::from_caq(&bytes, &options),
        (false, _) => arguments.plan_part(&bytes, common),
    };
    let mut plan =
        plan.map_err(
            |error| if error.kind() == ErrorKind::Rules { error } else { error.in_file(input.name()) },
        )?;
    plan.dialect = arguments.dialect.unwrap_or(plan.dialect);
    arguments.header.fill(&mut plan.header);
    let (bytes, losses) = match arguments.text_format() {
        Some(format) => {
            let (text, losses) = plan.write(format);
            (text.into_bytes(), losses)
        }
        None => plan.first_article(arguments.units.get())?,
    };
    terminal::warnings(&input.name(), plan.warnings.iter().chain(&losses));
    output.write_all(&bytes)?;
    output.finish()
}
