//! A finished plan, held against itself and against a part.

mod consistency;
mod on_part;

use super::InspectionPlan;
use crate::error::{Remark, Result};
use crate::import::caq;
use crate::options::Options;
pub use on_part::off_the_part;

impl InspectionPlan {
    /// Reads a CAQ CSV, also as a spreadsheet saves it. Its breaches become warnings.
    pub fn from_caq(bytes: &[u8], options: &Options) -> Result<Self> {
        let (mut plan, breaches) = check_caq(bytes, options)?;
        plan.warnings.extend(breaches.iter().map(ToString::to_string));
        Ok(plan)
    }
}

/// The plan in a CAQ CSV, and every breach in it, by line.
pub fn check_caq(bytes: &[u8], options: &Options) -> Result<(InspectionPlan, Vec<Remark>)> {
    let (plan, mut breaches) = caq::read(bytes, &options.limits)?;
    breaches.extend(consistency::audit(&plan));
    breaches.sort_by_key(|breach| breach.line);
    Ok((plan, breaches))
}
