//! The metal that features remove, the blank that they remove it from, and the body's own verdict.

use std::f64::consts::PI;

use serde_json::Value;

use crate::support::{Scratch, featrec, project_path};

fn body(part: &str, more: &[&str]) -> Value {
    let arguments = ["recognize", part, "--format", "json"];
    featrec(arguments.iter().chain(more)).json()["bodies"][0].take()
}

fn milled(name: &str) -> Value {
    body(&format!("rules/milling/examples/{name}.step"), &["--solids"])
}

fn features(body: &Value) -> &[Value] {
    body["features"].as_array().unwrap()
}

/// The volume of a prism, from its outline's corners and bulges.
pub fn prism_volume(prism: &Value) -> f64 {
    let side = |(&[x, y, bulge], &[to_x, to_y, _]): (&[f64; 3], &[f64; 3])| {
        let (angle, chord) = (4.0 * bulge.atan(), (to_x - x).hypot(to_y - y));
        let radius = chord / 2.0 / (angle / 2.0).sin();
        let cap = if bulge == 0.0 { 0.0 } else { radius * radius * (angle - angle.sin()) };
        (x * to_y - y * to_x + cap) / 2.0
    };
    let loops: Vec<Vec<[f64; 3]>> = serde_json::from_value(prism["loops"].clone()).unwrap();
    let area = |corners: &Vec<[f64; 3]>| {
        corners.iter().zip(corners.iter().cycle().skip(1)).map(side).sum::<f64>().abs()
    };
    (area(&loops[0]) - loops[1..].iter().map(area).sum::<f64>()) * prism["length"].as_f64().unwrap()
}

#[track_caller]
fn assert_near(found: f64, wanted: f64) {
    assert!((found - wanted).abs() <= 1e-5 * wanted, "{found} is not {wanted}");
}

#[test]
fn every_milled_example_comes_back_from_its_solids_and_has_the_same_features_without_them() {
    let run = |more: &[&str]| {
        let arguments = ["recognize", "rules/milling/examples", "--format", "jsonl"];
        let lines = featrec(arguments.iter().chain(more)).ok();
        lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect::<Vec<Value>>()
    };
    let (with, without) = (run(&["--solids"]), run(&[]));
    assert!(with.len() >= 16 && with.len() == without.len());
    for (mut with, without) in with.into_iter().zip(without) {
        let body = with["bodies"][0].as_object_mut().unwrap();
        let accounted = body.remove("accounted").unwrap().as_f64().unwrap();
        // No prism frees a slope from under a pin that leans over it.
        let least = if without["file"].as_str().unwrap().ends_with("sloping.step") { 0.8 } else { 0.97 };
        assert!(accounted > least, "{}: {accounted}", without["file"]);
        assert!(body.remove("blank").is_some() && body.remove("volume").is_some());
        for feature in body["features"].as_array_mut().unwrap() {
            feature.as_object_mut().unwrap().remove("solids").unwrap();
        }
        assert_eq!(with, without);
    }
}

#[test]
fn a_pockets_solid_has_its_rounded_corners_and_leaves_its_island() {
    let part = milled("pockets");
    let volume = |kind: &str| {
        let pocket = features(&part).iter().find(|it| it["type"] == "pocket" && it["kind"] == kind).unwrap();
        prism_volume(&pocket["solids"][0])
    };
    assert_near(volume("rectangular"), (40.0 * 24.0 - (4.0 - PI) * 25.0 - PI * 16.0) * 8.0);
    assert_near(volume("obround"), (20.0 * 10.0 + PI * 25.0) * 6.0);
    assert_near(volume("hexagonal"), 0.75_f64.sqrt() * 16.0 * 16.0 * 4.0);
}

#[test]
fn the_blank_lies_in_the_parts_own_directions_and_the_volume_is_exact() {
    let turned_block = milled("crossing");
    assert_eq!(turned_block["blank"]["form"], "block");
    assert_near(prism_volume(&turned_block["blank"]["solid"]), 120.0 * 80.0 * 30.0);

    let (angle, section) = (milled("angle_section"), 40.0 * 5.0 + 25.0 * 5.0);
    assert_eq!(angle["blank"]["form"], "section");
    assert_near(prism_volume(&angle["blank"]["solid"]), section * 200.0);
    assert_near(angle["volume"].as_f64().unwrap(), section * 200.0 - PI * (16.0 + 9.0) * 5.0);
}

#[test]
fn metal_that_no_feature_explains_lowers_the_verdict_by_its_share() {
    let scratch = Scratch::new();
    let no_holes = scratch.write("off.rules", "disable hole, profile, face, pocket, step, slot");
    let part = "rules/milling/examples/angle_section.step";
    assert_eq!(body(part, &["--solids", "--rules", &no_holes])["accounted"], 0.0);

    // Of the five cuts, the two right through have these volumes.
    let no_windows = scratch.write(
        "windows.rules",
        "disable pocket/passage, pocket.free/sunk, pocket/socket, profile, face, step, slot",
    );
    let part = body("rules/milling/examples/pockets.step", &["--solids", "--rules", &no_windows]);
    let removed = 120.0 * 70.0 * 20.0 - part["volume"].as_f64().unwrap();
    let share = 1.0 - (172.0 + 420.0) * 20.0 / removed;
    assert!((part["accounted"].as_f64().unwrap() - share).abs() < 0.03, "{} for {share}", part["accounted"]);
}

#[test]
fn a_shops_rule_states_its_solid_and_is_stopped_by_metal_in_it() {
    let rule = |condition: &str| {
        format!(
            "feature cleared {{
                p: pocket; p.kind == \"rectangular\" or p.kind == \"obround\"
                children = {{p}}
                let plug = rod(p.origin, p.origin + p.direction * (p.depth - 1 mm), 4.5 mm)
                {condition}
                depth = p.depth
                solids = plug
            }}"
        )
    };
    let scratch = Scratch::new();
    let found = |condition: &str| {
        let rules = scratch.write("cleared.rules", rule(condition));
        let part = body("rules/milling/examples/pockets.step", &["--solids", "--rules", &rules]);
        features(&part).iter().filter(|it| it["type"] == "cleared").cloned().collect::<Vec<_>>()
    };
    assert_eq!(found("").len(), 2);
    // The rectangular pocket has an island in its middle.
    let [only] = &found("empty(plug)")[..] else { panic!("one pocket is clear") };
    assert_eq!((&only["params"]["depth"], &only["solids"][0]["sweep"]), (&6.0.into(), &"revolution".into()));
}

#[test]
fn the_table_gives_the_verdict() {
    let part = project_path("fixtures/keyed-shaft.step").display().to_string();
    let table = featrec(["recognize", &part, "--solids"]).ok();
    let last = table.lines().last().unwrap();
    assert!(last.contains("bar") && last.contains("100% of the cut metal accounted for"), "{last}");
}

#[test]
fn a_pocket_is_cut_to_its_sharp_edges_past_the_smallest_fillets() {
    let output =
        featrec(["recognize", "rules/milling/examples/fine_fillet.step", "--solids", "--format", "json"])
            .ok();
    let result: Value = serde_json::from_str(&output).unwrap();
    let features = result["bodies"][0]["features"].as_array().unwrap();
    let pocket = features.iter().find(|it| it["type"] == "pocket").unwrap();
    let [prism] = pocket["solids"].as_array().unwrap().as_slice() else { panic!("{pocket}") };
    assert!((prism["length"].as_f64().unwrap() - 6.0).abs() < 1e-6, "{prism}");
}
