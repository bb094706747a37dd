//! The cautions of a plan: those that rules give, and those that carrying it out brings to light.

use std::collections::BTreeMap;

use super::model::Caution;
use super::quote::rounded;
use super::records::{Constraint, Task, is_same_way, row_names};
use super::sequence::Sequence;
use super::{distinct, ids};
use crate::error::{Error, ErrorKind, Result};
use crate::features::{Fields, Param, Study};
use crate::language::Program;

pub const CUTS_PART: &str = "Some of the work would cut into the finished part, so the plan leaves that out.";

/// Records that say the same of several features are one caution. One with `cut_towards` counts
/// only for features that are cut from there.
pub fn of_rules(study: &mut Study, tasks: &[Task]) -> Result<Vec<Caution>> {
    check_limits(study.program())?;
    let mut ways = vec![Vec::new(); study.found.features.len()];
    for task in tasks {
        task.job.features.iter().for_each(|feature| ways[*feature].extend(task.way.direction));
    }
    let mut alike: BTreeMap<_, (Vec<usize>, Caution)> = BTreeMap::new();
    for mut fields in study.records("caution")?.into_iter().map(|record| Fields::new("caution", record)) {
        let concerned = fields.features("features")?.unwrap_or_default();
        if let Some(way) = fields.direction("cut_towards")?
            && !concerned.iter().flat_map(|feature| &ways[*feature]).any(|own| is_same_way(*own, way))
        {
            continue;
        }
        let new = Caution {
            rule: fields.rule.clone(),
            text: fields.doc.clone(),
            params: fields.params(),
            ..Caution::default()
        };
        let key = (new.rule.clone(), format!("{:?}", new.params));
        let (features, caution) = alike.entry(key).or_insert((Vec::new(), new));
        features.extend(concerned);
        caution.faces.extend(fields.faces().flat_map(|node| study.graph.numbers(node)));
    }
    let cautions = alike.into_values().map(|(features, caution)| Caution {
        features: ids(&study.found.features, &features),
        faces: distinct(caution.faces),
        ..caution
    });
    Ok(cautions.collect())
}

/// A slip in the name of a shop's limit would leave the usual one in force.
fn check_limits(program: &Program) -> Result<()> {
    let rules = program.rules.iter().filter(|rule| rule.class == "caution").map(|rule| rule.name.as_str());
    let known: Vec<_> = rules.chain(["left_over"]).collect();
    let Some(stray) = row_names(program, "limits").find(|name| !known.contains(name)) else { return Ok(()) };
    let nearest = known.iter().min_by_key(|known| strsim::levenshtein(known, stray)).unwrap_or(&"");
    let cause =
        format!("the table `limits` has a row for `{stray}`, which is no caution; did you mean `{nearest}`?");
    Err(Error::new(ErrorKind::Rules, cause))
}

fn caution(rule: &str, text: impl Into<String>) -> Caution {
    Caution { rule: rule.into(), text: text.into(), ..Caution::default() }
}

pub fn contradiction(sequence: &Sequence, constraints: &[Constraint]) -> Option<Caution> {
    let rules = distinct(sequence.broken.iter().map(|constraint| constraints[*constraint].rule.as_str()));
    let text =
        format!("The order rules {} contradict each other here, so one was not kept.", rules.join(", "));
    (!rules.is_empty()).then(|| caution("contradiction", text))
}

pub fn cuts_part(features: Vec<String>) -> Caution {
    Caution { features, ..caution("cuts_part", CUTS_PART) }
}

pub fn unexplained(faces: &[u64]) -> Option<Caution> {
    let text = "No feature accounts for these faces, so the plan does not make them.";
    (!faces.is_empty()).then(|| Caution { faces: faces.to_vec(), ..caution("unexplained", text) })
}

/// `waste` is all the metal that has to go.
pub fn left_over(volume: f64, waste: f64, limit: f64) -> Caution {
    let params = [("volume", volume), ("share", rounded(volume / waste, 3)), ("limit", limit)];
    let text = "This metal still stands after the last operation. The quote allows only for roughing it out.";
    Caution {
        params: params.map(|(name, value)| (name.into(), Param::Number(value))).into(),
        ..caution("left_over", text)
    }
}
