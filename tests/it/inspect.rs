//! The inspection plans of parts.

use serde_json::{Value, json};

use crate::plans::{assert_is_qif, dmis_statements};
use crate::support::{Scratch, featrec, featrec_with_input, shared};

const SHAFT: &str = "fixtures/keyed-shaft.step";
const DRAWING: &str = "fixtures/keyed-shaft.tol";
const BLOCK: &str = "fixtures/plans/block.step";

/// A plan as CSV, by the rows after its header.
struct Rows(Vec<Vec<String>>);

impl Rows {
    fn of(arguments: &[&str]) -> Self {
        Self::parse(&featrec([&["inspect"], arguments].concat()).ok())
    }

    fn parse(plan: &str) -> Self {
        Self(plan.lines().skip(10).map(|row| row.split(',').map(String::from).collect()).collect())
    }

    #[track_caller]
    fn named(&self, name: &str) -> &[String] {
        let is_it = |row: &&Vec<String>| row.get(1).is_some_and(|own| own == name) && row[0] != "OPR";
        self.0.iter().find(is_it).unwrap_or_else(|| {
            panic!("no row {name} in {:#?}", self.0.iter().map(|row| row.join(",")).collect::<Vec<_>>())
        })
    }

    /// The first row of a type whose first size is this.
    #[track_caller]
    fn sized(&self, keyword: &str, size: f64) -> &[String] {
        let is_it = |row: &&Vec<String>| row[0] == keyword && row[9].parse() == Ok(size);
        self.0.iter().find(is_it).unwrap_or_else(|| panic!("no {keyword} of size {size}"))
    }

    /// The type and limits of each tolerance of an element.
    fn limits(&self, element: &[String]) -> Vec<String> {
        let Some(row) = element.get(15).filter(|name| !name.is_empty()).map(|name| self.named(name)) else {
            return Vec::new();
        };
        let members = if row[0] == "TG" { &row[3..] } else { &row[1..2] };
        let mut limits: Vec<_> = members.iter().map(|name| self.named(name)[2..].join(",")).collect();
        limits.sort();
        limits
    }

    fn text(&self, element: &[String]) -> Vec<String> {
        let at = self.0.iter().position(|row| row[0] == "TXT" && row[1] == element[20]).unwrap();
        self.0[at + 1..][..self.0[at][9].parse().unwrap()].iter().map(|line| line.join(",")).collect()
    }
}

pub fn elements(items: &Value) -> Vec<&Value> {
    items
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|item| if item["item"] == "set" { elements(&item["items"]) } else { vec![item] })
        .filter(|item| item["item"] == "element")
        .collect()
}

#[test]
fn a_shaft_gets_the_rows_of_its_features() {
    let rows = Rows::of(&[SHAFT]);
    assert_eq!(rows.0[0], ["VER", "4"]);
    let slot = "SLT,KEY1_SLT,14.0000,0.0000,23.0000,-1.000000,0.000000,0.000000,ROUND,8.0000,32.0000";
    assert_eq!(
        (rows.named("KEY1_SLT")[..11].join(","), &*rows.named("KEY1_SLT")[14]),
        (slot.into(), "INNER")
    );
    // The floor's vector passes through the material.
    assert_eq!(rows.named("KEY1_PLN")[2..8].join(","), "10.0000,0.0000,23.0000,-1.000000,0.000000,0.000000");
    for diameter in [28.0, 35.0, 44.0, 30.0] {
        assert_eq!(rows.sized("CYL", diameter)[14], "OUTER");
    }
    assert_eq!([&rows.sized("CIR", 6.0)[14], &rows.sized("CYL", 6.0)[14]], ["INNER"; 2]);
    assert_eq!(rows.sized("CON", 45.0)[14], "OUTER");
    let sizes = ["KEY1_WIDTH", "KEY1_DEPTH", "KEY1_SYM"].map(|name| rows.named(name)[9].clone());
    assert_eq!(sizes, ["8.0000", "4.0000", "0.0000"]);
    assert!(rows.0.iter().all(|row| row[0].starts_with("$$") || row[1].len() <= 10));
    assert_eq!(Rows::of(&[SHAFT, "--dialect", "audi"]).named("KEYWAY1_SLT")[9], "8.0000");
}

