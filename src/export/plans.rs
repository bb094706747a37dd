//! Inspection plans as files.

use super::{caq, dmis, qif};
use crate::error::{Error, Result};
use crate::inspection::InspectionPlan;

/// What an inspection plan can be written as.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlanFormat {
    /// The CAD-to-CAQ CSV, version 4.0.
    #[default]
    Caq,
    /// The same, with each element's probing points as `PT` rows.
    CaqWithPoints,
    /// QIF 3.0.
    Qif,
    /// DMIS 5.2.
    Dmis,
    /// The plan itself, as a `featrec-inspection/1` document.
    Json,
}

impl std::str::FromStr for PlanFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match &*name.to_ascii_lowercase() {
            "caq" | "csv" => Ok(Self::Caq),
            "qif" => Ok(Self::Qif),
            "dmis" | "dmi" => Ok(Self::Dmis),
            "json" => Ok(Self::Json),
            _ => Err(Error::malformed(format!(
                "`{name}` is no format of plans; expected caq, qif, dmis or json"
            ))),
        }
    }
}

impl InspectionPlan {
    /// The file's text, and a warning for each thing that the format cannot hold.
    pub fn write(&self, format: PlanFormat) -> (String, Vec<String>) {
        match format {
            PlanFormat::Caq => caq::write(self, false),
            PlanFormat::CaqWithPoints => caq::write(self, true),
            PlanFormat::Qif => qif::write(self),
            PlanFormat::Dmis => dmis::write(self),
            PlanFormat::Json => (
                serde_json::to_string_pretty(self).expect("a plan has only names for keys") + "\n",
                Vec::new(),
            ),
        }
    }
}
