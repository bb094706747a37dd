//! `rules learn`: a rule from picked faces finds their like.

use serde_json::Value;

use crate::support::{Scratch, featrec, shared};

const JIG: &str = "fixtures/tutorial/jig.step";

/// Learns `x`, holds that its own example passes, and gives the rule's file.
fn learn(scratch: &Scratch, part: &str, picks: &[&str]) -> String {
    let rule = scratch.path("x.rules");
    featrec([&["rules", "learn", "x", part, "-o", &rule], picks].concat()).ok();
    let tested = featrec(["rules", "test", &rule]);
    assert!(
        tested.status == 0 && tested.stderr.is_empty(),
        "{tested:?}\n{}",
        std::fs::read_to_string(&rule).unwrap()
    );
    rule
}

/// For each file, its name and the features of its first body.
fn recognized(arguments: &[&str]) -> Vec<(String, Vec<Value>)> {
    let lines = featrec([&["recognize", "--format", "jsonl"], arguments].concat()).ok();
    let each = lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    each.map(|it| {
        (it["file"].as_str().unwrap().into(), it["bodies"][0]["features"].as_array().unwrap().clone())
    })
    .collect()
}

fn found(part: &str, rule: &str) -> Vec<Value> {
    recognized(&[part, "--rules", rule, "--solids"])
        .remove(0)
        .1
        .into_iter()
        .filter(|it| it["type"] == "x")
        .collect()
}

fn depths(rule: &str) -> Vec<f64> {
    let mut depths: Vec<_> =
        found(JIG, rule).iter().map(|it| it["params"]["depth"].as_f64().unwrap()).collect();
    depths.sort_by(f64::total_cmp);
    depths
}

fn faces(feature: &Value) -> String {
    feature["faces"].as_array().unwrap().iter().map(Value::to_string).collect::<Vec<_>>().join(",")
}

#[test]
fn one_pick_finds_other_sizes_and_a_chamfered_one() {
    let scratch = Scratch::new();
    let rule = learn(&scratch, JIG, &["--faces", "167,243"]);
    assert_eq!(depths(&rule), [3.0, 3.0, 5.0, 9.0]);
    let seat = found(JIG, &rule).into_iter().find(|it| it["params"]["diameter"] == 15.0).unwrap();
    assert_eq!(
        [&seat["origin"], &seat["direction"]].map(Value::to_string),
        ["[55.0,25.0,15.0]", "[0.0,0.0,-1.0]"]
    );
    assert!(!seat["solids"].as_array().unwrap().is_empty());
}

#[test]
fn picks_widen_the_rule_and_unwanted_ones_narrow_it() {
    let scratch = Scratch::new();
    let depths = |picks: &[&str]| depths(&learn(&scratch, JIG, picks));
    assert_eq!(depths(&["--faces", "167,243", "--not", "201"]), [3.0, 3.0]);
    assert_eq!(depths(&["--faces", "167,243", "--faces", "201,264", "--not", "217"]), [3.0, 3.0, 5.0]);
    assert_eq!(
        depths(&["--faces", "167,243", "--faces", "201,264", "--not", "217", "--refine"]),
        [3.0, 3.0, 5.0]
    );
    assert_eq!(depths(&["--faces", "167,243", "--faces", &format!("{JIG}:233")]), [3.0, 3.0, 5.0, 9.0, 15.0]);
}

#[test]
fn a_learned_keyway_and_groove_have_the_sizes_of_the_built_in_ones() {
    let (part, scratch) = ("fixtures/keyed-shaft.step", Scratch::new());
    let built_in = recognized(&[part]).remove(0).1;
    for (name, kind, sizes) in [
        ("keyway", "closed", ["width", "length", "depth"]),
        ("groove", "outer", ["width", "diameter", "depth"]),
    ] {
        let known = built_in.iter().find(|it| it["type"] == name && it["kind"] == kind).unwrap();
        let all = found(part, &learn(&scratch, part, &["--faces", &faces(known)]));
        let learned = all.iter().find(|it| it["faces"] == known["faces"]).unwrap();
        assert_eq!(sizes.map(|size| &learned["params"][size]), sizes.map(|size| &known["params"][size]));
    }
}

