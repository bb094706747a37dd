//! The flags that every subcommand takes.

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{ArgAction, Args, ValueEnum};
use tracing_subscriber::filter::LevelFilter;
use tracing_subscriber::fmt::format::FmtSpan;
use tracing_subscriber::prelude::*;

use super::failure::{Failure, Outcome};
use super::inputs::{self, Input};
use super::output::Output;
use super::{stats, terminal};
use crate::error::Result;
use crate::features::Units;
use crate::options::{Limits, Options};
use crate::part::Part;
use crate::rules::Rules;

#[derive(Args)]
#[command(next_help_heading = "Common options")]
pub struct Common {
    /// Add a rule file, or a folder of them (repeatable)
    #[arg(long, global = true, value_name = "PATH")]
    pub rules: Vec<PathBuf>,
    /// Switch off every built-in feature
    #[arg(long, global = true)]
    pub no_default_rules: bool,
    /// Parts to work on at once [default: one for each core]
    #[arg(long, short, global = true, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Lengths closer than this are equal [default: from the file]
    #[arg(long, global = true, value_name = "MM", value_parser = positive)]
    tolerance: Option<f64>,
    /// Thickness of a flat part whose file gives none
    #[arg(long, global = true, value_name = "MM", value_parser = positive)]
    thickness: Option<f64>,
    /// Do not read the files that a STEP assembly refers to
    #[arg(long, global = true)]
    no_references: bool,
    /// Show the time of each stage and rule, on standard error
    #[arg(long, global = true)]
    pub stats: bool,
    /// Trace each stage on standard error; -vv shows more
    #[arg(long, short, global = true, action = ArgAction::Count)]
    pub verbose: u8,
    #[command(flatten)]
    limits: LimitFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
struct LimitFlags {
    /// Bytes of one file, as in 500M or 2G
    #[arg(long, global = true, hide_short_help = true, value_name = "BYTES", value_parser = bytes,
        default_value_t = Limits::default().file_size)]
    max_file_size: u64,
    /// Bytes that a compressed file unpacks to
    #[arg(long, global = true, hide_short_help = true, value_name = "BYTES", value_parser = bytes,
        default_value_t = Limits::default().unpacked_size)]
    max_unpacked_size: u64,
    /// Depth of brackets, and of entities defined by other entities
    #[arg(long, global = true, hide_short_help = true, value_name = "N",
        default_value_t = Limits::default().nesting)]
    max_nesting: usize,
    /// Any count that a file declares
    #[arg(long, global = true, hide_short_help = true, value_name = "N",
        default_value_t = Limits::default().count)]
    max_count: usize,
    /// Degree of a spline
    #[arg(long, global = true, hide_short_help = true, value_name = "N",
        default_value_t = Limits::default().spline_degree)]
    max_degree: usize,
    /// Levels of an assembly
    #[arg(long, global = true, hide_short_help = true, value_name = "N",
        default_value_t = Limits::default().assembly_depth)]
    max_assembly_depth: usize,
    /// Placed bodies in an assembly
    #[arg(long, global = true, hide_short_help = true, value_name = "N",
        default_value_t = Limits::default().occurrences)]
    max_occurrences: usize,
    /// Candidates that one rule may try on one body
    #[arg(long, global = true, hide_short_help = true, value_name = "N",
        default_value_t = Limits::default().rule_work)]
    max_rule_work: u64,
    /// Time for one part
    #[arg(long, global = true, hide_short_help = true, value_name = "SECONDS", value_parser = positive,
        default_value_t = Limits::default().time.as_secs_f64())]
    max_seconds: f64,
}

impl Common {
    pub fn options(&self) -> Options {
        let flags = &self.limits;
        let limits = Limits {
            file_size: flags.max_file_size,
            unpacked_size: flags.max_unpacked_size,
            nesting: flags.max_nesting,
            count: flags.max_count,
            spline_degree: flags.max_degree,
            assembly_depth: flags.max_assembly_depth,
            occurrences: flags.max_occurrences,
            rule_work: flags.max_rule_work,
            time: Duration::try_from_secs_f64(flags.max_seconds).unwrap_or(Duration::MAX),
        };
        Options {
            tolerance: self.tolerance,
            thickness: self.thickness,
            follow_references: !self.no_references,
            limits,
            keeps_accounts: self.stats,
            ..Options::default()
        }
    }

    pub fn jobs(&self) -> usize {
        self.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
    }

    /// Sets what is global to the process. Scripts start it once for each small file, so nothing
    /// is started that was not asked for.
    pub fn set_up_process(&self) {
        if let Some(jobs) = self.jobs {
            // Fails only where a host program has a pool already, which then serves.
            let _ =
                rayon::ThreadPoolBuilder::new().num_threads(jobs.get()).use_current_thread().build_global();
        }
        if self.verbose == 0 {
            // A panic is reported as an error of the part that caused it.
            std::panic::set_hook(Box::new(|_| {}));
        }
        if self.verbose > 0 || self.stats {
            self.follow_spans();
        }
    }

