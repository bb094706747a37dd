//! Inspection plans as files.

use std::borrow::Cow;

use super::{caq, dmis, qif, xlsx};
use crate::error::{Error, Result};
use crate::features::Units;
use crate::inspection::steps::Program;
use crate::inspection::{Dialect, InspectionPlan};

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
        let has_mirror_layer = match format {
            PlanFormat::Caq | PlanFormat::CaqWithPoints => self.dialect == Dialect::Audi,
            other => other == PlanFormat::Json,
        };
        let (plan, warnings) =
            if has_mirror_layer { (Cow::Borrowed(self), Vec::new()) } else { self.with_mirror_images() };
        let (text, losses) = match format {
            PlanFormat::Caq => caq::write(&plan, false),
            PlanFormat::CaqWithPoints => caq::write(&plan, true),
            PlanFormat::Qif => qif::write(&plan),
            PlanFormat::Dmis => dmis::write(&plan),
            PlanFormat::Json => (
                serde_json::to_string_pretty(self).expect("a plan has only names for keys") + "\n",
                Vec::new(),
            ),
        };
        (text, [warnings, losses].concat())
    }

    /// The first-article sheet as an `.xlsx` workbook, and a warning for each thing that it lacks.
    /// Its rows have the numbers that the characteristics have in QIF and in the report.
    ///
    /// # Errors
    ///
    /// If the plan has more characteristics than a sheet has rows.
    pub fn first_article(&self, units: Units) -> Result<(Vec<u8>, Vec<String>)> {
        let (plan, warnings) = self.with_mirror_images();
        let program = Program::of(&plan);
        let book = xlsx::write(&program, &self.header, units)
            .map_err(|error| Error::limit(format!("the sheet cannot be written: {error}")))?;
        Ok((book, [warnings, program.warnings].concat()))
    }
}
