//! What a release has promised: its names, its JSON, its Rust API, and the files that users stored.
//!
//! The lists in `fixtures/frozen` only grow. To add today's names, run with `FEATREC_FREEZE=1`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use featrec::*;
use serde_json::Value;

use crate::support::{Scratch, featrec, project_path};

const SHAFT: &str = "fixtures/keyed-shaft.step";
const TOLERANCES: &str = "fixtures/frozen/keyed-shaft.tol";

#[track_caller]
fn keeps(list: &str, today: impl IntoIterator<Item = String>) {
    let (path, today) = (project_path("fixtures/frozen").join(list), BTreeSet::from_iter(today));
    let promised = std::fs::read_to_string(&path).unwrap_or_default();
    let lost: Vec<_> = promised.lines().filter(|line| !today.contains(*line)).collect();
    assert!(lost.is_empty(), "{list} promises {lost:#?}");
    if std::env::var_os("FEATREC_FREEZE").is_some() {
        return std::fs::write(path, today.into_iter().map(|line| line + "\n").collect::<String>()).unwrap();
    }
    assert!(!promised.is_empty(), "{list} is missing");
}

/// The first word of each line under a heading of a help page.
fn listed<'h>(help: &'h str, heading: &str) -> Vec<&'h str> {
    let lines = help.lines().skip_while(|line| *line != heading).skip(1).take_while(|line| !line.is_empty());
    lines
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .collect()
}

fn offered(help: &str) -> impl Iterator<Item = &str> {
    let lines = help.lines().filter(|line| line.starts_with("  -") || line.starts_with("      --"));
    lines.flat_map(|line| line.split([' ', ',', '.']).filter(|word| word.starts_with('-')))
}

fn flags(command: &[&str]) -> Vec<String> {
    let help = featrec([command, &["--help"]].concat()).ok();
    // The common flags are listed once, at the top.
    let common = if command.is_empty() { String::new() } else { featrec(["--help"]).ok() };
    let own = offered(&help).filter(|flag| !offered(&common).any(|word| word == *flag)).chain([""]);
    let below = listed(&help, "Commands:").into_iter().flat_map(|name| flags(&[command, &[name]].concat()));
    own.map(|flag| [&["featrec"], command, &[flag]].concat().join(" ").trim_end().to_string())
        .chain(below)
        .collect()
}

#[test]
fn commands_and_flags_stay() {
    keeps("flags.txt", flags(&[]));
}

fn fields(path: String, value: &Value, all: &mut Vec<String>) {
    match value {
        Value::Object(object) => {
            object.iter().for_each(|(key, value)| fields(format!("{path}.{key}"), value, all))
        }
        Value::Array(items) => items.iter().for_each(|item| fields(format!("{path}[]"), item, all)),
        Value::Null => {}
        Value::Bool(_) => all.push(format!("{path}: flag")),
        Value::Number(_) => all.push(format!("{path}: number")),
        Value::String(_) => all.push(format!("{path}: text")),
    }
}

#[test]
fn json_fields_stay() {
    let mut all = Vec::new();
    for command in ["recognize", "inspect", "plan"] {
        fields(
            command.into(),
            &featrec([command, SHAFT, "--format", "json", "--tolerances", TOLERANCES]).json(),
            &mut all,
        );
    }
    fields("graph".into(), &featrec(["graph", SHAFT, "--format", "json"]).json(), &mut all);
    fields(
        "recognize".into(),
        &featrec(["recognize", SHAFT, "--solids", "--format", "json"]).json(),
        &mut all,
    );
    let scratch = Scratch::new();
    featrec(["unfold", "rules/sheet/examples/bracket.step", "-o", &scratch.path("flat.json")]).ok();
    let flat = serde_json::from_slice(&std::fs::read(scratch.path("flat.json")).unwrap()).unwrap();
    fields("unfold".into(), &flat, &mut all);
    keeps("json.txt", all);
}

#[test]
fn the_json_of_a_part_stays() {
    let json = featrec(["recognize", "fixtures/tutorial/jig.step", "--format", "jsonl"]).ok();
    insta::assert_snapshot!("jig", json.replace("{\"id\"", "\n{\"id\"").replace("\"stock\"", "\n\"stock\""));
}

#[test]
fn the_names_that_rules_can_use_stay() {
    let (list, vocabulary) =
        (featrec(["rules", "list", "--all"]).ok(), featrec(["rules", "vocabulary"]).ok());
    let defined =
        list.lines().filter(|line| !line.starts_with(' ')).filter_map(|line| line.split("  (").next());
    let words = vocabulary.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    // A word or relation may come to take more sorts, so only the number of its arguments is kept.
    let with_arity = |head: &str| {
        head.split_once('(')
            .map_or(head.into(), |(name, columns)| format!("{name}/{}", columns.matches(':').count()))
    };
    // `step.free` names its variants too, such as `step.free/remnant`.
    let defined = defined.flat_map(|name| [name, name.split('/').next().unwrap()]);
    keeps("rule-names.txt", defined.chain(words).map(with_arity).chain(crate::library::retired_names()));
}

#[test]
fn stored_rule_files_keep_their_meaning() {
    for arguments in [&["language.rules", "--no-default-rules"][..], &["changes.rules"]] {
        let path = format!("fixtures/frozen/{}", arguments[0]);
        let run = featrec([&["rules", "test", &path], &arguments[1..]].concat());
        assert!(run.status == 0 && run.stderr.is_empty(), "{run:?}");
    }
}

