//! A shop's rule changes what it is about and nothing else, and `--why-not` says what became of it.

use serde_json::Value;

use crate::support::{Scratch, featrec};

const JIG: &str = "fixtures/tutorial/jig.step";
const SHAFT: &str = "fixtures/keyed-shaft.step";
const OIL_HOLE: &str =
    "feature oil_hole refines h: hole { h.diameter <= 6; flow_area = 0.785 * h.diameter * h.diameter }";
const SEAT: &str =
    "feature seat { faces wall: FullInnerCylinder, floor: Disc; wall -concave- floor; radius(wall) > 7 }";

fn run(rules: &str, arguments: &[&str]) -> String {
    let scratch = Scratch::new();
    featrec([arguments, &["--rules", &scratch.write("shop.rules", rules)]].concat()).ok()
}

fn features(rules: &str, part: &str) -> Vec<Value> {
    let found: Value =
        serde_json::from_str(&run(rules, &["recognize", part, "--format", "json", "--solids"])).unwrap();
    found["bodies"][0]["features"].as_array().unwrap().clone()
}

/// The ids of the features that list a face of the jig.
fn listers(rules: &str, face: u64) -> Vec<String> {
    let all =
        features(rules, JIG).into_iter().filter(|it| it["faces"].as_array().unwrap().contains(&face.into()));
    all.map(|it| it["id"].as_str().unwrap().to_string()).collect()
}

fn why_not(rules: &str, face: &str, rule: &[&str]) -> String {
    run(rules, &[&["explain", JIG, "--face", face, "--why-not"], rule].concat())
}

#[test]
fn a_refinement_changes_one_features_name_and_nothing_else() {
    let mut expected = features("", JIG);
    let hole = expected.iter_mut().find(|it| it["params"]["diameter"] == 6.0).unwrap();
    let old_id = hole["id"].as_str().unwrap().to_string();
    for (key, value) in
        [("id", "oil_hole-1"), ("type", "oil_hole"), ("rule", "oil_hole"), ("refines", "hole")]
    {
        hole[key] = value.into();
    }
    hole["params"]["flow_area"] = 28.26.into();
    assert_eq!(features(OIL_HOLE, JIG), expected);

    let plan = |rules| run(rules, &["plan", JIG, "--format", "json"]).replace("oil_hole-1", &old_id);
    let setups = |rules| serde_json::from_str::<Value>(&plan(rules)).unwrap()["bodies"][0]["setups"].clone();
    assert!(setups("").is_array());
    assert_eq!(setups(OIL_HOLE), setups(""));
    let rows = |rules| run(rules, &["inspect", JIG]).lines().count();
    assert_eq!(rows(OIL_HOLE), rows(""));
}

#[test]
fn the_other_features_keep_their_ids_and_their_parents() {
    let rules = "feature shallow refines h: hole { h.depth < 6 }";
    assert_eq!((listers(rules, 201), listers(rules, 217)), (vec!["shallow-1".into()], listers("", 217)));
    let chamfer = features(rules, JIG).into_iter().find(|it| it["type"] == "chamfer").unwrap();
    assert_eq!(chamfer["parent"], *listers(rules, 248)[0]);
}

#[test]
fn a_special_case_can_be_refined_read_and_preferred() {
    let rules =
        format!("{OIL_HOLE}\nfeature main_feed refines o: oil_hole {{ o.flow_area > 20; o.through }}");
    assert_eq!(listers(&rules, 233), ["main_feed-1"]);
    let rival = format!("{OIL_HOLE}\nfeature vent refines h: hole {{ h.through }}");
    assert_eq!(listers(&format!("{rival}\nprefer vent over oil_hole"), 233), ["vent-1"]);
    assert_eq!(listers(&format!("{rival}\nprefer oil_hole over vent"), 233), ["oil_hole-1"]);
    let kind = "feature hole.oil refines h: hole.simple { h.through }\nfeature tag { o: hole.oil; children = {o}; size = o.diameter }";
    let found = features(kind, JIG);
    assert!(found.iter().any(|it| it["kind"] == "oil" && it["type"] == "hole"));
    assert_eq!(found.iter().find(|it| it["type"] == "tag").unwrap()["params"]["size"], 6.0);
}

