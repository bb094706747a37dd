//! What the rules' examples cannot state of holes and blends: their solids, and what is absent.

use std::f64::consts::PI;

use serde_json::Value;

use crate::solids::prism_volume;
use crate::support::featrec;

fn recognized(part: &str) -> Value {
    featrec(["recognize", &format!("rules/{part}.step"), "--solids", "--format", "json"]).json()
}

fn features(result: &Value) -> &[Value] {
    result["bodies"][0]["features"].as_array().unwrap()
}

#[test]
fn the_solids_of_holes_and_blends_give_back_the_part() {
    let holes = ["kinds", "crossing", "drillings", "ends", "rough"].map(|it| format!("holes/examples/{it}"));
    let blends = ["bevelled", "rounded", "overrun", "remnant"].map(|it| format!("common/examples/{it}"));
    for part in holes.iter().chain(&blends) {
        let accounted = recognized(part)["bodies"][0]["accounted"].as_f64().unwrap();
        assert!(accounted > 0.98, "{part}: {accounted}");
    }
}

#[test]
fn a_gusset_and_a_concave_fillet_add_the_metal_in_their_corners() {
    let angle = recognized("common/examples/angle");
    let gusset = &features(&angle).iter().find(|it| it["type"] == "gusset").unwrap()["solids"][0];
    assert_eq!(gusset["adds"], true);
    assert!((prism_volume(gusset) - 4.0 * 4.0 / 2.0 * 30.0).abs() < 1e-3);

    // R2 along the straight stretches of a floor of 24 × 20 with corners of R4.
    let blends = recognized("common/examples/blends");
    let fillet = features(&blends).iter().find(|it| it["kind"] == "concave").unwrap();
    let solids = fillet["solids"].as_array().unwrap();
    let straight: f64 = solids.iter().filter(|it| it["sweep"] == "prism").map(prism_volume).sum();
    assert!(solids.len() == 8 && solids.iter().all(|it| it["adds"] == true));
    assert!((straight - (4.0 - PI) * 2.0 * (16.0 + 12.0)).abs() < 1e-3);
}

#[test]
fn a_slanted_bottom_stops_the_holes_solid() {
    // No prism or revolution fills the hoof over the bottom, which is a twentieth of the hole.
    let result = recognized("holes/examples/slanted-bottom");
    assert!(result["bodies"][0]["accounted"].as_f64().unwrap() > 0.9);
}

#[test]
fn clearance_holes_have_no_likely_thread() {
    let result = recognized("holes/examples/tapped");
    let plain =
        features(&result).iter().filter(|it| it["type"] == "hole" && it["params"]["likely_thread"].is_null());
    let sizes: Vec<_> = plain.map(|it| it["params"]["diameter"].as_f64().unwrap()).collect();
    assert_eq!(sizes, [4.2, 6.6]);
}

#[test]
fn facets_that_are_taken_for_a_cylinder_are_owned_up_to() {
    // Twenty chords of a circle of Ø8 miss it by 4 (1 − cos 9°).
    let warnings = recognized("holes/examples/rough")["warnings"].to_string();
    assert!(
        warnings.contains("19 more are taken as one cylinder of Ø8.000, which they miss by up to 0.049 mm")
    );
}
