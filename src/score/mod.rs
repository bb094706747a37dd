//! Holds a recognition against labels, and adds up how much is right.

mod labels;

use std::collections::BTreeMap;

use serde::Serialize;

use crate::features::{Feature, Param};
use crate::text::short_number;
pub use labels::Labels;
use labels::{Faces, Label, Wanted};

/// Sizes that differ by no more than these millimetres and degrees agree.
const SAME_LENGTH: f64 = 0.01;
const SAME_ANGLE: f64 = 0.1;

/// The types that labels are taken to list in full, unless they say otherwise.
const MAIN_TYPES: [&str; 12] = [
    "boss",
    "chamfer",
    "fillet",
    "flat",
    "groove",
    "hole",
    "keyway",
    "pocket",
    "shaft_step",
    "slot",
    "step",
    "taper",
];

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Counts {
    pub labelled: usize,
    pub reported: usize,
    pub right: usize,
}

/// Of one part or of many.
#[derive(Debug, Default)]
pub struct Score {
    pub parts: usize,
    /// Parts without a fault.
    pub whole: usize,
    pub types: BTreeMap<String, Counts>,
}

impl Counts {
    /// The harmonic mean of precision and recall.
    pub fn f1(self) -> f64 {
        match self.labelled + self.reported {
            0 => 1.0,
            both => 2.0 * self.right as f64 / both as f64,
        }
    }

    fn add(&mut self, other: Self) {
        self.labelled += other.labelled;
        self.reported += other.reported;
        self.right += other.right;
    }
}

impl Score {
    pub fn add(&mut self, other: Self) {
        self.parts += other.parts;
        self.whole += other.whole;
        other.types.into_iter().for_each(|(name, counts)| self.types.entry(name).or_default().add(counts));
    }

    pub fn all_types(&self) -> Counts {
        let mut all = Counts::default();
        self.types.values().for_each(|counts| all.add(*counts));
        all
    }

    fn of_type(&mut self, name: &str) -> &mut Counts {
        self.types.entry(name.into()).or_default()
    }
}

/// One part's score, and a line for each fault.
pub fn judge<'a>(labels: &Labels, features: impl Iterator<Item = &'a Feature>) -> (Score, Vec<String>) {
    let mut left: Vec<(&Feature, Faces)> =
        features.map(|it| (it, it.faces.iter().copied().collect())).collect();
    left.retain(|(_, faces)| !faces.is_empty());
    let (mut score, mut faults) = (Score { parts: 1, ..Score::default() }, Vec::new());
    for label in &labels.features {
        let is_it = |(feature, faces): &(&Feature, Faces)| {
            feature.type_name == label.type_name
                && label.faces.is_subset(faces)
                && faces.difference(&label.faces).all(|face| label.may_include.contains(face))
        };
        let found = left.iter().position(is_it).map(|at| left.remove(at).0);
        let wrong = found.map_or_else(|| vec!["missed".into()], |feature| differences(label, feature));
        let right = usize::from(wrong.is_empty());
        score.of_type(&label.type_name).add(Counts {
            labelled: 1,
            reported: usize::from(found.is_some()),
            right,
        });
        faults.extend(
            (right == 0)
                .then(|| format!("{} {}: {}", label.type_name, listed(&label.faces), wrong.join("; "))),
        );
    }
    for (feature, faces) in
        left.iter().filter(|(feature, faces)| is_ruled_out(labels, &feature.type_name, faces))
    {
        score.of_type(&feature.type_name).reported += 1;
        faults.push(format!("{} {}: spurious", feature.id, listed(faces)));
    }
    score.whole = usize::from(faults.is_empty());
    (score, faults)
}

/// Whether the labels say that a feature which is none of theirs is not there.
fn is_ruled_out(labels: &Labels, type_name: &str, faces: &Faces) -> bool {
    let is_barred = labels.never.iter().any(|it| it.type_name == type_name && !it.faces.is_disjoint(faces));
    let is_optional = |face: &u64| labels.features.iter().any(|label| label.may_include.contains(face));
    is_barred
        || match (&labels.open, &labels.complete_for) {
            (Some(open), _) => !faces.difference(open).all(is_optional),
            (None, Some(types)) => types.contains(type_name),
            (None, None) => MAIN_TYPES.contains(&type_name),
        }
}

fn differences(label: &Label, feature: &Feature) -> Vec<String> {
    let kind = label.kind.as_ref().filter(|kind| feature.kind.as_ref() != Some(kind));
    let kind =
        kind.map(|kind| format!("kind is {}, not {kind}", feature.kind.as_deref().unwrap_or("missing")));
    let params = label.params.iter().filter_map(|(name, wanted)| {
        let (agrees, wanted) = match (wanted, feature.params.get(name)) {
            (Wanted::Flag(flag), found) => (found == Some(&Param::Flag(*flag)), flag.to_string()),
            (Wanted::Text(text), found) => {
                (matches!(found, Some(Param::Text(it)) if it == text), text.clone())
            }
            (Wanted::Number(number), found) => {
                let margin = if matches!(found, Some(Param::Angle(_))) { SAME_ANGLE } else { SAME_LENGTH };
                (
                    found.and_then(Param::number).is_some_and(|it| (it - number).abs() <= margin),
                    short_number(*number, 4),
                )
            }
        };
        let found =
            || feature.params.get(name).map_or("missing".into(), |it| serde_json::json!(it).to_string());
        (!agrees).then(|| format!("{name} is {}, not {wanted}", found()))
    });
    kind.into_iter().chain(params).collect()
}

fn listed(faces: &Faces) -> String {
    format!("({})", faces.iter().map(u64::to_string).collect::<Vec<_>>().join(" "))
}
