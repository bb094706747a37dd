//! A process plan as a routing sheet for people.

use std::collections::BTreeMap;

use super::grid::{Grid, Tone, abridged, counted};
use super::quotes::{self, significant};
use super::table::title;
use crate::features::{Param, Units};
use crate::process::{Blank, BodyPlan, Operation, ProcessPlan, Setup};
use crate::text::short_number;

/// Ids and face numbers shown in one place. The JSON has them all.
const IDS_IN_A_ROW: usize = 3;
const IDS_SHOWN: usize = 12;

pub fn sheet(plan: &ProcessPlan, units: Units, colour: bool) -> String {
    let mut page = String::new();
    for (index, body) in plan.bodies.iter().enumerate() {
        if index > 0 {
            page.push('\n');
        }
        let heading = format!(
            "{}: {}, {}",
            title(&plan.file, &body.name, index, plan.bodies.len()),
            counted(body.setups.len(), "set-up"),
            counted(operations(body).count(), "operation"),
        );
        Tone::Strong.line(&mut page, &heading, colour);
        if let Some(blank) = &body.stock {
            Tone::Plain.line(&mut page, &format!("Stock: {}", stock(blank, units)), colour);
        }
        Tone::Plain.line(&mut page, &format!("Material: {}", quotes::masses(body, units)), colour);
        page.push('\n');
        routing(body, units).write(&mut page, colour);
        for (heading, tone, lines) in [
            ("Why this order", Tone::Plain, reasons(body)),
            ("No operation", Tone::Plain, omissions(body)),
            ("Cautions", Tone::Alert, cautions(body, units)),
        ] {
            if !lines.is_empty() {
                page.push('\n');
                Tone::Strong.line(&mut page, heading, colour);
                lines.iter().for_each(|line| tone.line(&mut page, &format!("  {line}"), colour));
            }
        }
        page.push('\n');
        quote(body, units, &mut page, colour);
    }
    page
}

fn quote(body: &BodyPlan, units: Units, page: &mut String, colour: bool) {
    Tone::Strong.line(page, &quotes::heading(&body.estimate), colour);
    let mut grid = Grid::new(["term", "sum", ">min", ">cost"]);
    let terms = quotes::terms(body, units);
    let last = terms.len() - 1;
    for (at, term) in terms.into_iter().enumerate() {
        grid.row(if at == last { Tone::Strong } else { Tone::Plain }, term);
    }
    grid.write(page, colour);
    Tone::Faint.line(page, &format!("  {}", body.estimate.basis), colour);
}

/// In cm³ or cubic inches, without the unit. Nothing for none.
pub fn volume(volume: f64, units: Units) -> String {
    let unit = if units == Units::Inches { 25.4_f64.powi(3) } else { 1000.0 };
    match volume / unit {
        ..=0.0 => String::new(),
        ..0.001 => "<0.001".into(),
        shown => significant((shown * 1e3).round() / 1e3),
    }
}

pub fn volume_unit(units: Units) -> &'static str {
    if units == Units::Inches { "in³" } else { "cm³" }
}

fn operations(body: &BodyPlan) -> impl Iterator<Item = &Operation> {
    body.setups.iter().flat_map(|setup| &setup.operations)
}

pub fn stock(Blank { form, size, .. }: &Blank, units: Units) -> String {
    let mut rest = size.clone();
    let signed = [("diameter", "Ø"), ("bore", "Ø"), ("across_flats", "A/F ")];
    let sides = [&signed[..], &["length", "width", "height", "thickness"].map(|name| (name, ""))].concat();
    let sides =
        sides.iter().filter_map(|(name, sign)| Some(format!("{sign}{}", rest.remove(*name)?.shown(units))));
    let sides = sides.collect::<Vec<_>>().join(" × ");
    if size.contains_key("width") {
        rest.remove("area");
    }
    let unit = if units == Units::Inches { "inch" } else { "mm" };
    joined([format!("{} {sides} {unit}", words(form))].into_iter().chain(values(&rest, units)))
}

fn routing(body: &BodyPlan, units: Units) -> Grid<7> {
    let removed = if units == Units::Inches { ">in³" } else { ">cm³" };
    let mut grid = Grid::new([">op", "work", removed, ">min", "features", "tool", "notes"]);
    for setup in &body.setups {
        grid.across(Tone::Strong, setup_heading(setup));
        for operation in &setup.operations {
            let tool = operation.tool.iter().cloned().chain(values(&operation.tool_limits, units));
            let mut rows = operation
                .features
                .chunks(IDS_IN_A_ROW)
                .take(IDS_SHOWN / IDS_IN_A_ROW)
                .map(|ids| ids.join(" "));
            let faces = (!operation.faces.is_empty())
                .then(|| format!("faces {}", abridged(&operation.faces, IDS_IN_A_ROW)));
            let (number, work) = (operation.number.to_string(), words(&operation.name));
            let (removed, minutes) = (volume(operation.volume, units), format!("{:.2}", operation.minutes));
            let (subject, notes) =
                (rows.next().or(faces).unwrap_or_default(), joined(notes(operation, units)));
            grid.row(Tone::Plain, [number, work, removed, minutes, subject, joined(tool), notes]);
            let more = operation.features.len().saturating_sub(IDS_SHOWN);
            for ids in rows.chain((more > 0).then(|| format!("+{more} more"))) {
                grid.row(Tone::Plain, ["", "", "", "", &ids, "", ""].map(String::from));
            }
        }
    }
    grid
}

