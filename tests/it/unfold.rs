//! Flat patterns against sizes worked out by hand from fixtures/make/unfold.py, and their files.

use std::f64::consts::{PI, SQRT_2};

use featrec::{FlatPattern, Options, Part, Rules, UnfoldOptions};
use serde_json::Value;

use crate::support::{Scratch, featrec, project_path};

const TABS: &str = "fixtures/unfold/tabs.step";
const BRACKET: &str = "rules/sheet/examples/bracket.step";

fn flat_by(rules: &Rules, file: &str, k_factor: Option<f64>) -> featrec::Result<FlatPattern> {
    let (options, mut how) = (Options::default(), UnfoldOptions::default());
    how.k_factor = k_factor;
    let part = Part::read(project_path(file), &options)?;
    featrec::unfold(&part, rules, &options, &how).map(|mut it| it.patterns.remove(0))
}

fn flat(file: &str, k_factor: f64) -> FlatPattern {
    flat_by(&Rules::builtin(), file, Some(k_factor)).unwrap()
}

#[track_caller]
fn near(found: f64, wanted: f64) {
    assert!((found - wanted).abs() < 1e-4, "{found} is not {wanted}");
}

/// The diameters of the contours that are circles, rising.
fn circles(contours: &[Vec<[f64; 3]>]) -> Vec<f64> {
    let halves = contours.iter().filter(|it| it.len() == 2 && it.iter().all(|corner| corner[2].abs() == 1.0));
    let mut diameters: Vec<f64> =
        halves.map(|it| ((it[0][0] - it[1][0]).abs() * 1e4).round() / 1e4).collect();
    diameters.sort_by(f64::total_cmp);
    diameters
}

#[test]
fn a_hem_a_slanted_flange_and_a_tab_in_a_window() {
    let pattern = flat(TABS, 0.3);
    let allowance = |degrees: f64| degrees.to_radians() * (2.0 + 0.3 * 2.0);
    let flanges = 60.0 * (8.0 + allowance(180.0))
        + 20.0 * SQRT_2 * (10.0 + allowance(60.0))
        + 10.0 * (12.0 + allowance(90.0));
    near(pattern.area, 80.0 * 60.0 - 200.0 - 14.0 * 24.0 + flanges - PI / 4.0 * (25.0 + 16.0));
    // The countersink and the counterbore are cut at their smallest.
    assert_eq!(circles(&pattern.contours), [4.0, 5.0]);
    let mut corners: Vec<usize> = pattern.contours.iter().map(Vec::len).collect();
    corners.sort_unstable();
    assert_eq!(corners, [2, 2, 8, 8]);
    let length = |[from, to]: [[f64; 2]; 2]| (to[0] - from[0]).hypot(to[1] - from[1]).round();
    let mut bends: Vec<_> =
        pattern.bends.iter().map(|it| (it.angle, it.radius, it.up, length(it.ends))).collect();
    bends.sort_by(|a, b| a.0.total_cmp(&b.0));
    assert_eq!(bends, [(60.0, 2.0, true, 28.0), (90.0, 2.0, true, 10.0), (180.0, 2.0, true, 60.0)]);
    assert!(pattern.marks.is_empty() && pattern.warnings.is_empty());
}

#[test]
fn a_window_across_a_bend_leaves_one_line_and_a_dimple_is_marked() {
    let pattern = flat(BRACKET, 0.5);
    near(pattern.length, 25.0 + 55.0 + 15.0 + 2.0 * PI / 2.0 * 4.0);
    near(pattern.width, 50.0);
    // From below, the dimple's foot is 16 - 4 tan 22.5° wide.
    assert_eq!(
        (pattern.contours.len(), circles(&pattern.contours), circles(&pattern.marks)),
        (3, vec![6.0], vec![14.3431])
    );
    assert_eq!(pattern.bends.iter().filter(|bend| bend.up).count(), 1);
    // Each line lies in the middle of its bend.
    near(pattern.bends[1].ends[0][0] - pattern.bends[0].ends[0][0], 55.0 + PI / 2.0 * 4.0);
    pattern.bends.iter().for_each(|bend| near(bend.ends[1][1] - bend.ends[0][1], 50.0));
}