#[test]
fn a_fit_arrives_as_limits() {
    // ISO 286: h6 is 0/−13 µm from 18 to 30 mm, and 0/−19 µm from 50 to 80 mm.
    let rows = Rows::of(&["fixtures/toleranced-shaft.arctec"]);
    assert_eq!(rows.limits(rows.sized("CYL", 28.0)), ["4,-0.0130,0.0000"]);
    if let Some(shaft) = shared("parts/examples/drive-shaft.arctec") {
        let rows = Rows::of(&[&shaft]);
        assert_eq!(rows.limits(rows.sized("CYL", 58.0)), ["4,-0.0190,0.0000"]);
    }
}

#[test]
fn a_tolerance_file_gives_fits_datums_and_texts() {
    let run = featrec(["inspect", SHAFT, "--tolerances", DRAWING]);
    assert!(
        run.stderr.contains("cannot hold circular runout") && run.stderr.contains("cannot hold roughness"),
        "{}",
        run.stderr
    );
    let rows = Rows::parse(&run.stdout);
    assert_eq!(rows.limits(rows.sized("CYL", 35.0)), ["4,0.0020,0.0180"]);
    assert_eq!(rows.limits(rows.sized("CYL", 30.0)), ["4,-0.0130,0.0000"]);
    assert_eq!(rows.limits(rows.sized("CIR", 6.0)), ["4,0.0000,0.0120"]);
    assert_eq!(rows.limits(rows.named("KEY1_SLT")), ["13,-0.3000,0.3000", "4,-0.0510,-0.0150"]);
    assert_eq!(rows.limits(rows.named("KEY1_DEPTH")), ["4,0.0000,0.2000"]);
    assert_eq!(rows.limits(rows.sized("DIST-C", 18.0)), ["4,-0.1000,0.1000"]);
    assert_eq!(rows.text(rows.sized("CYL", 28.0)), ["circular runout 0.02 to A-B"]);
    assert_eq!(rows.text(rows.named("KEY1_MID")), ["symmetry 0.05 to A"]);
    assert_eq!(rows.named("A")[3], rows.sized("CYL", 35.0)[1]);
    assert_eq!(rows.named(&rows.named("A-B")[3])[0], "LN-C");

    let found = featrec(["recognize", SHAFT, "--tolerances", DRAWING, "--format", "json"]).json();
    let hole = found["bodies"][0]["features"]
        .as_array()
        .unwrap()
        .iter()
        .find(|feature| feature["id"] == "hole-1")
        .unwrap();
    assert_eq!(
        [&hole["tolerances"][0]["fit"], &hole["tolerances"][0]["upper"]],
        [&json!("H7"), &json!(0.012)]
    );
}

#[test]
fn a_tolerance_file_that_does_not_fit_the_part_is_refused() {
    let cases = [
        ("hole-9 H7", "the part has no feature hole-9"),
        ("face 1 H7", "the part has no face 1"),
        ("hole-1 Ø8 H7", "the model has 6 here, not 8"),
        ("hole-1 6 +4/0", "too wide"),
        ("hole-1.width H7", "it has depth, diameter"),
        ("hole-1 position 0.1 Z", "there is no datum Z"),
        ("general ISO 2768-x", "no general tolerance"),
    ];
    let scratch = Scratch::new();
    for (line, cause) in cases {
        let file = scratch.write("shaft.tol", format!("# a drawing\n{line}\n"));
        let error = featrec(["inspect", SHAFT, "--tolerances", &file]).refused();
        assert!(error.contains("shaft.tol:2: ") && error.contains(cause), "{error}");
    }
}

#[test]
fn standards_give_limits_on_request() {
    let rows = Rows::of(&[SHAFT, "--general", "ISO2768-mK", "--keyway-limits"]);
    assert_eq!(rows.limits(rows.named("KEY1_SLT")), ["13,0.0000,0.3000", "4,-0.0360,0.0000"]);
    assert_eq!(rows.limits(rows.named("KEY1_DEPTH")), ["4,0.0000,0.2000"]);
    assert_eq!(rows.limits(rows.named("KEY1_SYM")), ["4,0.0000,0.3000"]);
    assert_eq!(
        [30.0, 44.0].map(|size| rows.limits(rows.sized("CYL", size))),
        [["4,-0.2000,0.2000"], ["4,-0.3000,0.3000"]]
    );
    assert_eq!(rows.text(rows.sized("CYL", 44.0)), ["circular runout 0.2 to A"]);
    let own_wins = Rows::of(&[SHAFT, "--tolerances", DRAWING, "--keyway-limits=sliding"]);
    assert_eq!(own_wins.limits(own_wins.named("KEY1_WIDTH")), ["4,-0.0510,-0.0150"]);
}

