//! `featrec check`: every breach of a format's own consistency conditions.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use super::batch;
use super::failure::{Failure, Outcome};
use super::flags::Common;
use super::inputs::Input;
use super::output::Output;
use crate::error::{Error, Remark, Result};
use crate::import::caq;
use crate::inspection::{check_caq, off_the_part};
use crate::options::Options;
use crate::part::Part;
use crate::text::harmless;

#[derive(Args)]
pub struct Arguments {
    /// Files, folders, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// For inspection plans: also list the elements that do not lie on this part
    #[arg(long, value_name = "PART")]
    against: Option<PathBuf>,
}

/// A workpiece format brings its `check` in `import`. Files of other kinds are told apart here.
fn breaches(bytes: &[u8], against: Option<&Part>, options: &Options) -> Result<Vec<Remark>> {
    if !caq::is_plan(bytes) {
        return match against {
            Some(_) => Err(Error::unsupported("--against is for inspection plans, and this is no CAQ CSV")),
            None => crate::import::check(bytes, options),
        };
    }
    let (plan, mut breaches) = check_caq(bytes, options)?;
    if let Some(part) = against {
        breaches.extend(off_the_part(&plan, part, options)?);
        breaches.sort_by_key(|breach| breach.line);
    }
    Ok(breaches)
}

pub fn run(arguments: Arguments, common: &Common) -> Outcome {
    let (options, mut output, mut clean) = (common.options(), Output::standard(), true);
    let against = arguments.against.map(|path| Input::new(path).part(&options)).transpose()?;
    let work =
        |input: &Input| Ok((input.name(), breaches(&input.bytes(&options)?, against.as_ref(), &options)?));
    let tally = batch::run(&arguments.paths, common, work, |result| {
        let Ok((file, breaches)) = result else { return Ok(()) };
        let file = harmless(&file);
        if breaches.is_empty() {
            writeln!(output, "{file}: ok")?;
        }
        for Remark { line, text } in &breaches {
            clean = false;
            let place = line.map(|line| format!(":{line}")).unwrap_or_default();
            writeln!(output, "{file}{place}: {}", harmless(text))?;
        }
        Ok(())
    })?;
    output.finish()?;
    if clean { tally.outcome() } else { Err(Failure::Reported) }
}