#[test]
fn sharp_corners_are_bends_without_a_radius() {
    let pattern = flat("rules/sheet/examples/beaded.step", 0.5);
    // The upper side's straight stretches, less what its two outer corners of 45° have too much.
    let straight = 13.0 + 18.0 + 4.0 * SQRT_2 + 6.0 + 20.0 - 4.0 * 2.0 * (PI / 8.0).tan();
    near(pattern.length, straight + (PI / 2.0 + 4.0 * PI / 4.0) * 0.5 * 2.0);
    assert_eq!((pattern.contours[0].len(), pattern.bends.len()), (4, 5));
    assert!(pattern.warnings[0].contains("no inner radius"));
}

#[test]
fn bevels_on_either_side_leave_the_blank_whole_and_an_engraving_is_marked() {
    let pattern = flat("fixtures/unfold/bevelled.step", 0.5);
    near(pattern.area, 50.0 * 30.0 - PI * 9.0);
    assert_eq!((pattern.contours[0].len(), circles(&pattern.contours)), (4, vec![6.0]));
    assert!(pattern.marks.len() == 1 && pattern.warnings[0].contains("is not cut"));
}

#[test]
fn forms_are_marked_and_a_collars_hole_is_cut() {
    let pattern = flat("fixtures/unfold/formed.step", 0.5);
    near(pattern.area, 80.0 * 40.0 - PI * 9.0);
    assert_eq!((pattern.marks.len(), circles(&pattern.contours), pattern.bends.len()), (2, vec![6.0], 0));
}

#[test]
fn what_cannot_be_laid_flat_is_refused_with_its_faces() {
    for (file, cause) in [
        ("fixtures/unfold/overlapping.step", "overlap itself at faces"),
        ("fixtures/unfold/cup.step", "stretching"),
        ("rules/sheet/examples/tube.step", "closes on itself at faces"),
        ("rules/sheet/examples/machined.step", "no sheet"),
        ("fixtures/unfold/stepped.step", "no sheet"),
        ("fixtures/tutorial/jig.step", "no sheet: it is milled"),
        ("fixtures/keyed-shaft.step", "no sheet"),
    ] {
        let scratch = Scratch::new();
        let said = featrec(["unfold", file, "-o", &scratch.path("flat.dxf")]).refused();
        assert!(said.contains(file) && said.contains(cause) && said.contains(" face"), "{said}");
        assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 0);
    }
}

#[test]
fn the_allowance_comes_from_a_table_that_a_shop_can_replace() {
    let by = |text: &str| flat_by(&Rules::builder().text("shop.rules", text).build().unwrap(), BRACKET, None);
    // R3 in 2 mm sheet.
    near(flat_by(&Rules::builtin(), BRACKET, None).unwrap().length, 95.0 + PI * (3.0 + 0.45 * 2.0));
    let table = "replace table k_factors(radius_ratio: Number, k: Number)";
    near(by(&format!("{table} {{ 1, 0.2; 2, 0.25 }}")).unwrap().length, 95.0 + PI * 3.5);
    assert!(by(&format!("{table} {{ 1, 0.2 }}")).unwrap_err().cause().contains("R3, in 2 mm sheet"));
    let formula =
        "replace measure k_factor(radius: Length, thickness: Length, angle: Angle) = angle / 900 deg";
    near(by(formula).unwrap().length, 95.0 + PI * 3.2);
    assert_eq!(featrec(["unfold", BRACKET, "-o", "-", "--k-factor", "1.5"]).status, 2);
}

#[test]
fn a_geo_file_reads_back_with_the_same_holes_bends_and_area() {
    for file in [TABS, BRACKET] {
        let (scratch, pattern) = (Scratch::new(), flat(file, 0.4));
        let geo = scratch.write("flat.geo", pattern.to_geo());
        featrec(["check", &geo]).ok();
        let back = flat(&geo, 0.4);
        near(back.area, pattern.area);
        // The dimple's rim stays a mark, also on the way to DXF.
        assert_eq!(
            [back.traces.len(), back.to_dxf().matches("POLYLINE\r\n  8\r\nMARK").count()],
            [pattern.marks.len(); 2]
        );
        back.traces.iter().for_each(|it| near(it[0][0] - it[1][0], circles(&pattern.marks)[0]));
        assert_eq!((back.thickness, circles(&back.contours)), (2.0, circles(&pattern.contours)));
        let bends = |it: &FlatPattern| {
            it.bends.iter().map(|it| (it.angle, it.radius, it.up, it.ends)).collect::<Vec<_>>()
        };
        assert_eq!((bends(&back), &back.name), (bends(&pattern), &pattern.name));
        let found = featrec(["recognize", &geo, "--format", "json"]).json();
        let count = |name: &str| {
            found["bodies"][0]["features"].as_array().unwrap().iter().filter(|it| it["type"] == name).count()
        };
        assert_eq!([count("hole"), count("bend")], [circles(&pattern.contours).len(), pattern.bends.len()]);
        assert_eq!(found["warnings"], Value::Array(Vec::new()));
    }
}