#[test]
fn two_holes_as_datums_stop_the_turn_by_their_line() {
    let scratch = Scratch::new();
    let found = featrec(["recognize", BLOCK, "--format", "json"]).json();
    let features = found["bodies"][0]["features"].as_array().unwrap();
    let id = |diameter: f64| {
        features.iter().find(|feature| feature["params"]["diameter"] == diameter).unwrap()["id"]
            .as_str()
            .unwrap()
    };
    let plain = featrec(["inspect", BLOCK, "--format", "json"]).json();
    assert!(plain["warnings"][0].as_str().unwrap().contains("has no datums; it is aligned on"));
    let underside = elements(&plain["items"])
        .into_iter()
        .find(|element| element["shape"] == "plane" && element["position"][2] == 0.0)
        .unwrap();
    let (large, small) = (id(20.0), id(10.0));
    let drawing = format!(
        "face {} datum A\n{large} datum B\n{small} datum C\n{large} to {small} 40 ±0.05\n{small} position Ø0.1 MMC A B MMC",
        underside["faces"][0]
    );
    let arguments = [BLOCK, "--tolerances", &scratch.write("block.tol", drawing)];
    let rows = Rows::of(&arguments);
    assert_eq!(rows.0.iter().find(|row| row[0] == "ALG").unwrap()[1..], ["ABC", "321", "3"]);
    assert_eq!(rows.named("CLOCK1")[5..8], ["1.000000", "0.000000", "0.000000"]);
    assert_eq!(rows.limits(rows.sized("DIST-C", 40.0)), ["4,-0.0500,0.0500"]);
    assert_eq!(rows.limits(rows.sized("CYL", 10.0)), ["3,0.0000,0.1000,AB"]);
    let program = featrec([&["inspect", "-f", "dmis"], &arguments[..]].concat()).ok();
    assert!(
        dmis_statements(&program)
            .iter()
            .any(|statement| statement.ends_with("=TOL/POS,3D,0.1000,MMC,DAT(A),DAT(B),MMC"))
    );
}

#[test]
fn probing_points_keep_clear_of_what_cuts_their_face() {
    let plan = featrec(["inspect", BLOCK, "--format", "json"]).json();
    let mut count = 0;
    for element in elements(&plan["items"]) {
        for probe in element["points"].as_array().into_iter().flatten() {
            let [at, normal] =
                ["position", "normal"].map(|key| [0, 1, 2].map(|axis| probe[key][axis].as_f64().unwrap()));
            // How far a point is inside the block's material, from its making.
            let depth = |[x, y, z]: [f64; 3]| {
                let block = x.min(80.0 - x).min(y).min(50.0 - y).min(z).min(20.0 - z);
                let channel = (24.0 - x).max(x - 36.0).max(14.0 - z);
                block
                    .min((x - 20.0).hypot(y - 25.0) - 10.0)
                    .min((x - 60.0).hypot(y - 25.0) - 5.0)
                    .min(channel)
            };
            let along = |by: f64| [0, 1, 2].map(|axis| at[axis] + by * normal[axis]);
            assert!(depth(at).abs() < 1e-6, "{element}");
            // Another face within 0.4 mm would be nearer than this one, on one side or the other.
            assert!(
                (depth(along(-0.4)) - 0.4).abs() < 1e-6 && (depth(along(0.4)) + 0.4).abs() < 1e-6,
                "{probe} of {element}"
            );
            count += 1;
        }
    }
    assert!(count >= 40, "{count}");
}

#[test]
fn a_sheet_gets_its_thickness_edge_points_and_flanged_holes() {
    let rows = Rows::of(&["fixtures/plans/collar.step"]);
    let hole = rows.sized("CIR", 20.0);
    assert_eq!(hole[2..8].join(","), "30.0000,30.0000,2.0000,0.000000,0.000000,-1.000000");
    assert_eq!([&hole[17], &hole[22], &hole[23]], ["2.0000", "3.0000", "8.0000"]);
    assert_eq!(rows.sized("SLT", 10.0)[8..11], ["ROUND", "10.0000", "24.0000"]);
    let edges: Vec<_> = rows.0.iter().filter(|row| row[0] == "BPT").collect();
    // The vector of a cut edge points off the sheet.
    let at_the_left =
        |row: &&Vec<String>| row[2] == "0.0000" && row[5..9] == ["-1.000000", "0.000000", "0.000000", "FLAT"];
    assert_eq!((edges.len(), edges.into_iter().filter(at_the_left).count()), (10, 3));
}

