//! The label file that says what is on one part. docs/scoring.md describes it.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::text::decode;

pub type Faces = BTreeSet<u64>;

/// Other keys, such as `source`, are for people.
#[derive(Deserialize)]
pub struct Labels {
    pub features: Vec<Label>,
    /// Faces that may be read in any way. Where it is given, all other faces are settled.
    pub open: Option<Faces>,
    /// Readings that are wrong even of open faces.
    #[serde(default)]
    pub never: Vec<Label>,
    /// Without `open`: the types of which all features are listed.
    pub complete_for: Option<BTreeSet<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Label {
    #[serde(rename = "type")]
    pub type_name: String,
    pub kind: Option<String>,
    pub faces: Faces,
    #[serde(default)]
    pub may_include: Faces,
    #[serde(default)]
    pub params: BTreeMap<String, Wanted>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a parameter must be a number, a text, true or false")]
pub enum Wanted {
    Flag(bool),
    Number(f64),
    Text(String),
}

impl Labels {
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let labels: Self = serde_json::from_str(&decode(bytes)).map_err(|fault| {
            let text = fault.to_string();
            Error::malformed(text.rsplit_once(" at line ").map_or(&*text, |it| it.0)).at_line(fault.line())
        })?;
        match labels.features.iter().position(|label| label.faces.is_empty()) {
            Some(at) => Err(Error::malformed(format!("feature {} has no faces", at + 1))),
            None => Ok(labels),
        }
    }
}
