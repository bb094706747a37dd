//! Holds what a rule file's examples say of stock, operations and cautions against the plan.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::model::BodyPlan;
use crate::error::Result;
use crate::features::{Fault, Param, Study, Units};
use crate::language::program::{Example, answers_to};
use crate::language::{FEATURE, Span};
use crate::options::{Deadline, Options};

/// Volumes are sampled, so they and the times need only agree within this share.
const SAMPLED: f64 = 0.03;

type Values = BTreeMap<String, Param>;

/// One line of a plan.
struct Entry {
    class: &'static str,
    rules: Vec<String>,
    values: Values,
}

pub fn try_example(
    studies: &mut [Study],
    example: &Example,
    options: &Options,
) -> Result<Vec<(Fault, Span, String)>> {
    let of_plans = example.expected.iter().filter(|expected| expected.class != FEATURE);
    let Some(study) = studies.first_mut() else {
        let missed = of_plans.filter(|expected| expected.count > 0);
        return Ok(missed
            .map(|expected| (Fault::Missed, expected.span, "the file has no body".into()))
            .collect());
    };
    let mut wanted: Vec<_> = of_plans
        .map(|expected| {
            let values = expected
                .params
                .iter()
                .filter_map(|(name, expr)| Some((name.clone(), study.constant(*expr)?)));
            (expected, values.collect::<Values>(), expected.count)
        })
        .collect();
    let (mut left, mut faults) = (Vec::new(), Vec::new());
    for study in studies.iter_mut().filter(|_| !wanted.is_empty()) {
        left.extend(entries(super::plan_body(study, options, &Deadline::start(&options.limits))?));
    }
    let is_named = |entry: &Entry, class: &str, rule: &str| {
        entry.class == class && entry.rules.iter().any(|own| answers_to(own, rule))
    };
    // The most exact expectation chooses first, and an entry with other values is a last resort.
    wanted.sort_by_key(|(expected, ..)| Reverse((expected.params.len(), expected.rule.len())));
    for exactly in [true, false] {
        for (expected, values, missing) in &mut wanted {
            left.retain(|entry| {
                let differences = differences(&entry.values, values);
                let is_taken = *missing > 0
                    && is_named(entry, &expected.class, &expected.rule)
                    && (differences.is_empty() || !exactly);
                *missing -= usize::from(is_taken);
                if is_taken && !differences.is_empty() {
                    let text = format!("{} {}: {}", entry.class, expected.rule, differences.join("; "));
                    faults.push((Fault::Mismeasured, expected.span, text));
                }
                !is_taken
            });
        }
    }
    for (expected, _, missing) in wanted.iter().filter(|(.., missing)| *missing > 0) {
        let text = format!("{missing} of {} `{} {}`", expected.count, expected.class, expected.rule);
        faults.push((Fault::Missed, expected.span, text));
    }
    for entry in left {
        if let Some((expected, ..)) = wanted.iter().find(|it| is_named(&entry, &it.0.class, &it.0.rule)) {
            let values = entry.values.iter().map(|(name, value)| format!("{name} = {}", shown(Some(value))));
            let text =
                format!("{} {} {{ {} }}", entry.class, expected.rule, values.collect::<Vec<_>>().join("; "));
            faults.push((Fault::Spurious, expected.span, text));
        }
    }
    Ok(faults)
}

fn entries(plan: BodyPlan) -> Vec<Entry> {
    let mut entries = Vec::new();
    let mut add = |class, rules, mut values: Values, more: &[(&str, Option<Param>)]| {
        values.extend(more.iter().filter_map(|(name, value)| Some((name.to_string(), value.clone()?))));
        entries.push(Entry { class, rules, values });
    };
    let count = |count: usize| Some(Param::Count(count as i64));
    if let Some(stock) = plan.stock {
        add("blank", vec![stock.rule], stock.size, &[("volume", stock.volume.map(Param::Number))]);
    }
    for setup in plan.setups {
        for operation in setup.operations {
            let limits =
                operation.tool_limits.into_iter().map(|(name, value)| (format!("tool_{name}"), value));
            let more = [
                ("setup", count(setup.number)),
                ("machine", Some(Param::Text(setup.machine.clone()))),
                ("held", setup.holding.clone().map(Param::Text)),
                ("direction", operation.direction.or(setup.direction).map(Param::Vector)),
                ("tool", operation.tool.map(Param::Text)),
                ("features", count(operation.features.len())),
                ("volume", Some(Param::Number(operation.volume))),
                ("minutes", Some(Param::Number(operation.minutes))),
            ];
            add("operation", operation.rules, limits.chain(operation.params).collect(), &more);
        }
    }
    for caution in plan.cautions {
        add("caution", vec![caution.rule], caution.params, &[("features", count(caution.features.len()))]);
    }
    entries
}

fn differences(found: &Values, wanted: &Values) -> Vec<String> {
    let agrees = |name: &str, found: &Param, wanted: &Param| match (
        found,
        wanted,
        found.number().zip(wanted.number()),
    ) {
        (.., Some((a, b))) if ["volume", "minutes"].contains(&name) => (a - b).abs() <= SAMPLED * b,
        (.., Some((a, b))) => (a - b).abs() <= 1e-3,
        (Param::Vector(a), Param::Vector(b), _) => a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-3),
        _ => found == wanted,
    };
    let differing =
        wanted.iter().filter(|(name, value)| !found.get(*name).is_some_and(|own| agrees(name, own, value)));
    differing
        .map(|(name, value)| format!("{name} is {}, not {}", shown(found.get(name)), shown(Some(value))))
        .collect()
}

fn shown(value: Option<&Param>) -> String {
    value.map_or("missing".into(), |value| value.shown(Units::Millimetres))
}