#[test]
fn a_shops_own_feature_is_measured_and_its_rules_are_followed() {
    let scratch = Scratch::new();
    let feature = "feature seat { faces wall: InnerCylinder; radius(wall) == 5 mm }\n";
    let run = |more: &str| {
        featrec([
            "inspect",
            BLOCK,
            "--format",
            "json",
            "--rules",
            &scratch.write("shop.rules", format!("{feature}{more}")),
        ])
    };
    let points = |more: &str| {
        let plan = run(more).json();
        elements(&plan["items"])
            .iter()
            .filter(|element| element["name"].as_str().unwrap().starts_with("SEA1_"))
            .map(|element| {
                format!(
                    "{} {}",
                    element["name"].as_str().unwrap(),
                    element["points"].as_array().unwrap().len()
                )
            })
            .collect::<Vec<_>>()
    };
    assert_eq!(points(""), ["SEA1_CYL 8"]);
    assert_eq!(
        points("element surfaces.seat { s: seat; feature = s; on = s.faces; name = \"bore\"; points = 12 }"),
        ["SEA1_BORE 12"]
    );
    assert!(
        run("element blob.seat { s: seat; feature = s }").refused().contains("must start with what it makes")
    );
}

#[test]
fn a_files_own_points_are_measured() {
    let file = "T = HEADER / 0\nP1 = MDI / 1, 1., 2., 3., 0., 0., 1.\nT = END\n";
    let rows = Rows::parse(&featrec_with_input(["inspect", "-"], file.as_bytes()).ok());
    assert_eq!(rows.0[2][2..].join(","), "1.0000,2.0000,3.0000,0.000000,0.000000,-1.000000");
}

#[test]
fn every_plan_reads_back_checks_and_lies_on_its_part() {
    let scratch = Scratch::new();
    let parts: [&[&str]; 5] = [
        &[SHAFT, "--tolerances", DRAWING, "--probing-points"],
        &["fixtures/toleranced-shaft.arctec", "--dialect", "audi", "--general", "DIN7168-mS"],
        &["rules/milling/examples/pockets.step", "--general", "ISO2768-f"],
        &["rules/common/examples/patterns.step"],
        &["rules/sheet/examples/cut-outs.geo"],
    ];
    let mut documents = Vec::new();
    for arguments in parts {
        let written = |format: &str| featrec([&["inspect", "--format", format], arguments].concat()).ok();
        let plan = written("caq");
        let file = scratch.write("plan.csv", &plan);
        assert_eq!(featrec(["inspect", &file]).ok(), plan);
        let checked = featrec(["check", &file, "--against", arguments[0]]);
        assert_eq!(checked.status, 0, "{arguments:?}: {checked:?}");
        documents.push(written("qif"));
        assert!(dmis_statements(&written("dmis")).iter().any(|statement| statement.starts_with("PTMEAS")));
    }
    assert_is_qif(&documents);
}

#[test]
fn check_lists_the_elements_that_have_left_the_part() {
    let scratch = Scratch::new();
    let mut rows = Rows::of(&[SHAFT]);
    // What was measured before the part changed: the cell, and its value then.
    let changes = [
        ("HOL1_CYL", 9, "6.2"),
        ("HOL1_CIR", 4, "97"),
        ("KEY1_SLT", 10, "30"),
        ("CHA1_CON", 9, "30"),
        ("GRO1_CYL", 10, "2"),
    ];
    for (name, column, value) in changes {
        rows.0.iter_mut().find(|row| row.get(1).is_some_and(|own| own == name)).unwrap()[column] =
            value.into();
    }
    let plan = "\n".repeat(10) + &rows.0.iter().map(|row| row.join(",") + "\n").collect::<String>();
    let run = featrec(["check", &scratch.write("old.csv", plan), "--against", SHAFT]);
    let mut gone: Vec<_> = run
        .stdout
        .lines()
        .filter_map(|line| line.strip_suffix(" does not lie on the part")?.rsplit(' ').next())
        .collect();
    gone.sort_unstable();
    assert_eq!((run.status, gone), (1, vec!["CHA1_CON", "GRO1_CYL", "HOL1_CIR", "HOL1_CYL", "KEY1_SLT"]));
}

