//! A plan's estimate: its terms in words, and one row for each part in CSV and Parquet.

use std::io::{self, Write};

use csv::StringRecord;

use super::routing;
use super::rows::{Kind, number};
use crate::features::Units;
use crate::process::{BodyPlan, Estimate, ProcessPlan};
use crate::text::{inert_cell, short_number};

/// To three figures, or to a whole number above that.
pub fn significant(value: f64) -> String {
    short_number(value, (2.0 - value.abs().max(1e-4).log10().floor()).max(0.0) as usize)
}

/// `steel, 0.82 kg from 1.4 kg of stock; 74.2 cm³ to remove`.
pub fn masses(body: &BodyPlan, units: Units) -> String {
    let mut line = body.material.clone();
    line.extend(body.mass.map(|mass| format!(", {} kg", significant(mass))));
    if let Some(stock) = &body.stock {
        line.extend(stock.mass.map(|mass| format!(" from {} kg of stock", significant(mass))));
        let waste = stock.volume.zip(body.volume).map(|(stock, part)| stock - part).filter(|it| *it > 0.0);
        let unit = routing::volume_unit(units);
        line.extend(waste.map(|waste| format!("; {} {unit} to remove", routing::volume(waste, units))));
    }
    line
}

pub fn heading(estimate: &Estimate) -> String {
    format!("Quote for one piece in a lot of {}", estimate.quantity)
}

/// Each term's name, its sum, its minutes and its cost. The last is the total.
pub fn terms(body: &BodyPlan, units: Units) -> Vec<[String; 4]> {
    let (estimate, mut terms) = (&body.estimate, Vec::new());
    let two = |value: f64| format!("{value:.2}");
    let short = |value: f64| short_number(value, 2);
    if let Some(mass) = body.stock.as_ref().and_then(|stock| stock.mass) {
        let sum = format!("{} kg at {} a kg", significant(mass), short(estimate.price));
        terms.push(["material".into(), sum, String::new(), two(estimate.material_cost)]);
    }
    for setup in body.setups.iter().filter(|setup| setup.rate > 0.0 || setup.minutes > 0.0) {
        let sum = format!(
            "{} work + {} clamping + {} set-up ÷ {}, at {} an hour",
            two(setup.minutes - setup.clamping_minutes),
            short(setup.clamping_minutes),
            short(setup.setup_minutes),
            estimate.quantity,
            short(setup.rate),
        );
        let minutes = setup.minutes + setup.setup_minutes / f64::from(estimate.quantity);
        terms.push([format!("{} {}", setup.number, setup.machine), sum, two(minutes), two(setup.cost)]);
    }
    if estimate.left_over_volume > 0.0 {
        let volume = routing::volume(estimate.left_over_volume, units);
        let sum = format!("{volume} {} that no operation removes", routing::volume_unit(units));
        terms.push(["left over".into(), sum, two(estimate.left_over_minutes), two(estimate.left_over_cost)]);
    }
    if estimate.outside_cost > 0.0 {
        terms.push(["outside work".into(), String::new(), String::new(), two(estimate.outside_cost)]);
    }
    let range = format!("likely {} to {}", significant(estimate.cost_low), significant(estimate.cost_high));
    terms.push(["one piece".into(), range, two(estimate.minutes), two(estimate.cost)]);
    terms
}

type Cell = fn(&BodyPlan) -> Option<String>;

/// What stands between `file`, `body` and `error`.
static CELLS: &[(&str, Kind, Cell)] = {
    use Kind::{Integer, Number, Text};
    &[
        ("body_name", Text, |body| Some(body.name.clone())),
        ("occurrences", Integer, |body| Some(body.occurrences.to_string())),
        ("material", Text, |body| Some(body.material.clone())),
        ("quantity", Integer, |body| Some(body.estimate.quantity.to_string())),
        ("cost", Number, |body| Some(number(body.estimate.cost))),
        ("minutes", Number, |body| Some(number(body.estimate.minutes))),
        ("volume", Number, |body| body.volume.map(number)),
        ("mass", Number, |body| body.mass.map(number)),
        ("stock_form", Text, |body| Some(body.stock.as_ref()?.form.clone())),
        ("stock", Text, |body| Some(routing::stock(body.stock.as_ref()?, Units::Millimetres))),
        ("stock_volume", Number, |body| body.stock.as_ref()?.volume.map(number)),
        ("stock_mass", Number, |body| body.stock.as_ref()?.mass.map(number)),
        ("setups", Integer, |body| Some(body.setups.len().to_string())),
        ("operations", Integer, |body| {
            Some(body.setups.iter().map(|setup| setup.operations.len()).sum::<usize>().to_string())
        }),
        ("machines", Text, |body| Some(listed(body.setups.iter().map(|setup| &*setup.machine)))),
        ("cycle_minutes", Number, |body| Some(number(body.estimate.cycle_minutes))),
        ("setup_minutes", Number, |body| Some(number(body.estimate.setup_minutes))),
        ("left_over_volume", Number, |body| Some(number(body.estimate.left_over_volume))),
        ("material_cost", Number, |body| Some(number(body.estimate.material_cost))),
        ("cycle_cost", Number, |body| Some(number(body.estimate.cycle_cost))),
        ("setup_cost", Number, |body| Some(number(body.estimate.setup_cost))),
        ("left_over_cost", Number, |body| Some(number(body.estimate.left_over_cost))),
        ("outside_cost", Number, |body| Some(number(body.estimate.outside_cost))),
        ("cost_low", Number, |body| Some(number(body.estimate.cost_low))),
        ("cost_high", Number, |body| Some(number(body.estimate.cost_high))),
        ("cautions", Text, |body| Some(listed(body.cautions.iter().map(|caution| &*caution.rule)))),
    ]
};

/// Each name once.
fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let mut seen = std::collections::BTreeSet::new();
    names.filter(|name| seen.insert(*name)).collect::<Vec<_>>().join("; ")
}

pub fn columns() -> impl Iterator<Item = (&'static str, Kind)> + Clone {
    let cells = CELLS.iter().map(|(name, kind, _)| (*name, *kind));
    [("file", Kind::Text), ("body", Kind::Integer)].into_iter().chain(cells).chain([("error", Kind::Text)])
}

/// A row for each body. A file without one still has its row, so that no part of an enquiry is lost.
pub fn of(plan: &ProcessPlan) -> Vec<StringRecord> {
    if plan.bodies.is_empty() {
        return vec![of_refusal(&plan.file, "the file holds no body")];
    }
    let row = |(index, body): (usize, &BodyPlan)| {
        let cells = CELLS.iter().map(|(.., cell)| cell(body).unwrap_or_default());
        [plan.file.clone(), index.to_string()].into_iter().chain(cells).chain([String::new()]).collect()
    };
    plan.bodies.iter().enumerate().map(row).collect()
}

pub fn of_refusal(file: &str, error: &str) -> StringRecord {
    [file, ""].into_iter().chain(CELLS.iter().map(|_| "")).chain([error]).collect()
}

/// No text can be taken for a formula.
pub fn write_csv(out: impl Write, rows: &[StringRecord], with_heading: bool) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    if with_heading {
        writer.write_record(columns().map(|(name, _)| name))?;
    }
    for row in rows {
        for (text, (_, kind)) in row.iter().zip(columns()) {
            writer.write_field(&*if kind == Kind::Text { inert_cell(text) } else { text.into() })?;
        }
        writer.write_record(None::<&[u8]>)?;
    }
    writer.flush()
}