#[test]
fn stored_plans_open_whole() {
    for name in ["keyed-shaft.csv", "every-row.csv"] {
        let stored = std::fs::read_to_string(project_path("fixtures/frozen").join(name)).unwrap();
        let written = InspectionPlan::from_caq(stored.as_bytes(), &Options::default())
            .unwrap()
            .write(PlanFormat::Caq)
            .0;
        let names = |text: &str| {
            text.lines().skip(10).map(|row| row.split(',').take(2).collect::<String>()).collect::<Vec<_>>()
        };
        assert_eq!(names(&written), names(&stored), "{name}");
    }
}

/// The snapshot of the Rust API: this stops compiling if a name or a type changes.
#[test]
fn the_rust_api_stays() -> Result<()> {
    let mut options: Options = Options::default();
    let _: (&mut Option<f64>, &mut Option<f64>, &mut Limits) =
        (&mut options.tolerance, &mut options.thickness, &mut options.limits);
    let Limits {
        file_size,
        unpacked_size,
        rule_work,
        nesting,
        count,
        spline_degree,
        assembly_depth,
        occurrences,
        time,
        ..
    } = Limits::default();
    let _: ([u64; 3], [usize; 5], std::time::Duration) = (
        [file_size, unpacked_size, rule_work],
        [nesting, count, spline_degree, assembly_depth, occurrences],
        time,
    );

    let builder: RulesBuilder = Rules::builder().default_rules(true).text("none.rules", "");
    let _: fn(RulesBuilder, PathBuf) -> RulesBuilder = RulesBuilder::path;
    let rules: Rules = builder.build()?;
    let _: (Vec<String>, Vec<(&str, &str)>, Rules) =
        (rules.warnings(), rules.own_files().collect(), Rules::builtin());

    let mut part: Part = Part::read(project_path(SHAFT), &options)?;
    part.add_tolerances(b"hole-1 H7", &rules, &options)?;
    let error: Error = Part::from_bytes(b"", &options).unwrap_err();
    let _: (ErrorKind, Option<&str>, Option<usize>, &str) =
        (error.kind(), error.file(), error.line(), error.cause());
    let _ = [ErrorKind::Io, ErrorKind::Malformed, ErrorKind::Unsupported, ErrorKind::Rules, ErrorKind::Limit];
    let _ = [Format::Step, Format::Step1990, Format::Arctec, Format::Geo, Format::Vdafs];

    let found: Recognition = recognize(&part, &rules, &options)?;
    let Recognition { schema, file, format, source_unit, bodies, warnings, .. } = found.clone();
    let _: (&str, String, Format, String, Vec<String>) = (schema, file, format, source_unit, warnings);
    let BodyFeatures { name, placements, features, stock, unexplained, tolerances, .. } = bodies[0].clone();
    let _: (String, Vec<[f64; 12]>, [Vec<u64>; 2]) = (name, placements, [stock, unexplained]);
    let Tolerance { kind, faces, nominal, lower, upper, value, fit, datums, .. } = tolerances[0].clone();
    let _: (String, Vec<u64>, [Option<f64>; 4], Vec<String>) =
        (kind, faces, [nominal, lower, upper, value], datums);
    assert_eq!(fit.as_deref(), Some("H7"));
    let _: [String; 2] = [Units::Millimetres, Units::Inches].map(|units| features[0].summary(units));
    let Feature { id, type_name, kind, rule, faces, parent, children, params, origin, direction, .. } =
        features[0].clone();
    let _: ([String; 3], [Option<String>; 2], Vec<u64>, Vec<String>) =
        ([id, type_name, rule], [kind, parent], faces, children);
    let _: (Option<f64>, [Option<[f64; 3]>; 2]) = (params["size"].number(), [origin, direction]);
    let _ = [Param::Length(0.0), Param::Area(0.0), Param::Angle(0.0), Param::Count(0), Param::Number(0.0)];
    let _ = [Param::Flag(true), Param::Text(String::new()), Param::Vector([0.0; 3])];

    let mut parquet = ParquetWriter::new(Vec::new()).unwrap();
    parquet.write(&found).and_then(|()| parquet.write_refusal("file", "cause")).unwrap();
    assert!(parquet.finish().unwrap().starts_with(b"PAR1"));

    let InspectOptions { dialect, general, requests, body, .. } = InspectOptions::default();
    let _: (Dialect, Option<GeneralTolerance>, Vec<String>, Option<usize>) =
        (dialect, general, requests, body);
    let _: fn(&Part, &Rules, &Options, &InspectOptions) -> Result<InspectionPlan> = inspect;
    let _: fn(&InspectionPlan, PlanFormat) -> (String, Vec<String>) = InspectionPlan::write;
    let _ = [PlanFormat::Caq, PlanFormat::CaqWithPoints, PlanFormat::Qif, PlanFormat::Dmis, PlanFormat::Json];
    let _: fn(&Part, &Rules, &Options) -> Result<ProcessPlan> = plan;
    let _: fn(&Part, &Rules, &Options, &str) -> Result<String> = report;
    let _: [fn(&Part) -> PartGraph; 2] = [graph, unmerged_graph];
    let _: Option<(BodyPlan, Blank, Setup, Operation, Precedence, PlannedFeature, Caution)> = None;
    let _: Option<(PlanHeader, BodyGraph, GraphNode, GraphEdge)> = None;
    Ok(())
}