const SPINDLE: &str = "fixtures/plans/spindle.step";

#[test]
fn a_shaft_gets_what_its_inspector_looks_for() {
    let scratch = Scratch::new();
    let drawing = scratch.write("spindle.tol", "general ISO 2768-mK\nM24x2-6g\nSW30 h13");
    let rows = Rows::of(&[SPINDLE, "--tolerances", &drawing]);
    assert_eq!(["KEY1_LENGT", "KEY1_SHOUL"].map(|name| rows.named(name)[9].clone()), ["30.0000", "10.0000"]);
    // h13 is 0/−330 µm at 30 mm.
    let is_across =
        |row: &&Vec<String>| row[0] == "DIST-C" && row[1].starts_with("POL1") && row[9] == "30.0000";
    let flats: Vec<_> = rows.0.iter().filter(is_across).map(|row| rows.limits(row)).collect();
    assert_eq!(flats, [["4,-0.3300,0.0000"]; 3]);
    let crest = rows.sized("CYL", 24.0);
    assert_eq!((rows.limits(crest), rows.text(crest)), (vec![], vec!["thread M24x2-6g by gauge".into()]));
}

#[test]
fn a_shaft_is_aligned_on_its_bearing_seats_and_clocked_on_its_keyway() {
    let plan = featrec(["inspect", SPINDLE, "--format", "json"]).json();
    let all = elements(&plan["items"]);
    let named = |name: &Value| *all.iter().find(|element| element["name"] == *name).unwrap();
    let alignment =
        plan["items"].as_array().unwrap().iter().find(|item| item["item"] == "alignment").unwrap();
    let [axis, shoulder, clock] = [0, 1, 2].map(|at| named(&alignment["references"][at]["name"]));
    let seats = [0, 1].map(|at| named(&axis["construction"]["inputs"][at]));
    let mut places =
        seats.map(|seat| [&seat["size"], &seat["position"][2]].map(|value| value.as_f64().unwrap()));
    places.sort_by(|a, b| a[1].total_cmp(&b[1]));
    assert_eq!(places, [[25.0, 67.5], [25.0, 102.5]]);
    assert!([75.0, 95.0].contains(&shoulder["position"][2].as_f64().unwrap()), "{shoulder}");
    assert_eq!((&clock["name"], &clock["position"][1]), (&json!("KEY1_MID"), &json!(0.0)));
}

#[test]
fn a_threads_crest_aligns_nothing() {
    let scratch = Scratch::new();
    let drawing = scratch.write("spindle.tol", "2× M25x1.5\nØ24 M24x2");
    let rows = Rows::of(&[SPINDLE, "--tolerances", &drawing]);
    let is_round = |name: &&String| rows.named(name)[0] == "CYL";
    let axes: Vec<_> =
        rows.named("ALIGN")[3..].iter().filter(is_round).map(|name| &*rows.named(name)[9]).collect();
    assert_eq!(axes, ["22.0000"]);
}

#[test]
fn a_321_alignment_is_a_plane_a_line_and_a_point() {
    // Each point is the corner, or the place on the axis, at which the chosen faces meet.
    for part in [BLOCK, SHAFT, SPINDLE, "fixtures/toleranced-shaft.arctec"] {
        let rows = Rows::of(&[part]);
        let at = rows.0.iter().position(|row| row[0] == "ALG").unwrap();
        assert_eq!(rows.0[at][2..], ["321", "3"], "{part}");
        let [plane, line, point] = [1, 2, 3].map(|after| rows.named(&rows.0[at + after][1]));
        assert_eq!(
            [plane, line, point].map(|row| row[0].trim_end_matches("-C")),
            ["PLN", "LN", "PT"],
            "{part}"
        );
        let vector =
            |row: &[String], at: usize| [at, at + 1, at + 2].map(|at| row[at].parse::<f64>().unwrap()).into();
        let [normal, along, on_line, place]: [nalgebra::Vector3<f64>; 4] =
            [vector(plane, 5), vector(line, 5), vector(line, 2), vector(point, 2)];
        assert!(normal.dot(&along).abs() < 1e-5 && (place - on_line).cross(&along).norm() < 1e-3, "{part}");
    }
}
