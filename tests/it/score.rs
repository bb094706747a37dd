//! `featrec score` on labels with known faults.

use serde_json::json;

use crate::support::{Scratch, featrec, project_path};

fn shaft() -> Vec<u8> {
    std::fs::read(project_path("fixtures/keyed-shaft.step")).unwrap()
}

#[test]
fn missed_spurious_and_wrongly_measured_features_count() {
    let scratch = Scratch::new();
    let keyway = json!({"type": "keyway", "kind": "closed", "faces": [624, 648, 664, 682], "may_include": [724], "params": {"width": 8}});
    let hole = json!({"type": "hole", "faces": [330, 346], "params": {"diameter": 6.1, "through": true}});
    let labels = [
        json!({"features": [keyway], "complete_for": ["keyway"]}),
        json!({"features": [keyway, hole, {"type": "flat", "faces": [384]}], "complete_for": ["groove"]}),
        json!({"features": [], "open": (0..1000).collect::<Vec<_>>(), "never": [{"type": "hole", "faces": [330]}]}),
    ];
    for (at, labels) in labels.iter().enumerate() {
        scratch.write(&format!("{at}.step"), shaft());
        scratch.write(&format!("{at}.truth.json"), labels.to_string());
    }
    scratch.write("cut.step", &shaft()[..3000]);
    scratch.write("cut.truth.json", labels[0].to_string());
    scratch.write("unlabelled.step", shaft());

    let score = featrec(["score", &scratch.path(""), "--format", "json", "--faults"]).json();
    let counts =
        |name: &str| ["labelled", "reported", "right"].map(|key| score["types"][name][key].as_u64().unwrap());
    assert_eq!(
        ["keyway", "hole", "flat", "groove"].map(counts),
        [[3, 2, 2], [1, 2, 0], [1, 0, 0], [0, 1, 0]]
    );
    assert_eq!([&score["parts"], &score["whole"], &score["f1"]], [&json!(4), &json!(1), &json!(0.4)]);
    let faults = score["faults"].to_string();
    assert!(
        ["diameter is 6.0, not 6.1", "(384): missed", "spurious", "refused"]
            .iter()
            .all(|it| faults.contains(it)),
        "{faults}"
    );
    assert!(featrec(["score", &scratch.path(""), "--min-f1", "0.5"]).refused().contains("under 0.5"));
}

#[test]
fn faulty_or_absent_labels_are_refused() {
    let scratch = Scratch::new();
    let part = scratch.write("a.step", shaft());
    assert!(featrec(["score", &part]).refused().contains("no part has labels"));
    scratch.write("a.truth.json", "{\"features\": [\n{\"type\": \"hole\", \"face\": [1]}]}");
    assert!(featrec(["score", &part]).refused().contains("a.truth.json:2: unknown field `face`"));
}