    fn follow_spans(&self) {
        let level = match self.verbose {
            0 | 1 => LevelFilter::INFO,
            2 => LevelFilter::DEBUG,
            _ => LevelFilter::TRACE,
        };
        let trace = tracing_subscriber::fmt::layer()
            .with_span_events(FmtSpan::CLOSE)
            .with_timer(tracing_subscriber::fmt::time::uptime())
            .with_target(false)
            .log_internal_errors(false)
            .with_writer(std::io::stderr);
        let _ = tracing_subscriber::registry()
            .with(self.stats.then_some(stats::Stopwatch))
            .with((self.verbose > 0).then_some(trace))
            .with(level)
            .try_init();
    }

    /// The built-in rules and those of `--rules`. What looks like a mistake in them is told.
    pub fn load_rules(&self) -> Result<Rules> {
        let _span = tracing::info_span!("rules").entered();
        let builder = Rules::builder().default_rules(!self.no_default_rules);
        let rules = self.rules.iter().fold(builder, |builder, path| builder.path(path)).build()?;
        rules.warnings().into_iter().for_each(terminal::note);
        Ok(rules)
    }

    /// Standard output, or the file `path` unless that is one of `inputs` or of the rule files.
    pub fn output(&self, path: Option<&Path>, inputs: &[PathBuf]) -> Outcome<Output> {
        Output::create(path, inputs.iter().chain(&self.rules))
    }
}

/// The flag of the commands that read a part's tolerances.
#[derive(Args)]
pub struct TolerancesFlag {
    /// Add the fits, limits and datums in this text file, CSV or .xlsx, given by size, feature id or face
    #[arg(long, value_name = "FILE")]
    tolerances: Option<PathBuf>,
}

impl TolerancesFlag {
    pub fn path(&self) -> Option<&PathBuf> {
        self.tolerances.as_ref()
    }

    /// The files that a command on these parts reads. Ids and faces belong to one part.
    pub fn beside(&self, parts: &[PathBuf]) -> Outcome<Vec<PathBuf>> {
        if self.tolerances.is_some() && inputs::several(parts) {
            return Err(Failure::usage("--tolerances is for one part"));
        }
        Ok(parts.iter().chain(&self.tolerances).cloned().collect())
    }

    pub fn added_to(&self, mut part: Part, rules: &Rules, options: &Options) -> Result<Part> {
        if let Some(file) = self.tolerances.as_ref().map(Input::new) {
            part.add_tolerances(&file.bytes(options)?, rules, options)
                .map_err(|error| error.in_file(file.name()))?;
        }
        Ok(part)
    }
}

/// The flags of the commands that price a part.
#[derive(Args)]
pub struct LotFlags {
    /// steel, aluminium, stainless, brass, POM, or one that your rules add [default: steel]
    #[arg(long, value_name = "NAME")]
    material: Option<String>,
    /// How many pieces share the set-ups [default: 1]
    #[arg(long, value_name = "N")]
    quantity: Option<NonZeroU32>,
}

impl LotFlags {
    /// An unknown material is wrong usage, and is told before any part is read.
    pub fn added_to(self, options: Options, rules: &Rules) -> Outcome<Options> {
        if let Some(name) = &self.material {
            crate::process::material_named(rules.whole_program(), name)
                .map_err(|error| Failure::usage(error.cause()))?;
        }
        Ok(Options { material: self.material, quantity: self.quantity, ..options })
    }
}

/// The flag of the commands that print tables.
#[derive(Args)]
pub struct UnitsFlag {
    /// The unit of length in a table; other formats are always in millimetres
    #[arg(long, value_name = "UNIT", default_value = "mm")]
    units: Unit,
}

#[derive(Clone, Copy, ValueEnum)]
enum Unit {
    Mm,
    #[value(alias = "in")]
    Inch,
}

impl UnitsFlag {
    pub fn get(&self) -> Units {
        match self.units {
            Unit::Mm => Units::Millimetres,
            Unit::Inch => Units::Inches,
        }
    }
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|n: &f64| n.is_finite() && *n > 0.0).ok_or("expected a number above 0")
}

pub fn share(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|share| (0.0..=1.0).contains(share)).ok_or("expected a number from 0 to 1")
}

/// A number of bytes, with or without `K`, `M` or `G` for powers of 1024.
fn bytes(text: &str) -> Result<u64, &'static str> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let shift = match text[digits.len()..].to_ascii_uppercase().as_str() {
        "" | "B" => Some(0),
        "K" | "KB" | "KIB" => Some(10),
        "M" | "MB" | "MIB" => Some(20),
        "G" | "GB" | "GIB" => Some(30),
        _ => None,
    };
    let size = shift.zip(digits.trim().parse::<u64>().ok()).and_then(|(shift, n)| n.checked_mul(1 << shift));
    size.ok_or("expected a whole number of bytes, such as 4096, 500M or 2G")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_a_suffix() {
        assert_eq!(["17", "2k", "500M", "2GiB"].map(bytes), [17, 2048, 500 << 20, 2 << 30].map(Ok));
        assert!(["", "G", "1.5G", "3T", "99999999999999G"].map(bytes).iter().all(Result::is_err));
    }
}