#[test]
fn a_floor_or_a_fillet_beside_the_pick_is_not_taken_for_its_mouth() {
    let scratch = Scratch::new();
    let wall = found(JIG, &learn(&scratch, JIG, &["--faces", "201"]));
    let wall = wall.iter().find(|it| it["params"]["diameter"] == 15.0).unwrap();
    assert!(wall["params"]["depth"] == 5.0 && wall["origin"][2] == 15.0, "{wall}");

    // The floor and one wall of a pocket that is 8 deep, with a fillet between them.
    let part = "rules/common/examples/blends.step";
    let all = found(part, &learn(&scratch, part, &["--faces", "51,233"]));
    let picked = all.iter().find(|it| faces(it) == "51,233").unwrap();
    assert!(picked["params"]["depth"] == 8.0 && picked["params"]["host_diameter"].is_null(), "{picked}");
}

#[test]
fn picks_that_teach_nothing_are_refused_with_the_cause() {
    let refusal = |picks: &[&str]| featrec([&["rules", "learn", "x", JIG], picks].concat()).refused();
    assert!(refusal(&["--faces", "167,9999"]).contains("there is no face 9999"));
    assert!(refusal(&["--faces", "243,264"]).contains("do not hang together"));
    assert!(refusal(&["--faces", "167,243", "--not", "243"]).contains("tells them from the wanted ones"));
    assert!(refusal(&["--faces", "167,64", "--refine"]).contains("none to refine"));
    for wrong in [["hole", "167"], ["My seat", "167"], ["x", "1,,2"]] {
        assert_eq!(featrec(["rules", "learn", wrong[0], JIG, "--faces", wrong[1]]).status, 2, "{wrong:?}");
    }
}

/// The figures of `docs/figures.md`, where the labelled parts are at hand. Prints them with `--nocapture`.
#[test]
#[ignore = "runs some hundred parts"]
fn one_pick_finds_most_of_its_kind_and_little_else() {
    let is_circlip = |it: &Value| {
        it["type"] == "groove" && it["may_include"][0].is_null() && it["params"]["width"].as_f64() < Some(4.0)
    };
    type IsWanted = fn(&Value) -> bool;
    let kinds: [(&str, IsWanted); 3] = [
        ("block", |it| it["kind"] == "counterbore"),
        ("shaft", |it| it["type"] == "keyway" && it["kind"] == "closed"),
        ("shaft", is_circlip),
    ];
    for (folder, is_wanted) in kinds {
        let Some(folder) = shared(&format!("parts/{folder}")) else { return };
        let mut wanted = Vec::new();
        for (file, _) in recognized(&[&folder, "--no-default-rules"]) {
            let truth: Value =
                serde_json::from_slice(&std::fs::read(file.replace(".step", ".truth.json")).unwrap())
                    .unwrap();
            let labels = truth["features"].as_array().unwrap().iter().filter(|it| is_wanted(it));
            wanted.extend(labels.map(|it| (file.clone(), faces(it))));
        }
        let scratch = Scratch::new();
        let rule = learn(&scratch, &wanted[0].0, &["--faces", &wanted[0].1]);
        let all = recognized(&[&folder, "--no-default-rules", "--rules", &rule]);
        let all = all.iter().flat_map(|(file, features)| features.iter().map(|it| (file.clone(), faces(it))));
        let (right, other): (Vec<_>, Vec<_>) = all.partition(|it| wanted.contains(it));
        println!("{} of {}, and {} else", right.len(), wanted.len(), other.len());
        assert!(right.len() * 10 >= wanted.len() * 9 && other.len() * 20 <= right.len());
    }
}
