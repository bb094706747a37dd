//! Settings of one job, and the limits that keep a hostile input cheap.

use std::num::NonZeroU32;
use std::time::{Duration, Instant};

use crate::error::{Error, Result};

/// How a part is read and measured. Start from `Options::default()` and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Lengths closer than this many millimetres are equal. By default the file's own
    /// uncertainty decides.
    pub tolerance: Option<f64>,
    /// The thickness, in millimetres, of a flat part whose file gives none.
    pub thickness: Option<f64>,
    /// Also give each body's blank and volume, and the solids that each feature removes.
    pub solids: bool,
    /// What a plan is priced in: a name from the rules' table `materials`. By default steel.
    pub material: Option<String>,
    /// How many pieces share a plan's set-ups. By default one.
    pub quantity: Option<NonZeroU32>,
    /// Whether [`Part::read`](crate::Part::read) reads the files that a STEP assembly refers to, in
    /// its own folder and below. Leave it off where files of different people share a folder.
    pub follow_references: bool,
    /// Where an input is refused as too large or too costly.
    pub limits: Limits,
    /// Whether the cost of each rule is noted, as `--stats` shows it.
    pub(crate) keeps_accounts: bool,
}

/// Bounds on size and work. Each refusal names the flag that raises its limit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes of one file (`--max-file-size`).
    pub file_size: u64,
    /// Bytes that a compressed file unpacks to (`--max-unpacked-size`).
    pub unpacked_size: u64,
    /// Depth of brackets, and of entities defined by other entities (`--max-nesting`).
    pub nesting: usize,
    /// Any count that a file declares (`--max-count`).
    pub count: usize,
    /// Degree of a spline (`--max-degree`).
    pub spline_degree: usize,
    /// Levels of an assembly (`--max-assembly-depth`).
    pub assembly_depth: usize,
    /// Placed bodies in an assembly (`--max-occurrences`).
    pub occurrences: usize,
    /// Candidates that one rule may try on one body (`--max-rule-work`).
    pub rule_work: u64,
    /// Time for one part (`--max-seconds`).
    pub time: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            file_size: 1 << 30,
            unpacked_size: 1 << 30,
            nesting: 64,
            count: 10_000_000,
            spline_degree: 32,
            assembly_depth: 64,
            occurrences: 1_000_000,
            rule_work: 50_000_000,
            time: Duration::from_secs(300),
        }
    }
}

/// The time that is left for one part. Long loops call [`Deadline::check`] now and then.
#[derive(Clone, Copy, Debug)]
pub struct Deadline {
    start: Instant,
    allowed: Duration,
}

impl Deadline {
    pub fn start(limits: &Limits) -> Self {
        Self { start: Instant::now(), allowed: limits.time }
    }

    pub fn check(&self) -> Result<()> {
        if self.start.elapsed() <= self.allowed {
            return Ok(());
        }
        let seconds = self.allowed.as_secs_f64();
        Err(Error::limit(format!("the part took more than {seconds} s; raise --max-seconds to go on")))
    }
}