#[test]
fn a_geo_file_converts_to_dxf_with_a_layer_for_each_job() {
    let dxf = featrec(["convert", "rules/sheet/examples/cut-outs.geo", "-", "--to", "dxf"]).ok();
    let lines: Vec<&str> = dxf.lines().map(str::trim).collect();
    let count =
        |entity: &str, layer: &str| lines.windows(4).filter(|it| *it == ["0", entity, "8", layer]).count();
    assert_eq!([count("POLYLINE", "CUT"), count("CIRCLE", "CUT")], [8, 1]);
    assert_eq!([count("LINE", "BEND_UP"), count("LINE", "BEND_DOWN")], [1, 1]);
    assert!(lines.contains(&"DOWN 45%%d R3") && lines.ends_with(&["0", "EOF"]));
    // The hole keeps its place.
    assert!(lines.windows(8).any(|it| it == ["10", "20", "20", "20", "30", "0", "40", "4"]));
}

#[test]
fn a_folder_and_an_assembly_give_a_file_for_each_sheet_body_and_a_list() {
    let scratch = Scratch::new();
    let bracket = std::fs::read_to_string(project_path(BRACKET)).unwrap().replace("'bracket'", "'=../x'");
    for name in ["in/a/part.step", "in/b/Part.step"] {
        scratch.write(name, &bracket);
    }
    let run = featrec([
        "unfold",
        &scratch.path("in"),
        "fixtures/referring.step",
        "-o",
        &scratch.path("out"),
        "--to",
        "geo",
    ]);
    assert!(run.stderr.contains("(jig): it is no sheet"), "{}", run.stderr);
    assert_eq!(run.ok().lines().count(), 4);
    let list = std::fs::read_to_string(scratch.path("out/blanks.csv")).unwrap();
    let rows: Vec<Vec<&str>> = list.lines().skip(1).map(|row| row.split(',').collect()).collect();
    let brief: Vec<_> = rows.iter().map(|row| [row[0], row[2], row[3], row[4]].join(" ")).collect();
    assert_eq!(brief, ["part.geo '=../x 1 2", "Part-2.geo '=../x 1 2", "referring-tabs.geo tabs 2 2"]);
    assert!(rows.iter().all(|row| std::fs::exists(scratch.path(&format!("out/{}", row[0]))).unwrap()));
}

#[test]
fn a_washer_unfolds_alone_but_not_as_part_of_an_assembly() {
    let (scratch, read) = (Scratch::new(), |file: &str| std::fs::read(project_path(file)).unwrap());
    near(flat("fixtures/unfold/washer.step", 0.5).area, PI / 4.0 * (16.0 * 16.0 - 8.4 * 8.4));
    scratch.write("unfold/tabs.step", read(TABS));
    scratch.write("tutorial/jig.step", read("fixtures/unfold/washer.step"));
    let run = featrec([
        "unfold",
        &scratch.write("top.step", read("fixtures/referring.step")),
        "-o",
        &scratch.path("one.dxf"),
    ]);
    assert!(run.status == 0 && run.stderr.contains("taken for a washer"), "{run:?}");
    assert!(std::fs::exists(scratch.path("one.dxf")).unwrap());
}

#[test]
fn the_plan_buys_the_flat_blank_and_the_report_shows_it() {
    let stock = featrec(["plan", BRACKET, "--format", "json"]).json()["bodies"][0]["stock"].take();
    let length = 95.0 + PI * (3.0 + 0.45 * 2.0);
    for (name, size) in [("length", length), ("width", 50.0), ("thickness", 2.0)] {
        near(stock["size"][name].as_f64().unwrap(), size);
    }
    assert!((stock["volume"].as_f64().unwrap() - length * 100.0).abs() < 0.01 && stock["form"] == "sheet");
    assert!(featrec(["report", BRACKET]).ok().contains("DOWN 90° R3"));
    let found = featrec(["recognize", BRACKET, "--solids", "--format", "json"]).json();
    assert_eq!(found["bodies"][0]["blank"], serde_json::json!({"form": "sheet"}));
}
