//! From a graph and rules to the result: features, their parents, stock and unexplained faces.

mod example;
mod explain;
mod fields;
mod label;
mod listing;
mod propose;
mod reconcile;
mod record;
mod removal;
mod result;
mod solid;
mod study;

use rayon::prelude::*;

pub use crate::engine::{Derivation, RuleStats};
use crate::error::Result;
use crate::graph::Graph;
use crate::options::{Deadline, Options};
use crate::part::{Body, Part};
use crate::rules::Rules;
pub use example::{Fault, Trial, try_example};
pub use fields::Fields;
pub use label::Units;
pub use record::{Field, Record};
pub use result::{BodyFeatures, Feature, Param, Recognition};
pub use solid::{Solid, SolidBlank, Sweep};
pub use study::{Purpose, Study};

/// Finds the features of each body of a part. The result's `file` is left empty.
pub fn recognize(part: &Part, rules: &Rules, options: &Options) -> Result<Recognition> {
    let bodies = each_body(part, rules, options, |study| study.found)?;
    Ok(Recognition::new(part, bodies))
}

/// Also gives each rule's cost on each body.
pub fn recognize_with_stats(
    part: &Part,
    rules: &Rules,
    options: &Options,
) -> Result<(Recognition, Vec<RuleStats>)> {
    let (stats, bodies): (Vec<_>, _) =
        each_body(part, rules, options, |study| (study.stats(), study.found))?.into_iter().unzip();
    Ok((Recognition::new(part, bodies), stats.concat()))
}

fn each_body<T: Send>(part: &Part, rules: &Rules, options: &Options, take: fn(Study) -> T) -> Result<Vec<T>> {
    let deadline = Deadline::start(&options.limits);
    let study = |body: &Body| {
        deadline.check()?;
        Study::new(&Graph::build(body), rules, Purpose::Features, options).map(take)
    };
    // One body is not worth starting the threads for.
    let results: Vec<_> = if part.bodies.len() > 1 {
        part.bodies.par_iter().map(study).collect()
    } else {
        part.bodies.iter().map(study).collect()
    };
    results.into_iter().collect()
}