#[test]
fn a_refinement_sees_the_parent() {
    let found = features("feature drive refines k: keyway { k.parent.type == \"shaft_step\" }", SHAFT);
    assert!(found.iter().any(|it| it["type"] == "drive"));
}

#[test]
fn faces_that_a_shops_feature_has_won_are_not_claimed_again() {
    let absorbing = "feature oil_hole { h: hole; h.diameter <= 6; faces own = h.faces; absorbs = h }";
    assert_eq!(listers(absorbing, 233), ["oil_hole-1"]);
    for line in ["prefer seat over hole", "prefer seat over hole.simple", "precedence { seat; hole }"] {
        assert_eq!(listers(&format!("{SEAT}\n{line}"), 264), ["seat-1"], "{line}");
    }
    assert_eq!(listers(SEAT, 264), ["hole-1", "seat-1"]);
    assert_eq!(listers(&format!("{SEAT}\nprecedence {{ hole; seat }}"), 264), ["hole-1"]);
}

#[test]
fn a_kind_that_a_rule_works_out_can_be_switched_off() {
    let closed = |rules| {
        features(rules, SHAFT)
            .into_iter()
            .filter(|it| it["type"] == "keyway" && it["kind"] == "closed")
            .count()
    };
    assert!(closed("") > 0);
    assert_eq!((closed("disable keyway.closed"), closed("disable keyway.open")), (0, closed("")));
}

#[test]
fn why_not_follows_relations_tests_and_measures_to_the_condition() {
    let rules = "measure sunk(wall: Cylinder) {
            wall -concave- floor; floor: Disc
            length(wall) < 4 mm
            sunk = length(wall)
        }
        test shallow(wall: Cylinder) { sunk(wall) > 1 mm }
        relation lined(walls: Faces) { w: InnerCylinder; shallow(w); walls = {w} }
        feature cup { lined(walls); faces walls }";
    let page = why_not(rules, "217", &["cup"]);
    for part in [
        "relation lined",
        "test shallow(#217)",
        "fails: length(wall) < 4 mm  (line 3)",
        "length(wall) = 9 mm",
    ] {
        assert!(page.contains(part), "{part}\n{page}");
    }
}

#[test]
fn why_not_says_why_a_set_leaves_the_face_out() {
    let rules =
        "feature top { faces f: Plane; faces small = {w where f -convex- w; w: Cylinder; radius(w) < 4 mm} }";
    let page = why_not(rules, "217", &["top"]);
    assert!(page.contains("leaves #217 out") && page.contains("radius(w) = 5 mm"), "{page}");
}

#[test]
fn why_not_names_the_winner_and_the_reason() {
    for (line, loser, verdict) in [
        ("prefer seat over hole", "hole", "gave way to seat-1: `seat` is preferred"),
        (
            "precedence { seat; hole }",
            "hole",
            "seat-1 has one of its faces: `seat` stands in an earlier tier",
        ),
        (
            "precedence { hole; seat }",
            "seat",
            "hole-1 has one of its faces: `hole` stands in an earlier tier",
        ),
        (
            "feature cup { faces w: FullInnerCylinder }\nprecedence { seat, cup; hole }",
            "cup",
            "has 2 faces against 1",
        ),
        ("", "hole.counterbore", "its kind is `simple`"),
    ] {
        let page = why_not(&format!("{SEAT}\n{line}"), "201", &[loser]);
        assert!(page.contains(verdict), "{line}\n{page}");
    }
}

#[test]
fn without_a_rule_the_nearest_misses_are_listed() {
    let page = why_not(SEAT, "217", &[]);
    assert!(page.contains("The nearest misses:") && page.contains("fails: radius(wall) > 7"), "{page}");
}