pub fn notes(operation: &Operation, units: Units) -> impl Iterator<Item = String> + use<> {
    operation.direction.map(towards).into_iter().chain(values(&operation.params, units))
}

fn towards(way: [f64; 3]) -> String {
    match way.iter().position(|part| part.abs() == 1.0) {
        Some(axis) => format!("towards {}{}", if way[axis] > 0.0 { '+' } else { '-' }, ['X', 'Y', 'Z'][axis]),
        None => format!("towards {}", Param::Vector(way).shown(Units::Millimetres)),
    }
}

pub fn setup_heading(setup: &Setup) -> String {
    let way = setup.direction.map(|way| format!("tools {}", towards(way)));
    let machine = format!("Set-up {}: {}", setup.number, setup.machine);
    joined([machine].into_iter().chain(way).chain(setup.holding.clone()))
}

/// Each rule once, with the operations that it put directly after another.
fn reasons(body: &BodyPlan) -> Vec<String> {
    let mut reasons: Vec<(&str, Vec<String>)> = Vec::new();
    for operation in operations(body) {
        let Some(last) = operation.after.last() else { continue };
        let pair = format!("{}→{}", last.operation, operation.number);
        match reasons.iter_mut().find(|known| known.0 == last.reason) {
            Some(known) => known.1.push(pair),
            None => reasons.push((&last.reason, vec![pair])),
        }
    }
    reasons.iter().map(|(reason, pairs)| format!("{}: {reason}", abridged(pairs, IDS_IN_A_ROW + 1))).collect()
}

fn omissions(body: &BodyPlan) -> Vec<String> {
    let mut by_reason: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for feature in &body.features {
        feature.reason.iter().for_each(|reason| by_reason.entry(reason).or_default().push(&feature.id));
    }
    by_reason.iter().map(|(reason, ids)| format!("{}: {reason}", abridged(ids, IDS_SHOWN))).collect()
}

fn cautions(body: &BodyPlan, units: Units) -> Vec<String> {
    let lines = body.cautions.iter().map(|caution| {
        let faces =
            (!caution.faces.is_empty()).then(|| format!("faces {}", abridged(&caution.faces, IDS_SHOWN)));
        let features = (!caution.features.is_empty()).then(|| abridged(&caution.features, IDS_SHOWN));
        match joined(features.into_iter().chain(faces).chain(values(&caution.params, units))) {
            subject if subject.is_empty() => caution.text.clone(),
            subject => format!("{subject}: {}", caution.text),
        }
    });
    lines.collect()
}

/// `Ø8`, `Ø ≤ 8`, `reach ≥ 20`, `leave 0.3`.
pub fn values(params: &BTreeMap<String, Param>, units: Units) -> Vec<String> {
    let mut params: Vec<_> = params.iter().collect();
    let places =
        [("thread", 0), ("diameter", 1), ("max_diameter", 1), ("min_diameter", 1), ("limit", 3), ("note", 4)];
    params.sort_by_key(|(name, _)| places.iter().find(|place| place.0 == *name).map_or(2, |place| place.1));
    let shown = params.into_iter().map(|(name, value)| {
        let (name, relation) = match name.split_once('_') {
            Some(("max", name)) => (name, " ≤ "),
            Some(("min", name)) => (name, " ≥ "),
            _ => (name.as_str(), if name == "diameter" { "" } else { " " }),
        };
        match value {
            Param::Text(text) if ["note", "thread"].contains(&name) => text.clone(),
            Param::Number(size) if name == "volume" => {
                format!("{} {}", volume(*size, units), volume_unit(units))
            }
            Param::Number(cost) if name == "outside_cost" => {
                format!("bought in at {}", short_number(*cost, 2))
            }
            _ => format!(
                "{}{relation}{}",
                if name == "diameter" { "Ø".into() } else { words(name) },
                value.shown(units)
            ),
        }
    });
    shown.collect()
}

fn words(name: &str) -> String {
    name.replace('_', " ")
}

fn joined(parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().collect::<Vec<_>>().join(", ")
}
