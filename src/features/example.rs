//! Holds a rule file's examples against what is found on their parts.

use std::cmp::Reverse;

use super::Study;
use crate::engine::{FeatureId, Value};
use crate::graph::vocabulary::Dimension;
use crate::language::Span;
use crate::language::program::{Example, Expectation, Rule, RuleId, Special};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Missed,
    Spurious,
    Mismeasured,
}

/// How one example came out.
#[derive(Default)]
pub struct Trial {
    pub faults: Vec<(Fault, Span, String)>,
    /// The rules behind the features that were expected and found.
    pub proven: Vec<RuleId>,
}

pub fn try_example(studies: &mut [Study], example: &Example) -> Trial {
    let mut left: Vec<_> = studies
        .iter_mut()
        .enumerate()
        .flat_map(|(body, study)| study.standing().into_iter().map(move |id| (body, id)))
        .collect();
    let of_features = example.expected.iter().filter(|expected| expected.class == crate::language::FEATURE);
    let mut wanted: Vec<_> = of_features.map(|expected| (expected, expected.count)).collect();
    // The most exact expectation chooses first, and a feature with other sizes is a last resort.
    wanted.sort_by_key(|(expected, _)| Reverse((expected.params.len(), expected.rule.len())));
    let mut trial = Trial::default();
    for exactly in [true, false] {
        for (expected, missing) in &mut wanted {
            left.retain(|&(body, id)| {
                let study = &mut studies[body];
                let differences =
                    (*missing > 0 && study.answers(id, expected)).then(|| study.differences(id, expected));
                let Some(differences) = differences.filter(|differences| differences.is_empty() || !exactly)
                else {
                    return true;
                };
                *missing -= 1;
                trial.proven.extend(study.engine.ledger.entry(id).layers().map(|layer| layer.rule));
                if !differences.is_empty() {
                    trial.faults.push((
                        Fault::Mismeasured,
                        expected.span,
                        format!("{}: {}", study.name(id), differences.join("; ")),
                    ));
                }
                false
            });
        }
    }
    for (expected, missing) in wanted.iter().filter(|(_, missing)| *missing > 0) {
        trial.faults.push((
            Fault::Missed,
            expected.span,
            format!("{missing} of {} `{}`", expected.count, expected.rule),
        ));
    }
    for (body, id) in left {
        if let Some(expected) = example.expected.iter().find(|expected| studies[body].answers(id, expected)) {
            let shown = studies[body].engine.show(Value::Feature(id), crate::language::Ty::FACE);
            trial.faults.push((Fault::Spurious, expected.span, shown));
        }
    }
    trial
}

impl Study<'_> {
    /// Of the blanks on offer, only the chosen one counts.
    fn standing(&mut self) -> Vec<FeatureId> {
        let chosen = self.removal().and_then(|_| self.blank()).ok().flatten().map(|(.., id)| id);
        let counts = |id: &FeatureId| self.stands(*id) && (!self.is_blank(*id) || chosen == Some(*id));
        self.engine.ledger.ids().filter(counts).collect()
    }

    fn is_blank(&self, id: FeatureId) -> bool {
        let entry = self.engine.ledger.entry(id);
        self.engine.program.rule(entry.rule).type_name() == Rule::STOCK
            && self.engine.pools.set(entry.faces).is_empty()
    }

    fn answers(&self, id: FeatureId, expected: &Expectation) -> bool {
        let (entry, program) = (self.engine.ledger.entry(id), self.engine.program);
        // `6 stock.block` counts the block's sides, so a blank must be named in full.
        entry.is_among(program.selection(expected.selection))
            && (!self.is_blank(id) || program.rule(entry.rule).name == expected.rule)
    }

    fn differences(&mut self, id: FeatureId, expected: &Expectation) -> Vec<String> {
        let (engine, mut differences) = (&mut self.engine, Vec::new());
        let (program, entry) = (engine.program, engine.ledger.entry(id).clone());
        let clause = entry.clause(program);
        for (name, expr) in &expected.params {
            let (wanted, mut ty) = (engine.evaluate(*expr), program.expr_notes[expr.index()].1);
            let count = |set| Value::Number(engine.pools.set(set).len() as f64);
            let found = match (name.as_str(), Special::named(name)) {
                ("faces", _) => count(entry.faces),
                (_, Some(Special::Children)) => count(entry.children),
                (_, Some(Special::Kind)) => entry.shown().kind.map_or(Value::None, Value::Text),
                (_, Some(Special::Parent)) => {
                    let parent = entry
                        .parent
                        .map(|parent| program.rule(engine.ledger.entry(parent).shown().rule).type_name());
                    parent.map_or(Value::None, |name| Value::Text(engine.pools.text_id(name)))
                }
                (_, special) => {
                    let slot = special.and_then(|special| clause.specials[special as usize]).map(usize::from);
                    let known = match slot {
                        Some(slot) => Some((entry.frame[slot], clause.variables[slot].ty)),
                        None => entry.param(program, engine.pools.text_id(name)),
                    };
                    ty = known.map_or(ty, |(_, ty)| ty);
                    known.map_or(Value::None, |(value, _)| value)
                }
            };
            if !engine.same(found, wanted, ty.dimension().unwrap_or(Dimension::NONE)) {
                differences.push(format!(
                    "{name} is {}, not {}",
                    engine.show(found, ty),
                    engine.show(wanted, ty)
                ));
            }
        }
        differences
    }
}
